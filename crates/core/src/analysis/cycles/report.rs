//! A list of cycles, exact beside sampled.

use super::listing::{CycleList, Proof};
use crate::analysis::budget::SamplePlan;
use crate::analysis::census::CensusTaker;
use crate::analysis::ensemble::Ensemble;
use crate::analysis::job::{Job, Query};
use crate::analysis::listing::rank;
use crate::analysis::model::Shared;
use crate::analysis::note::Note;
use crate::analysis::plan::Plan;
use crate::analysis::report::sampled_total::{SampledTotal, affordable, is_searchable};
use crate::base::control::Control;
use crate::base::error::{Error, Obstacle, Result};
use crate::base::hint::Hint;
use crate::base::method::Method;
use crate::base::parallel::in_pool;
use crate::dynamics::{Effort, Periods};
use crate::exact::{CycleTotal, Probability, Wanted};
use crate::network::{StatePair, StateSequence};
use crate::sampling::{CycleSampler, CycleTally, Estimator, SampledCycle};

/// An exact probability with a larger error than this earns a note.
const USUAL_ERROR: f64 = 1e-6;

/// Cycles of synchronous updates, with their probabilities. The default asks for those of period 2,
/// likeliest first.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct CyclesQuery {
    /// Only these, in this order. One of more than two states is only sampled.
    pub cycles: Vec<StateSequence>,
    /// Only so many rows.
    pub top: Option<usize>,
    /// Only the cycles with at least this `p_here`, or the classes with such an expected count.
    pub above: Option<f64>,
    /// Its methods can be exact and sampled.
    pub plan: Plan,
}

/// The answer to a [`CyclesQuery`]. Its partial answers bring the list, then the sample of the rows,
/// and then the sampled total.
#[derive(Debug, Clone)]
pub struct CycleReport {
    /// What was asked.
    pub ensemble: Ensemble,
    /// The question.
    pub query: CyclesQuery,
    list: Shared<CycleList>,
    /// The place in the list of each row, in increasing order.
    places: Shared<Vec<u32>>,
    /// For the first rows.
    tally: Option<Shared<CycleTally>>,
    /// The mean number of cycles of period 2 in the sample.
    pub sampled_total: Option<SampledTotal>,
    /// What a reader should know.
    pub notes: Vec<Note>,
}

/// One cycle, or one class of them.
#[derive(Debug, Clone)]
pub struct CycleRow {
    /// For a class, one of its cycles.
    pub cycle: StateSequence,
    /// The logarithm of the number of cycles that the row stands for.
    pub ln_multiplicity: f64,
    /// The exact probability of each of them.
    pub p_here: Option<Probability>,
    /// What the sample says of one of them.
    pub sampled: Option<SampledCycle>,
}

impl CyclesQuery {
    /// So many rows are sampled, unless `top` or `cycles` says which.
    pub const SAMPLED_ROWS: usize = 200;

    fn wanted(&self) -> Wanted {
        Wanted {
            top: self.top,
            above: self.above,
        }
    }

    fn is_named(&self) -> bool {
        !self.cycles.is_empty()
    }

    fn list(&self, ensemble: &Ensemble, control: &Control) -> Result<CycleList> {
        let network = ensemble.network();
        let stimuli = ensemble.stimuli();
        let list = if self.is_named() {
            let is_exact = self.plan.uses(Method::Exact);
            CycleList::of(network, self.cycles.clone(), stimuli, is_exact, control)?
        } else {
            // The allocator keeps freed memory for each thread, and the pool has few.
            in_pool(|| CycleList::likeliest(network, stimuli, self.wanted(), control))?
        };
        if list.has_values || self.plan.uses(Method::Sampled) {
            return Ok(list);
        }
        Err(match list.obstacle {
            Some(reason) => reason.with_hint(Hint::UseMethod(Method::Sampled)),
            None => Obstacle::LongCycle.into(),
        })
    }

    /// A list without exact values, by falling sampled count and down to the wanted floor.
    fn by_frequency(
        &self,
        ensemble: &Ensemble,
        list: &CycleList,
        control: &Control,
    ) -> Result<CycleList> {
        let cycles = Vec::from_iter((0..list.len()).map(|place| list.cycle(place)));
        let sampler = self.sampler(ensemble, &cycles);
        let sample_plan = self.plan.sample_plan(false);
        let tally =
            Job::new(control.clone()).sample(&sampler, None, sample_plan, CycleTally::clone)?;
        let ln_count = |place: usize| {
            let frequency = tally
                .row(ensemble.network(), place)
                .map_or(0.0, |sampled| sampled.here.value());
            frequency.ln() + list.ln_multiplicity(place)
        };
        let mut order = rank(list.len(), None, ln_count);
        order.retain(|&place| ln_count(place as usize) >= self.wanted().ln_floor());
        Ok(list.reordered(&order))
    }

    fn sampler<'a>(&self, ensemble: &'a Ensemble, cycles: &'a [StateSequence]) -> CycleSampler<'a> {
        CycleSampler::new(
            ensemble.network(),
            self.plan.seed,
            ensemble.stimuli(),
            cycles,
        )
    }
}

impl Query for CyclesQuery {
    type Answer = CycleReport;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<CycleReport>) -> Result<CycleReport> {
        self.plan.check()?;
        let mut without_cycles = [Method::Gumbel, Method::Permanent].into_iter();
        if let Some(method) = without_cycles.find(|&method| self.plan.uses(method)) {
            return Err(Obstacle::NoCycles(method).into());
        }
        // Such rows are in an order that does not depend on the sample.
        let has_own_order = |list: &CycleList| list.has_values || self.is_named();
        let earlier = job
            .earlier
            .take()
            .filter(|earlier| has_own_order(&earlier.list));
        let list = match &earlier {
            Some(earlier) => earlier.list.clone(),
            None => Shared::new(self.list(ensemble, &job.control)?),
        };
        let mut report = CycleReport::of_list(ensemble, self, list);
        report.tally = earlier.and_then(|earlier| earlier.tally.clone());
        if !self.plan.uses(Method::Sampled) {
            return Ok(report);
        }

        job.show_now(|| report.clone());
        if !has_own_order(&report.list) {
            let list = self.by_frequency(ensemble, &report.list, &job.control)?;
            report = CycleReport::of_list(ensemble, self, Shared::new(list));
        }
        report.with_sample(job)?.with_sampled_total(job)
    }

    fn builds_on(&self, ensemble: &Ensemble, earlier: &CycleReport) -> bool {
        *ensemble == earlier.ensemble
            && self.cycles == earlier.query.cycles
            && self.wanted() == earlier.query.wanted()
            && self.plan.extends(&earlier.query.plan)
    }
}

impl CycleReport {
    fn of_list(ensemble: &Ensemble, query: &CyclesQuery, list: Shared<CycleList>) -> Self {
        let reaching = (0..list.len()).filter(|&place| list.reaches(place, query.wanted()));
        let places = reaching.take(query.top.unwrap_or(usize::MAX));
        let mut report = Self {
            ensemble: ensemble.clone(),
            query: query.clone(),
            places: Shared::new(places.map(|place| place as u32).collect()),
            list,
            tally: None,
            sampled_total: None,
            notes: Vec::new(),
        };
        report.notes = report.notes_on_list();
        report
    }

    fn notes_on_list(&self) -> Vec<Note> {
        let mut notes = Vec::new();
        if self.is_partial() && matches!(self.proof(), Proof::Above(_) | Proof::None) {
            notes.push(Note::PartialCycleList);
        }
        if self.is_exact() {
            notes.extend(self.obstacle().map(Note::from));
            let values = (0..self.len()).filter_map(|row| self.p_here(row));
            let worst = values.map(Probability::error).fold(0.0, f64::max);
            if worst > USUAL_ERROR {
                notes.push(Note::ExactError(worst));
            }
            if self.query.is_named() && self.rows().any(|row| row.cycle.states().len() > 2) {
                notes.push(Note::LongCycleSampled);
            }
        }
        notes
    }

    fn sampled_places(&self) -> &[u32] {
        if self.query.top.is_some() || self.query.is_named() {
            return &self.places;
        }
        &self.places[..self.len().min(CyclesQuery::SAMPLED_ROWS)]
    }

    /// Samples the first rows. Where all have exact values, a sample that fails is only a note.
    fn with_sample(mut self, job: &mut Job<Self>) -> Result<Self> {
        let places = self.sampled_places().iter().map(|&place| place as usize);
        let cycles = Vec::from_iter(places.clone().map(|place| self.list.cycle(place)));
        let is_check = places
            .clone()
            .all(|place| self.list.p_here(place).is_some());
        let sample_plan = self.query.plan.sample_plan(is_check);
        let sampler = self.query.sampler(&self.ensemble, &cycles);
        let with_tally = |tally: &CycleTally| Self {
            tally: Some(Shared::new(tally.clone())),
            ..self.clone()
        };
        match job.sample(
            &sampler,
            self.tally.as_deref().cloned(),
            sample_plan,
            with_tally,
        ) {
            Ok(mut report) => {
                let shortfall = report
                    .realizations()
                    .and_then(|goal| sample_plan.shortfall(goal));
                let is_cut = cycles.len() < report.len();
                let cut = is_cut.then_some(Note::FirstCyclesSampled(cycles.len()));
                report.notes.splice(..0, shortfall.into_iter().chain(cut));
                Ok(report)
            }
            Err(error) if error.is_sample_left_out() || (is_check && error.rules_out_method()) => {
                self.notes.insert(0, Note::Omitted(error));
                Ok(self)
            }
            Err(error) => Err(error),
        }
    }

    /// Counts the cycles of period 2 in the same realizations, as far as the search is in reach.
    fn with_sampled_total(self, job: &mut Job<Self>) -> Result<Self> {
        let network = self.ensemble.network();
        let plan = &self.query.plan;
        let is_wanted = !self.query.is_named() && is_searchable(network);
        let Some(sampled) = self.realizations().filter(|_| is_wanted) else {
            return Ok(self);
        };
        job.show_now(|| self.clone());
        let effort = Effort {
            periods: Some(Periods::TWO),
            ..Effort::for_size(network.neurons())
        };
        let stimuli = self.ensemble.stimuli();
        let taker = CensusTaker::new(network, stimuli, effort, plan.seed, &job.control)?;
        let realizations = affordable(plan, taker.cost(), sampled);
        if !taker.forecast.is_in_reach || realizations == 0 {
            return Ok(self);
        }
        let sample_plan = SamplePlan {
            realizations: Some(realizations),
            ..plan.sample_plan(false)
        };
        job.sample(&taker, None, sample_plan, |census| Self {
            sampled_total: Some(SampledTotal {
                estimate: census.mean_count(2),
                realizations: census.realizations,
                is_complete: census.has_all_of(2),
            }),
            ..self.clone()
        })
    }

    fn is_exact(&self) -> bool {
        self.query.plan.uses(Method::Exact)
    }

    /// The size of the rows' sample, if they have one.
    pub fn realizations(&self) -> Option<u64> {
        self.tally.as_ref().map(|tally| tally.realizations)
    }

    /// The realizations that another plan would give to the same rows, if their period is 2.
    pub fn realizations_under(&self, plan: &Plan) -> u64 {
        let steps = 2 * self.sampled_places().len();
        let cost = CycleSampler::cost_of(self.ensemble.network(), steps);
        plan.sample_plan(false).goal(cost)
    }

    /// The expected number of all cycles of period 2, exact or estimated.
    pub fn total(&self) -> Option<CycleTotal> {
        self.list.total.filter(|_| self.is_exact())
    }

    /// The sum over a partial list, which is a lower bound on that number.
    pub fn listed(&self) -> Option<f64> {
        (self.is_partial() && self.is_exact()).then(|| self.list.listed())?
    }

    /// Whether the list, before the query cuts it, has every cycle of period 2.
    pub fn is_complete(&self) -> bool {
        self.list.is_complete()
    }

    /// Whether the rows come from a search, and not from a full list or from the query.
    pub fn is_partial(&self) -> bool {
        !self.is_complete() && !self.query.is_named()
    }

    /// What is proved about the rows of a partial list.
    pub fn proof(&self) -> Proof {
        self.list.proof(self.len(), self.query.wanted())
    }

    /// The logarithm of an expected count that no cycle outside the rows exceeds, if one is proved.
    pub fn ln_complete_above(&self) -> Option<f64> {
        self.list.ln_level_beside(&self.places)
    }

    /// Why some cycles of period 2 have no exact value, if that is so.
    pub fn obstacle(&self) -> Option<&Error> {
        self.list.obstacle.as_ref()
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    /// The rows. Each is made when it is reached, since there can be a million.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = CycleRow> + '_ {
        (0..self.len()).map(|row| self.row(row))
    }

    /// One of them, counted from 0.
    pub fn row(&self, row: usize) -> CycleRow {
        let place = self.places[row] as usize;
        CycleRow {
            cycle: self.list.cycle(place),
            ln_multiplicity: self.list.ln_multiplicity(place),
            p_here: self.p_here(row),
            sampled: self
                .tally
                .as_ref()
                .and_then(|tally| tally.row(self.ensemble.network(), row)),
        }
    }

    /// A row's exact probability alone.
    pub fn p_here(&self, row: usize) -> Option<Probability> {
        let p_here = self.list.p_here(self.places[row] as usize);
        p_here.filter(|_| self.is_exact())
    }

    /// A row's cycle or class as by [`StatePair::as_cycle`], if its period is 2.
    pub fn pair(&self, row: usize) -> Option<StatePair> {
        self.list
            .pair(self.ensemble.network(), self.places[row] as usize)
    }

    /// The row with this [`Self::pair`].
    pub fn find(&self, pair: &StatePair) -> Option<usize> {
        let place = self.list.place_of(self.ensemble.network(), pair)?;
        self.places.binary_search(&(place as u32)).ok()
    }
}

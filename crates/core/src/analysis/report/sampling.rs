//! The sample behind a report: which rows, and how many realizations.
//!
//! Both follow from the query alone. A job that keeps its sums may count more rows, which the report
//! then leaves out, so that saving and continuing change no number.

use super::StatesQuery;
use crate::analysis::budget::{Budget, SamplePlan};
use crate::analysis::job::{Job, sample};
use crate::analysis::{Ensemble, Note, Quantity, Record, Scope};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::network::{Network, Rows, State};
use crate::sampling::{
    Coverage, Estimator, JointSampler, NeuronSampler, NeuronTally, Sampler, StateSampler, Tally,
};

/// The rows that are sampled, where the query chooses none and all would take too long.
const FIRST_ROWS: usize = 20;
/// All rows are sampled if so many realizations are quick: unasked, and where methods are named.
const USEFUL_REALIZATIONS: u64 = 1000;
const FEWEST_REALIZATIONS: u64 = 100;
/// A saved tally of more rows is not continued if that takes so many times as long as a new one.
const MAX_SLOWDOWN: f64 = 4.0;

/// The most rows that are estimated neuron by neuron.
pub(super) const MAX_BY_NEURON: usize = 256;
/// The nanoseconds that this may take at least and at most. In between, it takes as long as the tally
/// or, beside a sweep of all states, this share of that.
const BY_NEURON_TIME: [f64; 2] = [3e7, 1.5e10];
const SHARE_OF_SWEEP: f64 = 0.02;

/// The sample that a query asks for.
pub(super) struct RowSample<'a> {
    ensemble: &'a Ensemble,
    query: &'a StatesQuery,
    /// The rows that the report shows with sampled values.
    needed: Rows,
    /// Whether the tally is to rank those, and so must have just them, in their order.
    ranks_rows: bool,
    /// Those or, where that is quicker, all.
    counted: Rows,
    /// A quicker way to count all, whose tally cannot be saved.
    searching: Option<Sampler<'a>>,
    cost: f64,
    notes: Vec<Note>,
}

pub(super) struct Counted {
    pub tally: Tally,
    /// The neurons of its rows, if they were counted along with it.
    pub neurons: Option<NeuronTally>,
    pub notes: Vec<Note>,
}

impl<'a> RowSample<'a> {
    /// For the rows in `order` or, without one, for all.
    pub fn plan<V>(
        ensemble: &'a Ensemble,
        query: &'a StatesQuery,
        rows: &Rows,
        order: Option<&[u32]>,
        job: &Job<V>,
    ) -> Result<Self> {
        let network = &**ensemble.network();
        let needed = order.map_or_else(|| rows.clone(), |order| selection(network, rows, order));
        let mut plan = Self {
            ensemble,
            query,
            counted: needed.clone(),
            needed,
            ranks_rows: order.is_none(),
            searching: None,
            cost: f64::INFINITY,
            notes: Vec::new(),
        };
        plan.consider(plan.needed.clone());
        if let Some(all) = plan.all_states() {
            plan.consider(all);
        }
        if query.quantities == [Quantity::PHere]
            && (order.is_some() || matches!(rows, Rows::All(_)))
            && let Some(searching) =
                Sampler::searching(network, query.plan.seed, ensemble.stimuli(), &job.control)?
            && searching.cost() < plan.cost
        {
            plan.cost = searching.cost();
            plan.counted = plan.all_states().unwrap_or(plan.counted);
            plan.searching = Some(searching);
        }

        let enough = match query.plan.methods {
            None => USEFUL_REALIZATIONS,
            Some(_) => FEWEST_REALIZATIONS,
        };
        if let Some(order) = order
            && order.len() > FIRST_ROWS
            && !query.chooses_rows()
            && !query.samples_all
            && !Budget::BATCH.affords(plan.cost, enough)
        {
            plan.needed = selection(network, rows, &order[..FIRST_ROWS]);
            plan.cost = f64::INFINITY;
            plan.searching = None;
            plan.consider(plan.needed.clone());
            plan.notes.push(Note::FirstStatesSampled(FIRST_ROWS));
        }
        Ok(plan)
    }

    /// Counts these rows, if that is the quickest so far.
    fn consider(&mut self, rows: Rows) {
        let cost = self.sampler(rows.clone()).cost();
        if cost < self.cost {
            self.cost = cost;
            self.counted = rows;
        }
    }

    /// The full list, if one sweep counts it.
    fn all_states(&self) -> Option<Rows> {
        let network = self.ensemble.network();
        (network.listed().filter(|_| !network.has_classes())).map(Rows::All)
    }

    fn sampler(&self, rows: Rows) -> Sampler<'a> {
        let query = self.query;
        // The means of a long list are wanted only for the few rows that its counts put on top.
        let shows_all = !query.chooses_rows() && query.limit.is_none();
        let keeps_means =
            query.wants(Quantity::Means) && (rows.len() <= Tally::MAX_WITH_MEANS || shows_all);
        self.sampler_with(rows, keeps_means)
    }

    fn sampler_with(&self, rows: Rows, keeps_means: bool) -> Sampler<'a> {
        let network = self.ensemble.network();
        let stimuli = self.ensemble.stimuli();
        Sampler::new(network, self.query.plan.seed, rows, stimuli, keeps_means)
    }

    /// The sampler that continues a saved record, if that serves.
    fn continuing(&self, record: &Record, scope: Scope, goal: u64) -> Option<Sampler<'a>> {
        let rows = record.rows.clone()?;
        let is_unrequested = self.query.plan.methods.is_none() && !self.query.chooses_rows();
        let may_lack_rows = scope == Scope::Frozen && is_unrequested;
        let has_rows = if self.ranks_rows {
            rows == self.needed
        } else {
            may_lack_rows || includes(self.ensemble.network(), &rows, &self.needed)
        };
        let time_left = record.cost * goal.saturating_sub(record.covered.len()) as f64;
        let is_quick = rows == self.counted
            || rows.len() <= Tally::MAX_WITH_MEANS
            || scope == Scope::Frozen
            || time_left <= MAX_SLOWDOWN * self.cost * goal as f64;
        (has_rows && is_quick).then(|| self.sampler_with(rows, record.has_means()))
    }

    /// Samples it, on top of what the job has saved.
    pub fn count(mut self, job: &mut Job<Tally>) -> Result<Counted> {
        let network = &**self.ensemble.network();
        let asked = self.query.plan.sample_plan(network.has_exact_p_here());
        let scope = job.entry.as_ref().map(|entry| entry.scope());
        let record = job.entry.as_ref().and_then(|entry| entry.record());
        let is_whole_and_new = record.is_none() && !matches!(scope, Some(Scope::Shard(_)));
        let goal = if is_whole_and_new {
            asked.checked_goal(self.cost)?
        } else {
            asked.goal(self.cost)
        };
        self.notes.extend(asked.shortfall(goal));

        let continued = (record.as_ref().zip(scope))
            .and_then(|(record, scope)| self.continuing(record, scope, goal));
        if record.is_some() && continued.is_none() {
            self.notes.push(Note::SampledAfresh);
        }
        let sampler = match (continued, self.searching.take(), scope) {
            (Some(continued), ..) => continued,
            (None, Some(searching), None) => searching,
            (None, _, None) => self.sampler(self.counted.clone()),
            // A short list is saved whole, so that it serves later queries too.
            (None, _, Some(_)) => {
                let all = (self.all_states()).filter(|all| all.len() <= Tally::MAX_WITH_MEANS);
                self.sampler(all.unwrap_or_else(|| self.counted.clone()))
            }
        };

        let plan = SamplePlan {
            realizations: Some(goal),
            ..asked
        };
        let joint = is_whole_and_new
            .then(|| self.joint_sampler(&sampler))
            .flatten();
        let tally = match &joint {
            Some(joint) => job.count_and_keep(joint, None, plan, Tally::clone)?,
            None => job.count_and_keep(&sampler, None, plan, Tally::clone)?,
        };
        Ok(Counted {
            neurons: joint.map(JointSampler::into_neurons),
            tally: self.as_planned(tally)?,
            notes: self.notes,
        })
    }

    /// For a few rows whose sums are drawn, a sampler that also counts their neurons.
    fn joint_sampler<'s>(&self, sampler: &'s Sampler<'a>) -> Option<JointSampler<'s, 'a>> {
        let network = self.ensemble.network();
        if self.counted.len() > MAX_BY_NEURON || !StateSampler::draws_sums(network) {
            return None;
        }
        let states = self.counted.states(network);
        let seed = self.query.plan.seed;
        let neurons = NeuronSampler::new(network, seed, &states, self.ensemble.stimuli()).ok()?;
        Some(JointSampler::new(sampler, neurons))
    }

    /// A tally without the rows that were counted only to be saved.
    fn as_planned(&self, tally: Tally) -> Result<Tally> {
        let network = self.ensemble.network();
        let Rows::Chosen(states) = &self.counted else {
            return Ok(tally);
        };
        if !self.query.chooses_rows() || tally.rows == self.counted {
            return Ok(tally);
        }
        let mut planned = Tally::new(
            self.counted.clone(),
            tally.stimuli.clone(),
            tally.keeps_means(),
        )?;
        planned.covered = tally.covered.clone();
        for (row, state) in states.iter().enumerate() {
            let Some(saved_row) = tally.rows.find(network, state) else {
                return Ok(tally);
            };
            for column in 0..tally.columns() {
                *planned.entry(row, column) = tally.get(saved_row, column);
            }
        }
        Ok(planned)
    }
}

/// Whether `rows` has all of the `others`.
fn includes(network: &Network, rows: &Rows, others: &Rows) -> bool {
    let has_row = |row| rows.find(network, &others.state(network, row)).is_some();
    matches!(rows, Rows::All(_)) || rows == others || (0..others.len()).all(has_row)
}

/// The rows in `order`, as rows of their own.
fn selection(network: &Network, rows: &Rows, order: &[u32]) -> Rows {
    if order.len() == rows.len() {
        return rows.clone();
    }
    Rows::Chosen(
        order
            .iter()
            .map(|&row| rows.state(network, row as usize))
            .collect(),
    )
}

/// The means of the rows in `order`, over the realizations of a tally that keeps none.
pub(super) fn means(
    network: &Network,
    seed: u64,
    counts: &Tally,
    rows: &Rows,
    order: &[u32],
    control: &Control,
) -> Result<Tally> {
    let shown = match counts.rows {
        Rows::Chosen(_) => counts.rows.clone(),
        Rows::All(_) => selection(network, rows, order),
    };
    let sampler = Sampler::new(network, seed, shown, &counts.stimuli, true);
    let mut tally = sampler.empty()?;
    sample(&sampler, &mut tally, &counts.covered, control, |_| ())?;
    Ok(tally)
}

/// The neurons of these states in the first realizations, of which there are at most as many as in
/// `counts`. `None` where rows of weights depend on each other. Nothing is drawn if `known` has
/// counted all these states in just those realizations.
pub(super) fn by_neuron(
    network: &Network,
    seed: u64,
    counts: &Tally,
    states: &[State],
    known: Option<&NeuronTally>,
    control: &Control,
) -> Result<Option<NeuronTally>> {
    if !network.has_independent_rows() || states.is_empty() {
        return Ok(None);
    }
    let sampler = NeuronSampler::new(network, seed, states, &counts.stimuli)?;
    let mut time = Sampler::continuing(network, seed, counts).cost() * counts.realizations() as f64;
    if matches!(counts.rows, Rows::All(_)) && !network.has_classes() {
        time *= SHARE_OF_SWEEP;
    }
    let affordable =
        (time.clamp(BY_NEURON_TIME[0], BY_NEURON_TIME[1]) / sampler.cost()).round() as u64;
    let wanted = Coverage::from(0..affordable.max(1).min(counts.realizations()));
    let known = known.filter(|known| known.realizations == wanted.len());
    if let Some(tally) = known.and_then(|known| known.of_states(states)) {
        return Ok(Some(tally));
    }
    let mut tally = sampler.empty()?;
    sample(&sampler, &mut tally, &wanted, control, |_| ())?;
    Ok(Some(tally))
}

//! Computing a report: the rows and their order first, and then the rest for those that are shown.

use std::f64::consts::LN_10;

use rayon::prelude::*;

use super::StatesQuery;
use super::result::{PermanentRow, Report, Row};
use super::sampled_total::sampled_total;
use super::sampling::{self, RowSample};
use super::tally::StateSample;
use crate::analysis::count::{ReadoutQuery, listed_count};
use crate::analysis::listing::{self, Listing, Selection, rank};
use crate::analysis::model::{FactorCache, Shared};
use crate::analysis::{Ensemble, Job, Note, PatternsQuery, Quantity, Query, Totals, VarianceQuery};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::math::ln_sum;
use crate::base::method::Method;
use crate::base::parallel::in_pool;
use crate::exact::{ByPermanents, Exact, GumbelApproximation, KnownRows, Probability};
use crate::network::{Rows, State};
use crate::sampling::{NeuronTally, Tally};

/// Beside named states, a full list that is no longer than this is computed too, for its total. In a
/// longer list of states, a tiny `p_any` is left as a bound.
const SHORT_LIST: usize = 256;
/// The rows that get an exact value unasked, where a state is given.
const FIRST_GIVEN_ROWS: usize = 20;
/// An exact probability with a larger error than this earns a note.
const USUAL_ERROR: f64 = 1e-6;
/// So does a larger share than this of draws that are lost in rounding.
const NOTABLE_VANISHING_SHARE: f64 = 1e-3;

impl Query for StatesQuery {
    type Answer = Report;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<Report>) -> Result<Report> {
        let network = &**ensemble.network();
        self.check(network)?;
        let exact = Exact::controlled(network, job.control.clone());

        let mut report = self.list(ensemble, &exact, job)?;
        let is_ordered = !self.states.is_empty() || report.listing.has_values();
        if self.has_summary {
            job.show_now(|| report.clone());
            report.add_summary(&exact)?;
        }
        let mut neurons = None;
        if self.plan.uses(Method::Sampled) {
            neurons = report.add_sample(is_ordered, job)?;
        }
        if !is_ordered {
            report.rank_by_counts();
        }
        report.estimate_by_neuron(neurons.as_ref(), &job.control)?;
        report.keep_first_rows();
        report.complete(&exact)?;
        exact.discard();
        if self.has_summary {
            report.add_readouts(&job.control)?;
        }
        if self.has_variance {
            report.add_variance(&job.control)?;
        }
        Ok(report)
    }
}

impl StatesQuery {
    /// The report with its rows, in order unless only a sample can tell that.
    fn list(&self, ensemble: &Ensemble, exact: &Exact, job: &mut Job<Report>) -> Result<Report> {
        let network = exact.network();
        let stimuli = ensemble.stimuli();
        let of = |listing: Listing| Report::new(ensemble, self, Shared::new(listing));
        let without_values = |rows: Selection| of(Listing::empty(rows, stimuli));
        let fill = |rows: Selection, job: &mut Job<Report>| {
            let watch = |listing: &Listing| job.show(|| of(listing.clone()));
            Listing::new(exact, rows, stimuli, &mut FactorCache::default(), watch)
        };

        if !self.states.is_empty() {
            let rows = Rows::Chosen(self.states.clone().into()).into();
            let mut report = if self.plan.uses(Method::Exact) && network.has_exact_p_here() {
                of(fill(rows, job)?)
            } else {
                without_values(rows)
            };
            let shown = self.states.len().min(self.top.unwrap_or(usize::MAX));
            report.show(Vec::from_iter(0..shown as u32));
            return Ok(report);
        }

        job.show(|| without_values(listing::rows_without_search(network, &self.including).into()));
        let rows = listing::rows(exact, stimuli, &self.including, self.wanted())?;
        let is_only_sampled = self.plan.methods() == [Method::Sampled];
        let is_ranked_by_sample = self.plan.uses(Method::Sampled) && !network.has_exact_p_here();
        if is_ranked_by_sample || (is_only_sampled && network.listed().is_some()) {
            return Ok(without_values(rows));
        }
        let listing = match ensemble.whole_list(exact)? {
            Some(whole) => whole,
            None => Shared::new(fill(rows, job)?),
        };
        let mut report = Report::new(ensemble, self, listing);
        let mut wanted = self.wanted();
        if report.listing.is_whole() && !self.plan.uses(Method::Sampled) {
            // Nothing depends on the order of the rows beyond the limit.
            wanted.top = wanted.top.into_iter().chain(self.limit).min();
        }
        in_pool(|| {
            report.show(network.allowed(&report.listing.rows, report.listing.wanted_rows(wanted)))
        });
        if self.plan.uses(Method::Exact) {
            report.ln_listed = report.listing.ln_listed();
        }
        Ok(report)
    }
}

impl Report {
    /// The same list in another `order` of its rows, with what another query asks of each, and
    /// beside a sample as it stands.
    pub fn rearranged(
        &self,
        order: Vec<u32>,
        query: &StatesQuery,
        sample: Option<&StateSample>,
        control: &Control,
    ) -> Result<Self> {
        let mut report = Self::new(&self.ensemble, query, self.listing.clone());
        report.show(order);
        report.ln_listed = self.ln_listed;
        report.counts = sample.map(|sample| sample.tally.clone());
        report.estimate_by_neuron(None, control)?;
        report.complete(&Exact::controlled(self.network(), control.clone()))?;
        Ok(report)
    }

    /// A report with no rows yet.
    fn new(ensemble: &Ensemble, query: &StatesQuery, listing: Shared<Listing>) -> Self {
        Self {
            ensemble: ensemble.clone(),
            query: query.clone(),
            totals: Totals::default(),
            variance: None,
            ln_listed: None,
            ln_complete_above: None,
            patterns: None,
            notes: Vec::new(),
            readouts: Vec::new(),
            listing,
            order: Vec::new(),
            p_here_given: Vec::new(),
            statistics: Vec::new(),
            by_permanents: Vec::new(),
            counts: None,
            means: None,
            by_neuron: None,
        }
    }

    /// Takes these rows of the listing.
    fn show(&mut self, order: Vec<u32>) {
        self.ln_complete_above = self.listing.ln_level_beside(&order);
        self.order = order;
        if self.has(Method::Exact, Quantity::PHere) {
            self.totals.ln_exact = self.listing.ln_expected();
        }
    }

    /// Adds the totals and the patterns. Beside named states, it adds only what is quick.
    fn add_summary(&mut self, exact: &Exact) -> Result<()> {
        let is_named = !self.query.states.is_empty();
        let is_short = matches!(self.network().listed(), Some(..=SHORT_LIST));
        let lacks_totals = self.query.plan.uses(Method::Exact) && self.totals.ln_exact.is_none();
        if lacks_totals && (!is_named || is_short) {
            self.totals = Totals::without_sample(&self.ensemble, exact)?;
        }
        // Where the list holds nearly everything, the estimate can fall just below its sum.
        if let (Some(total), Some(ln_listed)) = (&mut self.totals.estimate, self.ln_listed) {
            total.ln = total.ln.max(ln_listed);
        }
        self.notes.extend(self.totals.note());

        let with_states = self.listing.is_whole() || self.totals.estimate.is_some();
        self.patterns = PatternsQuery { with_states }.find(&self.ensemble, exact)?;
        Ok(())
    }

    /// Adds the tally and the sampled total. Returns the neurons, if they were counted on the way.
    fn add_sample(&mut self, is_ordered: bool, job: &mut Job<Self>) -> Result<Option<NeuronTally>> {
        let order = is_ordered.then_some(&self.order[..]);
        let sample = RowSample::plan(&self.ensemble, &self.query, &self.listing.rows, order, job)?;
        let with_counts = |tally: Tally| Self {
            counts: Some(Shared::new(tally)),
            ..self.clone()
        };
        let counted = sample.count(&mut job.stage(with_counts));
        let counted = match counted {
            Err(error) if error.is_sample_left_out() => {
                self.notes.push(Note::Omitted(error));
                return Ok(None);
            }
            counted => counted?,
        };
        self.notes.extend(counted.notes);
        if self.query.has_summary {
            let (total, note) =
                sampled_total(&self.ensemble, &self.query, &counted.tally, &job.control)?;
            self.totals.sampled = total;
            self.notes.extend(note);
        }
        self.counts = Some(Shared::new(counted.tally));
        Ok(counted.neurons)
    }

    fn add_readouts(&mut self, control: &Control) -> Result<()> {
        for readout in &self.query.readouts {
            let query = ReadoutQuery {
                readout: readout.clone(),
                plan: self.query.plan.clone(),
            };
            let mut count = self.ensemble.ask_with(&query, Job::new(control.clone()))?;
            if count.exact.is_none() && self.ln_listed.is_some() {
                let pattern = readout.pattern(self.network())?;
                count.ln_listed = Some(listed_count(self.network(), &self.listing, &pattern).ln);
            }
            self.readouts.push(count);
        }
        Ok(())
    }

    /// Adds the variance of the number of stationary states, or a note on why there is none.
    fn add_variance(&mut self, control: &Control) -> Result<()> {
        let job = Job::new(control.clone());
        self.variance = Some(match self.ensemble.ask_with(&VarianceQuery, job) {
            Err(error) if error.rules_out_method() => {
                self.notes.push(Note::from(&error));
                Err(error)
            }
            found => Ok(found?),
        });
        Ok(())
    }

    /// Orders the rows by its sampled counts.
    fn rank_by_counts(&mut self) {
        let Some(tally) = &self.counts else {
            return;
        };
        let ln_count = |row: usize| {
            tally.here(row).value().ln() + self.listing.rows.ln_multiplicity(self.network(), row)
        };
        let wanted = self.query.wanted();
        let mut order = rank(self.listing.rows.len(), wanted.top, ln_count);
        // The count of a tally that is still empty is not a number.
        order.retain(|&row| wanted.above.is_none() || ln_count(row as usize) >= wanted.ln_floor());
        self.order = self.network().allowed(&self.listing.rows, order);
    }

    fn keep_first_rows(&mut self) {
        if let Some(limit) = self.query.limit {
            self.order.truncate(limit);
        }
    }

    /// Estimates `p_here` neuron by neuron, from the `known` counts where they serve.
    fn estimate_by_neuron(&mut self, known: Option<&NeuronTally>, control: &Control) -> Result<()> {
        let query = &self.query;
        if let Some(counts) = &self.counts
            && query.wants(Quantity::PHere)
        {
            let states = self.rows_to_estimate(counts);
            self.by_neuron = sampling::by_neuron(
                self.network(),
                query.plan.seed,
                counts,
                &states,
                known,
                control,
            )?;
        }
        Ok(())
    }

    /// Computes what is needed for the rows that are shown, and for no others.
    fn complete(&mut self, exact: &Exact) -> Result<()> {
        let control = exact.control();
        if self.has(Method::Exact, Quantity::PHere) && self.network().is_conditioned() {
            self.add_p_here_given(control)?;
        }
        let query = &self.query;
        if self.has(Method::Permanent, Quantity::PHere) {
            self.by_permanents =
                self.for_each_row(control, |state| self.by_permanents(exact, state))?;
        }
        if self.has(Method::Exact, Quantity::PAny) && query.wants_box_statistics() {
            self.statistics = if exact.network().has_classes() || self.len() <= SHORT_LIST {
                self.for_each_row(control, |state| exact.box_statistics(state))?
            } else {
                self.for_each_row(control, |state| exact.quick_box_statistics(state))?
            };
        }
        if let Some(counts) = &self.counts
            && query.wants(Quantity::Means)
            && !counts.keeps_means()
        {
            let network = exact.network();
            let means = sampling::means(
                network,
                query.plan.seed,
                counts,
                &self.listing.rows,
                &self.order,
                control,
            );
            self.means = Some(means?);
        }
        self.notes.extend(
            query
                .plan
                .obstacle_notes(exact.network(), &query.quantities),
        );
        let notes = [
            self.partial_note(),
            self.rounding_note(),
            self.gumbel_note(),
            self.gumbel_tail_note(),
            self.error_note(),
        ];
        self.notes.extend(notes.into_iter().flatten());
        Ok(())
    }

    /// Given one step, a row's exact value is slow. So a sample chooses the rows, and unless they
    /// were asked for, only the first get one. Those then go by their exact values.
    fn add_p_here_given(&mut self, control: &Control) -> Result<()> {
        let network = self.network();
        let is_asked = self.query.chooses_rows() || self.query.plan.methods.is_some();
        let len = if is_asked {
            self.len()
        } else {
            self.len().min(FIRST_GIVEN_ROWS)
        };
        let prior = network.prior();
        let exact = Exact::controlled(&prior, control.for_part());
        let known = KnownRows::default();
        control.begin("states", len as u64);
        let mut rows = Vec::new();
        for place in 0..len {
            let p_here =
                exact.p_here_given(network, &self.state(place), self.ensemble.stimuli(), &known)?;
            rows.push((self.order[place], p_here));
            control.advance(1)?;
        }
        if self.query.states.is_empty() {
            rows.sort_by(|a, b| b.1.ln().total_cmp(&a.1.ln()));
        }
        let order: Vec<u32>;
        (order, self.p_here_given) = rows.into_iter().unzip();
        self.order[..len].copy_from_slice(&order);
        if self.query.has_summary
            && self.is_complete()
            && len == self.listing.rows.len()
            && self.query.states.is_empty()
        {
            let ln_count = |(&row, p_here): (&u32, &Probability)| {
                p_here.ln()
                    + self
                        .listing
                        .rows
                        .ln_multiplicity(self.network(), row as usize)
            };
            self.totals.ln_exact = Some(ln_sum(order.iter().zip(&self.p_here_given).map(ln_count)));
        }
        Ok(())
    }

    /// The sampled rows of a short list, or the first of a long one that were too rare to count.
    fn rows_to_estimate(&self, counts: &Tally) -> Vec<State> {
        let is_short = self.len() <= sampling::MAX_BY_NEURON;
        let is_wanted = |state: &State| {
            let row = counts.rows.find(self.network(), state);
            row.is_some_and(|row| is_short || counts.here(row).is_rare())
        };
        let places = 0..self.len().min(counts.rows.len());
        places
            .map(|place| self.state(place))
            .filter(is_wanted)
            .take(sampling::MAX_BY_NEURON)
            .collect()
    }

    /// A result for each place, computed in parallel.
    fn for_each_row<T: Send>(
        &self,
        control: &Control,
        compute: impl Fn(&State) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let network = self.network();
        control.begin(network.row_noun(), self.len() as u64);
        // States with equal active counts have sums of about one width, so they share cached
        // spectra.
        let mut places: Vec<usize> = (0..self.len()).collect();
        places.par_sort_by_cached_key(|&place| {
            let counts = network.active_counts(&self.state(place));
            (counts, self.order[place].reverse_bits())
        });
        let of_place = |&place: &usize| {
            let found = compute(&self.state(place))?;
            control.advance(1)?;
            Ok((place, found))
        };
        let tasks = places.par_iter().with_max_len(32);
        let mut found: Vec<_> = tasks.map(of_place).collect::<Result<_>>()?;
        found.sort_unstable_by_key(|(place, _)| *place);
        Ok(found.into_iter().map(|(_, found)| found).collect())
    }

    fn partial_note(&self) -> Option<Note> {
        if self.is_complete() || !self.query.states.is_empty() {
            return None;
        }
        let network = self.network();
        Some(Note::PartialList {
            ln_rows: network.log10_rows() * LN_10,
            has_classes: network.has_classes(),
            ln_complete_above: self.ln_complete_above,
        })
    }

    fn rounding_note(&self) -> Option<Note> {
        let share = self.network().vanishing_share();
        if self.counts.is_none() || share <= NOTABLE_VANISHING_SHARE {
            return None;
        }
        Some(Note::VanishingDraws(share))
    }

    fn gumbel_note(&self) -> Option<Note> {
        if !self.query.plan.uses(Method::Gumbel) {
            return None;
        }
        let mut obstacles = (0..self.len()).filter_map(|place| {
            let state = self.state(place);
            GumbelApproximation::new(self.network(), &state, self.query.plan.probit).obstacle()
        });
        let first = obstacles.next()?;
        let count = 1 + obstacles.count();
        Some(Note::GumbelLacksRows {
            lacking: count,
            rows: self.len(),
            first: first.to_string(),
        })
    }

    fn gumbel_tail_note(&self) -> Option<Note> {
        if !self.query.plan.uses(Method::Gumbel) {
            return None;
        }
        let fails = |row: &Row| {
            let quantities = [Quantity::PHere, Quantity::PAny].into_iter();
            quantities
                .filter(|&one| self.query.wants(one))
                .any(|one| row.gumbel_fails(one))
        };
        let count = self.rows().filter(fails).count();
        (count > 0).then_some(Note::GumbelFailsInRows {
            failing: count,
            rows: self.len(),
        })
    }

    fn error_note(&self) -> Option<Note> {
        let p_any = self.statistics.iter().map(|statistics| statistics.p_any);
        let all = p_any.chain((0..self.len()).filter_map(|place| self.p_here(place)));
        let worst = all.map(Probability::error).fold(0.0, f64::max);
        (worst > USUAL_ERROR).then_some(Note::ExactError(worst))
    }

    fn by_permanents(&self, exact: &Exact, state: &State) -> Result<PermanentRow> {
        let mut row = PermanentRow {
            p_here: 1.0,
            integrals: Vec::new(),
        };
        for (stimulus, laws) in exact.bifurcations(state)?.iter().enumerate() {
            let x = self.ensemble.stimuli()[stimulus];
            let route = ByPermanents::new(laws, exact.control())?;
            row.p_here *= route.factor(x)?;
            if self.query.wants_box_statistics() {
                row.integrals.push(route.integrate()?);
            }
        }
        Ok(row)
    }
}

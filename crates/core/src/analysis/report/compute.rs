//! Computing a report: the rows and their order first, and then the rest for those that are shown.

use std::f64::consts::LN_10;

use rayon::prelude::*;

use super::result::{PermanentRow, Report};
use super::sampled_total::sampled_total;
use super::sampling::{self, Sampling};
use crate::analysis::listing::{self, Listing, Selection, rank};
use crate::analysis::model::{FactorCache, Model, Shared};
use crate::analysis::note::Note;
use crate::analysis::patterns::{KnownPeaks, Patterns};
use crate::analysis::settings::{Method, Quantity, Settings};
use crate::analysis::{Request, VarianceRequest};
use crate::analysis::{sparse, total};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::exact::{ByPermanents, Exact, GumbelApproximation, Probability};
use crate::network::{Rows, State};
use crate::sampling::{NeuronTally, Tally};

/// Beside named states, a full list that is no longer than this is computed too, for its total. In a
/// longer list of states, a tiny `p_any` is left as a bound.
const SHORT_LIST: usize = 256;
/// An exact probability with a larger error than this earns a note.
const USUAL_ERROR: f64 = 1e-6;
/// So does a larger share than this of draws that are lost in rounding.
const NOTABLE_VANISHING_SHARE: f64 = 1e-3;

impl Report {
    /// The report that the settings ask for. `sampling` holds the tally, however this ends.
    ///
    /// A `row_limit` keeps the first rows, and spares the work on the others. Unlike
    /// [`Settings::top`], its value does not change the default sample.
    pub fn new(
        model: &Shared<Model>,
        settings: &Settings,
        row_limit: Option<usize>,
        sampling: &mut Sampling,
        control: &Control,
    ) -> Result<Self> {
        let network = &*model.network;
        settings.check_methods(network)?;
        let exact = Exact::controlled(network, control.clone());

        let mut report = Self::empty(model, settings);
        let full_list = network.listed().map(Rows::All);
        let is_only_sampled = settings.methods() == [Method::Sampled];
        let mut is_ordered = true;
        match full_list {
            _ if !settings.states.is_empty() => report.list_named_states(&exact)?,
            Some(rows) if is_only_sampled => {
                report.rows = rows;
                is_ordered = false;
            }
            _ if !network.has_exact_p_here() => {
                report.rows = report.selection(&exact)?.rows;
                is_ordered = false;
            }
            _ => report.list_likeliest(&exact)?,
        }

        if report.patterns.is_none() {
            report.add_patterns(&exact, None)?;
        }

        // Sampling that is asked for covers every row that is left, so leave only those that show.
        if is_ordered && settings.methods.is_some() {
            report.keep_first_rows(row_limit);
        }
        if settings.uses(Method::Sampled) {
            let order = is_ordered.then_some(&report.order[..]);
            // A tally that exists already is shown for all the rows that it has.
            let hides_rows = row_limit.is_some() && sampling.tally.is_none();
            let notes =
                sampling.run(network, settings, &report.rows, order, hides_rows, control)?;
            report.notes.extend(notes);
            report.counts = sampling.tally.clone();
        }
        if let Some(tally) = &report.counts {
            let (total, note) = sampled_total(model, settings, tally, control)?;
            report.sampled_total = total;
            report.notes.extend(note);
        }
        if !is_ordered {
            report.rank_by_counts();
        }
        report.estimate_by_neuron(sampling.neurons.as_ref(), control)?;
        report.keep_first_rows(row_limit);
        report.complete(&exact)?;
        exact.discard();
        Ok(report)
    }

    /// A report on these rows of a finished listing, with a tally as it stands.
    pub fn of_listing(
        model: &Shared<Model>,
        settings: &Settings,
        listing: &Listing,
        order: Vec<u32>,
        tally: Option<Shared<Tally>>,
        control: &Control,
    ) -> Result<Self> {
        let mut report = Self::empty(model, settings);
        report.show(listing, order);
        report.ln_listed = listing.ln_listed();
        report.counts = tally;
        report.estimate_by_neuron(None, control)?;
        report.complete(&Exact::controlled(&model.network, control.clone()))?;
        Ok(report)
    }

    /// Adds the variance of the number of stationary states, or a note on why there is none.
    pub fn add_variance(&mut self, control: &Control) -> Result<()> {
        let request = VarianceRequest {
            model: self.model.clone(),
            stimuli: self.settings.stimuli.clone(),
        };
        self.variance = Some(match request.answer(control) {
            Err(error) if error.rules_out_method() => {
                self.notes.push(Note::from(&error));
                Err(error)
            }
            found => Ok(found?),
        });
        Ok(())
    }

    fn empty(model: &Shared<Model>, settings: &Settings) -> Self {
        Self {
            model: model.clone(),
            settings: settings.clone(),
            ln_expected: None,
            expected_error: None,
            sampled_total: None,
            variance: None,
            ln_listed: None,
            ln_complete_above: None,
            total: None,
            patterns: None,
            notes: Vec::new(),
            rows: Rows::All(0),
            order: Vec::new(),
            p_here: Vec::new(),
            statistics: Vec::new(),
            by_permanents: Vec::new(),
            counts: None,
            means: None,
            by_neuron: None,
        }
    }

    fn selection(&self, exact: &Exact) -> Result<Selection> {
        listing::rows(exact, &self.settings.stimuli, &[], self.settings.wanted())
    }

    fn listing(&self, exact: &Exact, rows: impl Into<Selection>) -> Result<Listing> {
        Listing::new(
            exact,
            rows.into(),
            &self.settings.stimuli,
            &mut FactorCache::default(),
            |_| (),
        )
    }

    /// Takes these rows of a listing, with their values if the exact method is wanted.
    fn show(&mut self, listing: &Listing, order: Vec<u32>) {
        if self.has(Method::Exact, Quantity::PHere) {
            self.p_here = order
                .iter()
                .map(|&row| listing.p_here[row as usize])
                .collect();
            self.ln_expected = listing.ln_expected();
        }
        self.ln_complete_above = listing.ln_level_beside(&order);
        self.rows = listing.rows.clone();
        self.order = order;
    }

    fn list_likeliest(&mut self, exact: &Exact) -> Result<()> {
        let listing = self.listing(exact, self.selection(exact)?)?;
        self.show(&listing, listing.wanted_rows(self.settings.wanted()));
        if self.settings.uses(Method::Exact) {
            self.ln_listed = listing.ln_listed();
            self.add_total(exact)?;
        }
        self.add_patterns(exact, Some(&listing))
    }

    fn add_patterns(&mut self, exact: &Exact, listing: Option<&Listing>) -> Result<()> {
        let known = KnownPeaks::among(listing, self.total.as_ref());
        let update = self.settings.update(exact.network());
        self.patterns = Patterns::find(exact, &self.settings.stimuli, update, known)?;
        Ok(())
    }

    /// Adds the sum over all rows to a partial list: exact if it can be, and else estimated.
    fn add_total(&mut self, exact: &Exact) -> Result<()> {
        let Some(total) = sparse::total(&self.model, exact, &self.settings.stimuli)? else {
            return self.estimate_total(exact);
        };
        self.ln_expected = Some(total.ln);
        self.expected_error = Some(total.relative_error());
        self.notes
            .extend(sparse::accuracy_note(total.relative_error()));
        Ok(())
    }

    fn estimate_total(&mut self, exact: &Exact) -> Result<()> {
        let Some(mut total) = total::estimate(exact, &self.settings.stimuli)? else {
            return Ok(());
        };
        // Where the list holds nearly everything, the estimate can fall just below its sum.
        total.ln = total.ln.max(self.ln_listed.unwrap_or(f64::NEG_INFINITY));
        let note = total::accuracy_note(total.relative_error(), total.accuracy);
        self.notes.extend(note);
        self.total = Some(total);
        Ok(())
    }

    fn list_named_states(&mut self, exact: &Exact) -> Result<()> {
        let rows = Rows::Chosen(self.settings.states.clone().into());
        let shown = rows.len().min(self.settings.top.unwrap_or(usize::MAX));
        let order = (0..shown as u32).collect();
        if !self.has(Method::Exact, Quantity::PHere) {
            self.rows = rows;
            self.order = order;
            return Ok(());
        }
        self.show(&self.listing(exact, rows)?, order);
        if let Some(len @ ..=SHORT_LIST) = self.network().listed() {
            self.ln_expected = self.listing(exact, Rows::All(len))?.ln_expected();
        }
        Ok(())
    }

    /// Orders the rows by its sampled counts.
    fn rank_by_counts(&mut self) {
        let Some(tally) = &self.counts else {
            return;
        };
        let ln_count = |row: usize| {
            tally.here(row).value().ln() + self.rows.ln_multiplicity(self.network(), row)
        };
        let wanted = self.settings.wanted();
        let mut order = rank(self.rows.len(), wanted.top, ln_count);
        // The count of a tally that is still empty is not a number.
        order.retain(|&row| wanted.above.is_none() || ln_count(row as usize) >= wanted.ln_floor());
        self.order = order;
    }

    fn keep_first_rows(&mut self, limit: Option<usize>) {
        if let Some(limit) = limit {
            self.order.truncate(limit);
            self.p_here.truncate(limit);
        }
    }

    /// Estimates `p_here` neuron by neuron, from the `known` counts where they serve.
    fn estimate_by_neuron(&mut self, known: Option<&NeuronTally>, control: &Control) -> Result<()> {
        let settings = &self.settings;
        if let Some(counts) = &self.counts
            && settings.wants(Quantity::PHere)
        {
            let states = self.rows_to_estimate(counts);
            self.by_neuron =
                sampling::by_neuron(self.network(), settings, counts, &states, known, control)?;
        }
        Ok(())
    }

    /// Computes what is needed for the rows that are shown, and for no others.
    fn complete(&mut self, exact: &Exact) -> Result<()> {
        let settings = &self.settings;
        let control = exact.control();
        if self.has(Method::Permanent, Quantity::PHere) {
            self.by_permanents =
                self.for_each_row(control, |state| by_permanents(exact, settings, state))?;
        }
        if self.has(Method::Exact, Quantity::PAny) && settings.wants_box_statistics() {
            self.statistics = if exact.network().has_classes() || self.len() <= SHORT_LIST {
                self.for_each_row(control, |state| exact.box_statistics(state))?
            } else {
                self.for_each_row(control, |state| exact.quick_box_statistics(state))?
            };
        }
        if let Some(counts) = &self.counts
            && settings.wants(Quantity::Means)
            && !counts.keeps_means()
        {
            let network = exact.network();
            let means =
                sampling::means(network, settings, counts, &self.rows, &self.order, control);
            self.means = Some(means?);
        }
        self.notes.extend(settings.obstacle_notes(exact.network()));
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
        if self.is_complete() || !self.settings.states.is_empty() {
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
        if !self.settings.uses(Method::Gumbel) {
            return None;
        }
        let mut obstacles = (0..self.len()).filter_map(|place| {
            let state = self.state(place);
            GumbelApproximation::new(self.network(), &state, self.settings.probit).obstacle()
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
        if !self.settings.uses(Method::Gumbel) || !self.settings.wants(Quantity::PHere) {
            return None;
        }
        let count = self
            .rows()
            .filter(|row| row.gumbel_fails_here() == Some(true))
            .count();
        (count > 0).then_some(Note::GumbelFailsInRows {
            failing: count,
            rows: self.len(),
        })
    }

    fn error_note(&self) -> Option<Note> {
        let p_any = self.statistics.iter().map(|statistics| statistics.p_any);
        let all = p_any.chain(self.p_here.iter().copied());
        let worst = all.map(Probability::error).fold(0.0, f64::max);
        (worst > USUAL_ERROR).then_some(Note::ExactError(worst))
    }
}

fn by_permanents(exact: &Exact, settings: &Settings, state: &State) -> Result<PermanentRow> {
    let mut row = PermanentRow {
        p_here: 1.0,
        integrals: Vec::new(),
    };
    for (stimulus, laws) in exact.bifurcations(state)?.iter().enumerate() {
        let x = settings.stimuli[stimulus];
        let route = ByPermanents::new(laws, exact.control())?;
        row.p_here *= route.factor(x)?;
        if settings.wants_box_statistics() {
            row.integrals.push(route.integrate()?);
        }
    }
    Ok(row)
}

//! The States tab's requests, and the values that they have found for a row.

use multistab_core::answer::{BoxStatistics, Frequency, ProductEstimate, Row};
use multistab_core::model::Ends;
use multistab_core::query::{SampleQuery, VarianceQuery};
use multistab_core::saved::Tally;
use multistab_core::{Probability, State, StatesQuery};

use super::order::CountsPlaneTask;
use super::rows::{Question, RowsTask, Sparklines};
use crate::output::wording::by_neuron_text;
use crate::tui::engine::{Asked, Slot};
use crate::tui::pages::text::{frequency_text, with_symbols};
use crate::tui::reference::{ln_p_here, same_state};
use crate::tui::state::ExplorerState;

#[derive(Default)]
pub(in crate::tui) struct StatesPage {
    /// The position in the list of the first row in view.
    pub(super) first: usize,
    /// The selected state's counts, and the ensemble in which it was chosen.
    pub(super) choice: Option<(Vec<u32>, multistab_core::Ensemble)>,
    pub(super) here: Slot<RowsTask<StatesQuery>>,
    pub(super) statistics: Slot<RowsTask<StatesQuery>>,
    /// By the method that is compared with the exact one, if there is any.
    pub(super) compared: Slot<RowsTask<StatesQuery>>,
    /// The same rows in the reference.
    pub(super) before: Slot<RowsTask<StatesQuery>>,
    pub(super) sparks: Slot<RowsTask<Sparklines>>,
    /// A tally of the selected state, where the shared one lacks it.
    pub(super) own_tally: Slot<Asked<SampleQuery>>,
    /// For the rows in view that are too rare to count.
    pub(super) by_neuron: Slot<Asked<StatesQuery>>,
    pub(super) plane: Slot<CountsPlaneTask>,
    pub(super) variance: Slot<Asked<VarianceQuery>>,
}

/// A tally, and a state's row in it.
#[derive(Clone, Copy)]
pub(super) struct TallyRow<'a> {
    pub tally: &'a Tally,
    pub row: usize,
}

impl<'a> TallyRow<'a> {
    /// The logarithm of its sampled `p_here`.
    pub fn ln_here(self) -> f64 {
        self.tally.here(self.row).value().ln()
    }

    pub fn find(
        slot: &'a Slot<Asked<SampleQuery>>,
        explorer: &ExplorerState,
        state: &State,
    ) -> Option<Self> {
        let tally = slot.get().filter(|tally| tally.realizations() > 0)?;
        let row = tally.rows.find(explorer.network(), state)?;
        Some(Self { tally, row })
    }
}

/// What is known so far about one row.
pub(super) struct RowValues<'a> {
    pub state: State,
    pub ln_multiplicity: f64,
    pub p_here: Option<Probability>,
    pub statistics: Option<&'a BoxStatistics>,
    /// For each end its CDF, unless it is infinite.
    pub sparks: Option<&'a Ends<Option<Vec<f64>>>>,
    pub sampled: Option<TallyRow<'a>>,
    pub by_neuron: Option<ProductEstimate>,
    pub compared: Option<Row<'a>>,
    /// The logarithm of `p_here` in the reference.
    pub ln_before: Option<f64>,
}

impl RowValues<'_> {
    /// The sampled `p_here`: neuron by neuron where whole states are too rare to count.
    pub fn sampled_here_text(&self) -> Option<String> {
        let whole = self.sampled.map(|found| found.tally.here(found.row));
        let never = Frequency { hits: 0, trials: 1 };
        let rare = by_neuron_text(whole.unwrap_or(never), self.by_neuron);
        rare.map(|text| with_symbols(&text))
            .or(whole.map(frequency_text))
    }

    pub fn sampled_any_text(&self) -> Option<String> {
        let TallyRow { tally, row } = self.sampled?;
        Some(frequency_text(tally.any(row)))
    }
}

fn answer<'a, Q: Question>(slot: &'a Slot<RowsTask<Q>>, state: &State) -> Option<&'a Q::Answer> {
    slot.get()?.get(state)
}

impl StatesPage {
    pub(super) fn values<'a>(&'a self, explorer: &'a ExplorerState, state: State) -> RowValues<'a> {
        let sampled = TallyRow::find(&explorer.tally, explorer, &state)
            .or_else(|| TallyRow::find(&self.own_tally, explorer, &state));
        RowValues {
            ln_multiplicity: explorer.network().ln_multiplicity(&state),
            p_here: self.p_here(explorer, &state),
            statistics: answer(&self.statistics, &state).and_then(|row| row.get().statistics),
            sparks: answer(&self.sparks, &state),
            compared: answer(&self.compared, &state).map(|row| row.get()),
            sampled,
            ln_before: self.ln_before(explorer, &state),
            by_neuron: self.by_neuron(&state),
            state,
        }
    }

    fn ln_before(&self, explorer: &ExplorerState, state: &State) -> Option<f64> {
        let before = explorer.reference.as_ref()?.ensemble.network();
        let row = answer(
            &self.before,
            &same_state(before, explorer.network(), state)?,
        )?;
        Some(ln_p_here(&row.get()))
    }

    fn by_neuron(&self, state: &State) -> Option<ProductEstimate> {
        let report = self.by_neuron.finished()?;
        let place = report.query.states.binary_search(state).ok()?;
        report.row(place).sampled?.by_neuron
    }

    /// The row's own value comes first: it is resolved however small it is, which the list's need
    /// not be.
    fn p_here(&self, explorer: &ExplorerState, state: &State) -> Option<Probability> {
        if let Some(row) = answer(&self.here, state) {
            return row.get().p_here;
        }
        let listing = &explorer.list.get()?.listing;
        let row = listing.rows.find(explorer.network(), state)?;
        listing.p_here.get(row).copied()
    }
}

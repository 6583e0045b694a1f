//! The States tab's requests, and the values that they have found for a row.

use crate::analysis::{
    BoxQuestion, ByNeuronRequest, CoarseCdfs, CountsPlaneRequest, HereQuestion, RowsRequest,
    TallyRequest, VarianceRequest,
};
use crate::exact::{BoxStatistics, Probability};
use crate::network::{Ends, State};
use crate::output::wording::by_neuron_text;
use crate::sampling::{Frequency, ProductEstimate, Tally};
use crate::tui::engine::Slot;
use crate::tui::pages::text::frequency_text;
use crate::tui::state::ExplorerState;

#[derive(Default)]
pub(in crate::tui) struct StatesPage {
    /// The position in the list of the first row in view.
    pub(super) first: usize,
    pub(super) here: Slot<RowsRequest<HereQuestion>>,
    pub(super) statistics: Slot<RowsRequest<BoxQuestion>>,
    pub(super) sparks: Slot<RowsRequest<CoarseCdfs>>,
    /// A tally of the selected state, where the shared one lacks it.
    pub(super) own_tally: Slot<TallyRequest>,
    /// For the rows in view that are too rare to count.
    pub(super) by_neuron: Slot<ByNeuronRequest>,
    pub(super) plane: Slot<CountsPlaneRequest>,
    pub(super) variance: Slot<VarianceRequest>,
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
        slot: &'a Slot<TallyRequest>,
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
}

impl RowValues<'_> {
    /// The sampled `p_here`: neuron by neuron where whole states are too rare to count.
    pub fn sampled_here_text(&self) -> Option<String> {
        let whole = self.sampled.map(|found| found.tally.here(found.row));
        let never = Frequency { hits: 0, trials: 1 };
        let rare = by_neuron_text(whole.unwrap_or(never), self.by_neuron);
        rare.map(|text| text.replace("+-", "±"))
            .or(whole.map(frequency_text))
    }

    pub fn sampled_any_text(&self) -> Option<String> {
        let TallyRow { tally, row } = self.sampled?;
        Some(frequency_text(tally.any(row)))
    }
}

impl StatesPage {
    pub(super) fn values<'a>(&'a self, explorer: &'a ExplorerState, state: State) -> RowValues<'a> {
        let sampled = TallyRow::find(&explorer.tally, explorer, &state)
            .or_else(|| TallyRow::find(&self.own_tally, explorer, &state));
        RowValues {
            ln_multiplicity: explorer.network().ln_multiplicity(&state),
            p_here: self.p_here(explorer, &state),
            statistics: self.statistics.get().and_then(|found| found.get(&state)),
            sparks: self.sparks.get().and_then(|found| found.get(&state)),
            sampled,
            by_neuron: self.by_neuron.get().and_then(|tally| tally.p_here(&state)),
            state,
        }
    }

    /// The row's own value comes first: it is resolved however small it is, which the list's need
    /// not be.
    fn p_here(&self, explorer: &ExplorerState, state: &State) -> Option<Probability> {
        if let Some(&p_here) = self.here.get().and_then(|found| found.get(state)) {
            return Some(p_here);
        }
        let listing = &explorer.list.get()?.listing;
        let row = listing.rows.find(explorer.network(), state)?;
        listing.p_here.get(row).copied()
    }
}

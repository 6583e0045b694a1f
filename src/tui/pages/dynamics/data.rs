//! The Dynamics tab's requests and cursors.

use crate::analysis::{
    AttractorsRequest, CensusRequest, CycleRequest, RealizationRequest, Surveyed, TrajectoryRequest,
};
use crate::dynamics::Attractor;
use crate::tui::engine::Slot;
use crate::tui::keys::MatrixIndex;
use crate::tui::state::ExplorerState;

#[derive(Default)]
pub(in crate::tui) struct DynamicsPage {
    pub(super) realization: Slot<RealizationRequest>,
    pub(super) attractors: Slot<AttractorsRequest>,
    pub(super) cycle: Slot<CycleRequest>,
    pub(super) trace: Slot<TrajectoryRequest>,
    pub(super) census: Slot<Surveyed<CensusRequest>>,
    /// The selected attractor's position in the list.
    pub(super) selected: usize,
    /// The cursor in the weights. Its row is also the raster's selected neuron.
    pub(super) cursor: MatrixIndex,
    /// Whether the keys go to the raster or the weights, and not to the list of attractors.
    pub(super) is_in_picture: bool,
    pub(super) shows_weights: bool,
}

impl DynamicsPage {
    /// Where the raster starts: at the state that the user has given, or else at the selected
    /// attractor, or else at the state that is selected in the list.
    pub(super) fn start(&self, explorer: &ExplorerState) -> Option<Vec<bool>> {
        let network = explorer.network();
        if let Some(bits) = &explorer.view.start
            && let Ok(state) = network.parse_neurons(bits)
        {
            return Some(state);
        }
        let found = self.attractors.get()?;
        match self.listed(explorer).nth(self.selected) {
            Some(attractor) => Some(found.first(attractor, network.neurons())),
            None => Some(network.neurons_of(&explorer.selected()?)),
        }
    }

    /// The attractors in the list. Asynchronous updates have the same fixed points, and none of the
    /// cycles.
    pub(super) fn listed(&self, explorer: &ExplorerState) -> impl Iterator<Item = Attractor> {
        let update = explorer.update();
        self.attractors
            .get()
            .into_iter()
            .flat_map(move |found| found.under(update))
    }
}

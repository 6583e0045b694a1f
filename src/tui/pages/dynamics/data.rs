//! The Dynamics tab's queries and cursors.

use multistab_core::answer::{Attractor, Attractors, Cycle, DynamicsReport, Shared, Trajectory};
use multistab_core::{CensusQuery, DynamicsQuery, Job, OutcomesQuery, Result};

use crate::tui::engine::{Asked, Slot, Task};
use crate::tui::keys::MatrixIndex;
use crate::tui::state::ExplorerState;

/// The explorer's realization, and its attractors.
#[derive(Default)]
pub(in crate::tui) struct RealizationSlots {
    /// It holds the weights while the stimuli change, so that they are drawn only once.
    pub weights: Slot<Asked<DynamicsQuery>>,
    pub attractors: Slot<Asked<DynamicsQuery>>,
}

impl RealizationSlots {
    /// Asks for both at these stimuli or, without any, for nothing.
    pub fn want(&mut self, explorer: &ExplorerState, stimuli: Option<&[f64]>) {
        let ensemble = explorer.own_ensemble();
        let query = DynamicsQuery::weights(explorer.id());
        let weights = stimuli.map(|_| Asked::new(ensemble.clone(), query.clone()));
        self.weights.want(&explorer.engine, weights);

        let query = DynamicsQuery {
            finds_attractors: true,
            ..query
        };
        let stimuli = self.weights.get().and(stimuli);
        let attractors = stimuli.map(|stimuli| Asked::new(ensemble.at(stimuli), query));
        self.attractors.want(&explorer.engine, attractors);
    }

    pub fn found(&self) -> Option<&Attractors> {
        Some(&self.attractors.get()?.attractors)
    }
}

/// Writes an attractor out, which takes too long for a frame if its period is long.
#[derive(Clone, PartialEq)]
pub(super) struct WriteOut(pub Shared<DynamicsReport>, pub Attractor);

impl Task for WriteOut {
    type Output = Cycle;

    fn run(&self, _: &mut Job<Cycle>) -> Result<Cycle> {
        Ok(self.0.cycle(self.1))
    }
}

/// Finds a start that leads into a stationary state, whose own raster would be flat.
#[derive(Clone, PartialEq)]
pub(super) struct WayIn(pub Shared<DynamicsReport>, pub Vec<bool>);

impl Task for WayIn {
    type Output = Option<Vec<bool>>;

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output> {
        self.0.way_into(&self.1, &job.control)
    }
}

#[derive(Default)]
pub(in crate::tui) struct DynamicsPage {
    pub(super) realization: RealizationSlots,
    pub(super) cycle: Slot<WriteOut>,
    pub(super) way_in: Slot<WayIn>,
    pub(super) trace: Slot<Asked<DynamicsQuery>>,
    pub(super) census: Slot<Asked<CensusQuery>>,
    pub(super) mean_field: Slot<Asked<OutcomesQuery>>,
    /// Whether the selection has been given its first place.
    pub(super) is_placed: bool,
    /// The selected attractor's position in the list.
    pub(super) selected: usize,
    /// The cursor in the weights. Its row is also the raster's selected neuron.
    pub(super) cursor: MatrixIndex,
    /// Whether the keys go to the raster or the weights, and not to the list of attractors.
    pub(super) is_in_picture: bool,
    pub(super) shows_weights: bool,
}

impl DynamicsPage {
    pub(super) fn trajectory(&self) -> Option<&Trajectory> {
        self.trace.get()?.trajectory.as_deref()
    }

    /// Where the raster starts: at the state that the user has given, or else at the selected
    /// attractor, or else at the state that is selected in the list.
    pub(super) fn start(&self, explorer: &ExplorerState) -> Option<Vec<bool>> {
        let network = explorer.network();
        if let Some(bits) = &explorer.view.start
            && let Ok(state) = network.parse_neurons(bits)
        {
            return Some(state);
        }
        self.way_in()
            .cloned()
            .or_else(|| self.attractor_start(explorer))
            .or_else(|| Some(network.neurons_of(&explorer.selected()?)))
    }

    /// A start that leads into the selected attractor. Neurons are flipped in the attractor itself.
    pub(super) fn way_in(&self) -> Option<&Vec<bool>> {
        Option::as_ref(self.way_in.get()?).filter(|_| !self.is_in_picture)
    }

    /// The first state of the selected attractor, unless silence is the only one that is known.
    pub(super) fn attractor_start(&self, explorer: &ExplorerState) -> Option<Vec<bool>> {
        let attractor = self.listed(explorer).nth(self.selected)?;
        let found = self.realization.found()?;
        let state = found.first(attractor, explorer.network().neurons());
        let is_worth_seeing =
            found.is_complete || state.contains(&true) || self.listed(explorer).nth(1).is_some();
        is_worth_seeing.then_some(state)
    }

    /// The attractors in the list. Asynchronous updates have the same fixed points, and none of the
    /// cycles.
    pub(super) fn listed(&self, explorer: &ExplorerState) -> impl Iterator<Item = Attractor> {
        let update = explorer.update();
        let found = self.realization.found().into_iter();
        found.flat_map(move |found| found.under(update))
    }
}

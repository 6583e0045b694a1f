//! The requests of the list of cycles, and the values that they have found for a row.

use crate::analysis::{
    Catalog, CatalogRequest, CycleCountRequest, CycleListRequest, CycleOrder, CycleOrderRequest,
    CyclePattern, CycleTallyRequest, ExampleRequest, Settings,
};
use crate::exact::{Probability, Wanted};
use crate::network::{Network, StatePair, StateSequence};
use crate::sampling::SampledCycle;
use crate::tui::engine::{Activity, Slot};
use crate::tui::state::ExplorerState;

/// So many rows above and below those in view are sampled too, so that scrolling seldom restarts.
const SAMPLED_MARGIN: usize = 24;
/// The most realizations whose cycles are counted for the title.
const COUNTED_REALIZATIONS: u64 = 10_000;

#[derive(Default)]
pub(in crate::tui) struct CyclesPage {
    /// The position in the list of the first row in view.
    pub(super) first: usize,
    /// The selection's position.
    pub(super) cursor: usize,
    pub(super) list: Slot<CycleListRequest>,
    /// The sampled total, where the list has none.
    pub(super) count: Slot<CycleCountRequest>,
    pub(super) catalog: Slot<CatalogRequest>,
    pub(super) order: Slot<CycleOrderRequest>,
    pub(super) tally: Slot<CycleTallyRequest>,
    /// The rows of the tally.
    sampled: Vec<StatePair>,
    pub(super) example: Slot<ExampleRequest>,
}

/// What is known so far about one row.
pub(super) struct RowValues {
    pub pair: StatePair,
    pub p_here: Option<Probability>,
    /// Whether it is known that there is no exact value.
    pub is_sampled_only: bool,
    pub sampled: Option<SampledCycle>,
}

/// A cycle as the view keeps it.
pub(super) fn written(pair: &StatePair) -> String {
    StateSequence::from(pair).bits().join("/")
}

/// The reverse of [`written`].
pub(super) fn read(network: &Network, text: &str) -> Option<StatePair> {
    Some(network.cycle(text).ok()?.pair(network)?.as_cycle())
}

pub(super) fn pinned(explorer: &ExplorerState) -> Vec<StatePair> {
    let texts = explorer.view.cycles.pinned.iter();
    texts
        .filter_map(|text| read(explorer.network(), text))
        .collect()
}

impl CyclesPage {
    /// The number of rows that pass the filter.
    pub(super) fn len(&self) -> usize {
        self.order.get().map_or(0, |order| order.places.len())
    }

    pub(super) fn pair_at(&self, explorer: &ExplorerState, position: usize) -> Option<StatePair> {
        let order = self.order.get()?;
        let place = *order.places.get(position)?;
        Some(order.catalog.pair(explorer.network(), place as usize))
    }

    /// The cycle that the user has chosen, or else the first of the list.
    pub(super) fn selected(&self, explorer: &ExplorerState) -> Option<StatePair> {
        match &explorer.view.cycles.selected {
            Some(text) => read(explorer.network(), text),
            None => self.pair_at(explorer, 0),
        }
    }

    /// The order, once it belongs to the current stimuli, sorting and filter.
    pub(super) fn settled_order(&self) -> Option<&CycleOrder> {
        let order = self.order.finished()?;
        (self.catalog.get() == Some(&order.catalog)).then_some(order)
    }

    pub(super) fn values(&self, explorer: &ExplorerState, pair: StatePair) -> RowValues {
        let p_here_in = |catalog: &Catalog| {
            let place = catalog.place_of(explorer.network(), &pair)?;
            Some(catalog.list.p_here(place))
        };
        let listed = self.catalog.get().and_then(|catalog| p_here_in(catalog));
        let row = self.sampled.iter().position(|other| *other == pair);
        RowValues {
            p_here: listed.flatten(),
            is_sampled_only: listed == Some(None),
            sampled: self
                .tally
                .get()
                .zip(row)
                .and_then(|(tally, row)| tally.row(row)),
            pair,
        }
    }

    /// Requests the list and its order, and keeps the cursor on the selected cycle.
    pub(super) fn refresh_list(&mut self, explorer: &mut ExplorerState) {
        let request = CycleListRequest {
            model: explorer.model.clone(),
            stimuli: explorer.settings.stimuli.clone(),
            wanted: Wanted::default(),
        };
        self.list.want(&explorer.engine, request);
        self.request_count(explorer);
        self.request_catalog(explorer);
        self.request_order(explorer);

        let position = self.selected(explorer).and_then(|pair| {
            let order = self.order.get()?;
            let place = order.catalog.place_of(explorer.network(), &pair)?;
            order
                .places
                .iter()
                .position(|&other| other as usize == place)
        });
        self.cursor = position.unwrap_or(0);
        if position.is_none() && self.settled_order().is_some() && self.len() > 0 {
            explorer.view.cycles.selected = None;
        }
    }

    fn request_count(&mut self, explorer: &ExplorerState) {
        let lacks_total = self
            .list
            .finished()
            .is_some_and(|list| list.total.is_none());
        let request = lacks_total.then(|| CycleCountRequest {
            model: explorer.model.clone(),
            settings: Settings {
                realizations: None,
                ..explorer.settings.clone()
            },
            realizations: COUNTED_REALIZATIONS,
        });
        let may_run = !explorer.is_sampling_paused;
        self.count.want_if(may_run, &explorer.engine, request);
    }

    fn request_catalog(&mut self, explorer: &ExplorerState) {
        let request = self.list.get().map(|list| {
            let mut named = Vec::new();
            if !list.is_complete() {
                let typed = explorer.view.cycles.typed.iter();
                named.extend(typed.filter_map(|text| read(explorer.network(), text)));
                named.extend(pinned(explorer));
            }
            CatalogRequest {
                model: explorer.model.clone(),
                stimuli: explorer.settings.stimuli.clone(),
                list: list.clone(),
                named,
            }
        });
        self.catalog.want(&explorer.engine, request);
    }

    fn request_order(&mut self, explorer: &ExplorerState) {
        // Until there is a new catalog, the rows of the old one stay, without their values.
        let earlier = self
            .order
            .request()
            .filter(|old| old.model == explorer.model);
        let catalog = self.catalog.get().or(earlier.map(|old| &old.catalog));
        let view = &explorer.view.cycles;
        let request = catalog.map(|catalog| CycleOrderRequest {
            model: explorer.model.clone(),
            catalog: catalog.clone(),
            sort: view.sort,
            pattern: CyclePattern::parse(explorer.network(), &view.filter).unwrap_or_default(),
            only_broken: view.only_broken,
        });
        self.order.want(&explorer.engine, request);
    }

    /// Requests a sample of the pinned rows, and of the `height` rows in view.
    pub(super) fn request_tally(&mut self, explorer: &ExplorerState, height: usize) {
        let with_margin = |margin: usize| {
            let positions = self.first.saturating_sub(margin)..self.first + height + margin;
            let mut pairs = pinned(explorer);
            pairs.extend(positions.filter_map(|position| self.pair_at(explorer, position)));
            pairs
        };
        let has_same_model = self
            .tally
            .request()
            .is_some_and(|old| old.model == explorer.model);
        if !has_same_model
            || !with_margin(0)
                .iter()
                .all(|pair| self.sampled.contains(pair))
        {
            self.sampled = with_margin(SAMPLED_MARGIN);
        }
        let request = (!self.sampled.is_empty()).then(|| CycleTallyRequest {
            model: explorer.model.clone(),
            stimuli: explorer.settings.stimuli.clone(),
            cycles: self.sampled.iter().map(StateSequence::from).collect(),
            sample_plan: explorer.sample_plan(),
        });
        let may_run = self.settled_order().is_some()
            && !explorer.is_sampling_paused
            && !self.example.is_busy();
        self.tally.want_if(may_run, &explorer.engine, request);
    }
}

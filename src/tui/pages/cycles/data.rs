//! The queries of the list of cycles, and the values that they have found for a row.

use multistab_core::answer::SampledCycle;
use multistab_core::model::{StatePair, StateSequence};
use multistab_core::query::{Budget, CycleExampleQuery};
use multistab_core::{CyclesQuery, Method, Network, Plan, Probability};

use super::order::{Catalog, CyclePattern, Order, OrderTask};
use crate::tui::engine::{Activity, Asked, Slot};
use crate::tui::state::ExplorerState;

/// So many rows above and below those in view are sampled too, so that scrolling seldom restarts.
const SAMPLED_MARGIN: usize = 24;

#[derive(Default)]
pub(in crate::tui) struct CyclesPage {
    /// The position in the list of the first row in view.
    pub(super) first: usize,
    /// The selection's position.
    pub(super) cursor: usize,
    pub(super) list: Slot<Asked<CyclesQuery>>,
    /// The typed and pinned cycles that the list lacks.
    pub(super) added: Slot<Asked<CyclesQuery>>,
    /// Both together, once they are known for the current stimuli.
    catalog: Option<Catalog>,
    pub(super) order: Slot<OrderTask>,
    /// A sample of the rows in view.
    pub(super) tally: Slot<Asked<CyclesQuery>>,
    /// The rows of the tally.
    sampled: Vec<StatePair>,
    pub(super) example: Slot<Asked<CycleExampleQuery>>,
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

/// The question about these cycles alone.
pub(super) fn query_of(pairs: &[StatePair], plan: Plan) -> CyclesQuery {
    CyclesQuery {
        cycles: pairs.iter().map(StateSequence::from).collect(),
        plan,
        ..CyclesQuery::default()
    }
}

impl CyclesPage {
    /// The number of rows that pass the filter.
    pub(super) fn len(&self) -> usize {
        self.order.get().map_or(0, |order| order.rows.len())
    }

    pub(super) fn pair_at(&self, position: usize) -> Option<StatePair> {
        let order = self.order.get()?;
        Some(order.catalog.pair(*order.rows.get(position)? as usize))
    }

    /// The cycle that the user has chosen, or else the first of the list.
    pub(super) fn selected(&self, explorer: &ExplorerState) -> Option<StatePair> {
        match &explorer.view.cycles.selected {
            Some(text) => read(explorer.network(), text),
            None => self.pair_at(0),
        }
    }

    /// The order, once it belongs to the current stimuli, sorting and filter.
    pub(super) fn settled_order(&self) -> Option<&Order> {
        let order = self.order.finished()?;
        (self.catalog.as_ref() == Some(&order.catalog)).then_some(order)
    }

    pub(super) fn values(&self, pair: StatePair) -> RowValues {
        let catalog = self.catalog.as_ref();
        let listed = catalog.and_then(|catalog| Some(catalog.p_here(catalog.find(&pair)?)));
        let row = self.sampled.iter().position(|other| *other == pair);
        let sampled = self.tally.get().zip(row);
        RowValues {
            p_here: listed.flatten(),
            is_sampled_only: listed == Some(None),
            sampled: sampled.and_then(|(tally, row)| tally.row(row).sampled),
            pair,
        }
    }

    /// Requests the list and its order, and keeps the cursor on the selected cycle.
    pub(super) fn refresh_list(&mut self, explorer: &mut ExplorerState) {
        // An edit can leave a filter that no longer fits the network.
        if CyclePattern::parse(explorer.network(), &explorer.view.cycles.filter).is_err() {
            explorer.view.cycles.filter.clear();
        }
        self.request_list(explorer);
        self.catalog = self.request_catalog(explorer);
        self.request_order(explorer);

        let position = self.selected(explorer).and_then(|pair| {
            let order = self.order.get()?;
            let row = order.catalog.find(&pair)? as u32;
            order.rows.iter().position(|&other| other == row)
        });
        self.cursor = position.unwrap_or(0);
        if position.is_none() && self.settled_order().is_some() && self.len() > 0 {
            explorer.view.cycles.selected = None;
        }
    }

    /// The query goes on to its brief sample only where that must stand in for the exact total.
    fn request_list(&mut self, explorer: &ExplorerState) {
        let plan = Plan {
            realizations: None,
            budget: Budget::CHECK,
            ..explorer.plan(&Method::DEFAULT)
        };
        let asked = Asked::new(explorer.ensemble(), query_of(&[], plan));
        self.list.receive();
        let list = self
            .list
            .get()
            .filter(|_| self.list.request() == Some(&asked));
        let may_run =
            list.is_none_or(|list| list.total().is_none() && !explorer.is_sampling_paused);
        self.list.want_if(may_run, &explorer.engine, asked);
    }

    fn request_catalog(&mut self, explorer: &ExplorerState) -> Option<Catalog> {
        let mut missing = Vec::new();
        if let Some(list) = self.list.get().filter(|list| !list.is_complete()) {
            let typed = explorer.view.cycles.typed.iter();
            let typed = typed.filter_map(|text| read(explorer.network(), text));
            for pair in typed.chain(pinned(explorer)) {
                if list.find(&pair).is_none() && !missing.contains(&pair) {
                    missing.push(pair);
                }
            }
        }
        let query = (!missing.is_empty()).then(|| query_of(&missing, Plan::exact()));
        let asked = query.map(|query| Asked::new(explorer.ensemble(), query));
        self.added.want(&explorer.engine, asked);

        let with_value = |(row, pair)| (pair, self.added.get().and_then(|added| added.p_here(row)));
        Some(Catalog {
            list: self.list.get().filter(|_| !self.added.is_busy())?.clone(),
            added: missing.into_iter().enumerate().map(with_value).collect(),
        })
    }

    fn request_order(&mut self, explorer: &ExplorerState) {
        // Until there is a new catalog, the rows of the old one stay, without their values.
        let old = self.order.request().map(|old| &old.catalog);
        let old = old.filter(|old| old.list.ensemble.shares_network(&explorer.ensemble()));
        let view = &explorer.view.cycles;
        let request = self.catalog.as_ref().or(old).map(|catalog| OrderTask {
            catalog: catalog.clone(),
            sort: view.sort,
            pattern: CyclePattern::parse(explorer.network(), &view.filter).unwrap_or_default(),
            only_broken: view.only_broken,
        });
        self.order.want(&explorer.engine, request);
    }

    /// Requests a sample of the pinned rows, and of the `height` rows in view. Its size is that for
    /// the first rows of the list, so that it does not depend on how many are in view.
    pub(super) fn request_tally(&mut self, explorer: &ExplorerState, height: usize) {
        let with_margin = |margin: usize| {
            let positions = self.first.saturating_sub(margin)..self.first + height + margin;
            let mut pairs = pinned(explorer);
            pairs.extend(positions.filter_map(|position| self.pair_at(position)));
            pairs
        };
        let ensemble = explorer.ensemble();
        let old = self.tally.request();
        let has_same_network = old.is_some_and(|old| old.ensemble.shares_network(&ensemble));
        if !has_same_network
            || !with_margin(0)
                .iter()
                .all(|pair| self.sampled.contains(pair))
        {
            self.sampled = with_margin(SAMPLED_MARGIN);
        }
        let request = self
            .order
            .get()
            .filter(|_| !self.sampled.is_empty())
            .map(|order| {
                let mut plan = explorer.plan(&[Method::Sampled]);
                plan.realizations = Some(order.catalog.list.realizations_under(&plan));
                Asked::new(ensemble, query_of(&self.sampled, plan))
            });
        let may_run = self.settled_order().is_some()
            && !explorer.is_sampling_paused
            && !self.example.is_busy();
        self.tally.want_if(may_run, &explorer.engine, request);
    }
}

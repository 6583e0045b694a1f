//! What the user has asked for, as a snapshot remembers it.

use crate::output::screen::Detail;
use std::sync::Arc;

use multistab_core::query::{Budget, Probit};
use multistab_core::saved::{Sample, Subject};
use multistab_core::{Method, Network, Plan, Quantity, State, StatesQuery, Update};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Settings {
    pub stimuli: Vec<f64>,
    pub seed: u64,
    /// `None` leaves the number to the [`Budget`].
    pub realizations: Option<u64>,
    /// `None` is exact and sampled, the latter as far as it is affordable.
    pub methods: Option<Vec<Method>>,
    pub quantities: Vec<Quantity>,
    /// The rows, in this order; all rows if there are none.
    pub states: Vec<State>,
    pub top: Option<usize>,
    /// The least `p_here` of a row or, for a class, its least expected count.
    pub above: Option<f64>,
    pub probit: Probit,
    /// In place of the network's own rule.
    pub update: Option<Update>,
}

impl Settings {
    pub fn new(stimuli: Vec<f64>) -> Self {
        Self {
            stimuli,
            seed: 0,
            realizations: None,
            methods: None,
            quantities: Quantity::ALL.into(),
            states: Vec::new(),
            top: None,
            above: None,
            probit: Probit::Exact,
            update: None,
        }
    }

    pub fn plan(&self) -> Plan {
        Plan {
            methods: self.methods.clone(),
            seed: self.seed,
            realizations: self.realizations,
            budget: Budget::BATCH,
            probit: self.probit,
        }
    }

    /// Whoever chooses methods or a number of realizations wants to see them side by side.
    pub fn detail(&self) -> Detail {
        if self.methods.is_some() || self.realizations.is_some() {
            Detail::Full
        } else {
            Detail::Brief
        }
    }

    /// The report that they ask for.
    pub fn states_query(&self) -> StatesQuery {
        StatesQuery {
            plan: self.plan(),
            quantities: self.quantities.clone(),
            states: self.states.clone(),
            top: self.top,
            above: self.above,
            ..StatesQuery::default()
        }
    }

    pub fn update(&self, network: &Network) -> Update {
        self.update.unwrap_or(network.update())
    }

    /// A sample under these settings, in which nothing is counted yet.
    pub fn sample(&self, network: &Arc<Network>, subject: Subject) -> Sample {
        Sample::new(network, subject, &self.stimuli, &self.plan())
    }
}

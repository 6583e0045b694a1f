//! The handle that answers every query.

use std::fmt;
use std::sync::Arc;

use super::job::{Job, Query};
use super::model::{Model, Shared};
use crate::base::error::{Result, refuse};
use crate::network::{Network, State, Update, checked};

/// All realizations of a network, at some stimuli and under one update rule.
///
/// It is cheap to clone and can be shared among threads. It gets faster with use, and so do its
/// clones and its variants at other stimuli.
#[derive(Clone, PartialEq)]
pub struct Ensemble {
    pub(super) model: Shared<Model>,
    stimuli: Vec<f64>,
    /// In place of the network's own rule.
    update: Option<Update>,
}

impl Ensemble {
    /// At the network's own stimuli, and under its own rule. It computes nothing yet.
    pub fn new(network: impl Into<Arc<Network>>) -> Self {
        let network = network.into();
        Self {
            stimuli: network.stimulus_values(),
            update: None,
            model: Model::shared(&network),
        }
    }

    /// The network, at the parameters that are set.
    pub fn network(&self) -> &Arc<Network> {
        &self.model.network
    }

    /// The value of each stimulus, in the order of [`Network::stimulus_names`].
    pub fn stimuli(&self) -> &[f64] {
        &self.stimuli
    }

    /// How neurons update. That decides stability and trajectories, but not which states are
    /// stationary.
    pub fn update(&self) -> Update {
        self.update.unwrap_or(self.network().update())
    }

    /// The variant with another value of one stimulus or parameter. A stimulus that has not been
    /// set follows the parameters.
    pub fn set(&self, name: &str, value: f64) -> Result<Self> {
        if let Err(fault) = checked(value) {
            refuse!("the value of `{name}` {fault}");
        }
        let network = self.network();
        let assignment = (network.variable_index(name)?, value);
        let moved = network.moved_stimuli(&self.stimuli);
        let (changed, stimuli) = network.assigned(&[assignment], &moved)?;
        let model = match changed {
            Some(network) => Model::shared(&Arc::new(network)),
            None => self.model.clone(),
        };
        Ok(Self {
            model,
            stimuli,
            update: self.update,
        })
    }

    /// The variant with these values of all stimuli.
    ///
    /// # Panics
    ///
    /// Unless there is one value for each stimulus.
    pub fn at(&self, stimuli: &[f64]) -> Self {
        assert_eq!(stimuli.len(), self.stimuli.len(), "one for each stimulus");
        Self {
            stimuli: stimuli.to_vec(),
            ..self.clone()
        }
    }

    /// The variant under another update rule or, with `None`, under the network's own.
    pub fn with_update(&self, update: impl Into<Option<Update>>) -> Self {
        Self {
            update: update.into(),
            ..self.clone()
        }
    }

    /// Whether both are variants of one handle that differ at most in their stimuli and their rule.
    pub fn shares_network(&self, other: &Self) -> bool {
        self.model == other.model
    }

    /// The populations whose neurons are interchangeable, so that a state can break their symmetry.
    pub fn symmetric_populations(&self) -> &[usize] {
        self.model.symmetric()
    }

    /// Whether a state has both active and silent neurons in one of those.
    pub fn breaks_symmetry(&self, state: &State) -> bool {
        self.model.breaks_symmetry(state)
    }

    /// Answers a query, and waits for the whole answer.
    pub fn ask<Q: Query>(&self, query: &Q) -> Result<Q::Answer> {
        self.ask_with(query, Job::default())
    }

    /// Answers a query as a [`Job`], which can be cancelled, watched and continued.
    pub fn ask_with<Q: Query>(&self, query: &Q, mut job: Job<Q::Answer>) -> Result<Q::Answer> {
        job.earlier
            .take_if(|earlier| !query.builds_on(self, earlier));
        query.run(self, &mut job)
    }
}

impl fmt::Debug for Ensemble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ensemble")
            .field("network", &self.network().name())
            .field("stimuli", &self.stimuli)
            .field("update", &self.update())
            .finish()
    }
}

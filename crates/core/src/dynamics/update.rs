//! One step of time: a neuron is active next if its stimulus reaches its critical stimulus.

use rand::RngExt;

use crate::network::{Generator, Network, Realization, TieCutoffs, Update};

/// A realization at fixed stimuli.
pub struct Dynamics<'a> {
    pub(super) network: &'a Network,
    pub(super) realization: &'a Realization,
    pub(super) stimuli: Vec<f64>,
    /// For each neuron.
    pub(super) cutoffs: Vec<TieCutoffs>,
}

impl<'a> Dynamics<'a> {
    pub fn new(network: &'a Network, realization: &'a Realization, stimuli: &[f64]) -> Self {
        Self {
            network,
            realization,
            stimuli: stimuli.to_vec(),
            cutoffs: network.all_neuron_cutoffs(stimuli),
        }
    }

    pub(super) fn neurons(&self) -> usize {
        self.cutoffs.len()
    }

    /// Every neuron's critical stimulus in this state.
    pub(super) fn criticals(&self, state: &[bool]) -> Vec<f64> {
        let mut critical = vec![0.0; state.len()];
        self.realization.criticals(state, &mut critical);
        critical
    }

    /// The next state when all neurons update at once.
    pub fn step(&self, state: &[bool]) -> Vec<bool> {
        let critical = self.criticals(state);
        let fires = |neuron: usize| self.cutoffs[neuron].fires(state[neuron], critical[neuron]);
        (0..state.len()).map(fires).collect()
    }

    /// Updates one neuron.
    pub fn update(&self, state: &mut [bool], neuron: usize) {
        let critical = self.realization.critical(state, neuron);
        state[neuron] = self.cutoffs[neuron].fires(state[neuron], critical);
    }

    /// One step of time. Asynchronous updates draw their neuron from `rng`.
    pub(super) fn advance(&self, state: &mut Vec<bool>, update: Update, rng: &mut Generator) {
        match update {
            Update::Sync => *state = self.step(state),
            Update::Async => {
                let neuron = rng.random_range(0..state.len() as u32);
                self.update(state, neuron as usize);
            }
        }
    }
}

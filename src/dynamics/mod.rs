//! What one realization does in time: trajectories, fixed points and cycles.

mod attractors;
mod census;

use rand::RngExt;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

pub(crate) use attractors::{Attractor, Attractors, Effort, MAX_ENUMERATED};
pub(crate) use census::Census;

use crate::base::error::{Result, refuse};
use crate::network::{Generator, Network, Realization, Stream, TieCutoffs, active_neurons, tidy};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Update {
    /// All neurons at once
    #[default]
    Sync,
    /// One random neuron at each step
    Async,
}

/// A realization at fixed stimuli.
pub(crate) struct Dynamics<'a> {
    network: &'a Network,
    realization: &'a Realization,
    /// For each neuron.
    cutoffs: Vec<TieCutoffs>,
}

impl<'a> Dynamics<'a> {
    pub fn new(network: &'a Network, realization: &'a Realization, stimuli: &[f64]) -> Self {
        let cutoffs = network.all_cutoffs(stimuli);
        Self {
            network,
            realization,
            cutoffs: (0..network.neurons())
                .map(|neuron| cutoffs[network.stimulus_of(neuron)])
                .collect(),
        }
    }

    fn criticals(&self, state: &[bool]) -> Vec<f64> {
        let mut critical = vec![0.0; state.len()];
        self.realization
            .criticals(active_neurons(state), &mut critical);
        critical
    }

    /// The next state when all neurons update at once.
    pub fn step(&self, state: &[bool]) -> Vec<bool> {
        let neurons = self
            .criticals(state)
            .into_iter()
            .zip(state)
            .zip(&self.cutoffs);
        neurons
            .map(|((critical, &active), cutoffs)| cutoffs.fires(active, critical))
            .collect()
    }

    /// Updates one neuron.
    pub fn update(&self, state: &mut [bool], neuron: usize) {
        let inputs = active_neurons(state).map(|source| self.realization.weight(neuron, source));
        let critical = inputs.fold(self.network.threshold(neuron), |critical, weight| {
            critical - weight
        });
        state[neuron] = self.cutoffs[neuron].fires(state[neuron], critical);
    }

    /// One step of time. Asynchronous updates draw their neuron from `rng`.
    pub fn advance(&self, state: &mut Vec<bool>, update: Update, rng: &mut Generator) {
        match update {
            Update::Sync => *state = self.step(state),
            Update::Async => {
                let neuron = rng.random_range(0..state.len() as u32);
                self.update(state, neuron as usize);
            }
        }
    }

    /// The states from `start` on, up to the first repeat or, under asynchronous updates, the first fixed
    /// point; and whether that was reached within `steps`.
    pub fn trajectory(
        &self,
        start: Vec<bool>,
        update: Update,
        steps: usize,
    ) -> Result<(Vec<Vec<bool>>, bool)> {
        const MAX_BITS: usize = 200_000_000;
        if steps * start.len() > MAX_BITS {
            refuse!(
                "so long a trajectory would not fit in memory; ask for at most {} steps",
                MAX_BITS / start.len()
            );
        }
        let rng = &mut self.realization.id.generator(Stream::Updates);
        let mut state = start;
        let mut states = Vec::new();
        let mut seen = FxHashSet::default();
        loop {
            let has_settled = match update {
                Update::Sync => !seen.insert(state.clone()),
                Update::Async => states.last() != Some(&state) && self.step(&state) == state,
            };
            states.push(state.clone());
            if has_settled || states.len() > steps {
                return Ok((states, has_settled));
            }
            self.advance(&mut state, update, rng);
        }
    }

    /// The box of stimuli in which these states follow each other in a ring: `[lower, upper]` for each stimulus.
    pub fn cycle_box(&self, cycle: &[Vec<bool>]) -> Vec<[f64; 2]> {
        let mut all = vec![[f64::NEG_INFINITY, f64::INFINITY]; self.network.stimuli().len()];
        let mut one = all.clone();
        for (state, next) in cycle.iter().zip(cycle.iter().cycle().skip(1)) {
            self.network.narrow(next, &self.criticals(state), &mut one);
            all.iter_mut()
                .zip(&one)
                .for_each(|(all, one)| *all = [all[0].max(one[0]), all[1].min(one[1])]);
        }
        all.iter()
            .zip(self.network.stimuli())
            .map(|(ends, stimulus)| ends.map(|x| tidy(x, stimulus.slack)))
            .collect()
    }
}

/// A state as a bit string.
pub(crate) fn bit_string(state: &[bool]) -> String {
    state.iter().map(|&on| if on { '1' } else { '0' }).collect()
}

#[cfg(test)]
mod tests;

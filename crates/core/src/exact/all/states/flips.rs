//! How flipping one neuron changes `p_here`, if each neuron's summed input were normal.

use crate::base::math::ln_normal_above;
use crate::network::{ConnectionId, Network};

/// This share of a typical weight is added to every input's spread, so that fixed weights still
/// give a slope.
const SOFTENING: f64 = 0.05;

/// How far a neuron's mean input lies above its threshold, and the input's variance.
#[derive(Clone, Copy)]
struct Drive {
    mean: f64,
    variance: f64,
}

impl Drive {
    /// The logarithm of the probability that the neuron is `active`, or silent: `ln Φ(±mean / sd)`.
    fn ln_probability(self, active: bool) -> f64 {
        let z = self.mean / self.variance.sqrt();
        ln_normal_above(if active { -z } else { z })
    }
}

pub(super) struct NormalInputs<'n> {
    network: &'n Network,
    state: Vec<bool>,
    drives: Vec<Drive>,
    /// For each neuron, that it keeps its value.
    ln_stays: Vec<f64>,
    min_variance: f64,
}

impl<'n> NormalInputs<'n> {
    pub fn new(network: &'n Network, state: &[bool], stimuli: &[f64]) -> Self {
        let squares = network
            .connections()
            .iter()
            .map(|connection| connection.mean().powi(2));
        let mean_square = squares.sum::<f64>() / network.connections().len() as f64;
        let min_variance = (SOFTENING * SOFTENING * mean_square).max(1e-200);
        let mut drives = Vec::new();
        let mut ln_stays = Vec::new();
        for group in network.neuron_groups(&network.state_of(state)) {
            let (critical, variance) = network.moments(&group);
            let drive = Drive {
                mean: stimuli[group.stimulus] - critical,
                variance: variance + min_variance,
            };
            drives.push(drive);
            ln_stays.push(drive.ln_probability(group.active));
        }
        Self {
            network,
            state: state.to_vec(),
            drives,
            ln_stays,
            min_variance,
        }
    }

    pub fn into_state(self) -> Vec<bool> {
        self.state
    }

    /// The neurons that a flip touches, each with its new drive and its new entry of `ln_stays`.
    fn changes(&self, source: usize) -> impl Iterator<Item = (usize, Drive, f64)> {
        let sign = if self.state[source] { -1.0 } else { 1.0 };
        let mut targets = self.network.outputs_of(source);
        // The neuron itself changes, with or without a connection to itself.
        if let Err(place) = targets.binary_search_by_key(&source, |&(target, _)| target) {
            targets.insert(place, (source, ConnectionId::ABSENT));
        }
        targets.into_iter().map(move |(target, id)| {
            let connection = self.network.connection(id);
            // A silent spin adds as much variance as an active one.
            let added_variance = if self.network.has_spins() {
                0.0
            } else {
                connection.variance()
            };
            let old = self.drives[target];
            let drive = Drive {
                mean: old.mean + sign * self.network.swing() * connection.mean(),
                variance: (old.variance + sign * added_variance).max(self.min_variance),
            };
            let active = self.state[target] != (target == source);
            (target, drive, drive.ln_probability(active))
        })
    }

    /// What flipping a neuron adds to the logarithm of `p_here`.
    pub fn gain(&self, neuron: usize) -> f64 {
        self.changes(neuron)
            .map(|(target, _, ln_stay)| ln_stay - self.ln_stays[target])
            .sum()
    }

    /// Flips a neuron if that raises `p_here`, and returns the gain.
    pub fn flip_if_better(&mut self, neuron: usize) -> f64 {
        let gain = self.gain(neuron);
        if gain <= 0.0 {
            return 0.0;
        }
        for (target, drive, ln_stay) in self.changes(neuron).collect::<Vec<_>>() {
            self.drives[target] = drive;
            self.ln_stays[target] = ln_stay;
        }
        self.state[neuron] = !self.state[neuron];
        gain
    }
}

//! How far one rare draw can move a bifurcation point. A small sample may have met no such draw, so
//! the interval of a sampled mean must allow for it.

use std::collections::BTreeMap;

use crate::base::sparse::SparseRows;
use crate::network::{Connection, Network, State};

/// The largest jumps that the outgoing weights of neurons can give a neuron on each stimulus.
pub struct JumpSizes {
    /// For each population and stimulus, through the uniform blocks.
    uniform: Vec<Vec<f64>>,
    /// For each neuron, the stimuli that its listed connections reach, with the jump of each.
    listed: SparseRows<f64>,
    /// For each stimulus, through random thresholds.
    of_thresholds: Vec<f64>,
}

impl JumpSizes {
    pub fn new(network: &Network) -> Self {
        let of_connection: Vec<f64> = network.connections().iter().map(jump).collect();
        let populations = network.populations();
        let mut uniform = vec![vec![0.0_f64; network.stimuli().len()]; populations.len()];
        let mut of_thresholds = vec![0.0_f64; network.stimuli().len()];
        for (to, targets) in populations.iter().enumerate() {
            for id in network.threshold_inputs(to) {
                let size = &mut of_thresholds[targets.stimulus];
                *size = size.max(of_connection[id.index()]);
            }
            for projection in network.projections(to) {
                let size = &mut uniform[projection.from][targets.stimulus];
                for id in [projection.others, projection.own] {
                    *size = size.max(of_connection[id.index()]);
                }
            }
        }

        let mut listed = SparseRows::with_capacity(0);
        for source in 0..network.neurons() {
            let mut by_stimulus = BTreeMap::<usize, f64>::new();
            for (target, id) in network.listed_outputs(source) {
                let size = by_stimulus.entry(network.stimulus_of(target)).or_default();
                *size = size.max(of_connection[id.index()]);
            }
            for (stimulus, size) in by_stimulus {
                listed.push(source, stimulus, size);
            }
        }
        Self {
            uniform,
            listed,
            of_thresholds,
        }
    }

    /// The largest jump from any neuron that sends something.
    pub fn of(&self, network: &Network, state: &State, stimulus: usize) -> f64 {
        let mut largest = self.of_thresholds[stimulus];
        for (count, sizes) in network.active_counts(state).into_iter().zip(&self.uniform) {
            if count > 0 || network.has_spins() {
                largest = largest.max(sizes[stimulus]);
            }
        }
        // A network with listed connections has no classes, so each count is one neuron's.
        for (neuron, &count) in state.counts().iter().enumerate() {
            if count > 0 || network.has_spins() {
                largest = largest.max(self.listed.get(neuron, stimulus).unwrap_or(0.0));
            }
        }
        largest
    }
}

/// The spread of a weight's values, plus the step from 0 to its mean if it can be absent.
fn jump(connection: &Connection) -> f64 {
    let weight = &connection.weight;
    let (low, high) = weight.support();
    let spread = if weight.is_discrete() {
        high - low
    } else {
        weight.variance().sqrt()
    };
    if connection.probability < 1.0 {
        spread + weight.mean().abs()
    } else {
        spread
    }
}

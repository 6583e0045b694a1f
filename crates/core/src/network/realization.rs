//! One draw of all weights, held as a dense matrix or as lists of the connections that are present.

use std::sync::OnceLock;

use super::{Network, RealizationId};
use crate::base::error::{Error, Result};
use crate::base::hint::Hint;
use crate::base::memory::{self, Reservation};
use crate::base::number::grouped;
use crate::base::simd::vectorized;
use crate::base::sparse::SparseRows;

/// The most connections of a realization.
const MAX_CONNECTIONS: f64 = 5e7;
/// A listed connection is its weight and a neuron's number, and is held twice while it is sorted.
const BYTES_PER_CONNECTION: f64 = 24.0;
/// For the cutoffs, the critical stimuli and the few states of the work on a realization.
const WORKING_BYTES_PER_NEURON: u64 = 48;
/// Up to this size, or from this share of connected pairs on, a dense matrix is quicker than lists.
const MAX_ALWAYS_DENSE: usize = 64;
const MIN_DENSITY: f64 = 0.25;

/// One draw of all weights; the paper's `J`.
#[derive(Debug)]
pub struct Realization {
    /// Which draw it is.
    pub id: RealizationId,
    /// The critical stimuli while all neurons are silent.
    resting: Vec<f64>,
    /// See [`Network::swing`].
    swing: f64,
    weights: Weights,
    _working_memory: Reservation,
}

/// Both layouts add a neuron's inputs in the order of their sources, and so give the same sums.
#[derive(Debug)]
enum Weights {
    /// The weight from `source` to `target` is at `source * neurons + target`.
    Dense(Vec<f64>),
    Sparse {
        /// With a row for each source.
        outputs: SparseRows<f64>,
        /// With a row for each target, once a single neuron is updated.
        inputs: OnceLock<SparseRows<f64>>,
    },
}

impl Weights {
    fn dense(network: &Network, id: RealizationId) -> Self {
        let neurons = network.neurons();
        let mut weights = vec![0.0; neurons * neurons];
        network.draw_weights([id], |_, synapse| {
            weights[synapse.source * neurons + synapse.target] = synapse.weight;
        });
        Self::Dense(weights)
    }

    fn sparse(network: &Network, id: RealizationId) -> Self {
        // Room for five standard deviations above the mean, so that the lists need not grow.
        let mean = network.mean_connections();
        let mut inputs = SparseRows::with_capacity((mean + 5.0 * mean.sqrt()) as usize);
        network.draw_weights([id], |_, synapse| {
            if synapse.weight != 0.0 {
                inputs.push(synapse.target, synapse.source, synapse.weight);
            }
        });
        Self::Sparse {
            outputs: inputs.transposed(),
            inputs: OnceLock::new(),
        }
    }
}

impl Realization {
    fn is_dense(network: &Network) -> bool {
        let pairs = (network.neurons() as f64).powi(2);
        network.neurons() <= MAX_ALWAYS_DENSE || network.mean_connections() >= MIN_DENSITY * pairs
    }

    /// The number of weights that a realization holds, to which the time of a step is proportional.
    pub(crate) fn held_weights(network: &Network) -> f64 {
        let neurons = network.neurons() as f64;
        if Self::is_dense(network) {
            neurons * neurons
        } else {
            neurons + network.mean_connections()
        }
    }

    /// The number of weights that are drawn or stored, to which the time of drawing is proportional.
    pub(crate) fn drawing_work(network: &Network) -> f64 {
        /// A listed weight is stored and sorted, and so costs as much as this many in a matrix.
        const PER_LISTED: f64 = 4.0;

        let held = Self::held_weights(network);
        let plain = if Self::is_dense(network) {
            held
        } else {
            network.drawn_connections().max(PER_LISTED * held)
        };
        plain + network.conditioning_work()
    }

    /// Fails if the network is too large for its weights to be held.
    pub(crate) fn check_size(network: &Network) -> Result<()> {
        let connections = network.mean_connections();
        if connections > MAX_CONNECTIONS {
            let message = format!(
                "one realization with {} connections would take {:.1} GB, and the limit is {} \
                 connections; the statistics of its states need no realization",
                grouped(connections as u64),
                1e-9 * BYTES_PER_CONNECTION * connections,
                grouped(MAX_CONNECTIONS as u64)
            );
            return Err(Error::too_large(message).with_hint(Hint::AskForOutcomes));
        }
        Ok(())
    }

    /// Draws it, unless it would not fit into memory.
    pub fn new(network: &Network, id: RealizationId) -> Result<Self> {
        Self::check_size(network)?;
        let is_dense = Self::is_dense(network);
        let working_bytes = WORKING_BYTES_PER_NEURON * network.neurons() as u64;
        let mut reservation = {
            let bytes_each = if is_dense { 8.0 } else { BYTES_PER_CONNECTION };
            let bytes = (bytes_each * Self::held_weights(network)) as u64;
            memory::reserve(bytes + working_bytes, "one realization")?
        };
        let weights = if is_dense {
            Weights::dense(network, id)
        } else {
            Weights::sparse(network, id)
        };
        let mut resting = network.draw_thresholds(id);
        reservation.shrink_to(working_bytes);
        let mut realization = Self {
            id,
            resting: Vec::new(),
            swing: network.swing(),
            weights,
            _working_memory: reservation,
        };
        if network.has_spins() {
            for source in 0..resting.len() {
                realization.send(source, -1.0, &mut resting);
            }
        }
        realization.resting = resting;
        Ok(realization)
    }

    /// The number of neurons.
    pub fn neurons(&self) -> usize {
        self.resting.len()
    }

    /// A neuron's critical stimulus while all are silent: `θ_i`, or with spins `θ_i + Σ_j J_ij`.
    pub(crate) fn resting(&self, neuron: usize) -> f64 {
        self.resting[neuron]
    }

    /// How far a source lowers a target's critical stimulus by becoming active.
    pub(crate) fn effect(&self, target: usize, source: usize) -> f64 {
        self.swing * self.weight(target, source)
    }

    /// The number of weights that are not 0.
    pub fn connections(&self) -> usize {
        match &self.weights {
            Weights::Dense(weights) => weights.iter().filter(|&&weight| weight != 0.0).count(),
            Weights::Sparse { outputs, .. } => outputs.len(),
        }
    }

    /// `J_ij`, which is 0 for a connection that is absent.
    pub fn weight(&self, target: usize, source: usize) -> f64 {
        match &self.weights {
            Weights::Dense(weights) => weights[source * self.neurons() + target],
            Weights::Sparse { outputs, .. } => outputs.get(source, target).unwrap_or(0.0),
        }
    }

    /// The targets of a neuron, each with its weight.
    pub fn outputs(&self, source: usize) -> Vec<(usize, f64)> {
        match &self.weights {
            Weights::Dense(weights) => {
                let column = &weights[source * self.neurons()..][..self.neurons()];
                let entries = column.iter().copied().enumerate();
                entries.filter(|&(_, weight)| weight != 0.0).collect()
            }
            Weights::Sparse { outputs, .. } => outputs.row(source).collect(),
        }
    }

    /// Subtracts `factor` times a neuron's weights from the critical stimuli of its targets.
    #[inline(always)]
    fn send(&self, source: usize, factor: f64, critical: &mut [f64]) {
        match &self.weights {
            Weights::Dense(weights) => {
                let column = &weights[source * critical.len()..];
                for (critical, weight) in critical.iter_mut().zip(column) {
                    *critical -= factor * weight;
                }
            }
            Weights::Sparse { outputs, .. } => {
                for (target, weight) in outputs.row(source) {
                    critical[target] -= factor * weight;
                }
            }
        }
    }

    /// Brings the critical stimuli up to date after one neuron has become `active`, or silent.
    pub(crate) fn switch(&self, source: usize, active: bool, critical: &mut [f64]) {
        let factor = if active { self.swing } else { -self.swing };
        self.send(source, factor, critical);
    }

    /// Fills `critical` with each neuron's critical stimulus, `C_i = θ_i − Σ_j J_ij ν_j`.
    pub(crate) fn criticals(&self, state: &[bool], critical: &mut [f64]) {
        critical.copy_from_slice(&self.resting);
        vectorized! {
            for source in active_neurons(state) {
                self.send(source, self.swing, critical);
            }
        }
    }

    /// The bytes that the first call of [`Self::critical`] has yet to allocate.
    pub(crate) fn bytes_to_list_inputs(&self) -> usize {
        match &self.weights {
            Weights::Sparse { outputs, inputs } if inputs.get().is_none() => {
                let entry = size_of::<u32>() + size_of::<f64>();
                entry * outputs.len() + 2 * size_of::<usize>() * self.neurons()
            }
            _ => 0,
        }
    }

    /// One entry of [`Self::criticals`].
    pub(crate) fn critical(&self, state: &[bool], target: usize) -> f64 {
        let mut critical = self.resting[target];
        match &self.weights {
            Weights::Dense(_) => {
                for source in active_neurons(state) {
                    critical -= self.effect(target, source);
                }
            }
            Weights::Sparse { outputs, inputs } => {
                for (source, weight) in inputs.get_or_init(|| outputs.transposed()).row(target) {
                    if state[source] {
                        critical -= self.swing * weight;
                    }
                }
            }
        }
        critical
    }
}

/// The numbers of the active neurons.
pub fn active_neurons(state: &[bool]) -> impl Iterator<Item = usize> {
    (0..state.len()).filter(|&neuron| state[neuron])
}

#[cfg(test)]
mod tests {
    use super::*;

    const ID: RealizationId = RealizationId { seed: 3, number: 1 };

    fn random_graph(neurons: usize, probability: f64) -> Network {
        Network::from_toml(&format!(
            "[[population]]\nname = 'A'\nsize = {neurons}\nautapse = false\n[[connection]]\n\
             probability = {probability}\ndistribution = 'normal'\nmean = 0\nsd = 1"
        ))
        .unwrap()
    }

    #[test]
    fn both_layouts_give_the_same_sums_to_the_last_bit() {
        let network = random_graph(90, 0.1);
        let sparse = Realization::new(&network, ID).unwrap();
        assert!(matches!(sparse.weights, Weights::Sparse { .. }));
        let dense = Realization {
            weights: Weights::dense(&network, ID),
            ..Realization::new(&network, ID).unwrap()
        };
        let state: Vec<bool> = (0..90).map(|neuron| neuron % 3 != 0).collect();
        let mut critical = vec![0.0; 90];
        sparse.criticals(&state, &mut critical);
        for (neuron, &critical) in critical.iter().enumerate() {
            assert_eq!(critical, dense.critical(&state, neuron));
            assert_eq!(critical, sparse.critical(&state, neuron));
            assert_eq!(sparse.outputs(neuron), dense.outputs(neuron));
        }
    }

    #[test]
    fn skipping_absent_connections_gives_binomial_degrees() {
        let neurons = 20_000;
        let realization = Realization::new(&random_graph(neurons, 5e-4), ID).unwrap();
        let mut sum = 0.0;
        let mut sum_of_squares = 0.0;
        for source in 0..neurons {
            assert_eq!(realization.weight(source, source), 0.0);
            let degree = realization.outputs(source).len() as f64;
            sum += degree;
            sum_of_squares += (degree - 10.0).powi(2);
        }
        // Four standard errors of the mean and of the variance, which are both 10.
        assert!((sum / neurons as f64 - 10.0).abs() < 0.09);
        assert!((sum_of_squares / neurons as f64 - 10.0).abs() < 0.41);
    }
}

//! One realization as lists of inputs and outputs, so that a flip costs its out-degree.

use crate::base::bits::Bits;
use crate::base::error::Result;
use crate::base::memory;
use crate::base::sparse::SparseRows;
use crate::network::{Network, Realization, RealizationId};

/// A connection is held twice, as its effect and a neuron's number.
const BYTES_PER_CONNECTION: f64 = 24.0;
const BYTES_PER_NEURON: f64 = 160.0;
/// A sum that is kept up to date drifts by less than this share of the sum of its terms' sizes.
const DRIFT: f64 = 1e-9;
/// Multiples of the inverse of this add up without rounding, while their sum is below it.
const EXACT_SCALE: f64 = (1 << 24) as f64;

/// The critical stimulus of neuron i is `resting_i − Σ_j effect_ij s_j`, with s of 0 and 1.
#[derive(Clone)]
pub struct Circuit {
    pub(super) resting: Vec<f64>,
    /// With a row for each target.
    pub(super) inputs: SparseRows<f64>,
    /// With a row for each source.
    pub(super) outputs: SparseRows<f64>,
    /// For each neuron, how far a running sum can be from a fresh one.
    pub(super) drifts: Vec<f64>,
    /// For each neuron, the value at which it is clamped.
    pub(super) held: Vec<Option<bool>>,
}

impl Circuit {
    pub fn draw(network: &Network, id: RealizationId) -> Result<Self> {
        Realization::check_size(network)?;
        let mean = network.mean_connections();
        let bytes = BYTES_PER_CONNECTION * mean + BYTES_PER_NEURON * network.neurons() as f64;
        let _memory = memory::reserve(bytes as u64, "one realization")?;
        let mut inputs = SparseRows::with_capacity((mean + 5.0 * mean.sqrt()) as usize);
        let mut resting = network.draw_thresholds(id);
        let swing = network.swing();
        network.draw_weights([id], |_, synapse| {
            if synapse.weight != 0.0 {
                inputs.push(synapse.target, synapse.source, swing * synapse.weight);
                resting[synapse.target] += (swing - 1.0) * synapse.weight;
            }
        });
        let drift = |target: usize| {
            let effects = inputs.row(target).map(|(_, effect)| effect);
            drift(effects.chain([resting[target]]))
        };
        Ok(Self {
            drifts: (0..resting.len()).map(drift).collect(),
            held: (0..resting.len())
                .map(|neuron| network.clamp(neuron))
                .collect(),
            outputs: inputs.transposed(),
            inputs,
            resting,
        })
    }

    /// Roughly the nanoseconds that drawing one takes.
    pub fn drawing_cost(network: &Network) -> f64 {
        let stored = network.mean_connections() + network.neurons() as f64;
        600.0
            + 4.0 * network.drawn_connections()
            + 8.0 * network.conditioning_work()
            + 30.0 * stored
    }

    pub fn neurons(&self) -> usize {
        self.resting.len()
    }

    pub fn connections(&self) -> usize {
        self.inputs.len()
    }

    /// The neurons that are not clamped.
    pub fn free(&self) -> Vec<usize> {
        let neurons = 0..self.neurons();
        neurons
            .filter(|&neuron| self.held[neuron].is_none())
            .collect()
    }

    /// A neuron's critical stimulus, summed afresh.
    #[inline]
    pub fn critical(&self, state: &Bits, target: usize) -> f64 {
        let mut critical = self.resting[target];
        for (source, effect) in self.inputs.row(target) {
            critical -= effect * f64::from(state.get(source));
        }
        critical
    }

    /// How far an active source lowers a target's critical stimulus.
    pub(super) fn effect(&self, target: usize, source: usize) -> f64 {
        self.inputs.get(target, source).unwrap_or(0.0)
    }

    pub fn clamp(&mut self, neuron: usize, active: bool) {
        self.held[neuron] = Some(active);
    }

    /// Takes a connection away. A spin's is also part of the resting value.
    pub fn cut(&mut self, network: &Network, target: usize, source: usize) {
        let weight = self.effect(target, source) / network.swing();
        self.resting[target] -= (network.swing() - 1.0) * weight;
        self.inputs.replace(target, source, 0.0);
        self.outputs.replace(source, target, 0.0);
    }

    /// Gives the clamped neurons of a state their values.
    pub(super) fn hold(&self, state: &mut Bits) {
        for (neuron, held) in self.held.iter().enumerate() {
            if let Some(active) = *held {
                state.set(neuron, active);
            }
        }
    }
}

/// It is 0 for whole numbers and their like, among which ties are common.
fn drift(terms: impl Iterator<Item = f64>) -> f64 {
    let mut size = 0.0;
    let mut is_exact = true;
    for term in terms {
        size += term.abs();
        is_exact = is_exact && (term * EXACT_SCALE).fract() == 0.0;
    }
    if is_exact && size < EXACT_SCALE {
        0.0
    } else {
        DRIFT * size
    }
}

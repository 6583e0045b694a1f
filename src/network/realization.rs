//! Drawing the weights of a realization. [`Network::draw_weights`] is the one place that does it.
//!
//! What a seed means is part of the snapshot format: the generator, the order of the draws and
//! every algorithm here stay as they are, and tests guard them.

use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, Gamma, StandardNormal};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use super::{Block, Connection, ConnectionId, Network, Weight};
use crate::base::bits::set_bits;
use crate::base::error::{Result, refuse};
use crate::base::number::grouped;
use crate::base::simd::vectorized;

/// The most neurons whose weight matrix is held in memory: 200 MB.
const MAX_NEURONS: usize = 5_000;

pub(crate) type Generator = Xoshiro256PlusPlus;

/// Which realization: it depends on these two numbers and on nothing else.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct RealizationId {
    pub seed: u64,
    pub number: u64,
}

/// The independent random streams of one realization.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Stream {
    Weights,
    /// Summed inputs, drawn without single weights.
    Sums,
    Starts,
    Updates,
}

impl RealizationId {
    /// The one on which costs are tried out, so that they depend on no seed.
    pub const TRIAL: Self = Self { seed: 0, number: 0 };

    /// xoshiro256++, seeded by a chain of SplitMix64 hashes of the seed, the number and the stream.
    pub fn generator(self, stream: Stream) -> Generator {
        let mix = |word: u64| SplitMix64::seed_from_u64(word).next_u64();
        let first = mix(self.seed);
        let second = mix(first ^ self.number);
        let third = mix(second ^ stream as u64);
        let words = [first, second, third, mix(third)];

        let mut bytes = [0; 32];
        bytes.copy_from_slice(words.map(u64::to_le_bytes).as_flattened());
        let mut generator = Generator::from_seed(bytes);
        generator.next_u64();
        generator
    }
}

impl Connection {
    #[inline(always)]
    fn is_present(&self, rng: &mut Generator) -> bool {
        self.probability == 1.0 || rng.random::<f64>() < self.probability
    }
}

impl Weight {
    #[inline(always)]
    pub fn draw(&self, rng: &mut Generator) -> f64 {
        match *self {
            Self::Constant(value) => value,
            Self::Discrete(ref atoms) => discrete_quantile(atoms, rng.random()),
            Self::Normal { mean, sd } => mean + sd * rng.sample::<f64, _>(StandardNormal),
            // The difference of two exponential variables is a Laplace variable of variance 2.
            Self::Laplace { mean, sd } => {
                let difference = rng.sample::<f64, _>(Exp1) - rng.sample::<f64, _>(Exp1);
                mean + sd * std::f64::consts::FRAC_1_SQRT_2 * difference
            }
            Self::Uniform { low, high } => low + (high - low) * rng.random::<f64>(),
            // One coordinate of a uniform point in the half disc, by rejection.
            Self::Semicircle { center, radius } => loop {
                let x = 2.0 * rng.random::<f64>() - 1.0;
                let y = rng.random::<f64>();
                if x * x + y * y < 1.0 {
                    break center + radius * x;
                }
            },
            Self::Exponential { mean } => mean * rng.sample::<f64, _>(Exp1),
            Self::Gamma { mean, sd } => {
                let shape = (mean / sd).powi(2);
                let scale = sd * sd / mean;
                scale * standard_gamma(shape, rng)
            }
            Self::Lognormal { mean, sd } => {
                let log_variance = libm::log1p((sd / mean).powi(2));
                let normal: f64 = rng.sample(StandardNormal);
                mean * libm::exp(log_variance.sqrt() * normal - log_variance / 2.0)
            }
            Self::Table(ref corners) => table_quantile(corners, rng.random()),
        }
    }
}

/// A gamma variable of scale 1. A shape of 0 gives 0.
#[inline]
pub(crate) fn standard_gamma(shape: f64, rng: &mut Generator) -> f64 {
    Gamma::new(shape, 1.0).map_or(0.0, |gamma| gamma.sample(rng))
}

/// The first value at which the cumulative mass of these `(value, mass)` atoms exceeds `mass`.
#[inline(always)]
fn discrete_quantile(atoms: &[(f64, f64)], mut mass: f64) -> f64 {
    for &(value, own_mass) in atoms {
        mass -= own_mass;
        if mass < 0.0 {
            return value;
        }
    }
    atoms[atoms.len() - 1].0
}

/// The place below which a piecewise linear density has this mass.
///
/// On a segment from density p to density q, the squared density is linear in the mass m that lies
/// behind: `f² = p² + (q² − p²) m / area`. The trapezoid of that mass has the width
/// `2 m / (p + f)`.
fn table_quantile(corners: &[(f64, f64)], mut mass: f64) -> f64 {
    for &[(from, p), (to, q)] in corners.array_windows() {
        let area = (to - from) * p.midpoint(q);
        if mass < area {
            if mass <= 0.0 {
                return from;
            }
            let density = (p * p + (q * q - p * p) * mass / area).sqrt();
            return from + mass / p.midpoint(density);
        }
        mass -= area;
    }
    corners[corners.len() - 1].0
}

/// A connection that is present in a realization.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Synapse {
    pub target: usize,
    pub source: usize,
    pub weight: f64,
}

impl Network {
    /// Draws several realizations side by side, and gives `store` each synapse together with its
    /// realization's place in `ids`. A realization is the same whatever is drawn beside it.
    #[inline(always)]
    pub(crate) fn draw_weights<const N: usize>(
        &self,
        ids: [RealizationId; N],
        mut store: impl FnMut(usize, Synapse),
    ) {
        let mut generators = ids.map(|id| id.generator(Stream::Weights));
        self.for_each_connection(|target, source, connection| {
            // Draw all presence bits first, to avoid branch mispredictions.
            let mut present = 0;
            for (lane, rng) in generators.iter_mut().enumerate() {
                present |= usize::from(connection.is_present(rng)) << lane;
            }
            for lane in set_bits(present) {
                let weight = connection.weight.draw(&mut generators[lane]);
                store(
                    lane,
                    Synapse {
                        target,
                        source,
                        weight,
                    },
                );
            }
        });
    }

    /// Visits the target, source and law of every possible connection, in the order of the draws.
    #[inline(always)]
    pub(crate) fn for_each_connection<'n>(
        &'n self,
        mut visit: impl FnMut(usize, usize, &'n Connection),
    ) {
        for (to, targets) in self.populations.iter().enumerate() {
            for (row, target) in targets.neurons.clone().enumerate() {
                for (from, sources) in self.populations.iter().enumerate() {
                    let block = self.block(to, from);
                    for (column, source) in sources.neurons.clone().enumerate() {
                        let id = match block {
                            Block::Uniform { own, .. } if source == target => *own,
                            Block::Uniform { others, .. } => *others,
                            Block::PerPair(ids) => ids[row * sources.size() + column],
                        };
                        if id != ConnectionId::ABSENT {
                            visit(target, source, self.connection(id));
                        }
                    }
                }
            }
        }
    }
}

/// One draw of all weights; the paper's `J`.
#[derive(Debug, Clone)]
pub(crate) struct Realization {
    pub id: RealizationId,
    thresholds: Vec<f64>,
    /// The weight from `source` to `target` is at `source * neurons + target`.
    weights: Vec<f64>,
}

impl Realization {
    /// Fails if the network is too large for its weights to be held.
    pub fn check_size(network: &Network) -> Result<()> {
        let neurons = network.neurons();
        if neurons > MAX_NEURONS {
            refuse!(
                "one realization of {} neurons would take {:.1} GB, and the limit is {} neurons; \
                 the statistics of its states need no realization",
                grouped(neurons),
                8e-9 * (neurons as f64).powi(2),
                grouped(MAX_NEURONS)
            );
        }
        Ok(())
    }

    pub fn new(network: &Network, id: RealizationId) -> Result<Self> {
        Self::check_size(network)?;
        let neurons = network.neurons();
        let mut weights = vec![0.0; neurons * neurons];
        network.draw_weights([id], |_, synapse| {
            weights[synapse.source * neurons + synapse.target] = synapse.weight;
        });
        let thresholds = (0..neurons)
            .map(|neuron| network.threshold(neuron))
            .collect();
        Ok(Self {
            id,
            thresholds,
            weights,
        })
    }

    pub fn neurons(&self) -> usize {
        self.thresholds.len()
    }

    pub fn weight(&self, target: usize, source: usize) -> f64 {
        self.weights[source * self.neurons() + target]
    }

    /// The targets of a neuron, each with its weight.
    pub fn outputs(&self, source: usize) -> impl Iterator<Item = (usize, f64)> {
        let weights = &self.weights[source * self.neurons()..][..self.neurons()];
        weights
            .iter()
            .copied()
            .enumerate()
            .filter(|&(_, weight)| weight != 0.0)
    }

    /// Brings the critical stimuli up to date after one neuron has become `active`, or silent.
    pub fn switch(&self, source: usize, active: bool, critical: &mut [f64]) {
        let sign = if active { 1.0 } else { -1.0 };
        let weights = &self.weights[source * self.neurons()..];
        for (critical, weight) in critical.iter_mut().zip(weights) {
            *critical -= sign * weight;
        }
    }

    /// Fills `critical` with each neuron's critical stimulus, `C_i = θ_i − Σ_{j active} J_ij`.
    pub fn criticals(&self, active: impl Iterator<Item = usize>, critical: &mut [f64]) {
        critical.copy_from_slice(&self.thresholds);
        vectorized! {
            for source in active {
                let weights = &self.weights[source * critical.len()..];
                for (critical, weight) in critical.iter_mut().zip(weights) {
                    *critical -= weight;
                }
            }
        }
    }
}

/// The numbers of the active neurons.
pub(crate) fn active_neurons(state: &[bool]) -> impl Iterator<Item = usize> {
    (0..state.len()).filter(|&neuron| state[neuron])
}

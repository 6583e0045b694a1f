//! Drawing the weights of a realization.
//!
//! What a seed means is part of the snapshot format: the generator, the order of the draws and every
//! algorithm here stay as they are, and a test guards them.

use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, Gamma, StandardNormal};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use super::{Block, Connection, ConnectionId, Network, Weight};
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
    pub fn generator(self, stream: Stream) -> Generator {
        // Each word depends on all before it, and together they determine the ticket and the stream.
        let mix = |word: u64| SplitMix64::seed_from_u64(word).next_u64();
        let first = mix(self.seed);
        let second = mix(first ^ self.number);
        let third = mix(second ^ stream as u64);
        let mut bytes = [0; 32];
        bytes.copy_from_slice(
            [first, second, third, mix(third)]
                .map(u64::to_le_bytes)
                .as_flattened(),
        );
        let mut generator = Generator::from_seed(bytes);
        generator.next_u64();
        generator
    }
}

impl Connection {
    /// The weight, which is 0 if the connection is absent.
    #[inline(always)]
    pub fn draw(&self, rng: &mut Generator) -> f64 {
        if self.is_present(rng) {
            self.weight.draw(rng)
        } else {
            0.0
        }
    }

    #[inline(always)]
    pub fn is_present(&self, rng: &mut Generator) -> bool {
        self.probability == 1.0 || rng.random::<f64>() < self.probability
    }
}

impl Weight {
    #[inline(always)]
    pub fn draw(&self, rng: &mut Generator) -> f64 {
        match *self {
            Self::Constant(value) => value,
            Self::Discrete(ref atoms) => {
                let mut left: f64 = rng.random();
                let reached = atoms.iter().find(|(_, mass)| {
                    left -= mass;
                    left < 0.0
                });
                reached.unwrap_or(&atoms[atoms.len() - 1]).0
            }
            Self::Normal { mean, sd } => mean + sd * rng.sample::<f64, _>(StandardNormal),
            Self::Laplace { mean, sd } => {
                let difference = rng.sample::<f64, _>(Exp1) - rng.sample::<f64, _>(Exp1);
                mean + sd * std::f64::consts::FRAC_1_SQRT_2 * difference
            }
            Self::Uniform { low, high } => low + (high - low) * rng.random::<f64>(),
            // One coordinate of a point in the disc.
            Self::Semicircle { center, radius } => loop {
                let x = 2.0 * rng.random::<f64>() - 1.0;
                let y = rng.random::<f64>();
                if x * x + y * y < 1.0 {
                    break center + radius * x;
                }
            },
            Self::Exponential { mean } => mean * rng.sample::<f64, _>(Exp1),
            Self::Gamma { mean, sd } => sd * sd / mean * standard_gamma((mean / sd).powi(2), rng),
            Self::Lognormal { mean, sd } => {
                let variance = libm::log1p((sd / mean).powi(2));
                mean * libm::exp(
                    variance.sqrt() * rng.sample::<f64, _>(StandardNormal) - variance / 2.0,
                )
            }
            Self::Table(ref corners) => draw_table(corners, rng.random()),
        }
    }
}

/// A gamma variable of scale 1. A shape of 0 gives 0.
#[inline]
pub(crate) fn standard_gamma(shape: f64, rng: &mut Generator) -> f64 {
    Gamma::new(shape, 1.0).map_or(0.0, |gamma| gamma.sample(rng))
}

/// The place below which a piecewise linear density has this mass.
fn draw_table(corners: &[(f64, f64)], mut mass: f64) -> f64 {
    for &[(a, p), (b, q)] in corners.array_windows() {
        let area = (b - a) * p.midpoint(q);
        if mass < area {
            let density = (p * p + (q * q - p * p) * mass / area).sqrt();
            return if mass > 0.0 {
                a + mass / p.midpoint(density)
            } else {
                a
            };
        }
        mass -= area;
    }
    corners[corners.len() - 1].0
}

impl Network {
    /// Visits every connection that can be present, with its target and source, in the order of the draws.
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
    /// A source's targets side by side.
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
        let rng = &mut id.generator(Stream::Weights);
        network.for_each_connection(|target, source, connection| {
            weights[source * neurons + target] = connection.draw(rng)
        });
        Ok(Self {
            id,
            thresholds: (0..neurons)
                .map(|neuron| network.threshold(neuron))
                .collect(),
            weights,
        })
    }

    pub fn neurons(&self) -> usize {
        self.thresholds.len()
    }

    pub fn weight(&self, target: usize, source: usize) -> f64 {
        self.weights[source * self.neurons() + target]
    }

    /// Fills `critical` with every neuron's critical stimulus when these neurons are active.
    pub fn criticals(&self, active: impl Iterator<Item = usize>, critical: &mut [f64]) {
        critical.copy_from_slice(&self.thresholds);
        vectorized! {
            for source in active {
                let weights = &self.weights[source * critical.len()..];
                critical.iter_mut().zip(weights).for_each(|(critical, weight)| *critical -= weight);
            }
        }
    }
}

/// The numbers of the active neurons.
pub(crate) fn active_neurons(state: &[bool]) -> impl Iterator<Item = usize> {
    state
        .iter()
        .enumerate()
        .filter(|(_, on)| **on)
        .map(|(neuron, _)| neuron)
}

//! Drawing the weights of a realization. [`Network::draw_weights`] is the one place that says
//! how; [`super::draw_lanes`] takes the same steps in vectors.
//!
//! What a seed means is part of the snapshot format: the generator, the order of the draws and
//! every algorithm here stay as they are, and tests guard them.

use std::ops::Range;

use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, Gamma, StandardNormal};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use super::{Connection, ConnectionId, Guarantee, Network, Weight};
use crate::base::math::set_bits;

/// A larger network skips over its absent connections, so that time follows the present ones.
const MAX_NEURONS_WITHOUT_SKIPS: usize = 5_000;

pub type Generator = Xoshiro256PlusPlus;

/// Which realization: it depends on these two numbers and on nothing else.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RealizationId {
    /// The seed of the whole sample.
    pub seed: u64,
    /// Its place in the sample, from 0.
    pub number: u64,
}

/// The independent random streams of one realization.
#[derive(Debug, Clone, Copy)]
pub enum Stream {
    Weights,
    /// Summed inputs, drawn without single weights.
    Sums,
    Starts,
    Updates,
    Thresholds,
    /// The single connections that a variant has changed.
    Changes,
}

impl RealizationId {
    /// The one on which costs are tried out, so that they depend on no seed.
    pub(crate) const TRIAL: Self = Self { seed: 0, number: 0 };

    /// A chain of SplitMix64 hashes of the seed, the number and the stream.
    pub(super) fn seed_words(self, stream: Stream) -> [u64; 4] {
        let mix = |word: u64| SplitMix64::seed_from_u64(word).next_u64();
        let first = mix(self.seed);
        let second = mix(first ^ self.number);
        let third = mix(second ^ stream as u64);
        [first, second, third, mix(third)]
    }

    /// xoshiro256++ from [`Self::seed_words`], without its first output.
    pub(crate) fn generator(self, stream: Stream) -> Generator {
        let words = self.seed_words(stream);
        let mut bytes = [0; 32];
        bytes.copy_from_slice(words.map(u64::to_le_bytes).as_flattened());
        let mut generator = Generator::from_seed(bytes);
        generator.next_u64();
        generator
    }
}

impl Connection {
    #[inline(always)]
    pub(super) fn is_present(&self, rng: &mut Generator) -> bool {
        self.probability == 1.0 || rng.random::<f64>() < self.probability
    }
}

impl Weight {
    #[inline(always)]
    pub(crate) fn draw(&self, rng: &mut Generator) -> f64 {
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
            Self::Lognormal { mean, sd } => Lognormal::new(mean, sd).draw(rng),
            Self::Table(ref corners) => table_quantile(corners, rng.random()),
        }
    }
}

/// `mean × exp(σ Z − σ² / 2)` with `σ² = ln(1 + (sd / mean)²)`.
pub struct Lognormal {
    mean: f64,
    sigma: f64,
    log_variance: f64,
}

impl Lognormal {
    #[inline(always)]
    pub fn new(mean: f64, sd: f64) -> Self {
        let log_variance = libm::log1p((sd / mean).powi(2));
        Self {
            mean,
            sigma: log_variance.sqrt(),
            log_variance,
        }
    }

    #[inline(always)]
    pub(crate) fn draw(&self, rng: &mut Generator) -> f64 {
        let normal: f64 = rng.sample(StandardNormal);
        self.mean * libm::exp(self.sigma * normal - self.log_variance / 2.0)
    }
}

/// A gamma variable of scale 1. A shape of 0 gives 0.
#[inline]
pub fn standard_gamma(shape: f64, rng: &mut Generator) -> f64 {
    Gamma::new(shape, 1.0).map_or(0.0, |gamma| gamma.sample(rng))
}

/// The first value at which the cumulative mass of these `(value, mass)` atoms exceeds `mass`.
#[inline(always)]
pub(super) fn discrete_quantile(atoms: &[(f64, f64)], mut mass: f64) -> f64 {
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
pub(super) fn table_quantile(corners: &[(f64, f64)], mut mass: f64) -> f64 {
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
pub struct Synapse {
    pub target: usize,
    pub source: usize,
    pub weight: f64,
}

/// Consecutive sources that can reach one target, all by the same law.
pub(super) struct Run<'n> {
    pub target: usize,
    pub sources: Range<usize>,
    pub connection: &'n Connection,
}

impl Run<'_> {
    /// Draws the connections in one of the two ways below.
    #[inline(always)]
    pub(crate) fn draw<const N: usize>(
        &self,
        may_skip: bool,
        generators: &mut [Generator; N],
        store: &mut impl FnMut(usize, Synapse),
    ) {
        if may_skip && self.sources.len() > 1 && self.connection.probability < 1.0 {
            for (lane, rng) in generators.iter_mut().enumerate() {
                self.draw_gaps(rng, |synapse| store(lane, synapse));
            }
        } else {
            self.draw_each(generators, store);
        }
    }

    /// Draws whether each connection is present, and then its weight.
    #[inline(always)]
    fn draw_each<const N: usize>(
        &self,
        generators: &mut [Generator; N],
        store: &mut impl FnMut(usize, Synapse),
    ) {
        for source in self.sources.clone() {
            // Draw all presence bits first, to avoid branch mispredictions.
            let mut present = 0;
            for (lane, rng) in generators.iter_mut().enumerate() {
                present |= usize::from(self.connection.is_present(rng)) << lane;
            }
            for lane in set_bits(present) {
                store(lane, self.draw_synapse(source, &mut generators[lane]));
            }
        }
    }

    /// Draws the gaps between the connections that are present. With probability p they are
    /// geometric: `⌊X / −ln(1 − p)⌋` for an exponential X.
    fn draw_gaps(&self, rng: &mut Generator, mut store: impl FnMut(Synapse)) {
        let rate = -libm::log1p(-self.connection.probability);
        let mut sources = self.sources.clone();
        loop {
            let gap = rng.sample::<f64, _>(Exp1) / rate;
            let Some(source) = sources.nth(gap as usize) else {
                return;
            };
            store(self.draw_synapse(source, rng));
        }
    }

    #[inline(always)]
    pub fn draw_synapse(&self, source: usize, rng: &mut Generator) -> Synapse {
        Synapse {
            target: self.target,
            source,
            weight: self.connection.weight.draw(rng),
        }
    }
}

impl Network {
    /// Draws several realizations side by side, and gives `store` each synapse together with its
    /// realization's place in `ids`. A realization is the same whatever is drawn beside it, and its
    /// synapses come by target and then by source.
    #[inline(always)]
    pub(crate) fn draw_weights<const N: usize>(
        &self,
        ids: [RealizationId; N],
        mut store: impl FnMut(usize, Synapse),
    ) {
        if self.has_dependent_draws() {
            for (lane, id) in ids.into_iter().enumerate() {
                self.draw_dependent_weights(id, &mut |synapse| store(lane, synapse));
            }
            return;
        }
        let mut generators = ids.map(|id| id.generator(Stream::Weights));
        let skips = self.skips_absent();
        self.for_each_run(
            #[inline(always)]
            |run| run.draw(skips, &mut generators, &mut store),
        );
    }

    /// Whether some connections depend on others, within a row or between rows, or on the draws
    /// of an unchanged network.
    pub(super) fn has_dependent_draws(&self) -> bool {
        !self.guarantees(Guarantee::IndependentWeights)
            || !self.guarantees(Guarantee::IndependentRows)
            || !std::sync::Arc::ptr_eq(&self.wiring, &self.unchanged().wiring)
    }

    /// Visits the runs by target, and then by source.
    #[inline(always)]
    pub(super) fn for_each_run(&self, mut visit: impl FnMut(&Run)) {
        let mut runs = Vec::new();
        for (to, targets) in self.populations.iter().enumerate() {
            for target in targets.neurons.clone() {
                self.collect_runs(to, target, &mut runs);
                for run in &runs {
                    visit(run);
                }
            }
        }
    }

    /// Every neuron's threshold in one realization.
    pub fn draw_thresholds(&self, id: RealizationId) -> Vec<f64> {
        if let Some(conditions) = self.conditions().filter(|_| self.has_random_thresholds()) {
            let mut thresholds =
                Vec::from_iter((0..self.neurons()).map(|neuron| self.threshold(neuron)));
            self.unchanged().draw_given(conditions, id, &mut |synapse| {
                if synapse.source == self.neurons() {
                    thresholds[synapse.target] -= synapse.weight;
                }
            });
            return thresholds;
        }
        let mut rng = None;
        let mut thresholds = Vec::with_capacity(self.neurons());
        for (to, population) in self.populations.iter().enumerate() {
            for neuron in population.neurons.clone() {
                let mut threshold = population.threshold(neuron);
                let input = self.threshold_input(to, neuron);
                if input != ConnectionId::ABSENT {
                    let rng = rng.get_or_insert_with(|| id.generator(Stream::Thresholds));
                    threshold -= self.connection(input).weight.draw(rng);
                }
                thresholds.push(threshold);
            }
        }
        thresholds
    }

    pub(super) fn skips_absent(&self) -> bool {
        self.neurons() > MAX_NEURONS_WITHOUT_SKIPS
    }

    /// The number of connections for which a realization draws anything.
    pub(crate) fn drawn_connections(&self) -> f64 {
        let mut couplings = self.couplings();
        let is_reciprocal = couplings.any(|(_, coupling)| coupling.reciprocity.is_some());
        if self.skips_absent() && !is_reciprocal {
            self.mean_connections()
        } else {
            self.possible_connections()
        }
    }

    /// Replaces `runs` by all that reach a neuron of population `to`, in the order of their sources.
    #[inline(always)]
    pub(super) fn collect_runs<'n>(&'n self, to: usize, target: usize, runs: &mut Vec<Run<'n>>) {
        runs.clear();
        let mut add = |sources: Range<usize>, id: ConnectionId| {
            if id != ConnectionId::ABSENT && !sources.is_empty() {
                runs.push(Run {
                    target,
                    sources,
                    connection: self.connection(id),
                });
            }
        };
        let mut listed = self.listed_inputs(target).peekable();
        for projection in self.projections(to) {
            let sources = self.populations[projection.from].neurons.clone();
            while let Some((source, id)) = listed.next_if(|&(source, _)| source < sources.start) {
                add(source..source + 1, id);
            }
            if projection.from == to {
                add(sources.start..target, projection.others);
                add(target..target + 1, projection.own);
                add(target + 1..sources.end, projection.others);
            } else {
                add(sources, projection.others);
            }
        }
        for (source, id) in listed {
            add(source..source + 1, id);
        }
    }
}

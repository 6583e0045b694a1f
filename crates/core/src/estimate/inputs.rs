//! The cumulants of what each population's neurons receive, as functions of the active counts, and the
//! probit `Φ⁻¹(p)` of the probability of firing that three cumulants give.

use std::f64::consts::TAU;

use crate::base::math::ln_normal_above;
use crate::exact::is_normal;
use crate::network::{Block, Connection, ConnectionId, Network};

/// The smooth form adds noise of this share of a neuron's weakest connection, so that fixed weights
/// still give a slope. Inputs that differ by one weight then lie 30 standard deviations apart.
const SOFTENING: f64 = 0.03;
/// Connections weaker than this share of the strongest do not lower that noise any further.
const MIN_RELATIVE_WEIGHT: f64 = 1e-3;
/// Margins are kept within this many of the strongest weight, so that their squares stay finite.
const MAX_MARGIN: f64 = 1e12;

/// A value for a population's active neurons, and one for its silent ones.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sides {
    pub active: f64,
    pub silent: f64,
}

impl Sides {
    pub fn of(self, active: bool) -> f64 {
        if active { self.active } else { self.silent }
    }
}

/// What one population's neurons receive, in units of their strongest connection.
pub(super) struct Inputs {
    /// While all neurons are silent: from spins, and from a random threshold.
    pub resting: Cumulants,
    /// What one neuron of each population adds by being active, apart from `choices`.
    pub sources: Vec<Cumulants>,
    pub choices: Vec<Choice>,
    pub autapse: Cumulants,
    /// How far the stimulus lies above the threshold, with the tie rule folded in.
    pub margins: Sides,
    pub softening_variance: f64,
    /// Whether the input is normal or constant in every class, so that two cumulants give its law.
    pub is_normal: bool,
}

/// What a fixed in-degree adds because the number of active sources that it chooses varies.
pub(super) struct Choice {
    pub from: usize,
    pub candidates: f64,
    /// The second and third cumulants of the input, over `f (1 − f)` and `f (1 − f) (1 − 2f)`,
    /// where f is the share of active sources.
    by_spread: Cumulants,
    by_skew: f64,
}

impl Choice {
    /// If a chosen source changes the cumulants by `Δ` in becoming active, and the hypergeometric
    /// count has the variance `v` and the third cumulant `t`, they grow by
    ///
    /// ```text
    /// variance: v Δ₁²        third: 3 v Δ₁ Δ₂ + t Δ₁³
    /// ```
    fn new(from: usize, candidates: f64, draws: f64, change: Cumulants) -> Self {
        let spread = draws * (candidates - draws) / (candidates - 1.0);
        let skew = spread * (candidates - 2.0 * draws) / (candidates - 2.0).max(1.0);
        Self {
            from,
            candidates,
            by_spread: Cumulants {
                mean: 0.0,
                variance: spread * change.mean.powi(2),
                third: 3.0 * spread * change.mean * change.variance,
            },
            by_skew: skew * change.mean.powi(3),
        }
    }

    pub fn add_to(&self, sum: &mut Cumulants, active: f64) {
        let f = active / self.candidates;
        sum.add(self.by_spread, f * (1.0 - f));
        sum.third += self.by_skew * f * (1.0 - f) * (1.0 - 2.0 * f);
    }

    /// The most that it adds to the variance, which is where half of the sources are active.
    pub fn largest_variance(&self) -> f64 {
        self.by_spread.variance / 4.0
    }

    /// The derivative by the number of active sources.
    pub fn slope(&self, active: f64) -> Cumulants {
        let f = active / self.candidates;
        let mut slope = Cumulants::default();
        slope.add(self.by_spread, (1.0 - 2.0 * f) / self.candidates);
        slope.third += self.by_skew * (1.0 - 6.0 * f * (1.0 - f)) / self.candidates;
        slope
    }
}

impl Inputs {
    pub fn new(network: &Network, target: usize, stimuli: &[f64]) -> Self {
        let population = &network.populations()[target];
        let threshold_input = network.threshold_input(target, population.neurons.start);
        let mut connections = Vec::new();
        let mut autapse = ConnectionId::ABSENT;
        for from in 0..network.populations().len() {
            // With classes, every block is uniform.
            if let Block::Uniform { others, own } = network.block(target, from) {
                connections.push(others);
                if from == target {
                    autapse = own;
                }
            }
        }

        let strengths = connections
            .iter()
            .chain([&autapse, &threshold_input])
            .map(|&id| {
                let weight = &network.connection(id).weight;
                weight.mean().hypot(weight.variance().sqrt())
            });
        let strengths = strengths.filter(|&strength| strength > 0.0);
        let unit = strengths.clone().fold(f64::MIN_POSITIVE, f64::max);
        let weakest = strengths.fold(unit, f64::min) / unit;

        let is_normal_law = |&id: &ConnectionId| {
            let connection = network.connection(id);
            connection.variance() == 0.0 || is_normal(connection)
        };
        let laws = [&connections[..], &[autapse, threshold_input]].concat();
        let is_normal =
            laws.iter().all(is_normal_law) && network.indegrees(target).next().is_none();

        let cumulants = |id: ConnectionId| Cumulants::new(network.connection(id), unit);
        let mut resting = cumulants(threshold_input);
        // The change that one of so many connections makes, which are silent at rest.
        let mut change_of = |id: ConnectionId, count: f64| {
            let silent = cumulants(network.delivered(id, false));
            resting.add(silent, count);
            let mut change = cumulants(id);
            change.add(silent, -1.0);
            change
        };
        let autapse = change_of(autapse, 1.0);
        let mut sources = Vec::with_capacity(connections.len());
        let mut choices = Vec::new();
        for (from, id) in connections.into_iter().enumerate() {
            let candidates = f64::from(network.candidates(target, from));
            let Some(draws) = network.indegree(target, from).map(f64::from) else {
                sources.push(change_of(id, candidates));
                continue;
            };
            let change = change_of(network.when_chosen(id), draws);
            let mut on_average = Cumulants::default();
            on_average.add(change, draws / candidates);
            sources.push(on_average);
            choices.push(Choice::new(from, candidates, draws, change));
        }

        let cutoffs =
            network.neuron_cutoffs(population.neurons.start, stimuli[population.stimulus]);
        let threshold = population.threshold(population.neurons.start);
        let margin = |cutoff: f64| ((cutoff - threshold) / unit).clamp(-MAX_MARGIN, MAX_MARGIN);
        Self {
            resting,
            sources,
            choices,
            autapse,
            margins: Sides {
                active: margin(cutoffs.active),
                silent: margin(cutoffs.silent),
            },
            softening_variance: (SOFTENING * weakest.max(MIN_RELATIVE_WEIGHT)).powi(2),
            is_normal,
        }
    }
}

/// Beyond this probit, a probability is 1 to within 1e-17.
pub(super) const CERTAIN_PROBIT: f64 = 8.5;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Cumulants {
    pub mean: f64,
    pub variance: f64,
    pub third: f64,
}

impl Cumulants {
    /// Of a connection, in this unit. If it is present with probability p, and its weight has the
    /// cumulants μ, σ² and γσ³, then the third is `p γσ³ + 3p(1 − p) μσ² + p(1 − p)(1 − 2p) μ³`.
    pub fn new(connection: &Connection, unit: f64) -> Self {
        let p = connection.probability;
        let mean = connection.weight.mean() / unit;
        let sd = connection.weight.variance().sqrt() / unit;
        let from_absence = 3.0 * mean * sd * sd + (1.0 - 2.0 * p) * mean.powi(3);
        Self {
            mean: p * mean,
            variance: p * sd * sd + p * (1.0 - p) * mean * mean,
            third: p * connection.weight.skewness() * sd.powi(3) + p * (1.0 - p) * from_absence,
        }
    }

    pub fn add(&mut self, other: Self, times: f64) {
        self.mean += times * other.mean;
        self.variance += times * other.variance;
        self.third += times * other.third;
    }

    pub fn dot(self, other: Self) -> f64 {
        self.mean * other.mean + self.variance * other.variance + self.third * other.third
    }

    /// `Φ⁻¹ P(sum ≥ 0)` by Cornish and Fisher's expansion, damped so that it always rises with the
    /// mean. With `z = mean / sd` and `a = skewness / 6`, it is
    ///
    /// ```text
    /// z + a (z² − 1) / √(1 + 4a² (z² + 1))
    /// ```
    pub fn probit(self) -> f64 {
        if self.variance <= 0.0 {
            return f64::INFINITY.copysign(self.mean);
        }
        let sd = self.variance.sqrt();
        let z = self.mean / sd;
        let a = self.third / self.variance / (6.0 * sd);
        z + a * (z * z - 1.0) / (1.0 + 4.0 * a * a * (z * z + 1.0)).sqrt()
    }

    /// The derivatives of [`Self::probit`] by the three cumulants.
    pub fn probit_slopes(self) -> Self {
        let sd = self.variance.sqrt();
        let z = self.mean / sd;
        let a = self.third / self.variance / (6.0 * sd);
        let damping = 1.0 + 4.0 * a * a * (z * z + 1.0);
        let root = damping.sqrt();
        let by_z = 1.0 + 2.0 * a * z * (1.0 - 2.0 * a * a * (z * z - 1.0) / damping) / root;
        let by_a = (z * z - 1.0) / (damping * root);
        Self {
            mean: by_z / sd,
            variance: -(by_z * z + 3.0 * by_a * a) / (2.0 * self.variance),
            third: by_a / self.variance / (6.0 * sd),
        }
    }
}

/// The logarithm of the probability that a neuron stays as it is, from the probit of firing.
pub(super) fn ln_stays(probit: f64, active: bool) -> f64 {
    let z = if active { probit } else { -probit };
    if z > CERTAIN_PROBIT {
        0.0
    } else {
        ln_normal_above(-z)
    }
}

/// `L′ = φ(z) / Φ(z)` and `−L″ = L′ (L′ + z)`, given `L = ln Φ(z)`.
pub(super) fn ln_normal_slopes(z: f64, ln_probability: f64) -> (f64, f64) {
    /// Below this the quotient cancels, and its limit is within 1e-5.
    const FAR: f64 = -25.0;
    if z < FAR {
        return (-z - z.recip(), 1.0);
    }
    let first = (-z * z / 2.0 - ln_probability).exp() / TAU.sqrt();
    (first, first * (first + z))
}

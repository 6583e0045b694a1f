//! A smooth approximation of the expected count, from three cumulants of each neuron's input.
//!
//! It guides the search and the sampling. Every value that is reported rests on exact tails.

use super::inputs::{CERTAIN_PROBIT, Cumulants, Inputs, Sides, ln_normal_slopes, ln_stays};
use crate::base::math::ln_choose;
use crate::base::matrix::Matrix;
use crate::network::Network;

/// Counts stay this far from 0 and from the sizes, where the entropy's slope is infinite.
pub(super) const MIN_COUNT: f64 = 1e-7;
/// An input whose variance is below that of this many of its strongest weights is far from normal.
const FEW_WEIGHTS: f64 = 12.0;
/// That does not matter if its mean lies more than this many of them from the threshold.
const DISTANT_WEIGHTS: f64 = 30.0;
/// The binomial variance of a single neuron that is active half of the time.
const MIN_PARTLY_ACTIVE_VARIANCE: f64 = 0.25;
/// A count this close to 0 or to the size is at that end.
const PINNED_COUNT: f64 = 0.01;

/// What is added to each population's probits to make them exact at some class.
pub(super) type Offsets = Vec<Sides>;

/// The first and second derivatives of [`SmoothCount::height`].
pub(super) struct Slopes {
    pub gradient: Vec<f64>,
    /// Minus the Hessian.
    pub precision: Matrix,
    /// The entropy's part of its diagonal: the inverse of each binomial variance.
    pub binomial_precisions: Vec<f64>,
}

impl Slopes {
    /// Leaves a population only its binomial precision.
    pub fn decouple(&mut self, population: usize) {
        self.precision.scale_row_and_column(population, 0.0);
        self.precision[(population, population)] = self.binomial_precisions[population];
    }
}

pub(super) struct SmoothCount {
    pub sizes: Vec<u32>,
    pub inputs: Vec<Inputs>,
}

impl SmoothCount {
    pub fn new(network: &Network, stimuli: &[f64]) -> Self {
        let sizes = network.unit_sizes();
        let inputs = (0..sizes.len()).map(|target| Inputs::new(network, target, stimuli));
        Self {
            inputs: inputs.collect(),
            sizes,
        }
    }

    /// The number of populations.
    pub fn len(&self) -> usize {
        self.sizes.len()
    }

    pub fn size(&self, population: usize) -> f64 {
        self.sizes[population].into()
    }

    pub fn no_offsets(&self) -> Offsets {
        vec![Sides::default(); self.len()]
    }

    /// The logarithm of the number of states in a class.
    pub fn ln_multiplicity(&self, class: &[u32]) -> f64 {
        let choices = self.sizes.iter().zip(class);
        choices.map(|(&size, &count)| ln_choose(size, count)).sum()
    }

    /// `k (N − k) / N`
    pub fn binomial_variance(&self, population: usize, count: f64) -> f64 {
        count * (1.0 - count / self.size(population))
    }

    /// The number of neurons of a population that are active, or silent.
    fn neurons(&self, population: usize, count: f64, active: bool) -> f64 {
        if active {
            count
        } else {
            self.size(population) - count
        }
    }

    /// The active neighbours that an active or a silent neuron has in its own population.
    pub fn neighbours(&self, population: usize, count: f64, active: bool) -> f64 {
        (count - f64::from(active)).clamp(0.0, self.size(population) - 1.0)
    }

    /// The input from all other populations.
    fn external<T: Copy + Into<f64>>(&self, target: usize, counts: &[T]) -> Cumulants {
        let mut sum = self.inputs[target].resting;
        for choice in &self.inputs[target].choices {
            if choice.from != target {
                choice.add_to(&mut sum, counts[choice.from].into());
            }
        }
        for (from, (&source, &count)) in self.inputs[target].sources.iter().zip(counts).enumerate()
        {
            if from != target {
                sum.add(source, count.into());
            }
        }
        sum
    }

    /// The whole input above the threshold, from the `external` one and the population's own count.
    fn drive(&self, target: usize, external: Cumulants, count: f64, active: bool) -> Cumulants {
        let inputs = &self.inputs[target];
        let mut sum = external;
        let neighbours = self.neighbours(target, count, active);
        sum.add(inputs.sources[target], neighbours);
        if let Some(choice) = inputs.choices.iter().find(|choice| choice.from == target) {
            choice.add_to(&mut sum, neighbours);
        }
        sum.add(inputs.autapse, active.into());
        sum.mean += inputs.margins.of(active);
        sum
    }

    /// That of a silent neuron, from all counts.
    fn silent_drive<T: Copy + Into<f64>>(&self, target: usize, counts: &[T]) -> Cumulants {
        let external = self.external(target, counts);
        self.drive(target, external, counts[target].into(), false)
    }

    fn soft_drive(
        &self,
        target: usize,
        external: Cumulants,
        count: f64,
        active: bool,
    ) -> Cumulants {
        let mut sum = self.drive(target, external, count, active);
        sum.variance += self.inputs[target].softening_variance;
        sum
    }

    /// `Φ⁻¹` of the probability that a neuron fires in this class. It is infinite where the input is
    /// not random.
    pub fn probit(&self, target: usize, class: &[u32], active: bool) -> f64 {
        let external = self.external(target, class);
        self.drive(target, external, class[target].into(), active)
            .probit()
    }

    /// Whether some neuron's input is a sum of so few weights that the approximation can be far off.
    pub fn is_coarse<T: Copy + Into<f64>>(&self, counts: &[T]) -> bool {
        (0..self.len()).any(|target| {
            let drive = self.silent_drive(target, counts);
            drive.variance < FEW_WEIGHTS && drive.mean.abs() < DISTANT_WEIGHTS
        })
    }

    /// The most that one source moves an input, in standard deviations of that input, among the partly
    /// active populations. Above about 1, the expected count jumps from each class to the next.
    pub fn narrowness(&self, counts: &[f64]) -> f64 {
        let mut partly_active: Vec<usize> = (0..self.len()).collect();
        partly_active.retain(|&index| {
            self.binomial_variance(index, counts[index]) >= MIN_PARTLY_ACTIVE_VARIANCE
        });
        let mut narrowness: f64 = 0.0;
        for &from in &partly_active {
            // With next to no source active, even a sparse input would be narrow.
            let mut counts = counts.to_vec();
            counts[from] = counts[from].max(FEW_WEIGHTS.min(self.size(from) / 2.0));
            for &to in &partly_active {
                let drive = self.silent_drive(to, &counts);
                let sd = drive.variance.max(f64::MIN_POSITIVE).sqrt();
                narrowness = narrowness.max(self.inputs[to].sources[from].mean.abs() / sd);
            }
        }
        narrowness
    }

    /// The probability that a neuron of a population fires, whatever it does now.
    pub fn firing_probability(&self, target: usize, counts: &[f64]) -> f64 {
        let active = 2.0 * counts[target] > self.size(target);
        let external = self.external(target, counts);
        let drive = self.soft_drive(target, external, counts[target], active);
        ln_stays(drive.probit(), true).exp()
    }

    /// The logarithm of a class's approximate expected count.
    pub fn ln_count(&self, class: &[u32], offsets: &[Sides]) -> f64 {
        let ln_factor = |target: usize| self.ln_factor(target, class, offsets[target]);
        (0..self.len()).map(ln_factor).sum()
    }

    /// One population's term of [`Self::ln_count`]: its ways of having its count, times the
    /// probability that all its neurons stay.
    pub fn ln_factor(&self, target: usize, class: &[u32], offsets: Sides) -> f64 {
        let count = class[target];
        let mut ln = 0.0;
        if count > 0 && count < self.sizes[target] {
            ln += ln_choose(self.sizes[target], count);
        }
        let external = self.external(target, class);
        for active in [true, false] {
            let neurons = self.neurons(target, count.into(), active);
            if neurons > 0.0 {
                let probit = self.drive(target, external, count.into(), active).probit();
                ln += neurons * ln_stays(probit + offsets.of(active), active);
            }
        }
        ln
    }

    /// The smooth form of [`Self::ln_count`], for fractional counts strictly between 0 and the
    /// sizes. With `n` neurons on a side of a population of `N`, it is
    ///
    /// ```text
    /// Σ_populations Σ_sides n (ln P(a neuron stays) − ln(n / N))
    /// ```
    ///
    /// At a peak, the counts are about the peak's means, and this is roughly the logarithm of its
    /// sum.
    pub fn height(&self, counts: &[f64], offsets: &[Sides]) -> f64 {
        let mut height = 0.0;
        for (target, &count) in counts.iter().enumerate() {
            let external = self.external(target, counts);
            for active in [true, false] {
                let neurons = self.neurons(target, count, active);
                let probit = self.soft_drive(target, external, count, active).probit();
                let ln_stays = ln_stays(probit + offsets[target].of(active), active);
                // The least count stands for no neuron, however unlikely one is to stay.
                height += (neurons - 2.0 * MIN_COUNT).max(0.0) * ln_stays;
                height -= neurons * (neurons / self.size(target)).ln();
            }
        }
        height
    }

    /// With `L = ln Φ`, the probit `z` of staying, and `∇n = ±e`, each side adds
    ///
    /// ```text
    /// gradient:  (L − ln(n / N)) ∇n + n L′ ∇z
    /// Hessian:   n L″ ∇z ∇zᵀ + L′ (∇n ∇zᵀ + ∇z ∇nᵀ) − ∇n ∇nᵀ / n
    /// ```
    ///
    /// As in the Gauss-Newton method, `n L′ ∇²z` is left out. The two sides cancel at a fixed point.
    /// A count that presses against an end cannot respond to the others, so it is decoupled.
    pub fn slopes(&self, counts: &[f64], offsets: &[Sides]) -> Slopes {
        let mut gradient = vec![0.0; self.len()];
        let mut precision = Matrix::zero(self.len());
        let mut binomial_precisions = vec![0.0; self.len()];
        let mut by_count = vec![0.0; self.len()];
        for (target, &count) in counts.iter().enumerate() {
            let external = self.external(target, counts);
            for (active, sign) in [(true, 1.0), (false, -1.0)] {
                let neurons = self.neurons(target, count, active);
                let drive = self.soft_drive(target, external, count, active);
                let z = sign * (drive.probit() + offsets[target].of(active));
                let ln_stays = ln_stays(z, true);
                gradient[target] += sign * (ln_stays - (neurons / self.size(target)).ln());
                binomial_precisions[target] += neurons.recip();
                if z > CERTAIN_PROBIT {
                    continue;
                }

                let by_cumulant = drive.probit_slopes();
                for (slope, &source) in by_count.iter_mut().zip(&self.inputs[target].sources) {
                    *slope = sign * by_cumulant.dot(source);
                }
                for choice in &self.inputs[target].choices {
                    let sources = counts[choice.from].min(choice.candidates);
                    by_count[choice.from] += sign * by_cumulant.dot(choice.slope(sources));
                }
                if self.neighbours(target, count, active) != count - f64::from(active) {
                    by_count[target] = 0.0;
                }
                let (first, minus_second) = ln_normal_slopes(z, ln_stays);
                for (from, &slope) in by_count.iter().enumerate() {
                    gradient[from] += neurons * first * slope;
                    precision[(target, from)] -= sign * first * slope;
                    precision[(from, target)] -= sign * first * slope;
                    let factor = neurons * minus_second * slope;
                    for (entry, other) in precision.row_mut(from).iter_mut().zip(&by_count) {
                        *entry += factor * other;
                    }
                }
            }
            precision[(target, target)] += binomial_precisions[target];
        }
        let mut slopes = Slopes {
            gradient,
            precision,
            binomial_precisions,
        };
        for (population, &count) in counts.iter().enumerate() {
            let room = self.neurons(population, count, slopes.gradient[population] < 0.0);
            if room < PINNED_COUNT {
                slopes.decouple(population);
            }
        }
        slopes
    }
}

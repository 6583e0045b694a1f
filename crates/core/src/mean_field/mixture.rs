//! The law of a weight or a threshold as a mixture of normal laws, whose sums have closed forms.

use std::f64::consts::TAU;

use crate::base::math::{normal_above, normal_cdf};
use crate::exact::weight_quantiles;
use crate::network::Weight;

/// A continuous law is cut at the quantiles `Φ(z)`, for `z` in so many steps from `−REACH` to `REACH`.
const SLICES: usize = 50;
const REACH: f64 = 5.0;
/// A slice's standard deviation over its width. Narrower slices would leave ripples in the density.
const SPREAD: f64 = 0.6;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Normal {
    pub mean: f64,
    pub variance: f64,
}

impl Normal {
    pub fn constant(mean: f64) -> Self {
        Self {
            mean,
            variance: 0.0,
        }
    }

    pub fn of(weight: &Weight) -> Self {
        Self {
            mean: weight.mean(),
            variance: weight.variance(),
        }
    }

    /// The law of the sum of two independent values.
    pub fn plus(self, other: Self) -> Self {
        Self {
            mean: self.mean + other.mean,
            variance: self.variance + other.variance,
        }
    }

    fn mean_square(self) -> f64 {
        self.variance + self.mean * self.mean
    }

    /// `P(X ≥ 0) = Φ(mean / sd)`
    pub fn p_positive(self) -> f64 {
        if self.variance > 0.0 {
            normal_cdf(self.mean / self.variance.sqrt())
        } else {
            f64::from(self.mean >= 0.0)
        }
    }
}

/// Normal laws, each with its probability.
#[derive(Debug, Clone)]
pub(super) struct NormalMixture(Vec<(f64, Normal)>);

impl NormalMixture {
    /// It is exact for normal and discrete laws.
    pub fn of(weight: &Weight) -> Self {
        match weight {
            Weight::Constant(_) | Weight::Normal { .. } => Self(vec![(1.0, Normal::of(weight))]),
            Weight::Discrete(atoms) => {
                let part = |&(value, mass): &(f64, f64)| (mass, Normal::constant(value));
                Self(atoms.iter().map(part).collect())
            }
            _ => Self::sliced(weight),
        }
    }

    fn sliced(weight: &Weight) -> Self {
        // The edges of the slices have even numbers, and their middles odd ones.
        let level = |index: usize| normal_cdf(REACH * (index as f64 / SLICES as f64 - 1.0));
        let levels: Vec<f64> = (0..=2 * SLICES).map(level).collect();
        let quantiles = weight_quantiles(weight, &levels);
        let covered = levels[2 * SLICES] - levels[0];
        let slice = |low: usize| {
            let mass = (levels[low + 2] - levels[low]) / covered;
            let law = Normal {
                mean: quantiles[low + 1],
                variance: (SPREAD * (quantiles[low + 2] - quantiles[low])).powi(2),
            };
            (mass, law)
        };
        Self((0..2 * SLICES).step_by(2).map(slice).collect())
    }

    pub fn parts(&self) -> impl Iterator<Item = Normal> {
        self.0.iter().map(|&(_, part)| part)
    }

    /// The mean square of the parts that reach to the side of this sign.
    pub fn mean_square_towards(&self, sign: f64) -> f64 {
        self.average(|part| {
            let mean = sign * part.mean;
            let reaches = mean + REACH * part.variance.sqrt() > 0.0;
            f64::from(reaches) * (mean.max(0.0).powi(2) + part.variance)
        })
    }

    /// Whether over a quarter of the weights are below a fifth of the root mean square.
    pub fn is_wide(&self) -> bool {
        let mean_square = self.average(Normal::mean_square);
        self.average(|part| f64::from(25.0 * part.mean_square() < mean_square)) > 0.25
    }

    /// Values with their probabilities, which stand for the law. Each normal part gives some hundred.
    pub fn atoms(&self) -> impl Iterator<Item = (f64, f64)> {
        const STEPS: i32 = 100;
        let above = |edge: i32| match edge {
            _ if edge <= -STEPS => 1.0,
            STEPS.. => 0.0,
            _ => normal_above(REACH * f64::from(edge) / f64::from(STEPS)),
        };
        let cell = |edge: i32| {
            let z = REACH * (f64::from(edge) + 0.5) / f64::from(STEPS);
            (above(edge) - above(edge + 1), z)
        };
        let standard = Vec::from_iter((-STEPS..STEPS).map(cell));
        self.0.iter().flat_map(move |&(mass, part)| {
            let sd = part.variance.sqrt();
            let cells = if sd > 0.0 {
                &standard[..]
            } else {
                &[(1.0, 0.0)]
            };
            Vec::from_iter(
                cells
                    .iter()
                    .map(|(share, z)| (mass * share, part.mean + sd * z)),
            )
        })
    }

    /// `E f(part)`
    pub fn average(&self, f: impl Fn(Normal) -> f64) -> f64 {
        self.0.iter().map(|&(mass, part)| mass * f(part)).sum()
    }

    /// `P(X + other ≥ 0)`
    pub fn p_positive_with(&self, other: Normal) -> f64 {
        self.average(|part| part.plus(other).p_positive())
    }

    /// Its derivatives by the mean and by the variance of `other`, which must be positive:
    ///
    /// ```text
    /// ∂Φ(z) / ∂mean = φ(z) / sd        ∂Φ(z) / ∂variance = −φ(z) z / (2 variance)
    /// ```
    pub fn slopes_with(&self, other: Normal) -> [f64; 2] {
        let mut by_mean = 0.0;
        let mut by_variance = 0.0;
        for &(mass, part) in &self.0 {
            let Normal { mean, variance } = part.plus(other);
            let sd = variance.sqrt();
            let z = mean / sd;
            let density = mass * (-z * z / 2.0).exp() / TAU.sqrt();
            by_mean += density / sd;
            by_variance -= density * z / (2.0 * variance);
        }
        [by_mean, by_variance]
    }
}

//! The law of one connection: whether it is present, and its weight if so.

use std::fmt;
use std::sync::Arc;

use crate::base::number::short;

/// A connection that is present with some probability (the paper's `P_ij`), and then has a random
/// weight (`W_ij`).
#[derive(Debug, Clone, PartialEq)]
pub struct Connection {
    /// That it is present.
    pub probability: f64,
    /// Its weight when it is present.
    pub weight: Weight,
}

/// A weight distribution. Every width is positive. A negative mean mirrors the exponential, gamma
/// and lognormal laws.
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs, reason = "the fields are the usual parameters")]
pub enum Weight {
    /// Always this value.
    Constant(f64),
    /// Pairs `(value, mass)` in increasing order of value. Every mass is positive.
    Discrete(Arc<[(f64, f64)]>),
    /// Gaussian.
    Normal { mean: f64, sd: f64 },
    /// Exponential on both sides of the mean.
    Laplace { mean: f64, sd: f64 },
    /// Flat between two ends.
    Uniform { low: f64, high: f64 },
    /// Wigner's semicircle.
    Semicircle { center: f64, radius: f64 },
    /// With the sign of its mean.
    Exponential { mean: f64 },
    /// With the sign of its mean.
    Gamma { mean: f64, sd: f64 },
    /// With the sign of its mean. The moments are those of the weight, and not of its logarithm.
    Lognormal { mean: f64, sd: f64 },
    /// The knots `(x, density)` of a normalized, piecewise linear density.
    Table(Arc<[(f64, f64)]>),
}

impl Connection {
    /// No connection.
    pub const ABSENT: Self = Self {
        probability: 0.0,
        weight: Weight::Constant(0.0),
    };

    /// Whether it never has any effect.
    pub(super) fn is_absent(&self) -> bool {
        self.probability == 0.0 || self.weight == Weight::Constant(0.0)
    }

    /// The law of `−J`.
    pub fn mirrored(&self) -> Self {
        Self {
            probability: self.probability,
            weight: self.weight.mirrored(),
        }
    }

    /// `E J = P · E W`
    pub fn mean(&self) -> f64 {
        self.probability * self.weight.mean()
    }

    /// `Var J = P · Var W + P (1 − P) (E W)²`
    pub fn variance(&self) -> f64 {
        let p = self.probability;
        p * self.weight.variance() + p * (1.0 - p) * self.weight.mean().powi(2)
    }
}

impl Weight {
    /// The law of `−W`.
    fn mirrored(&self) -> Self {
        // Subtracting from zero gives no -0.
        let minus = |x: f64| 0.0 - x;
        let points =
            |points: &[(f64, f64)]| points.iter().rev().map(|&(x, y)| (minus(x), y)).collect();
        let mut mirrored = self.clone();
        match &mut mirrored {
            Self::Constant(location)
            | Self::Normal { mean: location, .. }
            | Self::Laplace { mean: location, .. }
            | Self::Semicircle {
                center: location, ..
            }
            | Self::Exponential { mean: location }
            | Self::Gamma { mean: location, .. }
            | Self::Lognormal { mean: location, .. } => *location = minus(*location),
            Self::Uniform { low, high } => (*low, *high) = (minus(*high), minus(*low)),
            Self::Discrete(old) | Self::Table(old) => *old = points(old),
        }
        mirrored
    }

    /// `E W`. Where it is not a parameter:
    ///
    /// ```text
    /// uniform     (low + high) / 2
    /// discrete    Σ_k mass_k · value_k
    /// table       ∫ x · density(x) dx
    /// ```
    pub fn mean(&self) -> f64 {
        match *self {
            Self::Constant(mean)
            | Self::Normal { mean, .. }
            | Self::Laplace { mean, .. }
            | Self::Semicircle { center: mean, .. }
            | Self::Exponential { mean }
            | Self::Gamma { mean, .. }
            | Self::Lognormal { mean, .. } => mean,
            Self::Uniform { low, high } => low.midpoint(high),
            Self::Discrete(ref atoms) => atoms.iter().map(|(value, mass)| value * mass).sum(),
            Self::Table(ref knots) => table_expectation(knots, |x| x),
        }
    }

    /// `Var W`. Where `sd` is not a parameter:
    ///
    /// ```text
    /// uniform      (high − low)² / 12
    /// semicircle   radius² / 4
    /// exponential  mean²
    /// discrete     Σ_k mass_k · (value_k − mean)²
    /// table        ∫ (x − mean)² · density(x) dx
    /// ```
    pub fn variance(&self) -> f64 {
        let mean = self.mean();
        match *self {
            Self::Constant(_) => 0.0,
            Self::Normal { sd, .. }
            | Self::Laplace { sd, .. }
            | Self::Gamma { sd, .. }
            | Self::Lognormal { sd, .. } => sd * sd,
            Self::Uniform { low, high } => (high - low).powi(2) / 12.0,
            Self::Semicircle { radius, .. } => radius * radius / 4.0,
            Self::Exponential { .. } => mean * mean,
            Self::Discrete(ref atoms) => atoms
                .iter()
                .map(|(value, mass)| (value - mean).powi(2) * mass)
                .sum(),
            Self::Table(ref knots) => table_expectation(knots, |x| (x - mean).powi(2)),
        }
    }

    /// `E (W − mean)³ / sd³`, or 0 for a constant. With `v = sd / mean`:
    ///
    /// ```text
    /// exponential, gamma   2v
    /// lognormal            3v + v³
    /// ```
    ///
    /// For a table it is only approximate, since Simpson's rule is not exact for quartics.
    pub(crate) fn skewness(&self) -> f64 {
        let mean = self.mean();
        let sd = self.variance().sqrt();
        let cube = |x: f64| ((x - mean) / sd).powi(3);
        match self {
            _ if sd == 0.0 => 0.0,
            Self::Exponential { .. } | Self::Gamma { .. } => 2.0 * sd / mean,
            Self::Lognormal { .. } => 3.0 * sd / mean + (sd / mean).powi(3),
            Self::Discrete(atoms) => atoms.iter().map(|&(value, mass)| cube(value) * mass).sum(),
            Self::Table(knots) => table_expectation(knots, cube),
            Self::Constant(_)
            | Self::Normal { .. }
            | Self::Laplace { .. }
            | Self::Uniform { .. }
            | Self::Semicircle { .. } => 0.0,
        }
    }

    /// The smallest interval `(low, high)` that holds every value.
    pub fn support(&self) -> (f64, f64) {
        match *self {
            Self::Constant(value) => (value, value),
            Self::Normal { .. } | Self::Laplace { .. } => (f64::NEG_INFINITY, f64::INFINITY),
            Self::Uniform { low, high } => (low, high),
            Self::Semicircle { center, radius } => (center - radius, center + radius),
            Self::Exponential { mean }
            | Self::Gamma { mean, .. }
            | Self::Lognormal { mean, .. } => {
                if mean > 0.0 {
                    (0.0, f64::INFINITY)
                } else {
                    (f64::NEG_INFINITY, 0.0)
                }
            }
            Self::Discrete(ref points) | Self::Table(ref points) => {
                let (low, _) = points[0];
                let (high, _) = points[points.len() - 1];
                (low, high)
            }
        }
    }

    /// Whether it takes only finitely many values.
    pub fn is_discrete(&self) -> bool {
        matches!(self, Self::Constant(_) | Self::Discrete(_))
    }

    /// The family's name in network files.
    pub fn family(&self) -> &'static str {
        match self {
            Self::Constant(_) => "constant",
            Self::Discrete(_) => "discrete",
            Self::Normal { .. } => "normal",
            Self::Laplace { .. } => "laplace",
            Self::Uniform { .. } => "uniform",
            Self::Semicircle { .. } => "semicircle",
            Self::Exponential { .. } => "exponential",
            Self::Gamma { .. } => "gamma",
            Self::Lognormal { .. } => "lognormal",
            Self::Table(_) => "table",
        }
    }

    /// The numbers that tell this weight from others of its family.
    pub fn parameters(&self) -> Vec<f64> {
        match *self {
            Self::Constant(value) => vec![value],
            Self::Exponential { mean } => vec![mean],
            Self::Normal { mean, sd }
            | Self::Laplace { mean, sd }
            | Self::Gamma { mean, sd }
            | Self::Lognormal { mean, sd } => vec![mean, sd],
            Self::Uniform { low, high } => vec![low, high],
            Self::Semicircle { center, radius } => vec![center, radius],
            Self::Discrete(ref points) | Self::Table(ref points) => {
                points.iter().flat_map(|&(x, y)| [x, y]).collect()
            }
        }
    }
}

/// `E f(X)` for a piecewise linear density, by Simpson's rule on each piece. Where the density runs
/// from `p` at `a` to `q` at `b`, the piece gives
///
/// ```text
/// (b − a) / 6 · (p f(a) + 2 (p + q) f((a + b) / 2) + q f(b))
/// ```
///
/// The rule is exact for cubics, and so for a polynomial `f` of degree two at most.
fn table_expectation(knots: &[(f64, f64)], f: impl Fn(f64) -> f64) -> f64 {
    let piece = |&[(a, p), (b, q)]: &[(f64, f64); 2]| {
        (b - a) / 6.0 * (p * f(a) + 2.0 * (p + q) * f(a.midpoint(b)) + q * f(b))
    };
    knots.array_windows().map(piece).sum()
}

impl fmt::Display for Weight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let family = self.family();
        match *self {
            Self::Constant(value) => write!(f, "{family} {}", short(value)),
            Self::Uniform { low, high } => write!(f, "{family}, {} to {}", short(low), short(high)),
            Self::Semicircle { center, radius } => {
                let center = short(center);
                let radius = short(radius);
                write!(f, "{family}, center {center}, radius {radius}")
            }
            _ => {
                let mean = short(self.mean());
                let sd = short(self.variance().sqrt());
                write!(f, "{family}, mean {mean}, sd {sd}")
            }
        }
    }
}

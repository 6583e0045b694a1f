//! The probability that one neuron keeps its value, for one state of its sources.

use std::iter::Sum;
use std::ops::Add;

use crate::base::math::ln_normal_above;
use crate::exact::probability::Probability;
use crate::network::{Connection, TieCutoffs, Weight};

/// The steps, of about a nanosecond, for a tail of a sum of so many connections.
pub(super) fn tail_steps(terms: usize) -> f64 {
    4000.0 + 1500.0 * terms as f64
}

/// Whether it adds a normal or a constant term to a sum.
pub fn is_normal(connection: &Connection) -> bool {
    match connection.weight {
        Weight::Constant(_) | Weight::Normal { .. } if connection.probability == 1.0 => true,
        _ => connection.probability == 0.0,
    }
}

/// A critical stimulus, or some of its terms, where all are normal or constant.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct NormalSum {
    mean: f64,
    variance: f64,
    /// The most that rounding has moved the mean.
    rounding: f64,
}

impl NormalSum {
    pub fn constant(mean: f64) -> Self {
        Self {
            mean,
            ..Self::default()
        }
    }

    /// The term of `count` such connections, which a critical stimulus subtracts.
    pub fn of(connection: &Connection, count: u32) -> Self {
        let n = f64::from(count);
        Self {
            variance: n * connection.variance(),
            ..Self::constant(-n * connection.mean())
        }
    }

    /// `Φ(±(x − mean) / sd)`, with the upper sign for an active neuron.
    pub fn keeps(self, active: bool, x: f64, cutoffs: TieCutoffs) -> Probability {
        /// Beyond this, `Φ` is 1 but for rounding.
        const SURE: f64 = 9.0;
        /// The error of `ln Φ`: relative to itself, and of its asymptotic form from −30 on.
        const ROUNDING: f64 = 1e-14;
        const ASYMPTOTIC_ERROR: f64 = 4e-6;
        /// Its square is still a double.
        const MAX_Z: f64 = 1e150;

        if self.variance == 0.0 {
            let stays = cutoffs.fires(active, self.mean) == active;
            return if stays {
                Probability::ONE
            } else {
                Probability::ZERO
            };
        }
        let sd = self.variance.sqrt();
        let margin = if active { x - self.mean } else { self.mean - x };
        let z = (margin / sd).clamp(-MAX_Z, MAX_Z);
        let ln = ln_normal_above(-z);

        // The slope of ln Φ is at most 1 + max(−z, 0).
        let z_error = self.rounding / sd;
        let mut error = ROUNDING * (1.0 - ln);
        if z - z_error < SURE {
            error += z_error * (1.0 + (z_error - z).max(0.0));
        }
        if z <= -30.0 {
            error += ASYMPTOTIC_ERROR;
        }
        Probability::from_ln(ln, (ln + error).min(ROUNDING))
    }
}

impl Add for NormalSum {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let mean = self.mean + other.mean;
        let new_rounding = (f64::EPSILON * mean).abs().min(other.mean.abs());
        Self {
            mean,
            variance: self.variance + other.variance,
            rounding: self.rounding + other.rounding + new_rounding,
        }
    }
}

impl Sum for NormalSum {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}

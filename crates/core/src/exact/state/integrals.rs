//! What integrating over one stimulus axis gives, by either quadrature.
//!
//! With `A(x) = P(lower ≤ x)` and `B(x) = P(upper > x)`, over a range that holds both laws:
//!
//! ```text
//! E lower = end − ∫ A dx        E upper = start + ∫ B dx        P(lower < upper) = −∫ A(x−) dB(x)
//! ```

use crate::exact::probability::Probability;
use crate::network::{End, Ends};

/// The tolerance for the means, in standard deviations of the widest critical stimulus.
pub(super) const MEAN_TOLERANCE: f64 = 1e-6;
/// The error allowed for rounding in a sum over a grid, relative to the position of its far end.
pub(super) const GRID_ROUNDING: f64 = 64.0 * f64::EPSILON;

/// The means of a state's bifurcation points for one stimulus. An end that no neuron sets is
/// infinite.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Means {
    pub lower: f64,
    pub upper: f64,
    /// An estimate of the error of each.
    pub errors: Ends,
}

impl Means {
    pub fn of(self, end: End) -> f64 {
        match end {
            End::Lower => self.lower,
            End::Upper => self.upper,
        }
    }

    /// The larger of the two errors.
    pub fn error(self) -> f64 {
        self.errors.lower.max(self.errors.upper)
    }

    /// With `origin` added to both.
    pub(super) fn shifted(self, origin: f64) -> Self {
        let rounding = f64::EPSILON * origin.abs();
        Self::from_ends(Ends::from_fn(|end| {
            (origin + self.of(end), self.errors[end] + rounding)
        }))
    }

    /// From each end's mean and error.
    pub(super) fn from_ends(ends: Ends<(f64, f64)>) -> Self {
        Self {
            lower: ends.lower.0,
            upper: ends.upper.0,
            errors: ends.map(|(_, error)| error),
        }
    }
}

/// The statistics of the interval from `lower` to `upper` on one axis.
#[derive(Debug, Clone, Copy)]
pub(super) struct IntervalStatistics {
    /// `P(lower < upper)`, which is this stimulus's factor of `p_any`.
    pub p_ordered: Probability,
    pub means: Means,
}

//! Probabilities of any size, with their error.

use std::f64::consts::{LN_2, LN_10};
use std::ops::Mul;

use crate::base::math::ln_add;

/// The least relative error of a computed value: a few roundings.
const MIN_RELATIVE_ERROR: f64 = 4.0 * f64::EPSILON;
/// The least absolute error, which keeps a computed 0 apart from [`Probability::ZERO`].
const MIN_ERROR: f64 = 1e-300;

/// A computed probability and an estimate of its error, held in logarithms so that 1e-1000 is
/// ordinary.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Probability {
    ln: f64,
    /// The logarithm of the value plus its error.
    ln_bound: f64,
}

impl Probability {
    /// Of what is impossible.
    pub const ZERO: Self = Self {
        ln: f64::NEG_INFINITY,
        ln_bound: f64::NEG_INFINITY,
    };
    /// Of what is certain.
    pub const ONE: Self = Self {
        ln: 0.0,
        ln_bound: 0.0,
    };

    /// A value that is not known to be exactly 0 or 1.
    pub fn about(value: f64, error: f64) -> Self {
        let value = value.clamp(0.0, 1.0);
        Self::scaled(value, error.max(MIN_RELATIVE_ERROR * value), 0.0)
    }

    /// `value ± error`, both in units of `exp(ln_unit)`.
    pub(crate) fn scaled(value: f64, error: f64, ln_unit: f64) -> Self {
        let value = value.max(0.0);
        let bound = value + error.max(MIN_ERROR);
        Self {
            ln: (value.ln() + ln_unit).min(0.0),
            ln_bound: bound.ln() + ln_unit,
        }
    }

    pub(crate) fn from_ln(ln: f64, ln_bound: f64) -> Self {
        Self { ln, ln_bound }
    }

    /// With this much more error.
    pub(crate) fn widened(self, error: f64) -> Self {
        if error > 0.0 {
            Self {
                ln_bound: ln_add(self.ln_bound, error.ln()),
                ..self
            }
        } else {
            self
        }
    }

    /// The best estimate. It underflows to 0 below 1e-308; [`Self::log10`] does not.
    pub fn value(self) -> f64 {
        self.ln.exp()
    }

    /// The estimated absolute error. It is 0 only where the supports of the weights make the value
    /// 0 or 1.
    pub fn error(self) -> f64 {
        if self == Self::ZERO || self == Self::ONE {
            return 0.0;
        }
        // bound − value = bound × (1 − value / bound), which does not cancel.
        let share_of_bound = -(self.ln - self.ln_bound).exp_m1();
        (self.ln_bound.exp() * share_of_bound).clamp(f64::MIN_POSITIVE, 1.0)
    }

    /// The decimal logarithm, unless the value is 0 or too small to resolve.
    pub fn log10(self) -> Option<f64> {
        let exceeds_its_error = self.ln_bound - self.ln < LN_2;
        exceeds_its_error.then_some(self.ln / LN_10)
    }

    /// The estimated error of [`Self::log10`], where that is known.
    pub fn log10_error(self) -> Option<f64> {
        self.log10().map(|_| (self.ln_bound - self.ln) / LN_10)
    }

    /// The natural logarithm of the value.
    pub fn ln(self) -> f64 {
        self.ln
    }

    /// The natural logarithm of the value plus its error.
    pub fn ln_bound(self) -> f64 {
        self.ln_bound
    }

    /// Whether only an upper bound is known.
    pub fn is_bound(self) -> bool {
        self != Self::ZERO && self.log10().is_none()
    }

    /// `1 − p`, with the same absolute error.
    pub(crate) fn complement(self) -> Self {
        match self {
            Self::ZERO => Self::ONE,
            Self::ONE => Self::ZERO,
            _ if self.value() < 0.5 => Self {
                ln: (-self.value()).ln_1p(),
                ln_bound: (self.error() - self.value()).ln_1p(),
            },
            _ => Self::about(-self.ln.exp_m1(), self.error()),
        }
    }

    /// That of so many independent events, each with this probability.
    pub fn pow(self, exponent: u32) -> Self {
        Self {
            ln: self.ln * f64::from(exponent),
            ln_bound: self.ln_bound * f64::from(exponent),
        }
    }
}

impl Mul for Probability {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            ln: self.ln + other.ln,
            ln_bound: self.ln_bound + other.ln_bound,
        }
    }
}

impl std::iter::Product for Probability {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(Self::ONE, Mul::mul)
    }
}

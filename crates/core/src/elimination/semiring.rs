//! What is added and multiplied.

use std::f64::consts::LN_2;
use std::num::Saturating;

/// Values whose product distributes over their sum.
pub trait Semiring: Clone + Send + Sync {
    fn one() -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn multiply(&mut self, other: &Self);
}

/// A logarithm, for which the sum of two values is the larger.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LnMax(pub f64);

impl Semiring for LnMax {
    fn one() -> Self {
        Self(0.0)
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        Self(self.0.max(other.0))
    }

    #[inline]
    fn multiply(&mut self, other: &Self) {
        self.0 += other.0;
    }
}

/// A count. No term of a sum exceeds it, so a result below `u64::MAX` is exact.
impl Semiring for Saturating<u64> {
    fn one() -> Self {
        Self(1)
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    #[inline]
    fn multiply(&mut self, other: &Self) {
        *self *= other;
    }
}

/// Two sums at once.
impl<T: Semiring> Semiring for [T; 2] {
    fn one() -> Self {
        [T::one(), T::one()]
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        [self[0].plus(&other[0]), self[1].plus(&other[1])]
    }

    #[inline]
    fn multiply(&mut self, other: &Self) {
        self[0].multiply(&other[0]);
        self[1].multiply(&other[1]);
    }
}

/// A number of any size that is not negative: `mantissa · 2^exponent`.
///
/// One scale for a whole table would not do, since the only entries that a later table allows can
/// be 1e-1000 of the largest. Logarithms would, but their sums take ten times as long.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Wide {
    /// From 1 to 2.
    mantissa: f64,
    /// A whole number, or `−∞` for 0.
    exponent: f64,
}

impl Wide {
    pub const ZERO: Self = Self {
        mantissa: 1.0,
        exponent: f64::NEG_INFINITY,
    };

    pub fn from_ln(ln: f64) -> Self {
        let log2 = ln / LN_2;
        let exponent = log2.floor();
        let mantissa = if log2.is_finite() {
            (log2 - exponent).exp2()
        } else {
            1.0
        };
        Self { mantissa, exponent }
    }

    pub fn ln(self) -> f64 {
        self.mantissa.ln() + self.exponent * LN_2
    }

    pub fn inverse(self) -> Self {
        Self::normalized(2.0 / self.mantissa, -self.exponent - 1.0)
    }

    /// For a mantissa from 1 to 4.
    #[inline]
    fn normalized(mantissa: f64, exponent: f64) -> Self {
        let carry = if mantissa >= 2.0 { 1.0 } else { 0.0 };
        Self {
            mantissa: mantissa * (1.0 - 0.5 * carry),
            exponent: exponent + carry,
        }
    }

    /// The mantissa for an exponent that is no smaller. What is lost in any sum is only made tiny.
    #[inline]
    fn mantissa_at(self, exponent: f64) -> f64 {
        const LOST: f64 = -100.0;
        /// The bias of an exponent, plus 2⁵², which puts a whole number into the lowest bits.
        const BIAS: f64 = ((1_u64 << 52) + f64::MAX_EXP as u64 - 1) as f64;
        // `max` also replaces the NaN that two zeros give.
        let shift = (self.exponent - exponent).max(LOST);
        self.mantissa * f64::from_bits((BIAS + shift).to_bits() << (f64::MANTISSA_DIGITS - 1))
    }
}

impl Semiring for Wide {
    fn one() -> Self {
        Self {
            mantissa: 1.0,
            exponent: 0.0,
        }
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let mantissa = self.mantissa_at(exponent) + other.mantissa_at(exponent);
        Self::normalized(mantissa.max(1.0), exponent)
    }

    #[inline]
    fn multiply(&mut self, other: &Self) {
        *self = Self::normalized(
            self.mantissa * other.mantissa,
            self.exponent + other.exponent,
        );
    }
}

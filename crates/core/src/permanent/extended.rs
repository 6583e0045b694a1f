//! Floating-point numbers with an extended exponent range.

use std::f64::consts::LOG10_2;
use std::ops::{Add, Mul};

// The layout of an IEEE 754 double.
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const EXPONENT_MASK: u64 = 0x7ff << FRACTION_BITS;
const BIAS: i64 = 1023;

/// Scaling a mantissa by this power of two is sure to overflow, and by its inverse to underflow.
const SATURATING_POWER: i64 = 4 * BIAS;

/// `mantissa × 2^exponent`. It rounds as `f64` does, but neither overflows nor underflows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct ExtendedFloat {
    /// Zero, or of a magnitude in [1, 2).
    mantissa: f64,
    exponent: i64,
}

impl ExtendedFloat {
    /// Its exponent is below every other, so that addition needs no special case. It is far
    /// enough from `i64::MIN` that sums and differences of exponents do not overflow.
    pub const ZERO: Self = Self {
        mantissa: 0.0,
        exponent: i64::MIN / 4,
    };

    /// `value × 2^exponent`, for a `value` that is finite and not subnormal.
    #[inline]
    fn normalized(value: f64, exponent: i64) -> Self {
        if value == 0.0 {
            return Self::ZERO;
        }
        let bits = value.to_bits();
        let sign_and_fraction = bits & !EXPONENT_MASK;
        let biased_exponent = ((bits & EXPONENT_MASK) >> FRACTION_BITS) as i64;
        Self {
            mantissa: f64::from_bits(sign_and_fraction | 1f64.to_bits()),
            exponent: exponent + biased_exponent - BIAS,
        }
    }

    /// `self / 2^exponent` for an exponent no lower than its own, or 0 where that is subnormal.
    #[inline]
    fn aligned(self, exponent: i64) -> f64 {
        let biased_exponent = (self.exponent - exponent + BIAS).max(0) as u64;
        let power_of_two = f64::from_bits(biased_exponent << FRACTION_BITS);
        self.mantissa * power_of_two
    }

    /// The binary logarithm of the magnitude, rounded down. Zero has none.
    pub fn exponent(self) -> Option<i64> {
        (self.mantissa != 0.0).then_some(self.exponent)
    }

    /// Multiplies by `2^power`, which is exact.
    pub fn times_power_of_two(self, power: i64) -> Self {
        Self::normalized(self.mantissa, self.exponent + power)
    }

    pub fn abs(self) -> Self {
        Self {
            mantissa: self.mantissa.abs(),
            ..self
        }
    }

    pub fn sign(self) -> i8 {
        i8::from(self.mantissa > 0.0) - i8::from(self.mantissa < 0.0)
    }

    /// The decimal logarithm of the magnitude.
    pub fn log10(self) -> f64 {
        let value = self.to_f64();
        if value.is_normal() {
            value.abs().log10()
        } else {
            self.mantissa.abs().log10() + self.exponent as f64 * LOG10_2
        }
    }

    /// `|self / other|`.
    pub fn ratio(self, other: Self) -> f64 {
        let mantissa = self.mantissa / other.mantissa;
        let exponent = self.exponent - other.exponent;
        scale(mantissa, exponent).abs()
    }

    /// The nearest `f64`, which may be infinite or zero.
    pub fn to_f64(self) -> f64 {
        scale(self.mantissa, self.exponent)
    }
}

/// `value × 2^power`.
fn scale(value: f64, power: i64) -> f64 {
    libm::scalbn(
        value,
        power.clamp(-SATURATING_POWER, SATURATING_POWER) as i32,
    )
}

impl From<f64> for ExtendedFloat {
    #[inline]
    fn from(value: f64) -> Self {
        if value.is_subnormal() {
            // Dividing by ε = 2^−52 is exact, and makes the value normal.
            Self::normalized(value / f64::EPSILON, -i64::from(FRACTION_BITS))
        } else {
            Self::normalized(value, 0)
        }
    }
}

impl Add for ExtendedFloat {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let sum = self.aligned(exponent) + other.aligned(exponent);
        Self::normalized(sum, exponent)
    }
}

impl Mul for ExtendedFloat {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::normalized(
            self.mantissa * other.mantissa,
            self.exponent + other.exponent,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_rounds_as_f64_does() {
        let values = [0.0, 0.1, -0.1, 3.0, -7.25e100, 1e-100];
        for a in values {
            for b in values {
                let sum = ExtendedFloat::from(a) + ExtendedFloat::from(b);
                let product = ExtendedFloat::from(a) * ExtendedFloat::from(b);
                assert_eq!(sum.to_f64(), a + b);
                assert_eq!(product.to_f64(), a * b);
            }
        }
    }

    #[test]
    fn the_range_goes_beyond_f64() {
        assert_eq!(ExtendedFloat::from(5e-324).exponent(), Some(-1074));
        let tiny = ExtendedFloat::from(1e-300) * ExtendedFloat::from(-1e-300);
        assert_eq!(tiny.to_f64(), 0.0);
        assert_eq!(tiny.sign(), -1);
        assert!(((tiny + ExtendedFloat::ZERO).log10() + 600.0).abs() < 1e-12);
    }
}

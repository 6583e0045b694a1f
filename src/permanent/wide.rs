//! Floating-point numbers whose exponent does not run out.

use std::f64::consts::LOG10_2;
use std::ops::{Add, Mul};

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const EXPONENT_MASK: u64 = 0x7ff << FRACTION_BITS;
const BIAS: i64 = 1023;

/// `mantissa × 2^exponent`. It rounds as `f64` does, but neither overflows nor underflows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Wide {
    /// Zero, or of a magnitude in [1, 2).
    mantissa: f64,
    exponent: i64,
}

impl Wide {
    /// Its exponent is below every other, so that addition needs no special case.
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
        Self {
            mantissa: f64::from_bits(bits & !EXPONENT_MASK | 1f64.to_bits()),
            exponent: exponent + ((bits & EXPONENT_MASK) >> FRACTION_BITS) as i64 - BIAS,
        }
    }

    /// The mantissa under an exponent that is no lower than its own, or 0 where that would be subnormal.
    #[inline]
    fn aligned(self, exponent: i64) -> f64 {
        self.mantissa
            * f64::from_bits(((self.exponent - exponent + BIAS).max(0) as u64) << FRACTION_BITS)
    }

    /// The binary logarithm of the magnitude, rounded down. Zero has none.
    pub fn exponent(self) -> Option<i64> {
        (self.mantissa != 0.0).then_some(self.exponent)
    }

    /// Multiplies by `2^power`, which is exact.
    pub fn shifted(self, power: i64) -> Self {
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

    pub fn log10(self) -> f64 {
        match self.to_f64() {
            value if value.is_normal() => value.abs().log10(),
            _ => self.mantissa.abs().log10() + self.exponent as f64 * LOG10_2,
        }
    }

    /// `|self / other|`.
    pub fn ratio(self, other: Self) -> f64 {
        scale(
            self.mantissa / other.mantissa,
            self.exponent - other.exponent,
        )
        .abs()
    }

    /// The nearest `f64`, which may be infinite or zero.
    pub fn to_f64(self) -> f64 {
        scale(self.mantissa, self.exponent)
    }
}

fn scale(value: f64, power: i64) -> f64 {
    libm::scalbn(value, power.clamp(-4 * BIAS, 4 * BIAS) as i32)
}

impl From<f64> for Wide {
    #[inline]
    fn from(value: f64) -> Self {
        if value.is_subnormal() {
            Self::normalized(value / f64::EPSILON, -i64::from(FRACTION_BITS))
        } else {
            Self::normalized(value, 0)
        }
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        Self::normalized(self.aligned(exponent) + other.aligned(exponent), exponent)
    }
}

impl Mul for Wide {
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
        for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
            assert_eq!((Wide::from(a) + Wide::from(b)).to_f64(), a + b);
            assert_eq!((Wide::from(a) * Wide::from(b)).to_f64(), a * b);
        }
    }

    #[test]
    fn the_range_goes_beyond_f64() {
        assert_eq!(Wide::from(5e-324).exponent(), Some(-1074));
        let tiny = Wide::from(1e-300) * Wide::from(-1e-300);
        assert_eq!((tiny.to_f64(), tiny.sign()), (0.0, -1));
        assert!(((tiny + Wide::ZERO).log10() + 600.0).abs() < 1e-12);
    }
}

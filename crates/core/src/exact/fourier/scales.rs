//! Periods, steps and frequencies, rounded to a few values so that cached results are reused.

/// The shortest period of the form 2ⁿ or 3 × 2ⁿ that is at least `length`.
pub fn period_for(length: f64) -> f64 {
    let power = power_of_two_below(length);
    if length <= 1.5 * power {
        1.5 * power
    } else {
        2.0 * power
    }
}

/// The largest power of two that is at most `x`.
pub fn power_of_two_below(x: f64) -> f64 {
    let exponent_mask = f64::INFINITY.to_bits();
    f64::from_bits(x.max(f64::MIN_POSITIVE).to_bits() & exponent_mask)
}

/// `2^(half_octave / 2)`: the frequencies at which spectra are bounded.
#[inline]
pub fn frequency_at(half_octave: i32) -> f64 {
    (f64::from(half_octave) / 2.0).exp2()
}

/// The inverse of [`frequency_at`], rounded down.
#[inline]
pub fn half_octave_below(frequency: f64) -> i32 {
    (2.0 * frequency.log2()).floor() as i32
}

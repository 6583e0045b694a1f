//! Formatting and rounding numbers for display.

use std::f64::consts::LN_10;
use std::ops::Range;
use std::time::Duration;

const SECONDS_PER_MINUTE: f64 = 60.0;
pub(crate) const SECONDS_PER_HOUR: f64 = 3600.0;
const SECONDS_PER_DAY: f64 = 86_400.0;

/// The significant digits that [`tidy`] keeps. An `f64` holds 15, and arithmetic spoils the last.
const TIDY_DIGITS: f64 = 14.0;

/// The fraction of a step by which rounding may move a value without changing the ticks.
const STEP_TOLERANCE: f64 = 1e-9;

/// Stands for any positive number that is too small for an `f64`, so that it is not taken for 0.
pub(crate) const UNDERFLOW: f64 = f64::MIN_POSITIVE;

/// At most `digits` significant digits, without trailing zeros.
pub fn significant(value: f64, digits: usize) -> String {
    /// The magnitudes that are written without an exponent.
    const POSITIONAL: Range<f64> = 1e-3..1e6;

    if !value.is_finite() {
        return value.to_string();
    }
    if value == UNDERFLOW {
        return "<3e-308".into();
    }
    let rounded = round_to(value, digits);
    if rounded == 0.0 || POSITIONAL.contains(&rounded.abs()) {
        format!("{}", rounded + 0.0) // Adding zero turns -0 into 0.
    } else {
        format!("{rounded:e}")
    }
}

/// Four significant digits.
pub fn short(value: f64) -> String {
    significant(value, 4)
}

/// A number that the user may have typed, with all the digits that survive conversion to `f64`.
pub fn typed(value: f64) -> String {
    significant(value, f64::DIGITS as usize)
}

/// The shortest number that reads back as the same value.
pub fn lossless(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        1e-5..1e15 => format!("{value}"),
        _ => format!("{value:e}"),
    }
}

/// Rounds to `digits` significant decimal digits.
fn round_to(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The nearest decimal number at the precision that `scale` calls for, so that 0.1 + 0.2 is the
/// 0.3 that a user types and 0.3 - 3 × 0.1 is 0.
pub fn tidy(value: f64, scale: f64) -> f64 {
    let value_exponent = value.abs().log10().floor();
    let scale_exponent = scale.abs().max(value.abs()).log10().floor();
    let digits = TIDY_DIGITS + value_exponent - scale_exponent;
    if digits >= 1.0 {
        round_to(value, digits as usize)
    } else {
        0.0
    }
}

/// A positive number of any size from its natural logarithm.
pub fn from_ln(ln: f64, digits: usize) -> String {
    /// Well inside the range of `exp`, which ends near ±708.
    const MAX_DIRECT_LN: f64 = 600.0;

    if ln.abs() < MAX_DIRECT_LN || !ln.is_finite() {
        return significant(ln.exp(), digits);
    }
    let log10 = ln / LN_10;
    let exponent = log10.floor();
    let mantissa = round_to(10_f64.powf(log10 - exponent), digits);
    if mantissa == 10.0 {
        format!("1e{}", exponent + 1.0)
    } else {
        format!("{mantissa}e{exponent}")
    }
}

/// An upper bound from its finite logarithm, rounded up to three digits.
pub fn from_ln_above(ln: f64) -> String {
    let ln_unit = ((ln / LN_10).floor() - 2.0) * LN_10;
    // The margin keeps a bound that has three digits already from growing by rounding.
    let units = ((ln - ln_unit).exp() - 1e-9).ceil();
    from_ln(units.ln() + ln_unit, 3)
}

/// The digits of a positive number that is too small for an `f64`, from its natural logarithm.
/// `None` for any other number.
pub fn underflow_text(ln: f64) -> Option<String> {
    const DIGITS: usize = 7;
    (ln.is_finite() && ln < UNDERFLOW.ln()).then(|| from_ln(ln, DIGITS))
}

/// A share as a percentage, rounded up to two digits, as befits an error.
pub fn percent_above(share: f64) -> String {
    let percent = 100.0 * share;
    let unit = 10_f64.powf(percent.log10().floor() - 1.0);
    let rounded = if unit.is_normal() {
        (percent / unit).ceil() * unit
    } else {
        percent
    };
    format!("{}%", significant(rounded, 2))
}

/// A count with commas as thousands separators.
pub fn grouped(count: impl TryInto<u64>) -> String {
    let digits = count.try_into().unwrap_or(u64::MAX).to_string();
    let groups = digits.as_bytes().rchunks(3).rev();
    let groups: Vec<_> = groups.map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// A rough length of time.
pub fn duration(time: Duration) -> String {
    let seconds = time.as_secs_f64();
    if seconds < 90.0 {
        format!("{} s", seconds.ceil())
    } else if seconds < 90.0 * SECONDS_PER_MINUTE {
        format!("{:.0} min", seconds / SECONDS_PER_MINUTE)
    } else if seconds < 48.0 * SECONDS_PER_HOUR {
        format!("{:.0} h", seconds / SECONDS_PER_HOUR)
    } else {
        format!("{} days", significant(seconds / SECONDS_PER_DAY, 2))
    }
}

/// The smallest of 1, 2 and 5 times a power of ten that is at least `minimum`.
pub fn round_step(minimum: f64) -> f64 {
    let power = 10_f64.powf(minimum.log10().floor());
    let factor = [1.0, 2.0, 5.0]
        .into_iter()
        .find(|factor| factor * power >= minimum * (1.0 - STEP_TOLERANCE))
        .unwrap_or(10.0);
    round_to(factor * power, 1)
}

/// At most `max_steps + 1` evenly spaced round values between `from` and `to`.
pub fn ticks(from: f64, to: f64, max_steps: usize) -> Vec<f64> {
    let low = from.min(to);
    let high = from.max(to);
    let step = round_step((high - low) / max_steps.max(1) as f64);
    if !step.is_normal() {
        return vec![low];
    }
    let first_multiple = (low / step - STEP_TOLERANCE).ceil();
    let limit = high + step * STEP_TOLERANCE;
    (0..=max_steps)
        .map(|n| tidy((first_multiple + n as f64) * step, step))
        .take_while(|&value| value <= limit)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_naturally_in_any_unit() {
        assert_eq!(
            [0.0, -0.0, 1.23456, -2.5e-9, 1e7].map(short),
            ["0", "0", "1.235", "-2.5e-9", "1e7"]
        );
        assert_eq!(from_ln(-1000.0 * LN_10 + 2_f64.ln(), 3), "2e-1000");
        assert_eq!(grouped(1_048_576), "1,048,576");
    }

    #[test]
    fn steps_land_on_decimals() {
        assert_eq!(tidy(0.1 + 0.2, 1.0), 0.3);
        assert_eq!(tidy(0.3 - 3.0 * 0.1, 1.0), 0.0);
        assert_eq!(tidy(0.0, 0.0), 0.0);
        assert_eq!(
            ticks(-0.25e-9, 0.61e-9, 5),
            [-0.2e-9, 0.0, 0.2e-9, 0.4e-9, 0.6e-9]
        );
    }
}

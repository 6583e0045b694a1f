//! Numbers as people read them.

use std::time::Duration;

/// At most `digits` significant digits, without trailing zeros.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    if !value.is_finite() {
        return value.to_string();
    }
    let rounded = round_to(value, digits);
    let is_plain = rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs());
    if is_plain {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

/// Four significant digits.
pub(crate) fn short(value: f64) -> String {
    significant(value, 4)
}

/// A number that the user may have typed, with every digit but the dust of binary rounding.
pub(crate) fn typed(value: f64) -> String {
    significant(value, 15)
}

fn round_to(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The nearest decimal number at the precision that `scale` calls for, so that 0.1 + 0.2 is the
/// 0.3 that a user types and 0.3 - 3 × 0.1 is 0.
pub(crate) fn tidy(value: f64, scale: f64) -> f64 {
    let digits = 14.0 + value.abs().log10().floor() - scale.abs().max(value.abs()).log10().floor();
    if digits >= 1.0 {
        round_to(value, digits as usize)
    } else {
        0.0
    }
}

/// A positive number of any size from its natural logarithm.
pub(crate) fn from_ln(ln: f64, digits: usize) -> String {
    if ln.abs() < 600.0 || !ln.is_finite() {
        return significant(ln.exp(), digits);
    }
    let log10 = ln / std::f64::consts::LN_10;
    match round_to(10_f64.powf(log10 - log10.floor()), digits) {
        10.0 => format!("1e{}", log10.floor() + 1.0),
        mantissa => format!("{mantissa}e{}", log10.floor()),
    }
}

/// A count with its thousands set off.
pub(crate) fn grouped(count: impl TryInto<u64>) -> String {
    let digits = count.try_into().unwrap_or(u64::MAX).to_string();
    let groups: Vec<_> = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy)
        .collect();
    groups.join(",")
}

/// A rough length of time.
pub(crate) fn duration(time: Duration) -> String {
    match time.as_secs_f64() {
        s if s < 90.0 => format!("{} s", s.ceil()),
        s if s < 5400.0 => format!("{:.0} min", s / 60.0),
        s if s < 172_800.0 => format!("{:.0} h", s / 3600.0),
        s => format!("{} days", significant(s / 86_400.0, 2)),
    }
}

/// The smallest of 1, 2 and 5 times a power of ten that is at least `least`.
pub(crate) fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .find(|step| step * power >= least * (1.0 - 1e-9))
        .unwrap_or(10.0);
    round_to(step * power, 1)
}

/// At most `most + 1` round values between `from` and `to`.
pub(crate) fn ticks(from: f64, to: f64, most: usize) -> Vec<f64> {
    let low = from.min(to);
    let high = from.max(to);
    let step = round_step((high - low) / most.max(1) as f64);
    if !step.is_normal() {
        return vec![low];
    }
    let first = (low / step - 1e-9).ceil();
    let values = (0..=most).map(|n| tidy((first + n as f64) * step, step));
    values
        .take_while(|&value| value <= high + step * 1e-9)
        .collect()
}

/// The smallest interval that holds all of these, if there are any.
pub(crate) fn hull(intervals: impl Iterator<Item = (f64, f64)>) -> Option<(f64, f64)> {
    intervals.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// The natural logarithm of a sum from the logarithms of its terms.
pub(crate) fn ln_sum(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    if !largest.is_finite() {
        return largest;
    }
    largest
        + terms
            .filter(|term| term - largest > -60.0)
            .map(|term| (term - largest).exp())
            .sum::<f64>()
            .ln()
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
        assert_eq!(
            from_ln(-1000.0 * std::f64::consts::LN_10 + 2_f64.ln(), 3),
            "2e-1000"
        );
        assert_eq!(grouped(1_048_576), "1,048,576");
    }

    #[test]
    fn steps_land_on_decimals() {
        assert_eq!(
            [
                tidy(0.1 + 0.2, 1.0),
                tidy(0.3 - 3.0 * 0.1, 1.0),
                tidy(0.0, 0.0)
            ],
            [0.3, 0.0, 0.0]
        );
        assert_eq!(
            ticks(-0.25e-9, 0.61e-9, 5),
            [-0.2e-9, 0.0, 0.2e-9, 0.4e-9, 0.6e-9]
        );
    }
}

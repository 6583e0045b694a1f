//! Numbers of states, of any size.

/// A number of states. A thousand unconnected latches have 2¹⁰⁰⁰.
pub type Count = num_bigint::BigUint;

/// A count as `mantissa · 2^exponent`, with its leading 64 bits in the mantissa.
fn split(count: &Count) -> (f64, u64) {
    let exponent = count.bits().saturating_sub(u64::BITS.into());
    let leading = u64::try_from(count >> exponent).unwrap_or(u64::MAX);
    (leading as f64, exponent)
}

/// A count as a double, which is infinite from 2¹⁰²⁴ on.
pub fn approximately(count: &Count) -> f64 {
    let (mantissa, exponent) = split(count);
    mantissa * (exponent as f64).exp2()
}

pub fn ln_count(count: &Count) -> f64 {
    let (mantissa, exponent) = split(count);
    mantissa.ln() + exponent as f64 * std::f64::consts::LN_2
}

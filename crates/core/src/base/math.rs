//! Small mathematical tools that several engines share.

use std::cmp::Ordering;
use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2};
use std::sync::LazyLock;

/// The smallest interval that holds all of these, if there are any.
pub fn hull(intervals: impl Iterator<Item = (f64, f64)>) -> Option<(f64, f64)> {
    intervals.reduce(|(low, high), (from, to)| (low.min(from), high.max(to)))
}

/// The natural logarithm of a sum from the logarithms `x_i` of its terms (log-sum-exp):
///
/// ```text
/// ln Σ exp(x_i) = m + ln Σ exp(x_i − m),  with m = max x_i
/// ```
pub fn ln_sum(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    /// Terms below `exp(−60) ≈ 1e-26` of the largest are lost in rounding, so `exp` is skipped.
    const NEGLIGIBLE_LN_RATIO: f64 = -60.0;

    let largest = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    if !largest.is_finite() {
        return largest;
    }
    let scaled_sum: f64 = terms
        .map(|term| term - largest)
        .filter(|&ln_ratio| ln_ratio > NEGLIGIBLE_LN_RATIO)
        .map(f64::exp)
        .sum();
    largest + scaled_sum.ln()
}

/// `ln(exp a + exp b)`
pub(crate) fn ln_add(a: f64, b: f64) -> f64 {
    ln_sum([a, b].into_iter())
}

/// `ln(exp a − exp b)` for `a ≥ b`.
pub(crate) fn ln_difference(a: f64, b: f64) -> f64 {
    if a <= b {
        f64::NEG_INFINITY
    } else {
        a + (-(b - a).exp_m1()).ln()
    }
}

/// `P(Z > z) = erfc(z / √2) / 2` for a standard normal `Z`.
pub(crate) fn normal_above(z: f64) -> f64 {
    libm::erfc(z * FRAC_1_SQRT_2) / 2.0
}

/// The logarithm of [`normal_above`], which stays finite where that underflows. Far out it is
/// `−z²/2 − ln(z √2π) − 1/z²`.
pub(crate) fn ln_normal_above(z: f64) -> f64 {
    /// The tail here is 5e-198, and the next term of the expansion, `2.5 / z⁴`, is 3e-6.
    const ASYMPTOTIC_FROM: f64 = 30.0;
    if z < ASYMPTOTIC_FROM {
        normal_above(z).ln()
    } else {
        -z * z / 2.0 - (z * (2.0 * PI).sqrt()).ln() - 1.0 / (z * z)
    }
}

/// `Φ(z)`. It is `normal_above(−z)` but for the last digit, on which the mean field's rates depend.
pub(crate) fn normal_cdf(z: f64) -> f64 {
    libm::erfc(-z / SQRT_2) / 2.0
}

/// `ln n!`
pub(crate) fn ln_factorial(n: usize) -> f64 {
    libm::lgamma((n + 1) as f64)
}

/// `ln C(n, k)`, from a table of factorials, since proposals need it in their innermost loop.
pub(crate) fn ln_choose(n: u32, k: u32) -> f64 {
    static TABLE: LazyLock<Vec<f64>> = LazyLock::new(|| (0..1 << 17).map(ln_factorial).collect());

    let table = &*TABLE;
    let of = |n: usize| table.get(n).copied().unwrap_or_else(|| ln_factorial(n));
    of(n as usize) - of(k as usize) - of((n - k) as usize)
}

/// `Σ_k a_k b_k`, as far as the shorter goes.
#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// What is left of an interval after so many bisections. `is_before` tells whether a point lies on
/// the side of its start.
pub(crate) fn bisect(
    (mut start, mut end): (f64, f64),
    times: usize,
    is_before: impl Fn(f64) -> bool,
) -> (f64, f64) {
    for _ in 0..times {
        let middle = start.midpoint(end);
        if is_before(middle) {
            start = middle;
        } else {
            end = middle;
        }
    }
    (start, end)
}

/// The places of the set bits, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mask: usize) -> impl Iterator<Item = usize> + Clone {
    let without_lowest = |rest: &usize| Some(rest & rest.wrapping_sub(1));
    std::iter::successors(Some(mask), without_lowest)
        .take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as usize)
}

/// An item of a heap, which a number orders, and among equal numbers the `tie`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Keyed<T, Tie = ()> {
    pub key: f64,
    pub tie: Tie,
    pub item: T,
}

impl<T> Keyed<T> {
    pub(crate) fn new(key: f64, item: T) -> Self {
        Self::tied(key, (), item)
    }
}

impl<T, Tie> Keyed<T, Tie> {
    pub(crate) fn tied(key: f64, tie: Tie, item: T) -> Self {
        Self { key, tie, item }
    }
}

impl<T, Tie: Ord> Ord for Keyed<T, Tie> {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_key = self.key.total_cmp(&other.key);
        by_key.then_with(|| self.tie.cmp(&other.tie))
    }
}

impl<T, Tie: Ord> PartialOrd for Keyed<T, Tie> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T, Tie: Ord> PartialEq for Keyed<T, Tie> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T, Tie: Ord> Eq for Keyed<T, Tie> {}

/// A stimulus that takes several values, in rising or falling order.
#[derive(Debug, Clone)]
pub(crate) struct GridAxis {
    pub stimulus: usize,
    pub values: Vec<f64>,
}

impl GridAxis {
    /// The number of points of the grid that these span.
    pub(crate) fn points(axes: &[Self]) -> usize {
        axes.iter().map(|axis| axis.values.len()).product()
    }
}

/// Sorts points, and keeps only the first of those that lie within `distance(first)` of it.
pub(crate) fn sort_and_merge(points: &mut Vec<f64>, distance: impl Fn(f64) -> f64) {
    points.sort_by(f64::total_cmp);
    points.dedup_by(|later, kept| *later - *kept <= distance(*kept));
}

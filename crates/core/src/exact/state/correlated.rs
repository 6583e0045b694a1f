//! `p_here` for normal weights whose two directions have the correlation η.
//!
//! A neuron's *margin* is how far its input lies on the side of the threshold where it stays. The
//! margins of neurons that send something have the covariance `ησ²`, and the others are independent.
//! So one shared normal variable `z` makes them all independent. With the means `m` and variances `v`:
//!
//! ```text
//! p_here = ∫ φ(z) Π_senders Φ((m_i + σ √η z) / √(v_i − ησ²)) dz × Π_others Φ(m_i / √v_i)
//! ```
//!
//! The logarithm of the integrand is concave, with a second derivative below −1.

use std::f64::consts::TAU;

use crate::base::math::{bisect, ln_normal_above, ln_sum};
use crate::exact::probability::Probability;
use crate::network::{Network, NeuronGroup, NormalFamily};

/// The trapezoid rule's step, in widths of the narrowest peak that the integrand can have. Its
/// error is about `exp(−2π² / STEP²)`.
const STEP: f64 = 0.75;
/// The integrand is followed until its logarithm has fallen by this much.
const DEPTH: f64 = 26.0;
/// By concavity, it has done so within this distance of its peak: `√(2 × DEPTH)`, rounded up.
const REACH: f64 = 7.5;
/// The relative error allowed for the quadrature.
const QUADRATURE_ERROR: f64 = 1e-8;
/// The relative error allowed for a logarithm, from the asymptotic formula for far tails.
const LN_ERROR: f64 = 1e-8;
/// No search for a peak goes further, in steps.
const MAX_STRIDE: f64 = 1e15;
/// The intervals of Simpson's rule on each side of a pair's kink.
const PAIR_INTERVALS: usize = 2048;
const BISECTIONS: usize = 100;

/// The margin that `count` neurons have each.
#[derive(Clone, Copy)]
struct Margin {
    count: f64,
    mean: f64,
    variance: f64,
}

impl Margin {
    fn standardized(self) -> f64 {
        self.mean / self.variance.sqrt()
    }
}

/// `ln Φ(z)`
fn ln_normal_below(z: f64) -> f64 {
    ln_normal_above(-z)
}

pub(super) fn p_here(
    network: &Network,
    family: NormalFamily,
    groups: &[NeuronGroup],
    stimuli: &[f64],
) -> Probability {
    let sends = |group: &NeuronGroup| group.active || network.has_spins();
    let senders: u32 = groups
        .iter()
        .filter(|group| sends(group))
        .map(|group| group.count)
        .sum();

    let mut coupled = Vec::with_capacity(groups.len());
    let mut ln = 0.0;
    let mut is_certain = true;
    for group in groups {
        let (critical, variance) = network.moments(group);
        let x = stimuli[group.stimulus];
        if variance == 0.0 {
            let cutoffs = network.ties().cutoffs(x, group.slack.at(x));
            if cutoffs.fires(group.active, critical) != group.active {
                return Probability::ZERO;
            }
            continue;
        }
        is_certain = false;
        let margin = Margin {
            count: group.count.into(),
            mean: if group.active {
                x - critical
            } else {
                critical - x
            },
            variance,
        };
        if sends(group) && senders > 1 {
            coupled.push(margin);
        } else {
            ln += margin.count * ln_normal_below(margin.standardized());
        }
    }
    if is_certain {
        return Probability::ONE;
    }

    let covariance = family.correlation * family.sd * family.sd;
    ln += match coupled[..] {
        [] => 0.0,
        [first, .., last] if senders == 2 => ln_pair(first, last, covariance),
        [both] if senders == 2 => ln_pair(both, both, covariance),
        _ => ln_many(&coupled, covariance),
    };
    let ln = ln.max(f64::MIN);
    Probability::scaled(1.0, QUADRATURE_ERROR + LN_ERROR * ln.abs(), ln)
}

/// The logarithm of the integral for three or more senders, where no factor is steep.
fn ln_many(margins: &[Margin], covariance: f64) -> f64 {
    // Each factor is Φ(offset + slope × z).
    let factor = |margin: &Margin| {
        let sd = (margin.variance - covariance).sqrt();
        (margin.count, margin.mean / sd, covariance.sqrt() / sd)
    };
    let factors: Vec<_> = margins.iter().map(factor).collect();
    let bends = factors
        .iter()
        .map(|(count, _, slope)| count * slope * slope);
    let step = STEP / (1.0 + bends.sum::<f64>()).sqrt();
    let ln_at = |point: f64| {
        let z = point * step;
        let terms = factors
            .iter()
            .map(|(count, offset, slope)| count * ln_normal_below(offset + slope * z));
        terms.sum::<f64>() - z * z / 2.0
    };

    // Every factor rises, so the peak lies at or above 0. Strides double on the way up.
    let mut peak = 0.0;
    let mut top = ln_at(peak);
    let mut stride = 1.0;
    while (1.0..MAX_STRIDE).contains(&stride) {
        let higher = [peak + stride, peak - stride]
            .into_iter()
            .filter(|&point| point > 0.0);
        match higher
            .map(|point| (point, ln_at(point)))
            .find(|&(_, ln)| ln > top)
        {
            Some(found) => {
                (peak, top) = found;
                stride *= 2.0;
            }
            None => stride /= 2.0,
        }
    }

    let mut sum = 1.0;
    for direction in [-1.0, 1.0] {
        let distances = (1..=(REACH / step) as u32).map(f64::from);
        let falls = distances.map(|distance| ln_at(peak + direction * distance) - top);
        sum += falls
            .take_while(|&fall| fall > -DEPTH)
            .map(f64::exp)
            .sum::<f64>();
    }
    top + (sum * step / TAU.sqrt()).ln()
}

/// The same for two senders, whose factors become steps as their correlation ρ nears 1. Given the
/// difference `d` of their margins, only the lower one matters. With standardized means `h`,
///
/// ```text
/// ∫ φ(d) Φ(min(h₁ + b d, h₂ − b d) / a) dd        a² = (1 + ρ) / 2,  b² = (1 − ρ) / 2
/// ```
fn ln_pair(first: Margin, second: Margin, covariance: f64) -> f64 {
    let correlation = (covariance / first.variance.sqrt() / second.variance.sqrt()).min(1.0);
    let a = ((1.0 + correlation) / 2.0).sqrt();
    let b = ((1.0 - correlation) / 2.0).sqrt();
    let [h1, h2] = [first, second].map(Margin::standardized);
    if b == 0.0 {
        return ln_normal_below(h1.min(h2));
    }
    let ln_at = |d: f64| ln_normal_below((h1 + b * d).min(h2 - b * d) / a) - d * d / 2.0;

    // Both branches rise toward the kink, so the peak lies between it and 0.
    let kink = (h2 - h1) / (2.0 * b);
    let mut low = kink.min(0.0);
    let mut high = kink.max(0.0);
    for _ in 0..2 * BISECTIONS {
        let third = (high - low) / 3.0;
        if ln_at(low + third) < ln_at(high - third) {
            low += third;
        } else {
            high -= third;
        }
    }
    let peak = low;
    let [start, end] = [-REACH, REACH].map(|reach| {
        let is_high = |d: f64| ln_at(d) > ln_at(peak) - DEPTH;
        bisect((peak, peak + reach), BISECTIONS, is_high).1
    });

    let kink = kink.clamp(start, end);
    let pieces = [ln_simpson(ln_at, start, kink), ln_simpson(ln_at, kink, end)];
    ln_sum(pieces.into_iter()) - TAU.sqrt().ln()
}

/// The logarithm of an integral by Simpson's rule, from the logarithm of the integrand.
fn ln_simpson(ln_at: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    let step = (to - from) / PAIR_INTERVALS as f64;
    let term = |point: usize| {
        let weight: f64 = match point {
            0 | PAIR_INTERVALS => 1.0,
            _ if point % 2 == 1 => 4.0,
            _ => 2.0,
        };
        weight.ln() + ln_at(from + step * point as f64)
    };
    ln_sum((0..=PAIR_INTERVALS).map(term)) + (step / 3.0).ln()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn centered(count: f64) -> Margin {
        Margin {
            count,
            mean: 0.0,
            variance: 1.0,
        }
    }

    #[test]
    fn centered_margins_have_the_orthant_probabilities() {
        for correlation in [0.01, 0.5, 0.999_999, 1.0_f64] {
            let pair = ln_pair(centered(1.0), centered(1.0), correlation).exp();
            assert!(
                (pair - 0.25 - correlation.asin() / TAU).abs() < 1e-10,
                "{correlation}"
            );
        }
        // With the correlation 1/2, each of n + 1 independent variables is the least equally often.
        for count in [3.0, 10.0, 1000.0] {
            let all = ln_many(&[centered(count)], 0.5).exp();
            assert!((all * (count + 1.0) - 1.0).abs() < 1e-9, "{count}");
        }
    }
}

//! The CDF at one point of a sum of heavy-tailed weights, by the Gil-Pelaez integral
//!
//! ```text
//! F(x) = 1/2 − (1/π) ∫ Im(φ(t) exp(−itx)) d(ln t)
//! ```
//!
//! A Fourier series needs a period as long as the tail, and so thousands of harmonics for every detail
//! of the bulk. Frequencies that rise geometrically cover both with a few hundred, and the trapezoid rule
//! in `ln t` converges geometrically.

use std::f64::consts::{LN_2, PI};

use super::critical::CriticalStimulus;
use super::workspace::{PER_OCTAVE, Workspace};
use crate::exact::fourier::Spectrum;

/// A lognormal weight is heavy-tailed if its effective support spans this many standard deviations.
const MIN_WIDTH_IN_SDS: f64 = 500.0;
/// Below this frequency times the law's distance from x, the integrand is linear to within rounding.
const LINEAR_BELOW: f64 = 1e-5;
const MAX_OCTAVES: i32 = 48;
/// The integral ends where the characteristic function has fallen below this.
const NEGLIGIBLE: f64 = 1e-15;
/// The roundings for each factor of the characteristic function, over the whole integral.
const ROUNDINGS: f64 = 8.0;
/// The step of `ln t`.
const STEP: f64 = LN_2 / PER_OCTAVE as f64;

/// `P(C ≤ x)` and its error, if the sum has a heavy tail and nothing but continuous weights.
pub(super) fn below(work: &mut Workspace, sum: &CriticalStimulus, x: f64) -> Option<(f64, f64)> {
    let is_heavy = sum.weights().any(|input| {
        let sd = work.network.connection(input.id).weight.variance().sqrt();
        input.weight.width() > MIN_WIDTH_IN_SDS * sd
    });
    if !is_heavy || !sum.discrete.is_empty() || !sum.pools.is_empty() {
        return None;
    }
    let offset = sum.threshold - x;
    let first = (LINEAR_BELOW / sum.variance.sqrt().max((sum.mean - x).abs()))
        .log2()
        .floor() as i32;

    // The sums over the even nodes and over the odd ones. Those below the first are geometric series.
    let linear = (sum.mean - x) * f64::from(first).exp2() / (2.0 * STEP).exp_m1();
    let mut sums = [linear, linear * STEP.exp()];
    let mut rest = 1.0;
    for octave in first..first + MAX_OCTAVES {
        let mut terms = Spectrum::constant(1.0, PER_OCTAVE);
        terms.multiply(work.shift_octave(offset, octave));
        for (input, count) in &sum.continuous {
            let p = input.probability;
            terms.multiply_by_power(1.0 - p, p, work.octave(input, octave), *count);
        }
        for (node, im) in terms.im.iter().enumerate() {
            sums[node % 2] += im;
        }
        rest = terms.at(PER_OCTAVE - 1).norm();
        // In the next octave, the rule could no longer follow the phase.
        let is_too_fast = f64::from(octave + 2).exp2() * offset.abs() * STEP > PI;
        if rest < NEGLIGIBLE || is_too_fast {
            break;
        }
    }

    // Either sum alone is the rule with twice the step.
    let [even, odd] = sums.map(|sum| 2.0 * STEP * sum / PI);
    let rounding = ROUNDINGS * f64::EPSILON * f64::from(sum.terms() + 1);
    Some((
        0.5 - even.midpoint(odd),
        (even - odd).abs() / 2.0 + rest + rounding + sum.neglected(),
    ))
}

//! The integrals of [`super::quadrature`] on an even grid: the quick route for sums of continuous weights.
//!
//! The trapezoid rule converges faster than any power on what is smooth. The jumps, which lie on the
//! thresholds, get Euler and Maclaurin's corrections. Sixth differences show what kinks and narrow features
//! add to the error, and a state for which no affordable grid is fine enough is left to the adaptive route.

mod curves;
mod grid;
mod products;
mod store;

use std::f64::consts::{FRAC_PI_3, PI, TAU};
use std::ops::Range;

use fearless_simd::{Simd, dispatch};

pub(super) use curves::Curves;
use grid::{Grid, Series};
use products::Integrals;
pub(super) use products::Products;

use super::bifurcation::End;
use super::probability::Probability;
use super::quadrature::{MEAN_TOLERANCE, Means};
use super::series;
use super::spectrum::period_for;
use super::sum::{Shares, Sum};
use super::supports::{Supports, extreme};
use super::workspace::{Tilt, Workspace, rung_frequency};
use crate::base::error::Result;
use crate::base::number::hull;
use crate::base::simd;
use crate::network::NeuronGroup;

/// The most continuous weights in a sum, and the most steps across the widest one.
const MAX_TERMS: u32 = 128;
const MAX_STEPS: f64 = 4096.0;
/// Steps and periods are simple multiples of this. Were it round, so that the kinks of round weights all fell
/// alike between the places, their errors would add up.
const UNIT: f64 = FRAC_PI_3;
/// The most that a series may leave out, for its effect on the integrals to be of second order.
const MAX_UNRESOLVED: f64 = 1e-3;

struct Neuron {
    end: End,
    sum: Sum,
    shares: Shares,
    window: (f64, f64),
}

/// `P(lower < upper)` to within `tolerance` and the means, if this route can vouch for them.
pub(super) fn integrate(
    work: &mut Workspace,
    groups: &[NeuronGroup],
    stimulus: usize,
    tolerance: f64,
) -> Result<Option<(Probability, Means)>> {
    let slack = work.network.stimuli()[stimulus].slack;
    let mut neurons = Vec::with_capacity(groups.len());
    for group in groups.iter().filter(|group| group.stimulus == stimulus) {
        let sum = Sum::new(work, group.threshold, &group.inputs, slack);
        if group.count > 1 || !sum.discrete.is_empty() || sum.terms() > MAX_TERMS {
            return Ok(None);
        }
        let shares = sum.shares(work, Tilt::NONE);
        let window = series::window(work, &sum, Tilt::NONE);
        neurons.push(Neuron {
            end: if group.active { End::Lower } else { End::Upper },
            sum,
            shares,
            window,
        });
    }
    let side = |end: End| neurons.iter().filter(move |neuron| neuron.end == end);
    let supports = Supports::new(
        End::BOTH.map(|end| side(end).map(|neuron| neuron.sum.support)),
        slack,
    );
    let ranges = End::BOTH.map(|end| extreme(side(end).map(|neuron| neuron.window), end));
    let (low, high) = hull(ranges.into_iter().flatten()).unwrap_or_default();
    let spread = neurons
        .iter()
        .fold(0.0, |most, neuron| neuron.sum.variance.max(most))
        .sqrt();
    let widest = neurons.iter().fold(0.0, |most, neuron| {
        (neuron.window.1 - neuron.window.0).max(most)
    });
    if widest <= 1e-6 * low.abs().max(high.abs()).max(slack * 1e12) || high - low > 4.0 * widest {
        return Ok(None);
    }

    // What a series leaves out oscillates, so it counts only against jumps and against its like.
    let atoms: f64 = neurons.iter().map(|neuron| neuron.shares.none).sum();
    let mut step = first_step(&neurons, spread);
    let mut cutoff = (5.0 * tolerance / atoms).min(MAX_UNRESOLVED / 4.0);
    let certain = supports.certain_order();
    for _ in 0..4 {
        work.control.check()?;
        step = UNIT / period_for(UNIT / step.clamp(widest / (2.0 * MAX_STEPS), widest / 64.0));
        if widest / step > MAX_STEPS {
            break;
        }
        let [first, last] = [low, high].map(|x| (x / step / 8.0).floor() as i64);
        let grid = Grid {
            step,
            first: first - 1,
            vectors: (last - first) as usize + 3,
        };
        let spans =
            End::BOTH.map(
                |end| match (end, ranges[end as usize].map(|range| grid.span(range))) {
                    (_, None) => 0..grid.vectors,
                    (End::Lower, Some(span)) => span.start..grid.vectors,
                    (End::Upper, Some(span)) => 0..span.end,
                },
            );
        let (found, left_out) =
            dispatch!(simd::level(), simd => sweep(simd, work, &neurons, (grid, &spans), cutoff));

        let [start, end] = [0, grid.vectors as i64]
            .map(|vector| ((8 * (grid.first + vector)) as f64 - 0.5) * step);
        let rounding = 1e-10 + 64.0 * f64::EPSILON * start.abs().max(end.abs()) / step;
        let order_error = found.order_error + 10.0 * left_out[0] * left_out[1] + rounding;
        let error = step
            * (found.area_error + (left_out[0] + left_out[1]) * atoms.min(1.0) + rounding)
            + slack;
        let burdens = [
            error / (2.0 * MEAN_TOLERANCE * spread),
            certain.map_or(order_error / tolerance, |_| 0.0),
            left_out[0].max(left_out[1]) / MAX_UNRESOLVED,
        ];
        if burdens.iter().all(|&burden| burden <= 1.0) {
            let means = Means {
                lower: end - step * found.areas[0],
                upper: start + step * found.areas[1],
                error,
            };
            let order = certain.unwrap_or_else(|| Probability::about(found.order, order_error));
            return Ok(Some((order, supports.fitted(means))));
        }
        let burden = burdens.into_iter().fold(1.0, f64::max);
        step = step * 0.9 * burden.powf(-0.4);
        cutoff = cutoff / (2.0 * burden);
    }
    Ok(None)
}

/// A step that is likely to do: one that resolves each sum, and the kinks of the weights that stand alone.
/// Its constants affect only the speed.
fn first_step(neurons: &[Neuron], spread: f64) -> f64 {
    let mut narrowest = spread;
    let mut kinks = 0.0;
    for neuron in neurons.iter().filter(|neuron| neuron.sum.variance > 0.0) {
        narrowest = narrowest.min(neuron.sum.variance.sqrt());
        for ((input, _), share) in neuron.sum.continuous.iter().zip(&neuron.shares.single) {
            let sharpness = spread / (input.shape.reach.1 - input.shape.reach.0);
            kinks += share * share * sharpness.powi(3);
        }
    }
    (narrowest / 7.0).min(spread * (2e-5 / f64::sqrt(kinks)).powf(0.4))
}

/// The integrals on a grid on whose `spans` the products are not 0, and a bound on what the series of either
/// end leave out. Each series should leave out no more than `cutoff`.
#[inline(always)]
fn sweep<S: Simd>(
    simd: S,
    work: &mut Workspace,
    neurons: &[Neuron],
    (grid, spans): (Grid, &[Range<usize>; 2]),
    cutoff: f64,
) -> (Integrals, [f64; 2]) {
    let slack = neurons[0].sum.slack;
    let mut left_out = [0.0; 2];
    let atoms = neurons
        .iter()
        .filter(|neuron| neuron.shares.none > 1e-12)
        .map(|neuron| neuron.sum.threshold);
    work.products.reset(grid, spans, atoms, slack);
    for neuron @ &Neuron {
        end,
        ref sum,
        ref shares,
        window,
    } in neurons
    {
        let own = grid.span(window);
        let side = &spans[end as usize];
        let span = own.start.max(side.start)..own.end.min(side.end);
        if span.is_empty() {
            continue;
        }
        let period = UNIT * period_for((window.1 - window.0).max(100.0 * grid.step) / UNIT);
        let (series, error) = plan(work, sum, (period, grid.step), cutoff);
        let atom = (
            grid.place(work.products.tied(sum.threshold, slack)),
            shares.none,
        );
        let part = grid.around(&span);
        let curve = work.products.include(end, span, atom, error);
        work.curves.sample(simd, neuron, series, part, curve);
        left_out[end as usize] += error;
    }
    (work.products.integrate(simd, grid), left_out)
}

/// A sum's series, and a bound on what it leaves out.
#[inline(always)]
fn plan(work: &mut Workspace, sum: &Sum, (period, step): (f64, f64), cutoff: f64) -> (Series, f64) {
    let last = (2.0 * (PI / step).log2()).floor() as i32;
    let mut rung = last - 4;
    loop {
        let left_out = series::unresolved(work, sum, Tilt::NONE, rung, false);
        if left_out <= cutoff || rung == last {
            let terms = rung_frequency(rung) * period / TAU;
            let points = (period / step).round() as usize;
            return (
                Series {
                    period,
                    points,
                    groups: (terms as usize / 8 + 1).min(points / 16),
                },
                left_out,
            );
        }
        // With two kinked weights present, a spectrum falls as the third power or so.
        rung = last.min(rung + 1 + ((left_out / cutoff).log2() / 1.5).min(4.0) as i32);
    }
}

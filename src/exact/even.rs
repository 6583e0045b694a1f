//! The integrals of [`super::quadrature`] on an even grid: the quick route for sums of continuous weights.
//!
//! The trapezoid rule converges faster than any power on what is smooth. The jumps, which lie on the
//! thresholds, get Euler and Maclaurin's corrections. Sixth differences show what kinks and narrow features
//! add to the error, and a state for which no affordable grid is fine enough is left to the adaptive route.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use fearless_simd::{dispatch, f64x8, prelude::*};

use super::bifurcation::End;
use super::curves::Grid;
use super::probability::Probability;
use super::quadrature::{MEAN_TOLERANCE, Means};
use super::series;
use super::spectrum::period_for;
use super::sum::{Shares, Sum};
use super::supports::{Supports, extreme};
use super::workspace::{Tilt, Workspace, rung_frequency};
use crate::error::Result;
use crate::network::Member;
use crate::simd::{self, Lanes};

/// The most continuous weights in a sum, and the most points in a period.
const MOST_TERMS: u32 = 128;
const MOST_POINTS: usize = 4096;
/// The error of the trapezoid rule at a kink, for each unit of sixth differences: at most 1/144.
const RULE_ERROR: f64 = 1.0 / 128.0;
/// The same for interpolation at a jump, from the largest sixth difference near it.
const INTERPOLATION_ERROR: f64 = 0.15;
/// The most that a series may leave out, for its effect on the integrals to be of second order.
const MOST_UNRESOLVED: f64 = 1e-3;

struct Neuron {
    end: End,
    sum: Sum,
    shares: Shares,
    window: (f64, f64),
}

/// At eight places: `P(lower ≤ x)` or `P(upper > x)`, the size of its change across a cell without its
/// jumps, and the size of its sixth difference.
type Product = [Lanes; 3];
const EMPTY: Product = [Lanes([1.0; 8]), Lanes([0.0; 8]), Lanes([0.0; 8])];

/// A jump, with the products of both ends about it: as they go on from its left, and from its right.
struct Jump {
    at: f64,
    /// The first place of the grid at or above it, which is the fifth of the eight.
    index: usize,
    sides: [[Product; 2]; 2],
}

/// `P(lower < upper)` to within `tolerance` and the means, if this route can vouch for them.
pub(super) fn integrate(
    work: &mut Workspace,
    members: &[Member],
    stimulus: usize,
    tolerance: f64,
) -> Result<Option<(Probability, Means)>> {
    let (slack, mut neurons) = (work.network.stimuli()[stimulus].slack, Vec::with_capacity(members.len()));
    for member in members.iter().filter(|member| member.stimulus == stimulus) {
        let sum = Sum::new(work, member.threshold, &member.inputs, slack);
        if member.count > 1 || !sum.discrete.is_empty() || sum.terms() > MOST_TERMS {
            return Ok(None);
        }
        let (shares, window) = (sum.shares(work, Tilt::NONE), series::window(work, &sum, Tilt::NONE));
        neurons.push(Neuron {
            end: if member.active { End::Lower } else { End::Upper },
            sum,
            shares,
            window,
        });
    }
    let side = |end: End| neurons.iter().filter(move |neuron| neuron.end == end);
    let supports = Supports::new(End::BOTH.map(|end| side(end).map(|neuron| neuron.sum.support)), slack);
    let ranges = End::BOTH.into_iter().filter_map(|end| extreme(side(end).map(|neuron| neuron.window), end));
    let (low, high) = ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
    let spread = neurons.iter().fold(0.0, |most, neuron| neuron.sum.variance.max(most)).sqrt();
    let widest = neurons.iter().fold(0.0, |most, neuron| (neuron.window.1 - neuron.window.0).max(most));
    if widest <= 1e-6 * low.abs().max(high.abs()).max(slack * 1e12) || high - low > 4.0 * widest {
        return Ok(None);
    }

    let (period, mut step, certain) =
        (period_for(widest), first_step(&neurons, spread), supports.certain_order());
    // What a series leaves out oscillates, so it counts only against jumps and against its like.
    let atoms: f64 = neurons.iter().map(|neuron| neuron.shares.none).sum();
    let mut cutoff = (5.0 * tolerance / atoms).min(MOST_UNRESOLVED / 4.0);
    for _ in 0..4 {
        work.control.check()?;
        let points = period_for((period / step).max(63.0)).min(2.0 * MOST_POINTS as f64) as usize;
        if points > MOST_POINTS {
            break;
        }
        step = period / points as f64;
        let [first, last] = [low, high].map(|x| (x / step / 8.0).floor() as i64);
        let grid = Grid { period, points, step, first: first - 2, vectors: (last - first) as usize + 5 };
        let (found, unresolved) = dispatch!(simd::level(), simd => sweep(simd, work, &neurons, grid, cutoff));
        let order_burden = if certain.is_some() { 0.0 } else { found.order_error / tolerance };
        let burden = (found.means.error / (2.0 * MEAN_TOLERANCE * spread))
            .max(order_burden)
            .max(unresolved / MOST_UNRESOLVED);
        if burden <= 1.0 {
            let order = certain.unwrap_or_else(|| Probability::about(found.order, found.order_error));
            return Ok(Some((order, supports.fitted(found.means))));
        }
        (step, cutoff) = (step * 0.9 * burden.powf(-0.4), cutoff / (2.0 * burden));
    }
    Ok(None)
}

/// A step that is likely to do: one that resolves each sum, and the kinks of the weights that stand alone.
/// Its constants affect only the speed.
fn first_step(neurons: &[Neuron], spread: f64) -> f64 {
    let (mut narrowest, mut kinks) = (spread, 0.0);
    for neuron in neurons.iter().filter(|neuron| neuron.sum.variance > 0.0) {
        narrowest = narrowest.min(neuron.sum.variance.sqrt());
        for ((input, _), share) in neuron.sum.continuous.iter().zip(&neuron.shares.single) {
            let sharpness = spread / (input.shape.reach.1 - input.shape.reach.0);
            kinks += share * share * sharpness.powi(3);
        }
    }
    (narrowest / 7.0).min(spread * (2e-5 / f64::sqrt(kinks)).powf(0.4))
}

struct Found {
    order: f64,
    order_error: f64,
    means: Means,
}

/// The integrals on a grid without its first and last vector, and a bound on what the series of either end
/// leave out. Each series should leave out no more than `cutoff`.
#[inline(always)]
fn sweep<S: Simd>(
    simd: S,
    work: &mut Workspace,
    neurons: &[Neuron],
    grid: Grid,
    cutoff: f64,
) -> (Found, f64) {
    let (slack, len) = (neurons[0].sum.slack, 8 * grid.vectors);
    let mut jumps: Vec<Jump> = Vec::with_capacity(neurons.len());
    for neuron in neurons.iter().filter(|neuron| neuron.shares.none > 1e-12) {
        let (at, index) = (neuron.sum.threshold, grid.place(neuron.sum.threshold).ceil() as usize);
        if (8..len - 8).contains(&index) && jumps.iter().all(|jump| (jump.at - at).abs() > slack) {
            jumps.push(Jump { at, index, sides: [[EMPTY; 2]; 2] });
        }
    }
    let (mut products, mut curve) = (vec![[EMPTY; 2]; grid.vectors - 2], vec![0.0; len]);
    let (mut unresolved, mut atoms) = ([0.0; 2], 0.0);
    for Neuron { end, sum, shares, window } in neurons {
        let (groups, left_out) = series_length(work, sum, grid, cutoff);
        work.curves.sample(simd, (sum, shares, *window), (grid, groups), &mut curve);
        let own = jumps
            .iter()
            .find(|jump| (jump.at - sum.threshold).abs() <= slack)
            .map_or(sum.threshold, |jump| jump.at);
        let (rise, mut places) = (grid.place(own), f64x8::from_fn(simd, |lane| (8 + lane) as f64));
        for (products, curve) in products.iter_mut().zip(curve[5..].windows(14).step_by(8)) {
            let atom = places.simd_ge(rise).select(f64x8::splat(simd, shares.none), f64x8::splat(simd, 0.0));
            let [value, slope, roughness] = differences(simd, curve);
            multiply(simd, products, *end, [value + atom, slope, roughness]);
            places += 8.0;
        }
        for jump in &mut jumps {
            let [value, slope, roughness] = differences(simd, &curve[jump.index - 7..][..14]);
            let roughness = roughness + left_out / INTERPOLATION_ERROR;
            for (products, has_atom) in jump.sides.iter_mut().zip([own < jump.at, own <= jump.at]) {
                multiply(
                    simd,
                    products,
                    *end,
                    [value + if has_atom { shares.none } else { 0.0 }, slope, roughness],
                );
            }
        }
        unresolved[*end as usize] += left_out;
        atoms += shares.none;
    }

    let (mut sums, mut squares) = ([f64x8::splat(simd, 0.0); 3], [0.0; 3]);
    for [lower, upper] in &products {
        let [a, rise, rough_a] = [lower[0].load(simd), lower[1].load(simd), lower[2].load(simd)];
        let [b, fall, rough_b] = [upper[0].load(simd), upper[1].load(simd), upper[2].load(simd)];
        sums = [sums[0] + a, sums[1] + b, sums[2] + a * fall];
        // Kinks that lie apart fall differently between the places, so their errors add in quadrature.
        let roughness = [total(rough_a), total(rough_b), total(rough_a * fall.abs() + rough_b * rise.abs())];
        squares = [0, 1, 2].map(|at| squares[at] + roughness[at] * roughness[at]);
    }

    let (mut areas, mut order) = ([total(sums[0]), total(sums[1])], total(sums[2]));
    let [rough_a, rough_b, mut order_error] = squares.map(|square| RULE_ERROR * square.sqrt());
    for jump in &jumps {
        let [[left_a, left_b], [right_a, right_b]] = &jump.sides;
        let [at_jump, correction] = stencils(jump.index as f64 - grid.place(jump.at));
        let weigh =
            |weights: &[f64; 8], f: &dyn Fn(usize) -> f64| (0..8).map(|n| weights[n] * f(n)).sum::<f64>();
        let (before, fall) =
            (weigh(&at_jump, &|n| left_a[0].0[n]), weigh(&at_jump, &|n| left_b[0].0[n] - right_b[0].0[n]));
        areas[0] += weigh(&correction, &|n| right_a[0].0[n] - left_a[0].0[n]);
        areas[1] += weigh(&correction, &|n| right_b[0].0[n] - left_b[0].0[n]);
        // A tie leaves no interval, so `upper` must jump where `lower` is already behind.
        order += before * fall
            + weigh(&correction, &|n| right_a[0].0[n] * right_b[1].0[n] - left_a[0].0[n] * left_b[1].0[n]);
        let rise = weigh(&at_jump, &|n| right_a[0].0[n] - left_a[0].0[n]);
        let roughness = |n: usize| {
            let of_fall = (left_b[2].0[n] - right_b[2].0[n]).abs();
            left_a[2].0[n] * fall.abs() + right_b[2].0[n] * rise.abs() + before.abs() * of_fall
        };
        order_error += INTERPOLATION_ERROR * (2..6).map(roughness).fold(0.0, f64::max);
    }

    let missed = (unresolved[0] + unresolved[1]) * f64::min(atoms, 1.0);
    order_error += 10.0 * unresolved[0] * unresolved[1];
    let [start, end] =
        [1, grid.vectors as i64 - 1].map(|vector| ((8 * (grid.first + vector)) as f64 - 0.5) * grid.step);
    let rounding = 1e-10 + 64.0 * f64::EPSILON * start.abs().max(end.abs()) / grid.step;
    let error = grid.step * (rough_a.max(rough_b) + missed + rounding) + slack;
    let means = Means { lower: end - grid.step * areas[0], upper: start + grid.step * areas[1], error };
    (Found { order, order_error: order_error + rounding, means }, unresolved[0].max(unresolved[1]))
}

#[inline(always)]
fn total<S: Simd>(vector: f64x8<S>) -> f64 {
    let (low, high) = vector.split();
    let (low, high) = (low + high).split();
    (low + high)[0] + (low + high)[1]
}

/// From fourteen values, the middle eight with their slopes and the sizes of their sixth differences.
#[inline(always)]
fn differences<S: Simd>(simd: S, curve: &[f64]) -> [f64x8<S>; 3] {
    let [a, b, c, middle, d, e, f] = [
        f64x8::from_slice(simd, &curve[..8]),
        f64x8::from_slice(simd, &curve[1..9]),
        f64x8::from_slice(simd, &curve[2..10]),
        f64x8::from_slice(simd, &curve[3..11]),
        f64x8::from_slice(simd, &curve[4..12]),
        f64x8::from_slice(simd, &curve[5..13]),
        f64x8::from_slice(simd, &curve[6..14]),
    ];
    let slope = (d - c) * 0.75 - (e - b) * 0.15 + (f - a) * (1.0 / 60.0);
    [middle, slope, ((a + f) - (b + e) * 6.0 + (c + d) * 15.0 - middle * 20.0).abs()]
}

/// Takes one more neuron's distribution function into the product of its end.
#[inline(always)]
fn multiply<S: Simd>(
    simd: S,
    products: &mut [Product; 2],
    end: End,
    [below, slope, roughness]: [f64x8<S>; 3],
) {
    let product = &mut products[end as usize];
    let (factor, old) =
        (if end == End::Lower { below } else { f64x8::splat(simd, 1.0) - below }, product[0].load(simd));
    *product = [
        Lanes((old * factor).to_array()),
        Lanes((product[1].load(simd) * factor + old * slope).to_array()),
        Lanes((product[2].load(simd) * factor + old * roughness).to_array()),
    ];
}

/// The groups of eight terms that a sum's series gets, and a bound on what it then leaves out.
fn series_length(work: &mut Workspace, sum: &Sum, grid: Grid, cutoff: f64) -> (usize, f64) {
    let last = (2.0 * (PI / grid.step).log2()).floor() as i32;
    let mut rung = last - 4;
    loop {
        let left_out = series::unresolved(work, sum, Tilt::NONE, rung, false);
        if left_out <= cutoff || rung == last {
            let terms = rung_frequency(rung) * grid.period / TAU;
            return ((terms as usize / 8 + 1).min(grid.points / 16), left_out);
        }
        // With two kinked weights present, a spectrum falls as the third power or so.
        rung = last.min(rung + 1 + ((left_out / cutoff).log2() / 1.5).min(4.0) as i32);
    }
}

/// Weights for eight places, of which the fifth lies `offset` steps above a jump. They give a function's
/// value at the jump, and what its sum from the fifth place on lacks of its integral from the jump on.
fn stencils(offset: f64) -> [[f64; 8]; 2] {
    /// `B(n + 1) / (n + 1)`, with Bernoulli's numbers.
    const BERNOULLI: [f64; 8] =
        [-1.0 / 2.0, 1.0 / 12.0, 0.0, -1.0 / 120.0, 0.0, 1.0 / 252.0, 0.0, -1.0 / 240.0];
    /// For each power, its coefficient in the Lagrange polynomial of each place.
    static LAGRANGE: LazyLock<[[f64; 8]; 8]> = LazyLock::new(|| {
        let mut powers = [[0.0; 8]; 8];
        powers[0] = [1.0; 8];
        for (place, other) in
            (0..8).flat_map(|place| (0..8).map(move |other| (place, other))).filter(|pair| pair.0 != pair.1)
        {
            for power in (0..8_usize).rev() {
                let lower = power.checked_sub(1).map_or(0.0, |lower| powers[lower][place]);
                powers[power][place] =
                    (lower - (other as f64 - 4.0) * powers[power][place]) / (place as f64 - other as f64);
            }
        }
        powers
    });
    let (mut weights, mut power) = ([[0.0; 8]; 2], 1.0);
    for ((coefficients, bernoulli), next) in LAGRANGE.iter().zip(BERNOULLI).zip(1..) {
        for (weights, factor) in weights.iter_mut().zip([power, bernoulli + power * offset / f64::from(next)])
        {
            weights
                .iter_mut()
                .zip(coefficients)
                .for_each(|(weight, coefficient)| *weight += factor * coefficient);
        }
        power *= -offset;
    }
    weights
}

//! The products `P(lower ≤ x)` and `P(upper > x)` on an even grid, and their integrals.

use std::ops::Range;
use std::sync::LazyLock;

use fearless_simd::{f64x8, prelude::*};

use super::curves::Grid;
use crate::exact::End;
use crate::simd::{Lanes, total};

/// The error of the trapezoid rule at a kink, for each unit of sixth differences: at most 1/144.
const RULE_ERROR: f64 = 1.0 / 128.0;
/// The same for interpolation at a jump, from the largest sixth difference near it.
const INTERPOLATION_ERROR: f64 = 0.15;

/// At eight places: `P(lower ≤ x)` or `P(upper > x)`, the size of its change across a cell without its
/// jumps, and the size of its sixth difference.
type Product = [Lanes; 3];

/// A jump, with the products of both ends about it: as they go on from its left, and from its right.
struct Jump {
    at: f64,
    /// The first place of the grid at or above it, which is the fifth of the eight.
    index: usize,
    sides: [[Product; 2]; 2],
}

/// In units of the grid's step, where that applies.
pub(super) struct Integrals {
    /// Of both products, over the cells about the grid's places.
    pub areas: [f64; 2],
    pub area_error: f64,
    /// `P(lower < upper)`
    pub order: f64,
    pub order_error: f64,
}

/// Its buffers serve one state after another.
#[derive(Default)]
pub(in crate::exact) struct Products {
    vectors: Vec<[Product; 2]>,
    jumps: Vec<Jump>,
}

/// One neuron's distribution function.
pub(super) struct Factor<'c> {
    pub end: End,
    /// The vectors in which it matters. Towards the other end, the product is 0 beyond them.
    pub span: Range<usize>,
    /// Without the atom, on the span and a vector before and after it.
    pub curve: &'c [f64],
    /// The place and the mass.
    pub atom: (f64, f64),
    /// A bound on its error at any one place.
    pub error: f64,
}

impl Products {
    /// Starts afresh. Each product is 1 on its span, and 0 elsewhere.
    #[inline(always)]
    pub(super) fn reset(
        &mut self,
        grid: Grid,
        spans: &[Range<usize>; 2],
        atoms: impl Iterator<Item = f64>,
        slack: f64,
    ) {
        let constant = |is_one: bool| [Lanes([f64::from(is_one); 8]), Lanes::default(), Lanes::default()];
        self.vectors.resize(grid.vectors, Default::default());
        for (vector, products) in self.vectors.iter_mut().enumerate() {
            for (product, span) in products.iter_mut().zip(spans) {
                *product = constant(span.contains(&vector));
            }
        }
        self.jumps.clear();
        for (at, index) in atoms.map(|at| (at, grid.place(at).ceil() as usize)) {
            if (4..8 * grid.vectors - 4).contains(&index)
                && self.jumps.iter().all(|jump| (jump.at - at).abs() > slack)
            {
                self.jumps.push(Jump { at, index, sides: [self.vectors[index / 8]; 2] });
            }
        }
    }

    #[inline(always)]
    pub(super) fn multiply<S: Simd>(&mut self, simd: S, grid: Grid, factor: Factor, slack: f64) {
        let Factor { end, span, curve, atom: (at, mass), error } = factor;
        let at = self.jumps.iter().find(|jump| (jump.at - at).abs() <= slack).map_or(at, |jump| jump.at);
        let (rise, mut places) =
            (grid.place(at), f64x8::from_fn(simd, |lane| (8 * span.start + lane) as f64));
        for (products, curve) in self.vectors[span.clone()].iter_mut().zip(curve[5..].windows(14).step_by(8))
        {
            let atom = places.simd_ge(rise).select(f64x8::splat(simd, mass), f64x8::splat(simd, 0.0));
            let [value, slope, roughness] = differences(simd, curve);
            multiply(simd, products, end, [value + atom, slope, roughness]);
            places += 8.0;
        }
        for jump in self.jumps.iter_mut().filter(|jump| span.contains(&(jump.index / 8))) {
            let [value, slope, roughness] =
                differences(simd, &curve[jump.index + 1 - 8 * span.start..][..14]);
            for (products, atom) in jump.sides.iter_mut().zip([at < jump.at, at <= jump.at]) {
                multiply(
                    simd,
                    products,
                    end,
                    [value + mass * f64::from(atom), slope, roughness + error / INTERPOLATION_ERROR],
                );
            }
        }
    }

    #[inline(always)]
    pub(super) fn integrate<S: Simd>(&self, simd: S, grid: Grid) -> Integrals {
        let (mut sums, mut squares) = ([f64x8::splat(simd, 0.0); 3], [0.0; 3]);
        for [lower, upper] in &self.vectors {
            let [a, rise, rough_a] = [lower[0].load(simd), lower[1].load(simd), lower[2].load(simd)];
            let [b, fall, rough_b] = [upper[0].load(simd), upper[1].load(simd), upper[2].load(simd)];
            sums = [sums[0] + a, sums[1] + b, sums[2] + a * fall];
            // Kinks that lie apart fall differently between the places, so their errors add in quadrature.
            let roughness =
                [total(rough_a), total(rough_b), total(rough_a * fall.abs() + rough_b * rise.abs())];
            squares = [0, 1, 2].map(|at| squares[at] + roughness[at] * roughness[at]);
        }

        let (mut areas, mut order) = ([total(sums[0]), total(sums[1])], total(sums[2]));
        let [rough_a, rough_b, mut order_error] = squares.map(|square| RULE_ERROR * square.sqrt());
        for jump in &self.jumps {
            let [[left_a, left_b], [right_a, right_b]] = &jump.sides;
            let [at_jump, correction] = stencils(jump.index as f64 - grid.place(jump.at));
            let weigh =
                |weights: &[f64; 8], f: &dyn Fn(usize) -> f64| (0..8).map(|n| weights[n] * f(n)).sum::<f64>();
            let (before, fall) = (
                weigh(&at_jump, &|n| left_a[0].0[n]),
                weigh(&at_jump, &|n| left_b[0].0[n] - right_b[0].0[n]),
            );
            areas[0] += weigh(&correction, &|n| right_a[0].0[n] - left_a[0].0[n]);
            areas[1] += weigh(&correction, &|n| right_b[0].0[n] - left_b[0].0[n]);
            // A tie leaves no interval, so `upper` must jump where `lower` is already behind.
            order += before * fall
                + weigh(&correction, &|n| {
                    right_a[0].0[n] * right_b[1].0[n] - left_a[0].0[n] * left_b[1].0[n]
                });
            let rise = weigh(&at_jump, &|n| right_a[0].0[n] - left_a[0].0[n]);
            let roughness = |n: usize| {
                let of_fall = (left_b[2].0[n] - right_b[2].0[n]).abs();
                left_a[2].0[n] * fall.abs() + right_b[2].0[n] * rise.abs() + before.abs() * of_fall
            };
            order_error += INTERPOLATION_ERROR * (2..6).map(roughness).fold(0.0, f64::max);
        }

        Integrals { areas, area_error: rough_a.max(rough_b), order, order_error }
    }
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

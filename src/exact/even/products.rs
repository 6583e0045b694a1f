//! The products `P(lower ≤ x)` and `P(upper > x)` on an even grid, and their integrals.

use std::ops::Range;
use std::sync::LazyLock;

use fearless_simd::{f64x8, prelude::*};

use super::grid::Grid;
use crate::base::simd::{Lanes, total};
use crate::exact::End;

/// The error of the trapezoid rule at a kink, for each unit of sixth differences: at most 1/144.
const RULE_ERROR: f64 = 1.0 / 128.0;
/// The same for interpolation at a jump, from the largest sixth difference near it.
const INTERPOLATION_ERROR: f64 = 0.15;

/// A function at eight places.
#[derive(Clone, Copy)]
struct Patch<S: Simd> {
    value: f64x8<S>,
    /// The size of its change across a cell, without its jumps.
    slope: f64x8<S>,
    /// The size of its sixth difference.
    roughness: f64x8<S>,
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

/// One neuron's distribution function.
struct Factor {
    /// The vectors in which it matters. Towards the other end, the product is 0 beyond them.
    span: Range<usize>,
    /// Where its curve starts: the function without the atom, on the span and a vector before and after it.
    curve: usize,
    /// The atom's place on the grid, and its mass.
    rise: f64,
    mass: f64,
    /// A bound on its error at any one place.
    error: f64,
}

/// Its buffers serve one state after another.
#[derive(Default)]
pub(in crate::exact) struct Products {
    /// For each end, where its product is not 0.
    spans: [Range<usize>; 2],
    factors: [Vec<Factor>; 2],
    curves: Vec<f64>,
    /// Where the next curve is to start.
    filled: usize,
    /// The distinct places of the atoms.
    jumps: Vec<f64>,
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
        self.spans = spans.clone();
        self.filled = self.curves.as_ptr().align_offset(align_of::<Lanes>());
        self.factors.iter_mut().for_each(Vec::clear);
        self.jumps.clear();
        for at in atoms {
            if (4..8 * grid.vectors - 4).contains(&(grid.place(at).ceil() as usize))
                && self.jumps.iter().all(|jump| (jump - at).abs() > slack)
            {
                self.jumps.push(at);
            }
        }
    }

    /// The place of the jump with which `at` ties, or else `at`.
    pub(super) fn tied(&self, at: f64, slack: f64) -> f64 {
        self.jumps
            .iter()
            .copied()
            .find(|jump| (jump - at).abs() <= slack)
            .unwrap_or(at)
    }

    /// Takes in a distribution function with this atom and error, and gives the curve that is to be filled.
    #[inline(always)]
    pub(super) fn include(
        &mut self,
        end: End,
        span: Range<usize>,
        (rise, mass): (f64, f64),
        error: f64,
    ) -> &mut [[f64; 8]] {
        let curve = self.filled;
        self.filled += 8 * (span.len() + 2);
        self.curves.resize(self.curves.len().max(self.filled), 0.0);
        self.factors[end as usize].push(Factor {
            span,
            curve,
            rise,
            mass,
            error,
        });
        self.curves[curve..self.filled].as_chunks_mut().0
    }

    #[inline(always)]
    pub(super) fn integrate<S: Simd>(&self, simd: S, grid: Grid) -> Integrals {
        let mut sums = [f64x8::splat(simd, 0.0); 3];
        let mut squares = f64x8::splat(simd, 0.0);
        let mut places = f64x8::from_fn(simd, |lane| lane as f64);
        for vector in 0..grid.vectors {
            let a = self.product(simd, End::Lower, vector, places);
            let b = self.product(simd, End::Upper, vector, places);
            sums = [
                sums[0] + a.value,
                sums[1] + b.value,
                sums[2] + a.value * b.slope,
            ];
            // Kinks that lie apart fall differently between the places, so their errors add in quadrature.
            let crossed = a.roughness * b.slope.abs() + b.roughness * a.slope.abs();
            let roughness = totals([a.roughness, b.roughness, crossed]);
            squares += roughness * roughness;
            places += 8.0;
        }

        let mut areas = [total(sums[0]), total(sums[1])];
        let mut order = total(sums[2]);
        let [rough_a, rough_b, mut order_error] =
            [0, 1, 2].map(|at| RULE_ERROR * squares[at].sqrt());
        for &jump in &self.jumps {
            let place = grid.place(jump);
            let [left_a, right_a] = self.sides(simd, End::Lower, place);
            let [left_b, right_b] = self.sides(simd, End::Upper, place);
            let [at_jump, correction] = stencils(place.ceil() - place);
            let at_jump = f64x8::load_array(simd, at_jump);
            let correction = f64x8::load_array(simd, correction);
            let rises = right_a.value - left_a.value;
            let falls = left_b.value - right_b.value;
            let before = total(at_jump * left_a.value);
            let rise = total(at_jump * rises);
            let fall = total(at_jump * falls);
            areas[0] += total(correction * rises);
            areas[1] -= total(correction * falls);
            // A tie leaves no interval, so `upper` must jump where `lower` is already behind.
            order += before * fall
                + total(correction * (right_a.value * right_b.slope - left_a.value * left_b.slope));
            let roughness = left_a.roughness * fall.abs()
                + right_b.roughness * rise.abs()
                + (left_b.roughness - right_b.roughness).abs() * before.abs();
            order_error += INTERPOLATION_ERROR
                * roughness.as_slice()[2..6]
                    .iter()
                    .copied()
                    .fold(0.0, f64::max);
        }

        Integrals {
            areas,
            area_error: rough_a.max(rough_b),
            order,
            order_error,
        }
    }

    /// One end's product in a vector, which holds these places.
    #[inline(always)]
    fn product<S: Simd>(&self, simd: S, end: End, vector: usize, places: f64x8<S>) -> Patch<S> {
        let mut product = Patch::constant(simd, self.spans[end as usize].contains(&vector));
        for factor in self.factors[end as usize]
            .iter()
            .filter(|factor| factor.span.contains(&vector))
        {
            let mut patch = self.patch(simd, factor, 8 * vector);
            patch.value = places
                .simd_ge(factor.rise)
                .select(patch.value + factor.mass, patch.value);
            product = product.times(patch, end);
        }
        product
    }

    /// One end's product about a jump: as it goes on from the left, and from the right. The first place of
    /// the grid at or above the jump is the fifth of the eight.
    #[inline(always)]
    fn sides<S: Simd>(&self, simd: S, end: End, jump: f64) -> [Patch<S>; 2] {
        let index = jump.ceil() as usize;
        let mut sides = [Patch::constant(simd, self.spans[end as usize].contains(&(index / 8))); 2];
        for factor in self.factors[end as usize]
            .iter()
            .filter(|factor| factor.span.contains(&(index / 8)))
        {
            let mut patch = self.patch(simd, factor, index - 4);
            patch.roughness += factor.error / INTERPOLATION_ERROR;
            for (side, has_atom) in sides
                .iter_mut()
                .zip([factor.rise < jump, factor.rise <= jump])
            {
                *side = side.times(
                    Patch {
                        value: patch.value + factor.mass * f64::from(has_atom),
                        ..patch
                    },
                    end,
                );
            }
        }
        sides
    }

    /// A factor without its atom, from this place of the grid on.
    #[inline(always)]
    fn patch<S: Simd>(&self, simd: S, factor: &Factor, first: usize) -> Patch<S> {
        let curve = &self.curves[factor.curve + 5 + first - 8 * factor.span.start..][..14];
        let from = |shift: usize| f64x8::from_slice(simd, &curve[shift..][..8]);
        let [a, b, c, value, d, e, f] = [
            from(0),
            from(1),
            from(2),
            from(3),
            from(4),
            from(5),
            from(6),
        ];
        let slope = (d - c) * 0.75 - (e - b) * 0.15 + (f - a) * (1.0 / 60.0);
        Patch {
            value,
            slope,
            roughness: ((a + f) - (b + e) * 6.0 + (c + d) * 15.0 - value * 20.0).abs(),
        }
    }
}

impl<S: Simd> Patch<S> {
    #[inline(always)]
    fn constant(simd: S, is_one: bool) -> Self {
        let zero = f64x8::splat(simd, 0.0);
        Self {
            value: f64x8::splat(simd, f64::from(is_one)),
            slope: zero,
            roughness: zero,
        }
    }

    /// Takes one more neuron's distribution function into the product of its end.
    #[inline(always)]
    fn times(self, below: Self, end: End) -> Self {
        let factor = if end == End::Lower {
            below.value
        } else {
            -below.value + 1.0
        };
        Self {
            value: self.value * factor,
            slope: self.slope * factor + self.value * below.slope,
            roughness: self.roughness * factor + self.value * below.roughness,
        }
    }
}

/// The sums of three vectors' lanes, in the first three lanes.
#[inline(always)]
fn totals<S: Simd>([a, b, c]: [f64x8<S>; 3]) -> f64x8<S> {
    let pairs = |low: f64x8<S>, high: f64x8<S>| low.unzip_low(high) + low.unzip_high(high);
    let fours = pairs(pairs(a, b), pairs(c, c));
    pairs(fours, fours)
}

/// Weights for eight places, of which the fifth lies `offset` steps above a jump. They give a function's
/// value at the jump, and what its sum from the fifth place on lacks of its integral from the jump on.
#[inline(always)]
fn stencils(offset: f64) -> [[f64; 8]; 2] {
    /// `B(n + 1) / (n + 1)`, with Bernoulli's numbers.
    const BERNOULLI: [f64; 8] = [
        -1.0 / 2.0,
        1.0 / 12.0,
        0.0,
        -1.0 / 120.0,
        0.0,
        1.0 / 252.0,
        0.0,
        -1.0 / 240.0,
    ];
    /// For each power, its coefficient in the Lagrange polynomial of each place.
    static LAGRANGE: LazyLock<[[f64; 8]; 8]> = LazyLock::new(|| {
        let mut powers = [[0.0; 8]; 8];
        powers[0] = [1.0; 8];
        for (place, other) in (0..8)
            .flat_map(|place| (0..8).map(move |other| (place, other)))
            .filter(|pair| pair.0 != pair.1)
        {
            for power in (0..8_usize).rev() {
                let lower = power
                    .checked_sub(1)
                    .map_or(0.0, |lower| powers[lower][place]);
                powers[power][place] = (lower - (other as f64 - 4.0) * powers[power][place])
                    / (place as f64 - other as f64);
            }
        }
        powers
    });
    let mut weights = [[0.0; 8]; 2];
    let mut power = 1.0;
    for ((coefficients, bernoulli), next) in LAGRANGE.iter().zip(BERNOULLI).zip(1..) {
        for (weights, factor) in weights
            .iter_mut()
            .zip([power, bernoulli + power * offset / f64::from(next)])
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

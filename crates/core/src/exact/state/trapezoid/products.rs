//! The products `A(x) = P(lower ≤ x)` and `B(x) = P(upper > x)` on an even grid, and their
//! integrals.

use std::ops::Range;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::curves::CutOff;
use super::grid::{DIFFERENCE_RADIUS, VectorGrid};
use super::stencils::{HALF_STENCIL, JumpStencils};
use crate::base::simd::{Lanes, total};
use crate::exact::weight::Atom;
use crate::network::{End, Ends};

// The errors for each unit of roughness. The worst that the filter can hide is a step, and these
// cover two steps at one place. A kink of the same roughness causes less.

/// Of the order, and of an area, where two factors are rough.
const ORDER_ERROR_OF_PAIR: f64 = 0.16;
const AREA_ERROR_OF_PAIR: f64 = 0.08;
/// The same where one is rough and another jumps, for the largest roughness nearby.
const ORDER_ERROR_AT_JUMP: f64 = 0.4;
const AREA_ERROR_AT_JUMP: f64 = 0.1;

/// The integrals, with lengths in units of the grid's step.
pub(super) struct GridIntegrals {
    /// `∫ A dx` and `∫ B dx`, over the grid's cells.
    pub areas: Ends,
    pub area_errors: Ends,
    /// `−∫ A dB`
    pub order: f64,
    pub order_error: f64,
    /// `∫ B dA`, which is the same integral by parts.
    order_by_parts: f64,
}

/// A monotonic function at eight consecutive points.
#[derive(Clone, Copy)]
struct Patch<S: Simd> {
    value: f64x8<S>,
    /// The size of its change across a cell, without its jumps.
    slope: f64x8<S>,
    /// The size of each factor's fourth difference, times all other factors.
    roughness: f64x8<S>,
    /// The same for each pair of factors.
    paired_roughness: f64x8<S>,
}

/// A product about a jump: its smooth continuations from the left and from the right.
struct Branches<S: Simd> {
    left: Patch<S>,
    right: Patch<S>,
}

/// One neuron's CDF, as it enters a product.
struct CdfFactor {
    /// The vectors in which it matters. On one side of them its factor is 1, and on the other the
    /// product is 0.
    span: Range<usize>,
    /// Where its curve starts in [`Products::curves`]. That is the CDF without the atom, on the
    /// span and one vector on either side.
    curve: usize,
    /// At its position on the grid.
    atom: Atom,
    /// A bound at any one point on the detail that its roughness may not show.
    error: f64,
}

/// The factors of both products. The buffers serve one state after another.
#[derive(Default)]
pub(super) struct Products {
    /// For each end, the vectors in which its product is not 0.
    spans: Ends<Range<usize>>,
    factors: Ends<Vec<CdfFactor>>,
    curves: Vec<f64>,
    /// Where the next curve is to start.
    filled: usize,
    /// The distinct stimulus values of the atoms.
    jumps: Vec<f64>,
    cut_offs: Ends<Vec<CutOff>>,
    /// Each product's slope for each vector, where the other product is not 0.
    slopes: Vec<Ends<Lanes>>,
}

impl Products {
    /// Starts afresh. Each product is 1 on its span, and 0 elsewhere.
    #[inline(always)]
    pub fn reset(
        &mut self,
        grid: VectorGrid,
        spans: &Ends<Range<usize>>,
        jumps: impl Iterator<Item = f64>,
        slack: f64,
    ) {
        self.spans = spans.clone();
        self.filled = self.curves.as_ptr().align_offset(align_of::<Lanes>());
        self.factors.lower.clear();
        self.factors.upper.clear();
        self.cut_offs.lower.clear();
        self.cut_offs.upper.clear();
        self.jumps.clear();
        let with_whole_stencil = HALF_STENCIL..8 * grid.vectors - HALF_STENCIL;
        for at in jumps {
            let index = grid.position(at).ceil() as usize;
            let is_new = self.jumps.iter().all(|jump| (jump - at).abs() > slack);
            if with_whole_stencil.contains(&index) && is_new {
                self.jumps.push(at);
            }
        }
    }

    /// The jump with which `at` ties, or else `at`.
    pub fn tied(&self, at: f64, slack: f64) -> f64 {
        let tie = self.jumps.iter().find(|&jump| (jump - at).abs() <= slack);
        tie.copied().unwrap_or(at)
    }

    /// Adds a CDF with this atom and error, and returns its curve for the caller to fill.
    #[inline(always)]
    pub fn add_factor(
        &mut self,
        end: End,
        span: Range<usize>,
        atom: Atom,
        error: f64,
    ) -> &mut [[f64; 8]] {
        let curve = self.filled;
        self.filled += 8 * (span.len() + 2);
        self.curves.resize(self.curves.len().max(self.filled), 0.0);
        self.factors[end].push(CdfFactor {
            span,
            curve,
            atom,
            error,
        });
        self.curves[curve..self.filled].as_chunks_mut().0
    }

    #[inline(always)]
    pub fn add_cut_offs(&mut self, end: End, cut_offs: [CutOff; 2]) {
        self.cut_offs[end].extend(cut_offs);
    }

    /// The sums `Σ A`, `Σ B` and `Σ A |B′|` over the grid, corrected at each jump.
    #[inline(always)]
    pub fn integrate<S: Simd>(&mut self, simd: S, grid: VectorGrid) -> GridIntegrals {
        let zero = f64x8::splat(simd, 0.0);
        let mut sum_a = zero;
        let mut sum_b = zero;
        let mut sum_order = zero;
        let mut sum_by_parts = zero;
        let mut pairs_in_a = zero;
        let mut pairs_in_b = zero;
        let mut pairs_in_order = zero;

        // Where one product is 0, only the area of the other counts, which needs no slope.
        let overlap = self.spans.lower.start..self.spans.upper.end;
        for vector in 0..overlap.start.min(overlap.end) {
            let b = self.product(simd, End::Upper, vector);
            sum_b += b.value;
            pairs_in_b += b.paired_roughness;
        }
        for vector in overlap.start.max(overlap.end)..grid.vectors {
            let a = self.product(simd, End::Lower, vector);
            sum_a += a.value;
            pairs_in_a += a.paired_roughness;
        }
        self.slopes.clear();
        self.slopes.resize(grid.vectors, Ends::default());
        for vector in overlap {
            let a = self.product(simd, End::Lower, vector);
            let b = self.product(simd, End::Upper, vector);
            sum_a += a.value;
            sum_b += b.value;
            sum_order += a.value * b.slope;
            sum_by_parts += b.value * a.slope;
            pairs_in_a += a.paired_roughness;
            pairs_in_b += b.paired_roughness;
            pairs_in_order += a.roughness * b.roughness
                + a.paired_roughness * b.slope.abs()
                + b.paired_roughness * a.slope.abs();
            self.slopes[vector] = Ends {
                lower: Lanes(a.slope.to_array()),
                upper: Lanes(b.slope.to_array()),
            };
        }

        let mut integrals = GridIntegrals {
            areas: Ends {
                lower: total(sum_a),
                upper: total(sum_b),
            },
            area_errors: Ends {
                lower: AREA_ERROR_OF_PAIR * total(pairs_in_a),
                upper: AREA_ERROR_OF_PAIR * total(pairs_in_b),
            },
            order: total(sum_order),
            order_by_parts: total(sum_by_parts),
            order_error: ORDER_ERROR_OF_PAIR * total(pairs_in_order),
        };
        // Roughness falls differently on jumps that lie apart, so their errors add in quadrature.
        let mut squared_errors = 0.0;
        for &jump in &self.jumps {
            let error = self.correct_at_jump(simd, grid.position(jump), &mut integrals);
            squared_errors += error * error;
        }
        integrals.order_error += squared_errors.sqrt();
        // A product of many factors is steeper than any of them, so its slopes may not add up.
        integrals.order_error += (integrals.order - integrals.order_by_parts).abs();
        self.add_errors_of_cut_offs(grid, &mut integrals);
        integrals
    }

    /// Ripples that are cut off no longer cancel. They count in full in their own product's area,
    /// and in the order as far as the other product changes there.
    #[inline(always)]
    fn add_errors_of_cut_offs(&self, grid: VectorGrid, integrals: &mut GridIntegrals) {
        for (end, other) in [(End::Lower, End::Upper), (End::Upper, End::Lower)] {
            for &CutOff { at, size } in &self.cut_offs[end] {
                let position = grid.position(at);
                let point = position as usize;
                if position < 0.0 || !self.spans[end].contains(&(point / 8)) {
                    continue;
                }
                let slope = self.slopes[point / 8][other].0[point % 8];
                integrals.area_errors[end] += size;
                integrals.order_error += size * slope.abs();
            }
        }
    }

    /// Adds the Euler-Maclaurin corrections for the change of branch at a jump, and the jump's own
    /// term `A(x−) (B(x−) − B(x))`. That takes the left limit of `A` since a tie leaves no
    /// interval. Returns the error that the jump causes in the order.
    #[inline(always)]
    fn correct_at_jump<S: Simd>(
        &self,
        simd: S,
        position: f64,
        integrals: &mut GridIntegrals,
    ) -> f64 {
        let a = self.branches(simd, End::Lower, position);
        let b = self.branches(simd, End::Upper, position);
        let stencils = JumpStencils::new(position.ceil() - position);
        let at_jump = f64x8::load_array(simd, stencils.interpolation);
        let correction = f64x8::load_array(simd, stencils.correction);

        let rises = a.right.value - a.left.value;
        let falls = b.left.value - b.right.value;
        integrals.areas.lower += total(correction * rises);
        integrals.areas.upper -= total(correction * falls);

        let a_before = total(at_jump * a.left.value);
        let rise = total(at_jump * rises);
        let fall = total(at_jump * falls);
        let integrand_change = a.right.value * b.right.slope - a.left.value * b.left.slope;
        integrals.order += a_before * fall + total(correction * integrand_change);

        let b_after = total(at_jump * b.right.value);
        let change_by_parts = b.right.value * a.right.slope - b.left.value * a.left.slope;
        integrals.order_by_parts += b_after * rise + total(correction * change_by_parts);

        // The change of a product's roughness is that of its other factors, times the jump.
        let rough_rise = (a.right.roughness - a.left.roughness).abs();
        let rough_fall = (b.left.roughness - b.right.roughness).abs();
        let roughness = a.left.roughness * fall.abs()
            + b.right.roughness * rise.abs()
            + rough_fall * a_before.abs();
        integrals.area_errors.lower += AREA_ERROR_AT_JUMP * largest_nearby(rough_rise);
        integrals.area_errors.upper += AREA_ERROR_AT_JUMP * largest_nearby(rough_fall);
        ORDER_ERROR_AT_JUMP * largest_nearby(roughness)
    }

    /// One end's product in a vector of its span.
    #[inline(always)]
    fn product<S: Simd>(&self, simd: S, end: End, vector: usize) -> Patch<S> {
        let positions = f64x8::from_fn(simd, |lane| lane as f64) + (8 * vector as i64) as f64;
        let mut product = Patch::constant(simd, true);
        for factor in &self.factors[end] {
            if !factor.span.contains(&vector) {
                continue;
            }
            let mut patch = self.patch(simd, factor, 8 * vector);
            let has_atom = positions.simd_ge(factor.atom.at);
            patch.value = has_atom.select(patch.value + factor.atom.mass, patch.value);
            product = product.times(patch, end);
        }
        product
    }

    /// One end's product on the stencil of a jump at this position.
    #[inline(always)]
    fn branches<S: Simd>(&self, simd: S, end: End, jump: f64) -> Branches<S> {
        let index = jump.ceil() as usize;
        let vector = index / 8;
        let mut left = Patch::constant(simd, self.spans[end].contains(&vector));
        let mut right = left;
        for factor in &self.factors[end] {
            if !factor.span.contains(&vector) {
                continue;
            }
            let mut patch = self.patch(simd, factor, index - HALF_STENCIL);
            // Carry the factor's own error along, as the roughness that would cause as much.
            patch.roughness += factor.error / ORDER_ERROR_AT_JUMP;
            let Atom { at, mass } = factor.atom;
            left = left.times(patch.raised(mass * f64::from(at < jump)), end);
            right = right.times(patch.raised(mass * f64::from(at <= jump)), end);
        }
        Branches { left, right }
    }

    /// A factor without its atom, from point `first` of the grid on. With `f_n` the value n points
    /// further on, the central differences are
    ///
    /// ```text
    /// slope     = 4/5 (f₁ − f₋₁) − 1/5 (f₂ − f₋₂) + 4/105 (f₃ − f₋₃) − 1/280 (f₄ − f₋₄)
    /// roughness = |(f₋₂ + f₂) − 4 (f₋₁ + f₁) + 6 f₀|
    /// ```
    #[inline(always)]
    fn patch<S: Simd>(&self, simd: S, factor: &CdfFactor, first: usize) -> Patch<S> {
        // The curve starts one vector before the span.
        let start = factor.curve + (8 - DIFFERENCE_RADIUS) + first - 8 * factor.span.start;
        let curve = &self.curves[start..][..8 + 2 * DIFFERENCE_RADIUS];
        let shifted = |shift: usize| f64x8::from_slice(simd, &curve[shift..][..8]);
        let back2 = shifted(2);
        let back1 = shifted(3);
        let value = shifted(4);
        let next1 = shifted(5);
        let next2 = shifted(6);
        let near = (next1 - back1) * 0.8 - (next2 - back2) * 0.2;
        let far =
            (shifted(7) - shifted(1)) * (4.0 / 105.0) - (shifted(8) - shifted(0)) * (1.0 / 280.0);
        let fourth = (back2 + next2) - (back1 + next1) * 4.0 + value * 6.0;
        Patch {
            value,
            slope: near + far,
            roughness: fourth.abs(),
            paired_roughness: f64x8::splat(simd, 0.0),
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
            paired_roughness: zero,
        }
    }

    #[inline(always)]
    fn raised(self, height: f64) -> Self {
        Self {
            value: self.value + height,
            ..self
        }
    }

    /// Multiplies by `F` for `lower`, or by `1 − F` for `upper`. The slope and the roughness follow
    /// the product rule.
    #[inline(always)]
    fn times(self, cdf: Self, end: End) -> Self {
        let factor = match end {
            End::Lower => cdf.value,
            End::Upper => -cdf.value + 1.0,
        };
        // Ripples can take a value just below zero.
        let size = factor.abs();
        Self {
            value: self.value * factor,
            slope: self.slope * factor + self.value * cdf.slope,
            roughness: self.roughness * size + self.value.abs() * cdf.roughness,
            paired_roughness: self.paired_roughness * size + self.roughness * cdf.roughness,
        }
    }
}

/// The largest value at the four points of a stencil that are nearest to its jump.
#[inline(always)]
fn largest_nearby<S: Simd>(values: f64x8<S>) -> f64 {
    let nearby = &values.as_slice()[HALF_STENCIL - 2..HALF_STENCIL + 2];
    nearby.iter().copied().fold(0.0, f64::max)
}

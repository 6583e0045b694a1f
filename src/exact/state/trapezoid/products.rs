//! The products `A(x) = P(lower ≤ x)` and `B(x) = P(upper > x)` on an even grid, and their
//! integrals.

use std::ops::Range;
use std::sync::LazyLock;

use fearless_simd::{f64x8, prelude::*};

use super::grid::VectorGrid;
use crate::base::simd::{Lanes, total};
use crate::exact::weight::Atom;
use crate::network::{End, Ends};

/// The error of the trapezoid rule at a kink, for each unit of sixth differences. It is at most
/// 1/144, and is rounded up.
const RULE_ERROR: f64 = 1.0 / 128.0;
/// The error of interpolating to a jump that has a kink beside it, for each unit of the largest
/// sixth difference nearby.
const INTERPOLATION_ERROR: f64 = 0.15;
/// The points of a jump's stencil that lie below it, and also those that do not.
const HALF_STENCIL: usize = 4;
/// The points that a central difference needs on either side.
const DIFFERENCE_RADIUS: usize = 3;

/// The integrals, with lengths in units of the grid's step.
pub(super) struct GridIntegrals {
    /// `∫ A dx` and `∫ B dx`, over the grid's cells.
    pub areas: Ends,
    pub area_error: f64,
    /// `−∫ A dB`
    pub order: f64,
    pub order_error: f64,
}

/// A monotonic function at eight consecutive points.
#[derive(Clone, Copy)]
struct Patch<S: Simd> {
    value: f64x8<S>,
    /// The size of its change across a cell, without its jumps.
    slope: f64x8<S>,
    /// The size of its sixth difference.
    roughness: f64x8<S>,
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
    /// A bound on its error at any one point.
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

    /// The sums `Σ A`, `Σ B` and `Σ A |B′|` over the grid, corrected at each jump.
    #[inline(always)]
    pub fn integrate<S: Simd>(&self, simd: S, grid: VectorGrid) -> GridIntegrals {
        let zero = f64x8::splat(simd, 0.0);
        let mut sum_a = zero;
        let mut sum_b = zero;
        let mut sum_order = zero;
        // The squared roughness of the three integrands, in the first three lanes.
        let mut squares = zero;
        let mut positions = f64x8::from_fn(simd, |lane| lane as f64);
        for vector in 0..grid.vectors {
            let a = self.product(simd, End::Lower, vector, positions);
            let b = self.product(simd, End::Upper, vector, positions);
            sum_a += a.value;
            sum_b += b.value;
            sum_order += a.value * b.slope;
            // Kinks that lie apart fall differently between the points, so their errors add in
            // quadrature.
            let crossed = a.roughness * b.slope.abs() + b.roughness * a.slope.abs();
            let roughness = totals(a.roughness, b.roughness, crossed);
            squares += roughness * roughness;
            positions += 8.0;
        }

        let error_a = RULE_ERROR * squares[0].sqrt();
        let error_b = RULE_ERROR * squares[1].sqrt();
        let mut integrals = GridIntegrals {
            areas: Ends {
                lower: total(sum_a),
                upper: total(sum_b),
            },
            area_error: error_a.max(error_b),
            order: total(sum_order),
            order_error: RULE_ERROR * squares[2].sqrt(),
        };
        for &jump in &self.jumps {
            self.correct_at_jump(simd, grid.position(jump), &mut integrals);
        }
        integrals
    }

    /// Adds the Euler-Maclaurin corrections for the change of branch at a jump, and the jump's own
    /// term `A(x−) (B(x−) − B(x))`. That takes the left limit of `A` since a tie leaves no
    /// interval.
    #[inline(always)]
    fn correct_at_jump<S: Simd>(&self, simd: S, position: f64, integrals: &mut GridIntegrals) {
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

        let roughness = a.left.roughness * fall.abs()
            + b.right.roughness * rise.abs()
            + (b.left.roughness - b.right.roughness).abs() * a_before.abs();
        let nearby = &roughness.as_slice()[HALF_STENCIL - 2..HALF_STENCIL + 2];
        integrals.order_error += INTERPOLATION_ERROR * nearby.iter().copied().fold(0.0, f64::max);
    }

    /// One end's product in a vector, whose points have these positions.
    #[inline(always)]
    fn product<S: Simd>(&self, simd: S, end: End, vector: usize, positions: f64x8<S>) -> Patch<S> {
        let mut product = Patch::constant(simd, self.spans[end].contains(&vector));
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
            patch.roughness += factor.error / INTERPOLATION_ERROR;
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
    /// slope     = 3/4 (f₁ − f₋₁) − 3/20 (f₂ − f₋₂) + 1/60 (f₃ − f₋₃)
    /// roughness = |(f₋₃ + f₃) − 6 (f₋₂ + f₂) + 15 (f₋₁ + f₁) − 20 f₀|
    /// ```
    #[inline(always)]
    fn patch<S: Simd>(&self, simd: S, factor: &CdfFactor, first: usize) -> Patch<S> {
        // The curve starts one vector before the span.
        let start = factor.curve + (8 - DIFFERENCE_RADIUS) + first - 8 * factor.span.start;
        let curve = &self.curves[start..][..8 + 2 * DIFFERENCE_RADIUS];
        let shifted = |shift: usize| f64x8::from_slice(simd, &curve[shift..][..8]);
        let back3 = shifted(0);
        let back2 = shifted(1);
        let back1 = shifted(2);
        let value = shifted(3);
        let next1 = shifted(4);
        let next2 = shifted(5);
        let next3 = shifted(6);
        let slope =
            (next1 - back1) * 0.75 - (next2 - back2) * 0.15 + (next3 - back3) * (1.0 / 60.0);
        let sixth = (back3 + next3) - (back2 + next2) * 6.0 + (back1 + next1) * 15.0 - value * 20.0;
        Patch {
            value,
            slope,
            roughness: sixth.abs(),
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
        Self {
            value: self.value * factor,
            slope: self.slope * factor + self.value * cdf.slope,
            roughness: self.roughness * factor + self.value * cdf.roughness,
        }
    }
}

/// The sums of three vectors' lanes, in the first three lanes.
#[inline(always)]
fn totals<S: Simd>(a: f64x8<S>, b: f64x8<S>, c: f64x8<S>) -> f64x8<S> {
    let pairs = |low: f64x8<S>, high: f64x8<S>| low.unzip_low(high) + low.unzip_high(high);
    let fours = pairs(pairs(a, b), pairs(c, c));
    pairs(fours, fours)
}

/// Weights for the eight points about a jump, of which the fifth is the first at or above it.
struct JumpStencils {
    /// They give a function's value at the jump.
    interpolation: [f64; 8],
    /// They give its integral from the jump on, minus its sum from the fifth point on.
    correction: [f64; 8],
}

impl JumpStencils {
    /// The fifth point lies `offset` steps above the jump. For the interpolating polynomial
    /// `Σ_n c_n uⁿ`, with `u` in steps from that point and the Bernoulli numbers `B`,
    ///
    /// ```text
    /// interpolation = Σ_n c_n (−offset)ⁿ
    /// correction    = Σ_n c_n (B_{n+1} + (−offset)ⁿ offset) / (n + 1)
    /// ```
    #[inline(always)]
    fn new(offset: f64) -> Self {
        /// `B_{n+1} / (n + 1)`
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
        static LAGRANGE: LazyLock<[[f64; 8]; 8]> = LazyLock::new(lagrange_coefficients);

        let mut interpolation = [0.0; 8];
        let mut correction = [0.0; 8];
        let mut power = 1.0;
        for (n, coefficients) in LAGRANGE.iter().enumerate() {
            let correction_of_power = BERNOULLI[n] + power * offset / (n + 1) as f64;
            for point in 0..8 {
                interpolation[point] += power * coefficients[point];
                correction[point] += correction_of_power * coefficients[point];
            }
            power *= -offset;
        }
        Self {
            interpolation,
            correction,
        }
    }
}

/// For each power of `u`, its coefficient in each point's Lagrange polynomial
/// `Π_{other ≠ point} (u − u_other) / (u_point − u_other)`, where `u_point = point − 4`.
fn lagrange_coefficients() -> [[f64; 8]; 8] {
    let mut coefficients = [[0.0; 8]; 8];
    for point in 0..8 {
        let mut polynomial = [0.0; 8];
        polynomial[0] = 1.0;
        for other in (0..8).filter(|&other| other != point) {
            let root = other as f64 - HALF_STENCIL as f64;
            let distance = point as f64 - other as f64;
            for power in (0..8).rev() {
                let shifted = if power == 0 {
                    0.0
                } else {
                    polynomial[power - 1]
                };
                polynomial[power] = (shifted - root * polynomial[power]) / distance;
            }
        }
        for (of_power, coefficient) in coefficients.iter_mut().zip(polynomial) {
            of_power[point] = coefficient;
        }
    }
    coefficients
}

//! What follows from the binding conditions together.
//!
//! Let `σ_i` be 1 for an active neuron and −1 for a silent one. With every free source at ½, a set
//! neuron has the margin `c_i = room_i − spread_i / 2`, where the spread is the sum of the free
//! weights' magnitudes. Its condition is `c_i + σ_i Σ_j w_ij (s_j − ½) ≥ 0`. Any sum of conditions
//! with multipliers `λ_i ≥ 0` must hold too, which is a *surrogate constraint* (Glover, 1968):
//!
//! ```text
//! slack = Σ_i λ_i c_i + ½ Σ_j |d_j| ≥ 0        with        d_j = Σ_i λ_i σ_i w_ij
//! ```
//!
//! Neurons pull a source in different directions, and their pulls cancel in `d_j`. So this finds a
//! contradiction some levels before any single neuron does. A source with `|d_j| > slack` is
//! forced.
//!
//! All this is in single precision, with every rounding allowed for. It only prunes; a state is
//! accepted by the exact rules alone.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i64x8, mask32x16, mask64x8};

use super::kernel::{Kernel, MAX_LANES, Mask, Node, coarse};
use crate::base::math::set_bits;
use crate::search::components::LOPSIDEDNESS_WEIGHT;

/// What a margin can have lost to [`coarse`]: a unit for each weight, and a few for the rooms.
const TRUNCATION: f32 = MAX_LANES as f32 + 8.0;
/// A bound on the relative error of a sum of up to 128 terms in single precision.
const ROUNDING: f32 = 2e-5;
/// A neuron enters the surrogate once its margin is below this share of its spread.
const TIGHT_MARGIN: f32 = 0.03;

const WIDTH: usize = 16;
/// A number for each lane. Vectors beyond the kernel's lanes are not used.
type Vectors<S> = [f32x16<S>; MAX_LANES / WIDTH];

pub(super) enum Inference {
    Contradiction,
    Forced { silent: Mask, active: Mask },
    Branch(usize),
}

/// Each neuron's condition for its value, or for being silent if it is free.
struct Conditions<const N: usize> {
    /// `σ / room`
    urgencies: [f32; N],
    /// `σ λ`, with `λ = max(0, TIGHT_MARGIN · spread − c) / spread²`
    multipliers: [f32; N],
    /// `λ c`
    weighted_margins: [f32; N],
    /// `|c| / spread`
    lopsidedness: [f32; N],
}

/// Sums and extremes over the binding neurons i, for each source j. `t_ij` is `σ_i w_ij / room_i`.
struct Pulls<S: Simd> {
    /// `max t_ij` and `min t_ij`. Beyond ±1 they force the source.
    highest: Vectors<S>,
    lowest: Vectors<S>,
    /// `Σ t_ij²`
    squares: Vectors<S>,
    /// `d_j`
    net: Vectors<S>,
}

#[inline(always)]
fn load<S: Simd, const N: usize>(simd: S, lanes: &[f32; N], vector: usize) -> f32x16<S> {
    f32x16::from_slice(simd, &lanes[vector * WIDTH..][..WIDTH])
}

#[inline(always)]
fn lanes_of<S: Simd>(simd: S, mask: Mask, vector: usize) -> mask32x16<S> {
    mask32x16::from_bitmask(simd, (mask >> (vector * WIDTH)) as u64)
}

#[inline(always)]
fn mask_of<S: Simd>(lanes: mask32x16<S>, vector: usize) -> Mask {
    (lanes.to_bitmask() as Mask) << (vector * WIDTH)
}

/// The sum of a vector's lanes, in an order that is the same for every instruction set.
#[inline(always)]
fn total<S: Simd>(vector: f32x16<S>) -> f32 {
    let (low, high) = vector.split();
    let (low, high) = (low + high).split();
    let sums = low + high;
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

impl<const N: usize> Kernel<'_, N> {
    #[inline(always)]
    pub fn infer<S: Simd>(&self, simd: S, node: &Node<N>, binding: Mask) -> Inference {
        let conditions = self.conditions(simd, node);
        let pulls = self.pulls(simd, binding, &conditions);

        let zero = f32x16::splat(simd, 0.0);
        let mut terms = zero;
        for vector in 0..N / WIDTH {
            let margins = load(simd, &conditions.weighted_margins, vector);
            terms += lanes_of(simd, binding, vector).select(margins, zero);
            terms += lanes_of(simd, node.free, vector).select(pulls.net[vector].abs() * 0.5, zero);
        }
        let slack = total(terms) + self.slack_of_axes(node, binding, &conditions);
        if slack < 0.0 {
            return Inference::Contradiction;
        }

        let mut silent = 0;
        let mut active = 0;
        for vector in 0..N / WIDTH {
            let net = pulls.net[vector];
            silent |= mask_of(
                pulls.lowest[vector].simd_lt(-1.0 - ROUNDING) | net.simd_lt(-slack),
                vector,
            );
            active |= mask_of(
                pulls.highest[vector].simd_gt(1.0 + ROUNDING) | net.simd_gt(slack),
                vector,
            );
        }
        silent &= node.free;
        active &= node.free;
        if silent & active != 0 {
            Inference::Contradiction
        } else if silent | active != 0 {
            Inference::Forced { silent, active }
        } else {
            Inference::Branch(best_branch(simd, node.free, &conditions, &pulls))
        }
    }

    #[inline(always)]
    fn conditions<S: Simd>(&self, simd: S, node: &Node<N>) -> Conditions<N> {
        let [silent_rooms, active_rooms] = &node.rooms.0;
        let mut rooms = [0; N];
        for first in (0..N).step_by(8) {
            let if_silent = i64x8::from_slice(simd, &silent_rooms[first..first + 8]);
            let if_active = i64x8::from_slice(simd, &active_rooms[first..first + 8]);
            let is_active = mask64x8::from_bitmask(simd, (node.active >> first) as u64);
            is_active
                .select(if_active, if_silent)
                .store_slice(&mut rooms[first..first + 8]);
        }
        // Both are rounded up, so that neither is 0.
        let mut own_rooms = [0.0; N];
        let mut spreads = [0.0; N];
        for lane in 0..N {
            let spread = silent_rooms[lane] + active_rooms[lane] - self.gaps[lane];
            own_rooms[lane] = (coarse(rooms[lane]) + 1) as f32;
            spreads[lane] = (coarse(spread) + 1) as f32;
        }

        let mut found = Conditions {
            urgencies: [0.0; N],
            multipliers: [0.0; N],
            weighted_margins: [0.0; N],
            lopsidedness: [0.0; N],
        };
        let one = f32x16::splat(simd, 1.0);
        for vector in 0..N / WIDTH {
            let lanes = vector * WIDTH..(vector + 1) * WIDTH;
            let sign = lanes_of(simd, node.active, vector).select(one, -one);
            let room = load(simd, &own_rooms, vector);
            let spread = load(simd, &spreads, vector).max(one);
            let margin = room - spread * (0.5 - ROUNDING) + TRUNCATION;
            let per_spread = one / spread;
            let relative_margin = margin * per_spread;
            let multiplier = (-relative_margin + TIGHT_MARGIN).max(0.0) * per_spread;
            (sign / room).store_slice(&mut found.urgencies[lanes.clone()]);
            (sign * multiplier).store_slice(&mut found.multipliers[lanes.clone()]);
            (multiplier * margin).store_slice(&mut found.weighted_margins[lanes.clone()]);
            relative_margin
                .abs()
                .store_slice(&mut found.lopsidedness[lanes]);
        }
        found
    }

    #[inline(always)]
    fn pulls<S: Simd>(&self, simd: S, binding: Mask, conditions: &Conditions<N>) -> Pulls<S> {
        let zeros = [f32x16::splat(simd, 0.0); MAX_LANES / WIDTH];
        let mut pulls = Pulls {
            highest: zeros,
            lowest: zeros,
            squares: zeros,
            net: zeros,
        };
        for lane in set_bits(binding) {
            for vector in 0..N / WIDTH {
                let weights = load(simd, &self.inputs[lane].0, vector);
                let pull = weights * conditions.urgencies[lane];
                pulls.highest[vector] = pulls.highest[vector].max(pull);
                pulls.lowest[vector] = pulls.lowest[vector].min(pull);
                pulls.squares[vector] += pull * pull;
                pulls.net[vector] += weights * conditions.multipliers[lane];
            }
        }
        pulls
    }

    /// An axis is one more free source, whose weight is the width of its span.
    #[inline(always)]
    fn slack_of_axes(&self, node: &Node<N>, binding: Mask, conditions: &Conditions<N>) -> f32 {
        let mut slack = 0.0;
        for (&(axis, lanes), &span) in self.axes.iter().zip(&node.region.0) {
            if lanes != 0 {
                let net: f32 = set_bits(lanes & binding)
                    .map(|lane| conditions.multipliers[lane])
                    .sum();
                slack += 0.5 * net.abs() * coarse(axis.width(span)) as f32;
            }
        }
        slack
    }
}

/// The free neuron with the largest `Σ_i t_ij² · (1 + LOPSIDEDNESS_WEIGHT · |c_j| / spread_j)`.
#[inline(always)]
fn best_branch<S: Simd, const N: usize>(
    simd: S,
    free: Mask,
    conditions: &Conditions<N>,
    pulls: &Pulls<S>,
) -> usize {
    let none = f32x16::splat(simd, -1.0);
    let mut scores = [none; MAX_LANES / WIDTH];
    let mut highest = none;
    for (vector, score) in scores.iter_mut().enumerate().take(N / WIDTH) {
        let lopsidedness = load(simd, &conditions.lopsidedness, vector).min(1.0);
        let if_free = pulls.squares[vector] * (lopsidedness * LOPSIDEDNESS_WEIGHT + 1.0);
        *score = lanes_of(simd, free, vector).select(if_free, none);
        highest = highest.max(*score);
    }
    let highest = highest.reduce_max();
    let mut best = 0;
    for (vector, score) in scores.iter().enumerate().take(N / WIDTH) {
        best |= mask_of(score.simd_eq(highest), vector);
    }
    best.trailing_zeros() as usize
}

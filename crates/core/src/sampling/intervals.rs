//! One stimulus's intervals for a tile of 32 neighbouring states in a batch of realizations: the inner
//! loops of the sweep.
//!
//! Each loop is a stage of its own (see [`simd::apart`]), and they meet in the first-level cache.

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8};

use super::tally::{LANES, Tally};
use crate::base::math::set_bits;
use crate::base::simd::{self, Lanes, SpareAdder, unrolled};
use crate::network::{End, Ends, TieCutoffs};

/// The realizations that are swept together.
pub(super) const BATCH: usize = 8;
/// The vectors of states in a tile. Their running extremes take half of the registers of AVX2 or
/// NEON, and are enough to hide the latency of a maximum.
pub(super) const TILE: usize = 4;
/// The neurons that vary within one half of a tile. The next one tells the halves apart.
pub(super) const HALF_BITS: usize = (TILE / 2 * LANES).ilog2() as usize;
/// Longer loops over rows stay loops: their overhead matters less, and registers run out.
const MAX_UNROLLED: usize = 5;

/// One number for each realization of a batch.
pub(super) type PerRealization = Lanes;
/// For each realization of a batch, a number for each state in `VECTORS` vectors.
pub(super) type PerState<const VECTORS: usize> = [[Lanes; VECTORS]; BATCH];
/// For each vector of a tile: a byte for each realization, with a bit for each state.
pub(super) type BoxMask = [u64; TILE];

/// The critical stimuli of a tile. In its first half they are `shared[row] + table[row].per_state`.
#[derive(Clone, Copy)]
pub(super) struct CriticalStimuli<'a> {
    pub table: &'a [Row],
    pub shared: &'a [PerRealization],
}

/// How one neuron's critical stimulus varies within any tile.
#[derive(Default)]
pub(super) struct Row {
    pub per_state: PerState<{ TILE / 2 }>,
    /// What the second half adds to the first. Taking this step is quicker than a second load.
    pub step: PerRealization,
}

/// Both ends for each state of a tile, in each realization of a batch.
#[derive(Clone)]
pub(super) struct Intervals(Ends<PerState<TILE>>);

impl Intervals {
    pub fn unbounded() -> Self {
        Self(Ends::UNBOUNDED.map(|end| [[Lanes([end; LANES]); TILE]; BATCH]))
    }

    /// Sets `lower` to the largest critical stimulus of its `rows`, and `upper` to the smallest.
    #[inline(always)]
    pub fn find<S: Simd>(&mut self, simd: S, critical: CriticalStimuli, rows: Ends<usize>) {
        simd::apart(
            simd,
            #[inline(always)]
            || {
                critical.extremes::<S, true>(simd, rows.lower, &mut self.0.lower);
                critical.extremes::<S, false>(simd, rows.upper, &mut self.0.upper);
            },
        );
    }

    /// The intervals of one vector of states in one realization.
    #[inline(always)]
    pub fn get(&self, realization: usize, vector: usize) -> Ends<&Lanes> {
        Ends {
            lower: &self.0.lower[realization][vector],
            upper: &self.0.upper[realization][vector],
        }
    }

    /// Sets both ends to 0 in all realizations after the first `len`, so that they add nothing.
    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        self.0.lower[len..].fill(Default::default());
        self.0.upper[len..].fill(Default::default());
    }

    /// The intervals with `lower ≤ upper + margin`.
    #[inline(always)]
    pub fn nearly_open<S: Simd>(&self, simd: S, margin: f64) -> BoxMask {
        self.select(
            simd,
            #[inline(always)]
            move |lower, upper| (upper + margin).simd_ge(lower),
        )
    }

    /// The intervals that hold the stimulus with these cutoffs.
    #[inline(always)]
    pub fn holding<S: Simd>(&self, simd: S, cutoffs: TieCutoffs) -> BoxMask {
        self.select(
            simd,
            #[inline(always)]
            move |lower, upper| lower.simd_le(cutoffs.active) & upper.simd_gt(cutoffs.silent),
        )
    }

    /// The intervals that pass a test of `lower` and `upper`.
    #[inline(always)]
    fn select<S: Simd>(
        &self,
        simd: S,
        test: impl Fn(f64x8<S>, f64x8<S>) -> mask64x8<S>,
    ) -> BoxMask {
        simd::apart(
            simd,
            #[inline(always)]
            move || {
                let mut passed = [0; TILE];
                for (vector, passed) in passed.iter_mut().enumerate() {
                    unrolled!(for realization in [0, 1, 2, 3, 4, 5, 6, 7] {
                        let Ends { lower, upper } = self.get(realization, vector);
                        let states = test(lower.load(simd), upper.load(simd)).to_bitmask();
                        *passed |= states << (LANES * realization);
                    });
                }
                passed
            },
        )
    }

    /// Adds `Σ lower`, `Σ upper`, `Σ lower²` and `Σ upper²` over the batch to one vector's `sums`.
    #[inline(always)]
    pub fn add_to<S: Simd>(&self, simd: S, vector: usize, sums: &mut [Lanes; Tally::PER_STIMULUS]) {
        simd::apart(
            simd,
            #[inline(always)]
            move || {
                let adder = SpareAdder::new(simd);
                unrolled!(for at in [0, 1] {
                    let ends = [&self.0.lower, &self.0.upper][at];
                    let mut sum = sums[at].load(simd);
                    let mut squares = sums[at + 2].load(simd);
                    // Adding in twos halves the chain of sums that wait for each other.
                    unrolled!(for realization in [0, 2, 4, 6] {
                        let first = ends[realization][vector].load(simd);
                        let second = ends[realization + 1][vector].load(simd);
                        squares += first * first + second * second;
                        sum += adder.add(first, second);
                    });
                    sums[at].0 = sum.to_array();
                    sums[at + 2].0 = squares.to_array();
                });
            },
        );
    }
}

/// The boxes that are in both selections.
#[inline(always)]
pub(super) fn in_both(first: BoxMask, second: BoxMask) -> BoxMask {
    std::array::from_fn(|vector| first[vector] & second[vector])
}

impl<'a> CriticalStimuli<'a> {
    /// The largest or the smallest of the rows whose bits are set.
    #[inline(always)]
    fn extremes<S: Simd, const LARGEST: bool>(
        self,
        simd: S,
        rows: usize,
        found: &mut PerState<TILE>,
    ) {
        let end = if LARGEST { End::Lower } else { End::Upper };
        if rows == 0 {
            *found = [[Lanes([end.unbounded(); LANES]); TILE]; BATCH];
            return;
        }
        let first_row = if rows >> HALF_BITS & 1 == 1 {
            HALF_BITS
        } else {
            rows.trailing_zeros() as usize
        };
        let other_rows = rows & !(1 << first_row);

        // A short loop spends much of its time on finding its rows, so each small number of rows
        // gets code of its own, which finds them once for all realizations.
        unrolled!(for len in [0, 1, 2, 3, 4, MAX_UNROLLED] {
            if other_rows.count_ones() as usize == len {
                let mut rest = other_rows;
                let mut list = [self.row(first_row); MAX_UNROLLED];
                for row in &mut list[..len] {
                    *row = self.row(rest.trailing_zeros() as usize);
                    rest &= rest - 1;
                }
                return self.extremes_of::<S, LARGEST>(
                    simd,
                    first_row,
                    list[..len].iter().copied(),
                    found,
                );
            }
        });
        let others = set_bits(other_rows).map(|row| self.row(row));
        self.extremes_of::<S, LARGEST>(simd, first_row, others, found);
    }

    #[inline(always)]
    fn row(self, row: usize) -> (&'a Row, &'a PerRealization) {
        (&self.table[row], &self.shared[row])
    }

    /// [`Self::extremes`] of one row and some `others`. Row [`HALF_BITS`] may only be the first.
    #[inline(always)]
    fn extremes_of<S: Simd, const LARGEST: bool>(
        self,
        simd: S,
        first_row: usize,
        others: impl Iterator<Item = (&'a Row, &'a PerRealization)> + Clone,
        found: &mut PerState<TILE>,
    ) {
        let end = if LARGEST { End::Lower } else { End::Upper };
        let adder = SpareAdder::new(simd);
        let unbounded = f64x8::splat(simd, end.unbounded());
        let (row, shared) = self.row(first_row);
        for (realization, found) in found.iter_mut().enumerate() {
            let [first, second] = row.first_half(simd, adder, shared, realization);
            let step = row.step.0[realization];
            // The neuron that tells the halves apart is silent in the first, active in the second.
            let mut best = match first_row {
                HALF_BITS if LARGEST => [unbounded, unbounded, first + step, second + step],
                HALF_BITS => [first, second, unbounded, unbounded],
                _ => [first, second, first + step, second + step],
            };
            for (row, shared) in others.clone() {
                let [first, second] = row.first_half(simd, adder, shared, realization);
                let step = row.step.0[realization];
                best[0] = extreme::<S, _, LARGEST>(best[0], first);
                best[1] = extreme::<S, _, LARGEST>(best[1], second);
                best[2] = extreme::<S, _, LARGEST>(best[2], adder.add(first, step));
                best[3] = extreme::<S, _, LARGEST>(best[3], adder.add(second, step));
            }
            unrolled!(for vector in [0, 1, 2, 3] {
                found[vector].0 = best[vector].to_array();
            });
        }
    }
}

/// The larger or the smaller of two vectors, lane by lane.
#[inline(always)]
pub(super) fn extreme<S: Simd, V: SimdBase<S>, const LARGEST: bool>(best: V, critical: V) -> V {
    if LARGEST {
        best.max(critical)
    } else {
        best.min(critical)
    }
}

impl Row {
    /// The critical stimuli of the first half of a tile, in one realization.
    #[inline(always)]
    fn first_half<S: Simd>(
        &self,
        simd: S,
        adder: SpareAdder<S>,
        shared: &PerRealization,
        realization: usize,
    ) -> [f64x8<S>; TILE / 2] {
        let [first, second] = &self.per_state[realization];
        let shared = shared.0[realization];
        // One sum of each kind keeps all units about equally busy.
        [
            first.load(simd) + shared,
            adder.add(second.load(simd), shared),
        ]
    }
}

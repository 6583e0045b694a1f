//! `Σx` and `Σx²` of one end in quanta, for a vector of states.

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use super::scale::Scale;
use super::tiles::{LANES, PerState};
use crate::base::simd::unrolled;
use crate::sampling::estimator::MAX_BLOCK;
use crate::sampling::intervals::BATCH;

/// The squares of a batch fill 63 bits. Without this many, those of a whole block fit into 64.
const DROPPED_BITS: u32 = (MAX_BLOCK / BATCH as u64).ilog2();
const LOW_HALF: u64 = u32::MAX as u64;

/// Two neighbouring states share a 64-bit lane of a [`PerState`]. Each has its own lane here, in
/// one array for the low halves and in one for the high halves.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct VectorMoments {
    sums: [[u64; LANES / 2]; 2],
    squares: [[u64; LANES / 2]; 2],
}

/// Those of one state.
#[derive(Clone, Copy)]
pub(super) struct Moments {
    count: f64,
    sum: f64,
    squares: f64,
}

impl VectorMoments {
    /// Adds a batch. A lane whose end is out of range gets no meaningful sums.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, ends: &[PerState; BATCH]) {
        let mut sums = [
            u64x8::load_array(simd, self.sums[0]),
            u64x8::load_array(simd, self.sums[1]),
        ];
        let mut squares = [u64x8::splat(simd, 0); 2];
        unrolled!(for first in [0, 4] {
            let four = &ends[first..][..4];
            unrolled!(for realization in [0, 1, 2, 3] {
                let pairs: u64x8<S> = four[realization].load(simd).bitcast();
                let low = pairs & LOW_HALF;
                let high = pairs >> 32;
                squares[0] += low * low;
                squares[1] += high * high;
            });
            // Four values within the range do not overflow 32 bits.
            let sum =
                four[0].load(simd) + four[1].load(simd) + four[2].load(simd) + four[3].load(simd);
            let pairs: u64x8<S> = sum.bitcast();
            sums[0] += pairs & LOW_HALF;
            sums[1] += pairs >> 32;
        });
        unrolled!(for half in [0, 1] {
            let earlier = u64x8::load_array(simd, self.squares[half]);
            self.squares[half] = (earlier + (squares[half] >> DROPPED_BITS)).to_array();
            self.sums[half] = sums[half].to_array();
        });
    }

    /// The moments of one lane, after `count` realizations.
    #[inline]
    pub fn of(&self, lane: usize, count: usize) -> Moments {
        let half = if cfg!(target_endian = "little") {
            lane % 2
        } else {
            1 - lane % 2
        };
        Moments {
            count: count as f64,
            sum: self.sums[half][lane / 2] as f64,
            squares: self.squares[half][lane / 2] as f64 * f64::from(1 << DROPPED_BITS),
        }
    }
}

impl Moments {
    /// `n Σx² − (Σx)² < (n × sd)²`
    #[inline]
    pub fn has_sd_below(self, sd: f64) -> bool {
        self.count * self.squares - self.sum * self.sum < (self.count * sd).powi(2)
    }

    /// `Σy` and `Σy²` for the stimuli `y = origin + quantum × x`.
    #[inline]
    pub fn in_stimuli(self, Scale { origin, quantum }: Scale) -> (f64, f64) {
        let sum = quantum * self.sum;
        let squares = quantum * quantum * self.squares;
        (
            self.count * origin + sum,
            self.count * origin * origin + 2.0 * origin * sum + squares,
        )
    }
}

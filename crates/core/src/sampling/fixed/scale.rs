//! From stimulus values to whole numbers of quanta.

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, i32x8, i64x8};

use crate::sampling::batch::Batch;

/// Every critical stimulus lies between 0 and this many quanta. Adding or subtracting it once more
/// does not overflow, and gives a value beyond all others.
pub(super) const RANGE: i32 = 1 << 30;
/// The quanta at either end of the range that stay free, for roundings and clamped cutoffs.
const BORDER: f64 = 256.0;
/// The range is at least this many times as wide as the first realizations need.
const HEADROOM: f64 = 1.3;

/// `stimulus = origin + quantum × quanta`. The quantum is a power of two and the origin a multiple
/// of it, so that round thresholds stay exact.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scale {
    pub origin: f64,
    pub quantum: f64,
}

impl Scale {
    /// A scale that holds this batch, and most others of its network. `None` if a quantum would not
    /// exceed `slack`, which bounds the rounding of double precision.
    pub fn around(batch: &Batch, slack: f64) -> Option<Self> {
        let (low, high) = batch.extent();
        let width = (HEADROOM * (high - low)).log2().ceil().exp2();
        let quantum = width / f64::from(RANGE);
        let origin = ((low.midpoint(high) - width / 2.0) / quantum).round() * quantum;
        (quantum.is_normal() && quantum > slack).then_some(Self { origin, quantum })
    }

    pub fn holds(self, batch: &Batch) -> bool {
        let (low, high) = batch.extent();
        let first = self.origin + BORDER * self.quantum;
        let last = self.origin + (f64::from(RANGE) - BORDER) * self.quantum;
        first <= low && high <= last
    }

    /// The nearest quanta to differences of stimuli, none of which may exceed the range.
    #[inline(always)]
    pub fn lengths<S: Simd>(self, differences: f64x8<S>) -> i32x8<S> {
        /// Adding 1.5 × 2⁵² rounds to a whole number and leaves it in the low bits. Unlike a cast,
        /// that is one vector instruction.
        const ROUNDER: f64 = (3_u64 << 51) as f64;
        let bits: i64x8<S> = (differences * self.quantum.recip() + ROUNDER).bitcast();
        let (low, high) = bits.split();
        low.narrow(high)
    }

    /// The nearest quanta to stimuli within the range.
    #[inline(always)]
    pub fn positions<S: Simd>(self, stimuli: f64x8<S>) -> i32x8<S> {
        self.lengths(stimuli - self.origin)
    }

    /// A position that compares as `cutoff` does with all critical stimuli, however far out it is.
    pub fn cutoff(self, cutoff: f64) -> i32 {
        let quanta = (cutoff - self.origin) / self.quantum;
        quanta
            .clamp(BORDER / 2.0, f64::from(RANGE) - BORDER / 2.0)
            .round() as i32
    }
}

/// The most quanta by which a critical stimulus is off if so many neurons are active.
pub(super) fn rounding_error(active: u32) -> f64 {
    f64::from(active + 1) / 2.0
}

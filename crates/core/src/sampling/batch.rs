//! The weights of a few realizations, side by side in vectors.
//!
//! Neurons go by their bits in a state's index.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f64x8};

use super::intervals::{BATCH, PerRealization};
use crate::base::math::set_bits;
use crate::base::simd::{self, Lanes};
use crate::network::Ends;

/// The weights of up to [`BATCH`] realizations.
pub(super) struct Batch {
    pub len: usize,
    /// What `source` sends to `target` by becoming active is at `source * width + target`.
    pub weights: Vec<PerRealization>,
    /// Each neuron's critical stimulus while all are silent.
    pub resting: Vec<PerRealization>,
}

impl Batch {
    /// The weights from one source to all targets.
    #[inline(always)]
    pub fn outputs(&self, source: usize) -> &[PerRealization] {
        let width = self.resting.len();
        &self.weights[source * width..][..width]
    }

    /// The lowest and the highest critical stimulus in any state.
    pub fn extent(&self) -> (f64, f64) {
        dispatch!(simd::level(), simd => {
            let mut low = f64x8::splat(simd, f64::INFINITY);
            let mut high = -low;
            for (target, resting) in self.resting.iter().enumerate() {
                let mut total = f64x8::splat(simd, 0.0);
                let mut sizes = total;
                for source in 0..self.resting.len() {
                    let weight = self.outputs(source)[target].load(simd);
                    total += weight;
                    sizes += weight.abs();
                }
                low = low.min(resting.load(simd) - (total + sizes) * 0.5);
                high = high.max(resting.load(simd) - (total - sizes) * 0.5);
            }
            (low.reduce_min(), high.reduce_max())
        })
    }

    /// One neuron's critical stimulus in one state and realization.
    #[inline(always)]
    pub fn critical(&self, state: usize, target: usize, realization: usize) -> f64 {
        let weights = set_bits(state).map(|source| self.outputs(source)[target].0[realization]);
        weights.fold(self.resting[target].0[realization], |critical, weight| {
            critical - weight
        })
    }

    /// One state's interval for the stimulus that drives the neurons with these bits.
    #[inline(always)]
    pub fn interval(&self, state: usize, driven: usize) -> Ends<PerRealization> {
        let mut ends = Ends::UNBOUNDED.map(|end| Lanes([end; BATCH]));
        for target in set_bits(driven) {
            let Lanes(mut critical) = self.resting[target];
            for source in set_bits(state) {
                let Lanes(weights) = &self.outputs(source)[target];
                critical = std::array::from_fn(|lane| critical[lane] - weights[lane]);
            }
            if state >> target & 1 == 1 {
                ends.lower.0 = std::array::from_fn(|lane| ends.lower.0[lane].max(critical[lane]));
            } else {
                ends.upper.0 = std::array::from_fn(|lane| ends.upper.0[lane].min(critical[lane]));
            }
        }
        ends
    }
}

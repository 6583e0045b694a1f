//! The boxes of all states of a small network: the sampler's vector kernel.
//!
//! A vector holds the eight states that differ in the last three neurons. What those neurons contribute
//! comes from a table, and the rest from a stack of partial sums. Weights are only ever added, never taken
//! out again, so a sum with no connection present is exactly zero.

use std::ops::Range;

use fearless_simd::{dispatch, f64x8, prelude::*};

use crate::control::Control;
use crate::error::Result;
use crate::network::{Edges, Network, Ticket};
use crate::simd;

/// The most neurons whose states can be swept.
pub(crate) const MOST_SWEPT: usize = 26;
pub(super) const LANES: usize = 8;
const LANE_BITS: usize = 3;
/// Realizations that are swept together, and those of them that stay in registers together.
pub(super) const BATCH: usize = 16;
const GROUP: usize = 8;

/// One number for each realization of a batch.
type Across = [f64; BATCH];

/// Aligned, so that no load crosses a cache line.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(super) struct Vectors(pub [[f64; LANES]; BATCH]);

/// `[lower, upper]` of one stimulus, for eight states in each realization.
pub(super) type Ends = [Vectors; 2];

/// The weights of up to [`BATCH`] realizations.
pub(super) struct Batch {
    pub len: usize,
    /// A source's targets side by side.
    weights: Vec<Across>,
}

pub(crate) struct Sweep<'n> {
    network: &'n Network,
    seed: u64,
    /// The neurons of the network, after any idle ones that fill a vector up. Neuron `n` is bit
    /// `width - 1 - n` of a state's index.
    width: usize,
    /// For each stimulus, the bits of its neurons.
    driven: Vec<usize>,
}

impl<'n> Sweep<'n> {
    /// Realizations that cost no more together than one alone.
    pub const BATCH: u64 = BATCH as u64;

    /// `None` for a network that is too large.
    pub fn new(network: &'n Network, seed: u64) -> Option<Self> {
        let neurons = Some(network.neurons()).filter(|&neurons| neurons <= MOST_SWEPT)?;
        let mut driven = vec![0; network.stimuli().len()];
        (0..neurons).for_each(|neuron| driven[network.stimulus_of(neuron)] |= 1 << (neurons - 1 - neuron));
        Some(Self { network, seed, width: neurons.max(LANE_BITS), driven })
    }

    pub(super) fn vectors(&self) -> usize {
        1 << (self.width - LANE_BITS)
    }

    /// Roughly the nanoseconds that one realization takes.
    pub fn cost(&self) -> f64 {
        (self.width * self.width * 10 + 50) as f64 + (self.vectors() * self.width) as f64 * 0.5
    }

    /// Draws realizations in batches. Here and below, neurons go by their bits.
    pub(super) fn batches(&self, numbers: Range<u64>) -> impl Iterator<Item = Batch> {
        let last = self.network.neurons() - 1;
        numbers.clone().step_by(BATCH).map(move |first| {
            let len = (numbers.end - first).min(BATCH as u64) as usize;
            let mut weights = vec![[0.0; BATCH]; self.width * self.width];
            for (lane, number) in (first..).take(len).enumerate() {
                self.network.draw(Ticket { seed: self.seed, number }, |target, source, weight| {
                    weights[(last - source) * self.width + last - target][lane] = weight;
                });
            }
            Batch { len, weights }
        })
    }

    /// Calls `visit` with the ends of each stimulus, for each of these vectors of states in order.
    #[inline(always)]
    pub(super) fn run<S: Simd>(
        &self,
        simd: S,
        batch: &Batch,
        vectors: Range<usize>,
        mut visit: impl FnMut(usize, &[Ends]),
    ) {
        let width = self.width;
        let column = |source: usize| &batch.weights[source * width..][..width];

        // What the last three neurons send. For those three as targets there is a row for each end, in
        // which the states where the neuron has no say are infinite.
        let mut lane_sums = vec![Vectors([[0.0; LANES]; BATCH]); width + LANE_BITS];
        let (bit_of, rows) = (|row: usize| row % width, lane_sums.iter_mut().enumerate());
        for (row, sums) in rows {
            let infinite = if row < width { f64::NEG_INFINITY } else { f64::INFINITY };
            let is_idle =
                |lane: usize| bit_of(row) < LANE_BITS && (lane >> bit_of(row) & 1 == 1) != (row < width);
            let idle = f64x8::from_fn(simd, |lane| if is_idle(lane) { infinite } else { 0.0 });
            for (at, sum) in sums.0.iter_mut().enumerate() {
                let mut total = idle;
                for source in 0..LANE_BITS {
                    total -= f64x8::from_fn(simd, |lane| (lane >> source & 1) as f64)
                        * column(source)[bit_of(row)][at];
                }
                *sum = total.to_array();
            }
        }

        // Level `b` holds the thresholds less what the active neurons from bit `b` up send.
        let neurons = self.network.neurons();
        let threshold =
            |bit: usize| if bit < neurons { self.network.threshold(neurons - 1 - bit) } else { 0.0 };
        let mut levels: Vec<Across> = vec![[0.0; BATCH]; (width + 1) * width];
        (0..width).for_each(|bit| levels[width * width + bit] = [threshold(bit); BATCH]);
        let level_of = |state: usize| (state.trailing_zeros() as usize).min(width);

        let mut ends = vec![[Vectors([[0.0; LANES]; BATCH]); 2]; self.driven.len()];
        for vector in vectors.clone() {
            let state = vector << LANE_BITS;
            let stale = if vector == vectors.start { state } else { state & state.wrapping_neg() };
            for bit in bits(stale.reverse_bits()).map(|reversed| usize::BITS as usize - 1 - reversed) {
                let (own, above) = levels.split_at_mut(level_of(state >> (bit + 1) << (bit + 1)) * width);
                let sums = own[bit * width..][..width].as_flattened_mut().iter_mut();
                for ((sum, above), weight) in sums.zip(above.as_flattened()).zip(column(bit).as_flattened()) {
                    *sum = above - weight;
                }
            }
            let level = &levels[level_of(state) * width..][..width];
            let lane_bits = LANES - 1;
            for ([lower, upper], &driven) in ends.iter_mut().zip(&self.driven) {
                let active = bits(driven & (state | lane_bits)).map(|bit| (&lane_sums[bit], &level[bit]));
                let upper_row = |bit: usize| if bit < LANE_BITS { width + bit } else { bit };
                let silent = bits(driven & !state).map(|bit| (&lane_sums[upper_row(bit)], &level[bit]));
                extreme::<S, true>(simd, active, lower);
                extreme::<S, false>(simd, silent, upper);
            }
            visit(vector, &ends);
        }
    }

    /// Calls `visit` for each realization with the states that are stationary for some values of the
    /// `free` stimuli, the others being at `edges`: each as its index and its `[lower, upper]` on the free axes.
    pub fn boxes(
        &self,
        numbers: Range<u64>,
        edges: &[Edges],
        free: [Option<usize>; 2],
        control: &Control,
        mut visit: impl FnMut(usize, usize, [[f64; 2]; 2]),
    ) -> Result<()> {
        const STRIDE: usize = 4096;
        let states = 1 << self.network.neurons();
        for (first, batch) in (0..).step_by(BATCH).zip(self.batches(numbers)) {
            for start in (0..self.vectors()).step_by(STRIDE) {
                control.check()?;
                let vectors = start..self.vectors().min(start + STRIDE);
                dispatch!(simd::level(), simd => self.run(simd, &batch, vectors, #[inline(always)] |vector, ends| {
                    for at in 0..batch.len {
                        let mut open = usize::MAX;
                        for (stimulus, [lower, upper]) in ends.iter().enumerate() {
                            let (lower, upper) = (f64x8::load_array(simd, lower.0[at]), f64x8::load_array(simd, upper.0[at]));
                            let inside = if free.contains(&Some(stimulus)) {
                                lower.simd_le(upper + 2.0 * self.network.stimuli()[stimulus].slack)
                            } else {
                                lower.simd_le(edges[stimulus].active) & upper.simd_gt(edges[stimulus].silent)
                            };
                            open &= inside.to_bitmask() as usize;
                        }
                        for lane in bits(open).filter(|lane| vector * LANES + lane < states) {
                            let on = |axis: usize| ends[axis].each_ref().map(|end| end.0[at][lane]);
                            let spans = free.map(|axis| axis.map_or([f64::NEG_INFINITY, f64::INFINITY], on));
                            visit(first + at, vector * LANES + lane, spans);
                        }
                    }
                }));
            }
        }
        Ok(())
    }
}

/// The places of the set bits, lowest first.
#[inline(always)]
fn bits(mask: usize) -> impl Iterator<Item = usize> + Clone {
    let rests = std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

/// The largest or the smallest critical stimulus of some neurons.
#[inline(always)]
fn extreme<'a, S: Simd, const LARGEST: bool>(
    simd: S,
    neurons: impl Iterator<Item = (&'a Vectors, &'a Across)> + Clone,
    out: &mut Vectors,
) {
    for first in [0, GROUP] {
        let mut best = [f64x8::splat(simd, if LARGEST { f64::NEG_INFINITY } else { f64::INFINITY }); GROUP];
        for (lanes, rest) in neurons.clone() {
            for (at, best) in (first..).zip(&mut best) {
                let critical = f64x8::load_array(simd, lanes.0[at]) + rest[at];
                *best = if LARGEST { best.max(critical) } else { best.min(critical) };
            }
        }
        for (at, best) in (first..).zip(best) {
            out.0[at] = best.to_array();
        }
    }
}

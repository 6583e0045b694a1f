//! The boxes of all states of a small network: the sampler's vector kernel.
//!
//! Neurons go by their bits in a state's index, so the last neuron is bit 0. A vector holds the
//! eight states that differ in the lowest three bits. What those neurons send comes from a table,
//! and the rest from a stack of partial sums. Weights are only ever added, never taken out again,
//! so a sum with no connection present is exactly zero.

use std::ops::Range;

use fearless_simd::{dispatch, f64x8, prelude::*};

use super::tally::LANES;
use crate::base::bits::set_bits;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::simd::{self, Lanes, unrolled};
use crate::network::{Ends, Network, RealizationId, TieCutoffs};

/// The most neurons whose states can be swept.
pub(crate) const MAX_SWEPT: usize = 26;
const LANE_BITS: usize = LANES.ilog2() as usize;
/// The realizations that are swept together.
pub(super) const BATCH: usize = 8;
/// The realizations of a batch that stay in registers together.
pub(super) const GROUP: usize = 4;
/// The vectors between two checks for cancellation.
const CHECK_INTERVAL: usize = 4096;

/// One number for each realization of a batch.
type PerRealization = Lanes;
/// Eight states in each realization of a batch.
type Vectors = [Lanes; BATCH];
/// A vector for both halves of a [`Pair`] and each realization of a group.
type Registers<S> = [[f64x8<S>; GROUP]; 2];

/// Two neighbouring vectors. They go together since a load costs more than the arithmetic on it.
pub(super) struct Pair<'a> {
    /// The number of the first vector.
    pub vector: usize,
    /// See [`Sweep::lane_table`].
    table: &'a [Vectors],
    /// For each vector, the thresholds less what the neurons outside the lanes send.
    partial_sums: [&'a [PerRealization]; 2],
}

/// The weights of up to [`BATCH`] realizations.
pub(super) struct Batch {
    pub len: usize,
    /// What `source` sends to `target` by becoming active is at `source * width + target`.
    weights: Vec<PerRealization>,
    /// Each neuron's critical stimulus while all are silent.
    resting: Vec<PerRealization>,
}

/// A state that is stationary somewhere in a plane of stimuli.
pub(crate) struct SweptBox {
    /// The place of its realization among those that were asked for.
    pub realization: usize,
    /// The state's index.
    pub state: usize,
    /// Its interval on each axis.
    pub ends: [Ends; 2],
}

pub(crate) struct Sweep<'n> {
    network: &'n Network,
    seed: u64,
    /// The number of neurons, with any idle ones that fill a pair of vectors up.
    width: usize,
    /// For each stimulus, the bits of its neurons.
    driven: Vec<usize>,
}

impl<'n> Sweep<'n> {
    /// Realizations that cost no more together than one alone.
    pub const BATCH: u64 = BATCH as u64;

    /// `None` for a network that is too large.
    pub fn new(network: &'n Network, seed: u64) -> Option<Self> {
        let neurons = network.neurons();
        if neurons > MAX_SWEPT {
            return None;
        }
        let mut driven = vec![0; network.stimuli().len()];
        for neuron in 0..neurons {
            driven[network.stimulus_of(neuron)] |= 1 << (neurons - 1 - neuron);
        }
        Some(Self {
            network,
            seed,
            width: neurons.max(LANE_BITS + 1),
            driven,
        })
    }

    pub(super) fn vectors(&self) -> usize {
        1 << self.network.neurons().saturating_sub(LANE_BITS)
    }

    /// Roughly the nanoseconds that one realization takes. The coefficients are measured.
    pub fn cost(&self) -> f64 {
        let drawing = (self.width * self.width * 10 + 50) as f64;
        let sweeping = (self.vectors() * self.width) as f64 * 0.5;
        drawing + sweeping
    }

    /// Draws these realizations, a batch at a time.
    pub(super) fn batches(&self, numbers: Range<u64>) -> impl Iterator<Item = Batch> {
        let last_neuron = self.network.neurons() - 1;
        numbers.clone().step_by(BATCH).map(move |first| {
            let ids: [_; BATCH] = std::array::from_fn(|lane| RealizationId {
                seed: self.seed,
                number: first + lane as u64,
            });
            let mut weights = vec![PerRealization::default(); self.width * self.width];
            self.network.draw_weights(ids, |lane, synapse| {
                let source = last_neuron - synapse.source;
                let target = last_neuron - synapse.target;
                weights[source * self.width + target].0[lane] = synapse.weight;
            });
            let len = (numbers.end - first).min(Self::BATCH) as usize;
            let mut resting = self.thresholds(ids);
            if self.network.has_spins() {
                for outputs in weights.chunks_mut(self.width) {
                    for (weight, resting) in outputs.iter_mut().zip(&mut resting) {
                        resting.0 = std::array::from_fn(|lane| resting.0[lane] + weight.0[lane]);
                        weight.0 = weight.0.map(|weight| self.network.swing() * weight);
                    }
                }
            }
            Batch {
                len,
                weights,
                resting,
            }
        })
    }

    /// For each bit.
    fn thresholds(&self, ids: [RealizationId; BATCH]) -> Vec<PerRealization> {
        let neurons = self.network.neurons();
        let mut thresholds = vec![PerRealization::default(); self.width];
        if !self.network.has_random_thresholds() {
            for (bit, lanes) in thresholds[..neurons].iter_mut().enumerate() {
                *lanes = Lanes([self.network.threshold(neurons - 1 - bit); BATCH]);
            }
            return thresholds;
        }
        for (lane, id) in ids.into_iter().enumerate() {
            let drawn = self.network.draw_thresholds(id);
            for (lanes, threshold) in thresholds.iter_mut().zip(drawn.into_iter().rev()) {
                lanes.0[lane] = threshold;
            }
        }
        thresholds
    }

    /// The weights from one source to all targets.
    #[inline(always)]
    fn outputs<'b>(&self, batch: &'b Batch, source: usize) -> &'b [PerRealization] {
        &batch.weights[source * self.width..][..self.width]
    }

    /// For each target, minus what the three neurons of the lanes send to it.
    ///
    /// Those three have a row for each end: their own for `lower`, and one after all others for
    /// `upper`. There, a state in which the neuron does not bound that end is infinite.
    #[inline(always)]
    fn lane_table<S: Simd>(&self, simd: S, batch: &Batch) -> Vec<Vectors> {
        let mut table = vec![Vectors::default(); self.width + LANE_BITS];
        for (row, vectors) in table.iter_mut().enumerate() {
            let is_lower = row < self.width;
            let target = if is_lower { row } else { row - self.width };
            let unbounded = if is_lower {
                f64::NEG_INFINITY
            } else {
                f64::INFINITY
            };
            let start = f64x8::from_fn(simd, |lane| {
                let is_ignored = target < LANE_BITS && (lane >> target & 1 == 1) != is_lower;
                if is_ignored { unbounded } else { 0.0 }
            });
            for (realization, vector) in vectors.iter_mut().enumerate() {
                let mut total = start;
                for source in 0..LANE_BITS {
                    let activity = f64x8::from_fn(simd, |lane| (lane >> source & 1) as f64);
                    total -= activity * self.outputs(batch, source)[target].0[realization];
                }
                vector.0 = total.to_array();
            }
        }
        table
    }

    /// Visits these vectors of states in pairs. The first is even, and the last may get an idle
    /// partner.
    #[inline(always)]
    pub(super) fn run<S: Simd>(
        &self,
        simd: S,
        batch: &Batch,
        vectors: Range<usize>,
        mut visit: impl FnMut(Pair),
    ) {
        let width = self.width;
        let table = self.lane_table(simd, batch);

        // Level `b` of the stack holds the thresholds less what the active neurons from bit `b` up
        // send. So the top level holds the thresholds, and a state's is that of its lowest set bit.
        let mut stack = vec![PerRealization::default(); (width + 1) * width];
        stack[width * width..].copy_from_slice(&batch.resting);
        let level_of = |state: usize| (state.trailing_zeros() as usize).min(width);

        for vector in vectors.clone().step_by(2) {
            let state = vector << LANE_BITS;
            // Counting up sets one new bit. The level of the pair's second vector is always new.
            let lowest_bit = state & state.wrapping_neg();
            let new_bits = if vector == vectors.start {
                state
            } else {
                lowest_bit
            };
            for reversed in set_bits((new_bits | LANES).reverse_bits()) {
                let bit = usize::BITS as usize - 1 - reversed;
                let higher_bits = state >> (bit + 1) << (bit + 1);
                let (below, parent) = stack.split_at_mut(level_of(higher_bits) * width);
                let level = below[bit * width..][..width].iter_mut();
                for ((sum, parent), weight) in level.zip(&*parent).zip(self.outputs(batch, bit)) {
                    sum.0 = (parent.load(simd) - weight.load(simd)).to_array();
                }
            }
            let level = |bit: usize| &stack[bit * width..][..width];
            visit(Pair {
                vector,
                table: &table,
                partial_sums: [level(level_of(state)), level(LANE_BITS)],
            });
        }
    }

    /// One stimulus's intervals for a pair, in the group of realizations from `first` on.
    #[inline(always)]
    pub(super) fn ends<S: Simd>(
        &self,
        simd: S,
        pair: &Pair,
        stimulus: usize,
        first: usize,
    ) -> Ends<Registers<S>> {
        let state = pair.vector << LANE_BITS;
        let driven = self.driven[stimulus];
        let varying = 2 * LANES - 1;
        Ends {
            lower: pair.extreme::<S, true>(simd, driven & (state | varying), first),
            upper: pair.extreme::<S, false>(simd, driven & !state, first),
        }
    }

    /// Visits each realization's states that are stationary for some values of the stimuli on the
    /// two `axes`, with the others at `cutoffs`.
    pub fn for_each_box(
        &self,
        numbers: Range<u64>,
        cutoffs: &[TieCutoffs],
        axes: [Option<usize>; 2],
        control: &Control,
        mut visit: impl FnMut(SweptBox),
    ) -> Result<()> {
        let mut boxes = GroupBoxes::new();
        for (first, batch) in (0..).step_by(BATCH).zip(self.batches(numbers)) {
            for start in (0..self.vectors()).step_by(CHECK_INTERVAL) {
                control.check()?;
                let vectors = start..self.vectors().min(start + CHECK_INTERVAL);
                dispatch!(simd::level(), simd => {
                    self.run(simd, &batch, vectors, #[inline(always)] |pair| {
                        for group in (0..batch.len).step_by(GROUP) {
                            self.find_boxes(simd, &pair, group, cutoffs, axes, &mut boxes);
                            let realizations = first + group..first + batch.len.min(group + GROUP);
                            self.visit_boxes(&boxes, &pair, realizations, &mut visit);
                        }
                    })
                });
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn find_boxes<S: Simd>(
        &self,
        simd: S,
        pair: &Pair,
        group: usize,
        cutoffs: &[TieCutoffs],
        axes: [Option<usize>; 2],
        boxes: &mut GroupBoxes,
    ) {
        let mut open = [[u64::MAX; GROUP]; 2];
        for (stimulus, cutoffs) in cutoffs.iter().enumerate() {
            let ends = self.ends(simd, pair, stimulus, group);
            let axis = axes.iter().position(|&axis| axis == Some(stimulus));
            let slack = self.network.stimuli()[stimulus].slack;
            unrolled!(for half in [0, 1] {
                unrolled!(for n in [0, 1, 2, 3] {
                    let lower = ends.lower[half][n];
                    let upper = ends.upper[half][n];
                    let inside = match axis {
                        Some(axis) => {
                            boxes.ends[half][n][axis].lower = lower.to_array();
                            boxes.ends[half][n][axis].upper = upper.to_array();
                            lower.simd_le(upper + 2.0 * slack)
                        }
                        None => lower.simd_le(cutoffs.active) & upper.simd_gt(cutoffs.silent),
                    };
                    open[half][n] &= inside.to_bitmask();
                });
            });
        }
        boxes.open = open;
    }

    #[inline(always)]
    fn visit_boxes(
        &self,
        boxes: &GroupBoxes,
        pair: &Pair,
        realizations: Range<usize>,
        visit: &mut impl FnMut(SweptBox),
    ) {
        let states = 1 << self.network.neurons();
        for half in 0..2 {
            let first_state = (pair.vector + half) * LANES;
            for (n, realization) in realizations.clone().enumerate() {
                for lane in set_bits(boxes.open[half][n] as usize) {
                    let state = first_state + lane;
                    if state < states {
                        let ends = boxes.ends[half][n].map(|axis| axis.map(|lanes| lanes[lane]));
                        visit(SweptBox {
                            realization,
                            state,
                            ends,
                        });
                    }
                }
            }
        }
    }
}

/// The boxes of both halves of a [`Pair`], in each realization of a group.
struct GroupBoxes {
    /// A bit for each state whose box meets the plane.
    open: [[u64; GROUP]; 2],
    ends: [[AxisEnds; GROUP]; 2],
}

/// The intervals of a vector's states on each axis.
type AxisEnds = [Ends<[f64; LANES]>; 2];

impl GroupBoxes {
    fn new() -> Self {
        let unbounded: AxisEnds = [Ends::UNBOUNDED.map(|end| [end; LANES]); 2];
        Self {
            open: [[0; GROUP]; 2],
            ends: [[unbounded; GROUP]; 2],
        }
    }
}

impl Pair<'_> {
    /// The largest critical stimulus of these neurons where they are active, or the smallest where
    /// they are silent.
    #[inline(always)]
    fn extreme<S: Simd, const LARGEST: bool>(
        &self,
        simd: S,
        neurons: usize,
        first: usize,
    ) -> Registers<S> {
        let unbounded = if LARGEST {
            f64::NEG_INFINITY
        } else {
            f64::INFINITY
        };
        let mut best = [[f64x8::splat(simd, unbounded); GROUP]; 2];
        // `first` is 0 or GROUP. The mask tells the compiler so, which removes the bounds checks.
        let first = first & GROUP;
        let width = self.partial_sums[0].len();

        // The neuron that tells the pair apart is silent in the first vector, active in the second.
        if neurons & LANES != 0 {
            let half = usize::from(LARGEST);
            let row = &self.table[LANE_BITS];
            let partial_sum = &self.partial_sums[half][LANE_BITS];
            unrolled!(for n in [0, 1, 2, 3] {
                best[half][n] = row[first + n].load(simd) + partial_sum.0[first + n];
            });
        }
        for bit in set_bits(neurons & !LANES) {
            let has_upper_row = !LARGEST && bit < LANE_BITS;
            let row = &self.table[if has_upper_row { width + bit } else { bit }];
            let partial_sums = [&self.partial_sums[0][bit], &self.partial_sums[1][bit]];
            unrolled!(for n in [0, 1, 2, 3] {
                let lanes = row[first + n].load(simd);
                unrolled!(for half in [0, 1] {
                    let critical = lanes + partial_sums[half].0[first + n];
                    let best = &mut best[half][n];
                    *best = if LARGEST {
                        best.max(critical)
                    } else {
                        best.min(critical)
                    };
                });
            });
        }
        best
    }
}

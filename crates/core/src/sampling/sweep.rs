//! The boxes of all states of a small network: the sampler's vector kernel.
//!
//! Neurons go by their bits in a state's index, so the last neuron is bit 0. A vector holds the
//! eight states that differ in the lowest three bits, and a tile the 32 that differ in the lowest
//! five. What those five neurons send comes from a table, and the rest from a stack of partial
//! sums. Weights are only ever added, never taken out again, so a sum with no connection present is
//! exactly zero.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f64x8};

use super::batch::Batch;
use super::boxes::{BoxTest, DrawnBox, DrawnNeuron, Verdict};
use super::intervals::{
    BATCH, BoxMask, CriticalStimuli, HALF_BITS, Intervals, PerRealization, Row, TILE, in_both,
};
use super::tally::LANES;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::math::set_bits;
use crate::base::simd::{self, Lanes};
use crate::base::slack::Slack;
use crate::network::{End, Ends, Network, RealizationId, TieCutoffs};

/// The most neurons whose states can be swept.
pub const MAX_SWEPT: usize = 26;
const LANE_BITS: usize = LANES.ilog2() as usize;
/// The states in one half of a tile.
const HALF_STATES: usize = 1 << HALF_BITS;
/// The vectors between two checks for cancellation.
const CHECK_INTERVAL: usize = 4096;

/// [`TILE`] neighbouring vectors.
pub(super) struct Tile<'a> {
    /// The number of the first vector.
    pub vector: usize,
    /// [`Sweep::state_table`], and the thresholds less what all other neurons send.
    critical: CriticalStimuli<'a>,
}

/// A state that may be stationary somewhere in a plane of stimuli.
pub struct SweptBox<'a> {
    /// The place of its realization among those that were asked for.
    pub realization: usize,
    /// The state's index.
    pub state: usize,
    pub drawn: DrawnBox<'a>,
}

pub struct Sweep<'n> {
    network: &'n Network,
    seed: u64,
    /// The number of neurons, with any idle ones that fill a tile up.
    width: usize,
    /// For each stimulus, the bits of its neurons.
    driven: Vec<usize>,
    /// For each bit.
    slacks: Vec<Slack>,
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
            width: neurons.max(HALF_BITS + 1),
            driven,
            slacks: (0..neurons)
                .rev()
                .map(|neuron| network.slack(neuron))
                .collect(),
        })
    }

    pub(super) fn neurons(&self) -> usize {
        self.network.neurons()
    }

    /// For each stimulus, the bits of its neurons.
    pub(super) fn driven(&self) -> &[usize] {
        &self.driven
    }

    pub(super) fn vectors(&self) -> usize {
        1 << self.network.neurons().saturating_sub(LANE_BITS)
    }

    /// Roughly the nanoseconds that one realization takes. The coefficients are measured.
    pub fn cost(&self) -> f64 {
        let drawing =
            (self.width * self.width * 10 + 50) as f64 + 8.0 * self.network.conditioning_work();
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
            let place = |target, source| (last_neuron - source) * self.width + last_neuron - target;
            self.network.draw_matrices(ids, &mut weights, place);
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

    /// For each target, minus what the five neurons that vary within a tile send to it.
    ///
    /// The lowest four have a row for each end: their own for `lower`, and one after all others for
    /// `upper`. There, a state in which the neuron does not bound that end is infinite.
    #[inline(always)]
    fn state_table<S: Simd>(&self, simd: S, batch: &Batch) -> Vec<Row> {
        let mut table = Vec::with_capacity(self.width + HALF_BITS);
        for row in 0..self.width + HALF_BITS {
            let is_lower = row < self.width;
            let target = if is_lower { row } else { row - self.width };
            let end = if is_lower { End::Lower } else { End::Upper };
            let start = [0, LANES].map(|first| {
                Lanes(std::array::from_fn(|lane| {
                    let is_active = (first + lane) >> target & 1 == 1;
                    let is_ignored = target < HALF_BITS && is_active != is_lower;
                    if is_ignored { end.unbounded() } else { 0.0 }
                }))
            });
            let mut entries = Row::default();
            for (realization, [first, second]) in entries.per_state.iter_mut().enumerate() {
                let weight = |source| batch.outputs(source)[target].0[realization];
                let mut sent = f64x8::splat(simd, 0.0);
                for source in 0..LANE_BITS {
                    let activity = f64x8::from_fn(simd, |lane| (lane >> source & 1) as f64);
                    sent += activity * weight(source);
                }
                first.0 = (start[0].load(simd) - sent).to_array();
                second.0 = (start[1].load(simd) - sent - weight(LANE_BITS)).to_array();
            }
            entries.step.0 = batch.outputs(HALF_BITS)[target].0.map(|weight| -weight);
            table.push(entries);
        }
        table
    }

    /// Visits these vectors of states in tiles. The first starts a tile, and idle ones may fill the
    /// last tile up.
    #[inline(always)]
    pub(super) fn run<S: Simd>(
        &self,
        simd: S,
        batch: &Batch,
        vectors: Range<usize>,
        mut visit: impl FnMut(Tile),
    ) {
        let width = self.width;
        let table = self.state_table(simd, batch);
        let rows = table.len();

        // Level `b` of the stack holds the thresholds less what the active neurons from bit `b` up
        // send. So the top level holds the thresholds, and a state's is that of its lowest set bit.
        // The rows for `upper` repeat the partial sums of their neurons.
        let mut stack = vec![PerRealization::default(); (width + 1) * rows];
        let (top, repeated) = stack[width * rows..].split_at_mut(width);
        top.copy_from_slice(&batch.resting);
        repeated.copy_from_slice(&batch.resting[..HALF_BITS]);
        let level_of = |state: usize| (state.trailing_zeros() as usize).min(width);

        for vector in vectors.clone().step_by(TILE) {
            let state = vector << LANE_BITS;
            // Counting up sets one new bit.
            let lowest_bit = state & state.wrapping_neg();
            let mut new_bits = if vector == vectors.start {
                state
            } else {
                lowest_bit
            };
            while let Some(bit) = new_bits.checked_ilog2() {
                let bit = bit as usize;
                new_bits ^= 1 << bit;
                let higher_bits = state >> (bit + 1) << (bit + 1);
                let (below, parent) = stack.split_at_mut(level_of(higher_bits) * rows);
                let (level, repeated) = below[bit * rows..][..rows].split_at_mut(width);
                let sums = level.iter_mut().zip(&*parent);
                for ((sum, parent), weight) in sums.zip(batch.outputs(bit)) {
                    sum.0 = (parent.load(simd) - weight.load(simd)).to_array();
                }
                repeated[..HALF_BITS].copy_from_slice(&level[..HALF_BITS]);
            }
            let critical = CriticalStimuli {
                table: &table,
                shared: &stack[level_of(state) * rows..][..rows],
            };
            visit(Tile { vector, critical });
        }
    }

    /// Replaces `intervals` by those of one stimulus for a tile.
    #[inline(always)]
    pub(super) fn find_intervals<S: Simd>(
        &self,
        simd: S,
        tile: &Tile,
        stimulus: usize,
        intervals: &mut Intervals,
    ) {
        let state = tile.vector << LANE_BITS;
        let varying = self.driven[stimulus] % HALF_STATES;
        let others = self.driven[stimulus] - varying;
        let rows = Ends {
            lower: (others & (state | HALF_STATES)) | varying,
            upper: (others & !state) | varying << self.width,
        };
        intervals.find(simd, tile.critical, rows);
    }

    /// The neurons of one stimulus in one state and realization.
    #[inline(always)]
    fn drawn_neurons(
        &self,
        batch: &Batch,
        state: usize,
        realization: usize,
        stimulus: usize,
    ) -> impl Iterator<Item = DrawnNeuron> {
        set_bits(self.driven[stimulus]).map(move |bit| DrawnNeuron {
            stimulus,
            active: state >> bit & 1 == 1,
            critical: batch.critical(state, bit, realization),
            slack: self.slacks[bit],
        })
    }

    /// The verdict on one state in one realization, neuron by neuron.
    pub(super) fn verdict(
        &self,
        batch: &Batch,
        state: usize,
        realization: usize,
        tests: &[BoxTest],
    ) -> Verdict {
        let mut verdict = Verdict::BOTH;
        for (stimulus, test) in tests.iter().enumerate() {
            let neurons = self.drawn_neurons(batch, state, realization, stimulus);
            verdict = verdict & test.by_neuron(neurons);
        }
        verdict
    }

    /// Visits each realization's states that may be stationary for some values of the stimuli on the
    /// two `axes`, with the others at `cutoffs`.
    pub fn for_each_box(
        &self,
        numbers: Range<u64>,
        cutoffs: &[TieCutoffs],
        axes: [Option<usize>; 2],
        control: &Control,
        mut visit: impl FnMut(SweptBox),
    ) -> Result<()> {
        let mut boxes = TileBoxes::new(self.driven.len());
        for (first, batch) in (0..).step_by(BATCH).zip(self.batches(numbers)) {
            for start in (0..self.vectors()).step_by(CHECK_INTERVAL) {
                control.check()?;
                let vectors = start..self.vectors().min(start + CHECK_INTERVAL);
                dispatch!(simd::level(), simd => {
                    self.run(simd, &batch, vectors, #[inline(always)] |tile| {
                        self.find_boxes(simd, &tile, cutoffs, axes, &mut boxes);
                        self.visit_boxes(&mut boxes, &tile, &batch, first, &mut visit);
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
        tile: &Tile,
        cutoffs: &[TieCutoffs],
        axes: [Option<usize>; 2],
        boxes: &mut TileBoxes,
    ) {
        boxes.open = [u64::MAX; TILE];
        for (stimulus, &cutoffs) in cutoffs.iter().enumerate() {
            let intervals = &mut boxes.intervals[stimulus];
            self.find_intervals(simd, tile, stimulus, intervals);
            let inside = if axes.contains(&Some(stimulus)) {
                let slack = self.network.stimuli()[stimulus].slacks.most.widest();
                intervals.nearly_open(simd, 2.0 * slack)
            } else {
                intervals.holding(simd, cutoffs)
            };
            boxes.open = in_both(boxes.open, inside);
            if boxes.open == [0; TILE] {
                return;
            }
        }
    }

    /// `first` is the place of the batch's first realization.
    #[inline(always)]
    fn visit_boxes(
        &self,
        boxes: &mut TileBoxes,
        tile: &Tile,
        batch: &Batch,
        first: usize,
        visit: &mut impl FnMut(SweptBox),
    ) {
        let states = 1 << self.network.neurons();
        for (vector, mut open) in boxes.open.into_iter().enumerate() {
            while open != 0 {
                let bit = open.trailing_zeros() as usize;
                open &= open - 1;
                let place = bit / LANES;
                let lane = bit % LANES;
                let state = (tile.vector + vector) * LANES + lane;
                if state >= states || place >= batch.len {
                    continue;
                }
                for (ends, intervals) in boxes.ends.iter_mut().zip(&boxes.intervals) {
                    *ends = intervals.get(place, vector).map(|end| end.0[lane]);
                }
                let neurons = |visit: &mut dyn FnMut(DrawnNeuron)| {
                    (0..self.driven.len())
                        .flat_map(|stimulus| self.drawn_neurons(batch, state, place, stimulus))
                        .for_each(visit);
                };
                visit(SweptBox {
                    realization: first + place,
                    state,
                    drawn: DrawnBox::new(&boxes.ends, &neurons),
                });
            }
        }
    }
}

/// The boxes of a [`Tile`], in each realization of a batch.
struct TileBoxes {
    /// The boxes that meet the plane.
    open: BoxMask,
    /// For each stimulus.
    intervals: Vec<Intervals>,
    /// Room for one box.
    ends: Vec<Ends>,
}

impl TileBoxes {
    fn new(stimuli: usize) -> Self {
        Self {
            open: [0; TILE],
            intervals: vec![Intervals::unbounded(); stimuli],
            ends: vec![Ends::UNBOUNDED; stimuli],
        }
    }
}

//! The boxes of all states of a small network: the sampler's vector kernel.
//!
//! A pair of vectors holds the sixteen states that differ in the last four neurons. What those contribute
//! comes from a table, and the rest from a stack of partial sums. Weights are only ever added, never taken
//! out again, so a sum with no connection present is exactly zero.

use std::ops::Range;

use fearless_simd::{dispatch, f64x8, prelude::*};

use crate::control::Control;
use crate::error::Result;
use crate::network::{Connection, Edges, Network, Stream, Ticket};
use crate::simd::{self, Lanes};

/// The most neurons whose states can be swept.
pub(crate) const MOST_SWEPT: usize = 26;
pub(super) const LANES: usize = 8;
const LANE_BITS: usize = 3;
const TABLE_BITS: usize = LANE_BITS + 1;
/// Realizations that are swept together. A pair of vectors for each fits into the registers.
pub(super) const BATCH: usize = 8;

/// One number for each realization of a batch.
type Across = Lanes;
/// Eight states in each realization.
type Vectors = [Lanes; BATCH];
/// `[lower, upper]` of one stimulus.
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
    /// Every connection in the order of the draws, with its place in a batch.
    connections: Vec<(usize, &'n Connection)>,
}

impl<'n> Sweep<'n> {
    /// Realizations that cost no more together than one alone.
    pub const BATCH: u64 = BATCH as u64;

    /// `None` for a network that is too large.
    pub fn new(network: &'n Network, seed: u64) -> Option<Self> {
        let neurons = Some(network.neurons()).filter(|&neurons| neurons <= MOST_SWEPT)?;
        let mut driven = vec![0; network.stimuli().len()];
        (0..neurons).for_each(|neuron| driven[network.stimulus_of(neuron)] |= 1 << (neurons - 1 - neuron));
        let (width, mut connections) = (neurons.max(TABLE_BITS), Vec::new());
        network.for_each_connection(|target, source, connection| {
            connections.push(((neurons - 1 - source) * width + neurons - 1 - target, connection));
        });
        Some(Self { network, seed, width, driven, connections })
    }

    pub(super) fn vectors(&self) -> usize {
        1 << self.network.neurons().saturating_sub(LANE_BITS)
    }

    /// Roughly the nanoseconds that one realization takes.
    pub fn cost(&self) -> f64 {
        (self.width * self.width * 10 + 50) as f64 + (self.vectors() * self.width) as f64 * 0.5
    }

    /// Draws realizations in batches. Here and below, neurons go by their bits.
    pub(super) fn batches(&self, numbers: Range<u64>) -> impl Iterator<Item = Batch> {
        numbers.clone().step_by(BATCH).map(move |first| {
            let len = (numbers.end - first).min(BATCH as u64) as usize;
            let mut weights = vec![Across::default(); self.width * self.width];
            for (lane, number) in (first..).take(len).enumerate() {
                let mut rng = Ticket { seed: self.seed, number }.generator(Stream::Weights);
                for &(place, connection) in &self.connections {
                    weights[place].0[lane] = connection.draw(&mut rng);
                }
            }
            Batch { len, weights }
        })
    }

    /// Calls `visit` with the ends of each stimulus, for each of these vectors of states in order.
    /// The first is an even one.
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

        // What the last four neurons send. For those in the lanes as targets there is a row for each end, in
        // which the states where the neuron has no say are infinite.
        let mut table = vec![[[Lanes::default(); BATCH]; 2]; width + LANE_BITS];
        for (row, [without, with]) in table.iter_mut().enumerate() {
            let (bit, infinite) =
                if row < width { (row, f64::NEG_INFINITY) } else { (row - width, f64::INFINITY) };
            let is_idle = |lane: usize| bit < LANE_BITS && (lane >> bit & 1 == 1) != (row < width);
            let idle = f64x8::from_fn(simd, |lane| if is_idle(lane) { infinite } else { 0.0 });
            for at in 0..BATCH {
                let mut total = idle;
                for source in 0..LANE_BITS {
                    total -=
                        f64x8::from_fn(simd, |lane| (lane >> source & 1) as f64) * column(source)[bit].0[at];
                }
                (without[at].0, with[at].0) =
                    (total.to_array(), (total - column(LANE_BITS)[bit].0[at]).to_array());
            }
        }

        // Level `b` holds the thresholds less what the active neurons from bit `b` up send.
        let neurons = self.network.neurons();
        let threshold =
            |bit: usize| if bit < neurons { self.network.threshold(neurons - 1 - bit) } else { 0.0 };
        let mut levels: Vec<Across> = vec![Across::default(); (width + 1) * width];
        (0..width).for_each(|bit| levels[width * width + bit] = Lanes([threshold(bit); BATCH]));
        let level_of = |state: usize| (state.trailing_zeros() as usize).min(width);

        let mut ends = [(); 2].map(|()| vec![Ends::default(); self.driven.len()]);
        for vector in vectors.clone().step_by(2) {
            let state = vector << LANE_BITS;
            let stale = if vector == vectors.start { state } else { state & state.wrapping_neg() };
            for bit in bits(stale.reverse_bits()).map(|reversed| usize::BITS as usize - 1 - reversed) {
                let (own, above) = levels.split_at_mut(level_of(state >> (bit + 1) << (bit + 1)) * width);
                for ((sum, above), weight) in
                    own[bit * width..][..width].iter_mut().zip(&*above).zip(column(bit))
                {
                    sum.0 = (above.load(simd) - weight.load(simd)).to_array();
                }
            }
            let (level, in_lanes, of_pair) = (&levels[level_of(state) * width..][..width], LANES - 1, LANES);
            let [first, second] = &mut ends;
            for (([lower, upper], [next_lower, next_upper]), &driven) in
                first.iter_mut().zip(second).zip(&self.driven)
            {
                // The neuron that tells the pair apart is silent in the first vector, and active in the second.
                let split = (driven & of_pair != 0).then(|| (&table[LANE_BITS], &level[LANE_BITS]));
                let active = bits(driven & (state | in_lanes)).map(|bit| (&table[bit], &level[bit]));
                let upper_row = |bit: usize| if bit < LANE_BITS { width + bit } else { bit };
                let silent =
                    bits(driven & !state & !of_pair).map(|bit| (&table[upper_row(bit)], &level[bit]));
                extreme::<S, true>(simd, active, split, [lower, next_lower]);
                extreme::<S, false>(simd, silent, split, [upper, next_upper]);
            }
            for (vector, ends) in (vector..vectors.end).zip(&ends) {
                visit(vector, ends);
            }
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
                            let (lower, upper) = (lower[at].load(simd), upper[at].load(simd));
                            let inside = if free.contains(&Some(stimulus)) {
                                lower.simd_le(upper + 2.0 * self.network.stimuli()[stimulus].slack)
                            } else {
                                lower.simd_le(edges[stimulus].active) & upper.simd_gt(edges[stimulus].silent)
                            };
                            open &= inside.to_bitmask() as usize;
                        }
                        for lane in bits(open).filter(|lane| vector * LANES + lane < states) {
                            let on = |axis: usize| ends[axis].each_ref().map(|end| end[at].0[lane]);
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

/// The largest or the smallest critical stimulus of some neurons in a pair of vectors, and of one more
/// neuron in the second or the first of them.
#[inline(always)]
fn extreme<'a, S: Simd, const LARGEST: bool>(
    simd: S,
    neurons: impl Iterator<Item = (&'a [Vectors; 2], &'a Across)>,
    split: Option<(&[Vectors; 2], &Across)>,
    out: [&mut Vectors; 2],
) {
    let mut best = [[f64x8::splat(simd, if LARGEST { f64::NEG_INFINITY } else { f64::INFINITY }); BATCH]; 2];
    if let Some((table, rest)) = split {
        let half = usize::from(LARGEST);
        for (at, best) in best[half].iter_mut().enumerate() {
            *best = table[half][at].load(simd) + rest.0[at];
        }
    }
    for (table, rest) in neurons {
        for (at, &rest) in rest.0.iter().enumerate() {
            for half in 0..2 {
                let critical = table[half][at].load(simd) + rest;
                best[half][at] =
                    if LARGEST { best[half][at].max(critical) } else { best[half][at].min(critical) };
            }
        }
    }
    for (out, best) in out.into_iter().zip(&best) {
        for (out, best) in out.iter_mut().zip(best) {
            out.0 = best.to_array();
        }
    }
}

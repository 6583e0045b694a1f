//! The boxes of all states of a small network: the sampler's vector kernel.
//!
//! A vector holds the eight states that differ in the last three neurons. What those neurons contribute
//! comes from a table, and the rest from a stack of partial sums. Weights are only ever added, never taken
//! out again, so a sum with no connection present is exactly zero.

use std::ops::Range;

use fearless_simd::{dispatch, f64x8, prelude::*};

use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::simd::{self, Lanes, unrolled};
use crate::network::{Connection, Network, RealizationId, Stream, TieCutoffs};

/// The most neurons whose states can be swept.
pub(crate) const MAX_SWEPT: usize = 26;
pub(super) const LANES: usize = 8;
const LANE_BITS: usize = 3;
/// Realizations that are swept together, and those of them that stay in registers together.
pub(super) const BATCH: usize = 8;
pub(super) const GROUP: usize = 4;

/// One number for each realization of a batch.
type Across = Lanes;
/// Eight states in each realization.
type Vectors = [Lanes; BATCH];

/// Two neighbouring vectors. They go together since loading a vector costs more than computing with it.
pub(super) struct Pair<'a> {
    /// The first vector.
    pub vector: usize,
    table: &'a [Vectors],
    /// For each vector, the thresholds less what the neurons outside the lanes send.
    levels: [&'a [Across]; 2],
}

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
        let neurons = Some(network.neurons()).filter(|&neurons| neurons <= MAX_SWEPT)?;
        let mut driven = vec![0; network.stimuli().len()];
        (0..neurons)
            .for_each(|neuron| driven[network.stimulus_of(neuron)] |= 1 << (neurons - 1 - neuron));
        let width = neurons.max(LANE_BITS + 1);
        let mut connections = Vec::new();
        network.for_each_connection(|target, source, connection| {
            connections.push((
                (neurons - 1 - source) * width + neurons - 1 - target,
                connection,
            ));
        });
        Some(Self {
            network,
            seed,
            width,
            driven,
            connections,
        })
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
            let id = |lane: usize| RealizationId {
                seed: self.seed,
                number: first + lane as u64,
            };
            let mut rngs: [_; BATCH] =
                std::array::from_fn(|lane| id(lane).generator(Stream::Weights));
            for &(place, connection) in &self.connections {
                // All chances come first, which spares the processor a guess at each.
                let chances = rngs.iter_mut().enumerate();
                let present = chances
                    .map(|(lane, rng)| usize::from(connection.is_present(rng)) << lane)
                    .sum();
                bits(present).for_each(|lane| {
                    weights[place].0[lane] = connection.weight.draw(&mut rngs[lane])
                });
            }
            Batch { len, weights }
        })
    }

    /// Visits these vectors of states in order. The first is an even one, and the last may get an idle partner.
    #[inline(always)]
    pub(super) fn run<S: Simd>(
        &self,
        simd: S,
        batch: &Batch,
        vectors: Range<usize>,
        mut visit: impl FnMut(Pair),
    ) {
        let width = self.width;
        let column = |source: usize| &batch.weights[source * width..][..width];

        // What the last three neurons send. For those three as targets there is a row for each end, in
        // which the states where the neuron has no say are infinite.
        let mut table = vec![Vectors::default(); width + LANE_BITS];
        for (row, sums) in table.iter_mut().enumerate() {
            let (bit, infinite) = if row < width {
                (row, f64::NEG_INFINITY)
            } else {
                (row - width, f64::INFINITY)
            };
            let is_idle = |lane: usize| bit < LANE_BITS && (lane >> bit & 1 == 1) != (row < width);
            let idle = f64x8::from_fn(simd, |lane| if is_idle(lane) { infinite } else { 0.0 });
            for (at, sum) in sums.iter_mut().enumerate() {
                let mut total = idle;
                for source in 0..LANE_BITS {
                    total -= f64x8::from_fn(simd, |lane| (lane >> source & 1) as f64)
                        * column(source)[bit].0[at];
                }
                sum.0 = total.to_array();
            }
        }

        // Level `b` holds the thresholds less what the active neurons from bit `b` up send.
        let neurons = self.network.neurons();
        let threshold = |bit: usize| {
            if bit < neurons {
                self.network.threshold(neurons - 1 - bit)
            } else {
                0.0
            }
        };
        let mut levels: Vec<Across> = vec![Across::default(); (width + 1) * width];
        (0..width).for_each(|bit| levels[width * width + bit] = Lanes([threshold(bit); BATCH]));
        let level_of = |state: usize| (state.trailing_zeros() as usize).min(width);

        for vector in vectors.clone().step_by(2) {
            let state = vector << LANE_BITS;
            let stale = LANES
                | if vector == vectors.start {
                    state
                } else {
                    state & state.wrapping_neg()
                };
            for bit in
                bits(stale.reverse_bits()).map(|reversed| usize::BITS as usize - 1 - reversed)
            {
                let (own, above) =
                    levels.split_at_mut(level_of(state >> (bit + 1) << (bit + 1)) * width);
                for ((sum, above), weight) in own[bit * width..][..width]
                    .iter_mut()
                    .zip(&*above)
                    .zip(column(bit))
                {
                    sum.0 = (above.load(simd) - weight.load(simd)).to_array();
                }
            }
            let level = |bit: usize| &levels[bit * width..][..width];
            visit(Pair {
                vector,
                table: &table,
                levels: [level(level_of(state)), level(LANE_BITS)],
            });
        }
    }

    /// One stimulus's `[lower, upper]`, for both vectors of a pair in the realizations of a group from `first` on.
    #[inline(always)]
    pub(super) fn ends<S: Simd>(
        &self,
        simd: S,
        pair: &Pair,
        stimulus: usize,
        first: usize,
    ) -> [[[f64x8<S>; GROUP]; 2]; 2] {
        let state = pair.vector << LANE_BITS;
        let driven = self.driven[stimulus];
        [
            pair.extreme::<S, true>(simd, driven & (state | (2 * LANES - 1)), first),
            pair.extreme::<S, false>(simd, driven & !state, first),
        ]
    }

    /// Calls `visit` for each realization with the states that are stationary for some values of the
    /// `free` stimuli, the others being at `edges`: each as its index and its `[lower, upper]` on the free axes.
    pub fn boxes(
        &self,
        numbers: Range<u64>,
        cutoffs: &[TieCutoffs],
        free: [Option<usize>; 2],
        control: &Control,
        mut visit: impl FnMut(usize, usize, [[f64; 2]; 2]),
    ) -> Result<()> {
        const STRIDE: usize = 4096;
        let states = 1 << self.network.neurons();
        let mut spans = [[[[[f64::NEG_INFINITY; LANES], [f64::INFINITY; LANES]]; 2]; GROUP]; 2];
        for (first, batch) in (0..).step_by(BATCH).zip(self.batches(numbers)) {
            for start in (0..self.vectors()).step_by(STRIDE) {
                control.check()?;
                let vectors = start..self.vectors().min(start + STRIDE);
                dispatch!(simd::level(), simd => self.run(simd, &batch, vectors, #[inline(always)] |pair| {
                    for group in (0..batch.len).step_by(GROUP) {
                        let mut open = [[u64::MAX; GROUP]; 2];
                        for (stimulus, cutoffs) in cutoffs.iter().enumerate() {
                            let [lower, upper] = self.ends(simd, &pair, stimulus, group);
                            let axis = free.iter().position(|&axis| axis == Some(stimulus));
                            let slack = self.network.stimuli()[stimulus].slack;
                            for half in 0..2 {
                                for n in 0..GROUP {
                                    let lower = lower[half][n];
                                    let upper = upper[half][n];
                                    let inside = match axis {
                                        Some(axis) => {
                                            spans[half][n][axis] = [lower.to_array(), upper.to_array()];
                                            lower.simd_le(upper + 2.0 * slack)
                                        }
                                        None => lower.simd_le(cutoffs.active) & upper.simd_gt(cutoffs.silent),
                                    };
                                    open[half][n] &= inside.to_bitmask();
                                }
                            }
                        }
                        for (half, n) in (0..2).flat_map(|half| (0..GROUP.min(batch.len - group)).map(move |n| (half, n))) {
                            let start = (pair.vector + half) * LANES;
                            for lane in bits(open[half][n] as usize).filter(|lane| start + lane < states) {
                                visit(first + group + n, start + lane, spans[half][n].map(|ends| ends.map(|end| end[lane])));
                            }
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
    rests
        .take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as usize)
}

impl Pair<'_> {
    /// The largest critical stimulus of these neurons where they are active, or the smallest where they are silent.
    #[inline(always)]
    fn extreme<S: Simd, const LARGEST: bool>(
        &self,
        simd: S,
        neurons: usize,
        first: usize,
    ) -> [[f64x8<S>; GROUP]; 2] {
        let mut best = [[f64x8::splat(
            simd,
            if LARGEST {
                f64::NEG_INFINITY
            } else {
                f64::INFINITY
            },
        ); GROUP]; 2];
        let first = first & GROUP;
        let width = self.levels[0].len();
        // The neuron that tells the pair apart is silent in the first vector, and active in the second.
        if neurons & LANES != 0 {
            let half = usize::from(LARGEST);
            let row = &self.table[LANE_BITS];
            let level = &self.levels[half][LANE_BITS];
            unrolled!(for n in [0, 1, 2, 3] {
                best[half][n] = row[first + n].load(simd) + level.0[first + n]
            });
        }
        for bit in bits(neurons & !LANES) {
            let row = &self.table[if LARGEST || bit >= LANE_BITS {
                bit
            } else {
                width + bit
            }];
            let levels = [&self.levels[0][bit], &self.levels[1][bit]];
            unrolled!(for n in [0, 1, 2, 3] {
                let lanes = row[first + n].load(simd);
                unrolled!(for half in [0, 1] {
                    let critical = lanes + levels[half].0[first + n];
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

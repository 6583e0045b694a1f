//! The intervals of 64 neighbouring states in a batch of realizations, in quanta.
//!
//! As in [`crate::sampling::sweep`], neurons go by their bits in a state's index. The lowest four
//! vary within a vector, and the next two among the vectors of a tile.

use fearless_simd::prelude::*;
use fearless_simd::{i32x8, i32x16};

use super::scale::{RANGE, Scale};
use crate::base::math::set_bits;
use crate::base::simd::{self, unrolled};
use crate::network::{End, Ends};
use crate::sampling::batch::Batch;
use crate::sampling::intervals::{BATCH, extreme};
use crate::sampling::sweep::MAX_SWEPT;

pub(super) const LANES: usize = 16;
/// The vectors in a tile.
pub(super) const TILE: usize = 4;
pub(super) const TILE_STATES: usize = TILE * LANES;
const LANE_BITS: usize = LANES.ilog2() as usize;
const TILE_BITS: usize = TILE_STATES.ilog2() as usize;

/// A number for each state of a vector, aligned so that no load crosses a cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct PerState(pub [i32; LANES]);

impl PerState {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> i32x16<S> {
        i32x16::load_array(simd, self.0)
    }
}

type PerRealization = [i32; BATCH];
/// One end for a tile, by vector and realization. Where no neuron sets it, it is out of range.
pub(super) type TileEnd = [[PerState; BATCH]; TILE];

/// One neuron's critical stimuli in a tile: `shared[vector] + within[end]`.
#[derive(Clone, Default)]
struct Neuron {
    /// Minus what the lowest four neurons send. In states where this neuron does not bound the end,
    /// that is moved out of range.
    within: Ends<[PerState; BATCH]>,
    /// The threshold less what all others send.
    shared: [PerRealization; TILE],
    /// The weight from each source. For a source above the bits of a tile, it is less the weights
    /// of the lower such sources, since counting up silences those as it makes this one active.
    steps: [PerRealization; MAX_SWEPT],
}

/// A batch in quanta, and its critical stimuli in one tile.
pub(super) struct Tiles {
    neurons: Vec<Neuron>,
    first_state: usize,
}

impl Tiles {
    pub fn new(neurons: usize) -> Self {
        Self {
            neurons: vec![Neuron::default(); neurons],
            first_state: 0,
        }
    }

    /// Rounds a batch that the scale holds, and goes to the tile that starts with this state.
    #[inline(always)]
    pub fn load<S: Simd>(&mut self, simd: S, batch: &Batch, scale: Scale, first_state: usize) {
        self.first_state = first_state;
        let sources = self.neurons.len();
        for (target, neuron) in self.neurons.iter_mut().enumerate() {
            let mut shared = scale.positions(batch.resting[target].load(simd));
            let mut cleared = i32x8::splat(simd, 0);
            for (source, step) in neuron.steps[..sources].iter_mut().enumerate() {
                let weight = scale.lengths(batch.outputs(source)[target].load(simd));
                *step = (weight - cleared).to_array();
                if source >= TILE_BITS {
                    cleared += weight;
                }
                if first_state >> source & 1 == 1 {
                    shared -= weight;
                }
            }
            neuron.fill_within(simd, target);
            neuron.fill_shared(shared);
        }
    }

    /// Goes to the next tile.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S) {
        self.first_state += TILE_STATES;
        let source = self.first_state.trailing_zeros() as usize;
        for neuron in &mut self.neurons {
            let before = i32x8::load_array(simd, neuron.shared[0]);
            neuron.fill_shared(before - i32x8::load_array(simd, neuron.steps[source]));
        }
    }

    /// Finds the intervals of the stimulus that drives the neurons with these bits.
    #[inline(always)]
    pub fn find_intervals<S: Simd>(&self, simd: S, driven: usize, found: &mut Ends<TileEnd>) {
        simd::apart(
            simd,
            #[inline(always)]
            || {
                self.extremes::<S, true>(simd, driven, &mut found.lower);
                self.extremes::<S, false>(simd, driven, &mut found.upper);
            },
        );
    }

    /// The largest critical stimulus of the active neurons among `driven` if `IS_LOWER`, and else
    /// the smallest of the silent ones.
    #[inline(always)]
    fn extremes<S: Simd, const IS_LOWER: bool>(&self, simd: S, driven: usize, found: &mut TileEnd) {
        let bounding = if IS_LOWER {
            self.first_state
        } else {
            !self.first_state
        };
        let in_all_vectors = driven & ((bounding >> TILE_BITS << TILE_BITS) | (LANES - 1));

        // Finding the neurons takes as long as using them once, so it is done for the whole batch.
        let mut list = [&self.neurons[0]; MAX_SWEPT];
        let mut len = 0;
        for bit in set_bits(in_all_vectors) {
            list[len] = &self.neurons[bit];
            len += 1;
        }
        let in_half_of_vectors = [LANE_BITS, LANE_BITS + 1]
            .map(|bit| (driven >> bit & 1 == 1).then_some(&self.neurons[bit]));

        // A short list is quicker with code of its own, which has no loop over it.
        unrolled!(for short in [1, 2, 3, 4, 5, 6] {
            if len == short {
                return extremes_of::<S, IS_LOWER>(simd, &list[..short], in_half_of_vectors, found);
            }
        });
        extremes_of::<S, IS_LOWER>(simd, &list[..len], in_half_of_vectors, found);
    }
}

/// [`Tiles::extremes`] of some neurons that may bound the end in every vector, and of those two
/// that tell the vectors apart.
#[inline(always)]
#[expect(
    clippy::needless_range_loop,
    reason = "a realization is the second index"
)]
fn extremes_of<S: Simd, const IS_LOWER: bool>(
    simd: S,
    in_all_vectors: &[&Neuron],
    in_half_of_vectors: [Option<&Neuron>; 2],
    found: &mut TileEnd,
) {
    let end = if IS_LOWER { End::Lower } else { End::Upper };
    let unbounded = i32x16::splat(simd, if IS_LOWER { -1 } else { RANGE });
    for realization in 0..BATCH {
        let mut best = match in_all_vectors.first() {
            Some(neuron) => neuron.critical(simd, end, realization),
            None => [unbounded; TILE],
        };
        for neuron in in_all_vectors.get(1..).unwrap_or_default() {
            let critical = neuron.critical(simd, end, realization);
            unrolled!(for vector in [0, 1, 2, 3] {
                best[vector] = extreme::<S, _, IS_LOWER>(best[vector], critical[vector]);
            });
        }
        unrolled!(for vector_bit in [0, 1] {
            if let Some(neuron) = in_half_of_vectors[vector_bit] {
                let critical = neuron.critical(simd, end, realization);
                unrolled!(for vector in [0, 1, 2, 3] {
                    let is_active = vector >> vector_bit & 1 == 1;
                    if is_active == IS_LOWER {
                        best[vector] = extreme::<S, _, IS_LOWER>(best[vector], critical[vector]);
                    }
                });
            }
        });
        unrolled!(for vector in [0, 1, 2, 3] {
            found[vector][realization].0 = best[vector].to_array();
        });
    }
}

impl Neuron {
    /// Its critical stimuli in each vector of the tile.
    #[inline(always)]
    fn critical<S: Simd>(&self, simd: S, end: End, realization: usize) -> [i32x16<S>; TILE] {
        let within = self.within[end][realization].load(simd);
        let [first, second, third, fourth] = &self.shared;
        [
            within + first[realization],
            within + second[realization],
            within + third[realization],
            within + fourth[realization],
        ]
    }

    /// For the neuron with this bit, once it has its steps.
    #[inline(always)]
    fn fill_within<S: Simd>(&mut self, simd: S, bit: usize) {
        let lanes = i32x16::from_fn(simd, |lane| lane as i32);
        let zero = i32x16::splat(simd, 0);
        let mut start = Ends {
            lower: zero,
            upper: zero,
        };
        if bit < LANE_BITS {
            let is_silent = (lanes & (1 << bit)).simd_eq(0);
            start.lower = is_silent.select(zero - RANGE, zero);
            start.upper = is_silent.select(zero, zero + RANGE);
        }
        for realization in 0..BATCH {
            let mut sent = zero;
            unrolled!(for source in [0, 1, 2, 3] {
                let is_silent = (lanes & (1 << source)).simd_eq(0);
                sent += is_silent.select(zero, zero + self.steps[source][realization]);
            });
            self.within.lower[realization].0 = (start.lower - sent).to_array();
            self.within.upper[realization].0 = (start.upper - sent).to_array();
        }
    }

    /// From its value in the first vector.
    #[inline(always)]
    fn fill_shared<S: Simd>(&mut self, first: i32x8<S>) {
        let weight = |source: usize| i32x8::load_array(first.simd, self.steps[source]);
        let second = first - weight(LANE_BITS);
        let third = first - weight(LANE_BITS + 1);
        let fourth = second - weight(LANE_BITS + 1);
        self.shared = [
            first.to_array(),
            second.to_array(),
            third.to_array(),
            fourth.to_array(),
        ];
    }
}

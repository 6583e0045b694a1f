//! The counts and sums of some states in whole numbers, while a block is under way.

use std::ops::Range;

use fearless_simd::Simd;

use super::moments::{Moments, VectorMoments};
use super::tiles::{LANES, PerState, TILE, TileEnd};
use crate::base::simd;
use crate::network::Ends;
use crate::sampling::tally::{Tally, TallyPart};

pub(super) struct Totals {
    pub states: Range<usize>,
    pub realizations: usize,
    /// For each vector of states.
    pub here: Vec<PerState>,
    pub any: Vec<PerState>,
    /// The boxes of the current batch that are near a decision: a state, and a realization's place.
    pub doubtful: Vec<(usize, usize)>,
    /// The stimuli whose means are kept: all, or none.
    stimuli: usize,
    /// By vector and stimulus.
    moments: Vec<Ends<VectorMoments>>,
}

impl Totals {
    pub fn new(part: &TallyPart, stimuli: usize) -> Self {
        let states = part.rows();
        let vectors = states.len() / LANES;
        let stimuli = if part.keeps_means() { stimuli } else { 0 };
        Self {
            states,
            realizations: 0,
            here: vec![PerState::default(); vectors],
            any: vec![PerState::default(); vectors],
            doubtful: Vec::new(),
            stimuli,
            moments: vec![Ends::default(); vectors * stimuli],
        }
    }

    pub(crate) fn keeps_means(&self) -> bool {
        self.stimuli > 0
    }

    /// Adds each stimulus's intervals in the tile at this place.
    #[inline(always)]
    pub(crate) fn add_moments<S: Simd>(
        &mut self,
        simd: S,
        tile: usize,
        intervals: &[Ends<TileEnd>],
    ) {
        let stimuli = self.stimuli;
        let of_tile = &mut self.moments[tile * TILE * stimuli..][..TILE * stimuli];
        simd::apart(
            simd,
            #[inline(always)]
            || {
                for (vector, of_vector) in of_tile.chunks_exact_mut(stimuli).enumerate() {
                    for (moments, intervals) in of_vector.iter_mut().zip(intervals) {
                        moments.lower.add(simd, &intervals.lower[vector]);
                        moments.upper.add(simd, &intervals.upper[vector]);
                    }
                }
            },
        );
    }

    /// For each stimulus.
    #[inline]
    pub(crate) fn moments_of(&self, state: usize) -> impl Iterator<Item = Ends<Moments>> {
        let row = state - self.states.start;
        let of_vector = &self.moments[row / LANES * self.stimuli..][..self.stimuli];
        of_vector.iter().map(move |ends| Ends {
            lower: ends.lower.of(row % LANES, self.realizations),
            upper: ends.upper.of(row % LANES, self.realizations),
        })
    }

    pub(crate) fn add_counts_to(&self, part: &mut TallyPart) {
        for (column, counts) in [(Tally::HERE, &self.here), (Tally::ANY, &self.any)] {
            let counts = counts.iter().flat_map(|vector| vector.0);
            for (state, count) in self.states.clone().zip(counts) {
                *part.entry(state, column) += f64::from(count);
            }
        }
    }
}

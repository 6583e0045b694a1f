//! Counts and sums from the sweep in fixed point, and what is left to double precision.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, i32x16, mask32x16};

use super::scale::{RANGE, Scale, rounding_error};
use super::tiles::{LANES, PerState, TILE, TILE_STATES, TileEnd, Tiles};
use super::totals::Totals;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::math::set_bits;
use crate::base::simd::{self, Lanes, unrolled};
use crate::network::{End, Ends};
use crate::sampling::batch::Batch;
use crate::sampling::boxes::{BoxTest, Verdict};
use crate::sampling::intervals::BATCH;
use crate::sampling::sweep::Sweep;
use crate::sampling::tally::TallyPart;

/// With fewer neurons, most of the time goes into drawing the weights.
const MIN_NEURONS: usize = 9;
/// The most by which rounding may move a mean, in standard deviations of its end.
const MEAN_TOLERANCE: f64 = 1e-6;
/// The batches that show whether too many states have a small spread. Fewer are not worth rounding.
const TRIAL_BATCHES: usize = 4;
/// That trial looks at one state in so many. An odd number favours no neuron.
const TRIAL_STRIDE: usize = 7;
/// If more than one state in so many needs double precision, the sweep in double precision is
/// quicker.
const STATES_PER_FALLBACK: usize = 8;

/// The part of a [`crate::sampling::Sampler`] that works in fixed point.
pub(in crate::sampling) struct FixedPointCounter {
    scale: Scale,
    neurons: usize,
    /// For each stimulus.
    stimuli: Vec<Stimulus>,
    tests: Vec<BoxTest>,
    /// A comparison is sure if it holds by more quanta than this.
    doubt: i32,
}

struct Stimulus {
    /// The bits of its neurons.
    driven: usize,
    /// The current value, in quanta. Every cutoff is less than a quantum from it.
    value: i32,
}

impl FixedPointCounter {
    /// `None` if fixed point does not suit the network.
    pub fn new(sweep: &Sweep, tests: &[BoxTest]) -> Option<Self> {
        let neurons = sweep.neurons();
        if neurons < MIN_NEURONS {
            return None;
        }
        // The scale depends on the seed alone, so a realization is rounded alike in every block.
        let first_batch = sweep.batches(0..Sweep::BATCH).next()?;
        let slack = tests.iter().map(|test| test.most_slack).fold(0.0, f64::max);
        let scale = Scale::around(&first_batch, slack)?;
        let stimulus = |(&driven, test): (&usize, &BoxTest)| Stimulus {
            driven,
            value: scale.cutoff(test.value),
        };
        // Both sides of a comparison are rounded, and each may also be off by a slack.
        let error = rounding_error(neurons as u32) + 1.0;
        Some(Self {
            scale,
            neurons,
            stimuli: sweep.driven().iter().zip(tests).map(stimulus).collect(),
            tests: tests.to_vec(),
            doubt: (2.0 * error).ceil() as i32,
        })
    }

    /// Counts some of these batches for the states of `part`, and returns the others.
    pub fn count<'b>(
        &self,
        sweep: &Sweep,
        batches: &'b [Batch],
        part: &mut TallyPart,
        control: &Control,
    ) -> Result<Vec<&'b Batch>> {
        let give_up = || Ok(batches.iter().collect());
        let (held, left): (Vec<&Batch>, _) = batches
            .iter()
            .partition(|batch| batch.len == BATCH && self.scale.holds(batch));
        if held.len() < TRIAL_BATCHES {
            return give_up();
        }

        let mut totals = Totals::new(part, self.stimuli.len());
        let most_fallbacks = totals.states.len() / STATES_PER_FALLBACK;
        let mut tiles = Tiles::new(self.neurons);
        let mut intervals = vec![Ends::<TileEnd>::default(); self.stimuli.len()];
        for (index, batch) in held.iter().enumerate() {
            control.check()?;
            dispatch!(simd::level(), simd => self.sweep(simd, batch, &mut tiles, &mut intervals, &mut totals));
            if totals.doubtful.len() > most_fallbacks {
                return give_up();
            }
            self.decide_doubtful(sweep, batch, &mut totals);
            if index + 1 == TRIAL_BATCHES && self.has_many_narrow_states(&totals) {
                return give_up();
            }
        }

        totals.add_counts_to(part);
        if part.keeps_means() {
            let narrow = self.add_rounded_sums(&totals, part);
            self.add_precise_sums(&held, &narrow, part);
        }
        Ok(left)
    }

    /// Adds one batch to the totals.
    #[inline(always)]
    fn sweep<S: Simd>(
        &self,
        simd: S,
        batch: &Batch,
        tiles: &mut Tiles,
        intervals: &mut [Ends<TileEnd>],
        totals: &mut Totals,
    ) {
        tiles.load(simd, batch, self.scale, totals.states.start);
        totals.realizations += BATCH;
        let keeps_means = totals.keeps_means();
        for tile in 0..totals.states.len() / TILE_STATES {
            if tile > 0 {
                tiles.advance(simd);
            }
            // For each vector, a bit for each realization in which it may have a box that counts.
            let mut candidates = [u8::MAX; TILE];
            for (stimulus, intervals) in self.stimuli.iter().zip(&mut *intervals) {
                if candidates == [0; TILE] && !keeps_means {
                    break;
                }
                tiles.find_intervals(simd, stimulus.driven, intervals);
                self.keep_open(simd, intervals, &mut candidates);
            }
            for (vector, candidates) in candidates.into_iter().enumerate() {
                let place = tile * TILE + vector;
                for realization in set_bits(usize::from(candidates)) {
                    self.decide(simd, intervals, place, realization, totals);
                }
            }
            if keeps_means {
                totals.add_moments(simd, tile, intervals);
            }
        }
    }

    /// Drops the candidates in which all intervals are surely empty.
    #[inline(always)]
    fn keep_open<S: Simd>(&self, simd: S, intervals: &Ends<TileEnd>, candidates: &mut [u8; TILE]) {
        for (vector, candidates) in candidates.iter_mut().enumerate() {
            if *candidates == 0 {
                continue;
            }
            let mut open = 0;
            unrolled!(for realization in [0, 1, 2, 3, 4, 5, 6, 7] {
                let lower = intervals.lower[vector][realization].load(simd);
                let upper = intervals.upper[vector][realization].load(simd);
                // Ties may count a box whose ends are crossed by two slacks, each below a quantum.
                let is_open = lower.simd_le(upper + (self.doubt + 2));
                open |= u8::from(is_open.any_true()) << realization;
            });
            *candidates &= open;
        }
    }

    /// Counts the boxes of one vector in one realization, but for those near a decision. `place` is
    /// that of the vector among the totals.
    #[inline(always)]
    fn decide<S: Simd>(
        &self,
        simd: S,
        intervals: &[Ends<TileEnd>],
        place: usize,
        realization: usize,
        totals: &mut Totals,
    ) {
        // The least quanta by which any condition holds. It is negative if one fails.
        let mut here_by = i32x16::splat(simd, i32::MAX);
        let mut any_by = here_by;
        for (stimulus, intervals) in self.stimuli.iter().zip(intervals) {
            // Unbounded ends come back to the range's borders, so that no difference overflows.
            let lower = intervals.lower[place % TILE][realization].load(simd).max(0);
            let upper = intervals.upper[place % TILE][realization]
                .load(simd)
                .min(RANGE);
            here_by = here_by.min(-lower + stimulus.value);
            here_by = here_by.min(upper - stimulus.value);
            any_by = any_by.min(upper - lower);
        }
        let is_doubtful = here_by.abs().min(any_by.abs()).simd_le(self.doubt);
        let count = |count: &mut PerState, holds: mask32x16<S>| {
            let before = count.load(simd);
            count.0 = (holds & !is_doubtful).select(before + 1, before).to_array();
        };
        count(&mut totals.here[place], here_by.simd_gt(0));
        count(&mut totals.any[place], any_by.simd_gt(0));
        for lane in set_bits(is_doubtful.to_bitmask() as usize) {
            let state = totals.states.start + place * LANES + lane;
            totals.doubtful.push((state, realization));
        }
    }

    /// Counts the boxes near a decision in double precision.
    fn decide_doubtful(&self, sweep: &Sweep, batch: &Batch, totals: &mut Totals) {
        for (state, realization) in totals.doubtful.drain(..) {
            let Verdict { here, any } = sweep.verdict(batch, state, realization, &self.tests);
            let row = state - totals.states.start;
            totals.here[row / LANES].0[row % LANES] += i32::from(here);
            totals.any[row / LANES].0[row % LANES] += i32::from(any);
        }
    }

    /// Whether a state has an end whose spread is too small for its rounding.
    ///
    /// The spread over several blocks is at least the mean of theirs, so the tolerance carries over.
    fn is_narrow(&self, totals: &Totals, state: usize) -> bool {
        let error = rounding_error(state.count_ones());
        // The spread itself is known only to within that error.
        let least_sd = error / MEAN_TOLERANCE + error;
        for (stimulus, moments) in self.stimuli.iter().zip(totals.moments_of(state)) {
            for end in End::BOTH {
                if stimulus.sets(end, state) && moments[end].has_sd_below(least_sd) {
                    return true;
                }
            }
        }
        false
    }

    fn has_many_narrow_states(&self, totals: &Totals) -> bool {
        let tried = totals.states.clone().step_by(TRIAL_STRIDE);
        let most = tried.len() / STATES_PER_FALLBACK;
        totals.keeps_means() && tried.filter(|&state| self.is_narrow(totals, state)).count() > most
    }

    /// Adds the sums of all states but the narrow ones, and returns those.
    fn add_rounded_sums(&self, totals: &Totals, part: &mut TallyPart) -> Vec<usize> {
        let mut narrow = Vec::new();
        for state in totals.states.clone() {
            if self.is_narrow(totals, state) {
                narrow.push(state);
                continue;
            }
            for (index, moments) in totals.moments_of(state).enumerate() {
                for end in End::BOTH {
                    let sums = if self.stimuli[index].sets(end, state) {
                        moments[end].in_stimuli(self.scale)
                    } else {
                        (end.unbounded(), f64::INFINITY)
                    };
                    part.add_sums(state, index, end, sums);
                }
            }
        }
        narrow
    }

    /// Adds the sums of these states in double precision.
    fn add_precise_sums(&self, batches: &[&Batch], states: &[usize], part: &mut TallyPart) {
        simd::vectorized! {
            for batch in batches {
                for &state in states {
                    for (index, stimulus) in self.stimuli.iter().enumerate() {
                        let ends = batch.interval(state, stimulus.driven);
                        for end in End::BOTH {
                            let Lanes(values) = ends[end];
                            let sum = values.iter().sum();
                            let squares = values.iter().map(|value| value * value).sum();
                            part.add_sums(state, index, end, (sum, squares));
                        }
                    }
                }
            }
        }
    }
}

impl Stimulus {
    /// Whether any of its neurons sets this end in this state.
    fn sets(&self, end: End, state: usize) -> bool {
        let bounding = match end {
            End::Lower => state,
            End::Upper => !state,
        };
        self.driven & bounding != 0
    }
}

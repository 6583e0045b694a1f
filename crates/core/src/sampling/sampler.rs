//! The estimator that fills a [`Tally`]: by a sweep of all states, by the search, or state by
//! state.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f64x8};
use rayon::prelude::*;

use super::batch::Batch;
use super::boxes::{BoxTest, DrawnBox, Verdict};
use super::estimator::{BLOCK_TIME, Estimator, MAX_BLOCK};
use super::fixed::FixedPointCounter;
use super::intervals::{BATCH, BoxMask, Intervals, TILE, in_both};
use super::searched::SearchSampler;
use super::states::StateSampler;
use super::sweep::{Sweep, Tile};
use super::tally::{LANES, Tally, TallyPart};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::math::set_bits;
use crate::base::simd::{self, Lanes};
use crate::network::{Ends, Network, Rows, TieCutoffs};
use crate::search::MIN_SEARCHED;

/// The states in one task of a sweep. Their tallies stay in the second-level cache.
const TASK_STATES: usize = 4096;

/// Fills a [`Tally`].
pub struct Sampler<'n> {
    kernel: Kernel<'n>,
    rows: Rows,
    stimuli: Vec<f64>,
    /// For each stimulus.
    tests: Vec<BoxTest>,
    keeps_means: bool,
}

enum Kernel<'n> {
    Sweep(Sweep<'n>, Option<FixedPointCounter>),
    States(StateSampler<'n>),
    Search(SearchSampler<'n>),
}

impl<'n> Kernel<'n> {
    fn new(network: &'n Network, seed: u64, rows: &Rows, tests: &[BoxTest]) -> Self {
        let is_every_state = matches!(rows, Rows::All(_)) && !network.has_classes();
        if is_every_state && let Some(sweep) = Sweep::new(network, seed) {
            let fixed_point = FixedPointCounter::new(&sweep, tests);
            return Self::Sweep(sweep, fixed_point);
        }
        Self::States(StateSampler::new(network, seed, rows.states(network)))
    }
}

impl<'n> Sampler<'n> {
    /// A sampler of these rows at these stimuli.
    pub fn new(
        network: &'n Network,
        seed: u64,
        rows: Rows,
        stimuli: &[f64],
        keeps_means: bool,
    ) -> Self {
        let tests = BoxTest::all(network, stimuli);
        Self {
            kernel: Kernel::new(network, seed, &rows, &tests),
            rows,
            stimuli: stimuli.to_vec(),
            tests,
            keeps_means,
        }
    }

    /// A sampler of all states that counts `p_here` alone, by the complete search. It leaves the
    /// counts of `p_any` at 0, so its tally must not be kept. `None` if a sweep is as quick.
    pub(crate) fn searching(
        network: &'n Network,
        seed: u64,
        stimuli: &[f64],
        control: &Control,
    ) -> Result<Option<Self>> {
        let Some(len) = network.listed() else {
            return Ok(None);
        };
        if network.has_classes() || network.neurons() < MIN_SEARCHED {
            return Ok(None);
        }
        let sweeping = Self::new(network, seed, Rows::All(len), stimuli, false);
        let search = SearchSampler::new(network, seed, stimuli, control)?;
        if search.cost >= sweeping.cost() {
            return Ok(None);
        }
        Ok(Some(Self {
            kernel: Kernel::Search(search),
            ..sweeping
        }))
    }

    /// A sampler that continues this tally.
    pub fn continuing(network: &'n Network, seed: u64, tally: &Tally) -> Self {
        Self::new(
            network,
            seed,
            tally.rows.clone(),
            &tally.stimuli,
            tally.keeps_means(),
        )
    }

    /// Counts one row's box in one realization.
    pub(super) fn count_box(&self, tally: &mut Tally, row: usize, drawn: DrawnBox) {
        if self.keeps_means {
            for (stimulus, &Ends { lower, upper }) in drawn.ends.iter().enumerate() {
                let terms = [lower, upper, lower * lower, upper * upper];
                for (column, term) in (Tally::first_sum(stimulus)..).zip(terms) {
                    *tally.entry(row, column) += term;
                }
            }
        }
        let Verdict { here, any } = drawn.verdict(&self.tests);
        *tally.entry(row, Tally::HERE) += f64::from(here);
        *tally.entry(row, Tally::ANY) += f64::from(any);
    }

    /// Counts every state. A large sweep is split into tasks, each with its own part of the tally.
    fn count_sweep(
        &self,
        sweep: &Sweep,
        fixed_point: Option<&FixedPointCounter>,
        realizations: Range<u64>,
        tally: &mut Tally,
        control: &Control,
    ) -> Result<()> {
        let workspace = || vec![Intervals::unbounded(); self.tests.len()];
        let mut parts = tally.parts(TASK_STATES);
        if let ([part], None) = (&mut parts[..], fixed_point) {
            // No batch is needed twice, so none is kept.
            let mut intervals = workspace();
            for batch in sweep.batches(realizations) {
                self.count_batch(sweep, &batch, &mut intervals, part);
                control.check()?;
            }
            return Ok(());
        }
        let batches: Vec<Batch> = sweep.batches(realizations).collect();
        parts.into_par_iter().try_for_each(|mut part| {
            let left = match fixed_point {
                Some(counter) => counter.count(sweep, &batches, &mut part, control)?,
                None => batches.iter().collect(),
            };
            let mut intervals = workspace();
            for batch in left {
                self.count_batch(sweep, batch, &mut intervals, &mut part);
                control.check()?;
            }
            Ok(())
        })
    }

    /// Counts the states of one part in one batch, in double precision.
    fn count_batch(
        &self,
        sweep: &Sweep,
        batch: &Batch,
        intervals: &mut [Intervals],
        part: &mut TallyPart,
    ) {
        let rows = part.rows();
        let vectors = rows.start / LANES..rows.end / LANES;
        dispatch!(simd::level(), simd => sweep.run(simd, batch, vectors, #[inline(always)] |tile| {
            let candidates = self.find_candidates(simd, sweep, &tile, batch.len, intervals);
            for (vector, candidates) in candidates.into_iter().enumerate() {
                // The idle vectors of a tiny network have no place in the tally.
                let Some(numbers) = part.vector(tile.vector + vector) else {
                    break;
                };
                let (counts, sums) = numbers.split_at_mut(Tally::COUNTS);
                for (intervals, sums) in intervals.iter().zip(sums.as_chunks_mut().0) {
                    intervals.add_to(simd, vector, sums);
                }
                if candidates != 0 {
                    let doubtful = self.count_candidates(simd, intervals, vector, candidates, counts);
                    if doubtful != 0 {
                        self.count_doubtful(sweep, batch, tile.vector + vector, doubtful, counts);
                    }
                }
            }
        }));
    }

    /// Finds a tile's `intervals` in `len` realizations, and returns the boxes that can count
    /// towards `p_here` or `p_any`. Most boxes are empty, and one comparison shows it.
    ///
    /// If there is no candidate and no means are kept, some intervals may be left out.
    #[inline(always)]
    fn find_candidates<S: Simd>(
        &self,
        simd: S,
        sweep: &Sweep,
        tile: &Tile,
        len: usize,
        intervals: &mut [Intervals],
    ) -> BoxMask {
        let mut candidates = [u64::MAX >> (LANES * (BATCH - len)); TILE];
        for (stimulus, (intervals, test)) in intervals.iter_mut().zip(&self.tests).enumerate() {
            let has_candidates = candidates != [0; TILE];
            if !has_candidates && !self.keeps_means {
                break;
            }
            sweep.find_intervals(simd, tile, stimulus, intervals);
            if len < BATCH {
                intervals.truncate(len);
            }
            if has_candidates {
                let open = intervals.nearly_open(simd, test.margin());
                candidates = in_both(candidates, open);
            }
        }
        candidates
    }

    /// The tests of [`Self::count_box`] for one vector of a tile, in each realization that has one of
    /// these `candidates`. It returns the boxes whose ends do not decide, and counts the others.
    #[inline(always)]
    fn count_candidates<S: Simd>(
        &self,
        simd: S,
        intervals: &[Intervals],
        vector: usize,
        mut candidates: u64,
        counts: &mut [Lanes],
    ) -> u64 {
        let zero = f64x8::splat(simd, 0.0);
        let one = f64x8::splat(simd, 1.0);
        let mut doubtful = 0;
        let mut here_count = counts[Tally::HERE].load(simd);
        let mut any_count = counts[Tally::ANY].load(simd);
        while candidates != 0 {
            let realization = candidates.trailing_zeros() as usize / LANES;
            candidates &= !(0xff << (LANES * realization));
            // Each is 1 where it holds, and else 0.
            let [
                mut surely_here,
                mut possibly_here,
                mut surely_any,
                mut possibly_any,
            ] = [one; 4];
            for (intervals, test) in intervals.iter().zip(&self.tests) {
                let ends = intervals.get(realization, vector);
                let lower = ends.lower.load(simd);
                let upper = ends.upper.load(simd);
                surely_here = if_within(lower, upper, test.sure_cutoffs, surely_here);
                possibly_here = if_within(lower, upper, test.possible_cutoffs, possibly_here);
                surely_any = (lower + test.most_slack)
                    .simd_lt(upper)
                    .select(surely_any, zero);
                possibly_any = (lower + test.least_slack)
                    .simd_lt(upper)
                    .select(possibly_any, zero);
            }
            let is_doubtful = (possibly_here + possibly_any).simd_gt(surely_here + surely_any);
            doubtful |= is_doubtful.to_bitmask() << (LANES * realization);
            here_count += is_doubtful.select(zero, surely_here);
            any_count += is_doubtful.select(zero, surely_any);
        }
        counts[Tally::HERE].0 = here_count.to_array();
        counts[Tally::ANY].0 = any_count.to_array();
        doubtful
    }

    /// Counts some boxes of one vector of states neuron by neuron.
    #[cold]
    fn count_doubtful(
        &self,
        sweep: &Sweep,
        batch: &Batch,
        vector: usize,
        doubtful: u64,
        counts: &mut [Lanes],
    ) {
        for (realization, lanes) in doubtful.to_le_bytes().into_iter().enumerate() {
            for lane in set_bits(lanes.into()) {
                let state = vector * LANES + lane;
                let Verdict { here, any } = sweep.verdict(batch, state, realization, &self.tests);
                counts[Tally::HERE].0[lane] += f64::from(here);
                counts[Tally::ANY].0[lane] += f64::from(any);
            }
        }
    }
}

/// [`TieCutoffs::within`] lane by lane: `value` where it holds, and else 0.
#[inline(always)]
fn if_within<S: Simd>(
    lower: f64x8<S>,
    upper: f64x8<S>,
    cutoffs: TieCutoffs,
    value: f64x8<S>,
) -> f64x8<S> {
    let zero = f64x8::splat(value.simd, 0.0);
    let value = lower.simd_le(cutoffs.active).select(value, zero);
    upper.simd_gt(cutoffs.silent).select(value, zero)
}

impl Estimator for Sampler<'_> {
    type Counts = Tally;

    fn cost(&self) -> f64 {
        match &self.kernel {
            Kernel::Sweep(sweep, _) => sweep.cost(),
            Kernel::States(states) => states.cost(),
            Kernel::Search(search) => search.cost,
        }
    }

    fn block_size(&self) -> u64 {
        // Each block fills a fresh tally, which must be worth its allocation.
        let least = match self.kernel {
            Kernel::Sweep(_, Some(_)) if self.rows.len() <= 1 << 14 => 2048,
            Kernel::Sweep(..) if self.rows.len() <= 1 << 14 => 1024,
            Kernel::Sweep(..) => 256,
            Kernel::Search(_) => 1024,
            Kernel::States(_) if self.cost() > BLOCK_TIME => 1,
            Kernel::States(_) => 32,
        };
        let fitting = (BLOCK_TIME / self.cost()) as u64;
        fitting.clamp(least, MAX_BLOCK).next_power_of_two()
    }

    fn parallel_blocks(&self) -> usize {
        let threads = rayon::current_num_threads();
        match self.kernel {
            // Each block under way holds a whole tally, and a large sweep is parallel within one.
            Kernel::Sweep(..) => {
                let per_thread = ((1 << 15) / self.rows.len()).clamp(1, 8);
                let busy_threads = threads.min(1 + (1 << 17) / self.rows.len());
                per_thread * busy_threads
            }
            Kernel::States(_) if self.cost() < 1e5 => 4 * threads,
            Kernel::States(_) => threads,
            Kernel::Search(_) => 1,
        }
    }

    fn empty(&self) -> Result<Tally> {
        Tally::new(self.rows.clone(), self.stimuli.clone(), self.keeps_means)
    }

    fn count(&self, realizations: Range<u64>, control: &Control) -> Result<Tally> {
        let mut tally = self.empty()?;
        tally.covered = realizations.clone().into();
        match &self.kernel {
            Kernel::Sweep(sweep, fixed_point) => {
                self.count_sweep(
                    sweep,
                    fixed_point.as_ref(),
                    realizations,
                    &mut tally,
                    control,
                )?;
            }
            Kernel::States(states) => {
                states.for_each_box(realizations, control, |row, drawn| {
                    self.count_box(&mut tally, row, drawn);
                })?
            }
            Kernel::Search(search) => {
                for row in search.stationary_rows(realizations, control)? {
                    *tally.entry(row, Tally::HERE) += 1.0;
                }
            }
        }
        Ok(tally)
    }
}

//! The estimator that fills a [`Tally`]: by a sweep of all states, by the search, or state by
//! state.

use std::ops::Range;

use fearless_simd::{dispatch, f64x8, prelude::*};
use rayon::prelude::*;

use super::estimator::{BLOCK_TIME, Estimator, MAX_BLOCK};
use super::intervals::{BATCH, Intervals, Selection, TILE, in_both};
use super::searched::SearchSampler;
use super::states::StateSampler;
use super::sweep::{Batch, Sweep, Tile};
use super::tally::{LANES, Tally};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::simd::{self, Lanes};
use crate::network::{Ends, Network, Rows, TieCutoffs};
use crate::search::MIN_SEARCHED;

/// The vectors of states in one task of a sweep. Their tallies stay in the second-level cache.
const TASK_VECTORS: usize = 512;

/// Fills a [`Tally`].
pub(crate) struct Sampler<'n> {
    kernel: Kernel<'n>,
    rows: Rows,
    stimuli: Vec<f64>,
    /// For each stimulus.
    tests: Vec<StimulusTest>,
    keeps_means: bool,
}

enum Kernel<'n> {
    Sweep(Sweep<'n>),
    States(StateSampler<'n>),
    Search(SearchSampler<'n>),
}

/// What decides whether an interval holds the current stimulus, and whether it holds any.
#[derive(Clone, Copy)]
struct StimulusTest {
    cutoffs: TieCutoffs,
    slack: f64,
}

impl StimulusTest {
    /// An interval that passes either test has `lower ≤ upper + margin`. The distance between the
    /// cutoffs would do; twice that allows for its rounding.
    fn margin(&self) -> f64 {
        2.0 * (self.cutoffs.active - self.cutoffs.silent).max(0.0)
    }
}

impl<'n> Kernel<'n> {
    fn new(network: &'n Network, seed: u64, rows: &Rows) -> Self {
        let is_every_state = matches!(rows, Rows::All(_)) && !network.has_classes();
        if is_every_state && let Some(sweep) = Sweep::new(network, seed) {
            return Self::Sweep(sweep);
        }
        Self::States(StateSampler::new(network, seed, rows.states(network)))
    }
}

impl<'n> Sampler<'n> {
    pub fn new(
        network: &'n Network,
        seed: u64,
        rows: Rows,
        stimuli: &[f64],
        keeps_means: bool,
    ) -> Self {
        let test = |(stimulus, &value): (usize, &f64)| StimulusTest {
            cutoffs: network.cutoffs(stimulus, value),
            slack: network.stimuli()[stimulus].slack,
        };
        Self {
            kernel: Kernel::new(network, seed, &rows),
            rows,
            stimuli: stimuli.to_vec(),
            tests: stimuli.iter().enumerate().map(test).collect(),
            keeps_means,
        }
    }

    /// A sampler of all states that counts `p_here` alone, by the complete search. It leaves the
    /// counts of `p_any` at 0, so its tally must not be kept. `None` if a sweep is as quick.
    pub fn searching(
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
    pub(super) fn count_box(&self, tally: &mut Tally, row: usize, ends: &[Ends]) {
        let mut here = true;
        let mut any = true;
        for (stimulus, (&Ends { lower, upper }, test)) in ends.iter().zip(&self.tests).enumerate() {
            here &= test.cutoffs.within(lower, upper);
            any &= lower + test.slack < upper;
            if self.keeps_means {
                let terms = [lower, upper, lower * lower, upper * upper];
                for (column, term) in (Tally::first_sum(stimulus)..).zip(terms) {
                    *tally.entry(row, column) += term;
                }
            }
        }
        *tally.entry(row, Tally::HERE) += f64::from(here);
        *tally.entry(row, Tally::ANY) += f64::from(any);
    }

    /// Counts every state. A large sweep is split into tasks, each with its own part of the tally.
    fn count_sweep(
        &self,
        sweep: &Sweep,
        realizations: Range<u64>,
        tally: &mut Tally,
        control: &Control,
    ) -> Result<()> {
        let columns = tally.columns();
        let workspace = || vec![Intervals::unbounded(); self.tests.len()];
        if sweep.vectors() <= TASK_VECTORS {
            let mut intervals = workspace();
            for batch in sweep.batches(realizations) {
                self.count_task(
                    sweep,
                    &batch,
                    0,
                    &mut intervals,
                    tally.vectors_mut(),
                    columns,
                );
                control.check()?;
            }
            return Ok(());
        }
        let batches: Vec<Batch> = sweep.batches(realizations).collect();
        let parts = tally.vectors_mut().par_chunks_mut(TASK_VECTORS * columns);
        parts.enumerate().try_for_each(|(task, numbers)| {
            let mut intervals = workspace();
            for batch in &batches {
                self.count_task(sweep, batch, task, &mut intervals, numbers, columns);
                control.check()?;
            }
            Ok(())
        })
    }

    /// Counts one task's states in one batch. `numbers` is that task's part of the tally.
    fn count_task(
        &self,
        sweep: &Sweep,
        batch: &Batch,
        task: usize,
        intervals: &mut [Intervals],
        numbers: &mut [Lanes],
        columns: usize,
    ) {
        let first = task * TASK_VECTORS;
        let vectors = first..first + numbers.len() / columns;
        dispatch!(simd::level(), simd => sweep.run(simd, batch, vectors, #[inline(always)] |tile| {
            let candidates = self.find_candidates(simd, sweep, &tile, batch.len, intervals);
            for (vector, candidates) in candidates.into_iter().enumerate() {
                let start = (tile.vector % TASK_VECTORS + vector) * columns;
                // The idle vectors of a tiny network have no place in the tally.
                let Some(numbers) = numbers.get_mut(start..start + columns) else {
                    break;
                };
                let (counts, sums) = numbers.split_at_mut(Tally::COUNTS);
                for (intervals, sums) in intervals.iter().zip(sums.as_chunks_mut().0) {
                    intervals.add_to(simd, vector, sums);
                }
                if candidates != 0 {
                    self.count_candidates(simd, intervals, vector, candidates, counts);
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
    ) -> Selection {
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
    /// these `candidates`.
    #[inline(always)]
    fn count_candidates<S: Simd>(
        &self,
        simd: S,
        intervals: &[Intervals],
        vector: usize,
        mut candidates: u64,
        counts: &mut [Lanes],
    ) {
        let zero = f64x8::splat(simd, 0.0);
        let mut here_count = counts[Tally::HERE].load(simd);
        let mut any_count = counts[Tally::ANY].load(simd);
        while candidates != 0 {
            let realization = candidates.trailing_zeros() as usize / LANES;
            candidates &= !(0xff << (LANES * realization));
            let mut here = f64x8::splat(simd, 1.0);
            let mut any = here;
            for (intervals, &StimulusTest { cutoffs, slack }) in intervals.iter().zip(&self.tests) {
                let ends = intervals.get(realization, vector);
                let lower = ends.lower.load(simd);
                let upper = ends.upper.load(simd);
                let holds = lower.simd_le(cutoffs.active) & upper.simd_gt(cutoffs.silent);
                here = holds.select(here, zero);
                any = (lower + slack).simd_lt(upper).select(any, zero);
            }
            here_count += here;
            any_count += any;
        }
        counts[Tally::HERE].0 = here_count.to_array();
        counts[Tally::ANY].0 = any_count.to_array();
    }
}

impl Estimator for Sampler<'_> {
    type Counts = Tally;

    fn cost(&self) -> f64 {
        match &self.kernel {
            Kernel::Sweep(sweep) => sweep.cost(),
            Kernel::States(states) => states.cost(),
            Kernel::Search(search) => search.cost,
        }
    }

    fn block_size(&self) -> u64 {
        // Each block fills a fresh tally, which must be worth its allocation.
        let least = match self.kernel {
            Kernel::Sweep(_) if self.rows.len() <= 1 << 14 => 1024,
            Kernel::Sweep(_) => 256,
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
            Kernel::Sweep(_) => {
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
            Kernel::Sweep(sweep) => self.count_sweep(sweep, realizations, &mut tally, control)?,
            Kernel::States(states) => states.for_each_box(realizations, control, |row, ends| {
                self.count_box(&mut tally, row, ends);
            })?,
            Kernel::Search(search) => {
                for row in search.stationary_rows(realizations, control)? {
                    *tally.entry(row, Tally::HERE) += 1.0;
                }
            }
        }
        Ok(tally)
    }
}

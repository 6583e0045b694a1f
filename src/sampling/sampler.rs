//! The estimator that fills a [`Tally`]: by a sweep of all states, by the search, or state by
//! state.

use std::ops::Range;

use fearless_simd::{dispatch, f64x8, prelude::*};
use rayon::prelude::*;

use super::estimator::{BLOCK_TIME, Estimator, MAX_BLOCK};
use super::searched::SearchSampler;
use super::states::StateSampler;
use super::sweep::{BATCH, Batch, GROUP, Pair, Sweep};
use super::tally::Tally;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::simd::{self, Lanes, unrolled};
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

/// For one vector of states: a byte for each realization of a batch, with a bit for each state.
#[derive(Clone, Copy)]
struct Hits {
    here: u64,
    any: u64,
}

impl<'n> Kernel<'n> {
    fn new(network: &'n Network, seed: u64, rows: &Rows) -> Self {
        let is_every_state = matches!(rows, Rows::All(_)) && !network.has_classes();
        if is_every_state && let Some(sweep) = Sweep::new(network, seed) {
            return Self::Sweep(sweep);
        }
        let states = (0..rows.len())
            .map(|row| rows.state(network, row))
            .collect();
        Self::States(StateSampler::new(network, seed, states))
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
    fn count_box(&self, tally: &mut Tally, row: usize, ends: &[Ends]) {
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
        if sweep.vectors() <= TASK_VECTORS {
            for batch in sweep.batches(realizations) {
                self.count_task(sweep, &batch, 0, tally.vectors_mut(), columns);
                control.check()?;
            }
            return Ok(());
        }
        let batches: Vec<Batch> = sweep.batches(realizations).collect();
        let parts = tally.vectors_mut().par_chunks_mut(TASK_VECTORS * columns);
        parts.enumerate().try_for_each(|(task, numbers)| {
            for batch in &batches {
                self.count_task(sweep, batch, task, numbers, columns);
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
        numbers: &mut [Lanes],
        columns: usize,
    ) {
        let first = task * TASK_VECTORS;
        let vectors = first..first + numbers.len() / columns;
        dispatch!(simd::level(), simd => sweep.run(simd, batch, vectors, #[inline(always)] |pair| {
            let numbers = &mut numbers[pair.vector % TASK_VECTORS * columns..];
            // The first arm makes the length a constant, so its loops have no branches.
            match batch.len {
                BATCH => self.count_pair(simd, sweep, &pair, numbers, columns, BATCH),
                len => self.count_pair(simd, sweep, &pair, numbers, columns, len),
            }
        }));
    }

    /// [`Self::count_box`] for a pair of vectors in `len` realizations. `numbers` starts with their
    /// columns.
    #[inline(always)]
    fn count_pair<S: Simd>(
        &self,
        simd: S,
        sweep: &Sweep,
        pair: &Pair,
        numbers: &mut [Lanes],
        columns: usize,
        len: usize,
    ) {
        let everywhere = u64::MAX >> (8 * (BATCH - len));
        let mut hits = [Hits {
            here: everywhere,
            any: everywhere,
        }; 2];
        for (stimulus, &StimulusTest { cutoffs, slack }) in self.tests.iter().enumerate() {
            let mut totals = [[f64x8::splat(simd, 0.0); Tally::PER_STIMULUS]; 2];
            let mut found = [Hits { here: 0, any: 0 }; 2];
            // Few states are stationary here, so after the first stimulus there are seldom any
            // left.
            let has_candidates = hits[0].here | hits[1].here != 0;
            unrolled!(for first in [0, GROUP] {
                let Ends { lower, upper } = sweep.ends(simd, pair, stimulus, first);
                if has_candidates {
                    unrolled!(for half in [0, 1] {
                        unrolled!(for n in [0, 1, 2, 3] {
                            let stays_active = lower[half][n].simd_le(cutoffs.active);
                            let stays_silent = upper[half][n].simd_gt(cutoffs.silent);
                            let inside = (stays_active & stays_silent).to_bitmask();
                            found[half].here |= inside << (8 * (first + n));
                        });
                    });
                }
                unrolled!(for half in [0, 1] {
                    let sums = &mut totals[half];
                    unrolled!(for n in [0, 1, 2, 3] {
                        if first + n < len {
                            let lower = lower[half][n];
                            let upper = upper[half][n];
                            let is_open = (lower + slack).simd_lt(upper).to_bitmask();
                            found[half].any |= is_open << (8 * (first + n));
                            sums[0] += lower;
                            sums[1] += upper;
                            sums[2] += lower * lower;
                            sums[3] += upper * upper;
                        }
                    });
                });
            });
            unrolled!(for half in [0, 1] {
                hits[half].here &= found[half].here;
                hits[half].any &= found[half].any;
                // The second vector of a tiny network has no place in the tally.
                let first = half * columns + Tally::first_sum(stimulus);
                if self.keeps_means
                    && let Some(rest) = numbers.get_mut(first..)
                    && let Some(sums) = rest.first_chunk_mut::<{ Tally::PER_STIMULUS }>()
                {
                    unrolled!(for at in [0, 1, 2, 3] {
                        sums[at].0 = (sums[at].load(simd) + totals[half][at]).to_array();
                    });
                }
            });
        }
        for (half, Hits { here, any }) in hits.into_iter().enumerate() {
            let counts = numbers.iter_mut().skip(half * columns);
            for (count, hits) in counts.zip([here, any]) {
                if hits != 0 {
                    let per_state = f64x8::load_array(simd, column_sums(hits).map(f64::from));
                    count.0 = (count.load(simd) + per_state).to_array();
                }
            }
        }
    }
}

/// Of a square of bits with a byte for each row, the sum of each column.
#[inline(always)]
fn column_sums(square: u64) -> [u8; 8] {
    /// Each bit of the index in a byte of its own.
    static SPREAD: [u64; 256] = {
        let mut table = [0; 256];
        let mut row = 1;
        while row < 256 {
            table[row] = table[row >> 1] << 8 | (row & 1) as u64;
            row += 1;
        }
        table
    };
    let rows = square.to_le_bytes().into_iter();
    let sums: u64 = rows.map(|row| SPREAD[usize::from(row)]).sum();
    sums.to_le_bytes()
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

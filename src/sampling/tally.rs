//! Counts and sums for a list of rows, which can be continued and merged.

use std::ops::Range;

use fearless_simd::{dispatch, f64x8, prelude::*};
use rayon::prelude::*;

use super::sweep::{BATCH, Batch, GROUP, LANES, Pair, Sweep};
use super::{Chosen, Coverage, Estimator, Frequency, MeanEstimate};
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::base::simd::{self, Lanes, unrolled};
use crate::network::{Network, Rows, TieCutoffs};

/// The most numbers in a tally: 2 GB.
const MAX_NUMBERS: usize = 1 << 28;

/// What has been counted for some rows at some stimuli.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Tally {
    pub rows: Rows,
    pub stimuli: Vec<f64>,
    pub covered: Coverage,
    columns: usize,
    /// Groups of eight rows, each with one vector for each column. Counts are whole numbers.
    numbers: Vec<Lanes>,
}

impl Tally {
    /// The columns: realizations in which a row is stationary here, and anywhere; then, if means are kept,
    /// for each stimulus the sums of `lower` and `upper` and the sums of their squares.
    pub const HERE: usize = 0;
    pub const ANY: usize = 1;
    pub const COUNTS: usize = 2;
    pub const PER_STIMULUS: usize = 4;
    /// The most rows whose sums are worth keeping for later. Of more, only the counts are.
    pub const MAX_WITH_MEANS: usize = 1 << 16;

    pub fn new(rows: Rows, stimuli: Vec<f64>, keeps_means: bool) -> Result<Self> {
        let columns = Self::COUNTS
            + if keeps_means {
                Self::PER_STIMULUS * stimuli.len()
            } else {
                0
            };
        if rows.len() * columns > MAX_NUMBERS {
            let gigabytes = 8e-9 * (rows.len() * columns) as f64;
            refuse!(
                "these tallies would take {gigabytes:.1} GB; choose fewer rows with --top, or leave out the means"
            );
        }
        let numbers = vec![Lanes::default(); rows.len().div_ceil(LANES) * columns];
        Ok(Self {
            rows,
            stimuli,
            covered: Coverage::default(),
            columns,
            numbers,
        })
    }

    pub fn realizations(&self) -> u64 {
        self.covered.len()
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn keeps_means(&self) -> bool {
        self.columns > Self::COUNTS
    }

    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.numbers[row / LANES * self.columns + column].0[row % LANES]
    }

    pub fn entry(&mut self, row: usize, column: usize) -> &mut f64 {
        &mut self.numbers[row / LANES * self.columns + column].0[row % LANES]
    }

    pub fn here(&self, row: usize) -> Frequency {
        Frequency {
            hits: self.get(row, Self::HERE) as u64,
            trials: self.realizations(),
        }
    }

    pub fn any(&self, row: usize) -> Frequency {
        Frequency {
            hits: self.get(row, Self::ANY) as u64,
            trials: self.realizations(),
        }
    }

    /// The means of `lower` and `upper`, if they are kept.
    pub fn means(&self, row: usize, stimulus: usize) -> Option<[MeanEstimate; 2]> {
        let first = Self::COUNTS + Self::PER_STIMULUS * stimulus;
        let estimate = |end| {
            MeanEstimate::new(
                self.get(row, first + end),
                self.get(row, first + 2 + end),
                self.realizations(),
            )
        };
        self.keeps_means().then(|| [estimate(0), estimate(1)])
    }

    /// Adds a tally of other realizations for the same rows and columns.
    pub fn absorb(&mut self, other: &Self) {
        for (sums, terms) in self.numbers.iter_mut().zip(&other.numbers) {
            sums.0 = std::array::from_fn(|lane| sums.0[lane] + terms.0[lane]);
        }
        other
            .covered
            .ranges()
            .iter()
            .for_each(|range| self.covered.add(range.clone()));
    }
}

/// Fills a [`Tally`].
pub(crate) struct Sampler<'n> {
    kernel: Kernel<'n>,
    rows: Rows,
    stimuli: Vec<f64>,
    /// With the slack of each stimulus.
    cutoffs: Vec<(TieCutoffs, f64)>,
    keeps_means: bool,
}

enum Kernel<'n> {
    Sweep(Sweep<'n>),
    Chosen(Chosen<'n>),
}

impl<'n> Sampler<'n> {
    pub fn new(
        network: &'n Network,
        seed: u64,
        rows: Rows,
        stimuli: &[f64],
        keeps_means: bool,
    ) -> Self {
        let sweep = matches!(rows, Rows::All(_) if !network.has_classes())
            .then(|| Sweep::new(network, seed))
            .flatten();
        let chosen = || {
            Chosen::new(
                network,
                seed,
                (0..rows.len())
                    .map(|row| rows.state(network, row))
                    .collect(),
            )
        };
        let kernel = sweep.map_or_else(|| Kernel::Chosen(chosen()), Kernel::Sweep);
        Self {
            kernel,
            rows,
            stimuli: stimuli.to_vec(),
            cutoffs: network
                .all_cutoffs(stimuli)
                .into_iter()
                .zip(network.stimuli().iter().map(|one| one.slack))
                .collect(),
            keeps_means,
        }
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

    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    pub fn empty_tally(&self) -> Result<Tally> {
        Tally::new(self.rows.clone(), self.stimuli.clone(), self.keeps_means)
    }

    fn count_one(&self, tally: &mut Tally, row: usize, ends: &[[f64; 2]]) {
        let mut here = true;
        let mut any = true;
        for (stimulus, &[lower, upper]) in ends.iter().enumerate() {
            let (cutoffs, slack) = self.cutoffs[stimulus];
            here &= cutoffs.within(lower, upper);
            any &= lower + slack < upper;
            let terms = [lower, upper, lower * lower, upper * upper]
                .into_iter()
                .filter(|_| self.keeps_means);
            for (column, term) in (Tally::COUNTS + Tally::PER_STIMULUS * stimulus..).zip(terms) {
                *tally.entry(row, column) += term;
            }
        }
        *tally.entry(row, Tally::HERE) += f64::from(here);
        *tally.entry(row, Tally::ANY) += f64::from(any);
    }

    /// [`Self::count_one`] for a pair of vectors in `len` realizations. `numbers` starts with their columns.
    #[inline(always)]
    fn count_pair<S: Simd>(
        &self,
        simd: S,
        (sweep, pair): (&Sweep, &Pair),
        numbers: &mut [Lanes],
        columns: usize,
        len: usize,
    ) {
        // For each vector and count, a byte for each realization with a bit for each state.
        let mut hits = [[u64::MAX >> (8 * (BATCH - len)); Tally::COUNTS]; 2];
        for (stimulus, &(cutoffs, slack)) in self.cutoffs.iter().enumerate() {
            let mut totals = [[f64x8::splat(simd, 0.0); Tally::PER_STIMULUS]; 2];
            let mut found = [[0; Tally::COUNTS]; 2];
            // Few states are stationary here, so after the first stimulus there are seldom any left to test.
            let has_candidates = hits[0][Tally::HERE] | hits[1][Tally::HERE] != 0;
            unrolled!(for first in [0, GROUP] {
                let [lower, upper] = sweep.ends(simd, pair, stimulus, first);
                if has_candidates {
                    unrolled!(for half in [0, 1] {
                        unrolled!(for n in [0, 1, 2, 3] {
                            let inside = lower[half][n].simd_le(cutoffs.active)
                                & upper[half][n].simd_gt(cutoffs.silent);
                            found[half][Tally::HERE] |= inside.to_bitmask() << (8 * (first + n));
                        });
                    });
                }
                unrolled!(for half in [0, 1] {
                    let any = &mut found[half][Tally::ANY];
                    let sums = &mut totals[half];
                    unrolled!(for n in [0, 1, 2, 3] {
                        let lower = lower[half][n];
                        let upper = upper[half][n];
                        let shift = 8 * (first + n);
                        if first + n < len {
                            *any |= (lower + slack).simd_lt(upper).to_bitmask() << shift;
                            *sums = [
                                sums[0] + lower,
                                sums[1] + upper,
                                sums[2] + lower * lower,
                                sums[3] + upper * upper,
                            ];
                        }
                    });
                });
            });
            unrolled!(for half in [0, 1] {
                hits[half] = [
                    hits[half][0] & found[half][0],
                    hits[half][1] & found[half][1],
                ];
                let first = half * columns + Tally::COUNTS + Tally::PER_STIMULUS * stimulus;
                let sums = numbers
                    .get_mut(first..)
                    .and_then(<[_]>::first_chunk_mut::<{ Tally::PER_STIMULUS }>);
                if let Some(sums) = sums.filter(|_| self.keeps_means) {
                    unrolled!(for at in [0, 1, 2, 3] {
                        sums[at].0 = (sums[at].load(simd) + totals[half][at]).to_array()
                    });
                }
            });
        }
        for (half, hits) in hits.into_iter().enumerate() {
            for (count, hits) in numbers
                .iter_mut()
                .skip(half * columns)
                .zip(hits)
                .filter(|(_, hits)| *hits != 0)
            {
                count.0 = (count.load(simd)
                    + f64x8::load_array(simd, column_sums(hits).map(f64::from)))
                .to_array();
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
    square
        .to_le_bytes()
        .into_iter()
        .map(|row| SPREAD[usize::from(row)])
        .sum::<u64>()
        .to_le_bytes()
}

impl Estimator for Sampler<'_> {
    type Count = Tally;

    fn cost(&self) -> f64 {
        match &self.kernel {
            Kernel::Sweep(sweep) => sweep.cost(),
            Kernel::Chosen(chosen) => chosen.cost(),
        }
    }

    fn block(&self) -> u64 {
        // Each block of a sweep fills a fresh tally.
        let least = match self.kernel {
            Kernel::Sweep(_) if self.rows.len() <= 1 << 14 => 1024,
            Kernel::Sweep(_) => 256,
            Kernel::Chosen(_) => 32,
        };
        ((1e6 / self.cost()) as u64)
            .clamp(least, 4096)
            .next_power_of_two()
    }

    fn width(&self) -> usize {
        // A large sweep is parallel within a block, and each block under way holds a whole tally.
        match self.kernel {
            Kernel::Sweep(_) => {
                ((1 << 15) / self.rows.len()).clamp(1, 8)
                    * rayon::current_num_threads().min(1 + (1 << 17) / self.rows.len())
            }
            Kernel::Chosen(_) => {
                rayon::current_num_threads() * if self.cost() < 1e5 { 4 } else { 1 }
            }
        }
    }

    fn count(&self, realizations: Range<u64>, control: &Control) -> Result<Tally> {
        /// Vectors in one task; their tallies stay in the second-level cache.
        const TASK: usize = 512;
        let mut tally = self.empty_tally()?;
        tally.covered = realizations.clone().into();
        match &self.kernel {
            Kernel::Chosen(chosen) => chosen.for_each(realizations, control, |row, ends| {
                self.count_one(&mut tally, row, ends)
            })?,
            Kernel::Sweep(sweep) => {
                let columns = tally.columns;
                let count = |task: usize, numbers: &mut [Lanes], batch: &Batch| {
                    let vectors = task * TASK..task * TASK + numbers.len() / columns;
                    dispatch!(simd::level(), simd => sweep.run(simd, batch, vectors, #[inline(always)] |pair| {
                        let numbers = &mut numbers[pair.vector % TASK * columns..];
                        // Spelled out, so that the loops of a full batch have no branches.
                        match batch.len {
                            BATCH => self.count_pair(simd, (sweep, &pair), numbers, columns, BATCH),
                            len => self.count_pair(simd, (sweep, &pair), numbers, columns, len),
                        }
                    }));
                    control.check()
                };
                if sweep.vectors() <= TASK {
                    sweep
                        .batches(realizations)
                        .try_for_each(|batch| count(0, &mut tally.numbers, &batch))?;
                } else {
                    let (batches, tasks): (Vec<_>, _) = (
                        sweep.batches(realizations).collect(),
                        tally.numbers.par_chunks_mut(TASK * columns),
                    );
                    tasks.enumerate().try_for_each(|(task, numbers)| {
                        batches
                            .iter()
                            .try_for_each(|batch| count(task, numbers, batch))
                    })?;
                }
            }
        }
        Ok(tally)
    }
}

//! Counts and sums for a list of rows, which can be continued and merged.

use std::ops::Range;

use fearless_simd::{dispatch, f64x8, mask64x8, prelude::*};
use rayon::prelude::*;

use super::sweep::{BATCH, Ends, LANES, Sweep};
use super::{Chosen, Coverage, Frequency, MeanEstimate, Survey};
use crate::control::Control;
use crate::error::{Result, refuse};
use crate::network::{Edges, Network, Rows};
use crate::simd;

/// The most numbers in a tally: 2 GB.
const MOST_NUMBERS: usize = 1 << 28;

/// What has been counted for some rows at some stimuli.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Tally {
    pub rows: Rows,
    pub stimuli: Vec<f64>,
    pub covered: Coverage,
    columns: usize,
    /// Groups of eight rows, each with one vector for each column. Counts are whole numbers.
    numbers: Vec<[f64; LANES]>,
}

impl Tally {
    /// The columns: realizations in which a row is stationary here, and anywhere; then, if means are kept,
    /// for each stimulus the sums of `lower` and `upper` and the sums of their squares.
    pub const HERE: usize = 0;
    pub const ANY: usize = 1;
    pub const COUNTS: usize = 2;
    pub const PER_STIMULUS: usize = 4;
    /// The most rows whose sums are worth keeping for later. Of more, only the counts are.
    pub const MOST_WITH_MEANS: usize = 1 << 16;

    pub fn new(rows: Rows, stimuli: Vec<f64>, keeps_means: bool) -> Result<Self> {
        let columns = Self::COUNTS + if keeps_means { Self::PER_STIMULUS * stimuli.len() } else { 0 };
        if rows.len() * columns > MOST_NUMBERS {
            let gigabytes = 8e-9 * (rows.len() * columns) as f64;
            refuse!(
                "these tallies would take {gigabytes:.1} GB; choose fewer rows with --top, or leave out the means"
            );
        }
        let numbers = vec![[0.0; LANES]; rows.len().div_ceil(LANES) * columns];
        Ok(Self { rows, stimuli, covered: Coverage::default(), columns, numbers })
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
        self.numbers[row / LANES * self.columns + column][row % LANES]
    }

    pub fn entry(&mut self, row: usize, column: usize) -> &mut f64 {
        &mut self.numbers[row / LANES * self.columns + column][row % LANES]
    }

    pub fn here(&self, row: usize) -> Frequency {
        Frequency { hits: self.get(row, Self::HERE) as u64, trials: self.realizations() }
    }

    pub fn any(&self, row: usize) -> Frequency {
        Frequency { hits: self.get(row, Self::ANY) as u64, trials: self.realizations() }
    }

    /// The means of `lower` and `upper`, if they are kept.
    pub fn means(&self, row: usize, stimulus: usize) -> Option<[MeanEstimate; 2]> {
        let first = Self::COUNTS + Self::PER_STIMULUS * stimulus;
        let estimate = |end| {
            MeanEstimate::new(self.get(row, first + end), self.get(row, first + 2 + end), self.realizations())
        };
        self.keeps_means().then(|| [estimate(0), estimate(1)])
    }

    /// Adds a tally of other realizations for the same rows and columns.
    pub fn absorb(&mut self, other: &Self) {
        let pairs = self.numbers.as_flattened_mut().iter_mut().zip(other.numbers.as_flattened());
        pairs.for_each(|(sum, term)| *sum += term);
        other.covered.ranges().iter().for_each(|range| self.covered.add(range.clone()));
    }
}

/// Fills a [`Tally`].
pub(crate) struct Sampler<'n> {
    network: &'n Network,
    kernel: Kernel<'n>,
    rows: Rows,
    stimuli: Vec<f64>,
    edges: Vec<Edges>,
    keeps_means: bool,
}

enum Kernel<'n> {
    Sweep(Sweep<'n>),
    Chosen(Chosen<'n>),
}

impl<'n> Sampler<'n> {
    pub fn new(network: &'n Network, seed: u64, rows: Rows, stimuli: &[f64], keeps_means: bool) -> Self {
        let sweep = matches!(rows, Rows::All(_) if !network.has_classes())
            .then(|| Sweep::new(network, seed))
            .flatten();
        let chosen =
            || Chosen::new(network, seed, (0..rows.len()).map(|row| rows.state(network, row)).collect());
        let kernel = sweep.map_or_else(|| Kernel::Chosen(chosen()), Kernel::Sweep);
        Self {
            network,
            kernel,
            rows,
            stimuli: stimuli.to_vec(),
            edges: network.all_edges(stimuli),
            keeps_means,
        }
    }

    /// A sampler that continues this tally.
    pub fn continuing(network: &'n Network, seed: u64, tally: &Tally) -> Self {
        Self::new(network, seed, tally.rows.clone(), &tally.stimuli, tally.keeps_means())
    }

    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    pub fn empty_tally(&self) -> Result<Tally> {
        Tally::new(self.rows.clone(), self.stimuli.clone(), self.keeps_means)
    }

    fn count_one(&self, tally: &mut Tally, row: usize, ends: &[[f64; 2]]) {
        let (mut here, mut any) = (true, true);
        for (stimulus, &[lower, upper]) in ends.iter().enumerate() {
            here &= self.edges[stimulus].within(lower, upper);
            any &= lower + self.network.stimuli()[stimulus].slack < upper;
            let terms = [lower, upper, lower * lower, upper * upper].into_iter().filter(|_| self.keeps_means);
            for (column, term) in (Tally::COUNTS + Tally::PER_STIMULUS * stimulus..).zip(terms) {
                *tally.entry(row, column) += term;
            }
        }
        *tally.entry(row, Tally::HERE) += f64::from(here);
        *tally.entry(row, Tally::ANY) += f64::from(any);
    }

    /// [`Self::count_one`] for a vector of states in `len` realizations.
    #[inline(always)]
    fn count_vector<S: Simd>(&self, simd: S, columns: &mut [[f64; LANES]], ends: &[Ends], len: usize) {
        let load = |values: &[f64; LANES]| f64x8::load_array(simd, *values);
        let (zero, one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
        let (mut here_count, mut any_count) = (load(&columns[Tally::HERE]), load(&columns[Tally::ANY]));
        for first in [0, BATCH / 4, BATCH / 2, BATCH / 4 * 3] {
            let mut here: [_; BATCH / 4] = std::array::from_fn(|n| mask64x8::splat(simd, first + n < len));
            let mut any = here;
            for (([lower, upper], edges), stimulus) in
                ends.iter().zip(&self.edges).zip(self.network.stimuli())
            {
                for n in 0..BATCH / 4 {
                    let (lower, upper) = (load(&lower.0[first + n]), load(&upper.0[first + n]));
                    here[n] &= lower.simd_le(edges.active) & upper.simd_gt(edges.silent);
                    any[n] &= (lower + stimulus.slack).simd_lt(upper);
                }
            }
            for (here, any) in here.into_iter().zip(any) {
                here_count += here.select(one, zero);
                any_count += any.select(one, zero);
            }
        }
        (columns[Tally::HERE], columns[Tally::ANY]) = (here_count.to_array(), any_count.to_array());
        for (sums, [lower, upper]) in
            columns[Tally::COUNTS..].as_chunks_mut::<{ Tally::PER_STIMULUS }>().0.iter_mut().zip(ends)
        {
            let mut totals = [load(&sums[0]), load(&sums[1]), load(&sums[2]), load(&sums[3])];
            for (lower, upper) in lower.0.iter().zip(&upper.0).take(len) {
                let (lower, upper) = (load(lower), load(upper));
                totals = [
                    totals[0] + lower,
                    totals[1] + upper,
                    totals[2] + lower * lower,
                    totals[3] + upper * upper,
                ];
            }
            *sums = [totals[0].to_array(), totals[1].to_array(), totals[2].to_array(), totals[3].to_array()];
        }
    }
}

impl Survey for Sampler<'_> {
    type Count = Tally;

    fn cost(&self) -> f64 {
        match &self.kernel {
            Kernel::Sweep(sweep) => sweep.cost(),
            Kernel::Chosen(chosen) => chosen.cost(),
        }
    }

    fn block(&self) -> u64 {
        let least = if matches!(self.kernel, Kernel::Sweep(_)) { 256 } else { 32 };
        ((1e6 / self.cost()) as u64).clamp(least, 4096).next_power_of_two()
    }

    fn width(&self) -> usize {
        // A large sweep is parallel within a block, and each block under way holds a whole tally.
        match self.kernel {
            Kernel::Sweep(_) => {
                ((1 << 15) / self.rows.len()).clamp(1, 4)
                    * rayon::current_num_threads().min(1 + (1 << 17) / self.rows.len())
            }
            Kernel::Chosen(_) => rayon::current_num_threads() * if self.cost() < 1e5 { 4 } else { 1 },
        }
    }

    fn count(&self, realizations: Range<u64>, control: &Control) -> Result<Tally> {
        /// Vectors in one task; their tallies stay in the second-level cache.
        const TASK: usize = 512;
        let mut tally = self.empty_tally()?;
        tally.covered = realizations.clone().into();
        match &self.kernel {
            Kernel::Chosen(chosen) => {
                chosen.for_each(realizations, control, |row, ends| self.count_one(&mut tally, row, ends))?
            }
            Kernel::Sweep(sweep) => {
                let (batches, columns): (Vec<_>, _) = (sweep.batches(realizations).collect(), tally.columns);
                tally.numbers.par_chunks_mut(TASK * columns).enumerate().try_for_each(|(task, numbers)| {
                    let vectors = task * TASK..task * TASK + numbers.len() / columns;
                    for batch in &batches {
                        dispatch!(simd::level(), simd => sweep.run(simd, batch, vectors.clone(), #[inline(always)] |vector, ends| {
                            self.count_vector(simd, &mut numbers[vector % TASK * columns..][..columns], ends, batch.len);
                        }));
                    }
                    control.check()
                })?;
            }
        }
        Ok(tally)
    }
}

//! Counts and sums for a list of rows, which can be continued and merged.

use std::ops::Range;

use super::coverage::Coverage;
use super::estimate::{Frequency, MeanEstimate};
use super::estimator::Counts;
use crate::base::error::{Error, Result};
use crate::base::hint::Hint;
use crate::base::simd::Lanes;
use crate::network::{End, Ends, Rows};

/// The rows that share a vector.
pub(super) const LANES: usize = 8;
/// The most numbers in a tally: 2 GB.
const MAX_NUMBERS: usize = 1 << 28;

/// What has been counted for some rows at some stimuli.
///
/// A row's first columns count the realizations in which it is stationary here, and anywhere. If
/// means are kept, each stimulus adds the columns `Σ lower`, `Σ upper`, `Σ lower²` and `Σ upper²`.
#[derive(Debug, Clone, PartialEq)]
pub struct Tally {
    /// The states or classes.
    pub rows: Rows,
    /// The values at which `p_here` is counted.
    pub stimuli: Vec<f64>,
    /// The realizations that are counted.
    pub covered: Coverage,
    columns: usize,
    /// Groups of eight rows, each with one vector for each column. Counts are whole numbers.
    numbers: Vec<Lanes>,
}

impl Tally {
    /// The column that counts towards `p_here`.
    pub const HERE: usize = 0;
    /// The column that counts towards `p_any`.
    pub const ANY: usize = 1;
    /// The number of columns that are counts.
    pub const COUNTS: usize = 2;
    /// The number of columns of sums for each stimulus.
    pub(crate) const PER_STIMULUS: usize = 4;
    /// The most rows whose sums are worth keeping for later. Of more, only the counts are.
    pub const MAX_WITH_MEANS: usize = 1 << 16;

    /// Without any realization. It fails if it would be too large.
    pub fn new(rows: Rows, stimuli: Vec<f64>, keeps_means: bool) -> Result<Self> {
        let mut columns = Self::COUNTS;
        if keeps_means {
            columns += Self::PER_STIMULUS * stimuli.len();
        }
        if rows.len() * columns > MAX_NUMBERS {
            let gigabytes = 8e-9 * (rows.len() * columns) as f64;
            let error = Error::too_large(format!("these tallies would take {gigabytes:.1} GB"));
            return Err(error.with_hint(Hint::SmallerTally));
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

    /// The first of a stimulus's columns of sums.
    pub(super) const fn first_sum(stimulus: usize) -> usize {
        Self::COUNTS + Self::PER_STIMULUS * stimulus
    }

    /// The number of realizations that are counted.
    pub fn realizations(&self) -> u64 {
        self.covered.len()
    }

    /// The numbers in each row.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Whether it has the sums of the ends.
    pub(crate) fn keeps_means(&self) -> bool {
        self.columns > Self::COUNTS
    }

    /// One count or sum.
    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.numbers[row / LANES * self.columns + column].0[row % LANES]
    }

    /// The same, to be changed.
    pub fn entry(&mut self, row: usize, column: usize) -> &mut f64 {
        &mut self.numbers[row / LANES * self.columns + column].0[row % LANES]
    }

    /// Splits it into parts of so many rows, a multiple of eight, but for a shorter last one.
    pub(super) fn parts(&mut self, rows: usize) -> Vec<TallyPart<'_>> {
        let columns = self.columns;
        let chunks = self.numbers.chunks_mut(rows / LANES * columns);
        let part = |(index, numbers)| TallyPart {
            first_row: index * rows,
            columns,
            numbers,
        };
        chunks.enumerate().map(part).collect()
    }

    fn frequency(&self, row: usize, column: usize) -> Frequency {
        Frequency {
            hits: self.get(row, column) as u64,
            trials: self.realizations(),
        }
    }

    /// The estimate of `p_here`.
    pub fn here(&self, row: usize) -> Frequency {
        self.frequency(row, Self::HERE)
    }

    /// The estimate of `p_any`.
    pub fn any(&self, row: usize) -> Frequency {
        self.frequency(row, Self::ANY)
    }

    /// The means of `lower` and `upper`, if they are kept.
    pub fn means(&self, row: usize, stimulus: usize) -> Option<Ends<MeanEstimate>> {
        if !self.keeps_means() {
            return None;
        }
        Some(Ends::from_fn(|end| {
            let column = Self::first_sum(stimulus) + end as usize;
            let sum = self.get(row, column);
            let sum_of_squares = self.get(row, column + 2);
            MeanEstimate::new(sum, sum_of_squares, self.realizations())
        }))
    }

    /// [`Self::means`] for every stimulus.
    pub(crate) fn all_means(&self, row: usize) -> Option<Vec<Ends<MeanEstimate>>> {
        (0..self.stimuli.len())
            .map(|stimulus| self.means(row, stimulus))
            .collect()
    }
}

/// Consecutive rows of a [`Tally`], which one task fills. Its methods take a row's index in the
/// whole tally.
pub(super) struct TallyPart<'t> {
    first_row: usize,
    columns: usize,
    numbers: &'t mut [Lanes],
}

impl TallyPart<'_> {
    /// With any idle ones that fill the last vector up.
    pub fn rows(&self) -> Range<usize> {
        self.first_row..self.first_row + self.numbers.len() / self.columns * LANES
    }

    pub fn keeps_means(&self) -> bool {
        self.columns > Tally::COUNTS
    }

    /// The columns of the rows from `8 × vector` on, if they are in this part.
    #[inline(always)]
    pub fn vector(&mut self, vector: usize) -> Option<&mut [Lanes]> {
        let start = (vector - self.first_row / LANES) * self.columns;
        self.numbers.get_mut(start..start + self.columns)
    }

    #[inline(always)]
    pub fn entry(&mut self, row: usize, column: usize) -> &mut f64 {
        &mut self.numbers[(row - self.first_row) / LANES * self.columns + column].0[row % LANES]
    }

    /// Adds to `Σx` and `Σx²` of one end.
    #[inline(always)]
    pub fn add_sums(&mut self, row: usize, stimulus: usize, end: End, (sum, squares): (f64, f64)) {
        let column = Tally::first_sum(stimulus) + end as usize;
        *self.entry(row, column) += sum;
        *self.entry(row, column + 2) += squares;
    }
}

impl Counts for Tally {
    fn covered(&self) -> Coverage {
        self.covered.clone()
    }

    /// The other tally has the same rows and columns.
    fn absorb(&mut self, other: &Self) {
        for (sums, terms) in self.numbers.iter_mut().zip(&other.numbers) {
            sums.0 = std::array::from_fn(|lane| sums.0[lane] + terms.0[lane]);
        }
        for range in other.covered.ranges() {
            self.covered.add(range.clone());
        }
    }
}

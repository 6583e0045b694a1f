//! The matrix product of two halves' spectra, a chunk of frequencies at a time.

use fearless_simd::{SimdFloatElement, dispatch, f32x16, f64x8, prelude::*};

use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::simd::{self, unrolled, vectorized};
use crate::exact::spectrum::{RUN, Runs};

/// Frequencies that are held at once.
pub(super) const CHUNK: usize = 128;
/// Half-states of each side in one tile.
const TILE: usize = 4;
/// Neighbouring half-states of the second side that stay in the cache together.
const BLOCK: usize = 64;
/// A bound on the error of a tile in single precision, for each unit of the sizes of its terms: 23 roundings.
pub(super) const SINGLE_ROUNDING: f64 = 12.0 * f32::EPSILON as f64;

/// The real parts, and the imaginary ones.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Row<T = f64>(pub [[T; CHUNK]; 2]);

impl Row {
    /// The chunk of a sequence from `first` on.
    pub fn of(runs: impl Runs, first: usize) -> Self {
        let mut row = [[0.0; CHUNK]; 2];
        for start in (0..CHUNK).step_by(RUN) {
            row.iter_mut()
                .zip(runs(first + start))
                .for_each(|(part, run)| part[start..][..RUN].copy_from_slice(&run));
        }
        Self(row)
    }
}

pub(super) trait Precision: SimdFloatElement + Into<f64> {
    type Vector<S: Simd>: SimdFloat<S, Element = Self>;
    const ZERO: Self;
}

impl Precision for f64 {
    type Vector<S: Simd> = f64x8<S>;
    const ZERO: Self = 0.0;
}

impl Precision for f32 {
    type Vector<S: Simd> = f32x16<S>;
    const ZERO: Self = 0.0;
}

/// Fills `singles` with the rows in single precision.
pub(super) fn shorten(rows: &[Row], singles: &mut Vec<Row<f32>>) {
    singles.resize(rows.len(), Row([[0.0; CHUNK]; 2]));
    vectorized! {
        for (single, row) in singles.iter_mut().zip(rows) {
            for (single, &value) in single.0.as_flattened_mut().iter_mut().zip(row.0.as_flattened()) {
                // Flushing keeps the products away from subnormal numbers, on which some processors crawl.
                *single = if value.abs() < 1e-18 { 0.0 } else { value as f32 };
            }
        }
    }
}

/// The pairs of half-states that still need terms.
pub(super) struct Staircase {
    /// For each half-state of either side, a bound on what is left of its spectrum.
    sizes: [Vec<f64>; 2],
    /// The slowest to decay first: of the second side, within each block.
    orders: [Vec<usize>; 2],
    /// Pairs whose sizes multiply to no more than this are done.
    least: f64,
}

impl Staircase {
    pub fn new(sizes: [Vec<f64>; 2], least: f64) -> Self {
        let order = |side: usize, block: usize| {
            let mut order: Vec<usize> = (0..sizes[side].len()).collect();
            let by_size = |&i: &usize, &j: &usize| sizes[side][j].total_cmp(&sizes[side][i]);
            order
                .chunks_mut(block)
                .for_each(|block| block.sort_by(by_size));
            order
        };
        Self {
            orders: [order(0, usize::MAX), order(1, BLOCK)],
            sizes,
            least,
        }
    }

    pub fn needs_terms(&self, i: usize, j: usize) -> bool {
        self.sizes[0][i] * self.sizes[1][j] > self.least
    }

    /// The largest product of sizes.
    pub fn height(&self) -> f64 {
        self.sizes
            .iter()
            .map(|sizes| sizes.iter().fold(0.0, |most, &size| size.max(most)))
            .product()
    }

    /// Adds `Re Σ_k a_k b_k` to the value of each pair that needs terms, and of some others.
    pub fn add<T: Precision>(
        &self,
        [a, b]: &[Vec<Row<T>>; 2],
        values: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        for block in self.orders[1].chunks(BLOCK) {
            control.check()?;
            dispatch!(simd::level(), simd => {
                for rows in self.orders[0].chunks(TILE).take_while(|rows| self.needs_terms(rows[0], block[0])) {
                    for columns in block.chunks(TILE).take_while(|columns| self.needs_terms(rows[0], columns[0])) {
                        for (&i, sums) in rows.iter().zip(tile(simd, pick(a, rows), pick(b, columns))) {
                            columns.iter().zip(sums).for_each(|(&j, sum)| values[i * b.len() + j] += sum.into());
                        }
                    }
                }
            });
        }
        Ok(())
    }
}

/// These rows, of which the last is repeated to fill a tile.
#[inline(always)]
fn pick<'r, T>(rows: &'r [Row<T>], places: &[usize]) -> [&'r Row<T>; TILE] {
    std::array::from_fn(|n| &rows[places[n.min(places.len() - 1)]])
}

#[inline(always)]
fn tile<S: Simd, T: Precision>(
    simd: S,
    a: [&Row<T>; TILE],
    b: [&Row<T>; TILE],
) -> [[T; TILE]; TILE] {
    let lanes = T::Vector::<S>::LEN;
    let mut sums = [T::Vector::splat(simd, T::ZERO); TILE * TILE];
    for k in (0..CHUNK).step_by(lanes) {
        unrolled!(for part in [0, 1] {
            unrolled!(for j in [0, 1, 2, 3] {
                let column = T::Vector::from_slice(simd, &b[j].0[part][k..k + lanes]);
                unrolled!(for i in [0, 1, 2, 3] {
                    let term = T::Vector::from_slice(simd, &a[i].0[part][k..k + lanes]) * column;
                    let sum = &mut sums[TILE * i + j];
                    *sum = if part == 0 { *sum + term } else { *sum - term };
                });
            });
        });
    }
    // Each round adds neighbouring lanes, and packs two vectors into one, until every lane is a total.
    unrolled!(for left in [8, 4, 2, 1] {
        for n in (0..left).filter(|_| left * lanes >= TILE * TILE) {
            sums[n] =
                sums[2 * n].unzip_low(sums[2 * n + 1]) + sums[2 * n].unzip_high(sums[2 * n + 1]);
        }
    });
    let mut totals = [[T::ZERO; TILE]; TILE];
    totals
        .as_flattened_mut()
        .chunks_mut(lanes)
        .zip(sums)
        .for_each(|(totals, sums)| sums.store_slice(totals));
    totals
}

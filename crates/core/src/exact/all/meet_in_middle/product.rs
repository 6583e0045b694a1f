//! The matrix product of two halves' spectra, a chunk of harmonics at a time.
//!
//! The result has a row for each subset of the first half, and a column for each of the second.

use fearless_simd::prelude::*;
use fearless_simd::{SimdFloatElement, dispatch, f32x16, f64x8};

use super::chunk::{CHUNK, Chunk};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::simd::{self, unrolled};

/// The number of rows, and of columns, whose sums are held in registers together.
const TILE: usize = 4;
/// The number of neighbouring columns that stay in the cache together.
const BLOCK: usize = 64;
/// A bound on the error of a sum in single precision, relative to the total size of its terms. A
/// term passes through 23 roundings of at most ε/2: two conversions, a product, 16 additions within
/// its lane, and four across lanes.
pub(super) const SINGLE_ROUNDING: f64 = 12.0 * f32::EPSILON as f64;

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

/// The entries whose series still need terms. With rows and columns sorted by their envelopes,
/// they form a staircase.
pub(super) struct Staircase {
    /// For each row, a bound on the rest of its spectrum.
    row_envelopes: Vec<f64>,
    column_envelopes: Vec<f64>,
    /// The rows, with the largest envelope first.
    row_order: Vec<usize>,
    /// The same for the columns, within each [`BLOCK`].
    column_order: Vec<usize>,
    /// An entry whose two envelopes multiply to no more than this is done.
    negligible: f64,
}

impl Staircase {
    pub fn new(row_envelopes: Vec<f64>, column_envelopes: Vec<f64>, negligible: f64) -> Self {
        Self {
            row_order: descending_order(&row_envelopes, usize::MAX),
            column_order: descending_order(&column_envelopes, BLOCK),
            row_envelopes,
            column_envelopes,
            negligible,
        }
    }

    pub fn needs_terms(&self, row: usize, column: usize) -> bool {
        self.row_envelopes[row] * self.column_envelopes[column] > self.negligible
    }

    /// The largest product of two envelopes.
    pub fn height(&self) -> f64 {
        let largest = |envelopes: &[f64]| envelopes.iter().copied().fold(0.0, f64::max);
        largest(&self.row_envelopes) * largest(&self.column_envelopes)
    }

    /// Adds `Re Σ_k a[row]_k b[column]_k` to each entry that needs terms, and to the others in its
    /// tile.
    pub fn add<T: Precision>(
        &self,
        a: &[Chunk<T>],
        b: &[Chunk<T>],
        values: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        for block in self.column_order.chunks(BLOCK) {
            control.check()?;
            dispatch!(simd::level(), simd => {
                for rows in self.row_order.chunks(TILE) {
                    if !self.needs_terms(rows[0], block[0]) {
                        break;
                    }
                    for columns in block.chunks(TILE) {
                        if !self.needs_terms(rows[0], columns[0]) {
                            break;
                        }
                        let sums = tile(simd, pick(a, rows), pick(b, columns));
                        for (&row, sums) in rows.iter().zip(sums) {
                            for (&column, sum) in columns.iter().zip(sums) {
                                values[row * b.len() + column] += sum.into();
                            }
                        }
                    }
                }
            });
        }
        Ok(())
    }
}

/// The indices of the envelopes, sorted within each block so that the largest comes first.
fn descending_order(envelopes: &[f64], block_len: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..envelopes.len()).collect();
    for block in order.chunks_mut(block_len) {
        block.sort_by(|&i, &j| envelopes[j].total_cmp(&envelopes[i]));
    }
    order
}

/// The chunks with these indices, of which the last is repeated to fill a tile.
#[inline(always)]
fn pick<'c, T>(chunks: &'c [Chunk<T>], indices: &[usize]) -> [&'c Chunk<T>; TILE] {
    std::array::from_fn(|n| &chunks[indices[n.min(indices.len() - 1)]])
}

/// The matrix of `Σ_k (Re a[i]_k × Re b[j]_k − Im a[i]_k × Im b[j]_k)`.
#[inline(always)]
fn tile<S: Simd, T: Precision>(
    simd: S,
    a: [&Chunk<T>; TILE],
    b: [&Chunk<T>; TILE],
) -> [[T; TILE]; TILE] {
    let lanes = T::Vector::<S>::LEN;
    let mut sums = [T::Vector::splat(simd, T::ZERO); TILE * TILE];
    for k in (0..CHUNK).step_by(lanes) {
        unrolled!(for part in [0, 1] {
            unrolled!(for j in [0, 1, 2, 3] {
                let column = T::Vector::from_slice(simd, &b[j].parts()[part][k..k + lanes]);
                unrolled!(for i in [0, 1, 2, 3] {
                    let row = T::Vector::from_slice(simd, &a[i].parts()[part][k..k + lanes]);
                    let term = row * column;
                    let sum = &mut sums[TILE * i + j];
                    *sum = if part == 0 { *sum + term } else { *sum - term };
                });
            });
        });
    }
    // Each round adds neighbouring lanes and packs two vectors into one, until every lane is a
    // total.
    unrolled!(for vectors in [8, 4, 2, 1] {
        if vectors * lanes >= TILE * TILE {
            for n in 0..vectors {
                let first = sums[2 * n];
                let second = sums[2 * n + 1];
                sums[n] = first.unzip_low(second) + first.unzip_high(second);
            }
        }
    });
    let mut totals = [[T::ZERO; TILE]; TILE];
    for (totals, vector) in totals.as_flattened_mut().chunks_mut(lanes).zip(sums) {
        vector.store_slice(totals);
    }
    totals
}

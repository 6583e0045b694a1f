//! The permanent of any square matrix, by the Balasubramanian-Bax-Franklin-Glynn formula.
//!
//! The choices of signs form a binary tree. Each node adds or subtracts one row, so a column sum is
//! rounded at most `n` times, where a Gray code would round it `2^n` times. The terms are added
//! pairwise up the same tree, in an order that threads cannot change. The sums of the last rows
//! come from a table, in vector lanes.

use std::ops::Sub;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

use super::balance::Balanced;
use super::extended::ExtendedFloat;
use super::{MAX_SIZE, Permanent, check_finite, rough_duration};
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::base::simd::Lanes;

/// The speed of one core with AVX2, for the estimate that comes with a refusal.
const FACTORS_PER_SECOND: f64 = 2e10;

const LANES: usize = 8;
/// The rows whose signs vary within one batch of terms, which the kernel computes together.
const BATCH_ROWS: usize = 5;
const BATCH_VECTORS: usize = (1 << BATCH_ROWS) / LANES;
/// More tabulated rows than this would not fit the first-level cache.
const MAX_TABULATED_ROWS: usize = 7;
/// A subtree of this many rows is one task, of a fraction of a millisecond.
const TASK_ROWS: usize = 16;

/// One column's sums over the tabulated rows, for each choice of signs in a batch.
type ColumnSums = [Lanes; BATCH_VECTORS];

/// A sum of terms, and the sum of their magnitudes.
#[derive(Clone, Copy)]
struct Terms {
    signed: f64,
    magnitude: f64,
}

impl Terms {
    /// The single term `Π_j s_j`.
    fn of(column_sums: &[f64]) -> Self {
        let signed: f64 = column_sums.iter().product();
        Self {
            signed,
            magnitude: signed.abs(),
        }
    }
}

impl Sub for Terms {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            signed: self.signed - other.signed,
            magnitude: self.magnitude + other.magnitude,
        }
    }
}

/// Sums over all signs `δ_i = ±1` with `δ_0 = 1`:
///
/// ```text
/// per A = 2^(1−n) Σ_δ (Π_i δ_i) Π_j Σ_i δ_i A_ij
/// ```
pub(super) fn permanent(
    rows: &[Vec<f64>],
    level: Level,
    control: Option<&Control>,
) -> Result<Permanent> {
    check(rows)?;
    let size = rows.len();
    match size {
        0 => return Ok(Permanent::exact(1.0)),
        1 => return Ok(Permanent::exact(rows[0][0])),
        _ => {}
    }
    let Some(Balanced { entries, exponent }) = Balanced::new(rows) else {
        return Ok(Permanent::exact(0.0));
    };

    // A single task is over too soon to show progress or to be cancelled.
    let term_count = 1u64 << (size - 1);
    let control = if size - 1 > TASK_ROWS { control } else { None };
    if let Some(control) = control {
        control.begin("terms", term_count);
    }

    let tabulated_rows = tabulated_rows(size);
    let (first_row, rest) = entries.split_at(size);
    let (branching, tabulated) = rest.split_at(rest.len() - tabulated_rows * size);
    let tree = SignTree {
        size,
        tabulated_rows,
        table: tabulate(tabulated, size),
        level,
        control,
    };
    let terms = tree.sum_in_parallel(first_row, branching)?;

    let value = terms.signed / term_count as f64;
    let error = rounding_error(&entries, size, terms.magnitude, term_count);
    let result = Permanent {
        value: ExtendedFloat::from(value).times_power_of_two(exponent),
        error: ExtendedFloat::from(error).times_power_of_two(exponent),
    };
    Ok(result.rounded_if_integer(rows))
}

/// How many of the last rows go into the table. It needs a whole batch, and must leave the first
/// row and one to branch on.
fn tabulated_rows(size: usize) -> usize {
    if size < BATCH_ROWS + 2 {
        return 0;
    }
    (size / 2).clamp(BATCH_ROWS, MAX_TABULATED_ROWS)
}

/// An estimate of the absolute error:
///
/// ```text
/// ε (2n · mean |term| + Π_j ‖A_·j‖₂)
/// ```
///
/// A column sum that rounds to zero hides its term. The columns' norms stand in for such terms.
fn rounding_error(entries: &[f64], size: usize, total_magnitude: f64, term_count: u64) -> f64 {
    let column_norm = |column: usize| {
        let column = entries[column..].iter().step_by(size);
        column.map(|entry| entry * entry).sum::<f64>().sqrt()
    };
    let hidden: f64 = (0..size).map(column_norm).product();
    let visible = 2.0 * size as f64 * total_magnitude / term_count as f64;
    f64::EPSILON * (visible + hidden)
}

fn check(rows: &[Vec<f64>]) -> Result<()> {
    let size = rows.len();
    if let Some(index) = rows.iter().position(|row| row.len() != size) {
        let length = rows[index].len();
        refuse!(
            "the matrix is not square: it has {size} rows, and row {} has {length} entries",
            index + 1
        );
    }
    if size > MAX_SIZE {
        let factors = size as f64 * (size as f64 - 1.0).exp2();
        let time = rough_duration(factors / FACTORS_PER_SECOND);
        refuse!(
            "the permanent of a {size}x{size} matrix would take {time} on one core; the limit is \
             {MAX_SIZE}x{MAX_SIZE}, except for the block formula"
        );
    }
    check_finite(rows)
}

/// The column sums of `rows` under every choice of signs, batch by batch and within a batch column
/// by column. A set bit in the number of a choice subtracts that row.
fn tabulate(rows: &[f64], size: usize) -> Vec<ColumnSums> {
    let choices = 1 << (rows.len() / size);
    let batches = choices >> BATCH_ROWS;
    let mut table = vec![ColumnSums::default(); batches * size];
    let mut sums = [0.0; 1 << MAX_TABULATED_ROWS];
    for column in 0..size {
        sums[0] = 0.0;
        for (bit, row) in rows.chunks(size).enumerate() {
            let (added, subtracted) = sums.split_at_mut(1 << bit);
            for (added, subtracted) in added.iter_mut().zip(subtracted) {
                *subtracted = *added - row[column];
                *added += row[column];
            }
        }
        for (batch, sums) in table.chunks_mut(size).zip(sums.chunks(1 << BATCH_ROWS)) {
            let (vectors, _) = sums.as_chunks();
            batch[column] = std::array::from_fn(|vector| Lanes(vectors[vector]));
        }
    }
    table
}

/// The binary tree of the choices of signs, whose last levels are tabulated.
struct SignTree<'a> {
    size: usize,
    tabulated_rows: usize,
    table: Vec<ColumnSums>,
    level: Level,
    control: Option<&'a Control>,
}

impl SignTree<'_> {
    /// [`Self::sum`], with large subtrees shared among threads.
    fn sum_in_parallel(&self, sums: &[f64], rows: &[f64]) -> Result<Terms> {
        let depth = rows.len() / self.size + self.tabulated_rows;
        if depth <= TASK_ROWS {
            if let Some(control) = self.control {
                control.advance(1 << depth)?;
            }
            let mut scratch = vec![0.0; 2 * rows.len()];
            return Ok(self.sum(sums, rows, &mut scratch));
        }
        if let Some(control) = self.control {
            control.check()?;
        }
        let (row, rest) = rows.split_at(self.size);
        let mut children = vec![0.0; 2 * self.size];
        let (plus, minus) = branch(sums, row, &mut children);
        let (added, subtracted) = rayon::join(
            || self.sum_in_parallel(plus, rest),
            || self.sum_in_parallel(minus, rest),
        );
        Ok(added? - subtracted?)
    }

    /// The terms for all signs of `rows` and of the tabulated rows, given the column sums of the
    /// rows above.
    fn sum(&self, sums: &[f64], rows: &[f64], scratch: &mut [f64]) -> Terms {
        let (row, rest) = rows.split_at(self.size);
        let (children, scratch) = scratch.split_at_mut(2 * self.size);
        let (plus, minus) = branch(sums, row, children);
        if !rest.is_empty() {
            self.sum(plus, rest, scratch) - self.sum(minus, rest, scratch)
        } else if self.table.is_empty() {
            Terms::of(plus) - Terms::of(minus)
        } else {
            dispatch!(self.level, simd => sum_table(simd, &self.table, plus, minus))
        }
    }
}

/// The column sums with `row` added and with it subtracted, in the two halves of `children`.
#[inline]
fn branch<'a>(sums: &[f64], row: &[f64], children: &'a mut [f64]) -> (&'a [f64], &'a [f64]) {
    let (plus, minus) = children.split_at_mut(row.len());
    for (((plus, minus), sum), entry) in plus.iter_mut().zip(&mut *minus).zip(sums).zip(row) {
        *plus = sum + entry;
        *minus = sum - entry;
    }
    (plus, minus)
}

/// The terms for both halves of a [`branch`] and every choice in the table. Nearly all the time is
/// spent here.
#[inline(always)]
fn sum_table<S: Simd>(simd: S, table: &[ColumnSums], plus: &[f64], minus: &[f64]) -> Terms {
    let zero = f64x8::splat(simd, 0.0);
    let one = f64x8::splat(simd, 1.0);
    let mut signed = zero;
    let mut magnitude = zero;
    for (batch, columns) in table.chunks(plus.len()).enumerate() {
        let mut added = [one; BATCH_VECTORS];
        let mut subtracted = [one; BATCH_VECTORS];
        for ((column, &plus), &minus) in columns.iter().zip(plus).zip(minus) {
            let plus = f64x8::splat(simd, plus);
            let minus = f64x8::splat(simd, minus);
            for (vector, lanes) in column.iter().enumerate() {
                let lanes = lanes.load(simd);
                added[vector] *= lanes + plus;
                subtracted[vector] *= lanes + minus;
            }
        }
        for (vector, (added, subtracted)) in added.into_iter().zip(subtracted).enumerate() {
            signed += (added - subtracted) * (parity(batch) * parity(vector));
            magnitude += added.abs() + subtracted.abs();
        }
    }
    Terms {
        signed: reduce_lanes(signed.to_array(), -1.0),
        magnitude: reduce_lanes(magnitude.to_array(), 1.0),
    }
}

/// `Σ_k sign^(set bits of k) · lanes[k]`. It is written out, since the order of a vector reduction
/// may depend on the instruction set.
#[inline(always)]
fn reduce_lanes(lanes: [f64; LANES], sign: f64) -> f64 {
    let pair = |a: f64, b: f64| a + sign * b;
    let even = pair(pair(lanes[0], lanes[4]), pair(lanes[2], lanes[6]));
    let odd = pair(pair(lanes[1], lanes[5]), pair(lanes[3], lanes[7]));
    pair(even, odd)
}

/// The product of the signs in a choice.
#[inline(always)]
fn parity(choice: usize) -> f64 {
    if choice.count_ones().is_multiple_of(2) {
        1.0
    } else {
        -1.0
    }
}

//! The Balasubramanian-Bax-Franklin-Glynn formula,
//! `per A = 2^(1−n) Σ_δ (Π_i δ_i) Π_j Σ_i δ_i A_ij`, over all signs `δ` with `δ_0 = 1`.
//!
//! The signs form a binary tree. Each node adds or subtracts one row, so a column sum is rounded at
//! most `n` times, where a Gray code would round it `2^n` times. The terms are added pairwise up the same
//! tree, in an order that threads cannot change. The last rows' sums come from a table, in vector lanes.

use std::ops::Sub;

use fearless_simd::{Level, dispatch, f64x8, prelude::*};

use super::balance::Balanced;
use super::wide::Wide;
use super::{Permanent, check_finite, rough_duration};
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::base::simd::Lanes;

/// The largest size that takes less than hours.
pub(super) const MAX_SIZE: usize = 42;
/// The pace of one core with AVX2, for the estimate that comes with a refusal.
const FACTORS_PER_SECOND: f64 = 2e10;

const LANES: usize = 8;
/// The rows whose signs vary within one [`Tile`].
const TILE_ROWS: usize = 5;
/// More tabulated rows than this would not fit the first-level cache.
const TABLE_ROWS: usize = 7;
/// A subtree of this many rows is one task: a fraction of a millisecond.
const TASK_ROWS: usize = 16;

/// One column's sums under consecutive choices of signs.
type Tile = [Lanes; (1 << TILE_ROWS) / LANES];

/// A sum of terms, and the sum of their magnitudes.
#[derive(Clone, Copy)]
struct Terms {
    signed: f64,
    magnitude: f64,
}

impl Terms {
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

pub(super) fn permanent(
    rows: &[Vec<f64>],
    level: Level,
    control: Option<&Control>,
) -> Result<Permanent> {
    let size = rows.len();
    check(rows)?;
    if size <= 1 {
        return Ok(Permanent::exact(rows.first().map_or(1.0, |row| row[0])));
    }
    let Some(Balanced { entries, exponent }) = Balanced::new(rows) else {
        return Ok(Permanent::exact(0.0));
    };
    let control = control.filter(|_| size - 1 > TASK_ROWS);
    if let Some(control) = control {
        control.begin("terms", 1 << (size - 1));
    }

    let tabulated = if size >= TILE_ROWS + 2 {
        (size / 2).clamp(TILE_ROWS, TABLE_ROWS)
    } else {
        0
    };
    let (branching, last) = entries.split_at((size - tabulated) * size);
    let tree = Tree {
        size,
        tabulated,
        table: tabulate(last, size),
        level,
        control,
    };
    let (first, branching) = branching.split_at(size);
    let terms = tree.sum_in_parallel(first, branching)?;

    // A column sum that rounds to zero hides its term. The columns' norms stand in for such terms.
    let norm = |column| {
        entries[column..]
            .iter()
            .step_by(size)
            .map(|entry| entry * entry)
            .sum::<f64>()
            .sqrt()
    };
    let hidden: f64 = (0..size).map(norm).product();
    let count = (1u64 << (size - 1)) as f64;
    let error = f64::EPSILON * (2.0 * size as f64 * terms.magnitude / count + hidden);
    let unscaled = |value: f64| Wide::from(value).shifted(exponent);
    Ok(Permanent {
        value: unscaled(terms.signed / count),
        error: unscaled(error),
    }
    .sharpened(rows))
}

fn check(rows: &[Vec<f64>]) -> Result<()> {
    let size = rows.len();
    if let Some(at) = rows.iter().position(|row| row.len() != size) {
        let length = rows[at].len();
        refuse!(
            "the matrix is not square: it has {size} rows, and row {} has {length} entries",
            at + 1
        );
    }
    if size > MAX_SIZE {
        let time = rough_duration(size as f64 * (size as f64 - 1.0).exp2() / FACTORS_PER_SECOND);
        refuse!(
            "the permanent of a {size}x{size} matrix would take {time} on one core; the limit is \
             {MAX_SIZE}x{MAX_SIZE}, except for the block formula"
        );
    }
    check_finite(rows)
}

/// The column sums of `rows` under every choice of signs, as runs of one tile per column.
/// A set bit in the number of a choice subtracts that row.
fn tabulate(rows: &[f64], size: usize) -> Vec<Tile> {
    let choices = 1 << (rows.len() / size);
    let mut table = vec![Tile::default(); (choices >> TILE_ROWS) * size];
    let mut sums = [0.0; 1 << TABLE_ROWS];
    for column in 0..size {
        sums[0] = 0.0;
        for (bit, row) in rows.chunks(size).enumerate() {
            let (added, subtracted) = sums.split_at_mut(1 << bit);
            for (added, subtracted) in added.iter_mut().zip(subtracted) {
                (*added, *subtracted) = (*added + row[column], *added - row[column]);
            }
        }
        for (run, sums) in table.chunks_mut(size).zip(sums.chunks(1 << TILE_ROWS)) {
            run[column] = std::array::from_fn(|at| Lanes(sums.as_chunks().0[at]));
        }
    }
    table
}

struct Tree<'a> {
    size: usize,
    /// How many rows the table covers.
    tabulated: usize,
    table: Vec<Tile>,
    level: Level,
    control: Option<&'a Control>,
}

impl Tree<'_> {
    /// [`Self::sum`], with large subtrees shared among threads.
    fn sum_in_parallel(&self, sums: &[f64], rows: &[f64]) -> Result<Terms> {
        let depth = rows.len() / self.size + self.tabulated;
        if depth <= TASK_ROWS {
            self.control
                .map_or(Ok(()), |control| control.advance(1 << depth))?;
            return Ok(self.sum(sums, rows, &mut vec![0.0; 2 * rows.len()]));
        }
        self.control.map_or(Ok(()), Control::check)?;
        let (row, rest) = rows.split_at(self.size);
        let mut children = vec![0.0; 2 * self.size];
        let (plus, minus) = branch(sums, row, &mut children);
        let (added, subtracted) = rayon::join(
            || self.sum_in_parallel(plus, rest),
            || self.sum_in_parallel(minus, rest),
        );
        Ok(added? - subtracted?)
    }

    /// The terms for all signs of `rows` and of the tabulated rows, given the sums of the rows above.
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

/// The column sums with `row` added and with it subtracted, kept in the two halves of `children`.
#[inline]
fn branch<'a>(sums: &[f64], row: &[f64], children: &'a mut [f64]) -> (&'a [f64], &'a [f64]) {
    let (plus, minus) = children.split_at_mut(row.len());
    for (((plus, minus), sum), entry) in plus.iter_mut().zip(&mut *minus).zip(sums).zip(row) {
        *plus = sum + entry;
        *minus = sum - entry;
    }
    (plus, minus)
}

/// The terms for both halves of a [`branch`] and every choice in the table. Nearly all the time is spent here.
#[inline(always)]
fn sum_table<S: Simd>(simd: S, table: &[Tile], plus: &[f64], minus: &[f64]) -> Terms {
    let zero = f64x8::splat(simd, 0.0);
    let one = f64x8::splat(simd, 1.0);
    let mut signed = zero;
    let mut magnitude = zero;
    for (run, tiles) in table.chunks(plus.len()).enumerate() {
        let mut added = [one; 4];
        let mut subtracted = [one; 4];
        for ((tile, &plus), &minus) in tiles.iter().zip(plus).zip(minus) {
            let plus = f64x8::splat(simd, plus);
            let minus = f64x8::splat(simd, minus);
            for (at, lanes) in tile.iter().enumerate() {
                let lanes = lanes.load(simd);
                added[at] *= lanes + plus;
                subtracted[at] *= lanes + minus;
            }
        }
        for (at, (added, subtracted)) in added.into_iter().zip(subtracted).enumerate() {
            signed += (added - subtracted) * (parity(run) * parity(at));
            magnitude += added.abs() + subtracted.abs();
        }
    }
    // The order of a vector reduction may depend on the instruction set, so the lanes are folded by hand.
    let fold = |lanes: [f64; LANES], sign: f64| {
        let pair = |a: f64, b: f64| a + sign * b;
        let [a, b, c, d, e, f, g, h] = lanes;
        pair(pair(pair(a, e), pair(c, g)), pair(pair(b, f), pair(d, h)))
    };
    Terms {
        signed: fold(signed.to_array(), -1.0),
        magnitude: fold(magnitude.to_array(), 1.0),
    }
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

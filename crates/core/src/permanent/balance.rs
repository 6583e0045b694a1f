//! Matrix balancing by powers of two, so that Glynn's terms stay in range and cancel little.
//!
//! Dividing row `i` by `2^r_i` and column `j` by `2^c_j` rounds nothing, and gives `A′` with
//!
//! ```text
//! per A = 2^(Σ_i r_i + Σ_j c_j) per A′
//! ```
//!
//! The terms are smallest relative to their sum when the magnitudes in every row and column add up
//! to 1. Sinkhorn's iteration converges to that, but slowly from a poor start, so it starts from
//! the scales of the maximum-weight assignment of rows to columns.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::MAX_SIZE;
use super::extended::ExtendedFloat;

/// An empirical limit. Stopping early can only raise the reported error.
const MAX_SINKHORN_ITERATIONS: usize = 60;

/// Column sums in this range count as converged, since the scales are rounded to powers of two.
const CONVERGED_SUMS: Range<f64> = 0.9..1.1;

/// The slack of a column that no row of the tree has a non-zero entry in.
const UNREACHED: i64 = i64::MAX;

/// A square matrix whose permanent, times `2^exponent`, is that of the original.
pub(super) struct Balanced {
    /// In row-major order.
    pub entries: Vec<f64>,
    pub exponent: i64,
}

impl Balanced {
    /// `None` if every permutation meets a zero, which makes the permanent exactly 0.
    pub fn new(matrix: &[Vec<f64>]) -> Option<Self> {
        let mut scales = Hungarian::solve(matrix)?;
        let mut entries = vec![0.0; matrix.len().pow(2)];
        scales.apply(matrix, &mut entries);
        scales.refine_by_sinkhorn(&entries, matrix.len());
        scales.apply(matrix, &mut entries);
        Some(Self {
            entries,
            exponent: scales.rows.iter().chain(&scales.columns).sum(),
        })
    }
}

/// The exponents `r_i` and `c_j` of the powers of two that divide each row and each column.
struct Scales {
    rows: [i64; MAX_SIZE],
    columns: [i64; MAX_SIZE],
}

impl Scales {
    /// Fills `scaled` with `A_ij / 2^(r_i + c_j)`.
    fn apply(&self, matrix: &[Vec<f64>], scaled: &mut [f64]) {
        let scaled_rows = scaled.chunks_mut(matrix.len());
        for ((row, scaled_row), row_scale) in matrix.iter().zip(scaled_rows).zip(self.rows) {
            for ((&entry, scaled), column_scale) in row.iter().zip(scaled_row).zip(&self.columns) {
                *scaled = libm::scalbn(entry, -(row_scale + column_scale) as i32);
            }
        }
    }

    /// Sinkhorn's iteration on the matrix as scaled so far. It alternates
    ///
    /// ```text
    /// u_i = 1 / Σ_j |A_ij| v_j        v_j = 1 / Σ_i |A_ij| u_i
    /// ```
    ///
    /// until `u_i |A_ij| v_j` is nearly doubly stochastic, and rounds `u` and `v` to powers of two.
    fn refine_by_sinkhorn(&mut self, scaled: &[f64], size: usize) {
        let mut row_factors = [1.0; MAX_SIZE];
        let mut column_factors = [1.0; MAX_SIZE];
        for _ in 0..MAX_SINKHORN_ITERATIONS {
            let mut column_sums = [0.0; MAX_SIZE];
            for (row, row_factor) in scaled.chunks(size).zip(&mut row_factors) {
                let row_sum: f64 = row
                    .iter()
                    .zip(&column_factors)
                    .map(|(entry, column_factor)| entry.abs() * column_factor)
                    .sum();
                *row_factor = row_sum.recip();
                for (column_sum, entry) in column_sums.iter_mut().zip(row) {
                    *column_sum += entry.abs() * *row_factor;
                }
            }
            let mut converged = true;
            for (column_factor, column_sum) in column_factors[..size].iter_mut().zip(column_sums) {
                converged &= CONVERGED_SUMS.contains(&(*column_factor * column_sum));
                *column_factor = column_sum.recip();
            }
            if converged {
                break;
            }
        }
        // Relative to the first row, rows that are nearly alike round to the same power.
        let reference = row_factors[0];
        for index in 0..size {
            self.rows[index] -= rounded_log2(row_factors[index] / reference);
            self.columns[index] -= rounded_log2(column_factors[index] * reference);
        }
    }
}

/// `round(log₂ x) = floor(log₂(√2 x))`
fn rounded_log2(x: f64) -> i64 {
    i64::from(libm::ilogb(x * SQRT_2))
}

/// The Hungarian method, for the assignment of rows to columns with the largest sum of the binary
/// exponents `e_ij` of its entries.
///
/// The scales are its dual solution: `r_i + c_j ≥ e_ij`, with equality along the assignment. So
/// they bring every magnitude below 2, and those along one permutation to at least 1.
struct Hungarian<'a> {
    matrix: &'a [Vec<f64>],
    scales: Scales,
    /// The row that each column is assigned to.
    assigned_row: [Option<u8>; MAX_SIZE],
}

/// The columns that can be reached from one new row, along entries where `r_i + c_j = e_ij`.
struct AlternatingTree {
    contains: [bool; MAX_SIZE],
    /// For each column outside the tree, the least `r_i + c_j − e_ij` over the tree's rows.
    slack: [i64; MAX_SIZE],
    /// The column whose assigned row gives that least slack, or `None` if the new row does.
    parent: [Option<u8>; MAX_SIZE],
}

impl<'a> Hungarian<'a> {
    /// `None` if every assignment has a zero entry.
    fn solve(matrix: &'a [Vec<f64>]) -> Option<Scales> {
        let mut solver = Self {
            matrix,
            scales: Scales {
                rows: [0; MAX_SIZE],
                columns: [0; MAX_SIZE],
            },
            assigned_row: [None; MAX_SIZE],
        };
        for row in 0..matrix.len() {
            solver.assign(row)?;
        }
        Some(solver.scales)
    }

    /// Grows a tree from the new row until it reaches a free column, and augments along that path.
    fn assign(&mut self, new_row: usize) -> Option<()> {
        let mut tree = AlternatingTree {
            contains: [false; MAX_SIZE],
            slack: [UNREACHED; MAX_SIZE],
            parent: [None; MAX_SIZE],
        };
        self.update_slacks(&mut tree, new_row, None);
        loop {
            let column = self.nearest_column(&tree)?;
            let step = tree.slack[column];
            self.update_scales(&mut tree, new_row, step);
            tree.contains[column] = true;
            let Some(row) = self.assigned_row[column] else {
                self.augment(&tree, new_row, column);
                return Some(());
            };
            self.update_slacks(&mut tree, row.into(), Some(column as u8));
        }
    }

    /// Takes in the entries of a row that has joined the tree through the column `parent`.
    fn update_slacks(&self, tree: &mut AlternatingTree, row: usize, parent: Option<u8>) {
        for (column, &entry) in self.matrix[row].iter().enumerate() {
            if tree.contains[column] {
                continue;
            }
            let Some(exponent) = ExtendedFloat::from(entry).exponent() else {
                continue;
            };
            let slack = self.scales.rows[row] + self.scales.columns[column] - exponent;
            if slack < tree.slack[column] {
                tree.slack[column] = slack;
                tree.parent[column] = parent;
            }
        }
    }

    /// The column outside the tree with the least slack. Among equals, a free one comes first.
    fn nearest_column(&self, tree: &AlternatingTree) -> Option<usize> {
        (0..self.matrix.len())
            .filter(|&column| !tree.contains[column] && tree.slack[column] != UNREACHED)
            .min_by_key(|&column| (tree.slack[column], self.assigned_row[column].is_some()))
    }

    /// Lowers the tree's rows and raises its columns by `step`, which lowers every slack as much.
    fn update_scales(&mut self, tree: &mut AlternatingTree, new_row: usize, step: i64) {
        self.scales.rows[new_row] -= step;
        for column in 0..self.matrix.len() {
            if tree.contains[column]
                && let Some(row) = self.assigned_row[column]
            {
                self.scales.rows[usize::from(row)] -= step;
                self.scales.columns[column] += step;
            } else if tree.slack[column] != UNREACHED {
                tree.slack[column] -= step;
            }
        }
    }

    /// Moves each row on the path to the next column, which frees the first for the new row.
    fn augment(&mut self, tree: &AlternatingTree, new_row: usize, free_column: usize) {
        let mut column = free_column;
        while let Some(parent) = tree.parent[column] {
            let parent = usize::from(parent);
            self.assigned_row[column] = self.assigned_row[parent];
            column = parent;
        }
        self.assigned_row[column] = Some(new_row as u8);
    }
}

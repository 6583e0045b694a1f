//! Exact rescaling of a matrix, so that Glynn's terms stay in range and cancel as little as they can.
//!
//! The terms are smallest beside their sum when the magnitudes in every row and column add up to 1.
//! Sinkhorn's iteration gets there, but only slowly from afar, so it starts from the scales that the
//! heaviest assignment of rows to columns gives. All scales are powers of two and round nothing.

use super::glynn::MAX_SIZE;
use super::wide::Wide;

const SINKHORN_ROUNDS: usize = 60;

/// A square matrix whose permanent, times `2^exponent`, is that of the original.
pub(super) struct Balanced {
    /// Row by row.
    pub entries: Vec<f64>,
    pub exponent: i64,
}

/// The power of two by which to divide each row and each column.
struct Scales {
    rows: [i64; MAX_SIZE],
    columns: [i64; MAX_SIZE],
}

impl Balanced {
    /// `None` if every permutation meets a zero, which makes the permanent exactly 0.
    pub fn new(matrix: &[Vec<f64>]) -> Option<Self> {
        let mut scales = Scales::of_heaviest_assignment(matrix)?;
        let mut entries = vec![0.0; matrix.len().pow(2)];
        scales.apply(matrix, &mut entries);
        scales.even_out(&entries, matrix.len());
        scales.apply(matrix, &mut entries);
        Some(Self {
            entries,
            exponent: scales.rows.iter().chain(&scales.columns).sum(),
        })
    }
}

impl Scales {
    fn apply(&self, matrix: &[Vec<f64>], scaled: &mut [f64]) {
        for ((row, scaled), row_scale) in matrix
            .iter()
            .zip(scaled.chunks_mut(matrix.len()))
            .zip(self.rows)
        {
            for ((&entry, scaled), column_scale) in row.iter().zip(scaled).zip(&self.columns) {
                *scaled = libm::scalbn(entry, -(row_scale + column_scale) as i32);
            }
        }
    }

    /// Scales that bring every magnitude below 2 and those along one permutation to at least 1: the
    /// dual solution of the assignment problem on the exponents, by the Hungarian method.
    fn of_heaviest_assignment(matrix: &[Vec<f64>]) -> Option<Self> {
        const UNREACHED: i64 = i64::MAX;
        let size = matrix.len();
        let mut scales = Self {
            rows: [0; MAX_SIZE],
            columns: [0; MAX_SIZE],
        };
        let mut owner = [None::<u8>; MAX_SIZE];
        for newcomer in 0..size {
            // Grow a tree of tight entries from the new row until it reaches a column without an owner.
            let mut slack = [UNREACHED; MAX_SIZE];
            let mut parent = [None::<u8>; MAX_SIZE];
            let mut in_tree = [false; MAX_SIZE];
            let mut row = newcomer;
            let mut tip = None;
            loop {
                for column in (0..size).filter(|&column| !in_tree[column]) {
                    let Some(exponent) = Wide::from(matrix[row][column]).exponent() else {
                        continue;
                    };
                    let gap = scales.rows[row] + scales.columns[column] - exponent;
                    if gap < slack[column] {
                        slack[column] = gap;
                        parent[column] = tip;
                    }
                }
                let reached =
                    (0..size).filter(|&column| !in_tree[column] && slack[column] != UNREACHED);
                let nearest =
                    reached.min_by_key(|&column| (slack[column], owner[column].is_some()))?;
                let step = slack[nearest];
                scales.rows[newcomer] -= step;
                for column in 0..size {
                    if let (true, Some(row)) = (in_tree[column], owner[column]) {
                        scales.rows[usize::from(row)] -= step;
                        scales.columns[column] += step;
                    } else if slack[column] != UNREACHED {
                        slack[column] -= step;
                    }
                }
                (in_tree[nearest], tip) = (true, Some(nearest as u8));
                let Some(next) = owner[nearest] else { break };
                row = next.into();
            }
            // Each row on the path moves on by one column, which makes room for the new one.
            while let Some(column) = tip.map(usize::from) {
                tip = parent[column];
                owner[column] =
                    tip.map_or(Some(newcomer as u8), |before| owner[usize::from(before)]);
            }
        }
        Some(scales)
    }

    /// Sinkhorn's iteration on the matrix as scaled so far. A power of two needs no fine convergence.
    fn even_out(&mut self, scaled: &[f64], size: usize) {
        let mut rows = [1.0; MAX_SIZE];
        let mut columns = [1.0; MAX_SIZE];
        for _ in 0..SINKHORN_ROUNDS {
            let mut column_sums = [0.0; MAX_SIZE];
            for (row, factor) in scaled.chunks(size).zip(&mut rows) {
                *factor = row
                    .iter()
                    .zip(&columns)
                    .map(|(entry, by)| entry.abs() * by)
                    .sum::<f64>()
                    .recip();
                column_sums
                    .iter_mut()
                    .zip(row)
                    .for_each(|(sum, entry)| *sum += entry.abs() * *factor);
            }
            let mut settled = true;
            for (factor, sum) in columns[..size].iter_mut().zip(column_sums) {
                settled &= (0.9..1.1).contains(&(*factor * sum));
                *factor = sum.recip();
            }
            if settled {
                break;
            }
        }
        // Measured from the first row, rows that are nearly alike round to the same power.
        let nearest_power = |factor: f64| i64::from(libm::ilogb(factor * std::f64::consts::SQRT_2));
        for index in 0..size {
            self.rows[index] -= nearest_power(rows[index] / rows[0]);
            self.columns[index] -= nearest_power(columns[index] * rows[0]);
        }
    }
}

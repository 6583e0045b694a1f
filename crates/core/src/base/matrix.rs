//! Small square matrices: linear systems by LU and damped Cholesky factors, and where eigenvalues lie.

use std::ops::{Index, IndexMut};

use super::math::dot;

/// So many squarings tell a spectral radius of `1 − 1e-11` from 1.
const MAX_SQUARINGS: usize = 40;

/// In row-major order.
#[derive(Debug, Clone)]
pub struct Matrix {
    size: usize,
    entries: Vec<f64>,
}

/// `P A = L U`, with `L` below the diagonal and `U` from there on.
pub struct LuFactors {
    triangles: Matrix,
    /// The row of `A` at each place.
    order: Vec<usize>,
    pub has_positive_determinant: bool,
}

impl Matrix {
    pub fn zero(size: usize) -> Self {
        Self {
            size,
            entries: vec![0.0; size * size],
        }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[row * self.size..][..self.size]
    }

    /// The matrix with its rows and columns in this order.
    pub fn permuted(&self, order: &[usize]) -> Self {
        let row = |&row: &usize| order.iter().map(move |&column| self[(row, column)]);
        Self {
            size: self.size,
            entries: order.iter().flat_map(row).collect(),
        }
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.size..][..self.size]
    }

    /// `scale × A + shift × I`
    pub fn affine(&self, scale: f64, shift: f64) -> Self {
        let mut result = Self {
            size: self.size,
            entries: self.entries.iter().map(|entry| scale * entry).collect(),
        };
        for index in 0..self.size {
            result[(index, index)] += shift;
        }
        result
    }

    fn squared(&self) -> Self {
        let mut square = Self::zero(self.size);
        for (row, sums) in square.entries.chunks_mut(self.size).enumerate() {
            for (middle, factor) in self.row(row).iter().enumerate() {
                for (sum, entry) in sums.iter_mut().zip(self.row(middle)) {
                    *sum += factor * entry;
                }
            }
        }
        square
    }

    /// By Gaussian elimination with partial pivoting. `None` if it is singular.
    pub fn lu(mut self) -> Option<LuFactors> {
        let size = self.size;
        let mut order: Vec<usize> = (0..size).collect();
        let mut is_positive = true;
        for step in 0..size {
            let magnitude = |row: usize| self[(row, step)].abs();
            let largest = (step..size).max_by(|&a, &b| magnitude(a).total_cmp(&magnitude(b)))?;
            if largest != step {
                for column in 0..size {
                    let [upper, lower] = [step, largest].map(|row| row * size + column);
                    self.entries.swap(upper, lower);
                }
                order.swap(step, largest);
                is_positive = !is_positive;
            }
            let pivot = self[(step, step)];
            if !pivot.is_normal() {
                return None;
            }
            is_positive ^= pivot < 0.0;

            let (above, below) = self.entries.split_at_mut((step + 1) * size);
            let pivot_row = &above[step * size + step + 1..];
            for row in below.chunks_mut(size) {
                let factor = row[step] / pivot;
                row[step] = factor;
                for (entry, subtrahend) in row[step + 1..].iter_mut().zip(pivot_row) {
                    *entry -= factor * subtrahend;
                }
            }
        }
        Some(LuFactors {
            triangles: self,
            order,
            has_positive_determinant: is_positive,
        })
    }

    /// Whether all eigenvalues lie within the unit circle. Each power bounds the spectral radius:
    ///
    /// ```text
    /// |trace Aᵏ| / size ≤ ρᵏ ≤ ‖Aᵏ‖
    /// ```
    pub fn contracts(mut self) -> bool {
        for _ in 0..MAX_SQUARINGS {
            let row_norm = |row: usize| self.row(row).iter().map(|entry| entry.abs()).sum::<f64>();
            if (0..self.size).all(|row| row_norm(row) < 1.0) {
                return true;
            }
            let trace: f64 = (0..self.size).map(|index| self[(index, index)]).sum();
            if trace.abs() >= self.size as f64 {
                return false;
            }
            self = self.squared();
        }
        false
    }

    /// Whether all eigenvalues have real parts below 1. Cayley's transform `λ / (2 − λ)` takes that
    /// half-plane to the unit disc.
    pub fn has_real_parts_below_one(&self) -> bool {
        let Some(factors) = self.affine(-1.0, 2.0).lu() else {
            return false;
        };
        // This gives the transpose, which has the same eigenvalues.
        let transformed_column = |column: usize| {
            let entries: Vec<f64> = (0..self.size).map(|row| self[(row, column)]).collect();
            factors.solve(&entries)
        };
        let transformed = Self {
            size: self.size,
            entries: (0..self.size).flat_map(transformed_column).collect(),
        };
        transformed.contracts()
    }
}

impl LuFactors {
    /// The `x` with `A x = b`.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let mut x: Vec<f64> = self.order.iter().map(|&row| b[row]).collect();
        for index in 0..x.len() {
            x[index] -= dot(&self.triangles.row(index)[..index], &x);
        }
        for index in (0..x.len()).rev() {
            let row = self.triangles.row(index);
            x[index] = (x[index] - dot(&row[index + 1..], &x[index + 1..])) / row[index];
        }
        x
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.entries[row * self.size + column]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.entries[row * self.size + column]
    }
}

/// The least damping that is tried once none has failed, and the factor by which it then grows.
const MIN_DAMPING: f64 = 1e-3;
const DAMPING_GROWTH: f64 = 4.0;
/// This many growths span the range of a double, so only a matrix with NaNs needs more.
const MAX_GROWTHS: usize = 520;

impl Matrix {
    pub fn scale_row_and_column(&mut self, index: usize, factor: f64) {
        for other in 0..self.size() {
            self[(index, other)] *= factor;
            self[(other, index)] *= factor;
        }
    }

    /// The factors of `self + damping × diag(scales)`, with `damping` raised until that is positive
    /// definite.
    pub fn damped_factors(&self, scales: &[f64], damping: &mut f64) -> CholeskyFactors {
        for _ in 0..MAX_GROWTHS {
            if let Some(factors) = self.factors(scales, *damping) {
                return factors;
            }
            *damping = raised(*damping);
        }
        CholeskyFactors {
            lower: Self::zero(self.size()),
            pivots: scales.to_vec(),
        }
    }

    /// ```text
    /// L_ij = (A_ij − Σ_{k<j} L_ik D_k L_jk) / D_j        D_i = A_ii − Σ_{k<i} L_ik² D_k
    /// ```
    fn factors(&self, scales: &[f64], damping: f64) -> Option<CholeskyFactors> {
        let mut lower = Self::zero(self.size());
        let mut pivots: Vec<f64> = Vec::with_capacity(self.size());
        for i in 0..self.size() {
            for j in 0..=i {
                let term = |k: usize| lower[(i, k)] * pivots[k] * lower[(j, k)];
                let rest = self[(i, j)] - (0..j).map(term).sum::<f64>();
                if j < i {
                    lower[(i, j)] = rest / pivots[j];
                    continue;
                }
                let pivot = rest + damping * scales[i];
                if !pivot.is_finite() || pivot <= 0.0 {
                    return None;
                }
                pivots.push(pivot);
            }
        }
        Some(CholeskyFactors { lower, pivots })
    }
}

/// The next larger damping.
pub fn raised(damping: f64) -> f64 {
    (damping * DAMPING_GROWTH).max(MIN_DAMPING)
}

/// `A = L D Lᵀ`
#[derive(Debug, Clone)]
pub struct CholeskyFactors {
    /// `L` below its diagonal of ones.
    pub lower: Matrix,
    /// The diagonal of `D`.
    pub pivots: Vec<f64>,
}

impl CholeskyFactors {
    /// The `x` with `A x = b`.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let size = b.len();
        let mut x = b.to_vec();
        for i in 0..size {
            x[i] -= dot(&self.lower.row(i)[..i], &x);
        }
        for i in (0..size).rev() {
            let known: f64 = (i + 1..size).map(|j| self.lower[(j, i)] * x[j]).sum();
            x[i] = x[i] / self.pivots[i] - known;
        }
        x
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A ring of three, whose eigenvalues are the gain times the cube roots of 1.
    fn ring(gain: f64) -> Matrix {
        let mut ring = Matrix::zero(3);
        for index in 0..3 {
            ring[(index, (index + 1) % 3)] = gain;
        }
        ring
    }

    #[test]
    fn the_eigenvalues_of_a_ring_are_placed() {
        for (gain, is_within_circle, is_left_of_one) in [
            (0.999, true, true),
            (1.001, false, false),
            (-1.001, false, true),
            (-1.999, false, true),
            (-2.001, false, false),
        ] {
            assert_eq!(ring(gain).contracts(), is_within_circle, "{gain}");
            let is_left = ring(gain).has_real_parts_below_one();
            assert_eq!(is_left, is_left_of_one, "{gain}");
        }
    }

    #[test]
    fn a_system_that_needs_pivoting_is_solved() {
        let factors = ring(-2.0).lu().unwrap();
        assert_eq!(factors.solve(&[2.0, 4.0, 6.0]), [-3.0, -1.0, -2.0]);
        assert!(!factors.has_positive_determinant);
        assert!(Matrix::zero(2).lu().is_none());
    }
}

//! The damped `L D Lᵀ` (Cholesky) factors of symmetric matrices.

use crate::base::matrix::Matrix;

/// The least damping that is tried once none has failed, and the factor by which it then grows.
const MIN_DAMPING: f64 = 1e-3;
const DAMPING_GROWTH: f64 = 4.0;
/// This many growths span the range of a double, so only a matrix with NaNs needs more.
const MAX_GROWTHS: usize = 520;

impl Matrix {
    pub(super) fn scale_row_and_column(&mut self, index: usize, factor: f64) {
        for other in 0..self.size() {
            self[(index, other)] *= factor;
            self[(other, index)] *= factor;
        }
    }

    /// The factors of `self + damping × diag(scales)`, with `damping` raised until that is positive
    /// definite.
    pub(super) fn damped_factors(&self, scales: &[f64], damping: &mut f64) -> Factors {
        for _ in 0..MAX_GROWTHS {
            if let Some(factors) = self.factors(scales, *damping) {
                return factors;
            }
            *damping = raised(*damping);
        }
        Factors {
            lower: Self::zero(self.size()),
            pivots: scales.to_vec(),
        }
    }

    /// ```text
    /// L_ij = (A_ij − Σ_{k<j} L_ik D_k L_jk) / D_j        D_i = A_ii − Σ_{k<i} L_ik² D_k
    /// ```
    fn factors(&self, scales: &[f64], damping: f64) -> Option<Factors> {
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
        Some(Factors { lower, pivots })
    }
}

/// The next larger damping.
pub(super) fn raised(damping: f64) -> f64 {
    (damping * DAMPING_GROWTH).max(MIN_DAMPING)
}

/// `A = L D Lᵀ`
#[derive(Debug, Clone)]
pub(super) struct Factors {
    /// `L` below its diagonal of ones.
    pub lower: Matrix,
    /// The diagonal of `D`.
    pub pivots: Vec<f64>,
}

impl Factors {
    /// The `x` with `A x = b`.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let size = b.len();
        let mut x = b.to_vec();
        for i in 0..size {
            let known: f64 = (0..i).map(|j| self.lower[(i, j)] * x[j]).sum();
            x[i] -= known;
        }
        for i in (0..size).rev() {
            let known: f64 = (i + 1..size).map(|j| self.lower[(j, i)] * x[j]).sum();
            x[i] = x[i] / self.pivots[i] - known;
        }
        x
    }
}

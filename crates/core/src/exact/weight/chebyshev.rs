//! Smooth functions on [-1, 1] as Chebyshev series: `f(u) = c_0 / 2 + Σ_{k ≥ 1} c_k T_k(u)`.

use std::f64::consts::PI;

#[derive(Debug, Clone)]
pub(super) struct Chebyshev<const TERMS: usize> {
    coefficients: [f64; TERMS],
}

impl<const TERMS: usize> Chebyshev<TERMS> {
    /// `u_j = cos(π (j + 1/2) / TERMS)`, the points whose values [`Self::through`] takes.
    pub fn nodes() -> [f64; TERMS] {
        std::array::from_fn(|node| (PI * (node as f64 + 0.5) / TERMS as f64).cos())
    }

    /// `c_k = (2 / TERMS) Σ_j f(u_j) cos(πk (j + 1/2) / TERMS)`
    pub fn through(values: [f64; TERMS]) -> Self {
        let cosines: Vec<f64> = (0..4 * TERMS)
            .map(|n| (PI * n as f64 / (2 * TERMS) as f64).cos())
            .collect();
        let coefficients = std::array::from_fn(|order| {
            let term = |node: usize| values[node] * cosines[order * (2 * node + 1) % (4 * TERMS)];
            (0..TERMS).map(term).sum::<f64>() * 2.0 / TERMS as f64
        });
        Self { coefficients }
    }

    /// The values at several points, by Clenshaw's recurrence `b_k = c_k − b_{k+2} + 2u b_{k+1}`.
    #[inline(always)]
    pub fn at<const N: usize>(&self, points: [f64; N]) -> [f64; N] {
        let mut next = [0.0; N];
        let mut after_next = [0.0; N];
        for coefficient in self.coefficients[1..].iter().rev() {
            for n in 0..N {
                let current = (coefficient - after_next[n]) + next[n] * (2.0 * points[n]);
                after_next[n] = next[n];
                next[n] = current;
            }
        }
        for n in 0..N {
            next[n] = self.coefficients[0] / 2.0 + next[n] * points[n] - after_next[n];
        }
        next
    }
}

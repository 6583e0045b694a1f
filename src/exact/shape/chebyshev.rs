//! Smooth functions on [-1, 1] as Chebyshev series.

use std::f64::consts::PI;

#[derive(Debug, Clone)]
pub(super) struct Chebyshev<const TERMS: usize>([f64; TERMS]);

impl<const TERMS: usize> Chebyshev<TERMS> {
    /// The places whose values [`Self::through`] takes.
    pub fn nodes() -> [f64; TERMS] {
        std::array::from_fn(|node| (PI * (node as f64 + 0.5) / TERMS as f64).cos())
    }

    pub fn through(values: [f64; TERMS]) -> Self {
        let cosines: Vec<f64> = (0..4 * TERMS)
            .map(|n| (PI * n as f64 / (2 * TERMS) as f64).cos())
            .collect();
        Self(std::array::from_fn(|order| {
            let term = |node: usize| values[node] * cosines[order * (2 * node + 1) % (4 * TERMS)];
            (0..TERMS).map(term).sum::<f64>() * 2.0 / TERMS as f64
        }))
    }

    /// Clenshaw's recurrence, for several places side by side.
    #[inline(always)]
    pub fn at<const N: usize>(&self, places: [f64; N]) -> [f64; N] {
        let mut next = [0.0; N];
        let mut after = [0.0; N];
        for coefficient in self.0[1..].iter().rev() {
            for n in 0..N {
                (next[n], after[n]) = (
                    (coefficient - after[n]) + next[n] * (2.0 * places[n]),
                    next[n],
                );
            }
        }
        for n in 0..N {
            next[n] = self.0[0] / 2.0 + next[n] * places[n] - after[n];
        }
        next
    }
}

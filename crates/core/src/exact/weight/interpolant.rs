//! Chebyshev interpolation of a costly, smooth function of the frequency. Each quarter of an octave
//! is fitted when it is first needed.

use std::f64::consts::PI;
use std::sync::OnceLock;

use num_complex::Complex64 as Complex;

use crate::base::simd::vectorized;
use crate::exact::fourier::{BATCH, Batch};

/// Enough for rounding accuracy where the phase turns by up to eight radians in a piece.
const NODES: usize = 24;
/// The binary logarithms of the frequencies that are covered. Others are computed directly.
const OCTAVES: std::ops::Range<i32> = -8..24;
const PIECES_PER_OCTAVE: usize = 4;

#[derive(Debug)]
pub(super) struct Interpolant {
    pieces: Vec<OnceLock<Box<FittedPiece>>>,
}

/// The function at `center + half_width × u`, for `u` in [-1, 1].
#[derive(Debug, Clone)]
struct FittedPiece {
    center: f64,
    half_width: f64,
    re: Chebyshev<NODES>,
    im: Chebyshev<NODES>,
}

impl Interpolant {
    pub fn new() -> Self {
        Self {
            pieces: vec![OnceLock::new(); PIECES_PER_OCTAVE * OCTAVES.len()],
        }
    }

    /// `function` at rising frequencies. It must be the same function in every call.
    pub fn batch(&self, frequencies: [f64; BATCH], function: impl Fn(f64) -> Complex) -> Batch {
        let mut batch = Batch::ZERO;
        let mut done = 0;
        while let Some(&t) = frequencies.get(done) {
            let Some(piece) = self.piece(t, &function) else {
                batch.set(done, function(t));
                done += 1;
                continue;
            };
            let top = piece.center + piece.half_width;
            let end = frequencies.partition_point(|&t| t < top).max(done + 1);
            let points =
                frequencies.map(|t| ((t - piece.center) / piece.half_width).clamp(-1.0, 1.0));
            for (part, series) in [(&mut batch.re, &piece.re), (&mut batch.im, &piece.im)] {
                let values = vectorized! { series.at(points) };
                part[done..end].copy_from_slice(&values[done..end]);
            }
            done = end;
        }
        batch
    }

    /// The piece that holds the frequency `t`, if there is one.
    fn piece(&self, t: f64, function: impl Fn(f64) -> Complex) -> Option<&FittedPiece> {
        let octaves = t.log2() - f64::from(OCTAVES.start);
        let index = (PIECES_PER_OCTAVE as f64 * octaves).floor();
        if index < 0.0 || index.is_nan() {
            return None;
        }
        let entry = self.pieces.get(index as usize)?;
        Some(entry.get_or_init(|| Box::new(FittedPiece::new(index, function))))
    }
}

impl FittedPiece {
    fn new(index: f64, function: impl Fn(f64) -> Complex) -> Self {
        let border =
            |index: f64| (index / PIECES_PER_OCTAVE as f64 + f64::from(OCTAVES.start)).exp2();
        let low = border(index);
        let high = border(index + 1.0);
        let center = low.midpoint(high);
        let half_width = (high - low) / 2.0;
        let values = Chebyshev::<NODES>::nodes().map(|u| function(center + half_width * u));
        Self {
            center,
            half_width,
            re: Chebyshev::through(values.map(|value| value.re)),
            im: Chebyshev::through(values.map(|value| value.im)),
        }
    }
}

/// A smooth function on [-1, 1] as `f(u) = c_0 / 2 + Σ_{k ≥ 1} c_k T_k(u)`.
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

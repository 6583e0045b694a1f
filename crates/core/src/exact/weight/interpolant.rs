//! Chebyshev interpolation of a costly, smooth function of the frequency. Each quarter of an octave
//! is fitted when it is first needed.

use std::sync::OnceLock;

use num_complex::Complex64 as Complex;

use super::chebyshev::Chebyshev;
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

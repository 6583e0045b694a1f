//! A costly, smooth function of the frequency, interpolated over each quarter of an octave that is asked for.

use std::sync::OnceLock;

use num_complex::Complex64 as Complex;

use super::chebyshev::Chebyshev;
use crate::base::simd::vectorized;
use crate::exact::spectrum::{RUN, Run};

/// Enough for rounding accuracy where the phase turns by up to eight radians in a piece.
const NODES: usize = 24;
const OCTAVES: std::ops::Range<i32> = -8..24;

#[derive(Debug)]
pub(super) struct Pieces(Vec<OnceLock<Box<Piece>>>);

#[derive(Debug, Clone)]
struct Piece {
    center: f64,
    half: f64,
    /// The real and the imaginary part.
    parts: [Chebyshev<NODES>; 2],
}

impl Pieces {
    pub fn new() -> Self {
        Self(vec![OnceLock::new(); 4 * OCTAVES.len()])
    }

    /// `function` at rising frequencies. It must be the same function in every call.
    pub fn run(&self, frequencies: [f64; RUN], function: impl Fn(f64) -> Complex) -> Run {
        let mut run = [[0.0; RUN]; 2];
        let mut done = 0;
        while let Some(&t) = frequencies.get(done) {
            let Some(Piece {
                center,
                half,
                parts,
            }) = self.piece(t, &function)
            else {
                Complex {
                    re: run[0][done],
                    im: run[1][done],
                } = function(t);
                done += 1;
                continue;
            };
            let end = frequencies
                .partition_point(|&t| t < center + half)
                .max(done + 1);
            let places = frequencies.map(|t| ((t - center) / half).clamp(-1.0, 1.0));
            for (values, part) in run.iter_mut().zip(parts) {
                values[done..end].copy_from_slice(&vectorized! { part.at(places) }[done..end]);
            }
            done = end;
        }
        run
    }

    fn piece(&self, t: f64, function: impl Fn(f64) -> Complex) -> Option<&Piece> {
        let place = (4.0 * (t.log2() - f64::from(OCTAVES.start))).floor();
        let piece = self
            .0
            .get(place as usize)
            .filter(|_| place >= 0.0)?
            .get_or_init(|| {
                let [low, high] =
                    [place, place + 1.0].map(|end| (end / 4.0 + f64::from(OCTAVES.start)).exp2());
                let center = low.midpoint(high);
                let half = (high - low) / 2.0;
                let values = Chebyshev::<NODES>::nodes().map(|u| function(center + half * u));
                let parts = [values.map(|value| value.re), values.map(|value| value.im)]
                    .map(Chebyshev::through);
                Box::new(Piece {
                    center,
                    half,
                    parts,
                })
            });
        Some(piece)
    }
}

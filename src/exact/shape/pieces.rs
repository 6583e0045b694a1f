//! A costly, smooth function of the frequency, interpolated over each quarter of an octave that is asked for.

use std::f64::consts::PI;
use std::sync::OnceLock;

use num_complex::Complex64 as Complex;

/// Enough for rounding accuracy where the phase turns by up to eight radians in a piece.
const NODES: usize = 24;
const OCTAVES: std::ops::Range<i32> = -8..24;

/// Each piece's Chebyshev coefficients.
#[derive(Debug)]
pub(super) struct Pieces(Vec<OnceLock<Box<[Complex; NODES]>>>);

impl Pieces {
    pub fn new() -> Self {
        Self(vec![OnceLock::new(); 4 * OCTAVES.len()])
    }

    /// `function(t)`, which must be the same function in every call.
    pub fn at(&self, t: f64, function: impl Fn(f64) -> Complex) -> Complex {
        let place = 4.0 * (t.log2() - f64::from(OCTAVES.start));
        let Some(piece) = self.0.get(place as usize).filter(|_| place >= 0.0) else { return function(t) };
        let coefficients = piece.get_or_init(|| {
            let angle = |node: usize| PI * (node as f64 + 0.5) / NODES as f64;
            let frequency =
                |u: f64| ((place.floor() + u.midpoint(1.0)) / 4.0 + f64::from(OCTAVES.start)).exp2();
            let values: [_; NODES] = std::array::from_fn(|node| function(frequency(angle(node).cos())));
            let weighted = |order: usize| {
                (0..NODES).map(|node| values[node] * (order as f64 * angle(node)).cos()).sum::<Complex>()
            };
            Box::new(std::array::from_fn(|order| weighted(order) * 2.0 / NODES as f64))
        });
        // Clenshaw's recurrence.
        let u = 2.0 * place.fract() - 1.0;
        let step = |(next, after): (Complex, Complex), &coefficient: &Complex| {
            (coefficient + next * (2.0 * u) - after, next)
        };
        let (next, after) = coefficients[1..].iter().rfold((Complex::ZERO, Complex::ZERO), step);
        coefficients[0] / 2.0 + next * u - after
    }
}

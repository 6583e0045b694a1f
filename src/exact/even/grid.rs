//! Evenly spaced places, counted in vectors of eight.

use std::ops::Range;

/// `8 × vectors` places from `8 × first` steps on.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub step: f64,
    pub first: i64,
    pub vectors: usize,
}

impl Grid {
    /// Where `x` lies, in steps from the first place.
    #[inline(always)]
    pub fn place(self, x: f64) -> f64 {
        x / self.step - 8.0 * self.first as f64
    }

    /// The vectors that an interval touches, and one more on either side.
    #[inline(always)]
    pub fn span(self, (low, high): (f64, f64)) -> Range<usize> {
        let vector = |x: f64| ((x / self.step / 8.0).floor() as i64).saturating_sub(self.first);
        let within = |end: i64| end.clamp(0, self.vectors as i64) as usize;
        within(vector(low) - 1)..within(vector(high) + 2)
    }

    /// These vectors, and one more on either side.
    pub fn around(self, span: &Range<usize>) -> Self {
        Self {
            first: self.first + span.start as i64 - 1,
            vectors: span.len() + 2,
            ..self
        }
    }
}

/// A Fourier series of `8 × groups` terms, whose period is `points` steps of a grid.
#[derive(Clone, Copy)]
pub(super) struct Series {
    pub period: f64,
    pub points: usize,
    pub groups: usize,
}

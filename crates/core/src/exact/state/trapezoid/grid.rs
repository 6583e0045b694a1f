//! Evenly spaced points, counted in vectors of eight.

use std::ops::Range;

use crate::exact::weight::Interval;

/// The points that a central difference needs on either side.
pub(super) const DIFFERENCE_RADIUS: usize = 4;

/// `8 × vectors` points, from `8 × first` steps on.
#[derive(Clone, Copy)]
pub(super) struct VectorGrid {
    pub step: f64,
    pub first: i64,
    pub vectors: usize,
}

impl VectorGrid {
    /// The vectors in which a curve that changes in this interval has a slope.
    pub fn covering(interval: Interval, step: f64) -> Self {
        let (low, high) = widened(interval, DIFFERENCE_RADIUS as f64 * step);
        let first = vector_of(low, step);
        let last = vector_of(high, step);
        Self {
            step,
            first,
            vectors: (last - first) as usize + 1,
        }
    }

    /// Where `x` lies, in steps from the first point.
    #[inline(always)]
    pub fn position(self, x: f64) -> f64 {
        x / self.step - 8.0 * self.first as f64
    }

    /// The interval that the cells cover. Each cell is centered on its point.
    pub fn bounds(self) -> Interval {
        let border = |vector: i64| ((8 * vector) as f64 - 0.5) * self.step;
        (border(self.first), border(self.first + self.vectors as i64))
    }

    /// Those of the grid's vectors that [`Self::covering`] has for this interval.
    #[inline(always)]
    pub fn span(self, interval: Interval) -> Range<usize> {
        let (low, high) = widened(interval, DIFFERENCE_RADIUS as f64 * self.step);
        let vector = |x: f64| vector_of(x, self.step).saturating_sub(self.first);
        let within = |end: i64| end.clamp(0, self.vectors as i64) as usize;
        within(vector(low))..within(vector(high) + 1)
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

#[inline(always)]
pub(super) fn widened((low, high): Interval, by: f64) -> Interval {
    (low - by, high + by)
}

/// The vector that holds `x`, counted from zero.
#[inline(always)]
fn vector_of(x: f64, step: f64) -> i64 {
    (x / step / 8.0).floor() as i64
}

/// A Fourier series whose period is `points` steps of a grid, with all terms below the grid's
/// Nyquist frequency.
#[derive(Clone, Copy)]
pub(super) struct GridSeries {
    pub period: f64,
    /// A multiple of 16.
    pub points: usize,
}

impl GridSeries {
    pub fn terms(self) -> usize {
        self.points / 2
    }
}

//! A heatmap's values at the resolution of the screen.

use std::ops::Range;

use super::dots::{Point, Size};
use crate::output::figure::Heatmap;

/// What a dot shows where it covers several points.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::tui) enum Pooling {
    First,
    Mean,
    Max,
}

/// A heatmap's values at the resolution of the screen, from the lower left.
pub(super) struct Raster {
    pub size: Size,
    pub values: Vec<f64>,
}

/// Which of an axis's `points` a dot covers, if there are `dots` in all.
fn covered_points(dot: usize, dots: usize, points: usize) -> Range<usize> {
    if dots > points {
        let point = (2 * dot + 1) * points / (2 * dots);
        return point..point + 1;
    }
    dot * points / dots..(dot + 1) * points / dots
}

impl Raster {
    pub fn new(map: &Heatmap, size: Size, pooling: Pooling) -> Self {
        let value = |dot: Point| {
            let columns = covered_points(dot.x, size.width, map.columns);
            let rows = covered_points(dot.y, size.height, map.rows());
            let count = (columns.len() * rows.len()) as f64;
            let mut points = rows
                .flat_map(|row| &map.values[row * map.columns..][columns.clone()])
                .copied();
            match pooling {
                Pooling::First => points.next().unwrap_or(f64::NAN),
                Pooling::Mean => points.sum::<f64>() / count,
                Pooling::Max => points.fold(f64::NAN, f64::max),
            }
        };
        Self {
            size,
            values: size.points().map(value).collect(),
        }
    }

    /// The value at a dot, or at the nearest one beyond the top and right edges.
    pub fn at(&self, x: usize, y: usize) -> f64 {
        let x = x.min(self.size.width - 1);
        let y = y.min(self.size.height - 1);
        self.values[self.size.index(Point { x, y })]
    }
}

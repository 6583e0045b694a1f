//! Rasterizing boxes of stimuli: which points of a plane each covers, and how many cover a point.

use std::ops::Range;

use super::axis::Axis;
use super::plane::Plane;
use crate::network::{Ends, Network, TieCutoffs, Ties};
use crate::sampling::DrawnBox;

/// Some neighbouring points of a plane.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Rectangle {
    /// Counted from the left.
    pub columns: Range<usize>,
    /// Counted from the bottom.
    pub rows: Range<usize>,
}

impl Rectangle {
    /// The number of its points.
    pub fn area(&self) -> usize {
        self.columns.len() * self.rows.len()
    }
}

/// A plane with the tie rule folded into every point.
pub(super) struct Raster<'p> {
    plane: &'p Plane,
    pub columns: Vec<TieCutoffs>,
    pub rows: Vec<TieCutoffs>,
    /// For every stimulus; those of the axes mean nothing.
    pub fixed: Vec<TieCutoffs>,
}

impl<'p> Raster<'p> {
    /// For mean boxes.
    pub fn new(network: &Network, plane: &'p Plane) -> Self {
        Self::with_cutoffs(plane, |stimulus, x| network.cutoffs(stimulus, x))
    }

    /// For values that have the tie rule folded in already.
    pub fn without_slack(plane: &'p Plane) -> Self {
        Self::with_cutoffs(plane, |_, x| Ties::Fire.cutoffs(x, 0.0))
    }

    fn with_cutoffs(plane: &'p Plane, cutoffs: impl Fn(usize, f64) -> TieCutoffs) -> Self {
        let fixed = plane.stimuli_at(0).into_iter().enumerate();
        let along = |axis: Axis| {
            let values = axis.values().into_iter();
            values.map(|x| cutoffs(axis.variable, x)).collect()
        };
        // A curve has one row, which an unbounded interval covers.
        let single_row = || {
            vec![TieCutoffs {
                active: 0.0,
                silent: 0.0,
            }]
        };
        Self {
            plane,
            columns: along(plane.x),
            rows: plane.y.map_or_else(single_row, along),
            fixed: fixed.map(|(stimulus, x)| cutoffs(stimulus, x)).collect(),
        }
    }

    /// The points within a box that has an interval for every stimulus, if there are any.
    pub fn slice(&self, ends: &[Ends]) -> Option<Rectangle> {
        let [x, y] = self.on_axes(ends)?;
        Some(Rectangle {
            columns: points_within(&self.columns, x)?,
            rows: points_within(&self.rows, y)?,
        })
    }

    /// Whether all points of a rectangle are within a box.
    fn covers(&self, ends: &[Ends], rectangle: &Rectangle) -> bool {
        let holds = |points: &[TieCutoffs], range: &Range<usize>, ends: Ends| {
            ends.lower <= points[range.start].active && points[range.end - 1].silent < ends.upper
        };
        self.on_axes(ends).is_some_and(|[x, y]| {
            holds(&self.columns, &rectangle.columns, x) && holds(&self.rows, &rectangle.rows, y)
        })
    }

    /// A box's intervals on the two axes, if it holds all other stimuli.
    fn on_axes(&self, ends: &[Ends]) -> Option<[Ends; 2]> {
        let axes = self.plane.free();
        for (stimulus, (ends, cutoffs)) in ends.iter().zip(&self.fixed).enumerate() {
            if !axes.contains(&Some(stimulus)) && !cutoffs.within(ends.lower, ends.upper) {
                return None;
            }
        }
        Some(axes.map(|axis| axis.map_or(Ends::UNBOUNDED, |stimulus| ends[stimulus])))
    }
}

/// A plane for the boxes of realizations, in which each neuron has its own slack.
pub(super) struct DrawnRaster<'p> {
    ties: Ties,
    surely: Raster<'p>,
    pub possibly: Raster<'p>,
    without_slack: Raster<'p>,
}

impl<'p> DrawnRaster<'p> {
    pub fn new(network: &Network, plane: &'p Plane) -> Self {
        let bounds = |stimulus, x| network.cutoff_bounds(stimulus, x);
        Self {
            ties: network.ties(),
            surely: Raster::with_cutoffs(plane, |stimulus, x| bounds(stimulus, x).surely),
            possibly: Raster::with_cutoffs(plane, |stimulus, x| bounds(stimulus, x).possibly),
            without_slack: Raster::without_slack(plane),
        }
    }

    /// The points within a box, if there are any.
    pub fn slice(&self, drawn: DrawnBox) -> Option<Rectangle> {
        let outer = self.possibly.slice(drawn.ends)?;
        if self.surely.covers(drawn.ends, &outer) {
            return Some(outer);
        }
        self.without_slack.slice(&drawn.tied(self.ties))
    }
}

fn points_within(points: &[TieCutoffs], ends: Ends) -> Option<Range<usize>> {
    let first = points.partition_point(|point| point.active < ends.lower);
    let end = points.partition_point(|point| point.silent < ends.upper);
    (first < end).then_some(first..end)
}

/// At each point, the sum of the counts of the rectangles that cover it.
///
/// Counts up to `max_small` go through a difference array. Larger ones would drown the others in its
/// sums, and are added point by point.
pub(super) fn cover_sums(
    plane: &Plane,
    rectangles: impl Iterator<Item = (Rectangle, f64)>,
    max_small: i32,
) -> Vec<f64> {
    let width = plane.x.points;
    let mut values = vec![0.0; plane.len()];
    let mut counter = CoverCounter::new(plane);
    for (rectangle, count) in rectangles {
        if count <= max_small.into() {
            counter.add(rectangle, count as i32);
            continue;
        }
        for row in rectangle.rows {
            for value in &mut values[row * width..][rectangle.columns.clone()] {
                *value += count;
            }
        }
    }
    counter.drain(|row, counts| {
        for (value, &count) in values[row * width..].iter_mut().zip(counts) {
            *value += f64::from(count);
        }
    });
    values
}

/// Counts how many rectangles cover each point. It is a two-dimensional difference array: a
/// rectangle marks its four corners, and prefix sums give the counts.
pub(super) struct CoverCounter {
    stride: usize,
    corners: Vec<i32>,
}

impl CoverCounter {
    pub fn new(plane: &Plane) -> Self {
        let stride = plane.x.points + 1;
        Self {
            stride,
            corners: vec![0; stride * (plane.height() + 1)],
        }
    }

    pub fn add(&mut self, Rectangle { columns, rows }: Rectangle, times: i32) {
        for (row, change) in [(rows.start, times), (rows.end, -times)] {
            self.corners[row * self.stride + columns.start] += change;
            self.corners[row * self.stride + columns.end] -= change;
        }
    }

    /// Hands out each row's number and counts, and starts afresh.
    pub fn drain(&mut self, mut take: impl FnMut(usize, &[i32])) {
        let height = self.corners.len() / self.stride - 1;
        let mut counts = vec![0; self.stride - 1];
        for (row, corners) in self.corners.chunks(self.stride).take(height).enumerate() {
            // Most rows have no corner, and this test is quicker than a prefix sum.
            let has_corners = corners.iter().fold(0, |any, corner| any | corner) != 0;
            if has_corners {
                let mut change = 0;
                for (count, corner) in counts.iter_mut().zip(corners) {
                    change += corner;
                    *count += change;
                }
            }
            take(row, &counts);
        }
        self.corners.fill(0);
    }
}

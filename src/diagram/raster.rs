//! Rasterizing boxes of stimuli: which points of a plane each covers, and how many cover a point.

use std::ops::Range;

use super::axis::Axis;
use super::plane::Plane;
use crate::network::{Ends, Network, TieCutoffs};

/// Some neighbouring points of a plane.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Rectangle {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

impl Rectangle {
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
    pub fn new(network: &Network, plane: &'p Plane) -> Self {
        let along = |axis: Axis| {
            let values = axis.values().into_iter();
            values.map(|x| network.cutoffs(axis.dial, x)).collect()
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
            fixed: network.all_cutoffs(&plane.stimuli_at(0)),
        }
    }

    /// The points within these intervals of the two axes, if there are any.
    pub fn rectangle(&self, [x, y]: [Ends; 2]) -> Option<Rectangle> {
        Some(Rectangle {
            columns: points_within(&self.columns, x)?,
            rows: points_within(&self.rows, y)?,
        })
    }

    /// The points within a box that has an interval for every stimulus.
    pub fn slice(&self, ends: &[Ends]) -> Option<Rectangle> {
        for (stimulus, _) in self.plane.fixed() {
            let Ends { lower, upper } = ends[stimulus];
            if !self.fixed[stimulus].within(lower, upper) {
                return None;
            }
        }
        let on_axis = |axis: Option<usize>| axis.map_or(Ends::UNBOUNDED, |stimulus| ends[stimulus]);
        self.rectangle(self.plane.free().map(on_axis))
    }
}

fn points_within(points: &[TieCutoffs], ends: Ends) -> Option<Range<usize>> {
    let first = points.partition_point(|point| point.active < ends.lower);
    let end = points.partition_point(|point| point.silent < ends.upper);
    (first < end).then_some(first..end)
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

    pub fn add(&mut self, rectangle: Rectangle) {
        self.add_times(rectangle, 1);
    }

    pub fn add_times(&mut self, Rectangle { columns, rows }: Rectangle, times: i32) {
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

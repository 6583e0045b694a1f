//! A graph as data, and its layout on a ring, which figures and the explorer share.

use std::f64::consts::{PI, TAU};

use super::palette::Ink;
use super::svg::Point;

/// An edge's control point lies to the side by this share of its length, divided by the number of
/// nodes. The two directions of a pair then stay apart, and clear of the edges to the next node.
const BEND: f64 = 0.5;
/// Enough points for a path to be clipped at a node to within a pixel or two.
const PATH_STEPS: usize = 400;

#[derive(Debug, Clone)]
pub(crate) struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub name: String,
    /// The number of neurons, if it is a population.
    pub size: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Edge {
    pub source: usize,
    pub target: usize,
    pub probability: f64,
    pub sign: Sign,
}

/// The sign of a connection's mean weight.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sign {
    Excitatory,
    Inhibitory,
    Balanced,
}

impl Sign {
    pub fn of(mean: f64) -> Self {
        if mean > 0.0 {
            Self::Excitatory
        } else if mean < 0.0 {
            Self::Inhibitory
        } else {
            Self::Balanced
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Excitatory => "excitatory",
            Self::Inhibitory => "inhibitory",
            Self::Balanced => "mean 0",
        }
    }

    pub fn ink(self) -> Ink {
        match self {
            Self::Excitatory => Ink::Orange,
            Self::Inhibitory => Ink::Blue,
            Self::Balanced => Ink::Green,
        }
    }
}

impl Graph {
    /// The signs that some edge has.
    pub fn signs(&self) -> impl Iterator<Item = Sign> {
        let all = [Sign::Excitatory, Sign::Inhibitory, Sign::Balanced].into_iter();
        all.filter(|&sign| self.edges.iter().any(|edge| edge.sign == sign))
    }
}

/// Nodes at even angles on an ellipse, clockwise from the upper left. `y` runs downward.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ring {
    pub nodes: usize,
    pub center: Point,
    pub half_width: f64,
    pub half_height: f64,
    /// The radius of an edge from a node to itself.
    pub loop_radius: f64,
}

impl Ring {
    /// The first two nodes lie to the left and the right of the top.
    fn angle(self, node: usize) -> f64 {
        TAU * (node as f64 - 0.5) / self.nodes as f64 - PI / 2.0
    }

    pub fn position(self, node: usize) -> Point {
        if self.nodes == 1 {
            return self.center;
        }
        let (sin, cos) = self.angle(node).sin_cos();
        self.center
            .offset(self.half_width * cos, self.half_height * sin)
    }

    /// Points from the middle of the source to that of the target, on a quadratic Bézier curve:
    ///
    /// ```text
    /// B(t) = (1 − t)² source + 2 t (1 − t) control + t² target
    /// ```
    pub fn path(self, edge: &Edge) -> Vec<Point> {
        if edge.source == edge.target {
            return self.loop_path(edge.source);
        }
        let from = self.position(edge.source);
        let to = self.position(edge.target);
        let middle = Point::new(from.x.midpoint(to.x), from.y.midpoint(to.y));
        let bend = BEND / self.nodes as f64;
        let control = middle.offset(bend * (to.y - from.y), bend * (from.x - to.x));
        let point = |t: f64| {
            let blend = |a: f64, b: f64, c: f64| {
                (1.0 - t).powi(2) * a + 2.0 * t * (1.0 - t) * b + t * t * c
            };
            Point::new(
                blend(from.x, control.x, to.x),
                blend(from.y, control.y, to.y),
            )
        };
        steps().map(point).collect()
    }

    /// A circle through the node, outside the ring. With one or two nodes it lies above them.
    fn loop_path(self, node: usize) -> Vec<Point> {
        let outward = if self.nodes <= 2 {
            -PI / 2.0
        } else {
            self.angle(node)
        };
        let radius = self.loop_radius;
        let along =
            |from: Point, angle: f64| from.offset(radius * angle.cos(), radius * angle.sin());
        let center = along(self.position(node), outward);
        steps()
            .map(|t| along(center, outward + PI + TAU * t))
            .collect()
    }
}

/// Even steps from 0 to 1.
fn steps() -> impl Iterator<Item = f64> {
    (0..=PATH_STEPS).map(|step| step as f64 / PATH_STEPS as f64)
}

//! The expected number of stationary states over a plane, where the classes are too many to list.
//!
//! Each total costs a search and a sample, so the plane is refined as a quadtree. A cell whose
//! midpoints agree with what the coarser points predict is interpolated, in logarithms, and the
//! disagreement is added to its error. The peaks at a cell's corners are starts for its midpoints.

use std::collections::BTreeMap;

use super::axis::Axis;
use super::kind::Kind;
use super::plane::{Map, Plane};
use crate::base::error::Result;
use crate::base::parallel;
use crate::estimate::{Accuracy, Summed, Total, TotalRequest};
use crate::exact::Exact;
use crate::network::Network;

/// Up to this many points, each is computed as a total that stands alone.
const FEW_POINTS: usize = 32;
/// Cells are split this often with a thorough search at every point, which gives 5 × 5 points.
const THOROUGH_SPLITS: usize = 2;
/// And this often before any is interpolated, which gives 17 × 17.
const MIN_SPLITS: usize = 4;
/// The disagreement allowed in the logarithm. With a total's own error, it makes 1%.
const TOLERANCE: f64 = 0.0035;
/// The disagreement allowed in the share of active neurons. Equal totals on different peaks can
/// hide a narrow region between them where both are stationary.
const ACTIVITY_TOLERANCE: f64 = 0.02;
/// Values below this share of the largest, or of 1 if that is less, need no relative accuracy.
pub const NEGLIGIBLE_SHARE: f64 = 1e-9;
/// Logarithms are interpolated as no less than this, which is 0 in a double.
const MIN_LN: f64 = -800.0;

/// The first, middle and last index of a cell along one axis. They need not differ.
#[derive(Debug, Clone, Copy)]
struct Span([usize; 3]);

impl Span {
    fn new(first: usize, last: usize) -> Self {
        Self([first, first.midpoint(last), last])
    }

    fn ends(self) -> [usize; 2] {
        [self.0[0], self.0[2]]
    }

    /// Whether some of its indices are none of the three.
    fn has_gaps(self) -> bool {
        self.0[2] - self.0[0] > 2
    }

    fn halves(self) -> Vec<Self> {
        let [first, middle, last] = self.0;
        if middle == first {
            return vec![self];
        }
        vec![Self::new(first, middle), Self::new(middle, last)]
    }

    /// Lagrange's weights `Π_{j ≠ i} (index − x_j) / (x_i − x_j)` of all three indices, or of the
    /// ends.
    fn weights(self, index: usize, uses_middle: bool) -> Vec<(usize, f64)> {
        let mut nodes = if uses_middle {
            self.0.to_vec()
        } else {
            self.ends().to_vec()
        };
        nodes.dedup();
        let weight = |&node: &usize| {
            let factor =
                |&other: &usize| (index as f64 - other as f64) / (node as f64 - other as f64);
            let others = nodes.iter().filter(|&&other| other != node);
            (node, others.map(factor).product())
        };
        nodes.iter().map(weight).collect()
    }
}

/// A column and a row of the plane.
type Point = (usize, usize);

#[derive(Debug, Clone, Copy)]
struct Patch {
    x: Span,
    y: Span,
}

impl Patch {
    fn nodes(self) -> impl Iterator<Item = Point> {
        self.y
            .0
            .into_iter()
            .flat_map(move |y| self.x.0.map(|x| (x, y)))
    }

    fn corners(self) -> impl Iterator<Item = Point> {
        let rows = self.y.ends().into_iter();
        rows.flat_map(move |y| self.x.ends().map(|x| (x, y)))
    }

    /// The biquadratic interpolation of its nodes, or the bilinear one of its corners.
    fn interpolate(self, (x, y): Point, is_quadratic: bool, value: impl Fn(Point) -> f64) -> f64 {
        let columns = self.x.weights(x, is_quadratic);
        let mut sum = 0.0;
        for (row, row_weight) in self.y.weights(y, is_quadratic) {
            for &(column, weight) in &columns {
                sum += row_weight * weight * value((column, row));
            }
        }
        sum
    }
}

/// A patch, with the one that it is a quarter of.
struct Cell {
    patch: Patch,
    parent: Option<Patch>,
}

struct Quadtree<'a, 'n> {
    exact: &'a Exact<'n>,
    plane: &'a Plane,
    summed: Summed,
    totals: BTreeMap<Point, Total>,
    values: Vec<f64>,
    errors: Vec<f64>,
}

/// `E[Z] = Σ_classes multiplicity · p_here`: over all of them or, for [`Kind::Broken`], over those
/// that break a symmetry. The margins are the errors, and the accuracy is the worst of any point.
pub fn estimated(exact: &Exact, plane: &Plane, kind: Kind) -> Result<(Map, Accuracy)> {
    let mut tree = Quadtree {
        exact,
        plane,
        summed: match kind {
            Kind::Broken => Summed::Broken,
            _ => Summed::All,
        },
        totals: BTreeMap::new(),
        values: vec![0.0; plane.len()],
        errors: vec![0.0; plane.len()],
    };
    let patch = Patch {
        x: Span::new(0, plane.x.points - 1),
        y: Span::new(0, plane.height() - 1),
    };
    let mut cells = vec![Cell {
        patch,
        parent: None,
    }];
    let mut splits = 0;
    while !cells.is_empty() {
        splits += 1;
        tree.compute_nodes(&cells, splits > THOROUGH_SPLITS)?;
        cells = tree.refine(&cells, splits >= MIN_SPLITS)?;
    }
    Ok(tree.finish())
}

impl Quadtree<'_, '_> {
    fn index(&self, (x, y): Point) -> usize {
        y * self.plane.x.points + x
    }

    fn ln_at(&self, point: Point) -> f64 {
        self.totals[&point].ln.max(MIN_LN)
    }

    fn compute_nodes(&mut self, cells: &[Cell], uses_hints: bool) -> Result<()> {
        let is_one_of_many = self.plane.len() > FEW_POINTS;
        // Each new node, with the corners of the cells that it belongs to.
        let mut wanted: BTreeMap<Point, Vec<Point>> = BTreeMap::new();
        for cell in cells {
            for node in cell.patch.nodes() {
                if !self.totals.contains_key(&node) {
                    let neighbours = wanted.entry(node).or_default();
                    if uses_hints && is_one_of_many {
                        neighbours.extend(cell.patch.corners());
                    }
                }
            }
        }
        let control = self.exact.control();
        control.begin("points", wanted.len() as u64);
        let compute = |(point, neighbours): (Point, Vec<Point>)| {
            let peaks = neighbours.iter().flat_map(|at| &self.totals[at].hints);
            let request = TotalRequest {
                stimuli: &self.plane.stimuli_at(self.index(point)),
                summed: self.summed,
                is_one_of_many,
                hints: &Vec::from_iter(peaks.cloned()),
            };
            let total = self.exact.total(&request, |_| ())?;
            control.advance(1)?;
            Ok((point, total))
        };
        let found = parallel::try_map(wanted, compute)?;
        self.totals.extend(found);
        Ok(())
    }

    /// Interpolates the cells that allow it, and returns the quarters of the others.
    fn refine(&mut self, cells: &[Cell], may_interpolate: bool) -> Result<Vec<Cell>> {
        let largest = self.totals.values().map(|total| total.ln);
        let negligible = NEGLIGIBLE_SHARE * largest.fold(MIN_LN, f64::max).min(0.0).exp();
        let mut quarters = Vec::new();
        for cell in cells {
            self.exact.control().check()?;
            let patch = cell.patch;
            if !patch.x.has_gaps() && !patch.y.has_gaps() {
                continue;
            }
            if may_interpolate && self.try_to_fill(cell, negligible) {
                continue;
            }
            for y in patch.y.halves() {
                quarters.extend(patch.x.halves().into_iter().map(|x| Cell {
                    patch: Patch { x, y },
                    parent: Some(patch),
                }));
            }
        }
        Ok(quarters)
    }

    /// Interpolates a cell if its check allows that, and says whether it did.
    fn try_to_fill(&mut self, cell: &Cell, negligible: f64) -> bool {
        let patch = cell.patch;
        if self.spans_a_threshold(patch) || !self.has_smooth_activity(cell) {
            return false;
        }
        let totals = || patch.nodes().map(|node| &self.totals[&node]);
        // Narrow peaks come and go between any two points, and a lower bound says nothing of others.
        if totals().any(|total| total.accuracy != Accuracy::Estimated) {
            return false;
        }
        let bounds = totals().map(|total| total.ln.exp() + total.ln_error.exp());
        let bound = bounds.fold(0.0, f64::max);
        let own_error = totals().map(Total::relative_error).fold(0.0, f64::max);
        let disagreement = self.disagreement(cell, |point| self.ln_at(point));
        // Totals that miss the tolerance themselves cannot agree any better.
        let noise = if own_error > 2.0 * TOLERANCE {
            own_error.min(1.0)
        } else {
            0.0
        };
        // Even points can all meet a ripple at the same phase, so no check would see it.
        let has_ripples = totals().any(|total| total.has_ripples);
        let is_smooth =
            !has_ripples && own_error.is_finite() && disagreement <= TOLERANCE.max(noise);
        if !is_smooth && bound > negligible {
            return false;
        }

        let [left, right] = patch.x.ends();
        let [bottom, top] = patch.y.ends();
        for point in (bottom..=top).flat_map(|y| (left..=right).map(move |x| (x, y))) {
            let index = self.index(point);
            let value = patch
                .interpolate(point, is_smooth, |at| self.ln_at(at))
                .exp();
            self.values[index] = value;
            self.errors[index] = if is_smooth {
                value * (own_error + disagreement.exp_m1())
            } else {
                negligible
            };
        }
        true
    }

    /// How far a cell's nodes lie from what its corners predict, or its parent if that does better.
    fn disagreement(&self, cell: &Cell, value: impl Fn(Point) -> f64 + Copy) -> f64 {
        let from = |predictor: Patch, is_quadratic: bool| {
            let miss =
                |node| (predictor.interpolate(node, is_quadratic, value) - value(node)).abs();
            cell.patch.nodes().map(miss).fold(0.0, f64::max)
        };
        let from_corners = from(cell.patch, false);
        match cell.parent {
            Some(parent) => from_corners.min(from(parent, true)),
            None => from_corners,
        }
    }

    fn has_smooth_activity(&self, cell: &Cell) -> bool {
        (0..self.exact.network().populations().len()).all(|population| {
            let activity = |point: Point| self.totals[&point].activity[population];
            self.disagreement(cell, activity) <= ACTIVITY_TOLERANCE
        })
    }

    /// Without active sources, a neuron's input is not random, so the total can jump where a
    /// stimulus equals a threshold.
    fn spans_a_threshold(&self, patch: Patch) -> bool {
        let mut spans = self.plane.axes().zip([patch.x, patch.y]);
        spans.any(|(axis, span)| span.has_gaps() && has_threshold(self.exact.network(), axis, span))
    }

    fn finish(mut self) -> (Map, Accuracy) {
        for (&point, total) in &self.totals {
            let index = self.index(point);
            self.values[index] = total.ln.exp();
            self.errors[index] = total.ln_error.exp();
        }
        let mut map = Map::from(self.values);
        map.margins = Some(self.errors);
        let accuracies = self.totals.values().map(|total| total.accuracy);
        (map, accuracies.fold(Accuracy::Summed, Ord::max))
    }
}

fn has_threshold(network: &Network, axis: Axis, span: Span) -> bool {
    let [from, to] = span.ends().map(|index| axis.value(index));
    network.populations().iter().any(|population| {
        let threshold = population.threshold(population.neurons.start);
        population.stimulus == axis.variable && (from..=to).contains(&threshold)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_interpolated_map_agrees_with_the_full_list() {
        let source = "[stimuli]\nx = 0\ny = 0\n\
            [[population]]\nname = 'E'\nsize = 40\nthreshold = 1\nstimulus = 'x'\n\
            [[population]]\nname = 'I'\nsize = 12\nthreshold = 1\nstimulus = 'y'\n\
            [[connection]]\ndistribution = 'normal'\nmean = [[0.2, -0.3], [0.1, -0.2]]\nsd = 0.1";
        let network = Network::from_toml(source).unwrap();
        let exact = Exact::new(&network);
        let axis = |variable, points| Axis {
            variable,
            from: -4.0,
            to: 4.0,
            points,
        };
        let plane = Plane::new(axis(0, 161), Some(axis(1, 3)), &[0.0, 0.0]).unwrap();
        let rows = crate::network::Rows::All(network.listed().unwrap());
        for kind in [Kind::Expected, Kind::Broken] {
            let truth = crate::diagram::expected(&exact, &rows, &plane, kind).unwrap();
            let (found, _) = estimated(&exact, &plane, kind).unwrap();
            let errors = found.margins.as_ref().unwrap();
            let mut uncovered = 0;
            for (point, &truth) in truth.values.iter().enumerate() {
                // The full list has an absolute error of its own.
                let miss = (found.values[point] - truth).abs() - 1e-6;
                assert!(miss <= 0.01 * truth, "{kind:?} {point}: {miss} of {truth}");
                uncovered += usize::from(miss > errors[point]);
            }
            // The errors are at 99%.
            assert!(uncovered <= plane.len() / 100, "{kind:?}: {uncovered}");
        }
    }
}

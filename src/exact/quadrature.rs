//! The means of `lower` and `upper`, and the probability that they leave an interval between them.
//!
//! All three are integrals of `A(x) = P(lower ≤ x)` and `B(x) = P(upper > x)`. Jumps are summed exactly.
//! Between them, panels of nine points are bisected, the roughest first, until the errors are small enough.
//! Since `A` and `B` are monotonic, no narrow feature can hide between two points.

use std::collections::BinaryHeap;

use super::bifurcation::{Bifurcation, End, PANEL};
use super::probability::Probability;
use super::workspace::Workspace;
use crate::base::error::Result;

/// The tolerance for the means, in standard deviations of the widest critical stimulus.
pub(super) const MEAN_TOLERANCE: f64 = 1e-6;
const MAX_BISECTIONS: usize = 20_000;

/// The means of a state's bifurcation points for one stimulus. An end that no neuron sets is infinite.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Means {
    pub lower: f64,
    pub upper: f64,
    /// An estimate of the error of either.
    pub error: f64,
}

/// `[A, B]` at one place.
type Point = [f64; 2];

#[derive(Debug, Clone)]
struct Panel {
    start: f64,
    width: f64,
    points: [Point; PANEL + 1],
}

#[derive(Debug, Clone, Copy, Default)]
struct Integrals {
    /// `∫ A dx` and `∫ B dx`
    areas: [f64; 2],
    area_error: f64,
    /// `-∫ A dB`
    order: f64,
    order_error: f64,
}

impl Integrals {
    fn add(&mut self, sign: f64, other: Self) {
        self.areas = [0, 1].map(|end| self.areas[end] + sign * other.areas[end]);
        self.area_error += sign * other.area_error;
        self.order += sign * other.order;
        self.order_error += sign * other.order_error;
    }

    /// The trapezoid rule, with the largest error that monotonic functions can give it.
    fn coarse(width: f64, [a, b]: Point, [next_a, next_b]: Point) -> Self {
        let rise = (next_a - a).abs();
        let fall = (b - next_b).abs();
        Self {
            areas: [width * a.midpoint(next_a), width * b.midpoint(next_b)],
            area_error: width * rise.max(fall) / 2.0,
            order: a.midpoint(next_a) * (b - next_b),
            order_error: rise * fall / 2.0,
        }
    }
}

impl Panel {
    fn integrals(&self) -> Integrals {
        const BOOLE: [f64; PANEL + 1] = [7.0, 32.0, 12.0, 32.0, 14.0, 32.0, 12.0, 32.0, 7.0];
        let [a, b] = [0, 1].map(|end| self.points.map(|point| point[end]));
        let area = |f: &[f64; PANEL + 1]| {
            self.width / 180.0 * (0..=PANEL).map(|n| BOOLE[n] * f[n]).sum::<f64>()
        };
        let trapezoids = |step: usize| {
            (0..PANEL / step)
                .map(|n| n * step)
                .map(|n| (a[n] + a[n + step]) * (b[n] - b[n + step]))
                .sum::<f64>()
                / 2.0
        };
        let [t1, t2, t4, t8] = [trapezoids(1), trapezoids(2), trapezoids(4), trapezoids(8)];
        let fine = (64.0 * t1 - 20.0 * t2 + t4) / 45.0;
        let coarse = (64.0 * t2 - 20.0 * t4 + t8) / 45.0;
        let rough_a = roughness(&a);
        let rough_b = roughness(&b);
        Integrals {
            areas: [area(&a), area(&b)],
            area_error: self.width * rough_a.max(rough_b),
            order: fine,
            order_error: rough_a * (b[0] - b[PANEL]).abs()
                + rough_b * (a[PANEL] - a[0]).abs()
                + (fine - coarse).abs() / 63.0,
        }
    }
}

/// The mean error, over a panel, of the polynomials that Boole's rule integrates.
///
/// It is read off the sixth differences. A jump or kink in an outer cell shows in only one of them, and
/// faintly, which sets the factor.
fn roughness(f: &[f64; PANEL + 1]) -> f64 {
    let sixth = |n: usize| {
        f[n] + f[n + 6] - 6.0 * (f[n + 1] + f[n + 5]) + 15.0 * (f[n + 2] + f[n + 4])
            - 20.0 * f[n + 3]
    };
    0.04 * sixth(0).abs().max(sixth(2).abs())
}

struct Quadrature<'a> {
    laws: &'a Bifurcation,
    is_discrete: bool,
    area_tolerance: f64,
    order_tolerance: f64,
    total: Integrals,
    /// The errors of the pieces that are not to be bisected.
    settled: Integrals,
    panels: Vec<(Panel, Integrals)>,
    /// Places in `panels`, by the bits of their share of the tolerance.
    roughest: BinaryHeap<(u64, usize)>,
}

impl Bifurcation {
    /// `P(lower < upper)` to within `tolerance`, and the means.
    pub(super) fn integrate(
        &self,
        work: &mut Workspace,
        tolerance: f64,
    ) -> Result<(Probability, Means)> {
        let laws = || self.sides.iter().flatten().map(|(law, _)| law);
        let spread = laws()
            .fold(0.0, |most, law| law.sum.variance.max(most))
            .sqrt();
        let supports = self.supports();
        let certain = supports.certain_order();
        // Integrating finer than the laws are known would only chase their noise.
        let floor = self.error() / tolerance;
        let mut quadrature = Quadrature {
            laws: self,
            is_discrete: laws().all(|law| law.is_discrete()),
            area_tolerance: (MEAN_TOLERANCE * spread * (floor / 8.0).clamp(1.0, 4.0))
                .max(self.slack),
            order_tolerance: if certain.is_some() {
                f64::INFINITY
            } else {
                tolerance * (floor / 8.0).max(1.0)
            },
            total: Integrals::default(),
            settled: Integrals::default(),
            panels: Vec::new(),
            roughest: BinaryHeap::new(),
        };
        quadrature.cover(work)?;
        quadrature.refine(work)?;

        let Integrals {
            areas,
            area_error,
            order,
            order_error,
        } = quadrature.total;
        let start = self.grid.at(0);
        let end = self.grid.at(self.grid.len - 1);
        let means = Means {
            lower: end - areas[0],
            upper: start + areas[1],
            error: area_error.max(0.0)
                + self.error() * spread
                + self.slack
                + 64.0 * f64::EPSILON * start.abs().max(end.abs()),
        };
        let error = order_error.max(0.0) + self.error() + 1e-13;
        Ok((
            certain.unwrap_or_else(|| Probability::about(order, error)),
            supports.fitted(means),
        ))
    }
}

impl Quadrature<'_> {
    /// `side` is 1 for the values at `x` and -1 for those just before it.
    fn point(&self, x: f64, side: f64) -> Point {
        End::BOTH.map(|end| {
            self.laws
                .product(end, |law| law.below(x, x + side * self.laws.slack))
        })
    }

    /// Lays the first panels over the grid, and cuts those that hold a jump.
    fn cover(&mut self, work: &mut Workspace) -> Result<()> {
        let grid = self.laws.grid;
        let slack = self.laws.slack;
        let [a, b] = End::BOTH.map(|end| self.laws.sample(work, end));
        let mut breaks = self
            .laws
            .breaks(&End::BOTH)
            .into_iter()
            .skip_while(|&x| x <= grid.at(0) + slack)
            .peekable();
        for first in (0..grid.len - 1).step_by(PANEL) {
            let start = grid.at(first);
            let end = grid.at(first + PANEL);
            let mut panel = Panel {
                start,
                width: end - start,
                points: std::array::from_fn(|n| [a[first + n], b[first + n]]),
            };
            let mut from = start;
            let mut at_from = panel.points[0];
            while let Some(x) = breaks.next_if(|&x| x < end - slack) {
                work.control.check()?;
                let before = self.point(x, -1.0);
                let after = self.point(x, 1.0);
                self.add_gap(from, x, at_from, before);
                self.add_jump(before, after);
                from = x;
                at_from = after;
            }
            if breaks.next_if(|&x| x <= end + slack).is_some() {
                let before = self.point(end, -1.0);
                self.add_jump(before, panel.points[PANEL]);
                panel.points[PANEL] = before;
            }
            if from == start {
                self.add(panel)
            } else {
                self.add_gap(from, end, at_from, panel.points[PANEL])
            }
        }
        Ok(())
    }

    /// A tie leaves no interval, so `upper` must jump where `lower` is already behind.
    fn add_jump(&mut self, before: Point, after: Point) {
        self.total.order += before[0] * (before[1] - after[1]);
    }

    /// The share of the tolerance that these errors take.
    fn burden(&self, integrals: Integrals) -> f64 {
        (integrals.area_error / self.area_tolerance)
            .max(integrals.order_error / self.order_tolerance)
    }

    fn settle(&mut self, integrals: Integrals) {
        self.total.add(1.0, integrals);
        self.settled.add(1.0, integrals);
    }

    fn add_gap(&mut self, start: f64, end: f64, first: Point, last: Point) {
        let width = end - start;
        let coarse = Integrals::coarse(width, first, last);
        let is_flat = self.is_discrete && self.laws.error() < 1e-12;
        if is_flat || self.burden(coarse) < 1e-4 || self.is_indivisible(start, width) {
            return self.settle(coarse);
        }
        let points = std::array::from_fn(|n| match n {
            0 => first,
            PANEL => last,
            _ => self.point(start + width * n as f64 / PANEL as f64, 1.0),
        });
        self.add(Panel {
            start,
            width,
            points,
        });
    }

    fn is_indivisible(&self, start: f64, width: f64) -> bool {
        width < 4.0 * PANEL as f64 * self.laws.slack.max(f64::EPSILON * start.abs())
    }

    fn add(&mut self, panel: Panel) {
        let integrals = panel.integrals();
        let burden = self.burden(integrals);
        if burden < 1e-5 || self.is_indivisible(panel.start, panel.width) {
            return self.settle(integrals);
        }
        self.total.add(1.0, integrals);
        self.roughest.push((burden.to_bits(), self.panels.len()));
        self.panels.push((panel, integrals));
    }

    fn refine(&mut self, work: &Workspace) -> Result<()> {
        for _ in 0..MAX_BISECTIONS {
            let mut open = self.total;
            open.add(-1.0, self.settled);
            let Some((_, index)) = self.roughest.pop().filter(|_| self.burden(open) > 1.0) else {
                break;
            };
            work.control.check()?;
            let (
                Panel {
                    start,
                    width,
                    points,
                },
                integrals,
            ) = self.panels[index].clone();
            self.total.add(-1.0, integrals);
            for half in 0..2 {
                let start = start + half as f64 * width / 2.0;
                let width = width / 2.0;
                let point = |n: usize| match n % 2 {
                    0 => points[(half * PANEL + n) / 2],
                    _ => self.point(start + width * n as f64 / PANEL as f64, 1.0),
                };
                self.add(Panel {
                    start,
                    width,
                    points: std::array::from_fn(point),
                });
            }
        }
        Ok(())
    }
}

//! Adaptive quadrature of the [integrals](super::integrals) of `A(x) = P(lower ≤ x)` and
//! `B(x) = P(upper > x)`.
//!
//! Jumps are summed exactly. Between them, panels of nine points are bisected, the roughest first,
//! until the errors are small enough. Since `A` and `B` are monotonic, no narrow feature can hide
//! between two points.

use std::collections::BinaryHeap;

use super::bifurcation::{Bifurcation, MIN_BREAK, PANEL};
use super::integrals::{GRID_ROUNDING, IntervalStatistics, MEAN_TOLERANCE, Means};
use crate::base::error::Result;
use crate::exact::neuron::Workspace;
use crate::exact::probability::Probability;
use crate::network::{End, Ends};

const MAX_BISECTIONS: usize = 20_000;
/// Integrating far finer than the CDFs are known would only chase their noise. So the tolerance
/// for `P(lower < upper)` is at least their error divided by this.
const MAX_REFINEMENT: f64 = 8.0;
/// The tolerance for the means is loosened likewise, by at most this factor.
const MAX_MEAN_LOOSENING: f64 = 4.0;
/// Discrete laws with less error have no merged atoms, and are constant between their jumps.
const MAX_FLAT_ERROR: f64 = 1e-12;
/// A gap between jumps that takes less than this share of the tolerance needs no panel.
const NEGLIGIBLE_GAP_RATIO: f64 = 1e-4;
/// A panel that takes less than this share of the tolerance is never bisected.
const NEGLIGIBLE_PANEL_RATIO: f64 = 1e-5;
/// Cells of fewer slacks or roundings are not halved, since their points would tie.
const MIN_CELL_SLACKS: f64 = 4.0;

/// Boole's rule, twice over. The weights add up to the divisor.
const BOOLE: [f64; PANEL + 1] = [7.0, 32.0, 12.0, 32.0, 14.0, 32.0, 12.0, 32.0, 7.0];
const BOOLE_DIVISOR: f64 = 180.0;
/// `2⁶ − 1`. The error of a rule of sixth order is its change on halving the step, divided by this.
const RICHARDSON_DIVISOR: f64 = 63.0;
/// The mean error of Boole's polynomials for each unit of sixth differences. It is set by the worst
/// case: a jump or kink in an outer cell, which shows in only one difference, and faintly.
const ERROR_PER_SIXTH_DIFFERENCE: f64 = 0.04;

/// `A` as `lower` and `B` as `upper`, at one point.
type Ordinates = Ends;

#[derive(Debug, Clone, Copy)]
struct Panel {
    start: f64,
    end: f64,
    points: [Ordinates; PANEL + 1],
}

/// The integrals over a part of the axis.
#[derive(Debug, Clone, Copy, Default)]
struct PartialIntegrals {
    /// `∫ A dx` and `∫ B dx`
    areas: Ends,
    area_error: f64,
    /// `−∫ A dB`
    order: f64,
    order_error: f64,
}

impl PartialIntegrals {
    fn add(&mut self, other: Self) {
        self.add_scaled(1.0, other);
    }

    fn add_scaled(&mut self, factor: f64, other: Self) {
        self.areas.lower += factor * other.areas.lower;
        self.areas.upper += factor * other.areas.upper;
        self.area_error += factor * other.area_error;
        self.order += factor * other.order;
        self.order_error += factor * other.order_error;
    }

    /// One trapezoid, with the largest error that monotonic functions can give it.
    fn trapezoid(width: f64, first: Ordinates, last: Ordinates) -> Self {
        let mean = Ends::from_fn(|end| first[end].midpoint(last[end]));
        let rise = (last.lower - first.lower).abs();
        let fall = first.upper - last.upper;
        Self {
            areas: mean.map(|height| width * height),
            area_error: width * rise.max(fall.abs()) / 2.0,
            order: mean.lower * fall,
            order_error: rise * fall.abs() / 2.0,
        }
    }
}

impl Panel {
    /// The areas by Boole's rule, and `−∫ A dB` by Romberg's extrapolation
    /// `(64 T₁ − 20 T₂ + T₄) / 45` of the trapezoid sums `T_n` with steps of n cells.
    fn integrals(&self) -> PartialIntegrals {
        let a = self.points.map(|point| point.lower);
        let b = self.points.map(|point| point.upper);
        let width = self.end - self.start;
        let area = |f: &[f64; PANEL + 1]| {
            let weighted: f64 = (0..=PANEL).map(|n| BOOLE[n] * f[n]).sum();
            width / BOOLE_DIVISOR * weighted
        };
        let trapezoids = |step: usize| {
            let starts = (0..PANEL / step).map(|n| n * step);
            let doubled = starts.map(|n| (a[n] + a[n + step]) * (b[n] - b[n + step]));
            doubled.sum::<f64>() / 2.0
        };
        let t1 = trapezoids(1);
        let t2 = trapezoids(2);
        let t4 = trapezoids(4);
        let t8 = trapezoids(8);
        let fine = (64.0 * t1 - 20.0 * t2 + t4) / 45.0;
        let coarse = (64.0 * t2 - 20.0 * t4 + t8) / 45.0;
        let extrapolation_error = (fine - coarse).abs() / RICHARDSON_DIVISOR;

        let rough_a = roughness(&a);
        let rough_b = roughness(&b);
        let rise = (a[PANEL] - a[0]).abs();
        let fall = (b[0] - b[PANEL]).abs();
        PartialIntegrals {
            areas: Ends {
                lower: area(&a),
                upper: area(&b),
            },
            area_error: width * rough_a.max(rough_b),
            order: fine,
            order_error: rough_a * fall + rough_b * rise + extrapolation_error,
        }
    }
}

/// The mean error, over a panel, of the polynomials that Boole's rule integrates. It is estimated
/// from the first and the last sixth difference.
fn roughness(f: &[f64; PANEL + 1]) -> f64 {
    let sixth_difference = |n: usize| {
        f[n] + f[n + 6] - 6.0 * (f[n + 1] + f[n + 5]) + 15.0 * (f[n + 2] + f[n + 4])
            - 20.0 * f[n + 3]
    };
    ERROR_PER_SIXTH_DIFFERENCE * sixth_difference(0).abs().max(sixth_difference(2).abs())
}

/// `P(lower < upper)` to within `tolerance`, and the means.
pub(super) fn integrate(
    work: &mut Workspace,
    laws: &Bifurcation,
    tolerance: f64,
) -> Result<IntervalStatistics> {
    let variances = laws.both_sides().map(|(law, _)| law.sum.variance);
    let start = laws.grid.at(0);
    let end = laws.grid.at(laws.grid.len - 1);
    // A law may lie mostly where it sets no end.
    let largest_sd = variances.fold(0.0, f64::max).sqrt().min(end - start);
    let reach = start.abs().max(end.abs());
    let supports = laws.supports();
    let certain_order = supports.certain_order();
    let cdf_error = laws.error();
    let is_discrete = laws.both_sides().all(|(law, _)| law.is_discrete());

    let loosening = |error: f64| (error / tolerance / MAX_REFINEMENT).max(1.0);
    let area_tolerance = MEAN_TOLERANCE * largest_sd * loosening(cdf_error).min(MAX_MEAN_LOOSENING);
    let order_tolerance = match certain_order {
        Some(_) => f64::INFINITY,
        None => tolerance * loosening(laws.order_error()),
    };
    let mut quadrature = Quadrature {
        laws,
        is_flat: is_discrete && cdf_error < MAX_FLAT_ERROR,
        area_tolerance: area_tolerance.max(laws.resolution(reach)),
        order_tolerance,
        total: PartialIntegrals::default(),
        settled: PartialIntegrals::default(),
        panels: Vec::new(),
        roughest: BinaryHeap::new(),
    };
    quadrature.cover(work)?;
    quadrature.refine(work)?;

    let total = quadrature.total;
    let rounding = laws.slack.at(reach) + GRID_ROUNDING * reach;
    let mean_error = total.area_error.max(0.0) + cdf_error * largest_sd + rounding;
    let means = Means {
        lower: end - total.areas.lower,
        upper: start + total.areas.upper,
        errors: Ends::from_fn(|_| mean_error),
    };
    // The last term allows for a jump that is too small to have been summed exactly.
    let order_error = total.order_error.max(0.0) + laws.order_error() + MIN_BREAK;
    Ok(IntervalStatistics {
        p_ordered: certain_order.unwrap_or_else(|| Probability::about(total.order, order_error)),
        means: supports.clamp(means),
    })
}

struct Quadrature<'a> {
    laws: &'a Bifurcation,
    /// Whether `A` and `B` are constant between their jumps.
    is_flat: bool,
    area_tolerance: f64,
    order_tolerance: f64,
    total: PartialIntegrals,
    /// The part of the total from pieces that are not to be bisected.
    settled: PartialIntegrals,
    panels: Vec<(Panel, PartialIntegrals)>,
    /// Indices into `panels`, each after the bits of its error ratio, which sort as the ratio does.
    roughest: BinaryHeap<(u64, usize)>,
}

impl Quadrature<'_> {
    /// `A(x)` and `B(x)`
    fn at(&self, x: f64) -> Ordinates {
        self.ordinates(x, x + self.laws.slack.at(x))
    }

    /// The left limits `A(x−)` and `B(x−)`.
    fn before(&self, x: f64) -> Ordinates {
        self.ordinates(x, x - self.laws.slack.at(x))
    }

    fn ordinates(&self, x: f64, cutoff: f64) -> Ordinates {
        Ends::from_fn(|end| self.laws.product(end, |law| law.below(x, cutoff)))
    }

    /// Lays the first panels over the grid, and cuts those that hold a jump.
    fn cover(&mut self, work: &mut Workspace) -> Result<()> {
        let grid = self.laws.grid;
        let slack = self.laws.slack;
        let samples = Ends::from_fn(|end| self.laws.sample(work, end));
        let breaks = self.laws.breaks(&End::BOTH).into_iter();
        let mut breaks = breaks
            .skip_while(|&x| x <= grid.at(0) + slack.at(x))
            .peekable();
        for first in (0..grid.len - 1).step_by(PANEL) {
            let start = grid.at(first);
            let end = grid.at(first + PANEL);
            let mut points: [Ordinates; PANEL + 1] =
                std::array::from_fn(|n| Ends::from_fn(|side| samples[side][first + n]));
            let mut from = start;
            let mut at_from = points[0];
            while let Some(x) = breaks.next_if(|&x| x < end - slack.at(end)) {
                work.control.check()?;
                let before = self.before(x);
                let after = self.at(x);
                self.add_gap(from, x, at_from, before);
                self.add_jump(before, after);
                from = x;
                at_from = after;
            }
            let jumps_at_end = breaks.next_if(|&x| x <= end + slack.at(end)).is_some();
            if jumps_at_end {
                let before = self.before(end);
                self.add_jump(before, points[PANEL]);
                points[PANEL] = before;
            }
            if from == start {
                self.add_panel(Panel { start, end, points });
            } else {
                self.add_gap(from, end, at_from, points[PANEL]);
            }
        }
        Ok(())
    }

    /// Adds `A(x−) (B(x−) − B(x))`. It takes the left limit of `A` since a tie leaves no interval.
    fn add_jump(&mut self, before: Ordinates, after: Ordinates) {
        self.total.order += before.lower * (before.upper - after.upper);
    }

    /// The larger of the two errors, each divided by its tolerance.
    fn error_ratio(&self, integrals: PartialIntegrals) -> f64 {
        let area_ratio = integrals.area_error / self.area_tolerance;
        let order_ratio = integrals.order_error / self.order_tolerance;
        area_ratio.max(order_ratio)
    }

    fn settle(&mut self, integrals: PartialIntegrals) {
        self.total.add(integrals);
        self.settled.add(integrals);
    }

    /// Adds an interval that has no jump inside, and whose inner points are not on the grid.
    fn add_gap(&mut self, start: f64, end: f64, first: Ordinates, last: Ordinates) {
        let width = end - start;
        let trapezoid = PartialIntegrals::trapezoid(width, first, last);
        let is_negligible = self.error_ratio(trapezoid) < NEGLIGIBLE_GAP_RATIO;
        if self.is_flat || is_negligible || self.is_indivisible(start, end) {
            self.settle(trapezoid);
            return;
        }
        let points = std::array::from_fn(|n| match n {
            0 => first,
            PANEL => last,
            _ => self.at(start + width * n as f64 / PANEL as f64),
        });
        self.add_panel(Panel { start, end, points });
    }

    fn is_indivisible(&self, start: f64, end: f64) -> bool {
        end - start < MIN_CELL_SLACKS * PANEL as f64 * self.laws.resolution(start)
    }

    fn add_panel(&mut self, panel: Panel) {
        let integrals = panel.integrals();
        let error_ratio = self.error_ratio(integrals);
        if error_ratio < NEGLIGIBLE_PANEL_RATIO {
            self.settle(integrals);
            return;
        }
        if self.is_indivisible(panel.start, panel.end) {
            // Its points may hide a whole law, for which no polynomial stands.
            let cell = (panel.end - panel.start) / PANEL as f64;
            for &[first, last] in panel.points.array_windows() {
                self.settle(PartialIntegrals::trapezoid(cell, first, last));
            }
            return;
        }
        self.total.add(integrals);
        self.roughest
            .push((error_ratio.to_bits(), self.panels.len()));
        self.panels.push((panel, integrals));
    }

    /// Bisects the roughest panel until those that are not settled meet the tolerance together.
    fn refine(&mut self, work: &Workspace) -> Result<()> {
        for _ in 0..MAX_BISECTIONS {
            let mut unsettled = self.total;
            unsettled.add_scaled(-1.0, self.settled);
            let is_too_rough = self.error_ratio(unsettled) > 1.0;
            if !is_too_rough {
                break;
            }
            let Some((_, index)) = self.roughest.pop() else {
                break;
            };
            work.control.check()?;
            let (panel, integrals) = self.panels[index];
            self.total.add_scaled(-1.0, integrals);
            self.add_panel(self.half_of(&panel, 0));
            self.add_panel(self.half_of(&panel, 1));
        }
        Ok(())
    }

    /// Half 0 or 1 of a panel. Every other point is already known.
    fn half_of(&self, panel: &Panel, half: usize) -> Panel {
        let borders = [panel.start, panel.start.midpoint(panel.end), panel.end];
        let (start, end) = (borders[half], borders[half + 1]);
        let width = end - start;
        let points = std::array::from_fn(|n| match n % 2 {
            0 => panel.points[(half * PANEL + n) / 2],
            _ => self.at(start + width * n as f64 / PANEL as f64),
        });
        Panel { start, end, points }
    }
}

//! The laws of a state's two bifurcation points on one stimulus axis.
//!
//! The critical stimuli are independent, so the paper's permanents collapse into products:
//!
//! ```text
//! P(lower ≤ x) = Π_active F_i(x)        P(upper > x) = Π_silent (1 − F_i(x))
//! ```

use super::integrals::{Supports, end_set_by, range_of_end};
use crate::base::error::Result;
use crate::base::math::{bisect, hull, sort_and_merge};
use crate::base::simd::vectorized;
use crate::base::slack::Slack;
use crate::exact::fourier::{multiply_by_power, power_of_two_below};
use crate::exact::neuron::{
    CdfOptions, CriticalCdf, CriticalStimulus, EVERYWHERE, Grid, Tilt, Workspace, series,
};
use crate::exact::weight::{Interval, meet, reach};
use crate::network::{End, Ends, NeuronGroup, Ties, tidy};

/// Cells of the grid in one panel of the quadrature.
pub(super) const PANEL: usize = 8;
/// The least number of cells across the range.
const MIN_CELLS: f64 = 384.0;
/// A cell is about this many slacks or roundings wide at least, so that its ends do not tie.
const MIN_CELL_SLACKS: f64 = 16.0;
/// The most atoms of all CDFs together: 200 MB.
const MAX_ATOMS: usize = 1 << 23;
/// However many CDFs there are, each may keep this many atoms.
const MIN_ATOMS_EACH: usize = 1000;
/// Smaller jumps are not worth a break in the quadrature.
pub(super) const MIN_BREAK: f64 = 1e-13;
/// Smaller jumps are not reported.
const MIN_REPORTED_JUMP: f64 = 1e-9;
/// Enough to narrow a range nearly to rounding.
const QUANTILE_BISECTIONS: usize = 48;

/// The exact laws of `lower` and `upper` for one state and one stimulus.
#[derive(Debug, Clone)]
pub struct Bifurcation {
    /// The CDFs of the active neurons and of the silent ones, each with the number that share it.
    sides: Ends<Vec<(CriticalCdf, u32)>>,
    ties: Ties,
    /// That of any neuron that can lie where an end does. Within it, the jumps of different neurons
    /// are one.
    pub(in crate::exact) slack: Slack,
    /// Whole panels that cover both laws.
    pub(in crate::exact) grid: Grid,
}

impl Bifurcation {
    /// `tolerance` is for the CDFs of `lower` and `upper`.
    pub(super) fn new(
        work: &mut Workspace,
        groups: &[NeuronGroup],
        stimulus: usize,
        tolerance: f64,
    ) -> Result<Self> {
        let mut pending = Vec::new();
        for group in groups.iter().filter(|group| group.stimulus == stimulus) {
            work.control.check()?;
            let sum = CriticalStimulus::of(work, group);
            let window = series::window(work, &sum, Tilt::NONE);
            pending.push((group, sum, window));
        }
        let range = |end: End| {
            let side = pending
                .iter()
                .filter(|(group, ..)| end_set_by(group.active) == end);
            range_of_end(side.map(|&(.., window)| window), end)
        };
        let both_ranges = hull(End::BOTH.into_iter().filter_map(range));
        let both_ranges = both_ranges.unwrap_or_default();
        let in_range = pending
            .iter()
            .filter(|(.., window)| meet(*window, both_ranges));
        let slacks = in_range.map(|(_, sum, _)| sum.slack);
        let slack = slacks
            .reduce(|a, b| a.combined(b, f64::max))
            .unwrap_or_default();
        let grid = covering_grid(both_ranges, slack);

        // The errors of different CDFs add in quadrature, and those of equal ones add up.
        let group_tolerance = tolerance / (pending.len() as f64).sqrt();
        let max_atoms = (MAX_ATOMS / pending.len().max(1)).max(MIN_ATOMS_EACH);
        let mut sides = Ends::<Vec<_>>::default();
        for (group, sum, window) in pending {
            work.control.check()?;
            let options = CdfOptions {
                tolerance: group_tolerance / f64::from(group.count),
                focus: EVERYWHERE,
                step: grid.step,
                max_atoms,
            };
            let cdf = CriticalCdf::with_options(work, sum, window, options)?;
            sides[end_set_by(group.active)].push((cdf, group.count));
        }
        work.control.check()?;
        Ok(Self {
            sides,
            ties: work.network.ties(),
            slack,
            grid,
        })
    }

    /// The CDFs of the neurons that set this end, each with the number that share it.
    pub(in crate::exact) fn side(&self, end: End) -> &[(CriticalCdf, u32)] {
        &self.sides[end]
    }

    /// [`Self::side`] for both ends.
    pub(super) fn both_sides(&self) -> impl Iterator<Item = &(CriticalCdf, u32)> {
        self.side(End::Lower).iter().chain(self.side(End::Upper))
    }

    /// Whether any neuron sets this end. If none does, it is infinite.
    pub fn is_finite(&self, end: End) -> bool {
        !self.side(end).is_empty()
    }

    /// `P(X ≤ x)`, where `X` is this end.
    pub fn cdf(&self, end: End, x: f64) -> f64 {
        self.cdf_by(end, |law| law.cdf(x, x + law.sum.slack.at(x)))
    }

    /// `P(X < x)`
    pub fn cdf_before(&self, end: End, x: f64) -> f64 {
        self.cdf_by(end, |law| law.cdf(x, x - self.slack.at(x)))
    }

    fn cdf_by(&self, end: End, below: impl Fn(&CriticalCdf) -> f64) -> f64 {
        let product = self.product(end, below);
        match end {
            End::Lower => product,
            End::Upper => 1.0 - product,
        }
    }

    /// `P(lower ≤ x)` or `P(upper > x)`, from each `F_i(x)`.
    pub(super) fn product(&self, end: End, below: impl Fn(&CriticalCdf) -> f64) -> f64 {
        let factor = |law| match end {
            End::Lower => below(law),
            End::Upper => 1.0 - below(law),
        };
        self.side(end)
            .iter()
            .map(|(law, count)| factor(law).powi(*count as i32))
            .product()
    }

    /// [`Self::product`] on the whole grid.
    pub(super) fn sample(&self, work: &mut Workspace, end: End) -> Vec<f64> {
        let mut products = vec![1.0; self.grid.len];
        let mut factors = vec![0.0; self.grid.len];
        for (law, count) in self.side(end) {
            law.sample(work, self.grid, &mut factors);
            if end == End::Upper {
                vectorized! {
                    for factor in factors.iter_mut() {
                        *factor = 1.0 - *factor;
                    }
                }
            }
            multiply_by_power(&mut products, &mut factors, *count);
        }
        products
    }

    /// The mean density of this end over `x ± half_width`, without its jumps: the difference
    /// quotient of its CDF, with the mass of each neuron's atoms held as it is at `x`.
    pub fn density(&self, end: End, x: f64, half_width: f64) -> f64 {
        let without_jumps = |point: f64| {
            self.cdf_by(end, |law| {
                let atoms = law.below(x, x) - law.continuous(x);
                (atoms + law.continuous(point)).clamp(0.0, 1.0)
            })
        };
        let mass = without_jumps(x + half_width) - without_jumps(x - half_width);
        (mass / (2.0 * half_width)).max(0.0)
    }

    /// The cutoff at `x` for a neuron with this law that sets this end.
    pub(in crate::exact) fn cutoff(&self, end: End, law: &CriticalCdf, x: f64) -> f64 {
        self.ties
            .cutoffs(x, law.sum.slack.at(x))
            .of(end == End::Lower)
    }

    /// The logarithm of this stimulus's factor of `p_here`:
    /// `Σ_active ln F_i(x) + Σ_silent ln(1 − F_i(x))`.
    pub(crate) fn ln_factor(&self, x: f64) -> f64 {
        let below = |end, law: &CriticalCdf| law.cdf(x, self.cutoff(end, law, x));
        let active = self
            .side(End::Lower)
            .iter()
            .map(|(law, n)| f64::from(*n) * below(End::Lower, law).ln());
        let silent = self
            .side(End::Upper)
            .iter()
            .map(|(law, n)| f64::from(*n) * (-below(End::Upper, law)).ln_1p());
        active.chain(silent).sum()
    }

    /// The distinct points where any of these ends may jump, in order.
    pub(in crate::exact) fn breaks(&self, ends: &[End]) -> Vec<f64> {
        let mut points = Vec::new();
        for (law, count) in ends.iter().flat_map(|&end| self.side(end)) {
            points.extend(law.jumps(MIN_BREAK / f64::from(*count)));
        }
        sort_and_merge(&mut points, |x| self.slack.at(x));
        points
    }

    /// The places and heights of this end's jumps of more than 1e-9.
    pub fn jumps(&self, end: End) -> Vec<(f64, f64)> {
        let mut jumps = Vec::new();
        for x in self.breaks(&[end]) {
            let after = self.cdf_by(end, |law| law.cdf(x, x + self.slack.at(x)));
            let height = after - self.cdf_before(end, x);
            if height > MIN_REPORTED_JUMP {
                jumps.push((tidy(x, self.slack.at(x)), height));
            }
        }
        jumps
    }

    /// The interval that holds this end but for rounding.
    fn window(&self, end: End) -> Option<Interval> {
        range_of_end(self.side(end).iter().map(|(law, _)| law.window), end)
    }

    /// The distance from `x` within which nothing can be told from it.
    pub(in crate::exact) fn resolution(&self, x: f64) -> f64 {
        self.slack.at(x).max(f64::EPSILON * x.abs())
    }

    /// The interval that holds this end but for a mass of `outside` on either side.
    pub fn range(&self, end: End, outside: f64) -> Option<(f64, f64)> {
        let whole = self.window(end)?;
        let quantile = |p: f64| bisect(whole, QUANTILE_BISECTIONS, |x| self.cdf(end, x) < p).1;
        Some((quantile(outside), quantile(1.0 - outside)))
    }

    /// An estimate of the largest error of either distribution function.
    pub fn error(&self) -> f64 {
        self.error_within(&[])
    }

    /// What that adds to the error of `P(lower < upper)`, on which a law has no effect unless it
    /// varies where both ends do.
    pub(super) fn order_error(&self) -> f64 {
        self.error_within(&Vec::from_iter(
            End::BOTH.into_iter().filter_map(|end| self.window(end)),
        ))
    }

    /// The error of the laws that meet all of these intervals.
    fn error_within(&self, intervals: &[Interval]) -> f64 {
        let errors = self
            .both_sides()
            .filter(|(law, _)| intervals.iter().all(|&interval| meet(law.window, interval)))
            .map(|(law, count)| law.error * f64::from(*count));
        errors.map(|error| error.powi(2)).sum::<f64>().sqrt()
    }

    pub(super) fn supports(&self) -> Supports {
        let side = |end| self.side(end).iter().map(|(law, _)| law.sum.support);
        Supports::new(side, self.slack)
    }
}

/// Whole panels that extend at least a cell beyond the interval on either side.
fn covering_grid((low, high): Interval, slack: Slack) -> Grid {
    let reach = reach((low, high));
    let resolution = slack.at(reach).max(f64::EPSILON * reach);
    let wanted_step = (high - low) / MIN_CELLS;
    let step = power_of_two_below(wanted_step.max(MIN_CELL_SLACKS * resolution));
    let panel_width = step * PANEL as f64;
    let first_panel = ((low - step) / panel_width).floor();
    let end_panel = ((high + step) / panel_width).ceil();
    Grid {
        first: first_panel * PANEL as f64,
        step,
        len: PANEL * (end_panel - first_panel) as usize + 1,
    }
}

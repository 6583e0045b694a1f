//! The laws of a state's two bifurcation points on one stimulus axis.
//!
//! The critical stimuli are independent, so the paper's permanents collapse into products.

use super::law::{EVERYWHERE, Grid, Law, Plan};
use super::series;
use super::spectrum::{multiply_by_power, power_of_two_below};
use super::sum::Sum;
use super::supports::{Supports, extreme};
use super::workspace::{Tilt, Workspace};
use crate::base::error::Result;
use crate::base::number::hull;
use crate::base::simd::vectorized;
pub(crate) use crate::network::End;
use crate::network::{NeuronGroup, TieCutoffs, tidy};

/// Cells of the grid between the points at which the quadrature may start afresh.
pub(super) const PANEL: usize = 8;
/// The least number of cells across the range.
const CELLS: f64 = 384.0;
/// The most atoms of all laws together: 200 MB.
const MAX_ATOMS: usize = 1 << 23;

/// The exact laws of `lower` and `upper` for one state and one stimulus.
#[derive(Debug, Clone)]
pub struct Bifurcation {
    /// The laws of the active neurons and of the silent ones, each with the number that share it.
    pub(super) sides: [Vec<(Law, u32)>; 2],
    pub(super) slack: f64,
    pub(super) grid: Grid,
}

impl Bifurcation {
    /// `tolerance` is for the distribution functions of `lower` and `upper`.
    pub(super) fn new(
        work: &mut Workspace,
        groups: &[NeuronGroup],
        stimulus: usize,
        tolerance: f64,
    ) -> Result<Self> {
        let slack = work.network.stimuli()[stimulus].slack;
        let mut sums = Vec::new();
        for group in groups.iter().filter(|group| group.stimulus == stimulus) {
            work.control.check()?;
            let sum = Sum::new(work, group.threshold, &group.inputs, slack);
            sums.push((group, series::window(work, &sum, Tilt::NONE), sum));
        }
        let windows = |active| {
            sums.iter()
                .filter(move |(group, ..)| group.active == active)
                .map(|(_, window, _)| *window)
        };
        let ranges = [
            extreme(windows(true), End::Lower),
            extreme(windows(false), End::Upper),
        ]
        .into_iter()
        .flatten();
        let (low, high) = hull(ranges).unwrap_or_default();
        let finest = 16.0 * slack.max(f64::EPSILON * low.abs().max(high.abs()));
        let step = power_of_two_below(((high - low) / CELLS).max(finest));
        let panel = step * PANEL as f64;
        let first = ((low - step) / panel).floor();
        let len = PANEL * (((high + step) / panel).ceil() - first) as usize + 1;

        let tolerance = tolerance / (sums.len() as f64).sqrt();
        let most_atoms = (MAX_ATOMS / sums.len().max(1)).max(1000);
        let mut sides = [Vec::new(), Vec::new()];
        for (group, window, sum) in sums {
            work.control.check()?;
            let plan = Plan {
                tolerance: tolerance / f64::from(group.count),
                focus: EVERYWHERE,
                step,
                most_atoms,
            };
            let law = Law::planned(work, sum, window, plan)?;
            sides[usize::from(!group.active)].push((law, group.count));
        }
        work.control.check()?;
        Ok(Self {
            sides,
            slack,
            grid: Grid {
                first: first * PANEL as f64,
                step,
                len,
            },
        })
    }

    pub(super) fn side(&self, end: End) -> &[(Law, u32)] {
        &self.sides[end as usize]
    }

    /// Whether any neuron sets this end. If none does, it is infinite.
    pub fn is_finite(&self, end: End) -> bool {
        !self.side(end).is_empty()
    }

    /// `P(X ≤ x)`, where `X` is this end.
    pub fn cdf(&self, end: End, x: f64) -> f64 {
        self.cdf_by(end, |law| law.cdf(x, x + self.slack))
    }

    /// `P(X < x)`
    pub(crate) fn cdf_before(&self, end: End, x: f64) -> f64 {
        self.cdf_by(end, |law| law.cdf(x, x - self.slack))
    }

    fn cdf_by(&self, end: End, below: impl Fn(&Law) -> f64) -> f64 {
        let product = self.product(end, below);
        if end == End::Lower {
            product
        } else {
            1.0 - product
        }
    }

    /// `P(lower ≤ x)` or `P(upper > x)`, from each law's mass below `x`.
    pub(super) fn product(&self, end: End, below: impl Fn(&Law) -> f64) -> f64 {
        let factor = |law| {
            if end == End::Lower {
                below(law)
            } else {
                1.0 - below(law)
            }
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
                vectorized! { factors.iter_mut().for_each(|below| *below = 1.0 - *below) }
            }
            multiply_by_power(&mut products, &mut factors, *count);
        }
        products
    }

    /// The mean density of this end over `x ± half_width`, without its jumps.
    pub(crate) fn density(&self, end: End, x: f64, half_width: f64) -> f64 {
        let [from, to] = [x - half_width, x + half_width].map(|place| {
            self.cdf_by(end, |law| {
                (law.below(x, x) - law.continuous(x) + law.continuous(place)).clamp(0.0, 1.0)
            })
        });
        ((to - from) / (2.0 * half_width)).max(0.0)
    }

    /// The logarithm of this stimulus's factor of `p_here`.
    pub(crate) fn ln_factor(&self, x: f64, cutoffs: TieCutoffs) -> f64 {
        let active = self
            .side(End::Lower)
            .iter()
            .map(|(law, n)| f64::from(*n) * law.cdf(x, cutoffs.active).ln());
        let silent = self
            .side(End::Upper)
            .iter()
            .map(|(law, n)| f64::from(*n) * (-law.cdf(x, cutoffs.silent)).ln_1p());
        active.chain(silent).sum()
    }

    /// The distinct places where any of these ends may jump, in order.
    pub(super) fn breaks(&self, ends: &[End]) -> Vec<f64> {
        let laws = ends.iter().flat_map(|&end| self.side(end));
        let mut places: Vec<f64> = laws
            .flat_map(|(law, count)| law.jumps(1e-13 / f64::from(*count)))
            .collect();
        places.sort_by(f64::total_cmp);
        places.dedup_by(|later, kept| *later - *kept <= self.slack);
        places
    }

    /// The places and heights of this end's jumps of more than 1e-9.
    pub fn jumps(&self, end: End) -> Vec<(f64, f64)> {
        let jumps = self
            .breaks(&[end])
            .into_iter()
            .map(|x| (x, self.cdf(end, x) - self.cdf_before(end, x)));
        jumps
            .filter(|&(_, height)| height > 1e-9)
            .map(|(x, height)| (tidy(x, self.slack), height))
            .collect()
    }

    /// The interval that holds this end but for a mass of `outside` on either side.
    pub(crate) fn range(&self, end: End, outside: f64) -> Option<(f64, f64)> {
        let (low, high) = extreme(self.side(end).iter().map(|(law, _)| law.window), end)?;
        let quantile = |p: f64| {
            let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
                middle if self.cdf(end, middle) < p => (middle, high),
                middle => (low, middle),
            };
            (0..48).fold((low, high), halve).1
        };
        Some((quantile(outside), quantile(1.0 - outside)))
    }

    /// An estimate of the largest error of either distribution function.
    pub fn error(&self) -> f64 {
        self.sides
            .iter()
            .flatten()
            .map(|(law, count)| (law.error * f64::from(*count)).powi(2))
            .sum::<f64>()
            .sqrt()
    }

    pub(super) fn supports(&self) -> Supports {
        Supports::new(
            End::BOTH.map(|end| self.side(end).iter().map(|(law, _)| law.sum.support)),
            self.slack,
        )
    }
}

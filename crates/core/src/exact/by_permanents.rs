//! The paper's route through permanents, as a cross-check of the product formulas.
//!
//! It shares only the CDFs `F_i` of single critical stimuli with the rest of the engine. Its
//! integrals take the adaptive midpoint rule.

use std::f64::consts::LN_10;

use statrs::function::factorial::ln_factorial;

use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::hint::Hint;
use crate::base::method::Method;
use crate::exact::neuron::CriticalCdf;
use crate::exact::state::Bifurcation;
use crate::network::{End, Ends};
use crate::permanent::{block_permanent, permanent};

/// The most neurons with different laws on one side. Each one more doubles the time.
const MAX_LAWS: usize = 14;
/// The number of equal cells that the integration starts from.
const FIRST_CELLS: usize = 32;
/// How far halving a cell may change its integrals, in probability.
const CELL_TOLERANCE: f64 = 1e-7;
/// On a smooth cell, the trapezoid rule and the midpoint rule on its halves differ by this many
/// times the change from halving: their errors are −2 and 1/4 times that of one midpoint.
const TRAPEZOID_GAP: f64 = 3.0;
/// A cell narrower than this many slacks or roundings is not halved.
const MIN_CELL_WIDTH: f64 = 8.0;

/// One stimulus's bifurcation points, by permanents.
///
/// The permanents rely on independent rows, and each `F_i` on independent weights. The engine asks
/// the network for both before it makes a [`Bifurcation`].
pub struct ByPermanents<'a> {
    laws: &'a Bifurcation,
    control: &'a Control,
}

/// The integrals over a stimulus axis, or over a part of it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Integrated {
    /// `P(lower < upper) = ∫ P(lower < x) dP(upper ≤ x)`
    pub order: f64,
    /// The mean of each end `X` by the paper's first method: `origin + ∫ (x − origin) dP(X ≤ x)`.
    pub from_density: Ends,
    /// The same by its second method: `origin + ∫ P(X > x) dx`.
    pub from_cdf: Ends,
    /// The continuous mass of each end.
    masses: Ends,
}

impl Integrated {
    fn plus(self, other: Self) -> Self {
        let add = |a: Ends, b: Ends| Ends::from_fn(|end| a[end] + b[end]);
        Self {
            order: self.order + other.order,
            from_density: add(self.from_density, other.from_density),
            from_cdf: add(self.from_cdf, other.from_cdf),
            masses: add(self.masses, other.masses),
        }
    }

    /// The largest difference from `other`, with the means in units of `scale`.
    fn distance(self, other: Self, scale: f64) -> f64 {
        let mut of_means: f64 = 0.0;
        for end in End::BOTH {
            let by_density = self.from_density[end] - other.from_density[end];
            let by_cdf = self.from_cdf[end] - other.from_cdf[end];
            of_means = of_means.max(by_density.abs()).max(by_cdf.abs());
        }
        (of_means / scale).max((self.order - other.order).abs())
    }
}

impl<'a> ByPermanents<'a> {
    pub fn new(laws: &'a Bifurcation, control: &'a Control) -> Result<Self> {
        let most = laws.side(End::Lower).len().max(laws.side(End::Upper).len());
        if most > MAX_LAWS {
            let message = format!(
                "the permanent method is for small networks: here {most} different neurons set \
                 one bifurcation point, and its limit is {MAX_LAWS}"
            );
            return Err(Error::too_large(message).with_hint(Hint::UseMethod(Method::Exact)));
        }
        Ok(Self { laws, control })
    }

    /// `P(X ≤ x)`, where `X` is this end.
    pub fn cdf(&self, end: End, x: f64) -> Result<f64> {
        self.below(end, x, |law| x + law.sum.slack.at(x))
    }

    /// This stimulus's factor of `p_here`: `P(lower ≤ x) × P(upper > x)` under the tie rule.
    pub fn factor(&self, x: f64) -> Result<f64> {
        let below = |end| self.below(end, x, |law| self.laws.cutoff(end, law, x));
        Ok(below(End::Lower)? * (1.0 - below(End::Upper)?))
    }

    /// The mean density of an end over `x ± half_width`, without its jumps.
    pub fn density(&self, end: End, x: f64, half_width: f64) -> Result<f64> {
        let mass = self.mass(end, x - half_width, x + half_width)?;
        Ok(mass.max(0.0) / (2.0 * half_width))
    }

    /// `P(lower < upper)` and the means.
    pub fn integrate(&self) -> Result<Integrated> {
        let grid = self.laws.grid;
        let origin = grid.at(0);
        let last = grid.at(grid.len - 1);
        let rule = MidpointRule::new(self, origin);
        let mut total = Integrated {
            from_density: Ends::from_fn(|_| origin),
            from_cdf: Ends::from_fn(|_| origin),
            ..Integrated::default()
        };

        // Each distinct place counts once, however many neurons have their threshold there.
        let mut jumps = self.laws.breaks(&End::BOTH);
        jumps.retain(|&x| origin < x && x < last);
        for &x in &jumps {
            total = total.plus(rule.jump(x)?);
        }

        let border = |n: usize| origin + (last - origin) * n as f64 / FIRST_CELLS as f64;
        let mut borders = jumps;
        borders.extend((0..=FIRST_CELLS).map(border));
        borders.sort_by(f64::total_cmp);
        for &[from, to] in borders.array_windows() {
            let coarse = rule.cell(from, to)?;
            total = total.plus(rule.refined(from, to, coarse)?);
        }

        for end in End::BOTH {
            if !self.laws.is_finite(end) {
                total.from_density[end] = end.unbounded();
                total.from_cdf[end] = end.unbounded();
                total.order = 1.0;
            }
        }
        total.order = total.order.clamp(0.0, 1.0);
        Ok(total)
    }

    /// `P(X ≤ cutoff)` by the Bapat-Beg theorem. Of the n neurons that set this end,
    ///
    /// ```text
    /// P(exactly k lie below) = perm[F_i in k columns, 1 − F_i in the others] / (k! (n − k)!)
    /// ```
    ///
    /// `lower` lies below if all of them do, and `upper` if one or more do.
    fn below(&self, end: End, x: f64, cutoff: impl Fn(&CriticalCdf) -> f64) -> Result<f64> {
        self.control.check()?;
        let mut entries = Vec::new();
        let mut neurons = 0;
        for (law, count) in self.laws.side(end) {
            let below = law.cdf(x, cutoff(law));
            entries.push(vec![below, 1.0 - below]);
            neurons += *count as usize;
        }
        let fewest = match end {
            End::Lower => neurons,
            End::Upper => 1,
        };
        let terms = (fewest..=neurons).map(|k| self.normalized_permanent(end, &entries, k));
        let probability = terms.sum::<Result<f64>>()?;
        Ok(probability.clamp(0.0, 1.0))
    }

    /// The continuous density of an end times the width of a cell:
    ///
    /// ```text
    /// perm[ΔF_i in one column, G_i in the others] / (n − 1)!
    /// ```
    ///
    /// `ΔF_i` is the continuous mass in the cell. `G_i` is `F_i` at its middle for `lower`, and
    /// `1 − F_i` for `upper`.
    fn mass(&self, end: End, from: f64, to: f64) -> Result<f64> {
        if !self.laws.is_finite(end) {
            return Ok(0.0);
        }
        let middle = from.midpoint(to);
        let mut entries = Vec::new();
        for (law, _) in self.laws.side(end) {
            let in_cell = law.continuous(to) - law.continuous(from);
            let below = law.below(middle, middle);
            let less_extreme = match end {
                End::Lower => below,
                End::Upper => 1.0 - below,
            };
            entries.push(vec![in_cell, less_extreme]);
        }
        self.normalized_permanent(end, &entries, 1)
    }

    /// `perm(A) / (k! (n − k)!)`, where `A` has a row for each of the n neurons that set this end.
    /// Its first `k` columns hold `entries[law][0]`, and the others `entries[law][1]`.
    fn normalized_permanent(&self, end: End, entries: &[Vec<f64>], k: usize) -> Result<f64> {
        let side = self.laws.side(end);
        let row_counts: Vec<usize> = side.iter().map(|(_, count)| *count as usize).collect();
        let n: usize = row_counts.iter().sum();
        let has_equal_rows = n > row_counts.len();
        let result = if has_equal_rows {
            block_permanent(entries, &row_counts, &[k, n - k])?
        } else {
            let row = |entry: &Vec<f64>| {
                let mut row = vec![entry[0]; k];
                row.resize(n, entry[1]);
                row
            };
            let matrix: Vec<_> = entries.iter().map(row).collect();
            permanent(&matrix)?
        };
        let ln = result.log10() * LN_10 - ln_factorial(k as u64) - ln_factorial((n - k) as u64);
        Ok(f64::from(result.sign()) * ln.exp())
    }
}

/// The integrals over the pieces of a stimulus axis.
struct MidpointRule<'a> {
    permanents: &'a ByPermanents<'a>,
    /// The start of the axis, from which the means are measured.
    origin: f64,
    /// The unit for errors of the means: the largest standard deviation of a critical stimulus.
    scale: f64,
}

impl<'a> MidpointRule<'a> {
    fn new(permanents: &'a ByPermanents<'a>, origin: f64) -> Self {
        let mut scale = permanents.laws.resolution(origin);
        for end in End::BOTH {
            for (law, _) in permanents.laws.side(end) {
                scale = law.sum.variance.sqrt().max(scale);
            }
        }
        Self {
            permanents,
            origin,
            scale,
        }
    }

    /// What the jumps at `x` add. A tie leaves no interval, so `order` takes the left limit of the
    /// CDF of `lower`.
    fn jump(&self, x: f64) -> Result<Integrated> {
        let permanents = self.permanents;
        let just_before = x - permanents.laws.slack.at(x);
        let before = Ends::try_from_fn(|end| permanents.below(end, x, |_| just_before))?;
        let after = Ends::try_from_fn(|end| permanents.cdf(end, x))?;
        let heights = Ends::from_fn(|end| after[end] - before[end]);
        Ok(Integrated {
            order: heights.upper * before.lower,
            from_density: Ends::from_fn(|end| (x - self.origin) * heights[end]),
            ..Integrated::default()
        })
    }

    /// The integrals over a cell without jumps, from the values at its middle.
    fn cell(&self, from: f64, to: f64) -> Result<Integrated> {
        let middle = from.midpoint(to);
        let masses = Ends::try_from_fn(|end| self.permanents.mass(end, from, to))?;
        let cdfs = Ends::try_from_fn(|end| self.permanents.cdf(end, middle))?;
        Ok(Integrated {
            order: masses.upper * cdfs.lower,
            from_density: Ends::from_fn(|end| (middle - self.origin) * masses[end]),
            from_cdf: Ends::from_fn(|end| (1.0 - cdfs[end]) * (to - from)),
            masses,
        })
    }

    /// Bisects a cell, whose integrals are roughly `coarse`, until they meet the tolerance.
    fn refined(&self, from: f64, to: f64, coarse: Integrated) -> Result<Integrated> {
        let middle = from.midpoint(to);
        let left = self.cell(from, middle)?;
        let right = self.cell(middle, to)?;
        let fine = left.plus(right);

        let has_converged = fine.distance(coarse, self.scale) <= CELL_TOLERANCE
            && self.agrees_with_borders(End::Lower, from, to, fine)
            && self.agrees_with_borders(End::Upper, from, to, fine);
        let resolution = self.permanents.laws.resolution(from);
        if has_converged || to - from < MIN_CELL_WIDTH * resolution {
            return Ok(fine);
        }
        let left = self.refined(from, middle, left)?;
        let right = self.refined(middle, to, right)?;
        Ok(left.plus(right))
    }

    /// Whether a cell's integrals fit the CDF at its borders. Agreement with its halves is not
    /// enough, since a narrow peak can lie between the midpoints.
    fn agrees_with_borders(&self, end: End, from: f64, to: f64, cell: Integrated) -> bool {
        let first = self.permanents.laws.cdf(end, from);
        let last = self.permanents.laws.cdf_before(end, to);

        // Missed mass moves the mean in proportion to its distance from the origin.
        let missed_mass = (cell.masses[end] - (last - first)).abs();
        let leverage = ((from.midpoint(to) - self.origin) / self.scale).max(1.0);

        let trapezoid = (1.0 - first.midpoint(last)) * (to - from);
        let area_gap = (trapezoid - cell.from_cdf[end]).abs();
        missed_mass * leverage <= CELL_TOLERANCE
            && area_gap <= TRAPEZOID_GAP * CELL_TOLERANCE * self.scale
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::testing::random_network;
    use crate::{Exact, Network};

    #[test]
    fn permanents_agree_with_products() {
        let bundled = ["four-neurons", "equal-thresholds", "decimal-ties"]
            .map(|name| Network::bundled(name).unwrap());
        for network in bundled
            .into_iter()
            .chain((0..4).map(|seed| random_network(seed, seed < 2)))
        {
            let exact = Exact::new(&network);
            let control = Control::default();
            let stimuli = network.stimulus_values();
            for state in network
                .all_states()
                .step_by(network.listed().unwrap() / 16 + 1)
            {
                let extent = exact.box_statistics(&state).unwrap();
                let mut p_here = 1.0;
                let mut p_any = 1.0;
                for (at, laws) in exact.bifurcations(&state).unwrap().iter().enumerate() {
                    let route = ByPermanents::new(laws, &control).unwrap();
                    let integrated = route.integrate().unwrap();
                    p_here *= route.factor(stimuli[at]).unwrap();
                    p_any *= integrated.order;
                    for end in End::BOTH.into_iter().filter(|&end| laws.is_finite(end)) {
                        for mean in [integrated.from_density, integrated.from_cdf] {
                            assert!(
                                (mean[end] - extent.means[at].of(end)).abs() < 1e-4,
                                "{state:?} {integrated:?}"
                            );
                        }
                    }
                }
                assert!(
                    (p_here - exact.p_here(&state, &stimuli).unwrap().value()).abs() < 1e-5,
                    "{state:?}"
                );
                assert!((p_any - extent.p_any.value()).abs() < 1e-4, "{state:?}");
            }
        }
    }
}

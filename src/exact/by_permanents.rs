//! The paper's own route to the same numbers, through permanents: a cross-check of the product formulas.
//!
//! It shares the laws of single critical stimuli with the rest of the engine, and nothing after that.

use std::f64::consts::LN_10;

use statrs::function::factorial::ln_factorial;

use super::{Bifurcation, End};
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::network::TieCutoffs;
use crate::permanent::{block_permanent, permanent};

/// The most neurons with different laws on one side. Each one more doubles the time.
const MAX_LAWS: usize = 14;
/// How far halving a cell may change its integrals, in probability.
const CELL_TOLERANCE: f64 = 1e-7;

/// One stimulus's bifurcation points, by permanents.
pub(crate) struct ByPermanents<'a> {
    laws: &'a Bifurcation,
    control: &'a Control,
}

/// The integrals over a stimulus axis.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Integrated {
    /// `P(lower < upper)`
    pub order: f64,
    /// The means of `lower` and `upper` by the paper's first method, from densities and jumps.
    pub from_density: [f64; 2],
    /// The same by its second method, from distribution functions.
    pub from_cdf: [f64; 2],
    /// The continuous mass of each end.
    masses: [f64; 2],
}

impl Integrated {
    fn plus(self, other: Self) -> Self {
        let add = |a: [f64; 2], b: [f64; 2]| [a[0] + b[0], a[1] + b[1]];
        Self {
            order: self.order + other.order,
            from_density: add(self.from_density, other.from_density),
            from_cdf: add(self.from_cdf, other.from_cdf),
            masses: add(self.masses, other.masses),
        }
    }
}

impl<'a> ByPermanents<'a> {
    pub fn new(laws: &'a Bifurcation, control: &'a Control) -> Result<Self> {
        let most = laws.sides.iter().map(Vec::len).max().unwrap_or(0);
        if most > MAX_LAWS {
            refuse!(
                "the permanent method is for small networks: here {most} different neurons set one bifurcation point, \
                 and its limit is {MAX_LAWS}; use --method exact"
            );
        }
        Ok(Self { laws, control })
    }

    /// The permanent of the matrix with one row for each neuron of a side, whose first `split` columns hold
    /// `entries[law][0]` and the others `entries[law][1]`, divided by the factorials of both numbers of columns.
    fn normalized(&self, end: End, entries: &[Vec<f64>], split: usize) -> Result<f64> {
        let rows: Vec<usize> = self
            .laws
            .side(end)
            .iter()
            .map(|(_, count)| *count as usize)
            .collect();
        let size: usize = rows.iter().sum();
        let result = if size > rows.len() {
            block_permanent(entries, &rows, &[split, size - split])?
        } else {
            let row = |entry: &Vec<f64>| {
                (0..size)
                    .map(|column| entry[usize::from(column >= split)])
                    .collect()
            };
            permanent(&entries.iter().map(row).collect::<Vec<_>>())?
        };
        let ln = result.log10() * LN_10
            - ln_factorial(split as u64)
            - ln_factorial((size - split) as u64);
        Ok(f64::from(result.sign()) * ln.exp())
    }

    /// `P(X ≤ edge)`, where `edge` is `x` moved to the side on which a tie is to fall.
    fn below(&self, end: End, x: f64, edge: f64) -> Result<f64> {
        self.control.check()?;
        let side = self.laws.side(end);
        let entries: Vec<_> = side
            .iter()
            .map(|(law, _)| law.cdf(x, edge))
            .map(|f| vec![f, 1.0 - f])
            .collect();
        let size: usize = side.iter().map(|(_, count)| *count as usize).sum();
        // `lower` is below x if all of its neurons are, and `upper` if one or more are.
        let least = if end == End::Lower { size } else { 1 };
        (least..=size)
            .map(|below| self.normalized(end, &entries, below))
            .sum::<Result<f64>>()
            .map(|p| p.clamp(0.0, 1.0))
    }

    pub fn cdf(&self, end: End, x: f64) -> Result<f64> {
        self.below(end, x, x + self.laws.slack)
    }

    /// This stimulus's factor of `p_here`.
    pub fn factor(&self, x: f64, cutoffs: TieCutoffs) -> Result<f64> {
        Ok(self.below(End::Lower, x, cutoffs.active)?
            * (1.0 - self.below(End::Upper, x, cutoffs.silent)?))
    }

    /// The mean density of an end over `x ± half_width`, without its jumps.
    pub fn density(&self, end: End, x: f64, half_width: f64) -> Result<f64> {
        Ok(self.mass(end, x - half_width, x + half_width)?.max(0.0) / (2.0 * half_width))
    }

    /// The continuous density of an end times the width of a cell.
    fn mass(&self, end: End, from: f64, to: f64) -> Result<f64> {
        let middle = from.midpoint(to);
        let entry = |(law, _): &(super::law::Law, u32)| {
            let below = law.below(middle, middle);
            vec![
                law.continuous(to) - law.continuous(from),
                if end == End::Lower {
                    below
                } else {
                    1.0 - below
                },
            ]
        };
        let entries: Vec<_> = self.laws.side(end).iter().map(entry).collect();
        if entries.is_empty() {
            Ok(0.0)
        } else {
            self.normalized(end, &entries, 1)
        }
    }

    /// The integrals over a cell without jumps by the midpoint rule, with places measured from `origin`.
    fn cell(&self, from: f64, to: f64, origin: f64) -> Result<Integrated> {
        let middle = from.midpoint(to);
        let masses = [
            self.mass(End::Lower, from, to)?,
            self.mass(End::Upper, from, to)?,
        ];
        let cdfs = [self.cdf(End::Lower, middle)?, self.cdf(End::Upper, middle)?];
        Ok(Integrated {
            order: masses[1] * cdfs[0],
            from_density: masses.map(|mass| (middle - origin) * mass),
            from_cdf: cdfs.map(|cdf| (1.0 - cdf) * (to - from)),
            masses,
        })
    }

    fn stretch(
        &self,
        from: f64,
        to: f64,
        whole: Integrated,
        origin: f64,
        scale: f64,
    ) -> Result<Integrated> {
        let middle = from.midpoint(to);
        let halves = [
            self.cell(from, middle, origin)?,
            self.cell(middle, to, origin)?,
        ];
        let both = halves[0].plus(halves[1]);
        let moved = (0..2).map(|end| {
            (both.from_density[end] - whole.from_density[end])
                .abs()
                .max((both.from_cdf[end] - whole.from_cdf[end]).abs())
        });
        let change = (moved.fold(0.0, f64::max) / scale).max((both.order - whole.order).abs());
        // A cell can agree with its halves when its mass lies between their midpoints, so its ends are asked too.
        let is_covered = |end: End| {
            let first = self.laws.cdf(end, from);
            let last = self.laws.cdf_before(end, to);
            let area = (1.0 - first.midpoint(last)) * (to - from);
            let missed = (both.masses[end as usize] - (last - first)).abs()
                * ((middle - origin) / scale).max(1.0);
            missed <= CELL_TOLERANCE
                && (area - both.from_cdf[end as usize]).abs() <= 3.0 * CELL_TOLERANCE * scale
        };
        let is_smooth = End::BOTH.into_iter().all(is_covered);
        let is_fine = change <= CELL_TOLERANCE && is_smooth;
        if is_fine || to - from < 8.0 * self.laws.slack.max(f64::EPSILON * from.abs()) {
            return Ok(both);
        }
        Ok(self
            .stretch(from, middle, halves[0], origin, scale)?
            .plus(self.stretch(middle, to, halves[1], origin, scale)?))
    }

    pub fn integrate(&self) -> Result<Integrated> {
        const FIRST_CELLS: usize = 32;
        let grid = self.laws.grid;
        let slack = self.laws.slack;
        let origin = grid.at(0);
        let end = grid.at(grid.len - 1);
        let scale = self
            .laws
            .sides
            .iter()
            .flatten()
            .fold(slack, |most, (law, _)| law.sum.variance.sqrt().max(most));
        let mut jumps = self.laws.breaks(&End::BOTH);
        jumps.retain(|&x| origin < x && x < end);
        let mut total = Integrated {
            from_density: [origin; 2],
            from_cdf: [origin; 2],
            ..Integrated::default()
        };
        // Each distinct place counts once, however many neurons have their threshold there, and a tie
        // between the two ends leaves no interval.
        for &x in &jumps {
            let before = [
                self.below(End::Lower, x, x - slack)?,
                self.below(End::Upper, x, x - slack)?,
            ];
            let heights = [
                self.cdf(End::Lower, x)? - before[0],
                self.cdf(End::Upper, x)? - before[1],
            ];
            let from_density = heights.map(|height| (x - origin) * height);
            total = total.plus(Integrated {
                order: heights[1] * before[0],
                from_density,
                ..Integrated::default()
            });
        }
        let mut places = jumps;
        places.extend(
            (0..=FIRST_CELLS).map(|n| origin + (end - origin) * n as f64 / FIRST_CELLS as f64),
        );
        places.sort_by(f64::total_cmp);
        for &[from, to] in places.array_windows() {
            total =
                total.plus(self.stretch(from, to, self.cell(from, to, origin)?, origin, scale)?);
        }
        for end in End::BOTH
            .into_iter()
            .filter(|&end| !self.laws.is_finite(end))
        {
            (
                total.from_density[end as usize],
                total.from_cdf[end as usize],
            ) = (end.unbounded(), end.unbounded());
            total.order = 1.0;
        }
        Ok(Integrated {
            order: total.order.clamp(0.0, 1.0),
            ..total
        })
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
                    p_here *= route
                        .factor(stimuli[at], network.cutoffs(at, stimuli[at]))
                        .unwrap();
                    p_any *= integrated.order;
                    for end in End::BOTH.into_iter().filter(|&end| laws.is_finite(end)) {
                        for mean in [integrated.from_density, integrated.from_cdf] {
                            assert!(
                                (mean[end as usize] - extent.means[at].of(end)).abs() < 1e-4,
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

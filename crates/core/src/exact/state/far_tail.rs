//! A tiny `P(lower < upper) = −∫ A(x−) dB(x)`, with a small relative error.
//!
//! The integrand is then a narrow peak, so the integral is taken in logarithms. Within a cell, `ln A`
//! and `ln B` are taken to be linear. Cells are bisected, the most promising first, until that no
//! longer changes the sum. Jumps become borders of cells, and are summed exactly.

use super::bifurcation::Bifurcation;
use crate::base::error::Result;
use crate::base::math::{ln_add, ln_difference, ln_sum, sort_and_merge};
use crate::exact::neuron::{Allowance, CriticalCdf, Cut, Workspace, tail};
use crate::exact::probability::Probability;
use crate::network::{End, Ends};

/// A probability with a larger relative error than this is computed again, if it is surely below the
/// second number. A larger one is rough for other reasons than its size.
const MAX_RELATIVE_ERROR: f64 = 2e-3;
const MAX_TINY: f64 = 0.01;
/// The relative error allowed in each group's factor of A and B.
const FACTOR_TOLERANCE: f64 = 2e-4;
/// A cell is done when halving it changes its logarithm by less than this. In case that is by chance,
/// the change that made the cell counts too, divided by the factor by which changes fall at each step.
const LN_TOLERANCE: f64 = 0.02;
const CHANGE_RATIO: f64 = 4.0;
/// The error that remains is about a third of that change. Extrapolation removes most of it, but
/// not at a kink.
const ERROR_PER_CHANGE: f64 = 1.0 / 3.0;
/// That change shows the error only if neither half has more than this share of the rise of `ln A` or
/// the fall of `ln B`, and `ln(A B)` differs by less than this between the cell's ends.
const MAX_HALF_SHARE: f64 = 0.8;
const MAX_HEIGHT_GAP: f64 = 6.0;
/// A cell whose logarithm is this far below the sum's is left as it is.
const DEPTH: f64 = 11.0;
/// A rough cell may hold this many times its last change more than its estimate, in logarithms.
const CHANGE_MARGIN: f64 = 2.0;
const MAX_CELLS: usize = 1500;
/// The range is doubled at most this often to reach the peak.
const MAX_WIDENINGS: usize = 40;
/// Lighter atoms make no border. They can matter only beside a smaller continuous mass.
const MIN_JUMP: f64 = 1e-30;

/// `A` as `lower` and `B` as `upper`.
type Ordinates = Ends<Probability>;

#[derive(Clone, Copy)]
struct Cell {
    start: f64,
    end: f64,
    /// Just after the start, and just before the end.
    first: Ordinates,
    last: Ordinates,
    /// By how much the logarithm changed when it and its sibling were made.
    change: f64,
}

impl Cell {
    /// From its two ends, each with its ordinates.
    fn new((start, first): (f64, Ordinates), (end, last): (f64, Ordinates)) -> Self {
        Self {
            start,
            end,
            first,
            last,
            change: f64::INFINITY,
        }
    }

    /// The most that it can hold, since A rises and B falls: `A(end) (B(start) − B(end))`.
    fn ln_most(&self) -> f64 {
        self.last.lower.ln_bound()
            + ln_difference(self.first.upper.ln_bound(), self.last.upper.ln())
    }

    /// If `ln A` rises by a and `ln B` falls by b, the integral is `A₀ B₀ b (exp(a − b) − 1) / (a − b)`.
    fn ln_estimate(&self) -> f64 {
        let at_start = self.first.lower.ln() + self.first.upper.ln();
        let at_end = self.last.lower.ln() + self.last.upper.ln();
        if !at_start.is_finite() || !at_end.is_finite() {
            return self.first.lower.ln()
                + ln_difference(self.first.upper.ln(), self.last.upper.ln());
        }
        let gap = (at_end - at_start).abs().max(f64::MIN_POSITIVE);
        at_start.max(at_end) + self.fall().max(0.0).ln() + (-(-gap).exp_m1() / gap).ln()
    }

    /// The rise of `ln A`.
    fn rise(&self) -> f64 {
        self.last.lower.ln() - self.first.lower.ln()
    }

    /// The fall of `ln B`.
    fn fall(&self) -> f64 {
        self.first.upper.ln() - self.last.upper.ln()
    }

    /// By how much the logarithm changes when the cell is replaced by its halves, or infinity if that
    /// says nothing of the error: beside an infinite density, or across a long tail.
    fn change_by(&self, halves: [Self; 2]) -> f64 {
        let ln_halves = ln_sum(halves.iter().map(Self::ln_estimate));
        let change = (ln_halves - self.ln_estimate()).abs();
        let is_even = |half: &Self| {
            half.rise() < MAX_HALF_SHARE * self.rise() && half.fall() < MAX_HALF_SHARE * self.fall()
        };
        let is_level = (self.rise() - self.fall()).abs() < MAX_HEIGHT_GAP;
        if change.is_nan() {
            f64::INFINITY
        } else if is_level && halves.iter().all(is_even) {
            change
        } else if self.rise().abs() <= ERROR_PER_CHANGE * LN_TOLERANCE {
            // The integral lies between the least and the most of A, times the loss of B.
            change.max(self.rise().abs() / ERROR_PER_CHANGE)
        } else {
            f64::INFINITY
        }
    }

    /// The logarithm of what it may hold.
    fn ln_promise(&self) -> f64 {
        let ln_likely = self.ln_estimate() + CHANGE_MARGIN * self.change;
        if ln_likely.is_finite() {
            ln_likely.min(self.ln_most())
        } else {
            self.ln_most()
        }
    }

    /// The relative error that the laws give it: that of `A B` at either end, by the larger `A B`.
    fn law_error(&self) -> f64 {
        let [first, last] = [self.first, self.last].map(|at| at.lower * at.upper);
        let ln_error = |height: Probability| ln_difference(height.ln_bound(), height.ln());
        let ln_larger_error = ln_error(first).max(ln_error(last));
        if ln_larger_error == f64::NEG_INFINITY {
            return 0.0;
        }
        (ln_larger_error - first.ln().max(last.ln())).exp()
    }
}

struct Integration<'a, 'n> {
    work: &'a mut Workspace<'n>,
    laws: &'a Bifurcation,
    jumps: Vec<f64>,
    /// The logarithms of the finished terms, and of their errors.
    ln_terms: Vec<f64>,
    ln_errors: Vec<f64>,
}

/// Whether a value from a plain quadrature is worth computing again.
pub(super) fn is_wanted(plain: Probability) -> bool {
    plain.ln_bound() - plain.ln() > MAX_RELATIVE_ERROR && plain.ln_bound() < MAX_TINY.ln()
}

pub(super) fn integrate(work: &mut Workspace, laws: &Bifurcation) -> Result<Probability> {
    let mut jumps: Vec<f64> = laws
        .both_sides()
        .flat_map(|(law, _)| law.jumps(MIN_JUMP))
        .collect();
    sort_and_merge(&mut jumps, |x| laws.slack.at(x));
    let mut integration = Integration {
        work,
        laws,
        jumps,
        ln_terms: Vec::new(),
        ln_errors: Vec::new(),
    };
    integration.run()
}

impl Integration<'_, '_> {
    /// A tail from the CDF where that is accurate enough, and else under a tilt.
    fn tail(
        &mut self,
        law: &CriticalCdf,
        count: u32,
        cut: Cut,
        upper: bool,
    ) -> Result<Probability> {
        let below = law.cdf(cut.x, cut.edge);
        let value = if upper { 1.0 - below } else { below };
        let error = law.error + f64::EPSILON;
        if error * f64::from(count) <= FACTOR_TOLERANCE * value {
            return Ok(Probability::about(value, error));
        }
        tail::within(
            self.work,
            &law.sum,
            cut,
            upper,
            Allowance::within(FACTOR_TOLERANCE, count),
        )
    }

    fn after(&mut self, x: f64) -> Result<Ordinates> {
        self.ordinates(x, x + self.laws.slack.at(x))
    }

    fn before(&mut self, x: f64) -> Result<Ordinates> {
        self.ordinates(x, x - self.laws.slack.at(x))
    }

    /// At `x`, with jumps there counted if `edge` lies above it.
    fn ordinates(&mut self, x: f64, edge: f64) -> Result<Ordinates> {
        self.work.control.check()?;
        let laws = self.laws;
        Ends::try_from_fn(|end| {
            let factor = |(law, count): &(CriticalCdf, u32)| {
                Ok(self
                    .tail(law, *count, Cut { x, edge }, end == End::Upper)?
                    .pow(*count))
            };
            laws.side(end).iter().map(factor).product()
        })
    }

    /// The two halves of a cell: at its middle jump, whose own term is added, or else at its middle.
    fn split(&mut self, cell: &Cell) -> Result<[Cell; 2]> {
        let slack = self.laws.slack;
        let first = self
            .jumps
            .partition_point(|&x| x <= cell.start + slack.at(cell.start));
        let end = self
            .jumps
            .partition_point(|&x| x < cell.end - slack.at(cell.end));
        let x = if first < end {
            self.jumps[first.midpoint(end)]
        } else {
            cell.start.midpoint(cell.end)
        };
        let after = self.after(x)?;
        let before = if first < end { self.before(x)? } else { after };

        let left = Cell::new((cell.start, cell.first), (x, before));
        let right = Cell::new((x, after), (cell.end, cell.last));
        if first < end {
            let ln = before.lower.ln() + ln_difference(before.upper.ln(), after.upper.ln());
            let ln_bound =
                before.lower.ln_bound() + ln_difference(before.upper.ln_bound(), after.upper.ln());
            self.ln_terms.push(ln);
            self.ln_errors.push(ln_difference(ln_bound, ln));
            return Ok([left, right]);
        }
        let change = cell.change_by([left, right]);
        Ok([Cell { change, ..left }, Cell { change, ..right }])
    }

    /// A cell beyond whose ends `A B` only falls, or is negligible.
    fn whole_range(&mut self) -> Result<Vec<Cell>> {
        let grid = self.laws.grid;
        let mut start = grid.at(0);
        let mut end = grid.at(grid.len - 1);
        let mut first = self.after(start)?;
        let mut last = self.before(end)?;
        let mut cells = vec![Cell::new((start, first), (end, last))];
        let middle = self.after(start.midpoint(end))?;
        let height = |ordinates: Ordinates| (ordinates.lower * ordinates.upper).ln();
        let mut highest = height(middle);
        for _ in 0..MAX_WIDENINGS {
            highest = highest.max(height(first)).max(height(last));
            let width = end - start;
            if height(first) > highest - DEPTH {
                let further = self.after(start - width)?;
                cells.push(Cell::new((start - width, further), (start, first)));
                (start, first) = (start - width, further);
            } else if height(last) > highest - DEPTH {
                let further = self.before(end + width)?;
                cells.push(Cell::new((end, last), (end + width, further)));
                (end, last) = (end + width, further);
            } else {
                break;
            }
        }
        // Beyond the ends, the integrand cannot add more than its height there times a few widths.
        self.ln_errors
            .extend([first, last].map(|ordinates| (ordinates.lower * ordinates.upper).ln_bound()));
        Ok(cells)
    }

    fn run(&mut self) -> Result<Probability> {
        let with_promise = |cell: Cell| (cell.ln_promise(), cell);
        let mut open: Vec<(f64, Cell)> =
            self.whole_range()?.into_iter().map(with_promise).collect();
        let mut ln_largest = f64::NEG_INFINITY;
        for _ in 0..MAX_CELLS {
            let best = (0..open.len()).max_by(|&a, &b| open[a].0.total_cmp(&open[b].0));
            let Some(best) = best.filter(|&best| open[best].0 > ln_largest - DEPTH) else {
                break;
            };
            let (_, cell) = open.swap_remove(best);
            let resolution = self.laws.resolution(cell.start);
            let is_flat =
                cell.first.upper.ln() == cell.last.upper.ln() && cell.first.upper.log10().is_some();
            if is_flat {
                continue;
            }
            if cell.end - cell.start <= 16.0 * resolution {
                self.ln_terms.push(cell.ln_estimate());
                self.ln_errors
                    .push(ln_difference(cell.ln_most(), cell.ln_estimate()));
                continue;
            }

            let known = self.ln_terms.len();
            let halves = self.split(&cell)?;
            let ln_halves = ln_sum(halves.iter().map(Cell::ln_estimate));
            let change = halves[0].change.max(cell.change / CHANGE_RATIO);
            if change <= LN_TOLERANCE {
                // Richardson's extrapolation, for an error that falls as the square of the width.
                let ln = ln_halves + (ln_halves - cell.ln_estimate()) / 3.0;
                self.ln_terms.push(ln);
                self.ln_errors
                    .push(ln + (ERROR_PER_CHANGE * change + cell.law_error()).ln());
            } else {
                open.extend(halves.map(with_promise));
            }
            ln_largest = self.ln_terms[known..]
                .iter()
                .copied()
                .fold(ln_largest.max(ln_halves), f64::max);
        }

        self.ln_terms
            .extend(open.iter().map(|(_, cell)| cell.ln_estimate()));
        self.ln_errors.extend(
            open.iter()
                .map(|(ln_promise, cell)| ln_difference(*ln_promise, cell.ln_estimate())),
        );
        let ln = ln_sum(self.ln_terms.iter().copied());
        let ln_error = ln_sum(self.ln_errors.iter().copied());
        Ok(Probability::from_ln(ln, ln_add(ln, ln_error).max(f64::MIN)))
    }
}

//! The distribution function of one critical stimulus, ready to be evaluated anywhere.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::detail::{self, Band};
use super::input::Input;
use super::series::{self, MAX_TERMS, Series};
use super::spectrum::add_scaled;
use super::sum::{Shares, Sum};
use super::table::Table;
use super::workspace::{Tilt, Workspace};
use crate::base::error::Result;
use crate::base::simd::vectorized;

/// Closed-form parts with less mass than this are left out.
const WEIGHTLESS: f64 = 1e-18;

/// Evenly spaced places: `first`, `first + 1`, ... times `step`, which is a power of two.
#[derive(Debug, Clone, Copy)]
pub(super) struct Grid {
    pub first: f64,
    pub step: f64,
    pub len: usize,
}

impl Grid {
    pub fn at(self, index: usize) -> f64 {
        (self.first + index as f64) * self.step
    }

    /// The number of places at or below `x`.
    fn count(self, x: f64) -> usize {
        (((x / self.step).floor() - self.first + 1.0) as usize).min(self.len)
    }
}

#[derive(Debug, Clone)]
pub(super) struct Law {
    pub sum: Sum,
    /// The threshold plus the discrete terms.
    shifts: Vec<Shift>,
    /// The probability that no continuous weight is present.
    none: f64,
    singles: Vec<(Arc<Input>, f64)>,
    remainder: Option<Remainder>,
    /// Where the law has all its mass but for rounding.
    pub window: (f64, f64),
    /// An estimate of the largest error of the distribution function.
    pub error: f64,
    /// The part of the error that comes from merging atoms.
    graininess: f64,
}

#[derive(Debug, Clone, Copy)]
struct Shift {
    at: f64,
    mass: f64,
    cumulative: f64,
}

#[derive(Debug, Clone)]
struct Remainder {
    mass: f64,
    table: Table,
    bands: Vec<Band>,
}

/// What a law will be used for.
#[derive(Debug, Clone, Copy)]
pub(super) struct Plan {
    pub tolerance: f64,
    /// The interval in which it will be evaluated. Its error holds only there.
    pub focus: (f64, f64),
    /// It is to be quick to sample at the multiples of this.
    pub step: f64,
    pub most_atoms: usize,
}

pub(super) const EVERYWHERE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

impl Law {
    pub fn new(work: &mut Workspace, sum: Sum, tolerance: f64, focus: (f64, f64)) -> Result<Self> {
        let window = series::window(work, &sum, Tilt::NONE);
        Self::planned(
            work,
            sum,
            window,
            Plan {
                tolerance,
                focus,
                step: f64::INFINITY,
                most_atoms: usize::MAX,
            },
        )
    }

    pub fn planned(work: &mut Workspace, sum: Sum, window: (f64, f64), plan: Plan) -> Result<Self> {
        let Plan {
            tolerance,
            focus,
            step,
            most_atoms,
        } = plan;
        let mut shares = sum.shares(work, Tilt::NONE);
        // Many shifted copies of a weight cost more than a longer series, if that converges.
        let has_many_shifts = sum.discrete.iter().map(|(_, count)| count).sum::<u32>() > 4;
        let series = (has_many_shifts && sum.terms() > 0)
            .then(|| Series::plan(work, &sum, Tilt::NONE, window, tolerance, true))
            .filter(|series| series.error <= tolerance)
            .or_else(|| {
                (sum.terms() > 1)
                    .then(|| Series::plan(work, &sum, Tilt::NONE, window, tolerance, false))
            });
        if series.is_some_and(|series| series.has_singles) {
            shares.single.clear();
        }
        let needs_bands = series.is_some_and(|series| series.error > 2.0 * tolerance);
        let atoms = (shares.total() > WEIGHTLESS || needs_bands)
            .then(|| sum.atoms(work).at_most(most_atoms));

        let mut cumulative = 0.0;
        let shift = |&(x, mass): &(f64, f64)| {
            cumulative += mass;
            Shift {
                at: sum.threshold + x,
                mass,
                cumulative,
            }
        };
        let singles = sum
            .continuous
            .iter()
            .zip(&shares.single)
            .filter(|(_, share)| **share > WEIGHTLESS);
        let graininess = atoms
            .as_ref()
            .map_or(0.0, |atoms| atoms.error * shares.total());
        let mut law = Self {
            shifts: atoms
                .iter()
                .flat_map(|atoms| &atoms.points)
                .map(shift)
                .collect(),
            none: shares.none,
            singles: singles
                .map(|((input, _), &share)| (Arc::clone(input), share))
                .collect(),
            remainder: None,
            window,
            error: graininess + 4.0 * f64::EPSILON,
            graininess,
            sum,
        };
        let Some(mut series) = series else {
            return Ok(law);
        };

        if needs_bands {
            series.len = MAX_TERMS / 2;
        }
        let mut spectrum = series.spectrum(work, &law.sum, &shares, law.sum.threshold);
        let mut bands = Vec::new();
        if let Some(atoms) = atoms.filter(|_| needs_bands) {
            let top = TAU * series.len as f64 / series.period;
            spectrum.multiply(0.0, 1.0, &detail::LOWEST_BAND, 1);
            (bands, series.error) = detail::bands(work, &law.sum, &atoms, top, tolerance, focus)?;
        }
        let mut table = match focus {
            (x, end) if x == end => {
                Table::at_one_place(&spectrum, series.period, x.clamp(window.0, window.1))
            }
            _ => Table::new(work, &spectrum, series.period, window, step, tolerance),
        };
        let (mass, mean) = remainder_moments(&law.sum, &shares);
        table.add_line(mass, mean, series.period);
        law.error += series.error.max(table.error) + series.rounding(&law.sum);
        law.remainder = Some(Remainder { mass, table, bands });
        Ok(law)
    }

    /// `P(C ≤ edge)`, where `edge` is `x` moved by the slack to the side on which a tie is to fall.
    pub fn below(&self, x: f64, edge: f64) -> f64 {
        (self.none * self.shifts_below(edge) + self.continuous(x)).clamp(0.0, 1.0)
    }

    /// Like [`Self::below`], and exactly 0 or 1 outside the support.
    pub fn cdf(&self, x: f64, edge: f64) -> f64 {
        match [false, true].map(|upper| self.sum.support.reaches(edge, self.sum.slack, upper)) {
            [false, _] => 0.0,
            [_, false] => 1.0,
            _ => self.below(x, edge),
        }
    }

    fn shifts_below(&self, edge: f64) -> f64 {
        self.cumulative(self.shifts.partition_point(|shift| shift.at <= edge))
    }

    fn cumulative(&self, shifts: usize) -> f64 {
        shifts
            .checked_sub(1)
            .map_or(0.0, |last| self.shifts[last].cumulative)
    }

    /// The mass at or below `x` that is not in atoms.
    pub fn continuous(&self, x: f64) -> f64 {
        self.singles
            .iter()
            .map(|(input, share)| share * self.single(input, x))
            .sum::<f64>()
            + self.remainder(x)
    }

    fn single(&self, input: &Input, x: f64) -> f64 {
        let (low, high) = input.shape.reach;
        let passed = self
            .shifts
            .partition_point(|shift| shift.at < x - high - self.sum.slack);
        let within = self.shifts[passed..]
            .iter()
            .take_while(|shift| shift.at <= x - low + self.sum.slack);
        within.fold(self.cumulative(passed), |sum, shift| {
            sum + shift.mass * input.shape.below(self.sum.offset(x, shift.at))
        })
    }

    fn remainder(&self, x: f64) -> f64 {
        match &self.remainder {
            Some(remainder) if x >= self.window.1 => remainder.mass,
            Some(Remainder { table, bands, .. }) if x > self.window.0 => bands
                .iter()
                .fold(table.at(x), |sum, band| sum + band.at(&self.sum, x)),
            _ => 0.0,
        }
    }

    pub fn is_discrete(&self) -> bool {
        self.sum.continuous.is_empty()
    }

    /// The places where the distribution function jumps by more than `least`.
    pub fn jumps(&self, least: f64) -> impl Iterator<Item = f64> {
        let least = least.max(self.graininess);
        self.shifts
            .iter()
            .filter(move |shift| self.none * shift.mass > least)
            .map(|shift| shift.at)
    }

    /// Fills `values` with `P(C ≤ x)` on the grid.
    pub fn sample(&self, work: &mut Workspace, grid: Grid, values: &mut [f64]) {
        self.sample_remainder(grid, values);
        // The heights by which everything from some place on is raised.
        let mut rises: Vec<(usize, f64)> =
            Vec::with_capacity(self.shifts.len() * (self.singles.len() + 1));
        if self.none > 0.0 {
            let rise = |shift: &Shift| {
                (
                    grid.count((shift.at - self.sum.slack).next_down()),
                    self.none * shift.mass,
                )
            };
            rises.extend(self.shifts.iter().map(rise));
        }
        for (input, share) in &self.singles {
            let (low, high) = input.shape.reach;
            // A tie with a singular density needs the pointwise rule, unless it is an exact one.
            let is_plain = |at: f64| {
                at % grid.step == 0.0
                    || self.sum.offset((at / grid.step).round() * grid.step, at) != 0.0
            };
            if (high - low) / grid.step > 4.0 * grid.len as f64
                || !self.shifts.iter().all(|shift| is_plain(shift.at))
            {
                values
                    .iter_mut()
                    .enumerate()
                    .for_each(|(n, value)| *value += share * self.single(input, grid.at(n)));
                continue;
            }
            for shift in &self.shifts {
                let sampled = work.sampled(input, shift.at, grid.step);
                let offset = sampled.first - grid.first;
                let start = (offset as usize).min(grid.len);
                let skipped = (-offset as usize).min(sampled.values.len());
                add_scaled(
                    &mut values[start..],
                    share * shift.mass,
                    &sampled.values[skipped..],
                );
                rises.push((
                    (start + sampled.values.len() - skipped).min(grid.len),
                    share * shift.mass,
                ));
            }
        }
        rises.sort_unstable_by_key(|rise| rise.0);
        vectorized! {
            let mut start = 0;
            let mut height = 0.0;
            for &(end, rise) in rises.iter().chain(&[(grid.len, 0.0)]) {
                values[start..end].iter_mut().for_each(|value| *value = (*value + height).clamp(0.0, 1.0));
                start = end;
                height = height + rise;
            }
        }
    }

    fn sample_remainder(&self, grid: Grid, values: &mut [f64]) {
        let Some(Remainder { mass, table, bands }) = &self.remainder else {
            return values.fill(0.0);
        };
        let start = grid.count(self.window.0);
        let end = grid.count(self.window.1.next_down()).max(start);
        values[..start].fill(0.0);
        values[end..].fill(*mass);
        let inside = &mut values[start..end];
        let first = (grid.at(start) / table.step - table.first) as usize;
        match (grid.step / table.step) as usize {
            _ if inside.is_empty() => {}
            1 if bands.is_empty() => inside.copy_from_slice(&table.values[first..][..inside.len()]),
            stride @ 2.. if bands.is_empty() => {
                inside
                    .iter_mut()
                    .zip(table.values[first..].iter().step_by(stride))
                    .for_each(|(value, own)| *value = *own);
            }
            _ => inside
                .iter_mut()
                .zip(start..)
                .for_each(|(value, n)| *value = self.remainder(grid.at(n))),
        }
    }
}

/// The mass and the mean of what the closed forms leave.
pub(super) fn remainder_moments(sum: &Sum, shares: &Shares) -> (f64, f64) {
    let mass = (1.0 - shares.total()).max(0.0);
    let singles = sum
        .continuous
        .iter()
        .zip(&shares.single)
        .map(|((input, _), share)| share * input.shape.mean);
    let moment = sum.mean - sum.discrete_mean - singles.sum::<f64>();
    (
        mass,
        sum.discrete_mean + if mass > 0.0 { moment / mass } else { 0.0 },
    )
}

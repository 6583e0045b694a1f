//! The CDF of one critical stimulus, ready to be evaluated anywhere.
//!
//! With `S` the threshold plus the discrete terms, and `G_j` the CDF of minus weight j,
//!
//! ```text
//! F(x) = none × P(S ≤ x) + Σ_j single_j Σ_s P(S = s) G_j(x − s) + remainder(x)
//! ```
//!
//! A series resolves only a few digits of its window, and no detail far from zero. So where the
//! threshold or some discrete terms dwarf the continuous ones, the law of the rest is computed about
//! zero, and copied to each value of those remote terms.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::bands::{self, Band, LOWEST_BAND, LOWEST_BAND_TERMS};
use super::critical::{CriticalStimulus, Shares};
use super::series::{self, Series};
use super::workspace::{Tilt, Workspace};
use crate::base::error::Result;
use crate::base::simd::vectorized;
use crate::exact::fourier::{Table, add_scaled};
use crate::exact::weight::{Atom, Atoms, ContinuousInput, Interval, meet};

/// Closed-form parts with less mass are far below rounding, and are left out.
const MIN_SHARE: f64 = 1e-18;
/// The error of adding up the parts of a CDF: a few roundings.
const SUM_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// With more discrete terms, the shifted copies of the singles cost more than a longer series.
const MAX_SHIFTING_TERMS: u32 = 4;
/// Bands are costly, so they are added only if a series misses the tolerance by this factor.
const EXCESS_FOR_BANDS: f64 = 2.0;
/// A weight that is more than this many times as wide as a grid is not sampled over all its width.
const MAX_SAMPLED_WIDTH: f64 = 4.0;

pub const EVERYWHERE: Interval = (f64::NEG_INFINITY, f64::INFINITY);

/// Evenly spaced points: `first`, `first + 1`, ... times `step`, which is a power of two.
#[derive(Debug, Clone, Copy)]
pub struct Grid {
    pub first: f64,
    pub step: f64,
    pub len: usize,
}

impl Grid {
    pub fn at(self, index: usize) -> f64 {
        (self.first + index as f64) * self.step
    }

    /// The number of points at or below `x`.
    fn count(self, x: f64) -> usize {
        let count = (x / self.step).floor() - self.first + 1.0;
        (count as usize).min(self.len)
    }
}

/// What a CDF will be used for.
#[derive(Debug, Clone, Copy)]
pub struct CdfOptions {
    pub tolerance: f64,
    /// The interval in which it will be evaluated. Its error holds only there.
    pub focus: Interval,
    /// It is to be quick to sample at the multiples of this.
    pub step: f64,
    pub max_atoms: usize,
}

#[derive(Debug, Clone)]
pub struct CriticalCdf {
    pub sum: CriticalStimulus,
    /// The law of the threshold plus the discrete terms.
    shifts: Vec<Shift>,
    /// The probability that no continuous weight is present.
    none: f64,
    /// Each with its share.
    singles: Vec<(Arc<ContinuousInput>, f64)>,
    remainder: Option<Remainder>,
    /// If there are remote terms, these take the place of the singles and the remainder.
    copies: Option<Box<Copies>>,
    /// Where the law has all its mass but for rounding.
    pub window: Interval,
    /// An estimate of the largest error of the CDF.
    pub error: f64,
    /// The part of the error that comes from merging atoms.
    merging_error: f64,
}

#[derive(Debug, Clone, Copy)]
struct Shift {
    at: f64,
    mass: f64,
    /// The mass of this shift and all lower ones.
    cumulative: f64,
}

#[derive(Debug, Clone)]
struct Remainder {
    mass: f64,
    table: Table,
    bands: Vec<Band>,
}

/// A law about zero, and the law of the remote terms that shift it.
#[derive(Debug, Clone)]
struct Copies {
    near: CriticalCdf,
    shifts: Vec<Shift>,
}

/// A step function on a grid, which is `height` from the point `index` on.
struct Rise {
    index: usize,
    height: f64,
}

impl CriticalCdf {
    /// A CDF that is accurate to `tolerance` within `focus`.
    pub fn new(
        work: &mut Workspace,
        sum: CriticalStimulus,
        tolerance: f64,
        focus: Interval,
    ) -> Result<Self> {
        let window = series::window(work, &sum, Tilt::NONE);
        let options = CdfOptions {
            tolerance,
            focus,
            step: f64::INFINITY,
            max_atoms: usize::MAX,
        };
        Self::with_options(work, sum, window, options)
    }

    pub fn with_options(
        work: &mut Workspace,
        sum: CriticalStimulus,
        window: Interval,
        options: CdfOptions,
    ) -> Result<Self> {
        if let Some(parts) = sum.split_by_scale(work) {
            return Self::in_copies(work, sum, parts, window, options);
        }
        let mut shares = sum.shares(work, Tilt::NONE);
        let series = choose_series(work, &sum, window, options.tolerance);
        let mut needs_bands = false;
        if let Some(series) = series {
            needs_bands = series.error > EXCESS_FOR_BANDS * options.tolerance;
            if series.has_singles {
                shares.single.clear();
            }
        }
        let needs_atoms = shares.total() > MIN_SHARE || needs_bands;
        let atoms = needs_atoms.then(|| sum.atoms(work).at_most(options.max_atoms));

        let mut cdf = Self::closed_forms(sum, window, &shares, atoms.as_ref());
        if let Some(series) = series {
            let atoms_for_bands = if needs_bands { atoms } else { None };
            cdf.add_remainder(work, series, &shares, atoms_for_bands, options)?;
        }
        Ok(cdf)
    }

    fn in_copies(
        work: &mut Workspace,
        sum: CriticalStimulus,
        [remote, near]: [CriticalStimulus; 2],
        window: Interval,
        options: CdfOptions,
    ) -> Result<Self> {
        let shares = Shares {
            none: sum.atom_mass(work),
            single: Vec::new(),
        };
        let atoms = (shares.none > MIN_SHARE).then(|| sum.atoms(work).at_most(options.max_atoms));
        let mut cdf = Self::closed_forms(sum, window, &shares, atoms.as_ref());

        let places = remote.atoms(work).at_most(options.max_atoms);
        let near = Self::new(work, near, options.tolerance, EVERYWHERE)?;
        cdf.error += places.error + near.error;
        let shifts = shifts(remote.threshold, &places);
        cdf.copies = Some(Box::new(Copies { near, shifts }));
        Ok(cdf)
    }

    /// The atoms and the singles, without the remainder.
    fn closed_forms(
        sum: CriticalStimulus,
        window: Interval,
        shares: &Shares,
        atoms: Option<&Atoms>,
    ) -> Self {
        let shifts = atoms.map_or_else(Vec::new, |atoms| shifts(sum.threshold, atoms));
        let merging_error = atoms.map_or(0.0, |atoms| atoms.error * shares.total());
        let mut singles = Vec::new();
        for (input, &share) in sum.weights().zip(&shares.single) {
            if share > MIN_SHARE {
                singles.push((Arc::clone(input), share));
            }
        }
        Self {
            sum,
            shifts,
            none: shares.none,
            singles,
            remainder: None,
            copies: None,
            window,
            error: merging_error + SUM_ROUNDING,
            merging_error,
        }
    }

    /// Tabulates the series. If the discrete terms' atoms are given, bands are added above it.
    fn add_remainder(
        &mut self,
        work: &mut Workspace,
        mut series: Series,
        shares: &Shares,
        atoms_for_bands: Option<Atoms>,
        options: CdfOptions,
    ) -> Result<()> {
        let CdfOptions {
            tolerance,
            focus,
            step,
            ..
        } = options;
        let sum = &self.sum;
        let window = self.window;
        let period = series.period;
        if atoms_for_bands.is_some() {
            series.len = LOWEST_BAND_TERMS;
        }
        let mut spectrum = series.spectrum(work, sum, shares, sum.threshold);
        let mut bands = Vec::new();
        if let Some(atoms) = atoms_for_bands {
            let top = TAU * series.len as f64 / period;
            spectrum.multiply(&LOWEST_BAND);
            (bands, series.error) = bands::above(work, sum, &atoms, top, tolerance, focus)?;
        }
        let mut table = if focus.0 == focus.1 {
            Table::at_one_point(&spectrum, period, focus.0.clamp(window.0, window.1))
        } else {
            Table::new(
                &mut work.transforms,
                &spectrum,
                period,
                window,
                step,
                tolerance,
            )
        };
        let (mass, mean) = sum.remainder_moments(shares);
        table.add_linear_part(mass, mean, period);
        // Outside its window, the remainder is 0 or its whole mass.
        self.error += if meet(window, focus) {
            series.error.max(table.error) + series.rounding(sum)
        } else {
            SUM_ROUNDING * f64::from(sum.terms())
        };
        self.remainder = Some(Remainder { mass, table, bands });
        Ok(())
    }

    /// `P(C ≤ cutoff)`, where `cutoff` is `x` moved by the slack.
    pub fn below(&self, x: f64, cutoff: f64) -> f64 {
        let passed = self.shifts.partition_point(|shift| shift.at <= cutoff);
        let atoms = self.none * mass_of_first(&self.shifts, passed);
        (atoms + self.continuous(x)).clamp(0.0, 1.0)
    }

    /// Like [`Self::below`], and exactly 0 or 1 outside the support.
    pub fn cdf(&self, x: f64, cutoff: f64) -> f64 {
        if !self.sum.has_mass(cutoff, false) {
            0.0
        } else if !self.sum.has_mass(cutoff, true) {
            1.0
        } else {
            self.below(x, cutoff)
        }
    }

    /// The mass at or below `x` that is not in atoms.
    pub fn continuous(&self, x: f64) -> f64 {
        if let Some(copies) = &self.copies {
            let Copies { near, shifts } = &**copies;
            let mass = 1.0 - near.none;
            return self.convolved(shifts, x, near.window, mass, |offset| {
                near.continuous(offset)
            });
        }
        let singles = self
            .singles
            .iter()
            .map(|(input, share)| share * self.single(input, x));
        singles.sum::<f64>() + self.remainder(x)
    }

    /// `Σ_s P(S = s) G(x − s)` for the CDF `G` of minus this weight.
    fn single(&self, input: &ContinuousInput, x: f64) -> f64 {
        let weight = &input.weight;
        self.convolved(&self.shifts, x, weight.effective_support, 1.0, |offset| {
            weight.below(offset)
        })
    }

    /// `Σ_s P(S = s) G(x − s)`, where `G` rises from 0 to `mass` within an interval, and is
    /// evaluated only there.
    fn convolved(
        &self,
        shifts: &[Shift],
        x: f64,
        (low, high): Interval,
        mass: f64,
        cdf: impl Fn(f64) -> f64,
    ) -> f64 {
        let slack = self.sum.slack.at(x);
        let passed = shifts.partition_point(|shift| shift.at < x - high - slack);
        let within = shifts[passed..]
            .iter()
            .take_while(|shift| shift.at <= x - low + slack);
        let mut total = mass * mass_of_first(shifts, passed);
        for shift in within {
            total += shift.mass * cdf(self.sum.offset(x, shift.at));
        }
        total
    }

    fn remainder(&self, x: f64) -> f64 {
        let Some(Remainder { mass, table, bands }) = &self.remainder else {
            return 0.0;
        };
        let (low, high) = self.window;
        if x >= high {
            *mass
        } else if x > low {
            let corrections = bands.iter().map(|band| band.at(&self.sum, x));
            corrections.fold(table.at(x), |total, correction| total + correction)
        } else {
            0.0
        }
    }

    pub fn is_discrete(&self) -> bool {
        self.sum.terms() == 0
    }

    /// The points where the CDF jumps by more than `min_height`, and by more than merging can
    /// cause.
    pub fn jumps(&self, min_height: f64) -> impl Iterator<Item = f64> {
        let min_height = min_height.max(self.merging_error);
        self.shifts
            .iter()
            .filter(move |shift| self.none * shift.mass > min_height)
            .map(|shift| shift.at)
    }

    /// Its atoms that are heavier than this.
    pub fn atoms(&self, min_mass: f64) -> impl Iterator<Item = Atom> {
        let atoms = self.shifts.iter().map(|shift| Atom {
            at: shift.at,
            mass: self.none * shift.mass,
        });
        atoms.filter(move |atom| atom.mass > min_mass)
    }

    /// Fills `values` with `P(C ≤ x)` on the grid.
    pub fn sample(&self, work: &mut Workspace, grid: Grid, values: &mut [f64]) {
        self.sample_remainder(grid, values);
        let mut rises = Vec::with_capacity(self.shifts.len() * (self.singles.len() + 1));
        if self.none > 0.0 {
            rises.extend(self.shifts.iter().map(|shift| Rise {
                index: grid.count((shift.at - self.sum.slack.at(shift.at)).next_down()),
                height: self.none * shift.mass,
            }));
        }
        for (input, share) in &self.singles {
            if self.needs_pointwise(input, grid) {
                for (n, value) in values.iter_mut().enumerate() {
                    *value += share * self.single(input, grid.at(n));
                }
                continue;
            }
            // Each shifted copy is a cached stretch of the weight's CDF, and constant after it.
            for shift in &self.shifts {
                let sampled = work.sampled(input, shift.at, grid.step);
                let offset = sampled.first - grid.first;
                let start = (offset as usize).min(grid.len);
                let skipped = (-offset as usize).min(sampled.values.len());
                let stretch = &sampled.values[skipped..];
                let height = share * shift.mass;
                add_scaled(&mut values[start..], height, stretch);
                let index = (start + stretch.len()).min(grid.len);
                rises.push(Rise { index, height });
            }
        }
        add_rises(&mut values[..grid.len], rises);
    }

    /// Whether a single must be evaluated point by point: if its weight is far wider than the grid,
    /// or if a shift ties with a grid point without being equal, where a singular density would
    /// show the difference.
    fn needs_pointwise(&self, input: &ContinuousInput, grid: Grid) -> bool {
        let is_inexact_tie = |shift: &Shift| {
            let nearest = (shift.at / grid.step).round() * grid.step;
            shift.at % grid.step != 0.0 && self.sum.offset(nearest, shift.at) == 0.0
        };
        let is_wide = input.weight.width() / grid.step > MAX_SAMPLED_WIDTH * grid.len as f64;
        is_wide || self.shifts.iter().any(is_inexact_tie)
    }

    fn sample_remainder(&self, grid: Grid, values: &mut [f64]) {
        if self.copies.is_some() {
            for (n, value) in values.iter_mut().enumerate() {
                *value = self.continuous(grid.at(n));
            }
            return;
        }
        let Some(Remainder { mass, table, bands }) = &self.remainder else {
            values.fill(0.0);
            return;
        };
        let (low, high) = self.window;
        let start = grid.count(low);
        let end = grid.count(high.next_down()).max(start);
        values[..start].fill(0.0);
        values[end..].fill(*mass);
        let inside = &mut values[start..end];
        if inside.is_empty() {
            return;
        }

        // Both steps are powers of two, so a table that is fine enough holds every grid point.
        let stride = (grid.step / table.step) as usize;
        if stride == 0 || !bands.is_empty() {
            for (value, n) in inside.iter_mut().zip(start..) {
                *value = self.remainder(grid.at(n));
            }
            return;
        }
        let first = (grid.at(start) / table.step - table.first) as usize;
        let tabulated = &table.values[first..];
        if stride == 1 {
            inside.copy_from_slice(&tabulated[..inside.len()]);
        } else {
            for (value, entry) in inside.iter_mut().zip(tabulated.iter().step_by(stride)) {
                *value = *entry;
            }
        }
    }
}

/// The law of a threshold plus discrete terms with these atoms.
fn shifts(threshold: f64, atoms: &Atoms) -> Vec<Shift> {
    let mut cumulative = 0.0;
    let shift = |atom: &Atom| {
        cumulative += atom.mass;
        Shift {
            at: threshold + atom.at,
            mass: atom.mass,
            cumulative,
        }
    };
    atoms.points.iter().map(shift).collect()
}

/// The mass of the lowest `count` shifts.
fn mass_of_first(shifts: &[Shift], count: usize) -> f64 {
    shifts[..count].last().map_or(0.0, |shift| shift.cumulative)
}

/// The series for the remainder, if there is one. With many discrete terms it takes in the singles
/// too, provided that it converges.
fn choose_series(
    work: &mut Workspace,
    sum: &CriticalStimulus,
    window: Interval,
    tolerance: f64,
) -> Option<Series> {
    if sum.discrete_terms() > MAX_SHIFTING_TERMS && sum.terms() > 0 {
        let with_singles = Series::plan(work, sum, Tilt::NONE, window, tolerance, true);
        if with_singles.error <= tolerance {
            return Some(with_singles);
        }
    }
    if sum.terms() < 2 {
        return None;
    }
    Some(Series::plan(
        work,
        sum,
        Tilt::NONE,
        window,
        tolerance,
        false,
    ))
}

/// Adds the step functions to the values in one pass, and clamps the sums to `[0, 1]`.
fn add_rises(values: &mut [f64], mut rises: Vec<Rise>) {
    rises.sort_unstable_by_key(|rise| rise.index);
    let last = Rise {
        index: values.len(),
        height: 0.0,
    };
    vectorized! {
        let mut start = 0;
        let mut level = 0.0;
        for rise in rises.iter().chain([&last]) {
            for value in &mut values[start..rise.index] {
                *value = (*value + level).clamp(0.0, 1.0);
            }
            start = rise.index;
            level += rise.height;
        }
    }
}

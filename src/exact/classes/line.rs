//! The tails of sums that differ only in the count of one connection.
//!
//! Neighbours on such a line can share a tilt and a series. Each then costs one product of spectra.

use std::ops::Range;

use crate::base::error::Result;
use crate::exact::probability::Probability;
use crate::exact::series::{self, Series};
use crate::exact::sum::{Shares, Sum};
use crate::exact::tail::{self, Allowance, Cut, Tails};
use crate::exact::workspace::{Tilt, Workspace};
use crate::network::{ConnectionId, Population};

/// How far the tilted mean may drift from the middle of a run, in standard deviations.
const MAX_DRIFT: f64 = 2.5;
/// The least tail, in units of Chernoff's bound, that a run's series is planned for.
const LEAST_VALUE: f64 = 1e-5;

pub(super) struct Line<'a> {
    pub population: &'a Population,
    pub fixed: Vec<(ConnectionId, u32)>,
    pub step: ConnectionId,
    pub cut: Cut,
}

/// Counts that share a tilt, which suits the one in the middle best.
struct Run {
    counts: Range<u32>,
    middle: u32,
    tilt: Tilt,
    /// Which tail is the small one there.
    upper: bool,
}

impl Line<'_> {
    /// Fills in the tails for the counts from `first` on.
    pub fn fill(
        &self,
        work: &mut Workspace,
        mut first: u32,
        mut tails: &mut [Tails],
    ) -> Result<()> {
        let mut lead = 0;
        while let left @ 1.. = tails.len() as u32 {
            let run = self.run(work, first..first + left, first + lead.min(left / 2));
            let mut shared = self.together(work, &run).into_iter();
            let (now, later) = tails.split_at_mut(run.counts.len());
            for (tails, count) in now.iter_mut().zip(run.counts.clone()) {
                *tails = shared
                    .next()
                    .flatten()
                    .map_or_else(|| self.alone(work, count), Ok)?;
            }
            first = run.counts.end;
            lead = run.counts.end - 1 - run.middle;
            tails = later;
            work.control.check()?;
        }
        Ok(())
    }

    fn sum(&self, work: &mut Workspace, count: u32) -> Sum {
        let inputs: Vec<_> = self
            .fixed
            .iter()
            .copied()
            .chain((count > 0).then_some((self.step, count)))
            .collect();
        let slack = work.network.stimuli()[self.population.stimulus].slack;
        Sum::new(
            work,
            self.population.threshold(self.population.neurons.start),
            &inputs,
            slack,
        )
    }

    fn alone(&self, work: &mut Workspace, count: u32) -> Result<Tails> {
        work.control.check()?;
        let sum = self.sum(work, count);
        tail::both(work, &sum, self.cut, self.population.size() as u32)
    }

    /// The first of these counts, as far beyond `middle` as its tilt is likely to serve.
    fn run(&self, work: &mut Workspace, counts: Range<u32>, middle: u32) -> Run {
        let sum = self.sum(work, middle);
        let mut tilt = Tilt::NONE;
        let mut reach = 0;
        if counts.len() > 2 && tail::closed_side(&sum, self.cut, true).is_none() {
            tilt = tail::saddle(work, &sum, self.cut.x).0;
            let step = Sum::new(work, 0.0, &[(self.step, 1)], 0.0);
            let [(_, variance), (drift, growth)] =
                [&sum, &step].map(|sum| sum.tilted_moments(work, tilt));
            reach = (MAX_DRIFT * variance.sqrt() / drift.abs())
                .min(variance / growth.abs() / 4.0)
                .min(64.0) as u32;
        }
        Run {
            counts: counts.start..counts.end.min(middle + reach + 1),
            middle,
            tilt,
            upper: self.cut.x > sum.mean,
        }
    }

    /// The tails of a run, where one series gives them as well as their own would. It may give none.
    fn together(&self, work: &mut Workspace, run: &Run) -> Vec<Option<Tails>> {
        let &Run {
            ref counts,
            middle,
            tilt,
            upper,
        } = run;
        let x = self.cut.x;
        if counts.len() < 3 {
            return Vec::new();
        }
        let [first, last] = [counts.start, counts.end - 1].map(|count| self.sum(work, count));
        let step = Sum::new(work, 0.0, &[(self.step, 1)], 0.0);
        let atoms = first.shares(work, tilt).none;
        let start = first.cumulant(work, tilt, x);
        let slope = step.cumulant(work, tilt, 0.0);
        if atoms > 1e-16
            || first.terms() < 2
            || start < tail::LN_REMOTE
            || !(start + slope).is_finite()
        {
            return Vec::new();
        }
        let ln_unit = |place: usize| start + slope * place as f64;
        let allowance = Allowance::new(self.population.size() as u32);
        let tolerance = allowance.in_units(start.max(ln_unit(counts.len() - 1)).exp(), LEAST_VALUE);
        let [(a, b), (c, d)] = [&first, &last].map(|sum| series::window(work, sum, tilt));
        // No factor of a spectrum exceeds 1, so the series of the first sum is long enough for all.
        let series = Series::plan(
            work,
            &first,
            tilt,
            (a.min(c).min(x), b.max(d).max(x)),
            tolerance,
            true,
        );
        if series.error > tolerance {
            return Vec::new();
        }

        let [mut spectrum, factor] =
            [&first, &step].map(|sum| series.spectrum(work, sum, &Shares::default(), 0.0));
        let weights = tail::weights(&series, first.threshold, x, upper);
        let mut values = Vec::with_capacity(counts.len());
        for _ in counts.clone() {
            values.push(spectrum.real_product(&weights));
            spectrum.multiply(0.0, 1.0, &factor, 1);
        }
        // Away from the middle a value is far smaller than its terms, and the last digits of the transforms show.
        let rounding = 8.0 * series.rounding(&last);
        let best = values[(middle - counts.start) as usize];
        let neglected = last.neglected();
        let vouched = |(place, &value): (usize, &f64)| {
            let ln_unit = ln_unit(place);
            let cut_off = series.error + atoms;
            let unit = ln_unit.exp();
            let error = cut_off + rounding * (1.0 + (ln_unit * value).abs());
            let smaller = value.min(unit.recip() - value);
            // In huge populations, rounding alone is beyond the allowance, here as for a sum on its own.
            let avoidable = if smaller > best / 3.0 && rounding < 1e-3 * smaller {
                cut_off
            } else {
                error
            };
            let is_good = smaller > 0.0 && avoidable <= allowance.in_units(unit, smaller);
            is_good.then(|| {
                Tails::from_side(
                    upper,
                    Probability::scaled(value, error, ln_unit).widened(neglected),
                )
            })
        };
        values.iter().enumerate().map(vouched).collect()
    }
}

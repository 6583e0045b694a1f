//! The tails of sums that differ only in the count of one connection.
//!
//! Neighbours on such a line can share a tilt and a series. Each then costs one product of spectra,
//! since one more connection, with the spectrum `ψ` and the cumulant `κ`, gives
//!
//! ```text
//! φ_{n+1} = φ_n ψ        K_{n+1} = K_n + κ
//! ```
//!
//! Among spins, each step also takes away one mirrored connection.

use std::ops::Range;

use super::layout::CountAxis;
use crate::base::error::Result;
use crate::exact::neuron::{
    Allowance, CriticalStimulus, Cut, Series, Shares, Tails, Tilt, Workspace, series, tail,
};
use crate::exact::probability::Probability;
use crate::network::{ConnectionId, Population};

/// A shorter segment gains nothing from a shared series.
const MIN_SHARED_LEN: usize = 3;
/// The most counts by which a segment reaches beyond its middle.
const MAX_REACH: f64 = 64.0;
/// How far the tilted mean may drift from the middle of a segment, in standard deviations.
const MAX_DRIFT: f64 = 2.5;
/// The share by which the tilted variance may change from there.
const MAX_VARIANCE_CHANGE: f64 = 0.25;
/// The least tail, in units of Chernoff's bound, that a shared series is planned for.
const MIN_PLANNED_TAIL: f64 = 1e-5;
/// A shared series does not treat atoms apart, so their tilted mass must be below rounding. It is
/// counted in the error.
const MAX_ATOMIC_MASS: f64 = 1e-16;
/// A shared series is given this many times the rounding error of a single one. Away from the
/// middle a value is far smaller than its terms, so the last digits of the spectra matter.
const SHARED_ROUNDING_FACTOR: f64 = 8.0;
/// A value above the middle one divided by this rounds about as well as by a series of its own.
const NEAR_MIDDLE_RATIO: f64 = 3.0;
/// Rounding beyond this share of a value always counts against the allowance.
const MAX_EXCUSED_ROUNDING: f64 = 1e-3;

pub(super) struct Line<'a> {
    pub population: &'a Population,
    /// The inputs that all sums on the line have.
    pub fixed: Vec<(ConnectionId, u32)>,
    /// The sources whose active ones are counted along the line.
    pub axis: CountAxis,
    pub cut: Cut,
}

/// Consecutive counts that share a tilt.
struct Segment {
    counts: Range<u32>,
    /// The count for which the tilt is chosen.
    middle: u32,
    tilt: Tilt,
    /// Whether the upper tail is the smaller one there.
    upper: bool,
}

impl Line<'_> {
    /// Fills in the tails for the counts from `first` on.
    pub fn fill(&self, work: &mut Workspace, first: u32, tails: &mut [Tails]) -> Result<()> {
        let end = first + tails.len() as u32;
        let mut start = first;
        // A tilt is likely to serve as far before its middle as the last one did beyond.
        let mut last_reach = 0;
        while start < end {
            let middle = start + last_reach.min((end - start) / 2);
            let segment = self.segment(work, start..end, middle);
            let mut shared = self.shared_tails(work, &segment).into_iter();
            for count in segment.counts.clone() {
                tails[(count - first) as usize] = match shared.next().flatten() {
                    Some(found) => found,
                    None => self.own_tails(work, count)?,
                };
            }
            start = segment.counts.end;
            last_reach = start - 1 - middle;
            work.control.check()?;
        }
        Ok(())
    }

    /// The critical stimulus with so many active sources on the axis.
    fn sum(&self, work: &mut Workspace, count: u32) -> CriticalStimulus {
        self.sum_on(work, self.axis, count)
    }

    /// The terms that the critical stimuli of all these counts have.
    fn common_terms(&self, work: &mut Workspace, counts: &Range<u32>) -> CriticalStimulus {
        let sources = self.axis.sources + 1 - counts.len() as u32;
        self.sum_on(work, CountAxis::plain(self.axis.id, sources), counts.start)
    }

    fn sum_on(&self, work: &mut Workspace, axis: CountAxis, count: u32) -> CriticalStimulus {
        let mut inputs = Vec::with_capacity(self.fixed.len() + 2);
        inputs.extend_from_slice(&self.fixed);
        inputs.extend(axis.inputs(work.network, count));
        let neuron = self.population.neurons.start;
        let threshold = self.population.threshold(neuron);
        let slack = self.population.slack(neuron).at(self.cut.x);
        CriticalStimulus::new(work, threshold, &inputs, slack)
    }

    /// What one active source on the axis adds to a sum, or one silent source.
    fn one_source(&self, work: &mut Workspace, active: bool) -> CriticalStimulus {
        let axis = CountAxis::plain(self.axis.id, 1);
        let inputs: Vec<_> = axis.inputs(work.network, active.into()).collect();
        CriticalStimulus::new(work, 0.0, &inputs, 0.0)
    }

    /// The highest power to which a tail is raised.
    fn power(&self) -> u32 {
        self.population.size() as u32
    }

    /// The tails for one count, by a series of its own.
    fn own_tails(&self, work: &mut Workspace, count: u32) -> Result<Tails> {
        work.control.check()?;
        let sum = self.sum(work, count);
        tail::both(work, &sum, self.cut, self.power())
    }

    /// The first of these counts, up to as far beyond `middle` as its tilt is likely to serve.
    fn segment(&self, work: &mut Workspace, counts: Range<u32>, middle: u32) -> Segment {
        let sum = self.sum(work, middle);
        let mut tilt = Tilt::NONE;
        let mut reach = 0;
        if counts.len() >= MIN_SHARED_LEN && tail::closed_side(&sum, self.cut, true).is_none() {
            tilt = tail::saddle(work, &sum, self.cut.x).0;
            let (_, variance) = sum.tilted_moments(work, tilt);
            let [gained, lost] = [true, false]
                .map(|active| self.one_source(work, active).tilted_moments(work, tilt));
            let drift = gained.0 - lost.0;
            let growth = gained.1 - lost.1;
            let by_mean = MAX_DRIFT * variance.sqrt() / drift.abs();
            let by_variance = variance / growth.abs() * MAX_VARIANCE_CHANGE;
            reach = by_mean.min(by_variance).min(MAX_REACH) as u32;
        }
        Segment {
            counts: counts.start..counts.end.min(middle + reach + 1),
            middle,
            tilt,
            upper: self.cut.x > sum.mean,
        }
    }

    /// The tails of a segment by one series, with `None` where a series of their own would be more
    /// accurate. It is empty if no series can be shared.
    ///
    /// Each tail is computed in units of its Chernoff bound, `exp(K_n(rate) − rate × x)`.
    fn shared_tails(&self, work: &mut Workspace, segment: &Segment) -> Vec<Option<Tails>> {
        let counts = &segment.counts;
        let tilt = segment.tilt;
        let x = self.cut.x;
        if counts.len() < MIN_SHARED_LEN {
            return Vec::new();
        }
        let first = self.sum(work, counts.start);
        let last = self.sum(work, counts.end - 1);
        let common = self.common_terms(work, counts);
        let [gained, lost] = [true, false].map(|active| self.one_source(work, active));
        let atomic_mass = common.shares(work, tilt).none;
        let ln_first_unit = first.cumulant(work, tilt, x);
        let ln_unit_step = gained.cumulant(work, tilt, 0.0) - lost.cumulant(work, tilt, 0.0);
        if atomic_mass > MAX_ATOMIC_MASS
            || common.terms() < 2
            || ln_first_unit < tail::LN_REMOTE
            || !(ln_first_unit + ln_unit_step).is_finite()
        {
            return Vec::new();
        }

        let ln_unit_at = |index: usize| ln_first_unit + ln_unit_step * index as f64;
        let largest_unit = ln_first_unit.max(ln_unit_at(counts.len() - 1)).exp();
        let allowance = Allowance::new(self.power());
        let tolerance = allowance.in_units(largest_unit, MIN_PLANNED_TAIL);
        let (first_low, first_high) = series::window(work, &first, tilt);
        let (last_low, last_high) = series::window(work, &last, tilt);
        let low = first_low.min(last_low).min(x);
        let high = first_high.max(last_high).max(x);
        // No factor of a spectrum exceeds 1, so the series of the common terms is long enough for all.
        let series = Series::plan(work, &common, tilt, (low, high), tolerance, true);
        if series.error > tolerance {
            return Vec::new();
        }

        // The silent sources go into the weights, of which the last count has none.
        let mut weights = vec![tail::weights(&series, first.threshold, x, segment.upper)];
        if work.network.has_spins() {
            let factor = series.spectrum(work, &lost, &Shares::default(), 0.0);
            for last in 0..counts.len() - 1 {
                weights.push(weights[last].clone());
                weights[last + 1].multiply(&factor);
            }
        }
        let mut spectrum = series.spectrum(work, &common, &Shares::default(), 0.0);
        let factor = series.spectrum(work, &gained, &Shares::default(), 0.0);
        let mut values = Vec::with_capacity(counts.len());
        for silent in (0..counts.len()).rev() {
            values.push(spectrum.real_product(&weights[silent.min(weights.len() - 1)]));
            spectrum.multiply(&factor);
        }

        let truncation = series.error + atomic_mass;
        let rounding = SHARED_ROUNDING_FACTOR * series.rounding(&last);
        let neglected_mass = last.neglected();
        let at_middle = values[(segment.middle - counts.start) as usize];
        let if_accurate = |(index, &value): (usize, &f64)| {
            let ln_unit = ln_unit_at(index);
            let unit = ln_unit.exp();
            // The rounding of the unit's logarithm is a relative error of the value.
            let error = truncation + rounding * (1.0 + (ln_unit * value).abs());
            let smaller_tail = value.min(unit.recip() - value);
            // In huge populations, rounding alone exceeds the allowance. Near the middle, a series
            // of its own would round no better, so there only the truncation counts.
            let is_rounding_excused = smaller_tail > at_middle / NEAR_MIDDLE_RATIO
                && rounding < MAX_EXCUSED_ROUNDING * smaller_tail;
            let avoidable = if is_rounding_excused {
                truncation
            } else {
                error
            };
            if smaller_tail > 0.0 && avoidable <= allowance.in_units(unit, smaller_tail) {
                let tail = Probability::scaled(value, error, ln_unit).widened(neglected_mass);
                Some(Tails::from_side(segment.upper, tail))
            } else {
                None
            }
        };
        values.iter().enumerate().map(if_accurate).collect()
    }
}

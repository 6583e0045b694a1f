//! The patterns of large populations: which are stable, and how many stationary states each holds.

use rayon::prelude::*;

use super::job::{Job, Request};
use super::listing::{Listed, Listing};
use super::model::{Model, Shared};
use super::peaks::{is_negligible, peak_sums};
use crate::base::error::Result;
use crate::base::math::ln_sum;
use crate::estimate::{Accuracy, PeakSum, Total};
use crate::exact::Exact;
use crate::mean_field::{FixedPoint, MeanField, RateMap, Stability, THOROUGH};
use crate::network::Update;

/// The most peaks of the expected count that are traced to a fixed point.
const MAX_PEAKS: usize = 256;
/// The most stable patterns, too small to be among those peaks, that get a sum of their own.
const MAX_SMALL_PEAKS: usize = 8;

/// The expected number of stationary states on a peak and its copies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StatesOnPeak {
    pub ln: f64,
    /// The logarithm of the absolute error.
    pub ln_error: f64,
    pub accuracy: Accuracy,
}

impl From<&PeakSum> for StatesOnPeak {
    fn from(peak: &PeakSum) -> Self {
        Self {
            ln: peak.ln,
            ln_error: peak.ln_error,
            accuracy: peak.accuracy,
        }
    }
}

impl StatesOnPeak {
    fn plus(self, other: Self) -> Self {
        Self {
            ln: ln_sum([self.ln, other.ln].into_iter()),
            ln_error: ln_sum([self.ln_error, other.ln_error].into_iter()),
            accuracy: self.accuracy.max(other.accuracy),
        }
    }
}

/// A stable fixed point of the rates, or a peak of the expected count, or both.
#[derive(Debug, Clone)]
pub struct RatePattern {
    /// A peak with no fixed point near it has its summit's rates, and is unstable.
    pub point: FixedPoint,
    /// Unknown where it has no peak of its own, or that was not summed.
    pub states: Option<StatesOnPeak>,
}

#[derive(Debug, Clone)]
pub struct Patterns {
    pub update: Update,
    /// The stable ones first, and then by their states.
    pub list: Vec<RatePattern>,
    /// Whether the search ran out of its budget, so that counts are lower bounds.
    pub is_cut_short: bool,
}

/// What is known of the peaks of the expected count.
#[derive(Clone, Copy)]
pub(super) enum KnownPeaks<'a> {
    Nothing,
    FromList(&'a Listing),
    FromTotal(&'a Total),
}

impl Patterns {
    /// `None` unless the network [suits](MeanField::suits) the mean field.
    pub(super) fn find(
        exact: &Exact,
        stimuli: &[f64],
        update: Update,
        known: KnownPeaks,
    ) -> Result<Option<Self>> {
        let network = exact.network();
        if !MeanField::suits(network) {
            return Ok(None);
        }
        let field = MeanField::new(network)?;
        let map = field.at(stimuli);
        let found = map.search(THOROUGH, 0, exact.control())?;
        let stable =
            (found.list.into_iter()).filter(|point| point.stability != Stability::Unstable);
        let without_states = |point| RatePattern {
            point,
            states: None,
        };
        let mut patterns = Self {
            update,
            list: stable.map(without_states).collect(),
            is_cut_short: found.is_cut_short,
        };

        let peaks = match known {
            KnownPeaks::Nothing => None,
            KnownPeaks::FromList(listing) => Some(peak_sums(network, listing, exact.control())?),
            KnownPeaks::FromTotal(total) => Some(total.peaks.clone()),
        };
        if let Some(peaks) = peaks {
            for peak in peaks.iter().take(MAX_PEAKS) {
                exact.control().check()?;
                patterns.add_peak(point_of(&map, peak), peak.into());
            }
            patterns.sum_small_peaks(exact, stimuli, &map, known)?;
        }
        patterns.sort();
        Ok(Some(patterns))
    }

    /// The number that are stable under an update rule, with their copies.
    pub fn stable_under(&self, update: Update) -> f64 {
        FixedPoint::count_stable(self.list.iter().map(|pattern| &pattern.point), update)
    }

    fn add_peak(&mut self, point: FixedPoint, states: StatesOnPeak) {
        let mut list = self.list.iter_mut();
        match list.find(|known| known.point.coincides_with(&point)) {
            Some(known) => known.states = Some(known.states.map_or(states, |old| old.plus(states))),
            None => self.list.push(RatePattern {
                point,
                states: Some(states),
            }),
        }
    }

    fn sum_small_peaks(
        &mut self,
        exact: &Exact,
        stimuli: &[f64],
        map: &RateMap,
        known: KnownPeaks,
    ) -> Result<()> {
        // A total by slices has no parts. Its peaks are too broad to be sampled one by one.
        let has_no_parts = matches!(known, KnownPeaks::FromTotal(total) if total.peaks.is_empty());
        if has_no_parts || !exact.has_total() {
            return Ok(());
        }
        let is_within_listed_peak = |pattern: &RatePattern| match known {
            KnownPeaks::FromList(listing) => {
                let class = map.field.class_at(&pattern.point.rates);
                !is_negligible(exact.network(), listing, class)
            }
            _ => false,
        };
        let lacking = (self.list.iter_mut())
            .filter(|pattern| pattern.states.is_none() && !is_within_listed_peak(pattern));
        let lacking: Vec<_> = lacking.take(MAX_SMALL_PEAKS).collect();
        lacking.into_par_iter().try_for_each(|pattern| {
            let peak = exact.peak_around(stimuli, &pattern.point.rates)?;
            // On the flank of another peak, the ascent ends at that one's summit.
            let is_own = point_of(map, &peak).coincides_with(&pattern.point);
            // A peak that is not negligible is in one of the total's other parts already.
            let is_counted = matches!(known, KnownPeaks::FromTotal(total)
                if peak.ln > total.ln_error);
            pattern.states = (is_own && !is_counted).then(|| (&peak).into());
            Ok(())
        })
    }

    fn sort(&mut self) {
        let update = self.update;
        let standing = |pattern: &RatePattern| {
            let stability = pattern.point.stability;
            (
                stability.holds_under(update),
                stability != Stability::Unstable,
            )
        };
        let ln_states =
            |pattern: &RatePattern| pattern.states.map_or(f64::NEG_INFINITY, |states| states.ln);
        self.list.sort_by(|a, b| {
            let by_standing = standing(b).cmp(&standing(a));
            by_standing.then(ln_states(b).total_cmp(&ln_states(a)))
        });
    }
}

/// The fixed point that a peak stands on, or else its summit.
fn point_of(map: &RateMap, peak: &PeakSum) -> FixedPoint {
    map.beneath(&peak.summit).unwrap_or_else(|| FixedPoint {
        rates: map.field.rates_of(&peak.summit),
        copies: peak.copies,
        stability: Stability::Unstable,
    })
}

/// The patterns, with their states once the full list or the total is there.
#[derive(Clone, PartialEq)]
pub struct PatternsRequest {
    pub model: Shared<Model>,
    pub stimuli: Vec<f64>,
    pub update: Update,
    pub listed: Option<Shared<Listed>>,
    pub total: Option<Shared<Option<Total>>>,
}

impl Request for PatternsRequest {
    type Output = Option<Patterns>;

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output> {
        let exact = Exact::controlled(&self.model.network, job.control.clone());
        let listing = self.listed.as_ref().map(|listed| &listed.listing);
        let total = self.total.as_deref().and_then(Option::as_ref);
        let known = KnownPeaks::among(listing, total);
        Patterns::find(&exact, &self.stimuli, self.update, known)
    }

    fn follows(&self, earlier: &Self) -> bool {
        self.model == earlier.model && self.stimuli == earlier.stimuli
    }
}

impl<'a> KnownPeaks<'a> {
    pub fn among(listing: Option<&'a Listing>, total: Option<&'a Total>) -> Self {
        match (listing, total) {
            (Some(listing), _) if listing.is_whole() => Self::FromList(listing),
            (_, Some(total)) => Self::FromTotal(total),
            _ => Self::Nothing,
        }
    }
}

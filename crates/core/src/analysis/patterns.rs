//! The patterns of large populations: which are stable, and how many stationary states each holds.

use std::sync::Arc;

use super::ensemble::Ensemble;
use super::job::{Job, Query};
use super::listing::Listing;
use super::peaks::{is_negligible, peak_sums};
use super::total;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::math::ln_sum;
use crate::base::parallel;
use crate::estimate::{Accuracy, PeakSum, Total};
use crate::exact::Exact;
use crate::mean_field::{FixedPoint, MeanField, RateMap, Stability, THOROUGH};
use crate::network::{Network, Update};

/// The most peaks of the expected count that are traced to a fixed point.
const MAX_PEAKS: usize = 256;
/// The most stable patterns, too small to be among those peaks, that get a sum of their own.
const MAX_SMALL_PEAKS: usize = 8;

/// The expected number of stationary states on a peak and its copies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StatesOnPeak {
    /// The logarithm of that number.
    pub ln: f64,
    /// The logarithm of the absolute error.
    pub ln_error: f64,
    /// What that error means.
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

/// The rates at which large populations settle, in the mean-field approximation.
#[derive(Debug, Clone)]
pub struct Patterns {
    /// The rule by which they are stable or not.
    pub update: Update,
    /// The stable ones first, and then by their states.
    pub list: Vec<RatePattern>,
    /// Whether the search ran out of its budget, so that counts are lower bounds.
    pub is_cut_short: bool,
    stimuli: Vec<f64>,
    network: Arc<Network>,
}

/// Asks for the [`Patterns`]. There are none unless the network has large populations.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct PatternsQuery {
    /// Whether to add the expected number of stationary states on each, which takes as long as the
    /// total does.
    pub with_states: bool,
}

/// What is known of the peaks of the expected count.
#[derive(Clone, Copy)]
enum KnownPeaks<'a> {
    FromList(&'a Listing),
    FromTotal(&'a Total),
}

impl Query for PatternsQuery {
    type Answer = Option<Patterns>;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<Self::Answer>) -> Result<Self::Answer> {
        let exact = Exact::controlled(ensemble.network(), job.control.clone());
        self.find(ensemble, &exact)
    }

    fn builds_on(&self, ensemble: &Ensemble, earlier: &Self::Answer) -> bool {
        earlier.as_ref().is_some_and(|earlier| {
            Arc::ptr_eq(&earlier.network, ensemble.network())
                && earlier.stimuli == ensemble.stimuli()
                && earlier.update == ensemble.update()
        })
    }
}

impl PatternsQuery {
    pub(super) fn find(&self, ensemble: &Ensemble, exact: &Exact) -> Result<Option<Patterns>> {
        let network = exact.network();
        if !MeanField::suits(network) {
            return Ok(None);
        }
        let stimuli = ensemble.stimuli();
        let field = MeanField::new(network)?;
        let map = field.at(stimuli);
        let search = || Patterns::search(ensemble, &map, exact.control());
        let mut patterns = Patterns {
            update: ensemble.update(),
            ..(ensemble.model.fixed_points.at(stimuli, search)?).into_inner()
        };
        if self.with_states && network.has_exact_p_here() {
            if let Some(listing) = ensemble.whole_list(exact)? {
                patterns.add_states(exact, &map, KnownPeaks::FromList(&listing))?;
            } else if let Some(total) = total::estimate(ensemble, exact)? {
                patterns.add_states(exact, &map, KnownPeaks::FromTotal(&total))?;
            }
        }
        patterns.sort();
        Ok(Some(patterns))
    }
}

impl Patterns {
    /// Whether a network has any: its populations are large, and its weights suit the mean field.
    pub fn apply_to(network: &Network) -> bool {
        MeanField::suits(network)
    }

    /// The fixed points that are stable under either rule.
    fn search(ensemble: &Ensemble, map: &RateMap, control: &Control) -> Result<Self> {
        let found = map.search(THOROUGH, 0, control)?;
        let stable =
            (found.list.into_iter()).filter(|point| point.stability != Stability::Unstable);
        let without_states = |point| RatePattern {
            point,
            states: None,
        };
        Ok(Self {
            update: ensemble.update(),
            list: stable.map(without_states).collect(),
            is_cut_short: found.is_cut_short,
            stimuli: ensemble.stimuli().to_vec(),
            network: Arc::clone(ensemble.network()),
        })
    }

    fn add_states(&mut self, exact: &Exact, map: &RateMap, known: KnownPeaks) -> Result<()> {
        let peaks = match known {
            KnownPeaks::FromList(listing) => peak_sums(exact.network(), listing, exact.control())?,
            KnownPeaks::FromTotal(total) => total.peaks.clone(),
        };
        for peak in peaks.iter().take(MAX_PEAKS) {
            exact.control().check()?;
            self.add_peak(point_of(map, peak), peak.into());
        }
        self.sum_small_peaks(exact, map, known)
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

    fn sum_small_peaks(&mut self, exact: &Exact, map: &RateMap, known: KnownPeaks) -> Result<()> {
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
            KnownPeaks::FromTotal(_) => false,
        };
        let lacking = (self.list.iter_mut())
            .filter(|pattern| pattern.states.is_none() && !is_within_listed_peak(pattern));
        parallel::try_map(lacking.take(MAX_SMALL_PEAKS), |pattern| {
            let peak = exact.peak_around(&self.stimuli, &pattern.point.rates)?;
            // On the flank of another peak, the ascent ends at that one's summit.
            let is_own = point_of(map, &peak).coincides_with(&pattern.point);
            // A peak that is not negligible is in one of the total's other parts already.
            let is_counted = matches!(known, KnownPeaks::FromTotal(total)
                if peak.ln > total.ln_error);
            pattern.states = (is_own && !is_counted).then(|| (&peak).into());
            Ok(())
        })?;
        Ok(())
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

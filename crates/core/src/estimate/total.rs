//! The sum of the expected count over all classes: by bounds where they reach, and else by sampling.

use std::f64::consts::TAU;

use super::branch::{BranchAndBound, Order};
use super::landscape::{Counted, Landscape, nearest_class};
use super::peak::Peak;
use super::search::{EXPLORED_DEPTH, MAX_POPULATIONS, Peaks, SearchEffort};
use super::{Accuracy, PeakSum, Total, TotalRequest};
use crate::base::error::Result;
use crate::base::math::ln_difference;
use crate::exact::Exact;

/// From this [narrowness](super::smooth::SmoothCount::narrowness) on, peaks hold few classes, and
/// bounds get their largest budget.
const NARROW: f64 = 0.5;
/// From this on, a smooth ascent can miss a peak, so a sample gives no more than a lower bound.
const TOO_NARROW_TO_SAMPLE: f64 = 3.0;
/// The budgets for bounds, roughly in nanoseconds.
const NARROW_BUDGET: f64 = 1.5e9;
const TOO_NARROW_BUDGET_AMONG_MANY: f64 = 1e8;
const NARROW_BUDGET_AMONG_MANY: f64 = 2e7;
const BROAD_BUDGET: f64 = 3e8;
/// That does not last for a peak as wide as binomial laws that span this many classes.
const MAX_BOUNDED_BREADTH: f64 = 3000.0;
/// Where a budget runs out on peaks that are too narrow to sample, this share of it
/// is spent again around them.
const NEARBY_SHARE: f64 = 0.3;
/// A narrow peak is summed within this many binomial standard deviations, and this many more neurons.
const WINDOW_SDS: f64 = 5.0;
const WINDOW_MARGIN: f64 = 2.0;

/// What is known of a landscape before any bound.
pub(super) struct Terrain {
    narrowness: f64,
    /// Roughly the most classes that a high peak spans.
    breadth: f64,
    /// Of the smooth approximation. They are not looked for if all inputs are narrow anyway.
    pub peaks: Option<Peaks>,
}

impl Terrain {
    pub fn is_too_narrow_to_sample(&self) -> bool {
        self.narrowness >= TOO_NARROW_TO_SAMPLE
    }

    pub fn budget(&self, is_one_of_many: bool) -> f64 {
        match (self.narrowness >= NARROW, is_one_of_many) {
            (true, false) => NARROW_BUDGET,
            (true, true) if self.is_too_narrow_to_sample() => TOO_NARROW_BUDGET_AMONG_MANY,
            (true, true) => NARROW_BUDGET_AMONG_MANY,
            (false, false) if self.breadth <= MAX_BOUNDED_BREADTH => BROAD_BUDGET,
            (false, _) => 0.0,
        }
    }
}

impl Exact<'_> {
    /// Whether the network has classes, and few enough populations for [`Self::total`].
    pub(crate) fn has_total(&self) -> bool {
        let network = self.network();
        network.has_classes()
            && network.has_exact_p_here()
            && network.populations().len() <= MAX_POPULATIONS
    }

    /// `Σ_classes multiplicity × p_here`. `watch` is told the share of the allowed draws that is done.
    pub(crate) fn total(&self, request: &TotalRequest, watch: impl Fn(f64)) -> Result<Total> {
        let landscape = Landscape::new(self, request.stimuli)?;
        if landscape.is_correlated() {
            return landscape.correlated_total(request);
        }
        let effort = SearchEffort::of(request);
        let terrain = landscape.terrain(effort, request.hints)?;
        let mut search = BranchAndBound::new(&landscape, Order::BySum)?;
        if search.sum_up(request, terrain.budget(request.is_one_of_many))? {
            return Ok(search.total(request, Accuracy::Summed));
        }

        let ln_open = search.ln_open_sum();
        let is_too_narrow = terrain.is_too_narrow_to_sample();
        let (found, counted) = landscape.after_bounds(terrain, search, request)?;
        let bounded = landscape.total_of(&counted, ln_open, Accuracy::AtLeast, request);
        let is_trusted = found.is_complete && !is_too_narrow;
        let mut sampled = landscape.sampled_total(request, found.peaks, watch)?;
        let ln_least = ln_difference(sampled.ln, sampled.ln_error);
        let ln_most = sampled.ln_upper();
        let is_empty = ln_most == f64::NEG_INFINITY;
        if is_trusted && !is_empty && ln_most >= bounded.ln {
            sampled.ln = sampled.ln.max(bounded.ln);
            return Ok(sampled);
        }
        if bounded.ln >= ln_least {
            return Ok(Total {
                hints: sampled.hints,
                ..bounded
            });
        }
        Ok(Total {
            ln: ln_least,
            ln_error: bounded.ln_upper(),
            accuracy: Accuracy::AtLeast,
            ..sampled
        })
    }

    /// The sum over the peak around these shares of active neurons, however small it is beside the
    /// total. The network must [have a total](Self::has_total).
    pub(crate) fn peak_around(&self, stimuli: &[f64], rates: &[f64]) -> Result<PeakSum> {
        let landscape = Landscape::new(self, stimuli)?;
        let smooth = &landscape.smooth;
        let count = |(index, rate): (usize, &f64)| rate.clamp(0.0, 1.0) * smooth.size(index);
        let counts: Vec<f64> = rates.iter().enumerate().map(count).collect();
        let counts = landscape.equal.sorted(&counts);
        let narrowness = landscape
            .narrowness_at_half()
            .max(smooth.narrowness(&counts));
        if narrowness < NARROW || landscape.is_correlated() {
            return landscape.sampled_peak(landscape.peak_near(&counts)?);
        }

        let reach = |index: usize| {
            let sd = smooth.binomial_variance(index, counts[index]).sqrt();
            // In a tiny population, all on and all off are different peaks.
            (WINDOW_SDS * sd + WINDOW_MARGIN).min(smooth.size(index) / 2.0)
        };
        let request = TotalRequest::alone(stimuli);
        let mut search = landscape.search_around(&counts, reach)?;
        let total = if search.sum_up(&request, TOO_NARROW_BUDGET_AMONG_MANY)? {
            search.total(&request, Accuracy::Summed)
        } else if narrowness < TOO_NARROW_TO_SAMPLE {
            return landscape.sampled_peak(landscape.peak_near(&counts)?);
        } else {
            search.total(&request, Accuracy::AtLeast)
        };
        let highest = total.peaks.into_iter().next();
        Ok(PeakSum {
            summit: highest.map_or_else(|| nearest_class(&counts), |peak| peak.summit),
            copies: landscape.copies(&counts),
            ln: total.ln,
            ln_error: total.ln_error,
            accuracy: total.accuracy,
        })
    }
}

impl Landscape<'_, '_> {
    fn narrowness_at_half(&self) -> f64 {
        let half = (0..self.smooth.len()).map(|index| self.smooth.size(index) / 2.0);
        self.smooth.narrowness(&Vec::from_iter(half))
    }

    /// `hints` are the peaks at nearby stimuli.
    pub fn terrain(&self, effort: SearchEffort, hints: &[Peak]) -> Result<Terrain> {
        let at_half = self.narrowness_at_half();
        if at_half >= NARROW {
            return Ok(Terrain {
                narrowness: at_half,
                breadth: 1.0,
                peaks: None,
            });
        }
        let found = self.peaks(effort, hints)?;
        let is_high = |peak: &&Peak| peak.ln_sum > found.peaks[0].ln_sum - EXPLORED_DEPTH;
        let high = found.peaks.iter().filter(is_high);
        let at_peaks = high
            .clone()
            .map(|peak| self.smooth.narrowness(&peak.counts));
        Ok(Terrain {
            narrowness: at_peaks.fold(at_half, f64::max),
            breadth: high.map(|peak| self.breadth(peak)).fold(1.0, f64::max),
            peaks: Some(found),
        })
    }

    /// `Π √(1 + 2π variance)`, with binomial variances.
    fn breadth(&self, peak: &Peak) -> f64 {
        let along = |(index, &count): (usize, &f64)| {
            (1.0 + TAU * self.smooth.binomial_variance(index, count)).sqrt()
        };
        peak.counts.iter().enumerate().map(along).product()
    }

    /// What is left to go on where bounds have run out: the peaks, and the classes with exact counts.
    pub fn after_bounds(
        &self,
        terrain: Terrain,
        search: BranchAndBound,
        request: &TotalRequest,
    ) -> Result<(Peaks, Vec<Counted>)> {
        let mut effort = SearchEffort::of(request);
        let mut budget = 0.0;
        if terrain.is_too_narrow_to_sample() {
            effort = effort.brief();
            budget = NEARBY_SHARE * terrain.budget(request.is_one_of_many);
        }
        let found = match terrain.peaks {
            Some(found) => found,
            None => self.peaks(effort, request.hints)?,
        };
        let counted = self.classes_near(&found.peaks, search.counted, budget)?;
        Ok((found, counted))
    }
}

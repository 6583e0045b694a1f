//! The sum of the expected count over all classes, by incremental mixture importance sampling.
//!
//! Each peak gets a proposal. While the error is too large, a round either takes more exact counts,
//! or draws a larger sample with new proposals where the last one's weights were largest.

use super::clusters::Clusters;
use super::component::Component;
use super::correction::{Estimate, KnownCounts, estimate, sample_variance};
use super::landscape::{Landscape, nearest_class};
use super::mixture::{Term, sample};
use super::peak::Peak;
use super::search::{DEPTH, EXPLORED_DEPTH};
use super::{Accuracy, PeakSum, Summed, Total, TotalRequest, mean_activity};
use crate::base::error::Result;
use crate::base::math::ln_add;

/// The error is this many standard errors: the 99% quantile of Student's law for 8 replicates.
const STANDARD_ERRORS: f64 = 3.5;
/// What is added to the relative error for the classes that no proposal reaches.
const UNSEEN_SHARE: f64 = 5e-4;
/// The same where inputs far from normal have shaped the peaks.
const UNSEEN_SHARE_IF_RUGGED: f64 = 3e-3;
/// Sharp peaks that hold less than this share of the total cannot move it beyond its error.
const MIN_RIPPLING_SHARE: f64 = 5e-4;
/// The fewest exact counts of a round.
const MIN_PICKS: usize = 24;
/// The most exact counts of slices of many clusters, each of which takes hundreds of tails.
const MAX_SLICE_PICKS: usize = 1500;
/// Among hidden peaks, the approximation can miss single classes, so more get an exact count.
const MORE_PICKS_IF_RUGGED: usize = 3;
/// The least and the largest factor by which a round enlarges the sample or the subsample.
const MIN_GROWTH: usize = 2;
const MAX_GROWTH: usize = 6;
/// A draw whose part of the total is this many times the mean part gets a proposal of its own.
const OUTLIER_RATIO: f64 = 8.0;
/// The most proposals that one round adds.
const MAX_NEW_COMPONENTS: usize = 6;
/// Draws go by this power of a component's share, which favours the small ones a little.
const PRIORITY_POWER: f64 = 0.7;
/// No component's share counts as less than this, in case the last sample missed its mass.
const MIN_SHARE: f64 = 1e-4;

/// The limits on the work for one total. They are counts and not times, so every machine gives the
/// same result.
#[derive(Debug, Clone, Copy)]
struct Effort {
    /// The relative error at which it stops.
    tolerance: f64,
    first_draws: usize,
    max_draws: usize,
    /// The exact counts of the first round and the most of any, times the number of populations.
    first_tails: usize,
    max_tails: usize,
}

impl Effort {
    /// For a total that stands alone.
    const SINGLE: Self = Self {
        tolerance: 0.002,
        first_draws: 24_000,
        max_draws: 400_000,
        first_tails: 1500,
        max_tails: 100_000,
    };

    /// For one of many totals, which has the peaks of its neighbours as hints.
    const AMONG_MANY: Self = Self {
        tolerance: 0.006,
        first_draws: 2048,
        max_draws: 200_000,
        first_tails: 100,
        max_tails: 12_000,
    };

    /// For one of several peaks beside a total: a single round.
    const ONE_PEAK: Self = Self {
        max_draws: Self::AMONG_MANY.first_draws,
        max_tails: 0,
        ..Self::AMONG_MANY
    };
}

impl Landscape<'_, '_> {
    /// The sum over these peaks. `watch` is told the share of the allowed work that is done.
    pub fn sampled_total(
        &self,
        request: &TotalRequest,
        peaks: Vec<Peak>,
        watch: impl Fn(f64),
    ) -> Result<Total> {
        let mut sum = Summation::new(self, request, peaks);
        if let Some(total) = sum.over_clusters()? {
            return Ok(total);
        }
        sum.add_first_components()?;
        sum.run(watch)
    }

    /// The sum over the classes that this peak's narrow proposal can draw.
    pub fn sampled_peak(&self, peak: Peak) -> Result<PeakSum> {
        let request = TotalRequest {
            is_one_of_many: true,
            ..TotalRequest::alone(self.stimuli)
        };
        let summit = nearest_class(&peak.counts);
        let copies = self.copies(&peak.counts);
        let mut sum = Summation::new(self, &request, vec![peak]);
        sum.keeps_to_first_peak = true;
        sum.effort = Effort::ONE_PEAK;
        sum.add_first_components()?;
        let total = sum.run(|_| ())?;
        Ok(PeakSum {
            summit,
            copies,
            ln: total.ln,
            ln_error: total.ln_error,
            accuracy: if total.ln.is_finite() {
                Accuracy::Estimated
            } else {
                Accuracy::AtLeast
            },
        })
    }
}

struct Summation<'a, 'n> {
    landscape: &'a Landscape<'a, 'n>,
    request: &'a TotalRequest<'a>,
    effort: Effort,
    peaks: Vec<Peak>,
    components: Vec<Component>,
    /// Whether there are hidden peaks, or a proposal had to be added where inputs are far from normal.
    is_rugged: bool,
    /// Whether draws that stray to other peaks are dropped, and not followed.
    keeps_to_first_peak: bool,
}

impl<'a, 'n> Summation<'a, 'n> {
    fn new(landscape: &'a Landscape<'a, 'n>, request: &'a TotalRequest, peaks: Vec<Peak>) -> Self {
        let is_high_and_hidden =
            |peak: &Peak| peak.is_hidden && peak.ln_sum > peaks[0].ln_sum - EXPLORED_DEPTH;
        Self {
            landscape,
            request,
            effort: if request.is_one_of_many {
                Effort::AMONG_MANY
            } else {
                Effort::SINGLE
            },
            is_rugged: peaks.iter().any(is_high_and_hidden),
            peaks,
            components: Vec::new(),
            keeps_to_first_peak: false,
        }
    }

    fn is_summed(&self, class: &[u32]) -> bool {
        self.request
            .summed
            .includes(class, &self.landscape.smooth.sizes)
    }

    /// The logarithm of what the peaks that are left out may hold.
    fn ln_negligible(&self) -> f64 {
        self.peaks
            .first()
            .map_or(f64::NEG_INFINITY, |peak| peak.ln_sum - DEPTH)
    }

    /// One for each peak. Where the top of a peak is not summed, its flanks get their own.
    fn add_first_components(&mut self) -> Result<()> {
        let landscape = self.landscape;
        let mut flanks = Vec::new();
        for peak in &self.peaks {
            if self.request.summed == Summed::All && peak.ln_sum < self.ln_negligible() {
                continue;
            }
            let mut component = Component::new(landscape, &peak.counts, peak.offsets.clone());
            let share = (peak.ln_sum - self.peaks[0].ln_sum).exp();
            component.priority = priority(share.sqrt());
            self.components.push(component);
            let top = nearest_class(&peak.counts);
            if self.is_summed(&top) {
                continue;
            }
            for (population, &size) in landscape.smooth.sizes.iter().enumerate() {
                let mut flank = top.clone();
                flank[population] = if top[population] == 0 { 1 } else { size - 1 };
                if size > 1 {
                    flanks.push(landscape.equal.sorted(&flank));
                }
            }
        }
        flanks.sort();
        flanks.dedup();
        for flank in flanks {
            self.components.push(self.component_at(&flank)?);
        }
        Ok(())
    }

    fn component_at(&self, class: &[u32]) -> Result<Component> {
        let counts: Vec<f64> = class.iter().copied().map(f64::from).collect();
        let offsets = self.landscape.calibrate(class)?;
        Ok(Component::new(self.landscape, &counts, offsets))
    }

    /// The sample's terms that are summed.
    fn sample(&self, draws: usize, round: u64) -> Result<Vec<Term>> {
        let mut terms = sample(self.landscape, &self.components, draws, round)?;
        terms.retain(|term| self.is_summed(&term.class) && term.weight() > 0.0);
        if self.keeps_to_first_peak {
            terms.retain(|term| self.components[0].probability(&term.class) > 0.0);
        }
        Ok(terms)
    }

    /// The total by slices, if there are many equal populations and few enough slices.
    fn over_clusters(&self) -> Result<Option<Total>> {
        let is_only_broken = self.request.summed == Summed::Broken;
        let Some(highest) = self.peaks.first() else {
            return Ok(None);
        };
        let Some(clusters) = Clusters::new(self.landscape, highest, is_only_broken)? else {
            return Ok(None);
        };
        let Some(terms) = clusters.terms(&self.peaks)? else {
            return Ok(None);
        };
        let mut known = KnownCounts::default();
        let mut picks = MIN_PICKS;
        loop {
            let exact_count = |slice: &[u32]| clusters.exact_count(slice);
            let found = estimate(self.landscape, &terms, picks, &mut known, exact_count)?;
            if self.is_accurate(&found) || picks >= MAX_SLICE_PICKS {
                return Ok(Some(self.result(&terms, &found)));
            }
            picks *= MIN_GROWTH;
        }
    }

    fn run(&mut self, watch: impl Fn(f64)) -> Result<Total> {
        let max_picks = self.effort.max_tails / self.landscape.smooth.len();
        let mut known = KnownCounts::default();
        let mut draws = self.effort.first_draws;
        let mut picks = MIN_PICKS.max(self.effort.first_tails / self.landscape.smooth.len());
        if self.is_rugged {
            picks *= MORE_PICKS_IF_RUGGED;
        }
        let mut round = 0;
        // Measuring a drift costs up to one exact count for each population.
        let measured = picks / self.landscape.smooth.len();
        let largest = self.components.iter_mut().take(measured);
        for component in largest.filter(|component| component.priority > priority(MIN_SHARE.sqrt()))
        {
            component.offsets.measure(self.landscape)?;
        }
        let mut terms = self.sample(draws, round)?;
        loop {
            let exact_count = |class: &[u32]| self.landscape.exact_count(class);
            let found = estimate(self.landscape, &terms, picks, &mut known, exact_count)?;
            let can_draw = draws * MIN_GROWTH <= self.effort.max_draws;
            let can_pick = picks * MIN_GROWTH <= max_picks;
            // More work on one variance is no use while the other one is far larger.
            let variance = found.sample_variance + found.subsample_variance;
            let wants_draws = can_draw && found.sample_variance > variance / 4.0;
            let wants_picks = can_pick && found.subsample_variance > variance / 4.0;
            if self.is_accurate(&found) || !(wants_draws || wants_picks) {
                return Ok(self.result(&terms, &found));
            }
            round += 1;
            // Variances fall at least as 1 / n.
            let excess = random_error(&found) / (self.effort.tolerance * found.total);
            let growth = (excess.powi(2).ceil() as usize).clamp(MIN_GROWTH, MAX_GROWTH);
            let share_of_draws = draws as f64 / self.effort.max_draws as f64;
            watch(share_of_draws.midpoint(picks as f64 / max_picks as f64));
            if wants_draws && (!wants_picks || found.sample_variance > found.subsample_variance) {
                if !self.keeps_to_first_peak {
                    self.adapt(&terms, &found, draws)?;
                }
                draws = self.effort.max_draws.min(draws * growth);
                terms = self.sample(draws, round)?;
            } else {
                picks = max_picks.min(picks * growth);
            }
        }
    }

    fn is_accurate(&self, found: &Estimate) -> bool {
        let error = random_error(found);
        let is_negligible = error.ln() + found.ln_unit < self.ln_negligible();
        error <= self.effort.tolerance * found.total
            || (self.request.summed == Summed::Broken && is_negligible)
    }

    /// Shares the draws out anew, and adds proposals where single draws weigh too much.
    fn adapt(&mut self, terms: &[Term], found: &Estimate, draws: usize) -> Result<()> {
        let sum: f64 = found.parts.iter().sum();
        let mut shares = vec![0.0; self.components.len()];
        let mut outliers = Vec::new();
        for (term, part) in terms.iter().zip(&found.parts) {
            let share = part / sum;
            shares[term.owner] += share;
            let share_of_draw = share / term.draws as f64;
            if !term.is_enumerated && share_of_draw * draws as f64 > OUTLIER_RATIO {
                outliers.push((share_of_draw, term));
            }
        }
        for (component, share) in self.components.iter_mut().zip(shares) {
            component.priority = priority(share);
        }

        outliers.sort_by(|a, b| b.0.total_cmp(&a.0));
        let first_new = self.components.len();
        for (share, term) in outliers {
            let added = &self.components[first_new..];
            if added.len() >= MAX_NEW_COMPONENTS {
                break;
            }
            let covers = |component: &Component| {
                let at_center = component.probability(&nearest_class(&component.center));
                let typical = at_center * (-(term.class.len() as f64) / 2.0).exp();
                component.probability(&term.class) > typical
            };
            if !added.iter().any(covers) {
                self.add_outlier(&term.class, share)?;
            }
        }
        Ok(())
    }

    /// Adds a proposal at this class, and one at the peak above it if that is new.
    fn add_outlier(&mut self, class: &[u32], share: f64) -> Result<()> {
        let mut added = vec![self.component_at(class)?];
        self.is_rugged |= self.landscape.smooth.is_coarse(&added[0].center);
        let peak = self.landscape.hidden_peak_near(&added[0].center)?;
        if !self.landscape.is_among(&peak.counts, &self.peaks) {
            let offsets = peak.offsets.clone();
            added.push(Component::new(self.landscape, &peak.counts, offsets));
            self.peaks.push(peak);
        }
        for mut component in added {
            // One draw shows only a part of the mass around it.
            component.priority = priority((OUTLIER_RATIO * share).min(1.0));
            self.components.push(component);
        }
        Ok(())
    }

    fn result(&self, terms: &[Term], found: &Estimate) -> Total {
        let smooth = &self.landscape.smooth;
        let sum = found.parts.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let classes = terms.iter().map(|term| &term.class[..]);
        let mut activity = mean_activity(&smooth.sizes, classes.zip(found.parts.iter().copied()));
        if let Some(peak) = self.peaks.first()
            && found.total == 0.0
        {
            let share = |index: usize| peak.counts[index] / smooth.size(index);
            activity = (0..smooth.len()).map(share).collect();
        }
        // Slices have no components, and are taken to ripple.
        let is_sharp = |term: &Term| {
            let owner = self.components.get(term.owner);
            owner.is_none_or(|owner| owner.proposals[0].is_sharp())
        };
        let sharp = terms
            .iter()
            .zip(&found.parts)
            .filter(|(term, _)| is_sharp(term));
        let on_sharp_peaks: f64 = sharp.map(|(_, part)| part).sum();
        let unseen = if self.is_rugged {
            UNSEEN_SHARE_IF_RUGGED
        } else {
            UNSEEN_SHARE
        };
        let error = random_error(found) + found.tail_error + unseen * found.total;
        let mut ln_error = error.ln() + found.ln_unit;
        if self.request.summed == Summed::Broken {
            ln_error = ln_add(ln_error, self.ln_negligible());
        }
        Total {
            ln: found.total.ln() + found.ln_unit,
            ln_error,
            accuracy: Accuracy::Estimated,
            peaks: self.peak_sums(terms, found, error),
            hints: self.peaks.clone(),
            activity,
            has_ripples: on_sharp_peaks > MIN_RIPPLING_SHARE * sum,
        }
    }

    /// The parts of the total, whose `error` is in the estimate's units. A class belongs to the
    /// peak nearest to the component that is likeliest to draw it.
    fn peak_sums(&self, terms: &[Term], found: &Estimate, error: f64) -> Vec<PeakSum> {
        if self.request.is_one_of_many || self.components.is_empty() {
            return Vec::new();
        }
        let landscape = self.landscape;
        let nearest_peak = |one: &Component| landscape.nearest(&one.center, &self.peaks);
        let peak_of: Vec<usize> = self.components.iter().map(nearest_peak).collect();
        let mut members = vec![Vec::new(); self.peaks.len()];
        for (index, term) in terms.iter().enumerate() {
            members[peak_of[term.owner]].push(index);
        }
        let peak_sum = |(peak, members): (&Peak, Vec<usize>)| {
            let part: f64 = members.iter().map(|&index| found.parts[index]).sum();
            let misfit: f64 = members.iter().map(|&index| found.misfits[index]).sum();
            let own_terms = members.iter().map(|&at| (&terms[at], found.parts[at]));
            let of_draws = STANDARD_ERRORS * sample_variance(own_terms).sqrt();
            let own_error = of_draws + misfit + error * part / found.total;
            PeakSum {
                summit: nearest_class(&peak.counts),
                copies: landscape.copies(&peak.counts),
                ln: part.ln() + found.ln_unit,
                ln_error: own_error.min(of_draws + error).ln() + found.ln_unit,
                accuracy: Accuracy::Estimated,
            }
        };
        let has_part = |members: &[usize]| members.iter().any(|&index| found.parts[index] > 0.0);
        let peaks = self.peaks.iter().zip(members);
        let peaks = peaks.filter(|(_, members)| has_part(members));
        let mut sums: Vec<_> = peaks.map(peak_sum).collect();
        sums.sort_by(|a, b| b.ln.total_cmp(&a.ln));
        sums
    }
}

fn priority(share: f64) -> f64 {
    share.max(MIN_SHARE).powf(PRIORITY_POWER)
}

fn random_error(found: &Estimate) -> f64 {
    STANDARD_ERRORS * (found.sample_variance + found.subsample_variance).sqrt()
}

//! Every peak of the expected count, up to swaps of equal populations.
//!
//! Ascents start from patterns of whole populations, from random counts, and then from around every
//! peak that is found, until no new one appears. That is done twice: often on the approximation
//! alone, and then less often with exact tails, which have peaks of their own where a few strong
//! connections decide.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;

use super::TotalRequest;
use super::landscape::{Landscape, nearest_class};
use super::peak::{Peak, between, relax};
use super::smooth::SmoothCount;
use crate::base::error::Result;
use crate::base::parallel;

/// Beyond this many populations, Newton's steps are too costly.
pub(super) const MAX_POPULATIONS: usize = 128;
/// A peak whose sum is below `exp(−DEPTH)` ≈ 1e-11 of the largest is left out.
pub(super) const DEPTH: f64 = 25.0;
/// The search goes on from the peaks within `exp(−EXPLORED_DEPTH)` ≈ 1e-5 of the largest.
pub(super) const EXPLORED_DEPTH: f64 = 12.0;
/// This many of the highest are kept down to a greater depth, since exact tails may raise them.
const DEEP_PEAKS: usize = 6;
const GREATER_DEPTH: f64 = 200.0;
/// Up to this many populations, every pattern of all-on and all-off ones is looked at.
const MAX_PATTERN_POPULATIONS: usize = 10;
/// Unstable peaks lie between stable ones, so there are starts between a new peak and this many of
/// the highest, at these shares of the way.
const PARTNERS: usize = 4;
const SHARES_BETWEEN: [f64; 3] = [0.1, 0.5, 0.9];
/// Starts whose counts agree to this share of a binomial standard deviation are the same.
const START_RESOLUTION: f64 = 0.5;
/// The peaks whose surroundings are searched at once.
const BATCH: usize = 8;

/// How hard to search.
#[derive(Debug, Clone, Copy)]
pub(super) struct SearchEffort {
    random_starts: usize,
    /// Whether every pattern is a start, and not only those with one population apart.
    climbs_all_patterns: bool,
    /// The most rough ascents, times `d² (d + 30)` for `d` populations, which is about their cost.
    rough_work: f64,
    /// The most ascents with exact tails, times `d`. Half of them start at random.
    exact_work: usize,
}

impl SearchEffort {
    pub const THOROUGH: Self = Self {
        random_starts: 256,
        climbs_all_patterns: true,
        rough_work: 2e8,
        exact_work: 400,
    };

    /// For the first few of many searches.
    const WITHOUT_HINTS: Self = Self {
        exact_work: 80,
        ..Self::THOROUGH
    };

    /// For a search that also starts from the peaks at nearby stimuli.
    const WITH_HINTS: Self = Self {
        random_starts: 12,
        climbs_all_patterns: false,
        rough_work: 2e7,
        exact_work: 4,
    };

    /// For inputs so narrow that the approximation has a false peak for almost every start.
    pub fn brief(self) -> Self {
        Self {
            rough_work: Self::WITH_HINTS.rough_work,
            ..self
        }
    }

    pub fn of(request: &TotalRequest) -> Self {
        match request.hints {
            _ if !request.is_one_of_many => Self::THOROUGH,
            [] => Self::WITHOUT_HINTS,
            _ => Self::WITH_HINTS,
        }
    }
}

pub(super) struct Peaks {
    /// The highest first.
    pub peaks: Vec<Peak>,
    /// False if the effort ran out while new peaks still appeared.
    pub is_complete: bool,
}

impl Landscape<'_, '_> {
    /// `hints` are the peaks at nearby stimuli.
    pub fn peaks(&self, effort: SearchEffort, hints: &[Peak]) -> Result<Peaks> {
        let smooth = &self.smooth;
        let populations = smooth.len() as f64;
        let ascent_cost = populations.powi(2) * (populations + 30.0);
        let patterns = self.patterns();
        let mut starts: Vec<_> = hints.iter().map(|hint| hint.counts.clone()).collect();
        starts.extend(random_starts(smooth, effort.random_starts, self.seed()));
        for pattern in &patterns {
            let on = pattern.iter().filter(|&&count| count > 0.0).count();
            if effort.climbs_all_patterns || on.min(smooth.len() - on) <= 1 {
                starts.push(pattern.clone());
            }
        }
        let mut rough = PeakSearch::new(self, false, (effort.rough_work / ascent_cost) as usize);
        rough.climb(starts)?;
        rough.explore()?;

        let hidden = hints.iter().filter(|hint| hint.is_hidden);
        let mut starts: Vec<_> = hidden.map(|hint| hint.counts.clone()).collect();
        let ascents = effort.exact_work / smooth.len();
        let mut exact = PeakSearch::new(self, true, ascents + starts.len());
        exact.found.peaks = self.calibrated(rough.found.peaks)?;
        exact.unexplored.clone_from(&exact.found.peaks);
        starts.extend(random_starts(smooth, ascents / 2, self.seed()));
        exact.climb(starts)?;
        exact.explore()?;

        let mut peaks = exact.found.peaks;
        self.add_patterns(&mut peaks, patterns)?;
        drop_low(&mut peaks);
        Ok(Peaks {
            peaks,
            is_complete: rough.found.is_complete,
        })
    }

    /// Whole populations on or off: every pattern or, of many, those with up to two apart.
    fn patterns(&self) -> Vec<Vec<f64>> {
        let len = self.smooth.len();
        let mut seen = FxHashSet::default();
        let mut patterns = Vec::new();
        let mut add = |is_on: &dyn Fn(usize) -> bool| {
            let count = |index: usize| self.smooth.size(index) * f64::from(is_on(index));
            let pattern = self.equal.sorted(&Vec::from_iter((0..len).map(count)));
            if seen.insert(nearest_class(&pattern)) {
                patterns.push(pattern);
            }
        };
        if len <= MAX_PATTERN_POPULATIONS {
            for bits in 0..1_usize << len {
                add(&|index| bits >> index & 1 == 1);
            }
            return patterns;
        }
        // The index `len` stands for no population.
        for first in (0..=len).rev() {
            for second in (first..=len).rev() {
                add(&|index| index == first || index == second);
                add(&|index| index != first && index != second);
            }
        }
        patterns
    }

    /// Adds the patterns that are likely. The smooth form can miss them, since an input that is not
    /// random decides at any distance from the threshold.
    fn add_patterns(&self, peaks: &mut Vec<Peak>, patterns: Vec<Vec<f64>>) -> Result<()> {
        let no_offsets = self.smooth.no_offsets();
        let mut highest = peaks.first().map_or(f64::NEG_INFINITY, |peak| peak.ln_sum);
        for counts in patterns {
            let class = nearest_class(&counts);
            let ln_orbit = self.equal.ln_orbit(&class);
            let ln_sum = self.smooth.ln_count(&class, &no_offsets) + ln_orbit;
            if ln_sum <= highest - DEPTH {
                continue;
            }
            let offsets = self.calibrate(&class)?;
            let pattern = Peak {
                ln_sum: self.smooth.ln_count(&class, &offsets) + ln_orbit,
                counts,
                offsets,
                is_hidden: false,
            };
            highest = highest.max(pattern.ln_sum);
            let same = peaks
                .iter_mut()
                .find(|peak| self.is_same(&peak.counts, &pattern.counts));
            match same {
                Some(peak) => peak.ln_sum = peak.ln_sum.max(pattern.ln_sum),
                None => peaks.push(pattern),
            }
        }
        sort(peaks);
        Ok(())
    }

    /// The peaks that matter, moved to where the exact tails put them.
    fn calibrated(&self, mut rough: Vec<Peak>) -> Result<Vec<Peak>> {
        drop_low(&mut rough);
        let moved = parallel::try_map(rough.iter(), |peak| self.peak_near(&peak.counts))?;
        let mut peaks = Vec::new();
        for peak in moved {
            if !self.is_among(&peak.counts, &peaks) {
                peaks.push(peak);
            }
        }
        sort(&mut peaks);
        Ok(peaks)
    }
}

/// Keeps the sorted peaks that matter.
fn drop_low(peaks: &mut Vec<Peak>) {
    let within = |depth: f64| peaks.partition_point(|peak| peak.ln_sum >= peaks[0].ln_sum - depth);
    peaks.truncate(within(DEPTH).max(within(GREATER_DEPTH).min(DEEP_PEAKS)));
}

fn sort(peaks: &mut [Peak]) {
    peaks.sort_by(|a, b| b.ln_sum.total_cmp(&a.ln_sum));
}

/// Seeded starts whose logits have a common part and an own one, so that they range from a few
/// active neurons to a few silent ones. In every other one, about half of the populations
/// are off. Every fourth is relaxed toward a stable fixed point.
pub(super) fn random_starts(smooth: &SmoothCount, number: usize, seed: u64) -> Vec<Vec<f64>> {
    let neurons: f64 = (0..smooth.len()).map(|index| smooth.size(index)).sum();
    let reach = neurons.ln();
    let start = |index: usize| {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed.wrapping_add(index as u64));
        let common = reach * rng.random_range(-1.0..1.0) * rng.random::<f64>();
        let spread = reach * rng.random::<f64>();
        let mut counts = Vec::with_capacity(smooth.len());
        for population in 0..smooth.len() {
            let logit = common + spread * rng.random_range(-1.0..1.0);
            counts.push(smooth.size(population) / (1.0 + (-logit).exp()));
        }
        if index.is_multiple_of(2) {
            for count in &mut counts {
                *count *= f64::from(rng.random_bool(0.5));
            }
        }
        if index % 4 == 3 {
            counts = relax(smooth, &counts);
        }
        counts
    };
    (0..number).map(start).collect()
}

struct PeakSearch<'a, 'n> {
    landscape: &'a Landscape<'a, 'n>,
    uses_exact_tails: bool,
    tried: FxHashSet<Vec<u32>>,
    ascents_left: usize,
    found: Peaks,
    /// The peaks from around which no ascent has started yet, the highest first.
    unexplored: Vec<Peak>,
}

impl<'a, 'n> PeakSearch<'a, 'n> {
    fn new(landscape: &'a Landscape<'a, 'n>, uses_exact_tails: bool, ascents: usize) -> Self {
        Self {
            landscape,
            uses_exact_tails,
            tried: FxHashSet::default(),
            ascents_left: ascents,
            found: Peaks {
                peaks: Vec::new(),
                is_complete: true,
            },
            unexplored: Vec::new(),
        }
    }

    /// Ascends from the starts that are new, and keeps the peaks that are.
    fn climb(&mut self, starts: Vec<Vec<f64>>) -> Result<()> {
        let landscape = self.landscape;
        let sorted = starts.iter().map(|start| landscape.equal.sorted(start));
        let mut starts = Vec::from_iter(sorted);
        if self.uses_exact_tails {
            starts.retain(|start| landscape.smooth.is_coarse(start));
        }
        starts.retain(|start| self.tried.insert(cell_of(&landscape.smooth, start)));
        if starts.len() > self.ascents_left {
            starts.truncate(self.ascents_left);
            self.found.is_complete = false;
        }
        self.ascents_left -= starts.len();

        let from_start = |start: &Vec<f64>| {
            landscape.exact.control().check()?;
            if self.uses_exact_tails {
                landscape.hidden_peak_near(start)
            } else {
                Ok(landscape.rough_peak_near(start))
            }
        };
        let mut peaks: Vec<Peak> = parallel::try_map(starts.iter(), from_start)?;
        sort(&mut peaks);
        for peak in peaks {
            if !landscape.is_among(&peak.counts, &self.found.peaks) {
                self.unexplored.push(peak.clone());
                self.found.peaks.push(peak);
            }
        }
        sort(&mut self.found.peaks);
        sort(&mut self.unexplored);
        Ok(())
    }

    /// Starts from around each high peak, until there is no new one or no effort left.
    fn explore(&mut self) -> Result<()> {
        while self.found.is_complete && !self.unexplored.is_empty() {
            let lowest = self.found.peaks[0].ln_sum - EXPLORED_DEPTH;
            self.unexplored.retain(|peak| peak.ln_sum > lowest);
            let batch: Vec<Peak> = self
                .unexplored
                .drain(..self.unexplored.len().min(BATCH))
                .collect();
            let starts = batch.iter().flat_map(|peak| self.starts_around(peak));
            self.climb(starts.collect())?;
        }
        Ok(())
    }

    /// The peak with one population off, half on or on, and points on the way to the highest peaks.
    fn starts_around(&self, peak: &Peak) -> Vec<Vec<f64>> {
        let smooth = &self.landscape.smooth;
        let levels = self.landscape.levels(&peak.counts);
        let mut starts = Vec::new();
        for population in (0..smooth.len()).filter(|&index| levels[index] == index) {
            for share in [0.0, 0.5, 1.0] {
                let mut start = peak.counts.clone();
                start[population] = share * smooth.size(population);
                starts.push(start);
            }
        }
        for partner in self.found.peaks.iter().take(PARTNERS) {
            for share in SHARES_BETWEEN {
                starts.push(between(&peak.counts, &partner.counts, share));
            }
        }
        starts
    }
}

/// The cell of a grid that is even in `2 √N arcsin √(k / N)`, where binomial variances are 1.
fn cell_of(smooth: &SmoothCount, counts: &[f64]) -> Vec<u32> {
    let cell = |(population, count): (usize, &f64)| {
        let size = smooth.size(population);
        let stabilized = 2.0 * size.sqrt() * (count / size).min(1.0).sqrt().asin();
        (stabilized / START_RESOLUTION).round() as u32
    };
    counts.iter().enumerate().map(cell).collect()
}

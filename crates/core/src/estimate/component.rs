//! One component of the mixture from which classes are drawn.

use super::inputs::Sides;
use super::landscape::{Landscape, nearest_class};
use super::proposal::Proposal;
use super::smooth::Offsets;
use crate::base::error::Result;

/// Each center has proposals with these multiples of the peak's variance, and these shares of its
/// draws. The wide ones cover flanks that are higher than Laplace's approximation has them.
const TEMPERATURES: [f64; 4] = [1.0, 2.5, 8.0, 30.0];
pub(super) const SHARES: [f64; 4] = [0.82, 0.09, 0.05, 0.04];

/// The proposals around one center.
pub(super) struct Component {
    pub center: Vec<f64>,
    pub offsets: DriftingOffsets,
    levels: Vec<usize>,
    pub proposals: [Proposal; TEMPERATURES.len()],
    /// Its share of the draws, up to a factor.
    pub priority: f64,
}

impl Component {
    /// `counts` are sorted, and `offsets` are calibrated near them.
    pub fn new(landscape: &Landscape, counts: &[f64], offsets: Offsets) -> Self {
        let levels = landscape.levels(counts);
        let level_mean = |&level: &usize| {
            let members = (0..counts.len()).filter(|&index| levels[index] == level);
            members.clone().map(|index| counts[index]).sum::<f64>() / members.count() as f64
        };
        let center: Vec<f64> = levels.iter().map(level_mean).collect();
        let proposal = |temperature| Proposal::new(landscape, &center, &offsets, temperature);
        Self {
            proposals: TEMPERATURES.map(proposal),
            center: counts.to_vec(),
            offsets: DriftingOffsets {
                class: nearest_class(counts),
                at_class: offsets,
                slopes: Vec::new(),
            },
            levels,
            priority: 1.0,
        }
    }

    /// The probability that the narrow proposal draws this class.
    pub fn probability(&self, class: &[u32]) -> f64 {
        self.proposals[0].probability(class)
    }

    /// Whether no count of a drawn class exceeds one on a higher level. Then each level holds the
    /// same counts as in the sorted class, and so has the same sum.
    pub fn is_in_order(&self, drawn: &[u32], sorted: &[u32]) -> bool {
        let mut differences = vec![0; drawn.len()];
        for (index, &level) in self.levels.iter().enumerate() {
            differences[level] += i64::from(drawn[index]) - i64::from(sorted[index]);
        }
        differences.iter().all(|&difference| difference == 0)
    }

    /// The share of a sorted class's orbit whose counts are in the order of the levels.
    pub fn share_in_order(&self, landscape: &Landscape, class: &[u32], ln_orbit: f64) -> f64 {
        let equal = &landscape.equal;
        let of_levels = equal.ln_arrangements(|index| self.levels[index]);
        let of_both = equal.ln_arrangements(|index| (self.levels[index], class[index]));
        (of_both - of_levels - ln_orbit).exp()
    }
}

/// Along a count with a smaller binomial variance, a peak is too narrow to drift.
const MIN_DRIFTING_VARIANCE: f64 = 2.0;
/// A larger change of a probit is no slow drift, and is not extrapolated.
const MAX_DRIFT: f64 = 0.1;

/// Offsets that change linearly across a peak. An error `δ` in a probit changes the logarithm of a count
/// by about `δ √N`, so in large populations even their slow drift matters.
pub(super) struct DriftingOffsets {
    class: Vec<u32>,
    at_class: Offsets,
    /// Populations, each with the change of the offsets for one more of its neurons, once that is measured.
    slopes: Vec<(usize, Offsets)>,
}

impl DriftingOffsets {
    /// Finds the slopes, from a step of one binomial standard deviation in each count.
    pub fn measure(&mut self, landscape: &Landscape) -> Result<()> {
        let smooth = &landscape.smooth;
        let variance = |index: usize| smooth.binomial_variance(index, self.class[index].into());
        let wide: Vec<usize> = (0..smooth.len())
            .filter(|&index| variance(index) >= MIN_DRIFTING_VARIANCE)
            .collect();
        if wide.is_empty() {
            return Ok(());
        }
        self.at_class = landscape.calibrate(&self.class)?;
        for population in wide {
            let step = variance(population).sqrt().round();
            let mut moved = self.class.clone();
            moved[population] += step as u32;
            let slope = |there: f64, here: f64| {
                let change = there - here;
                if change.abs() < MAX_DRIFT {
                    change / step
                } else {
                    0.0
                }
            };
            let there = landscape.calibrate(&moved)?;
            let slopes = there.iter().zip(&self.at_class).map(|(there, here)| Sides {
                active: slope(there.active, here.active),
                silent: slope(there.silent, here.silent),
            });
            self.slopes.push((population, slopes.collect()));
        }
        Ok(())
    }

    pub fn at(&self, class: &[u32]) -> Offsets {
        let mut drifts = vec![Sides::default(); class.len()];
        for (population, slopes) in &self.slopes {
            let distance = f64::from(class[*population]) - f64::from(self.class[*population]);
            for (drift, slope) in drifts.iter_mut().zip(slopes) {
                drift.active += distance * slope.active;
                drift.silent += distance * slope.silent;
            }
        }
        for (drift, offset) in drifts.iter_mut().zip(&self.at_class) {
            drift.active = offset.active + drift.active.clamp(-MAX_DRIFT, MAX_DRIFT);
            drift.silent = offset.silent + drift.silent.clamp(-MAX_DRIFT, MAX_DRIFT);
        }
        drifts
    }
}

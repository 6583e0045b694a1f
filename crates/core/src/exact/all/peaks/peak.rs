//! One peak: the way to it from a start, and what tells it from others.

use super::ascent::{Summit, ascend, inside};
use super::landscape::{Counted, Landscape, nearest_class};
use super::mean_field::{MIN_COUNT, Offsets};
use crate::base::error::Result;

/// The most times that an ascent renews its offsets.
const MAX_CALIBRATIONS: usize = 20;
/// It ends after this many of them that find no higher point.
const MAX_SETBACKS: usize = 3;
/// Offsets are trusted while each count moves by at most this many neurons, plus this share of its
/// distance from the nearer end.
const TRUSTED_NEURONS: f64 = 3.0;
const TRUSTED_SHARE: f64 = 0.7;
/// A population of up to this size is too small for fractional counts.
const MAX_HELD_SIZE: u32 = 3;
/// Peaks are the same if their squared distance is below this, in binomial variances.
const SAME_PEAK: f64 = 0.25;
/// What is added to each of those variances, so that half a neuron is one standard deviation.
const MIN_VARIANCE: f64 = 0.25;
/// Equal populations are on one level unless they are this many standard deviations apart.
const LEVEL_GAP: f64 = 2.1;

#[derive(Debug, Clone)]
pub struct Peak {
    /// Sorted within the groups of equal populations.
    pub(super) counts: Vec<f64>,
    /// Roughly the logarithm of the sum over the peak and its equals.
    pub(super) ln_sum: f64,
    pub(super) offsets: Offsets,
    /// Whether the approximation has this peak only when exact tails calibrate it.
    pub(super) is_hidden: bool,
}

impl Peak {
    /// A start for an ascent with exact tails.
    pub(super) fn of_class(landscape: &Landscape, counted: &Counted) -> Self {
        Self {
            counts: counted.class.iter().copied().map(f64::from).collect(),
            ln_sum: counted.ln_sum(),
            offsets: landscape.field.no_offsets(),
            is_hidden: true,
        }
    }
}

impl Landscape<'_, '_> {
    /// The peak of the approximation without offsets.
    pub fn rough_peak_near(&self, start: &[f64]) -> Peak {
        let offsets = self.field.no_offsets();
        self.peak_at(ascend(&self.field, start, &offsets, &[]), offsets)
    }

    pub fn peak_near(&self, start: &[f64]) -> Result<Peak> {
        self.ascend_with_calibration(start, &[])
    }

    /// [`Self::peak_near`] with tiny populations held at whole counts, and others held if they start
    /// all off or all on. A fraction of a neuron would blur two things: one neuron with strong weights
    /// can switch the others between peaks, and a silent population adds no variance at all.
    pub fn hidden_peak_near(&self, start: &[f64]) -> Result<Peak> {
        let mut held: Vec<usize> = (0..start.len()).collect();
        held.retain(|&population| {
            let is_at_end =
                self.field.binomial_variance(population, start[population]) < 2.0 * MIN_COUNT;
            is_at_end || self.field.sizes[population] <= MAX_HELD_SIZE
        });
        let mut start = start.to_vec();
        for &population in &held {
            start[population] = start[population].round();
        }
        Ok(Peak {
            is_hidden: true,
            ..self.ascend_with_calibration(&start, &held)?
        })
    }

    /// Calibrates and ascends in turn, until the peak stays where it was calibrated.
    fn ascend_with_calibration(&self, start: &[f64], held: &[usize]) -> Result<Peak> {
        let mut best = self.calibrated_at(inside(&self.field, start))?;
        let mut current = best.clone();
        let mut setbacks = 0;
        for _ in 0..MAX_CALIBRATIONS {
            let summit = ascend(&self.field, &current.counts, &current.offsets, held);
            if self.is_same(&current.counts, &summit.counts) {
                let peak = self.peak_at(summit, current.offsets);
                let is_best =
                    peak.ln_sum >= best.ln_sum || self.is_same(&peak.counts, &best.counts);
                return Ok(if is_best { peak } else { best });
            }
            current = self.calibrated_at(self.trusted_step(&current.counts, &summit.counts))?;
            if current.ln_sum > best.ln_sum {
                best = current.clone();
            } else {
                setbacks += 1;
                if setbacks == MAX_SETBACKS {
                    break;
                }
            }
        }
        Ok(best)
    }

    /// The furthest point on the way to `goal` at which offsets from `counts` are trusted.
    fn trusted_step(&self, counts: &[f64], goal: &[f64]) -> Vec<f64> {
        if !self.field.is_coarse(counts) {
            return goal.to_vec();
        }
        let mut share: f64 = 1.0;
        for (index, (&from, &to)) in counts.iter().zip(goal).enumerate() {
            let to_end = from.min(self.field.size(index) - from);
            share = share.min((TRUSTED_NEURONS + TRUSTED_SHARE * to_end) / (to - from).abs());
        }
        between(counts, goal, share)
    }

    fn calibrated_at(&self, counts: Vec<f64>) -> Result<Peak> {
        let counts = self.equal.sorted(&counts);
        let offsets = self.calibrate(&nearest_class(&counts))?;
        let height = self.field.height(&counts, &offsets);
        Ok(self.peak_at(Summit { counts, height }, offsets))
    }

    fn peak_at(&self, summit: Summit, offsets: Offsets) -> Peak {
        let counts = self.equal.sorted(&summit.counts);
        let levels = self.levels(&counts);
        Peak {
            ln_sum: summit.height + self.equal.ln_arrangements(|index| levels[index]),
            counts,
            offsets,
            is_hidden: false,
        }
    }

    /// Equal populations with about equal counts are on one *level*, and swapping them gives no
    /// other peak. For sorted counts, this gives the first population on each one's level.
    pub fn levels(&self, counts: &[f64]) -> Vec<usize> {
        let mut levels: Vec<usize> = (0..counts.len()).collect();
        for group in self.equal.groups() {
            for &[above, below] in group.array_windows() {
                let gap = self.squared_distance(above, counts[above], counts[below]);
                // In a population of one or two, a single neuron is the difference of on and off.
                let is_wide = counts[above] - counts[below] >= self.field.size(above) / 2.0;
                if gap < LEVEL_GAP * LEVEL_GAP && !is_wide {
                    levels[below] = levels[above];
                }
            }
        }
        levels
    }

    /// The number of peaks that swaps of equal populations make of the one at these sorted counts.
    pub fn copies(&self, counts: &[f64]) -> f64 {
        let levels = self.levels(counts);
        self.equal
            .ln_arrangements(|index| levels[index])
            .exp()
            .round()
    }

    /// Between two counts of a population, in binomial variances.
    fn squared_distance(&self, population: usize, a: f64, b: f64) -> f64 {
        let variance = self.field.binomial_variance(population, a.midpoint(b));
        (a - b).powi(2) / (variance + MIN_VARIANCE)
    }

    pub fn is_same(&self, a: &[f64], b: &[f64]) -> bool {
        let mut distance = 0.0;
        (0..a.len()).all(|index| {
            distance += self.squared_distance(index, a[index], b[index]);
            distance < SAME_PEAK
        })
    }

    /// The index of the peak that is nearest to these counts.
    pub fn nearest(&self, counts: &[f64], peaks: &[Peak]) -> usize {
        let distance = |peak: &Peak| -> f64 {
            let along = |at: usize| self.squared_distance(at, counts[at], peak.counts[at]);
            (0..counts.len()).map(along).sum()
        };
        let distances = peaks.iter().map(distance).enumerate();
        let nearest = distances.min_by(|a, b| a.1.total_cmp(&b.1));
        nearest.map_or(0, |(index, _)| index)
    }

    pub fn is_among(&self, counts: &[f64], peaks: &[Peak]) -> bool {
        peaks.iter().any(|peak| self.is_same(&peak.counts, counts))
    }
}

/// The point at this share of the way from `a` to `b`.
pub(super) fn between(a: &[f64], b: &[f64], share: f64) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + share * (b - a)).collect()
}

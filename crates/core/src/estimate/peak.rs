//! One peak: the way to it from a start, and what tells it from others.

use super::inputs::Sides;
use super::landscape::{Counted, Landscape, nearest_class};
use super::smooth::{MIN_COUNT, Offsets, SmoothCount};
use crate::base::error::Result;
use crate::base::matrix::raised;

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
            offsets: landscape.smooth.no_offsets(),
            is_hidden: true,
        }
    }
}

impl Landscape<'_, '_> {
    /// The peak of the approximation without offsets.
    pub fn rough_peak_near(&self, start: &[f64]) -> Peak {
        let offsets = self.smooth.no_offsets();
        self.peak_at(ascend(&self.smooth, start, &offsets, &[]), offsets)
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
                self.smooth.binomial_variance(population, start[population]) < 2.0 * MIN_COUNT;
            is_at_end || self.smooth.sizes[population] <= MAX_HELD_SIZE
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
        let mut best = self.calibrated_at(inside(&self.smooth, start))?;
        let mut current = best.clone();
        let mut setbacks = 0;
        for _ in 0..MAX_CALIBRATIONS {
            let summit = ascend(&self.smooth, &current.counts, &current.offsets, held);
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
        if !self.smooth.is_coarse(counts) {
            return goal.to_vec();
        }
        let mut share: f64 = 1.0;
        for (index, (&from, &to)) in counts.iter().zip(goal).enumerate() {
            let to_end = from.min(self.smooth.size(index) - from);
            share = share.min((TRUSTED_NEURONS + TRUSTED_SHARE * to_end) / (to - from).abs());
        }
        between(counts, goal, share)
    }

    fn calibrated_at(&self, counts: Vec<f64>) -> Result<Peak> {
        let counts = self.equal.sorted(&counts);
        let offsets = self.calibrate(&nearest_class(&counts))?;
        let height = self.smooth.height(&counts, &offsets);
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
                let is_wide = counts[above] - counts[below] >= self.smooth.size(above) / 2.0;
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
        let variance = self.smooth.binomial_variance(population, a.midpoint(b));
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

/// A bound on the steps, which only a start that crawls along a bent ridge reaches.
const MAX_STEPS: usize = 150;
/// A step is tried with this many dampings before the ascent ends.
const MAX_TRIALS: usize = 16;
/// The ascent ends at a gain below this, which leaves a hundredth of a standard deviation.
const MIN_GAIN: f64 = 1e-4;
/// Far below 0, a peak needs no more than this relative accuracy.
const MIN_RELATIVE_GAIN: f64 = 1e-5;
/// The factor by which the damping falls after a step that gains.
const DAMPING_DECAY: f64 = 8.0;
/// The sweeps of [`relax`]. The rate of sweep `n` is `1 / (1 + n / RATE_HALVING)`.
const SWEEPS: usize = 30;
const RATE_HALVING: f64 = 4.0;

/// A local maximum of [`SmoothCount::height`].
#[derive(Debug, Clone)]
struct Summit {
    pub counts: Vec<f64>,
    pub height: f64,
}

/// From one start to a summit, by the Levenberg-Marquardt method. The counts of the `held` populations
/// stay as they start.
///
/// Every mean-field fixed point is a local maximum, so this finds the unstable ones too. Newton's steps
/// move all counts at once, and so follow the slanted ridges of balanced networks.
fn ascend(smooth: &SmoothCount, start: &[f64], offsets: &[Sides], held: &[usize]) -> Summit {
    let mut counts = inside(smooth, start);
    let mut height = smooth.height(&counts, offsets);
    let mut damping = 0.0;
    for _ in 0..MAX_STEPS {
        let mut slopes = smooth.slopes(&counts, offsets);
        for &population in held {
            slopes.decouple(population);
            slopes.gradient[population] = 0.0;
        }
        let scales = &slopes.binomial_precisions;
        let mut gain = 0.0;
        let mut is_growing = false;
        for _ in 0..MAX_TRIALS {
            let factors = slopes.precision.damped_factors(scales, &mut damping);
            let trial = moved(smooth, &counts, &factors.solve(&slopes.gradient));
            let trial_height = smooth.height(&trial, offsets);
            if trial_height >= height {
                gain = trial_height - height;
                is_growing = leaves_an_end(smooth, &counts, &trial);
                height = trial_height;
                counts = trial;
                damping /= DAMPING_DECAY;
                break;
            }
            damping = raised(damping);
        }
        if !is_growing && gain < MIN_GAIN.max(MIN_RELATIVE_GAIN * height.abs()) {
            break;
        }
    }
    Summit { counts, height }
}

/// Whether a count has doubled its distance from an end. Near the end, that gains little at first.
fn leaves_an_end(smooth: &SmoothCount, before: &[f64], after: &[f64]) -> bool {
    (0..smooth.len()).any(|population| {
        let variance = |counts: &[f64]| smooth.binomial_variance(population, counts[population]);
        variance(after) > 2.0 * variance(before)
    })
}

/// The nearest counts at which the smooth approximation is defined.
pub(super) fn inside(smooth: &SmoothCount, counts: &[f64]) -> Vec<f64> {
    let clamped = |(population, count): (usize, &f64)| {
        count.clamp(MIN_COUNT, smooth.size(population) - MIN_COUNT)
    };
    counts.iter().enumerate().map(clamped).collect()
}

/// The counts after a step. Beyond half of the way to an end, they approach it exponentially.
fn moved(smooth: &SmoothCount, counts: &[f64], step: &[f64]) -> Vec<f64> {
    let mut moved = Vec::with_capacity(counts.len());
    for (population, (&count, &change)) in counts.iter().zip(step).enumerate() {
        let end = if change < 0.0 {
            0.0
        } else {
            smooth.size(population)
        };
        let share = change / (end - count);
        moved.push(if share <= 0.5 {
            count + change
        } else {
            end + (count - end) * (1.0 - 2.0 * share).exp() / 2.0
        });
    }
    inside(smooth, &moved)
}

/// Iterates the mean-field equations, one population at a time and ever more gently. This comes
/// near a stable fixed point, and needs no matrix.
pub(super) fn relax(smooth: &SmoothCount, start: &[f64]) -> Vec<f64> {
    let mut counts = start.to_vec();
    for sweep in 0..SWEEPS {
        let rate = (1.0 + sweep as f64 / RATE_HALVING).recip();
        for population in 0..smooth.len() {
            let goal = smooth.size(population) * smooth.firing_probability(population, &counts);
            counts[population] += rate * (goal - counts[population]);
        }
    }
    counts
}

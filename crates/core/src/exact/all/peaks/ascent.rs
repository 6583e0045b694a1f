//! From one start to a peak of the smooth approximation, by the Levenberg-Marquardt method.
//!
//! Every mean-field fixed point is a local maximum, so this finds the unstable ones too. Newton's
//! steps move all counts at once, and so follow the slanted ridges of balanced networks.

use super::matrix::raised;
use super::mean_field::{MIN_COUNT, MeanField, Sides};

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

/// A local maximum of [`MeanField::height`].
#[derive(Debug, Clone)]
pub(super) struct Summit {
    pub counts: Vec<f64>,
    pub height: f64,
}

/// The counts of the `held` populations stay as they start.
pub(super) fn ascend(
    field: &MeanField,
    start: &[f64],
    offsets: &[Sides],
    held: &[usize],
) -> Summit {
    let mut counts = inside(field, start);
    let mut height = field.height(&counts, offsets);
    let mut damping = 0.0;
    for _ in 0..MAX_STEPS {
        let mut slopes = field.slopes(&counts, offsets);
        for &population in held {
            slopes.decouple(population);
            slopes.gradient[population] = 0.0;
        }
        let scales = &slopes.binomial_precisions;
        let mut gain = 0.0;
        let mut is_growing = false;
        for _ in 0..MAX_TRIALS {
            let factors = slopes.precision.damped_factors(scales, &mut damping);
            let trial = moved(field, &counts, &factors.solve(&slopes.gradient));
            let trial_height = field.height(&trial, offsets);
            if trial_height >= height {
                gain = trial_height - height;
                is_growing = leaves_an_end(field, &counts, &trial);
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
fn leaves_an_end(field: &MeanField, before: &[f64], after: &[f64]) -> bool {
    (0..field.len()).any(|population| {
        let variance = |counts: &[f64]| field.binomial_variance(population, counts[population]);
        variance(after) > 2.0 * variance(before)
    })
}

/// The nearest counts at which the smooth approximation is defined.
pub(super) fn inside(field: &MeanField, counts: &[f64]) -> Vec<f64> {
    let clamped = |(population, count): (usize, &f64)| {
        count.clamp(MIN_COUNT, field.size(population) - MIN_COUNT)
    };
    counts.iter().enumerate().map(clamped).collect()
}

/// The counts after a step. Beyond half of the way to an end, they approach it exponentially.
fn moved(field: &MeanField, counts: &[f64], step: &[f64]) -> Vec<f64> {
    let mut moved = Vec::with_capacity(counts.len());
    for (population, (&count, &change)) in counts.iter().zip(step).enumerate() {
        let end = if change < 0.0 {
            0.0
        } else {
            field.size(population)
        };
        let share = change / (end - count);
        moved.push(if share <= 0.5 {
            count + change
        } else {
            end + (count - end) * (1.0 - 2.0 * share).exp() / 2.0
        });
    }
    inside(field, &moved)
}

/// Iterates the mean-field equations, one population at a time and ever more gently. This comes
/// near a stable fixed point, and needs no matrix.
pub(super) fn relax(field: &MeanField, start: &[f64]) -> Vec<f64> {
    let mut counts = start.to_vec();
    for sweep in 0..SWEEPS {
        let rate = (1.0 + sweep as f64 / RATE_HALVING).recip();
        for population in 0..field.len() {
            let goal = field.size(population) * field.firing_probability(population, &counts);
            counts[population] += rate * (goal - counts[population]);
        }
    }
    counts
}

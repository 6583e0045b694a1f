//! Colour scales: where each value lies on the colour map.

use crate::base::number::{round_step, significant, ticks, tidy};

/// The most whole numbers that get a shade each.
const MAX_LEVELS: usize = 12;

/// The ends of a linear scale are multiples of a round step, which is at least its range over this.
const MAX_STEPS: f64 = 10.0;

/// An end that exceeds a multiple of the step by less than this fraction is not rounded up.
const STEP_TOLERANCE: f64 = 1e-6;

/// How values become shades.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Scale {
    /// Whole numbers, each with a shade of its own, in increasing order.
    Levels(Vec<f64>),
    Linear {
        low: f64,
        high: f64,
    },
}

impl Scale {
    /// A scale that holds these values and 0, or, for a few whole numbers, just these.
    pub fn fitting(values: impl Iterator<Item = f64> + Clone, is_whole: bool) -> Self {
        let finite = values.filter(|value| value.is_finite());
        if is_whole && let Some(levels) = distinct_levels(finite.clone()) {
            return Self::Levels(levels);
        }
        let mut min = 0.0;
        let mut max = 0.0;
        for value in finite {
            min = value.min(min);
            max = value.max(max);
        }
        // Round the ends outward, so that the colours do not flicker while estimates stream in.
        let step = round_step((max - min) / MAX_STEPS);
        let low = -round_up(min.abs(), step);
        let high = if max == min {
            1.0
        } else {
            // A positive maximum stays positive, even if it was rounded to 0.
            round_up(max.abs(), step).max(max.min(f64::MIN_POSITIVE))
        };
        Self::Linear { low, high }
    }

    /// The highest value.
    pub fn top(&self) -> f64 {
        match self {
            Self::Levels(levels) => levels[levels.len() - 1],
            Self::Linear { high, .. } => *high,
        }
    }

    /// From 0 for the lowest value to 1 for the highest.
    pub fn share(&self, value: f64) -> f64 {
        match self {
            // A single level is at the bottom if it is 0, and else in the middle.
            Self::Levels(levels) if levels.len() == 1 => levels[0].min(1.0) / 2.0,
            Self::Levels(levels) => {
                let rank = levels.partition_point(|&level| level < value);
                (rank as f64 / (levels.len() - 1) as f64).min(1.0)
            }
            Self::Linear { low, high } => ((value - low) / (high - low)).clamp(0.0, 1.0),
        }
    }

    /// The values that a legend names, with their labels.
    pub fn labels(&self, max_steps: usize) -> Vec<(f64, String)> {
        let values = match self {
            Self::Levels(levels) => levels.clone(),
            Self::Linear { low, high } => ticks(*low, *high, max_steps),
        };
        values
            .into_iter()
            .map(|value| (value, legend_label(value)))
            .collect()
    }
}

/// The distinct values in increasing order, unless there are none or more than [`MAX_LEVELS`].
fn distinct_levels(values: impl Iterator<Item = f64>) -> Option<Vec<f64>> {
    let mut levels = Vec::new();
    for value in values {
        if !levels.contains(&value) {
            levels.push(value);
        }
        if levels.len() > MAX_LEVELS {
            return None;
        }
    }
    if levels.is_empty() {
        return None;
    }
    levels.sort_by(f64::total_cmp);
    Some(levels)
}

/// The next multiple of `step`, or 0 if the step is degenerate.
fn round_up(magnitude: f64, step: f64) -> f64 {
    if !step.is_normal() {
        return 0.0;
    }
    let steps = (magnitude / step - STEP_TOLERANCE).ceil();
    tidy(steps * step, step)
}

/// From a million on, a label has an exponent, and so less room for digits.
fn legend_label(value: f64) -> String {
    let digits = if value.abs() < 1e6 { 6 } else { 2 };
    significant(value, digits)
}

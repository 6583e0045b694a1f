//! Colour scales: where each value lies on the colour map.

use std::sync::Arc;

use crate::base::number::{round_step, significant, ticks, tidy};
use crate::diagram::Region;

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
    /// Each value is a place in a list of regions, which has the shade of the region's degree.
    Regions {
        levels: Vec<f64>,
        regions: Arc<[Region]>,
    },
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

    /// The whole numbers that have a shade each, unless the scale is continuous.
    pub fn levels(&self) -> Option<&[f64]> {
        match self {
            Self::Levels(levels) | Self::Regions { levels, .. } => Some(levels),
            Self::Linear { .. } => None,
        }
    }

    /// The region that a map's value stands for, if it stands for one.
    pub fn region(&self, value: f64) -> Option<&Region> {
        match self {
            Self::Regions { regions, .. } if !value.is_nan() => regions.get(value as usize),
            _ => None,
        }
    }

    /// The number that a map's value stands for.
    pub fn number(&self, value: f64) -> f64 {
        self.region(value).map_or(value, |region| region.degree)
    }

    /// The highest number.
    pub fn top(&self) -> f64 {
        match self {
            Self::Levels(levels) | Self::Regions { levels, .. } => levels[levels.len() - 1],
            Self::Linear { high, .. } => *high,
        }
    }

    /// From 0 for the lowest number to 1 for the highest.
    pub fn share(&self, number: f64) -> f64 {
        match self {
            Self::Levels(levels) | Self::Regions { levels, .. } => level_share(levels, number),
            Self::Linear { low, high } => ((number - low) / (high - low)).clamp(0.0, 1.0),
        }
    }

    /// The numbers that a legend names, with their labels.
    pub fn labels(&self, max_steps: usize) -> Vec<(f64, String)> {
        let numbers = match self {
            Self::Levels(levels) | Self::Regions { levels, .. } => levels.clone(),
            Self::Linear { low, high } => ticks(*low, *high, max_steps),
        };
        numbers
            .into_iter()
            .map(|number| (number, legend_label(number)))
            .collect()
    }
}

/// Levels are evenly spaced by rank. A single one is at the bottom if it is 0, and else in the
/// middle.
fn level_share(levels: &[f64], number: f64) -> f64 {
    if let [only] = levels {
        return only.min(1.0) / 2.0;
    }
    let rank = levels.partition_point(|&level| level < number);
    (rank as f64 / (levels.len() - 1) as f64).min(1.0)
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

//! Colour scales: where each value lies on the colour map.

use super::Ramp;
use std::sync::Arc;

use multistab_core::answer::Region;
use multistab_core::number::{round_step, significant, ticks, tidy};

/// The most whole numbers that get a shade each.
const MAX_LEVELS: usize = 12;

/// The ends of a linear scale are multiples of a round step, which is at least its range over this.
const MAX_STEPS: f64 = 10.0;

/// An end that exceeds a multiple of the step by less than this fraction is not rounded up.
const STEP_TOLERANCE: f64 = 1e-6;

/// Where 0, 1, 2 and 3 states lie on the colour map, in every diagram.
const COUNT_SHARES: [f64; 4] = [0.0, 0.32, 0.62, 0.8];
/// The share of a colour bar for counts up to 3, where there are higher ones.
const BAR_UP_TO_THREE: f64 = 0.6;
/// Mean counts that all stay below this would have one colour, so they get a linear scale.
const MIN_TOP_COUNT: f64 = 0.25;

/// How values become shades.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Scale {
    /// Whole numbers, each with a shade of its own, in increasing order.
    Levels(Vec<f64>),
    /// The same for numbers of states, whose shades are fixed.
    Counts(Vec<f64>),
    /// Numbers of states that need not be whole, with the same shades.
    MeanCounts {
        top: f64,
    },
    /// Each value is a place in a list of regions, which has the shade of the region's degree.
    Regions {
        levels: Vec<f64>,
        regions: Arc<[Region]>,
    },
    Linear {
        low: f64,
        high: f64,
    },
    /// From `-top` to `top`, in the two colours of the signs.
    Signed {
        top: f64,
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

    /// A scale that holds these values, with 0 in its middle.
    pub fn signed(values: impl Iterator<Item = f64> + Clone) -> Self {
        let top = Self::fitting(values.map(f64::abs), false).top();
        Self::Signed { top }
    }

    pub fn ramp(&self) -> Ramp {
        match self {
            Self::Signed { .. } => Ramp::Signed,
            _ => Ramp::Rising,
        }
    }

    /// [`Self::fitting`] for numbers of states.
    pub fn of_counts(values: impl Iterator<Item = f64> + Clone, is_whole: bool) -> Self {
        match Self::fitting(values, is_whole) {
            Self::Levels(levels) => Self::Counts(levels),
            Self::Linear { high, .. } if high >= MIN_TOP_COUNT => Self::MeanCounts {
                top: high.ceil().max(3.0),
            },
            linear => linear,
        }
    }

    /// The whole numbers that have a shade each, unless the scale is continuous.
    pub fn levels(&self) -> Option<&[f64]> {
        match self {
            Self::Levels(levels) | Self::Counts(levels) | Self::Regions { levels, .. } => {
                Some(levels)
            }
            Self::MeanCounts { .. } | Self::Linear { .. } | Self::Signed { .. } => None,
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
            Self::Levels(levels) | Self::Counts(levels) | Self::Regions { levels, .. } => {
                levels[levels.len() - 1]
            }
            Self::MeanCounts { top } | Self::Linear { high: top, .. } | Self::Signed { top } => {
                *top
            }
        }
    }

    /// From 0 for the lowest number to 1 for the highest.
    pub fn share(&self, number: f64) -> f64 {
        match self {
            Self::Levels(levels) => level_share(levels, number),
            Self::Counts(_) | Self::MeanCounts { .. } | Self::Regions { .. } => {
                count_share(number, self.top())
            }
            Self::Linear { low, high } => ((number - low) / (high - low)).clamp(0.0, 1.0),
            Self::Signed { top } => (0.5 + 0.5 * number / top).clamp(0.0, 1.0),
        }
    }

    /// Where a number stands on the colour bar of a continuous scale, from 0 to 1.
    pub fn place(&self, number: f64) -> f64 {
        match *self {
            Self::MeanCounts { top: 3.0 } => number / 3.0,
            Self::MeanCounts { .. } if number <= 3.0 => BAR_UP_TO_THREE * number / 3.0,
            Self::MeanCounts { top } => {
                BAR_UP_TO_THREE + (1.0 - BAR_UP_TO_THREE) * rise_above_three(number, top)
            }
            _ => self.share(number),
        }
    }

    /// The [share](Self::share) at a [place](Self::place).
    pub fn share_at(&self, place: f64) -> f64 {
        match *self {
            Self::MeanCounts { top: 3.0 } => self.share(3.0 * place),
            Self::MeanCounts { .. } if place <= BAR_UP_TO_THREE => {
                self.share(3.0 * place / BAR_UP_TO_THREE)
            }
            Self::MeanCounts { top } => {
                let rise = (place - BAR_UP_TO_THREE) / (1.0 - BAR_UP_TO_THREE);
                self.share(3.0 * (top / 3.0).powf(rise))
            }
            _ => place,
        }
    }

    /// The numbers that a legend names, with their labels.
    pub fn labels(&self, max_steps: usize) -> Vec<(f64, String)> {
        let numbers = match self {
            Self::Levels(levels) | Self::Counts(levels) | Self::Regions { levels, .. } => {
                levels.clone()
            }
            Self::MeanCounts { top } => [0.0, 1.0, 2.0, 3.0]
                .into_iter()
                .chain(high_counts(*top))
                .collect(),
            Self::Linear { low, high } => ticks(*low, *high, max_steps),
            Self::Signed { top } => ticks(-top, *top, max_steps),
        };
        numbers
            .into_iter()
            .map(|number| (number, legend_label(number)))
            .collect()
    }

    /// The numbers at which contour lines run. Those of counts part the plateaus at 0, 1, 2 and 3.
    #[cfg(feature = "explorer")]
    pub fn contours(&self, max_steps: usize) -> Vec<f64> {
        if let Self::MeanCounts { top } = self {
            return [0.5, 1.5, 2.5]
                .into_iter()
                .chain(high_counts(*top))
                .collect();
        }
        let labels = self.labels(max_steps).into_iter();
        labels.map(|(number, _)| number).collect()
    }
}

/// A plateau at each of the [`COUNT_SHARES`], and logarithmic from 3 to the top.
fn count_share(count: f64, top: f64) -> f64 {
    let [.., of_three] = COUNT_SHARES;
    if count > 3.0 {
        return of_three + (1.0 - of_three) * rise_above_three(count, top);
    }
    let below = (count as usize).min(2);
    let [low, high] = [COUNT_SHARES[below], COUNT_SHARES[below + 1]];
    low + (high - low) * soft_step(count - below as f64)
}

/// `ln(count / 3) / ln(top / 3)`, up to 1.
fn rise_above_three(count: f64, top: f64) -> f64 {
    ((count / 3.0).ln() / (top.max(3.0) / 3.0).ln()).min(1.0)
}

/// It goes from 0 to 1, half of the way evenly and half in a steep rise at the middle.
fn soft_step(t: f64) -> f64 {
    const STEEPNESS: i32 = 12;
    let steep = t.powi(STEEPNESS) / (t.powi(STEEPNESS) + (1.0 - t).powi(STEEPNESS));
    t.midpoint(steep)
}

/// The counts above 3 that a legend names: the top and, if that is far, a round one halfway.
fn high_counts(top: f64) -> impl Iterator<Item = f64> {
    let halfway = (top >= 10.0).then(|| round_step((3.0 * top).sqrt() / 1.5));
    halfway.into_iter().chain((top > 3.0).then_some(top))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_states_have_the_same_colours_whatever_else_is_on_the_map() {
        for (values, is_whole) in [
            (vec![1.0], true),
            (vec![0.0, 2.0, 22.0], true),
            (vec![0.2, 0.9], false),
            (vec![0.0, 11.55, 1e20], false),
        ] {
            let scale = Scale::of_counts(values.into_iter(), is_whole);
            let shares = [0.0, 1.0, 2.0, 3.0].map(|count| scale.share(count));
            assert_eq!(shares, COUNT_SHARES);
            assert!(scale.share(4.0) > scale.share(3.0));
            assert!(scale.share(f64::NAN).is_nan());
        }
    }
}

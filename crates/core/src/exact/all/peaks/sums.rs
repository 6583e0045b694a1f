//! What a total is asked for, and what is known of it.

use super::peak::Peak;
use crate::base::number::ln_sum;

/// The classes to add up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Summed {
    All,
    /// Those in which some population is partly active.
    Broken,
}

impl Summed {
    pub(super) fn includes(self, class: &[u32], sizes: &[u32]) -> bool {
        let mut counts = class.iter().zip(sizes);
        self == Self::All || counts.any(|(&count, &size)| 0 < count && count < size)
    }
}

pub struct TotalRequest<'a> {
    pub stimuli: &'a [f64],
    pub summed: Summed,
    /// Whether it is one of so many that each must be quick.
    pub is_one_of_many: bool,
    /// [`Total::hints`] from nearby stimuli. Without any, the search is thorough.
    pub hints: &'a [Peak],
}

impl<'a> TotalRequest<'a> {
    /// For the sum over all classes, with the most effort.
    pub fn alone(stimuli: &'a [f64]) -> Self {
        Self {
            stimuli,
            summed: Summed::All,
            is_one_of_many: false,
            hints: &[],
        }
    }
}

/// What a sum's error means, from the best to the worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Accuracy {
    /// Every class was added or bounded. The error is a bound.
    Summed,
    /// The peaks that a search has found were sampled. The error is a 99% interval.
    Estimated,
    /// Classes that matter may be missing. The error bounds what they hold, and is mostly vast.
    AtLeast,
}

impl Accuracy {
    pub fn name(self) -> &'static str {
        match self {
            Self::Summed => "summed",
            Self::Estimated => "estimated",
            Self::AtLeast => "at_least",
        }
    }
}

/// The expected number of stationary states.
#[derive(Debug, Clone)]
pub struct Total {
    pub ln: f64,
    /// The logarithm of the absolute error.
    pub ln_error: f64,
    pub accuracy: Accuracy,
    /// Its parts, the largest first. There are none in a total that is one of many, or where equal
    /// populations are summed by slices, which cut across peaks.
    pub peaks: Vec<PeakSum>,
    /// Starts for a search at nearby stimuli.
    pub hints: Vec<Peak>,
    /// The mean share of active neurons in each population, with equal ones sorted.
    pub activity: Vec<f64>,
    /// Whether a peak is so sharp that the total ripples as the stimuli move it.
    pub has_ripples: bool,
}

impl Total {
    /// The error as a share of the value.
    pub fn relative_error(&self) -> f64 {
        if self.ln_error == f64::NEG_INFINITY {
            return 0.0;
        }
        (self.ln_error - self.ln).exp()
    }

    /// The logarithm of the value plus its error.
    pub fn ln_upper(&self) -> f64 {
        ln_sum([self.ln, self.ln_error].into_iter())
    }
}

/// The expected number of stationary states on one peak and its symmetric copies.
#[derive(Debug, Clone)]
pub struct PeakSum {
    /// The counts at its top. They fall within each group of equal populations.
    pub summit: Vec<u32>,
    /// The number of peaks, this one included, that swaps of equal populations make of it.
    pub copies: f64,
    pub ln: f64,
    /// The logarithm of the absolute error.
    pub ln_error: f64,
    pub accuracy: Accuracy,
}

/// The mean share of active neurons in each population, over classes with these weights.
pub(super) fn mean_activity<'a>(
    sizes: &[u32],
    weighted: impl Iterator<Item = (&'a [u32], f64)>,
) -> Vec<f64> {
    let mut sums = vec![0.0; sizes.len()];
    let mut all_weights = f64::MIN_POSITIVE;
    for (class, weight) in weighted.filter(|&(_, weight)| weight > 0.0) {
        all_weights += weight;
        for (sum, &count) in sums.iter_mut().zip(class) {
            *sum += weight * f64::from(count);
        }
    }
    let share = |(sum, &size): (f64, &u32)| sum / all_weights / f64::from(size);
    sums.into_iter().zip(sizes).map(share).collect()
}

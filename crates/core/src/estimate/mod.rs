//! Estimates for classes that are too many to list: the likeliest of them, and the sum over all.
//!
//! A class with `k_a` of the `N_a` neurons of each population active has the expected count
//!
//! ```text
//! w(k) = Π_a C(N_a, k_a) × P(an active neuron stays)^k_a × P(a silent one stays)^(N_a − k_a)
//! ```
//!
//! This is nearly a product of binomial probabilities, so it peaks at every mean-field fixed point,
//! stable or not. Bounds settle the peaks that hold few classes, and a sample those that hold many.
//! Single values of `w` come from the exact engine, and [`Accuracy`] says what a sum of them is worth.
//! Each module imports only those below it:
//!
//! ```text
//! best        the likeliest classes
//! total       Σ w(k), by the method that suits the peaks
//! correlated  the peaks and the sum for correlated weights, from exact values alone
//!
//! branch      branch and bound over boxes of counts, and the sum that it proves
//! bound       an upper bound on w in a box
//!
//! sampled     rounds of sampling until the error is small enough
//! clusters    many equal populations, summed by their total count
//! correction  from approximate counts of a sample to exact ones, by a subsample
//! mixture     importance sampling of classes from several proposals
//! component   the proposals around one center
//! proposal    a law of classes that resembles one peak
//! search      every peak of the approximation, from many starts
//! peak        one peak, by ascents and calibrations in turn
//!
//! landscape   exact counts, and the calibration of the approximation by them
//! smooth      a smooth approximation of w
//! inputs      the cumulants of each population's input, and its probability of firing
//! flood       steps between classes, and a flood fill
//! ```

mod best;
mod bound;
mod branch;
mod clusters;
mod component;
mod correction;
mod correlated;
mod flood;
mod inputs;
mod landscape;
mod mixture;
mod peak;
mod proposal;
mod sampled;
mod search;
mod smooth;
#[cfg(test)]
mod tests;
mod total;

use self::peak::Peak;
use crate::base::math::ln_add;

/// The classes to add up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Summed {
    All,
    /// Those in which some population is partly active.
    Broken,
}

impl Summed {
    fn includes(self, class: &[u32], sizes: &[u32]) -> bool {
        let mut counts = class.iter().zip(sizes);
        self == Self::All || counts.any(|(&count, &size)| 0 < count && count < size)
    }
}

pub(crate) struct TotalRequest<'a> {
    pub stimuli: &'a [f64],
    pub summed: Summed,
    /// Whether it is one of so many that each must be quick.
    pub is_one_of_many: bool,
    /// [`Total::hints`] from nearby stimuli. Without any, the search is thorough.
    pub hints: &'a [Peak],
}

impl<'a> TotalRequest<'a> {
    /// For the sum over all classes, with the most effort.
    pub(crate) fn alone(stimuli: &'a [f64]) -> Self {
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
    /// Its name in lower case, with underscores.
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
    /// The natural logarithm of the value.
    pub ln: f64,
    /// The logarithm of the absolute error.
    pub ln_error: f64,
    /// What that error means.
    pub accuracy: Accuracy,
    /// Its parts, the largest first. There are none in a total that is one of many, or where equal
    /// populations are summed by slices, which cut across peaks.
    pub peaks: Vec<PeakSum>,
    /// Starts for a search at nearby stimuli.
    pub(crate) hints: Vec<Peak>,
    /// The mean share of active neurons in each population, with equal ones sorted.
    pub(crate) activity: Vec<f64>,
    /// Whether a peak is so sharp that the total ripples as the stimuli move it.
    pub(crate) has_ripples: bool,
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
        ln_add(self.ln, self.ln_error)
    }
}

/// The expected number of stationary states on one peak and its symmetric copies.
#[derive(Debug, Clone)]
pub struct PeakSum {
    /// The counts at its top. They fall within each group of equal populations.
    pub summit: Vec<u32>,
    /// The number of peaks, this one included, that swaps of equal populations make of it.
    pub copies: f64,
    /// The natural logarithm of the value.
    pub ln: f64,
    /// The logarithm of the absolute error.
    pub ln_error: f64,
    /// What that error means.
    pub accuracy: Accuracy,
}

/// The mean share of active neurons in each population, over classes with these weights.
fn mean_activity<'a>(sizes: &[u32], weighted: impl Iterator<Item = (&'a [u32], f64)>) -> Vec<f64> {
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

//! The one rule for ties, shared by the exact engine, the sampler and the dynamics.
//!
//! Each stimulus has a *slack*: the most that rounding can move a critical stimulus of one of its
//! neurons. Values on that axis that are no further apart are equal. The slack grows with the
//! thresholds and the fixed weights, so the rule is the same in every unit.

use super::{ConnectionId, Network, Weight};
use crate::base::number;

/// The slack allows for one rounding for each term of a sum, and this many more as a margin.
const EXTRA_ROUNDINGS: usize = 4;

/// The slack is never zero, so that a tie at 0 is decided by the rule as well. This is far below
/// any number that a file can hold, and still a normal `f64`.
const MIN_SLACK: f64 = 1e-290;

/// What a neuron does when its input is exactly at threshold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Ties {
    #[default]
    Fire,
    Silent,
    Keep,
}

/// A stimulus value with the tie rule folded in, so that plain comparisons decide.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct TieCutoffs {
    /// An active neuron stays active if its critical stimulus is at most this.
    pub active: f64,
    /// A silent neuron stays silent if its critical stimulus is above this.
    pub silent: f64,
}

impl Ties {
    pub const ALL: [Self; 3] = [Self::Fire, Self::Silent, Self::Keep];

    pub fn name(self) -> &'static str {
        match self {
            Self::Fire => "fire",
            Self::Silent => "silent",
            Self::Keep => "keep",
        }
    }

    /// Whether a neuron that is now `active` fires at a tie.
    pub fn fires(self, active: bool) -> bool {
        self.cutoffs(0.0, 1.0).fires(active, 0.0)
    }

    pub fn cutoffs(self, value: f64, slack: f64) -> TieCutoffs {
        let below = value - slack;
        let above = value + slack;
        match self {
            Self::Fire => TieCutoffs {
                active: above,
                silent: above,
            },
            Self::Silent => TieCutoffs {
                active: below,
                silent: below,
            },
            Self::Keep => TieCutoffs {
                active: above,
                silent: below,
            },
        }
    }
}

impl TieCutoffs {
    /// The cutoff for a neuron that is now `active`, or silent.
    pub fn of(self, active: bool) -> f64 {
        if active { self.active } else { self.silent }
    }

    /// Whether a neuron with this critical stimulus is active at the next step.
    pub fn fires(self, active: bool, critical: f64) -> bool {
        critical <= self.of(active)
    }

    /// Whether the stimulus lies between a state's bifurcation points.
    pub fn within(self, lower: f64, upper: f64) -> bool {
        lower <= self.active && upper > self.silent
    }
}

impl Network {
    /// Where neurons stay as they are when `stimulus` has this value.
    pub(crate) fn cutoffs(&self, stimulus: usize, value: f64) -> TieCutoffs {
        self.ties.cutoffs(value, self.stimuli[stimulus].slack)
    }

    /// [`Self::cutoffs`] for every stimulus.
    pub(crate) fn all_cutoffs(&self, values: &[f64]) -> Vec<TieCutoffs> {
        values
            .iter()
            .enumerate()
            .map(|(stimulus, &value)| self.cutoffs(stimulus, value))
            .collect()
    }

    /// Raises each stimulus's slack to the largest that one of its neurons needs.
    pub(super) fn set_slacks(&mut self) {
        for to in 0..self.populations.len() {
            let slack = self.population_slack(to);
            let stimulus = &mut self.stimuli[self.populations[to].stimulus];
            stimulus.slack = stimulus.slack.max(slack);
        }
    }

    /// The most that rounding can move a critical stimulus in a population. Only discrete weights
    /// count, since a continuous one gives a tie with probability 0.
    fn population_slack(&self, to: usize) -> f64 {
        let thresholds = self.populations[to].thresholds.iter().copied();
        let largest_threshold = thresholds.map(f64::abs).fold(0.0, f64::max);
        let discrete_size = |id: ConnectionId| {
            let weight = &self.connection(id).weight;
            let (low, high) = weight.support();
            weight.is_discrete().then_some(low.abs().max(high.abs()))
        };
        let drawn = self.threshold_inputs(to).iter();
        let drawn = drawn.filter_map(|&id| discrete_size(id));
        let largest_threshold = drawn.fold(largest_threshold, f64::max);
        // A spin's weight is added once for the silent state, and subtracted twice if it is active.
        let (size_factor, terms_each) = if self.has_spins() { (3.0, 2) } else { (1.0, 1) };
        let mut slack: f64 = 0.0;
        for target in self.distinct_targets(to) {
            let mut magnitude = largest_threshold;
            let mut terms = 0;
            for (id, count) in self.all_sources(target) {
                if let Some(size) = discrete_size(id) {
                    magnitude += f64::from(count) * size * size_factor;
                    terms += count as usize * terms_each;
                }
            }
            slack = slack.max(rounding_bound(magnitude, terms));
        }
        slack
    }

    /// Roughly the largest share of any weight's draws that are too small to move a critical
    /// stimulus, and so count as ties when they are sampled. Only a gamma law that is far wider
    /// than its mean has any. With shape `k = (mean / sd)²` and scale `θ = sd² / |mean|`,
    ///
    /// ```text
    /// P(|W| < slack) ≈ (slack / θ)^k
    /// ```
    pub(crate) fn vanishing_share(&self) -> f64 {
        let slacks = self.stimuli.iter().map(|stimulus| stimulus.slack);
        let slack = slacks.fold(0.0, f64::max);
        let mut largest_share: f64 = 0.0;
        for connection in self.connections() {
            if let Weight::Gamma { mean, sd } = connection.weight {
                let shape = (mean / sd).powi(2);
                let slack_over_scale = slack * mean.abs() / (sd * sd);
                let share = slack_over_scale.min(1.0).powf(shape);
                largest_share = largest_share.max(share);
            }
        }
        largest_share
    }
}

/// The slack for a sum of `terms` decimal numbers whose magnitudes add up to `magnitude`.
fn rounding_bound(magnitude: f64, terms: usize) -> f64 {
    let roundings = (EXTRA_ROUNDINGS + terms) as f64;
    (magnitude * f64::EPSILON * roundings).max(MIN_SLACK)
}

/// A value on an axis with this slack, without the digits that are only rounding error.
pub(crate) fn tidy(x: f64, slack: f64) -> f64 {
    /// [`number::tidy`] keeps 14 digits of its scale, so this puts the last one at the slack.
    const SCALE_PER_SLACK: f64 = 1e14;

    if x.is_finite() {
        number::tidy(x, slack * SCALE_PER_SLACK)
    } else {
        x
    }
}

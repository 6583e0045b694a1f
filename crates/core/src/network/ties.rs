//! The one rule for ties, shared by the exact engine, the sampler and the dynamics.
//!
//! Each neuron has a *slack*: the most that rounding can move its critical stimulus. A stimulus
//! that is no further from it ties with it. The slack grows with the neuron's own threshold and
//! discrete weights, so the rule is the same in every unit, and no neuron blurs another.

use super::{ConnectionId, Network, Weight};
use crate::base::number;
use crate::base::slack::{Slack, Terms};

/// What a neuron does when its input is exactly at threshold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Ties {
    /// It becomes active.
    #[default]
    Fire,
    /// It becomes silent.
    Silent,
    /// It stays as it is.
    Keep,
}

/// Bounds on the slacks of all neurons that receive one stimulus.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct SlackBounds {
    pub least: Slack,
    pub most: Slack,
}

/// A stimulus value with the tie rule folded in, so that plain comparisons decide.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TieCutoffs {
    /// An active neuron stays active if its critical stimulus is at most this.
    pub active: f64,
    /// A silent neuron stays silent if its critical stimulus is above this.
    pub silent: f64,
}

/// What a state's bifurcation points alone say of a stimulus value, whichever neurons set them.
#[derive(Debug, Clone, Copy)]
pub struct CutoffBounds {
    /// If the value is [within](TieCutoffs::within) by these, every neuron stays.
    pub surely: TieCutoffs,
    /// If it is not within by these, some neuron changes.
    pub possibly: TieCutoffs,
}

impl Ties {
    /// All three rules.
    pub const ALL: [Self; 3] = [Self::Fire, Self::Silent, Self::Keep];

    /// As a network file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Fire => "fire",
            Self::Silent => "silent",
            Self::Keep => "keep",
        }
    }

    /// Whether a neuron that is now `active` fires at a tie.
    pub(crate) fn fires(self, active: bool) -> bool {
        self.cutoffs(0.0, 1.0).fires(active, 0.0)
    }

    /// A critical stimulus with the tie rule folded in: the least stimulus at which a neuron that is
    /// now `active` fires.
    #[inline]
    pub(crate) fn onset(self, active: bool, critical: f64, slack: Slack) -> f64 {
        critical - self.cutoffs(0.0, slack.at(critical)).of(active)
    }

    #[inline]
    pub(crate) fn cutoffs(self, value: f64, slack: f64) -> TieCutoffs {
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
    pub(crate) fn fires(self, active: bool, critical: f64) -> bool {
        critical <= self.of(active)
    }

    /// Whether the stimulus lies between a state's bifurcation points.
    pub fn within(self, lower: f64, upper: f64) -> bool {
        lower <= self.active && upper > self.silent
    }
}

impl Network {
    pub(crate) fn slack(&self, neuron: usize) -> Slack {
        self.populations[self.population_of(neuron)].slack(neuron)
    }

    /// Where a neuron stays as it is when its stimulus has this value.
    pub(crate) fn neuron_cutoffs(&self, neuron: usize, value: f64) -> TieCutoffs {
        self.ties.cutoffs(value, self.slack(neuron).at(value))
    }

    /// [`Self::neuron_cutoffs`] for every neuron, from the value of every stimulus.
    pub(crate) fn all_neuron_cutoffs(&self, values: &[f64]) -> Vec<TieCutoffs> {
        let of_neuron = |neuron| self.neuron_cutoffs(neuron, values[self.stimulus_of(neuron)]);
        (0..self.neurons()).map(of_neuron).collect()
    }

    /// Cutoffs for values that belong to no one neuron, such as mean bifurcation points. They allow
    /// for the slack of any neuron on the stimulus.
    pub(crate) fn cutoffs(&self, stimulus: usize, value: f64) -> TieCutoffs {
        let slack = self.stimuli[stimulus].slacks.most;
        self.ties.cutoffs(value, slack.at(value))
    }

    /// [`Self::cutoffs`] for every stimulus.
    pub(crate) fn all_cutoffs(&self, values: &[f64]) -> Vec<TieCutoffs> {
        values
            .iter()
            .enumerate()
            .map(|(stimulus, &value)| self.cutoffs(stimulus, value))
            .collect()
    }

    pub(crate) fn cutoff_bounds(&self, stimulus: usize, value: f64) -> CutoffBounds {
        let SlackBounds { least, most } = self.stimuli[stimulus].slacks;
        let [narrow, wide] = [least, most].map(|slack| self.ties.cutoffs(value, slack.at(value)));
        CutoffBounds {
            surely: TieCutoffs {
                active: narrow.active.min(wide.active),
                silent: narrow.silent.max(wide.silent),
            },
            possibly: TieCutoffs {
                active: narrow.active.max(wide.active),
                silent: narrow.silent.min(wide.silent),
            },
        }
    }

    /// Gives each neuron its slack, and each stimulus the bounds on those of its neurons.
    pub(super) fn set_slacks(&mut self) {
        for to in 0..self.populations.len() {
            self.populations[to].slacks = self.population_slacks(to);
        }
        for (index, stimulus) in self.stimuli.iter_mut().enumerate() {
            let driven = self.populations.iter().filter(|one| one.stimulus == index);
            let slacks = driven.flat_map(|population| population.slacks.iter().copied());
            let bound = |pick| slacks.clone().reduce(|a, b| a.combined(b, pick));
            stimulus.slacks = SlackBounds {
                least: bound(f64::min).unwrap_or_default(),
                most: bound(f64::max).unwrap_or_default(),
            };
        }
    }

    /// One for each neuron, or one for all.
    fn population_slacks(&self, to: usize) -> Vec<Slack> {
        let population = &self.populations[to];
        let targets = self.distinct_targets(to);
        let inputs: Vec<_> = targets.map(|target| self.discrete_inputs(target)).collect();
        let distinct = (inputs.len())
            .max(population.thresholds.len())
            .max(self.threshold_inputs(to).len());
        let of_neuron = |(index, neuron): (usize, usize)| {
            let mut terms = *inputs.get(index).unwrap_or(&inputs[0]);
            let threshold = self.unchanged().threshold(neuron);
            terms.add(1, (threshold, threshold));
            let is_random = !self.threshold_inputs(to).is_empty();
            if is_random
                && let Some((low, high)) = self.discrete_support(self.threshold_input(to, neuron))
            {
                terms.add(1, (-high, -low));
            }
            terms.slack()
        };
        let neurons = population.neurons.clone().take(distinct);
        neurons.enumerate().map(of_neuron).collect()
    }

    /// The terms that weights add to a critical stimulus.
    fn discrete_inputs(&self, target: usize) -> Terms {
        let mut terms = Terms::default();
        for (id, count) in self.all_sources(target) {
            let Some((low, high)) = self.discrete_support(id) else {
                continue;
            };
            // A spin's weight is added once for the silent state, and subtracted twice if it is active.
            if self.has_spins() {
                terms.add(count, (low, high));
            }
            terms.add(count, (-self.swing() * high, -self.swing() * low));
        }
        terms
    }

    /// `None` for a continuous weight, which gives a tie with probability 0.
    fn discrete_support(&self, id: ConnectionId) -> Option<(f64, f64)> {
        let weight = &self.connection(id).weight;
        weight.is_discrete().then(|| weight.support())
    }

    /// Roughly the largest share of any weight's draws that are too small to move a critical
    /// stimulus, and so count as ties when they are sampled. Only a gamma law that is far wider
    /// than its mean has any. With shape `k = (mean / sd)²` and scale `θ = sd² / |mean|`,
    ///
    /// ```text
    /// P(|W| < slack) ≈ (slack / θ)^k
    /// ```
    pub(crate) fn vanishing_share(&self) -> f64 {
        let slacks = self
            .stimuli
            .iter()
            .map(|stimulus| stimulus.slacks.most.widest());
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

/// A value on an axis with this slack, without the digits that are only rounding error.
pub fn tidy(x: f64, slack: f64) -> f64 {
    /// [`number::tidy`] keeps 14 digits of its scale, so this puts the last one at the slack.
    const SCALE_PER_SLACK: f64 = 1e14;

    if x.is_finite() {
        number::tidy(x, slack * SCALE_PER_SLACK)
    } else {
        x
    }
}

//! Whether a box counts towards `p_here` and `p_any`.
//!
//! Each neuron has its own slack, and the ends of a box do not say which neurons set them. They
//! decide all the same, unless the least and the most slack of a stimulus give different answers.
//! Only then is the box taken neuron by neuron.

use std::ops::BitAnd;

use crate::base::slack::Slack;
use crate::network::{Ends, Network, NeuronGroup, TieCutoffs, Ties};

/// One neuron of a state in one realization.
#[derive(Clone, Copy)]
pub(super) struct DrawnNeuron {
    pub stimulus: usize,
    pub active: bool,
    pub critical: f64,
    pub slack: Slack,
}

impl DrawnNeuron {
    /// One of a group, with its critical stimulus.
    #[inline(always)]
    pub fn of(group: &NeuronGroup, critical: f64) -> Self {
        Self {
            stimulus: group.stimulus,
            active: group.active,
            critical,
            slack: group.slack,
        }
    }

    /// All neurons of a network.
    pub fn all(network: &Network, active: &[bool], critical: &[f64]) -> impl Iterator<Item = Self> {
        (0..active.len()).map(|neuron| Self {
            stimulus: network.stimulus_of(neuron),
            active: active[neuron],
            critical: critical[neuron],
            slack: network.slack(neuron),
        })
    }
}

/// Calls its argument with each neuron of a box.
type VisitNeurons<'a> = &'a dyn Fn(&mut dyn FnMut(DrawnNeuron));

/// The box of a state or a cycle in one realization.
#[derive(Clone, Copy)]
pub struct DrawnBox<'a> {
    /// For each stimulus.
    pub ends: &'a [Ends],
    neurons: VisitNeurons<'a>,
}

impl<'a> DrawnBox<'a> {
    #[inline(always)]
    pub(super) fn new(ends: &'a [Ends], neurons: VisitNeurons<'a>) -> Self {
        Self { ends, neurons }
    }

    fn by_neuron(self, ties: Ties) -> Vec<EndsWithSlack> {
        let mut ends = vec![EndsWithSlack::UNBOUNDED; self.ends.len()];
        (self.neurons)(&mut |neuron| ends[neuron.stimulus].narrow(ties, neuron));
        ends
    }

    /// The box with a tie rule folded in, which holds `x` if `lower ≤ x < upper`.
    pub fn tied(self, ties: Ties) -> Vec<Ends> {
        self.by_neuron(ties).iter().map(|ends| ends.tied).collect()
    }

    /// `tests` has one for each stimulus.
    #[inline]
    pub(super) fn verdict(self, tests: &[BoxTest]) -> Verdict {
        let mut surely = Verdict::BOTH;
        let mut possibly = Verdict::BOTH;
        for (&ends, test) in self.ends.iter().zip(tests) {
            surely = surely & test.surely(ends);
            possibly = possibly & test.possibly(ends);
        }
        if surely == possibly {
            return surely;
        }
        let intervals = self.by_neuron(tests[0].ties).into_iter().zip(tests);
        let verdicts = intervals.map(|(ends, test)| ends.verdict(test.value));
        verdicts.fold(Verdict::BOTH, Verdict::bitand)
    }
}

/// One stimulus's interval, with each neuron moved by its own slack.
#[derive(Clone, Copy)]
struct EndsWithSlack {
    /// As the tie rule has it.
    tied: Ends,
    /// Inwards by half of the slack, so that ends which tie leave nothing between them.
    inner: Ends,
}

impl EndsWithSlack {
    const UNBOUNDED: Self = Self {
        tied: Ends::UNBOUNDED,
        inner: Ends::UNBOUNDED,
    };

    #[inline]
    fn narrow(&mut self, ties: Ties, neuron: DrawnNeuron) {
        let (active, critical) = (neuron.active, neuron.critical);
        let onset = ties.onset(active, critical, neuron.slack);
        self.tied.narrow(active, onset);
        let inwards = if active { 0.5 } else { -0.5 } * neuron.slack.at(critical);
        self.inner.narrow(active, critical + inwards);
    }

    fn verdict(self, value: f64) -> Verdict {
        Verdict {
            here: self.tied.lower <= value && value < self.tied.upper,
            any: self.inner.lower < self.inner.upper,
        }
    }
}

/// Whether a box holds the current stimuli, and whether it holds any.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Verdict {
    pub here: bool,
    pub any: bool,
}

impl Verdict {
    pub const BOTH: Self = Self {
        here: true,
        any: true,
    };
}

impl BitAnd for Verdict {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self {
            here: self.here & other.here,
            any: self.any & other.any,
        }
    }
}

/// What gives the [`Verdict`] on one stimulus's interval.
#[derive(Clone, Copy)]
pub(super) struct BoxTest {
    ties: Ties,
    pub value: f64,
    /// See [`Network::cutoff_bounds`].
    pub sure_cutoffs: TieCutoffs,
    pub possible_cutoffs: TieCutoffs,
    /// Ends that are no further apart than this surely tie.
    pub least_slack: f64,
    /// Ends that are further apart than this surely do not.
    pub most_slack: f64,
}

impl BoxTest {
    /// For each stimulus, at these values.
    pub fn all(network: &Network, stimuli: &[f64]) -> Vec<Self> {
        let test = |(stimulus, &value): (usize, &f64)| {
            let slacks = network.stimuli()[stimulus].slacks;
            let cutoffs = network.cutoff_bounds(stimulus, value);
            Self {
                ties: network.ties(),
                value,
                sure_cutoffs: cutoffs.surely,
                possible_cutoffs: cutoffs.possibly,
                least_slack: slacks.least.at(0.0),
                most_slack: slacks.most.widest(),
            }
        };
        stimuli.iter().enumerate().map(test).collect()
    }

    fn surely(&self, Ends { lower, upper }: Ends) -> Verdict {
        Verdict {
            here: self.sure_cutoffs.within(lower, upper),
            any: lower + self.most_slack < upper,
        }
    }

    fn possibly(&self, Ends { lower, upper }: Ends) -> Verdict {
        Verdict {
            here: self.possible_cutoffs.within(lower, upper),
            any: lower + self.least_slack < upper,
        }
    }

    /// From all neurons of the stimulus.
    #[inline]
    pub fn by_neuron(&self, neurons: impl Iterator<Item = DrawnNeuron>) -> Verdict {
        let mut ends = EndsWithSlack::UNBOUNDED;
        neurons.for_each(|neuron| ends.narrow(self.ties, neuron));
        ends.verdict(self.value)
    }

    /// An interval that passes either test has `lower ≤ upper + margin`. The distance between the
    /// cutoffs would do; twice that allows for its rounding.
    pub fn margin(&self) -> f64 {
        let cutoffs = self.possible_cutoffs;
        2.0 * (cutoffs.active - cutoffs.silent).max(0.0)
    }
}

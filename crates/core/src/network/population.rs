//! Populations of neurons, and the stimuli that they receive.

use std::ops::Range;
use std::sync::Arc;

use super::ties::SlackBounds;
use crate::base::slack::Slack;

/// An input that all neurons of one or more populations receive; the paper's `I_α`.
#[derive(Debug, Clone, PartialEq)]
pub struct Stimulus {
    /// By default, that of the population which receives it.
    pub name: String,
    /// The value in the network file.
    pub value: f64,
    /// Whether the file gives it as an expression in parameters.
    pub has_parameters: bool,
    /// See [`super::ties`].
    pub(crate) slacks: SlackBounds,
}

/// Consecutive neurons that receive the same stimulus.
#[derive(Debug, Clone, PartialEq)]
pub struct Population {
    /// With its number, if it is a copy.
    pub name: String,
    /// Their numbers within the network.
    pub neurons: Range<usize>,
    /// One name for each neuron, or none.
    pub names: Arc<[String]>,
    /// One for each neuron, or one for all. A random threshold is 0 here; see
    /// [`super::Network::threshold_input`].
    pub(super) thresholds: Vec<f64>,
    /// One for each neuron, or one for all.
    pub(super) slacks: Vec<Slack>,
    /// An index into the network's stimuli.
    pub stimulus: usize,
}

impl Population {
    /// The number of neurons.
    pub fn size(&self) -> usize {
        self.neurons.len()
    }

    /// The threshold of a neuron, numbered within the whole network.
    pub fn threshold(&self, neuron: usize) -> f64 {
        match self.common_threshold() {
            Some(threshold) => threshold,
            None => self.thresholds[neuron - self.neurons.start],
        }
    }

    /// The slack of a neuron, numbered within the whole network.
    pub(crate) fn slack(&self, neuron: usize) -> Slack {
        match self.slacks[..] {
            [slack] => slack,
            _ => self.slacks[neuron - self.neurons.start],
        }
    }

    /// The threshold of all its neurons, if they have the same.
    pub(crate) fn common_threshold(&self) -> Option<f64> {
        match self.thresholds[..] {
            [threshold] => Some(threshold),
            _ => None,
        }
    }
}

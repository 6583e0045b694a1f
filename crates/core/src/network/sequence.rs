//! A cycle that someone has named: its states in order of time.

use super::{Network, Prevalence, Role, StatePair, bit_string};
use crate::base::error::{Result, refuse};

/// Two or more different states, each given neuron by neuron. The first follows the last.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateSequence(Vec<Vec<bool>>);

impl StateSequence {
    /// In their order.
    pub fn states(&self) -> &[Vec<bool>] {
        &self.0
    }

    /// Each state with its successor.
    pub fn steps(&self) -> impl Iterator<Item = (&[bool], &[bool])> {
        let successors = self.0.iter().cycle().skip(1);
        self.0
            .iter()
            .zip(successors)
            .map(|(now, next)| (&now[..], &next[..]))
    }

    /// The pair, or its class, if the period is 2.
    pub fn pair(&self, network: &Network) -> Option<StatePair> {
        match &self.0[..] {
            [first, second] => Some(network.pair_of(first, second)),
            _ => None,
        }
    }

    /// As [`Network::cycle`] reads it.
    pub fn bits(&self) -> Vec<String> {
        self.0.iter().map(|state| bit_string(state)).collect()
    }
}

impl From<&StatePair> for StateSequence {
    fn from(pair: &StatePair) -> Self {
        Self(pair.neurons().into())
    }
}

impl Network {
    /// Reads states that are separated by slashes, such as `0000/1011`.
    pub fn cycle(&self, text: &str) -> Result<StateSequence> {
        let states = text
            .split('/')
            .map(|state| self.parse_neurons(state.trim()));
        let states: Vec<Vec<bool>> = states.collect::<Result<_>>()?;
        if states.len() < 2 {
            refuse!("`{text}` is one state; a cycle has two or more, as in S/S");
        }
        for (later, state) in states.iter().enumerate() {
            if let Some(earlier) = states[..later].iter().position(|other| other == state) {
                refuse!(
                    "states {} and {} of `{text}` are the same; a cycle visits each state once",
                    earlier + 1,
                    later + 1
                );
            }
        }
        Ok(StateSequence(states))
    }

    /// Its states, each in at most about `width` columns. Of a class of pairs, it also says how many
    /// neurons are active in both states.
    pub fn cycle_label(&self, cycle: &StateSequence, width: usize) -> String {
        let label = |neurons: &Vec<bool>| {
            self.label_among(&self.state_of(neurons), &Prevalence::default(), width)
        };
        let states = cycle.0.iter().map(label).collect::<Vec<_>>().join("/");
        match cycle.pair(self) {
            Some(pair) if self.has_classes() => {
                let both = self.named_label(&pair.state_of(&[Role::Both]), width);
                format!("{states} (in both: {both})")
            }
            _ => states,
        }
    }
}

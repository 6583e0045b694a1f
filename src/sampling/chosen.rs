//! The boxes of chosen states or classes, realization by realization.

use std::ops::Range;

use super::sums::Sums;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::network::{Network, Realization, RealizationId, State, Stream, active_neurons};

/// `[lower, upper]` before any neuron has narrowed it.
const EVERYWHERE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// A sampler of some states. Of a class it follows the state whose first neurons are active.
pub(crate) struct Chosen<'n> {
    network: &'n Network,
    seed: u64,
    states: Vec<State>,
    draws_sums: bool,
    cost: f64,
}

impl<'n> Chosen<'n> {
    pub fn new(network: &'n Network, seed: u64, states: Vec<State>) -> Self {
        Self::by(network, seed, states, Self::draws_sums(network))
    }

    pub(super) fn by(
        network: &'n Network,
        seed: u64,
        states: Vec<State>,
        draws_sums: bool,
    ) -> Self {
        let neurons = network.neurons() as f64;
        let cost = if draws_sums {
            let probes: Vec<f64> = states
                .iter()
                .step_by(states.len() / 16 + 1)
                .map(|s| Sums::cost(network, s))
                .collect();
            probes.iter().sum::<f64>() / probes.len().max(1) as f64 * states.len() as f64
        } else {
            neurons * neurons * 8.0
                + states.len() as f64 * (20.0 + neurons * (2.0 + neurons / 10.0))
        };
        Self {
            network,
            seed,
            states,
            draws_sums,
            cost: cost + 50.0,
        }
    }

    /// Whether summed inputs are drawn directly, so that a sample belongs to no weight matrix.
    /// This depends on the network alone: a state gets the same samples in any company.
    pub fn draws_sums(network: &Network) -> bool {
        network.neurons() > if network.has_classes() { 64 } else { 1024 }
    }

    pub fn network(&self) -> &'n Network {
        self.network
    }

    /// Roughly the nanoseconds that one realization takes.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// Calls `visit` with a state's place in the list and its `[lower, upper]` for each stimulus.
    /// Each state meets its realizations in order.
    pub fn for_each(
        &self,
        numbers: Range<u64>,
        control: &Control,
        mut visit: impl FnMut(usize, &[[f64; 2]]),
    ) -> Result<()> {
        let network = self.network;
        let id = |number| RealizationId {
            seed: self.seed,
            number,
        };
        let mut ends = vec![EVERYWHERE; network.stimuli().len()];
        if self.draws_sums {
            for (row, state) in self.states.iter().enumerate() {
                let sums = Sums::new(network, state);
                for number in numbers.clone() {
                    control.check()?;
                    ends.fill(EVERYWHERE);
                    sums.draw(&mut id(number).generator(Stream::Sums), &mut ends);
                    visit(row, &ends);
                }
            }
            return Ok(());
        }
        let patterns: Vec<Vec<bool>> = self
            .states
            .iter()
            .map(|state| network.neurons_of(state))
            .collect();
        let mut critical = vec![0.0; network.neurons()];
        for number in numbers {
            control.check()?;
            let realization = Realization::new(network, id(number))?;
            for (row, active) in patterns.iter().enumerate() {
                realization.criticals(active_neurons(active), &mut critical);
                network.narrow(active, &critical, &mut ends);
                visit(row, &ends);
            }
        }
        Ok(())
    }
}

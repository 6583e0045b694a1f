//! States and classes of states, and their conversion to and from active neurons.

use super::Network;
use crate::base::error::{Result, refuse};

/// A pattern of active neurons of one [`Network`]; the paper's `ν`.
///
/// Where the neurons of each population are interchangeable, it stands for the whole class of
/// states with the same number of active neurons in each population.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State {
    /// The active neurons in each *unit*: a population where the network has classes, and else a
    /// neuron.
    pub(super) counts: Vec<u32>,
}

impl State {
    /// The active neurons of each unit.
    pub fn counts(&self) -> &[u32] {
        &self.counts
    }
}

impl Network {
    /// The state, or the class, of these active neurons.
    pub fn state_of(&self, active: &[bool]) -> State {
        if !self.has_classes {
            let counts = active.iter().copied().map(u32::from).collect();
            return State { counts };
        }
        let mut counts = Vec::with_capacity(self.populations.len());
        for population in &self.populations {
            let neurons = &active[population.neurons.clone()];
            counts.push(neurons.iter().copied().map(u32::from).sum());
        }
        State { counts }
    }

    /// Fails if a state is one of a network with other sizes.
    pub(crate) fn check_state(&self, state: &State) -> Result<()> {
        match self.state_with(state.counts.clone()) {
            Some(_) => Ok(()),
            None => refuse!("the state is one of another network"),
        }
    }

    /// The state with these counts in each unit, if the network has one.
    pub fn state_with(&self, counts: Vec<u32>) -> Option<State> {
        let sizes = self.unit_sizes();
        let fits = counts.len() == sizes.len()
            && counts.iter().zip(&sizes).all(|(count, size)| count <= size);
        fits.then_some(State { counts })
    }

    /// The state in which these populations are all on, and the others all off, apart from clamps.
    pub(crate) fn state_by_population(&self, is_on: &dyn Fn(usize) -> bool) -> State {
        let mut counts = self.unit_sizes();
        for (unit, count) in counts.iter_mut().enumerate() {
            let population = if self.has_classes {
                unit
            } else {
                self.population_of(unit)
            };
            if !is_on(population) {
                *count = 0;
            }
        }
        let state = State { counts };
        if !self.has_clamps() {
            return state;
        }
        let mut active = self.neurons_of(&state);
        self.apply_clamps(&mut active);
        self.state_of(&active)
    }

    /// Which neurons are active. Of a class, the first neurons of each population are.
    pub fn neurons_of(&self, state: &State) -> Vec<bool> {
        let mut active = Vec::with_capacity(self.neurons());
        for (&count, size) in state.counts.iter().zip(self.unit_sizes()) {
            active.extend((0..size).map(|index| index < count));
        }
        active
    }

    /// The number of neurons in each unit of a [`State`].
    pub fn unit_sizes(&self) -> Vec<u32> {
        if self.has_classes {
            self.populations
                .iter()
                .map(|population| population.size() as u32)
                .collect()
        } else {
            vec![1; self.neurons()]
        }
    }

    /// The number of active neurons in one population.
    pub fn active_in(&self, state: &State, population: usize) -> u32 {
        if self.has_classes {
            return state.counts[population];
        }
        let neurons = self.populations[population].neurons.clone();
        state.counts[neurons].iter().sum()
    }

    /// The same for each population.
    pub fn active_counts(&self, state: &State) -> Vec<u32> {
        (0..self.populations.len())
            .map(|population| self.active_in(state, population))
            .collect()
    }
}

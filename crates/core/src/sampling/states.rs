//! The boxes of chosen states or classes, realization by realization.

use std::ops::Range;

use super::boxes::{DrawnBox, DrawnNeuron};
use super::sums::{BinomialTables, SummedInputs};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::network::{Ends, Guarantee, Network, Realization, RealizationId, State, Stream};

/// Above these numbers of neurons, with classes and without, summed inputs are drawn directly.
/// They decide what a seed draws, so they are part of the snapshot format.
const MAX_MATRIX_WITH_CLASSES: usize = 64;
const MAX_MATRIX: usize = 1024;

/// The cost of a long list is extrapolated from about this many of its states.
const COST_PROBES: usize = 16;

/// How a realization is drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Draw {
    /// Weight by weight.
    Matrix,
    /// As each neuron's summed input, so that the sample belongs to no weight matrix.
    Sums,
}

impl Draw {
    /// It depends on the network alone, so a state gets the same samples in any list.
    fn for_network(network: &Network) -> Self {
        // Counts are drawn for pools of two kinds, and listed connections can give more.
        let has_simple_pools = !network.has_indegrees() || network.listed_connections() == 0;
        let is_independent = network.guarantees(Guarantee::IndependentRows) && has_simple_pools;
        let limit = if network.has_classes() {
            MAX_MATRIX_WITH_CLASSES
        } else {
            MAX_MATRIX
        };
        if is_independent && network.neurons() > limit {
            Self::Sums
        } else {
            Self::Matrix
        }
    }
}

/// A sampler of some states. Of a class it follows the state whose first neurons are active.
pub struct StateSampler<'n> {
    network: &'n Network,
    seed: u64,
    states: Vec<State>,
    draw: Draw,
    cost: f64,
}

impl<'n> StateSampler<'n> {
    /// A sampler of these states.
    pub fn new(network: &'n Network, seed: u64, states: Vec<State>) -> Self {
        Self::drawing(network, seed, states, Draw::for_network(network))
    }

    pub(super) fn drawing(network: &'n Network, seed: u64, states: Vec<State>, draw: Draw) -> Self {
        let cost = estimated_cost(network, &states, draw);
        Self {
            network,
            seed,
            states,
            draw,
            cost,
        }
    }

    /// Whether summed inputs are drawn directly, and no weight matrix.
    pub fn draws_sums(network: &Network) -> bool {
        Draw::for_network(network) == Draw::Sums
    }

    pub(crate) fn network(&self) -> &'n Network {
        self.network
    }

    /// Roughly the nanoseconds that one realization takes.
    pub(crate) fn cost(&self) -> f64 {
        self.cost
    }

    /// Calls `visit` with a state's place in the list, and its box.
    /// Each state meets its realizations in order.
    pub fn for_each_box(
        &self,
        numbers: Range<u64>,
        control: &Control,
        visit: impl FnMut(usize, DrawnBox),
    ) -> Result<()> {
        match self.draw {
            Draw::Matrix => self.boxes_from_matrices(numbers, control, visit),
            Draw::Sums => self.for_each_sum(numbers, control, |_, _, _| (), visit),
        }
    }

    /// Calls `visit` with a state's place in the list, and each of its neurons after its group's
    /// place in [`Network::neuron_groups`]. The realizations are those of [`Self::for_each_box`].
    pub(super) fn for_each_neuron(
        &self,
        numbers: Range<u64>,
        control: &Control,
        mut visit: impl FnMut(usize, usize, DrawnNeuron),
    ) -> Result<()> {
        let network = self.network;
        if self.draw == Draw::Sums {
            return self.for_each_sum(numbers, control, visit, |_, _| ());
        }

        // The groups follow the order of the neurons.
        let describe = |state: &State| (network.neurons_of(state), network.neuron_groups(state));
        let states: Vec<_> = self.states.iter().map(describe).collect();
        let mut critical = vec![0.0; network.neurons()];
        for number in numbers {
            control.check()?;
            let realization = Realization::new(network, self.id(number))?;
            for (row, (active, groups)) in states.iter().enumerate() {
                realization.criticals(active, &mut critical);
                let mut rest = critical.iter();
                for (index, group) in groups.iter().enumerate() {
                    for &critical in rest.by_ref().take(group.count as usize) {
                        visit(row, index, DrawnNeuron::of(group, critical));
                    }
                }
            }
        }
        Ok(())
    }

    fn id(&self, number: u64) -> RealizationId {
        RealizationId {
            seed: self.seed,
            number,
        }
    }

    fn boxes_from_matrices(
        &self,
        numbers: Range<u64>,
        control: &Control,
        mut visit: impl FnMut(usize, DrawnBox),
    ) -> Result<()> {
        let network = self.network;
        let patterns: Vec<_> = self
            .states
            .iter()
            .map(|state| network.neurons_of(state))
            .collect();
        let mut critical = vec![0.0; network.neurons()];
        let mut ends = vec![Ends::UNBOUNDED; network.stimuli().len()];
        for number in numbers {
            control.check()?;
            let realization = Realization::new(network, self.id(number))?;
            for (row, active) in patterns.iter().enumerate() {
                realization.criticals(active, &mut critical);
                network.stimulus_box(active, &critical, &mut ends);
                let neurons = |visit: &mut dyn FnMut(DrawnNeuron)| {
                    DrawnNeuron::all(network, active, &critical).for_each(visit);
                };
                visit(row, DrawnBox::new(&ends, &neurons));
            }
        }
        Ok(())
    }

    /// [`Self::for_each_neuron`] and [`Self::for_each_box`] in one pass, where sums are drawn.
    pub(super) fn for_each_sum(
        &self,
        numbers: Range<u64>,
        control: &Control,
        mut visit_neuron: impl FnMut(usize, usize, DrawnNeuron),
        mut visit_box: impl FnMut(usize, DrawnBox),
    ) -> Result<()> {
        let mut ends = vec![Ends::UNBOUNDED; self.network.stimuli().len()];
        let mut tables = BinomialTables::default();
        for (row, state) in self.states.iter().enumerate() {
            let inputs = SummedInputs::new(self.network, state, &mut tables);
            for number in numbers.clone() {
                control.check()?;
                ends.fill(Ends::UNBOUNDED);
                let generator = || self.id(number).generator(Stream::Sums);
                inputs.draw(&mut generator(), |group, neuron| {
                    ends[neuron.stimulus].narrow(neuron.active, neuron.critical);
                    visit_neuron(row, group, neuron);
                });
                let neurons = |visit: &mut dyn FnMut(DrawnNeuron)| {
                    inputs.draw(&mut generator(), |_, neuron| visit(neuron));
                };
                visit_box(row, DrawnBox::new(&ends, &neurons));
            }
        }
        Ok(())
    }
}

/// Roughly the nanoseconds of one realization. The coefficients are measured.
fn estimated_cost(network: &Network, states: &[State], draw: Draw) -> f64 {
    const SEEDING: f64 = 50.0;
    let neurons = network.neurons() as f64;
    let drawing = match draw {
        Draw::Matrix => {
            let held = Realization::held_weights(network);
            let matrix = 8.0 * Realization::drawing_work(network);
            let per_state = 20.0 + 2.0 * neurons + held / 10.0;
            matrix + states.len() as f64 * per_state
        }
        Draw::Sums => {
            let probes = states.iter().step_by(states.len() / COST_PROBES + 1);
            let count = probes.len().max(1);
            let total: f64 = probes.map(|state| SummedInputs::cost(network, state)).sum();
            total / count as f64 * states.len() as f64
        }
    };
    drawing + SEEDING
}

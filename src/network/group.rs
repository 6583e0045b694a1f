//! The neurons of a state, grouped by the law of their critical stimulus.

use super::wiring::drop_absent;
use super::{ConnectionId, Network, State};

/// Neurons whose critical stimuli have the same law in some state.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct NeuronGroup {
    pub stimulus: usize,
    pub active: bool,
    /// The number of neurons in the group.
    pub count: u32,
    pub threshold: f64,
    /// The connections from active neurons, each with how often it occurs.
    pub inputs: Vec<(ConnectionId, u32)>,
}

impl Network {
    /// The mean and the variance of the critical stimulus `C = θ − Σ_j J_j` of a group's neuron:
    ///
    /// ```text
    /// E C = θ − Σ_j E J_j        Var C = Σ_j Var J_j
    /// ```
    ///
    /// The variance holds for independent weights.
    pub(crate) fn moments(&self, group: &NeuronGroup) -> (f64, f64) {
        let mut mean = group.threshold;
        let mut variance = 0.0;
        for &(id, count) in &group.inputs {
            let connection = self.connection(id);
            mean -= f64::from(count) * connection.mean();
            variance += f64::from(count) * connection.variance();
        }
        (mean, variance)
    }

    /// The state's neurons, grouped where their critical stimuli have the same law. In a class, the
    /// groups are the active and the silent neurons of each population. Otherwise they are single
    /// neurons.
    pub(crate) fn neuron_groups(&self, state: &State) -> Vec<NeuronGroup> {
        let active_counts = self.active_counts(state);
        let mut groups = Vec::with_capacity(state.counts.len());
        for (to, population) in self.populations.iter().enumerate() {
            let group = |neuron: usize, active: bool, count: u32| NeuronGroup {
                stimulus: population.stimulus,
                active,
                count,
                threshold: population.threshold(neuron),
                inputs: self.active_inputs(state, &active_counts, to, neuron, active),
            };
            if self.has_classes {
                let active = active_counts[to];
                let silent = population.size() as u32 - active;
                if active > 0 {
                    groups.push(group(population.neurons.start, true, active));
                }
                if silent > 0 {
                    groups.push(group(population.neurons.start, false, silent));
                }
            } else {
                for neuron in population.neurons.clone() {
                    groups.push(group(neuron, state.counts[neuron] == 1, 1));
                }
            }
        }
        groups
    }

    /// [`NeuronGroup::inputs`] for the neuron `target` of population `to`, in order of their ids.
    fn active_inputs(
        &self,
        state: &State,
        active_counts: &[u32],
        to: usize,
        target: usize,
        is_target_active: bool,
    ) -> Vec<(ConnectionId, u32)> {
        let projections = self.projections(to);
        let listed = self.listed_inputs(target);
        let mut inputs = Vec::with_capacity(2 * projections.len() + listed.len());
        for projection in projections {
            let autapses = u32::from(is_target_active && to == projection.from);
            inputs.push((projection.others, active_counts[projection.from] - autapses));
            inputs.push((projection.own, autapses));
        }
        // A network with listed connections has no classes, so each count is one neuron's.
        inputs.extend(listed.map(|(source, id)| (id, state.counts[source])));
        drop_absent(&mut inputs);
        merge_equal(&mut inputs);
        inputs
    }
}

/// Sorts the inputs, and adds up the counts of equal connections.
fn merge_equal(inputs: &mut Vec<(ConnectionId, u32)>) {
    inputs.sort_unstable();
    inputs.dedup_by(|(id, count), (kept_id, kept_count)| {
        let is_duplicate = id == kept_id;
        if is_duplicate {
            *kept_count += *count;
        }
        is_duplicate
    });
}

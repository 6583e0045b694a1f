//! How far one rare draw can move a bifurcation point. A small sample may have met no such draw, so
//! the interval of a sampled mean must allow for it.

use crate::network::{Block, Connection, Network, State};

/// For each unit of a state and each stimulus, the largest jump that one of the unit's outgoing
/// weights can give a neuron on that stimulus.
pub(crate) struct JumpSizes(Vec<Vec<f64>>);

impl JumpSizes {
    pub fn new(network: &Network) -> Self {
        let of_connection: Vec<f64> = network.connections().iter().map(jump).collect();
        let mut sizes = vec![vec![0.0_f64; network.stimuli().len()]; network.unit_sizes().len()];
        for (to, targets) in network.populations().iter().enumerate() {
            for (from, sources) in network.populations().iter().enumerate() {
                let units = if network.has_classes() {
                    from..from + 1
                } else {
                    sources.neurons.clone()
                };
                for (column, unit) in units.enumerate() {
                    let ids = match network.block(to, from) {
                        Block::Uniform { others, own } => vec![*others, *own],
                        Block::PerPair(ids) => ids[column..]
                            .iter()
                            .step_by(sources.size())
                            .copied()
                            .collect(),
                    };
                    let size = &mut sizes[unit][targets.stimulus];
                    for id in ids {
                        *size = size.max(of_connection[id.index()]);
                    }
                }
            }
        }
        Self(sizes)
    }

    /// The largest jump from any active neuron.
    pub fn of(&self, state: &State, stimulus: usize) -> f64 {
        let units = state.counts().iter().zip(&self.0);
        let active = units.filter(|&(&count, _)| count > 0);
        active.map(|(_, sizes)| sizes[stimulus]).fold(0.0, f64::max)
    }
}

/// The spread of a weight's values, plus the step from 0 to its mean if it can be absent.
fn jump(connection: &Connection) -> f64 {
    let weight = &connection.weight;
    let (low, high) = weight.support();
    let spread = if weight.is_discrete() {
        high - low
    } else {
        weight.variance().sqrt()
    };
    if connection.probability < 1.0 {
        spread + weight.mean().abs()
    } else {
        spread
    }
}

//! The shape of a population's table: an axis for each connection law, along which its active sources are counted.

use crate::network::{ConnectionId, Network};

#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub id: ConnectionId,
    pub len: usize,
}

pub(super) struct Layout {
    /// At least one. The last counts fastest, and is the longest.
    pub axes: Vec<Axis>,
    target: usize,
    /// How far one more active neuron of each population moves a silent neuron's place.
    strides: Vec<usize>,
    autapse_stride: usize,
}

impl Layout {
    pub fn new(network: &Network, target: usize) -> Self {
        let populations = network.populations();
        let neuron = network.populations()[target].neurons.start;
        // The last neuron of a population is not `neuron`, unless it is alone, when it has no neighbours.
        let from_others = |source: usize| {
            if source == neuron {
                ConnectionId::ABSENT
            } else {
                network.between(neuron, source)
            }
        };
        let ids: Vec<_> = populations
            .iter()
            .map(|sources| from_others(sources.neurons.end - 1))
            .collect();
        let mut axes: Vec<Axis> = Vec::new();
        for (id, count) in (0..populations.len()).flat_map(|from| network.sources(neuron, from)) {
            match axes.iter_mut().find(|axis| axis.id == id) {
                Some(axis) => axis.len += count as usize,
                None => axes.push(Axis {
                    id,
                    len: 1 + count as usize,
                }),
            }
        }
        axes.sort_by_key(|axis| axis.len);
        let stride = |id: ConnectionId| match axes.iter().position(|axis| axis.id == id) {
            Some(at) => axes[at + 1..].iter().map(|axis| axis.len).product(),
            None => 0,
        };
        let strides = ids.into_iter().map(stride).collect();
        let autapse_stride = stride(network.between(neuron, neuron));
        if axes.is_empty() {
            axes.push(Axis {
                id: ConnectionId::ABSENT,
                len: 1,
            });
        }
        Self {
            axes,
            target,
            strides,
            autapse_stride,
        }
    }

    pub fn len(&self) -> usize {
        self.axes.iter().map(|axis| axis.len).product()
    }

    pub fn last(&self) -> Axis {
        self.axes[self.axes.len() - 1]
    }

    /// The active sources that a place stands for.
    pub fn inputs(&self, mut place: usize) -> Vec<(ConnectionId, u32)> {
        let count = |axis: &Axis| {
            let count = place % axis.len;
            place /= axis.len;
            (count > 0).then_some((axis.id, count as u32))
        };
        self.axes.iter().rev().filter_map(count).collect()
    }

    /// For a row of the full list, the number of active neurons in this population, and the place of a silent one.
    pub fn locate(&self, class: usize, sizes: &[u32]) -> (u32, usize) {
        let mut rest = class as u32;
        let mut active = 0;
        let mut place = 0;
        for (from, (size, stride)) in sizes.iter().zip(&self.strides).enumerate().rev() {
            let count = rest % (size + 1);
            rest = rest / (size + 1);
            place = place + count as usize * stride;
            active = if from == self.target { count } else { active };
        }
        (active, place)
    }

    /// An active neuron sees one active neighbour fewer than a silent one, and its autapse.
    pub fn for_active(&self, place: usize) -> usize {
        place - self.strides[self.target] + self.autapse_stride
    }
}

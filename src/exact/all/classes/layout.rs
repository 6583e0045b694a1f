//! The shape of a population's table of tails. It has an axis for each connection law, along which
//! the active sources with that law are counted.

use crate::network::{ConnectionId, Network};

#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub id: ConnectionId,
    /// One more than the number of sources.
    pub len: usize,
}

pub(super) struct Layout {
    /// At least one, in row-major order. The last is the longest.
    pub axes: Vec<Axis>,
    /// The population whose neurons the table describes.
    target: usize,
    /// How far one more active neuron of each population moves a silent neuron's entry.
    strides: Vec<usize>,
    autapse_stride: usize,
}

/// Where a class lies in a population's table.
pub(super) struct ClassPosition {
    /// The number of the population's neurons that are active.
    pub active: u32,
    /// The entry that holds the tails of a silent one.
    pub silent_entry: usize,
}

impl Layout {
    pub fn new(network: &Network, target: usize) -> Self {
        let populations = network.populations();
        let neuron = populations[target].neurons.start;
        let mut axes: Vec<Axis> = Vec::new();
        for (id, count) in network.all_sources(neuron) {
            match axes.iter_mut().find(|axis| axis.id == id) {
                Some(axis) => axis.len += count as usize,
                None => axes.push(Axis {
                    id,
                    len: 1 + count as usize,
                }),
            }
        }
        axes.sort_by_key(|axis| axis.len);

        let stride_from = |source: usize| {
            let id = network.between(neuron, source);
            match axes.iter().position(|axis| axis.id == id) {
                Some(at) => axes[at + 1..].iter().map(|axis| axis.len).product(),
                None => 0,
            }
        };
        let autapse_stride = stride_from(neuron);
        let mut strides = Vec::new();
        for population in populations {
            // The last neuron stands for its population. It is `neuron` itself only if that has no
            // neighbours.
            let source = population.neurons.end - 1;
            strides.push(if source == neuron {
                0
            } else {
                stride_from(source)
            });
        }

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

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.axes.iter().map(|axis| axis.len).product()
    }

    pub fn last_axis(&self) -> Axis {
        self.axes[self.axes.len() - 1]
    }

    /// The active sources that an entry stands for.
    pub fn inputs(&self, entry: usize) -> Vec<(ConnectionId, u32)> {
        let mut inputs = Vec::new();
        let mut rest = entry;
        for axis in self.axes.iter().rev() {
            let count = rest % axis.len;
            rest /= axis.len;
            if count > 0 {
                inputs.push((axis.id, count as u32));
            }
        }
        inputs
    }

    /// `class` is a row of the full list. Its digits, in the mixed radix `size + 1`, are the
    /// numbers of active neurons.
    pub fn locate(&self, class: usize, sizes: &[u32]) -> ClassPosition {
        let mut rest = class as u32;
        let mut active = 0;
        let mut silent_entry = 0;
        for (from, (size, stride)) in sizes.iter().zip(&self.strides).enumerate().rev() {
            let count = rest % (size + 1);
            rest /= size + 1;
            silent_entry += count as usize * stride;
            if from == self.target {
                active = count;
            }
        }
        ClassPosition {
            active,
            silent_entry,
        }
    }

    /// An active neuron sees one active neighbour fewer than a silent one, and its autapse.
    pub fn active_entry(&self, silent_entry: usize) -> usize {
        silent_entry - self.strides[self.target] + self.autapse_stride
    }
}

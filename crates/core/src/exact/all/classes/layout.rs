//! The shape of a population's table of tails. It has an axis for each connection law and for each
//! fixed in-degree, along which the active sources are counted.

use crate::network::{ConnectionId, Network};

#[derive(Clone, Copy)]
pub(super) struct CountAxis {
    /// The law of a source's connection. With an in-degree, it is that of a source that is chosen.
    pub id: ConnectionId,
    pub sources: u32,
    pub indegree: Option<u32>,
}

impl CountAxis {
    /// Without an in-degree.
    pub fn plain(id: ConnectionId, sources: u32) -> Self {
        Self {
            id,
            sources,
            indegree: None,
        }
    }

    pub fn len(self) -> usize {
        self.sources as usize + 1
    }

    /// The axis that counts only the chosen sources.
    pub fn of_chosen(self) -> Self {
        Self::plain(self.id, self.indegree.unwrap_or(self.sources))
    }

    /// What the sources deliver if so many are active.
    pub fn inputs(
        self,
        network: &Network,
        active: u32,
    ) -> impl Iterator<Item = (ConnectionId, u32)> {
        let silent = (network.delivered(self.id, false), self.sources - active);
        let both = [(self.id, active), silent].into_iter();
        both.filter(|&(id, count)| id != ConnectionId::ABSENT && count > 0)
    }
}

pub(super) struct Layout {
    /// At least one, in row-major order. The last has the most chosen sources.
    pub axes: Vec<CountAxis>,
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
        // Each axis, with the populations that it counts. `None` stands for the neuron itself.
        let mut axes: Vec<(CountAxis, Vec<Option<usize>>)> = Vec::new();
        let mut add = |axis: CountAxis, origin: Option<usize>| {
            if axis.id == ConnectionId::ABSENT || axis.sources == 0 {
                return;
            }
            let is_same = |known: CountAxis| {
                known.id == axis.id && known.indegree.or(axis.indegree).is_none()
            };
            match axes.iter_mut().find(|(known, _)| is_same(*known)) {
                Some((known, origins)) => {
                    known.sources += axis.sources;
                    origins.push(origin);
                }
                None => axes.push((axis, vec![origin])),
            }
        };
        for projection in network.projections(target) {
            let indegree = network.indegree(target, projection.from);
            let id = match indegree {
                Some(_) => network.when_chosen(projection.others),
                None => projection.others,
            };
            let sources = network.candidates(target, projection.from);
            add(
                CountAxis {
                    id,
                    sources,
                    indegree,
                },
                Some(projection.from),
            );
            add(CountAxis::plain(projection.own, 1), None);
        }
        axes.sort_by_key(|(axis, _)| axis.of_chosen().len());

        let stride_of = |origin: Option<usize>| match axes
            .iter()
            .position(|(_, origins)| origins.contains(&origin))
        {
            Some(at) => axes[at + 1..].iter().map(|(axis, _)| axis.len()).product(),
            None => 0,
        };
        let autapse_stride = stride_of(None);
        let strides = (0..network.populations().len())
            .map(Some)
            .map(stride_of)
            .collect();

        let mut axes: Vec<CountAxis> = axes.into_iter().map(|(axis, _)| axis).collect();
        if axes.is_empty() {
            axes.push(CountAxis::plain(ConnectionId::ABSENT, 0));
        }
        Self {
            axes,
            target,
            strides,
            autapse_stride,
        }
    }

    /// The axes of the table from which this one is mixed where in-degrees are fixed.
    pub fn chosen_axes(&self) -> Vec<CountAxis> {
        self.axes.iter().map(|axis| axis.of_chosen()).collect()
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

/// The number of entries of a table with these axes.
pub(super) fn entries(axes: &[CountAxis]) -> usize {
    axes.iter().map(|axis| axis.len()).product()
}

/// The inputs that an entry of such a table stands for.
pub(super) fn inputs_at(
    network: &Network,
    axes: &[CountAxis],
    entry: usize,
) -> Vec<(ConnectionId, u32)> {
    let mut inputs = Vec::new();
    let mut rest = entry;
    for axis in axes.iter().rev() {
        inputs.extend(axis.inputs(network, (rest % axis.len()) as u32));
        rest /= axis.len();
    }
    inputs
}

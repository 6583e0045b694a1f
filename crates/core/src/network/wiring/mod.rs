//! Which connection joins each pair of neurons.
//!
//! Two populations are joined by one law for all their pairs, or pair by pair. Only the connected
//! pairs are stored, so memory follows the number of connections.

mod builder;
mod dependence;
mod table;

use std::ops::Range;
use std::sync::Arc;

pub(super) use builder::{BYTES_PER_PAIR, BlockDraft, MAX_PAIRS, PairEntry, WiringBuilder};
pub use dependence::Coupling;
use dependence::Dependence;

use super::{Connection, Network};
use crate::base::sparse::SparseRows;

/// An index into [`Network::connections`]. Equal connections have equal ids.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConnectionId(u32);

impl ConnectionId {
    /// That of [`Connection::ABSENT`].
    pub const ABSENT: Self = Self(0);

    /// Its place in [`Network::connections`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The connections from one population to another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Block {
    /// One law for all pairs of different neurons, and one for self-connections.
    Uniform {
        /// Between different neurons.
        others: ConnectionId,
        /// From a neuron to itself.
        own: ConnectionId,
    },
    /// A law for each pair, which [`Network::listed_inputs`] gives.
    PerPair,
}

/// A uniform block that connects something, as its targets see it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Projection {
    /// The population of its sources.
    pub from: usize,
    pub others: ConnectionId,
    pub own: ConnectionId,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Wiring {
    /// Every distinct connection, the absent one first.
    connections: Vec<Connection>,
    /// For each of the file's connections, the same when it is present. Only in-degrees need it.
    certain: Vec<ConnectionId>,
    /// For each of those, the same with the opposite sign. It is empty unless neurons are spins.
    mirrored: Vec<ConnectionId>,
    /// For each population, the law of minus a random threshold: none, one, or one for each neuron.
    threshold_inputs: Vec<Vec<ConnectionId>>,
    dependence: Dependence,
    /// In row-major order: rows are target populations, and columns are source populations.
    blocks: Vec<Block>,
    /// For each target population.
    projections: Vec<Vec<Projection>>,
    /// The connected pairs of all [`Block::PerPair`], by target and again by source.
    inputs: SparseRows<ConnectionId>,
    outputs: SparseRows<ConnectionId>,
    /// The mean number of connections that are present in a realization.
    mean_connections: f64,
    /// The number of pairs that can be connected.
    possible_connections: f64,
}

impl Wiring {
    pub fn is_uniform(&self) -> bool {
        self.inputs.len() == 0 && self.threshold_inputs.iter().all(|laws| laws.len() <= 1)
    }
}

/// Removes the connections that are absent or occur zero times.
pub(super) fn drop_absent(inputs: &mut Vec<(ConnectionId, u32)>) {
    inputs.retain(|&(id, count)| id != ConnectionId::ABSENT && count > 0);
}

impl Network {
    /// Every distinct connection, the absent one first.
    pub fn connections(&self) -> &[Connection] {
        &self.wiring.connections
    }

    /// The law with this id.
    pub fn connection(&self, id: ConnectionId) -> &Connection {
        &self.wiring.connections[id.index()]
    }

    /// Whether a silent neuron sends −1, and not 0.
    pub fn has_spins(&self) -> bool {
        !self.wiring.mirrored.is_empty()
    }

    /// What an active neuron sends minus what a silent one does.
    pub(crate) fn swing(&self) -> f64 {
        if self.has_spins() { 2.0 } else { 1.0 }
    }

    /// The law of what a connection delivers while its source is `active`, or silent.
    #[inline]
    pub(crate) fn delivered(&self, id: ConnectionId, active: bool) -> ConnectionId {
        if active {
            return id;
        }
        let mirrored = self.wiring.mirrored.get(id.index());
        mirrored.copied().unwrap_or(ConnectionId::ABSENT)
    }

    /// A connection of a block with a fixed in-degree, given that its source is chosen.
    pub(crate) fn when_chosen(&self, id: ConnectionId) -> ConnectionId {
        self.wiring.certain[id.index()]
    }

    /// A random threshold acts as one more source, which is always active and has its mirrored law.
    /// This is that connection for a neuron of population `to`, or the absent one.
    #[inline]
    pub fn threshold_input(&self, to: usize, neuron: usize) -> ConnectionId {
        match self.threshold_inputs(to) {
            [] => ConnectionId::ABSENT,
            [common] => *common,
            each => each[neuron - self.populations[to].neurons.start],
        }
    }

    /// A population's distinct [`Self::threshold_input`]s: none, one, or one for each neuron.
    pub(crate) fn threshold_inputs(&self, to: usize) -> &[ConnectionId] {
        &self.wiring.threshold_inputs[to]
    }

    /// Whether any threshold is drawn anew for each realization.
    pub fn has_random_thresholds(&self) -> bool {
        let mut populations = self.wiring.threshold_inputs.iter();
        populations.any(|laws| !laws.is_empty())
    }

    /// The same network, with every connection present that can be. The slacks stay as they are.
    pub(crate) fn with_certain_connections(&self) -> Self {
        let mut certain = self.clone();
        let wiring = Arc::make_mut(&mut certain.wiring);
        for connection in &mut wiring.connections[1..] {
            connection.probability = 1.0;
        }
        wiring.mean_connections = wiring.possible_connections;
        certain
    }

    /// The mean number of connections that are present in a realization.
    pub(crate) fn mean_connections(&self) -> f64 {
        self.wiring.mean_connections
    }

    /// The number of pairs of neurons that can be connected.
    pub(crate) fn possible_connections(&self) -> f64 {
        self.wiring.possible_connections
    }

    /// The number of connections in the blocks that are given pair by pair.
    pub fn listed_connections(&self) -> usize {
        self.wiring.inputs.len()
    }

    /// The connections to population `to` from population `from`.
    pub fn block(&self, to: usize, from: usize) -> Block {
        self.wiring.blocks[to * self.populations.len() + from]
    }

    /// The uniform blocks that reach a population, in the order of their sources.
    pub(crate) fn projections(&self, to: usize) -> &[Projection] {
        &self.wiring.projections[to]
    }

    /// A neuron's sources in the blocks that are given pair by pair, each with its connection.
    #[inline]
    pub fn listed_inputs(
        &self,
        target: usize,
    ) -> impl ExactSizeIterator<Item = (usize, ConnectionId)> {
        self.wiring.inputs.row(target)
    }

    /// Those of [`Self::listed_inputs`] that lie in population `from`.
    pub(crate) fn listed_inputs_from(
        &self,
        target: usize,
        from: usize,
    ) -> impl Iterator<Item = (usize, ConnectionId)> {
        let sources = self.populations[from].neurons.clone();
        self.wiring.inputs.part_of_row(target, sources)
    }

    /// The same for its targets.
    pub fn listed_outputs(
        &self,
        source: usize,
    ) -> impl ExactSizeIterator<Item = (usize, ConnectionId)> {
        self.wiring.outputs.row(source)
    }

    /// Every source that can reach a neuron, in order, with its connection.
    pub fn inputs_of(&self, target: usize) -> Vec<(usize, ConnectionId)> {
        let to = self.population_of(target);
        let blocks = |from| self.block(to, from);
        self.with_uniform_partners(target, self.listed_inputs(target).collect(), blocks)
    }

    /// Every target that a neuron can reach, in order, with its connection.
    pub fn outputs_of(&self, source: usize) -> Vec<(usize, ConnectionId)> {
        let from = self.population_of(source);
        let blocks = |to| self.block(to, from);
        self.with_uniform_partners(source, self.listed_outputs(source).collect(), blocks)
    }

    /// Whether a neuron can reach any.
    pub(crate) fn has_outputs(&self, source: usize) -> bool {
        let from = self.population_of(source);
        let mut projections = self.wiring.projections.iter().flatten();
        self.listed_outputs(source).len() > 0
            || projections.any(|projection| projection.from == from)
    }

    /// Adds the neurons of each population whose block with `neuron` is uniform.
    fn with_uniform_partners(
        &self,
        neuron: usize,
        mut partners: Vec<(usize, ConnectionId)>,
        block_with: impl Fn(usize) -> Block,
    ) -> Vec<(usize, ConnectionId)> {
        for (index, population) in self.populations.iter().enumerate() {
            let Block::Uniform { others, own } = block_with(index) else {
                continue;
            };
            if own != ConnectionId::ABSENT {
                partners.push((neuron, own));
            }
            if others != ConnectionId::ABSENT {
                let rest = population.neurons.clone().filter(|&other| other != neuron);
                partners.extend(rest.map(|other| (other, others)));
            }
        }
        partners.sort_by_key(|&(partner, _)| partner);
        partners
    }

    /// The connection to neuron `target` from neuron `source`.
    pub fn between(&self, target: usize, source: usize) -> ConnectionId {
        match self.block(self.population_of(target), self.population_of(source)) {
            Block::Uniform { own, .. } if target == source => own,
            Block::Uniform { others, .. } => others,
            Block::PerPair => self.wiring.inputs.get(target, source).unwrap_or_default(),
        }
    }

    /// The connections that reach `target` from population `from`, each with how often it occurs.
    pub fn sources(&self, target: usize, from: usize) -> Vec<(ConnectionId, u32)> {
        let to = self.population_of(target);
        let mut sources = match self.block(to, from) {
            Block::Uniform { others, own } => vec![(others, self.candidates(to, from)), (own, 1)],
            Block::PerPair => {
                let listed = self.listed_inputs_from(target, from);
                listed.map(|(_, id)| (id, 1)).collect()
            }
        };
        drop_absent(&mut sources);
        sources
    }

    /// [`Self::sources`] from one population after another.
    pub(crate) fn all_sources(&self, target: usize) -> Vec<(ConnectionId, u32)> {
        let mut listed = self.listed_inputs(target).peekable();
        let mut sources = Vec::new();
        for projection in self.projections(self.population_of(target)) {
            let first = self.populations[projection.from].neurons.start;
            while let Some((_, id)) = listed.next_if(|&(source, _)| source < first) {
                sources.push((id, 1));
            }
            sources.extend(self.sources(target, projection.from));
        }
        sources.extend(listed.map(|(_, id)| (id, 1)));
        sources
    }

    /// The population's neurons whose inputs can differ. If all blocks that reach it are uniform,
    /// the first neuron stands for all.
    pub(crate) fn distinct_targets(&self, to: usize) -> Range<usize> {
        let neurons = self.populations[to].neurons.clone();
        if (0..self.populations.len()).any(|from| self.block(to, from) == Block::PerPair) {
            neurons
        } else {
            neurons.start..neurons.start + 1
        }
    }
}

//! Which connection joins each pair of neurons, stored by pairs of populations.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Connection, Network, Population, Weight};

/// An index into [`Network::connections`]. Equal connections have equal ids.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ConnectionId(u32);

impl ConnectionId {
    pub const ABSENT: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The connections from one population to another.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Block {
    /// One law for all pairs of different neurons, and one for self-connections.
    Uniform {
        others: ConnectionId,
        own: ConnectionId,
    },
    /// One law for each pair, in row-major order: rows are targets, and columns are sources.
    PerPair(Box<[ConnectionId]>),
}

impl Block {
    const UNCONNECTED: Self = Self::Uniform {
        others: ConnectionId::ABSENT,
        own: ConnectionId::ABSENT,
    };

    fn is_uniform(&self) -> bool {
        matches!(self, Self::Uniform { .. })
    }

    /// Makes the block uniform if its entries allow it, and clears the ids that no pair uses.
    /// `recurrent_size` is the population's size where the block joins a population to itself.
    fn simplify(&mut self, recurrent_size: Option<usize>) {
        if let Self::PerPair(ids) = self
            && let Some(uniform) = as_uniform(ids, recurrent_size)
        {
            *self = uniform;
        }
        if let Self::Uniform { others, own } = self {
            match recurrent_size {
                None => *own = ConnectionId::ABSENT,
                Some(1) => *others = ConnectionId::ABSENT,
                Some(_) => {}
            }
        }
    }
}

/// The uniform block with the same entries as this matrix, if there is one.
fn as_uniform(ids: &[ConnectionId], recurrent_size: Option<usize>) -> Option<Block> {
    let own = ids[0];
    let others = *ids.get(1).unwrap_or(&own);
    for (index, &id) in ids.iter().enumerate() {
        let is_diagonal = recurrent_size.is_some_and(|size| index.is_multiple_of(size + 1));
        let expected = if is_diagonal { own } else { others };
        if id != expected {
            return None;
        }
    }
    Some(Block::Uniform { others, own })
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Wiring {
    /// Every distinct connection, the absent one first.
    connections: Vec<Connection>,
    /// In row-major order: rows are target populations, and columns are source populations.
    blocks: Vec<Block>,
}

impl Wiring {
    pub fn is_uniform(&self) -> bool {
        self.blocks.iter().all(Block::is_uniform)
    }
}

/// A [`Connection`] in a form that can be hashed.
#[derive(PartialEq, Eq, Hash)]
struct ConnectionKey {
    family: &'static str,
    parameter_bits: Vec<u64>,
    probability_bits: u64,
}

impl ConnectionKey {
    fn new(connection: &Connection) -> Self {
        let parameters = connection.weight.parameters();
        Self {
            family: connection.weight.family(),
            parameter_bits: parameters.into_iter().map(f64::to_bits).collect(),
            probability_bits: connection.probability.to_bits(),
        }
    }
}

/// Collects blocks while a file is read.
pub(super) struct WiringBuilder<'a> {
    populations: &'a [Population],
    wiring: Wiring,
    ids: FxHashMap<ConnectionKey, ConnectionId>,
}

impl<'a> WiringBuilder<'a> {
    pub fn new(populations: &'a [Population]) -> Self {
        Self {
            populations,
            wiring: Wiring {
                connections: vec![Connection::ABSENT],
                blocks: vec![Block::UNCONNECTED; populations.len().pow(2)],
            },
            ids: FxHashMap::default(),
        }
    }

    /// The id of this connection, which is added if it is new.
    pub fn intern(&mut self, connection: Connection) -> ConnectionId {
        if connection.probability == 0.0 || connection.weight == Weight::Constant(0.0) {
            return ConnectionId::ABSENT;
        }
        let entry = self.ids.entry(ConnectionKey::new(&connection));
        *entry.or_insert_with(|| append(&mut self.wiring.connections, connection))
    }

    pub fn set(&mut self, to: usize, from: usize, block: Block) {
        *self.block_mut(to, from) = block;
    }

    pub fn set_autapse(&mut self, population: usize, autapse: ConnectionId) {
        let size = self.populations[population].size();
        match self.block_mut(population, population) {
            Block::Uniform { own, .. } => *own = autapse,
            Block::PerPair(ids) => {
                for neuron in 0..size {
                    ids[neuron * size + neuron] = autapse;
                }
            }
        }
    }

    fn block_mut(&mut self, to: usize, from: usize) -> &mut Block {
        &mut self.wiring.blocks[to * self.populations.len() + from]
    }

    /// Brings the wiring into a canonical form, which does not depend on how the file was written:
    /// matrices of equal entries become uniform blocks, and connections are numbered in the order
    /// of their first use.
    pub fn finish(mut self) -> Wiring {
        for (to, targets) in self.populations.iter().enumerate() {
            for from in 0..self.populations.len() {
                let recurrent_size = (to == from).then_some(targets.size());
                self.block_mut(to, from).simplify(recurrent_size);
            }
        }
        renumbered(self.wiring)
    }
}

fn append(connections: &mut Vec<Connection>, connection: Connection) -> ConnectionId {
    let id = ConnectionId(connections.len() as u32);
    connections.push(connection);
    id
}

/// Numbers the connections in the order of their first use, and drops those that are not used.
fn renumbered(wiring: Wiring) -> Wiring {
    let old_connections = wiring.connections;
    let mut connections = vec![Connection::ABSENT];
    let mut new_ids = vec![None; old_connections.len()];
    new_ids[ConnectionId::ABSENT.index()] = Some(ConnectionId::ABSENT);
    let mut renumber = |id: &mut ConnectionId| {
        let old = id.index();
        let add = || append(&mut connections, old_connections[old].clone());
        *id = *new_ids[old].get_or_insert_with(add);
    };

    let mut blocks = wiring.blocks;
    for block in &mut blocks {
        match block {
            Block::Uniform { others, own } => {
                renumber(others);
                renumber(own);
            }
            Block::PerPair(ids) => {
                for id in ids {
                    renumber(id);
                }
            }
        }
    }
    Wiring {
        connections,
        blocks,
    }
}

/// Removes the connections that are absent or occur zero times.
pub(super) fn drop_absent(inputs: &mut Vec<(ConnectionId, u32)>) {
    inputs.retain(|&(id, count)| id != ConnectionId::ABSENT && count > 0);
}

impl Network {
    /// Every distinct connection, the absent one first.
    pub(crate) fn connections(&self) -> &[Connection] {
        &self.wiring.connections
    }

    pub(crate) fn connection(&self, id: ConnectionId) -> &Connection {
        &self.wiring.connections[id.index()]
    }

    /// The same network, with every connection present that can be. The slacks stay as they are.
    pub(crate) fn with_certain_connections(&self) -> Self {
        let mut certain = self.clone();
        for connection in &mut certain.wiring.connections[1..] {
            connection.probability = 1.0;
        }
        certain
    }

    /// The connections to population `to` from population `from`.
    pub(crate) fn block(&self, to: usize, from: usize) -> &Block {
        &self.wiring.blocks[to * self.populations.len() + from]
    }

    /// The connection to neuron `target` from neuron `source`.
    pub(crate) fn between(&self, target: usize, source: usize) -> ConnectionId {
        let to = self.population_of(target);
        let from = self.population_of(source);
        let targets = &self.populations[to].neurons;
        let sources = &self.populations[from].neurons;
        match self.block(to, from) {
            Block::Uniform { own, .. } if target == source => *own,
            Block::Uniform { others, .. } => *others,
            Block::PerPair(ids) => {
                let row = target - targets.start;
                let column = source - sources.start;
                ids[row * sources.len() + column]
            }
        }
    }

    /// The connections that reach `target` from population `from`, each with how often it occurs.
    pub(crate) fn sources(&self, target: usize, from: usize) -> Vec<(ConnectionId, u32)> {
        let to = self.population_of(target);
        let size = self.populations[from].size();
        let mut sources = match self.block(to, from) {
            Block::Uniform { others, own } => {
                let other_neurons = size as u32 - u32::from(to == from);
                vec![(*others, other_neurons), (*own, 1)]
            }
            Block::PerPair(ids) => {
                let row = target - self.populations[to].neurons.start;
                let ids = &ids[row * size..][..size];
                ids.iter().map(|&id| (id, 1)).collect()
            }
        };
        drop_absent(&mut sources);
        sources
    }

    /// The population's neurons whose inputs can differ. If all blocks that reach it are uniform,
    /// the first neuron stands for all.
    pub(crate) fn distinct_targets(&self, to: usize) -> Range<usize> {
        let neurons = self.populations[to].neurons.clone();
        let is_uniform = (0..self.populations.len()).all(|from| self.block(to, from).is_uniform());
        if is_uniform {
            neurons.start..neurons.start + 1
        } else {
            neurons
        }
    }
}

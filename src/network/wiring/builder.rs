//! Collecting the blocks of a file, and bringing them into a canonical form.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::{Block, ConnectionId, Projection, Wiring};
use crate::base::sparse::SparseRows;
use crate::network::{Connection, Population, Weight};

/// The connection between two neurons, which are numbered within the network.
#[derive(Debug, Clone, Copy)]
pub(in crate::network) struct PairEntry {
    pub target: u32,
    pub source: u32,
    pub id: ConnectionId,
}

impl PairEntry {
    pub fn new(target: usize, source: usize, id: ConnectionId) -> Self {
        Self {
            target: target as u32,
            source: source as u32,
            id,
        }
    }

    fn place(&self) -> (u32, u32) {
        (self.target, self.source)
    }

    fn is_autapse(&self) -> bool {
        self.target == self.source
    }
}

/// A [`Block`] that a later one can still replace.
#[derive(Debug, Clone)]
pub(in crate::network) enum BlockDraft {
    Uniform {
        others: ConnectionId,
        own: ConnectionId,
    },
    /// In any order. A pair that is left out is not connected.
    PerPair(Vec<PairEntry>),
}

impl BlockDraft {
    pub const UNCONNECTED: Self = Self::Uniform {
        others: ConnectionId::ABSENT,
        own: ConnectionId::ABSENT,
    };

    /// Sorts the entries, makes the block uniform if they allow it, and clears the ids that no pair
    /// uses. It has so many `pairs`, of which `autapses` join a neuron to itself.
    fn simplify(&mut self, pairs: usize, autapses: usize) {
        if let Self::PerPair(entries) = self {
            entries.retain(|entry| entry.id != ConnectionId::ABSENT);
            entries.sort_unstable_by_key(PairEntry::place);
            let own = entries.iter().filter(|entry| entry.is_autapse());
            let others = entries.iter().filter(|entry| !entry.is_autapse());
            if let Some(own) = common_id(own, autapses)
                && let Some(others) = common_id(others, pairs - autapses)
            {
                *self = Self::Uniform { others, own };
            }
        }
        if let Self::Uniform { others, own } = self {
            if autapses == 0 {
                *own = ConnectionId::ABSENT;
            }
            if autapses == pairs {
                *others = ConnectionId::ABSENT;
            }
        }
    }
}

/// The connection that all of so many pairs have, given the entries of the connected ones.
fn common_id<'a>(
    mut entries: impl Iterator<Item = &'a PairEntry>,
    pairs: usize,
) -> Option<ConnectionId> {
    let Some(first) = entries.next() else {
        return Some(ConnectionId::ABSENT);
    };
    let equal = 1 + entries.take_while(|entry| entry.id == first.id).count();
    (equal == pairs).then_some(first.id)
}

/// A [`Connection`] as the key of a map. None of its numbers is NaN.
#[derive(PartialEq)]
struct ConnectionKey(Connection);

impl Eq for ConnectionKey {}

impl Hash for ConnectionKey {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Self(connection) = self;
        let weight = &connection.weight;
        for number in [connection.probability, weight.mean(), weight.variance()] {
            // Adding zero turns -0 into 0, which it equals.
            state.write_u64((number + 0.0).to_bits().rotate_left(32));
        }
    }
}

/// Collects blocks while a file is read.
pub(in crate::network) struct WiringBuilder<'a> {
    populations: &'a [Population],
    connections: Vec<Connection>,
    blocks: Vec<BlockDraft>,
    ids: FxHashMap<ConnectionKey, ConnectionId>,
}

impl<'a> WiringBuilder<'a> {
    pub fn new(populations: &'a [Population]) -> Self {
        Self {
            populations,
            connections: vec![Connection::ABSENT],
            blocks: vec![BlockDraft::UNCONNECTED; populations.len().pow(2)],
            ids: FxHashMap::default(),
        }
    }

    /// The id of this connection, which is added if it is new.
    pub fn intern(&mut self, connection: Connection) -> ConnectionId {
        if connection.probability == 0.0 || connection.weight == Weight::Constant(0.0) {
            return ConnectionId::ABSENT;
        }
        let entry = self.ids.entry(ConnectionKey(connection.clone()));
        *entry.or_insert_with(|| append(&mut self.connections, connection))
    }

    pub fn set(&mut self, to: usize, from: usize, block: BlockDraft) {
        *self.block_mut(to, from) = block;
    }

    /// Adds a pair to a block that has been set to be given pair by pair.
    pub fn add_pair(&mut self, to: usize, from: usize, entry: PairEntry) {
        if let BlockDraft::PerPair(entries) = self.block_mut(to, from) {
            entries.push(entry);
        }
    }

    pub fn set_autapse(&mut self, population: usize, autapse: ConnectionId) {
        let neurons = self.populations[population].neurons.clone();
        match self.block_mut(population, population) {
            BlockDraft::Uniform { own, .. } => *own = autapse,
            BlockDraft::PerPair(entries) => {
                entries.retain(|entry| !entry.is_autapse());
                entries.extend(neurons.map(|neuron| PairEntry::new(neuron, neuron, autapse)));
            }
        }
    }

    fn block_mut(&mut self, to: usize, from: usize) -> &mut BlockDraft {
        &mut self.blocks[to * self.populations.len() + from]
    }

    /// Brings the wiring into a canonical form, which does not depend on how the file was written:
    /// matrices of equal entries become uniform blocks, and connections are numbered in the order
    /// of their first use.
    pub fn finish(self) -> Wiring {
        drop(self.ids);
        let mut numbering = Numbering::new(self.connections);
        let mut drafts = self.blocks.into_iter();
        let mut blocks = Vec::new();
        let mut projections = Vec::new();
        let mut inputs = SparseRows::with_capacity(0);
        for (to, targets) in self.populations.iter().enumerate() {
            let mut uniform = Vec::new();
            let mut listed = Vec::new();
            let row = self.populations.iter().zip(&mut drafts);
            for (from, (sources, mut draft)) in row.enumerate() {
                let pairs = targets.size() * sources.size();
                let autapses = if to == from { targets.size() } else { 0 };
                draft.simplify(pairs, autapses);
                match draft {
                    BlockDraft::Uniform { others, own } => {
                        let others = numbering.use_for(others, pairs - autapses);
                        let own = numbering.use_for(own, autapses);
                        blocks.push(Block::Uniform { others, own });
                        if [others, own] != [ConnectionId::ABSENT; 2] {
                            uniform.push(Projection { from, others, own });
                        }
                    }
                    BlockDraft::PerPair(mut entries) => {
                        for entry in &mut entries {
                            entry.id = numbering.use_for(entry.id, 1);
                        }
                        blocks.push(Block::PerPair);
                        listed.append(&mut entries);
                    }
                }
            }
            listed.sort_by_key(PairEntry::place);
            for entry in listed {
                inputs.push(entry.target as usize, entry.source as usize, entry.id);
            }
            projections.push(uniform);
        }
        Wiring {
            connections: numbering.used,
            blocks,
            projections,
            outputs: inputs.transposed(),
            inputs,
            mean_connections: numbering.mean_connections,
            possible_connections: numbering.possible_connections,
        }
    }
}

fn append(connections: &mut Vec<Connection>, connection: Connection) -> ConnectionId {
    let id = ConnectionId(connections.len() as u32);
    connections.push(connection);
    id
}

/// Numbers the connections in the order of their first use, and counts the uses.
struct Numbering {
    read: Vec<Connection>,
    new_ids: Vec<Option<ConnectionId>>,
    used: Vec<Connection>,
    mean_connections: f64,
    possible_connections: f64,
}

impl Numbering {
    fn new(read: Vec<Connection>) -> Self {
        Self {
            new_ids: vec![None; read.len()],
            read,
            used: vec![Connection::ABSENT],
            mean_connections: 0.0,
            possible_connections: 0.0,
        }
    }

    /// The new id of a connection that joins so many pairs.
    fn use_for(&mut self, old: ConnectionId, pairs: usize) -> ConnectionId {
        if old == ConnectionId::ABSENT {
            return old;
        }
        let connection = &self.read[old.index()];
        self.mean_connections += connection.probability * pairs as f64;
        self.possible_connections += pairs as f64;
        *self.new_ids[old.index()].get_or_insert_with(|| append(&mut self.used, connection.clone()))
    }
}

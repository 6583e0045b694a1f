//! Collecting the blocks of a file, and bringing them into a canonical form.

use std::collections::BTreeSet;

use super::dependence::{Coupling, Dependence, unordered};
use super::table::{ConnectionTable, append};
use super::{Block, ConnectionId, Projection, Wiring};
use crate::base::sparse::SparseRows;
use crate::network::{Connection, Population};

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

    /// The connection between two different neurons. Any entries must be sorted.
    fn between(&self, target: u32, source: u32) -> ConnectionId {
        match self {
            Self::Uniform { others, .. } => *others,
            Self::PerPair(entries) => entries
                .binary_search_by_key(&(target, source), PairEntry::place)
                .map_or(ConnectionId::ABSENT, |index| entries[index].id),
        }
    }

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

/// Collects blocks while a file is read.
pub(in crate::network) struct WiringBuilder<'a> {
    populations: &'a [Population],
    table: ConnectionTable,
    blocks: Vec<BlockDraft>,
    dependence: Dependence,
    threshold_inputs: Vec<Vec<ConnectionId>>,
}

impl<'a> WiringBuilder<'a> {
    pub fn new(populations: &'a [Population]) -> Self {
        Self {
            populations,
            table: ConnectionTable::of(vec![Connection::ABSENT]),
            blocks: vec![BlockDraft::UNCONNECTED; populations.len().pow(2)],
            dependence: Dependence::default(),
            threshold_inputs: vec![Vec::new(); populations.len()],
        }
    }

    /// The id of this connection, which is added if it is new.
    pub fn intern(&mut self, connection: Connection) -> ConnectionId {
        self.table.intern(connection)
    }

    /// Replaces a block, which ends any coupling with the opposite one.
    pub fn set(&mut self, to: usize, from: usize, block: BlockDraft, indegree: Option<u32>) {
        *self.block_mut(to, from) = block;
        self.dependence.couplings.remove(&unordered(to, from));
        match indegree {
            Some(indegree) => self.dependence.indegrees.insert([to, from], indegree),
            None => self.dependence.indegrees.remove(&[to, from]),
        };
    }

    pub fn couple(&mut self, a: usize, b: usize, coupling: Coupling) {
        if coupling != Coupling::default() {
            self.dependence.couplings.insert(unordered(a, b), coupling);
        }
    }

    /// The distinct laws of the two directions between different neurons of two populations. Where
    /// pairs are listed, those that have only one direction are left out.
    pub fn opposite_connections(&mut self, a: usize, b: usize) -> Vec<[Connection; 2]> {
        for (to, from) in [(a, b), (b, a)] {
            if let BlockDraft::PerPair(entries) = self.block_mut(to, from) {
                entries.sort_unstable_by_key(PairEntry::place);
            }
        }
        let count = self.populations.len();
        let mut pairs = BTreeSet::new();
        match [&self.blocks[a * count + b], &self.blocks[b * count + a]] {
            [BlockDraft::PerPair(entries), opposite] | [opposite, BlockDraft::PerPair(entries)] => {
                for entry in entries.iter().filter(|entry| !entry.is_autapse()) {
                    pairs.insert([entry.id, opposite.between(entry.source, entry.target)]);
                }
                pairs.retain(|pair| !pair.contains(&ConnectionId::ABSENT));
            }
            _ if a == b && self.populations[a].size() == 1 => {}
            uniform => _ = pairs.insert(uniform.map(|block| block.between(0, 0))),
        }
        let connection = |id: ConnectionId| self.table.connections[id.index()].clone();
        pairs.into_iter().map(|pair| pair.map(connection)).collect()
    }

    /// Adds a pair to a block that has been set to be given pair by pair.
    pub fn add_pair(&mut self, to: usize, from: usize, entry: PairEntry) {
        if let BlockDraft::PerPair(entries) = self.block_mut(to, from) {
            entries.push(entry);
        }
    }

    /// From one connection for all of a population's neurons, or one for each.
    pub fn set_autapses(&mut self, population: usize, autapses: Vec<Connection>) {
        let ids: Vec<_> = autapses.into_iter().map(|law| self.intern(law)).collect();
        let neurons = self.populations[population].neurons.clone();
        let block = self.block_mut(population, population);
        let mut entries = match block {
            BlockDraft::Uniform { own, .. } if ids.len() == 1 => return *own = ids[0],
            BlockDraft::Uniform { others, .. } if *others == ConnectionId::ABSENT => Vec::new(),
            BlockDraft::Uniform { others, .. } => {
                let others = *others;
                let row =
                    |target| (neurons.clone()).map(move |j| PairEntry::new(target, j, others));
                neurons.clone().flat_map(row).collect()
            }
            BlockDraft::PerPair(entries) => std::mem::take(entries),
        };
        entries.retain(|entry| !entry.is_autapse());
        for (neuron, &id) in neurons.zip(ids.iter().cycle()) {
            entries.push(PairEntry::new(neuron, neuron, id));
        }
        *block = BlockDraft::PerPair(entries);
    }

    /// The same for minus their thresholds. There are none if those are not random.
    pub fn set_threshold_inputs(&mut self, population: usize, inputs: Vec<Connection>) {
        self.threshold_inputs[population] =
            inputs.into_iter().map(|law| self.intern(law)).collect();
    }

    fn block_mut(&mut self, to: usize, from: usize) -> &mut BlockDraft {
        &mut self.blocks[to * self.populations.len() + from]
    }

    /// Brings the wiring into a canonical form, which does not depend on how the file was written:
    /// matrices of equal entries become uniform blocks, and connections are numbered in the order
    /// of their first use.
    pub fn finish(mut self, has_spins: bool) -> Wiring {
        let connections = std::mem::take(&mut self.table.connections);
        drop(self.table);
        let mut numbering = Numbering::new(connections);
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
        for id in self.threshold_inputs.iter_mut().flatten() {
            *id = numbering.use_for(*id, 0);
        }
        let mut wiring = Wiring {
            connections: numbering.used,
            certain: Vec::new(),
            mirrored: Vec::new(),
            threshold_inputs: self.threshold_inputs,
            dependence: self.dependence,
            blocks,
            projections,
            outputs: inputs.transposed(),
            inputs,
            mean_connections: numbering.mean_connections,
            possible_connections: numbering.possible_connections,
        };
        wiring.add_derived_connections(has_spins);
        wiring
    }
}

impl Wiring {
    fn add_derived_connections(&mut self, has_spins: bool) {
        let has_indegrees = !self.dependence.indegrees.is_empty();
        if !has_indegrees && !has_spins {
            return;
        }
        let mut table = ConnectionTable::of(std::mem::take(&mut self.connections));
        if has_indegrees {
            self.certain = table.derived(|connection| Connection {
                probability: 1.0,
                weight: connection.weight.clone(),
            });
        }
        if has_spins {
            self.mirrored = table.derived(Connection::mirrored);
        }
        self.connections = table.connections;
    }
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

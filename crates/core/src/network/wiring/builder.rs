//! Collecting the blocks of a file, and bringing them into a canonical form.

use std::collections::{BTreeMap, BTreeSet};

use super::dependence::{Coupling, Dependence, unordered};
use super::table::{ConnectionTable, append};
use super::{Block, ConnectionId, Projection, Wiring};
use crate::base::error::{Result, too_large};
use crate::base::memory;
use crate::base::number::grouped;
use crate::base::sparse::SparseRows;
use crate::network::{Connection, Network, Population};

/// The most pairs of two populations that can each have a law of their own.
pub(in crate::network) const MAX_PAIRS: usize = 100_000_000;
/// The most memory that such a pair takes while the network is made.
pub(in crate::network) const BYTES_PER_PAIR: u64 = 150;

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
        if let BlockDraft::Uniform { own, .. } = self.block_mut(population, population)
            && let [common] = ids[..]
        {
            *own = common;
            return;
        }
        let mut entries = self.take_pairs(population, population);
        entries.retain(|entry| !entry.is_autapse());
        for (neuron, &id) in neurons.zip(ids.iter().cycle()) {
            entries.push(PairEntry::new(neuron, neuron, id));
        }
        *self.block_mut(population, population) = BlockDraft::PerPair(entries);
    }

    /// Takes a block out, pair by pair.
    fn take_pairs(&mut self, to: usize, from: usize) -> Vec<PairEntry> {
        let (others, own) = match self.block_mut(to, from) {
            BlockDraft::PerPair(entries) => return std::mem::take(entries),
            &mut BlockDraft::Uniform { others, own } => (others, own),
        };
        let mut entries = Vec::new();
        for target in self.populations[to].neurons.clone() {
            if others != ConnectionId::ABSENT {
                let sources = self.populations[from].neurons.clone();
                let sources = sources.filter(|&source| source != target);
                entries.extend(sources.map(|source| PairEntry::new(target, source, others)));
            }
            if to == from {
                entries.push(PairEntry::new(target, target, own));
            }
        }
        entries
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

impl Network {
    /// The wiring of a network with classes, on parts of its populations.
    pub(in crate::network) fn wiring_of_parts(
        &self,
        parts: &[Population],
        parents: &[usize],
    ) -> Wiring {
        let mut builder = WiringBuilder::new(parts);
        builder.table = ConnectionTable::of(self.wiring.connections.clone());
        for (to, &targets) in parents.iter().enumerate() {
            builder.threshold_inputs[to] = self.threshold_inputs(targets).to_vec();
            for (from, &sources) in parents.iter().enumerate() {
                if let Block::Uniform { others, own } = self.block(targets, sources) {
                    builder.set(
                        to,
                        from,
                        BlockDraft::Uniform { others, own },
                        self.indegree(targets, sources),
                    );
                    builder.couple(to, from, self.coupling(targets, sources));
                }
            }
        }
        builder.finish(self.has_spins())
    }

    /// Its wiring with another law for each `[target, source]` of these, and without some blocks.
    pub(in crate::network) fn wiring_with(
        &self,
        changes: &BTreeMap<[usize; 2], Connection>,
        removed_blocks: &[[usize; 2]],
    ) -> Result<Wiring> {
        let mut builder = self.wiring_builder();
        for &[to, from] in removed_blocks {
            builder.set(to, from, BlockDraft::UNCONNECTED, None);
        }
        let mut by_block = BTreeMap::<_, Vec<_>>::new();
        for (&[target, source], connection) in changes {
            let block = [target, source].map(|neuron| self.population_of(neuron));
            let entry = PairEntry::new(target, source, builder.intern(connection.clone()));
            by_block.entry(block).or_default().push(entry);
        }
        for ([to, from], changed) in by_block {
            self.require_room_to_list(to, from)?;
            let mut entries = builder.take_pairs(to, from);
            entries.retain(|entry| {
                changed
                    .binary_search_by_key(&entry.place(), PairEntry::place)
                    .is_err()
            });
            entries.extend(changed);
            *builder.block_mut(to, from) = BlockDraft::PerPair(entries);
        }
        Ok(builder.finish(self.has_spins()))
    }

    pub(in crate::network) fn require_room_to_list(&self, to: usize, from: usize) -> Result<()> {
        let pairs = match self.block(to, from) {
            Block::Uniform { others, .. } if others != ConnectionId::ABSENT => {
                self.populations[to].size() * self.populations[from].size()
            }
            _ => return Ok(()),
        };
        if pairs > MAX_PAIRS {
            too_large!(
                "changing one connection needs a law for each of {} pairs, and the limit is {}",
                grouped(pairs),
                grouped(MAX_PAIRS)
            );
        }
        memory::require(
            BYTES_PER_PAIR * pairs as u64,
            "a law for each pair of a block",
        )
    }

    /// A builder that would finish as this network's wiring.
    fn wiring_builder(&self) -> WiringBuilder<'_> {
        let draft = |block: &Block| match *block {
            Block::Uniform { others, own } => BlockDraft::Uniform { others, own },
            Block::PerPair => BlockDraft::PerPair(Vec::new()),
        };
        let mut builder = WiringBuilder {
            populations: &self.populations,
            table: ConnectionTable::of(self.wiring.connections.clone()),
            blocks: self.wiring.blocks.iter().map(draft).collect(),
            dependence: self.wiring.dependence.clone(),
            threshold_inputs: self.wiring.threshold_inputs.clone(),
        };
        for (to, targets) in self.populations.iter().enumerate() {
            for target in targets.neurons.clone() {
                for (source, id) in self.listed_inputs(target) {
                    builder.add_pair(
                        to,
                        self.population_of(source),
                        PairEntry::new(target, source, id),
                    );
                }
            }
        }
        builder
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

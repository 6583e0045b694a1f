//! Which connection joins each pair of neurons, stored by pairs of populations.

use rustc_hash::FxHashMap;

use super::{Connection, Network, Population, Weight};

/// A place in [`Network::connections`]. Equal connections have equal ids.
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
    /// One law for each pair, a target's sources side by side.
    PerPair(Box<[ConnectionId]>),
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Wiring {
    connections: Vec<Connection>,
    /// A target population's sources side by side.
    blocks: Vec<Block>,
}

impl Wiring {
    pub fn is_uniform(&self) -> bool {
        self.blocks
            .iter()
            .all(|block| matches!(block, Block::Uniform { .. }))
    }
}

/// Collects blocks while a file is read.
pub(super) struct WiringBuilder<'a> {
    populations: &'a [Population],
    wiring: Wiring,
    known: FxHashMap<(&'static str, Vec<u64>), ConnectionId>,
}

impl<'a> WiringBuilder<'a> {
    pub fn new(populations: &'a [Population]) -> Self {
        let unconnected = Block::Uniform {
            others: ConnectionId::ABSENT,
            own: ConnectionId::ABSENT,
        };
        let blocks = vec![unconnected; populations.len().pow(2)];
        Self {
            populations,
            wiring: Wiring {
                connections: vec![Connection::ABSENT],
                blocks,
            },
            known: FxHashMap::default(),
        }
    }

    pub fn intern(&mut self, connection: Connection) -> ConnectionId {
        if connection.probability == 0.0 || connection.weight == Weight::Constant(0.0) {
            return ConnectionId::ABSENT;
        }
        let numbers = connection
            .weight
            .parameters()
            .into_iter()
            .chain([connection.probability]);
        let key = (
            connection.weight.family(),
            numbers.map(f64::to_bits).collect(),
        );
        *self.known.entry(key).or_insert_with(|| {
            self.wiring.connections.push(connection);
            ConnectionId(self.wiring.connections.len() as u32 - 1)
        })
    }

    pub fn set(&mut self, to: usize, from: usize, block: Block) {
        self.wiring.blocks[to * self.populations.len() + from] = block;
    }

    pub fn set_autapse(&mut self, population: usize, autapse: ConnectionId) {
        match &mut self.wiring.blocks[population * (self.populations.len() + 1)] {
            Block::Uniform { own, .. } => *own = autapse,
            Block::PerPair(ids) => {
                ids.iter_mut()
                    .step_by(self.populations[population].size() + 1)
                    .for_each(|id| *id = autapse);
            }
        }
    }

    /// Brings the wiring into a form that does not depend on how the file was written: matrices of equal
    /// entries become uniform blocks, and connections are numbered in the order of their first use.
    pub fn finish(self) -> Wiring {
        let Wiring {
            connections: read,
            mut blocks,
        } = self.wiring;
        let mut connections = vec![Connection::ABSENT];
        let mut numbers = vec![None; read.len()];
        numbers[0] = Some(ConnectionId::ABSENT);
        let mut renumber = |id: &mut ConnectionId| {
            *id = *numbers[id.index()].get_or_insert_with(|| {
                connections.push(read[id.index()].clone());
                ConnectionId(connections.len() as u32 - 1)
            });
        };
        let count = self.populations.len();
        for (index, block) in blocks.iter_mut().enumerate() {
            let to = index / count;
            let from = index % count;
            simplify(block, (to == from).then(|| self.populations[to].size()));
            match block {
                Block::Uniform { others, own } => [others, own].into_iter().for_each(&mut renumber),
                Block::PerPair(ids) => ids.iter_mut().for_each(&mut renumber),
            }
        }
        Wiring {
            connections,
            blocks,
        }
    }
}

/// `own_size` is the population's size where the block joins it to itself.
fn simplify(block: &mut Block, own_size: Option<usize>) {
    if let Block::PerPair(ids) = block {
        let own = ids[0];
        let others = ids[1 % ids.len()];
        let expected = |index: usize| {
            if own_size.is_some_and(|n| index.is_multiple_of(n + 1)) {
                own
            } else {
                others
            }
        };
        if ids
            .iter()
            .enumerate()
            .all(|(index, &id)| id == expected(index))
        {
            *block = Block::Uniform { others, own };
        }
    }
    match (block, own_size) {
        (Block::Uniform { own, .. }, None) => *own = ConnectionId::ABSENT,
        (Block::Uniform { others, .. }, Some(1)) => *others = ConnectionId::ABSENT,
        _ => {}
    }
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
        certain.wiring.connections[1..]
            .iter_mut()
            .for_each(|connection| connection.probability = 1.0);
        certain
    }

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
                ids[(target - targets.start) * sources.len() + source - sources.start]
            }
        }
    }

    /// The connections that reach `target` from population `from`, each with how often it occurs.
    pub(crate) fn sources(&self, target: usize, from: usize) -> Vec<(ConnectionId, u32)> {
        let to = self.population_of(target);
        let size = self.populations[from].size();
        let mut sources = match self.block(to, from) {
            Block::Uniform { others, own } => {
                vec![(*others, size as u32 - u32::from(to == from)), (*own, 1)]
            }
            Block::PerPair(ids) => {
                let place = target - self.populations[to].neurons.start;
                ids[place * size..][..size]
                    .iter()
                    .map(|&id| (id, 1))
                    .collect()
            }
        };
        sources.retain(|&(id, count)| id != ConnectionId::ABSENT && count > 0);
        sources
    }

    /// The population's neurons that can differ in their inputs: all of them, or the first for all.
    pub(crate) fn distinct_targets(&self, to: usize) -> std::ops::Range<usize> {
        let neurons = self.populations[to].neurons.clone();
        let alike = (0..self.populations.len())
            .all(|from| matches!(self.block(to, from), Block::Uniform { .. }));
        if alike {
            neurons.start..neurons.start + 1
        } else {
            neurons
        }
    }
}

//! The distinct connections of a network, and those that the engines derive from them.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::ConnectionId;
use crate::network::Connection;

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

/// Gives equal connections equal ids.
pub(super) struct ConnectionTable {
    pub connections: Vec<Connection>,
    ids: FxHashMap<ConnectionKey, ConnectionId>,
}

impl ConnectionTable {
    /// From distinct connections, the absent one first.
    pub fn of(connections: Vec<Connection>) -> Self {
        Self {
            connections,
            ids: FxHashMap::default(),
        }
    }

    /// The id of this connection, which is added if it is new.
    pub fn intern(&mut self, connection: Connection) -> ConnectionId {
        if connection.is_absent() {
            return ConnectionId::ABSENT;
        }
        // The first connections are indexed only now, since a removal needs no index.
        for (known, id) in self.connections[self.ids.len()..]
            .iter()
            .zip(self.ids.len() as u32..)
        {
            self.ids
                .insert(ConnectionKey(known.clone()), ConnectionId(id));
        }
        let entry = self.ids.entry(ConnectionKey(connection.clone()));
        *entry.or_insert_with(|| append(&mut self.connections, connection))
    }

    /// For each connection so far, the id of what `derive` makes of it.
    pub fn derived(&mut self, derive: impl Fn(&Connection) -> Connection) -> Vec<ConnectionId> {
        (0..self.connections.len())
            .map(|index| self.intern(derive(&self.connections[index])))
            .collect()
    }
}

pub(super) fn append(connections: &mut Vec<Connection>, connection: Connection) -> ConnectionId {
    let id = ConnectionId(connections.len() as u32);
    connections.push(connection);
    id
}

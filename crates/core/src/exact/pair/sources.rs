//! Sets of a neuron's sources, and the sums that they make in two states.

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::network::{ConnectionId, Network, Role, Split};

/// So many sources with one connection and one role.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Sources {
    pub id: ConnectionId,
    pub role: Role,
    pub count: u32,
}

/// The part of a neuron's input that a sum is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Term {
    Shared,
    /// The rest of it in the first state, or in the second.
    First,
    Second,
}

impl Term {
    pub const ALL: [Self; 3] = [Self::Shared, Self::First, Self::Second];
}

impl Sources {
    /// Those of each role that a split has.
    pub fn of_split(id: ConnectionId, split: Split) -> impl Iterator<Item = Self> {
        split
            .roles()
            .map(move |(role, count)| Self { id, role, count })
    }

    /// What each of them adds to a term.
    pub fn delivered(self, network: &Network, term: Term) -> ConnectionId {
        let [in_first, in_second] = self.role.values();
        match (term, in_first == in_second) {
            (Term::Shared, true) | (Term::First, false) => network.delivered(self.id, in_first),
            (Term::Second, false) => network.delivered(self.id, in_second),
            _ => ConnectionId::ABSENT,
        }
    }
}

/// A hash of a multiset. It adds up, so that the key of a union costs one addition.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub(super) struct Key(u64);

impl Key {
    pub fn of(element: usize, count: u32) -> Self {
        let hash = SplitMix64::seed_from_u64(element as u64).next_u64();
        Self(hash.wrapping_mul(count.into()))
    }

    fn of_connections(id: ConnectionId, count: u32) -> Self {
        if id == ConnectionId::ABSENT {
            Self(0)
        } else {
            Self::of(id.index(), count)
        }
    }

    pub fn plus(self, other: Self) -> Self {
        Self(self.0.wrapping_add(other.0))
    }
}

/// What tells the sums of some sources from those of others.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub(super) struct Keys {
    /// For each [`Term`].
    pub terms: [Key; 3],
    /// Among spins, of the sources that differ between the states, whichever way.
    pub differing: Key,
}

impl Keys {
    pub fn of(network: &Network, sources: &[Sources]) -> Self {
        let of_some = |some: &Sources| {
            let key = |term| Key::of_connections(some.delivered(network, term), some.count);
            let terms = Term::ALL.map(key);
            let differing = if network.has_spins() {
                terms[1].plus(terms[2])
            } else {
                Key(0)
            };
            Self { terms, differing }
        };
        sources
            .iter()
            .map(of_some)
            .fold(Self::default(), Self::plus)
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            terms: std::array::from_fn(|term| self.terms[term].plus(other.terms[term])),
            differing: self.differing.plus(other.differing),
        }
    }
}

/// Sorts the sources, and joins those with one connection and one role.
pub(super) fn merged(mut sources: Vec<Sources>) -> Vec<Sources> {
    sources.retain(|some| some.count > 0);
    sources.sort_unstable();
    sources.dedup_by(|later, kept| {
        let is_same = (later.id, later.role) == (kept.id, kept.role);
        kept.count += if is_same { later.count } else { 0 };
        is_same
    });
    sources
}

//! Which populations a `[[connection]]` block joins, and where they lie in its matrices.

use std::ops::Range;

use multistab_core::Network;
use multistab_core::text::escaped;
use toml_edit::{Item, TableLike, Value};

use super::values::MatrixSize;

/// The keys that name a block's targets and its sources.
pub(super) const SIDE_KEYS: [&str; 2] = ["to", "from"];
pub(super) const SAME_COPY: &str = "same_copy";

/// What one row or column of a matrix stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    /// A name of the side: one population, or all copies of one.
    Name,
    Population,
    Neuron,
}

/// The populations of a block's `to` or `from`, in the order of its rows or columns.
pub(super) struct Side {
    /// Those of each name.
    names: Vec<Range<usize>>,
    pub populations: Vec<usize>,
}

/// The rows or columns of a matrix that belong to some populations.
pub(super) struct Span {
    pub populations: Range<usize>,
    pub places: Range<usize>,
}

impl Side {
    pub fn of(network: &Network, block: &dyn TableLike, key: &str) -> Self {
        let declarations = network.declarations();
        let find =
            |name: &Value| declarations.named(&escaped(name.as_str()?), network.populations());
        let names: Vec<_> = match block.get(key).and_then(Item::as_value) {
            None => declarations.unnamed(is_within_copies(block)),
            Some(Value::Array(names)) => names.iter().filter_map(find).collect(),
            Some(name) => find(name).into_iter().collect(),
        };
        Self {
            populations: names.iter().cloned().flatten().collect(),
            names,
        }
    }

    /// One for each name in a matrix of names, and else for each population, in order.
    pub fn spans(&self, network: &Network, unit: Unit) -> Vec<Span> {
        let owners = match unit {
            Unit::Name => self.names.clone(),
            _ => self.populations.iter().map(|&one| one..one + 1).collect(),
        };
        let mut end = 0;
        let span = |populations: Range<usize>| {
            let start = end;
            end += match unit {
                Unit::Neuron => network.populations()[populations.start].size(),
                _ => 1,
            };
            Span {
                populations,
                places: start..end,
            }
        };
        owners.into_iter().map(span).collect()
    }

    /// The rows or columns of the populations of one `[[population]]`. The last come first, so that
    /// changing some does not move the rest.
    pub fn places_of(&self, network: &Network, table: usize, unit: Unit) -> Vec<Range<usize>> {
        let is_own = |span: &Span| network.declarations().index_of(span.populations.start) == table;
        let own = self.spans(network, unit).into_iter().filter(is_own);
        own.map(|span| span.places).rev().collect()
    }
}

pub(super) fn is_within_copies(block: &dyn TableLike) -> bool {
    block.get(SAME_COPY).and_then(Item::as_bool) == Some(true)
}

/// Both sides of a block. Rows are targets, and columns are sources.
pub(super) struct Sides {
    pub targets: Side,
    pub sources: Side,
    same_copy: bool,
}

impl Sides {
    pub fn of(network: &Network, block: &dyn TableLike) -> Self {
        Self {
            targets: Side::of(network, block, "to"),
            sources: Side::of(network, block, "from"),
            same_copy: is_within_copies(block),
        }
    }

    /// Each `[target, source]` of the populations that the block connects.
    pub fn covered(&self, network: &Network) -> impl Iterator<Item = [usize; 2]> {
        let row = |&to: &usize| self.sources.populations.iter().map(move |&from| [to, from]);
        let all = self.targets.populations.iter().flat_map(row);
        all.filter(|&pair| self.admits(network, pair))
    }

    /// Whether the block connects these two populations.
    pub fn covers(&self, network: &Network, target: usize, source: usize) -> bool {
        self.targets.populations.contains(&target)
            && self.sources.populations.contains(&source)
            && self.admits(network, [target, source])
    }

    fn admits(&self, network: &Network, [target, source]: [usize; 2]) -> bool {
        let copy = |population| network.declarations().copy_number(population);
        !self.same_copy || copy(target) == copy(source)
    }

    /// Whether a population is on both sides, so that the block has some pairs in both directions.
    pub fn has_both_directions(&self) -> bool {
        let mut targets = self.targets.populations.iter();
        targets.any(|target| self.sources.populations.contains(target))
    }

    pub fn unit_of(&self, size: MatrixSize) -> Unit {
        let shape = [size.rows, size.columns];
        let sides = [&self.targets, &self.sources];
        if shape == sides.map(|side| side.names.len()) {
            Unit::Name
        } else if shape == sides.map(|side| side.populations.len()) {
            Unit::Population
        } else {
            Unit::Neuron
        }
    }
}

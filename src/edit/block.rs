//! Which populations a `[[connection]]` block joins, and where they lie in its matrices.

use std::ops::Range;

use toml_edit::{Item, TableLike, Value};

use super::values::MatrixSize;
use crate::base::text::escaped;
use crate::network::Network;

/// The keys that name a block's targets and its sources.
pub(super) const SIDE_KEYS: [&str; 2] = ["to", "from"];

/// What one row or column of a matrix stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    Population,
    Neuron,
}

/// The populations of a block's `to` or `from`, in the order of its rows or columns.
pub(super) struct Side {
    pub populations: Vec<usize>,
}

impl Side {
    pub fn of(network: &Network, block: &dyn TableLike, key: &str) -> Self {
        let find = |name: &Value| find_population(network, name);
        let populations = match block.get(key).and_then(Item::as_value) {
            None => (0..network.populations().len()).collect(),
            Some(Value::Array(names)) => names.iter().filter_map(find).collect(),
            Some(name) => find(name).into_iter().collect(),
        };
        Self { populations }
    }

    pub fn position(&self, population: usize) -> Option<usize> {
        self.populations
            .iter()
            .position(|&other| other == population)
    }

    /// The rows or columns of the population at this position.
    pub fn span(&self, network: &Network, position: usize, unit: Unit) -> Range<usize> {
        let width = |&population: &usize| match unit {
            Unit::Population => 1,
            Unit::Neuron => network.populations()[population].size(),
        };
        let start: usize = self.populations[..position].iter().map(width).sum();
        start..start + width(&self.populations[position])
    }
}

fn find_population(network: &Network, name: &Value) -> Option<usize> {
    network.population_index(&escaped(name.as_str()?))
}

/// Both sides of a block. Rows are targets, and columns are sources.
pub(super) struct Sides {
    pub targets: Side,
    pub sources: Side,
}

impl Sides {
    pub fn of(network: &Network, block: &dyn TableLike) -> Self {
        Self {
            targets: Side::of(network, block, "to"),
            sources: Side::of(network, block, "from"),
        }
    }

    /// Whether the block connects these two populations.
    pub fn covers(&self, target: usize, source: usize) -> bool {
        self.targets.populations.contains(&target) && self.sources.populations.contains(&source)
    }

    /// Whether a population is on both sides, so that the block has some pairs in both directions.
    pub fn has_both_directions(&self) -> bool {
        let mut targets = self.targets.populations.iter();
        targets.any(|target| self.sources.populations.contains(target))
    }

    pub fn unit_of(&self, size: MatrixSize) -> Unit {
        if size.rows == self.targets.populations.len()
            && size.columns == self.sources.populations.len()
        {
            Unit::Population
        } else {
            Unit::Neuron
        }
    }
}

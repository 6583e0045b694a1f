//! Changing a network by changing its text, so that comments and layout stay. The reader is the only
//! judge of whether the result is a network.

mod document;
mod family;
mod fields;
mod populations;

use toml_edit::{DocumentMut, Item, Table, TableLike, Value};

pub(crate) use document::{Disk, Document};
pub(crate) use fields::{Field, Section};

use crate::base::error::{Error, Result, refuse};
use crate::base::text::escaped;
use crate::network::Network;

/// The text that a new network starts from.
pub(crate) const BLANK: &str = "name = \"New network\"\n\n[stimuli]\nA = 0\n\n[[population]]\nname = \"A\"\nsize = 2\nthreshold = 0\n";

const POPULATION: &str = "population";
const CONNECTION: &str = "connection";

/// A network's text, open for changes.
#[derive(Clone)]
pub(crate) struct Draft(DocumentMut);

impl Draft {
    pub fn of(network: &Network) -> Result<Self> {
        network
            .source()
            .parse()
            .map(Self)
            .map_err(|cause| Error::input(format!("cannot edit: {cause}")))
    }

    /// The changed network. An error is one line, since the user is not looking at the file.
    pub fn finish(self, old: &Network) -> Result<Network> {
        let network = Network::parse(&self.0.to_string(), "network").map_err(|error| {
            let text = error.to_string();
            let line = text.lines().next().unwrap_or_default();
            Error::input(line.split_once(": ").map_or(line, |(_, cause)| cause))
        })?;
        Ok(if self.0.contains_key("name") {
            network
        } else {
            network.named(old.name())
        })
    }

    /// The tables of `[[population]]` or `[[connection]]`, in either of TOML's spellings.
    fn tables(&self, key: &str) -> impl Iterator<Item = &dyn TableLike> {
        (0..).map_while(move |at| self.0.get(key)?.get(at)?.as_table_like())
    }

    fn table(&self, section: Section) -> Option<&dyn TableLike> {
        match section {
            Section::Top => Some(self.0.as_table()),
            Section::Stimuli => self.0.get("stimuli")?.as_table_like(),
            Section::Population(at) => self.tables(POPULATION).nth(at),
            Section::Connection(at) => self.tables(CONNECTION).nth(at),
        }
    }

    fn table_mut(&mut self, section: Section) -> Result<&mut dyn TableLike> {
        let item = match section {
            Section::Top => Some(self.0.as_item_mut()),
            Section::Stimuli => Some(self.0.entry("stimuli").or_insert_with(toml_edit::table)),
            Section::Population(at) => self.0.get_mut(POPULATION).and_then(|list| list.get_mut(at)),
            Section::Connection(at) => self.0.get_mut(CONNECTION).and_then(|list| list.get_mut(at)),
        };
        item.and_then(Item::as_table_like_mut)
            .ok_or_else(|| Error::input("that part of the network is gone"))
    }

    fn push(&mut self, key: &str, table: Table) {
        match self.0.entry(key).or_insert_with(toml_edit::array) {
            Item::ArrayOfTables(tables) => tables.push(table),
            Item::Value(Value::Array(tables)) => tables.push(table.into_inline_table()),
            _ => {}
        }
    }

    fn pop(&mut self, key: &str, at: usize) {
        match self.0.get_mut(key) {
            Some(Item::ArrayOfTables(tables)) if at < tables.len() => drop(tables.remove(at)),
            Some(Item::Value(Value::Array(tables))) if at < tables.len() => drop(tables.remove(at)),
            _ => {}
        }
    }

    /// Adds a block that replaces all others between two populations, and gives its section.
    pub fn add_connection(&mut self, network: &Network, to: usize, from: usize) -> Section {
        let name = |at: usize| {
            self.population_name(at)
                .unwrap_or(&network.populations()[at].name)
                .to_owned()
        };
        let words = [
            ("from", name(from)),
            ("to", name(to)),
            ("distribution", "normal".into()),
        ];
        let mut table: Table = words.into_iter().collect();
        table.extend([("probability", 1.0), ("mean", 1.0), ("sd", 0.5)]);
        self.push(CONNECTION, table);
        Section::Connection(self.tables(CONNECTION).count() - 1)
    }

    pub fn remove(&mut self, network: &Network, section: Section) -> Result<()> {
        match section {
            Section::Population(at) => return self.remove_population(network, at),
            Section::Connection(at) => self.pop(CONNECTION, at),
            Section::Top | Section::Stimuli => {
                refuse!("select a line of a population or a connection first")
            }
        }
        Ok(())
    }

    /// The name as the file spells it.
    fn population_name(&self, at: usize) -> Option<&str> {
        self.table(Section::Population(at))?.get("name")?.as_str()
    }
}

/// Sets a key, keeping the spaces and the comment around its old value.
fn put(table: &mut dyn TableLike, key: &str, value: impl Into<Value>) {
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(old) => replace(old, value.into()),
        None => drop(table.insert(key, Item::Value(value.into()))),
    }
}

fn replace(old: &mut Value, mut new: Value) {
    *new.decor_mut() = old.decor().clone();
    *old = new;
}

fn number(value: &Value) -> Option<f64> {
    value
        .as_float()
        .or(value.as_integer().map(|whole| whole as f64))
}

/// The populations of a block's `to` or `from`, in the order of its rows or columns.
fn side(network: &Network, block: &dyn TableLike, key: &str) -> Vec<usize> {
    let find = |name: &Value| {
        let name = escaped(name.as_str()?);
        network
            .populations()
            .iter()
            .position(|population| population.name == name)
    };
    match block.get(key).and_then(Item::as_value) {
        None => (0..network.populations().len()).collect(),
        Some(Value::Array(names)) => names.iter().filter_map(find).collect(),
        Some(name) => find(name).into_iter().collect(),
    }
}

/// The rows and columns of a list of lists.
fn shape(value: &Value) -> Option<[usize; 2]> {
    let rows = value.as_array()?;
    Some([rows.len(), rows.get(0)?.as_array()?.len()])
}

#[cfg(test)]
mod tests;

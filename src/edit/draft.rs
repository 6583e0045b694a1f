//! A network's text as a TOML tree, and access to its tables.

use multistab_core::model::TextSize;
use multistab_core::text::escaped;
use multistab_core::{Error, Network, Result, memory};
use toml_edit::{DocumentMut, Item, Table, TableLike, Value};

pub(super) const POPULATION: &str = "population";
pub(super) const CONNECTION: &str = "connection";
const STIMULI: &str = "stimuli";
const PARAMETERS: &str = "parameters";
/// What errors call a text that is in no file.
const UNNAMED_FILE: &str = "network";

/// A node of the tree with its spelling and spacing, as measured on dense matrices.
const BYTES_PER_VALUE: u64 = 250;
/// An edit takes a second tree beside the one whose values are shown, and the allocator holds on to
/// part of what the edit before it has freed.
const BYTES_PER_VALUE_TO_EDIT: u64 = 650;

/// A table of a network file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Section {
    Top,
    Parameters,
    Stimuli,
    Population(usize),
    Connection(usize),
}

/// A network's text, open for changes.
#[derive(Clone)]
pub(crate) struct Draft(DocumentMut);

impl Draft {
    pub fn of(network: &Network) -> Result<Self> {
        let bytes = TextSize::of(network.source()).bytes_to_parse(BYTES_PER_VALUE);
        memory::require(bytes, "editing this network")?;
        match network.source().parse() {
            Ok(document) => Ok(Self(document)),
            Err(cause) => Err(Error::input(format!("cannot edit: {cause}"))),
        }
    }

    /// The changed network, with the parameters that are set in the `old` one. An error is one line,
    /// since the user is not looking at the file.
    pub fn finish(self, old: &Network) -> Result<Network> {
        let text = self.0.to_string();
        let has_name = self.0.contains_key("name");
        // The tree is the largest thing in memory, and parsing needs the room.
        drop(self);
        let network = old.reread(&text, UNNAMED_FILE);
        let network = network.map_err(|error| without_location(error, UNNAMED_FILE))?;
        if has_name {
            Ok(network)
        } else {
            Ok(network.named(old.name()))
        }
    }

    /// The tables of `[[population]]` or `[[connection]]`, in either of TOML's spellings.
    pub(super) fn tables(&self, key: &str) -> impl Iterator<Item = &dyn TableLike> {
        (0..).map_while(move |index| self.element(key, index))
    }

    fn element(&self, key: &str, index: usize) -> Option<&dyn TableLike> {
        self.0.get(key)?.get(index)?.as_table_like()
    }

    /// The number of connection blocks.
    pub(super) fn block_count(&self) -> usize {
        self.tables(CONNECTION).count()
    }

    pub(super) fn table(&self, section: Section) -> Option<&dyn TableLike> {
        match section {
            Section::Top => Some(self.0.as_table()),
            Section::Parameters => self.0.get(PARAMETERS)?.as_table_like(),
            Section::Stimuli => self.0.get(STIMULI)?.as_table_like(),
            Section::Population(index) => self.element(POPULATION, index),
            Section::Connection(index) => self.element(CONNECTION, index),
        }
    }

    /// Adds `[parameters]` or `[stimuli]` if that is asked for and missing.
    pub(super) fn table_mut(&mut self, section: Section) -> Result<&mut dyn TableLike> {
        let item = match section {
            Section::Top => Some(self.0.as_item_mut()),
            Section::Parameters => Some(self.0.entry(PARAMETERS).or_insert_with(leading_table)),
            Section::Stimuli => Some(self.0.entry(STIMULI).or_insert_with(toml_edit::table)),
            Section::Population(index) => self.element_mut(POPULATION, index),
            Section::Connection(index) => self.element_mut(CONNECTION, index),
        };
        item.and_then(Item::as_table_like_mut)
            .ok_or_else(|| Error::input("that part of the network is gone"))
    }

    fn element_mut(&mut self, key: &str, index: usize) -> Option<&mut Item> {
        self.0.get_mut(key)?.get_mut(index)
    }

    pub(super) fn push_table(&mut self, key: &str, table: Table) {
        match self.0.entry(key).or_insert_with(toml_edit::array) {
            Item::ArrayOfTables(tables) => tables.push(table),
            Item::Value(Value::Array(tables)) => tables.push(table.into_inline_table()),
            _ => {}
        }
    }

    pub(super) fn remove_table(&mut self, key: &str, index: usize) {
        match self.0.get_mut(key) {
            Some(Item::ArrayOfTables(tables)) if index < tables.len() => {
                tables.remove(index);
            }
            Some(Item::Value(Value::Array(tables))) if index < tables.len() => {
                tables.remove(index);
            }
            _ => {}
        }
    }

    /// The file's spelling of a key that is shown with its control characters escaped.
    pub(super) fn spelled_key(&self, section: Section, shown: &str) -> String {
        if let Some(table) = self.table(section)
            && !table.contains_key(shown)
            && let Some((key, _)) = table.iter().find(|(key, _)| escaped(key) == shown)
        {
            return key.into();
        }
        shown.into()
    }

    /// The name as the file spells it.
    pub(super) fn population_name(&self, index: usize) -> Option<&str> {
        let population = self.table(Section::Population(index))?;
        population.get("name")?.as_str()
    }
}

/// An empty table that is written before all others.
fn leading_table() -> Item {
    let mut table = Table::new();
    table.set_position(Some(0));
    table.into()
}

/// Refuses to add so many list entries unless the network could still be edited afterwards.
pub(super) fn require_memory_to_grow(network: &Network, new_entries: u64) -> Result<()> {
    let size = TextSize::of(network.source()).with_more_entries(new_entries);
    let bytes = size.bytes_to_parse(BYTES_PER_VALUE_TO_EDIT);
    memory::require(bytes, "a network of that size")
}

/// The first line of an error in reading `file`, without the location in front of it.
pub(crate) fn without_location(error: Error, file: &str) -> Error {
    let text = error.to_string();
    let line = text.lines().next().unwrap_or_default();
    let located = line.strip_prefix(file);
    match located.and_then(|rest| rest.split_once(": ")) {
        Some((_, cause)) => Error::input(cause),
        None => Error::input(line),
    }
}

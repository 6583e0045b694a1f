//! The edits that the explorer asks for: setting a field, and adding or removing a section.

use multistab_core::{Network, Neurons, Result, refuse};
use toml_edit::Table;

use super::draft::{CONNECTION, Draft, Section};
use super::field::{Field, Place, unescaped};
use super::values::{matrix_entry_mut, replace_value, set_key};
use super::{edges, family, populations, typed};

impl Draft {
    /// Types over a field, and changes what has to change with it. No text means the default.
    pub fn set(&mut self, network: &Network, field: &Field, text: &str) -> Result<()> {
        let section = field.section;
        let key = self.spelled_key(section, &field.key);
        let key = key.as_str();
        let text = &unescaped(text.trim());
        if let (Section::Population(index), populations::COPIES) = (section, key) {
            let copies = (!text.is_empty()).then(|| field.parse(text)).transpose()?;
            return populations::set_copies(self, network, index, copies);
        }
        if text.is_empty() && field.entry.is_none() {
            self.table_mut(section)?.remove(key);
            return populations::sync_stimuli(self);
        }

        match field.entry.as_ref().map(|entry| entry.place) {
            Some(Place::Edge { target, source }) => {
                return edges::set(
                    self.table_mut(section)?,
                    network,
                    [target, source],
                    field,
                    text,
                );
            }
            Some(Place::Matrix { row, column }) => {
                if let Some(matrix) = self.table_mut(section)?.get_mut(key)
                    && let Some(entry) = matrix_entry_mut(matrix, row, column)
                {
                    replace_value(entry, field.parse(text)?);
                }
                return Ok(());
            }
            None => {}
        }

        let value = field.parse(text)?;
        match (section, key) {
            (Section::Population(index), "name") => populations::rename(self, network, index, text),
            (Section::Population(index), "size") => {
                let size = match value.as_integer().map(usize::try_from) {
                    Some(Ok(size @ 1..)) => size,
                    None if let Some(text) = value.as_str() => evaluate_size(network, text)?,
                    _ => refuse!("`size` must be a whole number, at least 1"),
                };
                populations::resize(self, network, index, size, value)
            }
            (Section::Population(index), "neurons") => {
                populations::rename_neurons(self, network, index, value)
            }
            (Section::Population(_), "stimulus") => {
                set_key(self.table_mut(section)?, key, value);
                populations::sync_stimuli(self)
            }
            (Section::Connection(index), "distribution") => family::set(self, network, index, text),
            // Each of these two stands in place of the other.
            (Section::Connection(_), "probability" | "indegree") => {
                let block = self.table_mut(section)?;
                set_key(block, key, value);
                block.remove(if key == "indegree" {
                    "probability"
                } else {
                    "indegree"
                });
                Ok(())
            }
            _ => {
                set_key(self.table_mut(section)?, key, value);
                Ok(())
            }
        }
    }

    /// Adds the parameter of a text such as `g = 5` after the others, which it can therefore use.
    pub fn add_parameter(&mut self, text: &str) -> Result<()> {
        let Some((name, definition)) = text.split_once('=') else {
            refuse!("write a name and a value, as in g = 5");
        };
        let name = name.trim();
        let parameters = self.table_mut(Section::Parameters)?;
        if parameters.contains_key(name) {
            refuse!("there is already a parameter `{name}`; Enter changes it");
        }
        set_key(parameters, name, typed::term(definition)?);
        Ok(())
    }

    /// Adds a population of one neuron.
    pub fn add_population(&mut self, network: &Network) -> Result<()> {
        populations::add(self, network)
    }

    /// Adds a block that replaces all others between two populations.
    pub fn add_connection(&mut self, network: &Network, to: usize, from: usize) {
        let name = |population: usize| populations::spelled_name(self, network, population);
        let mut table = Table::new();
        set_key(&mut table, "from", name(from));
        set_key(&mut table, "to", name(to));
        set_key(&mut table, "distribution", "normal");
        set_key(&mut table, "probability", 1.0);
        set_key(&mut table, "mean", 1.0);
        set_key(&mut table, "sd", 0.5);
        self.push_table(CONNECTION, table);
    }

    pub fn remove(&mut self, network: &Network, section: Section) -> Result<()> {
        match section {
            Section::Population(index) => populations::remove(self, network, index),
            Section::Connection(index) => {
                self.remove_table(CONNECTION, index);
                Ok(())
            }
            Section::Top | Section::Parameters | Section::Stimuli => {
                refuse!("select a parameter, or a line of a population or a connection, first")
            }
        }
    }
}

/// The size that an expression gives at the network's parameters.
fn evaluate_size(network: &Network, expression: &str) -> Result<usize> {
    let mut builder = Network::builder().population(Neurons::new("no parameter", expression));
    for (name, value) in network.parameter_values() {
        builder = builder.parameter(name, value);
    }
    let sized = builder.build().map_err(|error| error.cause().clone())?;
    Ok(sized.neurons())
}

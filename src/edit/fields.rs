//! A network file as a list of fields.

use toml_edit::{Item, TableLike};

use super::block::{Side, Sides, Unit};
use super::draft::{CONNECTION, Draft, Section};
use super::field::{Field, format_item, on_one_line};
use super::values::{matrix_entry, matrix_size};
use crate::base::text::escaped;
use crate::network::Network;

/// The keys that are listed first for every block, with their defaults.
const BLOCK_KEYS: [(&str, &str); 4] = [
    ("from", ""),
    ("to", ""),
    ("probability", "1"),
    ("distribution", ""),
];

impl Draft {
    /// Every value. A matrix is represented by its entry for the `[target, source]` neurons.
    pub fn fields(&self, network: &Network, [target, source]: [usize; 2]) -> Vec<Field> {
        let mut list = FieldList {
            draft: self,
            network,
            target,
            source,
            fields: Vec::new(),
        };
        list.add(Section::Top, "name", network.name());
        list.add(Section::Top, "description", "");
        list.add(Section::Top, "ties", "fire");
        for name in network.stimulus_names() {
            list.add(Section::Stimuli, name, "0");
        }
        for index in 0..network.populations().len() {
            list.add_population(index);
        }
        for (index, block) in self.tables(CONNECTION).enumerate() {
            list.add_block(index, block);
        }
        list.fields
    }

    /// The section and key that decide the connection between the `[target, source]` neurons.
    pub fn governing(
        &self,
        network: &Network,
        [target, source]: [usize; 2],
    ) -> Option<(Section, &'static str)> {
        let to = network.population_of(target);
        let from = network.population_of(source);
        if target == source {
            let population = Section::Population(to);
            if self.table(population)?.contains_key("autapse") {
                return Some((population, "autapse"));
            }
        }
        // A later block replaces an earlier one.
        let blocks: Vec<&dyn TableLike> = self.tables(CONNECTION).collect();
        let index = blocks
            .into_iter()
            .rposition(|block| Sides::of(network, block).covers(to, from))?;
        Some((Section::Connection(index), "probability"))
    }
}

/// Collects the fields of a draft.
struct FieldList<'a> {
    draft: &'a Draft,
    network: &'a Network,
    /// The neurons whose entry represents each matrix.
    target: usize,
    source: usize,
    fields: Vec<Field>,
}

impl FieldList<'_> {
    fn add_population(&mut self, index: usize) {
        let section = Section::Population(index);
        let population = &self.network.populations()[index];
        let table = self.draft.table(section);
        self.add(section, "name", "");
        self.add(section, "size", &population.size().to_string());
        if table.is_some_and(|table| table.contains_key("neurons")) {
            self.add(section, "neurons", "");
        }
        self.add(section, "threshold", "0");
        self.add(section, "stimulus", &population.name);
        self.add(section, "autapse", "");
    }

    fn add_block(&mut self, index: usize, block: &dyn TableLike) {
        let section = Section::Connection(index);
        for (key, default) in BLOCK_KEYS {
            self.add(section, key, default);
        }
        for (key, _) in block.iter() {
            let is_listed = BLOCK_KEYS.iter().any(|&(listed, _)| listed == key);
            if !is_listed && key != "scaled" {
                self.add(section, key, "");
            }
        }
        if block.contains_key("sd") {
            self.add(section, "scaled", "false");
        }
    }

    fn add(&mut self, section: Section, key: &str, default: &str) {
        let mut field = Field {
            section,
            key: key.into(),
            entry: None,
            text: default.into(),
            is_default: true,
        };
        if let Some(table) = self.draft.table(section)
            && let Some(item) = table.get(&self.draft.spelled_key(section, key))
        {
            field.is_default = false;
            self.fill(&mut field, table, item);
        }
        self.fields.push(field);
    }

    /// Gives a field the text of its item or, if that is a matrix, of one entry.
    fn fill(&self, field: &mut Field, table: &dyn TableLike, item: &Item) {
        let Some(size) = matrix_size(item) else {
            field.text = match item.as_str() {
                // Line breaks in prose are layout, and not part of a name.
                Some(prose) if field.key == "description" => escaped(&on_one_line(prose)),
                _ => format_item(item),
            };
            return;
        };
        let sides = Sides::of(self.network, table);
        let unit = sides.unit_of(size);
        let row = locate(self.network, &sides.targets, unit, self.target);
        let column = locate(self.network, &sides.sources, unit, self.source);
        let label = format!("{}→{}", column.name, row.name);
        field.entry = Some(([row.index, column.index], label));
        field.text = match matrix_entry(item, row.index, column.index) {
            Some(value) => format_item(&Item::Value(value.clone())),
            None => String::new(),
        };
    }
}

/// A row or a column of a matrix.
struct Coordinate {
    index: usize,
    name: String,
}

/// The row or column that holds a neuron, or the first one if this side lacks the neuron.
fn locate(network: &Network, side: &Side, unit: Unit, neuron: usize) -> Coordinate {
    let found = side.position(network.population_of(neuron));
    let position = found.unwrap_or(0);
    let population = &network.populations()[side.populations[position]];
    if unit == Unit::Population {
        return Coordinate {
            index: position,
            name: population.name.clone(),
        };
    }
    let first = population.neurons.start;
    let neuron = if found.is_some() { neuron } else { first };
    Coordinate {
        index: side.span(network, position, unit).start + (neuron - first),
        name: network.neuron_name(neuron),
    }
}

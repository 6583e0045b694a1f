//! A network file as a list of fields.

use std::sync::Arc;

use multistab_core::text::escaped;
use multistab_core::{Network, Result, refuse};
use toml_edit::{Item, TableLike};

use super::block::{SAME_COPY, Side, Sides, Span, Unit};
use super::draft::{CONNECTION, Draft, Section};
use super::edges::{self, EDGES, EdgeIndex};
use super::field::{Entry, Field, Place, format_item, on_one_line};
use super::values::{matrix_entry, matrix_size};

/// The keys of a block that have their own places in the list, before and after all others.
const PLACED_KEYS: [&str; 9] = [
    "from",
    "to",
    SAME_COPY,
    "probability",
    "indegree",
    "distribution",
    "scaled",
    "correlation",
    "reciprocity",
];

/// Every value of a file. Making it can take seconds, and asking it anything is quick.
pub(crate) struct Outline {
    network: Arc<Network>,
    draft: Draft,
    blocks: Vec<BlockOutline>,
    fields: Vec<Field>,
}

struct BlockOutline {
    sides: Sides,
    edges: Option<EdgeIndex>,
}

/// What gives the numbers in a [`Field`] and a [`Section`] their meaning.
#[derive(PartialEq)]
pub(crate) struct Layout {
    sizes: Vec<usize>,
    tables: usize,
    blocks: usize,
}

impl Layout {
    fn of(draft: &Draft, network: &Network) -> Self {
        let populations = network.populations().iter();
        Self {
            sizes: populations.map(|population| population.size()).collect(),
            tables: network.declarations().all().len(),
            blocks: draft.block_count(),
        }
    }

    /// Fails if an edit that came between has moved the parts of the file.
    pub fn check(&self, draft: &Draft, network: &Network) -> Result<()> {
        if *self != Self::of(draft, network) {
            refuse!("the edit before it has changed the populations or blocks; make it again");
        }
        Ok(())
    }
}

impl Outline {
    pub fn of(network: &Arc<Network>) -> Result<Self> {
        let draft = Draft::of(network)?;
        // The fields are those of the whole populations, which a clamp or a cut can split.
        let network = &Arc::new(network.unchanged().clone());
        let outline_of = |block| BlockOutline {
            sides: Sides::of(network, block),
            edges: EdgeIndex::of(block, network),
        };
        let mut outline = Self {
            network: Arc::clone(network),
            blocks: draft.tables(CONNECTION).map(outline_of).collect(),
            draft,
            fields: Vec::new(),
        };
        outline.add(Section::Top, "name", network.name());
        outline.add(Section::Top, "description", "");
        outline.add(Section::Top, "ties", "fire");
        outline.add(Section::Top, "spins", "false");
        outline.add(Section::Top, "update", network.update().name());
        for (name, _) in network.parameter_values() {
            outline.add(Section::Parameters, name, "");
        }
        for name in network.stimulus_names() {
            outline.add(Section::Stimuli, name, "0");
        }
        for index in 0..network.declarations().all().len() {
            outline.add_population(index);
        }
        for index in 0..outline.blocks.len() {
            outline.add_block(index);
        }
        Ok(outline)
    }

    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    pub fn layout(&self) -> Layout {
        Layout::of(&self.draft, &self.network)
    }

    /// All fields. A matrix or a list of edges is represented by an entry for the first neuron.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// One of [`Self::fields`], with any entry that for the `[target, source]` neurons.
    pub fn field(&self, index: usize, pair: [usize; 2]) -> Option<Field> {
        let mut field = self.fields.get(index)?.clone();
        if field.entry.is_some() {
            let last = self.network.neurons() - 1;
            self.fill(&mut field, pair.map(|neuron| neuron.min(last)));
        }
        Some(field)
    }

    /// The field that decides the connection between the `[target, source]` neurons.
    pub fn governing(&self, [target, source]: [usize; 2]) -> Option<usize> {
        let to = self.network.population_of(target);
        let from = self.network.population_of(source);
        let find = |section: Section, key: &str| {
            let mut fields = self.fields.iter();
            fields.position(|field| field.section == section && field.key == key)
        };
        let population = Section::Population(self.network.declarations().index_of(to));
        if target == source && self.draft.table(population)?.contains_key("autapse") {
            return find(population, "autapse");
        }
        // A later block replaces an earlier one.
        let mut blocks = self.blocks.iter();
        let index = blocks.rposition(|block| block.sides.covers(&self.network, to, from))?;
        let block = Section::Connection(index);
        if self.draft.table(block)?.contains_key("indegree") {
            return find(block, "indegree");
        }
        if self.blocks[index].edges.is_none() {
            return find(block, "probability");
        }
        let columns = edges::columns(self.draft.table(block)?);
        find(block, columns.first().map_or(EDGES, String::as_str))
    }

    /// The field of the same section with the first of these keys that it has, or else this one.
    pub fn nearest_with_key(&self, index: usize, keys: &[&str]) -> usize {
        let section = self.fields[index].section;
        let find = |key: &&str| {
            self.fields
                .iter()
                .position(|field| field.section == section && field.key == *key)
        };
        keys.iter().find_map(find).unwrap_or(index)
    }

    /// Whether this field belongs to a list of edges.
    pub fn is_of_edges(&self, index: usize) -> bool {
        let entry = self.fields[index].entry.as_ref();
        entry.is_some_and(|entry| matches!(entry.place, Place::Edge { .. }))
    }

    fn add_population(&mut self, index: usize) {
        let section = Section::Population(index);
        let network = Arc::clone(&self.network);
        let own = &network.declarations().all()[index].populations;
        let population = &network.populations()[own.start];
        self.add(section, "name", "");
        self.add(section, "size", &population.size().to_string());
        if !population.names.is_empty() {
            self.add(section, "neurons", "");
        }
        self.add(section, "threshold", "0");
        let own_stimulus = match own.len() {
            1 => &population.name,
            _ => "one for each copy",
        };
        self.add(section, "stimulus", own_stimulus);
        self.add(section, "autapse", "");
        if population.names.is_empty() {
            self.add(section, "copies", "");
        }
    }

    fn add_block(&mut self, index: usize) {
        let section = Section::Connection(index);
        let Some(block) = self.draft.table(section) else {
            return;
        };
        let mut keys: Vec<String> = block.iter().map(|(key, _)| key.into()).collect();
        keys.extend(edges::columns(block));
        let has = |wanted: &str| keys.iter().any(|key| key == wanted);

        self.add(section, "from", "");
        self.add(section, "to", "");
        let mut declarations = self.network.declarations().all().iter();
        if has(SAME_COPY) || declarations.any(|one| one.has_copies) {
            self.add(section, SAME_COPY, "false");
        }
        self.add(
            section,
            "probability",
            if has("indegree") { "" } else { "1" },
        );
        if !has(EDGES) {
            self.add(section, "indegree", "");
        }
        self.add(section, "distribution", "");
        for key in &keys {
            if !PLACED_KEYS.contains(&key.as_str()) {
                self.add(section, key, "");
            }
        }
        if has("sd") {
            self.add(section, "scaled", "false");
        }
        if self.blocks[index].sides.has_both_directions() {
            self.add(section, "correlation", "");
            self.add(section, "reciprocity", "");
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
        self.fill(&mut field, [0, 0]);
        self.fields.push(field);
    }

    /// Gives a field the text that the file has for it, if any.
    fn fill(&self, field: &mut Field, pair: [usize; 2]) {
        let Some(table) = self.draft.table(field.section) else {
            return;
        };
        let item = table.get(&self.draft.spelled_key(field.section, &field.key));
        if let Section::Connection(index) = field.section {
            let block = &self.blocks[index];
            if let Some(index) = &block.edges
                && (field.key == EDGES || edges::columns(table).contains(&field.key))
            {
                return self.fill_from_edges(field, table, &block.sides, index, pair);
            }
            if let Some(matrix) = item.filter(|item| matrix_size(item).is_some()) {
                return self.fill_from_matrix(field, matrix, &block.sides, pair);
            }
        }
        let Some(item) = item else {
            return;
        };
        field.is_default = false;
        field.text = match item.as_str() {
            // Line breaks in prose are layout, and not part of a name.
            Some(prose) if field.key == "description" => escaped(&on_one_line(prose)),
            _ => format_item(item),
        };
    }

    fn fill_from_edges(
        &self,
        field: &mut Field,
        block: &dyn TableLike,
        sides: &Sides,
        index: &EdgeIndex,
        [target, source]: [usize; 2],
    ) {
        let network = &*self.network;
        let target = within(network, &sides.targets, target);
        let source = within(network, &sides.sources, source);
        let [to, from] = [target, source].map(|neuron| network.neuron_name(neuron));
        field.entry = Some(Entry {
            place: Place::Edge { target, source },
            label: format!("{from}→{to}"),
        });
        field.is_default = false;
        field.text = index.text(block, [target, source], &field.key);
    }

    fn fill_from_matrix(
        &self,
        field: &mut Field,
        matrix: &Item,
        sides: &Sides,
        [target, source]: [usize; 2],
    ) {
        let Some(unit) = matrix_size(matrix).map(|size| sides.unit_of(size)) else {
            return;
        };
        let row = locate(&self.network, &sides.targets, unit, target);
        let column = locate(&self.network, &sides.sources, unit, source);
        field.entry = Some(Entry {
            place: Place::Matrix {
                row: row.index,
                column: column.index,
            },
            label: format!("{}→{}", column.name, row.name),
        });
        field.is_default = false;
        field.text = match matrix_entry(matrix, row.index, column.index) {
            Some(value) => format_item(&Item::Value(value.clone())),
            None => String::new(),
        };
    }
}

/// The neuron, or the first one of this side if the side lacks it.
fn within(network: &Network, side: &Side, neuron: usize) -> usize {
    if side.populations.contains(&network.population_of(neuron)) {
        neuron
    } else {
        network.populations()[side.populations[0]].neurons.start
    }
}

/// A row or a column of a matrix.
struct Coordinate {
    index: usize,
    name: String,
}

/// The row or column that holds a neuron, or the first one if this side lacks the neuron.
fn locate(network: &Network, side: &Side, unit: Unit, neuron: usize) -> Coordinate {
    let neuron = within(network, side, neuron);
    let index = network.population_of(neuron);
    let population = &network.populations()[index];
    let spans = side.spans(network, unit);
    let is_own = |span: &&Span| span.populations.contains(&index);
    let span = spans.iter().find(is_own).unwrap_or(&spans[0]);
    if unit == Unit::Neuron {
        return Coordinate {
            index: span.places.start + (neuron - population.neurons.start),
            name: network.neuron_name(neuron),
        };
    }
    let declarations = network.declarations();
    let name = match span.populations.len() {
        1 => &population.name,
        _ => &declarations.all()[declarations.index_of(index)].name,
    };
    Coordinate {
        index: span.places.start,
        name: name.clone(),
    }
}

//! Adding, removing, renaming and resizing populations, and keeping the rest of the file in step.
//!
//! A `table` is the index of a `[[population]]`, which stands for all its copies.

use multistab_core::model::Population;
use multistab_core::number::grouped;
use multistab_core::text::escaped;
use multistab_core::{Network, Result, refuse};
use toml_edit::{Array, Item, Table, TableLike, Value};

use super::block::{SIDE_KEYS, Side, Sides, Unit, is_within_copies};
use super::draft::{CONNECTION, Draft, POPULATION, Section, require_memory_to_grow};
use super::edges::{self, EDGES};
use super::field::bare_toml;
use super::typed;
use super::values::{matrix_size, replace_value, resize_range, set_key};

pub(super) const COPIES: &str = "copies";
/// The most neurons that a population with a list or matrix entry for each can be given here.
const MAX_LISTED: usize = 2000;

pub(super) fn add(draft: &mut Draft, network: &Network) -> Result<()> {
    let count = network.declarations().all().len();
    let names: Array = (0..count)
        .filter_map(|index| draft.population_name(index))
        .collect();
    // A block that is made for the present populations must now say which those were.
    for index in 0..draft.block_count() {
        let block = draft.table_mut(Section::Connection(index))?;
        if is_made_for_its_populations(block) && !is_within_copies(block) {
            for key in SIDE_KEYS {
                block.entry(key).or_insert(toml_edit::value(names.clone()));
            }
        }
    }

    let mut table = Table::new();
    set_key(&mut table, "name", unused_name(network));
    set_key(&mut table, "size", 1);
    set_key(&mut table, "threshold", 0);
    draft.push_table(POPULATION, table);
    Ok(())
}

/// Whether it has a matrix, a list of edges, an in-degree, or an expression in `i` or `j`.
fn is_made_for_its_populations(block: &dyn TableLike) -> bool {
    block.iter().any(|(key, item)| match key {
        EDGES | "indegree" => true,
        _ => matrix_size(item).is_some() || item.as_str().is_some_and(typed::depends_on_place),
    })
}

/// The first of A to Z, and then P1, P2, ..., that names no population, stimulus or parameter.
fn unused_name(network: &Network) -> String {
    let is_unused = |name: &String| {
        let named = network.declarations().named(name, network.populations());
        named.is_none() && network.variable_index(name).is_err()
    };
    let letters = ('A'..='Z').map(String::from);
    let numbered = (1..).map(|number| format!("P{number}"));
    letters.chain(numbered).find(is_unused).unwrap_or_default()
}

/// The first of a table's populations. Any others differ from it only in name and place.
fn first_of(network: &Network, table: usize) -> &Population {
    &network.populations()[network.declarations().all()[table].populations.start]
}

/// The name of a population, or of one copy, as the file has to spell it.
pub(super) fn spelled_name(draft: &Draft, network: &Network, population: usize) -> String {
    let declarations = network.declarations();
    let name = draft.population_name(declarations.index_of(population));
    let name = name.unwrap_or_default();
    match declarations.copy_number(population) {
        Some(copy) => format!("{name}{}", copy.number),
        None => name.into(),
    }
}

pub(super) fn remove(draft: &mut Draft, network: &Network, table: usize) -> Result<()> {
    let declarations = network.declarations().all();
    if declarations.len() == 1 {
        refuse!("a network needs at least one population");
    }
    let is_removed = |population: &usize| declarations[table].populations.contains(population);
    drop_edges(draft, network, table, 0)?;
    resize_matrices(draft, network, table, 0)?;
    for index in (0..draft.block_count()).rev() {
        let block = draft.table_mut(Section::Connection(index))?;
        let sides = Sides::of(network, block);
        if sides
            .covered(network)
            .all(|pair| pair.iter().any(is_removed))
        {
            draft.remove_table(CONNECTION, index);
            continue;
        }
        for (key, side) in SIDE_KEYS.into_iter().zip([sides.targets, sides.sources]) {
            if let Some(names) = block.get_mut(key).and_then(Item::as_array_mut) {
                for places in side.places_of(network, table, Unit::Name) {
                    resize_range(names, places, 0);
                }
            }
        }
    }
    draft.remove_table(POPULATION, table);
    sync_stimuli(draft)
}

/// Removes the edges of all but the first `kept` neurons of a population. The others get their
/// places spelled out, which a population of one can do without.
fn drop_edges(draft: &mut Draft, network: &Network, table: usize, kept: usize) -> Result<()> {
    edges::respell(draft, network, table, |old, place, word| match place {
        _ if place >= kept => None,
        0 if word == old.name && old.names.is_empty() => Some(format!("{word}[0]")),
        _ => Some(word.into()),
    })
}

/// Gives a population's neurons a new list of names. Their edges follow by place.
pub(super) fn rename_neurons(
    draft: &mut Draft,
    network: &Network,
    table: usize,
    names: Value,
) -> Result<()> {
    edges::respell(draft, network, table, |_, place, _| {
        Some(names.as_array()?.get(place)?.as_str()?.into())
    })?;
    set_key(
        draft.table_mut(Section::Population(table))?,
        "neurons",
        names,
    );
    Ok(())
}

/// Gives a population so many copies, or makes it a single one again.
pub(super) fn set_copies(
    draft: &mut Draft,
    network: &Network,
    table: usize,
    copies: Option<Value>,
) -> Result<()> {
    let old = draft.table(Section::Population(table));
    let old = old.and_then(|population| population.get(COPIES)?.as_value());
    if old.map(bare_toml) == copies.as_ref().map(bare_toml) {
        return Ok(());
    }
    if has_entries_for_each_copy(draft, network, table) {
        refuse!("a matrix would need other rows or columns for that; change it in the file");
    }
    let name = draft.population_name(table).unwrap_or_default().to_owned();
    let population = draft.table_mut(Section::Population(table))?;
    let Some(copies) = copies else {
        population.remove(COPIES);
        return sync_stimuli(draft);
    };
    // The first copies share the stimulus that the population had.
    if !population.contains_key(COPIES) {
        population
            .entry("stimulus")
            .or_insert(toml_edit::value(name));
    }
    set_key(population, COPIES, copies);
    Ok(())
}

/// Whether the shape of some matrix follows the number of a population's copies.
fn has_entries_for_each_copy(draft: &Draft, network: &Network, table: usize) -> bool {
    draft.tables(CONNECTION).any(|block| {
        let sides = Sides::of(network, block);
        let has_it = |side: &Side| !side.places_of(network, table, Unit::Name).is_empty();
        let mut sizes = block.iter().filter_map(|(_, item)| matrix_size(item));
        (has_it(&sides.targets) || has_it(&sides.sources))
            && sizes.any(|size| sides.unit_of(size) != Unit::Name)
    })
}

pub(super) fn rename(draft: &mut Draft, network: &Network, table: usize, new: &str) -> Result<()> {
    let declaration = &network.declarations().all()[table];
    // A copy keeps its number.
    let renamed = |old: &Population| format!("{new}{}", &old.name[declaration.name.len()..]);
    edges::respell(draft, network, table, |old, place, word| {
        let is_own_name = old.names.get(place).is_some_and(|name| name == word);
        if is_own_name || word == place.to_string() {
            return Some(word.into());
        }
        Some(format!("{}[{place}]", renamed(old)))
    })?;

    let old = draft.population_name(table).unwrap_or_default().to_owned();
    let renaming = |index| Renaming {
        old: spelled_name(draft, network, index),
        new: renamed(&network.populations()[index]),
    };
    let own: Vec<Renaming> = declaration.populations.clone().map(renaming).collect();
    let whole = Renaming {
        old,
        new: new.into(),
    };
    for index in 0..draft.block_count() {
        let block = draft.table_mut(Section::Connection(index))?;
        rename_in_block(block, own.iter().chain([&whole]));
    }

    let population = draft.table_mut(Section::Population(table))?;
    set_key(population, "name", new);
    if population.contains_key("stimulus") {
        return sync_stimuli(draft);
    }
    // A stimulus that is named after the population takes its new name, unless that would affect
    // another population, or a stimulus or a parameter has that name.
    let is_shared = |index: usize| {
        let stimulus = network.populations()[index].stimulus;
        let users = network.populations().iter();
        users.filter(|user| user.stimulus == stimulus).count() > 1
    };
    let is_taken = |one: &Renaming| network.variable_index(&escaped(&one.new)).is_ok();
    if !declaration.populations.clone().any(is_shared) && !own.iter().any(is_taken) {
        for Renaming { old, new } in &own {
            rename_stimulus(draft, old, new)?;
        }
    } else if !declaration.has_copies {
        set_key(population, "stimulus", whole.old);
    } else if whole.old != new {
        refuse!("the stimuli of its copies cannot take that name too; change it in the file");
    }
    sync_stimuli(draft)
}

struct Renaming {
    old: String,
    new: String,
}

fn rename_in_block<'r>(
    block: &mut dyn TableLike,
    renamings: impl Iterator<Item = &'r Renaming> + Clone,
) {
    for key in SIDE_KEYS {
        let names: Vec<&mut Value> = match block.get_mut(key).and_then(Item::as_value_mut) {
            Some(Value::Array(names)) => names.iter_mut().collect(),
            Some(name) => vec![name],
            None => continue,
        };
        for name in names {
            if let Some(renaming) = renamings
                .clone()
                .find(|one| name.as_str() == Some(&one.old))
            {
                replace_value(name, renaming.new.as_str().into());
            }
        }
    }
}

fn rename_stimulus(draft: &mut Draft, old: &str, new: &str) -> Result<()> {
    if draft.table(Section::Stimuli).is_none() {
        return Ok(());
    }
    let stimuli = draft.table_mut(Section::Stimuli)?;
    if let Some(value) = stimuli.remove(old) {
        stimuli.insert(new, value);
    }
    Ok(())
}

/// `written` is the size as the file is to have it: the number, or an expression.
pub(super) fn resize(
    draft: &mut Draft,
    network: &Network,
    table: usize,
    size: usize,
    written: Value,
) -> Result<()> {
    let new_entries = new_matrix_entries(draft, network, table, size);
    if new_entries > 0 {
        check_listable(size)?;
        require_memory_to_grow(network, new_entries)?;
    }

    drop_edges(draft, network, table, size)?;
    let old = first_of(network, table);
    let keys = draft.table_mut(Section::Population(table))?;
    if keys.contains_key("size") || !keys.contains_key("neurons") || written.is_str() {
        set_key(keys, "size", written);
    }
    for (key, item) in keys.iter_mut() {
        let Some(list) = item.as_array_mut() else {
            continue;
        };
        check_listable(size)?;
        resize_range(list, 0..old.size(), size);
        if key.get() == "neurons" {
            for (index, name) in list.iter_mut().enumerate().skip(old.size()) {
                replace_value(name, format!("{}_{index}", old.name).into());
            }
        }
    }
    resize_matrices(draft, network, table, size)
}

/// How many entries the matrices of neurons gain if a population grows to `size`.
fn new_matrix_entries(draft: &Draft, network: &Network, table: usize, size: usize) -> u64 {
    let new_neurons = size.saturating_sub(first_of(network, table).size());
    let grown = |length: usize, side: &Side| {
        let copies = side.places_of(network, table, Unit::Population).len();
        length.saturating_add(new_neurons.saturating_mul(copies))
    };
    let mut new_entries: u64 = 0;
    for block in draft.tables(CONNECTION) {
        let sides = Sides::of(network, block);
        for old in block.iter().filter_map(|(_, item)| matrix_size(item)) {
            let old_entries = old.rows * old.columns;
            let rows = grown(old.rows, &sides.targets);
            let columns = grown(old.columns, &sides.sources);
            if sides.unit_of(old) == Unit::Neuron {
                let gained = rows.saturating_mul(columns) - old_entries;
                new_entries = new_entries.saturating_add(gained as u64);
            }
        }
    }
    new_entries
}

/// Gives a population `size` rows and columns in every matrix of neurons. A size of 0 takes it out
/// of the matrices of populations too.
fn resize_matrices(draft: &mut Draft, network: &Network, table: usize, size: usize) -> Result<()> {
    for index in 0..draft.block_count() {
        let block = draft.table_mut(Section::Connection(index))?;
        let sides = Sides::of(network, block);
        for (_, item) in block.iter_mut() {
            resize_matrix(item, &sides, network, table, size)?;
        }
    }
    Ok(())
}

/// Leaves an item that is not a matrix as it is.
fn resize_matrix(
    item: &mut Item,
    sides: &Sides,
    network: &Network,
    table: usize,
    size: usize,
) -> Result<()> {
    let (Some(old_size), Some(rows)) = (matrix_size(item), item.as_array_mut()) else {
        return Ok(());
    };
    let unit = sides.unit_of(old_size);
    if unit != Unit::Neuron && size > 0 {
        return Ok(());
    }
    for columns in sides.sources.places_of(network, table, unit) {
        check_listable(size)?;
        for row in rows.iter_mut().filter_map(Value::as_array_mut) {
            resize_range(row, columns.clone(), size);
        }
    }
    for places in sides.targets.places_of(network, table, unit) {
        check_listable(size)?;
        resize_range(rows, places, size);
    }
    Ok(())
}

fn check_listable(size: usize) -> Result<()> {
    if size > MAX_LISTED {
        let limit = grouped(MAX_LISTED);
        refuse!("this population has an entry for each neuron, which can grow to {limit} here");
    }
    Ok(())
}

/// Whether this is the stimulus of a population, or can be that of one of its copies.
fn receives(population: &dyn TableLike, stimulus: &str) -> bool {
    let text = |key: &str| population.get(key).and_then(Item::as_str);
    if let Some(named) = text("stimulus") {
        return named == stimulus;
    }
    match text("name").and_then(|name| stimulus.strip_prefix(name)) {
        Some(number) if population.contains_key(COPIES) => number.parse::<usize>().is_ok(),
        Some(rest) => rest.is_empty(),
        None => false,
    }
}

/// Drops the stimuli that no population uses any more, and lists those that one now names.
pub(super) fn sync_stimuli(draft: &mut Draft) -> Result<()> {
    let named: Vec<String> = draft
        .tables(POPULATION)
        .filter_map(|table| table.get("stimulus")?.as_str())
        .map(String::from)
        .collect();
    if named.is_empty() && draft.table(Section::Stimuli).is_none() {
        return Ok(());
    }
    let listed = draft
        .table(Section::Stimuli)
        .into_iter()
        .flat_map(TableLike::iter);
    let unused: Vec<String> = listed
        .filter(|(name, _)| !draft.tables(POPULATION).any(|table| receives(table, name)))
        .map(|(name, _)| name.into())
        .collect();
    let stimuli = draft.table_mut(Section::Stimuli)?;
    for name in unused {
        stimuli.remove(&name);
    }
    for name in named {
        stimuli.entry(&name).or_insert(toml_edit::value(0));
    }
    Ok(())
}

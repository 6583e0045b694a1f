//! Adding, removing, renaming and resizing populations, and keeping the rest of the file in step.

use toml_edit::{Array, Item, Table, TableLike, Value};

use super::block::{SIDE_KEYS, Side, Sides, Unit};
use super::draft::{CONNECTION, Draft, POPULATION, Section, require_memory_to_grow};
use super::edges::{self, EDGES};
use super::typed;
use super::values::{matrix_size, replace_value, resize_range, set_key};
use crate::base::error::{Result, refuse};
use crate::base::number::grouped;
use crate::network::Network;

/// The most neurons that a population with a list or matrix entry for each can be given here.
const MAX_LISTED: usize = 2000;

pub(super) fn add(draft: &mut Draft, network: &Network) -> Result<()> {
    let count = network.populations().len();
    let names: Array = (0..count)
        .filter_map(|index| draft.population_name(index))
        .collect();
    // A block that is made for the present populations must now say which those were.
    for index in 0..draft.block_count() {
        let block = draft.table_mut(Section::Connection(index))?;
        if is_made_for_its_populations(block) {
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
        let mut populations = network.populations().iter();
        populations.all(|population| population.name != *name) && network.dial_index(name).is_err()
    };
    let letters = ('A'..='Z').map(String::from);
    let numbered = (1..).map(|number| format!("P{number}"));
    letters.chain(numbered).find(is_unused).unwrap_or_default()
}

pub(super) fn remove(draft: &mut Draft, network: &Network, population: usize) -> Result<()> {
    if network.populations().len() == 1 {
        refuse!("a network needs at least one population");
    }
    drop_edges(draft, network, population, 0)?;
    resize_matrices(draft, network, population, 0)?;
    for index in (0..draft.block_count()).rev() {
        let block = draft.table_mut(Section::Connection(index))?;
        let mut has_empty_side = false;
        for key in SIDE_KEYS {
            let side = Side::of(network, block, key);
            has_empty_side |= side.populations == [population];
            if let Some(position) = side.position(population)
                && let Some(names) = block.get_mut(key).and_then(Item::as_array_mut)
            {
                resize_range(names, position..position + 1, 0);
            }
        }
        if has_empty_side {
            draft.remove_table(CONNECTION, index);
        }
    }
    draft.remove_table(POPULATION, population);
    sync_stimuli(draft)
}

/// Removes the edges of all but the first `kept` neurons of a population. The others get their
/// places spelled out, which a population of one can do without.
fn drop_edges(draft: &mut Draft, network: &Network, population: usize, kept: usize) -> Result<()> {
    let old = &network.populations()[population];
    edges::respell(draft, network, population, |place, word| match place {
        _ if place >= kept => None,
        0 if word == old.name && old.names.is_empty() => Some(format!("{word}[0]")),
        _ => Some(word.into()),
    })
}

/// Gives a population's neurons a new list of names. Their edges follow by place.
pub(super) fn rename_neurons(
    draft: &mut Draft,
    network: &Network,
    population: usize,
    names: Value,
) -> Result<()> {
    edges::respell(draft, network, population, |place, _| {
        Some(names.as_array()?.get(place)?.as_str()?.into())
    })?;
    let table = draft.table_mut(Section::Population(population))?;
    set_key(table, "neurons", names);
    Ok(())
}

pub(super) fn rename(
    draft: &mut Draft,
    network: &Network,
    population: usize,
    new: &str,
) -> Result<()> {
    let names = &network.populations()[population].names;
    edges::respell(draft, network, population, |place, word| {
        let is_own_name = names.get(place).is_some_and(|name| name == word);
        if is_own_name || word == place.to_string() {
            return Some(word.into());
        }
        Some(format!("{new}[{place}]"))
    })?;

    let old = draft.population_name(population).unwrap_or_default();
    let old = old.to_owned();
    for index in 0..draft.block_count() {
        rename_in_block(draft.table_mut(Section::Connection(index))?, &old, new);
    }

    let stimuli = stimuli_in_use(draft);
    let is_old_shared = stimuli.iter().filter(|name| **name == old).count() != 1;
    let is_new_taken = stimuli.iter().any(|name| name == new)
        || network.parameter_values().any(|(name, _)| name == new);
    let table = draft.table_mut(Section::Population(population))?;
    set_key(table, "name", new);
    // A stimulus that is named after the population takes its new name, unless that would affect
    // another population, or a parameter has that name.
    if !table.contains_key("stimulus") {
        if is_old_shared || is_new_taken {
            set_key(table, "stimulus", old);
        } else {
            rename_stimulus(draft, &old, new)?;
        }
    }
    sync_stimuli(draft)
}

fn rename_in_block(block: &mut dyn TableLike, old: &str, new: &str) {
    for key in SIDE_KEYS {
        let names: Vec<&mut Value> = match block.get_mut(key).and_then(Item::as_value_mut) {
            Some(Value::Array(names)) => names.iter_mut().collect(),
            Some(name) => vec![name],
            None => continue,
        };
        for name in names {
            if name.as_str() == Some(old) {
                replace_value(name, new.into());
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
    population: usize,
    size: usize,
    written: Value,
) -> Result<()> {
    let new_entries = new_matrix_entries(draft, network, population, size);
    if new_entries > 0 {
        check_listable(size)?;
        require_memory_to_grow(network, new_entries)?;
    }

    drop_edges(draft, network, population, size)?;
    let old = &network.populations()[population];
    let table = draft.table_mut(Section::Population(population))?;
    if table.contains_key("size") || !table.contains_key("neurons") || written.is_str() {
        set_key(table, "size", written);
    }
    for (key, item) in table.iter_mut() {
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
    resize_matrices(draft, network, population, size)
}

/// How many entries the matrices of neurons gain if a population grows to `size`.
fn new_matrix_entries(draft: &Draft, network: &Network, population: usize, size: usize) -> u64 {
    let new_neurons = size.saturating_sub(network.populations()[population].size());
    let grown = |length: usize, side: &Side| match side.position(population) {
        Some(_) => length.saturating_add(new_neurons),
        None => length,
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
fn resize_matrices(
    draft: &mut Draft,
    network: &Network,
    population: usize,
    size: usize,
) -> Result<()> {
    for index in 0..draft.block_count() {
        let block = draft.table_mut(Section::Connection(index))?;
        let sides = Sides::of(network, block);
        for (_, item) in block.iter_mut() {
            resize_matrix(item, &sides, network, population, size)?;
        }
    }
    Ok(())
}

/// Leaves an item that is not a matrix as it is.
fn resize_matrix(
    item: &mut Item,
    sides: &Sides,
    network: &Network,
    population: usize,
    size: usize,
) -> Result<()> {
    let (Some(old_size), Some(rows)) = (matrix_size(item), item.as_array_mut()) else {
        return Ok(());
    };
    let unit = sides.unit_of(old_size);
    if unit == Unit::Population && size > 0 {
        return Ok(());
    }
    if let Some(position) = sides.sources.position(population) {
        check_listable(size)?;
        let columns = sides.sources.span(network, position, unit);
        for row in rows.iter_mut().filter_map(Value::as_array_mut) {
            resize_range(row, columns.clone(), size);
        }
    }
    if let Some(position) = sides.targets.position(population) {
        check_listable(size)?;
        resize_range(rows, sides.targets.span(network, position, unit), size);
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

/// Each population's stimulus.
fn stimuli_in_use(draft: &Draft) -> Vec<String> {
    draft
        .tables(POPULATION)
        .filter_map(|table| table.get("stimulus").or(table.get("name"))?.as_str())
        .map(String::from)
        .collect()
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
    let used = stimuli_in_use(draft);
    let stimuli = draft.table_mut(Section::Stimuli)?;
    let listed: Vec<String> = stimuli.iter().map(|(name, _)| name.into()).collect();
    for name in listed {
        if !used.contains(&name) {
            stimuli.remove(&name);
        }
    }
    for name in named {
        stimuli.entry(&name).or_insert(toml_edit::value(0));
    }
    Ok(())
}

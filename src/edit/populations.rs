//! Adding, removing, renaming and resizing populations, and keeping the rest of the file in step.

use std::ops::Range;

use toml_edit::{Array, Item, Table, Value};

use super::{CONNECTION, Draft, POPULATION, Section, put, replace, shape, side};
use crate::base::error::{Result, refuse};
use crate::base::number::grouped;
use crate::network::Network;

const SIDES: [&str; 2] = ["to", "from"];
/// The most neurons that a population with a list or matrix entry for each can be given here.
const MAX_LISTED: usize = 2000;

/// Makes a stretch of a list `len` long, by cutting its end or repeating its last entry.
fn stretch(list: &mut Array, range: Range<usize>, len: usize) {
    let first = list.get(0).map(|first| first.decor().clone());
    (range.start + len..range.end)
        .rev()
        .for_each(|at| drop(list.remove(at)));
    if let Some(mut last) = list
        .get(range.end - 1)
        .cloned()
        .filter(|_| len > range.len())
    {
        if last
            .decor()
            .prefix()
            .and_then(|prefix| prefix.as_str())
            .is_none_or(str::is_empty)
        {
            last.decor_mut().set_prefix(" ");
        }
        (range.len()..len).for_each(|_| list.insert_formatted(range.end, last.clone()));
    }
    list.get_mut(0)
        .zip(first)
        .into_iter()
        .for_each(|(value, decor)| *value.decor_mut() = decor);
}

impl Draft {
    fn blocks(&self) -> impl DoubleEndedIterator<Item = Section> + use<> {
        (0..self.tables(CONNECTION).count()).map(Section::Connection)
    }

    pub fn add_population(&mut self, network: &Network) -> Result<Section> {
        let count = network.populations().len();
        let names: Array = (0..count)
            .filter_map(|at| self.population_name(at))
            .collect();
        // A matrix over all populations must now say which those were.
        for section in self.blocks() {
            let block = self.table_mut(section)?;
            if block
                .iter()
                .any(|(_, item)| item.as_value().and_then(shape).is_some())
            {
                SIDES.into_iter().for_each(|key| {
                    _ = block.entry(key).or_insert(toml_edit::value(names.clone()))
                });
            }
        }
        let is_free = |name: &String| {
            network
                .populations()
                .iter()
                .map(|p| p.name.as_str())
                .chain(network.stimulus_names())
                .all(|n| n != name)
        };
        let name = ('A'..='Z')
            .map(String::from)
            .chain((1..).map(|n| format!("P{n}")))
            .find(is_free);
        let mut table = Table::from_iter(name.map(|name| ("name", name)));
        table.extend([("size", 1), ("threshold", 0)]);
        self.push(POPULATION, table);
        Ok(Section::Population(count))
    }

    pub(super) fn remove_population(&mut self, network: &Network, at: usize) -> Result<()> {
        if network.populations().len() == 1 {
            refuse!("a network needs at least one population");
        }
        self.reshape_matrices(network, at, 0)?;
        for index in (0..self.blocks().count()).rev() {
            let block = self.table_mut(Section::Connection(index))?;
            let mut is_empty = false;
            for key in SIDES {
                let groups = side(network, block, key);
                is_empty |= groups == [at];
                let names = block.get_mut(key).and_then(Item::as_array_mut);
                if let Some((names, place)) =
                    names.zip(groups.iter().position(|&group| group == at))
                {
                    stretch(names, place..place + 1, 0);
                }
            }
            if is_empty {
                self.pop(CONNECTION, index);
            }
        }
        self.pop(POPULATION, at);
        self.settle_stimuli()
    }

    pub(super) fn rename_population(&mut self, at: usize, name: &str) -> Result<()> {
        let old = self.population_name(at).unwrap_or_default().to_owned();
        for section in self.blocks() {
            for (_, item) in self
                .table_mut(section)?
                .iter_mut()
                .filter(|(key, _)| SIDES.contains(&key.get()))
            {
                let names: Vec<&mut Value> = match item.as_value_mut() {
                    Some(Value::Array(names)) => names.iter_mut().collect(),
                    one => one.into_iter().collect(),
                };
                names
                    .into_iter()
                    .filter(|one| one.as_str() == Some(&old))
                    .for_each(|one| replace(one, name.into()));
            }
        }
        let users = self.stimuli_in_use();
        let is_own = users.iter().filter(|user| **user == old).count() == 1
            && !users.iter().any(|user| user == name);
        let population = self.table_mut(Section::Population(at))?;
        put(population, "name", name);
        // A stimulus that is named after the population takes its new name, unless others are involved.
        match (population.contains_key("stimulus"), is_own) {
            (true, _) => {}
            (false, false) => put(population, "stimulus", old),
            (false, true) => {
                let stimuli = self.0.get_mut("stimuli").and_then(Item::as_table_like_mut);
                stimuli
                    .into_iter()
                    .for_each(|all| _ = all.remove(&old).map(|value| all.insert(name, value)));
            }
        }
        self.settle_stimuli()
    }

    pub(super) fn resize_population(
        &mut self,
        network: &Network,
        at: usize,
        size: usize,
    ) -> Result<()> {
        let old = &network.populations()[at];
        let population = self.table_mut(Section::Population(at))?;
        if population.contains_key("size") || !population.contains_key("neurons") {
            put(population, "size", size as i64);
        }
        for (key, item) in population.iter_mut() {
            let Some(list) = item.as_array_mut() else {
                continue;
            };
            check_listable(size)?;
            stretch(list, 0..old.size(), size);
            for (place, name) in list
                .iter_mut()
                .enumerate()
                .skip(old.size())
                .filter(|_| key.get() == "neurons")
            {
                replace(name, format!("{}_{place}", old.name).into());
            }
        }
        self.reshape_matrices(network, at, size)
    }

    /// Gives a population `size` rows and columns in every matrix of neurons. With 0, it leaves all matrices.
    fn reshape_matrices(
        &mut self,
        network: &Network,
        population: usize,
        size: usize,
    ) -> Result<()> {
        for section in self.blocks() {
            let block = self.table_mut(section)?;
            let sides = SIDES.map(|key| side(network, block, key));
            for matrix in block.iter_mut().filter_map(|(_, item)| item.as_value_mut()) {
                let Some(shape) = shape(matrix) else { continue };
                let is_by_population = shape == [sides[0].len(), sides[1].len()];
                let span = |side: &Vec<usize>| {
                    let width = |&at: &usize| {
                        if is_by_population {
                            1
                        } else {
                            network.populations()[at].size()
                        }
                    };
                    let place = side
                        .iter()
                        .position(|&at| at == population)
                        .filter(|_| size == 0 || !is_by_population)?;
                    let first: usize = side[..place].iter().map(width).sum();
                    Some(first..first + width(&population))
                };
                let (Some(rows), [down, across]) =
                    (matrix.as_array_mut(), sides.each_ref().map(span))
                else {
                    continue;
                };
                if let Some(across) = across {
                    check_listable(size)?;
                    rows.iter_mut()
                        .filter_map(Value::as_array_mut)
                        .for_each(|row| stretch(row, across.clone(), size));
                }
                if let Some(down) = down {
                    check_listable(size)?;
                    stretch(rows, down, size);
                }
            }
        }
        Ok(())
    }

    /// Each population's stimulus.
    fn stimuli_in_use(&self) -> Vec<String> {
        let names = self
            .tables(POPULATION)
            .filter_map(|table| table.get("stimulus").or(table.get("name"))?.as_str());
        names.map(String::from).collect()
    }

    /// Drops the stimuli that no population uses any more, and lists those that one now names.
    pub(super) fn settle_stimuli(&mut self) -> Result<()> {
        let named = self
            .tables(POPULATION)
            .filter_map(|table| table.get("stimulus")?.as_str());
        let (named, used): (Vec<String>, _) =
            (named.map(String::from).collect(), self.stimuli_in_use());
        if named.is_empty() && self.table(Section::Stimuli).is_none() {
            return Ok(());
        }
        let stimuli = self.table_mut(Section::Stimuli)?;
        let unused: Vec<String> = stimuli
            .iter()
            .map(|(key, _)| key.into())
            .filter(|key| !used.contains(key))
            .collect();
        unused.iter().for_each(|key| drop(stimuli.remove(key)));
        named
            .iter()
            .for_each(|key| _ = stimuli.entry(key).or_insert(toml_edit::value(0)));
        Ok(())
    }
}

fn check_listable(size: usize) -> Result<()> {
    if size > MAX_LISTED {
        refuse!(
            "this population has an entry for each neuron, which can grow to {} here",
            grouped(MAX_LISTED)
        );
    }
    Ok(())
}

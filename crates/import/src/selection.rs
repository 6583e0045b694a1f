//! Selectors: lists of names, patterns, ranges and files that pick out neurons.

use multistab_core::text::matches_pattern;
use std::cell::OnceCell;
use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::path::Path;

use multistab_core::text::suggest;
use multistab_core::{Result, refuse, text};

use super::message::quoted;

/// A named set of neurons.
pub(super) struct Group {
    pub name: String,
    /// Indices into the file's neurons, in increasing order.
    pub members: Vec<usize>,
}

/// The names that a selector can refer to.
pub(super) struct NameIndex<'a> {
    pub names: &'a [String],
    indices: HashMap<&'a str, usize>,
    /// Sorted, so that a range or a pattern needs no pass over all names.
    by_number: OnceCell<Vec<(u64, usize)>>,
    by_name: OnceCell<Vec<(&'a str, usize)>>,
    /// Empty until the populations have been defined.
    pub populations: Vec<Group>,
}

impl<'a> NameIndex<'a> {
    pub fn new(names: &'a [String]) -> Self {
        Self {
            names,
            indices: names.iter().map(String::as_str).zip(0..).collect(),
            by_number: OnceCell::new(),
            by_name: OnceCell::new(),
            populations: Vec::new(),
        }
    }

    /// The neurons of a comma-separated list, in the order of the file. There is at least one.
    pub fn select(&self, list: &str) -> Result<Vec<usize>> {
        let mut chosen = Vec::new();
        for item in list.split(',').map(str::trim) {
            if item.is_empty() {
                continue;
            }
            if let Some(path) = item.strip_prefix('@')
                && !self.indices.contains_key(item)
            {
                chosen.extend(self.listed_in_file(path)?);
            } else {
                chosen.extend(self.matching(item)?);
            }
        }
        if chosen.is_empty() {
            refuse!("the list of neurons is empty");
        }
        chosen.sort_unstable();
        chosen.dedup();
        Ok(chosen)
    }

    fn listed_in_file(&self, path: &str) -> Result<Vec<usize>> {
        let text = text::read(Path::new(path))?;
        let mut chosen = Vec::new();
        for line in text.lines().map(str::trim) {
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            let neurons = self.matching(line).map_err(|error| error.within(path))?;
            chosen.extend(neurons);
        }
        Ok(chosen)
    }

    /// The neurons of one name, range or pattern. There is at least one.
    fn matching(&self, item: &str) -> Result<Vec<usize>> {
        if let Some(neurons) = self.named(item)? {
            return Ok(neurons);
        }
        let found = if let Some(range) = parse_range(item) {
            if !self.has_number(*range.start()) || !self.has_number(*range.end()) {
                let item = quoted(item);
                refuse!("the range {item} does not start and end at neurons of the file");
            }
            self.in_range(range)
        } else {
            self.with_pattern(item)
        };
        if found.is_empty() {
            let advice = suggest(item, self.names.iter().map(String::as_str));
            refuse!("no neuron matches {}; {advice}", quoted(item));
        }
        Ok(found)
    }

    /// The neuron or the population with exactly this name.
    fn named(&self, name: &str) -> Result<Option<Vec<usize>>> {
        let population = self.populations.iter().find(|group| group.name == name);
        let Some(&neuron) = self.indices.get(name) else {
            return Ok(population.map(|group| group.members.clone()));
        };
        if population.is_some_and(|group| group.members != [neuron]) {
            let name = quoted(name);
            refuse!("{name} is both a neuron and a population; rename the population");
        }
        Ok(Some(vec![neuron]))
    }

    fn has_number(&self, number: u64) -> bool {
        self.indices.contains_key(number.to_string().as_str())
    }

    fn in_range(&self, range: RangeInclusive<u64>) -> Vec<usize> {
        let numbered = self.by_number.get_or_init(|| {
            let names = self.names.iter().zip(0..);
            sorted(names.filter_map(|(name, neuron)| Some((name.parse().ok()?, neuron))))
        });
        let start = numbered.partition_point(|(number, _)| number < range.start());
        let found = numbered[start..]
            .iter()
            .take_while(|(number, _)| range.contains(number));
        found.map(|&(_, neuron)| neuron).collect()
    }

    fn with_pattern(&self, pattern: &str) -> Vec<usize> {
        let names = self
            .by_name
            .get_or_init(|| sorted(self.names.iter().map(String::as_str).zip(0..)));
        let prefix = pattern.split('*').next().unwrap_or_default();
        let start = names.partition_point(|&(name, _)| name < prefix);
        let candidates = names[start..]
            .iter()
            .take_while(|(name, _)| name.starts_with(prefix));
        let found = candidates.filter(|(name, _)| matches_pattern(name, pattern));
        found.map(|&(_, neuron)| neuron).collect()
    }
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    items.sort_unstable();
    items
}

/// Such as `0-9`.
fn parse_range(item: &str) -> Option<RangeInclusive<u64>> {
    let (first, last) = item.split_once('-')?;
    let first = first.parse().ok()?;
    let last = last.parse().ok()?;
    Some(first..=last)
}

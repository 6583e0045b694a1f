//! Some neurons, by names, populations, patterns and ranges.

use std::ops::Range;

use super::Network;
use crate::base::error::{Error, Named, Result, refuse};
use crate::base::text::matches_pattern;

impl Network {
    /// The neurons of a list with commas between its items, in order. An item is a neuron, a
    /// population with any copies, a part of one as in `E[0-9]`, a range of numbered neurons as in
    /// `0-9`, or a pattern as in `AV*`.
    pub fn select(&self, list: &str) -> Result<Vec<usize>> {
        let mut neurons = Vec::new();
        // A name can hold a comma.
        let items = match self.neuron_named(list.trim()) {
            Some(_) => vec![list],
            None => list
                .split(',')
                .filter(|item| !item.trim().is_empty())
                .collect(),
        };
        for item in items {
            neurons.extend(self.unchanged().selected_by(item.trim())?);
        }
        if neurons.is_empty() {
            refuse!("the list of neurons is empty");
        }
        neurons.sort_unstable();
        neurons.dedup();
        Ok(neurons)
    }

    /// A list that selects these neurons of one population, which are in order.
    pub(crate) fn selection_text(&self, neurons: &[usize]) -> String {
        let network = self.unchanged();
        let item = |run: &[usize]| {
            let population = &network.populations[network.population_of(run[0])];
            let [first, last] =
                [run[0], run[run.len() - 1]].map(|neuron| neuron - population.neurons.start);
            match run.len() {
                1 => network.neuron_name(run[0]),
                len if len == population.size() => population.name.clone(),
                _ => format!("{}[{first}-{last}]", population.name),
            }
        };
        Vec::from_iter(neurons.chunk_by(|a, b| a + 1 == *b).map(item)).join(",")
    }

    /// The neurons of one item. There is at least one.
    fn selected_by(&self, item: &str) -> Result<Vec<usize>> {
        if let Some(neuron) = self.neuron_named(item) {
            return Ok(vec![neuron]);
        }
        if let Some(populations) = self.declarations.named(item, &self.populations) {
            let populations = self.populations[populations].iter();
            return Ok(populations
                .flat_map(|population| population.neurons.clone())
                .collect());
        }
        let part = item
            .strip_suffix(']')
            .and_then(|rest| rest.rsplit_once('['));
        if let Some((name, places)) = part
            && let (Some(neurons), Some(places)) =
                (self.population_neurons(name), parse_range(places))
        {
            if places.end > neurons.len() {
                refuse!(
                    "`{item}` reaches beyond `{name}`, whose neurons count from 0 to {}",
                    neurons.len() - 1
                );
            }
            return Ok(places.map(|place| neurons.start + place).collect());
        }
        let found = match parse_range(item) {
            Some(numbers) => self.numbered(numbers),
            None => self.matching(item),
        };
        if found.is_empty() {
            let known = self.given_names().chain(self.population_names());
            return Err(Error::unknown(Named::PopulationOrNeuron, item, known));
        }
        Ok(found)
    }

    /// The neurons whose names are these numbers or, where there are no names, whose places are.
    /// There are none unless both ends exist.
    fn numbered(&self, numbers: Range<usize>) -> Vec<usize> {
        if !self.has_neuron_names() {
            return if numbers.end <= self.neurons() {
                numbers.collect()
            } else {
                Vec::new()
            };
        }
        let exists = |number: usize| self.neuron_named(&number.to_string()).is_some();
        let is_within = |&neuron: &usize| {
            self.neuron_name(neuron)
                .parse()
                .is_ok_and(|number| numbers.contains(&number))
        };
        let neurons = if exists(numbers.start) && exists(numbers.end - 1) {
            self.neurons()
        } else {
            0
        };
        (0..neurons).filter(is_within).collect()
    }

    fn matching(&self, pattern: &str) -> Vec<usize> {
        let neurons = if pattern.contains('*') {
            self.neurons()
        } else {
            0
        };
        (0..neurons)
            .filter(|&neuron| matches_pattern(&self.neuron_name(neuron), pattern))
            .collect()
    }
}

/// `3` or `0-9`, with both ends included.
fn parse_range(text: &str) -> Option<Range<usize>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let (first, last): (usize, usize) = (first.parse().ok()?, last.parse().ok()?);
    (first <= last).then_some(first..last.checked_add(1)?)
}

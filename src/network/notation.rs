//! States and neurons as text: parsing and labelling.

use std::ops::Range;

use super::{Network, State};
use crate::base::error::{Result, refuse};
use crate::base::text::suggest;

/// One comma-separated term of a state, such as `E=240` or `Cdh1`.
struct Term<'t> {
    /// The population or neuron that it names.
    name: &'t str,
    /// The neurons that it makes active.
    neurons: Range<usize>,
}

/// The characters of a bit string, without the spaces and underscores that may group them.
pub(super) fn without_separators(text: &str) -> Vec<char> {
    text.chars().filter(|c| !matches!(c, ' ' | '_')).collect()
}

impl Network {
    /// Reads a state from a bit string (`1110`), active counts (`E=240,I=80`) or names of active
    /// neurons (`Cdh1,Sic1`).
    pub fn state(&self, text: &str) -> Result<State> {
        let active = self.parse_neurons(text)?;
        Ok(self.state_of(&active))
    }

    /// Like [`Self::state`], for work that tells the states of a class apart.
    pub(crate) fn parse_neurons(&self, text: &str) -> Result<Vec<bool>> {
        let bits = without_separators(text);
        let is_bits = !bits.is_empty() && bits.iter().all(|c| matches!(c, '0' | '1'));
        if is_bits && bits.len() == self.neurons() {
            return Ok(bits.iter().map(|&bit| bit == '1').collect());
        }

        // A neuron's name can look like bits, or contain a comma.
        let mut active = vec![false; self.neurons()];
        if let Some(neuron) = self.neuron_named(text.trim()) {
            active[neuron] = true;
            return Ok(active);
        }
        if is_bits {
            refuse!(
                "state `{text}` has {} bits, but the network has {} neurons",
                bits.len(),
                self.neurons()
            );
        }

        let mut seen = Vec::new();
        for term in text.split(',') {
            let Term { name, neurons } = self
                .parse_term(term.trim())
                .map_err(|error| error.within(format_args!("state `{text}`")))?;
            if seen.contains(&name) {
                refuse!("state `{text}` names `{name}` twice");
            }
            seen.push(name);
            active[neurons].fill(true);
        }
        Ok(active)
    }

    fn parse_term<'t>(&self, text: &'t str) -> Result<Term<'t>> {
        if let Some(neuron) = self.neuron_named(text) {
            return Ok(Term {
                name: text,
                neurons: neuron..neuron + 1,
            });
        }
        if let Some(population) = self.population_index(text) {
            return Ok(Term {
                name: text,
                neurons: self.populations[population].neurons.clone(),
            });
        }
        if let Some((name, count)) = text.rsplit_once('=') {
            return self.parse_count(name.trim(), count.trim());
        }
        if !self.has_neuron_names() || text.is_empty() {
            refuse!(
                "write {} bits, or active counts such as {}=1",
                self.neurons(),
                self.populations[0].name
            );
        }
        let names = self
            .populations
            .iter()
            .flat_map(|population| &population.names);
        let remedy = suggest(text, names.map(String::as_str));
        refuse!("no neuron is called `{text}`; {remedy}")
    }

    /// The term `name=count`, which makes the first neurons of a population active.
    fn parse_count<'t>(&self, name: &'t str, count: &str) -> Result<Term<'t>> {
        let Some(index) = self.population_index(name) else {
            let remedy = suggest(name, self.population_names());
            refuse!("no population is called `{name}`; {remedy}");
        };
        let first = self.populations[index].neurons.start;
        let size = self.populations[index].size();
        match count.parse::<usize>() {
            Ok(count) if count <= size => Ok(Term {
                name,
                neurons: first..first + count,
            }),
            _ => refuse!("the count of `{name}` must be a whole number from 0 to {size}"),
        }
    }

    pub(super) fn neuron_named(&self, name: &str) -> Option<usize> {
        self.populations
            .iter()
            .find_map(|population| population.neuron_named(name))
    }

    pub(crate) fn has_neuron_names(&self) -> bool {
        self.populations
            .iter()
            .any(|population| !population.names.is_empty())
    }

    /// The neuron's own name, or its population's with its index there, as in `E[3]`.
    pub(crate) fn neuron_name(&self, neuron: usize) -> String {
        let population = &self.populations[self.population_of(neuron)];
        let index = neuron - population.neurons.start;
        match population.names.get(index) {
            Some(name) => name.clone(),
            None if population.size() == 1 => population.name.clone(),
            None => format!("{}[{index}]", population.name),
        }
    }

    /// The names of the active neurons, if the network names its neurons.
    pub(crate) fn active_names(&self, active: &[bool]) -> Option<String> {
        if !self.has_neuron_names() {
            return None;
        }
        let names: Vec<String> = (0..active.len())
            .filter(|&neuron| active[neuron])
            .map(|neuron| self.neuron_name(neuron))
            .collect();
        Some(names.join(","))
    }

    /// How the state is written: as bits, or as active counts for a class.
    pub(crate) fn label(&self, state: &State) -> String {
        if !self.has_classes {
            let bit = |&count: &u32| if count == 1 { '1' } else { '0' };
            return state.counts.iter().map(bit).collect();
        }
        let terms: Vec<String> = self
            .population_names()
            .zip(&state.counts)
            .map(|(name, count)| format!("{name}={count}"))
            .collect();
        terms.join(",")
    }

    /// [`Self::label`], with the names of the active neurons if they have any.
    pub(crate) fn named_label(&self, state: &State) -> String {
        let label = self.label(state);
        if self.has_classes || !self.has_neuron_names() {
            return label;
        }
        match self.active_names(&self.neurons_of(state)) {
            Some(names) if !names.is_empty() => format!("{label} · {names}"),
            _ => label,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_spellings_name_the_same_state() {
        let yeast = Network::bundled("yeast").unwrap();
        assert_eq!(
            yeast.state("Cdh1, Sic1").unwrap(),
            yeast.state("00001000100").unwrap()
        );
        let four = Network::bundled("four-neurons").unwrap();
        for text in ["1110", "11 10", "E=2,I=1", "I=1, E=2", "E,I[0]"] {
            assert_eq!(four.label(&four.state(text).unwrap()), "1110");
        }
    }

    #[test]
    fn wrong_states_name_their_fault() {
        let four = Network::bundled("four-neurons").unwrap();
        let cases = [
            ("111", "3 bits"),
            ("E=3", "from 0 to 2"),
            ("X=1", "`X`"),
            ("E=1,E=2", "twice"),
            ("", "write 4 bits"),
        ];
        for (text, expected) in cases {
            let message = four.state(text).unwrap_err().to_string();
            assert!(message.contains(expected), "{text}: {message}");
        }
    }
}

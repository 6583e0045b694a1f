//! Neurons by name, and the names of a state's active neurons.

use std::borrow::Borrow;

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use super::{Network, Population, State, active_neurons};
use crate::base::text::shortened;

/// Finds neurons and populations by their names.
#[derive(Debug, Clone)]
pub(super) struct NameIndex {
    neurons: FxHashMap<Box<str>, usize>,
    populations: FxHashMap<Box<str>, usize>,
}

impl NameIndex {
    pub fn new(populations: &[Population]) -> Self {
        let mut index = Self {
            neurons: FxHashMap::default(),
            populations: FxHashMap::default(),
        };
        for (number, population) in populations.iter().enumerate() {
            let names = population.names.iter().map(|name| name.as_str().into());
            index.neurons.extend(names.zip(population.neurons.clone()));
            let name = population.name.as_str();
            index.populations.insert(name.into(), number);
        }
        index
    }

    pub fn population(&self, name: &str) -> Option<usize> {
        self.populations.get(name).copied()
    }

    /// The neuron with this name, or with this place in its population as in `E[3]`.
    pub fn neuron(&self, name: &str, populations: &[Population]) -> Option<usize> {
        if let Some(&neuron) = self.neurons.get(name) {
            return Some(neuron);
        }
        let (population, place) = name.strip_suffix(']')?.rsplit_once('[')?;
        let mut neurons = populations[self.population(population)?].neurons.clone();
        neurons.nth(place.parse().ok()?)
    }

    /// The neuron that a word in a list of edges means. Besides the names of [`Self::neuron`], that
    /// can be a population of one neuron or, if the `only` population on its side of the block has
    /// no names, a place in that.
    pub fn edge_end(
        &self,
        word: &str,
        only: Option<&Population>,
        populations: &[Population],
    ) -> Option<usize> {
        if let Some(population) = only
            && population.names.is_empty()
            && let Ok(place) = word.parse()
        {
            return population.neurons.clone().nth(place);
        }
        if let Some(neuron) = self.neuron(word, populations) {
            return Some(neuron);
        }
        let population = &populations[self.population(word)?];
        (population.size() == 1).then_some(population.neurons.start)
    }
}

/// For each neuron, the number of states of a list in which it is active.
#[derive(Default)]
pub struct Prevalence(Vec<u32>);

impl Prevalence {
    /// Counts over these states.
    pub fn among(states: impl IntoIterator<Item: Borrow<State>>) -> Self {
        let mut prevalence = Self::default();
        for state in states {
            prevalence.add(state.borrow().counts());
        }
        prevalence
    }

    /// The same for patterns of active neurons.
    pub fn among_patterns(patterns: impl IntoIterator<Item: AsRef<[bool]>>) -> Self {
        let mut prevalence = Self::default();
        for pattern in patterns {
            prevalence.add(pattern.as_ref());
        }
        prevalence
    }

    fn add(&mut self, activity: &[impl Into<u32> + Copy]) {
        self.0.resize(activity.len(), 0);
        for (total, &active) in self.0.iter_mut().zip(activity) {
            *total += active.into();
        }
    }
}

/// The active neurons of a state, for showing by name.
pub struct ActiveNames<'n> {
    network: &'n Network,
    neurons: Vec<usize>,
}

impl ActiveNames<'_> {
    /// What stands for no names at all.
    pub(super) const ALL_SILENT: &'static str = "(none)";

    /// How many neurons are active.
    pub fn len(&self) -> usize {
        self.neurons.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.neurons.is_empty()
    }

    /// Their names.
    pub fn iter(&self) -> impl Iterator<Item = String> {
        let neurons = self.neurons.iter();
        neurons.map(|&neuron| self.network.neuron_name(neuron))
    }

    /// All of them with commas between, which is how a state can be typed.
    pub fn joined(&self) -> String {
        self.iter().collect::<Vec<_>>().join(",")
    }

    /// Puts first the neurons that are active in the fewest states of a list. What tells a state
    /// from the others is then the last to be left out.
    pub fn rarest_first(mut self, prevalence: &Prevalence) -> Self {
        self.neurons.sort_by_key(|&neuron| prevalence.0.get(neuron));
        self
    }

    /// As many as fit in so many columns, in the network's order, and then the number of the rest:
    /// `AVAL,AVAR +12`.
    pub fn shortened(&self, width: usize) -> String {
        if self.neurons.is_empty() {
            return Self::ALL_SILENT.into();
        }
        let rest = |shown: usize| match self.len() - shown {
            0 => String::new(),
            more => format!(" +{more}"),
        };
        let mut shown = 0;
        let mut used = 0;
        for (count, name) in (1..).zip(self.iter()) {
            used += name.width() + usize::from(count > 1);
            if used > width {
                break;
            }
            if used + rest(count).len() <= width {
                shown = count;
            }
        }
        if shown == 0 {
            let first = self.network.neuron_name(self.neurons[0]);
            return shortened(&first, width.saturating_sub(rest(1).len())) + &rest(1);
        }
        let mut fitting = Self {
            network: self.network,
            neurons: self.neurons[..shown].to_vec(),
        };
        fitting.neurons.sort_unstable();
        fitting.joined() + &rest(shown)
    }
}

impl Network {
    /// The neuron with this name, or with this place in its population as in `E[3]`.
    pub(crate) fn neuron_named(&self, name: &str) -> Option<usize> {
        let whole = self.unchanged();
        whole.names.neuron(name, &whole.populations)
    }

    /// The place of the population with this name.
    pub(crate) fn population_index(&self, name: &str) -> Option<usize> {
        self.names.population(name)
    }

    /// The neurons of the population with this name, also if a clamp or a cut has split it.
    pub(crate) fn population_neurons(&self, name: &str) -> Option<std::ops::Range<usize>> {
        let find = |network: &Self| {
            Some(
                network.populations[network.population_index(name)?]
                    .neurons
                    .clone(),
            )
        };
        find(self).or_else(|| find(self.unchanged()))
    }

    /// The neuron that a word means in a list of edges, on a side with these populations.
    pub fn edge_end(&self, word: &str, side: &[usize]) -> Option<usize> {
        let only = match side {
            &[only] => Some(&self.populations[only]),
            _ => None,
        };
        self.names.edge_end(word, only, &self.populations)
    }

    /// Whether any neuron has a name of its own.
    pub fn has_neuron_names(&self) -> bool {
        !self.names.neurons.is_empty()
    }

    /// The names that the file gives to neurons.
    pub fn given_names(&self) -> impl Iterator<Item = &str> {
        let populations = self.populations.iter();
        populations.flat_map(|population| population.names.iter().map(String::as_str))
    }

    /// The neuron's own name, or its population's with its index there, as in `E[3]`.
    pub fn neuron_name(&self, neuron: usize) -> String {
        let whole = self.unchanged();
        let population = &whole.populations[whole.population_of(neuron)];
        let index = neuron - population.neurons.start;
        match population.names.get(index) {
            Some(name) => name.clone(),
            None if population.size() == 1 => population.name.clone(),
            None => format!("{}[{index}]", population.name),
        }
    }

    /// Every neuron's name, if the file names any.
    pub fn all_names(&self) -> Option<Vec<String>> {
        let names = (0..self.neurons()).map(|neuron| self.neuron_name(neuron));
        self.has_neuron_names().then(|| names.collect())
    }

    /// The active neurons, by [`Self::neuron_name`].
    pub fn active_by_name(&self, active: &[bool]) -> ActiveNames<'_> {
        ActiveNames {
            network: self,
            neurons: active_neurons(active).collect(),
        }
    }

    /// The same, only if the file names its neurons.
    pub fn active_names(&self, active: &[bool]) -> Option<ActiveNames<'_>> {
        self.has_neuron_names().then(|| self.active_by_name(active))
    }

    /// Whether rows can be shown by name. A class cannot, since any neurons may be the active ones.
    pub fn has_named_rows(&self) -> bool {
        self.has_neuron_names() && !self.has_classes
    }

    /// [`Self::active_names`] for a row.
    pub fn state_names(&self, state: &State) -> Option<ActiveNames<'_>> {
        self.has_named_rows()
            .then(|| self.active_by_name(&self.neurons_of(state)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_shortened_to_fit_and_keep_what_is_rare() {
        let yeast = Network::bundled("yeast").unwrap();
        let state = yeast.state("MBF,Cdh1,Sic1").unwrap();
        let names = || yeast.state_names(&state).unwrap();
        assert_eq!(names().shortened(13), "MBF,Cdh1,Sic1");
        assert_eq!(names().shortened(12), "MBF,Cdh1 +1");
        assert_eq!(names().shortened(6), "MBF +2");

        let others = Prevalence::among([yeast.state("MBF,Cdh1").unwrap()]);
        assert_eq!(names().rarest_first(&others).shortened(12), "MBF,Sic1 +1");
        let silent = yeast.state("genes=0").unwrap();
        assert_eq!(yeast.state_names(&silent).unwrap().shortened(9), "(none)");
    }
}

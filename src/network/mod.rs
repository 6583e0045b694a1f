//! The validated model: populations, stimuli and the law of every connection.

mod bundled;
mod ends;
mod guarantee;
mod pattern;
mod read;
mod realization;
mod state;
mod symmetry;
mod ties;
mod weight;
mod wiring;

use std::ops::Range;
use std::path::Path;

pub(crate) use bundled::BUNDLED;
pub use ends::End;
pub(crate) use ends::Ends;
pub(crate) use guarantee::Guarantee;
pub(crate) use pattern::Pattern;
pub(crate) use read::{FAMILIES, syntax_error};
pub(crate) use realization::{
    Generator, Realization, RealizationId, Stream, active_neurons, standard_gamma,
};
pub use state::State;
pub(crate) use state::{NeuronGroup, Rows};
pub(crate) use symmetry::Dale;
pub(crate) use ties::{TieCutoffs, Ties, tidy};
pub(crate) use weight::{Connection, Weight};
pub(crate) use wiring::{Block, ConnectionId};

use crate::base::error::{Result, refuse};
use crate::base::text;
use wiring::Wiring;

/// The largest magnitude of any number in a network, and the inverse of the smallest. Within these,
/// squares and sums neither overflow nor vanish.
pub(crate) const MAX_MAGNITUDE: f64 = 1e100;

/// A network of binary neurons whose weights are random and frozen, with the current value of each stimulus.
#[derive(Debug, Clone)]
pub struct Network {
    name: String,
    description: Option<String>,
    source: String,
    ties: Ties,
    stimuli: Vec<Stimulus>,
    populations: Vec<Population>,
    wiring: Wiring,
    has_classes: bool,
}

/// An input that all neurons of one or more populations receive; the paper's `I_α`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Stimulus {
    pub name: String,
    /// The value in the network file.
    pub value: f64,
    /// Values on this stimulus's axis that differ by no more than this are equal. See [`ties`].
    pub slack: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Population {
    pub name: String,
    pub neurons: Range<usize>,
    /// One name for each neuron, or none.
    names: Vec<String>,
    /// One for each neuron, or one for all.
    thresholds: Vec<f64>,
    pub stimulus: usize,
}

impl Population {
    pub fn size(&self) -> usize {
        self.neurons.len()
    }

    /// The threshold of a neuron, numbered within the whole network.
    pub fn threshold(&self, neuron: usize) -> f64 {
        self.common_threshold()
            .unwrap_or_else(|| self.thresholds[neuron - self.neurons.start])
    }

    pub fn common_threshold(&self) -> Option<f64> {
        (self.thresholds.len() == 1).then(|| self.thresholds[0])
    }
}

impl Network {
    /// Reads a network from the text of a network file.
    ///
    /// ```
    /// let network = multistab::Network::from_toml("[[population]]\nname = 'A'\nsize = 3")?;
    /// assert_eq!(network.neurons(), 3);
    /// # Ok::<(), multistab::Error>(())
    /// ```
    pub fn from_toml(source: &str) -> Result<Self> {
        Self::parse(source, "network")
    }

    /// Reads a network file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::parse(&text::read(path)?, &path.display().to_string())
    }

    /// Opens one of the networks that are built into the program, such as `four-neurons`.
    pub fn bundled(name: &str) -> Result<Self> {
        match BUNDLED.iter().find(|(known, _)| *known == name) {
            Some((_, source)) => Self::parse(source, name),
            None => {
                refuse!(
                    "no bundled network `{name}`; {}",
                    text::suggest(name, BUNDLED.map(|(name, _)| name))
                )
            }
        }
    }

    /// Reads `source`, which errors and the default name attribute to `file`.
    pub(crate) fn parse(source: &str, file: &str) -> Result<Self> {
        read::network(source, file)
    }

    /// The same network under another name.
    pub(crate) fn named(self, name: &str) -> Self {
        Self {
            name: text::escaped(name),
            ..self
        }
    }

    /// The name given in the file, or else the file's own.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of neurons.
    pub fn neurons(&self) -> usize {
        self.populations
            .last()
            .map_or(0, |population| population.neurons.end)
    }

    /// The names of the stimuli, in the order in which every list of stimulus values stands.
    pub fn stimulus_names(&self) -> impl Iterator<Item = &str> {
        self.stimuli.iter().map(|stimulus| stimulus.name.as_str())
    }

    /// The stimulus values that the file gives.
    pub fn stimulus_values(&self) -> Vec<f64> {
        self.stimuli.iter().map(|stimulus| stimulus.value).collect()
    }

    pub(crate) fn description(&self) -> Option<&str> {
        self.description.as_deref()
    }

    /// The text that this network was read from.
    pub(crate) fn source(&self) -> &str {
        &self.source
    }

    pub(crate) fn ties(&self) -> Ties {
        self.ties
    }

    pub(crate) fn stimuli(&self) -> &[Stimulus] {
        &self.stimuli
    }

    pub(crate) fn stimulus_index(&self, name: &str) -> Result<usize> {
        match self.stimulus_names().position(|known| known == name) {
            Some(index) => Ok(index),
            None => refuse!(
                "the network has no stimulus `{name}`; {}",
                text::suggest(name, self.stimulus_names())
            ),
        }
    }

    /// Where neurons stay as they are when `stimulus` has this value.
    pub(crate) fn cutoffs(&self, stimulus: usize, value: f64) -> TieCutoffs {
        self.ties.cutoffs(value, self.stimuli[stimulus].slack)
    }

    /// [`Self::cutoffs`] for every stimulus.
    pub(crate) fn all_cutoffs(&self, values: &[f64]) -> Vec<TieCutoffs> {
        values
            .iter()
            .enumerate()
            .map(|(stimulus, &value)| self.cutoffs(stimulus, value))
            .collect()
    }

    pub(crate) fn populations(&self) -> &[Population] {
        &self.populations
    }

    pub(crate) fn population_of(&self, neuron: usize) -> usize {
        self.populations
            .partition_point(|population| population.neurons.end <= neuron)
    }

    pub(crate) fn threshold(&self, neuron: usize) -> f64 {
        self.populations[self.population_of(neuron)].threshold(neuron)
    }

    pub(crate) fn stimulus_of(&self, neuron: usize) -> usize {
        self.populations[self.population_of(neuron)].stimulus
    }

    /// The neuron's own name, or its population's with its place there, as in `E[3]`.
    pub(crate) fn neuron_name(&self, neuron: usize) -> String {
        let population = &self.populations[self.population_of(neuron)];
        let place = neuron - population.neurons.start;
        match population.names.get(place) {
            Some(name) => name.clone(),
            None if population.size() == 1 => population.name.clone(),
            None => format!("{}[{place}]", population.name),
        }
    }

    /// The names of the active neurons, if the network names its neurons.
    pub(crate) fn active_names(&self, state: &[bool]) -> Option<String> {
        let names = || {
            active_neurons(state)
                .map(|neuron| self.neuron_name(neuron))
                .collect::<Vec<_>>()
                .join(",")
        };
        self.has_neuron_names().then(names)
    }

    pub(crate) fn has_neuron_names(&self) -> bool {
        self.populations
            .iter()
            .any(|population| !population.names.is_empty())
    }

    /// Whether each population's neurons are interchangeable, so that rows are classes of states.
    pub(crate) fn has_classes(&self) -> bool {
        self.has_classes
    }

    /// Whether both describe the same neurons and connections, whatever their titles, comments and stimulus values.
    pub(crate) fn same_model(&self, other: &Self) -> bool {
        self.ties == other.ties
            && self.populations == other.populations
            && self.stimulus_names().eq(other.stimulus_names())
            && self.wiring == other.wiring
    }
}

/// Checks a number that the user gave for a threshold, weight or stimulus.
pub(crate) fn checked(value: f64) -> Result<f64, &'static str> {
    match value.abs() {
        size if size.is_nan() => Err("is not a number (NaN); give a finite number"),
        f64::INFINITY => Err("is infinite; give a finite number"),
        size if size > MAX_MAGNITUDE => Err("is beyond the limit of 1e100; use a larger unit"),
        size if size > 0.0 && size < 1.0 / MAX_MAGNITUDE => {
            Err("is below the limit of 1e-100; use 0 or a smaller unit")
        }
        _ => Ok(value + 0.0), // Adding zero turns -0 into 0.
    }
}

/// Reads a number that the user typed.
pub(crate) fn parse_number(text: &str) -> Result<f64> {
    match text.trim().replace('−', "-").parse().map(checked) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(fault)) => refuse!("`{text}` {fault}"),
        Err(_) => refuse!("`{text}` is not a number; write it like 2, -0.5 or 1e-3"),
    }
}

#[cfg(test)]
pub(crate) mod testing;

//! The validated model: populations, stimuli and the law of every connection.
//!
//! This file defines [`Network`], and the modules add their methods to it. Apart from that type,
//! each line uses only the lines below it.
//!
//! ```text
//! bundled                     the built-in examples
//! read/  variant              file → description → Network; the same with one thing changed
//! intervention  selection     clamps and cuts; the neurons that they name
//! builder/                    a description, and its file
//! protocol  noise             starts, pulses and readouts; updates that go against the input
//! sequence  pair              a named cycle; two states, and classes of such pairs
//! pattern  equal              filters over states; populations that can be swapped
//! notation  rows  group       states as text; as numbered rows; as groups of neurons
//! parameter                   named numbers, and the network at other values of them
//! realization  ends           one draw of all weights; the interval in which a state holds
//! given/                      the ensemble given what was observed
//! draw_lanes                  eight realizations in the lanes of a vector
//! draw  dependent  guarantee  what a seed draws, also of dependent weights; what engines may assume
//! state  symmetry  ties       active neurons; homogeneity and Dale's principle; the tie rule
//! copies                      the populations that one table declares
//! wiring/  names  edge_table  which connection joins each pair; neurons by name; a list of edges
//! weight  population  number  the law of one connection; populations and stimuli; valid numbers
//! ```

mod builder;
mod bundled;
mod copies;
#[cfg(test)]
mod damage;
mod dependent;
mod draw;
mod draw_lanes;
mod edge_table;
mod ends;
mod equal;
mod given;
mod group;
mod guarantee;
mod intervention;
mod names;
mod noise;
mod notation;
mod number;
mod pair;
mod parameter;
mod pattern;
mod population;
mod protocol;
mod read;
mod realization;
mod rows;
mod selection;
mod sequence;
mod state;
mod symmetry;
#[cfg(test)]
pub mod testing;
mod ties;
mod variant;
mod weight;
mod wiring;

use std::sync::Arc;

pub use builder::{Connections, Law, NetworkBuilder, Neurons, Numbers};
pub use bundled::BUNDLED;
pub use copies::{CopyNumber, Declaration, Declarations};
pub use draw::RealizationId;
pub(crate) use draw::{Generator, Lognormal, Stream, standard_gamma};
pub use edge_table::{EdgeLine, EdgeTable, NEURON_COLUMNS, Word, edges_as_toml, quoted_if_needed};
pub use ends::{End, Ends};
pub(crate) use equal::EqualPopulations;
use given::Conditions;
pub use given::{Given, Likelihood};
pub(crate) use given::{RowLaw, Step, Steps};
pub(crate) use group::{NeuronGroup, Pool, merge_equal};
use guarantee::Structure;
pub(crate) use guarantee::{Guarantee, NormalFamily};
pub use intervention::Intervention;
use names::NameIndex;
pub use names::{ActiveNames, Prevalence};
pub use noise::Noise;
pub(crate) use noise::Urge;
pub use notation::bit_string;
pub use number::{MAX_MAGNITUDE, checked, parse_number};
pub use pair::{AllPairs, Role, Split, StatePair};
pub use parameter::{Override, Parameter};
pub(crate) use pattern::Cube;
pub use pattern::Pattern;
pub use population::{Population, Stimulus};
pub use protocol::{Protocol, Pulse, Readout};
pub use read::{FAMILIES, MAX_NEURONS, TextSize, syntax_error};
pub use realization::Realization;
pub(crate) use realization::active_neurons;
pub use rows::Rows;
pub use sequence::StateSequence;
use serde::{Deserialize, Serialize};
pub use state::State;
pub use symmetry::Dale;
pub(crate) use ties::TieCutoffs;
pub use ties::{Ties, tidy};
use variant::{Changes, Recipe};
pub use weight::{Connection, Weight};
use wiring::Wiring;
pub use wiring::{Block, ConnectionId, Coupling};

use crate::base::error::{Error, Named, Result};
use crate::base::text;

/// The order in which neurons take their next values.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Update {
    /// All neurons at once.
    #[default]
    Sync,
    /// One random neuron at each step.
    Async,
}

impl Update {
    /// Both rules.
    pub const ALL: [Self; 2] = [Self::Sync, Self::Async];

    /// As a network file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sync => "sync",
            Self::Async => "async",
        }
    }

    /// As a sentence says it.
    pub fn adjective(self) -> &'static str {
        match self {
            Self::Sync => "synchronous",
            Self::Async => "asynchronous",
        }
    }

    /// Asynchronous updates keep the fixed points, and no cycle.
    pub fn has_period(self, period: u32) -> bool {
        self == Self::Sync || period == 1
    }
}

/// A network of binary neurons whose weights are random and frozen, with the current value of each
/// stimulus.
#[derive(Debug, Clone)]
pub struct Network {
    name: String,
    description: Option<String>,
    recipe: Arc<Recipe>,
    ties: Ties,
    update: Update,
    parameters: Vec<Parameter>,
    stimuli: Vec<Stimulus>,
    populations: Vec<Population>,
    declarations: Declarations,
    names: Arc<NameIndex>,
    wiring: Arc<Wiring>,
    /// The parameters that the laws of the wiring name.
    wiring_parameters: Vec<usize>,
    changes: Option<Arc<Changes>>,
    conditions: Option<Arc<Conditions>>,
    /// For each population.
    noise: Vec<Option<Noise>>,
    readouts: Vec<Readout>,
    protocol: Protocol,
    has_classes: bool,
    structure: Structure,
}

impl Network {
    /// Works out what follows from the populations and the wiring.
    fn derive_from_wiring(&mut self) {
        let populations = || self.populations.iter();
        self.has_classes = self.wiring.is_uniform()
            && !self.is_conditioned()
            && populations().all(|population| population.common_threshold().is_some())
            && populations().any(|population| population.size() > 1);
        self.structure = Structure::of(self);
        self.set_slacks();
    }

    /// The same network under another name.
    pub fn named(self, name: &str) -> Self {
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

    /// The names of the stimuli, in the order of every list of stimulus values.
    pub fn stimulus_names(&self) -> impl Iterator<Item = &str> {
        self.stimuli.iter().map(|stimulus| stimulus.name.as_str())
    }

    /// The stimulus values that the file gives.
    pub fn stimulus_values(&self) -> Vec<f64> {
        self.stimuli.iter().map(|stimulus| stimulus.value).collect()
    }

    /// What its file says about it.
    pub fn description(&self) -> Option<&str> {
        self.description.as_deref()
    }

    /// What input exactly at threshold does.
    pub fn ties(&self) -> Ties {
        self.ties
    }

    /// The update rule that the file gives.
    pub fn update(&self) -> Update {
        self.update
    }

    /// The stimuli, in the order of their first use.
    pub fn stimuli(&self) -> &[Stimulus] {
        &self.stimuli
    }

    /// The place of the stimulus with this name.
    pub fn stimulus_index(&self, name: &str) -> Result<usize> {
        match self.stimulus_names().position(|known| known == name) {
            Some(index) => Ok(index),
            None => Err(Error::unknown(Named::Stimulus, name, self.stimulus_names())),
        }
    }

    /// The populations, in the order of their neurons.
    pub fn populations(&self) -> &[Population] {
        &self.populations
    }

    fn population_names(&self) -> impl Iterator<Item = &str> {
        self.populations
            .iter()
            .map(|population| population.name.as_str())
    }

    /// The index of the population that a neuron belongs to.
    pub fn population_of(&self, neuron: usize) -> usize {
        self.populations
            .partition_point(|population| population.neurons.end <= neuron)
    }

    /// A neuron's threshold, or 0 if that is random.
    pub fn threshold(&self, neuron: usize) -> f64 {
        self.populations[self.population_of(neuron)].threshold(neuron)
    }

    /// The index of the stimulus that a neuron receives.
    pub(crate) fn stimulus_of(&self, neuron: usize) -> usize {
        self.populations[self.population_of(neuron)].stimulus
    }

    /// Whether each population's neurons are interchangeable, so that rows are classes of states.
    pub fn has_classes(&self) -> bool {
        self.has_classes
    }

    /// Whether both describe the same neurons and connections, whatever their titles, comments and
    /// stimulus values.
    pub fn same_model(&self, other: &Self) -> bool {
        self.ties == other.ties
            && self.update == other.update
            && self.populations == other.populations
            && self.stimulus_names().eq(other.stimulus_names())
            && self.wiring == other.wiring
            && self.changes == other.changes
            && self.given() == other.given()
    }
}

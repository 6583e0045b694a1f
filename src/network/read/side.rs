//! The populations that a `[[connection]]` joins, and pairs of their neurons.

use super::error::ReadResult;
use super::expression::Place;
use super::field::{Field, Section};
use crate::base::text::suggest;
use crate::network::wiring::PairEntry;
use crate::network::{ConnectionId, Population};

/// The rows (`to`) or the columns (`from`) of a block's matrices.
pub(super) struct Side<'n> {
    pub segments: Vec<Segment<'n>>,
    pub neurons: usize,
}

/// The part of an [`Side`] that one population takes.
pub(super) struct Segment<'n> {
    pub population: &'n Population,
    /// Its index among the network's populations.
    pub population_index: usize,
    /// Its row or column in a matrix of populations.
    pub position: usize,
    /// Its first row or column in a matrix of neurons.
    pub offset: usize,
}

impl<'n> Side<'n> {
    pub fn new(indices: &[usize], populations: &'n [Population]) -> Self {
        let mut segments = Vec::new();
        let mut neurons = 0;
        for (position, &population_index) in indices.iter().enumerate() {
            let population = &populations[population_index];
            segments.push(Segment {
                population,
                population_index,
                position,
                offset: neurons,
            });
            neurons += population.size();
        }
        Self { segments, neurons }
    }

    pub fn segment_of(&self, population_index: usize) -> Option<&Segment<'n>> {
        let mut segments = self.segments.iter();
        segments.find(|segment| segment.population_index == population_index)
    }

    /// The populations under `key`, or all if it is missing.
    pub fn read(section: &Section, key: &str, populations: &'n [Population]) -> ReadResult<Self> {
        let indices = match section.get(key) {
            Some(field) => read_population_indices(field, populations)?,
            None => (0..populations.len()).collect(),
        };
        Ok(Self::new(&indices, populations))
    }
}

/// Reads the name of a population, or a list of such names.
fn read_population_indices(field: Field, populations: &[Population]) -> ReadResult<Vec<usize>> {
    let entries = if field.is_list() {
        field.nonempty_list()?
    } else {
        vec![field]
    };
    let names = || populations.iter().map(|known| known.name.as_str());
    let mut indices = Vec::new();
    for entry in entries {
        let name = entry.name()?;
        let Some(index) = names().position(|known| known == name) else {
            let remedy = suggest(&name, names());
            return Err(entry.error(format!(
                "names `{name}`, which is not a population; {remedy}"
            )));
        };
        if indices.contains(&index) {
            return Err(entry.error(format!("names `{name}` twice; remove one")));
        }
        indices.push(index);
    }
    Ok(indices)
}

/// A target and a source neuron, each numbered within its population.
#[derive(Clone, Copy)]
pub(super) struct Pair<'n> {
    pub to: &'n Segment<'n>,
    pub from: &'n Segment<'n>,
    pub target: usize,
    pub source: usize,
}

impl<'n> Pair<'n> {
    /// The first pair of neurons of two populations.
    pub fn first(to: &'n Segment, from: &'n Segment) -> Self {
        Self {
            to,
            from,
            target: 0,
            source: 0,
        }
    }

    pub fn place(self) -> Place {
        Place {
            target: Some(self.target),
            source: Some(self.source),
        }
    }

    pub fn is_autapse(self) -> bool {
        self.to.population_index == self.from.population_index && self.target == self.source
    }

    pub fn entry(self, id: ConnectionId) -> PairEntry {
        let target = self.to.population.neurons.start + self.target;
        let source = self.from.population.neurons.start + self.source;
        PairEntry::new(target, source, id)
    }
}

//! The populations that a `[[connection]]` joins, and pairs of their neurons.

use std::ops::Range;

use super::error::ReadResult;
use super::expression::Place;
use super::field::{Field, Section};
use crate::base::error::{Error, Named};
use crate::base::text::suggest;
use crate::network::wiring::PairEntry;
use crate::network::{ConnectionId, CopyNumber, Declarations, Population};

/// The rows (`to`) or the columns (`from`) of a block's matrices.
#[derive(Default)]
pub(super) struct Side<'n> {
    pub segments: Vec<Segment<'n>>,
    /// How many names it has. One can stand for all copies of a population.
    pub names: usize,
    pub neurons: usize,
}

/// The part of a [`Side`] that one population takes.
pub(super) struct Segment<'n> {
    pub population: &'n Population,
    /// Its index among the network's populations.
    pub population_index: usize,
    pub copy: Option<CopyNumber>,
    /// Its row or column in a matrix of names.
    pub name_position: usize,
    /// Its row or column in a matrix of populations.
    pub position: usize,
    /// Its first row or column in a matrix of neurons.
    pub offset: usize,
}

impl<'n> Side<'n> {
    /// One population, whether or not it is a copy.
    pub fn of_one(index: usize, populations: &'n [Population]) -> Self {
        let mut side = Self::default();
        side.push(index, &populations[index], None);
        side.names = 1;
        side
    }

    fn push(&mut self, index: usize, population: &'n Population, copy: Option<CopyNumber>) {
        self.segments.push(Segment {
            population,
            population_index: index,
            copy,
            name_position: self.names,
            position: self.segments.len(),
            offset: self.neurons,
        });
        self.neurons += population.size();
    }

    pub fn segment_of(&self, population_index: usize) -> Option<&Segment<'n>> {
        let mut segments = self.segments.iter();
        segments.find(|segment| segment.population_index == population_index)
    }
}

/// Both sides of a block, and the pairs of populations that it covers.
pub(super) struct Sides<'n> {
    pub targets: Side<'n>,
    pub sources: Side<'n>,
    same_copy: bool,
}

impl<'n> Sides<'n> {
    pub fn read(
        section: &Section,
        populations: &'n [Population],
        declarations: &Declarations,
    ) -> ReadResult<Self> {
        let same_copy = section.flag("same_copy")?;
        let read_side = |key: &str| {
            let names = match section.get(key) {
                Some(field) => read_names(field, populations, declarations)?,
                None => declarations.unnamed(same_copy),
            };
            let mut side = Side::default();
            for named in names {
                for index in named {
                    side.push(index, &populations[index], declarations.copy_number(index));
                }
                side.names += 1;
            }
            Ok(side)
        };
        let sides = Self {
            targets: read_side("to")?,
            sources: read_side("from")?,
            same_copy,
        };
        if let Some(field) = section.get("same_copy").filter(|_| same_copy) {
            sides.check_copies(&field)?;
        }
        Ok(sides)
    }

    /// Under `same_copy`, all populations are copies of equally many, and some pair is covered.
    fn check_copies(&self, field: &Field) -> ReadResult<()> {
        let mut first = None;
        for segment in self.targets.segments.iter().chain(&self.sources.segments) {
            let name = &segment.population.name;
            let Some(CopyNumber { out_of, .. }) = segment.copy else {
                return Err(field.error(format!(
                    "pairs copies, but `{name}` has no `copies`; give it a block of its own"
                )));
            };
            let (other, other_out_of) = *first.get_or_insert((name, out_of));
            if out_of != other_out_of {
                return Err(field.error(format!(
                    "pairs copies by their numbers, but `{other}` is one of {other_out_of} and \
                     `{name}` one of {out_of}; name equally many copies under `from` and `to`"
                )));
            }
        }
        if first.is_none() {
            return Err(field.error("pairs copies, but no population has `copies`"));
        }
        if self.covered().next().is_none() {
            return Err(field.error("leaves no pair, since `from` and `to` name different copies"));
        }
        Ok(())
    }

    pub fn covers(&self, to: &Segment, from: &Segment) -> bool {
        !self.same_copy || to.copy == from.copy
    }

    /// Each `[to, from]` that the block covers.
    pub fn covered(&self) -> impl Iterator<Item = [&Segment<'n>; 2]> {
        let row = |to| self.sources.segments.iter().map(move |from| [to, from]);
        let all = self.targets.segments.iter().flat_map(row);
        all.filter(|[to, from]| self.covers(to, from))
    }
}

/// Reads a name or a list of names, as the populations that each stands for.
fn read_names(
    field: Field,
    populations: &[Population],
    declarations: &Declarations,
) -> ReadResult<Vec<Range<usize>>> {
    let entries = if field.is_list() {
        field.nonempty_list()?
    } else {
        vec![field]
    };
    let mut is_named = vec![false; populations.len()];
    let mut names = Vec::new();
    for entry in entries {
        let name = entry.name()?;
        let Some(named) = declarations.named(&name, populations) else {
            let with_copies = declarations.all().iter().filter(|one| one.has_copies);
            let known = with_copies.map(|one| one.name.as_str());
            let known = known.chain(populations.iter().map(|one| one.name.as_str()));
            let hint = suggest(&name, known.clone());
            let error = entry.error(format!("names `{name}`, which is not a population; {hint}"));
            return Err(error.meaning(Error::unknown(Named::Population, &name, known)));
        };
        if let Some(repeated) = named.clone().find(|&index| is_named[index]) {
            let name = &populations[repeated].name;
            return Err(entry.error(format!("names `{name}` twice; remove one")));
        }
        is_named[named.clone()].fill(true);
        names.push(named);
    }
    Ok(names)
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

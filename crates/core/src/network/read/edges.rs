//! Reading a block's list of `edges`.

use rustc_hash::FxHashSet;

use super::error::{ReadError, ReadResult};
use super::field::{Entry, Field};
use super::side::{Pair, Segment, Side, Sides};
use crate::base::error::{Error, Named};
use crate::base::text::{escaped, suggest};
use crate::network::builder::tree::{Column, EdgeList, Span};
use crate::network::names::NameIndex;
use crate::network::{EdgeTable, NEURON_COLUMNS, Population};

impl Column {
    pub(super) fn error(&self, predicate: &str) -> ReadError {
        ReadError::about(&self.key, self.span.clone(), predicate)
    }
}

pub(super) struct Edges<'a> {
    field: Field<'a>,
    pub list: &'a EdgeList,
}

/// The neurons that one end of an edge can name.
pub(super) struct EdgeEnds<'n> {
    side: &'n Side<'n>,
    populations: &'n [Population],
    /// For each name of the list, its neuron and its population.
    neurons: Vec<Option<(usize, usize)>>,
    /// For each population of the network, its segment of the side.
    segments: Vec<Option<&'n Segment<'n>>>,
}

impl<'n> EdgeEnds<'n> {
    pub fn new(
        list: &EdgeList,
        side: &'n Side,
        populations: &'n [Population],
        names: &NameIndex,
    ) -> Self {
        let mut segments = vec![None; populations.len()];
        for segment in &side.segments {
            segments[segment.population_index] = Some(segment);
        }
        let only = match &side.segments[..] {
            [only] => Some(only.population),
            _ => None,
        };
        let locate = |word: &String| {
            let find = |word: &str| names.edge_end(word, only, populations);
            let neuron = find(word).or_else(|| find(&escaped(word)))?;
            let population = populations.partition_point(|one| one.neurons.end <= neuron);
            Some((neuron, population))
        };
        Self {
            side,
            populations,
            neurons: list.names.iter().map(locate).collect(),
            segments,
        }
    }

    /// The segment of the neuron with this name of the list, and its place there.
    fn find(&self, list: &EdgeList, name: u32, span: Span) -> ReadResult<(&'n Segment<'n>, usize)> {
        let word = &list.names[name as usize];
        let error =
            |problem| ReadError::about("edges", span, &format!("names `{word}`, {problem}"));
        let Some((neuron, population)) = self.neurons[name as usize] else {
            let suggestion = self.hint(word);
            let error = error(format!("which is not a neuron; {suggestion}"));
            return Err(error.meaning(Error::UnknownName {
                of: Named::Neuron,
                name: word.clone(),
                suggestion,
            }));
        };
        match self.segments[population] {
            Some(segment) => Ok((segment, neuron - segment.population.neurons.start)),
            None => Err(error(format!(
                "whose population `{}` is not on that side of the block",
                self.populations[population].name
            ))),
        }
    }

    fn hint(&self, word: &str) -> String {
        let populations = self.side.segments.iter().map(|segment| segment.population);
        let mut names = populations.flat_map(|one| one.names.iter()).peekable();
        if names.peek().is_some() {
            return suggest(word, names.map(String::as_str));
        }
        let first = self.side.segments[0].population;
        let last = first.size() - 1;
        format!("write `{0}[0]` to `{0}[{last}]`", first.name)
    }
}

/// Where an edge is in the file. It is looked up only for an error.
#[derive(Default)]
struct Location {
    line: Span,
    words: Vec<Span>,
}

impl Location {
    fn word(&self, index: usize) -> Span {
        self.words.get(index).unwrap_or(&self.line).clone()
    }
}

impl<'a> Edges<'a> {
    /// Checks the columns, whose headings must be among the `known` keys.
    pub fn read(field: Field<'a>, known: &[&'static str]) -> ReadResult<Self> {
        let list = field.edges()?;
        for (index, column) in list.columns.iter().enumerate() {
            let key = column.key.as_str();
            if !known.contains(&key) {
                let hint = suggest(key, known.iter().copied());
                let message = format!("unknown column `{key}`; {hint}");
                return Err(ReadError::new(column.span.clone(), message));
            }
            if list.columns[..index].iter().any(|other| other.key == key) {
                return Err(column.error("heads two columns; remove one"));
            }
            let (numbers, edges) = (column.numbers.len(), list.ends.len());
            if numbers != edges {
                return Err(column.error(&format!("lists {numbers} numbers for {edges} edges")));
            }
        }
        let names = list.names.len();
        if list.ends.iter().flatten().any(|&end| end as usize >= names) {
            return Err(field.error(format!("has an index beyond its {names} names")));
        }
        Ok(Self { field, list })
    }

    /// Visits each edge's pair of neurons with its numbers. An edge that fails is visited twice.
    pub fn for_each<'n>(
        &self,
        sides: &Sides,
        [sources, targets]: &[EdgeEnds<'n>; 2],
        mut visit: impl FnMut(Pair<'n>, &[Entry<'a>]) -> ReadResult<()>,
    ) -> ReadResult<()> {
        let mut numbers = Vec::new();
        let mut read = |edge: usize, location: &Location| {
            let [source, target] = self.list.ends[edge];
            let (from, source) = sources.find(self.list, source, location.word(0))?;
            let (to, target) = targets.find(self.list, target, location.word(1))?;
            if !sides.covers(to, from) {
                let problem = format!(
                    "joins `{}` to `{}`, which `same_copy` leaves out",
                    from.population.name, to.population.name
                );
                return Err(ReadError::about("edges", location.line.clone(), &problem));
            }
            let pair = Pair {
                to,
                from,
                target,
                source,
            };
            numbers.clear();
            for (index, column) in (NEURON_COLUMNS.len()..).zip(&self.list.columns) {
                numbers.push(self.number(column, edge, pair, location.word(index))?);
            }
            visit(pair, &numbers)?;
            Ok([from.offset + source, to.offset + target].map(|end| end as u32))
        };

        let mut pairs = Vec::with_capacity(self.list.ends.len());
        for edge in 0..self.list.ends.len() {
            let pair = read(edge, &Location::default()).or_else(|_| read(edge, &self.locate(edge)));
            pairs.push(pair.map_err(|error| error.within(format_args!("edge {edge}")))?);
        }
        self.check_repeats(&pairs)
    }

    fn check_repeats(&self, pairs: &[[u32; 2]]) -> ReadResult<()> {
        if pairs.is_sorted_by(|a, b| a < b) {
            return Ok(());
        }
        let mut seen = FxHashSet::with_capacity_and_hasher(pairs.len(), Default::default());
        let Some(edge) = pairs.iter().position(|&pair| !seen.insert(pair)) else {
            return Ok(());
        };
        let [source, target] = self.list.ends[edge].map(|end| &self.list.names[end as usize]);
        let problem =
            format!("repeats the connection from `{source}` to `{target}`; merge the two lines");
        Err(ReadError::about("edges", self.locate(edge).line, &problem))
    }

    fn locate(&self, edge: usize) -> Location {
        let in_text = || {
            let text = self.list.text.clone()?;
            let in_file = |span: Span| text.start + span.start..text.start + span.end;
            let table = EdgeTable(&self.field.scope.text[text.clone()]);
            let line = table.lines().nth(edge + 1)?;
            Some(Location {
                words: line.words().map(|word| in_file(word.span)).collect(),
                line: in_file(line.span),
            })
        };
        in_text().unwrap_or(Location {
            line: self.field.span(),
            words: Vec::new(),
        })
    }

    fn number(
        &self,
        column: &'a Column,
        edge: usize,
        pair: Pair,
        span: Span,
    ) -> ReadResult<Entry<'a>> {
        let key = column.key.as_str();
        let Ok(index) = (column.expressions).binary_search_by_key(&edge, |&(edge, _)| edge) else {
            let value = column.numbers[edge];
            return Ok(Entry { key, value, span });
        };
        let (_, text) = &column.expressions[index];
        let scope = self.field.scope;
        if !scope.has_parameters() {
            let problem = format!("is `{text}`; write a number like 2, -0.5 or 1e-3");
            return Err(ReadError::about(key, span, &problem));
        }
        match scope.parse(text).and_then(|one| one.evaluate(pair.place())) {
            Ok(value) => Ok(Entry { key, value, span }),
            Err(fault) => Err(ReadError::about(key, span, &fault.predicate)),
        }
    }
}

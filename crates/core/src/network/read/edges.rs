//! Reading a block's list of `edges`.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::error::{ReadError, ReadResult};
use super::field::{Entry, Field};
use super::side::{Pair, Segment, Side, Sides};
use crate::base::text::{escaped, suggest};
use crate::network::edge_table::{EdgeLine, Word};
use crate::network::names::NameIndex;
use crate::network::{EdgeTable, NEURON_COLUMNS, Population};

/// A column of numbers.
pub(super) struct Column<'a> {
    pub key: &'a str,
    /// Where its heading is in the file.
    span: Range<usize>,
}

impl Column<'_> {
    pub fn error(&self, predicate: &str) -> ReadError {
        ReadError::about(self.key, self.span.clone(), predicate)
    }
}

pub(super) struct Edges<'a> {
    field: Field<'a>,
    table: EdgeTable<'a>,
    pub columns: Vec<Column<'a>>,
}

/// The neurons that one end of an edge can name.
pub(super) struct EdgeEnds<'n> {
    side: &'n Side<'n>,
    /// For each population of the network, its segment of the side.
    segments: Vec<Option<&'n Segment<'n>>>,
    populations: &'n [Population],
    names: &'n NameIndex,
}

impl<'n> EdgeEnds<'n> {
    pub fn new(side: &'n Side, populations: &'n [Population], names: &'n NameIndex) -> Self {
        let mut segments = vec![None; populations.len()];
        for segment in &side.segments {
            segments[segment.population_index] = Some(segment);
        }
        Self {
            side,
            segments,
            populations,
            names,
        }
    }

    /// The neuron's segment and its place there, or what is wrong with the word.
    fn find(&self, word: &str) -> Result<(&'n Segment<'n>, usize), String> {
        let only = match &self.side.segments[..] {
            [only] => Some(only.population),
            _ => None,
        };
        let find = |word: &str| self.names.edge_end(word, only, self.populations);
        let Some(neuron) = find(word).or_else(|| find(&escaped(word))) else {
            return Err(format!("which is not a neuron; {}", self.hint(word)));
        };
        let populations = self.populations;
        let index = populations.partition_point(|population| population.neurons.end <= neuron);
        match self.segments[index] {
            Some(segment) => Ok((segment, neuron - segment.population.neurons.start)),
            None => Err(format!(
                "whose population `{}` is not on that side of the block",
                populations[index].name
            )),
        }
    }

    fn hint(&self, word: &str) -> String {
        let populations = self.side.segments.iter().map(|segment| segment.population);
        let mut names = populations.flat_map(|one| &one.names).peekable();
        if names.peek().is_some() {
            return suggest(word, names.map(String::as_str));
        }
        let first = self.side.segments[0].population;
        let last = first.size() - 1;
        format!("write `{0}[0]` to `{0}[{last}]`", first.name)
    }
}

impl<'a> Edges<'a> {
    /// Reads the headings. Those after the two neurons must be among the `known` keys.
    pub fn read(field: Field<'a>, known: &[&'static str]) -> ReadResult<Self> {
        let table = EdgeTable(field.text()?);
        let mut headings = table.lines().take(1).flat_map(|line| line.words());
        let neurons = headings.by_ref().take(NEURON_COLUMNS.len());
        if !neurons.map(|word| word.text).eq(NEURON_COLUMNS) {
            return Err(field.error(
                "must start with a line of headings: `from to`, and then any parameters, \
                 as in `from to mean sd`",
            ));
        }

        let mut columns: Vec<Column> = Vec::new();
        for heading in headings {
            let span = field.span_in_text(heading.span);
            let Some(&key) = known.iter().find(|&&key| key == heading.text) else {
                let hint = suggest(&heading.text, known.iter().copied());
                let message = format!("unknown column `{}`; {hint}", heading.text);
                return Err(ReadError { span, message });
            };
            let column = Column { key, span };
            if columns.iter().any(|earlier| earlier.key == key) {
                return Err(column.error("heads two columns; remove one"));
            }
            columns.push(column);
        }
        Ok(Self {
            field,
            table,
            columns,
        })
    }

    /// Visits each edge's pair of neurons with its numbers.
    pub fn for_each<'n>(
        &self,
        sides: &Sides,
        targets: &EdgeEnds<'n>,
        sources: &EdgeEnds<'n>,
        mut visit: impl FnMut(Pair<'n>, &[Entry<'a>]) -> ReadResult<()>,
    ) -> ReadResult<()> {
        let mut seen = FxHashSet::default();
        let mut words = Vec::new();
        let mut numbers = Vec::new();
        for line in self.table.lines().skip(1) {
            words.clear();
            words.extend(line.words());
            self.check_length(&line, words.len())?;
            let (from, source) = self.neuron(&words[0], sources)?;
            let (to, target) = self.neuron(&words[1], targets)?;
            if !sides.covers(to, from) {
                let problem = format!(
                    "joins `{}` to `{}`, which `same_copy` leaves out",
                    from.population.name, to.population.name
                );
                return Err(self.error(line.span, &problem));
            }
            if !seen.insert([(to.offset + target) as u32, (from.offset + source) as u32]) {
                let repeated = format!(
                    "repeats the connection from `{}` to `{}`; merge the two lines",
                    words[0].text, words[1].text
                );
                return Err(self.error(line.span, &repeated));
            }

            numbers.clear();
            let pair = Pair {
                to,
                from,
                target,
                source,
            };
            for (column, word) in self.columns.iter().zip(&words[NEURON_COLUMNS.len()..]) {
                numbers.push(self.number(column, word, pair)?);
            }
            visit(pair, &numbers)?;
        }
        Ok(())
    }

    fn error(&self, bytes: Range<usize>, predicate: &str) -> ReadError {
        ReadError::about("edges", self.field.span_in_text(bytes), predicate)
    }

    fn check_length(&self, line: &EdgeLine, words: usize) -> ReadResult<()> {
        let wanted = NEURON_COLUMNS.len() + self.columns.len();
        if words == wanted {
            return Ok(());
        }
        let problem = format!(
            "has {wanted} columns, but this line has {words}; \
             put a name with spaces in quotation marks"
        );
        Err(self.error(line.span.clone(), &problem))
    }

    fn neuron<'n>(&self, word: &Word, ends: &EdgeEnds<'n>) -> ReadResult<(&'n Segment<'n>, usize)> {
        ends.find(&word.text).map_err(|problem| {
            let predicate = format!("names `{}`, {problem}", word.text);
            self.error(word.span.clone(), &predicate)
        })
    }

    fn number(&self, column: &Column<'a>, word: &Word, pair: Pair) -> ReadResult<Entry<'a>> {
        let key = column.key;
        let span = self.field.span_in_text(word.span.clone());
        match word.text.parse() {
            Ok(value) => Ok(Entry { key, value, span }),
            Err(_) if self.field.has_parameters_in_scope() => {
                let is_quoted = word.span.len() > word.text.len();
                let start = word.span.start + usize::from(is_quoted);
                let expression = self.field.expression_at(&word.text, start)?;
                let value = expression.evaluate(pair.place());
                let value = value.map_err(|fault| self.field.located(fault, start))?;
                Ok(Entry { key, value, span })
            }
            Err(_) => {
                let problem = format!("is `{}`; write a number like 2, -0.5 or 1e-3", word.text);
                Err(ReadError::about(key, span, &problem))
            }
        }
    }
}

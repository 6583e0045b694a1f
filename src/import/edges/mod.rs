//! An edge list: one connection per row, in columns found by their headings.
//!
//! Each line imports only the lines below it.
//!
//! ```text
//! signs  hints     what other columns state, and what they suggest
//! conditions       the rows that an option picks out
//! survey           the values of the other columns
//! columns          the source, the target and the weight
//! detect           whether a sheet is an edge list, and where its rows are
//! ```

mod columns;
mod conditions;
mod detect;
mod hints;
mod signs;
mod survey;

use self::columns::Columns;
use self::conditions::Conditions;
pub(super) use self::detect::{EdgeList, detect, has_named_ends, mend_header, require};
use self::hints::Hints;
use self::signs::{SignColumn, Signer};
use self::survey::OtherColumn;
use super::graph::{Edge, Graph};
use super::ids::{NeuronNumbering, note_case_variants};
use super::message::{Summary, counted, examples};
use super::number::NumberReader;
use super::options::{ImportOption, Options};
use super::roles::Topic;
use super::sheet::{Row, note_skipped};
use crate::base::error::{Result, refuse};

pub(super) fn read(list: &EdgeList, options: &Options, summary: &mut Summary) -> Result<Graph> {
    if list.rows.is_empty() && list.declared.is_none_or(<[String]>::is_empty) {
        refuse!("the edge list has a header but no edges");
    }
    let columns = Columns::find(list, options)?;
    for row in list.rows {
        columns.check_length(row, list.delimiter)?;
    }
    // These notes arise first, but follow the one that says what was read.
    let mut details = Summary::default();
    let conditions = Conditions::new(list.rows, &columns, options, &mut details)?;
    let rows = kept_rows(list, &conditions, options, &mut details)?;

    let mut others = OtherColumn::all(&rows, &columns);
    let sign_column = SignColumn::find(&rows, &columns, &others, &conditions, options)?;
    if let Some(sign) = &sign_column {
        others.retain(|column| column.index != sign.index || conditions.uses(sign.index));
    }
    let directions = Directions::take_from(&mut others);
    let unused: Vec<&OtherColumn> = others
        .iter()
        .filter(|column| !conditions.uses(column.index))
        .collect();
    if columns.weight.is_none() && !options.columns.unweighted {
        check_no_weights_among(&unused, list, &columns, options)?;
    }

    let mut neurons = NeuronNumbering::default();
    for name in list.declared.unwrap_or_default() {
        neurons.index_of(name)?;
    }
    let mut weights = Weights::new(list, &columns, options)?;
    let mut signer = Signer::new(sign_column, &conditions);
    let mut edges = Vec::new();
    let mut undirected = Vec::new();
    for &row in &rows {
        let mut neuron_in = |column| {
            let neuron = neurons.index_of(row.cell(column));
            neuron.map_err(|error| error.within(row.location(column)))
        };
        let source = neuron_in(columns.source)?;
        let target = neuron_in(columns.target)?;
        let Some(weight) = weights.read(row)? else {
            continue;
        };
        if options.rows.all_undirected
            || directions.is_undirected(row)
            || conditions.is_undirected(row)
        {
            undirected.push(edges.len());
        }
        edges.push(Edge {
            source,
            target,
            weight: signer.signed(row, weight),
        });
    }

    note_columns(rows.len(), &columns, &unused, options, summary);
    note_skipped(list.titles, summary);
    note_skipped(list.footnotes, summary);
    summary.append(details);
    weights.describe(summary);
    signer.finish(&columns, options, summary)?;
    let mut graph = Graph::named(neurons.into_names(summary)?, edges);
    graph.add_reverses(&undirected, summary);
    note_case_variants(&graph.names, summary);

    let user_gave_signs = !options.inhibitory.is_empty()
        || !options.rows.negative.is_empty()
        || options.columns.unsigned;
    let hints = Hints {
        columns: &columns,
        conditions: &conditions,
        options,
        has_signs: user_gave_signs || graph.edges.iter().any(|edge| edge.weight < 0.0),
    };
    for column in &others {
        hints.warn(column, summary);
    }
    Ok(graph)
}

fn kept_rows<'a>(
    list: &EdgeList<'a>,
    conditions: &Conditions,
    options: &Options,
    summary: &mut Summary,
) -> Result<Vec<&'a Row>> {
    let rows: Vec<&Row> = list
        .rows
        .iter()
        .filter(|row| conditions.keeps(row))
        .collect();
    if rows.len() < list.rows.len() {
        let option = options.spelling.of(ImportOption::Where);
        if rows.is_empty() {
            refuse!(
                "{option}: no row meets all the conditions; for either of two values, write COLUMN=A,B"
            );
        }
        let dropped = counted(list.rows.len() - rows.len(), "row");
        summary.add(format!("Left out {dropped} by {option}."));
    }
    Ok(rows)
}

/// The columns that say which edges are undirected, each with the values that say so.
struct Directions<'a>(Vec<(usize, Vec<&'a str>)>);

impl<'a> Directions<'a> {
    fn take_from(others: &mut Vec<OtherColumn<'a>>) -> Self {
        let mut found = Vec::new();
        others.retain(|column| {
            let Some(values) = column.undirected_values() else {
                return true;
            };
            found.push((column.index, values));
            false
        });
        Self(found)
    }

    fn is_undirected(&self, row: &Row) -> bool {
        self.0
            .iter()
            .any(|(column, values)| values.contains(&row.cell(*column)))
    }
}

/// Where no heading names the weights, they are 1 only if no other column could hold them.
fn check_no_weights_among(
    unused: &[&OtherColumn],
    list: &EdgeList,
    columns: &Columns,
    options: &Options,
) -> Result<()> {
    let is_graph_format = list.declared.is_some();
    let could_be_weights = |column: &&&OtherColumn| {
        let is_index = column.heading.is_empty() && list.header.is_some();
        let is_unknown_text =
            column.topic == Topic::Other && !column.values().is_empty() && !is_graph_format;
        !is_index
            && !(is_graph_format && column.is_id())
            && (column.has_numbers() || is_unknown_text)
    };
    let doubtful: Vec<&&OtherColumn> = unused.iter().filter(could_be_weights).collect();
    if doubtful.is_empty() {
        return Ok(());
    }
    let weight = options.spelling.of(ImportOption::Weight);
    let unweighted = options.spelling.of(ImportOption::Unweighted);
    let numeric = doubtful.iter().filter(|column| column.has_numbers());
    let numeric: Vec<String> = numeric.map(|column| columns.handle(column.index)).collect();
    if !numeric.is_empty() {
        refuse!(
            "cannot tell which column holds the weights; give {weight} COLUMN with one of {}, or {unweighted}",
            examples(&numeric)
        );
    }
    let negative = options.spelling.of(ImportOption::Negative);
    let column = doubtful[0];
    refuse!(
        "no column holds weights, and {} has {}; give {unweighted} for weights of 1, and with it \
         {negative} {} if some of those inhibit",
        columns.label(column.index),
        examples(column.values()),
        conditions::written(columns, column.index, &["VALUES"])
    )
}

/// Reads the rows' weights, and counts those that are missing.
struct Weights {
    column: Option<usize>,
    numbers: NumberReader,
    /// In a graph format, an edge without the attribute `weight` has the weight 1.
    defaults_to_one: bool,
    defaulted: usize,
    left_out: usize,
}

impl Weights {
    fn new(list: &EdgeList, columns: &Columns, options: &Options) -> Result<Self> {
        let column = columns.weight;
        let cells = list.rows.iter().filter_map(|row| Some((row, column?)));
        let is_standard = |column| columns.heading(column).eq_ignore_ascii_case("weight");
        Ok(Self {
            column,
            numbers: NumberReader::new(
                cells,
                list.delimiter,
                options.dialect.decimal,
                options.spelling,
            )?,
            defaults_to_one: list.declared.is_some() && column.is_some_and(is_standard),
            defaulted: 0,
            left_out: 0,
        })
    }

    /// `None` if the row is no connection.
    fn read(&mut self, row: &Row) -> Result<Option<f64>> {
        let Some(column) = self.column else {
            return Ok(Some(1.0));
        };
        Ok(match self.numbers.read(row, column)? {
            None if self.defaults_to_one => {
                self.defaulted += 1;
                Some(1.0)
            }
            None | Some(0.0) => {
                self.left_out += 1;
                None
            }
            weight => weight,
        })
    }

    fn describe(&self, summary: &mut Summary) {
        if self.left_out > 0 {
            let edges = counted(self.left_out, "edge");
            summary.add(format!("Left out {edges} whose weight is 0 or empty."));
        }
        if self.defaulted > 0 {
            let edges = counted(self.defaulted, "edge");
            summary.warn(format!("took the weight to be 1 for {edges} without one."));
        }
    }
}

/// Says which columns were read, and which were not.
fn note_columns(
    rows: usize,
    columns: &Columns,
    unused: &[&OtherColumn],
    options: &Options,
    summary: &mut Summary,
) {
    let edges = counted(rows, "edge");
    let mut from = columns.label(columns.source);
    let mut to = columns.label(columns.target);
    if options.transpose {
        std::mem::swap(&mut from, &mut to);
    }
    let weights = match columns.weight {
        Some(column) => format!("weighted by {}", columns.label(column)),
        None => "each of weight 1".into(),
    };
    summary.add(format!("Read {edges} from {from} to {to}, {weights}."));

    if !unused.is_empty() {
        let labels: Vec<String> = unused
            .iter()
            .map(|column| columns.label(column.index))
            .collect();
        let count = counted(labels.len(), "other column");
        summary.add(format!("Left out {count}: {}.", labels.join(", ")));
    }
    if columns.is_racipe && columns.weight.is_some() {
        let option = options.spelling.of(ImportOption::Weight);
        summary.warn(format!(
            "in RACIPE's files 2 means inhibition, but it was read as a weight of 2; leave out {option} if this is one."
        ));
    }
}

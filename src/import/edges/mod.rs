//! An edge list: one connection per row, in columns found by their headings.
//!
//! Each line imports only the lines below it.
//!
//! ```text
//! weights  signs  hints    the weights; what other columns state; what they only suggest
//! conditions               the rows that an option picks out
//! survey                   the values of the other columns
//! columns                  the source, the target and the weight
//! detect                   whether a sheet is an edge list, and where its rows are
//! ```

mod columns;
mod conditions;
mod detect;
mod hints;
mod signs;
mod survey;
mod weights;

use self::columns::Columns;
use self::conditions::Conditions;
pub(super) use self::detect::{EdgeList, detect, has_named_ends, mend_header, require};
use self::hints::Hints;
use self::signs::{SignColumn, Signer};
use self::survey::OtherColumn;
use self::weights::Weights;
use super::graph::{Edge, Graph};
use super::ids::{NeuronNumbering, note_variants};
use super::message::{Summary, counted};
use super::options::{ImportOption, Options};
use super::roles::Topic;
use super::sheet::{Row, note_skipped};
use super::vocabulary::is_undirected;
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

    let others = OtherColumn::all(&rows, &columns);
    let sign_column = SignColumn::find(&rows, &columns, &others, &conditions, options)?;
    let sign_index = sign_column.as_ref().map(|column| column.index);
    let directions = Directions::new(&others);
    let is_used = |column: &OtherColumn| {
        let index = column.index;
        sign_index == Some(index) || directions.uses(index) || conditions.uses(index)
    };
    let (used, unused): (Vec<_>, Vec<_>) = others.into_iter().partition(is_used);
    if columns.weight.is_none() && !options.columns.unweighted {
        weights::check_none_among(&unused, sign_index.is_some(), list, &columns, options)?;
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
    note_variants(&graph.names, summary);

    let hints = Hints::new(&graph, &columns, &conditions, options);
    // A column of signs or directions has been applied in full, unless it has other values too.
    let may_say_more = |column: &&OtherColumn| {
        let has_other_kinds = column.topic == Topic::Kind
            && !column.holds_only(|value| is_undirected(value).is_some());
        if directions.uses(column.index) {
            return has_other_kinds;
        }
        conditions.uses(column.index)
    };
    for column in unused.iter().chain(used.iter().filter(may_say_more)) {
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
                "{option}: no row meets all the conditions; \
                 for either of two values, write COLUMN=A,B"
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
    fn new(others: &[OtherColumn<'a>]) -> Self {
        let with_values =
            |column: &OtherColumn<'a>| Some((column.index, column.undirected_values()?));
        Self(others.iter().filter_map(with_values).collect())
    }

    fn uses(&self, column: usize) -> bool {
        self.0.iter().any(|&(other, _)| other == column)
    }

    fn is_undirected(&self, row: &Row) -> bool {
        self.0
            .iter()
            .any(|(column, values)| values.contains(&row.cell(*column)))
    }
}

/// Says which columns were read, and which were not.
fn note_columns(
    rows: usize,
    columns: &Columns,
    unused: &[OtherColumn],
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
            "in RACIPE's files 2 means inhibition, but it was read as a weight of 2; \
             leave out {option} if this is one."
        ));
    }
}

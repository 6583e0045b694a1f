//! An edge list: one connection per row, in columns found by their headings.
//!
//! Each line imports only the lines below it.
//!
//! ```text
//! weights  signs  hints    the weights; what other columns state; what they only suggest
//! repeats                  connections that are listed more than once
//! conditions               the rows that an option picks out
//! other_columns            the values of the other columns
//! columns                  the source, the target and the weight
//! detect                   whether a sheet is an edge list, and where its rows are
//! ```

mod columns;
mod conditions;
mod detect;
mod hints;
mod other_columns;
mod repeats;
mod signs;
mod weights;

use std::collections::BTreeMap;

use multistab_core::{Result, refuse};

use self::columns::Columns;
use self::conditions::Conditions;
pub(super) use self::detect::{EdgeList, detect, has_columns_of_names, mend_header, require};
use self::hints::Hints;
use self::other_columns::OtherColumn;
pub(super) use self::repeats::{Undirected, count_once};
use self::signs::Signer;
use self::weights::Weights;
use super::graph::{Edge, Graph};
use super::ids::{NeuronNumbering, note_variants};
use super::message::{Summary, answer, ask, counted, quoted};
use super::number::is_missing;
use super::options::{ImportOption, Missing, Options};
use super::roles::Contents;
use super::sheet::{Row, note_skipped};

pub(super) fn read<'a>(
    list: &EdgeList<'a>,
    options: &Options,
    summary: &mut Summary,
) -> Result<Graph> {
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
    let mut rows = kept_rows(list, &conditions, options, &mut details)?;
    // A format that declares its neurons has no missing names.
    if list.declared.is_none_or(<[String]>::is_empty) {
        settle_missing_ends(&mut rows, &columns, options, &mut details)?;
    }

    let others = OtherColumn::all(&rows, &columns);
    let mut signer = Signer::new(&columns, &others, &conditions, options)?;
    // The columns that say which edges are undirected, each with the values that say so.
    let with_values = |column: &OtherColumn<'a>| Some((column.index, column.undirected_values()?));
    let directions = BTreeMap::from_iter(others.iter().filter_map(with_values));
    let hints = Hints {
        columns: &columns,
        conditions: &conditions,
        options,
    };
    let mut warnings = Summary::default();
    for column in &others {
        hints.check_kinds(column, signer.uses(column.index), &mut warnings)?;
    }
    let is_used = |column: &OtherColumn| {
        let index = column.index;
        signer.uses(index) || directions.contains_key(&index) || conditions.uses(index)
    };
    let (used, unused): (Vec<_>, Vec<_>) = others.into_iter().partition(is_used);
    if columns.weight.is_none() && !options.columns.unweighted {
        weights::check_none_among(&unused, signer.has_columns(), list, &columns)?;
    }

    let mut neurons = NeuronNumbering::default();
    for name in list.declared.unwrap_or_default() {
        neurons.index_of(name)?;
    }
    let mut weights = Weights::new(list, &columns, options)?;
    let mut edges = Vec::new();
    let mut undirected = Undirected::default();
    for &row in &rows {
        let mut neuron_in = |column| {
            let neuron = neurons.index_of(row.cell(column));
            neuron.map_err(|error| error.within(row.location(column)))
        };
        let source = neuron_in(columns.source)?;
        let target = neuron_in(columns.target)?;
        let Some(weight) = weights
            .read(row)?
            .and_then(|weight| signer.signed(row, weight))
        else {
            continue;
        };
        if directions
            .iter()
            .any(|(&column, values)| values.contains(&row.cell(column)))
        {
            undirected.by_file.push(edges.len());
        } else if options.rows.all_undirected || conditions.is_undirected(row) {
            undirected.by_option.push(edges.len());
        }
        Edge::new(source, target, weight).push_to(&mut edges)?;
    }

    note_columns(rows.len(), &columns, &unused, options, summary);
    note_skipped(list.titles, summary);
    note_skipped(list.footnotes, summary);
    summary.append(details);
    weights.describe(summary);
    signer.finish(&columns, options, summary)?;
    let has_signs = edges.iter().any(|edge| edge.weight < 0.0)
        || options.columns.unsigned
        || options.columns.sign.is_some()
        || !options.inhibitory.is_empty()
        || !options.rows.negative.is_empty();
    for column in unused.iter().chain(&used) {
        if !has_signs && column.contents != Contents::Unrelated && !signer.uses(column.index) {
            hints.check_inhibition(column, &mut warnings)?;
        }
    }

    let mut graph = Graph::named(neurons.into_names(summary)?, edges);
    undirected.add_reverses(&mut graph, list.declared.is_some(), options, summary)?;
    count_once(&mut graph, columns.weight.is_some(), options, summary)?;
    note_variants(&graph.names, summary);
    summary.append(warnings);
    if (columns.is_racipe || list.has_topo_ending) && !options.signs_only {
        let option = options.spelling.of(ImportOption::SignsOnly);
        summary.add(format!(
            "The weights are constant; {option} gives the random ensemble of gene-network studies."
        ));
    }
    if options.transpose {
        graph.transpose();
    }
    Ok(graph)
}

/// Leaves out the rows in which an end is empty or `NA`, or takes `NA` for a name, or asks.
fn settle_missing_ends(
    rows: &mut Vec<&Row>,
    columns: &Columns,
    options: &Options,
    summary: &mut Summary,
) -> Result<()> {
    let missing_end = |row: &Row| {
        [columns.source, columns.target]
            .into_iter()
            .find(|&column| {
                let cell = row.cell(column);
                cell.is_empty() || (is_missing(cell) && options.missing != Some(Missing::Name))
            })
    };
    let Some((row, column)) = rows.iter().find_map(|&row| Some((row, missing_end(row)?))) else {
        return Ok(());
    };
    if options.missing == Some(Missing::Skip) {
        let listed = rows.len();
        rows.retain(|row| missing_end(row).is_none());
        if rows.is_empty() {
            refuse!("no row has both a source and a target");
        }
        let dropped = counted(listed - rows.len(), "row");
        summary.add(format!("Left out {dropped} with a missing name."));
        return Ok(());
    }
    let place = row.location(column);
    let skip = answer("such rows are left out", ImportOption::Missing, "skip");
    Err(match row.cell(column) {
        "" => ask(
            format!("{place}: a name is missing"),
            options.missing.is_none().then_some(skip),
        ),
        mark => {
            let mark = quoted(mark);
            let name = answer(format!("{mark} is a neuron"), ImportOption::Missing, "name");
            ask(
                format!("{place}: {mark} marks a missing name"),
                [skip, name],
            )
        }
    })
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

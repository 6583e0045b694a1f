//! An edge list: one connection per row, in columns found by their headings.

mod columns;
mod detect;

use std::collections::HashMap;

use self::columns::Columns;
use self::detect::EdgeList;
pub(super) use self::detect::{detect, require};
use super::graph::{Edge, Graph, check_name};
use super::message::{Summary, counted, quoted};
use super::number::NumberReader;
use super::options::Options;
use super::sheet::{Row, note_skipped};
use crate::base::error::{Result, refuse};

pub(super) fn read(list: &EdgeList, options: &Options, summary: &mut Summary) -> Result<Graph> {
    if list.rows.is_empty() {
        refuse!("the edge list has a header but no edges");
    }
    let columns = Columns::find(list, options)?;
    let weight_cells = list
        .rows
        .iter()
        .filter_map(|row| Some((row, columns.weight?)));
    let decimal = options.dialect.decimal;
    let numbers = NumberReader::new(weight_cells, list.delimiter, decimal, options.spelling)?;

    let mut neurons = NeuronNumbering::default();
    let mut edges = Vec::new();
    let mut without_weight = 0;
    for row in list.rows {
        columns.check_length(row, list.delimiter)?;
        let source = neurons.index_of(row, columns.source)?;
        let target = neurons.index_of(row, columns.target)?;
        let weight = match columns.weight {
            Some(column) => numbers.read(row, column)?.unwrap_or(0.0),
            None => 1.0,
        };
        if weight == 0.0 {
            without_weight += 1;
            continue;
        }
        edges.push(Edge {
            source,
            target,
            weight,
        });
    }

    note_columns(list, &columns, options.transpose, summary);
    note_skipped(list.titles, summary);
    note_skipped(list.footnotes, summary);
    if without_weight > 0 {
        let edges = counted(without_weight, "edge");
        summary.add(format!("Left out {edges} whose weight is 0 or empty."));
    }
    note_case_variants(&neurons.names, summary);
    Ok(Graph::named(neurons.names, edges))
}

/// Numbers the neurons in the order of their first appearance.
#[derive(Default)]
struct NeuronNumbering<'a> {
    names: Vec<String>,
    indices: HashMap<&'a str, usize>,
}

impl<'a> NeuronNumbering<'a> {
    fn index_of(&mut self, row: &'a Row, column: usize) -> Result<usize> {
        let name = row.cell(column);
        check_name(name).map_err(|error| error.within(row.location(column)))?;
        if let Some(&index) = self.indices.get(name) {
            return Ok(index);
        }
        let index = self.names.len();
        self.names.push(name.to_owned());
        self.indices.insert(name, index);
        Ok(index)
    }
}

/// Says which columns were read, and which were not.
fn note_columns(list: &EdgeList, columns: &Columns, is_reversed: bool, summary: &mut Summary) {
    let label = |column: usize| column_label(list, columns, column);
    let edges = counted(list.rows.len(), "edge");
    let mut from = label(columns.source);
    let mut to = label(columns.target);
    if is_reversed {
        std::mem::swap(&mut from, &mut to);
    }
    let weights = match columns.weight {
        Some(column) => format!("weighted by {}", label(column)),
        None => "each of weight 1".into(),
    };
    summary.add(format!("Read {edges} from {from} to {to}, {weights}."));

    let others: Vec<String> = (columns.shift..columns.width)
        .filter(|&column| !columns.is_used(column))
        .map(label)
        .collect();
    if !others.is_empty() {
        let count = counted(others.len(), "other column");
        summary.add(format!("Left out {count}: {}.", others.join(", ")));
    }
}

/// A column's heading, or else its number.
fn column_label(list: &EdgeList, columns: &Columns, column: usize) -> String {
    let heading = match list.header {
        Some(header) => header.cell(column - columns.shift),
        None => "",
    };
    if heading.is_empty() {
        format!("column {}", column + 1)
    } else {
        quoted(heading)
    }
}

/// Points out the first two names that differ only in case.
fn note_case_variants(names: &[String], summary: &mut Summary) {
    let mut seen = HashMap::new();
    for name in names {
        if let Some(earlier) = seen.insert(name.to_lowercase(), name) {
            let first = quoted(earlier);
            let second = quoted(name);
            summary.add(format!(
                "{first} and {second} differ only in case, and are two neurons."
            ));
            return;
        }
    }
}

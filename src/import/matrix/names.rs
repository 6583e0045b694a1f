//! The neurons of a weight matrix, with its columns matched to its rows by name.

use std::collections::HashMap;

use super::region::MatrixRegion;
use crate::base::error::{Result, refuse};
use crate::base::text::suggest;
use crate::import::graph::check_name;
use crate::import::message::{Summary, quoted};
use crate::import::number::counts_up;

/// What pandas, R and MATLAB put before the numbers that they use in place of names.
const DEFAULT_LABEL_PREFIXES: [&str; 4] = ["", "V", "X", "Var"];
const TOTAL_LABELS: [&str; 4] = ["total", "totals", "grand total", "sum"];

pub(super) struct NeuronNames<'a> {
    /// In the order of the rows.
    pub names: Option<Vec<&'a str>>,
    /// The neuron of each column.
    pub sources: Vec<usize>,
}

impl<'a> NeuronNames<'a> {
    pub fn new(region: &MatrixRegion<'a>, summary: &mut Summary) -> Result<Self> {
        let rows = region.row_names();
        let columns = region.column_names();
        if let Some(names) = &rows {
            check_names("row", names)?;
        }
        if let Some(names) = &columns {
            check_names("column", names)?;
        }

        let mut neurons = match (rows, columns) {
            (Some(rows), Some(columns)) => Self::from_both_sides(rows, columns)?,
            (rows, columns) => Self::in_order(rows.or(columns), region.rows.len()),
        };
        if !neurons.sources.is_sorted() {
            summary.add("Matched the columns to the rows by name: their order differs.");
        }
        // Neurons without names are numbered from 0 anyway.
        if neurons.names.as_deref().is_some_and(counts_from_zero) {
            neurons.names = None;
        }
        Ok(neurons)
    }

    /// The columns are in the order of the rows.
    fn in_order(names: Option<Vec<&'a str>>, size: usize) -> Self {
        Self {
            names,
            sources: (0..size).collect(),
        }
    }

    fn from_both_sides(rows: Vec<&'a str>, columns: Vec<&'a str>) -> Result<Self> {
        let size = rows.len();
        let row_of: HashMap<&str, usize> = rows.iter().copied().zip(0..).collect();
        let Some(unmatched) = columns.iter().find(|name| !row_of.contains_key(*name)) else {
            return Ok(Self {
                sources: columns.iter().map(|name| row_of[name]).collect(),
                names: Some(rows),
            });
        };

        // Default labels give way to real names on the other side.
        let shares_a_name = columns.iter().any(|name| row_of.contains_key(name));
        if !shares_a_name {
            match (are_default_labels(&rows), are_default_labels(&columns)) {
                (true, true) => return Ok(Self::in_order(None, size)),
                (true, false) => return Ok(Self::in_order(Some(columns), size)),
                (false, true) => return Ok(Self::in_order(Some(rows), size)),
                (false, false) => {}
            }
        }

        let mut pairs = rows.iter().zip(&columns);
        if pairs.all(|(row, column)| is_respelled_by_r(row, column)) {
            return Ok(Self::in_order(Some(rows), size));
        }

        let unmatched_rows = rows.iter().copied().filter(|name| !columns.contains(name));
        let advice = suggest(unmatched, unmatched_rows);
        let column = quoted(unmatched);
        refuse!("the column {column} has no row of that name; {advice}")
    }
}

/// `side` is `row` or `column`.
fn check_names(side: &str, names: &[&str]) -> Result<()> {
    let mut seen = HashMap::new();
    for (name, number) in names.iter().zip(1..) {
        check_name(name)
            .map_err(|error| error.within(format_args!("{side} {number} of the matrix")))?;
        if let Some(earlier) = seen.insert(name, number) {
            let name = quoted(name);
            refuse!("{side}s {earlier} and {number} of the matrix are both named {name}");
        }
    }
    if let Some(last) = names.last()
        && TOTAL_LABELS.contains(&last.to_lowercase().as_str())
    {
        let last = quoted(last);
        refuse!("the last {side}, {last}, looks like a sum; remove it, or rename the neuron");
    }
    Ok(())
}

fn counts_from_zero(names: &[&str]) -> bool {
    names.first() == Some(&"0") && counts_up(names.iter().copied())
}

/// Whether these are the labels that R, MATLAB or pandas make up where there are no names.
fn are_default_labels(names: &[&str]) -> bool {
    DEFAULT_LABEL_PREFIXES.iter().any(|prefix| {
        let numbers = names
            .iter()
            .map(|name| name.strip_prefix(prefix).unwrap_or(""));
        counts_up(numbers)
    })
}

/// R turns column names into identifiers, `5-HT` into `X5.HT`, and leaves row names alone.
fn is_respelled_by_r(row: &str, column: &str) -> bool {
    let dotted = row.replace(|c: char| !c.is_alphanumeric() && c != '_', ".");
    row == column || dotted == column || column.strip_prefix('X') == Some(&dotted)
}

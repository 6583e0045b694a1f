//! The neurons of a weight matrix, with its columns matched to its rows by name.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use multistab_core::{Result, refuse};

use super::margins::is_margin_label;
use super::region::MatrixRegion;
use crate::direction::Statement;
use crate::ids::{canonical, check_id, check_long_ids};
use crate::message::{Summary, answer, ask, counted, examples, quoted};
use crate::number::{counts_up, is_numeric, is_whole, value_of};
use crate::options::{ImportOption, Layout, Names, Options};
use crate::roles::{SOURCE, TARGET, words};

/// What pandas, R and MATLAB put before the numbers that they use in place of names.
const DEFAULT_LABEL_PREFIXES: [&str; 4] = ["", "V", "X", "Var"];
/// A name with one of these words, on one side only, is not taken for a neuron.
const MARGIN_WORDS: [&str; 10] = [
    "total",
    "totals",
    "sum",
    "mean",
    "average",
    "degree",
    "indegree",
    "outdegree",
    "threshold",
    "bias",
];

pub(super) struct NeuronNames<'a> {
    /// Those of the rows, and then those that only a column has.
    pub names: Option<Vec<&'a str>>,
    /// The neuron of each column.
    pub sources: Vec<usize>,
}

impl<'a> NeuronNames<'a> {
    pub fn new(
        region: &MatrixRegion<'a>,
        options: &Options,
        summary: &mut Summary,
    ) -> Result<Self> {
        let rows = region.row_names();
        let columns = region.column_names();
        if let Some(names) = &rows {
            check_names("row", names)?;
        }
        if let Some(names) = &columns {
            check_names("column", names)?;
        }

        let mut neurons = match (rows, columns) {
            (Some(rows), Some(columns)) => Self::from_both_sides(rows, columns, region.corner()),
            (rows, columns) => Self::in_order(rows.or(columns), region.rows.len()),
        };
        neurons.check_sides(region, options, summary)?;
        if !neurons.sources.is_sorted() {
            summary.add("Matched the columns to the rows by name: their order differs.");
        }
        // Neurons without names are numbered from 0 anyway.
        let is_numbered =
            |names: &[&str]| names.len() == region.rows.len() && counts_from_zero(names);
        if neurons.names.as_deref().is_some_and(is_numbered) {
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

    fn from_both_sides(rows: Vec<&'a str>, columns: Vec<&'a str>, corner: Option<&str>) -> Self {
        let size = rows.len();
        let row_of: HashMap<Cow<str>, usize> =
            rows.iter().map(|name| canonical(name)).zip(0..).collect();
        let mut names = rows.clone();
        let mut sources = Vec::new();
        for &column in &columns {
            sources.push(row_of.get(&canonical(column)).copied().unwrap_or_else(|| {
                names.push(column);
                names.len() - 1
            }));
        }

        let unmatched = names.len() - size;
        if unmatched > 0 && columns.len() == size {
            // Default labels give way to real names on the other side. Beside a corner such as
            // `bodyId_pre`, numbers on both sides are IDs.
            let are_ids = corner.and_then(Statement::of_row_label).is_some()
                && is_numeric(rows[0])
                && is_numeric(columns[0]);
            if unmatched == size && !are_ids {
                match (are_default_labels(&rows), are_default_labels(&columns)) {
                    (true, true) => return Self::in_order(None, size),
                    (true, false) => return Self::in_order(Some(columns), size),
                    (false, true) => return Self::in_order(Some(rows), size),
                    (false, false) => {}
                }
            }
            let mut pairs = rows.iter().zip(&columns);
            if pairs.all(|(row, column)| is_respelled_by_r(row, column)) {
                return Self::in_order(Some(rows), size);
            }
        }
        Self {
            names: Some(names),
            sources,
        }
    }

    /// Refuses sides whose difference looks like a mistake, and else says how they differ.
    fn check_sides(
        &self,
        region: &MatrixRegion,
        options: &Options,
        summary: &mut Summary,
    ) -> Result<()> {
        let names = self.names.as_deref().unwrap_or_default();
        let Some((rows, only_columns)) = names.split_at_checked(region.rows.len()) else {
            return Ok(());
        };
        let with_column: HashSet<usize> = self.sources.iter().copied().collect();
        let lone_rows = (0..rows.len()).filter(|row| !with_column.contains(row));
        let only_rows: Vec<&str> = lone_rows.map(|row| rows[row]).collect();
        if only_rows.is_empty() && only_columns.is_empty() {
            return Ok(());
        }
        if options.dialect.names != Some(Names::Both) {
            let neurons = answer("all these are neurons", ImportOption::Names, "both");
            check_lone_names(&only_rows, only_columns)
                .map_err(|error| error.with_answers([neurons]))?;
        }

        // Any table of measurements has names on both sides, and none in common.
        let columns = region.column_names().unwrap_or_default();
        let is_disjoint = only_rows.len() == rows.len();
        let corner = region.corner().unwrap_or_default();
        let states_direction = Statement::of_row_label(corner).is_some();
        let has_matrix_corner = corner.is_empty() || states_direction;
        let sides_are_alike = is_numeric(rows[0]) == is_numeric(columns[0]);
        let has_made_up_side = match (are_default_labels(rows), are_default_labels(&columns)) {
            _ if states_direction && sides_are_alike => false,
            (true, true) => true,
            (false, false) => false,
            _ => is_disjoint,
        };
        if has_made_up_side || (is_disjoint && !(has_matrix_corner && sides_are_alike)) {
            check_meant_as_matrix(rows, &columns, options)?;
        }

        for (side, other, lone) in [
            ("row", "column", &only_rows[..]),
            ("column", "row", only_columns),
        ] {
            if !lone.is_empty() {
                let count = counted(lone.len(), "neuron");
                summary.add(format!(
                    "Found {count} with a {side} and no {other}: {}.",
                    examples(lone)
                ));
            }
        }
        let differing: Vec<_> = rows
            .iter()
            .zip(&columns)
            .filter(|(row, column)| row != column)
            .collect();
        if let [(row, column)] = differing[..]
            && rows.len() == columns.len()
        {
            summary.warn(format!(
                "the sides differ only in the row {} and the column {}; \
                 if that is one neuron, spell both alike.",
                quoted(row),
                quoted(column)
            ));
        } else if is_disjoint {
            summary.warn("no name is on both sides, so no neuron both sends and receives.");
        }
        Ok(())
    }
}

/// Refuses names on only one side that are weights or sums, or one name in two spellings.
fn check_lone_names(only_rows: &[&str], only_columns: &[&str]) -> Result<()> {
    for name in only_rows.iter().chain(only_columns) {
        if value_of(name).is_some() && !is_whole(name) {
            refuse!(
                "{} stands among the names of one side only, and looks like a weight",
                quoted(name)
            );
        }
        let is_figure = words(name)
            .iter()
            .any(|word| MARGIN_WORDS.contains(&word.as_str()));
        // The numbers of a plain sum are checked once they are read.
        let is_last = only_rows.last() == Some(name) || only_columns.last() == Some(name);
        if is_figure && !(is_last && is_margin_label(name)) {
            refuse!(
                "{} is on one side only, and looks like a sum or another figure about the neurons; \
                 remove it if it is one",
                quoted(name)
            );
        }
    }
    let rows: HashMap<String, &str> = only_rows
        .iter()
        .map(|&name| (skeleton(name), name))
        .collect();
    for column in only_columns {
        if let Some(row) = rows.get(&skeleton(column)) {
            refuse!(
                "the column {} has no row of that name; did you mean {}?",
                quoted(column),
                quoted(row)
            );
        }
    }
    Ok(())
}

/// A name without what often differs between two spellings of it: case, punctuation, zeros before a
/// number, R's `X`, and a word for the end, as in `VB01_pre`.
fn skeleton(name: &str) -> String {
    let name = match name.strip_prefix('X') {
        Some(rest) if rest.starts_with(|c: char| c.is_ascii_digit()) => rest,
        _ => name,
    };
    let parts = name.split(|c: char| !c.is_alphanumeric());
    let is_end =
        |part: &&str| *part != name && (SOURCE.is_keyword(part) || TARGET.is_keyword(part));
    let mut skeleton = String::new();
    for c in parts.filter(|part| !is_end(part)).flat_map(str::chars) {
        if c != '0' || skeleton.ends_with(|last: char| last.is_ascii_digit()) {
            skeleton.extend(c.to_lowercase());
        }
    }
    skeleton
}

fn check_meant_as_matrix(rows: &[&str], columns: &[&str], options: &Options) -> Result<()> {
    if options.layout == Some(Layout::Matrix) {
        return Ok(());
    }
    let (rows, columns) = (examples(rows), examples(columns));
    Err(ask(
        format!(
            "the matrix is not square, or its sides differ: the rows are {rows} and the columns \
             {columns}"
        ),
        [
            answer("each row is an edge", ImportOption::Layout, "edges"),
            answer("all these are neurons", ImportOption::Layout, "matrix"),
        ],
    ))
}

/// `side` is `row` or `column`.
fn check_names(side: &str, names: &[&str]) -> Result<()> {
    check_long_ids(names.iter().copied())?;
    let mut seen = HashMap::new();
    for (name, number) in names.iter().zip(1..) {
        check_id(name)
            .map_err(|error| error.within(format_args!("{side} {number} of the matrix")))?;
        if let Some(earlier) = seen.insert(canonical(name), number) {
            let name = quoted(name);
            refuse!(
                "{side}s {earlier} and {number} of the matrix are both named {name}; correct one of \
                 them in the file"
            );
        }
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

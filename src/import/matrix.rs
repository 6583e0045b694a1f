//! A weight matrix, with its columns matched to its rows by name.

use std::collections::HashMap;

use super::grid::{Grid, Shape, counts_up};
use super::options::Options;
use super::roles::{SOURCE, TARGET};
use super::sheet::Sheet;
use super::wiring::{Edge, Wiring, check_name};
use super::{Notes, counted, quoted};
use crate::base::error::{Result, refuse};
use crate::base::text::suggest;

pub(super) fn read(sheet: &Sheet, options: &Options, notes: &mut Notes) -> Result<Wiring> {
    let mut remarks = Notes::new();
    let grid = Grid::find(sheet, options.dialect.names, Shape::Square, &mut remarks)?;
    let size = grid.rows.len();
    if options.neurons.is_empty() {
        Wiring::check_size(size)?;
    }
    let numbers = grid.numbers(options.dialect.decimal)?;
    let Naming { names, sources } = Naming::new(&grid, &mut remarks)?;

    let mut edges = Vec::new();
    let mut empty = 0;
    for (target, row) in grid.rows.iter().enumerate() {
        for (&source, &column) in sources.iter().zip(&grid.columns) {
            match numbers.read(row, column)? {
                None => empty += 1,
                Some(0.0) => {}
                Some(weight) => edges.push(Edge {
                    source,
                    target,
                    weight,
                }),
            }
        }
    }

    let named = match (grid.row_names().is_some(), grid.header_line()) {
        (false, None) => "without names".into(),
        (true, None) => "with named rows".into(),
        (false, Some(line)) => format!("with column names on line {line}"),
        (true, Some(line)) => format!("with named rows, and column names on line {line}"),
    };
    let direction = if options.transpose {
        "sources"
    } else {
        "targets (--transpose if they are sources)"
    };
    notes.push(format!(
        "Read a {size}x{size} matrix {named}. Rows are {direction}."
    ));
    let contrary = if options.transpose { TARGET } else { SOURCE };
    if let Some(corner) = grid.corner().filter(|corner| contrary.opens(corner)) {
        notes.push(format!(
            "Warning: the corner cell {} suggests the opposite.",
            quoted(corner)
        ));
    }
    notes.append(&mut remarks);
    if empty > 0 {
        notes.push(format!(
            "Took {} to mean no connection.",
            counted(empty, "empty cell")
        ));
    }
    Ok(match names {
        Some(names) => Wiring::named(names.into_iter().map(String::from).collect(), edges),
        None => Wiring::numbered(size, edges),
    })
}

struct Naming<'a> {
    /// In the order of the rows.
    names: Option<Vec<&'a str>>,
    /// The neuron of each column.
    sources: Vec<usize>,
}

impl<'a> Naming<'a> {
    fn new(grid: &Grid<'a>, notes: &mut Notes) -> Result<Self> {
        let rows = grid.row_names();
        let columns = grid.column_names();
        for (side, names) in [("row", &rows), ("column", &columns)] {
            names
                .as_deref()
                .map_or(Ok(()), |names| check_names(side, names))?;
        }
        let mut sources: Vec<usize> = (0..grid.rows.len()).collect();
        let names = match (rows, columns) {
            (Some(rows), Some(columns)) => {
                let index: HashMap<&str, usize> = rows.iter().copied().zip(0..).collect();
                let matches = || columns.iter().map(|name| index.get(name).copied());
                let unrelated = matches().all(|found| found.is_none());
                if let Some(matched) = matches().collect::<Option<Vec<_>>>() {
                    if matched != sources {
                        notes.push(
                            "Matched the columns to the rows by name: their order differs.".into(),
                        );
                    }
                    sources = matched;
                    Some(rows)
                } else if unrelated && (is_automatic(&rows) || is_automatic(&columns)) {
                    [rows, columns]
                        .into_iter()
                        .find(|names| !is_automatic(names))
                } else if rows
                    .iter()
                    .zip(&columns)
                    .all(|(row, column)| is_respelled_by_r(row, column))
                {
                    Some(rows)
                } else {
                    let stray = columns
                        .iter()
                        .find(|name| !index.contains_key(*name))
                        .unwrap_or(&"");
                    let spare = rows.iter().copied().filter(|name| !columns.contains(name));
                    refuse!(
                        "the column {} has no row of that name; {}",
                        quoted(stray),
                        suggest(stray, spare)
                    );
                }
            }
            (rows, columns) => rows.or(columns),
        };
        // Neurons are numbered from 0 anyway.
        let names =
            names.filter(|names| names.first() != Some(&"0") || !counts_up(names.iter().copied()));
        Ok(Self { names, sources })
    }
}

fn check_names(side: &str, names: &[&str]) -> Result<()> {
    let mut seen = HashMap::new();
    for (name, number) in names.iter().zip(1..) {
        check_name(name)
            .map_err(|error| error.within(format_args!("{side} {number} of the matrix")))?;
        if let Some(earlier) = seen.insert(name, number) {
            refuse!(
                "{side}s {earlier} and {number} of the matrix are both named {}",
                quoted(name)
            );
        }
    }
    let is_total =
        |name: &str| ["total", "totals", "grand total", "sum"].contains(&&*name.to_lowercase());
    match names.last() {
        Some(last) if is_total(last) => {
            refuse!(
                "the last {side}, {}, looks like a sum; remove it, or rename the neuron",
                quoted(last)
            )
        }
        _ => Ok(()),
    }
}

/// Whether these are the names that R, MATLAB or pandas make up where there are none.
fn is_automatic(names: &[&str]) -> bool {
    ["", "V", "X", "Var"].iter().any(|prefix| {
        counts_up(
            names
                .iter()
                .map(|name| name.strip_prefix(prefix).unwrap_or("")),
        )
    })
}

/// R turns column names into identifiers, `5-HT` into `X5.HT`, and leaves row names alone.
fn is_respelled_by_r(row: &str, column: &str) -> bool {
    let dotted = row.replace(|c: char| !c.is_alphanumeric() && c != '_', ".");
    row == column || dotted == column || column.strip_prefix('X') == Some(&dotted)
}

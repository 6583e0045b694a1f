//! From measured weights to a network file.
//!
//! Text becomes a [`Sheet`] of cells, which is read as a matrix or as an edge list into a [`Wiring`].
//! The options then cast its neurons into populations, and the result is written as TOML.

mod cast;
mod edges;
mod grid;
mod matrix;
mod number;
mod options;
mod roles;
mod sheet;
#[cfg(test)]
mod tests;
mod wiring;
mod write;

use std::path::Path;

use self::cast::Cast;
use self::grid::Grid;
pub(crate) use self::grid::Shape;
use self::options::Layout;
pub(crate) use self::options::{Dialect, Options};
use self::sheet::Sheet;
use self::wiring::Wiring;
use self::write::Variability;
use crate::base::error::{Result, refuse};
use crate::base::text;

/// A network file, and an account of how it was made.
#[derive(Debug, Clone)]
pub(crate) struct Imported {
    pub toml: String,
    /// What was read, merged and left out: lines for standard error, without a last line break.
    pub summary: String,
}

/// The numbers of a table, without its names and titles.
#[derive(Debug, Clone)]
pub(crate) struct Matrix {
    pub rows: Vec<Vec<f64>>,
    /// What was passed over, a line each.
    pub notes: Vec<String>,
}

/// The sentences of a summary.
type Notes = Vec<String>;

/// Makes a network file of a weight matrix or an edge list.
pub(crate) fn import(path: &Path, options: &Options) -> Result<Imported> {
    let variability = Variability::new(options)?;
    convert(&text::read(path)?, path, options, variability)
        .map_err(|error| error.within(path.display()))
}

fn convert(
    text: &str,
    path: &Path,
    options: &Options,
    variability: Variability,
) -> Result<Imported> {
    let mut notes = Notes::new();
    let sheet = Sheet::parse(text, options.dialect.delimiter)?;
    let mut wiring = read_wiring(&sheet, options, &mut notes)?;
    sheet.describe(&mut notes);
    if options.transpose {
        wiring.transpose();
    }
    let cast = Cast::new(&wiring, options, &mut notes)?;
    let weights = wiring.weights_among(&cast, &mut notes)?;
    let toml = write::network(path, &cast, &weights, variability, options.ties)?;
    if toml.len() as u64 > text::MAX_FILE_BYTES {
        let limit = text::MAX_FILE_BYTES >> 20;
        refuse!(
            "the network file would exceed the limit of {limit} MiB; choose some neurons with --neurons"
        );
    }
    Ok(Imported {
        toml,
        summary: text::printable(&notes.join("\n")),
    })
}

fn read_wiring(sheet: &Sheet, options: &Options, notes: &mut Notes) -> Result<Wiring> {
    let layout = options
        .layout
        .or(options.columns.any_given().then_some(Layout::Edges));
    if layout == Some(Layout::Matrix) && options.columns.any_given() {
        refuse!(
            "--source, --target, --weight and --unweighted are for edge lists, not for --layout matrix"
        );
    }
    let layout = layout.or(options.dialect.names.map(|_| Layout::Matrix));
    if layout != Some(Layout::Matrix)
        && let Some(list) = edges::EdgeList::find(sheet, options, layout.is_some())?
    {
        return list.read(options, notes);
    }
    matrix::read(sheet, options, notes)
}

/// Reads a table in which every entry is a number.
pub(crate) fn read_matrix(path: &Path, dialect: &Dialect, shape: Shape) -> Result<Matrix> {
    let text = text::read(path)?;
    let read = || {
        let mut notes = Notes::new();
        let sheet = Sheet::parse(&text, dialect.delimiter)?;
        let grid = Grid::find(&sheet, dialect.names, shape, &mut notes)?;
        if let Some(line) = grid.header_line() {
            notes.push(format!("Left out line {line}: it names the columns."));
        }
        if grid.row_names().is_some() {
            notes.push("Left out the column that names the rows.".into());
        }
        let numbers = grid.numbers(dialect.decimal)?;
        let mut rows = Vec::new();
        for row in &grid.rows {
            let entry = |&column: &usize| match numbers.read(row, column)? {
                Some(value) => Ok(value),
                None => refuse!(
                    "{}: the cell is empty; write 0 if that is meant",
                    row.place(column)
                ),
            };
            rows.push(grid.columns.iter().map(entry).collect::<Result<_>>()?);
        }
        Ok(Matrix { rows, notes })
    };
    read().map_err(|error: crate::Error| error.within(path.display()))
}

/// `3 neurons`, or `1 neuron`.
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A user's text within a message: marked off, harmless, and short.
fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    let start: String = text.chars().take(SHOWN).collect();
    let more = if start.len() < text.len() { "..." } else { "" };
    format!("`{}{more}`", text::printable(&start).replace('\n', " "))
}

/// Rounds a sum or a product of decimals to 15 digits, so that 0.1 × 3 is written as 0.3.
fn tidy(value: f64) -> f64 {
    format!("{value:.14e}").parse().unwrap_or(value)
}

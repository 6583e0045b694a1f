//! From measured weights to a network file.
//!
//! Each line imports only the lines below it.
//!
//! ```text
//! write                        the network file
//! weights  variability         the weight matrix, and the distribution around it
//! populations                  which neurons are kept, and in what order
//! selection  thresholds        lists of neurons; files of thresholds
//! layout                       a file's table, read as one of the two layouts, gives a graph
//! matrix/  edges/  formats/    the two layouts; bytes to a sheet, a table of edges or an array
//! array  ids  vocabulary       a stored matrix; names in cells; what words in cells mean
//! graph  delimited  roles      neurons and edges; text to sheet; what headings mean
//! number                       numbers in cells
//! sheet                        rows of cells
//! options  message             what the user can say; what the user is told
//! ```
//!
//! A reader for another file format needs only to produce a `formats::Table`.

mod array;
mod delimited;
mod edges;
mod formats;
mod graph;
mod ids;
mod layout;
mod matrix;
mod message;
mod number;
mod options;
mod populations;
mod roles;
mod selection;
mod sheet;
#[cfg(test)]
mod tests;
mod thresholds;
mod variability;
mod vocabulary;
mod weights;
mod write;

use std::path::Path;

pub(crate) use self::formats::{
    Input, has_weights_ending, has_weights_signature, is_standard_input,
};
pub(crate) use self::matrix::Shape;
use self::message::Summary;
pub(crate) use self::options::{
    DecimalMark, Delimiter, Dialect, EdgeColumns, Family, ImportOption, Layout, Names, Options,
    RowOptions, Spelling,
};
use self::populations::Partition;
use self::variability::Variability;
use self::write::NetworkFile;
use crate::base::error::{Error, Result};

/// A network file, and an account of how it was made.
#[derive(Debug, Clone)]
pub(crate) struct Imported {
    pub toml: String,
    /// What was read, merged and left out: lines for the user, without a last line break.
    pub summary: String,
}

/// The numbers of a table, without its names and titles.
#[derive(Debug, Clone)]
pub(crate) struct Matrix {
    pub rows: Vec<Vec<f64>>,
    /// What was left out, a line each.
    pub notes: Vec<String>,
}

/// Makes a network file of a weight matrix or an edge list.
pub(crate) fn import(path: &Path, options: &Options) -> Result<Imported> {
    let variability = Variability::new(options)?;
    let input = Input::read(path)?;
    convert(&input, options, variability).map_err(|error| error.within(&input.name))
}

/// The same for a file that has been read already, to see what it is.
pub(crate) fn import_input(input: &Input, options: &Options) -> Result<Imported> {
    let imported = convert(input, options, Variability::new(options)?);
    imported.map_err(|error| match referral(&error.to_string(), options) {
        Some(line) => Error::input(format!("{}: {error}\n{line}", input.name)),
        None => error.within(&input.name),
    })
}

fn convert(input: &Input, options: &Options, variability: Variability) -> Result<Imported> {
    let mut summary = Summary::default();
    let mut graph = layout::read_graph(input, options, &mut summary)?;

    let partition = Partition::new(&mut graph, options, &mut summary)?;
    let weights = weights::assemble(&graph, &partition, options.spelling, &mut summary)?;
    let file = NetworkFile {
        origin: &input.unpacked_path,
        partition: &partition,
        weights: &weights,
        variability,
        ties: options.ties,
        spins: options.spins,
    };
    Ok(Imported {
        toml: file.to_toml(options.spelling)?,
        summary: summary_text(summary, options),
    })
}

/// The line that says where options can be given, if a message needs it.
fn referral(message: &str, options: &Options) -> Option<&'static str> {
    if options.spelling.occurs_in(message) {
        return options.referral;
    }
    None
}

fn summary_text(mut summary: Summary, options: &Options) -> String {
    if let Some(line) = referral(&summary.text(), options) {
        summary.add_referral(line);
    }
    summary.text()
}

/// Reads a table in which every entry is a number. Of the options, only the dialect and the
/// spelling apply.
pub(crate) fn read_matrix(path: &Path, options: &Options, shape: Shape) -> Result<Matrix> {
    let input = Input::read(path)?;
    let mut summary = Summary::default();
    let rows = layout::read_entries(&input, options, shape, &mut summary);
    Ok(Matrix {
        rows: rows.map_err(|error| error.within(&input.name))?,
        notes: summary.into_lines(),
    })
}

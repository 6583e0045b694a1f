//! From measured weights to a network file.
//!
//! Each line imports only the lines below it.
//!
//! ```text
//! write                       the network file
//! weights  variability        the weight matrix, and the distribution around it
//! populations  selection      which neurons are kept, and in what order
//! matrix/  edges/             a sheet, read as one of the two layouts, gives a graph
//! graph  delimited  roles     neurons and edges; text to sheet; what headings mean
//! number  sheet               numbers in cells; rows of cells
//! options  message            what the user can say; what the user is told
//! ```
//!
//! A reader for another file format needs only to produce a `Sheet` or a `Graph`.

mod delimited;
mod edges;
mod graph;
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
mod variability;
mod weights;
mod write;

use std::path::Path;

use self::graph::Graph;
pub(crate) use self::matrix::Shape;
use self::message::Summary;
pub(crate) use self::options::{
    DecimalMark, Delimiter, Dialect, EdgeColumns, Family, ImportOption, Layout, Names, Options,
    Spelling,
};
use self::populations::Partition;
use self::sheet::Sheet;
use self::variability::Variability;
use self::write::NetworkFile;
use crate::base::error::{Result, refuse};
use crate::base::text;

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
    let text = text::read(path)?;
    convert(&text, path, options, variability).map_err(|error| error.within(path.display()))
}

fn convert(
    text: &str,
    path: &Path,
    options: &Options,
    variability: Variability,
) -> Result<Imported> {
    let mut summary = Summary::default();
    let sheet = delimited::parse(text, options.dialect.delimiter)?;
    let mut graph = read_graph(&sheet, options, &mut summary)?;
    sheet.describe(&mut summary);
    if options.transpose {
        graph.transpose();
    }

    let partition = Partition::new(&graph, options, &mut summary)?;
    let weights = weights::assemble(&graph, &partition, options.spelling, &mut summary)?;
    let file = NetworkFile {
        origin: path,
        partition: &partition,
        weights: &weights,
        variability,
        ties: options.ties,
    };
    Ok(Imported {
        toml: file.to_toml(options.spelling)?,
        summary: text::printable(&summary.into_lines().join("\n")),
    })
}

fn read_graph(sheet: &Sheet, options: &Options, summary: &mut Summary) -> Result<Graph> {
    let edge_list = match stated_layout(options)? {
        Some(Layout::Matrix) => None,
        Some(Layout::Edges) => Some(edges::require(sheet, options)?),
        None => edges::detect(sheet, options)?,
    };
    match edge_list {
        Some(list) => edges::read(&list, options, summary),
        None => matrix::read_graph(sheet, options, summary),
    }
}

/// The layout that the options name or imply, if any.
fn stated_layout(options: &Options) -> Result<Option<Layout>> {
    if options.columns.any_given() {
        if options.layout == Some(Layout::Matrix) {
            let source = options.spelling.of(ImportOption::Source);
            let target = options.spelling.of(ImportOption::Target);
            let weight = options.spelling.of(ImportOption::Weight);
            let unweighted = options.spelling.of(ImportOption::Unweighted);
            let layout = options.spelling.of(ImportOption::Layout);
            refuse!(
                "{source}, {target}, {weight} and {unweighted} are for edge lists, \
                 not for {layout} matrix"
            );
        }
        return Ok(Some(Layout::Edges));
    }
    if options.layout.is_none() && options.dialect.names.is_some() {
        return Ok(Some(Layout::Matrix));
    }
    Ok(options.layout)
}

/// Reads a table in which every entry is a number. Of the options, only the dialect and the
/// spelling apply.
pub(crate) fn read_matrix(path: &Path, options: &Options, shape: Shape) -> Result<Matrix> {
    let text = text::read(path)?;
    parse_matrix(&text, options, shape).map_err(|error| error.within(path.display()))
}

fn parse_matrix(text: &str, options: &Options, shape: Shape) -> Result<Matrix> {
    let mut summary = Summary::default();
    let sheet = delimited::parse(text, options.dialect.delimiter)?;
    let rows = matrix::read_entries(&sheet, options, shape, &mut summary)?;
    Ok(Matrix {
        rows,
        notes: summary.into_lines(),
    })
}

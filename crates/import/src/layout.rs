//! Whether a file's table is a matrix or an edge list, and the graph that it gives.

use multistab_core::{Result, refuse};

use super::direction::WeightMatrix;
use super::edges::{self, EdgeList};
use super::formats::{self, Input, Table};
use super::graph::Graph;
use super::matrix::{self, Shape};
use super::message::{Summary, counted};
use super::options::{ImportOption, Layout, Options};
use super::sheet::Sheet;

/// The network file could not hold more: each takes over ten bytes of it.
const MAX_CONNECTIONS: usize = 50_000_000;

pub(super) fn read_graph(input: &Input, options: &Options, summary: &mut Summary) -> Result<Graph> {
    let layout = stated_layout(options)?;
    let mut sheet = match formats::read(input, options, summary)? {
        Table::Sheet(sheet) => sheet,
        Table::Edges(_) | Table::Graph(_) if options.layout == Some(Layout::Matrix) => {
            let option = options.spelling.of(ImportOption::Layout);
            refuse!("the file lists edges; leave out {option} matrix");
        }
        Table::Edges(table) => return read_edges(&EdgeList::of_table(&table), options, summary),
        Table::Graph(graph) => return finish_graph(graph, options, summary),
        Table::Array(array) if options.layout == Some(Layout::Edges) => {
            array.into_sheet(options)?
        }
        Table::Array(array) => {
            return finish_matrix(array.into_matrix(options, summary)?, options, summary);
        }
    };
    if layout != Some(Layout::Edges) {
        matrix::join_axis_names(&mut sheet);
    }
    if layout != Some(Layout::Matrix) {
        edges::mend_header(&mut sheet);
    }
    let graph = read_sheet(&sheet, layout, &input.ending(), options, summary)?;
    sheet.describe(summary);
    Ok(graph)
}

fn read_sheet(
    sheet: &Sheet,
    layout: Option<Layout>,
    ending: &str,
    options: &Options,
    summary: &mut Summary,
) -> Result<Graph> {
    let has_topo_ending = ending == "topo";
    let detected = match layout {
        Some(Layout::Matrix) => None,
        None if !has_topo_ending => edges::detect(sheet, options)?,
        _ => Some(edges::require(sheet, options)?),
    };
    let could_be_edges = || layout.is_none() && edges::has_columns_of_names(sheet);
    let mut list = match detected {
        Some(list) => list,
        None => match matrix::read(sheet, options, summary) {
            Ok(matrix) => return finish_matrix(matrix, options, summary),
            // Two names before the numbers may be a group label and a name, so this comes last.
            Err(error) if error.answers().is_empty() && could_be_edges() => {
                edges::require(sheet, options)?
            }
            Err(error) => return Err(error),
        },
    };
    list.has_topo_ending = has_topo_ending;
    read_edges(&list, options, summary)
}

fn read_edges(list: &EdgeList, options: &Options, summary: &mut Summary) -> Result<Graph> {
    check_no_direction(options)?;
    edges::read(list, options, summary)
}

/// Applies the options to edges that need no reading.
fn finish_graph(mut graph: Graph, options: &Options, summary: &mut Summary) -> Result<Graph> {
    check_no_direction(options)?;
    check_no_columns(options, "these edges have none")?;
    summary.add(format!("Read {}.", counted(graph.edges.len(), "edge")));
    let mut undirected = edges::Undirected::default();
    if options.rows.all_undirected {
        undirected.by_option.extend(0..graph.edges.len());
    }
    undirected.add_reverses(&mut graph, true, options, summary)?;
    edges::count_once(&mut graph, true, options, summary)?;
    if options.transpose {
        graph.transpose();
    }
    Ok(graph)
}

fn check_no_direction(options: &Options) -> Result<()> {
    if options.direction.is_some() {
        let rows = options.spelling.of(ImportOption::Rows);
        let layout = options.spelling.of(ImportOption::Layout);
        refuse!(
            "{rows} is for matrices, but the file was read as an edge list; \
             leave it out, or give {layout} matrix"
        );
    }
    Ok(())
}

/// Refuses the options that need the columns of an edge list, and gives the `reason`.
fn check_no_columns(options: &Options, reason: &str) -> Result<()> {
    let columns = &options.columns;
    let rows = &options.rows;
    let uses = [
        (ImportOption::Source, columns.source.is_some()),
        (ImportOption::Target, columns.target.is_some()),
        (ImportOption::Weight, columns.weight.is_some()),
        (ImportOption::Unweighted, columns.unweighted),
        (ImportOption::Sign, columns.sign.is_some()),
        (ImportOption::Where, !rows.filters.is_empty()),
        (ImportOption::Negative, !rows.negative.is_empty()),
        (ImportOption::Undirected, !rows.undirected.is_empty()),
        (ImportOption::UnknownSign, rows.unknown_sign.is_some()),
    ];
    if let Some((option, _)) = uses.into_iter().find(|&(_, is_used)| is_used) {
        let option = options.spelling.of(option);
        refuse!("{option} needs the columns of an edge list, but {reason}");
    }
    Ok(())
}

fn finish_matrix(matrix: WeightMatrix, options: &Options, summary: &mut Summary) -> Result<Graph> {
    let reason = "the file was read as a matrix";
    check_no_columns(options, reason)?;
    if options.rows.repeats.is_some() {
        let option = options.spelling.of(ImportOption::Repeats);
        refuse!("{option} needs the columns of an edge list, but {reason}");
    }
    let entries = matrix.graph.edges.len();
    if entries > MAX_CONNECTIONS && options.neurons.is_empty() {
        let neurons = options.spelling.of(ImportOption::Neurons);
        refuse!(
            "{entries} connections are more than the limit of {MAX_CONNECTIONS}; \
             choose some neurons with {neurons}"
        );
    }
    matrix.into_graph(options, summary)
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

/// The rows of a matrix of plain numbers.
pub(super) fn read_entries(
    input: &Input,
    options: &Options,
    shape: Shape,
    summary: &mut Summary,
) -> Result<Vec<Vec<f64>>> {
    match formats::read(input, options, summary)? {
        Table::Sheet(sheet) => matrix::read_entries(&sheet, options, shape, summary),
        Table::Array(array) => array.into_rows(),
        Table::Edges(_) | Table::Graph(_) => {
            refuse!("the file lists the edges of a graph, and is not a matrix")
        }
    }
}

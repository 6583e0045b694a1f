//! Whether a file's table is a matrix or an edge list, and the graph that it gives.

use super::edges::{self, EdgeList};
use super::formats::{self, Input, Table};
use super::graph::Graph;
use super::matrix::{self, Shape};
use super::message::Summary;
use super::options::{ImportOption, Layout, Options};
use super::sheet::Sheet;
use crate::base::error::{Result, refuse};

pub(super) fn read_graph(input: &Input, options: &Options, summary: &mut Summary) -> Result<Graph> {
    let layout = stated_layout(options)?;
    let mut sheet = match formats::read(input, options, summary)? {
        Table::Sheet(sheet) => sheet,
        Table::Edges(_) if options.layout == Some(Layout::Matrix) => {
            let option = options.spelling.of(ImportOption::Layout);
            refuse!("the file lists edges; leave out {option} matrix");
        }
        Table::Edges(table) => return read_edges(&EdgeList::of_table(&table), options, summary),
        Table::Array(array) if options.layout == Some(Layout::Edges) => {
            array.into_sheet(options)?
        }
        Table::Array(array) => {
            let mut graph = array.into_graph(options, summary)?;
            if options.transpose {
                graph.transpose();
            }
            return finish_matrix(graph, options, summary);
        }
    };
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
    let mut list = match detected {
        Some(list) => list,
        None => match matrix::read_graph(sheet, options, summary) {
            Ok(graph) => return finish_matrix(graph, options, summary),
            // Two names before the numbers may be a group label and a name, so this comes last.
            Err(_) if layout.is_none() && edges::has_named_ends(sheet) => {
                edges::require(sheet, options)?
            }
            Err(error) => return Err(error),
        },
    };
    list.has_topo_ending = has_topo_ending;
    read_edges(&list, options, summary)
}

fn read_edges(list: &EdgeList, options: &Options, summary: &mut Summary) -> Result<Graph> {
    let mut graph = edges::read(list, options, summary)?;
    if options.transpose {
        graph.transpose();
    }
    Ok(graph)
}

/// Refuses the options that need columns, and applies the one that does not.
fn finish_matrix(mut graph: Graph, options: &Options, summary: &mut Summary) -> Result<Graph> {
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
    ];
    if let Some((option, _)) = uses.into_iter().find(|&(_, is_used)| is_used) {
        let option = options.spelling.of(option);
        refuse!("{option} needs the columns of an edge list, but the file was read as a matrix");
    }
    if rows.all_undirected {
        let all: Vec<usize> = (0..graph.edges.len()).collect();
        graph.add_reverses(&all, summary);
    }
    Ok(graph)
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
        Table::Edges(_) => refuse!("the file lists the edges of a graph, and is not a matrix"),
    }
}

//! A matrix of connections as CSV, in a form that the importer reads.

use super::table::{Cell, Table};
use crate::import::CORNER;

/// A larger matrix is written as a list of edges.
const MAX_DENSE_SIZE: usize = 5_000;

/// A square matrix with rows as targets. `outputs` gives a source's targets, each with its value.
pub(crate) fn matrix_csv(
    size: usize,
    name: impl Fn(usize) -> String,
    outputs: impl Fn(usize) -> Vec<(usize, f64)>,
) -> Vec<u8> {
    let name_cell = |unit: usize| Cell::Text(name(unit));
    let edges = (0..size).flat_map(|source| {
        let targets = outputs(source).into_iter();
        targets.map(move |(target, value)| (source, target, value))
    });
    if size > MAX_DENSE_SIZE {
        let line = |(source, target, value)| {
            vec![name_cell(source), name_cell(target), Cell::Number(value)]
        };
        return Table::new(["source", "target", "weight"], edges.map(line)).into_csv();
    }

    let mut rows = vec![vec![0.0; size]; size];
    for (source, target, value) in edges {
        rows[target][source] = value;
    }
    let line = |(target, row): (usize, Vec<f64>)| {
        let mut cells = vec![name_cell(target)];
        cells.extend(row.into_iter().map(Cell::Number));
        cells
    };
    let header = [CORNER.into()].into_iter().chain((0..size).map(&name));
    Table::new(header, rows.into_iter().enumerate().map(line)).into_csv()
}

//! A matrix in a sheet, read as the weights of a graph or as plain numbers.

mod frame;
mod labels;
mod margins;
mod names;
mod region;
mod sections;

use multistab_core::{Result, refuse};

pub(super) use self::labels::join_axis_names;
use self::names::NeuronNames;
use self::region::MatrixRegion;
pub use self::sections::Shape;
use super::direction::WeightMatrix;
use super::graph::{Edge, Graph, check_size};
use super::message::{Summary, counted};
use super::options::Options;
use super::sheet::Sheet;

/// Reads a weight matrix. Nothing is added to the summary if there is an error.
pub(super) fn read(
    sheet: &Sheet,
    options: &Options,
    summary: &mut Summary,
) -> Result<WeightMatrix> {
    // These notes arise first, but follow the one that says what was read.
    let mut details = Summary::default();
    let plain = MatrixRegion::find(sheet, options, Shape::Square, &mut details)
        .and_then(|region| read_region(&region, sheet, options, details, summary));
    let Err(error) = plain else {
        return plain;
    };

    // A frame puts text among the numbers, or leaves names missing, so it never passes for none.
    let mut details = Summary::default();
    let Some(framed) = frame::remove(sheet, &mut details)? else {
        return Err(error);
    };
    let region = MatrixRegion::named(&framed.sheet, framed.name_column)?;
    read_region(&region, sheet, options, details, summary)
}

/// An empty cell means no connection. The region lies within the `whole` sheet.
fn read_region(
    region: &MatrixRegion,
    whole: &Sheet,
    options: &Options,
    mut details: Summary,
    summary: &mut Summary,
) -> Result<WeightMatrix> {
    if options.neurons.is_empty() {
        check_size(region.rows.len(), options.spelling)?;
    }
    let numbers = region.number_reader(options)?;
    let neurons = NeuronNames::new(region, options, &mut details)?;

    let mut edges = Vec::new();
    let mut empty_cells = 0;
    for (target, row) in region.rows.iter().enumerate() {
        for (&source, &column) in neurons.sources.iter().zip(&region.columns) {
            match numbers.read(row, column)? {
                None => empty_cells += 1,
                Some(0.0) => {}
                Some(weight) => Edge::new(source, target, weight).push_to(&mut edges)?,
            }
        }
    }
    if empty_cells > 0 {
        let cells = counted(empty_cells, "empty cell");
        details.add(format!("Took {cells} to mean no connection."));
    }

    let mut graph = match neurons.names {
        Some(names) => Graph::named(names.into_iter().map(String::from).collect(), edges),
        None => Graph::numbered(region.rows.len(), edges),
    };
    margins::remove(
        &mut graph,
        region.rows.len(),
        &neurons.sources,
        options,
        &mut details,
    )?;
    note_region(region, summary);
    summary.append(details);
    Ok(WeightMatrix {
        graph,
        statements: labels::statements(whole, region),
    })
}

fn note_region(region: &MatrixRegion, summary: &mut Summary) {
    let height = region.rows.len();
    let width = region.columns.len();
    let naming = match (region.name_column.is_some(), region.header_line()) {
        (false, None) => "without names".into(),
        (true, None) => "with named rows".into(),
        (false, Some(line)) => format!("with column names on line {line}"),
        (true, Some(line)) => format!("with named rows, and column names on line {line}"),
    };
    summary.add(format!("Read a {height}x{width} matrix {naming}."));
}

/// Reads a matrix in which no cell may be empty, and leaves out its names.
pub(super) fn read_entries(
    sheet: &Sheet,
    options: &Options,
    shape: Shape,
    summary: &mut Summary,
) -> Result<Vec<Vec<f64>>> {
    let region = MatrixRegion::find(sheet, options, shape, summary)?;
    if shape == Shape::Square {
        region.check_square(options)?;
    }
    if let Some(line) = region.header_line() {
        summary.add(format!("Left out line {line}: it names the columns."));
    }
    if region.row_names().is_some() {
        summary.add("Left out the column that names the rows.");
    }

    let numbers = region.number_reader(options)?;
    let mut rows = Vec::new();
    for row in region.rows {
        let mut entries = Vec::with_capacity(region.columns.len());
        for &column in &region.columns {
            let Some(entry) = numbers.read(row, column)? else {
                let location = row.location(column);
                refuse!("{location}: the cell is empty; write 0 if that is meant");
            };
            entries.push(entry);
        }
        rows.push(entries);
    }
    Ok(rows)
}

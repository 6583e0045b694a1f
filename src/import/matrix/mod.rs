//! A matrix in a sheet, read as the weights of a graph or as plain numbers.

mod names;
mod region;
mod sections;

use self::names::NeuronNames;
use self::region::MatrixRegion;
pub(crate) use self::sections::Shape;
use super::graph::{Edge, Graph, check_size};
use super::message::{Summary, counted, quoted};
use super::options::{ImportOption, Options};
use super::roles::{SOURCE, TARGET};
use super::sheet::Sheet;
use crate::base::error::{Result, refuse};

/// Reads a weight matrix whose rows are targets. An empty cell means no connection.
pub(super) fn read_graph(sheet: &Sheet, options: &Options, summary: &mut Summary) -> Result<Graph> {
    // These notes arise first, but follow the one that says what was read.
    let mut details = Summary::default();
    let region = MatrixRegion::find(sheet, options, Shape::Square, &mut details)?;
    let size = region.rows.len();
    if options.neurons.is_empty() {
        check_size(size, options.spelling)?;
    }
    let numbers = region.number_reader(options.dialect.decimal, options.spelling)?;
    let NeuronNames { names, sources } = NeuronNames::new(&region, &mut details)?;

    let mut edges = Vec::new();
    let mut empty_cells = 0;
    for (target, row) in region.rows.iter().enumerate() {
        for (&source, &column) in sources.iter().zip(&region.columns) {
            match numbers.read(row, column)? {
                None => empty_cells += 1,
                Some(0.0) => {}
                Some(weight) => edges.push(Edge {
                    source,
                    target,
                    weight,
                }),
            }
        }
    }

    note_orientation(&region, options, summary);
    summary.append(details);
    if empty_cells > 0 {
        let cells = counted(empty_cells, "empty cell");
        summary.add(format!("Took {cells} to mean no connection."));
    }
    let Some(names) = names else {
        return Ok(Graph::numbered(size, edges));
    };
    let names = names.into_iter().map(String::from).collect();
    Ok(Graph::named(names, edges))
}

/// Says what was read and which way it runs, and warns if the corner cell says otherwise.
fn note_orientation(region: &MatrixRegion, options: &Options, summary: &mut Summary) {
    let size = region.rows.len();
    let naming = match (region.row_names().is_some(), region.header_line()) {
        (false, None) => "without names".into(),
        (true, None) => "with named rows".into(),
        (false, Some(line)) => format!("with column names on line {line}"),
        (true, Some(line)) => format!("with named rows, and column names on line {line}"),
    };
    let rows = if options.transpose {
        "sources".into()
    } else {
        let transpose = options.spelling.of(ImportOption::Transpose);
        format!("targets ({transpose} if they are sources)")
    };
    summary.add(format!(
        "Read a {size}x{size} matrix {naming}. Rows are {rows}."
    ));

    let column_role = if options.transpose { TARGET } else { SOURCE };
    if let Some(corner) = region.corner()
        && column_role.starts_with_keyword(corner)
    {
        let corner = quoted(corner);
        summary.add(format!(
            "Warning: the corner cell {corner} suggests the opposite."
        ));
    }
}

/// Reads a matrix in which no cell may be empty, and leaves out its names.
pub(super) fn read_entries(
    sheet: &Sheet,
    options: &Options,
    shape: Shape,
    summary: &mut Summary,
) -> Result<Vec<Vec<f64>>> {
    let region = MatrixRegion::find(sheet, options, shape, summary)?;
    if let Some(line) = region.header_line() {
        summary.add(format!("Left out line {line}: it names the columns."));
    }
    if region.row_names().is_some() {
        summary.add("Left out the column that names the rows.");
    }

    let numbers = region.number_reader(options.dialect.decimal, options.spelling)?;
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

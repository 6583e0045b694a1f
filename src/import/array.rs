//! A matrix that a file stores as numbers. It has no names, and only its nonzero entries are held.

use super::graph::{Edge, Graph, check_size};
use super::message::{Summary, counted};
use super::number::to_cell;
use super::options::{ImportOption, Options};
use super::sheet::{MAX_CELLS, MAX_LINES, Row, Sheet};
use crate::base::error::{Result, refuse};

/// An array with more columns than this is not taken for a list of edges.
pub(super) const MAX_EDGE_COLUMNS: usize = 16;

pub(super) struct Array {
    height: usize,
    width: usize,
    /// Each has its row as the target and its column as the source. Repeated entries add up.
    entries: Vec<Edge>,
}

impl Array {
    /// An array of zeros, which takes no memory whatever size a header claims.
    pub fn sparse(height: usize, width: usize) -> Result<Self> {
        if height == 0 || width == 0 {
            refuse!("the matrix is empty");
        }
        if height.max(width) > MAX_LINES {
            refuse!(
                "the matrix is {height}x{width}, beyond the limit of {MAX_LINES} rows or columns"
            );
        }
        Ok(Self {
            height,
            width,
            entries: Vec::new(),
        })
    }

    /// The same for an array of which the file holds every cell.
    pub fn dense(height: usize, width: usize) -> Result<Self> {
        let array = Self::sparse(height, width)?;
        array.check_cell_count()?;
        Ok(array)
    }

    fn check_cell_count(&self) -> Result<()> {
        let Self { height, width, .. } = *self;
        if height.saturating_mul(width) > MAX_CELLS {
            refuse!("the matrix is {height}x{width}, beyond the limit of {MAX_CELLS} cells");
        }
        Ok(())
    }

    /// Adds to the entry at this row and column, both from 0.
    pub fn add(&mut self, row: usize, column: usize, value: f64) -> Result<()> {
        let Self { height, width, .. } = *self;
        if row >= height || column >= width {
            refuse!("an entry lies outside the {height}x{width} matrix");
        }
        if !value.is_finite() {
            refuse!(
                "row {}, column {} (from 1) is {value}, and not a finite number; \
                 write 0 if there is no connection",
                row + 1,
                column + 1
            );
        }
        if value == 0.0 {
            return Ok(());
        }
        if self.entries.len() == MAX_CELLS {
            refuse!("the matrix has more than the limit of {MAX_CELLS} entries");
        }
        self.entries.push(Edge {
            source: column,
            target: row,
            weight: value,
        });
        Ok(())
    }

    /// The graph in which rows are targets.
    pub fn into_graph(self, options: &Options, summary: &mut Summary) -> Result<Graph> {
        let Self { height, width, .. } = self;
        if height != width {
            let mut advice = String::new();
            if (2..=MAX_EDGE_COLUMNS).contains(&width) && self.starts_with_two_ids() {
                let layout = options.spelling.of(ImportOption::Layout);
                advice = format!("; give {layout} edges if each row is an edge");
            }
            let rows = counted(height, "row");
            let columns = counted(width, "column");
            refuse!("the matrix is not square: it has {rows} and {columns}{advice}");
        }
        if options.neurons.is_empty() {
            check_size(height, options.spelling)?;
        }
        let rows = row_meaning(options);
        summary.add(format!(
            "Read a {height}x{width} matrix without names. Rows are {rows}."
        ));
        Ok(Graph::numbered(height, self.entries))
    }

    fn starts_with_two_ids(&self) -> bool {
        let mut ids = self.entries.iter().filter(|entry| entry.source < 2);
        ids.all(|entry| entry.weight > 0.0 && entry.weight.fract() == 0.0)
    }

    pub fn into_rows(self) -> Result<Vec<Vec<f64>>> {
        self.check_cell_count()?;
        let mut rows = vec![vec![0.0; self.width]; self.height];
        for entry in self.entries {
            rows[entry.target][entry.source] += entry.weight;
        }
        Ok(rows)
    }

    /// The numbers of a single row or column.
    pub fn into_vector(self) -> Result<Vec<f64>> {
        let Self { height, width, .. } = self;
        if height.min(width) > 1 {
            refuse!("this is a {height}x{width} matrix, and not one row or column");
        }
        Ok(self.into_rows()?.concat())
    }

    /// The array as cells, for when each row is an edge.
    pub fn into_sheet(self, options: &Options) -> Result<Sheet> {
        if self.width > MAX_EDGE_COLUMNS {
            let width = self.width;
            refuse!("an array of edges has at most {MAX_EDGE_COLUMNS} columns, and not {width}");
        }
        let mut rows = Vec::new();
        for (line, values) in (1..).zip(self.into_rows()?) {
            let to_cell = |value| to_cell(value, options.dialect.decimal);
            rows.push(Row::new(line, values.into_iter().map(to_cell)));
        }
        Sheet::of_rows(rows)
    }
}

/// What the rows of a matrix are if the file does not say.
pub(super) fn row_meaning(options: &Options) -> String {
    if options.transpose {
        return "sources".into();
    }
    let transpose = options.spelling.of(ImportOption::Transpose);
    format!("targets ({transpose} if they are sources)")
}

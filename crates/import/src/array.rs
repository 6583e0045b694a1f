//! A matrix that a file stores as numbers. Only its nonzero entries are held.

use multistab_core::{Result, refuse};

use super::direction::{Statement, WeightMatrix};
use super::graph::{Edge, Graph, check_size, require_memory, require_memory_for_neurons};
use super::message::{Summary, answer, ask, counted};
use super::number::to_cell;
use super::options::{ImportOption, Options};
use super::sheet::{BYTES_PER_ROW, MAX_CELLS, MAX_LINES, Row, Sheet};

/// An array with more columns than this is not taken for a list of edges.
pub(super) const MAX_EDGE_COLUMNS: usize = 16;

#[derive(Clone)]
pub(super) struct Array {
    height: usize,
    width: usize,
    /// Each has its row as the target and its column as the source. Repeated entries add up.
    entries: Vec<Edge>,
    /// One for each row, and the same for the columns.
    pub names: Option<Vec<String>>,
    pub statement: Option<Statement>,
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
            names: None,
            statement: None,
        })
    }

    /// The same for an array of which the file holds every cell.
    pub fn dense(height: usize, width: usize) -> Result<Self> {
        let array = Self::sparse(height, width)?;
        array.check_cell_count()?;
        Ok(array)
    }

    pub fn height(&self) -> usize {
        self.height
    }

    pub fn shape(&self) -> [usize; 2] {
        [self.height, self.width]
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
        let entry = Edge::new(column, row, value);
        entry.push_to(&mut self.entries)
    }

    pub fn into_matrix(self, options: &Options, summary: &mut Summary) -> Result<WeightMatrix> {
        let Self { height, width, .. } = self;
        if height != width {
            let rows = counted(height, "row");
            let columns = counted(width, "column");
            let could_be_edges =
                (2..=MAX_EDGE_COLUMNS).contains(&width) && self.starts_with_two_ids();
            return Err(ask(
                format!("the matrix is not square: it has {rows} and {columns}"),
                could_be_edges
                    .then(|| answer("each row is an edge", ImportOption::Layout, "edges")),
            ));
        }
        if options.neurons.is_empty() {
            check_size(height, options.spelling)?;
        }
        require_memory_for_neurons(height)?;
        let naming = if self.names.is_some() {
            "with"
        } else {
            "without"
        };
        summary.add(format!("Read a {height}x{width} matrix {naming} names."));
        let graph = match self.names {
            Some(names) => Graph::named(names, self.entries),
            None => Graph::numbered(height, self.entries),
        };
        Ok(WeightMatrix {
            graph,
            statements: Vec::from_iter(self.statement),
        })
    }

    fn starts_with_two_ids(&self) -> bool {
        let mut ids = self.entries.iter().filter(|entry| entry.source < 2);
        ids.all(|entry| entry.weight > 0.0 && entry.weight.fract() == 0.0)
    }

    pub fn into_rows(self) -> Result<Vec<Vec<f64>>> {
        self.check_cell_count()?;
        require_memory(self.height * self.width, size_of::<f64>())?;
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
        require_memory(self.height, BYTES_PER_ROW + 32 * self.width)?;
        let mut rows = Vec::new();
        for (line, values) in (1..).zip(self.into_rows()?) {
            let to_cell = |value| to_cell(value, options.dialect.decimal);
            rows.push(Row::new(line, values.into_iter().map(to_cell)));
        }
        Sheet::of_rows(rows)
    }
}

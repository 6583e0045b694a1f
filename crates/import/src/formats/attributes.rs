//! Edges with named attributes, gathered into a table with a column for each name.

use std::collections::HashMap;

use multistab_core::{Result, refuse};

use crate::message::quoted;
use crate::sheet::{EdgeTable, Row, TableSize};

pub(super) struct AttributeTable {
    headings: Vec<String>,
    columns: HashMap<String, usize>,
    rows: Vec<Row>,
    size: TableSize,
}

impl AttributeTable {
    pub fn new() -> Self {
        Self {
            headings: vec!["source".into(), "target".into()],
            columns: HashMap::new(),
            rows: Vec::new(),
            size: TableSize::default(),
        }
    }

    /// The column of an attribute, which is added if it is new.
    pub fn column(&mut self, name: &str) -> usize {
        if let Some(&column) = self.columns.get(name) {
            return column;
        }
        let column = self.headings.len();
        self.columns.insert(name.into(), column);
        self.headings.push(name.into());
        column
    }

    /// Adds an edge, whose values each come with their column. A later value replaces an earlier.
    pub fn add<'a>(
        &mut self,
        line: usize,
        [source, target]: [&'a str; 2],
        values: impl IntoIterator<Item = (usize, &'a str)>,
    ) -> Result<()> {
        self.size.add_row(self.headings.len())?;
        let mut cells = vec![""; self.headings.len()];
        for (column, value) in [(0, source), (1, target)].into_iter().chain(values) {
            self.size.add_text(value)?;
            cells[column] = value;
        }
        self.rows.push(Row::new(line, cells));
        Ok(())
    }

    /// Adds a column with a value for each source.
    pub fn describe_sources(&mut self, heading: &str, values: &HashMap<&str, &str>) -> Result<()> {
        let column = self.column(heading);
        self.size.add_row(self.headings.len())?;
        for row in &mut self.rows {
            let value = values.get(row.cell(0)).copied().unwrap_or_default();
            self.size.add_text(value)?;
            row.pad(self.headings.len());
            *row = row.with_cell(column, value);
        }
        Ok(())
    }

    /// Gives the ends of the edges other names.
    pub fn rename(&mut self, new_names: &HashMap<&str, &str>) -> Result<()> {
        for row in &mut self.rows {
            let mut cells: Vec<&str> = row.cells().collect();
            for end in &mut cells[..2] {
                let Some(name) = new_names.get(end) else {
                    refuse!("line {}: there is no node {}", row.line, quoted(end));
                };
                self.size.add_text(name)?;
                *end = name;
            }
            *row = Row::new(row.line, cells);
        }
        Ok(())
    }

    pub fn finish(mut self, neurons: Vec<String>) -> Result<EdgeTable> {
        // The header counts as a row, which also checks the final width.
        self.size.add_row(self.headings.len())?;
        for row in &mut self.rows {
            row.pad(self.headings.len());
        }
        Ok(EdgeTable {
            header: Row::new(1, self.headings),
            rows: self.rows,
            neurons,
        })
    }
}

//! Tables, aligned for people or as CSV.

use std::io::{self, Write};

use multistab_core::number::{significant, underflow_text};
use multistab_core::{Ensemble, Network};
use unicode_width::UnicodeWidthStr;

use super::screen::{ColumnRole, Rank};
use super::wording::changes_text;

/// The width of a column is set by this many of its first rows.
const MEASURED_ROWS: usize = 5000;
const CHANGES: &str = "changes";

/// One entry of a table.
#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    /// Words, possibly the user's own.
    Text(String),
    /// A number that is not NaN.
    Number(f64),
    /// A number that is already written out.
    Written(String),
    /// True or false.
    Flag(bool),
    /// Nothing.
    Unknown,
}

impl From<Option<f64>> for Cell {
    fn from(value: Option<f64>) -> Self {
        match value {
            Some(value) if !value.is_nan() => Self::Number(value),
            _ => Self::Unknown,
        }
    }
}

impl From<Option<String>> for Cell {
    fn from(written: Option<String>) -> Self {
        written.map_or(Self::Unknown, Self::Written)
    }
}

impl Cell {
    /// A star, or nothing.
    pub(crate) fn mark(is_marked: bool) -> Self {
        Self::Text(if is_marked { "*" } else { "" }.into())
    }

    /// A number from its natural logarithm. One that would underflow keeps its digits.
    pub(super) fn from_ln(ln: Option<f64>) -> Self {
        match ln.and_then(underflow_text) {
            Some(text) => Self::Written(text),
            None => ln.map(f64::exp).into(),
        }
    }

    pub(super) fn for_people(&self) -> String {
        match self {
            Self::Text(text) | Self::Written(text) => text.clone(),
            Self::Number(value) => whole(*value).unwrap_or_else(|| significant(*value, 6)),
            Self::Flag(flag) => flag.to_string(),
            Self::Unknown => "-".into(),
        }
    }

    fn for_spreadsheets(&self) -> String {
        match self {
            Self::Text(text) => escape_formulas(text),
            Self::Written(text) => text.clone(),
            Self::Number(value) => whole(*value).unwrap_or_else(|| format!("{value:?}")),
            Self::Flag(flag) => flag.to_string(),
            Self::Unknown => String::new(),
        }
    }
}

/// All digits of a whole number, if a double holds it exactly. Adding zero turns -0 into 0.
fn whole(value: f64) -> Option<String> {
    (value.fract() == 0.0 && value.abs() < 1e15).then(|| (value + 0.0).to_string())
}

/// Text that no spreadsheet takes for a formula, also where it splits cells at semicolons.
fn escape_formulas(text: &str) -> String {
    let escape = |part: &str| {
        let is_formula = part.trim_start().starts_with(['=', '+', '-', '@']);
        if is_formula {
            format!("'{part}")
        } else {
            part.to_owned()
        }
    };
    text.split(';').map(escape).collect::<Vec<_>>().join(";")
}

/// The conversion that the csv crate offers would hide the kind of an error, such as a closed pipe.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => io::Error::other(format!("{other:?}")),
    }
}

struct ColumnLayout {
    width: usize,
    is_left_aligned: bool,
}

impl ColumnLayout {
    fn pad(&self, cell: &Cell) -> String {
        let text = cell.for_people();
        let space = " ".repeat(self.width.saturating_sub(text.width()));
        if self.is_left_aligned {
            text + &space
        } else {
            space + &text
        }
    }
}

type CellOf<'a, Row> = Box<dyn Fn(&Row) -> Cell + 'a>;

/// The columns of a table, each with the way to make its cell of a row.
pub(super) struct Columns<'a, Row> {
    header: Vec<String>,
    cells: Vec<CellOf<'a, Row>>,
    /// One for each column of a table for people.
    pub roles: Vec<ColumnRole>,
}

impl<'a, Row: 'a> Columns<'a, Row> {
    pub fn empty() -> Self {
        Self {
            header: Vec::new(),
            cells: Vec::new(),
            roles: Vec::new(),
        }
    }

    pub fn add<C: Into<Cell>>(
        &mut self,
        heading: impl Into<String>,
        cell: impl Fn(&Row) -> C + 'a,
    ) {
        self.header.push(heading.into());
        self.cells.push(Box::new(move |row| cell(row).into()));
    }

    /// A column for each stimulus and parameter, so that the tables of a sweep can be stacked.
    pub fn add_variables(&mut self, ensemble: &Ensemble) {
        let network = ensemble.network();
        for variable in 0..network.variables() {
            let mut heading = network.variable_name(variable).to_owned();
            while self.header.contains(&heading) || heading == "names" {
                heading.push('_');
            }
            let value = network.variable_value(variable, ensemble.stimuli());
            self.add(heading, move |_| Cell::Number(value));
        }
        if let Some(changes) = changes_text(network, usize::MAX) {
            self.add(CHANGES, move |_| Cell::Text(changes.clone()));
        }
    }

    /// Gives this role to the columns that have none yet.
    pub fn describe(&mut self, rank: Rank, name: impl Into<String>) {
        let name = name.into();
        self.roles
            .resize(self.header.len(), ColumnRole { rank, name });
    }

    pub fn into_table(self, rows: impl Iterator<Item = Row> + 'a) -> Table<'a> {
        let cells = move |row: Row| self.cells.iter().map(|cell| cell(&row)).collect();
        Table::new(self.header, rows.map(cells))
    }
}

/// Rows are made as they are written, since there can be a million.
pub(crate) struct Table<'a> {
    pub header: Vec<String>,
    pub rows: Box<dyn Iterator<Item = Vec<Cell>> + 'a>,
}

impl<'a> Table<'a> {
    pub fn new(
        header: impl IntoIterator<Item: Into<String>>,
        rows: impl IntoIterator<Item = Vec<Cell>> + 'a,
    ) -> Self {
        Self {
            header: header.into_iter().map(Into::into).collect(),
            rows: Box::new(rows.into_iter()),
        }
    }

    /// The same table with a last column for a network's clamps and cuts, if it has any.
    pub fn with_changes(mut self, network: &Network) -> Self {
        let Some(changes) = changes_text(network, usize::MAX) else {
            return self;
        };
        self.header.push(CHANGES.into());
        let extend = move |mut row: Vec<Cell>| {
            row.push(Cell::Text(changes.clone()));
            row
        };
        Self::new(self.header, self.rows.map(extend))
    }

    pub fn write_csv(self, out: &mut dyn Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        let header = self.header.into_iter().map(Cell::Text).collect();
        for row in [header].into_iter().chain(self.rows) {
            let fields = row.iter().map(Cell::for_spreadsheets);
            writer.write_record(fields).map_err(io_error)?;
        }
        writer.flush()
    }

    pub fn into_csv(self) -> Vec<u8> {
        let mut bytes = Vec::new();
        // Writing to memory cannot fail.
        let _ = self.write_csv(&mut bytes);
        bytes
    }

    pub fn write_aligned(self, out: &mut dyn Write) -> io::Result<()> {
        self.into_aligned()
            .try_for_each(|line| writeln!(out, "{line}"))
    }

    /// Its lines. Words are aligned to the left, and numbers to the right.
    pub fn into_aligned(mut self) -> impl Iterator<Item = String> {
        let first_rows: Vec<Vec<Cell>> = self.rows.by_ref().take(MEASURED_ROWS).collect();
        let mut layouts = Vec::new();
        for (column, heading) in self.header.iter().enumerate() {
            let mut cells = first_rows.iter().map(|row| &row[column]).peekable();
            let is_left_aligned = matches!(cells.peek(), Some(Cell::Text(_)));
            let widths = cells.map(|cell| cell.for_people().width());
            layouts.push(ColumnLayout {
                width: widths.fold(heading.width(), usize::max),
                is_left_aligned,
            });
        }

        let header = self.header.into_iter().map(Cell::Text).collect();
        let rows = [header].into_iter().chain(first_rows).chain(self.rows);
        rows.map(move |row| {
            let cells: Vec<_> = row
                .iter()
                .zip(&layouts)
                .map(|(cell, layout)| layout.pad(cell))
                .collect();
            cells.join("  ").trim_end().to_owned()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_no_formulas_and_numbers_keep_their_digits() {
        let row = vec![
            Cell::Text("=cmd();@x".into()),
            Cell::Number(-0.1 - 0.2),
            Cell::Unknown,
        ];
        let mut out = Vec::new();
        Table::new(["+a", "b,c", "d"], [row])
            .write_csv(&mut out)
            .unwrap();
        assert_eq!(
            String::from_utf8(out).unwrap(),
            "'+a,\"b,c\",d\n'=cmd();'@x,-0.30000000000000004,\n"
        );
    }
}

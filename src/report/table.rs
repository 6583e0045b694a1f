//! Tables, aligned for people or as CSV.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use crate::base::number::significant;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Cell {
    /// Words, possibly the user's own.
    Text(String),
    Number(f64),
    /// A number that is already written out.
    Written(String),
    Unknown,
}

impl From<Option<f64>> for Cell {
    fn from(value: Option<f64>) -> Self {
        value
            .filter(|value| !value.is_nan())
            .map_or(Self::Unknown, Self::Number)
    }
}

impl Cell {
    fn for_people(&self) -> String {
        match self {
            Self::Text(text) | Self::Written(text) => text.clone(),
            Self::Number(value) if value.fract() == 0.0 && value.abs() < 1e15 => {
                format!("{}", value + 0.0)
            }
            Self::Number(value) => significant(*value, 6),
            Self::Unknown => "-".into(),
        }
    }

    fn for_spreadsheets(&self) -> String {
        match self {
            Self::Text(text) => defused(text),
            Self::Written(text) => text.clone(),
            Self::Number(value) if value.fract() == 0.0 && value.abs() < 1e15 => {
                format!("{}", value + 0.0)
            }
            Self::Number(value) => format!("{value:?}"),
            Self::Unknown => String::new(),
        }
    }
}

/// Text that no spreadsheet takes for a formula, also where it splits cells at semicolons.
fn defused(text: &str) -> String {
    let defuse = |part: &str| {
        if part.trim_start().starts_with(['=', '+', '-', '@']) {
            format!("'{part}")
        } else {
            part.to_owned()
        }
    };
    text.split(';').map(defuse).collect::<Vec<_>>().join(";")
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

    pub fn write_csv(self, out: &mut dyn Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        let header = self.header.into_iter().map(Cell::Text).collect();
        for row in [header].into_iter().chain(self.rows) {
            // The conversion that csv offers would hide the kind of an error, such as a closed pipe.
            writer
                .write_record(row.iter().map(Cell::for_spreadsheets))
                .map_err(|error| match error.into_kind() {
                    csv::ErrorKind::Io(cause) => cause,
                    other => io::Error::other(format!("{other:?}")),
                })?;
        }
        writer.flush()
    }

    pub fn into_csv(self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let _ = self.write_csv(&mut bytes); // Memory takes anything.
        bytes
    }

    /// Columns are as wide as the first thousands of rows need.
    pub fn write_aligned(mut self, out: &mut dyn Write) -> io::Result<()> {
        let first: Vec<Vec<Cell>> = self.rows.by_ref().take(5000).collect();
        let is_text = |column: usize| {
            first
                .first()
                .is_some_and(|row| matches!(row[column], Cell::Text(_)))
        };
        let width = |column: usize| {
            first
                .iter()
                .map(|row| row[column].for_people().width())
                .fold(self.header[column].width(), usize::max)
        };
        let layout: Vec<_> = (0..self.header.len())
            .map(|column| (width(column), is_text(column)))
            .collect();
        let header = self.header.into_iter().map(Cell::Text).collect();
        for row in [header].into_iter().chain(first).chain(self.rows) {
            let pad = |(cell, &(width, is_text)): (&Cell, &(usize, bool))| {
                let text = cell.for_people();
                let space = " ".repeat(width.saturating_sub(text.width()));
                if is_text {
                    text + &space
                } else {
                    space + &text
                }
            };
            writeln!(
                out,
                "{}",
                row.iter()
                    .zip(&layout)
                    .map(pad)
                    .collect::<Vec<_>>()
                    .join("  ")
                    .trim_end()
            )?;
        }
        Ok(())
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

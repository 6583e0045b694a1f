//! A table as rows of text cells, before any of them has a meaning.

use multistab_core::text::MAX_FILE_BYTES;
use multistab_core::{Result, refuse};

use super::graph::require_memory;
use super::message::{Summary, check_limit, counted, quoted};
use super::options::{Delimiter, Keyword};

pub(super) const MAX_LINES: usize = 10_000_000;
pub(super) const MAX_CELLS: usize = 100_000_000;
/// The memory that a row takes beside its cells, with that of its edge.
pub(super) const BYTES_PER_ROW: usize = 140;
/// What a spreadsheet shows in a cell that it cannot compute.
pub(super) const EXCEL_ERRORS: [&str; 6] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"];
/// Stands for a workbook's cell that holds a date.
pub(super) const DATE_CELL: &str = "#DATE";
/// Stands for a workbook's formula whose value was not saved.
pub(super) const FORMULA_CELL: &str = "#FORMULA";

/// The most cells of a skipped row that are joined to quote it.
const MAX_QUOTED_CELLS: usize = 20;

#[derive(Clone)]
pub(super) struct Sheet {
    /// The rows that hold anything. There is at least one.
    pub rows: Vec<Row>,
    /// A tab, if the cells never were delimited text.
    pub delimiter: Delimiter,
    pub is_from_text: bool,
    /// The last comment above the first row, which is where NumPy writes a header.
    pub commented_header: Option<Row>,
    /// The first line that has delimiters and nothing else.
    pub first_line_of_empty_cells: Option<usize>,
    pub comment_lines: usize,
    /// The first few comments, without their marks.
    pub comments: Vec<String>,
}

impl Sheet {
    /// A sheet of cells that came apart already, as those of a workbook do.
    pub fn of_rows(rows: Vec<Row>) -> Result<Self> {
        if rows.is_empty() {
            refuse!("the table is empty");
        }
        Ok(Self {
            rows,
            delimiter: Delimiter::Tab,
            is_from_text: false,
            commented_header: None,
            first_line_of_empty_cells: None,
            comment_lines: 0,
            comments: Vec::new(),
        })
    }

    /// Leaves out the rows above the header that the user has named.
    pub fn start_at(&mut self, line: usize) -> Result<()> {
        let Some(header) = self.rows.iter().position(|row| row.line == line) else {
            refuse!("line {line} is empty, so it is not the header");
        };
        self.rows.drain(..header);
        Ok(())
    }

    pub fn describe(&self, summary: &mut Summary) {
        if self.comment_lines > 0 {
            let comments = counted(self.comment_lines, "comment line");
            summary.add(format!("The file has {comments}."));
        }
    }

    /// Such as `split at each comma`, for errors that a wrong delimiter would explain.
    pub fn delimiter_phrase(&self) -> String {
        if !self.is_from_text {
            return "read cell by cell".into();
        }
        format!("split at each {}", self.delimiter.name())
    }
}

/// The edges of a format in which the source and the target need no headings to be found.
#[derive(Clone)]
pub(super) struct EdgeTable {
    /// The source, the target, and then the edges' attributes.
    pub header: Row,
    pub rows: Vec<Row>,
    /// The neurons that the file declares, with or without edges. They are numbered first.
    pub neurons: Vec<String>,
}

/// Holds a table that is built from another format to the limits of a text file.
#[derive(Default)]
pub(super) struct TableSize {
    rows: usize,
    width: usize,
    bytes: u64,
}

impl TableSize {
    /// Counts a row, which will be padded to the width of the widest.
    pub fn add_row(&mut self, width: usize) -> Result<()> {
        self.rows += 1;
        self.width = self.width.max(width);
        check_limit(self.rows, MAX_LINES, "rows")?;
        check_limit(self.rows.saturating_mul(self.width), MAX_CELLS, "cells")?;
        // There must be room for as many rows again.
        if self.rows.is_power_of_two() {
            let text = self.bytes as usize / self.rows;
            require_memory(
                self.rows,
                BYTES_PER_ROW + text + size_of::<u32>() * self.width,
            )?;
        }
        Ok(())
    }

    /// Counts a cell's text, which a file may hold once and use many times.
    pub fn add_text(&mut self, cell: &str) -> Result<()> {
        self.bytes += cell.len() as u64;
        if self.bytes > MAX_FILE_BYTES {
            let limit = MAX_FILE_BYTES >> 20;
            refuse!("the table's cells hold more than the limit of {limit} MiB");
        }
        Ok(())
    }
}

#[derive(Clone)]
pub(super) struct Row {
    /// In the file, from 1.
    pub line: usize,
    /// The cells, one after the other. An edge list has millions of rows, so each is kept small.
    text: Box<str>,
    /// Where each cell ends. The limit on a file's size keeps this within range.
    ends: Box<[u32]>,
}

impl Row {
    pub fn new(line: usize, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut text = String::new();
        let mut ends = Vec::new();
        for cell in cells {
            text.push_str(cell.as_ref());
            ends.push(text.len() as u32);
        }
        Self {
            line,
            text: text.into(),
            ends: ends.into(),
        }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The length without the empty cells at the end.
    pub fn trimmed_len(&self) -> usize {
        let last_filled = (0..self.len()).rfind(|&column| !self.cell(column).is_empty());
        last_filled.map_or(0, |last| last + 1)
    }

    /// The cell without spaces or quotes around it. It is empty beyond the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        let Some(&end) = self.ends.get(column) else {
            return "";
        };
        let start = self.ends[..column].last().map_or(0, |&start| start);
        let cell = self.text[start as usize..end as usize].trim();
        // The CSV reader leaves quotes in place if a space comes before them.
        if let Some(rest) = cell.strip_prefix('"')
            && let Some(unquoted) = rest.strip_suffix('"')
        {
            return unquoted.trim();
        }
        cell
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|column| self.cell(column))
    }

    /// Adds empty cells up to this width.
    pub fn pad(&mut self, width: usize) {
        if self.len() < width {
            let mut ends = self.ends.to_vec();
            ends.resize(width, self.text.len() as u32);
            self.ends = ends.into();
        }
    }

    /// The cells that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells().filter(|cell| !cell.is_empty())
    }

    /// The same row with another text in one cell.
    pub fn with_cell(&self, column: usize, text: &str) -> Self {
        let cell = |other| {
            if other == column {
                text
            } else {
                self.cell(other)
            }
        };
        Self::new(self.line, (0..self.len()).map(cell))
    }

    /// Where a cell is, for a message.
    pub fn location(&self, column: usize) -> String {
        format!("line {}, column {}", self.line, column + 1)
    }
}

/// Says which rows were taken for titles or footnotes.
pub(super) fn note_skipped(rows: &[Row], summary: &mut Summary) {
    let [first, rest @ ..] = rows else {
        return;
    };
    let cells: Vec<&str> = first.filled().take(MAX_QUOTED_CELLS).collect();
    let text = quoted(&cells.join(" "));
    let more = match rest.len() {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    let line = first.line;
    summary.add(format!(
        "Left out line {line} ({text}){more}: not part of the table."
    ));
}

//! A table as rows of text cells, before any of them has a meaning.

use csv::StringRecord;

use super::message::{Summary, counted, quoted};
use super::options::Delimiter;

/// The most cells of a skipped row that are joined to quote it.
const MAX_QUOTED_CELLS: usize = 20;

pub(super) struct Sheet {
    /// The rows that hold anything. There is at least one.
    pub rows: Vec<Row>,
    pub delimiter: Delimiter,
    /// The last comment above the first row, which is where NumPy writes a header.
    pub commented_header: Option<Row>,
    /// The first line that has delimiters and nothing else.
    pub first_line_of_empty_cells: Option<usize>,
    pub comment_lines: usize,
}

impl Sheet {
    pub fn describe(&self, summary: &mut Summary) {
        if self.comment_lines > 0 {
            let comments = counted(self.comment_lines, "comment line");
            summary.add(format!("The file has {comments}."));
        }
    }

    /// Such as `split at each comma`, for errors that a wrong delimiter would explain.
    pub fn delimiter_phrase(&self) -> String {
        format!("split at each {}", self.delimiter.name())
    }
}

pub(super) struct Row {
    /// In the file, from 1.
    pub line: usize,
    cells: StringRecord,
}

impl Row {
    pub fn new(line: usize, cells: StringRecord) -> Self {
        Self { line, cells }
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// The length without the empty cells at the end.
    pub fn trimmed_len(&self) -> usize {
        let last_filled = (0..self.len()).rfind(|&column| !self.cell(column).is_empty());
        last_filled.map_or(0, |last| last + 1)
    }

    /// The cell without spaces or quotes around it. It is empty beyond the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        let cell = self.cells.get(column).unwrap_or_default().trim();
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

    /// The cells that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells().filter(|cell| !cell.is_empty())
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

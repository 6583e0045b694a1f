//! Text split into rows of cells, with the delimiter found and the comments set aside.

use clap::ValueEnum;
use csv::StringRecord;

use super::number::is_numeric;
use super::options::{Delimiter, keyword};
use super::{Notes, counted};
use crate::base::error::{Error, Result, refuse};

const MAX_LINES: usize = 10_000_000;
const MAX_CELLS: usize = 100_000_000;
/// How much of the file's start decides the delimiter.
const SAMPLE_LINES: usize = 60;
const SAMPLE_BYTES: usize = 1 << 20;

/// The rows of a file that hold anything. There is at least one.
pub(super) struct Sheet {
    pub rows: Vec<Row>,
    pub delimiter: Delimiter,
    /// The last comment above the first row, which is where NumPy writes a header.
    pub commented_header: Option<Row>,
    /// The first line that has delimiters and nothing else.
    pub first_hollow_line: Option<usize>,
    comments: usize,
}

#[derive(Clone)]
pub(super) struct Row {
    pub line: usize,
    cells: StringRecord,
}

impl Row {
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// Empty beyond the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        let cell = self.cells.get(column).unwrap_or_default().trim();
        // A quote that follows a space is not one to the CSV reader.
        cell.strip_prefix('"')
            .and_then(|cell| cell.strip_suffix('"'))
            .map_or(cell, str::trim)
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|column| self.cell(column))
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells().filter(|cell| !cell.is_empty())
    }

    /// The length without the empty cells at the end.
    pub fn extent(&self) -> usize {
        (0..self.len())
            .rfind(|&column| !self.cell(column).is_empty())
            .map_or(0, |last| last + 1)
    }

    pub fn place(&self, column: usize) -> String {
        format!("line {}, column {}", self.line, column + 1)
    }
}

impl Sheet {
    pub fn parse(text: &str, delimiter: Option<Delimiter>) -> Result<Self> {
        if text.bytes().filter(|&byte| byte == b'\n').count() > MAX_LINES {
            refuse!("the file has more than the limit of {MAX_LINES} lines");
        }
        // Comments become empty lines, so that the others keep their numbers.
        let mut data = String::with_capacity(text.len());
        let mut comments = 0;
        let mut header = None;
        let mut declared = None;
        let mut begun = false;
        for (index, line) in text.lines().enumerate() {
            if let Some(comment) = comment(line) {
                comments += 1;
                header = if begun {
                    header
                } else {
                    Some((index + 1, comment))
                };
            } else if let Some(named) = excel_declaration(line).filter(|_| !begun) {
                declared = Some(named);
            } else if !line.trim_matches(' ').is_empty() {
                begun = true;
                data.push_str(line);
            }
            data.push('\n');
        }

        let delimiter = delimiter.or(declared).unwrap_or_else(|| detect(&data));
        if delimiter != Delimiter::Space
            && data.bytes().filter(|&b| b == delimiter.byte()).count() > MAX_CELLS
        {
            refuse!("the file has more than the limit of {MAX_CELLS} cells");
        }
        let (rows, hollow): (Vec<_>, Vec<_>) = split(&data, delimiter)?
            .into_iter()
            .partition(|row| row.extent() > 0);
        if rows.is_empty() {
            refuse!("the file is empty, or holds only comments");
        }
        let commented_header = header.and_then(|(line, text)| {
            Some(Row {
                line,
                ..split(text, delimiter).ok()?.pop()?
            })
        });
        let first_hollow_line = hollow.first().map(|row| row.line);
        Ok(Self {
            rows,
            delimiter,
            commented_header,
            first_hollow_line,
            comments,
        })
    }

    pub fn describe(&self, notes: &mut Notes) {
        if self.comments > 0 {
            notes.push(format!(
                "The file has {}.",
                counted(self.comments, "comment line")
            ));
        }
    }

    /// For messages about a shape, which a wrong delimiter would explain.
    pub fn split_at(&self) -> String {
        format!("split at each {}", keyword(self.delimiter))
    }
}

/// Says which rows were taken for titles or footnotes.
pub(super) fn note_skipped(rows: &[Row], notes: &mut Notes) {
    if let Some(first) = rows.first() {
        let words = super::quoted(&first.filled().take(20).collect::<Vec<_>>().join(" "));
        let more = if rows.len() > 1 {
            format!(" and {} more", rows.len() - 1)
        } else {
            String::new()
        };
        notes.push(format!(
            "Left out line {} ({words}){more}: not part of the table.",
            first.line
        ));
    }
}

impl Delimiter {
    fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Bar => b'|',
            Self::Comma => b',',
            Self::Space => b' ',
        }
    }
}

/// The text of a comment line. Excel's error values also start with `#`, and are data.
fn comment(line: &str) -> Option<&str> {
    const EXCEL_ERRORS: [&str; 6] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"];
    let line = line.trim_start_matches(' ');
    let text = ["#", "%", "//"]
        .into_iter()
        .find_map(|mark| line.strip_prefix(mark))?;
    (!EXCEL_ERRORS.iter().any(|error| line.starts_with(error))).then_some(text)
}

/// The delimiter in a line such as `sep=;`.
fn excel_declaration(line: &str) -> Option<Delimiter> {
    let named = line.trim_matches('"').strip_prefix("sep=")?;
    Delimiter::value_variants()
        .iter()
        .copied()
        .find(|delimiter| named.as_bytes() == [delimiter.byte()])
}

/// The first delimiter that makes about as many rows look like data as any other does.
fn detect(data: &str) -> Delimiter {
    let start = &data[..data.floor_char_boundary(SAMPLE_BYTES)];
    let sample: Vec<&str> = start
        .lines()
        .filter(|line| !line.is_empty())
        .take(SAMPLE_LINES)
        .collect();
    let choose = |is_data: fn(&Row) -> bool| {
        let score = |delimiter: Delimiter| {
            // Setting up a CSV reader costs more than reading a line with it.
            let lines = sample
                .iter()
                .filter(|line| line.contains(char::from(delimiter.byte())));
            let rows = lines.filter_map(|line| split(line, delimiter).ok()?.pop());
            rows.filter(|row| row.len() > 1 && is_data(row)).count()
        };
        let scores: Vec<_> = Delimiter::value_variants()
            .iter()
            .map(|&each| (each, score(each)))
            .collect();
        let best = scores.iter().map(|&(_, score)| score).max()?;
        scores
            .into_iter()
            .find(|&(_, score)| 2 * score > best)
            .map(|(delimiter, _)| delimiter)
    };
    // `0,5 1,5` split at its commas leaves `5 1`, which gives the true delimiter away.
    fn is_run_of_numbers(cell: &str) -> bool {
        cell.contains(' ') && cell.split_whitespace().all(is_numeric) && !is_numeric(cell)
    }
    choose(|row| row.cells().any(is_numeric) && !row.cells().any(is_run_of_numbers))
        .or_else(|| choose(|_| true))
        .unwrap_or(Delimiter::Semicolon)
}

fn split(data: &str, delimiter: Delimiter) -> Result<Vec<Row>> {
    let spaced = (delimiter == Delimiter::Space).then(|| data.replace('\t', " "));
    let bytes = spaced.as_deref().unwrap_or(data).as_bytes();
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter.byte())
        .has_headers(false)
        .flexible(true)
        .from_reader(bytes);
    let mut rows = Vec::new();
    let mut record = StringRecord::new();
    loop {
        let start = reader.position().clone();
        if !reader
            .read_record(&mut record)
            .map_err(|error| Error::input(error.to_string()))?
        {
            return Ok(rows);
        }
        let raw = &bytes[start.byte() as usize..reader.position().byte() as usize];
        let line = start.line() as usize + raw.iter().take_while(|&&byte| byte == b'\n').count();
        if record.as_slice().contains('\n')
            && raw.iter().filter(|&&byte| byte == b'"').count() % 2 == 1
        {
            refuse!("line {line}: a quotation mark is never closed");
        }
        let cells = record
            .iter()
            .filter(|cell| spaced.is_none() || !cell.is_empty())
            .collect();
        rows.push(Row { line, cells });
    }
}

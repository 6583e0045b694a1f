//! Delimited text as a sheet: comments are set aside, and the delimiter is detected.

use std::borrow::Cow;

use csv::StringRecord;

use super::number::is_numeric;
use super::options::Delimiter;
use super::sheet::{EXCEL_ERRORS, MAX_CELLS, MAX_LINES, Row, Sheet};
use crate::base::error::{Error, Result, refuse};

/// How much of the file's start decides the delimiter.
const SAMPLE_LINES: usize = 60;
const SAMPLE_BYTES: usize = 1 << 20;

const COMMENT_MARKS: [&str; 3] = ["#", "%", "//"];

pub(super) fn parse(text: &str, delimiter: Option<Delimiter>) -> Result<Sheet> {
    check_line_count(text)?;
    let stripped = strip_comments(text);
    let data = &stripped.data;
    let delimiter = match delimiter.or(stripped.declared_delimiter) {
        Some(delimiter) => delimiter,
        None => detect_delimiter(data),
    };
    if delimiter != Delimiter::Space && count_byte(data.as_bytes(), delimiter.byte()) > MAX_CELLS {
        refuse!("the file has more than the limit of {MAX_CELLS} cells");
    }

    let mut rows = split(data, delimiter)?;
    let first_empty = rows.iter().find(|row| row.trimmed_len() == 0);
    let first_line_of_empty_cells = first_empty.map(|row| row.line);
    rows.retain(|row| row.trimmed_len() > 0);
    if rows.is_empty() {
        refuse!("the file is empty, or holds only comments");
    }

    let mut commented_header = None;
    if let Some(comment) = stripped.last_leading_comment
        && let Some(mut row) = split_line(comment.text, delimiter)
    {
        row.line = comment.line;
        commented_header = Some(row);
    }
    Ok(Sheet {
        rows,
        delimiter,
        is_from_text: true,
        commented_header,
        first_line_of_empty_cells,
        comment_lines: stripped.comment_lines,
    })
}

pub(super) fn check_line_count(text: &str) -> Result<()> {
    if count_byte(text.as_bytes(), b'\n') > MAX_LINES {
        refuse!("the file has more than the limit of {MAX_LINES} lines");
    }
    Ok(())
}

/// The lines that are neither blank nor comments, trimmed, with their numbers from 1.
pub(super) fn data_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines().map(str::trim));
    lines.filter(|(_, line)| !line.is_empty() && comment_text(line).is_none())
}

fn count_byte(bytes: &[u8], wanted: u8) -> usize {
    bytes.iter().filter(|&&byte| byte == wanted).count()
}

/// A file without the lines that are not data.
struct Stripped<'a> {
    /// The other lines are left empty, so that the data keep their line numbers.
    data: String,
    comment_lines: usize,
    /// The last comment above the data.
    last_leading_comment: Option<Comment<'a>>,
    declared_delimiter: Option<Delimiter>,
}

struct Comment<'a> {
    line: usize,
    text: &'a str,
}

fn strip_comments(text: &str) -> Stripped<'_> {
    let mut stripped = Stripped {
        data: String::with_capacity(text.len()),
        comment_lines: 0,
        last_leading_comment: None,
        declared_delimiter: None,
    };
    let mut has_data = false;
    for (index, line) in text.lines().enumerate() {
        if let Some(text) = comment_text(line) {
            stripped.comment_lines += 1;
            if !has_data {
                let line = index + 1;
                stripped.last_leading_comment = Some(Comment { line, text });
            }
        } else if !has_data && let Some(delimiter) = excel_declaration(line) {
            stripped.declared_delimiter = Some(delimiter);
        } else if !line.trim_matches(' ').is_empty() {
            has_data = true;
            stripped.data.push_str(line);
        }
        stripped.data.push('\n');
    }
    stripped
}

/// The text after the mark, if the line is a comment.
fn comment_text(line: &str) -> Option<&str> {
    let line = line.trim_start_matches(' ');
    let text = COMMENT_MARKS
        .into_iter()
        .find_map(|mark| line.strip_prefix(mark))?;
    // These start with `#` too, but are data.
    if EXCEL_ERRORS.iter().any(|error| line.starts_with(error)) {
        return None;
    }
    Some(text)
}

/// The delimiter in a line such as `sep=;`.
fn excel_declaration(line: &str) -> Option<Delimiter> {
    let symbol = line.trim_matches('"').strip_prefix("sep=")?;
    Delimiter::ALL
        .into_iter()
        .find(|delimiter| symbol.as_bytes() == [delimiter.byte()])
}

/// Prefers a delimiter that gives rows of numbers, and then one that splits the lines at all.
fn detect_delimiter(data: &str) -> Delimiter {
    let start = &data[..data.floor_char_boundary(SAMPLE_BYTES)];
    let sample: Vec<&str> = start
        .lines()
        .filter(|line| !line.is_empty())
        .take(SAMPLE_LINES)
        .collect();
    let best = best_delimiter(&sample, looks_like_data)
        .or_else(|| best_delimiter(&sample, |_| true))
        .unwrap_or(Delimiter::Semicolon);
    // In a list without weights, names such as `gene 1` seem to be numbers between spaces.
    if best == Delimiter::Space
        && let Some(delimiter) = delimiter_of_header(&sample)
    {
        return delimiter;
    }
    best
}

/// The delimiter of a first line without spaces, if every line has as many of it.
fn delimiter_of_header(lines: &[&str]) -> Option<Delimiter> {
    let header = lines.first()?;
    if header.contains(' ') {
        return None;
    }
    Delimiter::ALL.into_iter().find(|delimiter| {
        let count = |line: &str| count_byte(line.as_bytes(), delimiter.byte());
        count(header) > 0 && lines.iter().all(|line| count(line) == count(header))
    })
}

/// The first delimiter that gives more than half as many accepted rows as the best one.
fn best_delimiter(lines: &[&str], accepts: fn(&Row) -> bool) -> Option<Delimiter> {
    let scores = Delimiter::ALL.map(|delimiter| count_accepted(lines, delimiter, accepts));
    let best = scores.into_iter().max()?;
    let index = scores.into_iter().position(|score| 2 * score > best)?;
    Some(Delimiter::ALL[index])
}

fn count_accepted(lines: &[&str], delimiter: Delimiter, accepts: fn(&Row) -> bool) -> usize {
    lines
        .iter()
        // Setting up a CSV reader costs more than reading a line with it.
        .filter(|line| line.contains(char::from(delimiter.byte())))
        .filter_map(|line| split_line(line, delimiter))
        .filter(|row| row.len() > 1 && accepts(row))
        .count()
}

fn looks_like_data(row: &Row) -> bool {
    row.cells().any(is_numeric) && !row.cells().any(is_run_of_numbers)
}

/// `0,5 1,5` split at its commas leaves `5 1`, which shows that the comma is not the delimiter.
fn is_run_of_numbers(cell: &str) -> bool {
    cell.contains(' ') && cell.split_whitespace().all(is_numeric) && !is_numeric(cell)
}

pub(super) fn split_line(line: &str, delimiter: Delimiter) -> Option<Row> {
    split(line, delimiter).ok()?.pop()
}

fn split(data: &str, delimiter: Delimiter) -> Result<Vec<Row>> {
    let at_spaces = delimiter == Delimiter::Space;
    let data = if at_spaces {
        Cow::Owned(data.replace('\t', " "))
    } else {
        Cow::Borrowed(data)
    };
    let bytes = data.as_bytes();
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter.byte())
        .has_headers(false)
        .flexible(true)
        .from_reader(bytes);

    let mut rows = Vec::new();
    let mut cell_count = 0;
    let mut record = StringRecord::new();
    loop {
        let start = reader.position().clone();
        let has_record = reader
            .read_record(&mut record)
            .map_err(|error| Error::input(error.to_string()))?;
        if !has_record {
            return Ok(rows);
        }
        let raw = &bytes[start.byte() as usize..reader.position().byte() as usize];
        // The reader counts the empty lines before a record as part of it.
        let empty_lines = raw.iter().take_while(|&&byte| byte == b'\n').count();
        let line = start.line() as usize + empty_lines;
        if record.as_slice().contains('\n') && count_byte(raw, b'"') % 2 == 1 {
            refuse!("line {line}: a quotation mark is never closed");
        }
        // A run of spaces is one delimiter.
        let cells = record.iter().filter(|cell| !at_spaces || !cell.is_empty());
        let row = Row::new(line, cells);
        cell_count += row.len();
        if cell_count > MAX_CELLS {
            refuse!("the file has more than the limit of {MAX_CELLS} cells");
        }
        rows.push(row);
    }
}

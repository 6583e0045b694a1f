//! Delimited text as a sheet: comments are set aside, and the delimiter is detected.

use std::borrow::Cow;
use std::collections::HashSet;

use csv::StringRecord;
use multistab_core::{Error, Result, refuse};

use super::graph::require_memory;
use super::message::{answer, ask, check_limit, quoted};
use super::number::{is_numeric, is_text};
use super::options::{Delimiter, Dialect, Header, ImportOption, Keyword};
use super::sheet::{BYTES_PER_ROW, EXCEL_ERRORS, MAX_CELLS, MAX_LINES, Row, Sheet};

/// How much of the file's start decides the delimiter.
const SAMPLE_LINES: usize = 60;
const SAMPLE_BYTES: usize = 1 << 20;

const COMMENT_MARKS: [&str; 3] = ["#", "%", "//"];

/// A line with a comment's mark is a row all the same if it starts with a name that other rows use.
pub(super) fn parse(text: &str, delimiter: Option<Delimiter>, dialect: &Dialect) -> Result<Sheet> {
    let lines = check_line_count(text)?;
    require_memory(lines * BYTES_PER_ROW + 2 * text.len(), 1)?;
    let mut rows_with_marks = HashSet::new();
    loop {
        let stripped = strip_comments(text, dialect, &rows_with_marks);
        let sheet = to_sheet(&stripped, delimiter)?;
        if dialect.comment.is_some() || !rows_with_marks.is_empty() {
            return Ok(sheet);
        }
        rows_with_marks = rows_among(&stripped.comments, &sheet)?;
        if rows_with_marks.is_empty() {
            return Ok(sheet);
        }
    }
}

fn to_sheet(stripped: &Stripped, delimiter: Option<Delimiter>) -> Result<Sheet> {
    let data = &stripped.data;
    let delimiter = match delimiter.or(stripped.declared_delimiter) {
        Some(delimiter) => delimiter,
        None => detect_delimiter(data),
    };
    let cells = count_byte(data.as_bytes(), delimiter.byte());
    if delimiter != Delimiter::Space {
        check_limit(cells, MAX_CELLS, "cells")?;
    }
    require_memory(cells * size_of::<u32>() + data.len(), 1)?;

    let mut rows = split(data, delimiter)?;
    let first_empty = rows.iter().find(|row| row.trimmed_len() == 0);
    let first_line_of_empty_cells = first_empty.map(|row| row.line);
    rows.retain(|row| row.trimmed_len() > 0);
    let Some(first) = rows.first() else {
        refuse!("the file is empty, or holds only comments");
    };

    let comments = &stripped.comments;
    let mut commented_header = None;
    if let Some(comment) = comments.iter().rfind(|comment| comment.line < first.line)
        && let Some(mut row) = split_line(comment.text, delimiter)
    {
        row.line = comment.line;
        commented_header = Some(row);
    }
    let first_comments = comments.iter().take(SAMPLE_LINES);
    Ok(Sheet {
        rows,
        delimiter,
        is_from_text: true,
        commented_header,
        first_line_of_empty_cells,
        comment_lines: comments.len(),
        comments: first_comments.map(|comment| comment.text.into()).collect(),
    })
}

/// The lines of the comments that are rows. Of `#a,b,2`, that holds if `#a` is a name elsewhere, and
/// not if `a` is. Otherwise the file leaves it open.
fn rows_among(comments: &[Comment], sheet: &Sheet) -> Result<HashSet<usize>> {
    let delimiter = char::from(sheet.delimiter.byte());
    let width = sheet.rows[sheet.rows.len() / 2].len();
    let mut row_like = Vec::new();
    for comment in comments {
        let is_spaced = sheet.delimiter == Delimiter::Space;
        let cells = comment.whole.split(delimiter);
        let cells = cells.filter(|cell| !is_spaced || !cell.is_empty());
        let name = comment
            .whole
            .split(delimiter)
            .next()
            .unwrap_or_default()
            .trim();
        let bare_name = name.strip_prefix(comment.mark()).unwrap_or_default();
        if width > 1 && cells.count() == width && bare_name.starts_with(char::is_alphanumeric) {
            row_like.push((comment, name, bare_name));
        }
    }
    if row_like.is_empty() {
        return Ok(HashSet::new());
    }

    let sought: HashSet<&str> = row_like
        .iter()
        .flat_map(|&(_, name, bare)| [name, bare])
        .collect();
    let cells = sheet.rows.iter().flat_map(Row::cells);
    let used: HashSet<&str> = cells.filter(|cell| sought.contains(cell)).collect();
    let mut lines = HashSet::new();
    for (comment, name, bare_name) in row_like {
        let is_comment =
            comment.line < sheet.rows[0].line || (is_text(bare_name) && used.contains(bare_name));
        if used.contains(name) {
            lines.insert(comment.line);
        } else if !is_comment {
            let (line, name) = (comment.line, quoted(name));
            return Err(ask(
                format!("line {line} could be a comment, or a row that starts with {name}"),
                [
                    answer("such lines are rows", ImportOption::Comment, "none"),
                    answer(
                        "such lines are comments",
                        ImportOption::Comment,
                        comment.mark(),
                    ),
                ],
            ));
        }
    }
    Ok(lines)
}

/// Returns the number of lines.
pub(super) fn check_line_count(text: &str) -> Result<usize> {
    let lines = count_byte(text.as_bytes(), b'\n');
    check_limit(lines, MAX_LINES, "lines")?;
    Ok(lines)
}

/// The lines that are neither blank nor comments, trimmed, with their numbers from 1.
pub(super) fn data_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines().map(str::trim));
    lines.filter(|(_, line)| !line.is_empty() && comment_text(line, None).is_none())
}

fn count_byte(bytes: &[u8], wanted: u8) -> usize {
    bytes.iter().filter(|&&byte| byte == wanted).count()
}

/// A file without the lines that are not data.
struct Stripped<'a> {
    /// The other lines are left empty, so that the data keep their line numbers.
    data: String,
    comments: Vec<Comment<'a>>,
    declared_delimiter: Option<Delimiter>,
}

struct Comment<'a> {
    line: usize,
    whole: &'a str,
    /// After the mark.
    text: &'a str,
}

impl Comment<'_> {
    fn mark(&self) -> &str {
        &self.whole[..self.whole.len() - self.text.len()]
    }
}

/// The lines in `rows` are no comments, and neither is the header that the user has named.
fn strip_comments<'a>(text: &'a str, dialect: &Dialect, rows: &HashSet<usize>) -> Stripped<'a> {
    let mut stripped = Stripped {
        data: String::with_capacity(text.len() + 1),
        comments: Vec::new(),
        declared_delimiter: None,
    };
    let header = match dialect.header {
        Some(Header::Line(line)) => line,
        _ => 0,
    };
    let mut has_data = false;
    for (line, whole) in (1..).zip(text.lines()) {
        let comment = comment_text(whole, dialect.comment.as_deref());
        if line == header {
            has_data = true;
            stripped.data.push_str(comment.unwrap_or(whole));
        } else if let Some(text) = comment.filter(|_| !rows.contains(&line)) {
            let whole = whole.trim_start_matches(' ');
            stripped.comments.push(Comment { line, whole, text });
        } else if !has_data && let Some(delimiter) = excel_declaration(whole) {
            stripped.declared_delimiter = Some(delimiter);
        } else if line > header && !whole.trim_matches(' ').is_empty() {
            has_data = true;
            stripped.data.push_str(whole);
        }
        stripped.data.push('\n');
    }
    stripped
}

/// The text after the `given` mark, or else after a usual one, if the line is a comment.
fn comment_text<'a>(line: &'a str, given: Option<&str>) -> Option<&'a str> {
    let line = line.trim_start_matches(' ');
    let text = match given {
        Some("none") => return None,
        Some(mark) => line.strip_prefix(mark)?,
        None => COMMENT_MARKS
            .into_iter()
            .find_map(|mark| line.strip_prefix(mark))?,
    };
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
        .iter()
        .copied()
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
    Delimiter::ALL.iter().copied().find(|delimiter| {
        let count = |line: &str| count_byte(line.as_bytes(), delimiter.byte());
        count(header) > 0 && lines.iter().all(|line| count(line) == count(header))
    })
}

/// The first delimiter that gives more than half as many accepted rows as the best one.
fn best_delimiter(lines: &[&str], accepts: fn(&Row) -> bool) -> Option<Delimiter> {
    let score = |&delimiter: &Delimiter| count_accepted(lines, delimiter, accepts);
    let scores = Vec::from_iter(Delimiter::ALL.iter().map(score));
    let best = *scores.iter().max()?;
    let index = scores.iter().position(|score| 2 * score > best)?;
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
        check_limit(cell_count, MAX_CELLS, "cells")?;
        rows.push(row);
    }
}

//! Dividing the rows of a sheet into titles, a header, the body of a matrix, and footnotes.

use std::borrow::Cow;
use std::collections::BTreeMap;

use multistab_core::{Result, refuse};

use crate::direction::Statement;
use crate::ids::canonical;
use crate::message::{answer, ask, quoted};
use crate::number::{counts_up, has_number, is_numeric, is_text, is_whole};
use crate::options::{Delimiter, Header, ImportOption, Options};
use crate::sheet::{Row, Sheet};

/// What shape a table must have. Knowing it helps to tell numbered names from entries.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// As many rows as columns.
    Square,
    /// Any rectangle.
    Any,
}

pub(super) struct Sections<'a> {
    pub titles: &'a [Row],
    pub header: Option<&'a Row>,
    pub body: &'a [Row],
    pub footnotes: &'a [Row],
}

impl<'a> Sections<'a> {
    pub fn find(sheet: &'a Sheet, options: &Options, shape: Shape) -> Result<Self> {
        if let Some(Header::Line(_)) = options.dialect.header {
            let mut sections = Self {
                titles: &[],
                header: sheet.rows.first(),
                body: &sheet.rows[1..],
                footnotes: &[],
            };
            sections.split_off_footnotes();
            return Ok(sections);
        }
        let mut sections = Self::by_text_header(sheet)?;
        sections.split_off_footnotes();

        let names_columns = options.dialect.has_header();
        if sections.header.is_some() {
            if names_columns == Some(false) {
                // The row that looks like a header is one more title.
                sections.titles = &sheet.rows[..=sections.titles.len()];
                sections.header = None;
            }
        } else if let [first, rest @ ..] = sections.body {
            let is_header = match names_columns {
                Some(is_header) => is_header,
                None => is_numeric_header(first, rest, shape)?,
            };
            if is_header {
                sections.header = Some(first);
                sections.body = rest;
            }
        }
        Ok(sections)
    }

    /// Divides the rows at the last one that could name the columns, or else at the first numbers.
    fn by_text_header(sheet: &'a Sheet) -> Result<Self> {
        let rows = &sheet.rows[..];
        let width = modal_length(rows);
        let Some(start) = rows.iter().position(|row| is_data_row(row, width)) else {
            let when = sheet.delimiter_phrase();
            refuse!("found no rows of numbers when {when}, and no columns of names");
        };
        let (above, data) = rows.split_at(start);
        let mut sections = Self {
            titles: above,
            header: None,
            body: data,
            footnotes: &[],
        };
        // Rows between the header and the first number are named rows of empty cells.
        if let Some(index) = find_text_header(above, data, width, sheet.delimiter) {
            sections.titles = &rows[..index];
            sections.header = Some(&rows[index]);
            sections.body = &rows[index + 1..];
        }
        Ok(sections)
    }

    /// Rows of text that end the file are footnotes, unless the header has their names.
    fn split_off_footnotes(&mut self) {
        let Some(first) = self.body.first() else {
            return;
        };
        let header = self.header.unwrap_or(first);
        let is_in_matrix = |row: &Row| !is_prose(row, first) || is_named_in(row, header);
        if let Some(last) = self.body.iter().rposition(is_in_matrix) {
            (self.body, self.footnotes) = self.body.split_at(last + 1);
        }
    }
}

/// The commonest length of the rows that have numbers in them, and the longest if several tie.
fn modal_length(rows: &[Row]) -> usize {
    let mut counts = BTreeMap::<usize, usize>::new();
    for row in rows.iter().filter(|row| has_number(row)) {
        *counts.entry(row.len()).or_default() += 1;
    }
    let mode = counts.into_iter().max_by_key(|&(_, count)| count);
    mode.map_or(0, |(length, _)| length)
}

fn starts_with_text(row: &Row) -> bool {
    row.filled().next().is_some_and(is_text)
}

/// Whether a row is numbers, perhaps after a name, and not a title that mentions one.
fn is_data_row(row: &Row, width: usize) -> bool {
    let texts = row.filled().skip(1).filter(|cell| is_text(cell)).count();
    let numbers = row.filled().filter(|cell| is_numeric(cell)).count();
    let is_short = row.len() + 1 < width;
    numbers > texts && !(is_short && starts_with_text(row))
}

fn is_prose(row: &Row, first_data_row: &Row) -> bool {
    let looks_like_data = row.len() == first_data_row.len() && has_number(row);
    starts_with_text(row) && !looks_like_data
}

fn is_named_in(row: &Row, header: &Row) -> bool {
    let name = row.filled().next();
    header.filled().any(|cell| Some(cell) == name)
}

/// The index of the last of the rows `above` the data that has a name for each column.
fn find_text_header(
    above: &[Row],
    data: &[Row],
    width: usize,
    delimiter: Delimiter,
) -> Option<usize> {
    let most_filled = data.iter().map(|row| row.filled().count()).max()?;
    let has_row_names = starts_with_text(data.first()?);
    let is_single_entry = most_filled <= 2 && data.len() == 1;

    for (index, row) in above.iter().enumerate().rev() {
        let names = row.filled().count();
        let may_lack_corner = has_row_names || names > 1 || row.cell(0).is_empty();
        let covers_columns = names + usize::from(may_lack_corner) >= most_filled;
        // A title is one cell or, split at spaces, often more cells than the matrix has columns.
        let is_one_cell_title = names <= 1 && !is_single_entry;
        let is_split_title = delimiter == Delimiter::Space && names > width;
        if covers_columns && !is_one_cell_title && !is_split_title {
            return Some(index);
        }
    }
    None
}

/// Whether more than half of the rows have text in this column.
pub(super) fn is_text_column(rows: &[Row], column: usize) -> bool {
    let texts = rows.iter().filter(|row| is_text(row.cell(column))).count();
    2 * texts > rows.len()
}

/// Whether a first row of numbers is a header, as pandas writes one and as numbered neurons have.
fn is_numeric_header(first: &Row, rest: &[Row], shape: Shape) -> Result<bool> {
    let first_filled = |row: &Row| row.cells().position(|cell| !cell.is_empty());
    let Some(left) = rest.iter().filter_map(first_filled).min() else {
        return Ok(false);
    };
    let corner = first.cell(left);
    let mut row_labels: Vec<&str> = rest.iter().map(|row| row.cell(left)).collect();
    row_labels.sort_unstable();
    if is_numeric(corner) {
        return Ok(shape == Shape::Square && is_header_without_corner(first, rest, &row_labels));
    }

    let corner_cells = usize::from(!corner.is_empty());
    let mut column_labels: Vec<&str> = first.filled().skip(corner_cells).collect();
    let is_numbered = counts_up(column_labels.iter().copied());
    column_labels.sort_unstable();
    let are_distinct = column_labels.windows(2).all(|pair| pair[0] != pair[1]);
    let sides_agree = are_distinct && canonical_ids(&column_labels) == canonical_ids(&row_labels);
    if !corner.is_empty() {
        let leaves_a_square = shape == Shape::Square && column_labels.len() == rest.len();
        // Sides that differ are still IDs below a corner such as `bodyId_pre`, or if they overlap
        // and the rows are no square matrix with a name in front of each.
        let are_ids = are_distinct
            && column_labels
                .iter()
                .chain(&row_labels)
                .all(|label| is_whole(label));
        let overlap = column_labels
            .iter()
            .any(|label| row_labels.binary_search(label).is_ok());
        let is_named_square = column_labels.len() == rest.len() + 1;
        let says_so = Statement::of_row_label(corner).is_some() || (overlap && !is_named_square);
        let has_unequal_sides = shape == Shape::Square && are_ids && says_so;
        return Ok(sides_agree || (is_numbered && leaves_a_square) || has_unequal_sides);
    }

    // An empty corner may also be the start of an empty diagonal.
    if is_text_column(rest, left) {
        return Ok(true);
    }
    let suggests_header = sides_agree || (is_numbered && shape == Shape::Any);
    let has_empty_cell =
        |row: &Row| (left..first.trimmed_len()).any(|column| row.cell(column).is_empty());
    let suggests_entries = rest.iter().any(has_empty_cell);
    if suggests_header == suggests_entries {
        let line = first.line;
        let cell = quoted(first.filled().next().unwrap_or_default());
        return Err(ask(
            format!("line {line}: after its empty first cell, {cell} could be a name or an entry"),
            [
                answer(
                    "the first row and column hold names",
                    ImportOption::Names,
                    "both",
                ),
                answer("all cells are entries", ImportOption::Names, "none"),
            ],
        ));
    }
    Ok(suggests_header)
}

fn canonical_ids<'a>(labels: &[&'a str]) -> Vec<Cow<'a, str>> {
    let mut ids: Vec<_> = labels.iter().map(|label| canonical(label)).collect();
    ids.sort_unstable();
    ids
}

/// Whether a first row that is all numbers labels the columns of a square matrix below it.
fn is_header_without_corner(first: &Row, rest: &[Row], sorted_row_labels: &[&str]) -> bool {
    let mut labels: Vec<&str> = first.filled().collect();
    if labels.len() != rest.len() {
        return false;
    }
    let starts_with_two_ids = |row: &Row| row.cells().take(2).all(|id| id.parse::<usize>().is_ok());
    let could_be_edges = labels.len() <= 3 && rest.iter().all(starts_with_two_ids);
    if counts_up(labels.iter().copied()) && !could_be_edges {
        return true;
    }
    labels.sort_unstable();
    let rows_are_labelled = rest.iter().all(|row| row.len() == first.len() + 1);
    rows_are_labelled && labels == sorted_row_labels
}

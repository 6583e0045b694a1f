//! A matrix in a frame: group labels beyond its names, and the names again below and to the right.

use std::collections::HashSet;

use crate::base::error::{Result, refuse};
use crate::import::message::{Summary, counted, quoted};
use crate::import::number::{has_number, is_numeric, is_text};
use crate::import::sheet::{Row, Sheet};

/// How far from the top and the left the names are looked for.
const MAX_TOP: usize = 20;
const MAX_LEFT: usize = 10;

/// What lies within a frame.
pub(super) struct Framed {
    /// The header and the named rows. Cells keep their places, and those of the frame are empty.
    pub sheet: Sheet,
    pub name_column: usize,
    /// The frame's cells to the left of the names.
    pub row_labels: Vec<String>,
}

/// The top left of the names: the index of their row in the sheet, and their column.
#[derive(Clone, Copy)]
struct Corner {
    top: usize,
    left: usize,
}

/// The matrix within the frame, if the sheet has one.
pub(super) fn remove(sheet: &Sheet, summary: &mut Summary) -> Result<Option<Framed>> {
    let Some(Corner { top, left }) = find_corner(&sheet.rows) else {
        return Ok(None);
    };
    let header = &sheet.rows[top];
    let below = &sheet.rows[top + 1..];
    let bottom = below
        .iter()
        .position(|row| repeats_header(row, header, left));
    let body = &below[..bottom.unwrap_or(below.len())];
    let width = body
        .iter()
        .map(Row::trimmed_len)
        .fold(header.trimmed_len(), usize::max);
    let right = (left + 1..width).find(|&column| repeats_names(body, left, column));
    let holds_entries = |&column: &usize| {
        !header.cell(column).is_empty() || body.iter().any(|row| is_numeric(row.cell(column)))
    };
    let end = match right {
        Some(right) => right,
        None => (left..width).rfind(holds_entries).unwrap_or(left) + 1,
    };

    let mut row_labels = Vec::new();
    for row in &sheet.rows[..top + 1 + body.len()] {
        let labels = row.cells().take(left).filter(|cell| !cell.is_empty());
        row_labels.extend(labels.map(String::from));
    }
    let has_groups = body
        .iter()
        .any(|row| (0..left).any(|column| is_text(row.cell(column))));
    if !has_groups && bottom.is_none() && right.is_none() {
        return Ok(None);
    }
    if let Some(bottom) = bottom {
        let footer = &below[bottom];
        for column in left + 1..end {
            check_repeat(header.cell(column), footer, column)?;
        }
    }
    let mut rows = vec![within(header, left, end)];
    for row in body {
        if let Some(right) = right {
            check_repeat(row.cell(left), row, right)?;
        }
        if (left..end).any(|column| !row.cell(column).is_empty()) {
            rows.push(within(row, left, end));
        }
    }

    let lines = counted(sheet.rows.len() - rows.len(), "line");
    summary.add(format!(
        "Left out the frame around the matrix: {lines}, and all but columns {} to {end}.",
        left + 1
    ));
    let mut inner = Sheet::of_rows(rows)?;
    inner.delimiter = sheet.delimiter;
    inner.is_from_text = sheet.is_from_text;
    Ok(Some(Framed {
        sheet: inner,
        name_column: left,
        row_labels,
    }))
}

/// The row and the column that share the most names, and of equals those nearest to the numbers.
fn find_corner(rows: &[Row]) -> Option<Corner> {
    let mut best = None;
    let mut most_shared = 1;
    for (top, header) in rows.iter().enumerate().take(MAX_TOP) {
        let below = &rows[top + 1..];
        for left in 0..MAX_LEFT {
            let cells = || header.cells().skip(left + 1);
            if cells().any(is_numeric) {
                continue;
            }
            let mut names: HashSet<&str> = cells().filter(|cell| is_text(cell)).collect();
            if names.len() < most_shared {
                continue;
            }
            let shared = below
                .iter()
                .filter(|row| names.remove(row.cell(left)))
                .count();
            if shared >= most_shared && below.iter().any(has_number) {
                most_shared = shared;
                best = Some(Corner { top, left });
            }
        }
    }
    best
}

fn repeats_header(row: &Row, header: &Row, left: usize) -> bool {
    let pairs = header.cells().zip(row.cells()).skip(left + 1);
    mostly_agree(pairs)
}

fn repeats_names(body: &[Row], left: usize, column: usize) -> bool {
    mostly_agree(body.iter().map(|row| (row.cell(left), row.cell(column))))
}

/// Whether more than half of the names have their like beside them.
fn mostly_agree<'a>(pairs: impl Iterator<Item = (&'a str, &'a str)>) -> bool {
    let mut names = 0;
    let mut repeated = 0;
    for (name, other) in pairs.filter(|(name, _)| !name.is_empty()) {
        names += 1;
        repeated += usize::from(name == other);
    }
    2 * repeated > names
}

/// Names that differ between opposite sides leave it open whose weights lie between them.
fn check_repeat(name: &str, row: &Row, column: usize) -> Result<()> {
    let repeat = row.cell(column);
    if repeat != name && !repeat.is_empty() && !name.is_empty() {
        let place = row.location(column);
        refuse!(
            "{place}: {} differs from {} on the opposite side of the matrix",
            quoted(repeat),
            quoted(name)
        );
    }
    Ok(())
}

fn within(row: &Row, left: usize, end: usize) -> Row {
    let cell = |column| if column < left { "" } else { row.cell(column) };
    Row::new(row.line, (0..end.min(row.len())).map(cell))
}

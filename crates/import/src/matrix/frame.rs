//! A matrix in a frame: group labels beyond its names, and the names again below and to the right.

use std::collections::{HashMap, HashSet};

use multistab_core::Result;

use crate::message::{Summary, counted, quoted};
use crate::number::{has_number, is_numeric, is_text};
use crate::sheet::{Row, Sheet};

/// How far from the top and the left the names are looked for.
pub(super) const MAX_TOP: usize = 20;
pub(super) const MAX_LEFT: usize = 10;

/// What lies within a frame.
pub(super) struct Framed {
    /// The header and the named rows. Cells keep their places, and those of the frame are empty.
    pub sheet: Sheet,
    pub name_column: usize,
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

    let has_groups = body
        .iter()
        .any(|row| (0..left).any(|column| is_text(row.cell(column))));
    if !has_groups && bottom.is_none() && right.is_none() {
        return Ok(None);
    }
    let footer = bottom.map_or(header, |bottom| &below[bottom]);
    let column_names = (left + 1..end).map(|column| (header.cell(column), footer.cell(column)));
    let column_names = reconcile(column_names.collect(), summary);
    let row_names = body
        .iter()
        .map(|row| (row.cell(left), row.cell(right.unwrap_or(left))));
    let row_names = reconcile(row_names.collect(), summary);

    let margin = || std::iter::repeat_n("", left);
    let headings = margin().chain([header.cell(left)]).chain(column_names);
    let mut rows = vec![Row::new(header.line, headings)];
    for (row, name) in body.iter().zip(row_names) {
        if (left..end).any(|column| !row.cell(column).is_empty()) {
            let entries = row.cells().take(end).skip(left + 1);
            rows.push(Row::new(row.line, margin().chain([name]).chain(entries)));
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

/// One name of each pair from opposite sides. The first counts, since the second only helps the eye
/// and has typos, unless the first is there twice.
fn reconcile<'a>(pairs: Vec<(&'a str, &'a str)>, summary: &mut Summary) -> Vec<&'a str> {
    let mut counts = HashMap::<&str, usize>::new();
    for &(name, _) in &pairs {
        *counts.entry(name).or_default() += 1;
    }
    let differ =
        |&(name, repeat): &(&str, &str)| name != repeat && !name.is_empty() && !repeat.is_empty();
    let chosen = |pair: (&'a str, &'a str)| {
        if differ(&pair) && counts[pair.0] > 1 {
            pair.1
        } else {
            pair.0
        }
    };
    if let Some(pair) = pairs.iter().copied().find(differ) {
        summary.warn(format!(
            "opposite sides of the matrix differ in {}, such as {} and {}, which was read as {}.",
            counted(pairs.iter().copied().filter(differ).count(), "name"),
            quoted(pair.0),
            quoted(pair.1),
            quoted(chosen(pair))
        ));
    }
    pairs.iter().copied().map(chosen).collect()
}

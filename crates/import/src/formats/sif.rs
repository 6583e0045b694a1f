//! The simple interaction format: a source, a relation and any number of targets, or a lone name.

use std::collections::HashSet;

use multistab_core::{Result, refuse};

use super::attributes::AttributeTable;
use crate::delimited::data_lines;
use crate::message::{Summary, counted, examples};
use crate::number::{is_numeric, is_text, value_of};
use crate::options::Delimiter;
use crate::roles::{Contents, SOURCE, TARGET};
use crate::sheet::{EdgeTable, Row, Sheet};
use crate::vocabulary::sign_of;

/// Cytoscape's codes, such as protein to protein and protein to DNA.
const STANDARD_RELATIONS: [&str; 8] = ["pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"];

/// The format's own rule: tabs if there are any, and else spaces. `None` for a file with commas.
pub(super) fn delimiter(text: &str) -> Option<Delimiter> {
    let has = |marks: &[char]| data_lines(text).any(|(_, line)| line.contains(marks));
    if has(&['\t']) {
        return Some(Delimiter::Tab);
    }
    (!has(&[',', ';', '|'])).then_some(Delimiter::Space)
}

/// Whether the second cell of each line is a relation between the others.
pub(super) fn is_sif(sheet: &Sheet, has_ending: bool) -> bool {
    if has_named_columns(sheet) {
        return false;
    }
    let links = || body(sheet).iter().filter(|row| row.trimmed_len() > 1);
    if has_ending {
        // Names in the second cell and numbers in the third are a plain edge list all the same.
        let is_plain_edge =
            |row: &Row| is_name(row.cell(1)) && is_text(row.cell(0)) && is_numeric(row.cell(2));
        return links().next().is_none() || !links().all(is_plain_edge);
    }
    let is_link =
        |row: &Row| row.trimmed_len() > 2 && !row.cell(1).is_empty() && ends(row).all(is_text);
    if links().next().is_none() || !links().all(is_link) {
        return false;
    }
    if links().all(|row| !is_name(row.cell(1))) {
        return true;
    }
    // Unknown words are relations if they are never neurons, while some target is also a source.
    let sources: HashSet<&str> = links().map(|row| row.cell(0)).collect();
    let targets: HashSet<&str> = links().flat_map(|row| ends(row).skip(1)).collect();
    let is_neuron = |cell| sources.contains(cell) || targets.contains(cell);
    let is_relation = |cell| is_text(cell) && !is_neuron(cell);
    !sources.is_disjoint(&targets) && links().all(|row| is_relation(row.cell(1)))
}

/// Whether a header names a source and a target, which then may stand in any order.
fn has_named_columns(sheet: &Sheet) -> bool {
    /// How far down a header is looked for.
    const MAX_TITLE_LINES: usize = 50;

    let is_header = |row: &Row| {
        // A link from `pre1` to `post1` has the keywords too, but a known or repeated relation.
        let middle = row.cell(1);
        let like_it = || {
            sheet
                .rows
                .iter()
                .filter(|other| other.cell(1) == middle)
                .count()
        };
        !SOURCE.candidates(row, None).is_empty()
            && !TARGET.candidates(row, None).is_empty()
            && (is_name(middle) || middle.is_empty())
            && like_it() <= 1
    };
    let mut rows = sheet.rows.iter().take(MAX_TITLE_LINES);
    let first_length = sheet.rows[0].len();
    let is_commented_header = |row: &Row| row.len() == first_length && is_header(row);
    rows.any(is_header)
        || sheet
            .commented_header
            .as_ref()
            .is_some_and(is_commented_header)
}

/// Whether a cell is text, and no known relation.
fn is_name(cell: &str) -> bool {
    is_text(cell) && sign_of(cell).is_none() && !STANDARD_RELATIONS.contains(&cell)
}

/// The source, and then the targets.
fn ends(row: &Row) -> impl Iterator<Item = &str> {
    let targets = row.cells().skip(2).filter(|cell| !cell.is_empty());
    std::iter::once(row.cell(0)).chain(targets)
}

/// The rows without a header, which the format does not have but people add.
fn body(sheet: &Sheet) -> &[Row] {
    let heading = sheet.rows[0].cell(1);
    let names_relation = matches!(Contents::of(heading), Contents::Kind | Contents::Sign);
    let is_repeated = || sheet.rows[1..].iter().any(|row| row.cell(1) == heading);
    let is_header = names_relation && sheet.rows.len() > 1 && sheet.rows[0].trimmed_len() == 3;
    if is_header && is_name(heading) && !is_repeated() {
        return &sheet.rows[1..];
    }
    &sheet.rows
}

pub(super) fn read(sheet: &Sheet, summary: &mut Summary) -> Result<EdgeTable> {
    let rows = body(sheet);
    let is_weight = |row: &Row| {
        let relation = row.cell(1);
        value_of(relation).is_some() && sign_of(relation).is_none()
    };
    let is_word = |row: &Row| is_text(row.cell(1));
    let has_weights = rows.iter().any(is_weight) && !rows.iter().any(is_word);
    let mut table = AttributeTable::new();
    let relation = table.column(if has_weights { "weight" } else { "interaction" });

    let mut neurons = Vec::new();
    let mut seen = HashSet::new();
    let mut lone = Vec::new();
    for row in rows {
        match row.trimmed_len() {
            1 => lone.push(row.cell(0)),
            2 => refuse!(
                "line {}: a SIF line is a source, a relation and targets, or one name",
                row.line
            ),
            _ => {}
        }
        for target in ends(row).skip(1) {
            table.add(row.line, [row.cell(0), target], [(relation, row.cell(1))])?;
        }
        neurons.extend(
            ends(row)
                .filter(|name| seen.insert(*name))
                .map(String::from),
        );
    }

    sheet.describe(summary);
    if rows.len() < sheet.rows.len() {
        summary.add(format!(
            "Left out line {}: it names the columns.",
            sheet.rows[0].line
        ));
    }
    if !lone.is_empty() {
        let lines = counted(lone.len(), "line");
        summary.add(format!(
            "Took {lines} with one name for neurons: {}.",
            examples(&lone)
        ));
    }
    table.finish(neurons)
}

//! The simple interaction format: a source, a relation and any number of targets, or a lone name.

use std::collections::HashSet;

use super::attributes::AttributeTable;
use crate::base::error::{Result, refuse};
use crate::import::delimited::data_lines;
use crate::import::message::{Summary, counted, examples};
use crate::import::number::{is_numeric, is_text, value_of};
use crate::import::options::Delimiter;
use crate::import::roles::{SOURCE, TARGET, Topic, WEIGHT};
use crate::import::sheet::{EdgeTable, Row, Sheet};
use crate::import::vocabulary::sign_of;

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
    let names_both_ends = |row: &Row| {
        row.filled().any(|cell| SOURCE.is_keyword(cell))
            && row.filled().any(|cell| TARGET.is_keyword(cell))
    };
    if sheet.rows.first().is_some_and(names_both_ends) {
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
    let has_header = !SOURCE.candidates(&sheet.rows[0], None).is_empty()
        && !TARGET.candidates(&sheet.rows[0], None).is_empty();
    !has_header && !sources.is_disjoint(&targets) && !links().any(|row| is_neuron(row.cell(1)))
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
    let names_relation =
        matches!(Topic::of(heading), Topic::Kind | Topic::Sign) || WEIGHT.is_keyword(heading);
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

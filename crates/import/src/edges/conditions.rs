//! Conditions of the form `COLUMN=VALUES`, which pick out rows of an edge list.

use std::collections::HashSet;

use multistab_core::text::suggest;
use multistab_core::{Result, refuse};

use super::columns::Columns;
use super::other_columns::distinct_values;
use crate::ids::canonical;
use crate::message::{Summary, quoted};
use crate::number::value_of;
use crate::options::{ImportOption, Options, Spelled};
use crate::sheet::Row;

/// The conditions of all the options that take them.
pub(super) struct Conditions {
    filters: Vec<Condition>,
    negative: Vec<Condition>,
    undirected: Vec<Condition>,
}

impl Conditions {
    pub fn new(
        rows: &[Row],
        columns: &Columns,
        options: &Options,
        summary: &mut Summary,
    ) -> Result<Self> {
        let mut parse_all = |texts: &[String], option| {
            let option = options.spelling.of(option);
            let parse = |text: &String| {
                Condition::new(text, rows, columns, option, summary)
                    .map_err(|error| error.within(option))
            };
            texts.iter().map(parse).collect::<Result<Vec<_>>>()
        };
        Ok(Self {
            filters: parse_all(&options.rows.filters, ImportOption::Where)?,
            negative: parse_all(&options.rows.negative, ImportOption::Negative)?,
            undirected: parse_all(&options.rows.undirected, ImportOption::Undirected)?,
        })
    }

    pub fn keeps(&self, row: &Row) -> bool {
        self.filters.iter().all(|filter| filter.holds_for(row))
    }

    pub fn is_negative(&self, row: &Row) -> bool {
        self.negative
            .iter()
            .any(|condition| condition.holds_for(row))
    }

    pub fn is_undirected(&self, row: &Row) -> bool {
        self.undirected
            .iter()
            .any(|condition| condition.holds_for(row))
    }

    /// Whether any condition looks at this column.
    pub fn uses(&self, column: usize) -> bool {
        let mut all = self
            .filters
            .iter()
            .chain(&self.negative)
            .chain(&self.undirected);
        all.any(|condition| condition.column == column)
    }

    /// Whether the user has said which values of this column are negative.
    pub fn gives_signs(&self, column: usize) -> bool {
        self.negative
            .iter()
            .any(|condition| condition.column == column)
    }
}

struct Condition {
    column: usize,
    /// In the form that [`comparable`] gives.
    values: HashSet<String>,
}

impl Condition {
    fn new(
        text: &str,
        rows: &[Row],
        columns: &Columns,
        option: Spelled,
        summary: &mut Summary,
    ) -> Result<Self> {
        let Some((heading, list)) = text.split_once('=') else {
            refuse!("{} is not of the form COLUMN=VALUES", quoted(text));
        };
        let column = columns.named(heading.trim())?;
        let mut wanted: Vec<&str> = list.split(',').map(str::trim).collect();
        // A value may itself hold a comma.
        if wanted.len() > 1 && rows.iter().any(|row| row.cell(column) == list.trim()) {
            wanted = vec![list.trim()];
        }
        let values: HashSet<String> = wanted.iter().map(|value| comparable(value)).collect();

        let mut absent = values.clone();
        for row in rows {
            absent.remove(&comparable(row.cell(column)));
            if absent.is_empty() {
                return Ok(Self { column, values });
            }
        }
        wanted.retain(|value| absent.contains(&comparable(value)));
        let known = distinct_values(rows.iter(), column);
        for value in wanted {
            let advice = suggest(value, known.iter().copied());
            let complaint = format!(
                "no row has {} in {}; {advice}",
                quoted(value),
                columns.label(column)
            );
            // One list may serve for several files, so it is wrong only if it picks nothing.
            if absent.len() == values.len() {
                refuse!("{complaint}");
            }
            summary.warn(format!("{option}: {complaint}"));
        }
        Ok(Self { column, values })
    }

    fn holds_for(&self, row: &Row) -> bool {
        self.values.contains(&comparable(row.cell(self.column)))
    }
}

/// Values are compared without regard to case, and numbers without regard to their spelling.
fn comparable(value: &str) -> String {
    // A long ID has more digits than a float.
    let value = canonical(value);
    let is_digits = value.bytes().all(|byte| byte.is_ascii_digit());
    match value_of(&value) {
        Some(number) if !is_digits => number.to_string(),
        _ => value.to_lowercase(),
    }
}

/// The condition that picks out these values, as advice to the user.
pub(super) fn written(columns: &Columns, column: usize, values: &[&str]) -> String {
    format!("{}={}", columns.handle(column), values.join(","))
}

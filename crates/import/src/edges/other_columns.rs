//! What the columns beside the source, the target and the weight are headed, and what they hold.

use std::collections::HashSet;

use super::columns::{Columns, are_ids};
use crate::number::{counts_up, value_of};
use crate::roles::{Contents, words};
use crate::sheet::Row;
use crate::vocabulary::{is_undirected, truth_of};

/// A column with more different values than this holds measurements or names, and not kinds.
const MAX_DISTINCT: usize = 1000;

/// A column's values in the order of their first appearance, without the empty one.
pub(super) fn distinct_values<'a>(
    rows: impl Iterator<Item = &'a Row>,
    column: usize,
) -> Vec<&'a str> {
    let mut seen = HashSet::new();
    let cells = rows.map(|row| row.cell(column));
    let new_values = cells.filter(|cell| !cell.is_empty() && seen.insert(*cell));
    new_values.take(MAX_DISTINCT).collect()
}

pub(super) struct OtherColumn<'a> {
    pub index: usize,
    pub heading: &'a str,
    pub contents: Contents,
    values: Vec<&'a str>,
}

impl<'a> OtherColumn<'a> {
    pub fn all(rows: &[&'a Row], columns: &Columns<'a>) -> Vec<Self> {
        let describe = |index| Self {
            index,
            heading: columns.heading(index),
            contents: Contents::of(columns.heading(index)),
            values: distinct_values(rows.iter().copied(), index),
        };
        columns.others().map(describe).collect()
    }

    pub fn values(&self) -> &[&'a str] {
        &self.values
    }

    pub fn values_that(&self, test: impl Fn(&str) -> bool) -> Vec<&'a str> {
        self.values()
            .iter()
            .copied()
            .filter(|value| test(value))
            .collect()
    }

    /// Whether there are values, and all of them pass the test.
    pub fn holds_only(&self, test: impl Fn(&str) -> bool) -> bool {
        let values = self.values();
        (1..MAX_DISTINCT).contains(&values.len()) && values.iter().all(|value| test(value))
    }

    pub fn has_value(&self, test: impl Fn(&str) -> bool) -> bool {
        self.values().iter().any(|value| test(value))
    }

    pub fn has_negative_number(&self) -> bool {
        self.has_value(|value| value_of(value).is_some_and(|number| number < 0.0))
    }

    /// Whether its numbers look like references, or count the rows from 0.
    pub fn holds_ids(&self) -> bool {
        let values = self.values().iter().copied();
        let is_index = matches!(self.values(), ["0", _, _, ..]) && counts_up(values.clone());
        is_index || are_ids(values)
    }

    /// The values that mark undirected edges, if the column says which are: by a word as Gephi's
    /// does, or by true and false under a heading such as `directed`.
    pub fn undirected_values(&self) -> Option<Vec<&'a str>> {
        let undirected = self.values_that(|value| is_undirected(value) == Some(true));
        let is_among_kinds = self.contents == Contents::Kind && !undirected.is_empty();
        if is_among_kinds || self.holds_only(|value| is_undirected(value).is_some()) {
            return Some(undirected);
        }
        let marks_undirected = words(self.heading)
            .iter()
            .find_map(|word| is_undirected(word))?;
        if !self.holds_only(|value| truth_of(value).is_some()) {
            return None;
        }
        Some(self.values_that(|value| truth_of(value) == Some(marks_undirected)))
    }
}

//! What a heading says that its column holds.

use super::quoted;
use super::sheet::Row;
use crate::base::error::{Result, refuse};
use crate::base::text::suggest;

/// What a column is for, and the words that say so.
pub(super) struct Role {
    name: &'static str,
    words: &'static [&'static str],
}

pub(super) const SOURCE: Role = Role {
    name: "source",
    words: &[
        "source",
        "src",
        "from",
        "pre",
        "presynaptic",
        "origin",
        "sender",
    ],
};
pub(super) const TARGET: Role = Role {
    name: "target",
    words: &[
        "target",
        "tgt",
        "dst",
        "dest",
        "destination",
        "to",
        "post",
        "postsynaptic",
        "receiver",
    ],
};
pub(super) const WEIGHT: Role = Role {
    name: "weight",
    words: &[
        "weight", "weights", "w", "strength", "value", "count", "synapses",
    ],
};

impl Role {
    /// Whether the heading is one of our words and nothing else.
    pub fn is(&self, heading: &str) -> bool {
        self.words
            .iter()
            .any(|word| heading.eq_ignore_ascii_case(word))
    }

    /// The columns that could play this role. The fewer words beside ours, the better the claim.
    pub fn candidates(&self, header: &Row, given: Option<&str>) -> Vec<usize> {
        let find = |test: &dyn Fn(&str) -> bool| {
            let found: Vec<usize> = (0..header.len())
                .filter(|&column| test(header.cell(column)))
                .collect();
            (!found.is_empty()).then_some(found)
        };
        let found = match given.filter(|given| given.parse::<usize>().is_err()) {
            Some(given) => find(&|cell| cell == given)
                .or_else(|| find(&|cell| cell.eq_ignore_ascii_case(given))),
            None => find(&|cell| cell.eq_ignore_ascii_case(self.name))
                .or_else(|| find(&|cell| self.is(cell)))
                .or_else(|| {
                    find(&|cell| {
                        words(cell)
                            .iter()
                            .any(|word| self.words.contains(&word.as_str()))
                    })
                }),
        };
        found.unwrap_or_default()
    }

    /// The one column for this role: the `given` name or number from 1, or else the one candidate.
    pub fn column(
        &self,
        header: Option<&Row>,
        given: Option<&str>,
        width: usize,
    ) -> Result<Option<usize>> {
        let role = self.name;
        match given.map(str::parse::<usize>) {
            Some(Ok(number)) if (1..=width).contains(&number) => return Ok(Some(number - 1)),
            Some(Ok(number)) => refuse!("--{role}: there is no column {number}; give 1 to {width}"),
            _ => {}
        }
        let candidates = header
            .map(|row| self.candidates(row, given))
            .unwrap_or_default();
        match (&candidates[..], given, header) {
            (&[column], ..) => Ok(Some(column)),
            (&[first, second, ..], _, Some(row)) => {
                let first = quoted(row.cell(first));
                let second = quoted(row.cell(second));
                refuse!(
                    "line {}: both {first} and {second} could be the {role}; choose with --{role}",
                    row.line
                )
            }
            (_, None, _) => Ok(None),
            (_, Some(given), Some(row)) => {
                refuse!(
                    "--{role}: there is no column {}; {}",
                    quoted(given),
                    suggest(given, row.filled())
                )
            }
            (_, Some(_), None) => {
                refuse!("--{role}: found no such heading; give a number from 1 to {width}")
            }
        }
    }

    /// Whether a heading such as `from\to` starts with a word for this role.
    pub fn opens(&self, heading: &str) -> bool {
        words(heading)
            .first()
            .is_some_and(|word| self.words.contains(&word.as_str()))
    }
}

/// The words of `pre_root_id`, `bodyIdPre` or `Weight (mV)`, in lower case.
pub(super) fn words(heading: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower = false;
    for c in heading.chars() {
        if after_lower && c.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(c);
        after_lower = c.is_lowercase();
    }
    spaced
        .split(|c: char| !c.is_alphabetic())
        .map(str::to_lowercase)
        .collect()
}

//! Which way a matrix runs, where its corner cell says so.

use crate::import::array::row_meaning;
use crate::import::message::{Summary, quoted};
use crate::import::options::{ImportOption, Options};
use crate::import::roles::{SOURCE, TARGET, words};
use crate::import::vocabulary::is_among;

/// A corner with more words than this is a title, unless it speaks of rows or columns.
const MAX_WORDS: usize = 4;
/// Beside other words, these are as likely part of a phrase such as `data from Smith`.
const COMMON_WORDS: [&str; 4] = ["from", "to", "origin", "source"];
const ROW_WORDS: [&str; 2] = ["row", "rows"];
const COLUMN_WORDS: [&str; 4] = ["col", "cols", "column", "columns"];
/// What a heading may say beside `source` and still be about neurons.
const NEURON_WORDS: [&str; 9] = [
    "id", "name", "neuron", "neurons", "cell", "node", "gene", "area", "region",
];

/// What the rows of a matrix are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Rows {
    Sources,
    Targets,
}

impl Rows {
    /// The end that a label names first is that of the rows, as in `pre\post` and `bodyId_pre`,
    /// unless it puts the columns first.
    fn suggested_by(label: &str) -> Option<Self> {
        let words = label_words(label);
        let is_source = words.iter().find_map(|word| {
            let is_source = SOURCE.is_keyword(singular(word));
            (is_source || TARGET.is_keyword(singular(word))).then_some(is_source)
        })?;
        let first_axis = words.iter().find(|word| names_axis(word));
        let columns_come_first = first_axis.is_some_and(|word| is_among(word, &COLUMN_WORDS));
        Some(if is_source != columns_come_first {
            Self::Sources
        } else {
            Self::Targets
        })
    }

    /// What a corner cell says, if it can mean nothing else.
    pub fn stated_by(corner: &str) -> Option<Self> {
        let words = label_words(corner);
        let names_source = words.iter().any(|word| SOURCE.is_keyword(singular(word)));
        let names_target = words.iter().any(|word| TARGET.is_keyword(singular(word)));
        let names_end = |word: &str| SOURCE.is_keyword(word) || TARGET.is_keyword(word);
        let is_plain = |word: &String| names_end(singular(word)) || is_among(word, &NEURON_WORDS);
        let is_telling = |word: &String| names_end(word) && !is_among(word, &COMMON_WORDS);
        let is_short_heading = words.len() <= MAX_WORDS
            && (words.iter().any(is_telling) || (names_source && names_target));
        if words.iter().all(is_plain)
            || is_short_heading
            || words.iter().any(|word| names_axis(word))
        {
            return Self::suggested_by(corner);
        }
        None
    }
}

fn label_words(label: &str) -> Vec<String> {
    // Beside an arrow down the rows, one to the right points along the columns.
    let mut label = label.to_owned();
    if label.contains('\u{2193}') {
        label = label
            .replace('\u{2193}', " rows ")
            .replace('\u{2192}', " columns ");
    }
    let mut words = words(&label);
    words.retain(|word| !word.is_empty());
    words
}

fn singular(word: &str) -> &str {
    word.strip_suffix('s').unwrap_or(word)
}

fn names_axis(word: &str) -> bool {
    is_among(word, &ROW_WORDS) || is_among(word, &COLUMN_WORDS)
}

/// What the rows are taken for, and why.
pub(super) struct Orientation {
    pub rows: Rows,
    /// The end of a sentence that starts with `Rows are`.
    pub phrase: String,
}

impl Orientation {
    /// The option to transpose says that rows are sources. It never reverses a corner that says so
    /// too. `labels` are other texts beside the rows, which may suggest a direction.
    pub fn new(corner: &str, labels: &[String], options: &Options, summary: &mut Summary) -> Self {
        let transpose = options.spelling.of(ImportOption::Transpose);
        let stated = Rows::stated_by(corner);
        let rows = match stated {
            _ if options.transpose => Rows::Sources,
            Some(rows) => rows,
            None => Rows::Targets,
        };
        if stated == Some(rows) {
            let corner = quoted(corner);
            let phrase = match (rows, options.transpose) {
                (Rows::Sources, true) => {
                    format!("sources, as both {transpose} and the corner cell {corner} say")
                }
                (Rows::Sources, false) => format!("sources, as the corner cell {corner} says"),
                (Rows::Targets, _) => format!("targets, as the corner cell {corner} says"),
            };
            return Self { rows, phrase };
        }

        let advice = if options.transpose {
            format!("leave out {transpose} if rows are targets")
        } else {
            format!("give {transpose} if rows are sources")
        };
        let is_opposite =
            |label: &str| Rows::suggested_by(label).is_some_and(|other| other != rows);
        if is_opposite(corner) {
            let corner = quoted(corner);
            summary.warn(format!(
                "the corner cell {corner} suggests the opposite; {advice}."
            ));
        } else if let Some(label) = labels.iter().find(|label| is_opposite(label)) {
            let label = quoted(label);
            summary.warn(format!(
                "the label {label} suggests the opposite; {advice}."
            ));
        }
        Self {
            rows,
            phrase: row_meaning(options),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_corner_states_the_direction_only_if_it_is_plain() {
        let sources = [
            "pre",
            "bodyId_pre",
            "from\\to",
            "Source / Target",
            "Pre-synaptic",
            "source_id",
            "columns: post, rows: pre",
            "post \u{2192} pre \u{2193}",
        ];
        for corner in sources {
            assert_eq!(Rows::stated_by(corner), Some(Rows::Sources), "{corner}");
        }
        for corner in ["post", "to\\from", "targets", "sources in columns"] {
            assert_eq!(Rows::stated_by(corner), Some(Rows::Targets), "{corner}");
        }
        for corner in [
            "",
            "id",
            "Row",
            "data from Smith",
            "Source: our lab",
            "prefrontal",
        ] {
            assert_eq!(Rows::stated_by(corner), None, "{corner}");
        }
    }
}

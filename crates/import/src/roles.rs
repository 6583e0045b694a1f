//! Recognizing columns by their headings: the source, the target, the weight, and the others.

use multistab_core::error::Answer;
use multistab_core::text::suggest;
use multistab_core::{Result, refuse};

use super::message::{answer, ask, quoted};
use super::options::{ImportOption, Spelling};
use super::sheet::Row;

/// What a heading or a label may call a neuron.
pub(super) const NEURON_WORDS: [&str; 10] = [
    "id", "name", "neuron", "cell", "node", "vertex", "gene", "protein", "area", "region",
];

/// What a column is for.
pub(super) struct ColumnRole {
    name: &'static str,
    /// The option that chooses the column.
    option: ImportOption,
    /// The words that mark its heading, in lower case.
    keywords: &'static [&'static str],
    /// Whole headings that mark it if no heading has a keyword, in lower case and without spaces.
    last_resorts: &'static [&'static str],
    /// What ends its heading in a pair such as `Gene1` and `Gene2`.
    ordinals: &'static [char],
}

pub(super) const SOURCE: ColumnRole = ColumnRole {
    name: "source",
    option: ImportOption::Source,
    keywords: &[
        "source",
        "sources",
        "src",
        "from",
        "pre",
        "presynaptic",
        "origin",
        "sender",
    ],
    last_resorts: &["regulator", "tf"],
    ordinals: &['1', 'a'],
};

pub(super) const TARGET: ColumnRole = ColumnRole {
    name: "target",
    option: ImportOption::Target,
    keywords: &[
        "target",
        "targets",
        "tgt",
        "dst",
        "dest",
        "destination",
        "to",
        "post",
        "postsynaptic",
        "receiver",
    ],
    last_resorts: &["regulated"],
    ordinals: &['2', 'b'],
};

pub(super) const WEIGHT: ColumnRole = ColumnRole {
    name: "weight",
    option: ImportOption::Weight,
    keywords: &[
        "weight", "weights", "w", "strength", "value", "count", "synapses",
    ],
    last_resorts: &[
        "connections",
        "numberofconnections",
        "numconnections",
        "nconnections",
        "contacts",
        "numberofcontacts",
        "nbr",
        "nsyn",
        "numsyn",
        "synapsenumber",
        // pandas heads values that have no name with their number.
        "0",
    ],
    ordinals: &[],
};

impl ColumnRole {
    /// Whether the heading is a keyword and nothing else.
    pub fn is_keyword(&self, heading: &str) -> bool {
        self.keywords
            .iter()
            .any(|keyword| heading.eq_ignore_ascii_case(keyword))
    }

    /// Whether a word in lower case is a keyword or a last resort.
    pub fn is_any_word(&self, word: &str) -> bool {
        self.is_keyword(word) || self.last_resorts.contains(&word)
    }

    fn contains_keyword(&self, heading: &str) -> bool {
        let words = words(heading);
        // A `p_value` or a `weight_id` is no weight.
        let is_statistic = words.iter().any(|word| word == "p" || word == "q");
        let is_excluded = self.option == ImportOption::Weight && (is_statistic || is_id(heading));
        !is_excluded && words.iter().any(|word| self.is_keyword(word))
    }

    /// Whether the heading is this role's in a pair such as `Gene1` and `Gene2`.
    pub fn is_numbered(&self, heading: &str) -> bool {
        has_ordinal(heading, self.ordinals)
    }

    /// The columns that could have this role, by the strictest test that any heading passes.
    pub fn candidates(&self, header: &Row, given: Option<&str>) -> Vec<usize> {
        if let Some(given) = given
            && given.parse::<usize>().is_err()
        {
            return headed(header, given);
        }
        let is_name = |cell: &str| cell.eq_ignore_ascii_case(self.name);
        let is_keyword = |cell: &str| self.is_keyword(cell);
        let contains_keyword = |cell: &str| self.contains_keyword(cell);
        let is_last_resort = |cell: &str| {
            let joined = words(cell).concat();
            self.last_resorts.contains(&cell) || self.last_resorts.contains(&joined.as_str())
        };
        let is_in_pair = |cell: &str| {
            self.is_numbered(cell) && !header.cells().any(|other| has_ordinal(other, &['3', 'c']))
        };
        first_matches(
            header,
            &[
                &is_name,
                &is_keyword,
                &contains_keyword,
                &is_last_resort,
                &is_in_pair,
            ],
        )
    }

    /// The answer that gives a column this role.
    pub fn answer(&self, header: Option<&Row>, column: usize) -> Answer {
        let handle = handle(header, column);
        let meaning = format!("column {} is the {}", quoted(&handle), self.name);
        answer(meaning, self.option, &handle)
    }

    /// The column with this role: the `given` heading or number from 1, or else the one candidate.
    pub fn column(
        &self,
        header: Option<&Row>,
        given: Option<&str>,
        width: usize,
        spelling: Spelling,
    ) -> Result<Option<usize>> {
        let option = spelling.of(self.option);
        if let Some(given) = given
            && let Ok(number) = given.parse::<usize>()
        {
            if !(1..=width).contains(&number) {
                refuse!("{option}: there is no column {number}; give 1 to {width}");
            }
            return Ok(Some(number - 1));
        }
        let Some(header) = header else {
            if given.is_some() {
                refuse!("{option}: found no such heading; give a number from 1 to {width}");
            }
            return Ok(None);
        };

        let mut candidates = self.candidates(header, given);
        if given.is_none() && self.option != ImportOption::Weight {
            prefer_id(header, &mut candidates);
        }
        match candidates[..] {
            [column] => Ok(Some(column)),
            [first, second, ..] => {
                let line = header.line;
                let first = quoted(header.cell(first));
                let second = quoted(header.cell(second));
                let role = self.name;
                Err(ask(
                    format!("line {line}: both {first} and {second} could be the {role}"),
                    candidates
                        .iter()
                        .map(|&column| self.answer(Some(header), column)),
                ))
            }
            [] => {
                let Some(given) = given else {
                    return Ok(None);
                };
                let advice = suggest(given, header.filled());
                refuse!("{option}: there is no column {}; {advice}", quoted(given))
            }
        }
    }
}

fn has_ordinal(heading: &str, ordinals: &[char]) -> bool {
    let heading = heading.to_lowercase();
    let stem = heading.strip_suffix(ordinals);
    stem.is_some_and(|stem| NEURON_WORDS.contains(&stem.trim_end_matches([' ', '_', '.'])))
}

/// Whether a heading is that of identifiers or references, whose numbers measure nothing.
pub(super) fn is_id(heading: &str) -> bool {
    const ID_WORDS: [&str; 14] = [
        "id",
        "ids",
        "suid",
        "uid",
        "pmid",
        "pmids",
        "pubmed",
        "entrez",
        "index",
        "key",
        "unnamed",
        "reference",
        "references",
        "year",
    ];
    words(heading)
        .iter()
        .any(|word| ID_WORDS.contains(&word.as_str()))
}

/// What an option must say to mean this column: its heading, or else its number from 1.
pub(super) fn handle(header: Option<&Row>, column: usize) -> String {
    if let Some(header) = header
        && let heading = header.cell(column)
        && heading.starts_with(char::is_alphanumeric)
        && heading.parse::<usize>().is_err()
        && !heading.contains(['=', '\n'])
        && headed(header, heading) == [column]
    {
        return heading.into();
    }
    (column + 1).to_string()
}

/// The columns with this heading, or else with this heading in another case.
pub(super) fn headed(header: &Row, heading: &str) -> Vec<usize> {
    let is_equal = |cell: &str| cell == heading;
    let is_equal_ignoring_case = |cell: &str| cell.eq_ignore_ascii_case(heading);
    first_matches(header, &[&is_equal, &is_equal_ignoring_case])
}

/// Of `bodyId_pre`, `type_pre` and `instance_pre`, only the ID tells all neurons apart.
fn prefer_id(header: &Row, candidates: &mut Vec<usize>) {
    let is_id = |&column: &usize| {
        words(header.cell(column))
            .iter()
            .any(|word| word == "id" || word == "bodyid")
    };
    if candidates.iter().any(is_id) {
        candidates.retain(is_id);
    }
}

/// What a column beside the source, the target and the weight is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Contents {
    Sign,
    /// The kind of connection, which may be its sign.
    Kind,
    Transmitter,
    /// The source, and not the connection.
    Source,
    /// The target, or a strand of DNA, whose `+` and `-` are no signs.
    Unrelated,
    Other,
}

impl Contents {
    pub fn of(heading: &str) -> Self {
        const SIGN: [&str; 8] = [
            "sign",
            "signs",
            "polarity",
            "valence",
            "ei",
            "effect",
            "regulation",
            "mor",
        ];
        const KIND: [&str; 9] = [
            "type",
            "kind",
            "class",
            "interaction",
            "relation",
            "relationship",
            "function",
            "mode",
            "action",
        ];
        const TRANSMITTER: [&str; 3] = ["nt", "transmitter", "neurotransmitter"];
        const NEURON: [&str; 2] = ["cell", "neuron"];

        let words = words(heading);
        let has = |known: &[&str]| words.iter().any(|word| known.contains(&word.as_str()));
        let is_figure = has(&["id", "size"]);
        let is_of_target = has(TARGET.keywords) && !has(&["effect", "regulation"]);
        if is_of_target || has(&["strand"]) {
            Self::Unrelated
        } else if has(&SIGN) && !is_figure {
            Self::Sign
        } else if has(&TRANSMITTER) {
            Self::Transmitter
        } else if has(SOURCE.keywords) || has(&NEURON) {
            Self::Source
        } else if has(&KIND) && !is_figure {
            Self::Kind
        } else {
            Self::Other
        }
    }
}

/// The columns that pass the first of the tests that any column passes.
fn first_matches(header: &Row, tests: &[&dyn Fn(&str) -> bool]) -> Vec<usize> {
    for test in tests {
        let columns: Vec<usize> = (0..header.len())
            .filter(|&column| test(header.cell(column)))
            .collect();
        if !columns.is_empty() {
            return columns;
        }
    }
    Vec::new()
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

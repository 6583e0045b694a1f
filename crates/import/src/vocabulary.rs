//! The words that files use in their cells for signs, directions, synapses and transmitters.

use super::number::{is_missing, value_of};
use super::roles::words;

/// How the words for each sign begin.
const POSITIVE_STEMS: [&str; 9] = [
    "activat", "excit", "stimulat", "positiv", "promotes", "induc", "increas", "enhances",
    "upregul",
];
const NEGATIVE_STEMS: [&str; 9] = [
    "inhibit",
    "repress",
    "suppress",
    "negativ",
    "decreas",
    "downregul",
    "inactivat",
    "deactivat",
    "blocks",
];
const POSITIVE_SHORT: [&str; 9] = ["up", "exc", "ex", "act", "pos", "plus", "->", "-->", "=>"];
const NEGATIVE_SHORT: [&str; 10] = [
    "down", "inh", "inhib", "rep", "neg", "minus", "-|", "--|", "=|", "\u{22a3}",
];
/// With one of these, a phrase no longer says what its other words do.
const NEGATIONS: [&str; 5] = ["no", "not", "non", "or", "dis"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Sign {
    Positive,
    Negative,
}

/// The sign that a word, a symbol or the number 1 or -1 stands for.
pub(super) fn sign_of(cell: &str) -> Option<Sign> {
    sign_of_symbol(cell).or_else(|| sign_of_word(cell))
}

/// Perhaps activation, excitation or positive.
pub(super) fn is_excitatory_initial(cell: &str) -> bool {
    is_among(cell, &["a", "e", "p"])
}

/// Perhaps repression, inhibition or negative.
pub(super) fn is_inhibitory_initial(cell: &str) -> bool {
    is_among(cell, &["r", "i", "n"])
}

/// These stand for signs only in a column that is known to hold signs.
fn sign_of_symbol(cell: &str) -> Option<Sign> {
    match cell {
        "+" | "E" | "e" => Some(Sign::Positive),
        "-" | "\u{2212}" | "\u{2013}" | "I" | "i" => Some(Sign::Negative),
        _ => match value_of(cell)? {
            1.0 => Some(Sign::Positive),
            -1.0 => Some(Sign::Negative),
            _ => None,
        },
    }
}

/// The sign of a word such as `inhibits`, or of a phrase such as `down-regulates activity`.
pub(super) fn sign_of_word(cell: &str) -> Option<Sign> {
    if is_among(cell, &POSITIVE_SHORT) {
        return Some(Sign::Positive);
    }
    if is_among(cell, &NEGATIVE_SHORT) {
        return Some(Sign::Negative);
    }
    let words = words(&cell.replace("-regul", "regul"));
    let has = |stems: &[&str]| {
        let has_stem = |word: &String| stems.iter().any(|stem| word.starts_with(stem));
        words.iter().any(has_stem)
    };
    if words.iter().any(|word| is_among(word, &NEGATIONS)) {
        return None;
    }
    match (has(&POSITIVE_STEMS), has(&NEGATIVE_STEMS)) {
        (true, false) => Some(Sign::Positive),
        (false, true) => Some(Sign::Negative),
        _ => None,
    }
}

/// Whether a cell says that a sign is not known, or can be either.
pub(super) fn is_open_sign(cell: &str) -> bool {
    const WORDS: [&str; 8] = [
        "unknown",
        "unsigned",
        "unclear",
        "undefined",
        "ambiguous",
        "dual",
        "both",
        "0",
    ];
    let is_symbols = cell.chars().all(|c| "+-?/\u{b1}".contains(c)) && sign_of(cell).is_none();
    is_symbols || is_missing(cell) || is_among(cell, &WORDS)
}

pub(super) fn truth_of(cell: &str) -> Option<bool> {
    if is_among(cell, &["true", "t", "yes", "y", "1", "1.0"]) {
        return Some(true);
    }
    is_among(cell, &["false", "f", "no", "n", "0", "0.0"]).then_some(false)
}

/// Whether a word such as Gephi's `Undirected` says that an edge runs both ways, if it says either.
pub(super) fn is_undirected(cell: &str) -> Option<bool> {
    if is_among(cell, &["undirected", "mutual", "bidirectional"]) {
        return Some(true);
    }
    is_among(cell, &["directed", "unidirectional"]).then_some(false)
}

pub(super) fn is_gap_junction(cell: &str) -> bool {
    const WORDS: [&str; 8] = [
        "gap",
        "gapjunction",
        "gapjunctions",
        "electric",
        "electrical",
        "elec",
        "ej",
        "gj",
    ];
    is_among(&words(cell)[0], &WORDS)
}

/// Whether this kind of connection usually runs both ways: a gap junction, or a protein's binding.
pub(super) fn suggests_both_ways(cell: &str) -> bool {
    is_gap_junction(cell) || cell == "pp"
}

/// Whether this kind of row is a synapse as its sender sees it, in the worm's wiring tables.
pub(super) fn is_sent(cell: &str) -> bool {
    is_among(cell, &["s", "sp"]) || cell.to_lowercase().starts_with("send")
}

/// The same synapse as its receiver sees it, which repeats another row backwards.
pub(super) fn is_received(cell: &str) -> bool {
    is_among(cell, &["r", "rp"]) || cell.to_lowercase().starts_with("receive")
}

pub(super) fn is_inhibitory_transmitter(cell: &str) -> bool {
    const WORDS: [&str; 8] = [
        "gaba",
        "gabaa",
        "gabab",
        "gabaergic",
        "gly",
        "glycine",
        "glycinergic",
        "histamine",
    ];
    words(&cell.to_lowercase())
        .iter()
        .any(|word| is_among(word, &WORDS))
}

/// Glutamate excites in vertebrates, but often inhibits in flies and worms.
pub(super) fn is_glutamate(cell: &str) -> bool {
    is_among(cell, &["glu", "glut", "glutamate", "glutamatergic"])
}

pub(super) fn is_among(word: &str, known: &[&str]) -> bool {
    known.iter().any(|other| word.eq_ignore_ascii_case(other))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_phrase_has_a_sign_only_if_it_says_one_thing() {
        for cell in [
            "Inhibition",
            "down-regulates activity",
            "-|",
            "-1.0",
            "inactivates",
        ] {
            assert_eq!(sign_of(cell), Some(Sign::Negative), "{cell}");
        }
        for cell in ["EXCITATORY", "up-regulates", "->", "+1", "+"] {
            assert_eq!(sign_of(cell), Some(Sign::Positive), "{cell}");
        }
        for cell in [
            "",
            "0",
            "2",
            "non-inhibitory",
            "disinhibition",
            "activation/inhibition",
        ] {
            assert_eq!(sign_of(cell), None, "{cell}");
        }
    }
}

//! Showing users' text: made safe for a terminal, cut to a width, or matched to known words.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

pub use super::encoding::{MAX_FILE_BYTES, decode, read, read_bytes, read_stream};

/// Whether a terminal would act on the character instead of showing it: a control character, or a
/// bidirectional embedding, override or isolate.
pub fn is_command(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text with every control character but the line break replaced.
pub fn printable(text: &str) -> String {
    let shown = |c| match c {
        '\n' => c,
        '\t' => ' ',
        _ if is_command(c) => '?',
        _ => c,
    };
    text.chars().map(shown).collect()
}

/// A name with its control characters escaped as in TOML, so that different names stay different.
pub fn escaped(name: &str) -> String {
    let mut escaped = String::with_capacity(name.len());
    for c in name.chars() {
        if is_command(c) {
            escaped += &format!("\\u{:04x}", u32::from(c));
        } else {
            escaped.push(c);
        }
    }
    escaped
}

/// The text, cut to at most `width` columns with dots at the end.
pub fn shortened(text: &str, width: usize) -> String {
    const ELLIPSIS: &str = "..";

    if text.width() <= width {
        return text.to_owned();
    }
    let mut columns_left = width.saturating_sub(ELLIPSIS.len());
    let mut shortened = String::new();
    for c in text.chars() {
        let columns = c.width().unwrap_or(0);
        if columns > columns_left {
            break;
        }
        columns_left -= columns;
        shortened.push(c);
    }
    shortened.extend(ELLIPSIS.chars().take(width));
    shortened
}

/// A known word is suggested if its [`similarity`] is above this. The value is empirical.
const MIN_SIMILARITY: f64 = 0.78;

/// The hint for an unknown word: the nearest known one, or else the choices.
pub fn suggest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const MAX_CHOICES_SHOWN: usize = 12;
    /// Bounds the time of a comparison, which grows with the product of the two lengths.
    const MAX_COMPARED_CHARS: usize = 100;

    let known: Vec<&str> = known.into_iter().collect();
    let word: String = word
        .chars()
        .take(MAX_COMPARED_CHARS)
        .flat_map(char::to_lowercase)
        .collect();
    let best = known
        .iter()
        .map(|candidate| (similarity(&word, &candidate.to_lowercase()), candidate))
        .max_by(|(a, _), (b, _)| a.total_cmp(b));
    let Some((score, nearest)) = best else {
        return "there is none to choose from".into();
    };
    if score > MIN_SIMILARITY {
        format!("did you mean `{nearest}`?")
    } else if known.len() > MAX_CHOICES_SHOWN {
        format!("use one of {}, ...", known[..MAX_CHOICES_SHOWN].join(", "))
    } else {
        format!("use one of {}", known.join(", "))
    }
}

/// The Jaro-Winkler similarity, from 0 to 1. It rates one typo in a very short word too low, so
/// such a pair is raised to just above [`MIN_SIMILARITY`].
fn similarity(word: &str, candidate: &str) -> f64 {
    const ONE_TYPO_SIMILARITY: f64 = 0.8;

    let score = strsim::jaro_winkler(word, candidate);
    let is_short = candidate.len() < 5 && word.len() > 2;
    if is_short && strsim::damerau_levenshtein(word, candidate) == 1 {
        score.max(ONE_TYPO_SIMILARITY)
    } else {
        score
    }
}

/// The word as a POSIX shell reads it back, also one that expands braces and `!`.
pub fn shell_word(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_./:,+=".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.into();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

/// Whether a name fits a pattern, in which `*` stands for any text.
pub fn matches_pattern(name: &str, pattern: &str) -> bool {
    let Some((prefix, rest)) = pattern.split_once('*') else {
        return name == pattern;
    };
    let (middle, suffix) = rest.rsplit_once('*').unwrap_or(("", rest));
    let Some(after_prefix) = name.strip_prefix(prefix) else {
        return false;
    };
    let Some(mut remaining) = after_prefix.strip_suffix(suffix) else {
        return false;
    };
    for part in middle.split('*') {
        let Some((_, after_part)) = remaining.split_once(part) else {
            return false;
        };
        remaining = after_part;
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escape_sequences_are_disarmed() {
        assert_eq!(printable("a\x1b[2J\u{9b}b\n"), "a?[2J?b\n");
    }
}

//! The text under a block's key `edges`: a line of headings, and then a line for each connection.
//!
//! ```text
//! from  to          mean  sd
//! AVAL  AVAR        2     0.6   # a comment
//! AVAL  "wall cell" 5     1.5
//! ```
//!
//! It is one TOML string, since a TOML parser takes about 300 bytes for each value of a list.

use std::borrow::Cow;
use std::ops::Range;

/// The headings of the first two columns, which hold the source and the target.
pub const NEURON_COLUMNS: [&str; 2] = ["from", "to"];

/// The text of a list of edges.
#[derive(Clone, Copy)]
pub struct EdgeTable<'t>(pub &'t str);

/// A line that holds more than a comment.
#[derive(Clone)]
pub struct EdgeLine<'t> {
    text: &'t str,
    /// Its bytes within the table, with the line break.
    pub span: Range<usize>,
}

/// One cell of a line.
pub struct Word<'t> {
    /// Without any quotation marks.
    pub text: Cow<'t, str>,
    /// Its bytes within the table.
    pub span: Range<usize>,
}

impl<'t> EdgeTable<'t> {
    /// The headings, and then the connections.
    pub fn lines(self) -> impl Iterator<Item = EdgeLine<'t>> {
        self.lines_from(0)
    }

    /// The lines from this byte on.
    pub fn lines_from(self, mut start: usize) -> impl Iterator<Item = EdgeLine<'t>> {
        let lines = self.0[start..].split_inclusive('\n').map(move |text| {
            let span = start..start + text.len();
            start = span.end;
            EdgeLine { text, span }
        });
        lines.filter(|line| line.words().next().is_some())
    }
}

impl<'t> EdgeLine<'t> {
    /// The words between spaces, up to any comment.
    pub fn words(&self) -> impl Iterator<Item = Word<'t>> + use<'t> {
        let mut rest = self.text;
        let end = self.span.end;
        std::iter::from_fn(move || {
            rest = rest.trim_ascii_start();
            if rest.is_empty() || rest.starts_with('#') {
                return None;
            }
            let start = end - rest.len();
            let (text, length) = quoted_word(rest).unwrap_or_else(|| plain_word(rest));
            rest = &rest[length..];
            let span = start..start + length;
            Some(Word { text, span })
        })
    }
}

/// The word that a text starts with, and its length.
fn plain_word(text: &str) -> (Cow<'_, str>, usize) {
    let space = text.bytes().position(|byte| byte.is_ascii_whitespace());
    let length = space.unwrap_or(text.len());
    (text[..length].into(), length)
}

/// The same if it stands in quotation marks. Within those, two marks stand for one.
fn quoted_word(text: &str) -> Option<(Cow<'_, str>, usize)> {
    let inside = text.strip_prefix('"')?;
    let mut end = inside.find('"')?;
    while inside[end + 1..].starts_with('"') {
        end += 2 + inside[end + 2..].find('"')?;
    }
    Some((inside[..end].replace("\"\"", "\"").into(), end + 2))
}

/// A name as one word of the table.
pub fn quoted_if_needed(name: &str) -> Cow<'_, str> {
    if name.starts_with(['#', '"']) || name.contains(|c: char| c.is_ascii_whitespace()) {
        format!("\"{}\"", name.replace('"', "\"\"")).into()
    } else {
        name.into()
    }
}

/// A table as a TOML string: a literal one, unless a name would end that.
pub fn edges_as_toml(table: &str) -> String {
    if table.contains("'''") {
        return toml::Value::from(table).to_string();
    }
    format!("'''\n{table}'''")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_comes_back_as_one_word() {
        let names = ["AVAL", "wall cell", "#1", "a#b", "\"", "5\" \"\"x", "é'"];
        let line: Vec<_> = names.into_iter().map(quoted_if_needed).collect();
        let text = format!("# first\n\n {}\t# last\n", line.join(" "));
        let lines: Vec<_> = EdgeTable(&text).lines().collect();
        assert_eq!(lines.len(), 1);
        assert!(lines[0].words().map(|word| word.text).eq(names));
        assert!(lines[0].words().map(|word| &text[word.span]).eq(line));
    }
}

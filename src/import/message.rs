//! The summary of an import, and phrases that its notes and errors share.

use crate::base::text::printable;

/// The most characters of the user's text that a message quotes.
const MAX_QUOTED: usize = 40;

/// What was read, merged and left out, a line each.
#[derive(Default)]
pub(super) struct Summary {
    lines: Vec<String>,
}

impl Summary {
    pub fn add(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }

    pub fn append(&mut self, other: Self) {
        self.lines.extend(other.lines);
    }

    pub fn into_lines(self) -> Vec<String> {
        self.lines
    }
}

/// `3 neurons`, or `1 neuron`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{plural}")
}

/// The user's text within a message: in backticks, shortened, and without control characters.
pub(super) fn quoted(text: &str) -> String {
    let start: String = text.chars().take(MAX_QUOTED).collect();
    let ellipsis = if start.len() < text.len() { "..." } else { "" };
    let shown = printable(&start).replace('\n', " ");
    format!("`{shown}{ellipsis}`")
}

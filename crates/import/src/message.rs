//! The summary of an import, its questions, and phrases that they share.

use multistab_core::error::Answer;
use multistab_core::text::{printable, shell_word};
use multistab_core::{Error, Result, refuse};

use super::options::{ImportOption, Keyword};

/// The most characters of the user's text that a message quotes.
const MAX_QUOTED: usize = 40;
/// The most names or values that a message lists as examples.
const MAX_EXAMPLES: usize = 8;
const WARNING: &str = "Warning: ";

/// What was read, merged and left out, a line each.
#[derive(Default)]
pub(super) struct Summary {
    lines: Vec<String>,
}

impl Summary {
    pub fn add(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }

    /// Adds a line about something that may make the reading wrong.
    pub fn warn(&mut self, line: impl AsRef<str>) {
        self.add(format!("{WARNING}{}", line.as_ref()));
    }

    /// Adds the line that says where options can be given. The explorer shows only the start of a
    /// summary, so any warnings move to the front, and this line follows them.
    pub fn add_referral(&mut self, referral: &str) {
        self.lines.sort_by_key(|line| !line.starts_with(WARNING));
        match self.lines.partition_point(|line| line.starts_with(WARNING)) {
            0 => self.add(referral),
            warnings => self.lines.insert(warnings, referral.into()),
        }
    }

    pub fn text(&self) -> String {
        printable(&self.lines.join("\n"))
    }

    pub fn append(&mut self, other: Self) {
        self.lines.extend(other.lines);
    }

    pub fn into_lines(self) -> Vec<String> {
        self.lines
    }
}

/// The refusal of a file that leaves something open, with the ways to settle it.
pub(super) fn ask(question: impl Into<String>, answers: impl IntoIterator<Item = Answer>) -> Error {
    Error::input(question).with_answers(answers)
}

/// The answer that one option gives. The value of a flag is empty.
pub(super) fn answer(meaning: impl Into<String>, option: ImportOption, value: &str) -> Answer {
    Answer {
        meaning: meaning.into(),
        options: vec![(option.name(), value.into())],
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

/// The first few of these, quoted, and how many more there are.
pub(super) fn examples(items: &[impl AsRef<str>]) -> String {
    let shown = items.iter().take(MAX_EXAMPLES);
    let shown: Vec<String> = shown.map(|item| quoted(item.as_ref())).collect();
    match items.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The value of an option within advice, in a form that can be pasted into a shell.
pub fn argument(text: &str) -> String {
    shell_word(&printable(text).replace('\n', " "))
}

/// Refuses a file that has more than so many of some `things`.
pub(super) fn check_limit(count: usize, limit: usize, things: &str) -> Result<()> {
    if count > limit {
        refuse!("the file has more than the limit of {limit} {things}");
    }
    Ok(())
}

//! An explanation of a tab, its layout in lines, and the numbers that it puts into sentences.

use multistab_core::Probability;
use multistab_core::answer::Attractor;
use ratatui::text::{Line, Span};

use crate::output::screen::wrapped;
use crate::tui::canvas::padded;
use crate::tui::theme::{BOLD, Theme};

/// The columns for a term, with the gap after it.
const TERM_WIDTH: usize = 13;

enum Part {
    Heading(String),
    Paragraph(String),
    Term { term: String, meaning: String },
}

#[derive(Default)]
pub(in crate::tui) struct Guide(Vec<Part>);

impl Guide {
    pub(super) fn heading(&mut self, text: impl Into<String>) {
        self.0.push(Part::Heading(text.into()));
    }

    pub(super) fn paragraph(&mut self, text: impl Into<String>) {
        self.0.push(Part::Paragraph(text.into()));
    }

    /// Adds a word or a mark of the screen, with its meaning.
    pub(super) fn term(&mut self, term: impl Into<String>, meaning: impl Into<String>) {
        self.0.push(Part::Term {
            term: term.into(),
            meaning: meaning.into(),
        });
    }

    /// Lines of at most `width` columns.
    pub(super) fn lines(&self, theme: Theme, width: usize) -> Vec<Line<'static>> {
        let mut lines = Vec::new();
        for part in &self.0 {
            match part {
                Part::Heading(text) => {
                    if !lines.is_empty() {
                        lines.push(Line::default());
                    }
                    lines.push(heading_line(text));
                }
                Part::Paragraph(text) => {
                    let text = theme.transliterate(text);
                    lines.extend(wrapped(&text, width).into_iter().map(Line::raw));
                }
                Part::Term { term, meaning } => {
                    let mut term = theme.transliterate(term).into_owned();
                    let meaning = theme.transliterate(meaning);
                    for text in wrapped(&meaning, width.saturating_sub(TERM_WIDTH)) {
                        let label = Span::styled(padded(&term, TERM_WIDTH), BOLD);
                        lines.push(Line::from_iter([label, text.into()]));
                        term.clear();
                    }
                }
            }
        }
        lines
    }
}

pub(super) fn heading_line(text: &str) -> Line<'static> {
    Span::styled(text.to_owned(), BOLD.underlined()).into()
}

pub(in crate::tui) enum Reading {
    Nothing,
    /// The selection in the page's own words.
    Text(String),
    Row(RowReading),
    /// The diagram's cursor, and the value there once it is known.
    Point {
        place: String,
        value: Option<String>,
    },
    Attractor {
        attractor: Attractor,
        /// The number of starting states that were tried.
        starts: u64,
    },
}

/// A row of the list of states or of cycles. A value is `None` where it is not known.
pub(in crate::tui) struct RowReading {
    pub label: String,
    /// The logarithm of the number of states or cycles that the row stands for.
    pub ln_multiplicity: f64,
    pub p_here: Option<Probability>,
    pub p_any: Option<Probability>,
    pub sampled_here: Option<String>,
    pub sampled_any: Option<String>,
}

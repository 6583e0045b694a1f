//! Errors that point at a place in a TOML file.

use std::fmt::Display;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::base::error::Error;
use crate::base::text::printable;

/// The longest line that is quoted. A longer one would take long to lay out, and show little.
const MAX_EXCERPT_BYTES: usize = 10_000;

/// The columns to which an excerpt is cut.
const EXCERPT_WIDTH: usize = 100;

pub(super) type ReadResult<T> = Result<T, ReadError>;

/// What is wrong at one place of a description.
#[derive(Debug)]
pub(super) struct ReadError {
    /// In bytes from the start of the file.
    span: Range<usize>,
    message: String,
    /// The error where there is no file to point into, if it says more than the message.
    without_file: Option<Box<Error>>,
}

impl ReadError {
    pub fn new(span: Range<usize>, message: String) -> Self {
        Self {
            span,
            message,
            without_file: None,
        }
    }

    /// An error whose message is a sentence with this key as its subject.
    pub fn about(key: &str, span: Range<usize>, predicate: &str) -> Self {
        Self::new(span, format!("`{key}` {predicate}"))
    }

    /// Gives it the type that it has where there is no file.
    pub fn meaning(mut self, error: Error) -> Self {
        self.without_file = Some(Box::new(error));
        self
    }

    /// Names the part of the description, which stands in for the line of a file.
    pub fn within(self, part: impl Display) -> Self {
        Self::new(self.span.clone(), self.message.clone()).meaning(self.into_error().within(part))
    }

    /// The error for a description that has no file.
    pub fn into_error(self) -> Error {
        let plain = Error::input(printable(&self.message));
        self.without_file.map_or(plain, |error| *error)
    }

    /// The message with the file, the line and an excerpt.
    pub fn render(&self, source: &str, file: &str) -> Error {
        let start = source.floor_char_boundary(self.span.start);
        let end = self.span.end.max(start);
        let before = &source[..start];
        let line_start = before.rfind('\n').map_or(0, |line_break| line_break + 1);
        let line = source[line_start..].lines().next().unwrap_or_default();
        let line_number = before.matches('\n').count() + 1;
        let title = printable(&format!("{file}, line {line_number}: {}", self.message));
        let located = |report| Error::InFile {
            file: file.into(),
            line: line_number,
            report,
        };
        if line.is_empty() || line.len() > MAX_EXCERPT_BYTES {
            return located(title);
        }

        let in_line = |offset: usize| line.floor_char_boundary(offset.saturating_sub(line_start));
        let underline = AnnotationKind::Primary.span(in_line(start)..in_line(end));
        let excerpt = Snippet::source(line)
            .path(file)
            .line_start(line_number)
            .annotation(underline);
        let report = [Level::ERROR.no_name().primary_title(title).element(excerpt)];
        let rendered = Renderer::plain().term_width(EXCERPT_WIDTH).render(&report);
        located(printable(&rendered))
    }
}

/// An error of the TOML parser, with its place. `summary` goes before the parser's own message.
pub fn syntax_error(error: &toml::de::Error, source: &str, file: &str, summary: &str) -> Error {
    let message = format!("{summary}: {}", error.message());
    ReadError::new(error.span().unwrap_or_default(), message).render(source, file)
}

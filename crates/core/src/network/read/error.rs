//! Errors that point at a place in a TOML file.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::base::error::Error;
use crate::base::text::printable;

/// The longest line that is quoted. A longer one would take long to lay out, and show little.
const MAX_EXCERPT_BYTES: usize = 10_000;

/// The columns to which an excerpt is cut.
const EXCERPT_WIDTH: usize = 100;

pub(super) type ReadResult<T> = Result<T, ReadError>;

/// What is wrong at one place of a file.
#[derive(Debug)]
pub(super) struct ReadError {
    /// In bytes from the start of the file.
    pub span: Range<usize>,
    pub message: String,
}

impl ReadError {
    /// An error whose message is a sentence with this key as its subject.
    pub fn about(key: &str, span: Range<usize>, predicate: &str) -> Self {
        let message = format!("`{key}` {predicate}");
        Self { span, message }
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
    let located = ReadError {
        span: error.span().unwrap_or_default(),
        message: format!("{summary}: {}", error.message()),
    };
    located.render(source, file)
}

//! TOML values that remember their key and place, and the faults that point at them.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::base::error::Error;
use crate::base::text::{escaped, printable, suggest};
use crate::network::checked;

pub(super) type Read<T> = Result<T, Fault>;

/// What is wrong at one place of a file.
#[derive(Debug)]
pub(super) struct Fault {
    span: Range<usize>,
    message: String,
}

impl Fault {
    /// The message with the file, the line and an excerpt.
    pub fn render(&self, source: &str, file: &str) -> Error {
        /// An excerpt of a longer line would take long to lay out and show little.
        const LONGEST_EXCERPT: usize = 10_000;
        let start = source.floor_char_boundary(self.span.start);
        let line_start = source[..start].rfind('\n').map_or(0, |at| at + 1);
        let line = source[line_start..].lines().next().unwrap_or_default();
        let number = source[..start].matches('\n').count() + 1;
        let title = printable(&format!("{file}, line {number}: {}", self.message));
        if line.is_empty() || line.len() > LONGEST_EXCERPT {
            return Error::input(title);
        }
        let within = |at: usize| line.floor_char_boundary(at.saturating_sub(line_start));
        let mark = AnnotationKind::Primary.span(within(start)..within(self.span.end.max(start)));
        let excerpt = Snippet::source(line)
            .path(file)
            .line_start(number)
            .annotation(mark);
        let report = [Level::ERROR.no_name().primary_title(title).element(excerpt)];
        Error::input(printable(
            &Renderer::plain().term_width(100).render(&report),
        ))
    }
}

/// An error of the TOML parser, with its place.
pub(crate) fn syntax_error(
    error: &toml::de::Error,
    source: &str,
    file: &str,
    verdict: &str,
) -> Error {
    let message = format!("{verdict}: {}", error.message());
    Fault {
        span: error.span().unwrap_or_default(),
        message,
    }
    .render(source, file)
}

/// A table.
pub(super) struct Section<'a> {
    table: &'a DeTable<'a>,
    span: Range<usize>,
}

impl<'a> Section<'a> {
    pub fn root(table: &'a DeTable<'a>) -> Self {
        Self { table, span: 0..0 }
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault {
            span: self.span.clone(),
            message: message.into(),
        }
    }

    pub fn fields(&self) -> impl Iterator<Item = Field<'a>> + use<'a> {
        self.table.iter().map(|(key, value)| Field {
            key: key.get_ref(),
            value,
        })
    }

    pub fn get(&self, key: &str) -> Option<Field<'a>> {
        self.fields().find(|field| field.key == key)
    }

    pub fn require(&self, key: &str, remedy: &str) -> Read<Field<'a>> {
        self.get(key)
            .ok_or_else(|| self.fault(format!("the key `{key}` is missing; {remedy}")))
    }

    /// Refuses any key but these.
    pub fn allow(&self, known: &[&str]) -> Read<()> {
        match self
            .table
            .keys()
            .find(|key| !known.contains(&key.get_ref().as_ref()))
        {
            None => Ok(()),
            Some(key) => {
                let message = format!(
                    "unknown key `{key}`; {}",
                    suggest(key.get_ref(), known.iter().copied())
                );
                Err(Fault {
                    span: key.span(),
                    message,
                })
            }
        }
    }
}

/// A value, or an entry of a list, under some key.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Field<'a> {
    pub fn key(&self) -> &'a str {
        self.key
    }

    /// A fault whose message continues the sentence that the key begins.
    pub fn fault(&self, predicate: impl AsRef<str>) -> Fault {
        Fault {
            span: self.value.span(),
            message: format!("`{}` {}", self.key, predicate.as_ref()),
        }
    }

    fn not(&self, wanted: &str) -> Fault {
        let found = match self.value.get_ref() {
            DeValue::String(_) => "text in quotes",
            DeValue::Integer(_) | DeValue::Float(_) => "a number",
            DeValue::Boolean(_) => "true or false",
            DeValue::Datetime(_) => "a date",
            DeValue::Array(_) => "a list",
            DeValue::Table(_) => "a table",
        };
        self.fault(format!("is {found}; it must be {wanted}"))
    }

    pub fn text(&self) -> Read<&'a str> {
        self.value
            .get_ref()
            .as_str()
            .ok_or_else(|| self.not("text in quotes"))
    }

    pub fn name(&self) -> Read<String> {
        match self.text()? {
            name if name.trim().is_empty() => {
                Err(self.fault("is an empty name; write at least one character"))
            }
            name => Ok(escaped(name)),
        }
    }

    /// The place of this word among `choices`, in any letter case.
    pub fn choice(&self, choices: &[&str]) -> Read<usize> {
        let word = self.text()?;
        let place = choices
            .iter()
            .position(|choice| choice.eq_ignore_ascii_case(word.trim()));
        place.ok_or_else(|| {
            self.fault(format!(
                "cannot be `{word}`; {}",
                suggest(word, choices.iter().copied())
            ))
        })
    }

    pub fn flag(&self) -> Read<bool> {
        self.value
            .get_ref()
            .as_bool()
            .ok_or_else(|| self.not("true or false"))
    }

    /// The number as written, be it infinite or NaN.
    pub fn any_number(&self) -> Read<f64> {
        let number = match self.value.get_ref() {
            DeValue::Integer(n) => i128::from_str_radix(n.as_str(), n.radix())
                .ok()
                .map(|n| n as f64),
            DeValue::Float(x) => x.as_str().parse().ok(),
            _ => return Err(self.not("a number")),
        };
        number.ok_or_else(|| self.fault("has too many digits; write it like 1.5e40"))
    }

    pub fn number(&self) -> Read<f64> {
        checked(self.any_number()?).map_err(|fault| self.fault(fault))
    }

    pub fn whole(&self) -> Read<usize> {
        match self.number()? {
            number if number >= 0.0 && number.fract() == 0.0 => Ok(number as usize),
            number => Err(self.fault(format!("is {number}; it must be a positive whole number"))),
        }
    }

    pub fn is_list(&self) -> bool {
        self.value.get_ref().is_array()
    }

    fn list(&self) -> Option<Vec<Self>> {
        Some(
            self.value
                .get_ref()
                .as_array()?
                .iter()
                .map(|value| Self {
                    key: self.key,
                    value,
                })
                .collect(),
        )
    }

    pub fn filled_list(&self) -> Read<Vec<Self>> {
        match self.list() {
            None => Err(self.not("a list in square brackets")),
            Some(list) if list.is_empty() => {
                Err(self.fault("is an empty list; give at least one entry"))
            }
            Some(list) => Ok(list),
        }
    }

    pub fn numbers(&self) -> Read<Vec<f64>> {
        self.filled_list()?.iter().map(Self::number).collect()
    }

    pub fn section(&self) -> Read<Section<'a>> {
        let table = self
            .value
            .get_ref()
            .as_table()
            .ok_or_else(|| self.not("a table"))?;
        Ok(Section {
            table,
            span: self.value.span(),
        })
    }

    pub fn sections(&self) -> Read<Vec<Section<'a>>> {
        let list = self.list().ok_or_else(|| {
            self.not(&format!(
                "written with double brackets, as [[{}]]",
                self.key
            ))
        })?;
        list.iter().map(Self::section).collect()
    }
}

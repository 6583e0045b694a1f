//! TOML values that remember their key and place, so that errors can point at them.

use std::borrow::Cow;
use std::cell::RefCell;
use std::ops::Range;

use rustc_hash::FxHashSet;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::error::{ReadError, ReadResult};
use super::expression::{Expression, Fault, Known, Place};
use crate::base::number::typed;
use crate::base::text::{escaped, suggest};
use crate::network::{Parameter, checked};

/// The relative distance from a whole number that an expression may have by rounding.
const WHOLE_ROUNDING: f64 = 1e-9;

/// The parameters that have been read so far, which expressions can name.
#[derive(Default)]
pub(super) struct Scope {
    known: RefCell<Known>,
    /// Those on which a whole number depends.
    behind_whole: RefCell<FxHashSet<usize>>,
}

impl Scope {
    pub fn define(&self, parameter: Parameter) {
        self.known.borrow_mut().define(parameter);
    }

    pub fn parameters(&self) -> Vec<Parameter> {
        self.known.borrow().parameters.clone()
    }

    /// Notes that a whole number depends on these parameters, and so on those behind them.
    /// One that is below 2 is more likely a factor than a count, unless it is the whole `expression`.
    fn mark_whole(&self, mut used: Vec<usize>, expression: &str) {
        let parameters = &mut self.known.borrow_mut().parameters;
        let mut seen = self.behind_whole.borrow_mut();
        while let Some(index) = used.pop() {
            let parameter = &mut parameters[index];
            let is_count = parameter.value >= 2.0 || parameter.name == expression.trim();
            parameter.is_whole |= is_count && parameter.value.fract() == 0.0;
            if seen.insert(index) {
                used.extend(&parameter.depends_on);
            }
        }
    }
}

/// A table.
pub(super) struct Section<'a> {
    table: &'a DeTable<'a>,
    span: Range<usize>,
    scope: &'a Scope,
}

impl<'a> Section<'a> {
    pub fn root(table: &'a DeTable<'a>, scope: &'a Scope) -> Self {
        Self {
            table,
            span: 0..0,
            scope,
        }
    }

    pub fn error(&self, message: impl Into<String>) -> ReadError {
        ReadError {
            span: self.span.clone(),
            message: message.into(),
        }
    }

    pub fn fields(&self) -> impl Iterator<Item = Field<'a>> + use<'a> {
        let scope = self.scope;
        self.table.iter().map(move |(key, value)| Field {
            key: key.get_ref(),
            value,
            scope,
        })
    }

    pub fn get(&self, key: &str) -> Option<Field<'a>> {
        self.fields().find(|field| field.key == key)
    }

    pub fn require(&self, key: &str, hint: &str) -> ReadResult<Field<'a>> {
        self.get(key)
            .ok_or_else(|| self.error(format!("the key `{key}` is missing; {hint}")))
    }

    /// Refuses any key but these.
    pub fn check_keys(&self, known: &[&str]) -> ReadResult<()> {
        for key in self.table.keys() {
            let name: &str = key.get_ref();
            if !known.contains(&name) {
                let hint = suggest(name, known.iter().copied());
                return Err(ReadError {
                    span: key.span(),
                    message: format!("unknown key `{name}`; {hint}"),
                });
            }
        }
        Ok(())
    }
}

/// A value, or an entry of a list, under some key.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
    scope: &'a Scope,
}

impl<'a> Field<'a> {
    pub fn key(&self) -> &'a str {
        self.key
    }

    /// An error whose message continues the sentence that the key begins.
    pub fn error(&self, predicate: impl AsRef<str>) -> ReadError {
        ReadError::about(self.key, self.value.span(), predicate.as_ref())
    }

    fn wrong_type(&self, wanted: &str) -> ReadError {
        let found = match self.value.get_ref() {
            DeValue::String(_) => "text in quotes",
            DeValue::Integer(_) | DeValue::Float(_) => "a number",
            DeValue::Boolean(_) => "true or false",
            DeValue::Datetime(_) => "a date",
            DeValue::Array(_) => "a list",
            DeValue::Table(_) => "a table",
        };
        self.error(format!("is {found}; it must be {wanted}"))
    }

    pub fn text(&self) -> ReadResult<&'a str> {
        let text = self.value.get_ref().as_str();
        text.ok_or_else(|| self.wrong_type("text in quotes"))
    }

    /// Text that is not blank, with its control characters escaped.
    pub fn name(&self) -> ReadResult<String> {
        let name = self.text()?;
        if name.trim().is_empty() {
            return Err(self.error("is an empty name; write at least one character"));
        }
        Ok(escaped(name))
    }

    /// The index of this word among `choices`, in any letter case.
    pub fn choice(&self, choices: &[&str]) -> ReadResult<usize> {
        let word = self.text()?;
        let is_word = |choice: &&str| choice.eq_ignore_ascii_case(word.trim());
        let Some(index) = choices.iter().position(is_word) else {
            let hint = suggest(word, choices.iter().copied());
            return Err(self.error(format!("cannot be `{word}`; {hint}")));
        };
        Ok(index)
    }

    pub fn boolean(&self) -> ReadResult<bool> {
        let boolean = self.value.get_ref().as_bool();
        boolean.ok_or_else(|| self.wrong_type("true or false"))
    }

    /// Its expression, if it is text.
    pub fn expression(&self) -> ReadResult<Option<Expression>> {
        let Some(text) = self.value.get_ref().as_str() else {
            return Ok(None);
        };
        self.expression_at(text, 0).map(Some)
    }

    /// Reads an expression that starts at this byte of its text.
    pub fn expression_at(&self, text: &str, start: usize) -> ReadResult<Expression> {
        let parsed = Expression::parse(text, &self.scope.known.borrow());
        parsed.map_err(|fault| self.located(fault, start))
    }

    /// The error for a fault in an expression that starts at this byte of its text.
    pub fn located(&self, Fault { span, predicate }: Fault, start: usize) -> ReadError {
        let span = self.span_in_text(start + span.start..start + span.end);
        ReadError::about(self.key, span, &predicate)
    }

    /// The parameters that it names.
    pub fn parameters(&self) -> ReadResult<Vec<usize>> {
        let expression = self.expression()?;
        Ok(expression.map(|one| one.parameters).unwrap_or_default())
    }

    pub fn has_parameters_in_scope(&self) -> bool {
        !self.scope.known.borrow().parameters.is_empty()
    }

    /// The number as written, even if it is infinite or NaN, or the value of its expression.
    pub fn unchecked_number(&self) -> ReadResult<f64> {
        if let Some(expression) = self.expression()? {
            let value = expression.evaluate(Place::default());
            return value.map_err(|fault| self.located(fault, 0));
        }
        let number = match self.value.get_ref() {
            DeValue::Integer(digits) => {
                let integer = i128::from_str_radix(digits.as_str(), digits.radix()).ok();
                integer.map(|integer| integer as f64)
            }
            DeValue::Float(digits) => digits.as_str().parse().ok(),
            _ => return Err(self.wrong_type("a number")),
        };
        number.ok_or_else(|| self.error("has too many digits; write it like 1.5e40"))
    }

    /// A number within the limits of a network.
    pub fn number(&self) -> ReadResult<f64> {
        checked(self.unchecked_number()?).map_err(|problem| self.error(problem))
    }

    pub fn whole_number(&self) -> ReadResult<usize> {
        let number = self.number()?;
        let whole = number.round();
        let rounding = match self.text() {
            Ok(_) => WHOLE_ROUNDING * whole.max(1.0),
            Err(_) => 0.0,
        };
        if whole < 0.0 || (number - whole).abs() > rounding {
            let number = typed(number);
            return Err(self.error(format!("is {number}; it must be a positive whole number")));
        }
        self.scope
            .mark_whole(self.parameters()?, self.text().unwrap_or_default());
        Ok(whole as usize)
    }

    /// An [`Entry`] in this place.
    pub fn entry(&self, value: f64) -> Entry<'a> {
        Entry {
            key: self.key,
            value,
            span: self.value.span(),
        }
    }

    /// The place in the file of some bytes of this text. If the file spells the text with escapes,
    /// that is the place of the whole.
    pub fn span_in_text(&self, bytes: Range<usize>) -> Range<usize> {
        let span = self.value.span();
        let DeValue::String(Cow::Borrowed(text)) = self.value.get_ref() else {
            return span;
        };
        // A text on one line has a mark at each end. One on several lines has three.
        let closing_marks = if span.len() == text.len() + 2 { 1 } else { 3 };
        let start = span.end - closing_marks - text.len();
        start + bytes.start..start + bytes.end
    }

    pub fn is_list(&self) -> bool {
        self.value.get_ref().is_array()
    }

    fn list(&self) -> Option<Vec<Self>> {
        let values = self.value.get_ref().as_array()?;
        Some(values.iter().map(|value| Self { value, ..*self }).collect())
    }

    pub fn nonempty_list(&self) -> ReadResult<Vec<Self>> {
        let Some(list) = self.list() else {
            return Err(self.wrong_type("a list in square brackets"));
        };
        if list.is_empty() {
            return Err(self.error("is an empty list; give at least one entry"));
        }
        Ok(list)
    }

    pub fn section(&self) -> ReadResult<Section<'a>> {
        let Some(table) = self.value.get_ref().as_table() else {
            return Err(self.wrong_type("a table"));
        };
        Ok(Section {
            table,
            span: self.value.span(),
            scope: self.scope,
        })
    }

    /// An array of tables, such as all `[[population]]`.
    pub fn sections(&self) -> ReadResult<Vec<Section<'a>>> {
        let Some(list) = self.list() else {
            let wanted = format!("written with double brackets, as [[{}]]", self.key);
            return Err(self.wrong_type(&wanted));
        };
        list.iter().map(Self::section).collect()
    }
}

/// One number of a key or of a column of edges. It is checked against limits only where it is used.
#[derive(Clone)]
pub(super) struct Entry<'a> {
    pub key: &'a str,
    pub value: f64,
    pub span: Range<usize>,
}

impl Entry<'_> {
    /// An error whose message continues the sentence that the key begins.
    pub fn error(&self, predicate: impl AsRef<str>) -> ReadError {
        ReadError::about(self.key, self.span.clone(), predicate.as_ref())
    }

    /// The number, if it is within the limits of a network.
    pub fn number(&self) -> ReadResult<f64> {
        checked(self.value).map_err(|problem| self.error(problem))
    }
}

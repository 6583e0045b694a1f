//! Values that remember their key and place, so that errors can point at them.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::Range;

use super::error::{ReadError, ReadResult};
use super::expression::{Expression, Fault, Known, Place};
use super::parse::start_of_text;
use crate::base::number::typed;
use crate::base::text::{escaped, suggest};
use crate::network::builder::tree::{EdgeList, Node, Table, Value};
use crate::network::{Parameter, checked};

/// The relative distance from a whole number that an expression may have by rounding.
const WHOLE_ROUNDING: f64 = 1e-9;

/// The text of the file, and the parameters that have been read so far.
#[derive(Default)]
pub(super) struct Scope<'a> {
    /// Empty if there is no file.
    pub text: &'a str,
    known: RefCell<Known>,
    /// The parameters that expressions have named.
    used: RefCell<BTreeSet<usize>>,
}

impl<'a> Scope<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            ..Self::default()
        }
    }

    pub fn field(&'a self, key: &'a str, node: &'a Node) -> Field<'a> {
        Field {
            key,
            node,
            scope: self,
        }
    }

    pub fn parse(&self, expression: &str) -> Result<Expression, Fault> {
        let expression = Expression::parse(expression, &self.known.borrow())?;
        self.used.borrow_mut().extend(&expression.parameters);
        Ok(expression)
    }

    /// The parameters that expressions have named since the last call.
    pub(crate) fn take_used(&self) -> Vec<usize> {
        self.used.take().into_iter().collect()
    }

    pub fn has_parameters(&self) -> bool {
        !self.known.borrow().parameters.is_empty()
    }

    pub(crate) fn define(&self, parameter: Parameter) {
        self.known.borrow_mut().define(parameter);
    }

    pub fn parameters(&self) -> Vec<Parameter> {
        self.known.borrow().parameters.clone()
    }

    /// Notes that a whole number depends on these parameters, and so on those behind them.
    /// One that is below 2 is more likely a factor than a count, unless it is the whole `expression`.
    fn mark_whole(&self, mut used: Vec<usize>, expression: &str) {
        let parameters = &mut self.known.borrow_mut().parameters;
        while let Some(index) = used.pop() {
            let parameter = &mut parameters[index];
            let is_count = parameter.value >= 2.0 || parameter.name == expression.trim();
            parameter.is_whole |= is_count && parameter.value.fract() == 0.0;
            if !std::mem::replace(&mut parameter.is_behind_whole, true) {
                used.extend(&parameter.depends_on);
            }
        }
    }
}

/// A table.
pub(super) struct Section<'a> {
    table: &'a Table,
    span: Range<usize>,
    pub scope: &'a Scope<'a>,
}

impl<'a> Section<'a> {
    pub fn root(table: &'a Table, scope: &'a Scope<'a>) -> Self {
        Self {
            table,
            span: 0..0,
            scope,
        }
    }

    pub fn error(&self, message: impl Into<String>) -> ReadError {
        ReadError::new(self.span.clone(), message.into())
    }

    pub fn fields(&self) -> impl Iterator<Item = Field<'a>> + use<'a> {
        let scope = self.scope;
        let items = self.table.items.iter();
        items.map(|item| scope.field(&item.key, &item.node))
    }

    pub fn get(&self, key: &str) -> Option<Field<'a>> {
        self.fields().find(|field| field.key == key)
    }

    pub fn require(&self, key: &str, hint: &str) -> ReadResult<Field<'a>> {
        self.get(key)
            .ok_or_else(|| self.error(format!("the key `{key}` is missing; {hint}")))
    }

    pub fn text(&self, key: &str) -> ReadResult<Option<&'a str>> {
        self.get(key).map(|field| field.text()).transpose()
    }

    /// A key that is true or false, and false if it is missing.
    pub fn flag(&self, key: &str) -> ReadResult<bool> {
        self.get(key).map_or(Ok(false), |field| field.boolean())
    }

    /// The one of `all` that a key names, or the default if it is missing.
    pub fn choice<T: Copy + Default, const N: usize>(
        &self,
        key: &str,
        all: [T; N],
        name: fn(T) -> &'static str,
    ) -> ReadResult<T> {
        match self.get(key) {
            Some(field) => Ok(all[field.choice(&all.map(name))?]),
            None => Ok(T::default()),
        }
    }

    /// The tables under a key that may be missing, such as all `[[connection]]`.
    pub fn sections(&self, key: &str) -> ReadResult<Vec<Self>> {
        self.get(key)
            .map_or(Ok(Vec::new()), |field| field.sections())
    }

    /// The keys of an inner table that may be missing, such as `[stimuli]`.
    pub fn fields_of(&self, key: &str) -> ReadResult<Vec<Field<'a>>> {
        match self.get(key) {
            Some(table) => Ok(table.section()?.fields().collect()),
            None => Ok(Vec::new()),
        }
    }

    /// Refuses any key but these.
    /// The tables under a key, in the only form to which more can be added at the end of the file.
    pub fn appendable_tables(&self, key: &str) -> ReadResult<Vec<Field<'a>>> {
        let Some(tables) = self.get(key) else {
            return Ok(Vec::new());
        };
        if !self.scope.text[tables.span()].starts_with("[[") {
            return Err(tables.error(format!(
                "must be written with double brackets, as [[{key}]]"
            )));
        }
        tables.nonempty_list()
    }

    pub fn check_keys(&self, known: &[&str]) -> ReadResult<()> {
        for item in &self.table.items {
            let key = item.key.as_str();
            if !known.contains(&key) {
                let hint = suggest(key, known.iter().copied());
                let message = format!("unknown key `{key}`; {hint}");
                return Err(ReadError::new(item.key_span.clone(), message));
            }
        }
        Ok(())
    }
}

/// A value, or an entry of a list, under some key.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    key: &'a str,
    node: &'a Node,
    pub scope: &'a Scope<'a>,
}

impl<'a> Field<'a> {
    pub fn key(&self) -> &'a str {
        self.key
    }

    pub fn span(&self) -> Range<usize> {
        self.node.span.clone()
    }

    /// An error whose message continues the sentence that the key begins.
    pub fn error(&self, predicate: impl AsRef<str>) -> ReadError {
        ReadError::about(self.key, self.span(), predicate.as_ref())
    }

    fn wrong_type(&self, wanted: &str) -> ReadError {
        let found = match self.node.value {
            Value::Text { .. } | Value::Edges(_) => "text in quotes",
            Value::Number(_) => "a number",
            Value::Boolean(_) => "true or false",
            Value::List(_) => "a list",
            Value::Table(_) => "a table",
            Value::Date => "a date",
        };
        self.error(format!("is {found}; it must be {wanted}"))
    }

    pub fn text(&self) -> ReadResult<&'a str> {
        match &self.node.value {
            Value::Text { text, .. } => Ok(text),
            _ => Err(self.wrong_type("text in quotes")),
        }
    }

    pub fn edges(&self) -> ReadResult<&'a EdgeList> {
        match &self.node.value {
            Value::Edges(edges) => Ok(edges),
            _ => Err(self.wrong_type("text in quotes")),
        }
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
        match self.node.value {
            Value::Boolean(boolean) => Ok(boolean),
            _ => Err(self.wrong_type("true or false")),
        }
    }

    /// Its expression, if it is text.
    pub fn expression(&self) -> ReadResult<Option<Expression>> {
        let Value::Text { text, .. } = &self.node.value else {
            return Ok(None);
        };
        let expression = self.scope.parse(text);
        expression.map(Some).map_err(|fault| self.located(fault))
    }

    /// The error for a fault in its expression. If that has escapes, it points at the whole.
    pub fn located(&self, Fault { span, predicate }: Fault) -> ReadError {
        let Value::Text {
            text,
            is_verbatim: true,
        } = &self.node.value
        else {
            return self.error(predicate);
        };
        let start = start_of_text(text, &self.node.span);
        ReadError::about(self.key, start + span.start..start + span.end, &predicate)
    }

    /// The parameters that it names.
    pub fn parameters(&self) -> ReadResult<Vec<usize>> {
        let expression = self.expression()?;
        Ok(expression.map(|one| one.parameters).unwrap_or_default())
    }

    /// The number as written, even if it is infinite or NaN, or the value of its expression.
    pub fn unchecked_number(&self) -> ReadResult<f64> {
        if let Some(expression) = self.expression()? {
            let value = expression.evaluate(Place::default());
            return value.map_err(|fault| self.located(fault));
        }
        match self.node.value {
            Value::Number(number) => Ok(number),
            _ => Err(self.wrong_type("a number")),
        }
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
            span: self.span(),
        }
    }

    pub fn is_list(&self) -> bool {
        matches!(self.node.value, Value::List(_))
    }

    fn list(&self) -> Option<Vec<Self>> {
        let entries = self.node.value.entries().iter();
        self.is_list()
            .then(|| entries.map(|node| Self { node, ..*self }).collect())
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
        let Some(table) = self.node.value.as_table() else {
            return Err(self.wrong_type("a table"));
        };
        Ok(Section {
            table,
            span: self.span(),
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

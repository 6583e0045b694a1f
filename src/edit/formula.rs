//! Arithmetic on the values of a file. A result is an expression wherever an operand is one.

use toml_edit::Value;

use super::values::{as_number, replace_value};
use crate::base::number::{tidy, typed};

/// A function of two values `a` and `b`, for numbers and as an expression.
#[derive(Clone, Copy)]
pub(super) struct Formula {
    pub number: fn(f64, f64) -> f64,
    pub expression: fn(&str, &str) -> String,
}

impl Formula {
    /// Applies it to each pair of entries, where a single value stands for a whole matrix. The
    /// result has the layout of the first argument that is a list. `None` if the shapes differ.
    pub fn of(self, a: &Value, b: &Value) -> Option<Value> {
        let Some(layout) = a.as_array().or(b.as_array()) else {
            return self.of_terms(a, b);
        };
        let mut result = layout.clone();
        for (index, entry) in result.iter_mut().enumerate() {
            let a = broadcast(a, index, layout.len())?;
            let b = broadcast(b, index, layout.len())?;
            replace_value(entry, self.of(a, b)?);
        }
        Some(result.into())
    }

    fn of_terms(self, a: &Value, b: &Value) -> Option<Value> {
        if let (Some(a), Some(b)) = (as_number(a), as_number(b)) {
            let value = (self.number)(a, b);
            return Some(tidy(value, value).into());
        }
        Some((self.expression)(&operand(a)?, &operand(b)?).into())
    }
}

/// A number or an expression as part of a larger one: in brackets, unless it is a single word.
pub(super) fn operand(value: &Value) -> Option<String> {
    let text = match value.as_str() {
        Some(expression) => expression.trim().to_owned(),
        None => typed(as_number(value)?),
    };
    let is_word = text
        .chars()
        .all(|c| c.is_alphanumeric() || c == '_' || c == '.');
    Some(if is_word { text } else { format!("({text})") })
}

/// An entry of a list that must have this length, or else the single value.
fn broadcast(value: &Value, index: usize, length: usize) -> Option<&Value> {
    match value.as_array() {
        None => Some(value),
        Some(list) if list.len() == length => list.get(index),
        Some(_) => None,
    }
}

//! Typed text as TOML values. Expressions and names need no quotation marks.

use multistab_core::number::parse_number;
use multistab_core::{Error, Result, refuse};
use toml_edit::{Array, InlineTable, Value};

pub(super) fn toml(text: &str) -> Result<Value> {
    text.parse::<Value>()
        .map_err(|cause| Error::input(format!("cannot read that: {}", cause.message())))
}

/// A number, in the user's own spelling if that is valid TOML, or else an expression.
pub(super) fn term(text: &str) -> Result<Value> {
    if let Some(expression) = as_expression(text) {
        return Ok(expression.into());
    }
    let number = parse_number(text)?;
    Ok(toml(text.trim()).unwrap_or_else(|_| number.into()))
}

/// The text without any quotation marks, unless it is a number or nothing.
pub(super) fn as_expression(text: &str) -> Option<&str> {
    let text = text.trim();
    let is_number = text.replace('−', "-").parse::<f64>().is_ok();
    (!is_number && !text.is_empty()).then(|| unquoted(text))
}

fn unquoted(text: &str) -> &str {
    text.trim().trim_matches(['"', '\''])
}

/// A matrix, a list or a single term.
pub(super) fn terms(text: &str, is_always_list: bool) -> Result<Value> {
    let text = text.trim();
    let is_matrix = text.replace(' ', "").starts_with("[[");
    if is_matrix {
        return toml(text).or_else(|_| matrix(text));
    }
    let items = outer_items(text.trim_matches(['[', ']']));
    if is_always_list || items.len() > 1 {
        let items = items.into_iter().map(term);
        return Ok(items.collect::<Result<Array>>()?.into());
    }
    term(items[0])
}

fn matrix(text: &str) -> Result<Value> {
    let Some(inside) = text[1..].strip_suffix(']') else {
        refuse!("a matrix ends in `]]`");
    };
    let rows = outer_items(inside).into_iter().map(|row| terms(row, true));
    Ok(rows.collect::<Result<Array>>()?.into())
}

/// A distribution and its parameters, as in `normal, mean = 1, sd = g / 2`, or as TOML.
pub(super) fn law(text: &str) -> Result<Value> {
    let text = text.trim_matches(['{', '}']);
    if let Ok(table) = toml(&format!("{{ {} }}", text.trim())) {
        return Ok(table);
    }
    let mut table = InlineTable::new();
    for item in outer_items(text) {
        let (key, text) = item.split_once('=').unwrap_or(("distribution", item));
        let value = match key.trim() {
            "distribution" => unquoted(text).into(),
            _ => terms(text, text.trim().starts_with('['))?,
        };
        if table.insert(key.trim(), value).is_some() {
            refuse!("write the distribution, and then each parameter once, as in: {LAW_EXAMPLE}");
        }
    }
    Ok(table.into())
}

pub(super) const LAW_EXAMPLE: &str = "normal, mean = 1, sd = 0.5";

/// The parts between the commas that stand outside all brackets. There is at least one.
fn outer_items(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let is_separator = |c: char| {
        match c {
            '(' | '[' => depth += 1,
            ')' | ']' => depth -= 1,
            _ => {}
        }
        c == ',' && depth == 0
    };
    text.split(is_separator).map(str::trim).collect()
}

/// Whether an expression has `i` or `j`.
pub(super) fn depends_on_place(expression: &str) -> bool {
    let mut words = expression.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.any(|word| word == "i" || word == "j")
}

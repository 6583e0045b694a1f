//! The text of a network file as a description, in which each value knows its place.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::error::{ReadError, ReadResult};
use crate::network::builder::tree::{Column, EdgeList, Item, Node, Span, Table, Value};
use crate::network::{EdgeTable, NEURON_COLUMNS};

/// `parent` is the key of the table, and empty for the whole file.
pub(super) fn table(parsed: DeTable, parent: &str) -> ReadResult<Table> {
    let mut table = Table::default();
    for (key, value) in parsed {
        table.items.push(Item {
            node: node(value, key.get_ref(), parent)?,
            key_span: key.span(),
            key: key.into_inner().into(),
        });
    }
    Ok(table)
}

fn node(parsed: Spanned<DeValue>, key: &str, parent: &str) -> ReadResult<Node> {
    let span = parsed.span();
    let number = |number: Option<f64>| {
        let too_long = || {
            ReadError::about(
                key,
                span.clone(),
                "has too many digits; write it like 1.5e40",
            )
        };
        number.map(Value::Number).ok_or_else(too_long)
    };
    let value = match parsed.into_inner() {
        DeValue::String(text) => {
            let is_verbatim = matches!(text, Cow::Borrowed(_));
            if (parent, key) == ("connection", "edges") {
                let start = is_verbatim.then(|| start_of_text(&text, &span));
                Value::Edges(Box::new(edges(&text, start, &span)?))
            } else {
                let text = text.into();
                Value::Text { text, is_verbatim }
            }
        }
        DeValue::Integer(digits) => {
            let integer = i128::from_str_radix(digits.as_str(), digits.radix()).ok();
            number(integer.map(|integer| integer as f64))?
        }
        DeValue::Float(digits) => number(digits.as_str().parse().ok())?,
        DeValue::Boolean(boolean) => Value::Boolean(boolean),
        DeValue::Datetime(_) => Value::Date,
        DeValue::Array(values) => {
            let mut entries = Vec::with_capacity(values.len());
            for value in values {
                entries.push(node(value, key, parent)?);
            }
            Value::List(entries)
        }
        DeValue::Table(inner) => table(inner, key)?.into(),
    };
    Ok(Node { value, span })
}

/// Where a text without escapes starts in the file, given its `span` with its quotation marks.
pub(super) fn start_of_text(text: &str, span: &Span) -> usize {
    // A text on one line has a mark at each end. One on several lines has three.
    let closing_marks = if span.len() == text.len() + 2 { 1 } else { 3 };
    span.end - closing_marks - text.len()
}

/// Unless it is known where the text `start`s in the file, errors point at the `whole` value.
fn edges(text: &str, start: Option<usize>, whole: &Span) -> ReadResult<EdgeList> {
    let in_file = |bytes: Span| start.map_or(whole.clone(), |at| at + bytes.start..at + bytes.end);
    let mut lines = EdgeTable(text).lines();
    let mut headings = lines.next().into_iter().flat_map(|line| line.words());
    let neurons = headings.by_ref().take(NEURON_COLUMNS.len());
    if !neurons.map(|word| word.text).eq(NEURON_COLUMNS) {
        let problem = "must start with a line of headings: `from to`, and then any parameters, \
                       as in `from to mean sd`";
        return Err(ReadError::about("edges", whole.clone(), problem));
    }
    let mut list = EdgeList {
        text: start.map(|start| start..start + text.len()),
        ..EdgeList::default()
    };
    for heading in headings {
        list.columns.push(Column {
            span: in_file(heading.span),
            ..Column::new(&heading.text, Vec::new())
        });
    }

    let width = NEURON_COLUMNS.len() + list.columns.len();
    let mut indices = FxHashMap::default();
    let mut words = Vec::new();
    for (edge, line) in lines.enumerate() {
        words.clear();
        words.extend(line.words().map(|word| word.text));
        if words.len() != width {
            let problem = format!(
                "has {width} columns, but this line has {}; \
                 put a name with spaces in quotation marks",
                words.len()
            );
            return Err(ReadError::about("edges", in_file(line.span), &problem));
        }
        list.ends.push([0, 1].map(|end| {
            *indices.entry(words[end].clone()).or_insert_with(|| {
                list.names.push(words[end].to_string());
                list.names.len() as u32 - 1
            })
        }));
        for (column, word) in list.columns.iter_mut().zip(&words[NEURON_COLUMNS.len()..]) {
            let number = word.parse().ok();
            column.numbers.push(number.unwrap_or(f64::NAN));
            if number.is_none() {
                column.expressions.push((edge, word.as_ref().into()));
            }
        }
    }
    Ok(list)
}

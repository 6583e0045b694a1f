//! Reading and changing TOML values, while keeping the spaces and comments around them.

use std::ops::Range;

use toml_edit::{Array, Item, TableLike, Value};

pub(super) fn set_key(table: &mut dyn TableLike, key: &str, value: impl Into<Value>) {
    if let Some(old) = table.get_mut(key).and_then(Item::as_value_mut) {
        replace_value(old, value.into());
    } else {
        table.insert(key, Item::Value(value.into()));
    }
}

pub(super) fn replace_value(old: &mut Value, mut new: Value) {
    *new.decor_mut() = old.decor().clone();
    *old = new;
}

pub(super) fn as_number(value: &Value) -> Option<f64> {
    match value.as_integer() {
        Some(integer) => Some(integer as f64),
        None => value.as_float(),
    }
}

pub(super) struct MatrixSize {
    pub rows: usize,
    pub columns: usize,
}

/// `None` unless the item is a list of lists.
pub(super) fn matrix_size(item: &Item) -> Option<MatrixSize> {
    let rows = item.as_array()?;
    let first_row = rows.get(0)?.as_array()?;
    Some(MatrixSize {
        rows: rows.len(),
        columns: first_row.len(),
    })
}

pub(super) fn matrix_entry(matrix: &Item, row: usize, column: usize) -> Option<&Value> {
    let row = matrix.as_array()?.get(row)?;
    row.as_array()?.get(column)
}

pub(super) fn matrix_entry_mut(matrix: &mut Item, row: usize, column: usize) -> Option<&mut Value> {
    let row = matrix.as_array_mut()?.get_mut(row)?;
    row.as_array_mut()?.get_mut(column)
}

/// Makes a range of a list `length` long, by cutting its end or repeating its last entry.
pub(super) fn resize_range(list: &mut Array, range: Range<usize>, length: usize) {
    let first_decor = list.get(0).map(|first| first.decor().clone());
    for index in (range.start + length..range.end).rev() {
        list.remove(index);
    }
    if length > range.len()
        && let Some(last) = list.get(range.end - 1)
    {
        let copy = with_leading_space(last.clone());
        for _ in range.len()..length {
            list.insert_formatted(range.end, copy.clone());
        }
    }
    // Whichever entry is first now takes the spacing that followed the bracket.
    if let Some(decor) = first_decor
        && let Some(first) = list.get_mut(0)
    {
        *first.decor_mut() = decor;
    }
}

fn with_leading_space(mut value: Value) -> Value {
    let prefix = value.decor().prefix().and_then(|prefix| prefix.as_str());
    if prefix.is_none_or(str::is_empty) {
        value.decor_mut().set_prefix(" ");
    }
    value
}

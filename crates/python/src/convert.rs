//! Python's values as Rust's, and back. Arrays cross as their bytes.

use multistab::cli::embedded::Cell;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyByteArray, PyDict, PyList, PyString};

/// The numbers of an array of `float64`.
pub fn floats(bytes: &[u8]) -> impl Iterator<Item = f64> {
    bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes)
}

/// The numbers of an array of `uint64`.
pub fn indices(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let chunks = bytes.as_chunks().0.iter();
    chunks.map(|&chunk| u64::from_ne_bytes(chunk) as usize)
}

/// The bytes of an array of `float64`.
pub fn float_array(
    py: Python<'_>,
    numbers: impl IntoIterator<Item = f64>,
) -> Bound<'_, PyByteArray> {
    let bytes = Vec::from_iter(numbers.into_iter().flat_map(f64::to_ne_bytes));
    PyByteArray::new(py, &bytes)
}

/// A column of numbers as an array with NaN for the unknown, and any other as a list.
pub fn column(py: Python<'_>, cells: Vec<Cell>) -> PyResult<Bound<'_, PyAny>> {
    let number = |cell: &Cell| match cell {
        Cell::Number(number) => Some(*number),
        Cell::Written(text) => text.parse().ok(),
        Cell::Unknown => Some(f64::NAN),
        Cell::Text(_) | Cell::Flag(_) => None,
    };
    if let Some(numbers) = cells.iter().map(number).collect::<Option<Vec<f64>>>() {
        return Ok(float_array(py, numbers).into_any());
    }
    let object = |cell: Cell| match cell {
        Cell::Text(text) | Cell::Written(text) => text.into_bound_py_any(py),
        Cell::Number(number) => number.into_bound_py_any(py),
        Cell::Flag(flag) => flag.into_bound_py_any(py),
        Cell::Unknown => Ok(py.None().into_bound(py)),
    };
    let objects: PyResult<Vec<_>> = cells.into_iter().map(object).collect();
    objects?.into_bound_py_any(py)
}

/// Nested dictionaries and lists as the tables of a network file.
pub fn table(dictionary: &Bound<'_, PyDict>) -> PyResult<toml::Table> {
    let items = dictionary.iter();
    items
        .map(|(key, item)| Ok((key.extract()?, value(&item)?)))
        .collect()
}

fn value(object: &Bound<'_, PyAny>) -> PyResult<toml::Value> {
    if let Ok(dictionary) = object.cast::<PyDict>() {
        return table(dictionary).map(toml::Value::Table);
    }
    if let Ok(list) = object.cast::<PyList>() {
        let entries: PyResult<_> = list.iter().map(|entry| value(&entry)).collect();
        return entries.map(toml::Value::Array);
    }
    if object.is_instance_of::<PyString>() {
        return object.extract().map(toml::Value::String);
    }
    if object.is_instance_of::<PyBool>() {
        return object.extract().map(toml::Value::Boolean);
    }
    object.extract().map(toml::Value::Float)
}

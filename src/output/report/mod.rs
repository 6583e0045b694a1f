//! A report as JSON, as tables, and as a bar chart.

mod bars;
mod json;
mod tables;
mod wording;

pub(crate) use bars::figure;
pub(crate) use json::json;
pub(crate) use tables::{notable_rows, table_for_programs, write_fitted, write_text};
#[cfg(feature = "explorer")]
pub(crate) use {tables::written_mean, tables::written_probability, wording::headline};

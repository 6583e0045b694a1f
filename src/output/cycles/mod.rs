//! A list of cycles as JSON, as tables, and as a bar chart.

mod bars;
mod json;
mod tables;

pub(crate) use bars::figure;
pub(crate) use json::json;
pub(crate) use tables::{proof_text, table_for_programs, total_text, write_fitted, write_text};

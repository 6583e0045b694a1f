//! The distributions of one state's bifurcation points as JSON, as a table, and as charts.

mod charts;
mod json;
mod tables;

pub(crate) use charts::{CdfCharts, CdfView};
pub(crate) use json::json;
pub(crate) use tables::{summary, table, write_text};
#[cfg(feature = "explorer")]
pub(crate) use {charts::curves_csv, tables::headline};

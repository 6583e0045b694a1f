//! The distributions of one state's bifurcation points as JSON, as a table, and as charts.

mod charts;
mod json;
mod tables;

pub(crate) use charts::{CdfCharts, CdfView, curves_csv};
pub(crate) use json::json;
pub(crate) use tables::{summary, table, write_text};

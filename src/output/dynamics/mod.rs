//! The dynamics of realizations as JSON, as tables, and as a raster.

mod json;
mod raster;
mod tables;
mod wording;

pub(crate) use json::json;
pub(crate) use raster::{named_rows, raster, raster_figure};
pub(crate) use tables::{table_for_programs, weights_csv, write_text};
pub(crate) use wording::{
    Event, Relation, census_mean, census_share, census_transient, counts_text, cycle_events,
    stationary_events,
};

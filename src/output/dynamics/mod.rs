//! The dynamics of realizations as JSON, as tables, and as a raster.

mod json;
mod raster;
mod tables;
mod wording;

use multistab_core::answer::{Attractor, Census, Cycle, DynamicsReport};
pub(crate) use raster::raster_figure;
#[cfg(feature = "explorer")]
pub(crate) use raster::{named_rows, raster};
pub(crate) use tables::weights_csv;
#[cfg(feature = "explorer")]
pub(crate) use wording::{Bounded, Event, counts_text, cycle_events, stationary_events};

/// One realization's dynamics, and any census of many.
#[derive(Clone, Copy)]
pub(crate) struct Findings<'a> {
    pub report: &'a DynamicsReport,
    pub census: Option<&'a Census>,
    /// The most attractors that are shown.
    pub top: Option<usize>,
}

impl Findings<'_> {
    fn cycles(self) -> impl Iterator<Item = (Attractor, Cycle)> {
        self.report.cycles().take(self.top.unwrap_or(usize::MAX))
    }
}

//! The dynamics of realizations as JSON, as tables, and as a raster.

mod json;
mod raster;
mod tables;
mod wording;

use multistab_core::answer::{Attractor, CensusReport, Cycle, DynamicsReport, Trajectory};
use multistab_core::model::Population;
pub(crate) use raster::raster_figure;
#[cfg(feature = "explorer")]
pub(crate) use raster::{named_rows, raster, rates_chart};
pub(crate) use tables::weights_csv;
#[cfg(feature = "explorer")]
pub(crate) use wording::{
    Bounded, Event, Relation, cycle_events, headline, stationary_events, stationary_text,
};

/// One realization's dynamics, and any census of many.
#[derive(Clone, Copy)]
pub(crate) struct Findings<'a> {
    pub report: &'a DynamicsReport,
    pub census: Option<&'a CensusReport>,
    /// The most attractors that are shown.
    pub top: Option<usize>,
}

impl Findings<'_> {
    fn cycles(self) -> impl Iterator<Item = (Attractor, Cycle)> {
        self.report.cycles().take(self.top.unwrap_or(usize::MAX))
    }
}

/// Whether a trajectory is given neuron by neuron. Beyond this, it has only its rates.
fn has_few_bits(trajectory: &Trajectory) -> bool {
    const MAX_BITS: usize = 200_000;
    trajectory.states.len() * trajectory.states[0].len() <= MAX_BITS
}

/// The number of a population's neurons that are active in a state.
fn active_in(state: &[bool], population: &Population) -> f64 {
    let neurons = state[population.neurons.clone()].iter();
    neurons.filter(|&&active| active).count() as f64
}

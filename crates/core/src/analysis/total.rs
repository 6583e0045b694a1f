//! The expected number of stationary states, where the classes are too many to list.

use super::job::{Job, Request};
use super::model::{Model, Shared};
use super::note::Note;
use crate::base::error::Result;
use crate::estimate::{Accuracy, Total, TotalRequest};
use crate::exact::Exact;
use crate::network::Network;

/// An estimate with a larger relative error than this earns a note.
const USUAL_ERROR: f64 = 0.01;
/// Progress is counted in these parts of the most work that a total may take.
const PROGRESS_STEPS: u64 = 100;

/// Whether the sum over all of the network's rows is estimated, and not added up or left partial.
pub(super) fn is_estimated(network: &Network) -> bool {
    network.listed().is_none() && Exact::new(network).has_total()
}

/// The total at these stimuli, if the network's is estimated.
pub(super) fn estimate(exact: &Exact, stimuli: &[f64]) -> Result<Option<Total>> {
    if !is_estimated(exact.network()) {
        return Ok(None);
    }
    let watch = |share: f64| {
        let done = (share * PROGRESS_STEPS as f64) as u64;
        let control = exact.control();
        control.resume("steps of the total, at most", done, PROGRESS_STEPS);
    };
    watch(0.0);
    exact.total(&TotalRequest::alone(stimuli), watch).map(Some)
}

/// Says so if an estimate is poorer than usual.
pub(super) fn accuracy_note(relative_error: f64, accuracy: Accuracy) -> Option<Note> {
    if accuracy == Accuracy::AtLeast {
        return Some(Note::TotalIsBound);
    }
    (relative_error > USUAL_ERROR).then_some(Note::EstimateError(relative_error))
}

/// The total beside a partial list, which takes longer than the list.
#[derive(Clone, PartialEq)]
pub struct EstimateRequest {
    pub model: Shared<Model>,
    pub stimuli: Vec<f64>,
}

impl Request for EstimateRequest {
    type Output = Option<Total>;

    fn run(&self, job: &mut Job<Option<Total>>) -> Result<Option<Total>> {
        let exact = Exact::controlled(&self.model.network, job.control.clone());
        estimate(&exact, &self.stimuli)
    }
}

//! The mean number of stationary states, by the best method that is in reach, and its variance.

use super::budget::Budget;
use super::ensemble::Ensemble;
use super::job::{Job, Query};
use super::model::Shared;
use super::note::Note;
use super::plan::Plan;
use super::report::sampled_total::{SampledTotal, stand_in};
use super::sparse;
use crate::base::error::{Result, too_large};
use crate::base::method::Method;
use crate::estimate::{Accuracy, Total, TotalRequest};
use crate::exact::{Exact, SecondMoment};
use crate::network::Network;

/// An estimate with a larger relative error than this earns a note.
const USUAL_ERROR: f64 = 0.01;
/// Progress is counted in these parts of the most work that a total may take.
const PROGRESS_STEPS: u64 = 100;

/// Asks for the mean number of stationary states alone. It is sampled only where it is neither
/// exact nor estimated.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct TotalQuery {
    /// The methods, and the sample.
    pub plan: Plan,
}

/// What is known of the mean number of stationary states, over all states.
#[derive(Debug, Clone, Default)]
pub struct Totals {
    /// The logarithm of its exact value.
    pub ln_exact: Option<f64>,
    /// The relative error of that, where it comes by elimination and not from rows with their own.
    pub exact_error: Option<f64>,
    /// Its estimate, where the classes are too many to list.
    pub estimate: Option<Total>,
    /// Its mean in a sample.
    pub sampled: Option<SampledTotal>,
}

impl Query for TotalQuery {
    type Answer = Totals;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<Totals>) -> Result<Totals> {
        self.plan.check()?;
        let mut totals = Totals::default();
        if self.plan.uses(Method::Exact) {
            let exact = Exact::controlled(ensemble.network(), job.control.clone());
            totals = Totals::without_sample(ensemble, &exact)?;
        }
        if self.plan.uses(Method::Sampled) && totals.ln_unsampled().is_none() {
            let with_sample = |sampled| Totals {
                sampled,
                ..totals.clone()
            };
            job.show_now(|| with_sample(None));
            let plan = Plan {
                budget: Budget::STAND_IN,
                ..self.plan.clone()
            };
            let sampled = stand_in(ensemble, &plan, &mut job.stage(with_sample))?;
            totals.sampled = sampled;
        }
        Ok(totals)
    }
}

impl Totals {
    /// The sum over the whole list, or that by elimination, or else an estimate.
    pub(super) fn without_sample(ensemble: &Ensemble, exact: &Exact) -> Result<Self> {
        let mut totals = Self::default();
        if !ensemble.network().has_exact_p_here() {
            return Ok(totals);
        }
        if let Some(listing) = ensemble.whole_list(exact)? {
            totals.ln_exact = listing.ln_expected();
        } else if let Some(total) = sparse::total(&ensemble.model, exact, ensemble.stimuli())? {
            totals.ln_exact = Some(total.ln);
            totals.exact_error = Some(total.relative_error());
        } else {
            totals.estimate = estimate(ensemble, exact)?.map(Shared::into_inner);
        }
        Ok(totals)
    }

    /// Its exact value.
    pub fn exact(&self) -> Option<f64> {
        self.ln_exact.map(f64::exp)
    }

    /// The logarithm of its exact value, or of an estimate that is more than a bound.
    pub fn ln_unsampled(&self) -> Option<f64> {
        let estimate = (self.estimate.as_ref()).filter(|total| total.accuracy != Accuracy::AtLeast);
        self.ln_exact.or(estimate.map(|total| total.ln))
    }

    /// Says so if it is less accurate than usual.
    pub fn note(&self) -> Option<Note> {
        match &self.estimate {
            Some(total) => accuracy_note(total.relative_error(), total.accuracy),
            None => sparse::accuracy_note(self.exact_error?),
        }
    }
}

/// Whether the sum over all of the network's rows is estimated, and not added up or left partial.
pub(super) fn is_estimated(network: &Network) -> bool {
    network.listed().is_none() && Exact::new(network).has_total()
}

/// The total, if the network's is estimated.
pub(super) fn estimate(ensemble: &Ensemble, exact: &Exact) -> Result<Option<Shared<Total>>> {
    if !is_estimated(exact.network()) {
        return Ok(None);
    }
    let watch = |share: f64| {
        let done = (share * PROGRESS_STEPS as f64) as u64;
        let control = exact.control();
        control.resume("steps of the total, at most", done, PROGRESS_STEPS);
    };
    let total = ensemble.model.estimate.at(ensemble.stimuli(), || {
        watch(0.0);
        exact.total(&TotalRequest::alone(ensemble.stimuli()), watch)
    });
    total.map(Some)
}

/// Says so if an estimate is poorer than usual.
pub(super) fn accuracy_note(relative_error: f64, accuracy: Accuracy) -> Option<Note> {
    if accuracy == Accuracy::AtLeast {
        return Some(Note::TotalIsBound);
    }
    (relative_error > USUAL_ERROR).then_some(Note::EstimateError(relative_error))
}

/// Asks for the exact variance of the number of stationary states among realizations.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct VarianceQuery;

impl Query for VarianceQuery {
    type Answer = SecondMoment;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<SecondMoment>) -> Result<SecondMoment> {
        let network = ensemble.network();
        let Some(pairs) = network.all_pairs() else {
            too_large!(
                "the exact variance sums over all pairs of {}, which are too many here: the limit is 10 \
                 different neurons, one population of 182, or two of about 20 and 10",
                network.row_noun()
            );
        };
        Exact::controlled(network, job.control.clone()).second_moment(&pairs, ensemble.stimuli())
    }
}

//! The mean number of stationary states in a report's realizations.

use crate::analysis::budget::{Budget, SamplePlan};
use crate::analysis::census::CensusTaker;
use crate::analysis::job::Job;
use crate::analysis::note::Note;
use crate::analysis::{Ensemble, Plan, Quantity, StatesQuery};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::dynamics::{Census, Effort, Periods};
use crate::network::{Network, Realization, Rows};
use crate::sampling::{Estimator, MeanEstimate, Sweep, Tally};
use crate::search::{Steps, approximately};

/// The nanoseconds that the total may add to a report whose realizations are left to the budget.
const UNASKED_TIME: f64 = 4e8;
/// The budget of each of its searches. Their lengths vary widely, so a trial can promise too little.
const UNASKED_SEARCH: Steps = Steps(100_000_000);
/// With fewer realizations than this, the total is left out.
const MIN_REALIZATIONS: u64 = 10;
/// The realizations that give the spread of a total which the tally holds already. There are more
/// if they fit into this share of the time that the tally took.
const SPREAD_REALIZATIONS: u64 = 300;
const SPREAD_TIME: f64 = 0.05;
/// The nanoseconds that a realization takes in a census, apart from its search.
const CENSUS_SETUP: f64 = 5000.0;
/// A network with more connections than this for each neuron is not even tried.
const MAX_MEAN_DEGREE: f64 = 100.0;
/// Nor is one whose realizations take longer to draw than a matrix with so many entries.
const MAX_DRAWING_WORK: f64 = 2.5e7;

/// The mean number of stationary states, or of cycles, in a sample.
#[derive(Debug, Clone, Copy)]
pub struct SampledTotal {
    /// With its interval.
    pub estimate: MeanEstimate,
    /// The size of that sample.
    pub realizations: u64,
    /// If not, a search was cut short, and the estimate is a lower bound.
    pub is_complete: bool,
}

impl SampledTotal {
    fn of_census(census: &Census) -> Self {
        Self {
            estimate: census.mean_count(1),
            realizations: census.realizations,
            is_complete: census.has_all_of(1),
        }
    }
}

/// The total from a census, which grows as it is sampled. `None` where searches are out of reach.
pub(in crate::analysis) fn stand_in(
    ensemble: &Ensemble,
    plan: &Plan,
    job: &mut Job<Option<SampledTotal>>,
) -> Result<Option<SampledTotal>> {
    if !is_searchable(ensemble.network()) {
        return Ok(None);
    }
    let sample_plan = plan.sample_plan(false);
    let network = ensemble.network();
    let effort = stationary_effort(network, Steps::USUAL);
    let taker = CensusTaker::new(network, ensemble.stimuli(), effort, plan.seed, &job.control)?;
    if !taker.forecast.is_in_reach {
        return Ok(None);
    }
    job.sample(&taker, None, sample_plan, |census| {
        Some(SampledTotal::of_census(census))
    })
}

fn stationary_effort(network: &Network, budget: Steps) -> Effort {
    Effort {
        periods: Some(Periods::STATIONARY),
        budget,
        ..Effort::for_size(network.neurons())
    }
}

/// The total if it can be had in reasonable time, and what a reader should know about it.
pub(super) fn sampled_total(
    ensemble: &Ensemble,
    query: &StatesQuery,
    tally: &Tally,
    control: &Control,
) -> Result<(Option<SampledTotal>, Option<Note>)> {
    let network = &**ensemble.network();
    let plan = &query.plan;
    let has_all_states = !network.has_classes() && matches!(tally.rows, Rows::All(_));
    let is_wanted = query.states.is_empty() && query.wants(Quantity::PHere);
    if tally.realizations() == 0 || !(has_all_states || is_wanted && is_searchable(network)) {
        return Ok((None, None));
    }

    let sample_plan = plan.sample_plan(false);
    let budget = match plan.realizations {
        None if !has_all_states => UNASKED_SEARCH,
        _ => Steps::USUAL,
    };
    let effort = stationary_effort(network, budget);
    let taker = CensusTaker::new(network, ensemble.stimuli(), effort, plan.seed, control)?;
    let census = |realizations: u64| {
        let sample_plan = SamplePlan {
            realizations: Some(realizations),
            ..sample_plan
        };
        Job::new(control.clone()).sample(&taker, None, sample_plan, Census::clone)
    };
    if has_all_states {
        let affordable = (UNASKED_TIME / taker.cost()) as u64;
        let sweeping = Sweep::new(network, plan.seed).map_or(0.0, |sweep| sweep.cost());
        let share = (SPREAD_TIME * sweeping / (CENSUS_SETUP + taker.cost())).min(1.0);
        let wanted = SPREAD_REALIZATIONS.max((share * tally.realizations() as f64) as u64);
        let realizations = affordable.clamp(MIN_REALIZATIONS, wanted);
        return Ok((Some(from_tally(tally, &census(realizations)?)), None));
    }

    let realizations = affordable(plan, taker.cost(), tally.realizations());
    if !taker.forecast.is_in_reach || realizations == 0 {
        return Ok((None, None));
    }
    let total = SampledTotal::of_census(&census(realizations)?);
    let note = (realizations < tally.realizations()).then_some(Note::TotalFromFirst(realizations));
    Ok((Some(total), note))
}

pub(in crate::analysis) fn is_searchable(network: &Network) -> bool {
    network.mean_connections() <= MAX_MEAN_DEGREE * network.neurons() as f64
        && Realization::drawing_work(network) <= MAX_DRAWING_WORK
}

/// All the `wanted` realizations if they are quick enough, and else a power of ten, or 0.
pub(in crate::analysis) fn affordable(plan: &Plan, cost: f64, wanted: u64) -> u64 {
    let affords = |count: u64| match plan.realizations {
        Some(_) => Budget::BATCH.affords(cost, count),
        None => cost * count as f64 <= UNASKED_TIME,
    };
    let powers = (MIN_REALIZATIONS.ilog10()..=wanted.ilog10())
        .rev()
        .map(|power| 10_u64.pow(power));
    std::iter::once(wanted)
        .chain(powers)
        .find(|&count| affords(count))
        .unwrap_or(0)
}

/// A tally of all states has the mean. It lacks each realization's own count, so the spread comes
/// from a census of a few.
fn from_tally(tally: &Tally, census: &Census) -> SampledTotal {
    let realizations = tally.realizations();
    let sum: f64 = (0..tally.rows.len())
        .map(|row| tally.get(row, Tally::HERE))
        .sum();
    let mean = sum / realizations as f64;
    // Whole numbers with a mean of f above a whole one have a variance of at least f (1 − f).
    let variance = variance_in(census, realizations).max(mean.fract() * (1.0 - mean.fract()));
    let sum_of_squares = realizations as f64 * (variance + mean * mean);
    SampledTotal {
        estimate: MeanEstimate::of_count(sum, sum_of_squares, realizations),
        realizations,
        is_complete: true,
    }
}

/// The variance of the count in so many realizations, from a census of the first few. A few tend to
/// understate it, so one standard error is added: `m₂ + √((m₄ − m₂²) (1/few − 1/realizations))`.
fn variance_in(census: &Census, realizations: u64) -> f64 {
    let few = census.realizations as f64;
    let MeanEstimate { mean, sd, .. } = census.mean_count(1);
    let variance = sd * sd;
    let terms = census.stationary.iter().map(|(count, &hits)| {
        hits as f64 * ((approximately(count) - mean).powi(2) - variance).powi(2)
    });
    let unseen = (1.0 / few - 1.0 / realizations as f64).max(0.0);
    variance + (terms.sum::<f64>() / few * unseen).sqrt()
}

//! The attractors of many realizations.

use std::ops::Range;

use super::budget::SamplePlan;
use super::job::{Job, Request};
use super::model::{Model, Shared};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::dynamics::{
    Census, Dynamics, Effort, MAX_ENUMERATED, PeriodCensus, Periods, enumeration_cost,
};
use crate::network::{Realization, RealizationId};
use crate::sampling::{Counts, Coverage, Estimator, MeanEstimate};
use crate::search::{Forecast, Search};

/// A search lists this many cycles of each period, so that one which is cut short has a count too.
const LISTED_CYCLES: usize = 64;

#[derive(Clone, PartialEq)]
pub struct CensusRequest {
    pub model: Shared<Model>,
    pub stimuli: Vec<f64>,
    pub effort: Effort,
    pub sample_plan: SamplePlan,
}

impl Request for CensusRequest {
    type Output = Census;

    fn run(&self, job: &mut Job<Census>) -> Result<Census> {
        let earlier = job.earlier.as_deref().cloned();
        let taker = CensusTaker::new(self, &job.control)?;
        job.survey(&taker, earlier, self.sample_plan, Census::clone)
    }

    fn follows(&self, earlier: &Self) -> bool {
        self.model == earlier.model
            && self.stimuli == earlier.stimuli
            && self.effort == earlier.effort
            && self.sample_plan.extends(earlier.sample_plan)
    }
}

impl Counts for Census {
    fn covered(&self) -> Coverage {
        Coverage::from(0..self.realizations)
    }

    fn absorb(&mut self, other: &Self) {
        self.merge(other);
    }
}

/// The mean number of attractors of one period, in so many realizations.
pub fn mean_count(counts: PeriodCensus, realizations: u64) -> MeanEstimate {
    MeanEstimate::of_count(counts.sum, counts.sum_of_squares, realizations)
}

/// The starts of one realization share its weights, so these intervals are taken across realizations.
/// Both values are lower bounds if some starts have not settled, and `None` without starts.
impl Census {
    /// Of all starts, the share that ends on an attractor of this period.
    pub fn share_of_starts(&self, period: u32) -> Option<MeanEstimate> {
        let sums = self.periods.get(&period)?.share_of_starts;
        (self.starts > 0)
            .then(|| MeanEstimate::of_share(sums.values, sums.squares, self.realizations))
    }

    /// The mean number of steps before a start first is on its attractor.
    pub fn mean_transient(&self) -> Option<MeanEstimate> {
        let sums = self.transient;
        (self.starts > 0)
            .then(|| MeanEstimate::of_count(sums.values, sums.squares, self.realizations))
    }
}

pub(super) struct CensusTaker<'a> {
    request: &'a CensusRequest,
    /// For one realization.
    pub forecast: Forecast,
}

impl<'a> CensusTaker<'a> {
    pub fn new(request: &'a CensusRequest, control: &Control) -> Result<Self> {
        Ok(Self {
            request,
            forecast: request.forecast(control)?,
        })
    }
}

impl CensusRequest {
    fn forecast(&self, control: &Control) -> Result<Forecast> {
        let network = &*self.model.network;
        let neurons = network.neurons();
        let enumeration = (neurons <= MAX_ENUMERATED).then(|| Forecast {
            steps: enumeration_cost(neurons),
            is_in_reach: true,
        });
        let mut total = Forecast {
            steps: 0.0,
            is_in_reach: true,
        };
        if self.effort.periods.is_none() {
            if let Some(enumeration) = enumeration {
                return Ok(enumeration);
            }
            total.steps = Realization::held_weights(network) * 5.0 * self.effort.starts as f64;
        }

        let search = Search {
            network,
            realization: &Realization::new(network, RealizationId::TRIAL)?,
            stimuli: &self.stimuli,
            budget: self.effort.budget,
            control,
        };
        for period in self
            .effort
            .periods
            .unwrap_or(Periods::STATIONARY)
            .with_divisors()
        {
            let forecast = search.forecast(&[], period as usize, 0)?;
            total.steps += forecast.steps;
            total.is_in_reach &= forecast.is_in_reach;
        }
        Ok(match enumeration {
            Some(enumeration) if !total.is_in_reach || enumeration.steps < total.steps => {
                enumeration
            }
            _ => total,
        })
    }
}

impl Estimator for CensusTaker<'_> {
    type Counts = Census;

    fn cost(&self) -> f64 {
        self.forecast.steps
    }

    fn parallel_blocks(&self) -> usize {
        // Each realization under way holds a table of all states, or of all weights.
        match self.request.model.network.neurons() {
            22..=MAX_ENUMERATED if self.request.effort.periods.is_none() => 1,
            1000.. => 1,
            _ => 8 * rayon::current_num_threads(),
        }
    }

    fn empty(&self) -> Result<Census> {
        Ok(Census::default())
    }

    fn count(&self, numbers: Range<u64>, control: &Control) -> Result<Census> {
        let CensusRequest {
            model,
            stimuli,
            effort,
            sample_plan,
        } = self.request;
        let has_cycles = effort
            .periods
            .is_some_and(|periods| periods != Periods::STATIONARY);
        let effort = Effort {
            listed: if has_cycles { LISTED_CYCLES } else { 0 },
            ..*effort
        };
        let control = control.for_part();
        let mut census = Census::default();
        for number in numbers {
            let realization = Realization::new(
                &model.network,
                RealizationId {
                    seed: sample_plan.seed,
                    number,
                },
            )?;
            let dynamics = Dynamics::new(&model.network, &realization, stimuli);
            census.add(&dynamics.attractors(effort, &control)?);
        }
        Ok(census)
    }
}

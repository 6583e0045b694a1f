//! A sample of some cycles, the sampled number of all, and the variance of the number of stationary states.

use crate::analysis::budget::{Budget, SamplePlan};
use crate::analysis::census::CensusTaker;
use crate::analysis::job::{Job, Request};
use crate::analysis::model::{Model, Shared};
use crate::analysis::report::sampled_total::{SampledTotal, affordable, is_searchable};
use crate::analysis::settings::Settings;
use crate::base::error::Result;
use crate::dynamics::{Census, Effort, Periods};
use crate::network::StateSequence;
use crate::sampling::{CycleSampler, CycleTally, Estimator};

#[derive(Clone, PartialEq)]
pub struct CycleTallyRequest {
    pub model: Shared<Model>,
    pub stimuli: Vec<f64>,
    pub cycles: Vec<StateSequence>,
    pub sample_plan: SamplePlan,
}

impl Request for CycleTallyRequest {
    type Output = CycleTally;

    fn run(&self, job: &mut Job<CycleTally>) -> Result<CycleTally> {
        let sampler = CycleSampler::new(
            &self.model.network,
            self.sample_plan.seed,
            &self.stimuli,
            &self.cycles,
        );
        let earlier = job.earlier.as_deref().cloned();
        job.sample(&sampler, earlier, self.sample_plan, CycleTally::clone)
    }

    fn follows(&self, earlier: &Self) -> bool {
        self.model == earlier.model
            && self.stimuli == earlier.stimuli
            && self.cycles == earlier.cycles
            && self.sample_plan.extends(earlier.sample_plan)
    }
}

/// The sampled number of cycles of period 2, by the complete search where that is in reach.
#[derive(Clone, PartialEq)]
pub struct CycleCountRequest {
    pub model: Shared<Model>,
    pub settings: Settings,
    /// The most that are searched.
    pub realizations: u64,
}

impl Request for CycleCountRequest {
    type Output = Option<SampledTotal>;

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output> {
        let network = &*self.model.network;
        if !is_searchable(network) {
            return Ok(None);
        }
        let effort = Effort {
            periods: Some(Periods::TWO),
            ..Effort::for_size(network.neurons())
        };
        let Settings { stimuli, seed, .. } = &self.settings;
        let taker = CensusTaker::new(network, stimuli, effort, *seed, &job.control)?;
        let realizations = affordable(&self.settings.plan(), taker.cost(), self.realizations);
        if !taker.forecast.is_in_reach || realizations == 0 {
            return Ok(None);
        }
        let sample_plan = SamplePlan {
            realizations: Some(realizations),
            ..self.settings.sample_plan(Budget::BATCH, false)
        };
        let census =
            Job::new(job.control.clone()).sample(&taker, None, sample_plan, Census::clone)?;
        Ok(Some(SampledTotal {
            estimate: census.mean_count(2),
            realizations,
            is_complete: census.has_all_of(2),
        }))
    }
}

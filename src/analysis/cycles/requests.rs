//! A sample of some cycles, and the variance of the number of stationary states.

use crate::analysis::budget::Quota;
use crate::analysis::job::{Job, Request};
use crate::analysis::model::{Model, Shared};
use crate::base::error::{Result, refuse};
use crate::exact::{Exact, SecondMoment};
use crate::network::StateSequence;
use crate::sampling::{CycleSampler, CycleTally};

#[derive(Clone, PartialEq)]
pub(crate) struct CycleTallyRequest {
    pub model: Shared<Model>,
    pub stimuli: Vec<f64>,
    pub cycles: Vec<StateSequence>,
    pub quota: Quota,
}

impl Request for CycleTallyRequest {
    type Output = CycleTally;

    fn run(&self, job: &mut Job<CycleTally>) -> Result<CycleTally> {
        let sampler = CycleSampler::new(
            &self.model.network,
            self.quota.seed,
            &self.stimuli,
            &self.cycles,
        );
        let earlier = job.earlier.as_deref().cloned();
        job.sample(&sampler, earlier, self.quota, CycleTally::clone)
    }

    fn follows(&self, earlier: &Self) -> bool {
        self.model == earlier.model
            && self.stimuli == earlier.stimuli
            && self.cycles == earlier.cycles
            && self.quota.extends(earlier.quota)
    }
}

#[derive(Clone, PartialEq)]
pub(crate) struct VarianceRequest {
    pub model: Shared<Model>,
    pub stimuli: Vec<f64>,
}

impl Request for VarianceRequest {
    type Output = SecondMoment;
    const IS_BULKY: bool = true;

    fn run(&self, job: &mut Job<SecondMoment>) -> Result<SecondMoment> {
        let network = &*self.model.network;
        let Some(pairs) = network.all_pairs() else {
            refuse!(
                "the exact variance sums over all pairs of {}, which are too many here: the limit is 10 \
                 different neurons, one population of 182, or two of about 20 and 10",
                network.row_noun()
            );
        };
        Exact::controlled(network, job.control.clone()).second_moment(&pairs, &self.stimuli)
    }
}

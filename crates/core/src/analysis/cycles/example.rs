//! The first realization of a seed that has a given cycle of period 2, or any cycle of its class.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;

use crate::analysis::job::{Job, Request};
use crate::analysis::model::{Model, Shared};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::dynamics::{Dynamics, Effort, Periods};
use crate::network::{Realization, RealizationId, StatePair};
use crate::search::{Search, Steps};

/// The work for all realizations together, in nanoseconds on one core: a wait that a user can bear.
const EFFORT: f64 = 1e10;
/// A cycle with a probability of 1e-5 is missed in so many with probability 5e-5.
const MAX_REALIZATIONS: u64 = 1_000_000;
/// The work between two turns of other requests on the thread pool.
const ROUND_EFFORT: f64 = 5e7;
/// The search of one realization, so that the effort covers at least a hundred.
const BUDGET: Steps = Steps(100_000_000);
/// Where the search is out of reach, so many starts are followed for so many steps.
const STARTS: usize = 8;
const STEPS: usize = 100;

#[derive(Clone, PartialEq)]
pub struct ExampleRequest {
    pub model: Shared<Model>,
    pub stimuli: Vec<f64>,
    pub seed: u64,
    pub cycle: StatePair,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Example {
    Found {
        realization: u64,
        /// The cycle's first state.
        start: Vec<bool>,
    },
    NotFound {
        realizations: u64,
        /// If not, one of them may have a cycle of the class that was missed.
        is_certain: bool,
    },
}

/// How each realization is examined.
struct Plan {
    /// How to look for the other cycles of a class. One cycle needs no more than its two steps.
    effort: Option<Effort>,
    cost: f64,
}

impl ExampleRequest {
    fn plan(&self, control: &Control) -> Result<Plan> {
        let network = &*self.model.network;
        let of_step = Realization::held_weights(network) / 2.0 + 5.0 * network.neurons() as f64;
        let drawing = 10.0 * Realization::drawing_work(network) + 500.0;
        if self.cycle.ln_cycles() == 0.0 {
            return Ok(Plan {
                effort: None,
                cost: drawing + 2.0 * of_step,
            });
        }

        let usual = Effort::for_size(network.neurons());
        let trial = Search {
            network,
            realization: &Realization::new(network, RealizationId::TRIAL)?,
            stimuli: &self.stimuli,
            budget: BUDGET,
            control,
        };
        let forecast = trial.forecast(&[], 2, usual.listed)?;
        let (cost, periods, budget) = if forecast.is_in_reach {
            (forecast.steps, Some(Periods::TWO), BUDGET)
        } else {
            ((STARTS * STEPS) as f64 * of_step, None, Steps(1))
        };
        let effort = Effort {
            starts: STARTS,
            steps: STEPS,
            periods,
            budget,
            ..usual
        };
        Ok(Plan {
            effort: Some(effort),
            cost: drawing + cost,
        })
    }

    /// The cycle's first state, if `state` lies on the cycle or on another of its class.
    fn start_through(&self, dynamics: &Dynamics, state: &[bool]) -> Option<Vec<bool>> {
        let next = dynamics.step(state);
        let pair = self.model.network.pair_of(state, &next);
        if pair.as_cycle() != self.cycle || dynamics.step(&next) != state {
            return None;
        }
        Some(if pair == self.cycle {
            state.to_vec()
        } else {
            next
        })
    }
}

impl Request for ExampleRequest {
    type Output = Example;

    fn run(&self, job: &mut Job<Example>) -> Result<Example> {
        let network = &*self.model.network;
        let control = &job.control;
        let part = control.for_part();
        let plan = self.plan(&part)?;
        let [first, _] = self.cycle.neurons();
        let is_certain = AtomicBool::new(true);

        let start_in = |number: u64| -> Result<Option<Vec<bool>>> {
            control.advance(1)?;
            let seed = self.seed;
            let realization = Realization::new(network, RealizationId { seed, number })?;
            let dynamics = Dynamics::new(network, &realization, &self.stimuli);
            let start = self.start_through(&dynamics, &first);
            let Some(effort) = plan.effort.filter(|_| start.is_none()) else {
                return Ok(start);
            };
            let found = dynamics.attractors(effort, &part)?;
            let count = found.counts.get(&2);
            let has_all =
                count.is_some_and(|count| count.is_complete && count.listed < effort.listed);
            is_certain.fetch_and(found.is_complete || has_all, Relaxed);
            let mut cycles = found.list.iter().filter(|attractor| attractor.period == 2);
            Ok(cycles.find_map(|&cycle| {
                self.start_through(&dynamics, &found.first(cycle, network.neurons()))
            }))
        };
        let example_in = |realization: u64| {
            let start = start_in(realization).transpose()?;
            Some(start.map(|start| Example::Found { realization, start }))
        };

        let realizations = ((EFFORT / plan.cost) as u64).clamp(1, MAX_REALIZATIONS);
        let round = ((ROUND_EFFORT / plan.cost) as usize).max(rayon::current_num_threads());
        control.begin("realizations searched (Esc stops)", realizations);
        for from in (0..realizations).step_by(round) {
            let numbers = from..realizations.min(from + round as u64);
            if let Some(example) = numbers.into_par_iter().find_map_first(example_in) {
                return example;
            }
        }
        Ok(Example::NotFound {
            realizations,
            is_certain: is_certain.into_inner(),
        })
    }
}

//! The first realization of a seed that has a given cycle of period 2, or any cycle of its class.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::candidates::{STEPS_OF_STARTS, finding_effort};
use crate::analysis::ensemble::Ensemble;
use crate::analysis::job::{Job, Query};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::dynamics::{Dynamics, Effort};
use crate::network::{Network, Realization, RealizationId, StatePair};
use crate::search::Steps;

/// The work for all realizations together, in nanoseconds on one core: a wait that a user can bear.
const EFFORT: f64 = 1e10;
/// A cycle with a probability of 1e-5 is missed in so many with probability 5e-5.
const MAX_REALIZATIONS: u64 = 1_000_000;
/// The work between two turns of other queries on the thread pool.
const ROUND_EFFORT: f64 = 5e7;
/// The search of one realization, so that the effort covers at least a hundred.
const BUDGET: Steps = Steps(100_000_000);

/// Asks for the first realization that has a cycle of period 2. It gives up after about ten seconds.
#[derive(Debug, Clone, PartialEq)]
pub struct CycleExampleQuery {
    /// The seed of the realizations.
    pub seed: u64,
    /// As by [`StatePair::as_cycle`]. Of a class, any cycle will do.
    pub cycle: StatePair,
}

/// The answer to a [`CycleExampleQuery`].
#[derive(Debug, Clone, PartialEq)]
pub enum CycleExample {
    /// A realization has it.
    Found {
        /// Its number.
        realization: u64,
        /// The cycle's first state.
        start: Vec<bool>,
    },
    /// None of the first realizations was seen to have it.
    NotFound {
        /// How many were searched.
        realizations: u64,
        /// If not, one of them may have a cycle of the class that was missed.
        is_certain: bool,
    },
}

impl CycleExampleQuery {
    /// How to look for the other cycles of a class, and the cost of one realization. A single cycle
    /// needs no more than its two steps.
    fn effort(&self, ensemble: &Ensemble, control: &Control) -> Result<(Option<Effort>, f64)> {
        let network = ensemble.network();
        let of_step = Realization::held_weights(network) / 2.0 + 5.0 * network.neurons() as f64;
        let drawing = 10.0 * Realization::drawing_work(network) + 500.0;
        if self.cycle.ln_cycles() == 0.0 {
            return Ok((None, drawing + 2.0 * of_step));
        }
        let listed = Effort::for_size(network.neurons()).listed;
        let (effort, by_search) =
            finding_effort(network, ensemble.stimuli(), BUDGET, listed, control)?;
        let cost = by_search.unwrap_or(STEPS_OF_STARTS * of_step);
        Ok((Some(effort), drawing + cost))
    }

    /// The cycle's first state, if `state` lies on the cycle or on another of its class.
    fn start_through(
        &self,
        network: &Network,
        dynamics: &Dynamics,
        state: &[bool],
    ) -> Option<Vec<bool>> {
        let next = dynamics.step(state);
        let pair = network.pair_of(state, &next);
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

impl Query for CycleExampleQuery {
    type Answer = CycleExample;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<CycleExample>) -> Result<CycleExample> {
        let network = ensemble.network();
        let control = &job.control;
        let part = control.for_part();
        let (effort, cost) = self.effort(ensemble, &part)?;
        let [first, _] = self.cycle.neurons();
        let is_certain = AtomicBool::new(true);

        let start_in = |number: u64| -> Result<Option<Vec<bool>>> {
            control.advance(1)?;
            let seed = self.seed;
            let realization = Realization::new(network, RealizationId { seed, number })?;
            let dynamics = Dynamics::new(network, &realization, ensemble.stimuli());
            let start = self.start_through(network, &dynamics, &first);
            let Some(effort) = effort.filter(|_| start.is_none()) else {
                return Ok(start);
            };
            let found = dynamics.attractors(effort, &part)?;
            let count = found.counts.get(&2);
            let has_all =
                count.is_some_and(|count| count.is_complete && count.listed < effort.listed);
            is_certain.fetch_and(found.is_complete || has_all, Relaxed);
            let mut cycles = found.list.iter().filter(|attractor| attractor.period == 2);
            Ok(cycles.find_map(|&cycle| {
                self.start_through(network, &dynamics, &found.first(cycle, network.neurons()))
            }))
        };
        let example_in = |realization: u64| {
            let start = start_in(realization).transpose()?;
            Some(start.map(|start| CycleExample::Found { realization, start }))
        };

        let realizations = ((EFFORT / cost) as u64).clamp(1, MAX_REALIZATIONS);
        let round = ((ROUND_EFFORT / cost) as usize).max(rayon::current_num_threads());
        control.begin("realizations searched", realizations);
        for from in (0..realizations).step_by(round) {
            let numbers = from..realizations.min(from + round as u64);
            if let Some(example) = numbers.into_par_iter().find_map_first(example_in) {
                return example;
            }
        }
        Ok(CycleExample::NotFound {
            realizations,
            is_certain: is_certain.into_inner(),
        })
    }
}

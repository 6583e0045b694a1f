//! Tasks about the dynamics of realizations.

use super::{Job, Model, Quota, Shared, Task};
use crate::base::error::Result;
use crate::dynamics::{Attractor, Attractors, Census, Dynamics, Effort, Update};
use crate::network::{Realization, RealizationId, Stream};
use crate::report::CensusTaker;
use crate::sampling::Estimator;

/// The weights of one realization.
#[derive(Clone, PartialEq)]
pub(crate) struct Realize {
    pub model: Shared<Model>,
    pub id: RealizationId,
}

impl Task for Realize {
    type Output = Realization;

    fn run(&self, _: &mut Job<Realization>) -> Result<Realization> {
        Realization::new(&self.model.network, self.id)
    }
}

/// The attractors of a realization.
#[derive(Clone, PartialEq)]
pub(crate) struct Attract {
    pub model: Shared<Model>,
    pub realization: Shared<Realization>,
    pub stimuli: Vec<f64>,
}

impl Task for Attract {
    type Output = Attractors;

    fn run(&self, job: &mut Job<Attractors>) -> Result<Attractors> {
        self.dynamics()
            .attractors(Effort::for_size(self.realization.neurons()), &job.control)
    }
}

impl Attract {
    fn dynamics(&self) -> Dynamics<'_> {
        Dynamics::new(&self.model.network, &self.realization, &self.stimuli)
    }
}

/// One attractor's states in order of time, and its box.
#[derive(Clone, PartialEq)]
pub(crate) struct Cycle {
    pub of: Attract,
    pub found: Shared<Attractors>,
    pub attractor: Attractor,
}

impl Task for Cycle {
    type Output = (Vec<Vec<bool>>, Vec<[f64; 2]>);

    fn run(&self, _: &mut Job<Self::Output>) -> Result<Self::Output> {
        let dynamics = self.of.dynamics();
        let states = dynamics.states(&self.found, self.attractor);
        let ends = dynamics.cycle_box(&states);
        Ok((states, ends))
    }
}

/// A trajectory of `columns` states, `stride` steps apart.
#[derive(Clone, PartialEq)]
pub(crate) struct Trace {
    pub of: Attract,
    pub start: Vec<bool>,
    pub update: Update,
    pub columns: usize,
    pub stride: usize,
}

pub(crate) struct Traced {
    pub states: Vec<Vec<bool>>,
    /// The column from which it repeats, and its period.
    pub settled: Option<(usize, usize)>,
}

impl Task for Trace {
    type Output = Traced;

    fn run(&self, job: &mut Job<Traced>) -> Result<Traced> {
        let dynamics = self.of.dynamics();
        let rng = &mut self.of.realization.id.generator(Stream::Updates);
        let mut state = self.start.clone();
        let mut states = Vec::new();
        let mut settled = None;
        for column in 0..self.columns {
            settled = settled.or_else(|| match self.update {
                Update::Sync => states
                    .iter()
                    .position(|old| *old == state)
                    .map(|first| (first, column - first)),
                Update::Async => (dynamics.step(&state) == state).then_some((column, 1)),
            });
            states.push(state.clone());
            for _ in 0..self.stride {
                job.control.check()?;
                dynamics.advance(&mut state, self.update, rng);
            }
        }
        Ok(Traced { states, settled })
    }
}

/// The attractors of many realizations.
#[derive(Clone, PartialEq)]
pub(crate) struct TakeCensus {
    pub model: Shared<Model>,
    pub stimuli: Vec<f64>,
    pub quota: Quota,
}

impl Task for TakeCensus {
    type Output = Census;

    fn run(&self, job: &mut Job<Census>) -> Result<Census> {
        let network = &*self.model.network;
        let effort = Effort::for_size(network.neurons());
        let taker = CensusTaker {
            network,
            stimuli: &self.stimuli,
            seed: self.quota.seed,
            effort,
        };
        let total = job.earlier.as_deref().cloned().unwrap_or_default();
        let covered = (0..total.realizations).into();
        job.sample(
            &taker,
            (total, covered),
            self.quota.goal(taker.cost()),
            Census::absorb,
            Census::clone,
        )
    }

    fn follows(&self, earlier: &Self) -> bool {
        (&self.model, &self.stimuli) == (&earlier.model, &earlier.stimuli)
            && self.quota.extends(earlier.quota)
    }
}

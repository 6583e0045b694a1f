//! The dynamics of realizations: attractors, trajectories, and a census of many.

use std::ops::Range;

use super::budget::Quota;
use super::job::{Job, Request};
use super::model::{Model, Shared};
use super::note::Note;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::remedy::Remedy;
use crate::dynamics::{
    Attractor, Attractors, Census, Cycle, Dynamics, Effort, MAX_ENUMERATED, Recording, Trajectory,
    Update,
};
use crate::network::{Realization, RealizationId};
use crate::sampling::{Counts, Coverage, Estimator};

/// The weights of one realization.
#[derive(Clone, PartialEq)]
pub(crate) struct RealizationRequest {
    pub model: Shared<Model>,
    pub id: RealizationId,
}

impl Request for RealizationRequest {
    type Output = Realization;

    fn run(&self, _: &mut Job<Realization>) -> Result<Realization> {
        Realization::new(&self.model.network, self.id)
    }
}

/// The attractors of a realization.
#[derive(Clone, PartialEq)]
pub(crate) struct AttractorsRequest {
    pub model: Shared<Model>,
    pub realization: Shared<Realization>,
    pub stimuli: Vec<f64>,
    pub effort: Effort,
}

impl AttractorsRequest {
    fn dynamics(&self) -> Dynamics<'_> {
        Dynamics::new(&self.model.network, &self.realization, &self.stimuli)
    }
}

impl Request for AttractorsRequest {
    type Output = Attractors;

    fn run(&self, job: &mut Job<Attractors>) -> Result<Attractors> {
        self.dynamics().attractors(self.effort, &job.control)
    }
}

/// One attractor's states in order of time, and its box.
#[derive(Clone, PartialEq)]
pub(crate) struct CycleRequest {
    pub of: AttractorsRequest,
    pub found: Shared<Attractors>,
    pub attractor: Attractor,
}

impl Request for CycleRequest {
    type Output = Cycle;

    fn run(&self, _: &mut Job<Cycle>) -> Result<Cycle> {
        Ok(self.of.dynamics().cycle(&self.found, self.attractor))
    }
}

/// The states that follow one start.
#[derive(Clone, PartialEq)]
pub(crate) struct TrajectoryRequest {
    pub of: AttractorsRequest,
    pub start: Vec<bool>,
    pub update: Update,
    pub recording: Recording,
}

impl Request for TrajectoryRequest {
    type Output = Trajectory;

    fn run(&self, job: &mut Job<Trajectory>) -> Result<Trajectory> {
        self.of
            .dynamics()
            .trajectory(&self.start, self.update, self.recording, &job.control)
    }
}

/// The attractors of many realizations.
#[derive(Clone, PartialEq)]
pub(crate) struct CensusRequest {
    pub model: Shared<Model>,
    pub stimuli: Vec<f64>,
    pub effort: Effort,
    pub quota: Quota,
}

impl Request for CensusRequest {
    type Output = Census;

    fn run(&self, job: &mut Job<Census>) -> Result<Census> {
        let earlier = job.earlier.as_deref().cloned();
        job.sample(self, earlier, self.quota, Census::clone)
    }

    fn follows(&self, earlier: &Self) -> bool {
        self.model == earlier.model
            && self.stimuli == earlier.stimuli
            && self.effort == earlier.effort
            && self.quota.extends(earlier.quota)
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

impl Estimator for CensusRequest {
    type Counts = Census;

    fn cost(&self) -> f64 {
        let neurons = self.model.network.neurons();
        if neurons <= MAX_ENUMERATED {
            return 3000.0 + 10.0 * (neurons as f64).exp2();
        }
        (neurons * neurons) as f64 * (8.0 + 5.0 * self.effort.starts as f64)
    }

    fn parallel_blocks(&self) -> usize {
        // Each realization under way holds a table of all states, or of all weights.
        match self.model.network.neurons() {
            22..=MAX_ENUMERATED | 1000.. => 1,
            _ => rayon::current_num_threads(),
        }
    }

    fn empty(&self) -> Result<Census> {
        Ok(Census::default())
    }

    fn count(&self, numbers: Range<u64>, control: &Control) -> Result<Census> {
        let network = &*self.model.network;
        let mut census = Census::default();
        for number in numbers {
            let id = RealizationId {
                seed: self.quota.seed,
                number,
            };
            let realization = Realization::new(network, id)?;
            let dynamics = Dynamics::new(network, &realization, &self.stimuli);
            census.add(&dynamics.attractors(self.effort, control)?);
        }
        Ok(census)
    }
}

/// All that is asked about the dynamics at once.
pub(crate) struct DynamicsReport {
    pub of: AttractorsRequest,
    pub update: Update,
    pub attractors: Attractors,
    pub trajectory: Option<Trajectory>,
    pub census: Option<Census>,
    pub notes: Vec<Note>,
}

impl DynamicsReport {
    /// With the trajectory of any `start`, and a census of any `quota`.
    pub fn new(
        of: AttractorsRequest,
        update: Update,
        start: Option<&[bool]>,
        quota: Option<Quota>,
        control: &Control,
    ) -> Result<Self> {
        // The census goes first, since it is what may be refused as too long.
        let mut census = None;
        if let Some(quota) = quota {
            let request = CensusRequest {
                model: of.model.clone(),
                stimuli: of.stimuli.clone(),
                effort: of.effort,
                quota,
            };
            census = Some(request.answer(control)?);
        }
        let mut trajectory = None;
        if let Some(start) = start {
            let recording = Recording::UntilSettled {
                steps: of.effort.steps,
            };
            trajectory = Some(
                of.dynamics()
                    .trajectory(start, update, recording, control)?,
            );
        }
        let attractors = of.answer(control)?;
        let notes = Vec::from_iter(incompleteness(&attractors, of.effort));
        Ok(Self {
            of,
            update,
            attractors,
            trajectory,
            census,
            notes,
        })
    }

    /// The first attractors, each written out when it is reached, since there can be millions.
    pub fn cycles(&self, top: Option<usize>) -> impl Iterator<Item = (Attractor, Cycle)> {
        let dynamics = self.of.dynamics();
        let first = self
            .attractors
            .under(self.update)
            .take(top.unwrap_or(usize::MAX));
        first.map(move |attractor| (attractor, dynamics.cycle(&self.attractors, attractor)))
    }

    /// An attractor's basin. Asynchronous updates have other basins, which are not known.
    pub fn basin(&self, attractor: Attractor) -> Option<u32> {
        (self.update == Update::Sync).then_some(attractor.basin)
    }
}

fn incompleteness(found: &Attractors, effort: Effort) -> Option<Note> {
    if found.is_complete {
        return None;
    }
    let mut text = format!(
        "the list is incomplete: it comes from {} sampled starts",
        found.starts
    );
    if found.unsettled > 0 {
        text += &format!(
            ", of which {} had not settled after {} steps",
            found.unsettled, effort.steps
        );
    }
    Some(Note::new(text).with_remedy(Remedy::MoreStarts))
}

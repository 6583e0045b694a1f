//! The dynamics of one realization: its weights, its attractors and a trajectory.

use super::ensemble::Ensemble;
use super::job::{Job, Query};
use super::model::Shared;
use super::note::Note;
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::dynamics::{Attractor, Attractors, Cycle, Dynamics, Effort, Recording, Trajectory};
use crate::network::{Noise, Realization, RealizationId, Update};

const MAX_NEURONS_WITH_WAY: usize = 1000;

/// What one realization does in time. The default asks for the attractors of the first.
#[derive(Debug, Clone, PartialEq)]
pub struct DynamicsQuery {
    /// The seed of the realizations.
    pub seed: u64,
    /// Which of them, counted from 0.
    pub realization: u64,
    /// Whether to look for its attractors, which can take seconds.
    pub finds_attractors: bool,
    /// How hard to look. `None` is [`Effort::for_size`].
    pub effort: Option<Effort>,
    /// Where a trajectory starts, neuron by neuron.
    pub start: Option<Vec<bool>>,
    /// The trajectory's noise, in place of the network's. Attractors are those without any.
    pub noise: Option<Noise>,
    /// Which of its states are kept. `None` keeps all until it settles, within the effort's steps.
    pub recording: Option<Recording>,
}

impl Default for DynamicsQuery {
    fn default() -> Self {
        Self {
            seed: 0,
            realization: 0,
            finds_attractors: true,
            effort: None,
            start: None,
            noise: None,
            recording: None,
        }
    }
}

impl DynamicsQuery {
    /// Asks for nothing but the weights of a realization.
    pub fn weights(id: RealizationId) -> Self {
        Self {
            seed: id.seed,
            realization: id.number,
            finds_attractors: false,
            ..Self::default()
        }
    }

    fn id(&self) -> RealizationId {
        RealizationId {
            seed: self.seed,
            number: self.realization,
        }
    }
}

/// The answer to a [`DynamicsQuery`].
#[derive(Debug, Clone)]
pub struct DynamicsReport {
    /// What was asked.
    pub ensemble: Ensemble,
    /// The question.
    pub query: DynamicsQuery,
    /// The weights. While any answer holds them, the next query shares them, at any stimuli.
    pub realization: Shared<Realization>,
    /// Empty unless they were looked for. [`Self::cycles`] has those of the ensemble's rule.
    pub attractors: Shared<Attractors>,
    /// From the query's start, under the ensemble's rule.
    pub trajectory: Option<Shared<Trajectory>>,
    /// What a reader should know.
    pub notes: Vec<Note>,
}

impl Query for DynamicsQuery {
    type Answer = DynamicsReport;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<DynamicsReport>) -> Result<DynamicsReport> {
        let network = ensemble.network();
        let neurons = network.neurons();
        let effort = self.effort.unwrap_or(Effort::for_size(neurons));
        self.noise.map_or(Ok(()), Noise::check)?;
        let realization = ensemble.model.realization(self.id())?;
        let dynamics =
            Dynamics::new(network, &realization, ensemble.stimuli()).under_noise(self.noise);

        let mut trajectory = None;
        if let Some(start) = &self.start {
            if start.len() != neurons {
                refuse!(
                    "the start has {} neurons, and the network {neurons}",
                    start.len()
                );
            }
            let steps = effort.steps;
            let recording = self.recording.unwrap_or(Recording::UntilSettled { steps });
            let states = dynamics.trajectory(start, ensemble.update(), recording, &job.control)?;
            trajectory = Some(Shared::new(states));
        }
        let attractors = match &job.earlier {
            Some(earlier) => earlier.attractors.clone(),
            None if self.finds_attractors => {
                Shared::new(dynamics.attractors(effort, &job.control)?)
            }
            None => Shared::new(Attractors::default()),
        };
        Ok(DynamicsReport {
            ensemble: ensemble.clone(),
            query: self.clone(),
            notes: notes(&attractors, effort, ensemble.update()),
            realization,
            attractors,
            trajectory,
        })
    }

    /// The attractors of an answer without a trajectory serve every start.
    fn builds_on(&self, ensemble: &Ensemble, earlier: &DynamicsReport) -> bool {
        let without_start = Self {
            start: None,
            noise: None,
            recording: None,
            ..self.clone()
        };
        *ensemble == earlier.ensemble && without_start == earlier.query
    }
}

impl DynamicsReport {
    fn dynamics(&self) -> Dynamics<'_> {
        let ensemble = &self.ensemble;
        Dynamics::new(ensemble.network(), &self.realization, ensemble.stimuli())
    }

    /// The states and the box of one of its attractors.
    pub fn cycle(&self, attractor: Attractor) -> Cycle {
        self.dynamics().cycle(&self.attractors, attractor)
    }

    /// A start from which synchronous steps take long to reach a stationary state, if a brief search
    /// finds any. It does not search among more than 1,000 neurons.
    pub fn way_into(&self, state: &[bool], control: &Control) -> Result<Option<Vec<bool>>> {
        if state.len() > MAX_NEURONS_WITH_WAY {
            return Ok(None);
        }
        self.dynamics().way_into(state, control)
    }

    /// The attractors under the ensemble's rule. Each is written out when it is reached, since there
    /// can be millions.
    pub fn cycles(&self) -> impl Iterator<Item = (Attractor, Cycle)> {
        let dynamics = self.dynamics();
        let attractors = self.attractors.under(self.ensemble.update());
        attractors.map(move |attractor| (attractor, dynamics.cycle(&self.attractors, attractor)))
    }

    /// An attractor's basin. Asynchronous updates have other basins, which are not known.
    pub fn basin(&self, attractor: Attractor) -> Option<u32> {
        (self.ensemble.update() == Update::Sync).then_some(attractor.basin)
    }
}

fn notes(found: &Attractors, effort: Effort, update: Update) -> Vec<Note> {
    let mut notes = Vec::new();
    if update == Update::Sync && !found.is_complete && found.starts > 0 {
        notes.push(Note::SampledStarts {
            starts: found.starts,
            unsettled: found.unsettled,
            steps: effort.steps,
        });
    }
    let is_cut_short = |period| {
        found
            .counts
            .get(&period)
            .is_some_and(|count| !count.is_complete)
    };
    if effort.searched().iter().any(is_cut_short) {
        notes.push(Note::SearchCutShort(effort.budget));
    }
    let mut counts = found.counts.iter();
    if let Some((&period, count)) = counts.find(|(_, count)| count.count > count.listed.into()) {
        let listed = count.listed as u64;
        notes.push(Note::PartialAttractorList { listed, period });
    }
    notes
}

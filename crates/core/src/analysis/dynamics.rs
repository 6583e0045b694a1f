//! The dynamics of one realization: its attractors and trajectories.

use super::budget::SamplePlan;
use super::census::CensusRequest;
use super::job::{Job, Request};
use super::model::{Model, Shared};
use super::note::Note;
use super::survey::Ledger;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::dynamics::{
    Attractor, Attractors, Census, Cycle, Dynamics, Effort, Periods, Recording, Trajectory,
};
use crate::network::{Realization, RealizationId, Update};

/// The weights of one realization.
#[derive(Clone, PartialEq)]
pub struct RealizationRequest {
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
pub struct AttractorsRequest {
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
pub struct CycleRequest {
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
pub struct TrajectoryRequest {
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

/// All that is asked about the dynamics at once.
pub struct DynamicsReport {
    pub of: AttractorsRequest,
    pub update: Update,
    pub attractors: Attractors,
    pub trajectory: Option<Trajectory>,
    pub census: Option<Census>,
    pub notes: Vec<Note>,
}

impl DynamicsReport {
    /// With the trajectory of any `start`, and a census of any `plan`, whose sums go to its ledger.
    pub fn new(
        of: AttractorsRequest,
        update: Update,
        start: Option<&[bool]>,
        sample_plan: Option<(SamplePlan, &Ledger)>,
        control: &Control,
    ) -> Result<Self> {
        // The census goes first, since it is what may be refused as too long.
        let mut census = None;
        if let Some((sample_plan, ledger)) = sample_plan {
            let request = CensusRequest {
                model: of.model.clone(),
                stimuli: of.stimuli.clone(),
                effort: of.effort,
                sample_plan,
            };
            census = Some(ledger.keeping(request).answer(control)?);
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
        let notes = [
            starts_note(&attractors, of.effort),
            budget_note(&attractors, census.as_ref(), of.effort),
            listing_note(&attractors),
            census
                .as_ref()
                .and_then(|census| unsettled_note(census, of.effort)),
        ];
        let notes = notes.into_iter().flatten().collect();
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

/// Says so if a search ran out of its budget.
fn budget_note(found: &Attractors, census: Option<&Census>, effort: Effort) -> Option<Note> {
    let mut searched = effort.periods.unwrap_or(Periods::STATIONARY).iter();
    let is_cut_short = searched.any(|period| {
        !found.counts[&period].is_complete
            || census.is_some_and(|census| !census.has_all_of(period))
    });
    is_cut_short.then_some(Note::SearchCutShort(effort.budget))
}

/// Says so if attractors were counted that the list lacks.
fn listing_note(found: &Attractors) -> Option<Note> {
    let (period, count) = found
        .counts
        .iter()
        .find(|(_, count)| count.count > count.listed.into())?;
    Some(Note::PartialAttractorList {
        listed: count.listed as u64,
        period: *period,
    })
}

/// Says so if cycles and basins come from random starts.
fn starts_note(found: &Attractors, effort: Effort) -> Option<Note> {
    if found.is_complete || found.starts == 0 {
        return None;
    }
    Some(Note::SampledStarts {
        starts: found.starts as u64,
        unsettled: found.unsettled as u64,
        steps: effort.steps,
    })
}

/// Says so if starts of the census were given up.
fn unsettled_note(census: &Census, effort: Effort) -> Option<Note> {
    (census.unsettled > 0).then_some(Note::UnsettledCensus {
        starts: census.starts,
        unsettled: census.unsettled,
        steps: effort.steps,
    })
}

//! The attractors of many realizations.

use std::ops::Range;

use super::ensemble::Ensemble;
use super::job::{Job, Query};
use super::note::Note;
use super::plan::Plan;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::dynamics::{Census, Dynamics, Effort, MAX_ENUMERATED, Periods, enumeration_cost};
use crate::network::{Network, Realization, RealizationId, Update};
use crate::sampling::{Counts, Coverage, Estimator};
use crate::search::{Forecast, Search};

/// A search lists this many cycles of each period, so that one which is cut short has a count too.
const LISTED_CYCLES: usize = 64;

/// How many attractors of each period the realizations have, and where their starts end.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct CensusQuery {
    /// For each realization. `None` is [`Effort::for_size`].
    pub effort: Option<Effort>,
    /// The realizations. A census is always sampled, whatever the methods.
    pub plan: Plan,
}

/// The answer to a [`CensusQuery`]. A partial one is that of fewer realizations.
#[derive(Debug, Clone)]
pub struct CensusReport {
    /// What was asked.
    pub ensemble: Ensemble,
    /// The question.
    pub query: CensusQuery,
    /// It is of synchronous updates, whatever the ensemble's rule.
    pub census: Census,
    /// What a reader should know.
    pub notes: Vec<Note>,
}

impl Query for CensusQuery {
    type Answer = CensusReport;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<CensusReport>) -> Result<CensusReport> {
        self.plan.check()?;
        let network = ensemble.network();
        let effort = self.effort.unwrap_or(Effort::for_size(network.neurons()));
        let seed = self.plan.seed;
        let taker = CensusTaker::new(network, ensemble.stimuli(), effort, seed, &job.control)?;
        let earlier = job.earlier.as_ref().map(|report| report.census.clone());
        let report = |census: &Census| CensusReport {
            ensemble: ensemble.clone(),
            query: self.clone(),
            census: census.clone(),
            notes: notes(census, effort, ensemble.update()),
        };
        job.sample_and_keep(&taker, earlier, self.plan.sample_plan(false), report)
    }

    fn builds_on(&self, ensemble: &Ensemble, earlier: &CensusReport) -> bool {
        *ensemble == earlier.ensemble
            && self.effort == earlier.query.effort
            && self.plan.extends(&earlier.query.plan)
    }
}

fn notes(census: &Census, effort: Effort, update: Update) -> Vec<Note> {
    let mut notes = Vec::new();
    if effort.searched().iter().any(|one| !census.has_all_of(one)) {
        notes.push(Note::SearchCutShort(effort.budget));
    }
    if census.unsettled > 0 {
        notes.push(Note::UnsettledCensus {
            starts: census.starts,
            unsettled: census.unsettled,
            steps: effort.steps,
        });
    }
    if update == Update::Async && effort.periods != Some(Periods::STATIONARY) {
        notes.push(Note::SynchronousCensus);
    }
    notes
}

impl Counts for Census {
    fn covered(&self) -> Coverage {
        Coverage::from(0..self.realizations)
    }

    fn absorb(&mut self, other: &Self) {
        self.merge(other);
    }
}

/// Counts the attractors of the realizations of one seed.
pub(super) struct CensusTaker<'a> {
    network: &'a Network,
    stimuli: &'a [f64],
    effort: Effort,
    seed: u64,
    /// For one realization.
    pub forecast: Forecast,
}

impl<'a> CensusTaker<'a> {
    pub fn new(
        network: &'a Network,
        stimuli: &'a [f64],
        effort: Effort,
        seed: u64,
        control: &Control,
    ) -> Result<Self> {
        let has_cycles = effort.searched() != Periods::STATIONARY;
        let listed = if has_cycles { LISTED_CYCLES } else { 0 };
        Ok(Self {
            network,
            stimuli,
            effort: Effort { listed, ..effort },
            seed,
            forecast: forecast(network, stimuli, effort, control)?,
        })
    }
}

fn forecast(
    network: &Network,
    stimuli: &[f64],
    effort: Effort,
    control: &Control,
) -> Result<Forecast> {
    let neurons = network.neurons();
    let enumeration = (neurons <= MAX_ENUMERATED).then(|| Forecast {
        steps: enumeration_cost(neurons),
        is_in_reach: true,
    });
    let mut total = Forecast {
        steps: 0.0,
        is_in_reach: true,
    };
    if effort.periods.is_none() {
        if let Some(enumeration) = enumeration {
            return Ok(enumeration);
        }
        total.steps = Realization::held_weights(network) * 5.0 * effort.starts as f64;
    }

    let search = Search {
        network,
        realization: &Realization::new(network, RealizationId::TRIAL)?,
        stimuli,
        budget: effort.budget,
        control,
    };
    for period in effort.searched().with_divisors() {
        let forecast = search.forecast(&[], period as usize, 0)?;
        total.steps += forecast.steps;
        total.is_in_reach &= forecast.is_in_reach;
    }
    Ok(match enumeration {
        Some(enumeration) if !total.is_in_reach || enumeration.steps < total.steps => enumeration,
        _ => total,
    })
}

impl Estimator for CensusTaker<'_> {
    type Counts = Census;

    fn cost(&self) -> f64 {
        self.forecast.steps
    }

    fn parallel_blocks(&self) -> usize {
        // Each realization under way holds a table of all states, or of all weights.
        match self.network.neurons() {
            22..=MAX_ENUMERATED if self.effort.periods.is_none() => 1,
            1000.. => 1,
            _ => 8 * rayon::current_num_threads(),
        }
    }

    fn empty(&self) -> Result<Census> {
        Ok(Census::default())
    }

    fn count(&self, numbers: Range<u64>, control: &Control) -> Result<Census> {
        let control = control.for_part();
        let seed = self.seed;
        let mut census = Census::default();
        for number in numbers {
            let realization = Realization::new(self.network, RealizationId { seed, number })?;
            let dynamics = Dynamics::new(self.network, &realization, self.stimuli);
            census.add(&dynamics.attractors(self.effort, &control)?);
        }
        Ok(census)
    }
}

//! The attractors of many realizations.

use std::ops::Range;
use std::sync::Arc;

use super::ensemble::Ensemble;
use super::job::{Job, Query};
use super::note::Note;
use super::plan::Plan;
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::dynamics::{
    Arrivals, Census, Dynamics, Effort, MAX_ENUMERATED, Periods, enumeration_cost,
};
use crate::network::{Network, Noise, Protocol, Realization, RealizationId, Update, bit_string};
use crate::outcomes::{Circuit, Observer, Scalar, Starts, Study};
use crate::sampling::{Counts, Coverage, Estimator};
use crate::search::{Forecast, Search};

/// A search lists this many cycles of each period, so that one which is cut short has a count too.
const LISTED_CYCLES: usize = 64;

/// How many attractors of each period the realizations have, and where their starts end.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct CensusQuery {
    /// For each realization. `None` is [`Effort::for_census`].
    pub effort: Option<Effort>,
    /// The start in every realization, neuron by neuron, in place of all states alike.
    pub from: Option<Vec<bool>>,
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
    /// Under the ensemble's rule. Asynchronous updates have no cycles, and transients in single updates.
    pub census: Census,
    /// What a reader should know.
    pub notes: Vec<Note>,
}

impl CensusQuery {
    pub(super) fn effort(&self, ensemble: &Ensemble) -> Effort {
        let usual = || Effort::for_census(ensemble.network().neurons(), ensemble.update());
        self.effort.unwrap_or_else(usual)
    }
}

impl Query for CensusQuery {
    type Answer = CensusReport;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<CensusReport>) -> Result<CensusReport> {
        self.plan.check()?;
        let network = ensemble.network();
        let effort = self.effort(ensemble);
        let seed = self.plan.seed;
        let starts = CensusStarts::new(ensemble, self)?;
        let searched = match starts {
            CensusStarts::Asynchronous(..) => Some(Periods::STATIONARY),
            _ => effort.periods,
        };
        let searching = Effort {
            periods: searched,
            ..effort
        };
        let taker = CensusTaker {
            starts,
            ..CensusTaker::new(network, ensemble.stimuli(), searching, seed, &job.control)?
        };
        let earlier = job.earlier.as_ref().map(|report| report.census.clone());
        let report = |census: &Census| CensusReport {
            ensemble: ensemble.clone(),
            query: self.clone(),
            census: census.clone(),
            notes: notes(census, effort),
        };
        job.sample_and_keep(&taker, earlier, self.plan.sample_plan(false), report)
    }

    fn builds_on(&self, ensemble: &Ensemble, earlier: &CensusReport) -> bool {
        *ensemble == earlier.ensemble
            && (self.effort, &self.from) == (earlier.query.effort, &earlier.query.from)
            && self.plan.extends(&earlier.query.plan)
    }
}

fn notes(census: &Census, effort: Effort) -> Vec<Note> {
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

/// The starts whose ends a census counts.
enum CensusStarts<'a> {
    /// Those by which the attractors are found under synchronous updates, if there are any.
    Usual,
    One(&'a [bool]),
    /// So many of a study.
    Asynchronous(Box<Study<'a>>, u64),
}

impl<'a> CensusStarts<'a> {
    fn new(ensemble: &'a Ensemble, query: &'a CensusQuery) -> Result<Self> {
        let network = ensemble.network();
        let effort = query.effort(ensemble);
        match (&query.from, effort.periods, ensemble.update()) {
            (Some(from), ..) if from.len() != network.neurons() => {
                refuse!("the start is one of another network")
            }
            (Some(_), Some(_), _) => refuse!(
                "a census by search alone follows no start; leave out the start or the periods"
            ),
            (None, Some(_), _) | (None, None, Update::Sync) => Ok(Self::Usual),
            (Some(from), None, Update::Sync) => Ok(Self::One(from)),
            (from, None, Update::Async) => {
                let protocol = Protocol {
                    from: from.as_deref().map(bit_string),
                    // A start is followed for two horizons.
                    horizon: Some((effort.steps as u32 / 2).max(2)),
                    noise: Some(Noise::Flip(0.0)),
                    ..Protocol::default()
                };
                let observer = Arc::new(Observer::of_few(network, None, None));
                let study = Study::new(
                    network,
                    ensemble.stimuli(),
                    Update::Async,
                    &protocol,
                    observer,
                )?;
                Ok(Self::Asynchronous(Box::new(study), effort.starts as u64))
            }
        }
    }
}

fn asynchronous_arrivals(
    study: &Study,
    id: RealizationId,
    starts: u64,
    control: &Control,
) -> Result<Arrivals> {
    let circuit = Circuit::draw(study.network, id)?;
    let sums = study.simulate(&circuit, &Starts::of(id, 0..starts), control)?;
    let sum_of = |scalar| sums.scalars[study.observer.place(scalar)].sum.round() as u64;
    Ok(Arrivals {
        starts,
        unsettled: sum_of(Scalar::Undecided),
        transient_steps: sum_of(Scalar::Transient),
        by_period: [(1, sum_of(Scalar::Settled))].into(),
    })
}

/// Counts the attractors of the realizations of one seed.
pub(super) struct CensusTaker<'a> {
    network: &'a Network,
    stimuli: &'a [f64],
    effort: Effort,
    starts: CensusStarts<'a>,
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
            starts: CensusStarts::Usual,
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
        match self.starts {
            CensusStarts::Asynchronous(_, starts) => {
                self.forecast.steps + (1 + starts) as f64 * Circuit::drawing_cost(self.network)
            }
            _ => self.forecast.steps,
        }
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
            let mut found = dynamics.attractors(self.effort, &control)?;
            let arrivals = match &self.starts {
                CensusStarts::Usual => Arrivals::from(&found),
                CensusStarts::One(start) => {
                    dynamics.arrival_from(start, self.effort.steps, &mut found, &control)?
                }
                CensusStarts::Asynchronous(study, starts) => {
                    let arrivals = asynchronous_arrivals(study, realization.id, *starts, &control)?;
                    if arrivals.by_period[&1] > 0 {
                        found.note_one_of(1);
                    }
                    arrivals
                }
            };
            census.add(&found, &arrivals);
        }
        Ok(census)
    }
}

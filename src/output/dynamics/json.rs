//! Attractors, a trajectory and a census as JSON.

use serde::Serialize;

use crate::analysis::DynamicsReport;
use crate::dynamics::{Attractor, Census, Cycle, Update, bit_string};
use crate::network::Ends;
use crate::output::json::{Lazy, Object, by_stimulus};
use crate::sampling::Frequency;

#[derive(Serialize)]
struct DynamicsJson<'a, Attractors> {
    stimuli: Object<'a, f64>,
    realization: u64,
    seed: u64,
    update: Update,
    complete: bool,
    starts: u64,
    unsettled: u64,
    attractors: Attractors,
    #[serde(flatten)]
    trajectory: Option<TrajectoryJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    census: Option<CensusJson>,
}

#[derive(Serialize)]
struct AttractorJson<'a> {
    states: Vec<String>,
    basin: Option<u32>,
    period: u32,
    #[serde(flatten)]
    ends: Ends<Object<'a, f64>>,
}

#[derive(Serialize)]
struct TrajectoryJson {
    trajectory: Vec<String>,
    settled: bool,
}

#[derive(Serialize)]
struct CensusJson {
    realizations: u64,
    periods: Vec<PeriodJson>,
    stationary: Vec<StationaryJson>,
}

#[derive(Serialize)]
struct PeriodJson {
    period: u32,
    #[serde(flatten)]
    share: ShareJson,
}

#[derive(Serialize)]
struct StationaryJson {
    states: u64,
    #[serde(flatten)]
    share: ShareJson,
}

#[derive(Serialize)]
struct ShareJson {
    probability: f64,
    interval: [f64; 2],
}

/// With the first `top` attractors.
pub(crate) fn json(report: &DynamicsReport, top: Option<usize>) -> impl Serialize {
    let network = &*report.of.model.network;
    let attractor = move |(attractor, cycle): (Attractor, Cycle)| AttractorJson {
        states: bit_strings(&cycle.states),
        basin: report.basin(attractor),
        period: attractor.period,
        ends: Ends::from_fn(|end| by_stimulus(network, |stimulus| cycle.ends[stimulus][end])),
    };
    DynamicsJson {
        stimuli: by_stimulus(network, |stimulus| report.of.stimuli[stimulus]),
        realization: report.of.realization.id.number,
        seed: report.of.realization.id.seed,
        update: report.update,
        complete: report.attractors.is_complete,
        starts: report.attractors.starts,
        unsettled: report.attractors.unsettled,
        attractors: Lazy(move || report.cycles(top).map(attractor)),
        trajectory: report.trajectory.as_ref().map(|trajectory| TrajectoryJson {
            trajectory: bit_strings(&trajectory.states),
            settled: trajectory.settled.is_some(),
        }),
        census: report.census.as_ref().map(census_json),
    }
}

fn bit_strings(states: &[Vec<bool>]) -> Vec<String> {
    states.iter().map(|state| bit_string(state)).collect()
}

fn census_json(census: &Census) -> CensusJson {
    let share = |hits: u64| {
        let frequency = Frequency {
            hits,
            trials: census.realizations,
        };
        ShareJson {
            probability: frequency.value(),
            interval: frequency.interval(),
        }
    };
    let period = |(&period, &hits)| PeriodJson {
        period,
        share: share(hits),
    };
    let stationary = |(&states, &hits)| StationaryJson {
        states,
        share: share(hits),
    };
    CensusJson {
        realizations: census.realizations,
        periods: census.periods.iter().map(period).collect(),
        stationary: census.stationary.iter().map(stationary).collect(),
    }
}

//! Attractors, a trajectory and a census as JSON.

use std::f64::consts::LN_10;

use multistab_core::answer::Trajectory;
use multistab_core::answer::{
    Attractor, CensusReport, Count, Cycle, Frequency, MeanEstimate, approximately, ln_count,
};
use multistab_core::model::{Ends, Population, bit_string};
use multistab_core::{Network, Noise, Update};
use serde::Serialize;

use super::{Findings, active_in, has_few_bits};
use crate::output::json::{Lazy, Number, Object, Variant, by_stimulus, noise};

#[derive(Serialize)]
struct DynamicsJson<'a, Attractors> {
    #[serde(skip_serializing_if = "Option::is_none")]
    neurons: Option<Vec<String>>,
    stimuli: Object<'a, f64>,
    #[serde(flatten)]
    variant: Variant<'a>,
    /// Where they are random.
    #[serde(skip_serializing_if = "Option::is_none")]
    thresholds: Option<Vec<f64>>,
    realization: u64,
    seed: u64,
    update: Update,
    complete: bool,
    starts: u64,
    unsettled: u64,
    periods: Vec<CountJson>,
    attractors: Attractors,
    #[serde(flatten)]
    trajectory: Option<TrajectoryJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    census: Option<CensusJson>,
}

#[derive(Serialize)]
struct AttractorJson<'a> {
    states: Vec<String>,
    /// For each state, its active neurons.
    #[serde(skip_serializing_if = "Option::is_none")]
    names: Option<Vec<Vec<String>>>,
    basin: Option<u32>,
    period: u32,
    #[serde(flatten)]
    ends: Ends<Object<'a, f64>>,
}

#[derive(Serialize)]
struct TrajectoryJson<'a> {
    /// `None` where the bits would be too many.
    trajectory: Option<Vec<String>>,
    rates: Object<'a, Vec<f64>>,
    stride: usize,
    noise: Option<Object<'a, Option<Noise>>>,
    settled: bool,
}

#[derive(Serialize)]
struct CountJson {
    period: u32,
    count: Number,
    log10_count: f64,
    complete: bool,
    listed: usize,
}

#[derive(Serialize)]
struct CensusJson {
    update: Update,
    from: Option<String>,
    realizations: u64,
    complete: bool,
    starts: u64,
    unsettled: u64,
    /// If not, the transient and the shares of starts are lower bounds.
    settled: Option<bool>,
    mean_transient: Option<f64>,
    mean_transient_interval: Option<[f64; 2]>,
    periods: Vec<PeriodJson>,
    stationary: Vec<StationaryJson>,
}

#[derive(Serialize)]
struct PeriodJson {
    period: u32,
    complete: bool,
    #[serde(flatten)]
    share: ShareJson,
    mean_count: f64,
    mean_count_interval: Option<[f64; 2]>,
    share_of_starts: Option<f64>,
    share_of_starts_interval: Option<[f64; 2]>,
}

#[derive(Serialize)]
struct StationaryJson {
    states: Number,
    complete: bool,
    #[serde(flatten)]
    share: ShareJson,
}

#[derive(Serialize)]
struct ShareJson {
    probability: f64,
    interval: [f64; 2],
}

impl Findings<'_> {
    pub fn json(self) -> impl Serialize {
        let report = self.report;
        let network = &**report.ensemble.network();
        let update = report.ensemble.update();
        let names = |state: &Vec<bool>| Some(network.active_names(state)?.iter().collect());
        let attractor = move |(attractor, cycle): (Attractor, Cycle)| AttractorJson {
            states: bit_strings(&cycle.states),
            names: cycle.states.iter().map(names).collect(),
            basin: report.basin(attractor),
            period: attractor.period,
            ends: Ends::from_fn(|end| by_stimulus(network, |stimulus| cycle.ends[stimulus][end])),
        };
        let mut periods = Vec::new();
        for (&period, count) in &report.attractors.counts {
            if update.has_period(period) {
                periods.push(CountJson {
                    period,
                    count: count_json(&count.count),
                    log10_count: ln_count(&count.count) / LN_10,
                    complete: count.is_complete,
                    listed: count.listed,
                });
            }
        }
        DynamicsJson {
            neurons: network.all_names(),
            stimuli: by_stimulus(network, |stimulus| report.ensemble.stimuli()[stimulus]),
            variant: Variant::of(network),
            thresholds: network
                .has_random_thresholds()
                .then(|| network.draw_thresholds(report.realization.id)),
            realization: report.realization.id.number,
            seed: report.realization.id.seed,
            update,
            complete: report.attractors.is_complete,
            starts: report.attractors.starts,
            unsettled: report.attractors.unsettled,
            periods,
            attractors: Lazy(move || self.cycles().map(attractor)),
            trajectory: report.trajectory.as_ref().map(|trajectory| TrajectoryJson {
                trajectory: has_few_bits(trajectory).then(|| bit_strings(&trajectory.states)),
                rates: rates(network, trajectory),
                stride: trajectory.stride,
                noise: noise(network, report.query.noise),
                settled: trajectory.settled.is_some(),
            }),
            census: self.census.map(census_json),
        }
    }
}

fn rates<'a>(network: &'a Network, trajectory: &Trajectory) -> Object<'a, Vec<f64>> {
    let of_population = |population: &'a Population| {
        let rate = |state: &Vec<bool>| active_in(state, population) / population.size() as f64;
        (
            population.name.as_str(),
            trajectory.states.iter().map(rate).collect(),
        )
    };
    Object(network.populations().iter().map(of_population).collect())
}

fn count_json(count: &Count) -> Number {
    match u64::try_from(count) {
        Ok(count) => Number::Count(count),
        Err(_) => Number::Real(approximately(count)),
    }
}

fn bit_strings(states: &[Vec<bool>]) -> Vec<String> {
    states.iter().map(|state| bit_string(state)).collect()
}

fn census_json(report: &CensusReport) -> CensusJson {
    let census = &report.census;
    let trials = census.realizations;
    let share = |frequency: Frequency| ShareJson {
        probability: frequency.value(),
        interval: frequency.interval(),
    };
    let period = |period: u32| {
        let mean = census.mean_count(period);
        let of_starts = census.share_of_starts(period);
        PeriodJson {
            period,
            complete: census.has_all_of(period),
            share: share(census.frequency(period)),
            mean_count: mean.mean,
            mean_count_interval: mean.interval(),
            share_of_starts: of_starts.map(|share| share.mean),
            share_of_starts_interval: of_starts.and_then(MeanEstimate::interval),
        }
    };
    let stationary = |(states, &hits)| StationaryJson {
        states: count_json(states),
        complete: census.has_all_of(1),
        share: share(Frequency { hits, trials }),
    };
    let transient = census.mean_transient();
    CensusJson {
        update: report.ensemble.update(),
        from: report.query.from.as_deref().map(bit_string),
        realizations: census.realizations,
        complete: census.is_complete(),
        starts: census.starts,
        unsettled: census.unsettled,
        settled: (census.starts > 0).then_some(census.unsettled == 0),
        mean_transient: transient.map(|transient| transient.mean),
        mean_transient_interval: transient.and_then(MeanEstimate::interval),
        periods: census.periods().map(period).collect(),
        stationary: census.stationary.iter().map(stationary).collect(),
    }
}

//! Outcomes as JSON.

use multistab_core::answer::{Outcomes, Place, Share, Signal};
use multistab_core::{Ensemble, Noise, Protocol, Pulse, Update};
use serde::Serialize;

use crate::output::json::{Lazy, Object, Variant, by_stimulus};

#[derive(Serialize)]
struct OutcomesJson<'a, Rows, Course> {
    network: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    neurons: Option<Vec<String>>,
    stimuli: Object<'a, f64>,
    #[serde(flatten)]
    variant: Variant<'a>,
    update: Update,
    #[serde(flatten)]
    protocol: ProtocolJson<'a>,
    method: &'static str,
    realizations: Option<u64>,
    starts: Option<u64>,
    seed: u64,
    settled: Option<f64>,
    settled_interval: Option<[f64; 2]>,
    undecided: f64,
    window: Option<[f64; 2]>,
    drift: Option<DriftJson<'a>>,
    unlisted: f64,
    rows: Rows,
    activity: Object<'a, ShareJson>,
    readouts: Object<'a, ShareJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    course: Option<Course>,
}

/// How activity was started and driven.
#[derive(Serialize)]
pub(crate) struct ProtocolJson<'a> {
    from: Option<String>,
    corrupt: Option<f64>,
    pulses: Vec<Pulse>,
    /// By population.
    noise: Option<Object<'a, Option<Noise>>>,
}

impl<'a> ProtocolJson<'a> {
    pub fn new(ensemble: &'a Ensemble, protocol: &Protocol) -> Self {
        let network = ensemble.network();
        let protocol = protocol.on(network);
        Self {
            noise: crate::output::json::noise(network, protocol.noise),
            from: protocol.start().map(String::from),
            corrupt: protocol.corrupt,
            pulses: protocol.pulses.unwrap_or_default(),
        }
    }
}

#[derive(Serialize)]
struct DriftJson<'a> {
    name: &'a str,
    change: f64,
}

#[derive(Serialize)]
struct ShareJson {
    share: f64,
    share_interval: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    share_sd: Option<f64>,
}

impl From<Share> for ShareJson {
    fn from(share: Share) -> Self {
        Self {
            share: share.value,
            share_interval: share.interval,
            share_sd: share.sd,
        }
    }
}

#[derive(Serialize)]
struct RowJson<'a> {
    state: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    names: Option<Vec<String>>,
    rates: Object<'a, f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stable_pattern: Option<bool>,
    #[serde(flatten)]
    share: ShareJson,
}

#[derive(Serialize)]
struct MomentJson<'a> {
    time: usize,
    activity: Object<'a, ShareJson>,
    readouts: Object<'a, ShareJson>,
}

fn by_name(signals: &[Signal]) -> Object<'_, ShareJson> {
    Object(
        signals
            .iter()
            .map(|signal| (signal.name.as_str(), signal.share.into()))
            .collect(),
    )
}

pub(crate) fn json(outcomes: &Outcomes) -> impl Serialize {
    let network = outcomes.network();
    let ensemble = &outcomes.ensemble;
    let rows = move || {
        outcomes.rows.iter().map(move |row| {
            let populations = network.populations().iter().map(|one| one.name.as_str());
            RowJson {
                state: row.place.label(network),
                names: match &row.place {
                    Place::State(state) => network
                        .active_names(state)
                        .map(|names| names.iter().collect()),
                    _ => None,
                },
                rates: Object(populations.zip(row.place.rates(network)).collect()),
                stable_pattern: match row.place {
                    Place::Rates { is_pattern, .. } => Some(is_pattern),
                    _ => None,
                },
                share: row.share.into(),
            }
        })
    };
    let course = move || {
        outcomes
            .course
            .iter()
            .enumerate()
            .map(|(time, moment)| MomentJson {
                time,
                activity: by_name(&moment.activity),
                readouts: by_name(&moment.readouts),
            })
    };
    OutcomesJson {
        network: network.name(),
        neurons: network.all_names(),
        stimuli: by_stimulus(network, |stimulus| ensemble.stimuli()[stimulus]),
        variant: Variant::of(network),
        update: ensemble.update(),
        protocol: ProtocolJson::new(ensemble, &outcomes.query.protocol),
        method: outcomes.route.name(),
        realizations: outcomes.realizations,
        starts: outcomes.starts,
        seed: outcomes.query.plan.seed,
        settled: outcomes.settled.map(|share| share.value),
        settled_interval: outcomes.settled.and_then(|share| share.interval),
        undecided: outcomes.undecided,
        window: outcomes.window,
        drift: (outcomes.drift.as_ref()).map(|(name, change)| DriftJson {
            name,
            change: *change,
        }),
        unlisted: outcomes.unlisted,
        rows: Lazy(rows),
        activity: by_name(&outcomes.activity),
        readouts: by_name(&outcomes.readouts),
        course: (!outcomes.course.is_empty()).then_some(Lazy(course)),
    }
}

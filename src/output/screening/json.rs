//! A screen as JSON.

use std::f64::consts::LN_10;

use multistab_core::Update;
use multistab_core::answer::{ScreenRow, Value};
use multistab_core::query::Each;
use serde::Serialize;

use super::Ranking;
use crate::output::json::{Lazy, Object, Variant, by_stimulus};
use crate::output::outcomes::ProtocolJson;

#[derive(Serialize)]
struct ScreenJson<'a, Rows> {
    network: &'a str,
    stimuli: Object<'a, f64>,
    #[serde(flatten)]
    variant: Variant<'a>,
    update: Update,
    #[serde(flatten)]
    protocol: Option<ProtocolJson<'a>>,
    measure: &'static str,
    state: Option<&'a str>,
    readout: Option<&'a str>,
    each: &'a [Each],
    pairs: bool,
    method: &'static str,
    realizations: Option<u64>,
    seed: u64,
    comparisons: usize,
    baseline: ValueJson,
    rows: Rows,
}

#[derive(Serialize)]
struct ValueJson {
    value: f64,
    value_interval: [f64; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    log10_value: Option<f64>,
}

impl From<Value> for ValueJson {
    fn from(value: Value) -> Self {
        Self {
            value: value.value,
            value_interval: value.interval,
            log10_value: value.ln.map(|ln| ln / LN_10),
        }
    }
}

#[derive(Serialize)]
struct RowJson {
    label: String,
    #[serde(flatten)]
    value: ValueJson,
    change: f64,
    change_interval: [f64; 2],
    significant: bool,
    has_copies: bool,
    clamps_measure: bool,
}

impl<'a> Ranking<'a> {
    pub fn json(self) -> impl Serialize + 'a {
        let screen = self.screen;
        let (network, ensemble, query) = (screen.network(), &screen.ensemble, &screen.query);
        let row = |row: &ScreenRow| RowJson {
            label: row.label(network),
            value: row.effect.value.into(),
            change: row.effect.change.value,
            change_interval: row.effect.change.interval,
            significant: row.effect.is_significant,
            has_copies: row.has_copies(),
            clamps_measure: row.clamps_measure(),
        };
        ScreenJson {
            network: network.name(),
            stimuli: by_stimulus(network, |stimulus| ensemble.stimuli()[stimulus]),
            variant: Variant::of(network),
            update: ensemble.update(),
            protocol: query
                .measure
                .follows_activity()
                .then(|| ProtocolJson::new(ensemble, &query.protocol)),
            measure: query.measure.name(),
            state: query.measure.state(),
            readout: query.measure.readout().map(|readout| readout.name.as_str()),
            each: &query.each,
            pairs: query.pairs,
            method: screen.route.name(),
            realizations: screen.sample,
            seed: query.plan.seed,
            comparisons: screen.trials,
            baseline: screen.baseline.into(),
            rows: Lazy(move || self.rows(usize::MAX).iter().map(row)),
        }
    }
}

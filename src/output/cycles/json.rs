//! A list of cycles as JSON.

use std::f64::consts::LN_10;

use multistab_core::Update;
use multistab_core::answer::{CycleReport, CycleRow, SampledCycle};
use multistab_core::model::{Ends, Role};
use multistab_core::{End, Method, Network, Probability};
use serde::Serialize;

use crate::output::json::{
    ByNeuronJson, FromLn, Lazy, Object, Variant, by_stimulus, level_from_ln,
};

#[derive(Serialize)]
struct CyclesJson<'a, Rows> {
    network: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    neurons: Option<Vec<String>>,
    stimuli: Object<'a, f64>,
    update: Update,
    #[serde(flatten)]
    variant: Variant<'a>,
    realizations: u64,
    seed: u64,
    complete: bool,
    complete_above: Option<f64>,
    log10_complete_above: Option<f64>,
    expected_two_cycles: Option<f64>,
    expected_two_cycles_error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    estimated_two_cycles: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    estimated_two_cycles_error: Option<f64>,
    log10_two_cycles: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    listed_two_cycles: Option<f64>,
    sampled_expected_two_cycles: Option<f64>,
    sampled_expected_two_cycles_interval: Option<[f64; 2]>,
    sampled_expected_two_cycles_realizations: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sampled_expected_two_cycles_at_least: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    not_applicable: Option<String>,
    rows: Rows,
}

#[derive(Serialize)]
struct RowJson<'a> {
    states: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    names: Option<Vec<Vec<String>>>,
    /// For a class, its neurons by population.
    #[serde(skip_serializing_if = "Option::is_none")]
    active: Option<Object<'a, SplitJson>>,
    log10_multiplicity: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    exact: Option<ExactJson>,
    /// `null` for a row that was asked for and not sampled.
    #[serde(skip_serializing_if = "Option::is_none")]
    sampled: Option<Option<SampledJson<'a>>>,
}

#[derive(Serialize)]
struct SplitJson {
    both: u32,
    only_first: u32,
    only_second: u32,
}

#[derive(Serialize)]
struct ExactJson {
    p_here: Option<FromLn>,
    log10_p_here: Option<f64>,
    error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    p_here_below: Option<f64>,
}

#[derive(Serialize)]
struct SampledJson<'a> {
    p_here: f64,
    p_here_interval: [f64; 2],
    #[serde(flatten)]
    by_neuron: ByNeuronJson,
    p_any: f64,
    p_any_interval: [f64; 2],
    #[serde(flatten)]
    means: Ends<Object<'a, f64>>,
    lower_interval: Object<'a, Option<[f64; 2]>>,
    upper_interval: Object<'a, Option<[f64; 2]>>,
}

pub(crate) fn json(report: &CycleReport) -> impl Serialize {
    let network = report.ensemble.network();
    let whole = report.sampled_total.filter(|total| total.is_complete);
    let partial = report.sampled_total.filter(|total| !total.is_complete);
    let exact = report.total().filter(|total| total.is_exact);
    let estimated = report
        .total()
        .filter(|_| report.is_partial() && network.has_classes());
    let ln_level = report.ln_complete_above();
    CyclesJson {
        network: network.name(),
        neurons: network.all_names(),
        stimuli: by_stimulus(network, |stimulus| report.ensemble.stimuli()[stimulus]),
        update: Update::Sync,
        variant: Variant::of(network),
        realizations: report.realizations().unwrap_or(0),
        seed: report.query.plan.seed,
        complete: report.is_complete(),
        complete_above: ln_level.map(level_from_ln),
        log10_complete_above: ln_level.map(|ln| ln / LN_10),
        expected_two_cycles: exact.map(|total| total.ln.exp()),
        expected_two_cycles_error: exact.map(|total| level_from_ln(total.ln_error)),
        estimated_two_cycles: estimated.map(|total| total.ln.exp()),
        estimated_two_cycles_error: estimated.map(|total| level_from_ln(total.ln_error)),
        log10_two_cycles: report.total().map(|total| total.ln / LN_10),
        listed_two_cycles: report.listed(),
        sampled_expected_two_cycles: whole.map(|total| total.estimate.mean),
        sampled_expected_two_cycles_interval: whole.and_then(|total| total.estimate.interval()),
        sampled_expected_two_cycles_realizations: report
            .sampled_total
            .map(|total| total.realizations),
        sampled_expected_two_cycles_at_least: partial.map(|total| total.estimate.mean),
        not_applicable: report.obstacle().map(ToString::to_string),
        rows: Lazy(move || report.rows().map(move |row| row_json(report, row))),
    }
}

fn row_json(report: &CycleReport, row: CycleRow) -> RowJson<'_> {
    let network = report.ensemble.network();
    let names = |state: &Vec<bool>| Some(network.active_names(state)?.iter().collect());
    let active = row
        .cycle
        .pair(network)
        .filter(|_| network.has_classes())
        .map(|pair| {
            let splits = pair.splits.iter().map(|split| SplitJson {
                both: split.count(Role::Both),
                only_first: split.count(Role::First),
                only_second: split.count(Role::Second),
            });
            let populations = network
                .populations()
                .iter()
                .map(|population| population.name.as_str());
            Object(populations.zip(splits).collect())
        });
    let exact = || ExactJson {
        p_here: row.p_here.map(|p| FromLn(p.ln())),
        log10_p_here: row.p_here.and_then(Probability::log10),
        error: row.p_here.map(Probability::error),
        p_here_below: row
            .p_here
            .filter(|p| p.is_bound())
            .map(|p| p.ln_bound().exp().max(f64::MIN_POSITIVE)),
    };
    RowJson {
        states: row.cycle.bits(),
        names: row.cycle.states().iter().map(names).collect(),
        active,
        log10_multiplicity: row.ln_multiplicity / LN_10,
        exact: report.query.plan.uses(Method::Exact).then(exact),
        sampled: report.query.plan.uses(Method::Sampled).then(|| {
            row.sampled
                .as_ref()
                .map(|sampled| sampled_json(network, sampled))
        }),
    }
}

fn sampled_json<'a>(network: &'a Network, sampled: &SampledCycle) -> SampledJson<'a> {
    let intervals =
        |end: End| by_stimulus(network, |stimulus| sampled.means[stimulus][end].interval());
    SampledJson {
        p_here: sampled.here.value(),
        p_here_interval: sampled.here.interval(),
        by_neuron: sampled.by_neuron.into(),
        p_any: sampled.any.value(),
        p_any_interval: sampled.any.interval(),
        means: Ends::from_fn(|end| {
            by_stimulus(network, |stimulus| sampled.means[stimulus][end].mean)
        }),
        lower_interval: intervals(End::Lower),
        upper_interval: intervals(End::Upper),
    }
}

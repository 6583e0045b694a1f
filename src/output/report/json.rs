//! A report as JSON. A group of keys that is `None` is left out, and any other `None` is `null`.

use std::f64::consts::LN_10;

use multistab_core::answer::{ExactCount, ReadoutCount, Report, Row};
use multistab_core::model::Ends;
use multistab_core::{End, Method, Probability, Quantity, Update};
use serde::Serialize;

use crate::output::json::{
    ByNeuronJson, FromLn, Object, ParallelList, Variant, by_end, by_stimulus, level_from_ln,
    names_of,
};
use crate::output::patterns::{self, PatternsJson};

#[derive(Serialize)]
struct ReportJson<'a, Rows> {
    network: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    neurons: Option<Vec<String>>,
    stimuli: Object<'a, f64>,
    #[serde(flatten)]
    variant: Variant<'a>,
    /// With patterns, it stands among their keys.
    #[serde(skip_serializing_if = "Option::is_none")]
    update: Option<Update>,
    realizations: u64,
    seed: u64,
    complete: bool,
    complete_above: Option<f64>,
    log10_complete_above: Option<f64>,
    #[serde(flatten)]
    patterns: Option<PatternsJson<'a>>,
    #[serde(flatten)]
    partial: Option<PartialSums>,
    expected_states: Option<FromLn>,
    log10_expected_states: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expected_states_relative_error: Option<f64>,
    #[serde(flatten)]
    variance: Option<VarianceJson>,
    sampled_expected_states: Option<f64>,
    sampled_expected_states_interval: Option<[f64; 2]>,
    sampled_expected_states_realizations: Option<u64>,
    /// In place of `sampled_expected_states`, where a search was cut short.
    #[serde(skip_serializing_if = "Option::is_none")]
    sampled_expected_states_at_least: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    readouts: Option<Object<'a, ReadoutJson<'a>>>,
    rows: Rows,
}

/// The mean number of stationary states that meet a readout.
#[derive(Serialize)]
struct ReadoutJson<'a> {
    condition: &'a str,
    expected_states: Option<FromLn>,
    expected_states_interval: Option<[f64; 2]>,
    log10_expected_states: Option<f64>,
    sampled_expected_states: Option<f64>,
    sampled_expected_states_interval: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expected_states_at_least: Option<FromLn>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sampled_expected_states_at_least: Option<f64>,
}

fn readout_json(count: &ReadoutCount) -> (&str, ReadoutJson<'_>) {
    let whole = count.sampled.filter(|total| total.is_complete);
    let partial = count.sampled.filter(|total| !total.is_complete);
    let json = ReadoutJson {
        condition: &count.readout.condition,
        expected_states: count.exact.map(|exact| FromLn(exact.ln)),
        expected_states_interval: count.exact.map(ExactCount::interval),
        log10_expected_states: count.exact.map(|exact| exact.ln / LN_10),
        sampled_expected_states: whole.map(|total| total.estimate.mean),
        sampled_expected_states_interval: whole.and_then(|total| total.estimate.interval()),
        expected_states_at_least: count.ln_listed.map(FromLn),
        sampled_expected_states_at_least: partial.map(|total| total.estimate.mean),
    };
    (&count.readout.name, json)
}

#[derive(Serialize)]
struct VarianceJson {
    variance_states: Option<f64>,
    variance_states_error: Option<f64>,
    /// On the probability of having any stationary state.
    p_some_bounds: Option<[f64; 2]>,
}

/// What is known of the expected number of stationary states, where the list is partial.
#[derive(Serialize)]
struct PartialSums {
    listed_states: Option<FromLn>,
    log10_listed_states: Option<f64>,
    estimated_states: Option<FromLn>,
    estimated_states_error: Option<FromLn>,
    estimated_states_accuracy: Option<&'static str>,
    log10_estimated_states: Option<f64>,
    log10_estimated_states_error: Option<f64>,
}

#[derive(Serialize)]
struct RowJson<'a> {
    state: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    names: Option<Vec<String>>,
    active: Object<'a, u32>,
    log10_multiplicity: f64,
    breaks_symmetry: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    exact: Option<ExactBlock<'a>>,
    /// `null` for a row that was asked for and not sampled.
    #[serde(skip_serializing_if = "Option::is_none")]
    sampled: Option<Option<SampledBlock<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gumbel: Option<GumbelBlock<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    permanent: Option<PermanentBlock<'a>>,
}

/// One method's numbers: a group of keys for each quantity that is wanted.
#[derive(Serialize)]
struct Block<Here, Any, Means> {
    #[serde(flatten)]
    here: Option<Here>,
    #[serde(flatten)]
    any: Option<Any>,
    #[serde(flatten)]
    means: Option<Means>,
}

/// `lower` and `upper`, each by stimulus.
type MeansJson<'a> = Ends<Object<'a, Option<f64>>>;

#[derive(Serialize)]
struct ExactBlock<'a> {
    #[serde(flatten)]
    quantities: Block<ExactHere, ExactAny, ExactMeans<'a>>,
    error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    not_applicable: Option<String>,
}

#[derive(Serialize)]
struct ExactHere {
    p_here: Option<FromLn>,
    log10_p_here: Option<f64>,
    log10_p_here_error: Option<f64>,
    expected_count: Option<FromLn>,
    #[serde(skip_serializing_if = "Option::is_none")]
    p_here_below: Option<f64>,
}

#[derive(Serialize)]
struct ExactAny {
    p_any: Option<FromLn>,
    log10_p_any: Option<f64>,
    log10_p_any_error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    p_any_below: Option<f64>,
}

#[derive(Serialize)]
struct ExactMeans<'a> {
    #[serde(flatten)]
    means: MeansJson<'a>,
    mean_error: Option<f64>,
}

type SampledBlock<'a> = Block<SampledHere, SampledAny, SampledMeans<'a>>;

#[derive(Serialize)]
struct SampledHere {
    p_here: f64,
    p_here_interval: [f64; 2],
    #[serde(flatten)]
    by_neuron: ByNeuronJson,
}

#[derive(Serialize)]
struct SampledAny {
    p_any: f64,
    p_any_interval: [f64; 2],
}

#[derive(Serialize)]
struct SampledMeans<'a> {
    #[serde(flatten)]
    means: MeansJson<'a>,
    lower_interval: Object<'a, Option<[f64; 2]>>,
    upper_interval: Object<'a, Option<[f64; 2]>>,
}

#[derive(Serialize)]
struct GumbelBlock<'a> {
    #[serde(flatten)]
    quantities: Block<GumbelHere, PlainAny, MeansJson<'a>>,
    parameters: Object<'a, Ends<Option<GumbelParameters>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    not_applicable: Option<String>,
}

#[derive(Serialize)]
struct GumbelHere {
    p_here: Option<f64>,
    log10_p_here: Option<f64>,
    expected_count: Option<FromLn>,
    fails_here: Option<bool>,
}

#[derive(Serialize)]
struct GumbelParameters {
    location: f64,
    scale: f64,
}

#[derive(Serialize)]
struct PermanentBlock<'a> {
    #[serde(flatten)]
    quantities: Block<PlainHere, PlainAny, PermanentMeans<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    not_applicable: Option<String>,
}

#[derive(Serialize)]
struct PlainHere {
    p_here: Option<f64>,
}

#[derive(Serialize)]
struct PlainAny {
    p_any: Option<f64>,
}

#[derive(Serialize)]
struct PermanentMeans<'a> {
    #[serde(flatten)]
    means: MeansJson<'a>,
    lower_from_density: Object<'a, Option<f64>>,
    upper_from_density: Object<'a, Option<f64>>,
}

pub(crate) fn json(report: &Report) -> impl Serialize {
    let network = report.network();
    let whole = report.totals.sampled.filter(|total| total.is_complete);
    let partial = report.totals.sampled.filter(|total| !total.is_complete);
    ReportJson {
        network: network.name(),
        neurons: network.all_names(),
        stimuli: by_stimulus(network, |stimulus| report.ensemble.stimuli()[stimulus]),
        variant: Variant::of(network),
        update: report.patterns.is_none().then(|| report.ensemble.update()),
        realizations: report.realizations().unwrap_or(0),
        seed: report.query.plan.seed,
        complete: report.is_complete(),
        complete_above: report.ln_complete_above.map(level_from_ln),
        log10_complete_above: report.ln_complete_above.map(|ln| ln / LN_10),
        patterns: (report.patterns.as_ref()).map(|found| patterns::json(network, found)),
        partial: (!report.is_complete()).then(|| partial_sums(report)),
        variance: report.variance.as_ref().map(|found| {
            let moment = found.as_ref().ok();
            VarianceJson {
                variance_states: moment.map(|moment| moment.variance),
                variance_states_error: moment.map(|moment| moment.error),
                p_some_bounds: moment.map(|moment| moment.p_some),
            }
        }),
        expected_states: report.totals.ln_exact.map(FromLn),
        log10_expected_states: report.totals.ln_exact.map(|ln| ln / LN_10),
        expected_states_relative_error: report.totals.exact_error,
        sampled_expected_states: whole.map(|total| total.estimate.mean),
        sampled_expected_states_interval: whole.and_then(|total| total.estimate.interval()),
        sampled_expected_states_realizations: report.totals.sampled.map(|total| total.realizations),
        sampled_expected_states_at_least: partial.map(|total| total.estimate.mean),
        readouts: (!report.readouts.is_empty())
            .then(|| Object(report.readouts.iter().map(readout_json).collect())),
        rows: ParallelList {
            len: report.len(),
            entry: move |place| row_json(report, &report.row(place)),
        },
    }
}

fn partial_sums(report: &Report) -> PartialSums {
    let total = report.totals.estimate.as_ref();
    PartialSums {
        listed_states: report.ln_listed.map(FromLn),
        log10_listed_states: report.ln_listed.map(|ln| ln / LN_10),
        estimated_states: total.map(|total| FromLn(total.ln)),
        estimated_states_error: total.map(|total| FromLn(total.ln_error)),
        estimated_states_accuracy: total.map(|total| total.accuracy.name()),
        log10_estimated_states: total.map(|total| total.ln / LN_10),
        log10_estimated_states_error: total.map(|total| total.relative_error().ln_1p() / LN_10),
    }
}

fn row_json<'a>(report: &'a Report, row: &Row) -> RowJson<'a> {
    let network = report.network();
    let plan = &report.query.plan;
    let populations = network
        .populations()
        .iter()
        .map(|population| population.name.as_str());
    RowJson {
        state: network.label(&row.state),
        names: names_of(network, &row.state),
        active: Object(populations.zip(network.active_counts(&row.state)).collect()),
        log10_multiplicity: row.ln_multiplicity / LN_10,
        breaks_symmetry: report.ensemble.breaks_symmetry(&row.state),
        exact: plan.uses(Method::Exact).then(|| exact_block(report, row)),
        sampled: plan
            .uses(Method::Sampled)
            .then(|| sampled_block(report, row)),
        gumbel: gumbel_block(report, row),
        permanent: permanent_block(report, row),
    }
}

/// Makes the groups of keys that the report wants.
fn block<Here, Any, Means>(
    report: &Report,
    here: impl FnOnce() -> Here,
    any: impl FnOnce() -> Any,
    means: impl FnOnce() -> Means,
) -> Block<Here, Any, Means> {
    Block {
        here: report.query.wants(Quantity::PHere).then(here),
        any: report.query.wants(Quantity::PAny).then(any),
        means: report.query.wants(Quantity::Means).then(means),
    }
}

fn means<'a>(report: &'a Report, row: &Row, method: Method) -> MeansJson<'a> {
    Ends::from_fn(|end| by_stimulus(report.network(), |stimulus| row.mean(method, stimulus, end)))
}

/// `multiplicity · p_here`, from the decimal logarithm of `p_here`.
fn expected_count(row: &Row, log10_p_here: Option<f64>) -> Option<FromLn> {
    Some(FromLn(log10_p_here? * LN_10 + row.ln_multiplicity))
}

/// The upper bound of a probability that is not 0, but too small to resolve.
fn bound(p: Option<Probability>) -> Option<f64> {
    let p = p.filter(|p| p.is_bound())?;
    Some(p.ln_bound().exp().max(f64::MIN_POSITIVE))
}

fn exact_block<'a>(report: &'a Report, row: &Row) -> ExactBlock<'a> {
    let here = || {
        let log10_p_here = row.p_here.and_then(Probability::log10);
        ExactHere {
            p_here: row.p_here.map(|p| FromLn(p.ln())),
            log10_p_here,
            log10_p_here_error: row.p_here.and_then(Probability::log10_error),
            expected_count: match row.p_here {
                Some(Probability::ZERO) => Some(FromLn(f64::NEG_INFINITY)),
                _ => expected_count(row, log10_p_here),
            },
            p_here_below: bound(row.p_here),
        }
    };
    let any = || ExactAny {
        p_any: row.exact(Quantity::PAny).map(|p| FromLn(p.ln())),
        log10_p_any: row.exact(Quantity::PAny).and_then(Probability::log10),
        log10_p_any_error: row.exact(Quantity::PAny).and_then(Probability::log10_error),
        p_any_below: bound(row.exact(Quantity::PAny)),
    };
    let means = || ExactMeans {
        means: means(report, row, Method::Exact),
        mean_error: row.mean_error(),
    };
    ExactBlock {
        quantities: block(report, here, any, means),
        error: row.error(),
        not_applicable: not_applicable(report, Method::Exact),
    }
}

fn sampled_block<'a>(report: &'a Report, row: &Row) -> Option<SampledBlock<'a>> {
    let sampled = row.sampled.as_ref()?;
    let here = || SampledHere {
        p_here: sampled.here.value(),
        p_here_interval: sampled.here.interval(),
        by_neuron: sampled.by_neuron.into(),
    };
    let any = || SampledAny {
        p_any: sampled.any.value(),
        p_any_interval: sampled.any.interval(),
    };
    let intervals = |end| {
        by_stimulus(report.network(), |stimulus| {
            row.sampled_mean(stimulus, end)?.interval()
        })
    };
    let means = || SampledMeans {
        means: means(report, row, Method::Sampled),
        lower_interval: intervals(End::Lower),
        upper_interval: intervals(End::Upper),
    };
    Some(block(report, here, any, means))
}

fn gumbel_block<'a>(report: &'a Report, row: &Row) -> Option<GumbelBlock<'a>> {
    let limit = row.gumbel.as_ref()?;
    let here = || {
        let log10_p_here = row.gumbel_ln_p_here().map(|ln| ln / LN_10);
        GumbelHere {
            p_here: row.probability(Method::Gumbel, Quantity::PHere),
            log10_p_here,
            expected_count: expected_count(row, log10_p_here),
            fails_here: row.gumbel_fails_here(),
        }
    };
    let any = || PlainAny {
        p_any: row.probability(Method::Gumbel, Quantity::PAny),
    };
    let parameters = |stimulus, end| {
        let law = limit.law(stimulus, end)?;
        Some(GumbelParameters {
            location: law.location,
            scale: law.scale,
        })
    };
    Some(GumbelBlock {
        quantities: block(report, here, any, || means(report, row, Method::Gumbel)),
        parameters: by_end(report.network(), parameters),
        not_applicable: limit
            .obstacle_at(report.ensemble.stimuli())
            .map(|obstacle| obstacle.to_string()),
    })
}

fn permanent_block<'a>(report: &'a Report, row: &Row) -> Option<PermanentBlock<'a>> {
    if !report.query.plan.uses(Method::Permanent) {
        return None;
    }
    let here = || PlainHere {
        p_here: row.probability(Method::Permanent, Quantity::PHere),
    };
    let any = || PlainAny {
        p_any: row.probability(Method::Permanent, Quantity::PAny),
    };
    let from_density = |end: End| {
        by_stimulus(report.network(), |stimulus| {
            Some(row.by_permanents?.integrals[stimulus].from_density[end])
        })
    };
    let means = || PermanentMeans {
        means: means(report, row, Method::Permanent),
        lower_from_density: from_density(End::Lower),
        upper_from_density: from_density(End::Upper),
    };
    Some(PermanentBlock {
        quantities: block(report, here, any, means),
        not_applicable: not_applicable(report, Method::Permanent),
    })
}

/// Why a method lacks some of the quantities that are wanted.
fn not_applicable(report: &Report, method: Method) -> Option<String> {
    let mut wanted = report.query.quantities.iter();
    if wanted.all(|&quantity| report.has(method, quantity)) {
        return None;
    }
    method
        .obstacle(report.network())
        .map(|reason| reason.to_string())
}

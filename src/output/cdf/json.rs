//! One state's distributions as JSON.

use multistab_core::answer::{BoxStatistics, CdfReport, Curves};
use multistab_core::model::Ends;
use multistab_core::query::Orbit;
use multistab_core::{End, Method, Network, Update};
use serde::Serialize;

use crate::output::json::{Object, Variant, by_end, names_of};

/// A value for `lower` and `upper` of each stimulus.
type ByEnd<'a, T> = Object<'a, Ends<T>>;
/// A block of curves under the name of each method.
type ByMethod<'a> = Object<'a, ByEnd<'a, Option<&'a [f64]>>>;

#[derive(Serialize)]
struct CdfJson<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cycle: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    names: Option<Vec<String>>,
    #[serde(flatten)]
    variant: Variant<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    not_applicable: Option<String>,
    update: Update,
    realizations: u64,
    seed: u64,
    at: &'a [f64],
    #[serde(flatten)]
    cdfs: ByMethod<'a>,
    #[serde(flatten)]
    exact: Option<ExactJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sampled_interval: Option<ByEnd<'a, Option<Vec<[f64; 2]>>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sampled_means: Option<ByEnd<'a, Option<SampledMean>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gumbel_parameters: Option<ByEnd<'a, Option<GumbelJson>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    density: Option<ByMethod<'a>>,
}

#[derive(Serialize)]
struct ExactJson<'a> {
    means: ByEnd<'a, f64>,
    jumps: ByEnd<'a, Vec<Jump>>,
    error: f64,
}

#[derive(Serialize)]
struct SampledMean {
    mean: f64,
    interval: Option<[f64; 2]>,
}

#[derive(Serialize)]
struct Jump {
    at: f64,
    mass: f64,
}

#[derive(Serialize)]
struct GumbelJson {
    location: f64,
    scale: f64,
    mean: f64,
    distance: f64,
}

pub(crate) fn json(report: &CdfReport) -> impl Serialize {
    let network = report.network();
    let plan = &report.query.plan;
    let exact = &report.exact;
    let jumps = |stimulus: usize, end: End| {
        let jumps = exact.jumps(stimulus, end).into_iter();
        jumps.map(|(at, mass)| Jump { at, mass }).collect()
    };
    let exact_json = |statistics: &BoxStatistics| ExactJson {
        means: by_end(network, |stimulus, end| statistics.means[stimulus].of(end)),
        jumps: by_end(network, jumps),
        error: exact.error(),
    };
    let sampled_interval = report.frequencies.as_ref().map(|frequencies| {
        by_end(network, |stimulus, end| {
            let curve = frequencies[stimulus][end].as_ref()?;
            Some(curve.iter().map(|frequency| frequency.interval()).collect())
        })
    });
    let gumbel = |stimulus: usize, end: End| {
        let law = exact.gumbel.law(stimulus, end)?;
        Some(GumbelJson {
            location: law.location,
            scale: law.scale,
            mean: law.mean(),
            distance: exact.gumbel_distance(stimulus, end)?,
        })
    };
    let sampled_mean = |stimulus: usize, end: End| {
        let estimate = report.sampled_mean(stimulus, end)?;
        Some(SampledMean {
            mean: estimate.mean,
            interval: estimate.interval(),
        })
    };
    let (state, cycle) = match &report.query.of {
        Orbit::State(state) => (Some(state), None),
        Orbit::Cycle(cycle) => (None, Some(cycle.bits())),
    };
    let cycle_is_named = cycle.is_some();
    let obstacles = report.query.obstacles(network);
    CdfJson {
        state: state.map(|state| network.label(state)),
        cycle,
        names: state.and_then(|state| names_of(network, state)),
        variant: Variant::of(network),
        not_applicable: obstacles.first().map(ToString::to_string),
        update: if cycle_is_named {
            Update::Sync
        } else {
            report.ensemble.update()
        },
        realizations: report.realizations(),
        seed: plan.seed,
        at: &report.at,
        cdfs: by_method(network, &report.cdfs),
        exact: exact
            .statistics
            .as_ref()
            .filter(|_| plan.uses(Method::Exact))
            .map(exact_json),
        sampled_interval,
        sampled_means: report
            .histograms
            .is_some()
            .then(|| by_end(network, sampled_mean)),
        gumbel_parameters: plan.uses(Method::Gumbel).then(|| by_end(network, gumbel)),
        density: (!report.densities.is_empty()).then(|| by_method(network, &report.densities)),
    }
}

fn by_method<'a>(network: &'a Network, blocks: &'a [(Method, Curves)]) -> ByMethod<'a> {
    let entry = |(method, curves): &'a (Method, Curves)| {
        (
            method.name(),
            by_end(network, |stimulus, end| curves[stimulus][end].as_deref()),
        )
    };
    Object(blocks.iter().map(entry).collect())
}

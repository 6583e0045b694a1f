//! A report as JSON, written row by row. `docs/commands.md` lists the keys.

use std::f64::consts::LN_10;

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::{Method, Quantity, Report, Row};
use crate::exact::{End, Probability};
use crate::network::Network;

/// An object with one entry for each stimulus, made from its number.
pub(crate) struct ByName<'n, F>(pub &'n Network, pub F);

impl<T: Serialize, F: Fn(usize) -> T> Serialize for ByName<'_, F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(
            self.0
                .stimulus_names()
                .enumerate()
                .map(|(at, name)| (name, self.1(at))),
        )
    }
}

/// A list whose entries are made as they are written.
pub(crate) struct Lazy<I>(pub I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Lazy<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

impl Serialize for Report<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("network", self.network.name())?;
        map.serialize_entry(
            "stimuli",
            &ByName(self.network, |at| self.settings.stimuli[at]),
        )?;
        map.serialize_entry("realizations", &self.realizations())?;
        map.serialize_entry("seed", &self.settings.seed)?;
        map.serialize_entry("complete", &self.network.listed().is_some())?;
        map.serialize_entry("expected_states", &self.expected())?;
        map.serialize_entry(
            "log10_expected_states",
            &self.ln_expected.map(|ln| ln / LN_10),
        )?;
        map.serialize_entry("sampled_expected_states", &self.sampled_expected())?;
        let symmetric = self.network.symmetric_populations();
        map.serialize_entry(
            "rows",
            &Lazy((0..self.len()).map(|place| RowJson(self, self.row(place), &symmetric))),
        )?;
        map.end()
    }
}

struct RowJson<'a>(&'a Report<'a>, Row<'a>, &'a [usize]);

impl Serialize for RowJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(report, row, symmetric) = self;
        let network = report.network;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("state", &network.label(&row.state))?;
        map.serialize_entry(
            "active",
            &Active(network, network.active_counts(&row.state)),
        )?;
        map.serialize_entry("log10_multiplicity", &(row.ln_multiplicity / LN_10))?;
        map.serialize_entry(
            "breaks_symmetry",
            &network.breaks_symmetry(&row.state, symmetric),
        )?;
        for &method in report.settings.methods() {
            let is_known = method != Method::Sampled || row.sampled.is_some();
            map.serialize_entry(
                method.name(),
                &is_known.then_some(Block(report, row, method)),
            )?;
        }
        map.end()
    }
}

struct Active<'n>(&'n Network, Vec<u32>);

impl Serialize for Active<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(
            self.0
                .populations()
                .iter()
                .map(|population| &population.name)
                .zip(&self.1),
        )
    }
}

/// One method's numbers for one row.
struct Block<'a>(&'a Report<'a>, &'a Row<'a>, Method);

impl Serialize for Block<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(
            report @ Report {
                network, settings, ..
            },
            row,
            method,
        ) = *self;
        let mut map = serializer.serialize_map(None)?;
        let bound = |p: Option<Probability>| {
            p.filter(|p| p.is_bound())
                .map(|p| p.ln_bound().exp().max(f64::MIN_POSITIVE))
        };
        let is_exact = method == Method::Exact;
        let sampled = row.sampled.as_ref().filter(|_| method == Method::Sampled);
        if settings.wants(Quantity::PHere) {
            map.serialize_entry("p_here", &report.value(row, method, Quantity::PHere))?;
            let log10 = match method {
                Method::Exact => Some(row.p_here.and_then(Probability::log10)),
                Method::Gumbel => Some(
                    row.gumbel
                        .as_ref()
                        .and_then(|l| l.ln_p_here(&settings.stimuli))
                        .map(|ln| ln / LN_10),
                ),
                Method::Sampled | Method::Permanent => None,
            };
            if let Some(log10) = log10 {
                map.serialize_entry("log10_p_here", &log10)?;
                if is_exact {
                    map.serialize_entry(
                        "log10_p_here_error",
                        &row.p_here.and_then(Probability::log10_error),
                    )?;
                }
                let count = log10.map(|log10| log10 + row.ln_multiplicity / LN_10);
                let zero = row
                    .p_here
                    .filter(|&p| is_exact && p == Probability::ZERO)
                    .map(Probability::value);
                map.serialize_entry(
                    "expected_count",
                    &count.map(|log10| 10_f64.powf(log10)).or(zero),
                )?;
            }
            bound(row.p_here.filter(|_| is_exact))
                .map_or(Ok(()), |bound| map.serialize_entry("p_here_below", &bound))?;
            sampled.map_or(Ok(()), |sampled| {
                map.serialize_entry("p_here_interval", &sampled.here.interval())
            })?;
        }
        if settings.wants(Quantity::PAny) {
            map.serialize_entry("p_any", &report.value(row, method, Quantity::PAny))?;
            let p_any = row.extent.filter(|_| is_exact).map(|extent| extent.p_any);
            bound(p_any).map_or(Ok(()), |bound| map.serialize_entry("p_any_below", &bound))?;
            sampled.map_or(Ok(()), |sampled| {
                map.serialize_entry("p_any_interval", &sampled.any.interval())
            })?;
        }
        if settings.wants(Quantity::Means) {
            for end in End::BOTH {
                map.serialize_entry(end.name(), &ByName(network, |at| row.mean(method, at, end)))?;
            }
            for (end, [interval, from_density]) in [
                ["lower_interval", "lower_from_density"],
                ["upper_interval", "upper_from_density"],
            ]
            .into_iter()
            .enumerate()
            {
                if let Some(sampled) = sampled {
                    let of = |at: usize| {
                        sampled
                            .means
                            .get(at)
                            .map(|ends| ends[end])
                            .filter(|m| (m.mean + m.margin).is_finite())
                    };
                    map.serialize_entry(
                        interval,
                        &ByName(network, |at| {
                            of(at).map(|m| [m.mean - m.margin, m.mean + m.margin])
                        }),
                    )?;
                } else if let Some(route) =
                    row.by_permanents.filter(|_| method == Method::Permanent)
                {
                    map.serialize_entry(
                        from_density,
                        &ByName(network, |at: usize| route.integrals[at].from_density[end]),
                    )?;
                }
            }
            if let Some(extent) = row.extent.filter(|_| is_exact) {
                map.serialize_entry(
                    "mean_error",
                    &extent
                        .means
                        .iter()
                        .fold(0.0, |most, means| means.error.max(most)),
                )?;
            }
        }
        if is_exact {
            map.serialize_entry("error", &row.error())?;
        } else if let Some(limits) = row.gumbel.as_ref().filter(|_| method == Method::Gumbel) {
            let parameters = |at: usize| {
                let of = |end: End| {
                    limits.law(at, end).map(
                        |law| serde_json::json!({"location": law.location, "scale": law.scale}),
                    )
                };
                serde_json::json!({"lower": of(End::Lower), "upper": of(End::Upper)})
            };
            map.serialize_entry("parameters", &ByName(network, parameters))?;
            limits.obstacle().map_or(Ok(()), |obstacle| {
                map.serialize_entry("not_applicable", &obstacle.to_string())
            })?;
        }
        map.end()
    }
}

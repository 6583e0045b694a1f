//! The distributions of one state's bifurcation points, and their charts.

use serde::{Deserialize, Serialize};

use super::{Cell, Table, mean_text};
use crate::base::error::Result;
use crate::base::number::{grouped, hull, significant, typed};
use crate::diagram::Axis;
use crate::exact::{Bifurcation, BoxStatistics, End, Exact, GumbelApproximation, Probit};
use crate::network::{Network, State};
use crate::output::figure::{self, Chart, Figure, Ink, Panel, Rule, Scale, Series, Stroke};
use crate::sampling::Histogram;

/// Places at which curves are drawn and samples are binned.
const POINTS: usize = 481;
/// Of those, the ones that show a sampled value.
const DOT_STRIDE: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum CdfView {
    #[default]
    Cumulative,
    Density,
}

/// All that is known exactly of one state, whatever the current stimuli.
#[derive(Debug, Clone)]
pub(crate) struct Distributions {
    pub state: State,
    pub extent: BoxStatistics,
    pub limits: GumbelApproximation,
    /// For each stimulus.
    pub laws: Vec<Bifurcation>,
    /// For each stimulus, a range that holds both ends.
    pub axes: Vec<Axis>,
}

impl Distributions {
    pub fn new(exact: &Exact, state: &State, probit: Probit) -> Result<Self> {
        let network = exact.network();
        let laws = exact.bifurcations(state)?;
        let axis = |(stimulus, laws): (usize, &Bifurcation)| {
            let ranges = End::BOTH
                .into_iter()
                .filter_map(|end| laws.range(end, 5e-4));
            match hull(ranges).unwrap_or_default() {
                (low, high) if high - low > 1e-9 * high.abs().max(low.abs()) + 1e-200 => {
                    Axis::rounded(
                        stimulus,
                        low - 0.08 * (high - low),
                        high + 0.08 * (high - low),
                        POINTS,
                    )
                }
                (place, _) => Axis::around(
                    network,
                    stimulus,
                    if place.abs() > 1e-200 { place } else { 0.0 },
                    None,
                    POINTS,
                ),
            }
        };
        let axes = laws.iter().enumerate().map(axis).collect();
        Ok(Self {
            state: state.clone(),
            extent: exact.box_statistics(state)?,
            limits: GumbelApproximation::new(network, state, probit),
            laws,
            axes,
        })
    }

    /// The places at which histograms for [`Self::chart`] are to count.
    pub fn places(&self) -> Vec<Vec<f64>> {
        self.axes.iter().map(|axis| axis.values()).collect()
    }

    /// One stimulus's exact curves. [`Self::annotated`] adds what changes.
    pub fn chart(
        &self,
        network: &Network,
        stimulus: usize,
        view: CdfView,
        with_gumbel: bool,
    ) -> Chart {
        let laws = &self.laws[stimulus];
        let axis = self.axes[stimulus];
        let name = &network.stimuli()[stimulus].name;
        let places = axis.values();
        let is_density = view == CdfView::Density;
        let mut series = Vec::new();
        let mut rules = Vec::new();
        for (end, ink) in self.ends(stimulus) {
            let mut add = |what: &str, stroke, points| {
                series.push(Series {
                    label: format!("{} {what}", end.name()),
                    ink,
                    stroke,
                    points,
                })
            };
            let jumps: Vec<(f64, f64)> = laws
                .jumps(end)
                .into_iter()
                .filter(|&(_, height)| height > 2e-3)
                .collect();
            let curve =
                |f: &dyn Fn(f64) -> f64| places.iter().map(|&x| (x, f(x))).collect::<Vec<_>>();
            if is_density {
                add(
                    "exact",
                    Stroke::Solid,
                    curve(&|x| laws.density(end, x, axis.step() / 2.0)),
                );
            } else {
                let mut points: Vec<_> = jumps
                    .iter()
                    .flat_map(|&(x, _)| [(x, laws.cdf_before(end, x)), (x, laws.cdf(end, x))])
                    .collect();
                points.extend(curve(&|x| laws.cdf(end, x)));
                points.sort_by(|a, b| a.0.total_cmp(&b.0));
                add("exact", Stroke::Solid, points);
            }
            if let Some(law) = self.limits.law(stimulus, end).filter(|_| with_gumbel) {
                add(
                    "Gumbel",
                    Stroke::Dashed,
                    curve(&|x| {
                        if is_density {
                            law.density(x)
                        } else {
                            law.cdf(x)
                        }
                    }),
                );
            }
            if !jumps.is_empty() {
                let mass = significant(jumps.iter().map(|jump| jump.1).sum(), 2);
                add(
                    &if is_density {
                        format!("jumps {mass}")
                    } else {
                        "jumps".into()
                    },
                    Stroke::Jumps,
                    jumps
                        .iter()
                        .map(|&(x, _)| (x, if is_density { 0.0 } else { laws.cdf(end, x) }))
                        .collect(),
                );
            }
            let means = self.extent.means[stimulus];
            rules.push(Rule {
                label: format!("mean {} {}", end.name(), mean_text(means, end, 4)),
                ink,
                x: means.of(end),
            });
        }
        let curves = series
            .iter()
            .flat_map(|one| &one.points)
            .map(|point| 1.1 * point.1);
        let y = if is_density {
            ("density", Scale::fitting(curves, false).top())
        } else {
            ("P(X ≤ x)", 1.0)
        };
        Chart {
            title: format!("stimulus {name}"),
            x: figure::AxisRange::new(name, axis.from, axis.to),
            y: figure::AxisRange::new(y.0, 0.0, y.1),
            series,
            rules,
        }
    }

    fn ends(&self, stimulus: usize) -> impl Iterator<Item = (End, Ink)> {
        let ends = End::BOTH.into_iter().zip([Ink::Blue, Ink::Orange]);
        ends.filter(move |(end, _)| self.laws[stimulus].is_finite(*end))
    }

    /// A [`Self::chart`] with the samples, and with the current value `here`.
    pub fn annotated(
        &self,
        mut chart: Chart,
        (stimulus, here): (usize, f64),
        view: CdfView,
        sampled: Option<&[[Histogram; 2]]>,
    ) -> Chart {
        for (end, ink) in self.ends(stimulus) {
            let histogram = sampled.map(|all| &all[stimulus][end as usize]);
            let Some(histogram) = histogram.filter(|histogram| histogram.trials() > 1) else {
                continue;
            };
            let dots = histogram.cdf().into_iter().skip(DOT_STRIDE / 2);
            let points = if view == CdfView::Density {
                let jumps = chart
                    .series
                    .iter()
                    .filter(|one| (one.stroke, one.ink) == (Stroke::Jumps, ink));
                let top = chart.y.to;
                let density =
                    histogram.density(jumps.flat_map(|one| &one.points).map(|point| point.0));
                dots.step_by(DOT_STRIDE / 2)
                    .map(|(x, _)| (x, density(x)))
                    .filter(|point| point.1 <= top)
                    .collect()
            } else {
                dots.step_by(DOT_STRIDE)
                    .map(|(x, below)| (x, below.value()))
                    .collect()
            };
            chart.series.push(Series {
                label: format!("{} sampled", end.name()),
                ink,
                stroke: Stroke::Dots,
                points,
            });
        }
        chart.series.sort_by_key(|series| series.ink as u8);
        chart.rules.push(Rule {
            label: format!("now {}", typed(here)),
            ink: Ink::Plain,
            x: here,
        });
        chart
    }

    pub fn figure(
        &self,
        network: &Network,
        stimuli: &[f64],
        view: CdfView,
        sampled: Option<&[[Histogram; 2]]>,
        with_gumbel: bool,
    ) -> Figure {
        let chart = |(at, &here): (usize, &f64)| {
            Panel::Chart(self.annotated(
                self.chart(network, at, view, with_gumbel),
                (at, here),
                view,
                sampled,
            ))
        };
        let trials = sampled
            .map(|all| format!("; {} realizations", grouped(all[0][0].trials())))
            .unwrap_or_default();
        Figure {
            title: format!("{}: bifurcation points", network.name()),
            subtitle: format!("state {}{trials}", network.label(&self.state)),
            panels: stimuli.iter().enumerate().map(chart).collect(),
        }
    }
}

/// Every point of a figure's curves.
pub(crate) fn curves_csv(figure: &Figure) -> Vec<u8> {
    let charts = figure.panels.iter().filter_map(|panel| {
        if let Panel::Chart(chart) = panel {
            Some(chart)
        } else {
            None
        }
    });
    let curves = charts.flat_map(|chart| {
        chart
            .series
            .iter()
            .map(move |series| (&chart.x.label, series))
    });
    let rows = curves.flat_map(|(stimulus, series)| {
        let words = [stimulus, &series.label].map(|text| Cell::Text(text.clone()));
        series
            .points
            .iter()
            .map(move |&(x, y)| [&words[..], &[x, y].map(Cell::Number)].concat())
    });
    Table::new(["stimulus", "curve", "x", "y"], rows).into_csv()
}

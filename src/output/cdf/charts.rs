//! One state's distributions as a chart for each stimulus.

use multistab_core::answer::{CdfReport, Histogram};
use multistab_core::number::{grouped, significant};
use multistab_core::query::Orbit;
use multistab_core::{Bifurcation, End};
use serde::{Deserialize, Serialize};

use crate::output::figure::{AxisRange, Chart, Figure, Ink, Panel, Rule, Scale, Series, Stroke};
#[cfg(feature = "explorer")]
use crate::output::table::{Cell, Table};
use crate::output::wording::{
    TITLE_LABEL_WIDTH, free_parameters, mean_text, stimuli_text, with_changes,
};

/// One in so many places of the fine grid shows a sampled value.
const DOT_STRIDE: usize = 12;
/// A lower jump would be less than a pixel high.
const MIN_JUMP: f64 = 2e-3;
/// The vertical axis of a density reaches this far beyond its peak.
const HEADROOM: f64 = 1.1;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum CdfView {
    #[default]
    Cumulative,
    Density,
}

/// Draws one state's distributions.
#[derive(Clone, Copy)]
pub(crate) struct CdfCharts<'a> {
    pub report: &'a CdfReport,
    pub view: CdfView,
    /// Whether the Gumbel limit is drawn too, where it applies.
    pub with_gumbel: bool,
}

type Points = Vec<(f64, f64)>;

/// The state or the cycle, as in `state 1110`.
pub(super) fn orbit_text(report: &CdfReport) -> String {
    let (network, width) = (report.network(), TITLE_LABEL_WIDTH);
    match &report.query.of {
        Orbit::Cycle(cycle) => format!("cycle {}", network.cycle_label(cycle, width / 2)),
        Orbit::State(state) if network.ln_multiplicity(state) > 0.0 => {
            format!("a state with {} active", network.named_label(state, width))
        }
        Orbit::State(state) => format!("state {}", network.named_label(state, width)),
    }
}

/// The same, with any changes to the network.
pub(super) fn subject_text(report: &CdfReport) -> String {
    with_changes(orbit_text(report), report.network())
}

fn ink(end: End) -> Ink {
    match end {
        End::Lower => Ink::Blue,
        End::Upper => Ink::Orange,
    }
}

fn series(end: End, what: &str, stroke: Stroke, points: Points) -> Series {
    Series {
        band: Vec::new(),
        label: format!("{} {what}", end.name()),
        ink: ink(end),
        stroke,
        points,
    }
}

fn density_axis(series: &[Series]) -> AxisRange {
    let points = series.iter().flat_map(|one| &one.points);
    let top = Scale::fitting(points.map(|(_, y)| HEADROOM * y), false).top();
    AxisRange::new("density", 0.0, top)
}

impl<'a> CdfCharts<'a> {
    #[cfg(feature = "explorer")]
    pub fn with_gumbel(report: &'a CdfReport, view: CdfView) -> Self {
        Self {
            report,
            view,
            with_gumbel: true,
        }
    }

    fn finite_ends(self, stimulus: usize) -> impl Iterator<Item = End> {
        End::BOTH
            .into_iter()
            .filter(move |&end| self.report.exact.is_finite(stimulus, end))
    }

    fn curve(self, stimulus: usize, function: impl Fn(f64) -> f64) -> Points {
        let places = self.report.exact.axes[stimulus].values();
        places.into_iter().map(|x| (x, function(x))).collect()
    }

    /// One stimulus's exact curves, which are slow to make. [`Self::annotated`] adds what changes.
    pub fn chart(self, stimulus: usize) -> Chart {
        let axis = self.report.exact.axes[stimulus];
        let name = &self.report.network().stimuli()[stimulus].name;
        let mut series = Vec::new();
        let mut rules = Vec::new();
        for end in self.finite_ends(stimulus) {
            let exact = &self.report.exact;
            let (Some(laws), Some(means)) = (exact.laws(stimulus), exact.means(stimulus)) else {
                break;
            };
            series.extend(self.end_series(laws, stimulus, end));
            rules.push(Rule {
                label: format!("mean {} {}", end.name(), mean_text(means, end, 4)),
                ink: ink(end),
                x: means.of(end),
            });
        }
        let y = match self.view {
            CdfView::Cumulative => AxisRange::new("P(X ≤ x)", 0.0, 1.0),
            CdfView::Density => density_axis(&series),
        };
        Chart {
            title: format!("stimulus {name}"),
            x: AxisRange::new(name, axis.from, axis.to),
            y,
            series,
            rules,
        }
    }

    /// One end's exact curve, its Gumbel limit, and the marks of its jumps.
    fn end_series(self, laws: &Bifurcation, stimulus: usize, end: End) -> Vec<Series> {
        let mut jumps = laws.jumps(end);
        jumps.retain(|&(_, mass)| mass > MIN_JUMP);
        let places = jumps.iter().map(|&(x, _)| x);

        let exact = match self.view {
            CdfView::Cumulative => {
                let mut points = Points::new();
                for x in places.clone() {
                    points.push((x, laws.cdf_before(end, x)));
                    points.push((x, laws.cdf(end, x)));
                }
                points.extend(self.curve(stimulus, |x| laws.cdf(end, x)));
                points.sort_by(|(a, _), (b, _)| a.total_cmp(b));
                points
            }
            CdfView::Density => {
                let half_width = self.report.exact.axes[stimulus].step() / 2.0;
                self.curve(stimulus, |x| laws.density(end, x, half_width))
            }
        };
        let mut all = vec![series(end, "exact", Stroke::Solid, exact)];

        if self.with_gumbel
            && let Some(law) = self.report.exact.gumbel.law(stimulus, end)
        {
            let points = match self.view {
                CdfView::Cumulative => self.curve(stimulus, |x| law.cdf(x)),
                CdfView::Density => self.curve(stimulus, |x| law.density(x)),
            };
            all.push(series(end, "Gumbel", Stroke::Dashed, points));
        }

        if !jumps.is_empty() {
            all.push(match self.view {
                CdfView::Cumulative => {
                    let tops = places.map(|x| (x, laws.cdf(end, x))).collect();
                    series(end, "jumps", Stroke::Jumps, tops)
                }
                CdfView::Density => {
                    let mass = significant(jumps.iter().map(|(_, mass)| mass).sum(), 2);
                    let feet = places.map(|x| (x, 0.0)).collect();
                    series(end, &format!("jumps {mass}"), Stroke::Jumps, feet)
                }
            });
        }
        all
    }

    /// A [`Self::chart`] with the sample, and with the stimulus's current value `here`.
    pub fn annotated(self, mut chart: Chart, stimulus: usize, here: f64) -> Chart {
        if let Some(histograms) = &self.report.histograms
            && histograms.realizations() > 1
        {
            let is_alone = self.report.exact.statistics.is_none();
            for end in self.finite_ends(stimulus) {
                let histogram = histograms.of(stimulus, end);
                let (stroke, points) = if is_alone {
                    (Stroke::Solid, self.sampled_curve(histogram))
                } else {
                    (Stroke::Dots, self.dots(&chart, end, histogram))
                };
                chart.series.push(series(end, "sampled", stroke, points));
            }
            if is_alone && self.view == CdfView::Density {
                chart.y = density_axis(&chart.series);
            }
        }
        chart.series.sort_by_key(|series| series.ink as u8);
        chart.rules.push(Rule::now(here));
        chart
    }

    /// The sample as a curve, where there is no exact one.
    fn sampled_curve(self, histogram: &Histogram) -> Points {
        let density = histogram.density(std::iter::empty());
        let cdf = histogram.cdf().into_iter();
        match self.view {
            CdfView::Cumulative => cdf.map(|(x, below)| (x, below.value())).collect(),
            CdfView::Density => cdf
                .step_by(DOT_STRIDE / 2)
                .map(|(x, _)| (x, density(x)))
                .collect(),
        }
    }

    fn dots(self, chart: &Chart, end: End, histogram: &Histogram) -> Points {
        let cdf = histogram.cdf().into_iter().skip(DOT_STRIDE / 2);
        if self.view == CdfView::Cumulative {
            return cdf
                .step_by(DOT_STRIDE)
                .map(|(x, below)| (x, below.value()))
                .collect();
        }
        let is_jumps = |one: &&Series| one.stroke == Stroke::Jumps && one.ink == ink(end);
        let jumps = chart
            .series
            .iter()
            .filter(is_jumps)
            .flat_map(|one| &one.points);
        let density = histogram.density(jumps.map(|&(x, _)| x));
        cdf.step_by(DOT_STRIDE / 2)
            .map(|(x, _)| (x, density(x)))
            .filter(|&(_, y)| y <= chart.y.to)
            .collect()
    }

    /// All charts, with marks at these stimuli.
    pub fn figure(self, stimuli: &[f64]) -> Figure {
        let network = self.report.network();
        let panel = |(stimulus, &here): (usize, &f64)| {
            Panel::Chart(self.annotated(self.chart(stimulus), stimulus, here))
        };
        let mut subtitle = subject_text(self.report);
        if !network.parameters().is_empty() {
            subtitle += &format!("; {}", stimuli_text(network, free_parameters(network)));
        }
        if self.report.histograms.is_some() {
            subtitle += &format!("; {} realizations", grouped(self.report.realizations()));
        }
        Figure {
            title: format!("{}: bifurcation points", network.name()),
            subtitle,
            panels: stimuli.iter().enumerate().map(panel).collect(),
        }
    }
}

/// Every point of a figure's curves.
#[cfg(feature = "explorer")]
pub(crate) fn curves_csv(figure: &Figure) -> Vec<u8> {
    let mut rows = Vec::new();
    for panel in &figure.panels {
        let Panel::Chart(chart) = panel else {
            continue;
        };
        for series in &chart.series {
            for &(x, y) in &series.points {
                rows.push(vec![
                    Cell::Text(chart.x.label.clone()),
                    Cell::Text(series.label.clone()),
                    Cell::Number(x),
                    Cell::Number(y),
                ]);
            }
        }
    }
    Table::new(["stimulus", "curve", "x", "y"], rows).into_csv()
}

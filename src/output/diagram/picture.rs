//! A diagram as heatmaps or a chart, with its caption.

use crate::output::wording::{noise_text, window_text};
use multistab_core::Method;
use multistab_core::answer::{Axis, Diagram, NEGLIGIBLE_SHARE, SumScope};
use multistab_core::number::{grouped, hull, percent_above};
use multistab_core::query::Kind;

use crate::output::figure::{
    AxisRange, Chart, Figure, Heatmap, Ink, Marks, Panel, Rule, Scale, Series, Stroke,
};
use crate::output::outcomes::{drive_text, protocol_text};
use crate::output::wording::{
    TITLE_LABEL_WIDTH, free_parameters, realization_text, sample_text, stimuli_text, with_changes,
};
use multistab_core::text::shortened;

/// Below a peak this small, values span so many decades that a linear scale shows only the peak.
const LOGARITHMIC_BELOW: f64 = 1e-9;
/// The decades of a logarithmic scale, and the one at which doubles end.
const DECADES: f64 = 80.0;
const LOWEST_DECADE: f64 = -325.0;
/// A scale that the user asks for reaches at most this far below 1, or below a smaller peak.
const DECADES_BELOW_ONE: f64 = 12.0;
/// The most dots of a sampled curve that is drawn over another.
const MAX_DOTS: usize = 50;

/// What the values depend on besides the axes, and whether they are partial.
pub(crate) fn caption(diagram: &Diagram) -> String {
    caption_with(diagram, None)
}

fn caption_with(diagram: &Diagram, remark: Option<String>) -> String {
    let network = diagram.network();
    let query = &diagram.query;
    let mut parts = Vec::new();
    if let Some(state) = &query.state {
        parts.push(format!(
            "state {}",
            network.named_label(state, TITLE_LABEL_WIDTH)
        ));
    }
    parts.extend(
        query
            .readout
            .as_ref()
            .map(|readout| format!("readout {}", shortened(&readout.name, TITLE_LABEL_WIDTH))),
    );
    match query.kind {
        Kind::Share => {
            // The level of the file's noise may be on an axis.
            let is_varied = query.protocol.noise.is_none()
                && diagram.plane.has_parameter()
                && noise_text(network, None).is_some();
            parts.push(if is_varied {
                drive_text(&diagram.ensemble, &query.protocol) + ", the file's noise"
            } else {
                protocol_text(&diagram.ensemble, &query.protocol)
            });
            parts.extend(window_text(&diagram.notes));
        }
        Kind::Stable => parts.push(format!(
            "mean-field approximation, {} updates",
            diagram.ensemble.update().adjective()
        )),
        Kind::Mean => parts.push("each state counts between its mean bifurcation points".into()),
        _ => {}
    }
    parts.extend(scope_text(diagram));
    if let Some(bound) = diagram.bound(Method::Sampled)
        && diagram.scope(Method::Sampled) == SumScope::CutShort
    {
        let source = match query.kind {
            Kind::Oscillating => "a few random starts",
            _ => "a search cut short",
        };
        parts.push(format!("sampled: {bound} these values, from {source}"));
    }
    if query.kind.is_of_one_realization() {
        parts.push(realization_text(diagram.realization()));
    }
    let slices = Vec::from_iter(diagram.maps.iter().flat_map(|found| &found.slices));
    if let Some(share) = unfinished_share(diagram) {
        parts.push(format!("coarse: {:.0}% computed", (100.0 * share).floor()));
    }
    if let Some(least) = diagram
        .realizations()
        .filter(|_| !diagram.is_of_constant_weights())
    {
        let seed = query.plan.seed;
        parts.push(
            match slices.iter().find_map(|slices| slices.most_realizations()) {
                Some(most) if most > least => {
                    format!("{} to {}", grouped(least), sample_text(most, seed))
                }
                _ => sample_text(least, seed),
            },
        );
    }
    if query.kind == Kind::State && diagram.map(Method::Gumbel).is_some() {
        parts.push("Gumbel fails in the tails".into());
    }
    parts.extend(remark);
    let is_off_axes =
        |&(variable, _): &(usize, f64)| diagram.plane.axes().all(|axis| axis.variable != variable);
    let fixed = stimuli_text(
        network,
        diagram
            .fixed_stimuli()
            .chain(free_parameters(network).filter(is_off_axes)),
    );
    if !fixed.is_empty() {
        parts.push(fixed);
    }
    with_changes(parts.join("; "), network)
}

/// How much of a scan over parameters is computed, while it is still coarse.
pub(super) fn unfinished_share(diagram: &Diagram) -> Option<f64> {
    let slices = diagram.maps.iter().flat_map(|found| &found.slices);
    slices
        .filter_map(|slices| slices.unfinished_share())
        .reduce(f64::min)
}

/// Whether the values are lower bounds or estimates, and how good those are.
fn scope_text(diagram: &Diagram) -> Option<String> {
    let mut maps = diagram.maps.iter();
    let found =
        maps.find(|found| matches!(found.scope, SumScope::Partial | SumScope::Estimated))?;
    if found.scope == SumScope::Partial {
        return Some("at least these values, from a partial list".into());
    }
    let relative = found.relative_error();
    if relative >= 1.0 {
        return Some("at some points, the value is only a lower bound".into());
    }
    let mut pairs = (found.values.iter()).zip(found.margins.iter().flatten());
    let has_floor = pairs.any(|(value, error)| error / value > relative);
    let text = format!("estimated to within {}", percent_above(relative));
    Some(if has_floor {
        format!("{text} or {NEGLIGIBLE_SHARE:e}")
    } else {
        text
    })
}

/// A method's name, or that of the approximation that takes its place.
pub(crate) fn method_name(diagram: &Diagram, method: Method) -> &'static str {
    match diagram.query.kind.approximation() {
        Some(approximation) => approximation,
        None if method == Method::Sampled && diagram.is_of_constant_weights() => "counted",
        None => method.name(),
    }
}

/// That name, and what its values are if they are not the whole sum.
pub(crate) fn method_label(diagram: &Diagram, method: Method) -> String {
    let name = method_name(diagram, method);
    qualifier(diagram, method).map_or(name.into(), |qualifier| format!("{name} ({qualifier})"))
}

/// What a method's values are, if they are not the whole sum.
pub(super) fn qualifier(diagram: &Diagram, method: Method) -> Option<&'static str> {
    let is_estimate = diagram.scope(method) == SumScope::Estimated;
    diagram.bound(method).or(is_estimate.then_some("estimate"))
}

/// Draws a diagram.
#[derive(Clone, Copy)]
pub(crate) struct Picture<'a> {
    pub diagram: &'a Diagram,
    /// Whether the user asks for a logarithmic scale.
    pub is_logarithmic: bool,
}

impl Picture<'_> {
    pub fn figure(self) -> Figure {
        let diagram = self.diagram;
        let network = diagram.network();
        let marker = diagram.plane.y.map(|_| {
            let here = diagram
                .plane
                .axes()
                .map(|axis| (axis.variable, self.current(axis)));
            format!("the dot marks {}", stimuli_text(network, here))
        });
        Figure {
            title: format!("{}: {} diagram", network.name(), diagram.query.kind.name()),
            subtitle: caption_with(diagram, marker),
            panels: self.panels(),
        }
    }

    /// A heatmap for each method, all on one scale; or with one axis, one chart of them all.
    pub fn panels(self) -> Vec<Panel> {
        match self.diagram.plane.y {
            Some(y) => self.heatmaps(y),
            None => vec![Panel::Chart(self.chart())],
        }
    }

    fn range(self, axis: Axis) -> AxisRange {
        let name = self.diagram.network().variable_name(axis.variable);
        AxisRange::new(name, axis.from, axis.to)
    }

    /// Where an axis's stimulus or parameter stands.
    fn current(self, axis: Axis) -> f64 {
        let stimuli = self.diagram.ensemble.stimuli();
        self.diagram
            .network()
            .variable_value(axis.variable, stimuli)
    }

    fn values(self) -> impl Iterator<Item = f64> + Clone {
        let maps = self.diagram.maps.iter();
        maps.flat_map(|found| found.values.iter().copied())
    }

    /// The decimal logarithms that a logarithmic scale spans, if it has one.
    fn decades(self) -> Option<(f64, f64)> {
        let positive = self
            .values()
            .filter(|&value| value > 0.0 && value.is_finite());
        let peak = positive.clone().reduce(f64::max)?;
        let high = peak.log10().ceil();
        if self.is_logarithmic {
            let least = positive.fold(peak, f64::min).log10().floor();
            let low = least.clamp(high.min(0.0) - DECADES_BELOW_ONE, high - 1.0);
            return Some((low, high));
        }
        let is_tiny = peak < LOGARITHMIC_BELOW && self.diagram.plane.y.is_some();
        is_tiny.then_some(((high - DECADES).max(LOWEST_DECADE), high))
    }

    /// The decades that a likelihood spans: from its peak down, so far that the peak still stands out.
    fn negative_range(self) -> Option<(f64, f64)> {
        let (low, high) = hull(
            self.values()
                .filter(|value| value.is_finite())
                .map(|value| (value, value)),
        )?;
        let high = high.ceil();
        (self.diagram.query.kind == Kind::Likelihood).then(|| {
            (
                low.floor().clamp(high - DECADES_BELOW_ONE, high - 1.0),
                high,
            )
        })
    }

    fn chart(self) -> Chart {
        let diagram = self.diagram;
        let (kind, x) = (diagram.query.kind, diagram.plane.x);
        let decades = self.decades();
        let range = self.negative_range();
        let shown = |&value: &f64| match decades {
            Some((low, _)) if value.log10() < low => f64::NAN,
            Some(_) => value.log10(),
            None if range.is_some_and(|(low, _)| value < low) => f64::NAN,
            None => value,
        };
        let mut series = Vec::new();
        let inks = [Ink::Blue, Ink::Orange, Ink::Green];
        for (found, ink) in diagram.maps.iter().zip(inks) {
            let (stroke, stride) = match found.method {
                Method::Sampled if diagram.maps.len() > 1 => {
                    (Stroke::Dots, x.points.div_ceil(MAX_DOTS))
                }
                _ => (Stroke::Solid, 1),
            };
            let points = x.values().into_iter().zip(found.values.iter().map(shown));
            let has_band =
                found.method == Method::Sampled && stroke == Stroke::Solid && decades.is_none();
            let margins = found.margins.iter().filter(|_| has_band).flatten();
            let band = found
                .values
                .iter()
                .zip(margins)
                .map(|(value, margin)| [value - margin, value + margin]);
            series.push(Series {
                label: method_label(diagram, found.method),
                ink,
                stroke,
                points: points.step_by(stride).collect(),
                band: band.collect(),
            });
        }
        let linear = self
            .negative_range()
            .unwrap_or((0.0, Scale::fitting(self.values(), false).top()));
        let (low, high) = decades.unwrap_or(linear);
        let mut y = AxisRange::new(kind.quantity(), low, high);
        if decades.is_some() {
            y.marks = Marks::Decades;
        } else if kind.is_whole() {
            y.marks = Marks::Whole;
        }
        Chart {
            title: String::new(),
            x: self.range(x),
            y,
            series,
            rules: vec![Rule::now(self.current(x))],
        }
    }

    fn heatmaps(self, y: Axis) -> Vec<Panel> {
        let diagram = self.diagram;
        let (kind, x) = (diagram.query.kind, diagram.plane.x);
        let decades = self.decades();
        let is_logarithmic = decades.is_some();
        let scale = match decades {
            Some((low, high)) => Scale::Linear { low, high },
            None if let Some((low, high)) = self.negative_range() => Scale::Linear { low, high },
            None if kind.is_count() => Scale::of_counts(self.values(), kind.is_whole()),
            None => Scale::fitting(self.values(), kind.is_whole()),
        };
        let prefix = if is_logarithmic { "log10 " } else { "" };
        let shown = |&value: &f64| if is_logarithmic { value.log10() } else { value };

        let mut heatmaps = Vec::new();
        for found in &diagram.maps {
            let (values, scale) = match (&found.regions, scale.levels()) {
                (Some(regions), Some(levels)) => (
                    regions.indices.iter().map(|&index| index as f64).collect(),
                    Scale::Regions {
                        levels: levels.to_vec(),
                        regions: regions.list.clone(),
                    },
                ),
                _ => (found.values.iter().map(shown).collect(), scale.clone()),
            };
            heatmaps.push(Panel::Heatmap(Heatmap {
                title: method_label(diagram, found.method),
                x: self.range(x),
                y: self.range(y),
                columns: x.points,
                values,
                scale,
                quantity: format!("{prefix}{}", kind.quantity()),
                marker: Some((self.current(x), self.current(y))),
            }));
        }
        heatmaps
    }
}

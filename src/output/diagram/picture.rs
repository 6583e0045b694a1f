//! A diagram as heatmaps or a chart, with its caption.

use crate::analysis::{Diagram, Method, SumScope};
use crate::base::number::{grouped, percent_above, typed};
use crate::diagram::{Axis, Kind, NEGLIGIBLE_SHARE, largest_relative_error};
use crate::output::figure::{
    AxisRange, Chart, Figure, Heatmap, Ink, Marks, Panel, Rule, Scale, Series, Stroke,
};
use crate::output::wording::TITLE_LABEL_WIDTH;
use crate::output::wording::{free_parameters, realization_text, sample_text, stimuli_text};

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
    let network = &diagram.model.network;
    let subject = &diagram.subject;
    let mut parts = Vec::new();
    if let Some(state) = &subject.state {
        parts.push(format!(
            "state {}",
            network.named_label(state, TITLE_LABEL_WIDTH)
        ));
    }
    match subject.kind {
        Kind::Stable => parts.push(format!("{} updates", subject.update.adjective())),
        Kind::Mean => parts.push("each state counts between its mean bifurcation points".into()),
        _ => {}
    }
    parts.extend(scope_text(diagram));
    if diagram.scope(Method::Sampled) == SumScope::CutShort {
        let source = match subject.kind {
            Kind::Oscillating => "a few random starts",
            _ => "a search cut short",
        };
        parts.push(format!(
            "sampled: {} these values, from {source}",
            subject.kind.bound()
        ));
    }
    if subject.kind.is_of_one_realization() {
        parts.push(realization_text(subject.realization));
    }
    let slices = || {
        diagram
            .maps
            .iter()
            .filter_map(|found| found.slices.as_ref())
    };
    if let Some(share) = slices()
        .filter_map(|slices| slices.unfinished_share())
        .reduce(f64::min)
    {
        parts.push(format!("coarse: {:.0}% computed", (100.0 * share).floor()));
    }
    if let Some(least) = diagram.realizations() {
        let seed = subject.realization.seed;
        parts.push(
            match slices().find_map(|slices| slices.most_realizations()) {
                Some(most) if most > least => {
                    format!("{} to {}", grouped(least), sample_text(most, seed))
                }
                _ => sample_text(least, seed),
            },
        );
    }
    if subject.kind == Kind::State && diagram.maps.iter().any(|map| map.method == Method::Gumbel) {
        parts.push("Gumbel fails in the tails".into());
    }
    parts.extend(remark);
    let is_off_axes =
        |&(variable, _): &(usize, f64)| !diagram.plane.free().contains(&Some(variable));
    let fixed = stimuli_text(
        network,
        diagram
            .fixed_stimuli()
            .chain(free_parameters(network).filter(is_off_axes)),
    );
    if !fixed.is_empty() {
        parts.push(fixed);
    }
    parts.join("; ")
}

/// Whether the values are lower bounds or estimates, and how good those are.
fn scope_text(diagram: &Diagram) -> Option<String> {
    let mut maps = diagram.maps.iter();
    let found = maps.find(|found| {
        matches!(
            diagram.scope(found.method),
            SumScope::Partial | SumScope::Estimated
        )
    })?;
    if diagram.scope(found.method) == SumScope::Partial {
        return Some("at least these values, from a partial list".into());
    }
    let relative = largest_relative_error(&found.map);
    if relative >= 1.0 {
        return Some("at some points, the value is only a lower bound".into());
    }
    let mut pairs = (found.map.values.iter()).zip(found.map.margins.iter().flatten());
    let has_floor = pairs.any(|(value, error)| error / value > relative);
    let text = format!("estimated to within {}", percent_above(relative));
    Some(if has_floor {
        format!("{text} or {NEGLIGIBLE_SHARE:e}")
    } else {
        text
    })
}

/// A method's name, and what its values are if they are not the whole sum.
pub(crate) fn method_label(diagram: &Diagram, method: Method) -> String {
    let name = match diagram.subject.kind {
        Kind::Stable => "mean field",
        _ => method.name(),
    };
    match diagram.bound(method) {
        Some(bound) => format!("{name} ({bound})"),
        None if diagram.scope(method) == SumScope::Estimated => format!("{name} (estimate)"),
        None => name.into(),
    }
}

pub(crate) fn figure(diagram: &Diagram) -> Figure {
    let network = &diagram.model.network;
    let marker = diagram.plane.y.map(|_| {
        let here = diagram
            .plane
            .axes()
            .map(|axis| (axis.variable, current(diagram, axis)));
        format!("the dot marks {}", stimuli_text(network, here))
    });
    Figure {
        title: format!(
            "{}: {} diagram",
            network.name(),
            diagram.subject.kind.name()
        ),
        subtitle: caption_with(diagram, marker),
        panels: panels(diagram),
    }
}

/// A heatmap for each method, all on one scale; or with one axis, one chart of them all.
pub(crate) fn panels(diagram: &Diagram) -> Vec<Panel> {
    match diagram.plane.y {
        Some(y) => heatmaps(diagram, y)
            .into_iter()
            .map(Panel::Heatmap)
            .collect(),
        None => vec![Panel::Chart(chart(diagram))],
    }
}

fn range(diagram: &Diagram, axis: Axis) -> AxisRange {
    AxisRange::new(
        diagram.model.network.variable_name(axis.variable),
        axis.from,
        axis.to,
    )
}

/// Where an axis's stimulus or parameter stands.
fn current(diagram: &Diagram, axis: Axis) -> f64 {
    diagram
        .model
        .network
        .variable_value(axis.variable, &diagram.stimuli)
}

/// The decimal logarithms that a logarithmic scale spans, if the diagram has one.
fn decades(diagram: &Diagram) -> Option<(f64, f64)> {
    let positive = all_values(diagram).filter(|&value| value > 0.0 && value.is_finite());
    let peak = positive.clone().reduce(f64::max)?;
    let high = peak.log10().ceil();
    if diagram.is_logarithmic {
        let least = positive.fold(peak, f64::min).log10().floor();
        return Some((
            least.clamp(high.min(0.0) - DECADES_BELOW_ONE, high - 1.0),
            high,
        ));
    }
    let is_tiny = peak < LOGARITHMIC_BELOW && diagram.plane.y.is_some();
    is_tiny.then_some(((high - DECADES).max(LOWEST_DECADE), high))
}

fn all_values(diagram: &Diagram) -> impl Iterator<Item = f64> + Clone {
    diagram
        .maps
        .iter()
        .flat_map(|found| found.map.values.iter().copied())
}

fn chart(diagram: &Diagram) -> Chart {
    let x = diagram.plane.x;
    let here = current(diagram, x);
    let decades = decades(diagram);
    let shown = |&value: &f64| match decades {
        Some((low, _)) if value.log10() < low => f64::NAN,
        Some(_) => value.log10(),
        None => value,
    };
    let mut series = Vec::new();
    for (found, ink) in diagram
        .maps
        .iter()
        .zip([Ink::Blue, Ink::Orange, Ink::Green])
    {
        let points = x
            .values()
            .into_iter()
            .zip(found.map.values.iter().map(shown));
        let is_dotted = found.method == Method::Sampled && diagram.maps.len() > 1;
        let stride = if is_dotted {
            x.points.div_ceil(MAX_DOTS)
        } else {
            1
        };
        series.push(Series {
            label: method_label(diagram, found.method),
            ink,
            stroke: if is_dotted {
                Stroke::Dots
            } else {
                Stroke::Solid
            },
            points: points.step_by(stride).collect(),
        });
    }
    let quantity = diagram.subject.kind.quantity();
    let y = match decades {
        Some((low, high)) => AxisRange {
            marks: Marks::Decades,
            ..AxisRange::new(quantity, low, high)
        },
        None => {
            let top = Scale::fitting(all_values(diagram), false).top();
            let marks = if diagram.subject.kind.is_whole() {
                Marks::Whole
            } else {
                Marks::Numbers
            };
            AxisRange {
                marks,
                ..AxisRange::new(quantity, 0.0, top)
            }
        }
    };
    Chart {
        title: String::new(),
        x: range(diagram, x),
        y,
        series,
        rules: vec![Rule {
            label: format!("now {}", typed(here)),
            ink: Ink::Plain,
            x: here,
        }],
    }
}

fn heatmaps(diagram: &Diagram, y: Axis) -> Vec<Heatmap> {
    let x = diagram.plane.x;
    let kind = diagram.subject.kind;
    let decades = decades(diagram);
    let is_logarithmic = decades.is_some();
    let scale = match decades {
        Some((low, high)) => Scale::Linear { low, high },
        None if kind.is_count() => Scale::of_counts(all_values(diagram), kind.is_whole()),
        None => Scale::fitting(all_values(diagram), kind.is_whole()),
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
            _ => (found.map.values.iter().map(shown).collect(), scale.clone()),
        };
        heatmaps.push(Heatmap {
            title: method_label(diagram, found.method),
            x: range(diagram, x),
            y: range(diagram, y),
            columns: x.points,
            values,
            scale,
            quantity: format!("{prefix}{}", kind.quantity()),
            marker: Some((current(diagram, x), current(diagram, y))),
        });
    }
    heatmaps
}

//! A diagram as heatmaps or a chart, with its caption.

use crate::analysis::{Diagram, Method, SumScope};
use crate::base::number::{percent_above, typed};
use crate::diagram::{Axis, Kind, NEGLIGIBLE_SHARE, largest_relative_error};
use crate::output::figure::{
    AxisRange, Chart, Figure, Heatmap, Ink, Panel, Rule, Scale, Series, Stroke,
};
use crate::output::wording::TITLE_LABEL_WIDTH;
use crate::output::wording::{realization_text, sample_text, stimuli_text};

/// Below a peak this small, values span so many decades that a linear scale shows only the peak.
const LOGARITHMIC_BELOW: f64 = 1e-9;
/// The decades of a logarithmic scale, and the one at which doubles end.
const DECADES: f64 = 80.0;
const LOWEST_DECADE: f64 = -325.0;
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
    parts.extend(scope_text(diagram));
    if diagram.scope(Method::Sampled) == SumScope::CutShort {
        parts.push(format!(
            "sampled: {} these values, from a search cut short",
            subject.kind.bound()
        ));
    }
    if subject.kind.is_of_one_realization() {
        parts.push(realization_text(subject.realization));
    }
    if let Some(realizations) = diagram.realizations() {
        parts.push(sample_text(realizations, subject.realization.seed));
    }
    if subject.kind == Kind::State && diagram.maps.iter().any(|map| map.method == Method::Gumbel) {
        parts.push("Gumbel fails in the tails".into());
    }
    parts.extend(remark);
    if diagram.plane.fixed().next().is_some() {
        parts.push(stimuli_text(network, diagram.plane.fixed()));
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
    let name = method.name();
    match diagram.bound(method) {
        Some(bound) => format!("{name} ({bound})"),
        None if diagram.scope(method) == SumScope::Estimated => format!("{name} (estimate)"),
        None => name.into(),
    }
}

pub(crate) fn figure(diagram: &Diagram) -> Figure {
    let network = &diagram.model.network;
    let marker = diagram.plane.y.map(|_| {
        let stimuli = diagram.plane.axes().map(|axis| axis.stimulus);
        let here = stimuli.map(|stimulus| (stimulus, diagram.stimuli[stimulus]));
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
    let name = &diagram.model.network.stimuli()[axis.stimulus].name;
    AxisRange::new(name, axis.from, axis.to)
}

fn all_values(diagram: &Diagram) -> impl Iterator<Item = f64> + Clone {
    diagram
        .maps
        .iter()
        .flat_map(|found| found.map.values.iter().copied())
}

fn chart(diagram: &Diagram) -> Chart {
    let x = diagram.plane.x;
    let here = diagram.stimuli[x.stimulus];
    let mut series = Vec::new();
    for (found, ink) in diagram
        .maps
        .iter()
        .zip([Ink::Blue, Ink::Orange, Ink::Green])
    {
        let points = x.values().into_iter().zip(found.map.values.iter().copied());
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
    let top = Scale::fitting(all_values(diagram), false).top();
    Chart {
        title: String::new(),
        x: range(diagram, x),
        y: AxisRange::new(diagram.subject.kind.quantity(), 0.0, top),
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
    let peak = all_values(diagram).fold(0.0, f64::max);
    let is_logarithmic = peak > 0.0 && peak < LOGARITHMIC_BELOW;
    let scale = if is_logarithmic {
        let high = peak.log10().ceil();
        Scale::Linear {
            low: (high - DECADES).max(LOWEST_DECADE),
            high,
        }
    } else {
        Scale::fitting(all_values(diagram), kind.is_whole())
    };
    let prefix = if is_logarithmic { "log10 " } else { "" };
    let shown = |&value: &f64| if is_logarithmic { value.log10() } else { value };

    let mut heatmaps = Vec::new();
    for found in &diagram.maps {
        heatmaps.push(Heatmap {
            title: method_label(diagram, found.method),
            x: range(diagram, x),
            y: range(diagram, y),
            columns: x.points,
            values: found.map.values.iter().map(shown).collect(),
            scale: scale.clone(),
            quantity: format!("{prefix}{}", kind.quantity()),
            marker: Some((diagram.stimuli[x.stimulus], diagram.stimuli[y.stimulus])),
        });
    }
    heatmaps
}

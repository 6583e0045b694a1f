//! One connection's weight distribution, in words and as a chart.

use super::data::Units;
use crate::base::number::{grouped, short};
use crate::diagram::Axis;
use crate::exact::weight_density;
use crate::network::{Connection, Coupling, Weight};
use crate::output::figure::{AxisRange, Chart, Ink, Scale, Series, Stroke};
use crate::tui::keys::MatrixIndex;

/// A density is drawn this many standard deviations to each side of its mean.
const STANDARD_DEVIATIONS: f64 = 4.0;
const CHART_POINTS: usize = 241;

/// Lines on a connection's law, and on how it depends on other connections.
pub(super) fn describe(units: Units, entry: MatrixIndex) -> Vec<String> {
    let Some(Connection {
        probability,
        weight,
    }) = units.connection(entry)
    else {
        return vec!["not connected".into()];
    };
    let independent = format!("p = {}; {weight}", short(*probability));
    let [target, source] = units.neurons(entry);
    if target == source {
        return vec![independent];
    }
    let network = units.network;
    let to = network.population_of(target);
    let from = network.population_of(source);
    let mut lines = match network.indegree(to, from) {
        Some(indegree) => {
            let chosen = grouped(indegree as usize);
            let candidates = grouped(network.candidates(to, from) as usize);
            vec![
                format!("exactly {chosen} of {candidates} sources"),
                weight.to_string(),
            ]
        }
        None => vec![independent],
    };
    let Coupling {
        correlation,
        reciprocity,
    } = network.coupling(to, from);
    if correlation != 0.0 {
        lines.push(format!(
            "correlation {} with the reverse weight",
            short(correlation)
        ));
    }
    if let Some(reciprocity) = reciprocity {
        lines.push(format!(
            "reciprocated with probability {}",
            short(reciprocity)
        ));
    }
    lines
}

/// An axis that covers nearly all of a weight's mass, with a margin.
fn weight_axis(weight: &Weight) -> Axis {
    let mean = weight.mean();
    let reach = if weight.is_discrete() {
        f64::INFINITY
    } else {
        STANDARD_DEVIATIONS * weight.variance().sqrt()
    };
    let (min, max) = weight.support();
    let low = min.max(mean - reach);
    let high = max.min(mean + reach);
    // A constant has no width, so its margin comes from its value, or is 1 if that is 0.
    let margin = [0.1 * (high - low), mean.abs()]
        .into_iter()
        .find(|&margin| margin > 0.0)
        .unwrap_or(1.0);
    Axis::rounded(0, low - margin, high + margin, CHART_POINTS)
}

/// A curve with a vertical line for each value of a discrete or constant weight.
fn mass_stems(weight: &Weight) -> Vec<(f64, f64)> {
    match weight {
        Weight::Discrete(atoms) => atoms
            .iter()
            .flat_map(|&(x, mass)| [(x, 0.0), (x, mass), (x, 0.0)])
            .collect(),
        _ => vec![(weight.mean(), 0.0), (weight.mean(), 1.0)],
    }
}

/// The density of a weight that is present, or its masses.
pub(super) fn chart(weight: &Weight) -> Chart {
    let axis = weight_axis(weight);
    let (label, points) = match weight_density(weight, &axis.values(), axis.step()) {
        Some(density) => ("density", axis.values().into_iter().zip(density).collect()),
        None => ("mass", mass_stems(weight)),
    };
    let top = Scale::fitting(points.iter().map(|&(_, y)| y), false).top();
    Chart {
        title: String::new(),
        x: AxisRange::new("weight", axis.from, axis.to),
        y: AxisRange::new(label, 0.0, top),
        series: vec![Series {
            label: label.into(),
            ink: Ink::Blue,
            stroke: Stroke::Solid,
            points,
        }],
        rules: Vec::new(),
    }
}

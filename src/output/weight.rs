//! One connection's weight distribution as a chart.

use multistab_core::answer::Axis;
use multistab_core::model::Weight;

use crate::output::figure::{AxisRange, Chart, Ink, Scale, Series, Stroke};

/// A density is drawn this many standard deviations to each side of its mean.
const STANDARD_DEVIATIONS: f64 = 4.0;
const CHART_POINTS: usize = 241;

/// An axis that covers nearly all of a weight's mass, with a margin.
pub(crate) fn axis(weight: &Weight) -> Axis {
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
pub(crate) fn chart(weight: &Weight) -> Chart {
    let axis = axis(weight);
    let (label, points) = match weight.density(&axis.values(), axis.step()) {
        Some(density) => ("density", axis.values().into_iter().zip(density).collect()),
        None => ("mass", mass_stems(weight)),
    };
    let top = Scale::fitting(points.iter().map(|&(_, y)| y), false).top();
    Chart {
        title: String::new(),
        x: AxisRange::new("weight", axis.from, axis.to),
        y: AxisRange::new(label, 0.0, top),
        series: vec![Series {
            band: Vec::new(),
            label: label.into(),
            ink: Ink::Blue,
            stroke: Stroke::Solid,
            points,
        }],
        rules: Vec::new(),
    }
}

//! One connection's law, in words and as a chart.

use crate::base::number::short;
use crate::diagram::Axis;
use crate::exact::weight_density;
use crate::network::{Connection, Weight};
use crate::output::figure::{AxisRange, Chart, Ink, Scale, Series, Stroke};

pub(super) fn describe(connection: Option<&Connection>) -> String {
    connection.map_or("not connected".into(), |found| {
        format!("p = {}; {}", short(found.probability), found.weight)
    })
}

/// The density of a weight that is present, or its masses.
pub(super) fn chart(weight: &Weight) -> Chart {
    let mean = weight.mean();
    let sd = weight.variance().sqrt();
    let (least, most) = weight.support();
    let reach = if weight.is_discrete() {
        f64::INFINITY
    } else {
        4.0 * sd
    };
    let low = least.max(mean - reach);
    let high = most.min(mean + reach);
    let margin = [0.1 * (high - low), mean.abs(), 1.0]
        .into_iter()
        .find(|&margin| margin > 0.0)
        .unwrap_or(1.0);
    let axis = Axis::rounded(0, low - margin, high + margin, 241);
    let (label, points): (_, Vec<(f64, f64)>) =
        match (weight_density(weight, &axis.values(), axis.step()), weight) {
            (Some(density), _) => ("density", axis.values().into_iter().zip(density).collect()),
            (None, Weight::Discrete(atoms)) => (
                "mass",
                atoms
                    .iter()
                    .flat_map(|&(x, mass)| [(x, 0.0), (x, mass), (x, 0.0)])
                    .collect(),
            ),
            (None, _) => ("mass", vec![(mean, 0.0), (mean, 1.0)]),
        };
    Chart {
        title: String::new(),
        x: AxisRange::new("weight", axis.from, axis.to),
        y: AxisRange::new(
            label,
            0.0,
            Scale::fitting(points.iter().map(|point| point.1), false).top(),
        ),
        series: vec![Series {
            label: label.into(),
            ink: Ink::Blue,
            stroke: Stroke::Solid,
            points,
        }],
        rules: Vec::new(),
    }
}

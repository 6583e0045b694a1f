//! One connection's weight in sampled realizations, to stand beside its law without the observations.

use multistab_core::model::{Realization, RealizationId, Weight};
use multistab_core::number::{grouped, significant};
use multistab_core::{Ensemble, Job, Result};

use crate::output::figure::{Chart, Ink, Scale, Series, Stroke};
use crate::tui::engine::Task;

const REALIZATIONS: u64 = 5000;
const BINS: usize = 30;

#[derive(Clone, PartialEq)]
pub(in crate::tui) struct DrawnWeights {
    pub ensemble: Ensemble,
    pub seed: u64,
    /// The target and the source.
    pub pair: [usize; 2],
}

impl Task for DrawnWeights {
    /// An absent connection has the weight 0.
    type Output = Vec<f64>;

    fn run(&self, job: &mut Job<Vec<f64>>) -> Result<Vec<f64>> {
        let mut weights = Vec::new();
        for number in 0..REALIZATIONS {
            job.control.check()?;
            let id = RealizationId {
                seed: self.seed,
                number,
            };
            weights.push(
                Realization::new(self.ensemble.network(), id)?.weight(self.pair[0], self.pair[1]),
            );
            job.show(|| weights.clone());
        }
        Ok(weights)
    }
}

/// The mean and the share of positive weights, and the mean that the connection had.
pub(super) fn summary(weights: &[f64], prior_mean: f64) -> String {
    let n = weights.len() as f64;
    let mean = weights.iter().sum::<f64>() / n;
    let variance = weights
        .iter()
        .map(|weight| (weight - mean).powi(2))
        .sum::<f64>()
        / (n - 1.0).max(1.0);
    let positive = weights.iter().filter(|&&weight| weight > 0.0).count() as f64 / n;
    format!(
        "given: mean {} ±{}, was {}; positive in {:.0}% of {}",
        significant(mean, 3),
        significant(1.96 * (variance / n).sqrt(), 2),
        significant(prior_mean, 3),
        100.0 * positive,
        grouped(weights.len())
    )
}

/// Adds their masses, or their histogram, to the chart of the law.
pub(super) fn add_to_chart(chart: &mut Chart, law: &Weight, weights: &[f64]) {
    let can_be_zero =
        matches!(law, Weight::Discrete(atoms) if atoms.iter().any(|&(value, _)| value == 0.0));
    let mut present = Vec::from_iter(
        weights
            .iter()
            .copied()
            .filter(|&weight| can_be_zero || weight != 0.0),
    );
    present.sort_by(f64::total_cmp);
    let (Some(&low), Some(&high)) = (present.first(), present.last()) else {
        return;
    };
    (chart.x.from, chart.x.to) = (chart.x.from.min(low), chart.x.to.max(high));
    let n = present.len() as f64;
    let width = (chart.x.to - chart.x.from) / BINS as f64;
    let points = if law.is_discrete() {
        // The stems stand a little aside, so that they hide none of the others.
        let stem = |equal: &[f64]| {
            [0.0, equal.len() as f64 / n, 0.0].map(|mass| (equal[0] + width / 2.0, mass))
        };
        present.chunk_by(|a, b| a == b).flat_map(stem).collect()
    } else {
        let below = |x: f64| present.partition_point(|&weight| weight < x) as f64;
        let bin = |bin: usize| {
            let start = chart.x.from + width * bin as f64;
            (
                start + width / 2.0,
                (below(start + width) - below(start)) / (n * width),
            )
        };
        Vec::from_iter((0..BINS).map(bin))
    };
    chart.y.to = chart
        .y
        .to
        .max(Scale::fitting(points.iter().map(|&(_, y)| y), false).top());
    chart.series[0].label = "before".into();
    chart.series.push(Series {
        band: Vec::new(),
        label: "given".into(),
        ink: Ink::Orange,
        stroke: Stroke::Solid,
        points,
    });
}

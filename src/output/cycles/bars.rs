//! A list of cycles as a bar chart.

use super::tables::summary;
use crate::analysis::{CycleReport, CycleRow};
use crate::base::number::grouped;
use crate::output::figure::{Bar, Bars, Figure, Panel};

const MAX_BARS: usize = 24;
/// The columns for one state of a cycle.
const STATE_WIDTH: usize = 24;

/// Bars for the first rows. Those of a class are for all its cycles together.
pub(crate) fn figure(report: &CycleReport) -> Figure {
    let network = &*report.model.network;
    let bar = |row: CycleRow| {
        let times_size = |ln: f64| (ln + row.ln_multiplicity).exp();
        let sampled = row
            .sampled
            .as_ref()
            .and_then(|sampled| match sampled.by_neuron {
                Some(estimate) => Some((
                    times_size(estimate.ln),
                    estimate.ln_interval.map(times_size),
                ))
                .filter(|_| estimate.ln.is_finite()),
                None => Some((
                    times_size(sampled.here.value().ln()),
                    sampled.here.interval().map(|end| times_size(end.ln())),
                )),
            });
        Bar {
            label: network.cycle_label(&row.cycle, STATE_WIDTH),
            exact: row.p_here.map(|p| times_size(p.ln())),
            sampled,
        }
    };
    let mut title = format!("{}: cycles", network.name());
    if report.places.len() > MAX_BARS {
        title += &format!(
            ", the first {MAX_BARS} of {} rows",
            grouped(report.places.len())
        );
    }
    let quantity = if network.has_classes() {
        "expected number of cycles"
    } else {
        "probability of the cycle"
    };
    let bars = Bars {
        quantity: quantity.into(),
        method: "exact",
        bars: report.rows().take(MAX_BARS).map(bar).collect(),
    };
    Figure {
        title,
        subtitle: summary(report),
        panels: vec![Panel::Bars(bars)],
    }
}

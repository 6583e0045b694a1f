//! A report as a bar chart.

use super::tables::summary;
use crate::analysis::{Method, Quantity, Report, Row};
use crate::base::number::grouped;
use crate::output::figure::{Bar, Bars, Figure, Panel};

const MAX_BARS: usize = 24;
/// With fewer hits than this, a frequency times the size of a class has a meaningless interval.
const MIN_HITS: u64 = 5;

/// Bars for the first rows.
pub(crate) fn figure(report: &Report) -> Figure {
    let network = report.network();
    let shows_counts = network.has_classes() && report.settings.uses(Method::Exact);
    let bar = |row: Row| {
        let size = if shows_counts {
            row.ln_multiplicity.exp()
        } else {
            1.0
        };
        let sampled = row
            .frequency(Quantity::PHere)
            .filter(|frequency| size == 1.0 || frequency.hits >= MIN_HITS)
            .map(|frequency| {
                (
                    size * frequency.value(),
                    frequency.interval().map(|end| size * end),
                )
            });
        Bar {
            label: network.named_label(&row.state),
            exact: row.ln_count().map(f64::exp),
            sampled,
        }
    };
    let quantity = if shows_counts {
        "expected number of stationary states"
    } else {
        "probability of being stationary"
    };
    let mut title = network.name().to_owned();
    if report.len() > MAX_BARS {
        title += &format!(": the first {MAX_BARS} of {} rows", grouped(report.len()));
    }
    Figure {
        title,
        subtitle: summary(report),
        panels: vec![Panel::Bars(Bars {
            quantity: quantity.into(),
            bars: report.rows().take(MAX_BARS).map(bar).collect(),
        })],
    }
}

//! A report as a bar chart.

use multistab_core::answer::{Place, Report, Row};
use multistab_core::model::Prevalence;
use multistab_core::number::grouped;
use multistab_core::{Method, Quantity, StatesQuery};

use super::tables::notable_rows;
use super::wording::summary;
use crate::output::figure::{Bar, Bars, Figure, Panel};
use crate::output::outcomes::pattern_cells;

const MAX_BARS: usize = 24;
const LABEL_WIDTH: usize = 52;
/// With fewer hits than this, a frequency times the size of a class has a meaningless interval.
const MIN_HITS: u64 = 5;

/// Bars for the first rows.
pub(crate) fn figure(report: &Report) -> Figure {
    let mut title = report.network().name().to_owned();
    let is_by_p_here =
        drawn_quantities(&report.query) == [Quantity::PHere] && report.len() > MAX_BARS;
    let rows = if is_by_p_here {
        notable_rows(report, MAX_BARS)
    } else {
        report.len().min(MAX_BARS)
    };
    if rows < report.len() {
        title += &format!(": the first {rows} of {} rows", grouped(report.len()));
    }
    let panel = |&quantity| Panel::Bars(bars(report, quantity, rows));
    Figure {
        title,
        subtitle: summary(report),
        panels: drawn_quantities(&report.query).iter().map(panel).collect(),
    }
}

/// The probabilities that were asked for. Without a choice among them, it is `p_here`.
fn drawn_quantities(query: &StatesQuery) -> &'static [Quantity] {
    match Quantity::ALL.map(|quantity| query.wants(quantity)) {
        [false, true, _] => &[Quantity::PAny],
        [true, true, false] => &[Quantity::PHere, Quantity::PAny],
        _ => &[Quantity::PHere],
    }
}

/// The first method that does not sample gives the bars, and the sample the error bars.
fn bars(report: &Report, quantity: Quantity, rows: usize) -> Bars {
    let network = report.network();
    let mut methods = report.query.plan.methods().iter().copied();
    let method = methods
        .find(|&method| method != Method::Sampled)
        .unwrap_or(Method::Exact);
    let shows_counts =
        quantity == Quantity::PHere && network.has_classes() && report.has(Method::Exact, quantity);
    let prevalence = Prevalence::among(report.rows().take(rows).map(|row| row.state));
    let bar = |row: Row| {
        let size = if shows_counts {
            row.ln_multiplicity.exp()
        } else {
            1.0
        };
        let value = if shows_counts {
            row.ln_count().map(f64::exp)
        } else {
            row.probability(method, quantity)
        };
        let sampled = row
            .frequency(quantity)
            .filter(|frequency| size == 1.0 || frequency.hits >= MIN_HITS)
            .map(|frequency| {
                (
                    size * frequency.value(),
                    frequency.interval().map(|end| size * end),
                )
            });
        let mut label = network.label_among(&row.state, &prevalence, LABEL_WIDTH);
        if method == Method::Gumbel && row.gumbel_fails(quantity) {
            label += " (limit fails)";
        }
        Bar {
            label,
            exact: value,
            sampled,
        }
    };
    let axis = match quantity {
        Quantity::PAny => "probability of being stationary in some range of stimuli",
        _ if shows_counts => "expected number of stationary states",
        _ => "probability of being stationary",
    };
    let mut bars = Vec::from_iter(report.rows().take(rows).map(bar));
    // Names that are cut short do not tell the rows apart, as a heatmap does.
    let mut cells = None;
    if network.has_named_rows() && bars.iter().any(|bar| bar.label.contains(" +")) {
        let states = report
            .rows()
            .take(rows)
            .map(|row| Place::State(network.neurons_of(&row.state)));
        cells = Some(pattern_cells(network, &Vec::from_iter(states)));
        bars.iter_mut().for_each(|bar| bar.label.clear());
    }
    Bars {
        quantity: axis.into(),
        method: method.name(),
        rows: if cells.is_some() { "" } else { "state" },
        cells,
        bars,
    }
}

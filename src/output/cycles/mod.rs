//! A list of cycles in a line of words, as a bar chart, as JSON and as tables.

mod json;
mod tables;

use crate::output::wording::{owner_text, probability_text};
pub(crate) use json::json;
use multistab_core::answer::{CycleReport, CycleRow, CycleTotal, Proof, SampledCycle};
use multistab_core::number::{from_ln, grouped, percent_above, significant};
pub(crate) use tables::{table_for_programs, write_fitted, write_text};

use crate::output::figure::{Bar, Bars, Figure, Panel};
use crate::output::wording::{all_stimuli_text, estimate_text, sample_text};

const MAX_BARS: usize = 24;
/// The columns for one state of a cycle.
const STATE_WIDTH: usize = 24;

/// An exact total in so many digits, or an estimate with its error.
pub(crate) fn total_text(total: CycleTotal, digits: usize) -> String {
    let relative_error = (total.ln_error - total.ln).exp();
    if total.ln_error > total.ln {
        let ln_bound = total.ln_error + (total.ln - total.ln_error).exp().ln_1p();
        format!("at most {}", from_ln(ln_bound, 2))
    } else if total.is_exact {
        from_ln(total.ln, digits)
    } else {
        format!(
            "about {} +-{}",
            from_ln(total.ln, 4),
            percent_above(relative_error)
        )
    }
}

/// What is proved about the rows of a partial list.
pub(crate) fn proof_text(proof: Proof) -> String {
    match proof {
        Proof::All => "but no other cycle is possible".into(),
        Proof::Likeliest => "proved to be the likeliest".into(),
        Proof::Above(ln) => format!("complete above {}", from_ln(ln, 2)),
        Proof::None => "the best that were found".into(),
    }
}

/// The answer in one sentence.
pub(crate) fn headline(report: &CycleReport) -> String {
    let network = report.ensemble.network();
    let first = report.rows().take(1).find_map(|row| {
        let p_here = row.p_here.filter(|_| row.ln_multiplicity == 0.0)?;
        Some((network.cycle_label(&row.cycle, STATE_WIDTH), p_here))
    });
    if !report.query.cycles.is_empty() {
        return match first {
            Some((label, p_here)) => format!(
                "The cycle {label} exists with probability {}.",
                probability_text(p_here, 0.0, 4)
            ),
            None => "These are the probabilities of the named cycles.".into(),
        };
    }
    let number = match (report.total(), report.sampled_total, report.listed()) {
        (Some(total), ..) => total_text(total, 4),
        (_, Some(sampled), _) if network.is_constant() => {
            let bound = if sampled.is_complete { "" } else { "at least " };
            format!("{bound}{}", significant(sampled.estimate.mean, 6))
        }
        (_, Some(sampled), _) if sampled.is_complete => {
            format!("about {}", estimate_text(sampled.estimate))
        }
        (_, Some(sampled), _) => format!("at least {}", estimate_text(sampled.estimate)),
        (.., Some(sum)) => format!("at least {}", significant(sum, 4)),
        _ => return "These cycles of period 2 were found in a sample.".into(),
    };
    let noun = if number == "1" { "cycle" } else { "cycles" };
    let mut sentence = format!("{} has {number} {noun} of period 2", owner_text(network));
    if !network.is_constant() {
        sentence += " on average";
        if let Some((label, p_here)) = first.filter(|(_, p)| p.value() > 0.0) {
            sentence += &format!(
                "; the list begins with {label}, at probability {}",
                probability_text(p_here, 0.0, 3)
            );
        }
    }
    sentence + "."
}

/// One line on what the numbers are for, if the rows are sampled in so many realizations.
fn summary(report: &CycleReport, realizations: Option<u64>) -> String {
    let mut parts = vec![all_stimuli_text(
        report.ensemble.network(),
        report.ensemble.stimuli(),
    )];
    if let Some(total) = report.total() {
        parts.push(format!(
            "{} cycles of period 2 on average",
            total_text(total, 6)
        ));
    }
    if let Some(total) = report.sampled_total {
        let bound = if total.is_complete { "" } else { "at least " };
        parts.push(format!(
            "{bound}{} cycles of period 2 in the sample's first {} realizations",
            estimate_text(total.estimate),
            grouped(total.realizations)
        ));
    }
    let has_total = report.total().is_some() || report.sampled_total.is_some();
    if let Some(sum) = report.listed().filter(|_| !has_total) {
        parts.push(format!(
            "at least {} cycles of period 2 on average",
            significant(sum, 4)
        ));
    }
    if report.is_partial() {
        parts.push(format!("a partial list, {}", proof_text(report.proof())));
    }
    if let Some(realizations) = realizations {
        parts.push(sample_text(realizations, report.query.plan.seed));
    }
    parts.join("; ")
}

/// The same without the totals, which the [`headline`] gives, and without a sample that is not shown.
fn circumstances(report: &CycleReport) -> String {
    let network = report.ensemble.network();
    let mut parts = vec![all_stimuli_text(network, report.ensemble.stimuli())];
    if report.is_partial() {
        parts.push(format!("a partial list, {}", proof_text(report.proof())));
    }
    let is_sampled = report.total().is_none() && !network.is_constant();
    let of_total = report.sampled_total.map(|total| total.realizations);
    let sample = of_total.or(report.realizations()).filter(|_| is_sampled);
    parts.extend(sample.map(|realizations| sample_text(realizations, report.query.plan.seed)));
    parts.join("; ")
}

/// The logarithms of a sampled `p_here` and of its interval, neuron by neuron where that is known.
fn ln_estimate(sampled: &SampledCycle) -> Option<(f64, [f64; 2])> {
    match sampled.by_neuron {
        Some(estimate) => estimate
            .ln
            .is_finite()
            .then_some((estimate.ln, estimate.ln_interval)),
        None => Some((
            sampled.here.value().ln(),
            sampled.here.interval().map(f64::ln),
        )),
    }
}

/// Bars for the first of some rows of a report. Those of a class are for all its cycles together.
pub(crate) fn figure(
    report: &CycleReport,
    rows: impl ExactSizeIterator<Item = CycleRow>,
) -> Figure {
    let network = report.ensemble.network();
    let count = rows.len();
    let rows = Vec::from_iter(rows.take(MAX_BARS));
    let shows_sample = !network.is_constant();
    let first_sampled = rows
        .first()
        .and_then(|row| row.sampled.as_ref())
        .filter(|_| shows_sample);
    let realizations = first_sampled.map(|sampled| sampled.here.trials);
    let bar = |row: CycleRow| {
        let times_size = |ln: f64| (ln + row.ln_multiplicity).exp();
        let sampled = row
            .sampled
            .as_ref()
            .filter(|_| shows_sample || row.p_here.is_none())
            .and_then(ln_estimate);
        let sampled = sampled.map(|(ln, interval)| (times_size(ln), interval.map(times_size)));
        Bar {
            label: network.cycle_label(&row.cycle, STATE_WIDTH),
            exact: row.p_here.map(|p| times_size(p.ln())),
            sampled,
        }
    };
    let mut title = format!("{}: cycles", network.name());
    if count > MAX_BARS {
        title += &format!(", the first {MAX_BARS} of {} rows", grouped(count));
    }
    let quantity = if network.has_classes() {
        "expected number of cycles"
    } else {
        "probability of the cycle"
    };
    let bars = Bars {
        rows: "cycle",
        cells: None,
        quantity: quantity.into(),
        method: "exact",
        bars: rows.into_iter().map(bar).collect(),
    };
    Figure {
        title,
        subtitle: summary(report, realizations),
        panels: vec![Panel::Bars(bars)],
    }
}

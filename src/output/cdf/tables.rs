//! One state's distributions as a table, under a summary of each end.

use super::charts::orbit_text;
use crate::output::wording::{mean_range_text, probability_text};
use multistab_core::number::from_ln;
use multistab_core::query::Orbit;
use multistab_core::{Probability, Ties};
use std::io::{self, Write};

use multistab_core::answer::CdfReport;
use multistab_core::number::{short, significant};
use multistab_core::{End, Method};

use super::charts::subject_text;
use crate::output::screen::{PIPE_WIDTH, write_paragraph};
use crate::output::table::{Cell, Table};
use crate::output::wording::{estimate_text, mean_text, sample_text};

/// The most jumps that the summary names.
const MAX_JUMPS: usize = 6;
/// Why a state that is stationary in some realizations has no mean range.
const CROSSED: &str = "A state needs stimuli between its lower and upper ends. Their means cross";

/// The ends that some neuron sets, each with its stimulus's number and name.
fn finite_ends(report: &CdfReport) -> impl Iterator<Item = (usize, &str, End)> {
    let stimuli = report.network().stimulus_names().enumerate();
    stimuli
        .flat_map(|(stimulus, name)| End::BOTH.map(|end| (stimulus, name, end)))
        .filter(|&(stimulus, _, end)| report.exact.is_finite(stimulus, end))
}

pub(crate) fn write_text(report: &CdfReport, out: &mut dyn Write) -> io::Result<()> {
    for line in summary(report, "P(X <= x)") {
        write_paragraph(&line, PIPE_WIDTH, out)?;
    }
    writeln!(out)?;
    table(report).write_aligned(out)
}

/// The answer in one sentence.
pub(crate) fn headline(report: &CdfReport) -> String {
    let subject = orbit_text(report);
    let Some(statistics) = &report.exact.statistics else {
        return format!(
            "In each realization, {subject} exists between a lower and an upper end of each stimulus."
        );
    };
    let p_any = probability_text(statistics.p_any, 0.0, 3);
    let ln_states = match &report.query.of {
        Orbit::State(state) => report.network().ln_multiplicity(state),
        Orbit::Cycle(_) => 0.0,
    };
    match mean_range_text(report.network(), statistics) {
        Some(range) if report.network().is_constant() => {
            format!("Here {subject} is stationary for {range}.")
        }
        Some(range) => format!("On average, {subject} is stationary for {range}."),
        None if ln_states > 0.0 => format!(
            "{CROSSED}, but {} of the {} states like it have such stimuli, on average.",
            probability_text(statistics.p_any, ln_states, 3),
            from_ln(ln_states, 2)
        ),
        None if statistics.p_any == Probability::ZERO && report.network().ties() == Ties::Keep => {
            format!(
                "No range of stimuli makes {subject} stationary; only ties can hold it, at single values."
            )
        }
        None => format!("{CROSSED}, but {subject} has such stimuli with probability {p_any}."),
    }
}

/// The answer, a line on the quantity that is shown, and one for each end.
pub(crate) fn summary(report: &CdfReport, quantity: &str) -> Vec<String> {
    let subject = subject_text(report);
    let mut title = format!("{}: {quantity} for {subject}", report.network().name());
    if report.histograms.is_some() {
        title += &format!(
            "; {}",
            sample_text(report.realizations(), report.query.plan.seed)
        );
    }
    let mut lines = vec![headline(report), title];
    for (stimulus, name, end) in finite_ends(report) {
        lines.push(format!(
            "{} {name}: {}",
            end.name(),
            end_summary(report, stimulus, end)
        ));
    }
    lines
}

/// The mean by each method that was asked for, under that method's name.
fn end_summary(report: &CdfReport, stimulus: usize, end: End) -> String {
    let exact = &report.exact;
    let plan = &report.query.plan;
    let mut parts = Vec::new();
    if plan.uses(Method::Exact) || plan.uses(Method::Permanent) {
        parts.extend(exact_summary(report, stimulus, end));
    }
    if let Some(estimate) = report.sampled_mean(stimulus, end) {
        parts.push(format!("sampled mean {}", estimate_text(estimate)));
    }
    if plan.uses(Method::Gumbel)
        && let Some(law) = exact.gumbel.law(stimulus, end)
        && let Some(distance) = exact.gumbel_distance(stimulus, end)
    {
        parts.push(format!(
            "Gumbel mean {}, up to {} from exact",
            significant(law.mean(), 6),
            significant(distance, 2)
        ));
    }
    if parts.is_empty() {
        return "no value by these methods".into();
    }
    parts.join("; ")
}

fn exact_summary(report: &CdfReport, stimulus: usize, end: End) -> Option<String> {
    let means = report.exact.means(stimulus)?;
    let mut text = format!("exact mean {}", mean_text(means, end, 6));
    let jumps = report.exact.jumps(stimulus, end);
    for &(x, mass) in jumps.iter().take(MAX_JUMPS) {
        text += &format!(", jumps by {} at {}", short(mass), significant(x, 10));
    }
    if jumps.len() > MAX_JUMPS {
        text += &format!(", and {} more jumps", jumps.len() - MAX_JUMPS);
    }
    Some(text)
}

/// A row for each place, and a column for each method and finite end.
pub(crate) fn table(report: &CdfReport) -> Table<'_> {
    let mut header = vec!["x".to_owned()];
    let mut columns = vec![Some(&report.at)];
    for (stimulus, name, end) in finite_ends(report) {
        for (blocks, suffix) in [(&report.cdfs, ""), (&report.densities, "_density")] {
            for (method, curves) in blocks {
                header.push(format!("{}{suffix}_{}_{name}", method.name(), end.name()));
                columns.push(curves[stimulus][end].as_ref());
            }
        }
    }
    let row = move |row: usize| {
        let values = columns
            .iter()
            .map(|column| column.map(|values| values[row]));
        values.map(Cell::from).collect()
    };
    Table::new(header, (0..report.at.len()).map(row))
}

//! A list of cycles as a table for people, and as one for programs.

use super::headline;
use crate::output::screen::{Detail, write_left_out, write_paragraph};
use std::f64::consts::LN_10;
use std::io::{self, Write};

use multistab_core::answer::{CycleReport, CycleRow};
use multistab_core::number::{from_ln, significant};
use multistab_core::{End, Method, Probability};

use super::{circumstances, summary};
use crate::output::screen::{ColumnRole, Rank, Screen};
use crate::output::table::{Cell, Columns, Table};
use crate::output::wording::{frequency_text, probability_text, rare_text, sampled_mean_text};

/// The columns for one state of a cycle.
const STATE_WIDTH: usize = 36;
/// On a terminal, the two states of a cycle leave this many columns for the numbers.
const NUMBERS_WIDTH: usize = 22;

/// Each stimulus's number and name, with each end.
fn ends(report: &CycleReport) -> impl Iterator<Item = (usize, &str, End)> {
    let stimuli = report.ensemble.network().stimulus_names().enumerate();
    stimuli.flat_map(|(stimulus, name)| End::BOTH.map(|end| (stimulus, name, end)))
}

fn title(report: &CycleReport, detail: Detail) -> String {
    let details = match detail {
        Detail::Brief => circumstances(report),
        Detail::Full => summary(report, report.realizations()),
    };
    format!("{}: {details}", report.ensemble.network().name())
}

/// Whether one of a row's states breaks a symmetry.
fn breaks_symmetry(report: &CycleReport, row: &CycleRow) -> bool {
    let ensemble = &report.ensemble;
    let mut states = row.cycle.states().iter();
    !ensemble.symmetric_populations().is_empty()
        && states.any(|state| ensemble.breaks_symmetry(&ensemble.network().state_of(state)))
}

pub(crate) fn write_text(
    report: &CycleReport,
    detail: Detail,
    rows: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    for paragraph in [headline(report), title(report, detail)] {
        write_paragraph(&paragraph, detail.width(), out)?;
    }
    if rows > 0 {
        writeln!(out)?;
        let (table, _) = table_for_people(report, detail, STATE_WIDTH, rows);
        table.write_aligned(out)?;
    }
    write_left_out(report.len().saturating_sub(rows), out)
}

/// The part of the same that fits a terminal.
pub(crate) fn write_fitted(
    report: &CycleReport,
    detail: Detail,
    screen: Screen,
    out: &mut dyn Write,
) -> io::Result<()> {
    let screen = screen.write(&headline(report), out)?;
    let screen = screen.write(&title(report, detail), out)?;
    let state_width = STATE_WIDTH.min(screen.width.saturating_sub(NUMBERS_WIDTH) / 2);
    let (table, roles) = table_for_people(report, detail, state_width, usize::MAX);
    screen.write_table(table, roles, report.len(), out)
}

fn table_for_people(
    report: &CycleReport,
    detail: Detail,
    state_width: usize,
    rows: usize,
) -> (Table<'_>, Vec<ColumnRole>) {
    let network = report.ensemble.network();
    let is_exact = report.rows().take(1000).any(|row| row.p_here.is_some());
    let mut columns = Columns::<CycleRow>::empty();
    columns.add("cycle", move |row| {
        Cell::Text(network.cycle_label(&row.cycle, state_width))
    });
    columns.describe(Rank::Label, "cycle");
    if network.has_classes() {
        columns.add("cycles", |row| {
            Cell::Written(from_ln(row.ln_multiplicity, 4))
        });
        columns.describe(Rank::Multiplicity, "cycles");
    }
    if is_exact && network.has_classes() {
        columns.add("expected", |row| {
            row.p_here
                .map(|p| probability_text(p, row.ln_multiplicity, 6))
        });
        columns.describe(Rank::Leading, "expected");
    }
    if is_exact {
        columns.add("p_here", |row| {
            row.p_here.map(|p| probability_text(p, 0.0, 6))
        });
        columns.describe(Rank::Probability(0), "p_here");
    }
    let is_full = detail == Detail::Full;
    if is_exact && is_full {
        columns.add("error", |row| row.p_here.map(|p| significant(p.error(), 1)));
        columns.describe(Rank::Error, "error");
    }
    let lacks_exact = report.rows().take(1000).any(|row| row.p_here.is_none());
    if report.realizations().is_some() && (is_full || lacks_exact) {
        columns.add("sampled p_here", |row| {
            row.sampled
                .as_ref()
                .map(|sampled| rare_text(sampled.here, sampled.by_neuron))
        });
        columns.describe(Rank::Check(0), "sampled p_here");
    }
    if report.realizations().is_some() && is_full {
        columns.add("sampled p_any", |row| {
            row.sampled
                .as_ref()
                .map(|sampled| frequency_text(sampled.any))
        });
        columns.describe(Rank::Check(1), "sampled p_any");
        for (stimulus, name, end) in ends(report) {
            let mean = move |row: &CycleRow| {
                Some(sampled_mean_text(
                    row.sampled.as_ref()?.means[stimulus][end],
                ))
            };
            columns.add(format!("sampled {} {name}", end.name()), mean);
            columns.describe(Rank::Means(stimulus), format!("mean ends of {name}"));
        }
    }
    if is_full && !report.ensemble.symmetric_populations().is_empty() {
        columns.add("broken", |row| Cell::mark(breaks_symmetry(report, row)));
        columns.describe(Rank::Error, "broken symmetry");
    }
    let roles = std::mem::take(&mut columns.roles);
    (columns.into_table(report.rows().take(rows)), roles)
}

/// Some rows of a report, with every number in a column of its own, named `method_quantity`.
pub(crate) fn table_for_programs<'a>(
    report: &'a CycleReport,
    rows: impl Iterator<Item = CycleRow> + 'a,
) -> Table<'a> {
    let mut columns = Columns::<CycleRow>::empty();
    columns.add("cycle", |row| Cell::Text(row.cycle.bits().join("/")));
    columns.add("log10_multiplicity", |row| {
        Cell::Number(row.ln_multiplicity / LN_10)
    });
    if report.query.plan.uses(Method::Exact) {
        columns.add("exact_p_here", |row| {
            Cell::from_ln(row.p_here.map(Probability::ln))
        });
        columns.add("exact_log10_p_here", |row| {
            row.p_here.and_then(Probability::log10)
        });
        columns.add("exact_error", |row| row.p_here.map(Probability::error));
    }
    if report.query.plan.uses(Method::Sampled) {
        for (suffix, end) in [("", None), ("_low", Some(0)), ("_high", Some(1))] {
            columns.add(format!("sampled_p_here{suffix}"), move |row| {
                let here = row.sampled.as_ref()?.here;
                Some(end.map_or(here.value(), |end| here.interval()[end]))
            });
            columns.add(format!("sampled_log10_p_here{suffix}"), move |row| {
                Some(row.sampled.as_ref()?.by_neuron?.log10(end))
            });
        }
        columns.add("sampled_p_any", |row| {
            Some(row.sampled.as_ref()?.any.value())
        });
        for (stimulus, name, end) in ends(report) {
            columns.add(format!("sampled_{}_{name}", end.name()), move |row| {
                Some(row.sampled.as_ref()?.means[stimulus][end].mean)
            });
        }
    }
    if report.query.plan.uses(Method::Exact) {
        columns.add("exact_expected", |row| {
            Cell::from_ln(row.p_here.map(|p| p.ln() + row.ln_multiplicity))
        });
    }
    columns.add("breaks_symmetry", |row| {
        Cell::Flag(breaks_symmetry(report, row))
    });
    columns
        .into_table(rows)
        .with_changes(report.ensemble.network())
}

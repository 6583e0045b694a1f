//! A list of cycles as a table for people, and as one for programs.

use std::f64::consts::LN_10;
use std::io::{self, Write};

use crate::analysis::{CycleReport, CycleRow, Method, Proof};
use crate::base::math::ln_sum;
use crate::base::number::{from_ln, percent_above, significant};
use crate::exact::{CycleTotal, Probability};
use crate::network::End;
use crate::output::screen::{ColumnRole, Rank, Screen};
use crate::output::table::{Cell, Table};
use crate::output::wording::{
    all_stimuli_text, estimate_text, frequency_text, probability_text, rare_text, sample_text,
    sampled_mean_text,
};

/// The columns for one state of a cycle.
const STATE_WIDTH: usize = 36;
/// On a terminal, the two states of a cycle leave this many columns for the numbers.
const NUMBERS_WIDTH: usize = 22;

/// Each column's heading, with the way to make its cell of a row.
type Columns<'a> = Vec<(String, Box<dyn Fn(&CycleRow) -> Cell + 'a>)>;

fn add<'a, C: Into<Cell>>(
    columns: &mut Columns<'a>,
    heading: impl Into<String>,
    cell: impl Fn(&CycleRow) -> C + 'a,
) {
    columns.push((heading.into(), Box::new(move |row| cell(row).into())));
}

fn table<'a>(report: &'a CycleReport, columns: Columns<'a>) -> Table<'a> {
    let (header, cells): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
    Table::new(
        header,
        report
            .rows()
            .map(move |row| cells.iter().map(|cell| cell(&row)).collect()),
    )
}

/// Each stimulus's number and name, with each end.
fn ends(report: &CycleReport) -> impl Iterator<Item = (usize, &str, End)> {
    let stimuli = report.model.network.stimulus_names().enumerate();
    stimuli.flat_map(|(stimulus, name)| End::BOTH.map(|end| (stimulus, name, end)))
}

/// An exact total in so many digits, or an estimate with its error.
pub(crate) fn total_text(total: CycleTotal, digits: usize) -> String {
    let relative_error = (total.ln_error - total.ln).exp();
    if total.ln_error > total.ln {
        let ln_bound = ln_sum([total.ln, total.ln_error].into_iter());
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
        Proof::All => "with every cycle that is possible".into(),
        Proof::Likeliest => "proved to be the likeliest".into(),
        Proof::Above(ln) => format!("complete above {}", from_ln(ln, 2)),
        Proof::None => "the best that were found".into(),
    }
}

/// One line on what the numbers are for.
pub(super) fn summary(report: &CycleReport) -> String {
    let mut parts = vec![all_stimuli_text(
        &report.model.network,
        &report.settings.stimuli,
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
            "{bound}{} cycles of period 2 in the sample",
            estimate_text(total.estimate)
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
    if let Some(realizations) = report.realizations() {
        parts.push(sample_text(realizations, report.settings.seed));
    }
    parts.join("; ")
}

pub(crate) fn write_text(report: &CycleReport, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "{}: {}\n",
        report.model.network.name(),
        summary(report)
    )?;
    let (table, _) = table_for_people(report, STATE_WIDTH);
    table.write_aligned(out)
}

/// The part of the same that fits a terminal.
pub(crate) fn write_fitted(
    report: &CycleReport,
    screen: Screen,
    out: &mut dyn Write,
) -> io::Result<()> {
    let screen = screen.write(
        &format!("{}: {}", report.model.network.name(), summary(report)),
        out,
    )?;
    let state_width = STATE_WIDTH.min(screen.width.saturating_sub(NUMBERS_WIDTH) / 2);
    let (table, roles) = table_for_people(report, state_width);
    screen.write_table(table, roles, report.places.len(), out)
}

fn table_for_people(report: &CycleReport, state_width: usize) -> (Table<'_>, Vec<ColumnRole>) {
    let network = &*report.model.network;
    let is_exact = report
        .rows()
        .take(report.list.len().min(1000))
        .any(|row| row.p_here.is_some());
    let mut columns = Columns::new();
    let mut roles = Vec::new();
    // Gives a role to the columns that have none yet.
    let mut describe = |columns: &Columns, rank: Rank, name: &str| {
        let name = name.to_owned();
        roles.resize(columns.len(), ColumnRole { rank, name });
    };
    add(&mut columns, "cycle", move |row| {
        Cell::Text(network.cycle_label(&row.cycle, state_width))
    });
    describe(&columns, Rank::Label, "cycle");
    if network.has_classes() {
        add(&mut columns, "cycles", |row| {
            Cell::Written(from_ln(row.ln_multiplicity, 4))
        });
        describe(&columns, Rank::Multiplicity, "cycles");
    }
    if is_exact && network.has_classes() {
        add(&mut columns, "expected", |row| {
            row.p_here
                .map(|p| probability_text(p, row.ln_multiplicity, 6))
        });
        describe(&columns, Rank::Leading, "expected");
    }
    if is_exact {
        add(&mut columns, "p_here", |row| {
            row.p_here.map(|p| probability_text(p, 0.0, 6))
        });
        describe(&columns, Rank::Probability(0), "p_here");
        add(&mut columns, "error", |row| {
            row.p_here.map(|p| significant(p.error(), 1))
        });
        describe(&columns, Rank::Error, "error");
    }
    if report.tally.is_some() {
        add(&mut columns, "sampled p_here", |row| {
            row.sampled
                .as_ref()
                .map(|sampled| rare_text(sampled.here, sampled.by_neuron))
        });
        describe(&columns, Rank::Check(0), "sampled p_here");
        add(&mut columns, "sampled p_any", |row| {
            row.sampled
                .as_ref()
                .map(|sampled| frequency_text(sampled.any))
        });
        describe(&columns, Rank::Check(1), "sampled p_any");
        for (stimulus, name, end) in ends(report) {
            let mean = move |row: &CycleRow| {
                Some(sampled_mean_text(
                    row.sampled.as_ref()?.means[stimulus][end],
                ))
            };
            add(&mut columns, format!("~{} {name}", end.name()), mean);
            describe(
                &columns,
                Rank::Means(stimulus),
                &format!("mean ends of {name}"),
            );
        }
    }
    (table(report, columns), roles)
}

/// Every number in a column of its own, named `method_quantity`.
pub(crate) fn table_for_programs(report: &CycleReport) -> Table<'_> {
    let mut columns = Columns::new();
    add(&mut columns, "cycle", |row| {
        Cell::Text(row.cycle.bits().join("/"))
    });
    add(&mut columns, "log10_multiplicity", |row| {
        Cell::Number(row.ln_multiplicity / LN_10)
    });
    if report.settings.uses(Method::Exact) {
        add(&mut columns, "exact_p_here", |row| {
            Cell::from_ln(row.p_here.map(Probability::ln))
        });
        add(&mut columns, "exact_log10_p_here", |row| {
            row.p_here.and_then(Probability::log10)
        });
        add(&mut columns, "exact_error", |row| {
            row.p_here.map(Probability::error)
        });
    }
    if report.settings.uses(Method::Sampled) {
        for (suffix, end) in [("", None), ("_low", Some(0)), ("_high", Some(1))] {
            add(
                &mut columns,
                format!("sampled_p_here{suffix}"),
                move |row| {
                    let here = row.sampled.as_ref()?.here;
                    Some(end.map_or(here.value(), |end| here.interval()[end]))
                },
            );
            add(
                &mut columns,
                format!("sampled_log10_p_here{suffix}"),
                move |row| Some(row.sampled.as_ref()?.by_neuron?.log10(end)),
            );
        }
        add(&mut columns, "sampled_p_any", |row| {
            Some(row.sampled.as_ref()?.any.value())
        });
        for (stimulus, name, end) in ends(report) {
            add(
                &mut columns,
                format!("sampled_{}_{name}", end.name()),
                move |row| Some(row.sampled.as_ref()?.means[stimulus][end].mean),
            );
        }
    }
    table(report, columns)
}

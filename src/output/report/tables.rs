//! A report as a table for people, and as one for programs.

use super::wording::{circumstances, headline, summary};
use crate::output::screen::{Detail, write_left_out, write_paragraph};
use crate::output::wording::has_unreadable_bits;
use std::f64::consts::LN_10;
use std::io::{self, Write};

use multistab_core::answer::{Patterns, Report, Row};
use multistab_core::model::Prevalence;
use multistab_core::number::{from_ln, grouped, significant};
use multistab_core::{End, Method, Probability, Quantity, State};

use crate::output::patterns;
use crate::output::screen::{Rank, Screen};
use crate::output::table::{self, Cell, Table};
use crate::output::wording::{
    frequency_text, mean_text, probability_text, rare_text, sampled_mean_text,
};

/// The columns for the names that stand in place of many bits.
const NAMES_WIDTH: usize = 48;
/// On a terminal, the labels leave this many columns for the numbers.
const NUMBERS_WIDTH: usize = 32;
/// Where names are cut short, those stay that tell a row from the first so many.
const COMPARED_ROWS: usize = 200;

type Columns<'a> = table::Columns<'a, Row<'a>>;

/// A first column that has this text for each state.
fn labelled<'a>(heading: &str, label: impl Fn(&State) -> String + 'a) -> Columns<'a> {
    let mut columns = Columns::empty();
    columns.add(heading, move |row| Cell::Text(label(&row.state)));
    columns.describe(Rank::Label, heading);
    columns
}

/// A column for each population's number of active neurons, which is narrower than a label.
fn counts(report: &Report) -> Columns<'_> {
    let mut columns = Columns::empty();
    for (index, population) in report.network().populations().iter().enumerate() {
        columns.add(&population.name, move |row| {
            Cell::Number(row.state.counts()[index].into())
        });
    }
    columns.describe(Rank::Label, "state");
    columns
}

/// Adds all names of each state's active neurons, where the file names them.
fn add_names<'a>(columns: &mut Columns<'a>, report: &'a Report, heading: &str) {
    let network = report.network();
    if network.has_named_rows() {
        columns.add(heading, |row| {
            let names = network.state_names(&row.state);
            names.map_or(Cell::Unknown, |names| Cell::Text(names.joined()))
        });
    }
}

/// The probabilities that are wanted.
fn probabilities(report: &Report) -> impl Iterator<Item = Quantity> {
    let both = [Quantity::PHere, Quantity::PAny].into_iter();
    both.filter(|&quantity| report.query.wants(quantity))
}

/// The ends whose means are wanted, each with its stimulus's number and name.
fn ends(report: &Report) -> Vec<(usize, &str, End)> {
    if !report.query.wants(Quantity::Means) {
        return Vec::new();
    }
    let stimuli = report.network().stimulus_names().enumerate();
    stimuli
        .flat_map(|(stimulus, name)| End::BOTH.map(|end| (stimulus, name, end)))
        .collect()
}

/// An empty line and the table of the first `rows` patterns, unless the user has named states.
fn pattern_lines(report: &Report, rows: usize, width: usize) -> Vec<String> {
    let is_shown = |found: &&Patterns| !found.list.is_empty() && report.query.states.is_empty();
    let Some(found) = report.patterns.as_ref().filter(is_shown) else {
        return Vec::new();
    };
    let mut lines = vec![String::new()];
    lines.extend(patterns::table(report.network(), found, rows, width).into_aligned());
    if let Some(hidden @ 1..) = found.list.len().checked_sub(rows) {
        lines.push(format!(
            "and {} more, which --format json lists",
            grouped(hidden)
        ));
    }
    lines
}

/// The answer, and below it what that depends on.
fn opening(report: &Report, detail: Detail) -> [String; 2] {
    let answer = headline(report, &report.totals, report.patterns.as_ref());
    let name = report.network().name();
    let details = match detail {
        Detail::Brief => circumstances(report),
        Detail::Full => summary(report),
    };
    [answer, format!("{name}: {details}")]
}

/// What the columns of a brief table mean.
fn legend(report: &Report) -> &'static str {
    if report.network().has_classes() {
        "A row is all states with these active neurons, and `expected` is how many of them are stationary, on average."
    } else {
        "p_here is the probability of being stationary at these stimuli."
    }
}

/// The first rows that are worth a look: so many at most, and none that is negligible beside the first.
pub(crate) fn notable_rows(report: &Report, most: usize) -> usize {
    const NEGLIGIBLE: f64 = 1e-9;
    let ln_least = report
        .rows()
        .next()
        .and_then(|row| row.ln_count())
        .map(|ln| ln + NEGLIGIBLE.ln());
    let is_notable = |row: &Row| !report.query.states.is_empty() || row.ln_count() >= ln_least;
    report.rows().take(most).take_while(is_notable).count()
}

/// The answer, and so many rows.
pub(crate) fn write_text(
    report: &Report,
    detail: Detail,
    rows: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    for paragraph in opening(report, detail) {
        write_paragraph(&paragraph, detail.width(), out)?;
    }
    for line in pattern_lines(report, max_patterns(detail), detail.width()) {
        writeln!(out, "{line}")?;
    }
    writeln!(out)?;
    if detail == Detail::Brief {
        writeln!(out, "{}", legend(report))?;
    }
    columns_for_people(report, detail, None)
        .into_table(report.rows().take(rows))
        .write_aligned(out)?;
    write_left_out(report.len().saturating_sub(rows), out)
}

fn max_patterns(detail: Detail) -> usize {
    match detail {
        Detail::Brief => 5,
        Detail::Full => 20,
    }
}

/// The part of the same that fits a terminal.
pub(crate) fn write_fitted(
    report: &Report,
    detail: Detail,
    mut screen: Screen,
    out: &mut dyn Write,
) -> io::Result<()> {
    for paragraph in opening(report, detail) {
        screen = screen.write(&paragraph, out)?;
    }
    if detail == Detail::Brief {
        screen = screen.write(legend(report), out)?;
    }
    let pattern_rows = (screen.rows() / 3).min(max_patterns(detail));
    for line in pattern_lines(report, pattern_rows, screen.width) {
        screen = screen.write(&line, out)?;
    }
    let columns = columns_for_people(report, detail, Some(screen));
    let roles = columns.roles.clone();
    let len = if screen.keeps_rows {
        report.len()
    } else {
        report.listed_len()
    };
    screen.write_table(columns.into_table(report.rows()), roles, len, out)
}

/// Whether states are listed by the names of their active neurons, in place of their bits.
fn is_by_name(report: &Report, detail: Detail) -> bool {
    let network = report.network();
    match detail {
        Detail::Brief => network.has_neuron_names() || has_unreadable_bits(network),
        Detail::Full => network.has_named_rows() || has_unreadable_bits(network),
    }
}

/// The columns that say which state a row is for.
fn label_columns(report: &Report, detail: Detail, screen: Option<Screen>) -> Columns<'_> {
    let network = report.network();
    let room = screen.map_or(usize::MAX, |screen| {
        screen.width.saturating_sub(NUMBERS_WIDTH)
    });
    if is_by_name(report, detail) {
        let others = Prevalence::among(report.rows().take(COMPARED_ROWS).map(|row| row.state));
        let label = move |state: &State| network.label_among(state, &others, NAMES_WIDTH.min(room));
        return labelled("active neurons", label);
    }
    if let Some(screen) = screen
        && network.has_classes()
    {
        let names_and_digits = network
            .populations()
            .iter()
            .map(|population| (population.name.len(), population.size().to_string().len()));
        let label_width: usize = names_and_digits
            .clone()
            .map(|(name, digits)| name + digits + 2)
            .sum();
        let counts_width: usize = names_and_digits
            .map(|(name, digits)| name.max(digits) + 2)
            .sum();
        if label_width > room && counts_width + NUMBERS_WIDTH / 2 <= screen.width {
            return counts(report);
        }
    }
    labelled("state", |state| network.label(state))
}

fn columns_for_people(report: &Report, detail: Detail, screen: Option<Screen>) -> Columns<'_> {
    match detail {
        Detail::Brief => brief_columns(report, screen),
        Detail::Full => full_columns(report, screen),
    }
}

/// The number that sorts the rows, by the best method. For large populations, the probability of
/// any one state is left out: it is tiny even where their pattern is certain.
fn brief_columns(report: &Report, screen: Option<Screen>) -> Columns<'_> {
    let network = report.network();
    let mut columns = label_columns(report, Detail::Brief, screen);
    let is_exact = report.has(Method::Exact, Quantity::PHere);
    let has_counts = is_exact && network.has_classes();
    if has_counts {
        columns.add("expected", |row| {
            row.p_here
                .map(|p| probability_text(p, row.ln_multiplicity, 6))
        });
        columns.describe(Rank::Leading, "expected");
    }
    if has_counts && network.has_long_states() && report.query.states.is_empty() {
        return columns;
    }
    if network.has_classes() {
        columns.add("states", |row| {
            Cell::Written(from_ln(row.ln_multiplicity, 4))
        });
        columns.describe(Rank::Multiplicity, "states");
    }
    if is_exact {
        columns.add("p_here", |row| {
            written_probability(row, Method::Exact, Quantity::PHere)
        });
        columns.describe(Rank::Probability(0), "p_here");
    }
    if !network.has_exact_p_here() && report.has(Method::Sampled, Quantity::PHere) {
        columns.add("sampled p_here", |row| {
            written_probability(row, Method::Sampled, Quantity::PHere)
        });
        columns.describe(Rank::Check(0), "sampled p_here");
    }
    columns
}

/// The methods side by side, with the digits that mean something.
fn full_columns(report: &Report, screen: Option<Screen>) -> Columns<'_> {
    let is_exact = report.has(Method::Exact, Quantity::PHere);
    // A method that does not apply has no column. The first one's has the quantity's name, and those
    // beside it their method's. Only exact values go without one.
    let asked = report.query.plan.methods();

    let headed = |quantity: Quantity, name: &str| {
        let heading = |(index, &method): (usize, &Method)| match index {
            0 if method == Method::Exact => (method, name.to_owned()),
            0 => (method, format!("{} {name}", method.name())),
            _ => (method, method.name().to_owned()),
        };
        let applying = asked.iter().filter(|&&method| report.has(method, quantity));
        applying.enumerate().map(heading).collect::<Vec<_>>()
    };

    let mut columns = label_columns(report, Detail::Full, screen);
    if report.network().has_classes() {
        columns.add("states", |row| {
            Cell::Written(from_ln(row.ln_multiplicity, 4))
        });
        columns.describe(Rank::Multiplicity, "states");
        if is_exact {
            columns.add("expected", |row| {
                row.p_here
                    .map(|p| probability_text(p, row.ln_multiplicity, 6))
            });
            columns.describe(Rank::Leading, "expected");
        }
    }
    for (order, quantity) in probabilities(report).enumerate() {
        for (index, (method, heading)) in headed(quantity, quantity.name()).into_iter().enumerate()
        {
            columns.add(&heading, move |row| {
                written_probability(row, method, quantity)
            });
            if index == 0 {
                columns.describe(Rank::Probability(order), heading);
            } else {
                columns.describe(Rank::Check(order), format!("{heading} {}", quantity.name()));
            }
        }
    }
    for (stimulus, name, end) in ends(report) {
        let headings = headed(Quantity::Means, &format!("{} {name}", end.name()));
        for (index, (method, heading)) in headings.into_iter().enumerate() {
            columns.add(heading, move |row| written_mean(row, method, stimulus, end));
            if index == 0 {
                columns.describe(Rank::Means(stimulus), format!("mean ends of {name}"));
            } else {
                columns.describe(Rank::MeansCheck, "other methods' ends");
            }
        }
    }
    if is_exact {
        columns.add("error", |row| {
            row.error().map(|error| significant(error, 1))
        });
        columns.describe(Rank::Error, "error");
    }
    if !report.ensemble.symmetric_populations().is_empty() {
        columns.add("broken", |row| {
            Cell::mark(report.ensemble.breaks_symmetry(&row.state))
        });
        columns.describe(Rank::Names, "broken symmetry");
    }
    if !is_by_name(report, Detail::Full) {
        add_names(&mut columns, report, "active");
        columns.describe(Rank::Names, "active neurons");
    }
    columns
}

pub(crate) fn written_probability(row: &Row, method: Method, quantity: Quantity) -> Option<String> {
    Some(match (method, quantity) {
        (Method::Exact, _) => probability_text(row.exact(quantity)?, 0.0, 6),
        (Method::Sampled, Quantity::PHere) => {
            rare_text(row.frequency(quantity)?, row.sampled.as_ref()?.by_neuron)
        }
        (Method::Sampled, _) => frequency_text(row.frequency(quantity)?),
        (Method::Gumbel, _) if row.gumbel_fails(quantity) => "fails".into(),
        (Method::Gumbel, Quantity::PHere) => from_ln(row.gumbel_ln_p_here()?, 4),
        // These routes do not tell a tiny value from 0.
        _ => match row.probability(method, quantity)? {
            0.0 => "~0".into(),
            value => significant(value, 5),
        },
    })
}

pub(crate) fn written_mean(row: &Row, method: Method, stimulus: usize, end: End) -> Option<String> {
    Some(match method {
        Method::Exact => mean_text(row.statistics?.means[stimulus], end, 6),
        Method::Sampled => sampled_mean_text(row.sampled_mean(stimulus, end)?),
        Method::Gumbel | Method::Permanent => significant(row.mean(method, stimulus, end)?, 6),
    })
}

/// Every number in a column of its own, named `method_quantity`.
pub(crate) fn table_for_programs(report: &Report) -> Table<'_> {
    let mut columns = labelled("state", |state| report.network().label(state));
    columns.add("log10_multiplicity", |row| {
        Cell::Number(row.ln_multiplicity / LN_10)
    });
    for &method in report.query.plan.methods() {
        for quantity in probabilities(report) {
            let name = format!("{}_{}", method.name(), quantity.name());
            columns.add(&name, move |row| match method {
                Method::Exact => Cell::from_ln(row.exact(quantity).map(Probability::ln)),
                _ => row.probability(method, quantity).into(),
            });
            if method == Method::Sampled {
                let interval = move |row: &Row| row.frequency(quantity).map(|hits| hits.interval());
                columns.add(format!("{name}_low"), move |row| {
                    interval(row).map(|[low, _]| low)
                });
                columns.add(format!("{name}_high"), move |row| {
                    interval(row).map(|[_, high]| high)
                });
            }
            if method == Method::Exact && quantity == Quantity::PHere {
                columns.add("exact_log10_p_here", |row| {
                    row.p_here.and_then(Probability::log10)
                });
                columns.add("exact_log10_p_here_error", |row| {
                    row.p_here.and_then(Probability::log10_error)
                });
            }
        }
        for (stimulus, name, end) in ends(report) {
            let heading = format!("{}_{}_{name}", method.name(), end.name());
            columns.add(heading, move |row| row.mean(method, stimulus, end));
        }
        if method == Method::Exact {
            columns.add("exact_error", |row| {
                row.error().map_or(Cell::Unknown, Cell::Number)
            });
        }
    }
    if report.query.plan.uses(Method::Gumbel) && report.query.wants(Quantity::PHere) {
        columns.add("gumbel_fails_here", |row| {
            row.gumbel_fails_here().map(f64::from)
        });
    }
    if report.query.plan.uses(Method::Exact) && report.query.wants(Quantity::PAny) {
        columns.add("exact_log10_p_any", |row| {
            row.exact(Quantity::PAny).and_then(Probability::log10)
        });
    }
    if report.query.plan.uses(Method::Sampled) && report.query.wants(Quantity::PHere) {
        for (suffix, end) in [("", None), ("_low", Some(0)), ("_high", Some(1))] {
            columns.add(format!("sampled_log10_p_here{suffix}"), move |row| {
                row.sampled
                    .as_ref()?
                    .by_neuron
                    .map(|estimate| estimate.log10(end))
            });
        }
    }
    columns.add("breaks_symmetry", |row| {
        Cell::Flag(report.ensemble.breaks_symmetry(&row.state))
    });
    if report.has(Method::Exact, Quantity::PHere) {
        columns.add("expected", |row| Cell::from_ln(row.ln_count()));
    }
    let network = report.network();
    for (index, population) in network.populations().iter().enumerate() {
        columns.add(format!("active_{}", population.name), move |row| {
            Cell::Number(network.active_in(&row.state, index).into())
        });
    }
    columns.add_variables(&report.ensemble);
    add_names(&mut columns, report, "names");
    columns.into_table(report.rows())
}

//! A report as a table for people, and as one for programs.

use std::f64::consts::LN_10;
use std::io::{self, Write};

use crate::analysis::{Method, Quantity, Report, Row};
use crate::base::number::{from_ln, significant};
use crate::exact::Probability;
use crate::network::{End, Prevalence, State};
use crate::output::table::{Cell, Table};
use crate::output::wording::{
    all_stimuli_text, estimate_text, frequency_text, lower_bound_text, mean_text, probability_text,
    rare_text, sample_text, sampled_mean_text, share_text, total_text, variance_text,
};

/// The columns for the names that stand in place of many bits.
const NAMES_WIDTH: usize = 48;
/// Where names are cut short, those stay that tell a row from the first so many.
const COMPARED_ROWS: usize = 200;

type CellMaker<'a> = Box<dyn Fn(&Row) -> Cell + 'a>;

/// The columns of a table, each with the way to make its cell of a row.
struct Columns<'a> {
    report: &'a Report,
    header: Vec<String>,
    cells: Vec<CellMaker<'a>>,
}

impl<'a> Columns<'a> {
    /// With a first column that has this text for each state.
    fn new(report: &'a Report, heading: &str, label: impl Fn(&State) -> String + 'a) -> Self {
        let mut columns = Self {
            report,
            header: Vec::new(),
            cells: Vec::new(),
        };
        columns.add(heading, move |row| Cell::Text(label(&row.state)));
        columns
    }

    /// Adds all names of each state's active neurons, where the file names them.
    fn add_names(&mut self, heading: &str) {
        let network = self.report.network();
        if network.has_named_rows() {
            self.add(heading, |row| {
                let names = network.state_names(&row.state);
                names.map_or(Cell::Unknown, |names| Cell::Text(names.joined()))
            });
        }
    }

    fn add<C: Into<Cell>>(&mut self, heading: impl Into<String>, cell: impl Fn(&Row) -> C + 'a) {
        self.header.push(heading.into());
        self.cells.push(Box::new(move |row| cell(row).into()));
    }

    fn into_table(self) -> Table<'a> {
        let cells = move |row: Row| self.cells.iter().map(|cell| cell(&row)).collect();
        Table::new(self.header, self.report.rows().map(cells))
    }
}

/// The probabilities that are wanted.
fn probabilities(report: &Report) -> impl Iterator<Item = Quantity> {
    let both = [Quantity::PHere, Quantity::PAny].into_iter();
    both.filter(|&quantity| report.settings.wants(quantity))
}

/// The ends whose means are wanted, each with its stimulus's number and name.
fn ends(report: &Report) -> Vec<(usize, &str, End)> {
    if !report.settings.wants(Quantity::Means) {
        return Vec::new();
    }
    let stimuli = report.network().stimulus_names().enumerate();
    stimuli
        .flat_map(|(stimulus, name)| End::BOTH.map(|end| (stimulus, name, end)))
        .collect()
}

/// One line on what the numbers are for.
pub(super) fn summary(report: &Report) -> String {
    let mut parts = vec![all_stimuli_text(report.network(), &report.settings.stimuli)];
    if let Some(ln) = report.ln_expected {
        parts.push(format!("{} stationary states on average", from_ln(ln, 6)));
    }
    if let Some(Ok(moment)) = &report.variance {
        parts.push(variance_text(moment));
    }
    if let Some(total) = &report.total {
        parts.push(format!(
            "{} stationary states on average",
            total_text(total)
        ));
    }
    // Without the product formulas, the sampled total is the only check of the exact one.
    if let Some(total) = report.sampled_total
        && (report.ln_expected.is_none() || !report.network().has_product_formulas())
    {
        let bound = if total.is_complete { "" } else { "at least " };
        parts.push(format!(
            "{bound}{} stationary states in the sample",
            estimate_text(total.estimate)
        ));
    }
    if let Some(ln) = report.ln_listed {
        let bound = lower_bound_text(ln);
        let share =
            share_text(ln, report.total.as_ref()).or_else(|| sampled_share_text(report, ln));
        parts.push(match share {
            Some(share) => format!("the list holds {bound} ({share})"),
            None => format!("{bound} stationary states on average"),
        });
    }
    if let Some(realizations) = report.realizations() {
        parts.push(sample_text(realizations, report.settings.seed));
    }
    parts.join("; ")
}

/// The share of the sampled total that a partial list holds, if that total is known.
fn sampled_share_text(report: &Report, ln_listed: f64) -> Option<String> {
    let total = report
        .sampled_total
        .filter(|total| total.is_complete && total.estimate.mean > 0.0)?;
    let ln_share = (ln_listed - total.estimate.mean.ln()).min(0.0);
    Some(format!("about {}%", from_ln(ln_share + 100_f64.ln(), 2)))
}

pub(crate) fn write_text(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}: {}\n", report.network().name(), summary(report))?;
    table_for_people(report).write_aligned(out)
}

/// The methods side by side, with the digits that mean something.
fn table_for_people(report: &Report) -> Table<'_> {
    let is_exact = report.has(Method::Exact, Quantity::PHere);
    // A method that does not apply has no column. The first one's has the quantity's name, and those
    // beside it their method's.
    let headed = |quantity: Quantity, name: &str| {
        let asked = report.settings.methods();
        let heading = |(index, &method): (usize, &Method)| match index {
            0 if method == asked[0] => (method, name.to_owned()),
            0 => (method, format!("{} {name}", method.name())),
            _ => (method, method.name().to_owned()),
        };
        let applying = asked.iter().filter(|&&method| report.has(method, quantity));
        applying.enumerate().map(heading).collect::<Vec<_>>()
    };

    let network = report.network();
    let is_by_name = network.has_named_rows() && network.has_long_states();
    let mut columns = if is_by_name {
        let others = Prevalence::among(report.rows().take(COMPARED_ROWS).map(|row| row.state));
        let label = move |state: &State| network.label_among(state, &others, NAMES_WIDTH);
        Columns::new(report, "active neurons (+ more)", label)
    } else {
        Columns::new(report, "state", |state| network.label(state))
    };
    if network.has_classes() {
        columns.add("states", |row| {
            Cell::Written(from_ln(row.ln_multiplicity, 4))
        });
        if is_exact {
            columns.add("expected", |row| {
                row.p_here
                    .map(|p| probability_text(p, row.ln_multiplicity, 6))
            });
        }
    }
    for quantity in probabilities(report) {
        for (method, heading) in headed(quantity, quantity.name()) {
            columns.add(heading, move |row| {
                written_probability(row, method, quantity)
            });
        }
    }
    for (stimulus, name, end) in ends(report) {
        for (method, heading) in headed(Quantity::Means, &format!("{} {name}", end.name())) {
            columns.add(heading, move |row| written_mean(row, method, stimulus, end));
        }
    }
    if is_exact {
        columns.add("error", |row| {
            row.error().map(|error| significant(error, 1))
        });
    }
    if !is_by_name {
        columns.add_names("active");
    }
    columns.into_table()
}

fn written_probability(row: &Row, method: Method, quantity: Quantity) -> Option<String> {
    Some(match (method, quantity) {
        (Method::Exact, _) => probability_text(row.exact(quantity)?, 0.0, 6),
        (Method::Sampled, Quantity::PHere) => {
            rare_text(row.frequency(quantity)?, row.sampled.as_ref()?.by_neuron)
        }
        (Method::Sampled, _) => frequency_text(row.frequency(quantity)?),
        (Method::Gumbel, Quantity::PHere) => {
            let mark = if row.gumbel_fails_here()? {
                " (fails)"
            } else {
                ""
            };
            from_ln(row.gumbel_ln_p_here()?, 4) + mark
        }
        _ => significant(row.probability(method, quantity)?, 5),
    })
}

fn written_mean(row: &Row, method: Method, stimulus: usize, end: End) -> Option<String> {
    Some(match method {
        Method::Exact => mean_text(row.statistics?.means[stimulus], end, 6),
        Method::Sampled => sampled_mean_text(row.sampled_mean(stimulus, end)?),
        Method::Gumbel | Method::Permanent => significant(row.mean(method, stimulus, end)?, 6),
    })
}

/// Every number in a column of its own, named `method_quantity`.
pub(crate) fn table_for_programs(report: &Report) -> Table<'_> {
    let mut columns = Columns::new(report, "state", |state| report.network().label(state));
    columns.add("log10_multiplicity", |row| {
        Cell::Number(row.ln_multiplicity / LN_10)
    });
    for &method in report.settings.methods() {
        for quantity in probabilities(report) {
            let name = format!("{}_{}", method.name(), quantity.name());
            columns.add(&name, move |row| row.probability(method, quantity));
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
    if report.settings.uses(Method::Gumbel) && report.settings.wants(Quantity::PHere) {
        columns.add("gumbel_fails_here", |row| {
            row.gumbel_fails_here().map(f64::from)
        });
    }
    if report.settings.uses(Method::Exact) && report.settings.wants(Quantity::PAny) {
        columns.add("exact_log10_p_any", |row| {
            row.exact(Quantity::PAny).and_then(Probability::log10)
        });
    }
    if report.settings.uses(Method::Sampled) && report.settings.wants(Quantity::PHere) {
        for (suffix, end) in [("", None), ("_low", Some(0)), ("_high", Some(1))] {
            columns.add(format!("sampled_log10_p_here{suffix}"), move |row| {
                row.sampled
                    .as_ref()?
                    .by_neuron
                    .map(|estimate| estimate.log10(end))
            });
        }
    }
    columns.add_names("names");
    columns.into_table()
}

//! Attractors, a trajectory, a census and a realization's weights as tables.

use std::io::{self, Write};

use multistab_core::answer::{Attractor, Census, CensusReport, Cycle, DynamicsReport, Trajectory};
use multistab_core::model::{Prevalence, bit_string};
use multistab_core::number::grouped;
use multistab_core::query::Effort;
use multistab_core::{Network, Result, Update, memory};

use super::wording::{Bounded, Event, cycle_events, destination_text, headline, stationary_events};
use super::{Findings, active_in, has_few_bits};
use crate::output::matrix::matrix_csv;
use crate::output::screen::{PIPE_ROWS, PIPE_WIDTH, write_paragraph};
use crate::output::table::{Cell, Columns, Table};
use crate::output::wording::{all_stimuli_text, frequency_text, noise_text, realization_text};

/// The columns for the names of all states of a cycle, and the fewest for one of them.
const NAMES_WIDTH: usize = 72;
const MIN_NAMES_WIDTH: usize = 24;
/// A cycle shows the states that fit so many columns.
const CYCLE_WIDTH: usize = 88;
/// Where names are cut short, those stay that tell an attractor from the first so many.
const COMPARED_CYCLES: usize = 50;

#[derive(Clone, Copy, PartialEq)]
enum Reader {
    Person,
    Program,
}

impl<'a> Findings<'a> {
    /// The attractors, and any trajectory and census.
    pub fn write_text(self, out: &mut dyn Write) -> io::Result<()> {
        let report = self.report;
        let network = report.ensemble.network();
        let update = report.ensemble.update();
        let found = &report.attractors;
        let starts = match found.starts {
            0 => "by search alone".into(),
            starts if found.is_complete => format!("all {} starts", grouped(starts)),
            starts if update == Update::Async => {
                format!("by search and {} starts", grouped(starts))
            }
            starts => format!("cycles incomplete, from {} starts", grouped(starts)),
        };
        let noiseless =
            noise_text(network, report.query.noise).map_or("", |_| ", attractors without noise");
        if let Some(trajectory) = &report.trajectory {
            write_paragraph(&destination_text(report, trajectory), PIPE_WIDTH, out)?;
        }
        write_paragraph(&headline(report, update), PIPE_WIDTH, out)?;
        let circumstances = format!(
            "{}: {} updates{noiseless}; {}; {}; {starts}",
            network.name(),
            update.adjective(),
            realization_text(report.realization.id),
            all_stimuli_text(network, report.ensemble.stimuli())
        );
        write_paragraph(&circumstances, PIPE_WIDTH, out)?;
        writeln!(out)?;
        attractor_table(self, Reader::Person).write_aligned(out)?;

        if let Some(trajectory) = &report.trajectory {
            writeln!(out)?;
            let usual_steps = Effort::for_size(network.neurons()).steps;
            let is_unasked = report
                .query
                .effort
                .is_none_or(|effort| effort.steps == usual_steps);
            let rows = if is_unasked && trajectory.settled.is_none() {
                PIPE_ROWS
            } else {
                usize::MAX
            };
            trajectory_table(network, trajectory, rows).write_aligned(out)?;
            match trajectory.settled {
                Some(_) => writeln!(out, "and so on for ever")?,
                None if network
                    .noise(report.query.noise)
                    .iter()
                    .any(Option::is_some) =>
                {
                    writeln!(out, "and so on under noise; see --steps")?
                }
                None => writeln!(out, "not settled yet; see --steps")?,
            }
        }
        if let Some(CensusReport {
            census,
            ensemble,
            query,
            ..
        }) = self.census
        {
            writeln!(
                out,
                "\nAcross {} realizations, under {} updates{}:",
                grouped(census.realizations),
                ensemble.update().adjective(),
                if query.from.is_some() {
                    " from one start"
                } else {
                    ""
                }
            )?;
            census_table(census).write_aligned(out)?;
            writeln!(out)?;
            means_table(census).write_aligned(out)?;
            if let Some(transient) = Bounded::transient(census) {
                writeln!(out, "\nMean transient: {} steps", transient.in_words())?;
            }
        }
        Ok(())
    }

    /// The census, or else the trajectory, or else the attractors, with all digits.
    pub fn table_for_programs(self) -> Table<'a> {
        match (self.census, &self.report.trajectory) {
            (Some(census), _) => periods_table(census),
            (None, Some(trajectory)) => steps_table(self.report, trajectory),
            (None, None) => attractor_table(self, Reader::Program),
        }
    }
}

fn attractor_table(findings: Findings<'_>, reader: Reader) -> Table<'_> {
    let report = findings.report;
    let network = &**report.ensemble.network();
    let mut header = vec!["period".to_owned(), "basin".to_owned()];
    let has_ends = reader == Reader::Program;
    for name in network.stimulus_names().filter(|_| has_ends) {
        header.push(format!("lower_{name}"));
        header.push(format!("upper_{name}"));
    }
    header.push("states".into());
    let has_names_column = reader == Reader::Program && network.has_neuron_names();
    if has_names_column {
        header.push("names".into());
    }

    let first_cycles = findings.cycles().take(COMPARED_CYCLES);
    let others = Prevalence::among_patterns(first_cycles.flat_map(|(_, cycle)| cycle.states));

    let row = move |(attractor, cycle): (Attractor, Cycle)| {
        let basin = report.basin(attractor).map(f64::from);
        let mut cells = vec![Cell::Number(attractor.period.into()), basin.into()];
        for ends in cycle.ends.iter().filter(|_| has_ends) {
            cells.extend([ends.lower, ends.upper].map(Cell::Number));
        }
        cells.push(Cell::Text(match reader {
            Reader::Person => cycle_text(network, &cycle.states, &others),
            Reader::Program => joined(&cycle.states, " ", bit_string),
        }));
        if has_names_column {
            let names = |state: &[bool]| network.active_by_name(state).joined();
            cells.push(Cell::Text(joined(&cycle.states, " / ", names)));
        }
        cells
    };
    let table = Table::new(header, findings.cycles().map(row));
    match reader {
        Reader::Person => table,
        Reader::Program => table.with_changes(network),
    }
}

fn joined(states: &[Vec<bool>], separator: &str, text: impl Fn(&[bool]) -> String) -> String {
    let texts: Vec<String> = states.iter().map(|state| text(state)).collect();
    texts.join(separator)
}

/// States by the names of their active neurons, or else as bits or, if those are long, as counts.
fn cycle_text(network: &Network, states: &[Vec<bool>], others: &Prevalence) -> String {
    let has_bits = !network.has_neuron_names() && network.neurons() <= NAMES_WIDTH;
    let width = if has_bits {
        network.neurons()
    } else {
        (NAMES_WIDTH / states.len()).max(MIN_NAMES_WIDTH)
    };
    let shown = &states[..states.len().min((CYCLE_WIDTH / (width + 1)).max(1))];
    let text = if has_bits {
        joined(shown, " ", bit_string)
    } else {
        joined(shown, " / ", |state| {
            network.brief_label(state, others, width)
        })
    };
    if shown.len() < states.len() {
        text + " ..."
    } else {
        text
    }
}

fn trajectory_table<'a>(
    network: &'a Network,
    trajectory: &'a Trajectory,
    rows: usize,
) -> Table<'a> {
    let others = Prevalence::among_patterns(&trajectory.states);
    let row = move |(step, state): (usize, &[Vec<bool>])| {
        let text = cycle_text(network, state, &others);
        vec![
            Cell::Number((step * trajectory.stride) as f64),
            Cell::Text(text),
        ]
    };
    let states = trajectory.states.chunks(1).take(rows);
    Table::new(["step", "state"], states.enumerate().map(row))
}

/// Each period of a census, with how often it occurs and how many starts end on it.
fn periods_table(report: &CensusReport) -> Table<'_> {
    let census = &report.census;
    let mut columns = Columns::<u32>::empty();
    columns.add("period", |&period| Cell::Number(period.into()));
    /// A period's value, and its interval.
    type Estimate = fn(&Census, u32) -> Option<(f64, Option<[f64; 2]>)>;
    let estimates: [(&str, Estimate); 3] = [
        ("probability", |census, period| {
            let frequency = census.frequency(period);
            Some((frequency.value(), Some(frequency.interval())))
        }),
        ("mean_count", |census, period| {
            let count = census.mean_count(period);
            Some((count.mean, count.interval()))
        }),
        ("share_of_starts", |census, period| {
            let share = census.share_of_starts(period)?;
            Some((share.mean, share.interval()))
        }),
    ];
    for (name, estimate) in estimates {
        columns.add(name, move |&period| Some(estimate(census, period)?.0));
        for (end, suffix) in ["low", "high"].into_iter().enumerate() {
            columns.add(format!("{name}_{suffix}"), move |&period| {
                Some(estimate(census, period)?.1?[end])
            });
        }
    }
    columns.add("complete", |&period| Cell::Flag(census.has_all_of(period)));
    columns.add("settled", |_| Cell::Flag(census.unsettled == 0));
    columns.add("update", |_| {
        Cell::Text(report.ensemble.update().name().into())
    });
    columns.add_variables(&report.ensemble);
    columns.into_table(census.periods())
}

/// Each step with its state, and whether that is on the attractor.
fn steps_table<'a>(report: &'a DynamicsReport, trajectory: &'a Trajectory) -> Table<'a> {
    let network = &**report.ensemble.network();
    let states = &trajectory.states;
    let mut columns = Columns::<usize>::empty();
    columns.add("step", |&step| {
        Cell::Number((step * trajectory.stride) as f64)
    });
    if has_few_bits(trajectory) {
        columns.add("state", |&step| Cell::Text(bit_string(&states[step])));
    }
    columns.add("settled", |&step| {
        Cell::Flag(
            trajectory
                .settled
                .is_some_and(|settled| step >= settled.from),
        )
    });
    for population in network.populations() {
        columns.add(format!("active_{}", population.name), |&step| {
            Cell::Number(active_in(&states[step], population))
        });
    }
    columns.add("update", |_| {
        Cell::Text(report.ensemble.update().name().into())
    });
    columns.add_variables(&report.ensemble);
    if network.has_neuron_names() && has_few_bits(trajectory) {
        columns.add("names", |&step| {
            Cell::Text(network.active_by_name(&states[step]).joined())
        });
    }
    columns.into_table(0..states.len())
}

fn census_table(census: &Census) -> Table<'_> {
    let row = |prefix: &str, event: Event| {
        let probability = format!(
            "{}{}",
            event.relation.words(),
            frequency_text(event.frequency)
        );
        vec![
            Cell::Text(format!("{prefix}{}", event.label)),
            Cell::Written(probability),
        ]
    };
    let exactly = if census.has_all_of(1) { "exactly " } else { "" };
    let stationary = stationary_events(census)
        .into_iter()
        .map(|event| row(exactly, event));
    let cycles = cycle_events(census)
        .into_iter()
        .map(|event| row("a cycle of ", event));
    Table::new(
        ["event", "probability"],
        Vec::from_iter(stationary.chain(cycles)),
    )
}

fn means_table(census: &Census) -> Table<'_> {
    let has_starts = census.starts > 0;
    let mut header = vec!["period", "mean number of attractors"];
    header.extend(has_starts.then_some("share of starts"));
    let row = |period: u32| {
        let mean = Bounded::count(census, period).in_words();
        let share = Bounded::share(census, period).map(Bounded::in_words);
        let mut cells = vec![Cell::Number(period.into()), Cell::Written(mean)];
        cells.extend(share.map(Cell::Written));
        cells
    };
    Table::new(header, census.periods().map(row))
}

/// A realization's weights with names, as the importer reads them.
pub(crate) fn weights_csv(report: &DynamicsReport) -> Result<Vec<u8>> {
    /// A line with two numbered neurons and all digits of a weight, in a text that grows.
    const BYTES_PER_WEIGHT: u64 = 64;

    let network = report.ensemble.network();
    let realization = &report.realization;
    let bytes = BYTES_PER_WEIGHT * realization.connections() as u64;
    memory::require(bytes, "the table of weights")?;
    let name = |neuron| network.neuron_name(neuron);
    let outputs = |source| realization.outputs(source);
    Ok(matrix_csv(network.neurons(), name, outputs))
}

//! Attractors, a trajectory, a census and a realization's weights as tables.

use std::io::{self, Write};

use super::wording::{Event, census_mean, counts_text, cycle_events, stationary_events};
use crate::analysis::DynamicsReport;
use crate::base::number::{grouped, short};
use crate::dynamics::{Attractor, Census, Cycle, Trajectory, bit_string};
use crate::network::{Network, Realization};
use crate::output::table::{Cell, Table};
use crate::output::wording::{all_stimuli_text, estimate_text, frequency_text, realization_text};

#[derive(Clone, Copy, PartialEq)]
enum Reader {
    Person,
    Program,
}

/// The first `top` attractors, and any trajectory and census. `if_unsettled` follows a trajectory
/// that was cut off.
pub(crate) fn write_text(
    report: &DynamicsReport,
    top: Option<usize>,
    if_unsettled: &str,
    out: &mut dyn Write,
) -> io::Result<()> {
    let network = &*report.of.model.network;
    let found = &report.attractors;
    let starts = match found.starts {
        0 => "by search alone".into(),
        starts if found.is_complete => format!("all {} starts", grouped(starts)),
        starts => format!("cycles incomplete, from {} starts", grouped(starts)),
    };
    writeln!(
        out,
        "{}: {}; {}; {starts}",
        network.name(),
        realization_text(report.of.realization.id),
        all_stimuli_text(network, &report.of.stimuli),
    )?;
    let counts = counts_text(found, |period| report.update.has_period(period));
    writeln!(out, "Attractors: {counts}\n")?;
    attractor_table(report, top, Reader::Person).write_aligned(out)?;

    if let Some(trajectory) = &report.trajectory {
        writeln!(out)?;
        trajectory_table(network, trajectory).write_aligned(out)?;
        match trajectory.settled {
            Some(_) => writeln!(out, "and so on for ever")?,
            None => writeln!(out, "not settled yet; {if_unsettled}")?,
        }
    }
    if let Some(census) = &report.census {
        writeln!(
            out,
            "\nAcross {} realizations:",
            grouped(census.realizations)
        )?;
        census_table(census).write_aligned(out)?;
        writeln!(out)?;
        means_table(census).write_aligned(out)?;
    }
    Ok(())
}

/// The first `top` attractors, with all digits.
pub(crate) fn table_for_programs(report: &DynamicsReport, top: Option<usize>) -> Table<'_> {
    attractor_table(report, top, Reader::Program)
}

fn attractor_table(report: &DynamicsReport, top: Option<usize>, reader: Reader) -> Table<'_> {
    let network = &*report.of.model.network;
    let mut header = vec!["period".to_owned(), "basin".to_owned()];
    for name in network.stimulus_names() {
        header.push(format!("lower_{name}"));
        header.push(format!("upper_{name}"));
    }
    header.push("states".into());

    let end_cell = move |end: f64| match reader {
        Reader::Person => Cell::Written(short(end)),
        Reader::Program => Cell::Number(end),
    };
    let row = move |(attractor, cycle): (Attractor, Cycle)| {
        let basin = report.basin(attractor).map(f64::from);
        let mut cells = vec![Cell::Number(attractor.period.into()), basin.into()];
        for ends in &cycle.ends {
            cells.push(end_cell(ends.lower));
            cells.push(end_cell(ends.upper));
        }
        let states: Vec<String> = cycle.states.iter().map(|state| bit_string(state)).collect();
        let mut text = states.join(" ");
        if reader == Reader::Person
            && let [state] = &cycle.states[..]
            && let Some(names) = network.active_names(state)
        {
            text += &format!("  {names}");
        }
        cells.push(Cell::Text(text));
        cells
    };
    Table::new(header, report.cycles(top).map(row))
}

fn trajectory_table<'a>(network: &'a Network, trajectory: &'a Trajectory) -> Table<'a> {
    let row = |(step, state): (usize, &Vec<bool>)| {
        vec![
            Cell::Number(step as f64),
            Cell::Text(bit_string(state)),
            Cell::Text(network.active_names(state).unwrap_or_default()),
        ]
    };
    Table::new(
        ["step", "state", ""],
        trajectory.states.iter().enumerate().map(row),
    )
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
    let mut rows = Vec::new();
    rows.extend(
        stationary_events(census)
            .into_iter()
            .map(|event| row(exactly, event)),
    );
    rows.extend(
        cycle_events(census)
            .into_iter()
            .map(|event| row("a cycle of ", event)),
    );
    Table::new(["event", "probability"], rows)
}

fn means_table(census: &Census) -> Table<'_> {
    let row = |&period: &u32| {
        let mean = census_mean(census, period);
        let text =
            mean.map(|(relation, mean)| format!("{}{}", relation.words(), estimate_text(mean)));
        vec![Cell::Number(period.into()), text.into()]
    };
    Table::new(
        ["period", "mean number of attractors"],
        census.periods.keys().map(row),
    )
}

/// The weight matrix with names, as the importer reads it.
pub(crate) fn weights_csv(network: &Network, realization: &Realization) -> Vec<u8> {
    let neurons = network.neurons();
    let mut header = vec![String::new()];
    header.extend((0..neurons).map(|neuron| network.neuron_name(neuron)));
    let row = |target: usize| {
        let mut cells = vec![Cell::Text(network.neuron_name(target))];
        cells.extend((0..neurons).map(|source| Cell::Number(realization.weight(target, source))));
        cells
    };
    Table::new(header, (0..neurons).map(row)).into_csv()
}

//! Outcomes as tables for people, and as one for programs.

use std::io::{self, Write};

use multistab_core::answer::{Moment, Outcome, Outcomes, Place, Share, Signal};
use multistab_core::model::Prevalence;
use multistab_core::number::{grouped, significant};

use super::activity::{certain_text, ranked_activity};
use super::wording::{circumstances, headline, is_diffuse, place_text, share_text};
use crate::output::screen::write_paragraph;
use crate::output::table::{Cell, Columns, Table};

/// The rows of a table for people, unless a number is asked for.
const USUAL_ROWS: usize = 12;
/// The most neurons or populations that it names of many, and the most times and signals of its course.
const MAX_ACTIVITIES: usize = 20;
const MAX_TIMES: usize = 21;
const MAX_COURSE_SIGNALS: usize = 4;
/// The columns for the numbers of a row.
const NUMBERS_WIDTH: usize = 34;

/// The answer, and then the rows, the readouts, the activity and any course, in so many columns.
pub(crate) fn write_text(outcomes: &Outcomes, width: usize, out: &mut dyn Write) -> io::Result<()> {
    let paragraph = |text: &str, out: &mut dyn Write| write_paragraph(text, width, out);
    paragraph(&headline(outcomes), out)?;
    paragraph(
        &format!("{}: {}", outcomes.network().name(), circumstances(outcomes)),
        out,
    )?;

    if outcomes.query.top.is_some() || !is_diffuse(outcomes) {
        write_rows(outcomes, width, out)?;
    }
    if !outcomes.readouts.is_empty() {
        writeln!(out)?;
        signals_for_people("readout", outcomes.readouts.iter()).write_aligned(out)?;
    }
    let activity = ranked_activity(outcomes, MAX_ACTIVITIES);
    writeln!(out)?;
    signals_for_people("activity of", activity.iter().copied()).write_aligned(out)?;
    if activity.len() < outcomes.activity.len() {
        for line in certain_text(outcomes, 2 * width) {
            paragraph(&line, out)?;
        }
        let all = grouped(outcomes.activity.len());
        paragraph(
            &format!("--format json has the activities of all {all}."),
            out,
        )?;
    }
    if !outcomes.course.is_empty() {
        writeln!(out)?;
        course_for_people(&outcomes.course).write_aligned(out)?;
        paragraph("--format csv has every time and signal.", out)?;
    }
    Ok(())
}

fn write_rows(outcomes: &Outcomes, width: usize, out: &mut dyn Write) -> io::Result<()> {
    let shown = outcomes
        .query
        .top
        .unwrap_or(USUAL_ROWS)
        .min(outcomes.rows.len());
    let (rows, others) = outcomes.rows.split_at(shown);
    writeln!(out)?;
    rows_for_people(outcomes, rows, width.saturating_sub(NUMBERS_WIDTH).max(16))
        .write_aligned(out)?;
    let left_out = outcomes.unlisted + others.iter().map(|row| row.share.value).sum::<f64>();
    if left_out > 0.0 {
        write_paragraph(
            &format!(
                "Other rows hold {}; --top K shows K rows.",
                significant(left_out, 2)
            ),
            width,
            out,
        )?;
    }

    Ok(())
}

/// Adds the share, and its spread between realizations if that is known.
fn add_share<'a, Row: 'a>(columns: &mut Columns<'a, Row>, has_sd: bool, share: fn(&Row) -> Share) {
    columns.add("share", move |row| Cell::Written(share_text(share(row))));
    if has_sd {
        columns.add("spread", move |row| {
            share(row).sd.map(|sd| format!("{sd:.3}"))
        });
    }
}

fn rows_for_people<'a>(outcomes: &'a Outcomes, rows: &'a [Outcome], width: usize) -> Table<'a> {
    let network = outcomes.network();
    let others = Prevalence::among_patterns(rows.iter().filter_map(|row| row.place.state()));
    let heading = match rows.first().map(|row| &row.place) {
        Some(Place::Rates { .. }) => "rates",
        _ if network.has_neuron_names() => "active neurons",
        _ => "state",
    };
    let mut columns = Columns::<&Outcome>::empty();
    columns.add(heading, move |row| {
        Cell::Text(place_text(network, &row.place, &others, width))
    });
    add_share(
        &mut columns,
        rows.iter().any(|row| row.share.sd.is_some()),
        |row| row.share,
    );
    columns.into_table(rows.iter())
}

fn signals_for_people<'a>(
    heading: &str,
    signals: impl Iterator<Item = &'a Signal> + Clone + 'a,
) -> Table<'a> {
    let mut columns = Columns::<&Signal>::empty();
    columns.add(heading, |signal| Cell::Text(signal.name.clone()));
    let has_sd = signals.clone().any(|signal| signal.share.sd.is_some());
    add_share(&mut columns, has_sd, |signal| signal.share);
    columns.into_table(signals)
}

/// Some times of the first few signals, the readouts first.
fn course_for_people(course: &[Moment]) -> Table<'_> {
    fn signals(moment: &Moment) -> impl Iterator<Item = &Signal> {
        moment
            .readouts
            .iter()
            .chain(&moment.activity)
            .take(MAX_COURSE_SIGNALS)
    }
    let names = signals(&course[0]).map(|signal| signal.name.as_str());
    let row = |(time, moment): (usize, &Moment)| {
        let shares = signals(moment).map(|signal| Cell::Written(share_text(signal.share)));
        [Cell::Number(time as f64)]
            .into_iter()
            .chain(shares)
            .collect()
    };
    let stride = (course.len() - 1).div_ceil(MAX_TIMES - 1).max(1);
    Table::new(
        ["time"].into_iter().chain(names),
        course.iter().enumerate().step_by(stride).map(row),
    )
}

fn add_numbers<'a, Row: 'a>(
    columns: &mut Columns<'a, Row>,
    outcomes: &'a Outcomes,
    share: fn(&Row) -> Share,
) {
    columns.add("share", move |row| Cell::Number(share(row).value));
    columns.add("share_low", move |row| {
        share(row).interval.map(|[low, _]| low)
    });
    columns.add("share_high", move |row| {
        share(row).interval.map(|[_, high]| high)
    });
    columns.add("share_sd", move |row| share(row).sd);
    columns.add("method", |_| Cell::Text(outcomes.route.name().into()));
    columns.add("update", |_| {
        Cell::Text(outcomes.ensemble.update().name().into())
    });
}

/// The course if there is one, with a line for each time and signal, and else the rows.
pub(crate) fn table_for_programs(outcomes: &Outcomes) -> Table<'_> {
    let network = outcomes.network();
    if !outcomes.course.is_empty() {
        return course_for_programs(outcomes);
    }
    let mut columns = Columns::<&Outcome>::empty();
    columns.add("state", |row| Cell::Text(row.place.label(network)));
    add_numbers(&mut columns, outcomes, |row| row.share);
    let bounds = [("window_from", 0), ("window_to", 1)];
    for (heading, end) in bounds {
        columns.add(heading, move |_| outcomes.window.map(|window| window[end]));
    }
    for (index, population) in network.populations().iter().enumerate() {
        columns.add(format!("rate_{}", population.name), move |row| {
            Cell::Number(row.place.rate(network, index))
        });
    }
    columns.add_variables(&outcomes.ensemble);
    if network.has_neuron_names() {
        columns.add("names", |row| {
            Cell::Text(
                network
                    .active_by_name(row.place.state().unwrap_or_default())
                    .joined(),
            )
        });
    }
    columns.into_table(outcomes.rows.iter())
}

fn course_for_programs(outcomes: &Outcomes) -> Table<'_> {
    let mut columns = Columns::<(usize, &str, &Signal)>::empty();
    columns.add("time", |&(time, ..)| Cell::Number(time as f64));
    columns.add("kind", |&(_, kind, _)| Cell::Text(kind.into()));
    columns.add("name", |(.., signal)| Cell::Text(signal.name.clone()));
    add_numbers(&mut columns, outcomes, |(.., signal)| signal.share);
    columns.add_variables(&outcomes.ensemble);
    let lines = outcomes
        .course
        .iter()
        .enumerate()
        .flat_map(|(time, moment)| {
            let readouts = moment
                .readouts
                .iter()
                .map(move |signal| (time, "readout", signal));
            readouts.chain(
                moment
                    .activity
                    .iter()
                    .map(move |signal| (time, "activity", signal)),
            )
        });
    columns.into_table(lines)
}

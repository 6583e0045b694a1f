//! Outcomes as a picture: states by neurons with their shares beside them, and signals over time.

use multistab_core::Network;
use multistab_core::answer::{Moment, Outcomes, Place, Route, Share, Signal};
use multistab_core::number::hull;

use super::activity::ranked_activity;
use super::wording::{circumstances, is_diffuse};
use crate::output::figure::{
    AxisRange, Bar, Bars, Cells, Chart, Figure, Heatmap, Ink, Marks, Panel, Rule, Scale, Series,
};

const MAX_ROWS: usize = 16;
const MAX_COLUMNS: usize = 48;

/// The most signals that a heatmap over time names.
const MAX_NAMED: usize = 26;

pub(crate) fn figure(outcomes: &Outcomes) -> Figure {
    let mut panels = course_panels(outcomes);
    // Two panels of a course fill a row, and say more than where it ends.
    if panels.len() < 2 {
        let bars = if is_diffuse(outcomes) {
            activity_bars(outcomes)
        } else {
            row_bars(outcomes)
        };
        panels.insert(0, Panel::Bars(bars));
    }
    Figure {
        title: format!("{}: outcomes", outcomes.network().name()),
        subtitle: circumstances(outcomes),
        panels,
    }
}

fn bar(outcomes: &Outcomes, label: &str, share: Share) -> Bar {
    let is_sampled = matches!(outcomes.route, Route::ExactInStarts | Route::Simulated);
    let interval = share.interval.filter(|_| is_sampled);
    Bar {
        label: label.into(),
        exact: Some(share.value),
        sampled: interval.map(|interval| (share.value, interval)),
    }
}

fn method_name(outcomes: &Outcomes) -> &'static str {
    match outcomes.route {
        Route::Exact => "exact",
        Route::MeanField => "mean field",
        _ => "",
    }
}

/// The readouts and the activities, where no state stands out.
fn activity_bars(outcomes: &Outcomes) -> Bars {
    let activity = ranked_activity(outcomes, MAX_NAMED);
    let mut quantity = "share of the time".to_owned();
    if activity.len() < outcomes.activity.len() {
        quantity += &format!(
            " (the {} of {} neurons that vary most)",
            activity.len(),
            outcomes.activity.len()
        );
    }
    let signals = outcomes.readouts.iter().chain(activity);
    Bars {
        quantity,
        method: method_name(outcomes),
        rows: "",
        cells: None,
        bars: signals
            .map(|signal| bar(outcomes, &signal.name, signal.share))
            .collect(),
    }
}

fn row_bars(outcomes: &Outcomes) -> Bars {
    let rows = &outcomes.rows[..outcomes.rows.len().min(MAX_ROWS)];
    let held: f64 = rows.iter().map(|row| row.share.value).sum();
    let mut quantity = "share of the long run".to_owned();
    if held < 0.9995 {
        quantity += &format!(" (these rows hold {:.1}%)", 100.0 * held);
    }
    Bars {
        quantity,
        method: method_name(outcomes),
        rows: "",
        cells: Some(pattern_cells(
            outcomes.network(),
            &Vec::from_iter(rows.iter().map(|row| row.place.clone())),
        )),
        bars: rows
            .iter()
            .map(|row| bar(outcomes, "", row.share))
            .collect(),
    }
}

/// The activity of each neuron in some rows, or of each population. If those are too many,
/// it keeps those that tell the rows apart best, and then the most active.
pub(crate) fn pattern_cells(network: &Network, rows: &[Place]) -> Cells {
    let is_by_neuron = rows.iter().all(|row| row.state().is_some());
    let units = if is_by_neuron {
        network.neurons()
    } else {
        network.populations().len()
    };
    let activity = |row: &Place, unit: usize| match row.state() {
        Some(state) => f64::from(state[unit]),
        None => row.rate(network, unit),
    };
    let mut kept = Vec::from_iter(0..units);
    if units > MAX_COLUMNS {
        let interest = |unit: usize| {
            let mean = rows.iter().map(|row| activity(row, unit)).sum::<f64>() / rows.len() as f64;
            mean * (1.001 - mean)
        };
        let interests = Vec::from_iter((0..units).map(interest));
        kept.select_nth_unstable_by(MAX_COLUMNS, |&a, &b| {
            interests[b].total_cmp(&interests[a]).then(a.cmp(&b))
        });
        kept.truncate(MAX_COLUMNS);
        kept.sort_unstable();
    }
    let name = |&unit: &usize| {
        if is_by_neuron {
            network.neuron_name(unit)
        } else {
            network.populations()[unit].name.clone()
        }
    };
    let values_of = |row: &Place| kept.iter().map(|&unit| activity(row, unit)).collect();
    Cells {
        columns: kept.iter().map(name).collect(),
        values: rows.iter().map(values_of).collect(),
        out_of: units,
    }
}

/// The readouts and the activity over time, if there is a course.
pub(crate) fn course_panels(outcomes: &Outcomes) -> Vec<Panel> {
    let [first, _, ..] = &outcomes.course[..] else {
        return Vec::new();
    };
    let mut panels = Vec::new();
    if !first.readouts.is_empty() {
        panels.push(over_time(outcomes, "probability", |moment| {
            &moment.readouts
        }));
    }
    panels.push(over_time(outcomes, "activity", |moment| &moment.activity));
    panels
}

/// The [`MAX_NAMED`] of more courses that change most, by the time when they have made half of that change.
fn most_changing(courses: &[Vec<f64>]) -> Vec<usize> {
    let change = |course: &Vec<f64>| {
        let range = hull(course.iter().map(|&value| (value, value)));
        range.map_or(0.0, |(low, high)| high - low)
    };
    let changes = Vec::from_iter(courses.iter().map(change));
    let mut order = Vec::from_iter(0..courses.len());
    order.select_nth_unstable_by(MAX_NAMED, |&a, &b| {
        changes[b].total_cmp(&changes[a]).then(a.cmp(&b))
    });
    order.truncate(MAX_NAMED);
    order.sort_by_key(|&signal| {
        let course = &courses[signal];
        let is_halfway = |value: &f64| (value - course[0]).abs() >= changes[signal] / 2.0;
        (course.iter().position(is_halfway), signal)
    });
    order
}

/// A curve for each of a few signals, or a heatmap of many.
fn over_time(outcomes: &Outcomes, quantity: &str, signals: fn(&Moment) -> &[Signal]) -> Panel {
    let course = &outcomes.course;
    let names = Vec::from_iter(signals(&course[0]).iter().map(|signal| signal.name.clone()));
    let values = |signal: usize| {
        course
            .iter()
            .map(move |moment| signals(moment)[signal].share.value)
    };
    let time = AxisRange::counting("time", course.len() - 1);
    if names.len() > Series::MAX_DISTINCT {
        let mut order = Vec::from_iter(0..names.len());
        let mut title = String::new();
        if names.len() > MAX_NAMED {
            order = most_changing(&Vec::from_iter(
                (0..names.len()).map(|signal| values(signal).collect()),
            ));
            title = format!("the {MAX_NAMED} of {} that change most", names.len());
        }
        // Names read from the top down, and the rows of a heatmap from the bottom up.
        order.reverse();
        let y = AxisRange {
            marks: Marks::Names(order.iter().map(|&signal| names[signal].clone()).collect()),
            ..AxisRange::counting("", order.len() - 1)
        };
        return Panel::Heatmap(Heatmap {
            title,
            x: time,
            y,
            columns: course.len(),
            values: order.into_iter().flat_map(values).collect(),
            scale: Scale::fitting([0.0, 1.0].into_iter(), false),
            quantity: quantity.into(),
            marker: None,
        });
    }
    let series = |(signal, label): (usize, String)| {
        let points = (0..).map(f64::from).zip(values(signal));
        let intervals = course
            .iter()
            .filter_map(|moment| signals(moment)[signal].share.interval);
        Series {
            band: intervals
                .filter(|_| outcomes.route != Route::Exact)
                .collect(),
            ..Series::numbered(signal, label, points.collect())
        }
    };
    let rules = outcomes.query.protocol.pulses().iter().flat_map(|pulse| {
        [(pulse.from, "on"), (pulse.to, "off")].map(|(x, edge)| Rule {
            label: format!("{} pulse {edge}", pulse.stimulus),
            ink: Ink::Plain,
            x,
        })
    });
    Panel::Chart(Chart {
        title: String::new(),
        x: time,
        y: AxisRange::new(quantity, 0.0, 1.0),
        series: names.into_iter().enumerate().map(series).collect(),
        rules: rules.collect(),
    })
}

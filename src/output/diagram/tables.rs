//! A diagram as a list of points, and as a grid for each method.

use multistab_core::query::Kind;
use std::io::{self, Write};

use multistab_core::Method;
use multistab_core::answer::{Axis, Diagram, SumScope};
use multistab_core::number::{significant, typed};

use super::picture::{caption, method_label, method_name};
use super::picture::{qualifier, unfinished_share};
use crate::output::screen::{PIPE_WIDTH, write_paragraph};
use crate::output::table::{Cell, Table};

fn name(diagram: &Diagram, axis: Axis) -> &str {
    diagram.network().variable_name(axis.variable)
}

/// One line for each point. An estimate gets a column for its error, and a bound or an approximation
/// one that says so.
pub(crate) fn table(diagram: &Diagram) -> Table<'_> {
    points(diagram, Method::name).with_changes(diagram.network())
}

fn points(diagram: &Diagram, column: impl Fn(Method) -> &'static str) -> Table<'_> {
    let plane = &diagram.plane;
    let mut header = Vec::from_iter(plane.axes().map(|axis| name(diagram, axis).to_owned()));
    header.extend(diagram.maps.iter().map(|found| column(found.method).into()));
    let estimate = diagram
        .maps
        .iter()
        .find(|found| found.scope == SumScope::Estimated);
    let errors = estimate.and_then(|found| found.margins.as_ref());
    header.extend(errors.map(|_| "exact_error".into()));
    let mut remarks = Vec::new();
    for found in &diagram.maps {
        if let Some(bound) = diagram.bound(found.method) {
            remarks.push(bound);
            header.push(format!("{}_bound", column(found.method)));
        }
    }
    if let Some(approximation) = diagram.query.kind.approximation()
        && column(Method::Exact) != approximation
    {
        remarks.push(approximation);
        header.push("approximation".into());
    }

    let xs = plane.x.values();
    let ys = plane.y.map(Axis::values);
    let row = move |point: usize| {
        let mut values = vec![xs[point % xs.len()]];
        if let Some(ys) = &ys {
            values.push(ys[point / xs.len()]);
        }
        values.extend(diagram.maps.iter().map(|found| found.values[point]));
        values.extend(errors.map(|errors| errors[point]));
        let numbers = values
            .into_iter()
            .map(|value| Cell::from((!value.is_nan()).then_some(value)));
        numbers
            .chain(remarks.iter().map(|&remark| Cell::Text(remark.into())))
            .collect()
    };
    Table::new(header, (0..plane.len()).map(row))
}

/// The answer in one sentence: the range of the first map, and where it peaks.
pub(crate) fn headline(diagram: &Diagram) -> Option<String> {
    let map = diagram.maps.first()?;
    let known = || {
        map.values
            .iter()
            .copied()
            .enumerate()
            .filter(|(_, value)| value.is_finite())
    };
    let (_, low) = known().min_by(|(_, a), (_, b)| a.total_cmp(b))?;
    let (_, high) = known().max_by(|(_, a), (_, b)| a.total_cmp(b))?;
    let highest = known()
        .filter(|&(_, value)| value == high)
        .map(|(point, _)| point);
    let peak = highest.min_by(|&a, &b| {
        distance_from_here(diagram, a).total_cmp(&distance_from_here(diagram, b))
    })?;
    let quantity = match diagram.query.kind {
        Kind::Mean => "number of states whose mean ranges overlap",
        kind => kind.quantity(),
    };
    let mut remarks = Vec::from_iter(
        Some(method_name(diagram, map.method)).filter(|&name| name != Method::Exact.name()),
    );
    remarks.extend(qualifier(diagram, map.method));
    remarks.extend(unfinished_share(diagram).map(|_| "so far"));
    let method = if remarks.is_empty() {
        String::new()
    } else {
        format!(" ({})", remarks.join(", "))
    };
    let [low, high] = [low, high].map(|value| significant(value, 3));
    if low == high {
        return Some(format!("The {quantity} is {high} everywhere here{method}."));
    }
    let columns = diagram.plane.x.points;
    let places = diagram.plane.axes().zip([peak % columns, peak / columns]);
    let place = Vec::from_iter(
        places.map(|(axis, point)| format!("{}={}", name(diagram, axis), place_text(axis, point))),
    );
    Some(format!(
        "The {quantity} lies between {low} and {high}{method}; it is {high} at {}.",
        place.join(", ")
    ))
}

/// How far a point lies from the present stimuli and parameters, in lengths of the axes.
fn distance_from_here(diagram: &Diagram, point: usize) -> f64 {
    let here = |variable| {
        diagram
            .network()
            .variable_value(variable, diagram.ensemble.stimuli())
    };
    let places = diagram.plane.axes().zip(diagram.plane.coordinates(point));
    places
        .map(|(axis, (variable, value))| ((value - here(variable)) / (axis.to - axis.from)).abs())
        .sum()
}

/// The network, the quantity, and what the values depend on.
pub(crate) fn title(diagram: &Diagram) -> String {
    let mut title = format!(
        "{}: {}",
        diagram.network().name(),
        diagram.query.kind.quantity()
    );
    let caption = caption(diagram);
    if !caption.is_empty() {
        title += &format!("; {caption}");
    }
    title
}

/// A title, and then each map as it would be drawn, at one in `strides` points of each axis; or for
/// a curve, its points.
pub(crate) fn write_text(
    diagram: &Diagram,
    strides: [usize; 2],
    out: &mut dyn Write,
) -> io::Result<()> {
    for line in headline(diagram).into_iter().chain([title(diagram)]) {
        write_paragraph(&line, PIPE_WIDTH, out)?;
    }
    let Some(y) = diagram.plane.y else {
        writeln!(out)?;
        return points(diagram, |method| method_name(diagram, method)).write_aligned(out);
    };
    for found in &diagram.maps {
        writeln!(out, "\n{}", method_label(diagram, found.method))?;
        grid(diagram, &found.values, y, strides).write_aligned(out)?;
    }
    Ok(())
}

/// A point of an axis, with a digit more than it takes to tell it from the next.
fn place_text(axis: Axis, point: usize) -> String {
    let value = axis.value(point);
    let digits = (value.abs() / axis.step()).log10().clamp(1.0, 12.0) as usize + 2;
    if axis.points > 1 {
        significant(value, digits)
    } else {
        typed(value)
    }
}

/// With the highest `y` on top.
fn grid<'a>(diagram: &Diagram, values: &'a [f64], y: Axis, [across, up]: [usize; 2]) -> Table<'a> {
    let x = diagram.plane.x;
    let mut header = vec![format!("{} \\ {}", name(diagram, y), name(diagram, x))];
    header.extend(
        (0..x.points)
            .step_by(across)
            .map(|point| place_text(x, point)),
    );
    let cell = |&value: &f64| {
        if value.is_nan() {
            Cell::Unknown
        } else if value.fract() == 0.0 {
            Cell::Number(value)
        } else {
            Cell::Written(significant(value, 4))
        }
    };
    let row = move |(index, values): (usize, &[f64])| {
        let mut cells = vec![Cell::Written(place_text(y, index))];
        cells.extend(values.iter().step_by(across).map(cell));
        cells
    };
    let rows = values.chunks(x.points).enumerate().step_by(up);
    Table::new(header, rows.rev().map(row))
}

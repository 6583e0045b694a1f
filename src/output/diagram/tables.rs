//! A diagram as a list of points, and as a grid for each method.

use std::io::{self, Write};

use super::picture::{caption, method_label};
use crate::analysis::{Diagram, SumScope};
use crate::base::number::{significant, typed};
use crate::diagram::{Axis, Kind, Map};
use crate::output::table::{Cell, Table};

fn name(diagram: &Diagram, axis: Axis) -> &str {
    diagram.model.network.variable_name(axis.variable)
}

/// One line for each point. An estimate gets a column for its error, and a bound one that says so.
pub(crate) fn table(diagram: &Diagram) -> Table<'_> {
    let plane = &diagram.plane;
    let mut header: Vec<String> = plane
        .axes()
        .map(|axis| name(diagram, axis).into())
        .collect();
    header.extend(diagram.maps.iter().map(|found| found.method.name().into()));
    let mut errors = None;
    let mut bounds = Vec::new();
    for found in &diagram.maps {
        if diagram.scope(found.method) == SumScope::Estimated {
            errors = found.map.margins.as_ref();
            header.push("exact_error".into());
        }
    }
    for found in &diagram.maps {
        if let Some(bound) = diagram.bound(found.method) {
            bounds.push(bound);
            header.push(format!("{}_bound", found.method.name()));
        }
    }

    let xs = plane.x.values();
    let ys = plane.y.map(Axis::values);
    let row = move |point: usize| {
        let mut values = vec![xs[point % xs.len()]];
        if let Some(ys) = &ys {
            values.push(ys[point / xs.len()]);
        }
        values.extend(diagram.maps.iter().map(|found| found.map.values[point]));
        values.extend(errors.map(|errors| errors[point]));
        let numbers = values
            .into_iter()
            .map(|value| Cell::from((!value.is_nan()).then_some(value)));
        numbers
            .chain(bounds.iter().map(|&bound| Cell::Text(bound.into())))
            .collect()
    };
    Table::new(header, (0..plane.len()).map(row))
}

/// The network, the quantity, and what the values depend on.
pub(crate) fn title(diagram: &Diagram) -> String {
    let mut title = format!(
        "{}: {}",
        diagram.model.network.name(),
        diagram.subject.kind.quantity()
    );
    if diagram.subject.kind == Kind::Stable {
        title += " in the mean field";
    }
    let caption = caption(diagram);
    if !caption.is_empty() {
        title += &format!("; {caption}");
    }
    title
}

/// A title, and then each map as it would be drawn; or for a curve, its points.
pub(crate) fn write_text(diagram: &Diagram, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}", title(diagram))?;
    let Some(y) = diagram.plane.y else {
        writeln!(out)?;
        return table(diagram).write_aligned(out);
    };
    for found in &diagram.maps {
        writeln!(out, "\n{}", method_label(diagram, found.method))?;
        grid(diagram, &found.map, y).write_aligned(out)?;
    }
    Ok(())
}

/// With the highest `y` on top.
fn grid<'a>(diagram: &Diagram, map: &'a Map, y: Axis) -> Table<'a> {
    let x = diagram.plane.x;
    let mut header = vec![format!("{} \\ {}", name(diagram, y), name(diagram, x))];
    header.extend(x.values().into_iter().map(typed));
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
        let mut cells = vec![Cell::Written(typed(y.value(index)))];
        cells.extend(values.iter().map(cell));
        cells
    };
    Table::new(
        header,
        map.values.chunks(x.points).enumerate().rev().map(row),
    )
}

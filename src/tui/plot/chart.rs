//! Curves, sampled points and marked places.

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::{Ruler, axes, braille, braille_bit, dots, plot_area};
use crate::exact::End;
use crate::output::figure::{Chart, Ink, Series, Stroke};
use crate::tui::canvas::Canvas;
use crate::tui::look::{BOLD, Glyphs};

/// Draws a chart, with its legend below it.
pub(in crate::tui) fn chart(canvas: &mut Canvas, area: Rect, chart: &Chart, has_legend: bool) {
    let legend = if has_legend {
        legend(canvas, chart, area.width)
    } else {
        Vec::new()
    };
    let legend_height = Constraint::Length((legend.len() as u16).min(area.height / 3));
    let [area, below] = area.layout(&Layout::vertical([Constraint::Fill(1), legend_height]));
    canvas.lines(below, legend);
    let plot = plot_area(area);
    if plot.is_empty() {
        return;
    }
    let [across, down] = dots(canvas.look.glyphs);
    let x = Ruler {
        extent: &chart.x,
        points: usize::from(plot.width) * across,
        cells: plot.width,
    };
    let y = Ruler {
        extent: &chart.y,
        points: usize::from(plot.height) * down,
        cells: plot.height,
    };
    axes(canvas, area, x, y);
    for rule in &chart.rules {
        let symbol = rule_symbol(canvas, rule.ink);
        let style = canvas.look.ink(rule.ink);
        let column = x
            .cell(rule.x)
            .into_iter()
            .flat_map(|cell| plot.rows().map(move |row| (plot.x + cell, row.y)));
        column.for_each(|place| canvas.put(place, symbol, style));
    }
    // Curves share cells, and the last one in a cell gives its colour.
    let mut cells = vec![0; plot.area() as usize];
    let curves = chart
        .series
        .iter()
        .filter(|series| matches!(series.stroke, Stroke::Dashed | Stroke::Solid));
    for series in curves
        .clone()
        .filter(|s| s.stroke == Stroke::Dashed)
        .chain(curves.filter(|s| s.stroke == Stroke::Solid))
    {
        for [column, height] in trace(series, x, y) {
            let cell = column / across;
            let line = height / down;
            let bits = &mut cells[line * usize::from(plot.width) + cell];
            *bits |= braille_bit(column % across, height % down);
            let symbol = match canvas.look.glyphs {
                Glyphs::Braille => braille(*bits),
                Glyphs::Blocks => [' ', '▄', '▀', '█'][usize::from(*bits >> 6 | *bits >> 1) & 3],
                Glyphs::Ascii => symbol(canvas, series),
            };
            canvas.put(
                (plot.x + cell as u16, plot.bottom() - 1 - line as u16),
                symbol,
                canvas.look.ink(series.ink),
            );
        }
    }
    for stroke in [Stroke::Dots, Stroke::Jumps] {
        for series in chart.series.iter().filter(|series| series.stroke == stroke) {
            let stride = if stroke == Stroke::Dots {
                (3 * series.points.len()).div_ceil(plot.width.into())
            } else {
                1
            };
            let places = series
                .points
                .iter()
                .step_by(stride.max(1))
                .filter_map(|&(a, b)| x.cell(a).zip(y.cell(b)));
            for (cell, line) in places {
                let place = (plot.x + cell, plot.bottom() - 1 - line);
                canvas.put(place, symbol(canvas, series), canvas.look.ink(series.ink));
            }
        }
    }
    // Initials at the foot of the rules tell the curves apart without colour.
    for rule in &chart.rules {
        let initial = rule
            .label
            .trim_start_matches("mean ")
            .chars()
            .next()
            .unwrap_or(' ')
            .to_ascii_uppercase();
        if let Some(cell) = x.cell(rule.x).filter(|_| rule.ink != Ink::Plain) {
            canvas.put(
                (plot.x + cell, plot.bottom()),
                initial,
                canvas.look.ink(rule.ink).patch(BOLD).not_dim(),
            );
        }
    }
}

/// The dots of a curve, counted from the lower left.
fn trace(series: &Series, x: Ruler, y: Ruler) -> Vec<[usize; 2]> {
    let place = |&(a, b): &(f64, f64)| [x.point(a), y.point(b).clamp(-1.0, y.points as f64)];
    let mut dots = Vec::new();
    for [from, to] in series
        .points
        .array_windows()
        .map(|pair| pair.each_ref().map(place))
    {
        let steps =
            ((to[0] - from[0]).abs().max((to[1] - from[1]).abs()).ceil() as usize).clamp(1, 4000);
        let along = (0..=steps).map(|n| {
            [0, 1].map(|i| (from[i] + (to[i] - from[i]) * n as f64 / steps as f64).round())
        });
        let inside = |dot: &[f64; 2]| {
            (0.0..x.points as f64).contains(&dot[0]) && (0.0..y.points as f64).contains(&dot[1])
        };
        dots.extend(along.filter(inside).map(|dot| dot.map(|at| at as usize)));
    }
    dots.dedup();
    if series.stroke == Stroke::Dashed {
        dots.into_iter().step_by(3).collect()
    } else {
        dots
    }
}

fn symbol(canvas: &Canvas, series: &Series) -> char {
    match (series.stroke, series.ink, canvas.look.glyphs) {
        (Stroke::Jumps, ..) => '▲',
        (Stroke::Dots, Ink::Orange, _) => '×',
        (Stroke::Dots, ..) => '•',
        (Stroke::Dashed, _, Glyphs::Ascii) => '.',
        (Stroke::Dashed, ..) => '┄',
        (Stroke::Solid, Ink::Orange, Glyphs::Ascii) => '#',
        (Stroke::Solid, _, Glyphs::Ascii) => '*',
        (Stroke::Solid, ..) => '─',
    }
}

fn rule_symbol(canvas: &Canvas, ink: Ink) -> char {
    match ink {
        Ink::Plain => '│',
        _ if canvas.look.is_ascii() => ':',
        _ => '┊',
    }
}

/// An entry for each colour, as in `lower • sampled ┊ mean 1.4`, and then what all colours have in common.
fn legend(canvas: &Canvas, chart: &Chart, width: u16) -> Vec<Line<'static>> {
    let rules = chart
        .rules
        .iter()
        .map(|rule| (rule.ink, rule_symbol(canvas, rule.ink), &rule.label));
    let series = chart
        .series
        .iter()
        .map(|series| (series.ink, symbol(canvas, series), &series.label));
    let owner = |label: &str| {
        End::BOTH
            .map(End::name)
            .into_iter()
            .find(|name| label.contains(name))
    };
    let mut entries: Vec<_> = Vec::new();
    for (ink, symbol, label) in series.chain(rules) {
        let words = label
            .split(' ')
            .filter(|word| Some(*word) != owner(label))
            .collect::<Vec<_>>()
            .join(" ");
        let is_common =
            owner(label).is_some() && (['─', '┄', '.'].contains(&symbol) || words == "jumps");
        let entry = if is_common {
            (Ink::Plain, None, symbol, words)
        } else {
            (ink, owner(label), symbol, words)
        };
        entries.extend((!entries.contains(&entry)).then_some(entry));
    }
    entries.sort_by_key(|entry| entry.0 as u8);
    let mut lines: Vec<Line> = Vec::new();
    for group in entries.chunk_by(|a, b| a.1.is_some() && a.1 == b.1) {
        let style = canvas.look.ink(group[0].0);
        let mut spans = Vec::from_iter(
            group[0]
                .1
                .map(|name| Span::styled(format!(" {name}"), style.patch(BOLD))),
        );
        for (.., symbol, words) in group {
            spans.extend([
                Span::styled(format!(" {symbol}"), style),
                format!(" {words}").into(),
            ]);
        }
        if spans.iter().map(Span::width).sum::<usize>() > width.into() {
            spans.retain(|span| span.content != " sampled");
        }
        match lines.last_mut() {
            Some(line)
                if line.width() + spans.iter().map(Span::width).sum::<usize>() < width.into() =>
            {
                line.spans.extend([" ".into()].into_iter().chain(spans));
            }
            _ => lines.push(spans.into()),
        }
    }
    lines
}

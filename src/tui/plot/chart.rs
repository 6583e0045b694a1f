//! Line charts: curves, sampled points and vertical rules.

use multistab_core::End;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::axes::{AxisMapping, cell_of, draw_axes, plot_area, screen_position};
use super::dots::{Point, braille, braille_bit, dots_per_cell, half_block};
use super::ticks::Spacing;
use crate::output::figure::{Chart, Ink, Series, Stroke};
use crate::tui::canvas::Canvas;
use crate::tui::theme::{BOLD, Glyphs};

/// Bounds the work for a segment that runs far outside the plot.
const MAX_SEGMENT_STEPS: usize = 4000;
/// A dashed curve keeps one dot in this many.
const DASH_PERIOD: usize = 3;
/// Sampled points are thinned to about one in this many columns.
const COLUMNS_PER_SAMPLE: usize = 3;

/// Draws a chart, with its legend below it.
pub(in crate::tui) fn chart_with_legend(canvas: &mut Canvas, area: Rect, data: &Chart) {
    let legend = legend(canvas, data, area.width);
    let legend_height = Constraint::Length((legend.len() as u16).min(area.height / 3));
    let [above, below] = area.layout(&Layout::vertical([Constraint::Fill(1), legend_height]));
    canvas.lines(below, legend);
    chart(canvas, above, data);
}

pub(in crate::tui) fn chart(canvas: &mut Canvas, area: Rect, chart: &Chart) {
    let plot = plot_area(area);
    if plot.is_empty() {
        return;
    }
    let dots = dots_per_cell(canvas.theme.glyphs);
    let x = AxisMapping {
        extent: &chart.x,
        points: usize::from(plot.width) * dots.width,
        cells: plot.width,
    };
    let y = AxisMapping {
        extent: &chart.y,
        points: usize::from(plot.height) * dots.height,
        cells: plot.height,
    };
    let x = AxisMapping {
        extent: &x.evened(Spacing::Columns),
        ..x
    };
    let y = AxisMapping {
        extent: &y.evened(Spacing::Lines),
        ..y
    };
    draw_axes(canvas, area, x, y);
    draw_rules(canvas, plot, chart, x);
    draw_curves(canvas, plot, chart, x, y);
    draw_markers(canvas, plot, chart, x, y);
}

fn with_stroke(chart: &Chart, stroke: Stroke) -> impl Iterator<Item = &Series> {
    chart
        .series
        .iter()
        .filter(move |series| series.stroke == stroke)
}

fn draw_rules(canvas: &mut Canvas, plot: Rect, chart: &Chart, x: AxisMapping) {
    for rule in &chart.rules {
        let Some(cell) = x.cell(rule.x) else { continue };
        let column = plot.x + cell;
        let symbol = rule_symbol(canvas, rule.ink);
        let style = canvas.theme.ink(rule.ink);
        for line in plot.y..plot.bottom() {
            canvas.put((column, line), symbol, style);
        }
        // An initial at the foot of a rule tells it from the others without colour.
        if rule.ink != Ink::Plain {
            let name = rule.label.trim_start_matches("mean ");
            let initial = name.chars().next().unwrap_or(' ').to_ascii_uppercase();
            canvas.put(
                (column, plot.bottom()),
                initial,
                style.patch(BOLD).not_dim(),
            );
        }
    }
}

/// Curves share cells, and the last one in a cell gives its colour.
fn draw_curves(canvas: &mut Canvas, plot: Rect, chart: &Chart, x: AxisMapping, y: AxisMapping) {
    let dots = dots_per_cell(canvas.theme.glyphs);
    let mut cells = vec![0; plot.area() as usize];
    for series in with_stroke(chart, Stroke::Dashed).chain(with_stroke(chart, Stroke::Solid)) {
        let style = canvas.theme.ink(series.ink);
        for dot in rasterize(series, x, y) {
            let cell = Point {
                x: dot.x / dots.width,
                y: dot.y / dots.height,
            };
            let bits = &mut cells[cell.y * usize::from(plot.width) + cell.x];
            *bits |= braille_bit(dot.x % dots.width, dot.y % dots.height);
            let symbol = match canvas.theme.glyphs {
                Glyphs::Braille => braille(*bits),
                Glyphs::Blocks => half_block(*bits),
                Glyphs::Ascii => symbol(canvas, series),
            };
            canvas.put(screen_position(plot, cell), symbol, style);
        }
    }
}

/// Sampled points, and the jumps on top of them.
fn draw_markers(canvas: &mut Canvas, plot: Rect, chart: &Chart, x: AxisMapping, y: AxisMapping) {
    for series in with_stroke(chart, Stroke::Dots).chain(with_stroke(chart, Stroke::Jumps)) {
        let stride = match series.stroke {
            Stroke::Dots => (COLUMNS_PER_SAMPLE * series.points.len()).div_ceil(plot.width.into()),
            _ => 1,
        };
        let symbol = symbol(canvas, series);
        let style = canvas.theme.ink(series.ink);
        let known = series.points.iter().filter(|(_, y)| !y.is_nan());
        for &point in known.step_by(stride.max(1)) {
            if let Some(cell) = cell_of(x, y, point) {
                canvas.put(screen_position(plot, cell), symbol, style);
            }
        }
    }
}

/// The dots of a curve, from straight segments between its points.
fn rasterize(series: &Series, x: AxisMapping, y: AxisMapping) -> Vec<Point> {
    let width = x.points as f64;
    let height = y.points as f64;
    let mut dots = Vec::new();
    for [from, to] in series.points.array_windows() {
        // A curve has a gap where a value is unknown.
        if from.1.is_nan() || to.1.is_nan() {
            continue;
        }
        let x_start = x.point(from.0);
        let y_start = y.point(from.1).clamp(-1.0, height);
        let dx = x.point(to.0) - x_start;
        let dy = y.point(to.1).clamp(-1.0, height) - y_start;
        let steps = (dx.abs().max(dy.abs()).ceil() as usize).clamp(1, MAX_SEGMENT_STEPS);
        for step in 0..=steps {
            let column = (x_start + dx * step as f64 / steps as f64).round();
            let row = (y_start + dy * step as f64 / steps as f64).round();
            if (0.0..width).contains(&column) && (0.0..height).contains(&row) {
                dots.push(Point {
                    x: column as usize,
                    y: row as usize,
                });
            }
        }
    }
    dots.dedup();
    if series.stroke == Stroke::Dashed {
        dots.into_iter().step_by(DASH_PERIOD).collect()
    } else {
        dots
    }
}

fn symbol(canvas: &Canvas, series: &Series) -> char {
    match (series.stroke, series.ink, canvas.theme.glyphs) {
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
        _ if canvas.theme.is_ascii() => ':',
        _ => '┊',
    }
}

#[derive(PartialEq)]
struct LegendEntry {
    ink: Ink,
    /// The name of the end that it is listed under.
    end: Option<&'static str>,
    symbol: char,
    text: String,
}

impl LegendEntry {
    fn new(ink: Ink, symbol: char, label: &str) -> Self {
        let end = End::BOTH
            .into_iter()
            .map(End::name)
            .find(|name| label.contains(name));
        let text: Vec<_> = label.split(' ').filter(|&word| Some(word) != end).collect();
        let text = text.join(" ");
        // Line styles and jumps mean the same for both ends, so they are listed once. A sampled line
        // is all that its end has, so it must name that end's colour.
        let is_line = ['─', '┄', '.'].contains(&symbol) && text != "sampled";
        let is_common = end.is_some() && (is_line || text == "jumps");
        if is_common {
            Self {
                ink: Ink::Plain,
                end: None,
                symbol,
                text,
            }
        } else {
            Self {
                ink,
                end,
                symbol,
                text,
            }
        }
    }
}

/// The distinct entries, sorted by colour.
fn legend_entries(canvas: &Canvas, chart: &Chart) -> Vec<LegendEntry> {
    let series = chart
        .series
        .iter()
        .map(|series| LegendEntry::new(series.ink, symbol(canvas, series), &series.label));
    let rules = chart
        .rules
        .iter()
        .map(|rule| LegendEntry::new(rule.ink, rule_symbol(canvas, rule.ink), &rule.label));
    let mut entries = Vec::new();
    for entry in series.chain(rules) {
        if !entries.contains(&entry) {
            entries.push(entry);
        }
    }
    entries.sort_by_key(|entry| entry.ink as u8);
    entries
}

/// A group for each end, as in `lower • sampled ┊ mean 1.4`, and then what both have in common.
fn legend(canvas: &Canvas, chart: &Chart, width: u16) -> Vec<Line<'static>> {
    let width = usize::from(width);
    let entries = legend_entries(canvas, chart);
    let mut lines: Vec<Line> = Vec::new();
    for group in entries.chunk_by(|a, b| a.end.is_some() && a.end == b.end) {
        let style = canvas.theme.ink(group[0].ink);
        let mut part = Line::default();
        if let Some(end) = group[0].end {
            part.push_span(Span::styled(format!(" {end}"), style.patch(BOLD)));
        }
        for entry in group {
            part.push_span(Span::styled(format!(" {}", entry.symbol), style));
            part.push_span(format!(" {}", entry.text));
        }
        if part.width() > width {
            part.spans.retain(|span| span.content != " sampled");
        }
        match lines.last_mut() {
            Some(line) if line.width() + part.width() < width => {
                line.push_span(" ");
                line.extend(part);
            }
            _ => lines.push(part),
        }
    }
    lines
}

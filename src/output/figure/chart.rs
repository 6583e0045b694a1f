//! Drawing a panel of curves and points, with its legend.

use multistab_core::text::shortened;

use super::axes::{
    GRID_LINE, LABEL_FONT, LEFT_MARGIN, TOP_MARGIN, Y_STEPS, draw_frame, is_visible,
};
use super::svg::{Anchor, BLACK, LIGHT_GREY, LineStyle, Margins, Point, Rect, Svg, WHITE};
use super::{Chart, Ink, Rule, Series, Stroke};

/// The bottom margin also holds the legend.
const MARGINS: Margins = Margins {
    left: LEFT_MARGIN,
    top: TOP_MARGIN,
    right: 30.0,
    bottom: 150.0,
};

const CURVE_WIDTH: f64 = 2.4;
const RULE_WIDTH: f64 = 1.2;
const DOT_RADIUS: f64 = 3.2;
const JUMP_RADIUS: f64 = 4.5;
const BAND_OPACITY: f64 = 0.2;

const LEGEND_COLUMNS: usize = 3;
const LEGEND_INDENT: f64 = 50.0;
/// From the bottom of the plot to the legend's first row.
const LEGEND_OFFSET: f64 = 78.0;
const LEGEND_ROW_HEIGHT: f64 = 20.0;
const SYMBOL_WIDTH: f64 = 24.0;
const SYMBOL_HEIGHT: f64 = 16.0;
/// From the start of a symbol to its label.
const LEGEND_LABEL_OFFSET: f64 = 31.0;
const MAX_LEGEND_CHARS: usize = 24;

pub(super) fn draw(svg: &mut Svg, cell: Rect, chart: &Chart) {
    let plot = cell.inset(MARGINS);
    for (value, _) in chart.y.ticks(Y_STEPS) {
        let up = chart.y.share(value);
        svg.line(&[plot.at(0.0, up), plot.at(1.0, up)], GRID_LINE);
    }
    draw_frame(svg, plot, &chart.title, &chart.x, &chart.y);

    let rules: Vec<&Rule> = chart
        .rules
        .iter()
        .filter(|rule| is_visible(&chart.x, rule.x))
        .collect();
    for rule in &rules {
        let across = chart.x.share(rule.x);
        let ends = [plot.at(across, 0.0), plot.at(across, 1.0)];
        svg.line(&ends, rule_style(rule));
    }

    for series in &chart.series {
        let place =
            |&(x, y): &(f64, f64)| plot.at(chart.x.share(x), chart.y.share(y).clamp(0.0, 1.0));
        draw_band(svg, series, place);
        // A curve has a gap where a value is unknown.
        for stretch in series.points.split(|(_, y)| y.is_nan()) {
            let visible = stretch.iter().filter(|(x, _)| is_visible(&chart.x, *x));
            let points: Vec<Point> = visible.map(place).collect();
            if !points.is_empty() {
                draw_points(svg, series, &points);
            }
        }
    }
    draw_legend(svg, cell, plot, &chart.series, &rules);
}

/// Shades the intervals of a series, apart from unknown ones.
fn draw_band(svg: &mut Svg, series: &Series, place: impl Fn(&(f64, f64)) -> Point) {
    let intervals = Vec::from_iter(series.points.iter().zip(&series.band));
    for stretch in intervals.split(|((_, y), [low, _])| y.is_nan() || low.is_nan()) {
        let lower = stretch.iter().map(|((x, _), [low, _])| place(&(*x, *low)));
        let upper = stretch
            .iter()
            .map(|((x, _), [_, high])| place(&(*x, *high)));
        if !stretch.is_empty() {
            svg.polygon(
                &Vec::from_iter(lower.chain(upper.rev())),
                series.ink.rgb(),
                BAND_OPACITY,
            );
        }
    }
}

fn rule_style(rule: &Rule) -> LineStyle {
    LineStyle {
        colour: rule.ink.rgb(),
        width: RULE_WIDTH,
        is_dashed: rule.ink != Ink::Plain,
    }
}

/// Draws these points in the style of the series.
fn draw_points(svg: &mut Svg, series: &Series, points: &[Point]) {
    let colour = series.ink.rgb();
    match series.stroke {
        Stroke::Solid | Stroke::Dashed => {
            let style = LineStyle {
                colour,
                width: CURVE_WIDTH,
                is_dashed: series.stroke == Stroke::Dashed,
            };
            svg.line(points, style);
        }
        Stroke::Dots => {
            for &point in points {
                svg.circle(point, DOT_RADIUS, WHITE, colour);
            }
        }
        Stroke::Jumps => {
            for &point in points {
                svg.circle(point, JUMP_RADIUS, colour, BLACK);
            }
        }
    }
}

/// An entry for each series, for each rule, and for any bands.
fn draw_legend(svg: &mut Svg, cell: Rect, plot: Rect, all_series: &[Series], rules: &[&Rule]) {
    for (index, series) in all_series.iter().enumerate() {
        let start = legend_position(cell, plot, index);
        let middle = start.offset(SYMBOL_WIDTH / 2.0, 0.0);
        let end = start.offset(SYMBOL_WIDTH, 0.0);
        match series.stroke {
            Stroke::Solid | Stroke::Dashed => draw_points(svg, series, &[start, end]),
            Stroke::Dots | Stroke::Jumps => draw_points(svg, series, &[middle]),
        }
        draw_legend_label(svg, start, &series.label);
    }
    for (index, rule) in rules.iter().enumerate() {
        let start = legend_position(cell, plot, all_series.len() + index);
        let top = start.offset(SYMBOL_WIDTH / 2.0, -SYMBOL_HEIGHT / 2.0);
        let bottom = start.offset(SYMBOL_WIDTH / 2.0, SYMBOL_HEIGHT / 2.0);
        svg.line(&[top, bottom], rule_style(rule));
        draw_legend_label(svg, start, &rule.label);
    }
    if all_series.iter().any(|series| !series.band.is_empty()) {
        let start = legend_position(cell, plot, all_series.len() + rules.len());
        let swatch = Rect {
            x: start.x,
            y: start.y - SYMBOL_HEIGHT / 2.0,
            width: SYMBOL_WIDTH,
            height: SYMBOL_HEIGHT,
        };
        svg.fill(swatch, LIGHT_GREY);
        draw_legend_label(svg, start, "95% interval");
    }
}

/// Where the symbol of an entry starts.
fn legend_position(cell: Rect, plot: Rect, index: usize) -> Point {
    let column = (index % LEGEND_COLUMNS) as f64;
    let row = (index / LEGEND_COLUMNS) as f64;
    let legend_width = cell.width - LEGEND_INDENT;
    Point {
        x: cell.x + LEGEND_INDENT + column * legend_width / LEGEND_COLUMNS as f64,
        y: plot.y + plot.height + LEGEND_OFFSET + LEGEND_ROW_HEIGHT * row,
    }
}

fn draw_legend_label(svg: &mut Svg, symbol_start: Point, label: &str) {
    let position = symbol_start.offset(LEGEND_LABEL_OFFSET, 0.0);
    let label = shortened(label, MAX_LEGEND_CHARS);
    svg.text(position, LABEL_FONT, Anchor::Start, &label);
}

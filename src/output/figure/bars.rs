//! Drawing a horizontal bar chart of exact values, with error bars for sampled ones.

use multistab_core::number::ticks;
use multistab_core::text::shortened;

use super::axes::{
    GRID_LINE, LABEL_FONT, TITLE_FONT, TITLE_OFFSET, TOP_MARGIN, X_STEPS, Y_LABEL_OFFSET,
    draw_outline, draw_x_axis,
};
use super::svg::{Anchor, BLACK, LineStyle, Margins, Point, Rect, Svg, WHITE, text_width};
use super::{AxisRange, Bar, Bars, Ink, Scale, cells};

/// The left margin grows by the width of the labels.
const MARGINS: Margins = Margins {
    left: 58.0,
    top: TOP_MARGIN,
    right: 40.0,
    bottom: 80.0,
};
/// From the left edge of the panel to the title of the vertical axis.
const Y_TITLE_INDENT: f64 = 22.0;

const MAX_LABEL_CHARS: usize = 52;
const MIN_LABEL_WIDTH: f64 = 40.0;
/// A margin for labels that are wider than [`text_width`] estimates.
const LABEL_WIDTH_FACTOR: f64 = 1.07;

const MIN_PLOT_WIDTH: f64 = 380.0;
const ROW_HEIGHT: f64 = 28.0;
const BAR_HEIGHT: f64 = 20.0;
const ERROR_BAR_LINE: LineStyle = LineStyle::solid(BLACK, 1.6);
const ESTIMATE_RADIUS: f64 = 4.0;

const SYMBOL_WIDTH: f64 = 24.0;
const SYMBOL_HEIGHT: f64 = 14.0;
/// From the start of a symbol to its label.
const LEGEND_LABEL_OFFSET: f64 = 32.0;
const LEGEND_COLUMN_WIDTH: f64 = 150.0;

/// The height that the panel needs.
pub(super) fn height(panel: &Bars) -> f64 {
    top_margin(panel) + MARGINS.bottom + ROW_HEIGHT * panel.bars.len() as f64
}

/// The width that it needs.
pub(super) fn width(panel: &Bars) -> f64 {
    MARGINS.left + MARGINS.right + MIN_PLOT_WIDTH + rows_width(panel)
}

/// That of the labels, or of the cells in their place.
fn rows_width(panel: &Bars) -> f64 {
    let of_label = |bar: &Bar| {
        LABEL_WIDTH_FACTOR * text_width(&shortened(&bar.label, MAX_LABEL_CHARS), LABEL_FONT.size)
    };
    let of_labels = panel
        .bars
        .iter()
        .map(of_label)
        .fold(MIN_LABEL_WIDTH, f64::max);
    panel.cells.as_ref().map_or(of_labels, cells::width)
}

fn top_margin(panel: &Bars) -> f64 {
    MARGINS
        .top
        .max(panel.cells.as_ref().map_or(0.0, cells::heading_height))
}

pub(super) fn draw(svg: &mut Svg, cell: Rect, panel: &Bars) {
    let labels: Vec<String> = panel
        .bars
        .iter()
        .map(|bar| shortened(&bar.label, MAX_LABEL_CHARS))
        .collect();

    let mut margins = MARGINS;
    margins.left += rows_width(panel);
    margins.top = top_margin(panel);
    let plot = Rect {
        height: ROW_HEIGHT * panel.bars.len() as f64,
        ..cell.inset(margins)
    };
    if let Some(activity) = &panel.cells {
        let width = cells::width(activity);
        let x = plot.x - Y_LABEL_OFFSET - width;
        cells::draw(svg, Rect { x, width, ..plot }, activity);
    }

    let axis = value_axis(panel);
    for value in ticks(axis.from, axis.to, X_STEPS) {
        let across = axis.share(value);
        svg.line(&[plot.at(across, 0.0), plot.at(across, 1.0)], GRID_LINE);
    }
    for (index, (bar, label)) in panel.bars.iter().zip(&labels).enumerate() {
        let y = plot.y + ROW_HEIGHT * (index as f64 + 0.5);
        let position = Point::new(plot.x - Y_LABEL_OFFSET, y);
        svg.text(position, LABEL_FONT, Anchor::End, label);
        draw_row(svg, plot, &axis, y, bar);
    }

    draw_x_axis(svg, plot, &axis);
    draw_outline(svg, plot);
    let position = Point::new(cell.x + Y_TITLE_INDENT, plot.at(0.0, 0.5).y);
    svg.text(position, TITLE_FONT, Anchor::Upward, panel.rows);
    draw_legend(svg, plot, panel);
}

/// Between round numbers that hold 0, and every bar and interval.
fn value_axis(panel: &Bars) -> AxisRange {
    let mut values = Vec::new();
    for bar in &panel.bars {
        values.extend(bar.exact);
        values.extend(bar.sampled.iter().flat_map(|&(_, interval)| interval));
    }
    let scale = Scale::fitting(values.into_iter(), false);
    let bottom = if let Scale::Linear { low, .. } = scale {
        low + 0.0
    } else {
        0.0
    };
    AxisRange::new(&panel.quantity, bottom, scale.top())
}

fn draw_row(svg: &mut Svg, plot: Rect, axis: &AxisRange, y: f64, bar: &Bar) {
    let point = |value: f64| {
        let across = axis.share(value).clamp(0.0, 1.0);
        Point::new(plot.at(across, 0.0).x, y)
    };
    if let Some(exact) = bar.exact {
        let start = point(exact.min(0.0));
        draw_bar(svg, start, point(exact.max(0.0)).x - start.x, BAR_HEIGHT);
    }
    if let Some((estimate, [low, high])) = bar.sampled {
        draw_error_bar(svg, point(low), point(estimate), point(high));
    }
}

/// `start` is the middle of the bar's left edge.
fn draw_bar(svg: &mut Svg, start: Point, width: f64, height: f64) {
    let rect = Rect {
        x: start.x,
        y: start.y - height / 2.0,
        width,
        height,
    };
    svg.fill(rect, Ink::Blue.rgb());
}

fn draw_error_bar(svg: &mut Svg, low: Point, estimate: Point, high: Point) {
    svg.line(&[low, high], ERROR_BAR_LINE);
    svg.circle(estimate, ESTIMATE_RADIUS, WHITE, BLACK);
}

/// The legend stands above the plot, where other panels have their title.
fn draw_legend(svg: &mut Svg, plot: Rect, panel: &Bars) {
    let bars = &panel.bars;
    let at = |indent: f64| Point::new(plot.x + indent, plot.y - TITLE_OFFSET);
    let has_bars = !panel.method.is_empty() && bars.iter().any(|bar| bar.exact.is_some());
    let indent = if has_bars { LEGEND_COLUMN_WIDTH } else { 0.0 };
    if has_bars {
        draw_bar(svg, at(0.0), SYMBOL_WIDTH, SYMBOL_HEIGHT);
        svg.text(
            at(LEGEND_LABEL_OFFSET),
            LABEL_FONT,
            Anchor::Start,
            panel.method,
        );
    }
    if bars.iter().any(|bar| bar.sampled.is_some()) {
        let low = at(indent);
        let estimate = at(indent + SYMBOL_WIDTH / 2.0);
        let high = at(indent + SYMBOL_WIDTH);
        draw_error_bar(svg, low, estimate, high);
        let position = at(indent + LEGEND_LABEL_OFFSET);
        let label = "sampled, with 95% interval";
        svg.text(position, LABEL_FONT, Anchor::Start, label);
    }
}

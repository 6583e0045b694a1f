//! The axes of a plot, and the mapping from values to cells.

use ratatui::layout::{Position, Rect};
use ratatui::text::{Line, Span};

use super::dots::Point;
use super::ticks::Spacing;
use crate::output::figure::AxisRange;
use crate::tui::canvas::Canvas;
use crate::tui::theme::DIM;

/// Columns for the labels of the vertical axis, and the axis itself.
const MARGIN: u16 = 7;
/// A value on the edge between two cells goes to the later one, whatever its rounding error.
const EDGE_TOLERANCE: f64 = 1e-6;

/// What is left of an area for a plot once it has axes.
pub(in crate::tui) fn plot_area(area: Rect) -> Rect {
    let margin = MARGIN.min(area.width);
    Rect {
        x: area.x + margin,
        y: area.y,
        width: area.width - margin,
        height: area.height.saturating_sub(2),
    }
}

/// Where a cell of a plot is on the screen.
pub(super) fn screen_position(plot: Rect, cell: Point) -> Position {
    Position::new(plot.x + cell.x as u16, plot.bottom() - 1 - cell.y as u16)
}

/// Where values fall on an axis that has `points` evenly spaced ones, shown in `cells` cells.
#[derive(Clone, Copy)]
pub(super) struct AxisMapping<'e> {
    pub extent: &'e AxisRange,
    pub points: usize,
    pub cells: u16,
}

impl AxisMapping<'_> {
    pub fn point(self, value: f64) -> f64 {
        self.extent.share(value) * self.points.saturating_sub(1) as f64
    }

    /// The cell that holds a value, if it is in view.
    pub fn cell(self, value: f64) -> Option<u16> {
        let cells = f64::from(self.cells);
        let cell =
            ((self.point(value) + 0.5) / self.points as f64 * cells + EDGE_TOLERANCE).floor();
        (0.0..cells).contains(&cell).then_some(cell as u16)
    }
}

/// The cell that holds a pair of values, if it is in view.
pub(super) fn cell_of(
    x: AxisMapping,
    y: AxisMapping,
    (x_value, y_value): (f64, f64),
) -> Option<Point> {
    Some(Point {
        x: x.cell(x_value)?.into(),
        y: y.cell(y_value)?.into(),
    })
}

/// Draws the axes around the [`plot_area`] of `area`.
pub(super) fn draw_axes(canvas: &mut Canvas, area: Rect, x: AxisMapping, y: AxisMapping) {
    draw_vertical_axis(canvas, area, y);
    draw_horizontal_axis(canvas, area, x);
}

fn draw_vertical_axis(canvas: &mut Canvas, area: Rect, y: AxisMapping) {
    let plot = plot_area(area);
    let left = plot.x - 1;
    let bottom = plot.bottom();
    let label_area = |line: u16| Rect::new(area.x, line, MARGIN - 1, 1);
    for line in plot.y..bottom {
        canvas.put((left, line), '│', DIM);
    }
    canvas.put((left, bottom), '└', DIM);
    for (cell, label) in y.ticks(Spacing::Lines) {
        if label.len() < MARGIN.into() {
            let line = bottom - 1 - cell;
            canvas.put((left, line), '┤', DIM);
            canvas.write(label_area(line), Line::raw(label).right_aligned());
        }
    }
    let arrow = if y.extent.label.is_empty() { "" } else { "↑" };
    let name = format!("{} {arrow}", y.extent.label);
    if canvas.width(&name) < MARGIN {
        canvas.write(label_area(bottom), Line::styled(name, DIM).right_aligned());
    }
}

fn draw_horizontal_axis(canvas: &mut Canvas, area: Rect, x: AxisMapping) {
    let plot = plot_area(area);
    let bottom = plot.bottom();
    for column in plot.x..plot.right() {
        canvas.put((column, bottom), '─', DIM);
    }
    let mut first_free = area.x;
    for (cell, label) in x.ticks(Spacing::Columns) {
        let column = plot.x + cell;
        let width = label.len() as u16;
        let start = column.saturating_sub(width / 2);
        if start >= first_free && start + width <= plot.right() {
            canvas.put((column, bottom), '┬', DIM);
            canvas.write(Rect::new(start, bottom + 1, width, 1), label);
            first_free = start + width + 1;
        }
    }
    let name = format!(" {} →", x.extent.label);
    let width = canvas.width(&name).min(plot.width / 2);
    canvas.write(
        Rect::new(plot.right() - width, bottom, width, 1),
        Span::styled(name, DIM),
    );
}

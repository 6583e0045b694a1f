//! Charts, heatmaps and matrices in Braille, half blocks and ASCII.

mod chart;
mod heatmap;
mod matrix;

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

pub(super) use chart::chart;
pub(super) use heatmap::{Pool, heatmap, legend};
pub(super) use matrix::Matrix;

use super::canvas::Canvas;
use super::look::{DIM, Glyphs};
use crate::output::figure::AxisRange;

/// Columns for the labels of the vertical axis, and the axis itself.
const MARGIN: u16 = 7;

/// Dots across and down a cell.
fn dots(glyphs: Glyphs) -> [usize; 2] {
    match glyphs {
        Glyphs::Braille => [2, 4],
        Glyphs::Blocks => [1, 2],
        Glyphs::Ascii => [1, 1],
    }
}

/// The bit of a Braille character for a dot, counted from the lower left.
fn braille_bit(across: usize, up: usize) -> u8 {
    [[0x40, 0x04, 0x02, 0x01], [0x80, 0x20, 0x10, 0x08]][across][up]
}

fn braille(bits: u8) -> char {
    char::from_u32(0x2800 + u32::from(bits))
        .filter(|_| bits != 0)
        .unwrap_or(' ')
}

/// What is left of an area for a plot once it has axes.
pub(super) fn plot_area(area: Rect) -> Rect {
    let margin = MARGIN.min(area.width);
    Rect {
        x: area.x + margin,
        y: area.y,
        width: area.width - margin,
        height: area.height.saturating_sub(2),
    }
}

/// Where values fall on an axis that has `points` evenly spaced ones, shown in `cells` cells.
#[derive(Clone, Copy)]
struct Ruler<'e> {
    extent: &'e AxisRange,
    points: usize,
    cells: u16,
}

impl Ruler<'_> {
    fn point(self, value: f64) -> f64 {
        self.extent.share(value) * self.points.saturating_sub(1) as f64
    }

    fn cell(self, value: f64) -> Option<u16> {
        let cell = ((self.point(value) + 0.5) / self.points as f64 * f64::from(self.cells)).floor();
        (0.0..f64::from(self.cells))
            .contains(&cell)
            .then_some(cell as u16)
    }

    fn ticks(self, most: u16) -> impl Iterator<Item = (u16, String)> {
        self.extent
            .ticks(most.max(2).into())
            .into_iter()
            .filter_map(move |(value, label)| Some((self.cell(value)?, label)))
    }
}

/// Draws the axes about the [`plot_area`] of `area`.
fn axes(canvas: &mut Canvas, area: Rect, x: Ruler, y: Ruler) {
    let plot = plot_area(area);
    let left = plot.x - 1;
    let floor = plot.bottom();
    (plot.y..floor).for_each(|line| canvas.put((left, line), '│', DIM));
    (plot.x..plot.right()).for_each(|column| canvas.put((column, floor), '─', DIM));
    canvas.put((left, floor), '└', DIM);
    for (cell, label) in y
        .ticks(plot.height / 2)
        .filter(|(_, label)| label.len() < MARGIN.into())
    {
        canvas.put((left, floor - 1 - cell), '┤', DIM);
        canvas.write(
            Rect::new(area.x, floor - 1 - cell, MARGIN - 1, 1),
            Line::raw(label).right_aligned(),
        );
    }
    let corner = format!(
        "{} {}",
        y.extent.label,
        if y.extent.label.is_empty() { "" } else { "↑" }
    );
    if canvas.width(&corner) < MARGIN {
        canvas.write(
            Rect::new(area.x, floor, MARGIN - 1, 1),
            Line::styled(corner, DIM).right_aligned(),
        );
    }
    let mut free = area.x;
    for (cell, label) in x.ticks(plot.width / 6) {
        let column = plot.x + cell;
        let width = label.len() as u16;
        let start = column.saturating_sub(width / 2);
        if start >= free && start + width <= plot.right() {
            canvas.put((column, floor), '┬', DIM);
            canvas.write(Rect::new(start, floor + 1, width, 1), label);
            free = start + width + 1;
        }
    }
    let name = format!(" {} →", x.extent.label);
    let width = canvas.width(&name).min(plot.width / 2);
    canvas.write(
        Rect::new(plot.right() - width, floor, width, 1),
        Span::styled(name, DIM),
    );
}

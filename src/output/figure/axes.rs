//! The axes, titles and styles that all kinds of panel share.

use multistab_core::text::shortened;

use super::AxisRange;
use super::svg::{Anchor, BLACK, Font, LIGHT_GREY, LineStyle, Rect, Svg};

/// For the titles of panels and axes.
pub(super) const TITLE_FONT: Font = Font {
    size: 17.0,
    colour: BLACK,
};
/// For ticks and legends.
pub(super) const LABEL_FONT: Font = Font {
    size: 14.0,
    colour: BLACK,
};
pub(super) const GRID_LINE: LineStyle = LineStyle::solid(LIGHT_GREY, 1.0);
const AXIS_LINE: LineStyle = LineStyle::solid(BLACK, 1.2);

// The most steps between ticks.
pub(super) const X_STEPS: usize = 7;
pub(super) const Y_STEPS: usize = 6;

// Distances from the edge of the plot.
const TICK_LENGTH: f64 = 6.0;
const X_LABEL_OFFSET: f64 = 20.0;
const X_TITLE_OFFSET: f64 = 47.0;
pub(super) const Y_LABEL_OFFSET: f64 = 10.0;
const Y_TITLE_OFFSET: f64 = 76.0;
pub(super) const TITLE_OFFSET: f64 = 18.0;

// The margins that leave room for the panel's title, and for a vertical axis of numbers.
pub(super) const TOP_MARGIN: f64 = 40.0;
pub(super) const LEFT_MARGIN: f64 = 98.0;

// Longer text is cut.
const MAX_X_TITLE_CHARS: usize = 60;
const MAX_Y_LABEL_CHARS: usize = 16;
const MAX_Y_TITLE_CHARS: usize = 48;
const MAX_TITLE_CHARS: usize = 56;

/// Both axes, the title and the outline of a plot.
pub(super) fn draw_frame(svg: &mut Svg, plot: Rect, title: &str, x: &AxisRange, y: &AxisRange) {
    draw_x_axis(svg, plot, x);
    draw_y_axis(svg, plot, y);
    let position = plot.at(0.5, 1.0).offset(0.0, -TITLE_OFFSET);
    let title = shortened(title, MAX_TITLE_CHARS);
    svg.text(position, TITLE_FONT, Anchor::Middle, &title);
    draw_outline(svg, plot);
}

pub(super) fn draw_x_axis(svg: &mut Svg, plot: Rect, axis: &AxisRange) {
    for (value, label) in axis.ticks(X_STEPS) {
        let tick = plot.at(axis.share(value), 0.0);
        svg.line(&[tick, tick.offset(0.0, TICK_LENGTH)], AXIS_LINE);
        let position = tick.offset(0.0, X_LABEL_OFFSET);
        svg.text(position, LABEL_FONT, Anchor::Middle, &label);
    }
    let position = plot.at(0.5, 0.0).offset(0.0, X_TITLE_OFFSET);
    let title = shortened(&axis.label, MAX_X_TITLE_CHARS);
    svg.text(position, TITLE_FONT, Anchor::Middle, &title);
}

fn draw_y_axis(svg: &mut Svg, plot: Rect, axis: &AxisRange) {
    for (value, label) in axis.ticks(Y_STEPS) {
        let tick = plot.at(0.0, axis.share(value));
        svg.line(&[tick.offset(-TICK_LENGTH, 0.0), tick], AXIS_LINE);
        let position = tick.offset(-Y_LABEL_OFFSET, 0.0);
        let label = shortened(&label, MAX_Y_LABEL_CHARS);
        svg.text(position, LABEL_FONT, Anchor::End, &label);
    }
    let position = plot.at(0.0, 0.5).offset(-Y_TITLE_OFFSET, 0.0);
    let title = shortened(&axis.label, MAX_Y_TITLE_CHARS);
    svg.text(position, TITLE_FONT, Anchor::Upward, &title);
}

pub(super) fn draw_outline(svg: &mut Svg, rect: Rect) {
    let corners = [
        rect.at(0.0, 0.0),
        rect.at(1.0, 0.0),
        rect.at(1.0, 1.0),
        rect.at(0.0, 1.0),
        rect.at(0.0, 0.0),
    ];
    svg.line(&corners, AXIS_LINE);
}

/// Whether a value lies between the ends of the axis.
pub(super) fn is_visible(axis: &AxisRange, value: f64) -> bool {
    (0.0..=1.0).contains(&axis.share(value))
}

//! The layout of a figure: its titles above a grid of panels. Its lengths were chosen by eye, as
//! were those of the panels.

use crate::output::screen::wrapped;
use multistab_core::text::shortened;

use super::svg::{Anchor, BLACK, Font, GREY, Point, Rect, Svg, text_width};
use super::{Figure, Panel, bars, chart, densities, graph, heatmap};

const MAX_COLUMNS: usize = 2;
const PANEL_WIDTH: f64 = 680.0;
const SINGLE_PANEL_WIDTH: f64 = 1.3 * PANEL_WIDTH;
const PANEL_HEIGHT: f64 = 560.0;
/// A graph grows by this much for each node, once that exceeds the usual width.
const WIDTH_PER_NODE: f64 = 52.0;

const HEADER_HEIGHT: f64 = 78.0;
const TITLE_Y: f64 = 28.0;
const TITLE_FONT: Font = Font {
    size: 23.0,
    colour: BLACK,
};
const SUBTITLE_Y: f64 = 58.0;
const SUBTITLE_LINE_HEIGHT: f64 = 19.0;
const SUBTITLE_CHARACTER_WIDTH: f64 = 8.0;
const SUBTITLE_FONT: Font = Font {
    size: 15.0,
    colour: GREY,
};

/// The figure as an SVG document.
pub(super) fn draw(figure: &Figure) -> String {
    let columns = figure.panels.len().clamp(1, MAX_COLUMNS);
    let rows = figure.panels.len().div_ceil(columns);
    let mut widths = vec![0.0; columns];
    let least_width = if columns == 1 {
        SINGLE_PANEL_WIDTH
    } else {
        PANEL_WIDTH
    };
    for (column, width) in widths.iter_mut().enumerate() {
        let panels = figure.panels.iter().skip(column).step_by(columns);
        *width = panels.map(panel_width).fold(least_width, f64::max);
    }
    let height = figure.panels.iter().map(panel_height).fold(0.0, f64::max);
    let page_width: f64 = widths.iter().sum();
    let subtitle = wrapped(
        &figure.subtitle,
        (page_width / SUBTITLE_CHARACTER_WIDTH) as usize,
    );
    let header_height = HEADER_HEIGHT + SUBTITLE_LINE_HEIGHT * (subtitle.len() - 1) as f64;
    let page_height = header_height + height * rows as f64;

    let mut svg = Svg::new(page_width, page_height);
    draw_heading(&mut svg, page_width, TITLE_Y, TITLE_FONT, &figure.title);
    for (index, line) in subtitle.iter().enumerate() {
        let y = SUBTITLE_Y + SUBTITLE_LINE_HEIGHT * index as f64;
        draw_heading(&mut svg, page_width, y, SUBTITLE_FONT, line);
    }
    for (index, panel) in figure.panels.iter().enumerate() {
        let column = index % columns;
        let cell = Rect {
            x: widths[..column].iter().fold(0.0, |x, width| x + width),
            y: header_height + height * (index / columns) as f64,
            width: widths[column],
            height,
        };
        match panel {
            Panel::Chart(panel) => chart::draw(&mut svg, cell, panel),
            Panel::Heatmap(panel) => heatmap::draw(&mut svg, cell, panel),
            Panel::Bars(panel) => bars::draw(&mut svg, cell, panel),
            Panel::Graph(panel) => graph::draw(&mut svg, cell, panel),
            Panel::Densities(panel) => densities::draw(&mut svg, cell, panel),
        }
    }
    svg.finish()
}

fn panel_width(panel: &Panel) -> f64 {
    match panel {
        Panel::Chart(_) | Panel::Heatmap(_) => PANEL_WIDTH,
        Panel::Bars(panel) => bars::width(panel),
        Panel::Graph(panel) => WIDTH_PER_NODE * panel.nodes.len() as f64,
        Panel::Densities(panel) => densities::width(panel),
    }
}

fn panel_height(panel: &Panel) -> f64 {
    match panel {
        Panel::Chart(_) | Panel::Heatmap(_) => PANEL_HEIGHT,
        Panel::Graph(_) => panel_width(panel).max(PANEL_HEIGHT),
        Panel::Densities(panel) => densities::height(panel),
        Panel::Bars(panel) => bars::height(panel),
    }
}

/// A centered line. If it is too long, it is first set smaller, and then cut.
fn draw_heading(svg: &mut Svg, page_width: f64, y: f64, font: Font, text: &str) {
    const SIDE_MARGIN: f64 = 20.0;
    const MIN_FONT_SIZE: f64 = 11.0;
    /// The room for a character at the smallest size.
    const MIN_CHARACTER_WIDTH: f64 = 6.8;

    let fitting_size = (page_width - 2.0 * SIDE_MARGIN) / text_width(text, 1.0);
    let size = font.size.min(fitting_size).max(MIN_FONT_SIZE);
    let text = shortened(text, (page_width / MIN_CHARACTER_WIDTH) as usize);
    let center = Point::new(page_width / 2.0, y);
    svg.text(center, Font { size, ..font }, Anchor::Middle, &text);
}

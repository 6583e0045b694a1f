//! Heatmaps that are smooth in colour, and readable without it.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::axes::{AxisMapping, cell_of, draw_axes, plot_area, screen_position};
use super::dots::{BRAILLE_CELL, Point, Size, dots_per_cell};
use super::patches::{Patches, plain_cell, shows_digits};
use super::raster::{Pooling, Raster};
use super::shading::{contour_cell, halves, is_filled, unfilled_cell};
use crate::output::figure::{Heatmap, Marks, Scale};
use crate::tui::canvas::Canvas;
use crate::tui::theme::{BOLD, Glyphs, SELECTED, Theme};

/// The most steps between the values that a legend names, which are also those of the contours.
const LEGEND_STEPS: usize = 5;
const SWATCH_WIDTH: usize = 2;

const CURSOR: char = '╳';
const MARKER: char = '◆';

/// Draws a heatmap with its axes, a dot at its marker, and a cross at `cursor`.
pub(in crate::tui) fn heatmap(
    canvas: &mut Canvas,
    area: Rect,
    map: &Heatmap,
    pooling: Pooling,
    cursor: Option<(f64, f64)>,
) {
    let plot = plot_area(area);
    if plot.is_empty() || map.values.is_empty() {
        return;
    }
    let x = AxisMapping {
        extent: &map.x,
        points: map.columns,
        cells: plot.width,
    };
    let y = AxisMapping {
        extent: &map.y,
        points: map.rows(),
        cells: plot.height,
    };
    draw_axes(canvas, area, x, y);

    let theme = canvas.theme.for_scale(&map.scale);
    let cells = Size {
        width: plot.width.into(),
        height: plot.height.into(),
    };
    let marker = map.marker.and_then(|point| cell_of(x, y, point));
    let cursor = cursor.and_then(|point| cell_of(x, y, point));
    let mut paint = |painted: Vec<(char, Style)>| {
        for (cell, (symbol, style)) in cells.points().zip(painted) {
            canvas.put(screen_position(plot, cell), symbol, style);
        }
    };
    if map.scale.levels().is_some() {
        let raster = Raster::new(map, cells.times(BRAILLE_CELL), Pooling::First);
        let patches = Patches::new(&raster, &map.scale);
        paint(patches.cells(theme));
        patches.draw_labels(canvas, plot, marker);
    } else if is_filled(theme) {
        paint(filled_cells(theme, map, cells, pooling));
    } else {
        paint(unfilled_cells(theme, map, cells, pooling));
    }

    for (cell, symbol, style) in [(marker, MARKER, BOLD), (cursor, CURSOR, SELECTED.bold())] {
        if let Some(cell) = cell {
            let style = Style::reset().patch(style);
            canvas.put(screen_position(plot, cell), symbol, style);
        }
    }
}

/// Half blocks and, in Braille, contour lines. Axes that count things have no contours, since
/// nothing lies between their points.
fn filled_cells(theme: Theme, map: &Heatmap, cells: Size, pooling: Pooling) -> Vec<(char, Style)> {
    let scale = &map.scale;
    let smooth = match pooling {
        Pooling::First => Pooling::Mean,
        other => other,
    };
    let pixels = Raster::new(map, cells.times(dots_per_cell(Glyphs::Blocks)), smooth);
    let share = |x: usize, y: usize| scale.share(pixels.at(x, y));
    let fill = |Point { x, y }| halves(theme, share(x, 2 * y), share(x, 2 * y + 1));
    if theme.glyphs != Glyphs::Braille || map.x.marks != Marks::Numbers {
        return cells.points().map(fill).collect();
    }

    let dots = Raster::new(map, cells.times(BRAILLE_CELL), pooling);
    let levels: Vec<f64> = scale
        .contours(LEGEND_STEPS)
        .into_iter()
        .map(|value| scale.share(value))
        .filter(|&share| 0.0 < share && share < 1.0)
        .collect();
    let cell =
        |cell| contour_cell(theme, scale, &levels, &dots, cell).unwrap_or_else(|| fill(cell));
    cells.points().map(cell).collect()
}

/// Dithered dots in Braille, and else one character of a ramp for each cell.
fn unfilled_cells(
    theme: Theme,
    map: &Heatmap,
    cells: Size,
    pooling: Pooling,
) -> Vec<(char, Style)> {
    let dots = dots_per_cell(match theme.glyphs {
        Glyphs::Braille => Glyphs::Braille,
        Glyphs::Blocks | Glyphs::Ascii => Glyphs::Ascii,
    });
    let raster = Raster::new(map, cells.times(dots), pooling);
    let cell = |cell: Point| {
        unfilled_cell(theme, &map.scale, cell.x, |dot| {
            let x = cell.x * dots.width + dot.x % dots.width;
            let y = cell.y * dots.height + dot.y % dots.height;
            map.scale.share(raster.at(x, y))
        })
    };
    cells.points().map(cell).collect()
}

/// A swatch for each value that the scale names.
pub(in crate::tui) fn legend(theme: Theme, scale: &Scale) -> Line<'static> {
    legend_with(theme, scale, |_| None)
}

/// [`legend`], with a word after each value that has one.
pub(in crate::tui) fn legend_with(
    theme: Theme,
    scale: &Scale,
    word: impl Fn(f64) -> Option<&'static str>,
) -> Line<'static> {
    let theme = theme.for_scale(scale);
    let swatch_width = if shows_digits(theme, scale) {
        0
    } else {
        SWATCH_WIDTH
    };
    let mut line = Line::default();
    for (value, label) in scale.labels(LEGEND_STEPS) {
        line.push_span(" ");
        for column in 0..swatch_width {
            let (symbol, style) = if scale.levels().is_some() || is_filled(theme) {
                plain_cell(theme, scale, column, value)
            } else {
                unfilled_cell(theme, scale, column, |_| scale.share(value))
            };
            line.push_span(Span::styled(symbol.to_string(), style));
        }
        line.push_span(match word(value) {
            Some(word) => format!(" {label} {word} "),
            None => format!(" {label} "),
        });
    }
    line
}

//! Heatmaps that are readable without colour too.

use std::ops::Range;

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::axes::{AxisMapping, cell_of, draw_axes, plot_area, screen_position};
use super::dots::{BRAILLE_CELL, Point, Size, braille, braille_bit, dots_per_cell};
use crate::base::number::significant;
use crate::output::figure::{Heatmap, Scale};
use crate::tui::canvas::Canvas;
use crate::tui::theme::{BOLD, Glyphs, PLAIN, SELECTED, Theme};

/// Bayer's matrix: the order in which the dots of a square fill up.
const DITHER: [[u8; 4]; 4] = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]];

/// Without colour, the highest region has this share of its dots set, so that borders stand out.
const REGION_DENSITY: f64 = 0.25;
/// With colour, dots are this much further up the colour ramp than their background.
const DOT_CONTRAST: f64 = 0.2;
/// A region is labelled if it has this many cells for each character of the label.
const CELLS_PER_LABEL_CHARACTER: usize = 4;
const LEGEND_ENTRIES: usize = 5;

const ASCII_RAMP: &str = " .:-=+*#%@";
const BLOCK_RAMP: &str = " ░▒▓█";
const CURSOR: char = '╳';
const MARKER: char = '◆';

/// What a dot shows where it covers several points.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::tui) enum Pooling {
    First,
    Mean,
    Max,
}

/// A heatmap's values at the resolution of the screen, from the lower left.
struct Raster {
    size: Size,
    values: Vec<f64>,
}

/// Which of an axis's `points` a dot covers, if there are `dots` in all.
fn covered_points(dot: usize, dots: usize, points: usize) -> Range<usize> {
    if dots > points {
        let point = (2 * dot + 1) * points / (2 * dots);
        return point..point + 1;
    }
    dot * points / dots..(dot + 1) * points / dots
}

impl Raster {
    fn new(map: &Heatmap, size: Size, pooling: Pooling) -> Self {
        let value = |dot: Point| {
            let columns = covered_points(dot.x, size.width, map.columns);
            let rows = covered_points(dot.y, size.height, map.rows());
            let count = (columns.len() * rows.len()) as f64;
            let mut points = rows
                .flat_map(|row| &map.values[row * map.columns..][columns.clone()])
                .copied();
            match pooling {
                Pooling::First => points.next().unwrap_or(f64::NAN),
                Pooling::Mean => points.sum::<f64>() / count,
                Pooling::Max => points.fold(f64::NAN, f64::max),
            }
        };
        Self {
            size,
            values: size.points().map(value).collect(),
        }
    }

    /// The value at a dot, or at the nearest one beyond the top and right edges.
    fn at(&self, x: usize, y: usize) -> f64 {
        let x = x.min(self.size.width - 1);
        let y = y.min(self.size.height - 1);
        self.values[self.size.index(Point { x, y })]
    }
}

/// A cell whose dots `dot` gives, from the lower left. `place` aligns the dithering with its
/// neighbours'.
fn has_levels(scale: &Scale) -> bool {
    matches!(scale, Scale::Levels(_))
}

/// Whether each cell shows its level as a digit, so that regions need no labels or swatches.
fn shows_digits(theme: Theme, scale: &Scale) -> bool {
    theme.is_ascii() && has_levels(scale) && scale.top() < 10.0
}

/// The character of a ramp for a share from 0 to 1. A level above 0 is never blank.
fn ramp_symbol(ramp: &str, scale: &Scale, share: f64) -> char {
    let last = ramp.chars().count() - 1;
    let mut index = (share * last as f64).round() as usize;
    if has_levels(scale) && share > 0.0 {
        index = index.max(1);
    }
    ramp.chars().nth(index).unwrap_or(' ')
}

/// The symbol and style of a cell. `value_at` gives its dots' values, from the lower left, and
/// `column` aligns the dithering with that of its neighbours.
fn render_cell(
    theme: Theme,
    scale: &Scale,
    column: usize,
    value_at: impl Fn(usize, usize) -> f64,
) -> (char, Style) {
    let value = value_at(0, 0);
    if value.is_nan() {
        return (' ', PLAIN);
    }
    let share = scale.share(value);
    match theme.glyphs {
        Glyphs::Ascii => {
            let symbol = match char::from_digit(value as u32, 10) {
                Some(digit) if shows_digits(theme, scale) => digit,
                _ => ramp_symbol(ASCII_RAMP, scale, share),
            };
            (symbol, theme.tint(share))
        }
        Glyphs::Blocks if theme.has_shades() => {
            let upper = theme.shade(scale.share(value_at(0, 1)));
            ('▀', PLAIN.bg(theme.shade(share)).fg(upper))
        }
        Glyphs::Blocks => (ramp_symbol(BLOCK_RAMP, scale, share), theme.tint(share)),
        Glyphs::Braille => render_braille_cell(theme, scale, column, value_at),
    }
}

/// Ordered dithering, with the borders between levels as solid dots.
fn render_braille_cell(
    theme: Theme,
    scale: &Scale,
    column: usize,
    value_at: impl Fn(usize, usize) -> f64,
) -> (char, Style) {
    let has_levels = has_levels(scale);
    let max_density = if !has_levels {
        1.0
    } else if theme.has_shades() {
        0.0
    } else {
        REGION_DENSITY
    };
    let mut bits = 0;
    let mut brightest = scale.share(value_at(0, 0));
    for Point { x, y } in BRAILLE_CELL.points() {
        let value = value_at(x, y);
        let share = scale.share(value);
        let is_border = has_levels && (value != value_at(x + 1, y) || value != value_at(x, y + 1));
        let threshold = (f64::from(DITHER[y][(2 * column + x) % 4]) + 0.5) / 16.0;
        if is_border || share * max_density > threshold {
            bits |= braille_bit(x, y);
            brightest = brightest.max(share);
        }
    }
    let middle = scale.share(value_at(1, 2));
    let style = if !theme.has_shades() {
        theme.tint(brightest)
    } else if has_levels {
        theme.on_shade(middle)
    } else {
        theme
            .on_shade(middle)
            .fg(theme.shade(middle + DOT_CONTRAST))
    };
    (braille(bits), style)
}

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

    let theme = canvas.theme;
    let dots = dots_per_cell(theme.glyphs);
    let cells = Size {
        width: plot.width.into(),
        height: plot.height.into(),
    };
    let size = Size {
        width: cells.width * dots.width,
        height: cells.height * dots.height,
    };
    let raster = Raster::new(map, size, pooling);
    for cell in cells.points() {
        let value_at = |x, y| raster.at(cell.x * dots.width + x, cell.y * dots.height + y);
        let (symbol, style) = render_cell(theme, &map.scale, cell.x, value_at);
        canvas.put(screen_position(plot, cell), symbol, style);
    }
    if has_levels(&map.scale) && !shows_digits(theme, &map.scale) {
        for region in regions(&raster, cells, dots) {
            label_region(canvas, plot, &map.scale, &region);
        }
    }

    let mut mark = |point: Option<(f64, f64)>, symbol: char, style: Style| {
        if let Some(cell) = point.and_then(|point| cell_of(x, y, point)) {
            canvas.put(
                screen_position(plot, cell),
                symbol,
                Style::reset().patch(style),
            );
        }
    };
    mark(map.marker, MARKER, BOLD);
    mark(cursor, CURSOR, SELECTED.patch(BOLD));
}

/// Connected cells that have the same value.
struct Region {
    value: f64,
    cells: Vec<Point>,
}

impl Region {
    /// The cell nearest to the centroid. A cell is about twice as high as it is wide.
    fn center(&self) -> Option<Point> {
        let count = self.cells.len();
        let x = self.cells.iter().map(|cell| cell.x).sum::<usize>() / count;
        let y = self.cells.iter().map(|cell| cell.y).sum::<usize>() / count;
        self.cells
            .iter()
            .copied()
            .min_by_key(|cell| cell.x.abs_diff(x) + 2 * cell.y.abs_diff(y))
    }
}

/// Finds the regions by flood fill. A cell whose corners differ belongs to none.
fn regions(raster: &Raster, cells: Size, dots: Size) -> Vec<Region> {
    let uniform_value = |cell: Point| {
        let left = cell.x * dots.width;
        let bottom = cell.y * dots.height;
        let value = raster.at(left, bottom);
        let opposite = raster.at(left + dots.width - 1, bottom + dots.height - 1);
        (opposite == value).then_some(value)
    };
    let mut unvisited: Vec<Option<f64>> = cells.points().map(uniform_value).collect();
    let mut regions = Vec::new();
    for start in cells.points() {
        let Some(value) = unvisited[cells.index(start)].take() else {
            continue;
        };
        let mut members = vec![start];
        let mut next = 0;
        while let Some(&Point { x, y }) = members.get(next) {
            for (x, y) in [
                (x.wrapping_sub(1), y),
                (x + 1, y),
                (x, y.wrapping_sub(1)),
                (x, y + 1),
            ] {
                let neighbor = Point { x, y };
                let is_inside = x < cells.width && y < cells.height;
                if is_inside && unvisited[cells.index(neighbor)] == Some(value) {
                    unvisited[cells.index(neighbor)] = None;
                    members.push(neighbor);
                }
            }
            next += 1;
        }
        regions.push(Region {
            value,
            cells: members,
        });
    }
    regions
}

/// Writes a region's value in its middle, if there is room.
fn label_region(canvas: &mut Canvas, plot: Rect, scale: &Scale, region: &Region) {
    let label = significant(region.value, 3);
    if region.cells.len() < CELLS_PER_LABEL_CHARACTER * label.len() {
        return;
    }
    let Some(center) = region.center() else {
        return;
    };
    let theme = canvas.theme;
    let style = if !theme.is_ascii() && theme.has_shades() {
        theme.on_shade(scale.share(region.value))
    } else {
        Style::reset().patch(BOLD)
    };
    let start = screen_position(plot, center);
    let area = Rect::new(start.x, start.y, label.len() as u16, 1).intersection(plot);
    canvas.write(area, Span::styled(label, style));
}

/// A swatch for each value that the scale names.
pub(in crate::tui) fn legend(theme: Theme, scale: &Scale) -> Line<'static> {
    let swatch_width = if shows_digits(theme, scale) { 0 } else { 2 };
    let mut line = Line::default();
    for (value, label) in scale.labels(LEGEND_ENTRIES) {
        line.push_span(" ");
        for column in 0..swatch_width {
            let (symbol, style) = render_cell(theme, scale, column, |_, _| value);
            line.push_span(Span::styled(symbol.to_string(), style));
        }
        line.push_span(format!(" {label} "));
    }
    line
}

//! Drawing a heatmap, with its colour bar.

use std::ops::Range;

use multistab_core::answer::{Rectangle, Region, best_rectangles};

use super::axes::{
    LABEL_FONT, LEFT_MARGIN, TITLE_FONT, TOP_MARGIN, Y_STEPS, draw_frame, draw_outline, is_visible,
};
use super::svg::{
    Anchor, BLACK, Font, LIGHT_GREY, LineStyle, Margins, Point, Rect, Svg, WHITE, text_width,
};
use super::{AxisRange, Heatmap, Marks, Rgb, Scale};

/// The right margin holds the colour bar.
const MARGINS: Margins = Margins {
    left: LEFT_MARGIN,
    top: TOP_MARGIN,
    right: 140.0,
    bottom: 72.0,
};
const LEFT_MARGIN_FOR_NAMES: f64 = 160.0;

/// Colours are rounded to this many steps, so that runs of similar cells become one rectangle.
const COLOUR_STEPS: u32 = 120;
/// Rectangles overlap by this much, which leaves no seams in viewers that smooth edges.
const OVERLAP: f64 = 0.4;
const MARKER_RADIUS: f64 = 5.0;

const BORDER_LINE: LineStyle = LineStyle::solid(WHITE, 0.7);
const NAME_SIZE: f64 = 11.0;
const NAME_LINE_HEIGHT: f64 = 13.0;
/// The room that a name leaves between itself and a region's two borders.
const NAME_PADDING: f64 = 3.0;

const COLOUR_BAR_GAP: f64 = 18.0;
const COLOUR_BAR_WIDTH: f64 = 20.0;
// Distances from the left edge of the colour bar.
const COLOUR_BAR_LABEL_OFFSET: f64 = 26.0;
const COLOUR_BAR_TITLE_OFFSET: f64 = 100.0;

/// An axis divided into cells, each centered on its point.
struct CellAxis {
    /// What the frame shows.
    range: AxisRange,
    cells: usize,
    /// How far the frame lies beyond the outermost points, in cells.
    padding: f64,
}

impl CellAxis {
    /// A continuous axis ends at its outermost points, and so cuts their cells in half.
    fn new(points: &AxisRange, cells: usize) -> Self {
        let is_continuous = points.marks == Marks::Numbers && cells > 1;
        let padding = if is_continuous { 0.0 } else { 0.5 };
        let step = (points.to - points.from) / (cells.max(2) - 1) as f64;
        let range = AxisRange {
            from: points.from - padding * step,
            to: points.to + padding * step,
            ..points.clone()
        };
        Self {
            range,
            cells,
            padding,
        }
    }

    /// Where a cell begins, as a fraction of the frame.
    fn edge(&self, cell: usize) -> f64 {
        let position = cell as f64 - 0.5 + self.padding;
        let length = self.cells as f64 - 1.0 + 2.0 * self.padding;
        (position / length).clamp(0.0, 1.0)
    }
}

pub(super) fn draw(svg: &mut Svg, cell: Rect, map: &Heatmap) {
    let mut margins = MARGINS;
    if matches!(map.y.marks, Marks::Names(_)) {
        margins.left = LEFT_MARGIN_FOR_NAMES;
    }
    let plot = cell.inset(margins);
    let x = CellAxis::new(&map.x, map.columns);
    let y = CellAxis::new(&map.y, map.rows());

    draw_cells(svg, plot, map, &x, &y);
    if let Scale::Regions { regions, .. } = &map.scale {
        draw_borders(svg, plot, map, &x, &y);
        draw_names(svg, plot, map, regions, &x, &y);
    }
    draw_frame(svg, plot, &map.title, &x.range, &y.range);
    if let Some((marker_x, marker_y)) = map.marker
        && is_visible(&x.range, marker_x)
        && is_visible(&y.range, marker_y)
    {
        let center = plot.at(x.range.share(marker_x), y.range.share(marker_y));
        svg.circle(center, MARKER_RADIUS, WHITE, BLACK);
    }
    draw_colour_bar(svg, plot, &map.scale, &map.quantity);
}

/// Draws each run of equal colours in a row as one rectangle.
fn draw_cells(svg: &mut Svg, plot: Rect, map: &Heatmap, x: &CellAxis, y: &CellAxis) {
    for (row, values) in map.values.chunks(map.columns).enumerate() {
        let colours: Vec<Rgb> = values
            .iter()
            .map(|&value| cell_colour(&map.scale, value))
            .collect();
        let mut column = 0;
        for run in colours.chunk_by(|a, b| a == b) {
            let top_left = plot.at(x.edge(column), y.edge(row + 1));
            column += run.len();
            let bottom_right = plot.at(x.edge(column), y.edge(row));
            let rect = Rect {
                x: top_left.x,
                y: top_left.y - OVERLAP,
                width: bottom_right.x - top_left.x + OVERLAP,
                height: bottom_right.y - top_left.y + OVERLAP,
            };
            svg.fill(rect, run[0]);
        }
    }
}

/// Draws each straight stretch of the borders between regions as one line.
fn draw_borders(svg: &mut Svg, plot: Rect, map: &Heatmap, x: &CellAxis, y: &CellAxis) {
    let at = |column: usize, row: usize| map.values[row * map.columns + column];
    let corner = |column: usize, row: usize| plot.at(x.edge(column), y.edge(row));
    for column in 1..x.cells {
        let differs = (0..y.cells).map(|row| at(column - 1, row) != at(column, row));
        for rows in stretches(differs) {
            let ends = [corner(column, rows.start), corner(column, rows.end)];
            svg.line(&ends, BORDER_LINE);
        }
    }
    for row in 1..y.cells {
        let differs = (0..x.cells).map(|column| at(column, row - 1) != at(column, row));
        for columns in stretches(differs) {
            let ends = [corner(columns.start, row), corner(columns.end, row)];
            svg.line(&ends, BORDER_LINE);
        }
    }
}

/// The runs of `true`.
fn stretches(flags: impl Iterator<Item = bool>) -> Vec<Range<usize>> {
    let mut found: Vec<Range<usize>> = Vec::new();
    for (index, _) in flags.enumerate().filter(|&(_, flag)| flag) {
        match found.last_mut() {
            Some(last) if last.end == index => last.end += 1,
            _ => found.push(index..index + 1),
        }
    }
    found
}

/// Writes the states of each region where it has most room, clear of the marker.
fn draw_names(
    svg: &mut Svg,
    plot: Rect,
    map: &Heatmap,
    regions: &[Region],
    x: &CellAxis,
    y: &CellAxis,
) {
    let frame = |cells: &Rectangle| {
        let top_left = plot.at(x.edge(cells.columns.start), y.edge(cells.rows.end));
        let bottom_right = plot.at(x.edge(cells.columns.end), y.edge(cells.rows.start));
        Rect {
            x: top_left.x,
            y: top_left.y,
            width: bottom_right.x - top_left.x,
            height: bottom_right.y - top_left.y,
        }
    };
    let room = |cells: &Rectangle| {
        let Rect { width, height, .. } = frame(cells);
        let characters = (width - NAME_PADDING) / text_width("0", NAME_SIZE);
        (characters as usize, (height / NAME_LINE_HEIGHT) as usize)
    };
    let marker = map
        .marker
        .map(|(marker_x, marker_y)| plot.at(x.range.share(marker_x), y.range.share(marker_y)));
    let is_marked = |point: Point| {
        marker.is_some_and(|marker| {
            (point.x - marker.x).abs().max((point.y - marker.y).abs()) <= MARKER_RADIUS
        })
    };
    let owner = |(point, &value): (usize, &f64)| {
        let corner = plot.at(x.edge(point % x.cells), y.edge(point / x.cells));
        (!is_marked(corner)).then_some(value as usize)
    };
    let owners: Vec<_> = map.values.iter().enumerate().map(owner).collect();
    let rank = |index: usize, cells: &Rectangle| {
        let (width, height) = room(cells);
        regions[index].label_rank(width, height)
    };
    let rectangles = best_rectangles(&owners, map.columns, regions.len(), rank);
    for (region, cells) in regions.iter().zip(rectangles) {
        let Some(cells) = cells else { continue };
        let (width, height) = room(&cells);
        let lines = region.label(width, height);
        let font = Font {
            size: NAME_SIZE,
            colour: map.scale.ramp().text_on(map.scale.share(region.degree)),
        };
        let center = frame(&cells).at(0.5, 0.5);
        for (index, line) in lines.iter().enumerate() {
            let lines_down = index as f64 - (lines.len() - 1) as f64 / 2.0;
            let position = center.offset(0.0, lines_down * NAME_LINE_HEIGHT);
            svg.text(position, font, Anchor::Middle, line);
        }
    }
}

fn cell_colour(scale: &Scale, value: f64) -> Rgb {
    if value.is_nan() {
        return LIGHT_GREY;
    }
    let steps = f64::from(COLOUR_STEPS);
    scale
        .ramp()
        .colour((scale.share(scale.number(value)) * steps).round() / steps)
}

fn draw_colour_bar(svg: &mut Svg, plot: Rect, scale: &Scale, quantity: &str) {
    let bar = Rect {
        x: plot.x + plot.width + COLOUR_BAR_GAP,
        width: COLOUR_BAR_WIDTH,
        ..plot
    };
    let shares: Vec<f64> = match scale.levels() {
        Some(levels) => levels.iter().map(|&level| scale.share(level)).collect(),
        None => (0..=COLOUR_STEPS)
            .map(|step| scale.share_at(f64::from(step) / f64::from(COLOUR_STEPS)))
            .collect(),
    };
    let swatches = shares.len() as f64;
    for (index, share) in shares.into_iter().enumerate() {
        let swatch = Rect {
            y: bar.at(0.0, (index + 1) as f64 / swatches).y,
            height: bar.height / swatches + OVERLAP,
            ..bar
        };
        svg.fill(swatch, scale.ramp().colour(share));
    }
    draw_outline(svg, bar);

    for (index, (value, label)) in scale.labels(Y_STEPS).into_iter().enumerate() {
        let up = match scale.levels() {
            Some(_) => (index as f64 + 0.5) / swatches,
            None => scale.place(value),
        };
        let position = bar.at(0.0, up).offset(COLOUR_BAR_LABEL_OFFSET, 0.0);
        svg.text(position, LABEL_FONT, Anchor::Start, &label);
    }
    let position = bar.at(0.0, 0.5).offset(COLOUR_BAR_TITLE_OFFSET, 0.0);
    svg.text(position, TITLE_FONT, Anchor::Upward, quantity);
}

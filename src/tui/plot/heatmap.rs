//! Heatmaps that read without colour too.

use std::ops::Range;

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::{Ruler, axes, braille, braille_bit, dots, plot_area};
use crate::base::number::significant;
use crate::output::figure::{Heatmap, Scale};
use crate::tui::canvas::Canvas;
use crate::tui::look::{BOLD, Glyphs, Look, PLAIN, SELECTED};

/// Bayer's matrix: the order in which the dots of a square fill up.
const DITHER: [[u8; 4]; 4] = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]];

const CURSOR: char = '╳';

/// What a dot shows where it covers several points.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::tui) enum Pool {
    First,
    Mean,
    Max,
}

/// A heatmap's values at the resolution of the screen, from the lower left.
struct Dots {
    width: usize,
    height: usize,
    values: Vec<f64>,
}

impl Dots {
    fn new(map: &Heatmap, [width, height]: [usize; 2], pool: Pool) -> Self {
        let covered = |dot: usize, dots: usize, points: usize| -> Range<usize> {
            if dots > points {
                let point = (2 * dot + 1) * points / (2 * dots);
                return point..point + 1;
            }
            dot * points / dots..(dot + 1) * points / dots
        };
        let value = |dot: usize| {
            let columns = covered(dot % width, width, map.columns);
            let rows = covered(dot / width, height, map.rows());
            let count = (columns.len() * rows.len()) as f64;
            let mut points = rows
                .flat_map(|row| &map.values[row * map.columns..][columns.clone()])
                .copied();
            match pool {
                Pool::First => points.next().unwrap_or(f64::NAN),
                Pool::Mean => points.sum::<f64>() / count,
                Pool::Max => points.fold(f64::NAN, f64::max),
            }
        };
        Self {
            width,
            height,
            values: (0..width * height).map(value).collect(),
        }
    }

    fn at(&self, column: usize, row: usize) -> f64 {
        self.values[row.min(self.height - 1) * self.width + column.min(self.width - 1)]
    }
}

/// A cell whose dots `dot` gives, from the lower left. `place` aligns the dithering with its neighbours'.
fn cell(
    look: Look,
    scale: &Scale,
    place: [usize; 2],
    dot: impl Fn(usize, usize) -> f64,
) -> (char, Style) {
    let value = dot(0, 0);
    let is_levels = matches!(scale, Scale::Levels(_));
    let share = scale.share(value);
    let pick = |ramp: &str| {
        let last = ramp.chars().count() - 1;
        ramp.chars().nth(
            ((share * last as f64).round() as usize).max(usize::from(is_levels && share > 0.0)),
        )
    };
    match look.glyphs {
        _ if value.is_nan() => (' ', PLAIN),
        Glyphs::Ascii => {
            let digit =
                char::from_digit(value as u32, 10).filter(|_| is_levels && scale.top() < 10.0);
            (
                digit.or(pick(" .:-=+*#%@")).unwrap_or(' '),
                look.tint(share),
            )
        }
        Glyphs::Blocks if look.has_shades() => (
            '▀',
            PLAIN
                .bg(look.shade(share))
                .fg(look.shade(scale.share(dot(0, 1)))),
        ),
        Glyphs::Blocks => (pick(" ░▒▓█").unwrap_or(' '), look.tint(share)),
        Glyphs::Braille => {
            let mut bits = 0;
            let mut brightest = share;
            let is_painted = look.has_shades();
            for (across, up) in (0..2).flat_map(|across| (0..4).map(move |up| (across, up))) {
                let own = dot(across, up);
                let order = DITHER[up][(2 * place[0] + across) % 4];
                // Regions are painted or shaded lightly, so that their borders stand out.
                let is_border =
                    is_levels && (own != dot(across + 1, up) || own != dot(across, up + 1));
                let density = scale.share(own)
                    * if is_levels {
                        0.25 * f64::from(!is_painted)
                    } else {
                        1.0
                    };
                if is_border || 16.0 * density > f64::from(order) + 0.5 {
                    bits |= braille_bit(across, up);
                    brightest = brightest.max(scale.share(own));
                }
            }
            let middle = scale.share(dot(1, 2));
            let style = match (is_painted, is_levels) {
                (true, true) => look.on_shade(middle),
                (true, false) => look.on_shade(middle).fg(look.shade(middle + 0.2)),
                (false, _) => look.tint(brightest),
            };
            (braille(bits), style)
        }
    }
}

/// Draws a heatmap with its axes, a dot at its marker, and a cross at `cursor`.
pub(in crate::tui) fn heatmap(
    canvas: &mut Canvas,
    area: Rect,
    map: &Heatmap,
    pool: Pool,
    cursor: Option<(f64, f64)>,
) {
    let plot = plot_area(area);
    if plot.is_empty() || map.values.is_empty() {
        return;
    }
    let x = Ruler {
        extent: &map.x,
        points: map.columns,
        cells: plot.width,
    };
    let y = Ruler {
        extent: &map.y,
        points: map.rows(),
        cells: plot.height,
    };
    axes(canvas, area, x, y);
    let [across, down] = dots(canvas.look.glyphs);
    let look = canvas.look;
    let [columns, rows] = [plot.width, plot.height].map(usize::from);
    let dots = Dots::new(map, [columns * across, rows * down], pool);
    let on_screen =
        |column: usize, row: usize| (plot.x + column as u16, plot.bottom() - 1 - row as u16);
    for (column, row) in (0..rows).flat_map(|row| (0..columns).map(move |column| (column, row))) {
        let (symbol, style) = cell(look, &map.scale, [column, row], |a, b| {
            dots.at(column * across + a, row * down + b)
        });
        canvas.put(on_screen(column, row), symbol, style);
    }
    if matches!(map.scale, Scale::Levels(_)) && !(look.is_ascii() && map.scale.top() < 10.0) {
        for ([column, row], value) in regions(&dots, [across, down]) {
            let label = significant(value, 3);
            let (left, top) = on_screen(column, row);
            let is_painted = !look.is_ascii() && look.has_shades();
            let style = if is_painted {
                look.on_shade(map.scale.share(value))
            } else {
                Style::reset().patch(BOLD)
            };
            canvas.write(
                Rect::new(left, top, label.len() as u16, 1).intersection(plot),
                Span::styled(label, style),
            );
        }
    }
    for (place, symbol, style) in [
        (map.marker, '◆', BOLD),
        (cursor, CURSOR, SELECTED.patch(BOLD)),
    ] {
        if let Some((column, row)) = place.and_then(|(a, b)| x.cell(a).zip(y.cell(b))) {
            canvas.put(
                on_screen(column.into(), row.into()),
                symbol,
                Style::reset().patch(style),
            );
        }
    }
}

/// A cell near the middle of each connected region of equal cells that has room for a label, with its value.
fn regions(dots: &Dots, [across, down]: [usize; 2]) -> Vec<([usize; 2], f64)> {
    let columns = dots.width / across;
    let rows = dots.height / down;
    let even = |cell: usize| {
        let [left, bottom] = [cell % columns * across, cell / columns * down];
        let value = dots.at(left, bottom);
        (dots.at(left + across - 1, bottom + down - 1) == value).then_some(value)
    };
    let (mut open, mut found): (Vec<_>, _) = ((0..columns * rows).map(even).collect(), Vec::new());
    for start in 0..open.len() {
        let Some(value) = open[start].take() else {
            continue;
        };
        let mut cells = vec![[start % columns, start / columns]];
        let mut next = 0;
        while let Some(&[column, row]) = cells.get(next) {
            let around = [
                [column.wrapping_sub(1), row],
                [column + 1, row],
                [column, row.wrapping_sub(1)],
                [column, row + 1],
            ];
            let joins = |&[c, r]: &[usize; 2]| {
                c < columns && r < rows && open[r * columns + c].take_if(|v| *v == value).is_some()
            };
            cells.extend(around.into_iter().filter(joins));
            next += 1;
        }
        let middle =
            [0, 1].map(|axis| cells.iter().map(|cell| cell[axis]).sum::<usize>() / cells.len());
        let nearest = cells
            .iter()
            .min_by_key(|cell| cell[0].abs_diff(middle[0]) + 2 * cell[1].abs_diff(middle[1]));
        found.extend(
            nearest
                .filter(|_| cells.len() >= 4 * significant(value, 3).len())
                .map(|&cell| (cell, value)),
        );
    }
    found
}

/// A swatch for each value that the scale names.
pub(in crate::tui) fn legend(look: Look, scale: &Scale) -> Line<'static> {
    let entry = |(value, label): (f64, String)| {
        let is_digit = look.is_ascii() && matches!(scale, Scale::Levels(_)) && scale.top() < 10.0;
        let swatch = (0..if is_digit { 0 } else { 2 })
            .map(move |column| cell(look, scale, [column, 0], |_, _| value));
        let swatch = swatch.map(|(symbol, style)| Span::styled(symbol.to_string(), style));
        [Span::raw(" ")]
            .into_iter()
            .chain(swatch)
            .chain([Span::raw(format!(" {label} "))])
    };
    scale.labels(5).into_iter().flat_map(entry).collect()
}

//! The cells of a heatmap of a continuous quantity: smooth shades and contour lines with colour,
//! and dithering without.

use ratatui::style::Style;

use super::dots::{BRAILLE_CELL, Point, braille, dots_where};
use super::raster::Raster;
use crate::output::figure::Scale;
use crate::tui::theme::{Glyphs, PLAIN, Theme};

/// Bayer's matrix: the order in which the dots of a square fill up.
const DITHER: [[u8; 4]; 4] = [[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]];
const ASCII_RAMP: &str = " .:-=+*#%@";
const BLOCK_RAMP: &str = " ░▒▓█";

/// A plateau at a contour's own value crosses it by rounding alone. So a crossing counts only if
/// it rises by this share of the scale.
const MIN_CONTOUR_RISE: f64 = 5e-4;
/// A cell that spans more than this share of the scale is an edge, which needs no contour.
const MAX_CONTOUR_RISE: f64 = 0.3;

/// The dots that ordered dithering sets for their densities from 0 to 1. `column` aligns the cell
/// with its neighbours.
pub(super) fn dithered(column: usize, density: impl Fn(Point) -> f64) -> u8 {
    dots_where(|dot| {
        let order = DITHER[dot.y][(2 * column + dot.x) % 4];
        density(dot) > (f64::from(order) + 0.5) / 16.0
    })
}

/// The share of dots for a share of the scale. The eye tells sparse patterns apart better than
/// dense ones, so it is the square, but not so low that small values would vanish.
fn density(share: f64) -> f64 {
    const ONE_DOT: f64 = 1.0 / 16.0;
    if share < ONE_DOT {
        share
    } else {
        (share * share).clamp(ONE_DOT, 1.0)
    }
}

/// The character that shows a share from 0 to 1 without colour. A level above 0 is never blank.
pub(super) fn ramp_symbol(theme: Theme, scale: &Scale, share: f64) -> char {
    let ramp = if theme.is_ascii() {
        ASCII_RAMP
    } else {
        BLOCK_RAMP
    };
    let last = ramp.chars().count() - 1;
    let mut index = (share * last as f64).round() as usize;
    if scale.levels().is_some() && share > 0.0 {
        index = index.max(1);
    }
    ramp.chars().nth(index).unwrap_or(' ')
}

/// Whether areas are filled with colour.
pub(super) fn is_filled(theme: Theme) -> bool {
    theme.has_shades() && !theme.is_ascii()
}

/// A cell whose halves have these shares. One that is NaN stays blank.
pub(super) fn halves(theme: Theme, lower: f64, upper: f64) -> (char, Style) {
    match (lower.is_nan(), upper.is_nan()) {
        (true, true) => (' ', PLAIN),
        (true, false) => ('▀', PLAIN.fg(theme.shade(upper))),
        (false, true) => ('▄', PLAIN.fg(theme.shade(lower))),
        (false, false) => ('▀', PLAIN.bg(theme.shade(lower)).fg(theme.shade(upper))),
    }
}

/// A cell without a fill, whose dots have these shares.
pub(super) fn unfilled_cell(
    theme: Theme,
    scale: &Scale,
    column: usize,
    share_at: impl Fn(Point) -> f64,
) -> (char, Style) {
    let share = BRAILLE_CELL
        .points()
        .map(&share_at)
        .fold(f64::NAN, f64::max);
    if share.is_nan() {
        return (' ', PLAIN);
    }
    let symbol = match theme.glyphs {
        Glyphs::Braille => braille(dithered(column, |dot| density(share_at(dot)))),
        Glyphs::Blocks | Glyphs::Ascii => ramp_symbol(theme, scale, share),
    };
    (symbol, theme.tint(share))
}

/// The contour lines in a cell of a raster of Braille dots, if it has any. `levels` are their
/// shares of the scale.
pub(super) fn contour_cell(
    theme: Theme,
    scale: &Scale,
    levels: &[f64],
    raster: &Raster,
    cell: Point,
) -> Option<(char, Style)> {
    let share_at = |x: usize, y: usize| {
        let x = cell.x * BRAILLE_CELL.width + x;
        let y = cell.y * BRAILLE_CELL.height + y;
        scale.share(raster.at(x, y))
    };
    let crosses = |from: f64, to: f64| {
        let is_between = |&level: &f64| (from < level) != (to < level);
        (to - from).abs() > MIN_CONTOUR_RISE && levels.iter().any(is_between)
    };
    let bits = dots_where(|Point { x, y }| {
        let share = share_at(x, y);
        crosses(share, share_at(x + 1, y)) || crosses(share, share_at(x, y + 1))
    });
    if bits == 0 {
        return None;
    }
    let shares = || BRAILLE_CELL.points().map(|dot| share_at(dot.x, dot.y));
    let rise = shares().fold(0.0, f64::max) - shares().fold(1.0, f64::min);
    let mean = shares().sum::<f64>() / shares().count() as f64;
    (rise <= MAX_CONTOUR_RISE && !mean.is_nan()).then(|| (braille(bits), theme.line_on_shade(mean)))
}

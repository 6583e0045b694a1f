use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::Rect;
use ratatui::style::Color;

use super::axes::{AxisMapping, screen_position};
use super::dots::{BLOCK_ELEMENTS, BRAILLE_CELL, Point, Size, braille_bit};
use super::ticks::Spacing;
use super::{Pooling, heatmap, plot_area};
use crate::output::figure::{AxisRange, Heatmap, Scale};
use crate::tui::canvas::Canvas;
use crate::tui::theme::{Colors, Glyphs, Theme};

const AREA: Rect = Rect::new(0, 0, 27, 12);
/// The Braille dots of its plot.
const DOTS: Size = Size {
    width: 40,
    height: 40,
};
const COLOUR: Theme = Theme {
    glyphs: Glyphs::Braille,
    colors: Colors::True,
    ramp: crate::output::figure::Ramp::Rising,
};

fn drawn(theme: Theme, scale: &Scale, value: impl Fn(Point) -> f64) -> Buffer {
    let map = Heatmap {
        title: String::new(),
        x: AxisRange::new("x", 0.0, 39.0),
        y: AxisRange::new("y", 0.0, 39.0),
        columns: DOTS.width,
        values: DOTS.points().map(value).collect(),
        scale: scale.clone(),
        quantity: String::new(),
        marker: None,
    };
    let mut buffer = Buffer::empty(AREA);
    let mut canvas = Canvas::new(&mut buffer, theme);
    heatmap(&mut canvas, AREA, &map, Pooling::First, None);
    buffer
}

fn cell_at(buffer: &Buffer, dot: Point) -> &Cell {
    let cell = Point {
        x: dot.x / BRAILLE_CELL.width,
        y: dot.y / BRAILLE_CELL.height,
    };
    &buffer[screen_position(plot_area(AREA), cell)]
}

fn is_braille(cell: &Cell) -> bool {
    cell.symbol().starts_with(|c| ('⠁'..='⣿').contains(&c))
}

/// The colour that the terminal shows at a dot, apart from letters.
fn colour_at(buffer: &Buffer, dot: Point) -> Color {
    let cell = cell_at(buffer, dot);
    let symbol = cell.symbol().chars().next().unwrap();
    let inked = match BLOCK_ELEMENTS.iter().find(|(block, _)| *block == symbol) {
        Some(&(_, covered)) => covered,
        None if symbol == '▀' => 0x1b,
        None if is_braille(cell) => symbol as u8,
        None => 0,
    };
    if inked & braille_bit(dot.x % 2, dot.y % 4) == 0 {
        cell.bg
    } else {
        cell.fg
    }
}

#[test]
fn a_straight_border_lies_exactly_where_the_fills_meet() {
    let scale = Scale::Levels(vec![0.0, 1.0]);
    for edge in 16..21 {
        for is_upright in [false, true] {
            let value = |dot: Point| f64::from(if is_upright { dot.x } else { dot.y } >= edge);
            let buffer = drawn(COLOUR, &scale, value);
            for dot in DOTS.points() {
                assert_eq!(colour_at(&buffer, dot), COLOUR.shade(value(dot)), "{dot:?}");
            }
        }
    }
}

#[test]
fn a_region_one_dot_thin_shows_with_every_set_of_glyphs() {
    let scale = Scale::Levels(vec![0.0, 1.0, 2.0]);
    for place in 16..20 {
        for is_upright in [false, true] {
            let across = |dot: Point| if is_upright { dot.x } else { dot.y };
            let value = |dot: Point| match across(dot).cmp(&place) {
                std::cmp::Ordering::Less => 0.0,
                std::cmp::Ordering::Equal => 2.0,
                std::cmp::Ordering::Greater => 1.0,
            };
            let with = |glyphs| drawn(Theme { glyphs, ..COLOUR }, &scale, value);
            let [braille, blocks, ascii] =
                [Glyphs::Braille, Glyphs::Blocks, Glyphs::Ascii].map(with);
            for dot in DOTS.points().filter(|&dot| across(dot) == place) {
                assert_eq!(colour_at(&braille, dot), COLOUR.shade(1.0), "{dot:?}");
                assert_eq!(colour_at(&blocks, dot), COLOUR.shade(1.0), "{dot:?}");
                assert_eq!(cell_at(&ascii, dot).symbol(), "2", "{dot:?}");
            }
        }
    }
}

#[test]
fn with_colour_the_only_dots_are_contours_and_without_it_they_are_dithering() {
    let scale = Scale::Linear {
        low: 0.0,
        high: 40.0,
    };
    let slope = |dot: Point| dot.x as f64 + 0.5;
    let dotted_columns = |theme| {
        let buffer = drawn(theme, &scale, slope);
        let is_dotted = |&x: &usize| is_braille(cell_at(&buffer, Point { x, y: 0 }));
        (0..DOTS.width)
            .step_by(2)
            .filter(is_dotted)
            .collect::<Vec<_>>()
    };
    assert_eq!(dotted_columns(COLOUR), [8, 18, 28]);
    let colors = Colors::None;
    assert!(dotted_columns(Theme { colors, ..COLOUR }).len() > 15);
}

#[test]
fn ticks_lie_at_even_distances() {
    for (from, to) in [(0.0, 1.0), (-7.0, 13.0), (-0.63, 2.9), (0.0, 3.0)] {
        for (spacing, lengths) in [(Spacing::Lines, 12..40), (Spacing::Columns, 40..140)] {
            for cells in lengths {
                let axis = AxisMapping {
                    extent: &AxisRange::new("", from, to),
                    points: 4 * usize::from(cells),
                    cells,
                };
                let axis = AxisMapping {
                    extent: &axis.evened(spacing),
                    ..axis
                };
                let ticks: Vec<u16> = axis.ticks(spacing).map(|(cell, _)| cell).collect();
                let is_even = ticks.array_windows().all(|[a, b, c]| b - a == c - b);
                assert!(ticks.len() >= 2 && is_even, "{from}..{to}: {ticks:?}");
            }
        }
    }
}

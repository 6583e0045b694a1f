//! The few SVG elements that figures are made of. Lengths are in pixels, and `y` runs downward.

use std::fmt::{self, Write};

use multistab_core::text::is_command;
use unicode_width::UnicodeWidthStr;

use super::palette::Rgb;

pub(super) const BLACK: Rgb = Rgb(0x22, 0x22, 0x22);
pub(super) const GREY: Rgb = Rgb(0x66, 0x66, 0x66);
pub(super) const LIGHT_GREY: Rgb = Rgb(0xe4, 0xe4, 0xe4);
pub(super) const WHITE: Rgb = Rgb(0xff, 0xff, 0xff);

/// The typical width of a character, as a fraction of the font size.
const CHARACTER_WIDTH: f64 = 0.6;
/// How far the baseline lies below the middle of the capitals, as a fraction of the font size.
const BASELINE_OFFSET: f64 = 0.36;

impl fmt::Display for Rgb {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{:02x}{:02x}{:02x}", self.0, self.1, self.2)
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    pub fn offset(self, right: f64, down: f64) -> Self {
        Self::new(self.x + right, self.y + down)
    }

    pub fn distance(self, other: Self) -> f64 {
        (self.x - other.x).hypot(self.y - other.y)
    }
}

/// A rectangle, with `x` and `y` at its top left corner.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rect {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Margins {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    /// The point at these fractions of the width and the height, from the lower left.
    pub fn at(self, across: f64, up: f64) -> Point {
        Point {
            x: self.x + across * self.width,
            y: self.y + (1.0 - up) * self.height,
        }
    }

    pub fn inset(self, margins: Margins) -> Self {
        Self {
            x: self.x + margins.left,
            y: self.y + margins.top,
            width: self.width - margins.left - margins.right,
            height: self.height - margins.top - margins.bottom,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct LineStyle {
    pub colour: Rgb,
    pub width: f64,
    pub is_dashed: bool,
}

impl LineStyle {
    pub const fn solid(colour: Rgb, width: f64) -> Self {
        Self {
            colour,
            width,
            is_dashed: false,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Font {
    pub size: f64,
    pub colour: Rgb,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
    /// Centered, and rotated to read upward.
    Upward,
}

/// A document that is being written.
pub(super) struct Svg(String);

impl Svg {
    /// A white page.
    pub fn new(width: f64, height: f64) -> Self {
        let mut svg = Self(String::new());
        svg.element(format_args!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"DejaVu Sans, Verdana, sans-serif\">"
        ));
        let page = Rect {
            x: 0.0,
            y: 0.0,
            width,
            height,
        };
        svg.fill(page, WHITE);
        svg
    }

    pub fn finish(self) -> String {
        self.0 + "</svg>\n"
    }

    fn element(&mut self, element: fmt::Arguments) {
        let _ = writeln!(self.0, "{element}"); // Writing to a string cannot fail.
    }

    pub fn fill(&mut self, rect: Rect, colour: Rgb) {
        self.element(format_args!(
            "<rect x=\"{:.2}\" y=\"{:.2}\" width=\"{:.2}\" height=\"{:.2}\" fill=\"{colour}\" \
             shape-rendering=\"crispEdges\"/>",
            rect.x, rect.y, rect.width, rect.height
        ));
    }

    pub fn line(&mut self, points: &[Point], style: LineStyle) {
        let points = coordinates(points);
        let LineStyle { colour, width, .. } = style;
        let dashes = if style.is_dashed {
            " stroke-dasharray=\"7 5\""
        } else {
            ""
        };
        self.element(format_args!(
            "<polyline points=\"{points}\" fill=\"none\" stroke=\"{colour}\" \
             stroke-width=\"{width}\" stroke-linejoin=\"round\"{dashes}/>"
        ));
    }

    pub fn polygon(&mut self, points: &[Point], fill: Rgb, opacity: f64) {
        let points = coordinates(points);
        self.element(format_args!(
            "<polygon points=\"{points}\" fill=\"{fill}\" fill-opacity=\"{opacity}\"/>"
        ));
    }

    pub fn circle(&mut self, center: Point, radius: f64, fill: Rgb, stroke: Rgb) {
        let Point { x, y } = center;
        self.element(format_args!(
            "<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"{radius}\" fill=\"{fill}\" \
             stroke=\"{stroke}\" stroke-width=\"1.5\"/>"
        ));
    }

    /// The text is centered vertically on `position`.
    pub fn text(&mut self, position: Point, font: Font, anchor: Anchor, text: &str) {
        let Point { x, y } = position;
        let Font { size, colour } = font;
        let text_anchor = match anchor {
            Anchor::Start => "start",
            Anchor::Middle | Anchor::Upward => "middle",
            Anchor::End => "end",
        };
        // One or two letters stay upright, since a rotated I looks like a dash.
        let rotation = if anchor == Anchor::Upward && text.chars().count() > 2 {
            format!(" transform=\"rotate(-90 {x:.1} {y:.1})\"")
        } else {
            String::new()
        };
        let baseline = y + BASELINE_OFFSET * size;
        let text = escape(text);
        self.element(format_args!(
            "<text x=\"{x:.1}\" y=\"{baseline:.1}\" font-size=\"{size:.1}\" \
             text-anchor=\"{text_anchor}\" fill=\"{colour}\"{rotation}>{text}</text>"
        ));
    }
}

fn coordinates(points: &[Point]) -> String {
    let pair = |Point { x, y }: &Point| format!("{x:.2},{y:.2}");
    points.iter().map(pair).collect::<Vec<_>>().join(" ")
}

/// An estimate of the text's width at this font size.
pub(super) fn text_width(text: &str, size: f64) -> f64 {
    CHARACTER_WIDTH * size * text.width() as f64
}

/// Escapes markup, and replaces control characters and those that XML forbids.
fn escape(text: &str) -> String {
    let is_forbidden = |c: char| is_command(c) || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(is_forbidden, " ")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

//! The few SVG elements that figures are made of.

use std::fmt::{self, Write};

use super::Rgb;

pub(super) const BLACK: Rgb = Rgb(0x22, 0x22, 0x22);
pub(super) const GREY: Rgb = Rgb(0x66, 0x66, 0x66);
pub(super) const FAINT: Rgb = Rgb(0xe4, 0xe4, 0xe4);
pub(super) const WHITE: Rgb = Rgb(0xff, 0xff, 0xff);

impl fmt::Display for Rgb {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{:02x}{:02x}{:02x}", self.0, self.1, self.2)
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Area {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

impl Area {
    /// The point at these shares of the width and the height, from the lower left.
    pub fn at(self, across: f64, up: f64) -> (f64, f64) {
        (
            self.x + across * self.width,
            self.y + (1.0 - up) * self.height,
        )
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
    /// Centered, and turned to read upward.
    Upward,
}

pub(super) struct Svg(String);

impl Svg {
    pub fn new(width: f64, height: f64) -> Self {
        let mut svg = Self(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"DejaVu Sans, Verdana, sans-serif\">\n"
        ));
        svg.fill(
            Area {
                x: 0.0,
                y: 0.0,
                width,
                height,
            },
            WHITE,
        );
        svg
    }

    pub fn finish(self) -> String {
        self.0 + "</svg>\n"
    }

    fn element(&mut self, element: fmt::Arguments) {
        let _ = writeln!(self.0, "{element}"); // Writing to a string cannot fail.
    }

    pub fn fill(
        &mut self,
        Area {
            x,
            y,
            width,
            height,
        }: Area,
        colour: Rgb,
    ) {
        self.element(format_args!(
            r#"<rect x="{x:.2}" y="{y:.2}" width="{width:.2}" height="{height:.2}" fill="{colour}" shape-rendering="crispEdges"/>"#
        ));
    }

    pub fn line(
        &mut self,
        points: impl IntoIterator<Item = (f64, f64)>,
        colour: Rgb,
        width: f64,
        is_dashed: bool,
    ) {
        let points: Vec<String> = points
            .into_iter()
            .map(|(x, y)| format!("{x:.2},{y:.2}"))
            .collect();
        let points = points.join(" ");
        let dashes = if is_dashed {
            r#" stroke-dasharray="7 5""#
        } else {
            ""
        };
        self.element(format_args!(
            r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round"{dashes}/>"#
        ));
    }

    pub fn circle(&mut self, (x, y): (f64, f64), radius: f64, fill: Rgb, rim: Rgb) {
        self.element(format_args!(r#"<circle cx="{x:.2}" cy="{y:.2}" r="{radius}" fill="{fill}" stroke="{rim}" stroke-width="1.5"/>"#));
    }

    /// `y` is the middle of the letters.
    pub fn text(&mut self, (x, y): (f64, f64), size: f64, anchor: Anchor, colour: Rgb, text: &str) {
        let (side, turn) = match anchor {
            Anchor::Start => ("start", String::new()),
            Anchor::Middle => ("middle", String::new()),
            Anchor::End => ("end", String::new()),
            // A letter or two read better upright: on its side, an I is a dash.
            Anchor::Upward if text.chars().count() <= 2 => ("middle", String::new()),
            Anchor::Upward => (
                "middle",
                format!(r#" transform="rotate(-90 {x:.1} {y:.1})""#),
            ),
        };
        let y = y + 0.36 * size;
        let text = escape(text);
        self.element(format_args!(
            r#"<text x="{x:.1}" y="{y:.1}" font-size="{size:.1}" text-anchor="{side}" fill="{colour}"{turn}>{text}</text>"#
        ));
    }
}

/// Roughly how wide the text is set.
pub(super) fn text_width(text: &str, size: f64) -> f64 {
    0.6 * size * unicode_width::UnicodeWidthStr::width(text) as f64
}

/// Users' names stay text.
fn escape(text: &str) -> String {
    let is_forbidden =
        |c: char| crate::base::text::is_command(c) || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(is_forbidden, " ")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

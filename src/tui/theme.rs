//! The glyphs and colours that the terminal supports, and the styles made from them.

use crate::output::figure::Scale;
use std::borrow::Cow;

use ratatui::style::{Color, Style};

use crate::output::figure::{Ink, Ramp, Rgb};

/// The characters that plots are drawn with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Glyphs {
    /// Eight dots in a cell.
    Braille,
    /// Two coloured pixels in a cell.
    Blocks,
    /// No byte above 127.
    Ascii,
}

impl Glyphs {
    pub(super) fn next(self) -> Self {
        match self {
            Self::Braille => Self::Blocks,
            Self::Blocks => Self::Ascii,
            Self::Ascii => Self::Braille,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Colors {
    None,
    Sixteen,
    Indexed,
    True,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Theme {
    pub glyphs: Glyphs,
    pub colors: Colors,
    /// The colour map of the picture that is being drawn.
    pub ramp: Ramp,
}

pub(super) const PLAIN: Style = Style::new();
pub(super) const DIM: Style = Style::new().dim();
pub(super) const BOLD: Style = Style::new().bold();
pub(super) const SELECTED: Style = Style::new().reversed();

/// Parts of `TERM` that imply true colour.
const TRUE_COLOR_TERMINALS: [&str; 5] = ["direct", "kitty", "alacritty", "ghostty", "foot"];

/// How symbols are spelled in ASCII. Any other that is not ASCII becomes `?`.
const ASCII_SPELLINGS: [(&str, &str); 20] = [
    ("─╸–−", "-"),
    ("│┊", "|"),
    ("┌┐└┘┤┬┼", "+"),
    ("━", "="),
    ("▸", ">"),
    ("▼↓", "v"),
    ("▲↑", "^"),
    ("◆", "O"),
    ("╳", "X"),
    ("•", "o"),
    ("█■", "#"),
    ("·…", "."),
    ("×", "x"),
    ("±", "+-"),
    ("≤", "<="),
    ("≥", ">="),
    ("∞", "inf"),
    ("→", "->"),
    ("←", "<-"),
    ("⏎", "enter"),
];

impl Theme {
    /// From the environment variables that `var` gives.
    pub fn detect(glyphs: Option<Glyphs>, var: impl Fn(&str) -> Option<String>) -> Self {
        let var = |name: &str| var(name).filter(|value| !value.is_empty());
        let term = var("TERM").unwrap_or_default();
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
            .into_iter()
            .find_map(var)
            .unwrap_or_default()
            .to_lowercase();
        let is_basic_terminal = term == "dumb" || term.starts_with("vt");
        let has_unicode = (locale.contains("utf-8") || locale.contains("utf8"))
            && term != "linux"
            && !is_basic_terminal;
        let has_true_color = matches!(var("COLORTERM").as_deref(), Some("truecolor" | "24bit"))
            || TRUE_COLOR_TERMINALS.iter().any(|name| term.contains(name));
        // GNU screen 4 passes on the COLORTERM of its terminal, but garbles true colour. tmux may
        // use the same TERM.
        let is_gnu_screen =
            var("STY").is_some() || (term.starts_with("screen") && var("TMUX").is_none());
        let colors = if var("NO_COLOR").is_some() || is_basic_terminal {
            Colors::None
        } else if term == "linux" {
            Colors::Sixteen
        } else if has_true_color && !is_gnu_screen {
            Colors::True
        } else if has_true_color || term.contains("256") {
            Colors::Indexed
        } else {
            Colors::Sixteen
        };
        let default_glyphs = if has_unicode {
            Glyphs::Braille
        } else {
            Glyphs::Ascii
        };
        Self {
            glyphs: glyphs.unwrap_or(default_glyphs),
            colors,
            ramp: Ramp::Rising,
        }
    }

    /// The same, with the colour map of a scale.
    pub fn for_scale(self, scale: &Scale) -> Self {
        Self {
            ramp: scale.ramp(),
            ..self
        }
    }

    pub fn is_ascii(self) -> bool {
        self.glyphs == Glyphs::Ascii
    }

    /// Whether there are colours enough to show a value by its shade alone.
    pub fn has_shades(self) -> bool {
        matches!(self.colors, Colors::Indexed | Colors::True)
    }

    /// The text in characters that the terminal has.
    pub fn transliterate(self, text: &str) -> Cow<'_, str> {
        if !self.is_ascii() || text.is_ascii() {
            return text.into();
        }
        let mut ascii = String::new();
        for c in text.chars() {
            if c.is_ascii() {
                ascii.push(c);
                continue;
            }
            let entry = ASCII_SPELLINGS
                .iter()
                .find(|(symbols, _)| symbols.contains(c));
            ascii += entry.map_or("?", |(_, spelling)| spelling);
        }
        ascii.into()
    }

    /// The nearest colour that the terminal has, or `basic` if it has only sixteen.
    fn color(self, Rgb(r, g, b): Rgb, basic: Color) -> Color {
        // xterm's 6×6×6 colour cube starts at index 16. Its levels are 0, 95, 135, 175, 215 and
        // 255.
        let level = |channel: u8| {
            if channel < 115 {
                u8::from(channel >= 48)
            } else {
                (channel - 35) / 40
            }
        };
        match self.colors {
            Colors::None => Color::Reset,
            Colors::Sixteen => basic,
            Colors::Indexed => Color::Indexed(16 + 36 * level(r) + 6 * level(g) + level(b)),
            Colors::True => Color::Rgb(r, g, b),
        }
    }

    pub fn ink(self, ink: Ink) -> Style {
        let basic = match ink {
            Ink::Blue => Color::Cyan,
            Ink::Orange => Color::Red,
            Ink::Green => Color::Green,
            Ink::Purple => Color::Magenta,
            Ink::Plain => return PLAIN,
        };
        PLAIN.fg(self.color(ink.rgb(), basic))
    }

    /// The colour of an area with a value from 0 to 1.
    pub fn shade(self, share: f64) -> Color {
        const BASIC: [Color; 4] = [Color::Magenta, Color::Cyan, Color::Green, Color::Yellow];
        self.color(
            self.ramp.colour(share),
            BASIC[((share * 4.0) as usize).min(3)],
        )
    }

    /// The same for dots and letters, without the ends that vanish on a dark or a light background.
    pub fn tint(self, share: f64) -> Style {
        let position = if self.has_shades() {
            0.28 + 0.47 * share
        } else {
            0.7 * share
        };
        PLAIN.fg(self.shade(position))
    }

    /// Text on an area of this shade: black on the light shades, and white on the dark ones.
    pub fn on_shade(self, share: f64) -> Style {
        PLAIN
            .bg(self.shade(share))
            .fg(self.color(self.ramp.text_on(share), Color::Reset))
    }

    /// A contour or a border on an area of this shade.
    pub fn line_on_shade(self, share: f64) -> Style {
        PLAIN
            .bg(self.shade(share))
            .fg(self.color(self.ramp.line_on(share), Color::Reset))
    }

    /// A bar that fills this share of `width` cells.
    pub fn bar(self, share: f64, width: u16) -> String {
        let eighths = (share.clamp(0.0, 1.0) * 8.0 * f64::from(width)).round() as usize;
        if self.is_ascii() {
            return "#".repeat((eighths + 4) / 8);
        }
        const PARTIAL_BLOCKS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
        "█".repeat(eighths / 8) + PARTIAL_BLOCKS[eighths % 8]
    }

    /// A sparkline of values from 0 to 1, resampled to `width` cells. It stays below the top of
    /// its line, so that those of neighbouring rows do not merge.
    pub fn sparkline(self, values: &[f64], width: u16) -> String {
        let levels: &[char] = if self.is_ascii() {
            &['_', '.', ',', '-', '~', '=', '*', '#']
        } else {
            &['▁', '▂', '▃', '▄', '▅', '▆']
        };
        let top = (levels.len() - 1) as f64;
        let width = usize::from(width);
        let mut line = String::new();
        for cell in 0..width {
            let middle = (2 * cell + 1) * values.len() / (2 * width);
            if let Some(value) = values.get(middle) {
                line.push(levels[(value.clamp(0.0, 1.0) * top).round() as usize]);
            }
        }
        line
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_environment_decides() {
        let detect = |set: &str| {
            let var = |name: &str| {
                set.split(' ')
                    .find_map(|one| Some(one.strip_prefix(name)?.strip_prefix('=')?.into()))
            };
            let theme = Theme::detect(None, var);
            (theme.glyphs, theme.colors)
        };
        assert_eq!(
            detect("TERM=xterm-256color LANG=de_DE.UTF-8"),
            (Glyphs::Braille, Colors::Indexed)
        );
        assert_eq!(
            detect("TERM=xterm LC_ALL=C LANG=C.utf8 COLORTERM=truecolor"),
            (Glyphs::Ascii, Colors::True)
        );
        assert_eq!(
            detect("TERM=linux LANG=C.UTF-8 NO_COLOR="),
            (Glyphs::Ascii, Colors::Sixteen)
        );
        assert_eq!(
            detect("TERM=xterm LC_ALL= LANG=C.utf8 NO_COLOR=1"),
            (Glyphs::Braille, Colors::None)
        );
        for (multiplexer, colors) in [
            ("TERM=screen", Colors::Indexed),
            ("TERM=xterm-256color STY=1.pts-0", Colors::Indexed),
            ("TERM=screen-256color TMUX=socket", Colors::True),
        ] {
            assert_eq!(detect(&format!("{multiplexer} COLORTERM=24bit")).1, colors);
        }
    }
}

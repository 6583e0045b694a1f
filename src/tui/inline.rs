//! Pictures for the commands: the explorer's plots as lines of text, to print below a prompt.

use std::fmt::Write;

use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Color, Modifier};
use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use super::canvas::Canvas;
use super::plot::{self, Pooling};
use super::theme::{DIM, Theme};
use crate::output::figure::{Heatmap, Panel};

/// Panels stand side by side as long as each gets this many columns.
const MIN_PANEL_WIDTH: usize = 38;
/// Larger pictures show no more, and in a lower one the axes leave no room.
const MAX_PANEL_WIDTH: usize = 110;
const MIN_PANEL_HEIGHT: usize = 12;
const MAX_PANEL_HEIGHT: usize = 34;
/// A longer name has no room beside the vertical axis, and goes in the panel's title.
const MAX_AXIS_NAME_WIDTH: u16 = 4;
const RESET: &str = "\x1b[0m";

/// Charts and heatmaps in this many columns and about this many lines, with the glyphs and colours
/// that the terminal has.
pub(crate) fn picture(panels: &[Panel], width: usize, height: usize) -> String {
    let theme = Theme::detect(None, |name| std::env::var(name).ok());
    text_of(&draw(panels, width, height, theme))
}

fn draw(panels: &[Panel], width: usize, height: usize, theme: Theme) -> Buffer {
    // Heatmaps share one scale, and so one legend below them all.
    let first_map = panels.iter().find_map(|panel| match panel {
        Panel::Heatmap(map) => Some(map),
        _ => None,
    });
    let legend_height = usize::from(first_map.is_some());
    let columns = (width / MIN_PANEL_WIDTH).min(panels.len()).max(1);
    let rows = panels.len().div_ceil(columns).max(1);
    let panel_width = (width / columns).min(MAX_PANEL_WIDTH);
    let panel_height =
        (height.saturating_sub(legend_height) / rows).clamp(MIN_PANEL_HEIGHT, MAX_PANEL_HEIGHT);
    let cells = |count: usize| u16::try_from(count).unwrap_or(u16::MAX);

    let area = Rect::new(
        0,
        0,
        cells(panel_width * columns),
        cells(panel_height * rows + legend_height),
    );
    let mut buffer = Buffer::empty(area);
    let mut canvas = Canvas::new(&mut buffer, theme);
    for (index, panel) in panels.iter().enumerate() {
        let place = Rect::new(
            cells(index % columns * panel_width),
            cells(index / columns * panel_height),
            cells(panel_width),
            cells(panel_height),
        );
        draw_panel(&mut canvas, place, panel);
    }
    if let Some(map) = first_map {
        let [_, below] = area.layout(&Layout::vertical([
            Constraint::Fill(1),
            Constraint::Length(1),
        ]));
        draw_legend(&mut canvas, below, map);
    }
    canvas.finish();
    buffer
}

fn draw_panel(canvas: &mut Canvas, area: Rect, panel: &Panel) {
    match panel {
        Panel::Chart(chart) => {
            let title = if chart.title.is_empty() {
                &chart.y.label
            } else {
                &chart.title
            };
            let area = canvas.panel(area, title);
            plot::chart_with_legend(canvas, area, chart);
        }
        Panel::Heatmap(map) => {
            let mut title = map.title.clone();
            if canvas.width(&map.y.label) > MAX_AXIS_NAME_WIDTH {
                title += &format!(" · ↑ {}", map.y.label);
            }
            let area = canvas.panel(area, &title);
            plot::heatmap(canvas, area, map, Pooling::First, None);
        }
        Panel::Bars(_) | Panel::Graph(_) | Panel::Densities(_) => {
            canvas.notice(area, "This picture can only be drawn into a file.");
        }
    }
}

fn draw_legend(canvas: &mut Canvas, area: Rect, map: &Heatmap) {
    let mut legend = plot::legend(canvas.theme, &map.scale);
    if map.quantity.starts_with("log10") {
        legend.spans.insert(0, " log10".into());
    }
    let marker = Span::styled("  ◆ current values", DIM);
    if legend.width() + marker.width() <= area.width.into() {
        legend.push_span(marker);
    }
    canvas.write(area, legend);
}

/// The buffer's lines, each of which ends in the terminal's usual style.
fn text_of(buffer: &Buffer) -> String {
    let mut text = String::new();
    for line in buffer.content.chunks(buffer.area.width.max(1).into()) {
        let mut current = RESET.to_owned();
        let mut column = 0;
        while let Some(cell) = line.get(column) {
            let style = escape_sequence(cell);
            if style != current {
                text += &style;
                current = style;
            }
            text += cell.symbol();
            // A wide character covers the next cell too.
            column += cell.symbol().width().max(1);
        }
        if current != RESET {
            text += RESET;
        }
        text.push('\n');
    }
    text
}

/// The "select graphic rendition" sequence that sets a cell's whole style.
fn escape_sequence(cell: &Cell) -> String {
    const FOREGROUND: u8 = 30;
    const BACKGROUND: u8 = 40;

    let mut codes = String::new();
    for (modifier, code) in [
        (Modifier::BOLD, ";1"),
        (Modifier::DIM, ";2"),
        (Modifier::REVERSED, ";7"),
    ] {
        if cell.modifier.contains(modifier) {
            codes += code;
        }
    }
    for (color, base) in [(cell.fg, FOREGROUND), (cell.bg, BACKGROUND)] {
        // Writing to a string cannot fail.
        let _ = match color {
            Color::Rgb(r, g, b) => write!(codes, ";{};2;{r};{g};{b}", base + 8),
            Color::Indexed(index) => write!(codes, ";{};5;{index}", base + 8),
            _ => match BASIC_COLORS.iter().position(|&basic| basic == color) {
                Some(index) => write!(codes, ";{}", base + index as u8),
                None => Ok(()),
            },
        };
    }
    format!("\x1b[0{codes}m")
}

/// In the order of their codes.
const BASIC_COLORS: [Color; 8] = [
    Color::Black,
    Color::Red,
    Color::Green,
    Color::Yellow,
    Color::Blue,
    Color::Magenta,
    Color::Cyan,
    Color::Gray,
];

#[cfg(test)]
mod tests {
    use multistab_core::model::Weight;

    use super::*;
    use crate::output;
    use crate::tui::theme::{Colors, Glyphs};

    /// Two charts as a terminal shows them.
    fn shown(glyphs: Glyphs, colors: Colors) -> (Buffer, String, vt100::Parser) {
        let mut chart = output::weight::chart(&Weight::Normal { mean: 1.0, sd: 2.0 });
        chart.title = "名前".into();
        let panels = [Panel::Chart(chart.clone()), Panel::Chart(chart)];
        let buffer = draw(
            &panels,
            80,
            20,
            Theme {
                glyphs,
                colors,
                ramp: Default::default(),
            },
        );
        let text = text_of(&buffer);
        let mut terminal = vt100::Parser::new(24.try_into().unwrap(), 80.try_into().unwrap(), 0);
        terminal.process(text.replace('\n', "\r\n").as_bytes());
        (buffer, text, terminal)
    }

    #[test]
    fn the_terminal_shows_what_was_drawn() {
        let (buffer, _, terminal) = shown(Glyphs::Braille, Colors::True);
        assert_eq!(terminal.screen().cursor_position(), (20, 0));
        for position in buffer.area.positions() {
            let drawn = &buffer[position];
            let cell = terminal.screen().cell(position.y, position.x).unwrap();
            assert_eq!(cell.contents().trim(), drawn.symbol().trim());
            if let Color::Rgb(r, g, b) = drawn.fg {
                assert_eq!(cell.fgcolor(), vt100::Color::Rgb(r, g, b));
            }
        }
    }

    #[test]
    fn a_plain_terminal_gets_ascii_without_colour() {
        let (_, text, _) = shown(Glyphs::Ascii, Colors::None);
        assert!(text.is_ascii() && text.contains('*'));
        assert!(!text.contains(";3") && !text.contains(";4"));
    }
}

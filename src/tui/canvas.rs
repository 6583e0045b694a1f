//! Drawing primitives on a frame's buffer. Each clips to the area that it is given.

use multistab_core::text::{is_command, shortened};
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span, Text};
use ratatui::widgets::{Block, Clear, Paragraph, Widget, Wrap};
use unicode_width::UnicodeWidthStr;

use super::theme::{BOLD, DIM, PLAIN, Theme};

/// Stands for a number that is being computed.
pub(super) const PENDING: &str = "…";

/// Stands between the parts of a title.
pub(super) const SEPARATOR: &str = " · ";

const MAX_NOTICE_WIDTH: u16 = 64;

pub(super) struct Canvas<'b> {
    buffer: &'b mut Buffer,
    pub theme: Theme,
}

/// Row `index` of an area, or nothing below its end.
pub(super) fn row(area: Rect, index: usize) -> Rect {
    let top = u16::try_from(index).unwrap_or(u16::MAX).min(area.height);
    Rect {
        y: area.y + top,
        height: (area.height - top).min(1),
        ..area
    }
}

/// The inside of a panel.
pub(super) fn inside(area: Rect) -> Rect {
    Block::bordered().inner(area)
}

/// The first line to show of a long list, so that `cursor` is in view and the list moves as little
/// as it can.
pub(super) fn scrolled(first: usize, cursor: usize, height: usize, len: usize) -> usize {
    first
        .max((cursor + 1).saturating_sub(height.max(1)))
        .min(cursor)
        .min(len.saturating_sub(height))
}

/// An estimate of how many of `width` columns are filled when text wraps between words.
pub(super) fn wrapping_width(width: u16) -> u16 {
    width - width / 8
}

/// The text with spaces after it, up to `width` columns. `format!` would count characters.
pub(super) fn padded(text: &str, width: usize) -> String {
    text.to_owned() + &" ".repeat(width.saturating_sub(text.width()))
}

/// Removes the trailing spaces of a line's last span.
pub(super) fn trim_end(line: &mut Line) {
    if let Some(last) = line.spans.last_mut() {
        last.content = last.content.trim_end().to_owned().into();
    }
}

/// Cuts a line to `room` columns, and ends it in dots.
fn truncate(line: &mut Line, mut room: usize) {
    // A span stays whole if it leaves two columns for the dots.
    let mut whole_spans = 0;
    for span in &line.spans {
        if span.width() + 2 > room {
            break;
        }
        room -= span.width();
        whole_spans += 1;
    }
    line.spans.truncate(whole_spans + 1);
    if let Some(last) = line.spans.last_mut() {
        last.content = shortened(&format!("{}...", last.content), room).into();
    }
}

impl<'b> Canvas<'b> {
    pub fn new(buffer: &'b mut Buffer, theme: Theme) -> Self {
        Self { buffer, theme }
    }

    pub fn put(&mut self, position: impl Into<Position>, symbol: char, style: Style) {
        if let Some(cell) = self.buffer.cell_mut(position.into()) {
            cell.set_char(symbol).set_style(style);
        }
    }

    pub fn clear(&mut self, area: Rect) {
        Clear.render(area.intersection(self.buffer.area), self.buffer);
    }

    pub fn restyle(&mut self, area: Rect, style: Style) {
        self.buffer.set_style(area, style);
    }

    pub fn width(&self, text: &str) -> u16 {
        self.theme
            .transliterate(text)
            .width()
            .try_into()
            .unwrap_or(u16::MAX)
    }

    /// The line without control characters, and in glyphs that the terminal has.
    fn printable<'t>(&self, mut line: Line<'t>) -> Line<'t> {
        for span in &mut line.spans {
            span.content = self
                .theme
                .transliterate(&span.content)
                .replace(is_command, " ")
                .into();
        }
        line
    }

    /// One line. If it is too long it ends in dots, so that a cut number cannot pass for a whole
    /// one.
    pub fn write<'t>(&mut self, area: Rect, line: impl Into<Line<'t>>) {
        let mut line = self.printable(line.into());
        if line.width() > area.width.into() {
            truncate(&mut line, area.width.into());
        }
        line.render(row(area, 0).intersection(self.buffer.area), self.buffer);
    }

    pub fn lines<'t>(&mut self, area: Rect, lines: impl IntoIterator<Item = Line<'t>>) {
        for (row, line) in area.rows().zip(lines) {
            self.write(row, line);
        }
    }

    /// Text that wraps.
    pub fn paragraph<'t>(&mut self, area: Rect, text: impl Into<Text<'t>>) {
        let mut text = text.into();
        text.lines = text
            .lines
            .into_iter()
            .map(|line| self.printable(line))
            .collect();
        Paragraph::new(text)
            .wrap(Wrap { trim: false })
            .render(area.intersection(self.buffer.area), self.buffer);
    }

    /// Words in the middle of an area that has nothing else to show.
    pub fn notice(&mut self, area: Rect, text: &str) {
        let width = area.width.saturating_sub(2).clamp(1, MAX_NOTICE_WIDTH);
        let height = (self.width(text) / width).saturating_add(2 + text.lines().count() as u16);
        self.paragraph(
            area.centered(Constraint::Length(width), Constraint::Length(height)),
            Text::from(text).centered(),
        );
    }

    /// Draws a frame with a title, and gives its inside.
    pub fn panel(&mut self, area: Rect, title: &str) -> Rect {
        self.framed(area, title, DIM)
    }

    /// A panel that stands out while it takes the keys.
    pub fn pane(&mut self, area: Rect, title: &str, has_focus: bool) -> Rect {
        if has_focus {
            self.framed(area, &format!("▸ {title}"), PLAIN)
        } else {
            self.panel(area, title)
        }
    }

    /// A panel on top of everything else.
    pub fn popup(&mut self, area: Rect, title: &str) -> Rect {
        self.clear(area);
        self.framed(area, title, PLAIN)
    }

    fn framed(&mut self, area: Rect, title: &str, border: Style) -> Rect {
        Block::bordered()
            .border_style(border)
            .render(area, self.buffer);
        let (above, below) = self.split_title(title, inside(area).width);
        for (text, y) in [(above, area.y), (below, area.bottom().saturating_sub(1))] {
            if !text.is_empty() {
                let border = Rect { y, ..inside(area) };
                self.write(border, Span::styled(format!(" {text} "), BOLD.not_dim()));
            }
        }
        inside(area)
    }

    /// The parts of a title that fit in the top border, and the rest for the bottom one.
    fn split_title<'t>(&self, title: &'t str, width: u16) -> (&'t str, &'t str) {
        // There is a space on each side.
        let fits = |text: &str| self.width(text).saturating_add(2) <= width;
        if fits(title) {
            return (title, "");
        }
        let splits = title.match_indices(SEPARATOR).map(|(split, _)| split);
        let last_that_fits = splits.clone().filter(|&split| fits(&title[..split])).last();
        match last_that_fits.or(splits.min()) {
            Some(split) => (&title[..split], &title[split + SEPARATOR.len()..]),
            None => (title, ""),
        }
    }

    /// Blanks each wide character whose right half has been drawn over, as by a popup's border.
    /// A terminal would show the character and leave out the border.
    fn blank_half_covered_characters(&mut self) {
        let width = usize::from(self.buffer.area.width).max(1);
        for cells in self.buffer.content.chunks_mut(width) {
            for index in 0..cells.len() {
                let has_room = cells
                    .get(index + 1)
                    .is_some_and(|next| next.symbol() == " ");
                if !has_room && cells[index].symbol().width() > 1 {
                    cells[index].set_char(' ');
                }
            }
        }
    }

    /// Ends the frame. In ASCII mode, it replaces the symbols that borders and plots have put in
    /// single cells.
    pub fn finish(mut self) {
        self.blank_half_covered_characters();
        if !self.theme.is_ascii() {
            return;
        }
        for cell in &mut self.buffer.content {
            if !cell.symbol().is_ascii() {
                let symbol = self
                    .theme
                    .transliterate(cell.symbol())
                    .chars()
                    .next()
                    .unwrap_or('?');
                cell.set_char(symbol);
            }
        }
    }
}

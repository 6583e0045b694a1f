//! The terminal: raw mode and the alternate screen, restored however the program ends.

use std::io::{self, Write};
use std::path::Path;

use crossterm::clipboard::CopyToClipboard;
use crossterm::event::{DisableBracketedPaste, EnableBracketedPaste};
use crossterm::style::{Attribute, SetAttribute};
use crossterm::terminal::{self, Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute};
use multistab_core::Result;
use ratatui::backend::{Backend, CrosstermBackend};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::theme::Colors;
use crate::platform::editor::{self, EditorEnd};

/// A serial line, or a pseudo-terminal that nobody has sized, reports a size of 0.
const DEFAULT_AREA: Rect = Rect::new(0, 0, 80, 24);
/// Beyond these, the rest of a terminal stays empty.
const MAX_COLUMNS: u16 = 1000;
const MAX_ROWS: u16 = 500;
/// The SGR code that resets the underline colour.
const RESET_UNDERLINE_COLOR: &str = "59";

pub(super) struct Terminal {
    colors: Colors,
    /// What is on the screen, if that is known.
    shown: Option<Buffer>,
    is_entered: bool,
}

impl Terminal {
    pub fn open(colors: Colors) -> io::Result<Self> {
        let mut terminal = Self {
            colors,
            shown: None,
            is_entered: false,
        };
        terminal.enter()?;
        Ok(terminal)
    }

    /// Enters raw mode and the alternate screen, whatever mode a shell has left the terminal in.
    pub fn enter(&mut self) -> io::Result<()> {
        self.shown = None;
        self.is_entered = true;
        terminal::disable_raw_mode()?;
        terminal::enable_raw_mode()?;
        execute!(
            io::stdout(),
            EnterAlternateScreen,
            EnableBracketedPaste,
            cursor::Hide
        )
    }

    /// Restores the terminal. Errors are ignored, since they mean that it is gone.
    pub fn leave(&mut self) {
        if !std::mem::take(&mut self.is_entered) {
            return;
        }
        // Without an alternate screen, as in GNU screen by default, the picture would stay.
        let _ = execute!(
            io::stdout(),
            SetAttribute(Attribute::Reset),
            Clear(ClearType::All),
            cursor::MoveTo(0, 0),
            DisableBracketedPaste,
            LeaveAlternateScreen,
            cursor::Show
        );
        let _ = terminal::disable_raw_mode();
    }

    pub fn area() -> Rect {
        match terminal::size() {
            Ok((columns, rows)) if columns > 0 && rows > 0 => {
                Rect::new(0, 0, columns.min(MAX_COLUMNS), rows.min(MAX_ROWS))
            }
            _ => DEFAULT_AREA,
        }
    }

    /// Makes the next frame be written in full.
    pub fn invalidate(&mut self) {
        self.shown = None;
    }

    /// Writes what differs from the last frame, and not a byte if nothing does.
    pub fn show(&mut self, frame: Buffer) -> io::Result<()> {
        let mut bytes = Vec::new();
        let shown = match self.shown.take() {
            Some(shown) if shown.area == frame.area => shown,
            _ => {
                execute!(bytes, Clear(ClearType::All))?;
                Buffer::empty(frame.area)
            }
        };
        let changes = shown.diff(&frame);
        if !changes.is_empty() {
            CrosstermBackend::new(&mut bytes).draw(changes.into_iter())?;
        }
        if matches!(self.colors, Colors::None | Colors::Sixteen) {
            bytes = with_basic_colors(&String::from_utf8_lossy(&bytes)).into();
        }
        self.shown = Some(frame);
        let mut out = io::stdout().lock();
        out.write_all(&bytes)?;
        out.flush()
    }

    pub fn copy(text: &str) -> io::Result<()> {
        execute!(io::stdout(), CopyToClipboard::to_clipboard_from(text))
    }

    /// Lends the terminal to the user's editor, until that ends or `must_stop`.
    pub fn edit(&mut self, path: &Path, must_stop: impl Fn() -> bool) -> Result<EditorEnd> {
        self.leave();
        let end = editor::edit(path, must_stop);
        match self.enter() {
            Ok(()) => end,
            // If the editor has failed, that is because the terminal is gone.
            Err(_) => Ok(EditorEnd::CutOff),
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.leave();
    }
}

/// Rewrites crossterm's output for a terminal of sixteen colours, which knows neither the
/// 256-colour codes for the basic colours nor underline colours.
fn with_basic_colors(frame: &str) -> String {
    let mut sequences = frame.split("\x1b[");
    let mut text = sequences.next().unwrap_or_default().to_owned();
    for sequence in sequences {
        let codes_end = sequence
            .find(|c: char| !c.is_ascii_digit() && c != ';')
            .unwrap_or(0);
        let (codes, rest) = sequence.split_at(codes_end);
        let mut codes = codes.to_owned();
        // Sequences that end in `m` set the style.
        if let Some(after) = rest.strip_prefix('m') {
            if codes == RESET_UNDERLINE_COLOR {
                text += after;
                continue;
            }
            for color in 0..8 {
                codes = codes.replace(&format!("38;5;{color}"), &format!("3{color}"));
            }
        }
        text.extend(["\x1b[", &codes, rest]);
    }
    text
}

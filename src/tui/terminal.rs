//! The terminal: taking it, and giving it back however the program ends.

use std::io::{self, Write};
use std::path::Path;
use std::process::Command;

use crossterm::clipboard::CopyToClipboard;
use crossterm::event::{DisableBracketedPaste, EnableBracketedPaste};
use crossterm::style::{Attribute, SetAttribute};
use crossterm::terminal::{self, Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute};
use ratatui::backend::{Backend, CrosstermBackend};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use rustix::process::{self, Signal};

use super::look::Colors;
use crate::base::error::{Error, Result, refuse};

pub(super) struct Terminal {
    colors: Colors,
    /// What is on the screen, if that is known.
    shown: Option<Buffer>,
}

impl Terminal {
    pub fn take(colors: Colors) -> io::Result<Self> {
        let mut terminal = Self {
            colors,
            shown: None,
        };
        terminal.enter().map(|()| terminal)
    }

    /// Also after a shell has had the terminal, and left it in any mode.
    pub fn enter(&mut self) -> io::Result<()> {
        self.shown = None;
        terminal::disable_raw_mode()?;
        terminal::enable_raw_mode()?;
        execute!(
            io::stdout(),
            EnterAlternateScreen,
            EnableBracketedPaste,
            cursor::Hide
        )
    }

    /// Errors go unreported, since they mean that nobody is there to read them.
    fn leave() {
        let _ = execute!(
            io::stdout(),
            SetAttribute(Attribute::Reset),
            DisableBracketedPaste,
            LeaveAlternateScreen,
            cursor::Show
        );
        let _ = terminal::disable_raw_mode();
    }

    pub fn area() -> Rect {
        // A serial line, or a pseudo-terminal that nobody has sized, reports 0.
        let (columns, rows) = terminal::size()
            .ok()
            .filter(|size| size.0 > 0 && size.1 > 0)
            .unwrap_or((80, 24));
        Rect::new(0, 0, columns.min(1000), rows.min(500))
    }

    /// Has the next frame written in full.
    pub fn forget(&mut self) {
        self.shown = None;
    }

    /// Writes what differs from the last frame, and not a byte if nothing does.
    pub fn show(&mut self, frame: Buffer) -> io::Result<()> {
        let mut bytes = Vec::new();
        let shown = match self.shown.take().filter(|shown| shown.area == frame.area) {
            Some(shown) => shown,
            None => execute!(bytes, Clear(ClearType::All)).map(|()| Buffer::empty(frame.area))?,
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
        out.write_all(&bytes).and_then(|()| out.flush())
    }

    pub fn copy(text: &str) -> io::Result<()> {
        execute!(io::stdout(), CopyToClipboard::to_clipboard_from(text))
    }

    /// Stops as Ctrl-Z would have, and returns when the shell resumes the program.
    pub fn suspend(&mut self) -> io::Result<()> {
        Self::leave();
        if rustix::termios::tcgetpgrp(io::stdin()) == Ok(process::getpgrp()) {
            process::kill_current_process_group(Signal::TSTP)?;
        } else {
            process::kill_process(process::getpid(), Signal::TSTP)?;
        }
        self.enter()
    }

    /// Lends the terminal to the user's editor.
    pub fn edit(&mut self, path: &Path) -> Result<()> {
        let chosen = ["EDITOR", "VISUAL"]
            .into_iter()
            .filter_map(|name| std::env::var(name).ok())
            .find(|e| !e.is_empty());
        let editor = chosen.unwrap_or_else(|| "vi".into());
        Self::leave();
        // The shell reads an editor with options, and the path reaches it as one word.
        let mut command = Command::new("/bin/sh");
        let status = std::path::absolute(path).and_then(|path| {
            command
                .args(["-c", &format!("{editor} \"$1\""), "sh"])
                .arg(path)
                .status()
        });
        match self
            .enter()
            .and(status)
            .map_err(|cause| Error::failure(format!("cannot run `{editor}`: {cause}")))?
        {
            status if status.code() == Some(127) => {
                refuse!("there is no editor `{editor}`; set $EDITOR to yours")
            }
            _ => Ok(()),
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        Self::leave();
    }
}

/// crossterm writes the sixteen basic colours as 256-colour codes, and underline colours, which a
/// terminal of sixteen colours does not know.
fn with_basic_colors(frame: &str) -> String {
    let mut parts = frame.split("\x1b[");
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (codes, rest) = part.split_at(
            part.find(|c: char| !c.is_ascii_digit() && c != ';')
                .unwrap_or(0),
        );
        let mut codes = codes.to_owned();
        if let Some(after) = rest.strip_prefix('m').filter(|_| codes == "59") {
            text += after;
            continue;
        }
        for color in (0..8).filter(|_| rest.starts_with('m')) {
            codes = codes.replace(&format!("38;5;{color}"), &format!("3{color}"));
        }
        text.extend(["\x1b[", &codes, rest]);
    }
    text
}

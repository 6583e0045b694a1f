//! Results on a terminal: how much room there is, and pictures in place of tables.

use std::io::{self, IsTerminal};

use multistab_core::Note;
#[cfg(feature = "explorer")]
use multistab_core::Result;

use super::advice::with_advice;
#[cfg(feature = "explorer")]
use crate::output::figure::Panel;
use crate::output::screen::Screen;

/// The size of a terminal that does not tell its own.
const USUAL_WIDTH: usize = 80;
const USUAL_HEIGHT: usize = 24;
/// The lines of the command, and of the next prompt.
const PROMPT_LINES: usize = 2;

/// The room on standard output, if that is a terminal.
pub(super) fn detect() -> Option<Screen> {
    let out = io::stdout();
    if !out.is_terminal() {
        return None;
    }
    let (width, height) = match rustix::termios::tcgetwinsize(&out) {
        Ok(size) if size.ws_col > 0 && size.ws_row > 0 => (size.ws_col.into(), size.ws_row.into()),
        _ => (USUAL_WIDTH, USUAL_HEIGHT),
    };
    Some(Screen {
        width,
        height: height.saturating_sub(PROMPT_LINES),
        keeps_rows: false,
        whole_result: "--format table, or a pipe, gives everything.",
    })
}

/// The room that is left if these notes are to stay in view.
pub(super) fn below_notes(screen: Screen, notes: &[Note]) -> Screen {
    notes.iter().fold(screen, |screen, note| {
        screen.below(&format!(
            "note: {}",
            with_advice(&note.to_string(), note.hint())
        ))
    })
}

/// Prints some lines, a picture below them, and how to get its numbers.
#[cfg(feature = "explorer")]
pub(super) fn print_picture(mut screen: Screen, lines: &[String], panels: &[Panel]) -> Result<()> {
    const ADVICE: &str = "--format table gives the numbers, and --output FILE.svg a figure.";

    super::console::print(|out| {
        for line in lines {
            screen = screen.write(line, out)?;
        }
        let picture = crate::tui::picture(panels, screen.width, screen.below(ADVICE).height);
        out.write_all(picture.as_bytes())?;
        screen.write(ADVICE, out).map(drop)
    })
}

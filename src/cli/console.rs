//! Standard output for results, and standard error for progress and remarks.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use multistab_core::query::Progress;
use multistab_core::text::printable;
use multistab_core::{Control, Error, Note, Result};
use serde::Serialize;

use super::advice::with_advice;
use crate::output::figure::Figure;

const BUFFER_SIZE: usize = 1 << 16;
/// Work that ends sooner than this shows no progress.
const QUIET_TIME: Duration = Duration::from_millis(400);
const BAR_INTERVAL: Duration = Duration::from_millis(200);
const LOG_INTERVAL: Duration = Duration::from_secs(30);
const BAR_STEPS: u64 = 1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, clap::ValueEnum)]
pub(super) enum Format {
    #[default]
    Table,
    Json,
    Csv,
}

/// Writes to standard output. A reader that has gone, as `head` does, is no error.
pub(super) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_SIZE, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::failure(format!("cannot write the result: {cause}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn print_text(text: &str) -> Result<()> {
    print(|out| out.write_all(text.as_bytes()))
}

pub(super) fn print_json(value: &impl Serialize) -> Result<()> {
    print(|out| {
        // serde_json writes in tiny pieces, which a buffer of a known type takes far faster.
        let mut out = BufWriter::with_capacity(BUFFER_SIZE, out);
        serde_json::to_writer(&mut out, value)?;
        writeln!(out)?;
        out.flush()
    })
}

/// Writes a line to standard error. That nobody reads it is no reason to withhold a result.
pub(super) fn tell(message: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(message));
}

pub(super) fn note(message: impl std::fmt::Display) {
    tell(&format!("note: {message}"));
}

pub(super) fn print_notes(notes: &[Note]) {
    for one in notes {
        note(with_advice(&one.to_string(), one.hint()));
    }
}

/// Writes a figure, and says what it could not draw.
pub(super) fn save_figure(figure: &Figure, path: &Path) -> Result<()> {
    if let Some(warning) = figure.save(path)? {
        note(warning);
    }
    Ok(())
}

/// Shows the progress of work that takes more than a moment.
pub(super) fn with_progress<T>(control: &Control, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let (running, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut display = ProgressDisplay::new();
            let mut pause = QUIET_TIME;
            while finished.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                pause = BAR_INTERVAL;
                if let Some(progress) = control.progress() {
                    display.show(progress);
                }
            }
            display.clear();
        });
        // Dropping the sender ends the display.
        let _running = running;
        work()
    })
}

/// A bar on a terminal, and elsewhere a line now and then.
struct ProgressDisplay {
    bar: Option<ProgressBar>,
    last_line: Instant,
}

impl ProgressDisplay {
    fn new() -> Self {
        Self {
            bar: None,
            last_line: Instant::now(),
        }
    }

    fn show(&mut self, progress: Progress) {
        if io::stderr().is_terminal() {
            let bar = self.bar.get_or_insert_with(new_bar);
            bar.set_position((BAR_STEPS as f64 * progress.share()) as u64);
            bar.set_message(progress.to_string());
        } else if self.last_line.elapsed() >= LOG_INTERVAL {
            tell(&progress.to_string());
            self.last_line = Instant::now();
        }
    }

    fn clear(self) {
        if let Some(bar) = self.bar {
            bar.finish_and_clear();
        }
    }
}

fn new_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("[{bar:24}] {wide_msg}");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(BAR_STEPS).with_style(style.progress_chars("=> "))
}

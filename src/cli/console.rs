//! Standard output for results, and standard error for progress and remarks.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use multistab_core::query::Progress;
use multistab_core::text::printable;
use multistab_core::{Control, Error, Result};
use serde::Serialize;

use super::caller::{Caller, Forms};
use super::common::{Choices, Common};
use super::screen;
use crate::snapshot::{Origin, Snapshot};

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

pub(super) fn write_json(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    // serde_json writes in tiny pieces, which a buffer of a known type takes far faster.
    let mut out = BufWriter::with_capacity(BUFFER_SIZE, out);
    serde_json::to_writer(&mut out, value)?;
    writeln!(out)?;
    out.flush()
}

/// Writes a line to standard error. That nobody reads it is no reason to withhold a result.
pub(super) fn tell(message: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(message));
}

/// The caller whose results are printed.
#[derive(Default)]
pub(super) struct Shell {
    control: Control,
}

impl Caller for Shell {
    fn control(&self) -> &Control {
        &self.control
    }

    fn owns_process(&self) -> bool {
        true
    }

    /// Says how it read a file of weights, or how it could.
    fn open(&self, path: &Path, choices: &Choices) -> Result<Snapshot> {
        let opened = choices.open(path, self);
        let (snapshot, origin) = opened.map_err(|error| choices.with_commands(error, path))?;
        if let Origin::Imported(_, summary) = origin {
            tell(&summary);
        }
        Ok(snapshot)
    }

    fn tell(&self, line: &str) {
        tell(line);
    }

    fn show(&self, answer: Box<dyn Forms>, options: &Common) -> Result<()> {
        match options.format() {
            Format::Json => return print(|out| answer.write_json(out)),
            Format::Csv => return print(|out| answer.table().write_csv(out)),
            Format::Table => {}
        }
        let room = options
            .screen()
            .map(|room| screen::below_notes(room, &answer.notes()));
        #[cfg(feature = "explorer")]
        if let Some(room) = room
            && let Some((lines, panels)) = answer.picture()
        {
            return screen::print_picture(room, &lines, &panels);
        }
        if let Some(abridgement) = answer.abridgement() {
            tell(&format!("note: {abridgement}"));
        }
        print(|out| match room {
            Some(room) => answer.write_fitted(room, out),
            None => answer.write_text(out),
        })
    }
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

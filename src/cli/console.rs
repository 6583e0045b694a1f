//! Standard output for results, and standard error for progress and remarks.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::text::printable;

/// Writes to standard output. A reader that has gone, as `head` does, is no error.
pub(super) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::failure(format!("cannot write the result: {cause}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn print_json(value: &impl Serialize) -> Result<()> {
    print(|out| {
        // serde_json writes in tiny pieces, which a buffer of a known type takes far faster.
        let mut out = BufWriter::with_capacity(1 << 16, out);
        serde_json::to_writer(&mut out, value)?;
        writeln!(out).and_then(|()| out.flush())
    })
}

/// Writes a line to standard error. That nobody reads it is no reason to withhold a result.
pub(super) fn tell(message: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(message));
}

pub(super) fn note(message: impl std::fmt::Display) {
    tell(&format!("note: {message}"));
}

/// Shows the progress of work that takes more than a moment: as a bar on a terminal, and else as a
/// line every half minute.
pub(super) fn with_progress<T>(control: &Control, work: impl FnOnce() -> T) -> T {
    let (running, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut bar = None;
            let mut logged = Instant::now();
            let mut pause = Duration::from_millis(400);
            while finished.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                pause = Duration::from_millis(200);
                let Some(progress) = control.progress() else {
                    continue;
                };
                if io::stderr().is_terminal() {
                    let style = ProgressStyle::with_template("[{bar:24}] {wide_msg}")
                        .unwrap_or(ProgressStyle::default_bar());
                    let bar = bar.get_or_insert_with(|| {
                        ProgressBar::new(1000).with_style(style.progress_chars("=> "))
                    });
                    bar.set_position((1000.0 * progress.share()) as u64);
                    bar.set_message(progress.to_string());
                } else if logged.elapsed().as_secs() >= 30 {
                    tell(&progress.to_string());
                    logged = Instant::now();
                }
            }
            bar.iter().for_each(ProgressBar::finish_and_clear);
        });
        let _until_done = running;
        work()
    })
}

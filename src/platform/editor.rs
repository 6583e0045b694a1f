//! Running the user's text editor.

use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};
use std::{io, thread};

use multistab_core::{Error, Result, refuse};
use rustix::process::{self, Pid, Signal};

/// The variables that name the editor, in the order in which git and others ask them.
const VARIABLES: [&str; 2] = ["VISUAL", "EDITOR"];
const DEFAULT_EDITOR: &str = "vi";
/// The shell's exit status for a command that does not exist.
const COMMAND_NOT_FOUND: i32 = 127;
/// Short enough that nobody notices the wait after leaving the editor.
const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// How long an editor that is told to end gets to save its state and restore the terminal.
const GRACE_TIME: Duration = Duration::from_millis(500);

/// How a visit to the editor has ended, if the editor did not fail.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum EditorEnd {
    Finished,
    /// By a hangup or a signal. The file holds what the user has saved so far.
    CutOff,
}

/// Opens a file in the editor, and waits until that ends or `must_stop`.
pub(crate) fn edit(path: &Path, must_stop: impl Fn() -> bool) -> Result<EditorEnd> {
    let editor = command_line();
    let failure = |cause| Error::failure(format!("cannot run `{editor}`: {cause}"));
    let mut child = start(&editor, path).map_err(failure)?;
    let status = wait(&mut child, &must_stop).map_err(failure)?;
    let Some(status) = status else {
        terminate(&mut child);
        return Ok(EditorEnd::CutOff);
    };
    if status.success() {
        return Ok(EditorEnd::Finished);
    }
    // The signal that stops this program has often ended the editor first.
    if must_stop() || status.signal().is_some() {
        return Ok(EditorEnd::CutOff);
    }
    if status.code() == Some(COMMAND_NOT_FOUND) {
        refuse!("there is no editor `{editor}`; set $VISUAL or $EDITOR to yours");
    }
    Err(Error::failure(format!("`{editor}` failed with {status}")))
}

fn command_line() -> String {
    VARIABLES
        .into_iter()
        .filter_map(|name| std::env::var(name).ok())
        .find(|value| !value.trim().is_empty())
        .unwrap_or_else(|| DEFAULT_EDITOR.into())
}

/// Starts the editor through the shell, which splits its options and passes the path as one word.
fn start(editor: &str, path: &Path) -> io::Result<Child> {
    let path = std::path::absolute(path)?;
    // Ctrl-C reaches the shell too. That makes way for a simple command, and outlives any other.
    let is_simple = !editor.contains([';', '&', '|', '=', '(', '\n']);
    let prelude = if is_simple {
        "exec"
    } else {
        "trap : INT QUIT;"
    };
    Command::new("/bin/sh")
        .args(["-c", &format!("{prelude} {editor} \"$1\""), "sh"])
        .arg(path)
        .spawn()
}

/// The child's status, or `None` if it is still running when it is time to `give_up`.
fn wait(child: &mut Child, give_up: impl Fn() -> bool) -> io::Result<Option<ExitStatus>> {
    loop {
        let status = child.try_wait()?;
        if status.is_some() || give_up() {
            return Ok(status);
        }
        thread::sleep(POLL_INTERVAL);
    }
}

/// Asks the editor to end. Errors are ignored, since the user's work is rescued either way.
fn terminate(child: &mut Child) {
    let _ = process::kill_process(Pid::from_child(child), Signal::TERM);
    let deadline = Instant::now() + GRACE_TIME;
    let _ = wait(child, || Instant::now() > deadline);
}

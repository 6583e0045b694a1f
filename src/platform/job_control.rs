//! Suspending the program, as Ctrl-Z does in a shell.

use std::io;

use rustix::process::{self, Signal};

/// Whether a shell could resume the program. Under `ssh -t HOST multistab` none can, and the
/// program is then in the process group of its session's leader.
pub(crate) fn can_suspend() -> bool {
    process::getsid(None) != Ok(process::getpgrp())
}

/// Sends SIGTSTP as the terminal would for Ctrl-Z, which also reaches a script that has started us.
pub(crate) fn request_suspension() -> io::Result<()> {
    if rustix::termios::tcgetpgrp(io::stdin()) == Ok(process::getpgrp()) {
        process::kill_current_process_group(Signal::TSTP)?;
    } else {
        process::kill_process(process::getpid(), Signal::TSTP)?;
    }
    Ok(())
}

/// Stops a program that catches SIGTSTP, and returns when it is resumed.
pub(crate) fn suspend() -> io::Result<()> {
    signal_hook::low_level::raise(Signal::STOP.as_raw())
}

//! Suspending the program, as Ctrl-Z does in a shell.
//!
//! In a container, a session or a process group whose leader is outside has the ID 0. The IDs come
//! from nix, since rustix takes them to be positive.

use std::io;

use nix::unistd::{getpgrp, getsid, tcgetpgrp};
use rustix::process::{self, Signal};

/// Whether a shell could resume the program. Under `ssh -t HOST multistab` none can, and the
/// program is then in the process group of its session's leader. If both IDs are 0, it cannot
/// be told whether that is the case, and the answer is no.
pub(crate) fn can_suspend() -> bool {
    getsid(None) != Ok(getpgrp())
}

/// Sends SIGTSTP as the terminal would for Ctrl-Z, which also reaches a script that has started us.
pub(crate) fn request_suspension() -> io::Result<()> {
    if tcgetpgrp(io::stdin()) == Ok(getpgrp()) {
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

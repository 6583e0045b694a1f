//! Signals that end a command.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use multistab_core::{Control, Error, Result};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};

/// Makes these signals cancel the work, so that it can be saved, in place of ending the process.
pub(crate) fn cancel_on_termination(control: &Control) -> Result<()> {
    // Schedulers warn of a time limit with the last three.
    let mut signals = vec![SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU];
    if !ignores_hangups() {
        signals.push(SIGHUP);
    }
    for signal in signals {
        catch(signal, control.flag())?;
    }
    Ok(())
}

/// Makes a write past `ulimit -f` fail as on a full disk, in place of ending the process.
pub(crate) fn survive_file_size_limit() -> Result<()> {
    catch(SIGXFSZ, Arc::default())
}

fn catch(signal: i32, flag: Arc<AtomicBool>) -> Result<()> {
    signal_hook::flag::register(signal, flag)
        .map_err(|cause| Error::failure(format!("cannot catch signals: {cause}")))?;
    Ok(())
}

/// Whether the process was started to outlive its terminal, as by `nohup`.
fn ignores_hangups() -> bool {
    match ignored_signals() {
        Some(mask) => mask & (1 << (SIGHUP - 1)) != 0,
        // `nohup` always takes standard error off the terminal.
        None => !io::stderr().is_terminal(),
    }
}

/// A mask with bit `n - 1` set if signal `n` is ignored. Only Linux tells.
fn ignored_signals() -> Option<u128> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status
        .lines()
        .find_map(|line| line.strip_prefix("SigIgn:"))?;
    u128::from_str_radix(mask.trim(), 16).ok()
}

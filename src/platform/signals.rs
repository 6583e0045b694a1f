//! Signals that end a command.

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::base::control::Control;
use crate::base::error::{Error, Result};

/// Makes these signals cancel the work, so that it can be saved, in place of ending the process.
pub(crate) fn cancel_on_termination(control: &Control) -> Result<()> {
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, control.flag())
            .map_err(|cause| Error::failure(format!("cannot catch signals: {cause}")))?;
    }
    Ok(())
}

//! When a long run saves its work on the way: soon at first, and then ever more rarely.

use std::time::{Duration, Instant};

use multistab_core::Result;

use super::console::tell;

const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

pub(super) struct Checkpoints {
    last: Instant,
    pause: Duration,
}

impl Checkpoints {
    pub fn new() -> Self {
        Self {
            last: Instant::now(),
            pause: FIRST_PAUSE,
        }
    }

    /// Calls `save` if it is time. A failure is only a warning, since the next save may succeed.
    pub fn if_due(&mut self, save: impl FnOnce() -> Result<()>) {
        if self.last.elapsed() < self.pause {
            return;
        }
        if let Err(error) = save() {
            tell(&format!("warning: no checkpoint: {error}"));
        }
        self.last = Instant::now();
        self.pause = (2 * self.pause).min(LONGEST_PAUSE);
    }
}

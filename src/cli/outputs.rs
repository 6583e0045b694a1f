//! The files that a command writes must not replace its input, each other, or other work.

use std::path::Path;

use multistab_core::{Result, refuse};

use crate::platform::files;
use crate::snapshot::Contents;

/// A file to write, and the flag that names it.
#[derive(Clone, Copy)]
pub(super) struct Output<'a> {
    pub flag: &'static str,
    pub path: &'a Path,
}

impl Output<'_> {
    /// Fails if a figure or a table cannot go here, or would destroy work.
    pub fn check_export(self, input: &Path) -> Result<()> {
        Contents::Other
            .check_write(self.path, Some(input))
            .map_err(|error| error.within(self.flag))
    }

    pub fn check_apart_from(self, other: Self) -> Result<()> {
        if files::is_same_file(self.path, other.path) {
            refuse!(
                "{} and {} both lead to {}; give each a file of its own",
                self.flag,
                other.flag,
                self.path.display()
            );
        }
        Ok(())
    }
}

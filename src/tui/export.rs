//! What a page offers to export.

use std::path::Path;

use crate::base::control::Control;
use crate::base::error::Result;

/// Writes a file, and returns a note to append to "Wrote FILE".
type Writer = dyn Fn(&Path, &Control) -> Result<String> + Send + Sync;

pub(super) struct Export {
    /// The end of the suggested file name.
    pub name: &'static str,
    /// What a PNG or SVG file would show.
    pub picture: &'static str,
    /// What a CSV file would hold.
    pub table: &'static str,
    pub write: Box<Writer>,
}

pub(super) fn is_table(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("csv"))
}

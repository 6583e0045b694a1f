//! What a page offers to export.

use std::path::Path;

use multistab_core::{Control, Network, Result};

use crate::output::figure::Encoding;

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

/// A warning if a picture at this path cannot show all the names of the network.
pub(super) fn font_warning(network: &Network, path: &Path) -> Option<String> {
    let encoding = Encoding::of(path).ok()?;
    let mut names = network.name().to_owned();
    names.extend(network.stimulus_names());
    for population in network.populations() {
        names += &population.name;
        names.extend(population.names.iter().map(String::as_str));
    }
    encoding.font_warning(&names)
}

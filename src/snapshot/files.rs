//! Opening whatever file a user names, and saving snapshots.

use std::path::{Path, PathBuf};

use super::format;
use super::results::Results;
use super::work::Snapshot;
use crate::base::error::{Result, refuse};
use crate::base::text;
use crate::import;
use crate::network::{BUNDLED, Network};
use crate::platform::files;
use crate::sampling::Tally;

const TABLE_ENDINGS: [&str; 4] = ["csv", "tsv", "txt", "dat"];

/// Where a network came from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Origin {
    Bundled,
    File(PathBuf),
    Snapshot(PathBuf),
    /// With the importer's summary.
    Imported(PathBuf, String),
}

impl Snapshot {
    /// Opens a network file, a snapshot, a table of weights, or a bundled network of this name.
    pub fn open(path: &Path, import_options: &import::Options) -> Result<(Self, Origin)> {
        let name = path.display().to_string();
        if let Some(network) = bundled(path, &name)? {
            return Ok((Self::of(network), Origin::Bundled));
        }
        if is_table(path) {
            let imported = import::import(path, import_options)?;
            let network = Network::parse(&imported.toml, &name)?;
            return Ok((
                Self::of(network),
                Origin::Imported(path.into(), imported.summary),
            ));
        }
        let source = text::read(path)?;
        if format::is_snapshot(&source) {
            return Ok((format::read(&source, &name)?, Origin::Snapshot(path.into())));
        }
        Ok((
            Self::of(Network::parse(&source, &name)?),
            Origin::File(path.into()),
        ))
    }

    /// Writes the snapshot with this tally, which may be further along than its own.
    pub fn save(&self, path: &Path, tally: Option<&Tally>, results: Option<Results>) -> Result<()> {
        files::write(path, format::write(self, tally, results)?.as_bytes())
    }

    /// Fails if a snapshot could not go to this path, or would replace a file that is none.
    pub fn check_destination(path: &Path) -> Result<()> {
        if is_filled(path) && !Self::is_at(path) {
            refuse!(
                "{} exists and is not a snapshot, so it is left alone; choose another name",
                path.display()
            );
        }
        files::check_writable(path)
    }

    /// Whether this path leads to a snapshot, whole or not.
    pub fn is_at(path: &Path) -> bool {
        is_filled(path) && text::read(path).is_ok_and(|source| format::is_snapshot(&source))
    }
}

/// Whether this is a regular file with something in it.
pub(super) fn is_filled(path: &Path) -> bool {
    path.metadata()
        .is_ok_and(|file| file.is_file() && file.len() > 0)
}

/// The bundled network that a path means, if no file has its name.
fn bundled(path: &Path, name: &str) -> Result<Option<Network>> {
    if path.exists() && !path.is_dir() {
        return Ok(None);
    }
    if let Ok(network) = Network::bundled(name) {
        return Ok(Some(network));
    }
    let is_bare_name = path.extension().is_none() && path.components().count() == 1;
    if is_bare_name && !path.is_dir() {
        let suggestion = text::suggest(name, BUNDLED.map(|(name, _)| name));
        refuse!("`{name}` is neither a file nor a bundled network; {suggestion}");
    }
    Ok(None)
}

/// Whether a file has the ending of a table, and is not a network or a snapshot all the same.
fn is_table(path: &Path) -> bool {
    let ending = path
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    if !TABLE_ENDINGS.contains(&ending.as_str()) {
        return false;
    }
    let has_population = |source: String| source.contains("[[population]]");
    !(path.is_file() && text::read(path).is_ok_and(has_population))
}

//! Saved work: one TOML file with the network, the settings, the view, the results and the tallies.
//! `docs/snapshots.md` describes the format.

mod format;
mod merge;
mod view;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use format::Results;
pub(crate) use merge::merge;
pub(crate) use view::{AxisView, Shown, Sort, Tab, View};

use crate::base::error::{Result, refuse};
use crate::base::text;
use crate::import;
use crate::network::{BUNDLED, Network};
use crate::platform::files;
use crate::report::Settings;
use crate::sampling::Tally;

/// A network and all that has been done with it. Any network opens as one, with nothing done yet.
#[derive(Debug, Clone)]
pub(crate) struct Snapshot {
    pub network: Arc<Network>,
    pub settings: Settings,
    pub view: View,
    /// For `settings.stimuli` and `settings.seed`.
    pub tally: Option<Tally>,
    /// Into how many shards the realizations were split, if they were.
    pub shards: Option<u32>,
    /// Whether the network holds edits that no network file has.
    pub is_edited: bool,
}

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
    pub fn of(network: impl Into<Arc<Network>>) -> Self {
        let network = network.into();
        let settings = Settings::new(network.stimulus_values());
        Self {
            network,
            settings,
            view: View::default(),
            tally: None,
            shards: None,
            is_edited: false,
        }
    }

    /// Opens a network file, a snapshot, a table of weights, or a bundled network of this name.
    pub fn open(path: &Path) -> Result<(Self, Origin)> {
        let name = path.display().to_string();
        if !path.exists() || path.is_dir() {
            if let Ok(network) = Network::bundled(&name) {
                return Ok((Self::of(network), Origin::Bundled));
            } else if path.extension().is_none() && path.components().count() == 1 && !path.is_dir()
            {
                refuse!(
                    "`{name}` is neither a file nor a bundled network; {}",
                    text::suggest(&name, BUNDLED.map(|(name, _)| name))
                );
            }
        }
        let ending = path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        if ["csv", "tsv", "txt", "dat"].contains(&ending.as_str()) && !is_toml(path) {
            let imported = import::import(path, &import::Options::default())?;
            return Ok((
                Self::of(Network::parse(&imported.toml, &name)?),
                Origin::Imported(path.into(), imported.summary),
            ));
        }
        let source = text::read(path)?;
        Ok(if format::is_snapshot(&source) {
            (format::read(&source, &name)?, Origin::Snapshot(path.into()))
        } else {
            (
                Self::of(Network::parse(&source, &name)?),
                Origin::File(path.into()),
            )
        })
    }

    /// Writes the snapshot with this tally, which may be further along than its own.
    pub fn save(&self, path: &Path, tally: Option<&Tally>, results: Option<Results>) -> Result<()> {
        files::write(path, format::write(self, tally, results)?.as_bytes())
    }

    /// Fails if a snapshot could not go to this path, or would replace a file that is none.
    pub fn check_destination(path: &Path) -> Result<()> {
        let is_filled = path
            .metadata()
            .is_ok_and(|file| file.is_file() && file.len() > 0);
        if is_filled && !text::read(path).is_ok_and(|old| format::is_snapshot(&old)) {
            refuse!(
                "{} exists and is not a snapshot, so it is left alone; choose another name",
                path.display()
            );
        }
        files::check_writable(path)
    }
}

/// Whether a file with the ending of a table is a network or a snapshot all the same.
fn is_toml(path: &Path) -> bool {
    path.is_file() && text::read(path).is_ok_and(|source| source.contains("[[population]]"))
}

#[cfg(test)]
mod tests;

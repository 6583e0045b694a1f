//! Where work goes when the explorer is cut off, and how it is found again.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::shelf::PRECIOUS;
use super::work::ExplorerState;
use crate::base::error::{Error, Result};
use crate::base::number::duration;
use crate::platform::files::slug;
use crate::sampling::Tally;
use crate::snapshot::Snapshot;

const WORTH_A_FILE: Duration = Duration::from_millis(500);
const ENDING: &str = ".rescued.toml";
/// Marks the name of a tally that was not on the screen.
const SHELVED: &str = ".shelved-";

/// A folder in the user's state directory.
pub(super) struct RecoveryDir(pub Option<PathBuf>);

impl RecoveryDir {
    pub fn find(var: impl Fn(&str) -> Option<String>) -> Self {
        let folder = |name: &str| {
            var(name)
                .map(PathBuf::from)
                .filter(|path| path.is_absolute())
        };
        let state = folder("XDG_STATE_HOME").or_else(|| Some(folder("HOME")?.join(".local/state")));
        Self(state.map(|state| state.join("multistab")))
    }

    /// Saves whatever is worth a file, and says where each went.
    pub fn keep(&self, work: &ExplorerState) -> Vec<Result<PathBuf>> {
        let shelved = work
            .shelf
            .unsaved_beyond(work.unsaved_time.clamp(WORTH_A_FILE, PRECIOUS))
            .zip(1..);
        let mut kept = Vec::from_iter(shelved.map(|(one, number)| {
            self.save(
                one.snapshot.clone(),
                Some(&one.tally),
                one.unsaved_time,
                &format!("{SHELVED}{number}"),
            )
        }));
        // What is on the screen comes last, since the newest file is offered first.
        if work.document.is_edited() || work.unsaved_time > WORTH_A_FILE {
            let mut snapshot = work.snapshot();
            snapshot.is_edited = work.document.is_edited();
            let file = work
                .document
                .path()
                .and_then(|path| std::path::absolute(path).ok());
            snapshot.view.file = file.and_then(|path| path.to_str().map(String::from));
            kept.push(self.save(
                snapshot,
                work.tally.get().map(|tally| &**tally),
                work.unsaved_time,
                "",
            ));
        }
        kept
    }

    /// Saves into the shelter or, failing that, into the working directory.
    fn save(
        &self,
        mut snapshot: Snapshot,
        tally: Option<&Tally>,
        unsaved: Duration,
        mark: &str,
    ) -> Result<PathBuf> {
        let now = SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .as_secs();
        let name = format!(
            "{}.{now}-{}{mark}{ENDING}",
            slug(snapshot.network.name()),
            std::process::id()
        );
        snapshot.view.unsaved_seconds = Some(unsaved.as_secs_f64().round() as u64);
        let save = |folder: &Path| {
            std::fs::create_dir_all(folder).map_err(|cause| Error::failure(cause.to_string()))?;
            let path = folder.join(&name);
            snapshot.save(&path, tally, None).map(|()| path)
        };
        self.0
            .as_deref()
            .and_then(|folder| save(folder).ok())
            .map_or_else(|| save(Path::new(".")), Ok)
    }

    /// The rescued files, newest first, each with a few words about it.
    pub fn list(&self) -> Vec<(PathBuf, String)> {
        let entries = self
            .0
            .iter()
            .filter_map(|folder| folder.read_dir().ok())
            .flatten()
            .flatten();
        let described = |entry: std::fs::DirEntry| {
            let written = entry.metadata().ok()?.modified().ok()?;
            let name = entry.file_name();
            let stem = name.to_str()?.strip_suffix(ENDING)?;
            let what = if stem.contains(SHELVED) {
                "earlier sampling of "
            } else {
                ""
            };
            let age = duration(written.elapsed().unwrap_or_default());
            Some((
                Reverse(written),
                entry.path(),
                format!("{what}{}, {age} ago", stem.split('.').next()?),
            ))
        };
        let mut found: Vec<_> = entries.filter_map(described).collect();
        found.sort();
        found
            .into_iter()
            .map(|(_, path, words)| (path, words))
            .collect()
    }
}

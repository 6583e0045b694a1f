//! Rescuing unsaved work when the explorer is cut off, and finding it at the next start.

use std::fs::{self, DirBuilder, DirEntry, Permissions};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use multistab_core::number::duration;
use multistab_core::{Error, Result};

use super::samples::LONG_RUN;
use super::state::ExplorerState;
use crate::platform::files::{self, slug};
use crate::snapshot::Snapshot;

/// Sampling is rescued once it has run this long.
const MIN_RESCUED_TIME: Duration = Duration::from_millis(500);
const SUFFIX: &str = ".rescued.toml";
/// Marks the name of a tally that was not on the screen.
const CACHED_MARK: &str = ".shelved-";
/// Rescued work is for its owner alone.
const FOLDER_MODE: u32 = 0o700;
const FILE_MODE: u32 = 0o600;

/// A file that an earlier run has rescued.
pub(super) struct RescuedFile {
    pub path: PathBuf,
    pub description: String,
    modified: SystemTime,
}

impl RescuedFile {
    fn of(entry: &DirEntry) -> Option<Self> {
        let modified = entry.metadata().ok()?.modified().ok()?;
        let name = entry.file_name();
        let stem = name.to_str()?.strip_suffix(SUFFIX)?;
        // Another explorer is still running, and keeps its edits there.
        if files::is_in_use(&entry.path()) {
            return None;
        }
        let network = stem.split('.').next()?;
        let prefix = if stem.contains(CACHED_MARK) {
            "earlier sampling of "
        } else {
            ""
        };
        let age = duration(modified.elapsed().unwrap_or_default());
        Some(Self {
            path: entry.path(),
            description: format!("{prefix}{network}, {age} ago"),
            modified,
        })
    }
}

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

    /// Closes the folder to other users, if it exists and its file system has permissions.
    pub fn make_private(&self) {
        if let Some(folder) = &self.0 {
            let _ = fs::set_permissions(folder, Permissions::from_mode(FOLDER_MODE));
        }
    }

    /// Saves unsaved edits and sampling, and returns the path of each file.
    pub fn rescue(&self, explorer: &ExplorerState) -> Vec<Result<PathBuf>> {
        let mut outcomes = Vec::new();
        // An earlier run is rescued if it is long, or longer than what is on the screen.
        let min_time = explorer
            .unsaved_sampling()
            .clamp(MIN_RESCUED_TIME, LONG_RUN);
        let runs = explorer
            .samples
            .others_unsaved(explorer.network(), min_time);
        for (run, number) in runs.zip(1..) {
            let mark = format!("{CACHED_MARK}{number}");
            outcomes.push(self.save(run.snapshot(), run.unsaved_time, &mark));
        }
        // What is on the screen comes last, since the newest file is offered first.
        let has_edits = explorer.document.is_edited() || explorer.broken_draft.is_some();
        if has_edits || explorer.unsaved_sampling() > MIN_RESCUED_TIME {
            let snapshot = with_unsaved_edits(explorer);
            outcomes.push(self.save(snapshot, explorer.unsaved_sampling(), ""));
        }
        outcomes
    }

    /// Saves into the recovery folder or, failing that, into the working directory.
    fn save(&self, mut snapshot: Snapshot, unsaved: Duration, mark: &str) -> Result<PathBuf> {
        let name = file_name(&snapshot, mark);
        snapshot.view.unsaved_seconds = Some(unsaved.as_secs_f64().round() as u64);
        let save = |folder: &Path| {
            create_folder(folder)?;
            let path = folder.join(&name);
            snapshot.save(&path, None)?;
            // The working directory is not private. A file is worth having even if this fails.
            let _ = fs::set_permissions(&path, Permissions::from_mode(FILE_MODE));
            Ok(path)
        };
        if let Some(folder) = &self.0
            && let Ok(path) = save(folder)
        {
            return Ok(path);
        }
        save(Path::new("."))
    }

    /// The rescued files, newest first.
    pub fn list(&self) -> Vec<RescuedFile> {
        let Some(Ok(entries)) = self.0.as_deref().map(Path::read_dir) else {
            return Vec::new();
        };
        let mut files: Vec<_> = entries
            .flatten()
            .filter_map(|entry| RescuedFile::of(&entry))
            .collect();
        files.sort_by(|a, b| {
            b.modified
                .cmp(&a.modified)
                .then_with(|| a.path.cmp(&b.path))
        });
        files
    }
}

/// What is on the screen, with all that is needed to go on editing it in a later run.
pub(super) fn with_unsaved_edits(explorer: &ExplorerState) -> Snapshot {
    let document = &explorer.document;
    let file = document
        .path()
        .and_then(|path| std::path::absolute(path).ok());
    let mut snapshot = explorer.snapshot();
    snapshot.is_edited = document.is_edited();
    snapshot.view.file = file.and_then(|path| path.to_str().map(String::from));
    snapshot.view.file_fingerprint = document.file_fingerprint();
    snapshot.view.draft = explorer.broken_draft.clone();
    snapshot
}

/// A name that no other run uses. The `mark` tells apart the files of one run.
pub(super) fn file_name(snapshot: &Snapshot, mark: &str) -> String {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    format!(
        "{}.{}-{}{mark}{SUFFIX}",
        slug(snapshot.network.name()),
        now.as_millis(),
        std::process::id()
    )
}

pub(super) fn create_folder(folder: &Path) -> Result<()> {
    DirBuilder::new()
        .recursive(true)
        .mode(FOLDER_MODE)
        .create(folder)
        .map_err(|cause| Error::failure(format!("cannot create {}: {cause}", folder.display())))
}

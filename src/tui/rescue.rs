//! Where work goes when the explorer is cut off, and how it is found again.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::work::Work;
use crate::error::{Error, Result};
use crate::files::slug;
use crate::number::duration;

/// A folder in the user's state directory.
pub(super) struct Shelter(pub Option<PathBuf>);

impl Shelter {
    pub fn find(var: impl Fn(&str) -> Option<String>) -> Self {
        let folder = |name: &str| var(name).map(PathBuf::from).filter(|path| path.is_absolute());
        let state = folder("XDG_STATE_HOME").or_else(|| Some(folder("HOME")?.join(".local/state")));
        Self(state.map(|state| state.join("multistab")))
    }

    /// Saves into the shelter or, failing that, into the working directory.
    pub fn keep(&self, work: &Work) -> Result<PathBuf> {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        let name = format!("{}.{now}-{}.rescued.toml", slug(work.network().name()), std::process::id());
        let mut snapshot = work.snapshot();
        snapshot.is_edited = work.document.is_edited();
        let file = work.document.path().and_then(|path| std::path::absolute(path).ok());
        snapshot.view.file = file.and_then(|path| path.to_str().map(String::from));
        let save = |folder: &Path| {
            std::fs::create_dir_all(folder).map_err(|cause| Error::failure(cause.to_string()))?;
            let path = folder.join(&name);
            snapshot.save(&path, work.tally.get().map(|tally| &**tally), None).map(|()| path)
        };
        self.0.as_deref().and_then(|folder| save(folder).ok()).map_or_else(|| save(Path::new(".")), Ok)
    }

    /// The rescued files, newest first, each with a few words about it.
    pub fn list(&self) -> Vec<(PathBuf, String)> {
        let entries = self.0.iter().filter_map(|folder| folder.read_dir().ok()).flatten().flatten();
        let described = |entry: std::fs::DirEntry| {
            let age = entry.metadata().ok()?.modified().ok()?.elapsed().unwrap_or_default();
            let name =
                entry.file_name().to_str()?.strip_suffix(".rescued.toml")?.split('.').next()?.to_owned();
            Some((age, entry.path(), format!("{name}, {} ago", duration(age))))
        };
        let mut found: Vec<_> = entries.filter_map(described).collect();
        found.sort();
        found.into_iter().map(|(_, path, words)| (path, words)).collect()
    }
}

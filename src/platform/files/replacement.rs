//! Putting new contents in a file's place: by an atomic rename, wherever that changes nothing else.

use std::cmp::Reverse;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::{access, paths, temporary};
use crate::base::error::{Result, refuse};

/// Labels the copy of the new contents that stands beside a file while that is overwritten.
const WHOLE: &str = "whole";

/// A write that is ready to go ahead. Dropping it leaves no trace.
pub(super) struct Replacement {
    file: NamedTempFile,
    target: PathBuf,
    /// The target, opened for writing, if a rename would split its hard links or change its access.
    in_place: Option<File>,
}

impl Replacement {
    /// `None` for a device or a pipe, which has no contents to protect.
    pub fn prepare(path: &Path) -> io::Result<Option<Self>> {
        let existing = match fs::metadata(path) {
            Ok(existing) => Some(existing),
            Err(cause) if cause.kind() == ErrorKind::NotFound => None,
            Err(cause) => return Err(cause),
        };
        if let Some(existing) = &existing {
            if existing.is_dir() {
                return Err(ErrorKind::IsADirectory.into());
            }
            // A file without a name can still be reached, as through /dev/stdout.
            if !existing.is_file() || existing.nlink() == 0 {
                return Ok(None);
            }
            if existing.permissions().readonly() {
                return Err(io::Error::other("the file is read-only"));
            }
        }

        let target = paths::follow_links(path)?;
        let file = temporary::create(&target)?;
        let mut in_place = None;
        if let Some(existing) = existing {
            let has_same_access = access::copy(&target, file.as_file())?;
            if !has_same_access || existing.nlink() > 1 {
                in_place = Some(File::options().write(true).open(&target)?);
            }
        }
        Ok(Some(Self {
            file,
            target,
            in_place,
        }))
    }

    pub fn commit(mut self, contents: &[u8]) -> io::Result<()> {
        temporary::fill(&mut self.file, contents)?;
        let Some(target_file) = self.in_place else {
            return temporary::persist(self.file, &self.target).map(drop);
        };
        // Overwriting can be cut short, so a whole copy stands beside the target until it is done.
        let copy = temporary::persist_beside(self.file, &self.target, WHOLE)?;
        if let Err(cause) = overwrite(target_file, contents) {
            let message = format!("{cause}; the new contents are in {}", copy.display());
            return Err(io::Error::other(message));
        }
        fs::remove_file(copy)
    }
}

fn overwrite(mut file: File, contents: &[u8]) -> io::Result<()> {
    // Two writers take turns, where the file system has locks.
    let _ = file.lock();
    file.set_len(0)?;
    file.write_all(contents)?;
    file.sync_all()
}

/// Fails if the overwriting of this file was cut short, and names the whole copy. What is left of a
/// network file may well be a valid network.
pub(crate) fn check_whole(path: &Path) -> Result<()> {
    if let Ok(Some(copy)) = find_whole_copy(path) {
        let (path, copy) = (path.display(), copy.display());
        refuse!(
            "{path} is cut off, since a save to it did not finish. The whole of it is in {copy}: \
             copy that over {path}, or delete it to use {path} as it is"
        );
    }
    Ok(())
}

/// The copy that starts with all that the file holds, and goes on. It may be named after any of the
/// file's hard links.
fn find_whole_copy(path: &Path) -> io::Result<Option<PathBuf>> {
    let target = paths::follow_links(path)?;
    let mut entries = paths::folder_of(&target)
        .read_dir()?
        .collect::<io::Result<Vec<_>>>()?;
    entries.sort_by_cached_key(|entry| {
        Reverse(entry.metadata().and_then(|file| file.modified()).ok())
    });
    for entry in entries {
        let copy = target.with_file_name(entry.file_name());
        let ending = copy.extension().unwrap_or_default().to_string_lossy();
        if ending.starts_with(WHOLE) && paths::is_same_file(&copy.with_extension(""), &target) {
            let (whole, part) = (fs::read(&copy)?, fs::read(&target)?);
            if whole.len() > part.len() && whole.starts_with(&part) {
                return Ok(Some(copy));
            }
        }
    }
    Ok(None)
}

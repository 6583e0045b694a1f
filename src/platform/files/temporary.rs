//! Temporary files beside their target, and the removal of those that killed runs leave behind.
//!
//! A temporary file is locked while it is in use. The system drops the lock when a process dies.

use std::fs::{self, DirEntry, File, Permissions, TryLockError};
use std::hash::BuildHasher;
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustc_hash::FxBuildHasher;
use tempfile::NamedTempFile;

use super::paths::folder_of;

const PREFIX: &str = ".multistab-";
const SUFFIX: &str = ".tmp";
/// The mode of any newly created file, before the umask is applied.
const NEW_FILE_MODE: u32 = 0o666;
/// No write takes this long. Age is the only evidence where a cluster's nodes do not share locks.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);

/// An empty file in the target's folder. It is deleted unless it is persisted.
pub(super) fn create(target: &Path) -> io::Result<NamedTempFile> {
    // A hash stands for the target's name, which may leave no room for a prefix.
    let name_hash = FxBuildHasher.hash_one(target.file_name());
    let prefix = format!("{PREFIX}{name_hash:016x}-");
    let folder = folder_of(target);
    remove_leftovers(folder, &prefix);
    loop {
        let file = tempfile::Builder::new()
            .prefix(&prefix)
            .suffix(SUFFIX)
            .permissions(Permissions::from_mode(NEW_FILE_MODE))
            .tempfile_in(folder)?;
        // Some file systems have no locks.
        let _ = file.as_file().lock();
        // Until it was locked, another process could take it for a leftover.
        if file.path().try_exists()? {
            return Ok(file);
        }
    }
}

/// Writes the contents, and waits until they are on disk.
pub(super) fn fill(file: &mut NamedTempFile, contents: &[u8]) -> io::Result<()> {
    file.write_all(contents)?;
    file.as_file().sync_all()
}

/// Renames the file to its target. It stays locked while it is open.
pub(super) fn persist(file: NamedTempFile, target: &Path) -> io::Result<File> {
    let file = file.persist(target)?;
    sync_folder(target)?;
    Ok(file)
}

/// Renames the file to the first free name of the form `TARGET.LABEL-N`, and returns that.
pub(super) fn persist_beside(
    mut file: NamedTempFile,
    target: &Path,
    label: &str,
) -> io::Result<PathBuf> {
    let mut number = 1;
    loop {
        let path = target.with_added_extension(format!("{label}-{number}"));
        match file.persist_noclobber(&path) {
            Ok(_) => {
                sync_folder(&path)?;
                return Ok(path);
            }
            Err(failure) if failure.error.kind() == ErrorKind::AlreadyExists => file = failure.file,
            Err(failure) => return Err(failure.error),
        }
        number += 1;
    }
}

/// Waits until a file's new name is on disk, so that a power cut cannot undo the rename.
fn sync_folder(file: &Path) -> io::Result<()> {
    let Err(cause) = File::open(folder_of(file)).and_then(|folder| folder.sync_all()) else {
        return Ok(());
    };
    match cause.kind() {
        // A folder may be writable but not readable, and some file systems cannot sync one.
        ErrorKind::PermissionDenied | ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
        _ => Err(cause),
    }
}

/// Removes the unused temporary files with this prefix, and old ones of any target. A failure here
/// is no reason to give up a write.
fn remove_leftovers(folder: &Path, own_prefix: &str) {
    let Ok(entries) = folder.read_dir() else {
        return;
    };
    for entry in entries.flatten() {
        let _ = remove_if_left_over(&entry, own_prefix);
    }
}

fn remove_if_left_over(entry: &DirEntry, own_prefix: &str) -> io::Result<()> {
    let name = entry.file_name();
    let name = name.to_string_lossy();
    if !name.starts_with(PREFIX) || !name.ends_with(SUFFIX) || !entry.file_type()?.is_file() {
        return Ok(());
    }
    let age = entry.metadata()?.modified()?.elapsed().unwrap_or_default();
    let is_old = age > ABANDONED_AFTER;
    if !is_old && !name.starts_with(own_prefix) {
        return Ok(());
    }
    let file = File::options().write(true).open(entry.path())?;
    let is_left_over = match file.try_lock() {
        Ok(()) => true,
        Err(TryLockError::WouldBlock) => false,
        Err(TryLockError::Error(_)) => is_old,
    };
    if is_left_over {
        fs::remove_file(entry.path())?;
    }
    Ok(())
}

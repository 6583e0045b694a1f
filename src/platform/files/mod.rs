//! Writing files so that a failure loses neither the old contents nor the new.
//!
//! ```text
//! replacement           putting new contents in a file's place, with its owner and permissions
//! temporary             temporary files and their leftovers
//! paths                 links, and names for files
//! ```

mod paths;
mod replacement;
mod temporary;
#[cfg(test)]
mod tests;

#[cfg(feature = "explorer")]
use std::fs::File;
#[cfg(feature = "explorer")]
use std::fs::TryLockError;
use std::fs::{self};
use std::io;
use std::path::{Path, PathBuf};

use multistab_core::{Error, Result};
pub(crate) use paths::is_same_file;
#[cfg(feature = "explorer")]
pub(crate) use paths::slug;
use replacement::Replacement;
pub(crate) use replacement::check_whole;

/// Replaces a file's contents. It keeps its owner, group and permissions, and every link to it.
pub(crate) fn write(path: &Path, contents: &[u8]) -> Result<()> {
    let written = match Replacement::prepare(path) {
        Ok(Some(replacement)) => replacement.commit(contents),
        Ok(None) => fs::write(path, contents),
        Err(cause) => Err(cause),
    };
    written.map_err(|cause| write_error(path, &cause))
}

/// Replaces a file of the program's own, which [`is_in_use`] until the handle is dropped or the
/// process dies.
#[cfg(feature = "explorer")]
pub(crate) fn write_and_hold(path: &Path, contents: &[u8]) -> Result<File> {
    let written = temporary::create(path).and_then(|mut file| {
        temporary::fill(&mut file, contents)?;
        temporary::persist(file, path)
    });
    written.map_err(|cause| write_error(path, &cause))
}

#[cfg(feature = "explorer")]
pub(crate) fn is_in_use(path: &Path) -> bool {
    File::open(path)
        .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

/// Fails now if [`write`] is bound to fail later.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    Replacement::prepare(path).map_err(|cause| write_error(path, &cause))?;
    Ok(())
}

/// Copies a file to the first free name of `FILE.kept-1`, `FILE.kept-2` and so on, and returns it.
pub(crate) fn keep_copy(path: &Path) -> Result<PathBuf> {
    copy_beside(path).map_err(|cause| {
        Error::failure(format!(
            "cannot keep a copy of {}, so it is left alone: {}",
            path.display(),
            reason(&cause)
        ))
    })
}

fn copy_beside(path: &Path) -> io::Result<PathBuf> {
    let original = paths::follow_links(path)?;
    let mut copy = temporary::create(&original)?;
    // The copy is as good under another owner.
    replacement::copy_access(&original, copy.as_file())?;
    temporary::fill(&mut copy, &fs::read(&original)?)?;
    temporary::persist_beside(copy, &original, "kept")
}

fn write_error(path: &Path, cause: &io::Error) -> Error {
    Error::failure(format!(
        "cannot write {}: {}",
        path.display(),
        reason(cause)
    ))
}

/// The cause without the name of any temporary file, which means nothing to the user.
fn reason(cause: &io::Error) -> String {
    let cause = cause.to_string();
    cause.split(" at path").next().unwrap_or_default().into()
}

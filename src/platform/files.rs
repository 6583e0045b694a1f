//! Atomic file writes: a failure leaves the old file intact.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::base::error::{Error, Result};

/// The mode of any newly created file, before the umask is applied.
const NEW_FILE_MODE: u32 = 0o666;

/// Replaces the file atomically, keeping its permissions and any symbolic link that leads to it.
pub(crate) fn write(path: &Path, contents: &[u8]) -> Result<()> {
    let written = match Replacement::prepare(path) {
        Ok(Some(replacement)) => replacement.commit(contents),
        Ok(None) => fs::write(path, contents),
        Err(cause) => Err(cause),
    };
    written.map_err(|cause| write_error(path, &cause))
}

/// Fails now if [`write`] is bound to fail later.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    Replacement::prepare(path).map_err(|cause| write_error(path, &cause))?;
    Ok(())
}

fn write_error(path: &Path, cause: &io::Error) -> Error {
    // The cause may go on to name the temporary file, which means nothing to the user.
    let cause = cause.to_string();
    let reason = cause.split(" at path").next().unwrap_or_default();
    Error::failure(format!("cannot write {}: {reason}", path.display()))
}

/// A temporary file in the target's directory. It is deleted unless it is committed.
struct Replacement {
    file: NamedTempFile,
    target: PathBuf,
}

impl Replacement {
    /// `None` for a device or a pipe, which must be written in place.
    fn prepare(path: &Path) -> io::Result<Option<Self>> {
        let existing = fs::metadata(path).ok();
        if let Some(existing) = &existing {
            if existing.is_dir() {
                return Err(io::ErrorKind::IsADirectory.into());
            }
            if !existing.is_file() {
                return Ok(None);
            }
            if existing.permissions().readonly() {
                return Err(io::Error::other("the file is read-only"));
            }
        }
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let directory = target.parent().unwrap_or(&target);
        let file = tempfile::Builder::new()
            .prefix(".multistab-")
            .permissions(Permissions::from_mode(NEW_FILE_MODE))
            .tempfile_in(directory)?;
        if let Some(existing) = existing {
            file.as_file().set_permissions(existing.permissions())?;
        }
        Ok(Some(Self { file, target }))
    }

    /// Writes the contents to disk, and renames the file to its target.
    fn commit(mut self, contents: &[u8]) -> io::Result<()> {
        self.file.write_all(contents)?;
        self.file.as_file().sync_all()?;
        self.file.persist(self.target)?;
        Ok(())
    }
}

/// A name made of letters, digits and dashes, for a file about something with this title.
pub(crate) fn slug(title: &str) -> String {
    const MAX_CHARS: usize = 40;

    let words: Vec<&str> = title
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    if words.is_empty() {
        return "network".into();
    }
    let slug = words.join("-").to_lowercase();
    slug.chars().take(MAX_CHARS).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn links_and_permissions_survive_and_failures_leave_no_trace() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("file");
        let link = folder.path().join("link");
        write(&file, b"old").unwrap();
        fs::set_permissions(&file, Permissions::from_mode(0o640)).unwrap();
        std::os::unix::fs::symlink(&file, &link).unwrap();
        write(&link, b"new").unwrap();
        assert_eq!(
            fs::metadata(&file).unwrap().permissions().mode() & 0o777,
            0o640
        );

        fs::set_permissions(&file, Permissions::from_mode(0o440)).unwrap();
        let message = write(&link, b"newer").unwrap_err().to_string();
        assert!(message.contains("read-only"), "{message}");
        assert_eq!(fs::read(&file).unwrap(), b"new");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }
}

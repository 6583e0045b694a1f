//! Writing files so that a failure leaves the old one whole.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::base::error::{Error, Result};

/// Replaces the file in one step, keeping its permissions and any link that leads to it.
pub(crate) fn write(path: &Path, contents: &[u8]) -> Result<()> {
    let write = || match Draft::beside(path)? {
        None => fs::write(path, contents),
        Some(Draft { mut file, target }) => {
            file.write_all(contents)?;
            file.as_file().sync_all()?;
            file.persist(target)
                .map(drop)
                .map_err(|failure| failure.error)
        }
    };
    write().map_err(|cause| unwritable(path, &cause))
}

/// Fails now if [`write`] is bound to fail later.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    Draft::beside(path)
        .map(drop)
        .map_err(|cause| unwritable(path, &cause))
}

fn unwritable(path: &Path, cause: &io::Error) -> Error {
    // The cause may go on to name the temporary file, which means nothing to the user.
    let cause = cause.to_string();
    Error::failure(format!(
        "cannot write {}: {}",
        path.display(),
        cause.split(" at path").next().unwrap_or_default()
    ))
}

struct Draft {
    file: NamedTempFile,
    target: PathBuf,
}

impl Draft {
    /// `None` for a device or a pipe, which must be written in place.
    fn beside(path: &Path) -> io::Result<Option<Self>> {
        let existing = fs::metadata(path).ok();
        match &existing {
            Some(old) if old.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Some(old) if !old.is_file() => return Ok(None),
            Some(old) if old.permissions().readonly() => {
                return Err(io::Error::other("the file is read-only"));
            }
            _ => {}
        }
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let mut builder = tempfile::Builder::new();
        builder
            .prefix(".multistab-")
            .permissions(Permissions::from_mode(0o666));
        let file = builder.tempfile_in(target.parent().unwrap_or(&target))?;
        existing.map_or(Ok(()), |old| {
            file.as_file().set_permissions(old.permissions())
        })?;
        Ok(Some(Self { file, target }))
    }
}

/// A name made of letters, digits and dashes, for a file about something with this title.
pub(crate) fn slug(title: &str) -> String {
    let words = title
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty());
    let slug: String = words
        .collect::<Vec<_>>()
        .join("-")
        .to_lowercase()
        .chars()
        .take(40)
        .collect();
    if slug.is_empty() {
        "network".into()
    } else {
        slug
    }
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
        assert!(
            write(&link, b"newer")
                .unwrap_err()
                .to_string()
                .contains("read-only")
        );
        assert_eq!(
            (
                fs::read(&file).unwrap(),
                fs::read_dir(folder.path()).unwrap().count()
            ),
            (b"new".into(), 2)
        );
    }
}

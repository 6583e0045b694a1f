//! Putting new contents in a file's place: by an atomic rename, wherever that changes nothing else.

use std::cmp::Reverse;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Path, PathBuf};

use multistab_core::{Result, refuse};
use tempfile::NamedTempFile;

use super::{paths, temporary};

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
            let has_same_access = copy_access(&target, file.as_file())?;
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

/// Gives `new` as much of the original's owner, group, permissions and access control list as the
/// system allows, and says whether that is all.
pub(super) fn copy_access(original: &Path, new: &File) -> io::Result<bool> {
    let wanted = fs::metadata(original)?;
    let found = new.metadata()?;
    // Any member of a group may give a file to it, but only root may give one to another user.
    let has_group = found.gid() == wanted.gid() || fchown(new, None, Some(wanted.gid())).is_ok();
    let has_owner = found.uid() == wanted.uid() || fchown(new, Some(wanted.uid()), None).is_ok();
    let has_acl = copy_acl(original, new);
    new.set_permissions(wanted.permissions())?;
    Ok(has_group && has_owner && has_acl)
}

/// Copies the list that `setfacl` sets, and says whether both files now have the same.
#[cfg(target_os = "linux")]
fn copy_acl(original: &Path, new: &File) -> bool {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr};

    const ATTRIBUTE: &str = "system.posix_acl_access";
    /// Linux's limit on the value of any attribute.
    const MAX_BYTES: usize = 1 << 16;

    let mut acl = vec![0; MAX_BYTES];
    let Ok(len) = getxattr(original, ATTRIBUTE, &mut acl[..]) else {
        // The original has no list, but the new file may have inherited its folder's.
        let _ = fremovexattr(new, ATTRIBUTE);
        return true;
    };
    fsetxattr(new, ATTRIBUTE, &acl[..len], XattrFlags::empty()).is_ok()
}

#[cfg(not(target_os = "linux"))]
fn copy_acl(_original: &Path, _new: &File) -> bool {
    true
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

//! Who may use a file: its owner, its group, its permissions and its access control list.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::Path;

/// Gives `new` as much of the original's access as the system allows, and says whether that is all.
pub(super) fn copy(original: &Path, new: &File) -> io::Result<bool> {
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

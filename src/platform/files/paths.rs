//! Which file a path leads to, and names for new files.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// Linux's limit on a chain of symbolic links.
const MAX_LINKS: usize = 40;

/// The end of a chain of symbolic links, whether or not a file is there yet.
pub(super) fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..=MAX_LINKS {
        if !path.is_symlink() {
            return Ok(path);
        }
        let target = fs::read_link(&path)?;
        path.pop();
        path.push(target);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

pub(super) fn folder_of(path: &Path) -> &Path {
    match path.parent() {
        Some(folder) if folder != "" => folder,
        _ => Path::new("."),
    }
}

/// Whether writing to one path would replace what the other holds, now or once it is written.
/// Devices and pipes hold nothing.
pub(crate) fn is_same_file(first: &Path, second: &Path) -> bool {
    if let (Ok(first), Ok(second)) = (first.metadata(), second.metadata()) {
        return first.is_file() && first.dev() == second.dev() && first.ino() == second.ino();
    }
    match (future_place(first), future_place(second)) {
        (Some(first), Some(second)) => first == second,
        _ => false,
    }
}

/// The canonical path that a file would have if it were created.
fn future_place(path: &Path) -> Option<PathBuf> {
    let target = follow_links(path).ok()?;
    let folder = folder_of(&target).canonicalize().ok()?;
    Some(folder.join(target.file_name()?))
}

/// A name made of letters, digits and dashes, for a file about something with this title.
#[cfg(feature = "explorer")]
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

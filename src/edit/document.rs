//! A network with its history of edits, and the file that it belongs to.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use crate::base::error::Result;
use crate::base::text;
use crate::network::Network;
use crate::platform::files;

pub(crate) struct Document {
    network: Arc<Network>,
    undone: Vec<Arc<Network>>,
    earlier: Vec<Arc<Network>>,
    path: Option<PathBuf>,
    /// The text that is safe: in the file or, if there is none, in a snapshot or the program.
    safe: Option<String>,
    stamp: Option<(SystemTime, u64)>,
}

/// What has become of the file since it was last looked at.
pub(crate) enum Disk {
    Unchanged,
    Changed(Result<Box<Network>>),
    /// It holds the text that was read or written last, as when a fault in it has been undone.
    Restored,
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    let file = path.metadata().ok()?;
    Some((file.modified().ok()?, file.len()))
}

impl Document {
    pub fn new(network: Arc<Network>, path: Option<PathBuf>, is_edited: bool) -> Self {
        let path = path.filter(|path| path.is_file());
        let on_disk = || text::read(path.as_deref()?).ok();
        let safe = if is_edited {
            on_disk()
        } else {
            Some(network.source().into())
        };
        Self {
            stamp: path.as_deref().and_then(stamp),
            network,
            undone: Vec::new(),
            earlier: Vec::new(),
            path,
            safe,
        }
    }

    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn is_edited(&self) -> bool {
        self.safe.as_deref() != Some(self.network.source())
    }

    pub fn edit(&mut self, network: Network) {
        if network.source() != self.network.source() {
            self.earlier
                .push(std::mem::replace(&mut self.network, Arc::new(network)));
            self.undone.clear();
        }
    }

    /// Takes over what the file now holds, as an edit that can be undone.
    pub fn reload(&mut self, network: Network) {
        self.safe = Some(network.source().into());
        self.edit(network);
    }

    /// Whether there was anything to undo.
    pub fn undo(&mut self) -> bool {
        self.earlier
            .pop()
            .map(|old| self.undone.push(std::mem::replace(&mut self.network, old)))
            .is_some()
    }

    pub fn redo(&mut self) -> bool {
        self.undone
            .pop()
            .map(|new| self.earlier.push(std::mem::replace(&mut self.network, new)))
            .is_some()
    }

    /// Notes that a snapshot holds the network, which is enough for one that has no file.
    pub fn mark_snapshot(&mut self) {
        if self.path.is_none() {
            self.safe = Some(self.network.source().into());
        }
    }

    /// Whether writing to this path would replace something other than what was read from it.
    pub fn would_overwrite(&self, path: &Path) -> bool {
        path.exists() && (self.path() != Some(path) || text::read(path).ok() != self.safe)
    }

    /// Writes the network as UTF-8, with the line ends that the file has.
    pub fn save(&mut self, path: &Path) -> Result<()> {
        let source = self.network.source();
        let old = path.is_file().then(|| std::fs::read(path).ok()).flatten();
        let line_end = if old.is_some_and(|old| old.contains(&b'\r')) {
            "\r\n"
        } else {
            "\n"
        };
        files::write(path, source.replace('\n', line_end).as_bytes())?;
        (self.path, self.safe, self.stamp) = (Some(path.into()), Some(source.into()), stamp(path));
        Ok(())
    }

    pub fn check_disk(&mut self) -> Disk {
        // A file that is missing may be in the middle of being replaced.
        let Some((path, now)) = self
            .path
            .as_deref()
            .and_then(|path| Some((path, stamp(path)?)))
        else {
            return Disk::Unchanged;
        };
        if self.stamp.replace(now) == Some(now) {
            return Disk::Unchanged;
        }
        match text::read(path) {
            Ok(source) if Some(&source) == self.safe.as_ref() => Disk::Restored,
            read => Disk::Changed(
                read.and_then(|text| Network::parse(&text, &path.display().to_string()))
                    .map(Box::new),
            ),
        }
    }
}

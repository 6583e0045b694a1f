//! A network, and the file that it belongs to.

use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use multistab_core::{Network, Result, text};
use rustc_hash::FxBuildHasher;

use crate::platform::files;

pub(crate) struct Document {
    network: Arc<Network>,

    path: Option<PathBuf>,
    /// The text as it is stored: in the file or, if there is none, in a snapshot or the program.
    saved_text: Option<Arc<str>>,
    stamp: Option<FileStamp>,
}

/// What has become of the file since it was last checked.
pub(crate) enum Disk {
    Unchanged,
    Changed(Result<Box<Network>>),
    /// It holds the text that was read or written last, as when an error in it has been undone.
    Restored,
}

/// The metadata by which a change to a file is noticed.
#[derive(Clone, Copy, PartialEq)]
struct FileStamp {
    modified: SystemTime,
    length: u64,
}

impl FileStamp {
    fn of(path: &Path) -> Option<Self> {
        let metadata = path.metadata().ok()?;
        Some(Self {
            modified: metadata.modified().ok()?,
            length: metadata.len(),
        })
    }
}

impl Document {
    /// Rescued edits come with the fingerprint of the file that they were made to. A file that does
    /// not match it counts as changed by someone else.
    pub fn new(
        network: Arc<Network>,
        path: Option<PathBuf>,
        is_edited: bool,
        file_fingerprint: Option<&str>,
    ) -> Self {
        let path = path.filter(|path| path.is_file());
        let saved_text = if is_edited {
            let file_text = path.as_deref().and_then(|path| text::read(path).ok());
            let is_known = |text: &String| {
                text == network.source() || file_fingerprint == Some(&fingerprint(text))
            };
            file_text.filter(is_known).map(Arc::from)
        } else {
            Some(network.shared_source())
        };
        let stamp = path.as_deref().and_then(FileStamp::of);
        Self {
            network,

            path,
            saved_text,
            stamp,
        }
    }

    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn is_edited(&self) -> bool {
        let source = self.network.source();
        // Comparing the addresses first spares a pass over a long text in every frame.
        let is_same = |saved: &str| std::ptr::eq(saved, source) || saved == source;
        !self.saved_text.as_deref().is_some_and(is_same)
    }

    pub fn edit(&mut self, network: Network) {
        if network.source() != self.network.source() {
            self.network = Arc::new(network);
        }
    }

    /// Takes over a network whatever its text: the same at other parameters, or an earlier one.
    pub fn set(&mut self, network: Arc<Network>) {
        self.network = network;
    }

    /// Reads a text from outside. The parameters that are set keep their values, unless the text is
    /// a valid network only at its own.
    pub fn read(&self, source: &str, file: &str) -> Result<Network> {
        match self.network.reread(source, file) {
            Err(_) if !self.network.overrides().is_empty() => Network::parse(source, file),
            outcome => outcome,
        }
    }

    /// Takes over what the file now holds.
    pub fn reload(&mut self, network: Network) {
        self.saved_text = Some(network.shared_source());
        self.edit(network);
    }

    /// Notes that a snapshot holds the network, which is enough for one that has no file.
    pub fn mark_snapshot(&mut self) {
        if self.path.is_none() {
            self.saved_text = Some(self.network.shared_source());
        }
    }

    /// Whether writing to this path would replace something other than what was read from it.
    pub fn would_overwrite(&self, path: &Path) -> bool {
        if !path.exists() {
            return false;
        }
        self.path() != Some(path) || self.has_file_changed()
    }

    /// Whether the file holds anything but the text that was last read from it or written to it.
    pub fn has_file_changed(&self) -> bool {
        let Some(path) = self.path() else {
            return false;
        };
        match text::read(path) {
            Ok(text) => self.saved_text.as_deref() != Some(&text),
            Err(_) => true,
        }
    }

    /// The fingerprint of the file's text as the edits know it, for [`Self::new`] in a later run.
    pub fn file_fingerprint(&self) -> Option<String> {
        self.path.as_ref()?;
        self.saved_text.as_deref().map(fingerprint)
    }

    /// Writes the network as UTF-8, with the line ends that the file has.
    pub fn save(&mut self, path: &Path) -> Result<()> {
        let source = self.network.source();
        let line_end = if has_crlf(path) { "\r\n" } else { "\n" };
        files::write(path, source.replace('\n', line_end).as_bytes())?;
        self.path = Some(path.into());
        self.saved_text = Some(self.network.shared_source());
        self.stamp = FileStamp::of(path);
        Ok(())
    }

    pub fn check_disk(&mut self) -> Disk {
        let Some(path) = &self.path else {
            return Disk::Unchanged;
        };
        // A file that is missing may be in the middle of being replaced.
        let Some(stamp) = FileStamp::of(path) else {
            return Disk::Unchanged;
        };
        if self.stamp == Some(stamp) {
            return Disk::Unchanged;
        }
        self.stamp = Some(stamp);

        let source = match text::read(path) {
            Ok(source) => source,
            Err(error) => return Disk::Changed(Err(error)),
        };
        if self.saved_text.as_deref() == Some(&source) {
            return Disk::Restored;
        }
        let network = self.read(&source, &path.display().to_string());
        Disk::Changed(network.map(Box::new))
    }
}

/// A hash of a file's text. If a later version hashes differently, that only costs a question.
fn fingerprint(text: &str) -> String {
    format!("{:016x}", FxBuildHasher.hash_one(text))
}

/// Whether the path is a regular file with a carriage return in it.
fn has_crlf(path: &Path) -> bool {
    path.is_file() && std::fs::read(path).is_ok_and(|bytes| bytes.contains(&b'\r'))
}

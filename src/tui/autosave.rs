//! Keeping unsaved edits on disk as they are made, so that they outlast a kill or a power cut.
//!
//! The file is rescued work like any other, which is offered once its explorer no longer holds it.
//! It is written in the background, and edits that are made meanwhile go into one later write.

use std::fs::{self, File};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use multistab_core::Result;

use super::edits::is_quick_to_read;
use super::recovery::{self, RecoveryDir};
use super::state::ExplorerState;

const MARK: &str = ".edits";
/// An edit of a small network waits this long at most to be on disk before it is on the screen.
const MAX_WAIT: Duration = Duration::from_millis(50);

/// The texts that exist only in the explorer.
#[derive(Default)]
struct Unsaved {
    source: Option<Arc<str>>,
    draft: Option<String>,
}

impl Unsaved {
    /// Takes over the explorer's texts, and returns whether they differ.
    fn follow(&mut self, explorer: &ExplorerState) -> bool {
        let is_edited = explorer.document.is_edited();
        let source = is_edited.then(|| explorer.network().shared_source());
        let has_same_source = match (&self.source, &source) {
            // Comparing the addresses first spares a pass over a long text in every frame.
            (Some(old), Some(new)) => Arc::ptr_eq(old, new) || old == new,
            (old, new) => old == new,
        };
        self.source = source;
        if has_same_source && self.draft == explorer.broken_draft {
            return false;
        }
        self.draft.clone_from(&explorer.broken_draft);
        true
    }

    fn is_empty(&self) -> bool {
        self.source.is_none() && self.draft.is_none()
    }
}

#[derive(Default)]
pub(super) struct Autosave {
    folder: Option<PathBuf>,
    /// What is on disk, or on its way there.
    unsaved: Unsaved,
    path: Option<PathBuf>,
    writing: Option<Receiver<Result<File>>>,
    /// While it is open, other explorers pass the file over.
    held: Option<File>,
}

impl Autosave {
    /// For a network that has just been opened. Any edits that it has come from a file.
    pub fn new(recovery_dir: &RecoveryDir, explorer: &ExplorerState) -> Self {
        let mut unsaved = Unsaved::default();
        unsaved.follow(explorer);
        Self {
            folder: recovery_dir.0.clone(),
            unsaved,
            ..Self::default()
        }
    }

    /// Brings the file up to date, unless a write is under way. The engine wakes when that ends.
    pub fn update(&mut self, explorer: &ExplorerState) -> Result<()> {
        let earlier_write = self.finish_write(Duration::ZERO);
        if self.writing.is_some() || !self.unsaved.follow(explorer) {
            return earlier_write;
        }
        if self.unsaved.is_empty() {
            self.discard();
            return Ok(());
        }
        self.start_write(explorer);
        if is_quick_to_read(explorer.network()) {
            return self.finish_write(MAX_WAIT);
        }
        Ok(())
    }

    fn start_write(&mut self, explorer: &ExplorerState) {
        let Some(folder) = self.folder.clone() else {
            return;
        };
        let mut snapshot = recovery::with_unsaved_edits(explorer);
        snapshot.samples.clear();
        let new_path = || folder.join(recovery::file_name(&snapshot, MARK));
        let path = self.path.get_or_insert_with(new_path).clone();
        let (sender, receiver) = mpsc::channel();
        explorer.engine.spawn(move || {
            let file =
                recovery::create_folder(&folder).and_then(|()| snapshot.save_and_hold(&path));
            let _ = sender.send(file);
        });
        self.writing = Some(receiver);
    }

    /// Takes the outcome of the write that is under way, if it comes within this time.
    fn finish_write(&mut self, time: Duration) -> Result<()> {
        if let Some(receiver) = &self.writing
            && let Ok(outcome) = receiver.recv_timeout(time)
        {
            self.writing = None;
            self.held = Some(outcome?);
        }
        Ok(())
    }

    /// Deletes the file, once its edits are saved elsewhere or given up.
    pub fn discard(&mut self) {
        let _ = self.finish_write(Duration::MAX);
        if let Some(path) = self.path.take() {
            let _ = fs::remove_file(path);
        }
        self.held = None;
    }
}

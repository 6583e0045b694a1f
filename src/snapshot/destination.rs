//! The file that a snapshot is saved to. Work that a save would destroy is kept beside it.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use multistab_core::number::grouped;
use multistab_core::saved::Sample;
use multistab_core::{Result, text};

use super::contents::Contents;
use super::format;
use super::results::Results;
use super::work::Snapshot;
use crate::platform::files;

/// Sampling that is estimated at more nanoseconds than this is worth a file of its own.
const WORTH_KEEPING: f64 = 1e9;

pub(crate) struct Destination {
    path: PathBuf,
    /// What the file holds, as far as this run has not written it.
    occupant: Occupant,
    /// The file as it was last seen. If that changes, another process has saved to it.
    stamp: Option<Stamp>,
    /// The copy that this run made last.
    kept: Option<PathBuf>,
}

enum Occupant {
    Nothing,
    Snapshot(Box<Snapshot>),
    /// A damaged file, or one of another version, which may hold any amount of work.
    Unreadable,
}

#[derive(PartialEq)]
struct Stamp {
    modified: SystemTime,
    len: u64,
}

impl Destination {
    /// Fails if a snapshot could not go to this path, or would replace a file that is none.
    pub fn open(path: &Path) -> Result<Self> {
        files::check_whole(path)?;
        Contents::Snapshot.check_write(path, None)?;
        Ok(Self {
            path: path.into(),
            stamp: Stamp::of(path),
            occupant: Occupant::of(path),
            kept: None,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the file holds something that this run has not written.
    pub fn is_occupied(&self) -> bool {
        !matches!(self.occupant, Occupant::Nothing)
    }

    /// The file's sampled work.
    pub fn samples(&self) -> &[Sample] {
        match &self.occupant {
            Occupant::Snapshot(old) => &old.samples,
            _ => &[],
        }
    }

    /// Copies the file to a new name if it holds work that this snapshot lacks, and says so.
    fn make_room(&mut self, new: &Snapshot) -> Result<Option<String>> {
        let stamp = Stamp::of(&self.path);
        if stamp != self.stamp {
            self.stamp = stamp;
            self.occupant = Occupant::of(&self.path);
        }
        let Some(work) = self.occupant.work_beyond(new) else {
            return Ok(None);
        };
        let copy = self.keep_occupant()?;
        let note = format!(
            "{} held {work}, so it is kept as {}",
            self.path.display(),
            copy.display()
        );
        self.kept = Some(copy);
        self.occupant = Occupant::Nothing;
        Ok(Some(note))
    }

    /// Writes the snapshot. If earlier work is kept, `tell` hears of it first.
    pub fn save(
        &mut self,
        snapshot: &Snapshot,
        results: Option<Results>,
        tell: impl FnOnce(String),
    ) -> Result<()> {
        if let Some(kept) = self.make_room(snapshot)? {
            tell(kept);
        }
        snapshot.save(&self.path, results)?;
        self.stamp = Stamp::of(&self.path);
        self.occupant = Occupant::Nothing;
        Ok(())
    }

    fn keep_occupant(&self) -> Result<PathBuf> {
        // Another run that saves to the same file gets one copy, and not one for each checkpoint.
        if let Some(copy) = &self.kept
            && let Occupant::Snapshot(old) = &self.occupant
            && let Occupant::Snapshot(earlier) = Occupant::of(copy)
            && work_beyond(&earlier, old).is_none()
        {
            files::write(copy, text::read(&self.path)?.as_bytes())?;
            return Ok(copy.clone());
        }
        files::keep_copy(&self.path)
    }
}

impl Stamp {
    fn of(path: &Path) -> Option<Self> {
        let metadata = path.metadata().ok()?;
        Some(Self {
            modified: metadata.modified().ok()?,
            len: metadata.len(),
        })
    }
}

impl Occupant {
    fn of(path: &Path) -> Self {
        if !super::files::is_filled(path) {
            return Self::Nothing;
        }
        match text::read(path).and_then(|source| format::read(&source, "")) {
            Ok(snapshot) => Self::Snapshot(Box::new(snapshot)),
            Err(_) => Self::Unreadable,
        }
    }

    fn work_beyond(&self, new: &Snapshot) -> Option<String> {
        match self {
            Self::Nothing => None,
            Self::Snapshot(old) => work_beyond(old, new),
            Self::Unreadable => Some("a snapshot that cannot be opened".into()),
        }
    }
}

/// In words, what `old` holds that is worth keeping, and that `new` lacks.
fn work_beyond(old: &Snapshot, new: &Snapshot) -> Option<String> {
    if old.is_edited && !old.network.same_model(&new.network) {
        return Some("edits that no network file has".into());
    }
    let new_samples = Vec::from_iter(new.own_samples());
    old.samples.iter().find_map(|sample| {
        let (realizations, cost) = sample.work_beyond(&new_samples);
        let work = if sample.subject.is_states() {
            format!("tallies of {} realizations", grouped(realizations))
        } else {
            format!("sampling for a {}", sample.subject.noun())
        };
        (cost > WORTH_KEEPING).then(|| format!("{work} that the new snapshot lacks"))
    })
}

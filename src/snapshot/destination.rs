//! The file that a snapshot is saved to. Work that a save would destroy is kept beside it.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::contents::Contents;
use super::results::Results;
use super::work::Snapshot;
use super::{format, tally};
use crate::analysis::Survey;
use crate::base::error::Result;
use crate::base::number::grouped;
use crate::base::text;
use crate::network::Rows;
use crate::platform::files;
use crate::sampling::{Estimator, Sampler, Tally};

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

    /// The file's tally, if it was counted for the same model, seed and stimuli.
    pub fn tally_for(&self, snapshot: &Snapshot) -> Option<Tally> {
        match &self.occupant {
            Occupant::Snapshot(old) if is_same_sample(old, snapshot) => old.tally.clone(),
            _ => None,
        }
    }

    /// The file's censuses and sampled diagrams.
    pub fn surveys(&self) -> &[Survey] {
        match &self.occupant {
            Occupant::Snapshot(old) => &old.surveys,
            _ => &[],
        }
    }

    /// Copies the file to a new name if it holds work that this snapshot and tally lack, and says so.
    fn make_room(&mut self, new: &Snapshot, tally: Option<&Tally>) -> Result<Option<String>> {
        let stamp = Stamp::of(&self.path);
        if stamp != self.stamp {
            self.stamp = stamp;
            self.occupant = Occupant::of(&self.path);
        }
        let Some(work) = self.occupant.work_beyond(new, tally) else {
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

    /// Writes the snapshot with this tally. If earlier work is kept, `tell` hears of it first.
    pub fn save(
        &mut self,
        snapshot: &Snapshot,
        tally: Option<&Tally>,
        results: Option<Results>,
        tell: impl FnOnce(String),
    ) -> Result<()> {
        if let Some(kept) = self.make_room(snapshot, tally)? {
            tell(kept);
        }
        snapshot.save(&self.path, tally, results)?;
        self.stamp = Stamp::of(&self.path);
        self.occupant = Occupant::Nothing;
        Ok(())
    }

    fn keep_occupant(&self) -> Result<PathBuf> {
        // Another run that saves to the same file gets one copy, and not one for each checkpoint.
        if let Some(copy) = &self.kept
            && let Occupant::Snapshot(old) = &self.occupant
            && let Occupant::Snapshot(earlier) = Occupant::of(copy)
            && work_beyond(&earlier, old, old.tally.as_ref()).is_none()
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

    fn work_beyond(&self, new: &Snapshot, tally: Option<&Tally>) -> Option<String> {
        match self {
            Self::Nothing => None,
            Self::Snapshot(old) => work_beyond(old, new, tally),
            Self::Unreadable => Some("a snapshot that cannot be opened".into()),
        }
    }
}

/// In words, what `old` holds that is worth keeping, and that `new` with this tally lacks.
fn work_beyond(old: &Snapshot, new: &Snapshot, new_tally: Option<&Tally>) -> Option<String> {
    if old.is_edited && !old.network.same_model(&new.network) {
        return Some("edits that no network file has".into());
    }
    let new_surveys: Vec<_> = new.own_surveys().collect();
    let is_lost = |survey: &&Survey| survey.cost_beyond(&new_surveys) > WORTH_KEEPING;
    if let Some(lost) = old.surveys.iter().find(is_lost) {
        return Some(format!(
            "sampling for a {} that the new snapshot lacks",
            lost.topic.noun()
        ));
    }
    let old_tally = old.tally.as_ref()?;
    let mut lost = old_tally.covered.clone();
    if let Some(new_tally) = new_tally
        && is_same_sample(old, new)
        && has_rows_and_columns(new_tally, old_tally)
    {
        lost = lost.without(&new_tally.covered);
    }
    let cost = Sampler::continuing(&old.network, old.settings.seed, old_tally).cost();
    if cost * lost.len() as f64 <= WORTH_KEEPING {
        return None;
    }
    Some(format!(
        "tallies of {} realizations that the new snapshot lacks",
        grouped(lost.len())
    ))
}

fn is_same_sample(first: &Snapshot, second: &Snapshot) -> bool {
    first.network.same_model(&second.network)
        && first.settings.seed == second.settings.seed
        && first.settings.stimuli == second.settings.stimuli
}

/// Whether `new` is saved with every row and column of `old`.
fn has_rows_and_columns(new: &Tally, old: &Tally) -> bool {
    let has_rows = match (&new.rows, &old.rows) {
        (Rows::All(_), _) => true,
        (Rows::Chosen(_), Rows::All(_)) => false,
        (Rows::Chosen(new), Rows::Chosen(old)) => {
            new == old || old.iter().all(|state| new.contains(state))
        }
    };
    has_rows && tally::saved_columns(new) >= tally::saved_columns(old)
}

//! Joining the shards of one job.

use std::path::{Path, PathBuf};

use super::files::Origin;
use super::work::Snapshot;
use crate::analysis::{Note, Shard};
use crate::base::error::{Error, Result, refuse};
use crate::base::remedy::Remedy;
use crate::import;
use crate::sampling::{Counts, Coverage, Tally};

/// A snapshot that has a tally.
struct Part {
    snapshot: Snapshot,
    tally: Tally,
}

/// The joined snapshot, and a warning that names the shards which it still lacks.
pub(crate) fn merge(paths: &[PathBuf]) -> Result<(Snapshot, Option<Note>)> {
    let Some((first_path, others)) = paths.split_first() else {
        refuse!("there is no snapshot to merge");
    };
    let mut total = Part::open(first_path)?;
    let mut coverages = vec![(first_path, total.tally.covered.clone())];
    for path in others {
        let part = Part::open(path)?;
        if let Some(what) = total.difference(&part) {
            refuse!(
                "{} and {} differ in their {what}, so they are not shards of one job",
                first_path.display(),
                path.display()
            );
        }
        for (earlier_path, covered) in &coverages {
            let shared = covered.common(&part.tally.covered);
            if !shared.is_empty() {
                refuse!(
                    "{} and {} overlap: both hold the realizations {shared}",
                    earlier_path.display(),
                    path.display()
                );
            }
        }
        if total.snapshot.shards != part.snapshot.shards {
            total.snapshot.shards = None;
        }
        total.tally.absorb(&part.tally);
        coverages.push((path, part.tally.covered));
    }
    let warning = total.missing_shards();
    total.snapshot.tally = Some(total.tally);
    Ok((total.snapshot, warning))
}

impl Part {
    fn open(path: &Path) -> Result<Self> {
        let (mut snapshot, origin) = Snapshot::open(path, &import::Options::default())?;
        match (origin, snapshot.tally.take()) {
            (Origin::Snapshot(_), Some(tally)) => Ok(Self { snapshot, tally }),
            _ => {
                let message = format!("{} is not a snapshot with sampled tallies", path.display());
                Err(Error::input(message).with_remedy(Remedy::SaveReport))
            }
        }
    }

    /// The first thing in which two shards of one job would agree, and these do not.
    fn difference(&self, other: &Self) -> Option<&'static str> {
        let ours = &self.snapshot.settings;
        let theirs = &other.snapshot.settings;
        let same_columns = self.tally.columns() == other.tally.columns();
        let agreements = [
            (
                "networks",
                self.snapshot.network.same_model(&other.snapshot.network),
            ),
            ("seeds", ours.seed == theirs.seed),
            ("stimuli", ours.stimuli == theirs.stimuli),
            (
                "numbers of realizations",
                ours.realizations == theirs.realizations,
            ),
            (
                "rows",
                self.tally.rows == other.tally.rows && ours.states == theirs.states,
            ),
            (
                "quantities",
                same_columns && ours.quantities == theirs.quantities,
            ),
        ];
        agreements
            .into_iter()
            .find(|(_, agree)| !agree)
            .map(|(what, _)| what)
    }

    fn missing_shards(&self) -> Option<Note> {
        let goal = self.snapshot.settings.realizations?;
        let missing = Coverage::from(0..goal).without(&self.tally.covered);
        if missing.is_empty() {
            return None;
        }
        let count = self.snapshot.shards.unwrap_or(0);
        let mut names = Vec::new();
        for index in 0..count {
            let share = Coverage::from(Shard { index, count }.of(goal));
            if !missing.common(&share).is_empty() {
                names.push(format!("{index}/{count}"));
            }
        }
        let shards = match names.as_slice() {
            [] => "some shards are".into(),
            [one] => format!("shard {one} is"),
            several => format!("shards {} are", several.join(", ")),
        };
        let text = format!("{shards} missing or unfinished (realizations {missing})");
        Some(Note::new(text).with_remedy(Remedy::CompleteShards { realizations: goal }))
    }
}

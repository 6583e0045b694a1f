//! Joining the shards of one job.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::format;
use super::work::Snapshot;
use crate::analysis::{Note, Shard};
use crate::base::error::{Error, Result, refuse};
use crate::base::remedy::Remedy;
use crate::base::text;
use crate::sampling::{Counts, Coverage, Tally};

/// A snapshot that has a tally.
struct Part {
    snapshot: Snapshot,
    tally: Tally,
    /// The name and version of the program that wrote it.
    program: String,
}

/// The joined snapshot, with warnings about missing shards and about mixed versions.
pub(crate) fn merge(paths: &[PathBuf]) -> Result<(Snapshot, Vec<Note>)> {
    let Some((first_path, others)) = paths.split_first() else {
        refuse!("there is no snapshot to merge");
    };
    let mut total = Part::open(first_path)?;
    let mut coverages = vec![(first_path, total.tally.covered.clone())];
    let mut programs = BTreeSet::from([total.program.clone()]);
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
        programs.insert(part.program);
        coverages.push((path, part.tally.covered));
    }
    let mut warnings = Vec::from_iter(total.missing_shards());
    if programs.len() > 1 {
        let programs = Vec::from_iter(programs).join(", ");
        warnings.push(Note::new(format!(
            "the shards were sampled by different versions: {programs}"
        )));
    }
    total.snapshot.tally = Some(total.tally);
    Ok((total.snapshot, warnings))
}

impl Part {
    fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let source = text::read(path)?;
        if format::is_snapshot(&source) {
            let mut snapshot = format::read(&source, &name)?;
            if let Some(tally) = snapshot.tally.take() {
                return Ok(Self {
                    snapshot,
                    tally,
                    program: format::program(&source).unwrap_or_default(),
                });
            }
        }
        let message = format!("{name} is not a snapshot with sampled tallies");
        Err(Error::input(message).with_remedy(Remedy::SaveReport))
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

//! Joining the shards of one job.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::format;
use super::work::Snapshot;
use crate::analysis::{Shard, Survey};
use crate::base::error::{Result, refuse};
use crate::base::text;
use crate::platform::files;
use crate::sampling::{Counts, Coverage, Tally};

/// A snapshot, and the sampling that is to be joined, taken out of it.
struct Part {
    snapshot: Snapshot,
    work: Work,
    /// The name and version of the program that wrote it.
    program: String,
}

enum Work {
    Tally(Tally),
    Survey(Survey),
}

/// The snapshot of the whole job.
pub(crate) struct Merged {
    pub snapshot: Snapshot,
    /// Whether the job is the snapshot's last survey, and not its tally.
    pub is_survey: bool,
    /// About missing shards, and about mixed versions.
    pub warnings: Vec<String>,
}

pub(crate) fn merge(paths: &[PathBuf]) -> Result<Merged> {
    let Some((first_path, others)) = paths.split_first() else {
        refuse!("there is no snapshot to merge");
    };
    let mut total = Part::open(first_path)?;
    let mut coverages = vec![(first_path, total.work.covered())];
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
            let shared = covered.common(&part.work.covered());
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
        if total.work.absorb(&part.work).is_none() {
            refuse!(
                "{} and {} differ in their rows, so they are not shards of one job",
                first_path.display(),
                path.display()
            );
        }
        programs.insert(part.program);
        coverages.push((path, part.work.covered()));
    }
    let mut warnings = Vec::from_iter(total.missing_shards());
    if programs.len() > 1 {
        let programs = Vec::from_iter(programs).join(", ");
        warnings.push(format!(
            "the shards were sampled by different versions: {programs}"
        ));
    }
    let mut snapshot = total.snapshot;
    let is_survey = matches!(total.work, Work::Survey(_));
    match total.work {
        Work::Tally(tally) => snapshot.tally = Some(tally),
        Work::Survey(survey) => snapshot.surveys.push(survey),
    }
    Ok(Merged {
        snapshot,
        is_survey,
        warnings,
    })
}

impl Work {
    /// A survey if that was shared out or is all there is, and else the tally.
    fn take(snapshot: &mut Snapshot) -> Option<Self> {
        let has_tally = snapshot.tally.is_some();
        match snapshot
            .surveys
            .pop_if(|last| last.shards.is_some() || !has_tally)
        {
            Some(survey) => Some(Self::Survey(survey)),
            None => snapshot.tally.take().map(Self::Tally),
        }
    }

    /// The realizations that it counts, in any slice.
    fn covered(&self) -> Coverage {
        let survey = match self {
            Self::Tally(tally) => return tally.covered.clone(),
            Self::Survey(survey) => survey,
        };
        let mut covered = Coverage::default();
        for range in survey
            .records
            .values()
            .flat_map(|record| record.covered.ranges())
        {
            covered.add(range.clone());
        }
        covered
    }

    /// Adds other realizations of the same job. `None` if their sums do not fit together.
    fn absorb(&mut self, other: &Self) -> Option<()> {
        match (self, other) {
            (Self::Tally(ours), Self::Tally(theirs)) => ours.absorb(theirs),
            (Self::Survey(ours), Self::Survey(theirs)) => {
                if ours.shards != theirs.shards {
                    ours.shards = None;
                }
                for (&slice, record) in &theirs.records {
                    if let Some(total) = ours.records.get_mut(&slice) {
                        Arc::make_mut(total).absorb(record)?;
                    } else {
                        ours.records.insert(slice, Arc::clone(record));
                    }
                }
            }
            _ => return None,
        }
        Some(())
    }
}

/// The first thing in which two shards of one survey would agree, and these do not.
fn survey_difference(ours: &Survey, theirs: &Survey) -> Option<&'static str> {
    let options = match ours.topic.diagram() {
        Some(_) => "kinds, axes, states, stimuli or budgets",
        None => "starts, steps, periods or budgets",
    };
    first_difference([
        ("commands", ours.topic.noun() == theirs.topic.noun()),
        ("networks", ours.belongs_to(&theirs.network)),
        ("seeds", ours.seed == theirs.seed),
        ("stimuli", ours.stimuli == theirs.stimuli),
        (
            "numbers of realizations",
            ours.realizations == theirs.realizations,
        ),
        (options, ours.topic == theirs.topic),
    ])
}

fn first_difference(
    agreements: impl IntoIterator<Item = (&'static str, bool)>,
) -> Option<&'static str> {
    agreements
        .into_iter()
        .find(|(_, agree)| !agree)
        .map(|(what, _)| what)
}

impl Part {
    fn open(path: &Path) -> Result<Self> {
        Self::read(path).or_else(|error| files::check_whole(path).and(Err(error)))
    }

    fn read(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let source = text::read(path)?;
        if format::is_snapshot(&source) {
            let mut snapshot = format::read(&source, &name)?;
            if let Some(work) = Work::take(&mut snapshot) {
                return Ok(Self {
                    snapshot,
                    work,
                    program: format::program(&source).unwrap_or_default(),
                });
            }
        }
        refuse!(
            "{name} is not a snapshot with sampled tallies; make one with `multistab report --save`"
        )
    }

    /// The first thing in which two shards of one job would agree, and these do not.
    fn difference(&self, other: &Self) -> Option<&'static str> {
        let (our_tally, their_tally) = match (&self.work, &other.work) {
            (Work::Tally(ours), Work::Tally(theirs)) => (ours, theirs),
            (Work::Survey(ours), Work::Survey(theirs)) => return survey_difference(ours, theirs),
            _ => return Some("commands"),
        };
        let ours = &self.snapshot.settings;
        let theirs = &other.snapshot.settings;
        let same_columns = our_tally.columns() == their_tally.columns();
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
                our_tally.rows == their_tally.rows && ours.states == theirs.states,
            ),
            (
                "quantities",
                same_columns && ours.quantities == theirs.quantities,
            ),
        ];
        first_difference(agreements)
    }

    fn missing_shards(&self) -> Option<String> {
        let (goal, shards) = match &self.work {
            Work::Tally(_) => (self.snapshot.settings.realizations?, self.snapshot.shards),
            Work::Survey(survey) => (survey.realizations?, survey.shards),
        };
        let missing = match &self.work {
            Work::Survey(survey) if !survey.records.is_empty() => survey.missing(),
            work => Coverage::from(0..goal).without(&work.covered()),
        };
        if missing.is_empty() {
            return None;
        }
        let count = shards.unwrap_or(0);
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
        Some(format!(
            "{text}; merge again with them, or continue with --realizations {goal}"
        ))
    }
}

//! Joining the shards of one job.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use multistab_core::saved::{Coverage, Sample, Shard, Subject};
use multistab_core::{Result, refuse, text};

use super::format;
use super::work::Snapshot;
use crate::platform::files;

/// A snapshot, and the sample that is to be joined, taken out of it.
struct Part {
    snapshot: Snapshot,
    sample: Sample,
    /// The name and version of the program that wrote it.
    program: String,
}

/// The snapshot of the whole job, which is its last sample, and warnings about missing shards and
/// mixed versions.
pub(crate) fn merge(paths: &[PathBuf]) -> Result<(Snapshot, Vec<String>)> {
    let Some((first_path, others)) = paths.split_first() else {
        refuse!("there is no snapshot to merge");
    };
    let mut total = Part::open(first_path)?;
    let mut coverages = vec![(first_path, total.sample.covered())];
    let mut programs = BTreeSet::from([total.program.clone()]);
    for path in others {
        let part = Part::open(path)?;
        let differ = |what: &str| {
            refuse!(
                "{} and {} differ in their {what}, so they are not shards of one job",
                first_path.display(),
                path.display()
            )
        };
        if let Some(what) = total.difference(&part) {
            return differ(what);
        }
        for (earlier_path, covered) in &coverages {
            let shared = covered.common(&part.sample.covered());
            if !shared.is_empty() {
                refuse!(
                    "{} and {} overlap: both hold the realizations {shared}",
                    earlier_path.display(),
                    path.display()
                );
            }
        }
        if total.sample.absorb(&part.sample).is_none() {
            return differ("rows");
        }
        programs.insert(part.program);
        coverages.push((path, part.sample.covered()));
    }
    let mut warnings = Vec::from_iter(missing_shards(&total.sample));
    if programs.len() > 1 {
        let programs = Vec::from_iter(programs).join(", ");
        warnings.push(format!(
            "the shards were sampled by different versions: {programs}"
        ));
    }
    total.snapshot.samples.push(total.sample);
    Ok((total.snapshot, warnings))
}

/// Takes out the sample that was shared out, or else the tally, or else the latest.
fn take_job(samples: &mut Vec<Sample>) -> Option<Sample> {
    let priority = |sample: &Sample| (sample.shards.is_some(), sample.subject.is_states());
    let index = (0..samples.len()).max_by_key(|&index| priority(&samples[index]))?;
    Some(samples.remove(index))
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
            if let Some(sample) = take_job(&mut snapshot.samples) {
                return Ok(Self {
                    snapshot,
                    sample,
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
        let (ours, theirs) = (&self.sample, &other.sample);
        let (our_settings, their_settings) = (&self.snapshot.settings, &other.snapshot.settings);
        let mut agreements = vec![
            ("commands", ours.subject.noun() == theirs.subject.noun()),
            ("networks", ours.belongs_to(&theirs.network)),
            ("seeds", ours.seed == theirs.seed),
            ("stimuli", ours.stimuli == theirs.stimuli),
            (
                "numbers of realizations",
                ours.realizations == theirs.realizations,
            ),
        ];
        let is_same_subject = ours.subject == theirs.subject;
        match ours.subject {
            Subject::States(_) => agreements.extend([
                ("rows", our_settings.states == their_settings.states),
                (
                    "quantities",
                    our_settings.quantities == their_settings.quantities,
                ),
            ]),
            Subject::Census(_) => {
                agreements.push(("starts, steps, periods or budgets", is_same_subject))
            }
            Subject::Outcomes(_) => {
                agreements.push(("starts, pulses, noise or readouts", is_same_subject))
            }
            Subject::Screen(_) => {
                agreements.push(("changes, measures, starts or noise", is_same_subject))
            }
            Subject::Weights {} => {}
            Subject::Diagram(_) => {
                agreements.push(("kinds, axes, states, stimuli or budgets", is_same_subject));
            }
        }
        let (what, _) = agreements.into_iter().find(|(_, agree)| !agree)?;
        Some(what)
    }
}

fn missing_shards(sample: &Sample) -> Option<String> {
    let goal = sample.realizations?;
    let missing = sample.missing(goal);
    if missing.is_empty() {
        return None;
    }
    let count = sample.shards.unwrap_or(0);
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
    Some(format!(
        "{shards} missing or unfinished (realizations {missing}); merge again with them, or \
         continue with --realizations {goal}"
    ))
}

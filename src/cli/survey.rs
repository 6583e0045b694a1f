//! Saving, continuing and sharing out the sampling of `dynamics` and `diagram`.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::advice::with_advice;
use super::checkpoints::Checkpoints;
use super::common::Common;
use super::console::{note, with_progress};
use super::continuation;
use crate::analysis::{Ledger, Scope, Settings, Shard, Survey, Topic};
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result, refuse};
use crate::base::hint::Hint;
use crate::base::number::grouped;
use crate::platform::signals;
use crate::sampling::Coverage;
use crate::snapshot::{Destination, Snapshot};

/// How often a run looks whether a checkpoint is due.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Debug, Default, clap::Args)]
pub(super) struct SurveyArgs {
    /// Save the sampling in a snapshot: at the end, now and then on the way, and when interrupted.
    /// The same job continues from FILE, and another long run in it is kept as FILE.kept-N
    #[arg(long, value_name = "FILE")]
    pub save: Option<PathBuf>,

    /// Sample only share I of N, counted from 0; `merge` joins the shares
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,

    /// Check the network, the options and the files to write, and compute nothing
    #[arg(long)]
    pub dry_run: bool,
}

impl SurveyArgs {
    /// Whether an option is given that makes sense only with sampling.
    pub fn needs_sampling(&self) -> bool {
        self.save.is_some() || self.shard.is_some()
    }
}

/// The latest of a snapshot's surveys that is `wanted`, and the settings for this run: the options
/// where they are given, and else what that survey remembers.
pub(super) fn recall(
    snapshot: &Snapshot,
    common: &Common,
    wanted: impl Fn(&Topic) -> bool,
) -> (Option<Survey>, Settings) {
    let saved = snapshot.own_surveys().rfind(|survey| wanted(&survey.topic));
    if saved.is_none()
        && let Some(other) = snapshot.surveys.iter().find(|survey| wanted(&survey.topic))
    {
        note(format!(
            "the snapshot's {} is for other parameters, so it is not used",
            other.topic.noun()
        ));
    }
    (
        saved.cloned(),
        common.choices.for_survey(&snapshot.settings, saved),
    )
}

/// One command's sampling, and what is to become of it.
pub(super) struct Run {
    snapshot: Snapshot,
    survey: Survey,
    scope: Scope,
    ledger: Ledger,
    destination: Option<Destination>,
}

impl Run {
    /// Finds what the snapshot and the file of `--save` already hold of a new `survey`.
    pub fn new(
        mut snapshot: Snapshot,
        mut survey: Survey,
        common: &Common,
        args: &SurveyArgs,
    ) -> Result<Self> {
        common.check_apart_from_figure("--save", args.save.as_deref())?;
        let destination = args.save.as_deref().map(Destination::open).transpose()?;
        let saved = snapshot
            .own_surveys()
            .rfind(|saved| saved.is_same_sample(&survey) && saved.counted() > 0);
        // A job that has left its number to the budget has none to give, so --save continues it.
        let continues = common.choices.realizations.is_some()
            || (args.save.is_some() && survey.realizations.is_none());
        let scope = match (args.shard, saved) {
            (Some(shard), _) => Scope::Shard(shard),
            (None, Some(saved)) if !continues => {
                survey.records = saved.records.clone();
                survey.realizations = saved.realizations;
                survey.shards = saved.shards;
                Scope::Frozen
            }
            (None, _) => Scope::All,
        };
        if scope != Scope::Frozen {
            let wanted = wanted_realizations(survey.realizations, args.shard)?;
            let in_file = destination.iter().flat_map(Destination::surveys);
            for earlier in snapshot.surveys.iter().chain(in_file) {
                if wanted.is_some() || earlier.realizations.is_none() {
                    survey.build_on(earlier, wanted.as_ref());
                }
            }
        }

        snapshot
            .surveys
            .retain(|other| !other.is_same_sample(&survey));
        if let Scope::Shard(shard) = scope {
            // A shard holds nothing else, so that `merge` knows what to join.
            survey.shards = Some(shard.count);
            snapshot.surveys.clear();
            snapshot.tally = None;
            snapshot.shards = None;
        }
        if snapshot.tally.is_none() {
            snapshot.settings.realizations = survey.realizations;
        }
        let ledger = Ledger::new(survey.records.clone(), scope);
        Ok(Self {
            snapshot,
            survey,
            scope,
            ledger,
            destination,
        })
    }

    /// Computes a result, saves its sampling, and shows it.
    pub fn execute<T>(
        mut self,
        control: &Control,
        compute: impl FnOnce(&Ledger) -> Result<T>,
        show: impl FnOnce(T) -> Result<()>,
    ) -> Result<()> {
        if self.destination.is_some() {
            signals::cancel_on_termination(control)?;
        }
        let ledger = self.ledger.clone();
        let outcome = self.with_checkpoints(|| with_progress(control, || compute(&ledger)));
        self.survey.records = ledger.records();
        match outcome {
            Ok(result) => {
                let saved = self.save();
                self.note_missing();
                // The numbers are shown even if the file could not be written.
                saved.and(show(result))
            }
            Err(error) if error.kind() == ErrorKind::Cancelled => self.stop(),
            Err(error) => {
                if self.survey.counted() > 0 {
                    self.save()?;
                }
                Err(error)
            }
        }
    }

    fn with_checkpoints<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let (running, finished) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let mut checkpoints = Checkpoints::new();
                while self.destination.is_some()
                    && finished.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout)
                {
                    self.survey.records = self.ledger.records();
                    if self.survey.counted() > 0 {
                        checkpoints.if_due(|| self.save());
                    }
                }
            });
            // Dropping the sender ends the checkpoints.
            let _running = running;
            work()
        })
    }

    /// Writes the snapshot, if one is wanted.
    fn save(&mut self) -> Result<()> {
        let Some(destination) = &mut self.destination else {
            return Ok(());
        };
        let mut snapshot = self.snapshot.clone();
        snapshot.surveys.push(self.survey.clone());
        save(destination, &snapshot)
    }

    fn note_missing(&self) {
        let missing = self.survey.missing();
        if let Some(goal) = self.survey.realizations
            && self.scope == Scope::Frozen
            && !missing.is_empty()
        {
            let text = format!(
                "{} of {} realizations are counted",
                grouped(goal - missing.len()),
                grouped(goal)
            );
            note(with_advice(
                &text,
                Some(Hint::Continue { realizations: goal }),
            ));
        }
    }

    /// Saves an interrupted run, and fails with the command that continues it.
    fn stop(&mut self) -> Result<()> {
        let Some(destination) = &self.destination else {
            return Err(Error::Cancelled);
        };
        let path = destination.path().to_owned();
        let counted = self.survey.counted();
        if counted == 0 && destination.is_occupied() {
            return Err(Error::failure(format!(
                "interrupted before any sampling, so {} is left as it was",
                path.display()
            )));
        }
        self.save()?;

        let mut saved = format!("{} realizations", grouped(counted));
        if self.survey.records.len() > 1 {
            saved += &format!(" of {} networks", grouped(self.survey.records.len()));
        }
        let goal = self.survey.realizations;
        Err(continuation::interrupted(&saved, &path, goal))
    }
}

/// The realizations of a run, unless their number is left to the budget.
fn wanted_realizations(goal: Option<u64>, shard: Option<Shard>) -> Result<Option<Coverage>> {
    match (goal, shard) {
        (None, None) => Ok(None),
        (None, Some(_)) => refuse!("--shard shares out realizations, so it needs --realizations"),
        (Some(goal), None) => Ok(Some(Coverage::from(0..goal))),
        (Some(goal), Some(shard)) if goal < shard.count.into() => {
            refuse!("{goal} realizations are too few for {} shards", shard.count)
        }
        (Some(goal), Some(shard)) => Ok(Some(Coverage::from(shard.of(goal)))),
    }
}

fn save(destination: &mut Destination, snapshot: &Snapshot) -> Result<()> {
    let tally = snapshot.tally.as_ref();
    destination.save(snapshot, tally, None, note)
}

/// Saves a snapshot whose sampling is done.
pub(super) fn save_to(path: &Path, snapshot: &Snapshot) -> Result<()> {
    save(&mut Destination::open(path)?, snapshot)
}

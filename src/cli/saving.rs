//! Saving, continuing and sharing out the sampling of a command.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use multistab_core::error::Hint;
use multistab_core::number::grouped;
use multistab_core::saved::{
    Coverage, Record, Records, Sample, SampleStore, Scope, Shard, Subject,
};
use multistab_core::{Error, ErrorKind, Method, Result, refuse};

use super::advice::with_advice;
use super::caller::Caller;
use super::common::Common;
use super::continuation;
use crate::platform::signals;
use crate::snapshot::{Destination, Results, Settings, Snapshot};

/// How often a run looks whether a checkpoint is due.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Debug, Default, clap::Args)]
pub(super) struct SavingArgs {
    /// Save the sampling in a snapshot: at the end, now and then on the way, and when interrupted.
    /// The same job continues from FILE, and another long run in it is kept as FILE.kept-N
    #[arg(long, value_name = "FILE", help_heading = "Long jobs")]
    pub save: Option<PathBuf>,

    /// Sample only share I of N, counted from 0; `merge` joins the shares
    #[arg(long, value_name = "I/N", help_heading = "Long jobs")]
    pub shard: Option<Shard>,

    /// Check the network, the options and the files to write, and compute nothing
    #[arg(long, help_heading = "Long jobs")]
    pub dry_run: bool,
}

impl SavingArgs {
    /// Whether an option is given that makes sense only with sampling.
    pub fn needs_sampling(&self) -> bool {
        self.save.is_some() || self.shard.is_some()
    }
}

/// The latest of a snapshot's samples that is `wanted`, and the settings for this run: the options
/// where they are given, and else what that sample remembers.
pub(super) fn recall(
    snapshot: &Snapshot,
    common: &Common,
    caller: &dyn Caller,
    wanted: impl Fn(&Subject) -> bool,
) -> (Option<Sample>, Settings) {
    let saved = snapshot
        .own_samples()
        .rfind(|sample| wanted(&sample.subject));
    if saved.is_none()
        && let Some(other) = snapshot
            .samples
            .iter()
            .find(|sample| wanted(&sample.subject))
    {
        caller.note(format!(
            "the snapshot's {} is for another variant of the network, so it is not used",
            other.subject.noun()
        ));
    }
    (
        saved.cloned(),
        common.choices.for_sample(&snapshot.settings, saved),
    )
}

/// One command's sampling, and what is to become of it.
pub(super) struct Run<'a> {
    caller: &'a dyn Caller,
    snapshot: Snapshot,
    sample: Sample,
    scope: Scope,
    store: SampleStore,
    destination: Option<Destination>,
    /// What the job had counted that the file of `--save` holds beyond the snapshot.
    taken_over: Option<Records>,
}

impl<'a> Run<'a> {
    /// Finds what the snapshot and the file of `--save` already hold of a new `sample`.
    pub fn new(
        mut snapshot: Snapshot,
        mut sample: Sample,
        common: &Common,
        args: &SavingArgs,
        caller: &'a dyn Caller,
    ) -> Result<Self> {
        common.check_apart_from_figure("--save", args.save.as_deref())?;
        let destination = args.save.as_deref().map(Destination::open).transpose()?;
        let saved = snapshot
            .own_samples()
            .rfind(|saved| saved.is_same_sample(&sample) && saved.counted() > 0);
        // A job that has left its number to the budget has none to give, so --save continues it.
        let continues = common.choices.realizations.is_some()
            || (args.save.is_some() && sample.realizations.is_none());
        let scope = match (args.shard, saved) {
            (Some(shard), _) => Scope::Shard(shard),
            (None, Some(saved)) if !continues => {
                sample.records = saved.records.clone();
                sample.realizations = saved.realizations;
                sample.shards = saved.shards;
                Scope::Frozen
            }
            (None, Some(_)) if sample.realizations.is_none() => Scope::AtLeast,
            (None, _) => Scope::All,
        };
        let mut taken_over = None;
        if scope != Scope::Frozen {
            let wanted = wanted_realizations(&sample, args.shard)?;
            for earlier in &snapshot.samples {
                sample.build_on(earlier, wanted.as_ref());
            }
            let counted = sample.counted();
            let methods = sample.methods.as_deref().unwrap_or(&Method::DEFAULT);
            let in_file = destination
                .as_ref()
                .filter(|_| methods.contains(&Method::Sampled));
            for earlier in in_file.into_iter().flat_map(Destination::samples) {
                sample.build_on(earlier, wanted.as_ref());
            }
            taken_over = (sample.counted() > counted).then(|| sample.records.clone());
        }

        if let Scope::Shard(shard) = scope {
            // A shard holds nothing else, so that `merge` knows what to join.
            sample.shards = Some(shard.count);
            snapshot.samples.clear();
        }
        let store = SampleStore::new(sample.records.clone(), scope);
        Ok(Self {
            caller,
            snapshot,
            sample,
            scope,
            store,
            destination,
            taken_over,
        })
    }

    /// Computes a result, saves its sampling, and shows it.
    pub fn execute<T>(
        self,
        compute: impl FnOnce(Option<SampleStore>) -> Result<T>,
        show: impl FnOnce(T) -> Result<()>,
    ) -> Result<()> {
        self.execute_with_results(compute, |_| None, show)
    }

    /// [`Self::execute`] for a result of which the snapshot has a summary.
    pub fn execute_with_results<T>(
        mut self,
        compute: impl FnOnce(Option<SampleStore>) -> Result<T>,
        results: impl FnOnce(&T) -> Option<Results>,
        show: impl FnOnce(T) -> Result<()>,
    ) -> Result<()> {
        let caller = self.caller;
        if self.destination.is_some() && caller.owns_process() {
            signals::cancel_on_termination(caller.control())?;
        }
        let is_kept =
            self.destination.is_some() || self.scope != Scope::All || self.sample.counted() > 0;
        let store = is_kept.then(|| self.store.clone());
        let outcome = self.with_checkpoints(|| caller.wait_for(|| compute(store)));
        self.read_store();
        match outcome {
            Ok(result) => {
                self.note_taken_over();
                let saved = self.save(|| results(&result));
                self.note_missing();
                // The numbers are shown even if the file could not be written.
                saved.and(show(result))
            }
            Err(error) if error.kind() == ErrorKind::Cancelled => self.stop(),
            Err(error) => {
                if self.sample.counted() > 0 {
                    self.save(|| None)?;
                }
                Err(error)
            }
        }
    }

    fn read_store(&mut self) {
        self.sample.records = self.store.records();
        // `merge` needs the number of the whole job.
        if matches!(self.scope, Scope::Shard(_)) {
            self.sample.realizations = self.sample.realizations.or(self.store.goal());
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
                    self.read_store();
                    if self.sample.counted() > 0 {
                        checkpoints.if_due(self.caller, || self.save(|| None));
                    }
                }
            });
            // Dropping the sender ends the checkpoints.
            let _running = running;
            work()
        })
    }

    /// Writes the snapshot, if one is wanted.
    fn save(&mut self, results: impl FnOnce() -> Option<Results>) -> Result<()> {
        let Some(destination) = &mut self.destination else {
            return Ok(());
        };
        let mut snapshot = self.snapshot.clone();
        let is_same = |other: &Sample| other.is_same_sample(&self.sample);
        if self.sample.counted() > 0 || !snapshot.samples.iter().any(is_same) {
            snapshot.samples.retain(|other| !is_same(other));
            if snapshot.tally().is_none() {
                snapshot.settings.realizations = self.sample.realizations;
            }
            snapshot.samples.push(self.sample.clone());
        }
        destination.save(&snapshot, results(), |remark| self.caller.note(remark))
    }

    fn note_taken_over(&self) {
        let mut continued = 0;
        for (slice, old) in self.taken_over.iter().flatten() {
            let new = self.sample.records.get(slice);
            let is_part = |new: &Arc<Record>| {
                (old.rows.is_none() || new.rows == old.rows)
                    && old.covered.without(&new.covered).is_empty()
            };
            if new.is_some_and(is_part) {
                continued += old.covered.len();
            }
        }
        if continued > 0 {
            self.caller.note(format!(
                "{} realizations of this job were saved already, so it continued from them",
                grouped(continued)
            ));
        }
    }

    fn note_missing(&self) {
        let planned = self.store.goal().filter(|_| self.sample.records.len() == 1);
        let goal = self.sample.realizations.or(planned);
        let Some(goal) = goal.filter(|_| self.scope == Scope::Frozen) else {
            return;
        };
        let missing = self.sample.missing(goal).len();
        if missing > 0 {
            let counted = grouped(goal - missing);
            let text = format!("{counted} of {} realizations are counted", grouped(goal));
            self.caller.note(with_advice(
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
        let counted = self.sample.counted();
        if counted == 0 && destination.is_occupied() {
            return Err(Error::failure(format!(
                "interrupted before any sampling, so {} is left as it was",
                path.display()
            )));
        }
        self.save(|| None)?;

        let mut saved = format!("{} realizations", grouped(counted));
        if self.sample.records.len() > 1 {
            saved += &format!(" of {} networks", grouped(self.sample.records.len()));
        }
        let goal = self.sample.realizations;
        Err(continuation::interrupted(&saved, &path, goal))
    }
}

/// The realizations of a run, unless their number is left to the budget.
fn wanted_realizations(sample: &Sample, shard: Option<Shard>) -> Result<Option<Coverage>> {
    match (sample.realizations, shard) {
        (None, None) => Ok(None),
        (None, Some(_)) if sample.subject.is_states() => Ok(None),
        (None, Some(_)) => refuse!("--shard shares out realizations, so it needs --realizations"),
        (Some(goal), None) => Ok(Some(Coverage::from(0..goal))),
        (Some(goal), Some(shard)) if goal < shard.count.into() => {
            refuse!("{goal} realizations are too few for {} shards", shard.count)
        }
        (Some(goal), Some(shard)) => Ok(Some(Coverage::from(shard.of(goal)))),
    }
}

/// When a long run saves its work on the way: soon at first, and then ever more rarely.
struct Checkpoints {
    last: Instant,
    pause: Duration,
}

impl Checkpoints {
    const FIRST_PAUSE: Duration = Duration::from_secs(1);
    const LONGEST_PAUSE: Duration = Duration::from_secs(60);

    fn new() -> Self {
        Self {
            last: Instant::now(),
            pause: Self::FIRST_PAUSE,
        }
    }

    /// Calls `save` if it is time. A failure is only a warning, since the next save may succeed.
    fn if_due(&mut self, caller: &dyn Caller, save: impl FnOnce() -> Result<()>) {
        if self.last.elapsed() < self.pause {
            return;
        }
        if let Err(error) = save() {
            caller.tell(&format!("warning: no checkpoint: {error}"));
        }
        self.last = Instant::now();
        self.pause = (2 * self.pause).min(Self::LONGEST_PAUSE);
    }
}

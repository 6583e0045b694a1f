//! Running a query: cancellation, partial answers, and the sampling loop.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::budget::SamplePlan;
use super::ensemble::Ensemble;
use super::model::Shared;
use super::saved::{Recorded, SampleStore, StoreEntry};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::parallel::in_pool;
use crate::sampling::{Counts, Coverage, Estimator};

/// The least time between two partial results, which keeps a slow link free.
const PACE: Duration = Duration::from_millis(200);
/// After making a partial result, work goes on for at least this many times as long as that took.
const WORK_PER_PARTIAL: u32 = 10;

/// When the next partial result is due.
pub(super) struct Pace(Instant);

impl Default for Pace {
    fn default() -> Self {
        Self(Instant::now())
    }
}

impl Pace {
    pub fn if_due(&mut self, interruption: impl FnOnce()) {
        let now = Instant::now();
        if now >= self.0 {
            interruption();
            self.0 = now + PACE.max(WORK_PER_PARTIAL * now.elapsed());
        }
    }
}

/// A question for an [`Ensemble`]. It is plain data, and the same query always has the same answer.
pub trait Query: Clone + PartialEq + Send + Sync + 'static {
    /// Plain data, with the errors of its numbers and notes on what it lacks.
    type Answer: Send + Sync + 'static;

    /// Computes the answer. Call it through [`Ensemble::ask`] or [`Ensemble::ask_with`].
    fn run(&self, ensemble: &Ensemble, job: &mut Job<Self::Answer>) -> Result<Self::Answer>;

    /// Whether all that an `earlier` answer shows still holds, so that this one can build on it.
    fn builds_on(&self, _ensemble: &Ensemble, _earlier: &Self::Answer) -> bool {
        false
    }
}

/// How a query runs: who can stop it, who sees it grow, and what it starts from.
pub struct Job<'a, V> {
    /// Its progress, and the way to cancel it.
    pub control: Control,
    /// An answer that still holds, and may be partial.
    pub earlier: Option<Shared<V>>,
    /// Where its sums are kept, if they are to be saved.
    pub(super) entry: Option<StoreEntry>,
    watcher: Option<Watcher<'a, V>>,
    pace: Pace,
}

type Watcher<'a, V> = Box<dyn FnMut(V) + Send + 'a>;

impl<V> Default for Job<'_, V> {
    fn default() -> Self {
        Self::new(Control::default())
    }
}

impl<'a, V> Job<'a, V> {
    /// A job that reports its progress to `control`, and stops when that is cancelled.
    pub fn new(control: Control) -> Self {
        Self {
            control,
            earlier: None,
            entry: None,
            watcher: None,
            pace: Pace::default(),
        }
    }

    /// Hands partial answers to `watcher`, a few times a second.
    pub fn watching(mut self, watcher: impl FnMut(V) + Send + 'a) -> Self {
        self.watcher = Some(Box::new(watcher));
        self
    }

    /// Spares the work that an `earlier` answer holds, if that still applies.
    pub fn building_on(mut self, earlier: Option<Shared<V>>) -> Self {
        self.earlier = earlier;
        self
    }

    /// Continues from the sums in a store, and leaves its own there however it ends.
    pub fn keeping(mut self, store: Option<SampleStore>) -> Self {
        self.entry = store.map(|store| StoreEntry { store, slice: 0 });
        self
    }

    /// The job for a part of some work, which keeps its sums in any `entry`.
    pub(super) fn with_entry(control: Control, entry: Option<StoreEntry>) -> Self {
        Self {
            entry,
            ..Self::new(control)
        }
    }

    /// The job for one stage. Its partial results are shown as the `whole` answer that they make.
    pub(crate) fn stage<'s, P>(
        &'s mut self,
        mut whole: impl FnMut(P) -> V + Send + 's,
    ) -> Job<'s, P> {
        let watcher = self.watcher.as_mut();
        Job {
            control: self.control.clone(),
            earlier: None,
            entry: self.entry.clone(),
            watcher: watcher.map(|watch| Box::new(move |part| watch(whole(part))) as Watcher<P>),
            pace: Pace::default(),
        }
    }

    /// Shows a partial result at once, as when a stage has ended and a long one follows.
    pub(crate) fn show_now(&mut self, make: impl FnOnce() -> V) {
        self.pace = Pace::default();
        self.show(make);
    }

    /// Shows a partial result, if somebody is watching and one is due.
    pub fn show(&mut self, make: impl FnOnce() -> V) {
        let Some(watcher) = &mut self.watcher else {
            return;
        };
        if !self.control.is_cancelled() {
            self.pace.if_due(|| watcher(make()));
        }
    }

    /// Holds partial results back for a moment, since the whole one may come as quickly.
    pub fn hold_back(&mut self) {
        self.pace = Pace(Instant::now() + PACE / 2);
    }
}

impl<V: Send + Sync> Job<'_, V> {
    /// Samples a plan, on top of any `earlier` counts, and shows the result as it grows.
    pub(super) fn sample<E: Estimator>(
        &mut self,
        estimator: &E,
        earlier: Option<E::Counts>,
        plan: SamplePlan,
        result: impl Fn(&E::Counts) -> V + Sync,
    ) -> Result<V> {
        Ok(result(&self.count(estimator, earlier, plan, &result)?))
    }

    /// [`Self::sample`], but a job with a store builds on that, and keeps its sums there.
    pub(super) fn sample_and_keep<E: Estimator<Counts: Recorded>>(
        &mut self,
        estimator: &E,
        earlier: Option<E::Counts>,
        plan: SamplePlan,
        result: impl Fn(&E::Counts) -> V + Sync,
    ) -> Result<V> {
        let total = self.count_and_keep(estimator, earlier, plan, &result)?;
        let result = &result;
        Ok(in_pool(move || result(&total)))
    }

    fn count<E: Estimator>(
        &mut self,
        estimator: &E,
        earlier: Option<E::Counts>,
        plan: SamplePlan,
        partial: impl Fn(&E::Counts) -> V + Sync,
    ) -> Result<E::Counts> {
        let wanted = Coverage::from(0..plan.checked_goal(estimator.cost())?);
        let mut total = match earlier {
            Some(total) => total,
            None => estimator.empty()?,
        };
        let control = self.control.clone();
        sample(estimator, &mut total, &wanted, &control, |total| {
            self.show(|| partial(total))
        })?;
        Ok(total)
    }

    /// The counts behind [`Self::sample_and_keep`].
    pub(super) fn count_and_keep<E: Estimator<Counts: Recorded>>(
        &mut self,
        estimator: &E,
        earlier: Option<E::Counts>,
        plan: SamplePlan,
        partial: impl Fn(&E::Counts) -> V + Sync,
    ) -> Result<E::Counts> {
        let Some(entry) = self.entry.clone() else {
            return self.count(estimator, earlier, plan, partial);
        };
        let control = self.control.clone();
        entry.sample(estimator, plan, &control, |total| {
            self.show_now(|| partial(total))
        })
    }
}

/// The sampling loop. It adds the realizations of `wanted` that `total` lacks, and lets `watch` see
/// the total after each round. If it is cancelled, `total` holds all rounds that have ended.
pub(super) fn sample<E: Estimator>(
    estimator: &E,
    total: &mut E::Counts,
    wanted: &Coverage,
    control: &Control,
    mut watch: impl FnMut(&E::Counts) + Send,
) -> Result<()> {
    let missing = wanted.without(&total.covered());
    control.resume("realizations", wanted.len() - missing.len(), wanted.len());
    sample_missing(estimator, total, &missing, control, |total, _| watch(total))
}

/// Adds the `missing` realizations. After each round, `watch` sees the total and what was added.
pub(super) fn sample_missing<E: Estimator>(
    estimator: &E,
    total: &mut E::Counts,
    missing: &Coverage,
    control: &Control,
    mut watch: impl FnMut(&E::Counts, Range<u64>) + Send,
) -> Result<()> {
    for mut range in missing.ranges().iter().cloned() {
        while !range.is_empty() {
            let first = range.start;
            // Each round queues for the thread pool anew, so that other queries get their turn.
            range = in_pool(|| -> Result<_> {
                let rest = estimator.count_round(range, total, control)?;
                watch(total, first..rest.start);
                Ok(rest)
            })?;
            // The next round notices a cancellation. After the last, it is too late for one.
            let _ = control.advance(range.start - first);
        }
    }
    Ok(())
}

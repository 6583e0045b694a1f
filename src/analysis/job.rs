//! Running a request: cancellation, partial results, and the sampling loop.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::budget::Quota;
use super::model::Shared;
use super::survey::{Account, Recorded};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::sampling::{Counts, Coverage, Estimator};

/// The least time between two partial results, which keeps a slow link free.
const PACE: Duration = Duration::from_millis(200);
/// After making a partial result, work goes on for at least this many times as long as that took.
const WORK_PER_PARTIAL: u32 = 10;

/// A question that holds everything on which its answer depends.
pub(crate) trait Request: Clone + PartialEq + Send + Sync + 'static {
    type Output: Send + Sync + 'static;

    /// Whether it allocates so much that it should run within the thread pool. The allocator keeps
    /// freed memory for each thread, and the pool has few.
    const IS_BULKY: bool = false;

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output>;

    /// Whether the answer to an earlier request still holds, so that it can be shown and built on.
    fn follows(&self, _earlier: &Self) -> bool {
        false
    }

    /// Runs it from the start to the end, with no partial results.
    fn answer(&self, control: &Control) -> Result<Self::Output> {
        self.run(&mut Job::new(control.clone()))
    }
}

/// A running request's link to whoever waits for it.
pub(crate) struct Job<V> {
    pub control: Control,
    /// What this request found before it was paused, or the request that it follows.
    pub earlier: Option<Shared<V>>,
    /// Where its sums are kept, if it is part of a survey.
    pub(super) account: Option<Account>,
    watcher: Option<Box<dyn FnMut(V) + Send>>,
    next_partial: Instant,
}

impl<V> Job<V> {
    pub(super) fn new(control: Control) -> Self {
        Self {
            control,
            earlier: None,
            account: None,
            watcher: None,
            next_partial: Instant::now(),
        }
    }

    /// The job for a part of some work, which keeps its sums in any `account`.
    pub(super) fn with_account(control: Control, account: Option<Account>) -> Self {
        Self {
            account,
            ..Self::new(control)
        }
    }

    /// A job that builds on an `earlier` result, and hands partial results to `watcher`.
    pub fn watched(
        control: Control,
        earlier: Option<Shared<V>>,
        watcher: impl FnMut(V) + Send + 'static,
    ) -> Self {
        Self {
            earlier,
            watcher: Some(Box::new(watcher)),
            ..Self::new(control)
        }
    }

    /// Shows a partial result, if somebody is watching and one is due.
    pub fn show(&mut self, make: impl FnOnce() -> V) {
        let Some(watcher) = &mut self.watcher else {
            return;
        };
        let now = Instant::now();
        if now >= self.next_partial && self.control.check().is_ok() {
            watcher(make());
            self.next_partial = now + PACE.max(WORK_PER_PARTIAL * now.elapsed());
        }
    }

    /// Holds partial results back for a moment, since the whole one may come as quickly.
    pub fn hold_back(&mut self) {
        self.next_partial = Instant::now() + PACE / 2;
    }
}

impl<V: Send + Sync> Job<V> {
    /// Samples a quota, on top of any `earlier` counts, and shows the result as it grows.
    pub(super) fn sample<E: Estimator>(
        &mut self,
        estimator: &E,
        earlier: Option<E::Counts>,
        quota: Quota,
        result: impl Fn(&E::Counts) -> V + Sync,
    ) -> Result<V> {
        let wanted = Coverage::from(0..quota.checked_goal(estimator.cost())?);
        let mut total = match earlier {
            Some(total) => total,
            None => estimator.empty()?,
        };
        let control = self.control.clone();
        sample(estimator, &mut total, &wanted, &control, |total| {
            self.show(|| result(total))
        })?;
        Ok(result(&total))
    }

    /// [`Self::sample`], but a job with an account builds on that, and keeps its sums there.
    pub(super) fn survey<E: Estimator<Counts: Recorded>>(
        &mut self,
        estimator: &E,
        earlier: Option<E::Counts>,
        quota: Quota,
        result: impl Fn(&E::Counts) -> V + Sync,
    ) -> Result<V> {
        let Some(account) = self.account.clone() else {
            return self.sample(estimator, earlier, quota, result);
        };
        let control = self.control.clone();
        let total = account.sample(estimator, quota, &control, |total| {
            self.show(|| result(total))
        })?;
        Ok(result(&total))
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
            // Each round queues for the thread pool anew, so that other requests get their turn.
            range = rayon::scope(|_| -> Result<_> {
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

//! Where a running request finds earlier sums, and leaves its own for whoever saves them.

use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::{Record, Recorded, Records};
use crate::analysis::budget::SamplePlan;
use crate::analysis::job::{Job, Request, sample_missing};
use crate::analysis::model::Shared;
use crate::analysis::settings::Shard;
use crate::base::control::Control;
use crate::base::error::{Error, Obstacle, Result};
use crate::base::hint::Hint;
use crate::sampling::{Coverage, Estimator};

/// The least time between two entries, since each copies all sums.
const ENTRY_PACE: Duration = Duration::from_millis(200);

/// Which realizations a run adds to those that are counted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scope {
    All,
    Shard(Shard),
    /// None, so the records are shown as they are.
    Frozen,
}

/// A survey's records while it runs. Clones share them.
#[derive(Clone, PartialEq)]
pub struct Ledger {
    records: Shared<Mutex<Records>>,
    scope: Scope,
}

/// The place in a ledger for one slice.
#[derive(Clone)]
pub(in crate::analysis) struct Account {
    pub ledger: Ledger,
    pub slice: usize,
}

impl Ledger {
    pub fn new(records: Records, scope: Scope) -> Self {
        Self {
            records: Shared::new(Mutex::new(records)),
            scope,
        }
    }

    /// What has been entered so far.
    pub fn records(&self) -> Records {
        self.lock().clone()
    }

    fn lock(&self) -> MutexGuard<'_, Records> {
        self.records.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A request that keeps its sums here.
    pub fn keeping<R>(&self, request: R) -> Surveyed<R> {
        Surveyed {
            request,
            ledger: self.clone(),
        }
    }
}

impl Account {
    pub fn record(&self) -> Option<Arc<Record>> {
        self.ledger.lock().get(&self.slice).cloned()
    }

    /// Samples what the record lacks of a plan, and lets `watch` see the total as it grows. All
    /// rounds that have ended are entered, also if it is cancelled.
    pub fn sample<E: Estimator<Counts: Recorded>>(
        &self,
        estimator: &E,
        sample_plan: SamplePlan,
        control: &Control,
        mut watch: impl FnMut(&E::Counts) + Send,
    ) -> Result<E::Counts> {
        let cost = estimator.cost();
        let goal = match sample_plan.realizations {
            Some(realizations) => realizations,
            None => sample_plan.checked_goal(cost)?,
        };
        let wanted = match self.ledger.scope {
            Scope::All => Coverage::from(0..goal),
            Scope::Shard(shard) => Coverage::from(shard.of(goal)),
            Scope::Frozen => Coverage::default(),
        };
        let is_frozen = self.ledger.scope == Scope::Frozen;
        let takes_any = is_frozen || sample_plan.realizations.is_none();
        let mut total = estimator.empty()?;
        let mut covered = Coverage::default();
        if let Some(record) = self.record()
            && (takes_any || record.covered.without(&wanted).is_empty())
            && let Some(restored) = estimator.empty()?.restored(&record)
        {
            total = restored;
            covered = record.covered.clone();
            watch(&total);
        } else if is_frozen {
            let error = Error::from(Obstacle::NoSavedSample);
            return Err(error.with_hint(Hint::Continue { realizations: goal }));
        }

        let missing = wanted.without(&covered);
        sample_plan.budget.check_feasible(cost, missing.len())?;
        control.resume("realizations", wanted.len() - missing.len(), wanted.len());
        let enter = |total: &E::Counts, covered: &Coverage| {
            let record = Record {
                covered: covered.clone(),
                cost,
                sums: total.named_sums(),
            };
            self.ledger.lock().insert(self.slice, Arc::new(record));
        };
        let mut next_entry = Instant::now();
        let outcome = sample_missing(estimator, &mut total, &missing, control, |total, round| {
            covered.add(round);
            if Instant::now() >= next_entry {
                enter(total, &covered);
                next_entry = Instant::now() + ENTRY_PACE;
            }
            watch(total);
        });
        if !covered.is_empty() {
            enter(&total, &covered);
        }
        outcome.map(|()| total)
    }
}

/// A request that keeps its sums in a ledger.
#[derive(Clone, PartialEq)]
pub struct Surveyed<R> {
    request: R,
    ledger: Ledger,
}

impl<R: Request> Request for Surveyed<R> {
    type Output = R::Output;

    const IS_BULKY: bool = R::IS_BULKY;

    fn run(&self, job: &mut Job<R::Output>) -> Result<R::Output> {
        job.account = Some(Account {
            ledger: self.ledger.clone(),
            slice: 0,
        });
        self.request.run(job)
    }

    fn follows(&self, earlier: &Self) -> bool {
        self.request.follows(&earlier.request)
    }
}

impl<R> Deref for Surveyed<R> {
    type Target = R;

    fn deref(&self) -> &R {
        &self.request
    }
}

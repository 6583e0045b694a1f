//! Where a running query finds earlier sums, and leaves its own for whoever saves them.

use std::ops::Range;
use std::str::FromStr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Record, Recorded, Records};
use crate::analysis::budget::SamplePlan;
use crate::analysis::job::{Pace, sample_missing};
use crate::analysis::model::Shared;
use crate::base::control::Control;
use crate::base::error::{Error, Obstacle, Result};
use crate::base::hint::Hint;
use crate::base::parallel::in_pool;
use crate::sampling::{Coverage, Estimator};

/// One of several equal shares of the realizations, counted from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    /// Which share it is.
    pub index: u32,
    /// The number of shares.
    pub count: u32,
}

impl Shard {
    /// The most shares.
    pub const MAX: u32 = 1_000_000;

    /// Its share of so many realizations.
    pub fn of(self, realizations: u64) -> Range<u64> {
        let border = |index: u32| {
            (u128::from(realizations) * u128::from(index) / u128::from(self.count)) as u64
        };
        border(self.index)..border(self.index + 1)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some((index, count)) = text.split_once('/')
            && let (Ok(index), Ok(count)) = (index.parse(), count.parse())
            && index < count
            && count <= Self::MAX
        {
            return Ok(Self { index, count });
        }
        Err(format!(
            "write I/N with I from 0 to N - 1 and N at most {}, as in 0/4",
            Self::MAX
        ))
    }
}

/// Which realizations a query adds to those that are counted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scope {
    /// Those of its plan. A record that has others is not used.
    All,
    /// The same, on top of whatever is counted.
    AtLeast,
    /// One share of those of its plan.
    Shard(Shard),
    /// None, so the records are shown as they are.
    Frozen,
}

/// A sample's records while it runs. Clones share them.
#[derive(Clone, PartialEq)]
pub struct SampleStore {
    entries: Shared<Mutex<Entries>>,
    scope: Scope,
}

struct Entries {
    records: Records,
    goal: Option<u64>,
}

/// The place in a store for one slice.
#[derive(Clone)]
pub(in crate::analysis) struct StoreEntry {
    pub store: SampleStore,
    pub slice: usize,
}

impl SampleStore {
    /// One that starts from these records.
    pub fn new(records: Records, scope: Scope) -> Self {
        let entries = Entries {
            records,
            goal: None,
        };
        Self {
            entries: Shared::new(Mutex::new(entries)),
            scope,
        }
    }

    /// What has been entered so far.
    pub fn records(&self) -> Records {
        self.lock().records.clone()
    }

    /// The number of realizations that the plan of the latest query came to.
    pub fn goal(&self) -> Option<u64> {
        self.lock().goal
    }

    fn lock(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl StoreEntry {
    pub fn scope(&self) -> Scope {
        self.store.scope
    }

    pub fn record(&self) -> Option<Arc<Record>> {
        self.store.lock().records.get(&self.slice).cloned()
    }

    /// Samples what the record lacks of a plan. Now and then it enters the total, and lets `watch`
    /// see it. All rounds that have ended are entered, also if it is cancelled.
    pub fn sample<E: Estimator<Counts: Recorded>>(
        &self,
        estimator: &E,
        plan: SamplePlan,
        control: &Control,
        mut watch: impl FnMut(&E::Counts) + Send,
    ) -> Result<E::Counts> {
        let cost = estimator.cost();
        let record = self.record();
        let goal = match plan.realizations {
            None if record.is_none() => plan.checked_goal(cost)?,
            _ => plan.goal(cost),
        };
        self.store.lock().goal = Some(goal);
        let mut wanted = match (self.scope(), &record) {
            (Scope::All | Scope::AtLeast, _) => Coverage::from(0..goal),
            (Scope::Shard(shard), _) => Coverage::from(shard.of(goal)),
            (Scope::Frozen, Some(record)) => record.covered.clone(),
            (Scope::Frozen, None) => {
                let error = Error::from(Obstacle::NoSavedSample);
                return Err(error.with_hint(Hint::Continue { realizations: goal }));
            }
        };
        if let (Scope::AtLeast, Some(record)) = (self.scope(), &record) {
            wanted.extend(&record.covered);
        }

        let usable = record.filter(|record| record.covered.without(&wanted).is_empty());
        let (mut total, mut covered) = in_pool(|| -> Result<_> {
            if let Some(record) = usable
                && let Some(total) = estimator.empty()?.restored(&record)
            {
                watch(&total);
                return Ok((total, record.covered.clone()));
            }
            Ok((estimator.empty()?, Coverage::default()))
        })?;

        let missing = wanted.without(&covered);
        plan.budget.check_feasible(cost, missing.len())?;
        control.resume("realizations", covered.len(), wanted.len());
        let mut entered = covered.len();
        let mut enter = |total: &E::Counts, covered: &Coverage| {
            if covered.len() > entered {
                entered = covered.len();
                self.enter(total, covered, cost);
            }
        };
        let mut pace = Pace::default();
        let outcome = sample_missing(estimator, &mut total, &missing, control, |total, round| {
            covered.add(round);
            pace.if_due(|| {
                enter(total, &covered);
                watch(total);
            });
        });
        in_pool(move || {
            enter(&total, &covered);
            outcome.map(|()| total)
        })
    }

    fn enter(&self, total: &impl Recorded, covered: &Coverage, cost: f64) {
        let record = Record {
            covered: covered.clone(),
            cost,
            rows: total.rows(),
            sums: total.named_sums(),
        };
        let records = &mut self.store.lock().records;
        records.insert(self.slice, Arc::new(record));
    }
}

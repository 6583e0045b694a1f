//! Work for a slot: a query of the library, or something of the explorer's own.

use std::ops::Deref;
use std::sync::Arc;

use multistab_core::answer::Shared;
use multistab_core::saved::SampleStore;
use multistab_core::{Control, Ensemble, Job, Query, Result};

/// Work that holds everything on which its result depends.
pub(crate) trait Task: Clone + PartialEq + Send + Sync + 'static {
    type Output: Send + Sync + 'static;

    /// Whether it allocates so much that it should run within the thread pool. The allocator keeps
    /// freed memory for each thread, and the pool has few.
    const IS_BULKY: bool = false;

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output>;

    /// Whether what an earlier task has found still holds, so that it can be shown and built on.
    fn follows(&self, _earlier: &Self, _found: &Self::Output) -> bool {
        false
    }

    /// Runs it from the start to the end, with no partial results.
    fn answer(&self, control: &Control) -> Result<Self::Output> {
        self.run(&mut Job::new(control.clone()))
    }
}

/// A query, with the ensemble that it is put to.
#[derive(Clone, PartialEq)]
pub(crate) struct Asked<Q> {
    pub ensemble: Ensemble,
    pub query: Q,
    /// Where its sums are kept, if a snapshot is to hold them.
    pub store: Option<SampleStore>,
}

impl<Q> Asked<Q> {
    pub fn new(ensemble: Ensemble, query: Q) -> Self {
        Self {
            ensemble,
            query,
            store: None,
        }
    }
}

impl<Q> Deref for Asked<Q> {
    type Target = Q;

    fn deref(&self) -> &Q {
        &self.query
    }
}

impl<Q: Query> Task for Asked<Q> {
    type Output = Q::Answer;

    fn run(&self, job: &mut Job<Q::Answer>) -> Result<Q::Answer> {
        let job = std::mem::take(job).keeping(self.store.clone());
        self.ensemble.ask_with(&self.query, job)
    }

    fn follows(&self, _: &Self, answer: &Q::Answer) -> bool {
        self.query.builds_on(&self.ensemble, answer)
    }
}

type Export = dyn Fn(&Control) -> Result<String> + Send + Sync;

/// Work that is done once. Its result is a message for the user.
#[derive(Clone, PartialEq)]
pub(crate) struct ExportTask(Shared<Export>);

impl ExportTask {
    pub fn new(run: impl Fn(&Control) -> Result<String> + Send + Sync + 'static) -> Self {
        let run: Arc<Export> = Arc::new(run);
        Self(run.into())
    }
}

impl Task for ExportTask {
    type Output = String;

    fn run(&self, job: &mut Job<String>) -> Result<String> {
        (self.0)(&job.control)
    }
}

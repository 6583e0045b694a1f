//! A query of the library, as work for a slot.

use std::ops::Deref;

use crate::analysis::{Ensemble, Job, Ledger, Query, Request};
use crate::base::error::Result;

/// A query, with the ensemble that it is put to.
#[derive(Clone, PartialEq)]
pub(crate) struct Asked<Q> {
    pub ensemble: Ensemble,
    pub query: Q,
    /// Where its sums are kept, if a snapshot is to hold them.
    pub ledger: Option<Ledger>,
}

impl<Q> Asked<Q> {
    pub fn new(ensemble: Ensemble, query: Q) -> Self {
        Self {
            ensemble,
            query,
            ledger: None,
        }
    }
}

impl<Q> Deref for Asked<Q> {
    type Target = Q;

    fn deref(&self) -> &Q {
        &self.query
    }
}

impl<Q: Query> Request for Asked<Q> {
    type Output = Q::Answer;

    fn run(&self, job: &mut Job<Q::Answer>) -> Result<Q::Answer> {
        let job = std::mem::take(job).keeping(self.ledger.clone());
        self.ensemble.ask_with(&self.query, job)
    }

    fn keeps(&self, _: &Self, answer: &Q::Answer) -> bool {
        self.query.builds_on(&self.ensemble, answer)
    }
}

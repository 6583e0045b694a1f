//! A [`Sample`] is the sampling behind a report, a census or a diagram, in a form that can be saved,
//! continued and shared out.
//!
//! ```text
//! store       where a running query finds earlier sums, and leaves its own
//! subject     what is sampled
//! checksum    hashes that tie sums to what they were counted for
//! record      sums over realizations, by name
//! ```

pub mod checksum;
mod record;
mod store;
mod subject;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use record::Record;
pub(crate) use record::Recorded;
pub(super) use store::StoreEntry;
pub use store::{SampleStore, Scope, Shard};
pub use subject::{CensusSubject, DiagramSubject, OutcomesSubject, ScreenSubject, Subject};

use super::plan::Plan;
use crate::base::method::Method;
use crate::network::Network;
use crate::sampling::{Coverage, Tally};

/// The record of each slice of a diagram over parameters. Any other sample has only slice 0.
pub type Records = BTreeMap<usize, Arc<Record>>;

/// The sums over some realizations, with all that they depend on.
#[derive(Debug, Clone)]
pub struct Sample {
    /// The network whose realizations are counted.
    pub network: Arc<Network>,
    /// What is counted in each.
    pub subject: Subject,
    /// The seed of the realizations.
    pub seed: u64,
    /// Every stimulus's value, also of those on an axis.
    pub stimuli: Vec<f64>,
    /// The number that the user has asked for, if any.
    pub realizations: Option<u64>,
    /// The methods that are shown with it.
    pub methods: Option<Vec<Method>>,
    /// Into how many shards the realizations were split, if they were.
    pub shards: Option<u32>,
    /// Whether the explorer took it, and not a command.
    pub is_from_explorer: bool,
    /// What has been counted.
    pub records: Records,
}

impl Sample {
    /// One in which nothing is counted yet.
    pub fn new(network: &Arc<Network>, subject: Subject, stimuli: &[f64], plan: &Plan) -> Self {
        Self {
            network: Arc::clone(network),
            subject,
            seed: plan.seed,
            stimuli: stimuli.to_vec(),
            realizations: plan.realizations,
            methods: plan.methods.clone(),
            shards: None,
            is_from_explorer: false,
            records: Records::new(),
        }
    }

    /// Whether its sums hold for this network.
    pub fn belongs_to(&self, network: &Arc<Network>) -> bool {
        if Arc::ptr_eq(&self.network, network) {
            return true;
        }
        let scanned = self.subject.parameters(&self.network);
        if scanned.is_empty() {
            return self.network.same_model(network);
        }
        // Two networks that agree here can still differ at other values of their parameters.
        let set_off_axes = |network: &Network| -> Vec<(String, f64)> {
            let set = network.overrides().into_iter();
            let set = set.filter(|set| !scanned.contains(&set.name));
            set.map(|set| (set.name.into(), set.value)).collect()
        };
        self.network.source() == network.source()
            && set_off_axes(&self.network) == set_off_axes(network)
    }

    /// Whether both count the same thing in each realization.
    pub fn is_same_sample(&self, other: &Self) -> bool {
        self.seed == other.seed && self.subject == other.subject && self.belongs_to(&other.network)
    }

    /// Takes over each record of the same sample that is further along than its own, and holds
    /// only realizations that are `wanted`.
    pub fn build_on(&mut self, earlier: &Self, wanted: Option<&Coverage>) {
        if !earlier.is_same_sample(self) {
            return;
        }
        for (&slice, record) in &earlier.records {
            let is_wanted = wanted.is_none_or(|wanted| record.covered.without(wanted).is_empty());
            let is_further = self.records.get(&slice).is_none_or(|own| {
                record.covered.len() > own.covered.len() && record.has_sums_of(own)
            });
            if is_wanted && is_further {
                self.records.insert(slice, Arc::clone(record));
            }
        }
    }

    /// Adds the records of other realizations of the same sample. `None` if they do not fit.
    pub fn absorb(&mut self, other: &Self) -> Option<()> {
        if self.shards != other.shards {
            self.shards = None;
        }
        for (&slice, record) in &other.records {
            if let Some(total) = self.records.get_mut(&slice) {
                Arc::make_mut(total).absorb(record)?;
            } else {
                self.records.insert(slice, Arc::clone(record));
            }
        }
        Some(())
    }

    /// The realizations that any slice counts.
    pub fn covered(&self) -> Coverage {
        let mut covered = Coverage::default();
        for record in self.records.values() {
            covered.extend(&record.covered);
        }
        covered
    }

    /// The tally that it holds, if it is a sample of states.
    pub fn tally(&self) -> Option<Tally> {
        let record = self.records.get(&0).filter(|_| self.subject.is_states())?;
        record.to_tally(&self.stimuli)
    }

    /// The realizations that are counted, in all slices together.
    pub fn counted(&self) -> u64 {
        self.records
            .values()
            .map(|record| record.covered.len())
            .sum()
    }

    /// The realizations up to a `goal` that some slice which was begun lacks.
    pub fn missing(&self, goal: u64) -> Coverage {
        let wanted = Coverage::from(0..goal);
        if self.records.is_empty() {
            return wanted;
        }
        let mut missing = Coverage::default();
        for record in self.records.values() {
            missing.extend(&wanted.without(&record.covered));
        }
        missing
    }

    /// What it holds that none of the `others` does: the realizations of all slices together, and
    /// roughly the nanoseconds that they took.
    pub fn work_beyond(&self, others: &[&Self]) -> (u64, f64) {
        let others = Vec::from_iter(others.iter().filter(|other| self.is_same_sample(other)));
        let mut realizations = 0;
        let mut cost = 0.0;
        for (slice, record) in &self.records {
            let mut lost = record.covered.clone();
            for other in others.iter().filter_map(|other| other.records.get(slice)) {
                if other.has_sums_of(record) {
                    lost = lost.without(&other.covered);
                }
            }
            realizations += lost.len();
            cost += record.cost * lost.len() as f64;
        }
        (realizations, cost)
    }
}

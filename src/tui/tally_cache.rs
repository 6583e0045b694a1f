//! The tallies of earlier networks, stimuli and seeds, kept in case the user returns to them.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::Duration;

use crate::analysis::Settings;
use crate::analysis::Shared;
use crate::network::Network;
use crate::sampling::Tally;
use crate::snapshot::Snapshot;

/// Sampling that has run this long is not dropped without asking.
pub(super) const LONG_RUN: Duration = Duration::from_secs(300);

#[derive(Clone)]
pub(super) struct CachedTally {
    /// The network and settings that the tally belongs to.
    pub snapshot: Snapshot,
    pub tally: Shared<Tally>,
    pub is_paused: bool,
    pub unsaved_time: Duration,
}

impl CachedTally {
    fn belongs_to(&self, network: &Arc<Network>, settings: &Settings) -> bool {
        let own = &self.snapshot;
        own.settings.stimuli == settings.stimuli
            && own.settings.seed == settings.seed
            && (Arc::ptr_eq(&own.network, network) || own.network.same_model(network))
    }
}

#[derive(Default)]
pub(super) struct TallyCache(Vec<CachedTally>);

impl TallyCache {
    /// Adds a tally. All long runs are kept, and of the rest only the one with the most unsaved
    /// time and the one with the most realizations.
    pub fn put(&mut self, cached: CachedTally) {
        self.0.insert(0, cached);
        self.0.sort_by_key(|entry| Reverse(entry.unsaved_time));
        let long_runs = self.unsaved_beyond(LONG_RUN).count();
        let mut others = self.0.split_off(long_runs).into_iter();
        let Some(longest) = others.next() else { return };
        let size = |entry: &CachedTally| entry.tally.realizations();
        let largest = others
            .filter(|entry| size(entry) > size(&longest))
            .max_by_key(size);
        self.0.push(longest);
        self.0.extend(largest);
    }

    /// Takes out the tally of this network at these stimuli and this seed.
    pub fn take(&mut self, network: &Arc<Network>, settings: &Settings) -> Option<CachedTally> {
        let index = self
            .0
            .iter()
            .position(|entry| entry.belongs_to(network, settings))?;
        Some(self.0.remove(index))
    }

    /// The tallies with more unsaved time than this.
    pub fn unsaved_beyond(&self, time: Duration) -> impl Iterator<Item = &CachedTally> {
        self.0.iter().filter(move |entry| entry.unsaved_time > time)
    }

    pub fn mark_saved(&mut self, tally: &Shared<Tally>) {
        for entry in &mut self.0 {
            if entry.tally == *tally {
                entry.unsaved_time = Duration::ZERO;
            }
        }
    }
}

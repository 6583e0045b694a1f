//! Tallies that a change of the network, the stimuli or the seed has put aside, until that change is taken back.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::Duration;

use crate::network::Network;
use crate::report::Settings;
use crate::sampling::Tally;
use crate::snapshot::Snapshot;
use crate::tui::engine::Shared;

/// Sampling that has run this long is not dropped without asking.
pub(super) const PRECIOUS: Duration = Duration::from_secs(300);

#[derive(Clone)]
pub(super) struct Shelved {
    /// What the tally is of.
    pub snapshot: Snapshot,
    pub tally: Shared<Tally>,
    pub is_paused: bool,
    pub unsaved_time: Duration,
}

#[derive(Default)]
pub(super) struct Shelf(Vec<Shelved>);

impl Shelf {
    /// Keeps every precious tally. Of the rest, it keeps the largest and the one with most unsaved time.
    pub fn put(&mut self, shelved: Shelved) {
        self.0.insert(0, shelved);
        self.0.sort_by_key(|one| Reverse(one.unsaved_time));
        let mut others = self
            .0
            .split_off(self.unsaved_beyond(PRECIOUS).count())
            .into_iter();
        let Some(longest) = others.next() else { return };
        let size = |one: &Shelved| one.tally.realizations();
        let largest = others
            .filter(|one| size(one) > size(&longest))
            .max_by_key(size);
        self.0.extend([longest].into_iter().chain(largest));
    }

    /// Takes out the tally of this network at these stimuli and this seed.
    pub fn take(&mut self, network: &Arc<Network>, settings: &Settings) -> Option<Shelved> {
        let fits = |Shelved { snapshot: old, .. }: &Shelved| {
            (&old.settings.stimuli, old.settings.seed) == (&settings.stimuli, settings.seed)
                && (Arc::ptr_eq(&old.network, network) || old.network.same_model(network))
        };
        self.0
            .iter()
            .position(fits)
            .map(|place| self.0.remove(place))
    }

    /// The tallies with more unsaved time than this.
    pub fn unsaved_beyond(&self, time: Duration) -> impl Iterator<Item = &Shelved> {
        self.0.iter().filter(move |one| one.unsaved_time > time)
    }

    pub fn mark_saved(&mut self, tally: &Shared<Tally>) {
        self.0
            .iter_mut()
            .filter(|one| one.tally == *tally)
            .for_each(|one| one.unsaved_time = Duration::ZERO);
    }
}

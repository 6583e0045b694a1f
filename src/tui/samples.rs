//! All sampling that a snapshot can hold: what the tabs show, and earlier runs that are kept in
//! case the user returns to them.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::Duration;

use multistab_core::Network;
use multistab_core::query::Kind;
use multistab_core::saved::{Sample, SampleStore, Scope};

use crate::snapshot::{Snapshot, Tab};

/// Sampling that has run this long is not dropped without asking.
pub(super) const LONG_RUN: Duration = Duration::from_secs(300);

/// A sample that a tab has asked for.
#[derive(Clone)]
pub(super) struct Run {
    tab: Tab,
    sample: Sample,
    pub store: SampleStore,
    pub unsaved_time: Duration,
    /// Whether it came from a snapshot unfinished, and has not been resumed.
    pub is_paused: bool,
}

impl Run {
    /// With all that has been counted so far.
    pub fn sample(&self) -> Sample {
        Sample {
            records: self.store.records(),
            ..self.sample.clone()
        }
    }

    /// A snapshot of it alone.
    pub fn snapshot(&self) -> Snapshot {
        let mut sample = self.sample();
        if sample.subject.is_states() {
            sample.realizations.get_or_insert(sample.counted());
        }
        Snapshot::of_sample(sample)
    }
}

pub(super) struct Samples {
    /// Those of the snapshot that was opened.
    opened: Vec<Sample>,
    /// The latest of each tab.
    current: Vec<Run>,
    earlier: Vec<Run>,
}

impl Samples {
    /// An unfinished tally among them waits for the user, unless it `continues`.
    pub fn new(opened: Vec<Sample>, continues: bool) -> Self {
        let (tallies, opened): (Vec<_>, _) =
            opened.into_iter().partition(|one| one.subject.is_states());
        let run = |sample: Sample| Run {
            tab: Tab::States,
            store: SampleStore::new(sample.records.clone(), Scope::AtLeast),
            unsaved_time: Duration::ZERO,
            is_paused: !continues && sample.realizations != Some(sample.counted()),
            sample,
        };
        Self {
            opened,
            current: tallies.into_iter().map(run).collect(),
            earlier: Vec::new(),
        }
    }

    /// What a tab has asked for last.
    pub fn of(&self, tab: Tab) -> Option<&Run> {
        self.current.iter().find(|run| run.tab == tab)
    }

    pub fn of_mut(&mut self, tab: Tab) -> Option<&mut Run> {
        self.current.iter_mut().find(|run| run.tab == tab)
    }

    /// The store for what a tab samples now. It starts from whatever is kept of that.
    pub fn store(&mut self, tab: Tab, mut sample: Sample) -> SampleStore {
        sample.is_from_explorer = true;
        sample.methods = None;
        let is_wanted = |run: &mut Run| has_same_sums(&run.sample, &sample);
        let mut run = self.current.extract_if(.., |run| run.tab == tab).next();
        if !run.as_mut().is_some_and(is_wanted) {
            let kept = self.earlier.extract_if(.., is_wanted).next();
            if let Some(old) = std::mem::replace(&mut run, kept) {
                self.retire(old);
            }
        }
        let mut run = run.unwrap_or_else(|| self.begin(tab, sample.clone()));
        run.sample = Sample {
            shards: run.sample.shards,
            ..sample
        };
        let store = run.store.clone();
        self.current.push(run);
        store
    }

    fn begin(&self, tab: Tab, mut sample: Sample) -> Run {
        for earlier in &self.opened {
            sample.build_on(earlier, None);
        }
        Run {
            tab,
            store: SampleStore::new(sample.records.clone(), Scope::AtLeast),
            sample,
            unsaved_time: Duration::ZERO,
            is_paused: false,
        }
    }

    /// Of a tab's earlier runs, all long ones are kept, and of the rest only the one with the most
    /// unsaved time and the one with the most realizations.
    fn retire(&mut self, run: Run) {
        let tab = run.tab;
        self.earlier.insert(0, run);
        self.earlier.sort_by_key(|run| Reverse(run.unsaved_time));
        let is_short = |run: &mut Run| run.tab == tab && run.unsaved_time <= LONG_RUN;
        let mut short = Vec::from_iter(self.earlier.extract_if(.., is_short)).into_iter();
        let Some(longest) = short.next() else { return };
        let size = |run: &Run| run.sample().counted();
        let largest = short
            .filter(|run| size(run) > size(&longest))
            .max_by_key(size);
        self.earlier.push(longest);
        self.earlier.extend(largest);
    }

    /// What a snapshot is to hold: those on the tabs, and those that were opened. Of the latter,
    /// the explorer's own are left out once they are continued.
    pub fn all(&self) -> Vec<Sample> {
        let mut current = Vec::from_iter(self.current.iter().map(Run::sample));
        current.retain(|sample| sample.counted() > 0);
        let is_replaced = |old: &&Sample| old.work_beyond(&Vec::from_iter(&current)).0 == 0;
        let (own, of_commands): (Vec<_>, Vec<_>) =
            self.opened.iter().partition(|old| old.is_from_explorer);
        let own = own.into_iter().filter(|old| !is_replaced(old));
        own.chain(&current).chain(of_commands).cloned().collect()
    }

    pub fn count_time(&mut self, tab: Tab, time: Duration) {
        if let Some(run) = self.of_mut(tab) {
            run.unsaved_time += time;
        }
    }

    /// How long those that a snapshot of this network would hold have been sampled unsaved.
    pub fn unsaved_time(&self, network: &Arc<Network>) -> Duration {
        let own = self
            .current
            .iter()
            .filter(|run| run.sample.belongs_to(network));
        own.map(|run| run.unsaved_time).sum()
    }

    /// The other runs, as far as they have more unsaved time than this.
    pub fn others_unsaved<'a>(
        &'a self,
        network: &'a Arc<Network>,
        time: Duration,
    ) -> impl Iterator<Item = &'a Run> {
        let stale = self
            .current
            .iter()
            .filter(|run| !run.sample.belongs_to(network));
        (self.earlier.iter().chain(stale)).filter(move |run| run.unsaved_time > time)
    }

    /// Notes that these samples are in a file.
    pub fn mark_saved(&mut self, saved: &Snapshot) {
        for run in self.current.iter_mut().chain(&mut self.earlier) {
            if saved
                .own_samples()
                .any(|one| one.is_same_sample(&run.sample))
            {
                run.unsaved_time = Duration::ZERO;
            }
        }
    }
}

/// The boxes of the mean diagram serve every plane of stimuli.
fn has_same_sums(old: &Sample, new: &Sample) -> bool {
    let is_of_boxes = |sample: &Sample| {
        let is_mean = sample
            .subject
            .diagram()
            .is_some_and(|subject| subject.kind == Kind::Mean);
        is_mean && sample.subject.parameters(&sample.network).is_empty()
    };
    old.is_same_sample(new)
        || (is_of_boxes(old)
            && is_of_boxes(new)
            && old.seed == new.seed
            && old.belongs_to(&new.network))
}

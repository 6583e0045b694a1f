//! The attractors that have been found in one realization, and what is known of their number.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::network::Update;
use crate::search::Count;

/// A stationary state or a cycle, as an entry of [`Attractors`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Attractor {
    /// Its least state: the state's index, or its place in [`Attractors::firsts`] if there are any.
    pub(super) first: u32,
    /// 1 for a stationary state.
    pub period: u32,
    /// The starts that end here under synchronous updates.
    pub basin: u32,
}

/// An attractor, named by its least state.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Orbit {
    pub least: Vec<bool>,
    pub period: u32,
}

/// The number of attractors of one period.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct PeriodCount {
    /// It can exceed any machine word.
    pub count: Count,
    /// If not, the count is a lower bound.
    pub is_complete: bool,
    /// How many of them are in the list.
    pub listed: usize,
}

/// The attractors that have been found in one realization, under synchronous updates.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Attractors {
    /// Largest basin first.
    pub list: Vec<Attractor>,
    /// For each period that was found or searched for.
    pub counts: BTreeMap<u32, PeriodCount>,
    /// Whether every state was a start.
    pub is_complete: bool,
    /// The states that were followed.
    pub starts: u64,
    /// Starts that had reached no attractor when they were given up.
    pub unsettled: u64,
    /// The steps before a start first is on its attractor, summed over the starts. One that was given
    /// up adds nothing, since it may have been on a long cycle all along.
    pub(super) transient_steps: u64,
    firsts: Vec<Vec<bool>>,
}

impl Attractors {
    /// All attractors, which these starts have reached.
    pub(super) fn all(list: Vec<Attractor>, starts: u64) -> Self {
        let mut found = Self {
            list,
            is_complete: true,
            starts,
            ..Self::default()
        };
        found.counts.entry(1).or_default();
        found.finish();
        found
    }

    /// Some attractors with their basins, and the counts that searches have given.
    pub(super) fn some(basins: BTreeMap<Orbit, u32>, counts: BTreeMap<u32, PeriodCount>) -> Self {
        let mut found = Self {
            counts,
            ..Self::default()
        };
        for (first, (Orbit { least, period }, basin)) in (0..).zip(basins) {
            found.list.push(Attractor {
                first,
                period,
                basin,
            });
            found.firsts.push(least);
        }
        found.finish();
        found
    }

    /// Sorts the list, and raises each count to the number that is listed.
    fn finish(&mut self) {
        self.list.sort_unstable_by_key(|attractor| {
            let period_if_unreached = if attractor.basin == 0 {
                attractor.period
            } else {
                0
            };
            (
                Reverse(attractor.basin),
                period_if_unreached,
                attractor.first,
            )
        });
        for attractor in &self.list {
            self.counts.entry(attractor.period).or_default().listed += 1;
        }
        for count in self.counts.values_mut() {
            count.count = Count::from(count.listed).max(std::mem::take(&mut count.count));
            count.is_complete |= self.is_complete;
        }
    }

    /// Notes that a start has reached an attractor of this period, so that there is at least one.
    pub(crate) fn note_one_of(&mut self, period: u32) {
        let count = &mut self.counts.entry(period).or_default().count;
        *count = std::mem::take(count).max(1_u32.into());
    }

    /// The attractor's least state.
    pub fn first(&self, attractor: Attractor, neurons: usize) -> Vec<bool> {
        match self.firsts.get(attractor.first as usize) {
            Some(state) => state.clone(),
            None => (0..neurons)
                .rev()
                .map(|bit| attractor.first >> bit & 1 == 1)
                .collect(),
        }
    }

    /// Those that hold under this update.
    pub fn under(&self, update: Update) -> impl Iterator<Item = Attractor> + Clone {
        let all = self.list.iter().copied();
        all.filter(move |attractor| update.has_period(attractor.period))
    }
}

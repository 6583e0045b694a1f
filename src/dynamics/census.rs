//! How attractors vary across realizations.

use std::collections::{BTreeMap, BTreeSet};

use super::attractors::Attractors;

/// Realizations counted by their attractors at fixed stimuli.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Census {
    pub realizations: u64,
    /// For each period, the realizations with at least one such attractor.
    pub periods: BTreeMap<u32, u64>,
    /// For each number of stationary states, the realizations with exactly that many.
    pub stationary: BTreeMap<u64, u64>,
}

impl Census {
    /// Counts one realization.
    pub fn add(&mut self, found: &Attractors) {
        self.realizations += 1;
        let periods = found.list.iter().map(|attractor| attractor.period);
        for period in periods.clone().collect::<BTreeSet<_>>() {
            *self.periods.entry(period).or_default() += 1;
        }
        let stationary = periods.filter(|&period| period == 1).count();
        *self.stationary.entry(stationary as u64).or_default() += 1;
    }

    /// Adds a census of other realizations.
    pub fn merge(&mut self, other: &Self) {
        self.realizations += other.realizations;
        for (&period, count) in &other.periods {
            *self.periods.entry(period).or_default() += count;
        }
        for (&states, count) in &other.stationary {
            *self.stationary.entry(states).or_default() += count;
        }
    }
}

//! How attractors vary across realizations.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::{Dynamics, Effort};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::network::{Network, Realization, RealizationId};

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
    pub fn take(
        network: &Network,
        stimuli: &[f64],
        seed: u64,
        numbers: Range<u64>,
        effort: Effort,
        control: &Control,
    ) -> Result<Self> {
        let mut census = Self::default();
        for number in numbers {
            let realization = Realization::new(network, RealizationId { seed, number })?;
            let found = Dynamics::new(network, &realization, stimuli)
                .attractors(effort, control)?
                .list;
            let periods: BTreeSet<u32> = found.iter().map(|attractor| attractor.period).collect();
            census.absorb(&Self {
                realizations: 1,
                periods: periods.into_iter().map(|period| (period, 1)).collect(),
                stationary: [(
                    found
                        .iter()
                        .filter(|attractor| attractor.period == 1)
                        .count() as u64,
                    1,
                )]
                .into(),
            });
        }
        Ok(census)
    }

    pub fn absorb(&mut self, other: &Self) {
        self.realizations += other.realizations;
        other
            .periods
            .iter()
            .for_each(|(&period, count)| *self.periods.entry(period).or_default() += count);
        other
            .stationary
            .iter()
            .for_each(|(&states, count)| *self.stationary.entry(states).or_default() += count);
    }
}

//! The stationary states of each realization by the complete search, where `p_here` is all that is
//! wanted. The realizations are those of the sweep, so a seed gives the same counts.

use std::ops::Range;

use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::parallel;
use crate::network::{Network, Realization, RealizationId};
use crate::search::{Search, Steps};

pub(super) struct SearchSampler<'n> {
    network: &'n Network,
    seed: u64,
    stimuli: Vec<f64>,
    /// Roughly the nanoseconds that one realization takes.
    pub cost: f64,
}

impl<'n> SearchSampler<'n> {
    /// The network is listed in full, and has no classes.
    pub fn new(
        network: &'n Network,
        seed: u64,
        stimuli: &[f64],
        control: &Control,
    ) -> Result<Self> {
        let mut sampler = Self {
            network,
            seed,
            stimuli: stimuli.to_vec(),
            cost: 0.0,
        };
        let trial = Realization::new(network, RealizationId::TRIAL)?;
        sampler.cost = sampler
            .search(&trial, control)
            .forecast(&[], 1, usize::MAX)?
            .steps;
        Ok(sampler)
    }

    fn search<'a>(&'a self, realization: &'a Realization, control: &'a Control) -> Search<'a> {
        Search {
            network: self.network,
            realization,
            stimuli: &self.stimuli,
            budget: Steps::UNLIMITED,
            control,
        }
    }

    /// The row of every stationary state of these realizations.
    pub fn stationary_rows(&self, numbers: Range<u64>, control: &Control) -> Result<Vec<usize>> {
        let network = self.network;
        let of_realization = |number| {
            let seed = self.seed;
            let realization = Realization::new(network, RealizationId { seed, number })?;
            let found = self
                .search(&realization, &control.for_part())
                .stationary(usize::MAX)?;
            let row = |state: &Vec<bool>| network.index_of(&network.state_of(state));
            Ok(found.listed.iter().map(row).collect())
        };
        let rows: Vec<Vec<usize>> = parallel::try_map(numbers, of_realization)?;
        Ok(rows.concat())
    }
}

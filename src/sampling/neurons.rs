//! How often each neuron of some states stays as it is, for [estimates](super::product) of a rare
//! `p_here`.

use std::ops::Range;

use super::coverage::Coverage;
use super::estimator::{Counts, Estimator};
use super::product::ProductEstimate;
use super::states::StateSampler;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::network::{Guarantee, Network, State, TieCutoffs};

/// Counts over the first realizations.
#[derive(Debug, Clone)]
pub(crate) struct NeuronTally {
    pub realizations: u64,
    states: Vec<State>,
    /// For each state and group of its neurons: their number, and how often one stayed.
    groups: Vec<Vec<(u32, u64)>>,
}

impl NeuronTally {
    /// `None` if the state was not counted.
    pub fn p_here(&self, state: &State) -> Option<ProductEstimate> {
        let row = self.states.iter().position(|known| known == state)?;
        let estimate = || ProductEstimate::new(self.groups[row].iter().copied(), self.realizations);
        (self.realizations > 0).then(estimate)
    }
}

impl Counts for NeuronTally {
    fn covered(&self) -> Coverage {
        Coverage::from(0..self.realizations)
    }

    fn absorb(&mut self, other: &Self) {
        self.realizations += other.realizations;
        for (own, other) in self
            .groups
            .iter_mut()
            .flatten()
            .zip(other.groups.iter().flatten())
        {
            own.1 += other.1;
        }
    }
}

pub(crate) struct NeuronSampler<'n> {
    sampler: StateSampler<'n>,
    cutoffs: Vec<TieCutoffs>,
    empty: NeuronTally,
}

impl<'n> NeuronSampler<'n> {
    pub fn new(network: &'n Network, seed: u64, states: &[State], stimuli: &[f64]) -> Result<Self> {
        network.require(
            &[Guarantee::IndependentRows],
            "an estimate neuron by neuron",
        )?;
        let groups = |state: &State| {
            network
                .neuron_groups(state)
                .iter()
                .map(|group| (group.count, 0))
                .collect()
        };
        Ok(Self {
            sampler: StateSampler::new(network, seed, states.to_vec()),
            cutoffs: network.all_cutoffs(stimuli),
            empty: NeuronTally {
                realizations: 0,
                states: states.to_vec(),
                groups: states.iter().map(groups).collect(),
            },
        })
    }
}

impl Estimator for NeuronSampler<'_> {
    type Counts = NeuronTally;

    fn cost(&self) -> f64 {
        self.sampler.cost()
    }

    fn empty(&self) -> Result<NeuronTally> {
        Ok(self.empty.clone())
    }

    fn count(&self, numbers: Range<u64>, control: &Control) -> Result<NeuronTally> {
        let mut tally = self.empty()?;
        tally.realizations = numbers.end - numbers.start;
        self.sampler
            .for_each_neuron(numbers, control, |row, neuron| {
                let fires = self.cutoffs[neuron.stimulus].fires(neuron.active, neuron.critical);
                tally.groups[row][neuron.group].1 += u64::from(fires == neuron.active);
            })?;
        Ok(tally)
    }
}

//! How often each neuron of some states stays as it is, for [estimates](super::ProductEstimate) of a rare
//! `p_here`.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::boxes::DrawnNeuron;
use super::coverage::Coverage;
use super::estimate::ProductEstimate;
use super::estimator::{Counts, Estimator};
use super::sampler::Sampler;
use super::states::StateSampler;
use super::tally::Tally;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::network::{Guarantee, Network, NeuronGroup, State, TieCutoffs};

/// Counts over the first realizations.
#[derive(Debug, Clone)]
pub struct NeuronTally {
    pub realizations: u64,
    states: Vec<State>,
    /// For each state and group of its neurons: their number, and how often one stayed.
    groups: Vec<Vec<(u32, u64)>>,
}

impl NeuronTally {
    fn groups_of(&self, state: &State) -> Option<&[(u32, u64)]> {
        let row = self.states.iter().position(|known| known == state)?;
        Some(&self.groups[row])
    }

    /// `None` if the state was not counted.
    pub fn p_here(&self, state: &State) -> Option<ProductEstimate> {
        let groups = self.groups_of(state)?;
        let estimate = || ProductEstimate::new(groups.iter().copied(), self.realizations);
        (self.realizations > 0).then(estimate)
    }

    /// The counts of these states alone, if it has them all.
    pub fn of_states(&self, states: &[State]) -> Option<Self> {
        let groups_of = |state: &State| self.groups_of(state).map(Vec::from);
        Some(Self {
            realizations: self.realizations,
            states: states.to_vec(),
            groups: states.iter().map(groups_of).collect::<Option<_>>()?,
        })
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

pub struct NeuronSampler<'n> {
    sampler: StateSampler<'n>,
    /// For each state and group of its neurons.
    cutoffs: Vec<Vec<TieCutoffs>>,
    empty: NeuronTally,
}

impl<'n> NeuronSampler<'n> {
    pub fn new(network: &'n Network, seed: u64, states: &[State], stimuli: &[f64]) -> Result<Self> {
        if !network.has_independent_rows() {
            network.require(
                &[Guarantee::IndependentRows],
                "an estimate neuron by neuron",
            )?;
        }
        let of_group = |group: &NeuronGroup| {
            let x = stimuli[group.stimulus];
            (
                (group.count, 0),
                network.ties().cutoffs(x, group.slack.at(x)),
            )
        };
        let of_state = |state: &State| network.neuron_groups(state).iter().map(of_group).unzip();
        let (counts, cutoffs) = states.iter().map(of_state).unzip();
        Ok(Self {
            sampler: StateSampler::new(network, seed, states.to_vec()),
            cutoffs,
            empty: NeuronTally {
                realizations: 0,
                states: states.to_vec(),
                groups: counts,
            },
        })
    }

    #[inline(always)]
    fn count_neuron(&self, tally: &mut NeuronTally, row: usize, group: usize, neuron: DrawnNeuron) {
        let fires = self.cutoffs[row][group].fires(neuron.active, neuron.critical);
        tally.groups[row][group].1 += u64::from(fires == neuron.active);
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
            .for_each_neuron(numbers, control, |row, group, neuron| {
                self.count_neuron(&mut tally, row, group, neuron);
            })?;
        Ok(tally)
    }
}

/// A [`Sampler`] of summed inputs that also counts the neurons it draws, which saves drawing them twice.
pub struct JointSampler<'a, 'n> {
    boxes: &'a Sampler<'n>,
    neurons: NeuronSampler<'n>,
    /// Whole numbers, so the order in which blocks arrive does not matter.
    counted: Mutex<NeuronTally>,
}

impl<'a, 'n> JointSampler<'a, 'n> {
    /// Both have the same seed and the same rows, of a network whose sums are drawn.
    pub fn new(boxes: &'a Sampler<'n>, neurons: NeuronSampler<'n>) -> Self {
        debug_assert!(StateSampler::draws_sums(neurons.sampler.network()));
        Self {
            boxes,
            counted: Mutex::new(neurons.empty.clone()),
            neurons,
        }
    }

    /// The neurons of all realizations that it has counted.
    pub fn into_neurons(self) -> NeuronTally {
        let counted = self.counted.into_inner();
        counted.unwrap_or_else(PoisonError::into_inner)
    }
}

impl Estimator for JointSampler<'_, '_> {
    type Counts = Tally;

    fn cost(&self) -> f64 {
        self.boxes.cost()
    }

    fn block_size(&self) -> u64 {
        self.boxes.block_size()
    }

    fn parallel_blocks(&self) -> usize {
        self.boxes.parallel_blocks()
    }

    fn empty(&self) -> Result<Tally> {
        self.boxes.empty()
    }

    fn count(&self, numbers: Range<u64>, control: &Control) -> Result<Tally> {
        let mut boxes = self.empty()?;
        boxes.covered = numbers.clone().into();
        let mut neurons = self.neurons.empty()?;
        neurons.realizations = numbers.end - numbers.start;
        self.neurons.sampler.for_each_sum(
            numbers,
            control,
            |row, group, neuron| self.neurons.count_neuron(&mut neurons, row, group, neuron),
            |row, drawn| self.boxes.count_box(&mut boxes, row, drawn),
        )?;
        let mut counted = self.counted.lock().unwrap_or_else(PoisonError::into_inner);
        counted.absorb(&neurons);
        Ok(boxes)
    }
}

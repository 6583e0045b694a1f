//! One stimulus's factor of `p_here` for every row of the full list.

use rayon::prelude::*;

use super::halves::{self, Below};
use super::tail::Cut;
use super::{Exact, Probability};
use crate::base::error::Result;
use crate::network::ConnectionId;

/// Up to this many neurons, each state is computed on its own, which resolves the tiniest probabilities.
const FEW_NEURONS: usize = 8;
/// The error allowed in `p_here`.
const TOLERANCE: f64 = 9e-7;

/// A neuron's chance of being at or below its edge, for each subset of its sources.
struct Neuron {
    /// The neuron's bit in a state's index, and those of its sources.
    bit: usize,
    sources: usize,
    /// For an active neuron and, where the tie rule tells them apart, a silent one.
    below: Vec<Below>,
}

enum Route {
    Classes,
    OneByOne,
    Halves,
}

impl Exact<'_> {
    fn route(&self) -> Route {
        match self.network.neurons() {
            _ if self.network.has_classes() => Route::Classes,
            ..=FEW_NEURONS => Route::OneByOne,
            _ => Route::Halves,
        }
    }

    /// What [`Self::all_factors`] counts as its progress, and how many it will for these stimuli.
    pub(crate) fn effort(&self, stimuli: &[usize]) -> (&'static str, u64) {
        let (noun, total) = match self.route() {
            Route::Classes => (
                "tails",
                stimuli
                    .iter()
                    .map(|&stimulus| self.class_effort(stimulus))
                    .sum(),
            ),
            Route::OneByOne => ("factors", stimuli.len() << self.network.neurons()),
            Route::Halves => (
                "neurons",
                stimuli
                    .iter()
                    .map(|&stimulus| self.driven(stimulus).len())
                    .sum(),
            ),
        };
        (noun, total as u64)
    }

    /// The factors of all states or classes of a network that is listed in full.
    pub(crate) fn all_factors(&self, stimulus: usize, value: f64) -> Result<Vec<Probability>> {
        let rows = self.network.listed().unwrap_or(0);
        let of_row = |row: usize| {
            let factor = self.factor(&self.network.state_at(row), stimulus, value)?;
            self.control.advance(1).map(|()| factor)
        };
        match self.route() {
            Route::Classes => self.class_factors(stimulus, value, rows),
            Route::OneByOne => (0..rows).into_par_iter().map(of_row).collect(),
            Route::Halves => self.by_halves(stimulus, value),
        }
    }

    fn driven(&self, stimulus: usize) -> Vec<usize> {
        (0..self.network.neurons())
            .filter(|&neuron| self.network.stimulus_of(neuron) == stimulus)
            .collect()
    }

    fn by_halves(&self, stimulus: usize, value: f64) -> Result<Vec<Probability>> {
        let neurons = self.network.neurons();
        let mut driven = self.driven(stimulus);
        // Each source doubles a neuron's work, and a batch takes as long as its slowest.
        let unconnected = |target| {
            (0..neurons)
                .filter(|&source| self.network.between(target, source) == ConnectionId::ABSENT)
                .count()
        };
        driven.sort_by_cached_key(|&target| unconnected(target));
        // The value and its bound, as plain numbers: twenty factors of 1e-30 or more underflow only when
        // the bound does not.
        let mut products = vec![[1.0, 1.0]; 1 << neurons];
        // Each neuron of a batch holds a number for every state.
        let batch = if neurons <= 18 {
            neurons
        } else {
            rayon::current_num_threads().clamp(4, 8)
        };
        for batch in driven.chunks(batch) {
            let batch = batch
                .par_iter()
                .with_max_len(1)
                .map(|&neuron| self.neuron(neuron, value))
                .collect::<Result<Vec<_>>>()?;
            let low_bits = neurons.min(10);
            let low_subsets: Vec<Vec<usize>> = batch
                .iter()
                .map(|neuron| {
                    (0..1 << low_bits)
                        .map(|low| extract(low, neuron.sources))
                        .collect()
                })
                .collect();
            products
                .par_chunks_mut(1 << low_bits)
                .enumerate()
                .for_each(|(high, products)| {
                    for (neuron, low_subsets) in batch.iter().zip(&low_subsets) {
                        let first = high << low_bits;
                        let high_subset = extract(first, neuron.sources);
                        for ((product, state), low_subset) in
                            products.iter_mut().zip(first..).zip(low_subsets)
                        {
                            let is_active = state & neuron.bit != 0;
                            let below =
                                &neuron.below[if is_active { 0 } else { neuron.below.len() - 1 }];
                            let chance = below.values[high_subset | low_subset];
                            let error = if chance == 0.0 || chance == 1.0 {
                                0.0
                            } else {
                                below.error
                            };
                            let factor = if is_active { chance } else { 1.0 - chance };
                            *product = [product[0] * factor, product[1] * (factor + error)];
                        }
                    }
                });
        }
        Ok(products
            .into_par_iter()
            .map(|[value, bound]| Probability::from_ln(value.ln(), bound.ln()))
            .collect())
    }

    fn neuron(&self, neuron: usize, x: f64) -> Result<Neuron> {
        let network = self.network;
        let neurons = network.neurons();
        let stimulus = network.stimulus_of(neuron);
        let bit = |neuron: usize| 1 << (neurons - 1 - neuron);
        let connected = (0..neurons).map(|source| (bit(source), network.between(neuron, source)));
        let (bits, sources): (Vec<usize>, Vec<ConnectionId>) = connected
            .filter(|&(_, id)| id != ConnectionId::ABSENT)
            .unzip();
        let cutoffs = network.cutoffs(stimulus, x);
        let slack = network.stimuli()[stimulus].slack;
        let mut cutoffs = vec![cutoffs.active, cutoffs.silent];
        cutoffs.dedup();
        let threshold = network.threshold(neuron);
        let tolerance = TOLERANCE / neurons as f64;
        let below = self.with_workspace(|work| {
            let below =
                |edge| halves::below(work, threshold, &sources, slack, Cut { x, edge }, tolerance);
            let found = cutoffs.into_iter().map(below).collect();
            // The next neuron mostly has other connections, and can put this memory to better use.
            work.forget_spectra();
            found
        })?;
        self.control.advance(1)?;
        Ok(Neuron {
            bit: bit(neuron),
            sources: bits.into_iter().sum(),
            below,
        })
    }
}

/// The bits of `value` under `mask`, packed together.
fn extract(value: usize, mask: usize) -> usize {
    let places = (0..usize::BITS - mask.leading_zeros()).filter(|place| mask >> place & 1 == 1);
    places
        .enumerate()
        .map(|(packed, place)| (value >> place & 1) << packed)
        .sum()
}

//! One stimulus's factor of `p_here` for every row of the full list:
//!
//! ```text
//! Π_active F_i(x) × Π_silent (1 − F_i(x))
//! ```

use rayon::prelude::*;

use super::meet_in_middle::{Inputs, TiedCdfs, subset_cdfs};
use super::pooled;
use crate::base::error::Result;
use crate::base::parallel;
use crate::exact::probability::Probability;
use crate::exact::state::Exact;
use crate::network::{ConnectionId, Guarantee, Network, State};

/// Up to this many neurons, each state is computed on its own, which resolves the tiniest
/// probabilities.
const FEW_NEURONS: usize = 8;
/// The error allowed in `p_here`, which the neurons share equally. It leaves a tenth of the
/// promised 1e-6 for rounding.
const TOLERANCE: f64 = 9e-7;
/// Up to this many neurons, the CDFs of all are held at once. Each takes a number for every state.
const MAX_NEURONS_AT_ONCE: usize = 18;
/// The states of one task differ only in this many low bits.
const TASK_BITS: usize = 10;

enum Route {
    Classes,
    OneByOne,
    MeetInMiddle,
}

impl Route {
    fn of(network: &Network) -> Self {
        if network.guarantees(Guarantee::InterchangeableNeurons) {
            Self::Classes
        } else if network.neurons() <= FEW_NEURONS {
            Self::OneByOne
        } else {
            Self::MeetInMiddle
        }
    }
}

impl Exact<'_> {
    /// What [`Self::all_factors`] counts as its progress, and how many it will for these stimuli.
    pub(crate) fn effort(&self, stimuli: &[usize]) -> (&'static str, u64) {
        let network = self.network();
        let (noun, total) = match Route::of(network) {
            Route::Classes => {
                let tails = stimuli.iter().map(|&at| self.class_effort(at));
                ("tails", tails.sum())
            }
            Route::OneByOne => ("factors", stimuli.len() << network.neurons()),
            Route::MeetInMiddle => {
                let neurons = stimuli.iter().map(|&at| network.units_driven_by(at).len());
                ("neurons", neurons.sum())
            }
        };
        (noun, total as u64)
    }

    /// The factors of all states or classes of a network that is listed in full.
    pub(crate) fn all_factors(&self, stimulus: usize, x: f64) -> Result<Vec<Probability>> {
        let network = self.network();
        network.require(&Guarantee::PRODUCT_FORMULAS, "the exact list of all states")?;
        let rows = network.listed().unwrap_or(0);
        match Route::of(network) {
            Route::Classes => self.class_factors(stimulus, x, rows),
            Route::OneByOne => self.one_by_one(&|state| self.factor(state, stimulus, x)),
            Route::MeetInMiddle => self.meet_in_middle(stimulus, x),
        }
    }

    /// `p_here` of all states or classes, one at a time, where it is no product of factors. It counts
    /// each row as progress.
    pub(crate) fn all_p_here(&self, stimuli: &[f64]) -> Result<Vec<Probability>> {
        self.one_by_one(&|state| self.p_here(state, stimuli))
    }

    fn one_by_one(
        &self,
        of_state: &(dyn Fn(&State) -> Result<Probability> + Sync),
    ) -> Result<Vec<Probability>> {
        let of_row = |row: usize| {
            let p = of_state(&self.network.state_at(row))?;
            self.control.advance(1)?;
            Ok(p)
        };
        let rows = self.network.listed().unwrap_or(0);
        (0..rows).into_par_iter().map(of_row).collect()
    }

    fn meet_in_middle(&self, stimulus: usize, x: f64) -> Result<Vec<Probability>> {
        let network = self.network();
        let neurons = network.neurons();

        // Each source doubles a neuron's work, and a batch takes as long as its slowest neuron. So
        // neurons with equally many sources go together.
        let absent_sources = |&target: &usize| {
            let is_absent = |&from: &usize| network.between(target, from) == ConnectionId::ABSENT;
            (0..neurons).filter(is_absent).count()
        };
        let mut driven = network.units_driven_by(stimulus);
        driven.sort_by_cached_key(absent_sources);
        let batch_len = if neurons <= MAX_NEURONS_AT_ONCE {
            neurons
        } else {
            rayon::current_num_threads().clamp(4, 8)
        };

        let mut products = vec![PartialProduct::ONE; 1 << neurons];
        for batch in driven.chunks(batch_len) {
            let factors = parallel::try_map(batch, |&neuron| self.neuron_factors(neuron, x))?;
            let tasks = products.chunks_mut(1 << TASK_BITS).enumerate();
            parallel::map(tasks, |(task, products)| {
                for neuron in &factors {
                    neuron.multiply(products, task << TASK_BITS);
                }
            });
        }
        Ok(products
            .into_par_iter()
            .map(|product| Probability::from_ln(product.value.ln(), product.bound.ln()))
            .collect())
    }

    fn neuron_factors(&self, neuron: usize, x: f64) -> Result<NeuronFactors> {
        let network = self.network();
        let neurons = network.neurons();
        let bit_of = |neuron: usize| 1 << (neurons - 1 - neuron);
        let (sources, connections) = pooled::as_chosen(network, neuron, network.inputs_of(neuron));
        let source_mask = sources.iter().map(|&source| bit_of(source)).sum();
        let pools = pooled::pools_of(network, neuron, &sources);

        let stimulus = network.stimulus_of(neuron);
        let cutoffs = network.neuron_cutoffs(neuron, x);
        let inputs = Inputs {
            threshold: network.threshold(neuron),
            threshold_input: network.threshold_input(network.population_of(neuron), neuron),
            sources: &connections,
            pools: &[],
            stimulus,
            slack: network.slack(neuron).at(x),
        };
        let tolerance = TOLERANCE / neurons as f64;
        let cdfs = self.with_workspace(|work| {
            let cdfs = TiedCdfs::new(x, cutoffs, |cut| {
                if !pools.is_empty() && network.has_spins() {
                    let inputs = Inputs {
                        pools: &pools,
                        ..inputs
                    };
                    return match pooled::by_kinds(work, neuron, &sources, cut)? {
                        Some(cdfs) => Ok(cdfs),
                        None => subset_cdfs(work, inputs, cut, tolerance),
                    };
                }
                let mut cdfs = subset_cdfs(work, inputs, cut, tolerance)?;
                pooled::mix_over_choices(&pools, &mut cdfs, self.control())?;
                Ok(cdfs)
            })?;
            // The next neuron mostly has other connections, so free the memory of these.
            work.forget_spectra();
            Ok(cdfs)
        })?;
        self.control().advance(1)?;

        let first_task = 0..1 << neurons.min(TASK_BITS);
        Ok(NeuronFactors {
            bit: bit_of(neuron),
            source_mask,
            low_subsets: first_task
                .map(|low| extract_bits(low, source_mask))
                .collect(),
            cdfs,
        })
    }
}

/// The product of some neurons' factors in one state.
///
/// It needs no logarithms. Each factor's bound is 0 or at least 1e-14, so the bound of twenty
/// factors cannot underflow, even where their value does.
#[derive(Clone, Copy)]
struct PartialProduct {
    value: f64,
    /// The value plus its error.
    bound: f64,
}

impl PartialProduct {
    const ONE: Self = Self {
        value: 1.0,
        bound: 1.0,
    };
}

/// One neuron's probability of staying as it is, in every state.
struct NeuronFactors {
    /// The neuron's bit in a state's index.
    bit: usize,
    /// The bits of its sources.
    source_mask: usize,
    /// The subset of sources that each value of the low [`TASK_BITS`] stands for.
    low_subsets: Vec<usize>,
    cdfs: TiedCdfs,
}

impl NeuronFactors {
    /// Multiplies the products of one task, which starts at the state `first`.
    fn multiply(&self, products: &mut [PartialProduct], first: usize) {
        let [if_silent, if_active] = [false, true].map(|active| self.cdfs.of(active));
        let high_subset = extract_bits(first, self.source_mask);
        let states = (first..).zip(&self.low_subsets);
        for (product, (state, low_subset)) in products.iter_mut().zip(states) {
            let is_active = state & self.bit != 0;
            let cdfs = if is_active { if_active } else { if_silent };
            let below = cdfs.values[high_subset | low_subset];
            let is_exact = below == 0.0 || below == 1.0;
            let error = if is_exact { 0.0 } else { cdfs.error };
            let factor = if is_active { below } else { 1.0 - below };
            product.value *= factor;
            product.bound *= factor + error;
        }
    }
}

/// The bits of `value` under `mask`, packed together, as by the `pext` instruction.
fn extract_bits(value: usize, mask: usize) -> usize {
    let width = usize::BITS - mask.leading_zeros();
    let places = (0..width).filter(|place| mask >> place & 1 == 1);
    places
        .enumerate()
        .map(|(packed, place)| (value >> place & 1) << packed)
        .sum()
}

/// Up to this many populations, every combination of all-on and all-off ones is listed.
const MAX_COMBINED: usize = 10;
/// Of more, each of this many is listed as the one that differs from the rest.
const MAX_ODD_ONES: usize = 20;

/// The states in which every population is all on or all off: the paper's reduction.
pub fn uniform_states(network: &Network) -> Vec<State> {
    let count = network.populations().len();
    let mut states = Vec::new();
    if count <= MAX_COMBINED {
        for bits in 0..1_usize << count {
            states.push(network.state_by_population(&|population| bits >> population & 1 == 1));
        }
        return states;
    }
    for is_rest_on in [false, true] {
        states.push(network.state_by_population(&|_| is_rest_on));
        for odd in 0..count.min(MAX_ODD_ONES) {
            states
                .push(network.state_by_population(&|population| (population == odd) != is_rest_on));
        }
    }
    states
}

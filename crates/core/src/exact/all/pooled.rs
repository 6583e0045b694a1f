//! One neuron's CDF at one point for every subset of its sources, where in-degrees are fixed.

use rustc_hash::FxHashMap;
use statrs::function::factorial::binomial;

use super::meet_in_middle::{SourcePool, SubsetCdfs, cdf_from_tails, uncertain};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::exact::neuron::{CriticalStimulus, Cut, Workspace, tail};
use crate::exact::probability::Probability;
use crate::network::{ConnectionId, Network};

/// [`by_kinds`] is the quicker way up to this many laws for each subset of a half.
const MAX_LAWS_PER_HALF_SUBSET: usize = 4;

/// The pools of a neuron in which some source has a weight. The first source is the highest bit.
pub(super) fn pools_of(network: &Network, neuron: usize, sources: &[usize]) -> Vec<SourcePool> {
    let to = network.population_of(neuron);
    let pool = |(from, draws)| {
        let is_in_pool = |source: usize| source != neuron && network.population_of(source) == from;
        let bits = sources.iter().rev().enumerate();
        let mask: usize = bits
            .map(|(bit, &source)| usize::from(is_in_pool(source)) << bit)
            .sum();
        SourcePool {
            mask,
            without_weight: network.candidates(to, from) - mask.count_ones(),
            draws,
        }
    };
    let pools = network.indegrees(to).map(pool);
    pools.filter(|pool| pool.mask != 0).collect()
}

/// The sources of some inputs of a neuron, and their connections. A source in a pool gets the one that it
/// has if it is chosen.
pub(super) fn as_chosen(
    network: &Network,
    neuron: usize,
    inputs: Vec<(usize, ConnectionId)>,
) -> (Vec<usize>, Vec<ConnectionId>) {
    let chosen = |(source, id)| match network.is_in_pool(neuron, source) {
        true => (source, network.when_chosen(id)),
        false => (source, id),
    };
    inputs.into_iter().map(chosen).unzip()
}

/// Turns the CDFs for sources that are all chosen into those for a fixed in-degree. With 0/1
/// neurons only the active ones among the K chosen of n matter, so
///
/// ```text
/// F(S) = Σ_{U ⊆ S} F_chosen(U) × C(n − |S|, K − |U|) / C(n, K)
/// ```
///
/// For each size of U, the sums over subsets are a zeta transform. The first source is the highest bit.
pub(super) fn mix_over_choices(
    pools: &[SourcePool],
    cdfs: &mut SubsetCdfs,
    control: &Control,
) -> Result<()> {
    for pool in pools {
        let SourcePool { mask, draws, .. } = *pool;
        let candidates = u64::from(pool.candidates());
        let size = |subset: usize| (subset & mask).count_ones();

        // Both tails are summed, so that either is exactly 0 where all its terms are.
        let mut mixed = vec![[0.0; 2]; cdfs.values.len()];
        let mut sums = mixed.clone();
        for chosen in 0..=draws.min(mask.count_ones()) {
            control.check()?;
            for (subset, (sum, &below)) in sums.iter_mut().zip(&cdfs.values).enumerate() {
                *sum = if size(subset) == chosen {
                    [below, 1.0 - below]
                } else {
                    [0.0; 2]
                };
            }
            sum_over_subsets(&mut sums, mask);
            let choices =
                |active: u32| binomial(candidates - u64::from(active), (draws - chosen).into());
            let weights: Vec<f64> = (0..=mask.count_ones()).map(choices).collect();
            for (subset, (mixed, sum)) in mixed.iter_mut().zip(&sums).enumerate() {
                let weight = weights[size(subset) as usize];
                mixed[0] += weight * sum[0];
                mixed[1] += weight * sum[1];
            }
        }
        cdfs.values = mixed.into_iter().map(cdf_from_tails).collect();
    }
    Ok(())
}

/// Replaces each entry by the sum of those that lack some of its bits under `mask`.
fn sum_over_subsets(values: &mut [[f64; 2]], mask: usize) {
    for bit in crate::base::math::set_bits(mask) {
        for block in values.chunks_mut(2 << bit) {
            let (without, with) = block.split_at_mut(1 << bit);
            for (sum, term) in with
                .as_flattened_mut()
                .iter_mut()
                .zip(without.as_flattened())
            {
                *sum += term;
            }
        }
    }
}

/// The CDFs among spins, each from its own law. Subsets with equally many sources of each kind
/// share one. It is `None` if the laws are too many.
pub(super) fn by_kinds(
    work: &mut Workspace,
    neuron: usize,
    sources: &[usize],
    cut: Cut,
) -> Result<Option<SubsetCdfs>> {
    let network = work.network;
    let kind = |source: usize| {
        (
            network.population_of(source),
            source == neuron,
            network.between(neuron, source),
        )
    };
    let mut masks: FxHashMap<_, usize> = FxHashMap::default();
    for (bit, &source) in sources.iter().rev().enumerate() {
        *masks.entry(kind(source)).or_default() |= 1 << bit;
    }
    let mut masks: Vec<usize> = masks.into_values().collect();
    masks.sort_unstable();
    let entry_of = |subset: usize| {
        let digit = |entry: usize, mask: &usize| {
            entry * (mask.count_ones() as usize + 1) + (subset & mask).count_ones() as usize
        };
        masks.iter().fold(0, digit)
    };

    let subsets: usize = 1 << sources.len();
    let laws = entry_of(subsets - 1) + 1;
    if laws > MAX_LAWS_PER_HALF_SUBSET * subsets.isqrt() {
        return Ok(None);
    }
    let mut known = vec![None; laws];
    let mut cdfs = SubsetCdfs {
        values: Vec::with_capacity(subsets),
        error: 0.0,
    };
    for subset in 0..subsets {
        let entry = &mut known[entry_of(subset)];
        if entry.is_none() {
            work.control.check()?;
            let mut active = vec![false; network.neurons()];
            for (bit, &source) in sources.iter().rev().enumerate() {
                active[source] = subset >> bit & 1 == 1;
            }
            let sum = CriticalStimulus::of(
                work,
                &network.neuron_alone(&network.state_of(&active), neuron),
            );
            let below = tail(work, &sum, cut, false, 1)?;
            cdfs.error = cdfs.error.max(below.error());
            let is_certain = below == Probability::ZERO || below == Probability::ONE;
            *entry = Some(if is_certain {
                below.value()
            } else {
                uncertain(below.value())
            });
        }
        cdfs.values.extend(*entry);
    }
    Ok(Some(cdfs))
}

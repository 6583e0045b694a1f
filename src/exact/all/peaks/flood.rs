//! The peaks and the sum of the expected count for correlated weights, from exact values alone.
//!
//! Climbs from many starts find the peaks. A flood fill then adds up all classes that are joined to
//! them through high ones.
//!
//! Among 0/1 neurons, a class with at most one active neuron is *singular*: some of its neurons have
//! no random input, so its count can be 0, or tower over those of its neighbours.

use std::collections::BTreeSet;
use std::f64::consts::LN_10;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::landscape::nearest_class;
use super::mean_field::MeanField;
use super::search::random_starts;
use super::total::Summed;
use crate::base::error::Result;
use crate::exact::state::Exact;
use crate::network::State;

const STARTS: usize = 128;
/// The flood goes down to `exp(−DEPTH)` of each peak, and this much deeper for each population.
const DEPTH: f64 = 9.0;
const DEPTH_PER_POPULATION: f64 = 1.0;
/// The classes below that level hold less than this share of the sum, by the tail of a normal peak.
pub(super) const UNSEEN_SHARE: f64 = 1e-4;
/// The most classes of a flood, times the number of populations.
const MAX_WORK: usize = 12_000_000;

/// A class with the logarithm of its expected count.
#[derive(Clone)]
pub(super) struct Counted {
    pub state: State,
    pub ln_count: f64,
}

/// The expected counts of the classes that are `summed`.
pub(super) struct Flood<'a, 'n> {
    pub exact: &'a Exact<'n>,
    pub stimuli: &'a [f64],
    pub summed: Summed,
}

impl Flood<'_, '_> {
    /// `None` if the counts exceed the sizes, or the class is not summed.
    fn counted(&self, class: Vec<u32>) -> Result<Option<Counted>> {
        self.exact.control().check()?;
        let network = self.exact.network();
        let is_summed = |state: &State| self.summed.includes(state.counts(), &network.unit_sizes());
        let Some(state) = network.state_with(class).filter(is_summed) else {
            return Ok(None);
        };
        let p_here = self.exact.p_here(&state, self.stimuli)?;
        let ln_count = p_here.ln() + network.ln_multiplicity(&state);
        Ok(Some(Counted { state, ln_count }))
    }

    fn is_singular(&self, state: &State) -> bool {
        !self.exact.network().has_spins() && state.counts().iter().sum::<u32>() <= 1
    }

    /// The best class of each peak that a start reaches, the highest first.
    pub fn summits(&self) -> Result<Vec<Counted>> {
        let network = self.exact.network();
        let starts = random_starts(&MeanField::new(network, self.stimuli), STARTS, 0);
        let mut starts: BTreeSet<Vec<u32>> =
            starts.iter().map(|start| nearest_class(start)).collect();
        let uniform = crate::exact::all::uniform_states(network);
        starts.extend(uniform.iter().map(|state| state.counts().to_vec()));
        let len = network.populations().len();
        for (population, count) in
            (0..len).flat_map(|population| [(population, 1), (population, 2)])
        {
            let mut few_active = vec![0; len];
            few_active[population] = count;
            starts.insert(few_active);
        }

        let climbed = starts.into_par_iter().map(|start| self.summit_above(start));
        let mut summits: Vec<Counted> = climbed
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect();
        summits.retain(|summit| summit.ln_count.is_finite());
        summits.sort_by(|a, b| {
            b.ln_count
                .total_cmp(&a.ln_count)
                .then(a.state.cmp(&b.state))
        });
        summits.dedup_by(|a, b| a.state == b.state);
        Ok(summits)
    }

    /// Pattern search, with moves of one count or two and a stride that halves. It neither
    /// enters nor leaves a singular class, which would hide a peak.
    fn summit_above(&self, start: Vec<u32>) -> Result<Option<Counted>> {
        let len = start.len();
        let Some(mut best) = self.counted(start)? else {
            return Ok(None);
        };
        if self.is_singular(&best.state) {
            return Ok(Some(best));
        }
        let mut stride = (self.exact.network().neurons() / len).isqrt() as i32;
        while stride > 0 {
            let before = best.ln_count;
            for (first, second) in
                (0..len).flat_map(|first| (first..len).map(move |second| (first, second)))
            {
                for steps in [
                    [stride, stride],
                    [stride, -stride],
                    [-stride, stride],
                    [-stride, -stride],
                ] {
                    let old = best.state.counts();
                    let mut class = old.to_vec();
                    class[first] = old[first].wrapping_add_signed(steps[0]);
                    class[second] = old[second].wrapping_add_signed(steps[1]);
                    if let Some(moved) = self.counted(class)?
                        && moved.ln_count > best.ln_count
                        && !self.is_singular(&moved.state)
                    {
                        best = moved;
                    }
                }
            }
            if best.ln_count == before {
                stride /= 2;
            }
        }
        Ok(Some(best))
    }

    /// The logarithm of the count down to which the flood goes. A low peak can be broad enough to
    /// hold more than a high one, so the lowest decides. Below the `floor`, even all classes
    /// together would be negligible.
    fn level(&self, summits: &[Counted]) -> f64 {
        let network = self.exact.network();
        let depth = DEPTH + DEPTH_PER_POPULATION * network.populations().len() as f64;
        let top = summits.first().map_or(0.0, |summit| summit.ln_count);
        let floor = top - depth - LN_10 * network.log10_rows();
        let regular = summits
            .iter()
            .filter(|summit| !self.is_singular(&summit.state));
        let heights = regular.map(|summit| summit.ln_count);
        let lowest = heights.filter(|&ln| ln > floor).fold(top, f64::min);
        floor.max(lowest - depth)
    }

    /// Visits the classes that matter. Returns false if they are too many to finish.
    pub fn run(&self, mut visit: impl FnMut(&Counted)) -> Result<bool> {
        let len = self.exact.network().populations().len();
        let mut shore = self.summits()?;
        let level = self.level(&shore);
        let mut seen: FxHashSet<Vec<u32>> = shore
            .iter()
            .map(|summit| summit.state.counts().to_vec())
            .collect();
        while !shore.is_empty() {
            shore.iter().for_each(&mut visit);
            let mut next = Vec::new();
            for high in shore.iter().filter(|counted| counted.ln_count > level) {
                if seen.len() * len > MAX_WORK {
                    return Ok(false);
                }
                for (population, step) in
                    (0..len).flat_map(|population| [(population, -1), (population, 1)])
                {
                    let mut class = high.state.counts().to_vec();
                    class[population] = class[population].wrapping_add_signed(step);
                    if seen.insert(class.clone()) {
                        next.push(class);
                    }
                }
            }
            let counted = next.into_par_iter().map(|class| self.counted(class));
            shore = counted
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .flatten()
                .collect();
        }
        Ok(true)
    }
}

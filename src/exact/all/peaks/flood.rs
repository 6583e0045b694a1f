//! The peaks and the sum of the expected count for correlated weights, from exact values alone.
//!
//! Climbs from many starts find the peaks. A flood fill then adds up all classes that are joined to
//! them through high ones.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::landscape::nearest_class;
use super::mean_field::MeanField;
use super::search::random_starts;
use crate::base::error::Result;
use crate::exact::state::Exact;
use crate::network::State;

const STARTS: usize = 128;
/// The flood goes down to `exp(−DEPTH)` of the best class, and this much deeper for each population.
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

impl Exact<'_> {
    /// `None` if the counts exceed the sizes.
    fn counted(&self, class: Vec<u32>, stimuli: &[f64]) -> Result<Option<Counted>> {
        self.control().check()?;
        let Some(state) = self.network().state_with(class) else {
            return Ok(None);
        };
        let ln_count = self.p_here(&state, stimuli)?.ln() + self.network().ln_multiplicity(&state);
        Ok(Some(Counted { state, ln_count }))
    }

    /// The best class of each peak that a start reaches, the highest first.
    pub(super) fn summits(&self, stimuli: &[f64]) -> Result<Vec<Counted>> {
        let network = self.network();
        let starts = random_starts(&MeanField::new(network, stimuli), STARTS, 0);
        let mut starts: BTreeSet<Vec<u32>> =
            starts.iter().map(|start| nearest_class(start)).collect();
        let uniform = crate::exact::all::uniform_states(network);
        starts.extend(uniform.iter().map(|state| state.counts().to_vec()));

        let climbed = starts
            .into_par_iter()
            .map(|start| self.summit_above(start, stimuli));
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

    /// Pattern search, with moves of one count or two and a stride that halves.
    fn summit_above(&self, start: Vec<u32>, stimuli: &[f64]) -> Result<Option<Counted>> {
        let len = start.len();
        let Some(mut best) = self.counted(start, stimuli)? else {
            return Ok(None);
        };
        let mut stride = (self.network().neurons() / len).isqrt() as i32;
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
                    if let Some(moved) = self.counted(class, stimuli)?
                        && moved.ln_count > best.ln_count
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

    /// Visits the classes that matter. Returns false if they are too many to finish.
    pub(super) fn flood(&self, stimuli: &[f64], mut visit: impl FnMut(&Counted)) -> Result<bool> {
        let len = self.network().populations().len();
        let mut shore = self.summits(stimuli)?;
        let top = shore.first().map_or(0.0, |summit| summit.ln_count);
        let level = top - DEPTH - DEPTH_PER_POPULATION * len as f64;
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
            let counted = next
                .into_par_iter()
                .map(|class| self.counted(class, stimuli));
            shore = counted
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .flatten()
                .collect();
        }
        Ok(true)
    }
}

//! The peaks and the sum of the expected count for correlated weights, from exact values alone.
//!
//! Climbs from many starts find the peaks. A flood fill then adds up all classes that are joined to
//! them through high ones.
//!
//! Among 0/1 neurons, a class with at most one active neuron is *singular*: some of its neurons have
//! no random input, so its count can be 0, or tower over those of its neighbours.

use std::collections::BTreeSet;
use std::f64::consts::{LN_2, LN_10};

use super::flood::{Move, flood, moved, near_moves, single_moves};
use super::landscape::{Counted, ExactCount, Landscape, nearest_class};
use super::search::random_starts;
use super::{Accuracy, Summed, Total, TotalRequest};
use crate::base::error::Result;
use crate::base::math::ln_sum;
use crate::base::parallel;
use crate::exact::uniform_states;

const STARTS: usize = 128;
/// The flood goes down to `exp(−DEPTH)` of each peak, and this much deeper for each population.
const DEPTH: f64 = 9.0;
const DEPTH_PER_POPULATION: f64 = 1.0;
/// The classes below that level hold less than this share of the sum, by the tail of a normal peak.
const UNSEEN_SHARE: f64 = 1e-4;
/// The most classes of a flood, times the number of populations.
const MAX_WORK: usize = 12_000_000;

impl Landscape<'_, '_> {
    /// The sorted class after a move, if it is summed.
    fn moved_among(&self, summed: Summed, class: &[u32], step: &[i32]) -> Option<Vec<u32>> {
        let sizes = &self.smooth.sizes;
        let class = moved(class, step, sizes).filter(|class| summed.includes(class, sizes))?;
        Some(self.equal.sorted(&class))
    }

    fn checked_count(&self, class: &[u32]) -> Result<ExactCount> {
        self.exact.control().check()?;
        self.exact_count(class)
    }

    /// Pattern search, with a stride that halves. It neither enters nor leaves a singular class,
    /// which would hide a peak.
    fn summit_above(&self, mut class: Vec<u32>, summed: Summed) -> Result<Counted> {
        let moves = near_moves(class.len());
        let mut count = self.checked_count(&class)?;
        let mut stride = (self.exact.network().neurons() / class.len()).isqrt() as i32;
        while stride > 0 && !self.is_singular(&class) {
            let before = count.ln;
            for step in &moves {
                let step: Move = step.iter().map(|change| change * stride).collect();
                let next = self.moved_among(summed, &class, &step);
                if let Some(next) = next.filter(|next| !self.is_singular(next)) {
                    let there = self.checked_count(&next)?;
                    if there.ln > count.ln {
                        (class, count) = (next, there);
                    }
                }
            }
            if count.ln == before {
                stride /= 2;
            }
        }
        Ok(self.counted(class, count))
    }

    fn is_singular(&self, class: &[u32]) -> bool {
        !self.exact.network().has_spins() && class.iter().sum::<u32>() <= 1
    }

    /// The best class of each peak that a start reaches, the highest first.
    pub fn correlated_summits(&self, summed: Summed) -> Result<Vec<Counted>> {
        let len = self.smooth.len();
        let random = random_starts(&self.smooth, STARTS, 0);
        let mut starts: Vec<Vec<u32>> = random.iter().map(|start| nearest_class(start)).collect();
        let uniform = uniform_states(self.exact.network());
        starts.extend(uniform.iter().map(|state| state.counts().to_vec()));
        for (population, &size) in self.smooth.sizes.iter().enumerate() {
            for count in 1..=size.min(2) {
                let mut few_active = vec![0; len];
                few_active[population] = count;
                starts.push(few_active);
            }
        }
        starts.retain(|start| summed.includes(start, &self.smooth.sizes));
        let starts: BTreeSet<_> = starts.iter().map(|one| self.equal.sorted(one)).collect();

        let mut summits = parallel::try_map(starts, |one| self.summit_above(one, summed))?;
        summits.retain(|summit| summit.count.ln.is_finite());
        summits.sort_by(|a, b| (b.count.ln.total_cmp(&a.count.ln)).then(a.class.cmp(&b.class)));
        summits.dedup_by(|a, b| a.class == b.class);
        Ok(summits)
    }

    /// The logarithm of the count down to which the flood goes. A low peak can be broad enough to
    /// hold more than a high one, so the lowest decides. Below the `floor`, even all classes
    /// together would be negligible.
    fn flood_level(&self, summits: &[Counted]) -> f64 {
        let depth = DEPTH + DEPTH_PER_POPULATION * self.smooth.len() as f64;
        let top = summits.first().map_or(0.0, |summit| summit.count.ln);
        let floor = top - depth - LN_10 * self.exact.network().log10_rows();
        let regular = summits.iter().filter(|one| !self.is_singular(&one.class));
        let heights = regular.map(|summit| summit.count.ln);
        let lowest = heights.filter(|&ln| ln > floor).fold(top, f64::min);
        floor.max(lowest - depth)
    }

    pub fn correlated_total(&self, request: &TotalRequest) -> Result<Total> {
        let len = self.smooth.len();
        let summits = self.correlated_summits(request.summed)?;
        let level = self.flood_level(&summits);
        let moves = single_moves(len);
        let spreads = |class: &[u32], count: &ExactCount| {
            let neighbour = |step: &Move| self.moved_among(request.summed, class, step);
            (count.ln > level).then(|| moves.iter().filter_map(neighbour).collect())
        };
        let starts = summits.into_iter().map(|summit| summit.class).collect();
        let value = |class: &[u32]| self.checked_count(class);
        let flooded = flood(starts, MAX_WORK / len, |_| 1, value, spreads)?;
        let counted = |(class, count)| self.counted(class, count);
        let classes: Vec<Counted> = flooded.classes.into_iter().map(counted).collect();
        let (ln_left_out, accuracy) = if flooded.is_complete && !classes.is_empty() {
            let ln = ln_sum(classes.iter().map(Counted::ln_sum));
            (ln + UNSEEN_SHARE.ln(), Accuracy::Estimated)
        } else {
            let ln_states = LN_2 * self.exact.network().neurons() as f64;
            (ln_states, Accuracy::AtLeast)
        };
        Ok(self.total_of(&classes, ln_left_out, accuracy, request))
    }
}

//! From a peak of the approximation to its likeliest classes, on exact counts.

use std::collections::{BTreeSet, BinaryHeap};

use rustc_hash::{FxHashMap, FxHashSet};

use super::ascent::inside;
use super::flood::{Move, moved, pair_moves, single_moves};
use super::landscape::{Counted, Landscape, nearest_class};
use super::peak::Peak;
use super::proposal::Proposal;
use super::ranking::{Keyed, Ranking};
use crate::base::error::Result;
use crate::exact::likeliest::Wanted;

/// A move along a ridge changes one count by up to this, and the others as the ridge demands.
const MAX_RIDGE_STEP: i32 = 4;
/// The most neighbours of one class that wait for an exact count.
const MAX_CANDIDATES: usize = 64;
/// A walk ends after so many classes in a row that are not wanted: the least if the approximation
/// promises no other, and the most if it is too poor to say.
const MIN_MISSES: usize = 3;
const MAX_MISSES: usize = 200;

impl Landscape<'_, '_> {
    /// The best class of a peak, unless none is possible.
    pub fn summit(&self, peak: &Peak) -> Result<Option<Counted>> {
        let mut starts = vec![nearest_class(&peak.counts)];
        // On a narrow ridge, rounding each count by itself can land far below the top.
        let proposal = Proposal::new(self, &peak.counts, &peak.offsets, 1.0);
        starts.extend(proposal.draw(&vec![0.5; self.field.len()]));
        let wanted = Wanted {
            top: Some(1),
            above: None,
        };
        let mut walk = Walk::new(self, wanted);
        walk.spread(peak, starts)?;
        let (best, _) = walk.ranking.finish(&self.equal);
        Ok(best.first().and_then(|class| walk.counted.remove(class)))
    }

    /// Changes of one count, of two, and of all along the peak's ridges.
    fn moves(&self, peak: &Peak) -> BTreeSet<Move> {
        let len = self.field.len();
        let counts = inside(&self.field, &peak.counts);
        let slopes = self.field.slopes(&counts, &peak.offsets);
        let scales = &slopes.binomial_precisions;
        let factors = slopes.precision.damped_factors(scales, &mut 0.0);
        let mut moves = BTreeSet::from_iter([single_moves(len), pair_moves(len)].concat());
        for first in 0..len {
            // A column of the covariance says how the other counts follow this one.
            let unit: Vec<f64> = (0..len).map(|index| f64::from(index == first)).collect();
            let column = factors.solve(&unit);
            for step in -MAX_RIDGE_STEP..=MAX_RIDGE_STEP {
                let scale = f64::from(step) / column[first];
                moves.insert(column.iter().map(|c| (c * scale).round() as i32).collect());
            }
        }
        moves
    }
}

/// A best-first walk on exact counts. The approximation says which neighbour gets the next one.
pub(super) struct Walk<'a, 'n> {
    landscape: &'a Landscape<'a, 'n>,
    pub ranking: Ranking,
    counted: FxHashMap<Vec<u32>, Counted>,
}

impl<'a, 'n> Walk<'a, 'n> {
    pub fn new(landscape: &'a Landscape<'a, 'n>, wanted: Wanted) -> Self {
        Self {
            landscape,
            ranking: Ranking::new(wanted),
            counted: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, counted: &Counted) {
        if !self.counted.contains_key(&counted.class) {
            self.ranking.add(counted);
            self.counted.insert(counted.class.clone(), counted.clone());
        }
    }

    fn ln_count(&mut self, class: &[u32]) -> Result<f64> {
        if !self.counted.contains_key(class) {
            let count = self.landscape.exact_count(class)?;
            self.add(&self.landscape.counted(class.to_vec(), count));
        }
        Ok(self.counted[class].count.ln)
    }

    /// Goes on while a class could be wanted if its forecast were too low by twice the worst so far.
    pub fn spread(&mut self, peak: &Peak, starts: Vec<Vec<u32>>) -> Result<()> {
        let landscape = self.landscape;
        let field = &landscape.field;
        let moves = landscape.moves(peak);
        let mut seen = FxHashSet::default();
        let mut waiting = BinaryHeap::new();
        for start in starts {
            waiting.push(Keyed {
                key: f64::INFINITY,
                item: landscape.equal.sorted(&start),
            });
        }
        let mut worst_surprise: f64 = 0.0;
        let mut misses = 0;
        while let Some(Keyed { key, item: class }) = waiting.pop() {
            let level = self.ranking.ln_level();
            let is_hopeless = key + 2.0 * worst_surprise < level;
            if misses >= if is_hopeless { MIN_MISSES } else { MAX_MISSES } {
                break;
            }
            landscape.exact.control().check()?;
            seen.insert(class.clone());
            let ln = self.ln_count(&class)?;
            // A forecast that is too high counts too, where it was for a class that matters.
            if (ln - key).is_finite() && (ln > key || !is_hopeless) {
                worst_surprise = worst_surprise.max((ln - key).abs());
            }
            misses = if ln > level { 0 } else { misses + 1 };
            if key.is_finite() && ln + 2.0 * worst_surprise < level {
                continue;
            }

            let misfit = ln - field.ln_count(&class, &peak.offsets);
            let misfit = if misfit.is_finite() { misfit } else { 0.0 };
            let neighbours: BTreeSet<Vec<u32>> = (moves.iter())
                .filter_map(|step| moved(&class, step, &field.sizes))
                .map(|neighbour| landscape.equal.sorted(&neighbour))
                .filter(|neighbour| !seen.contains(neighbour))
                .collect();
            let with_forecast = |item: Vec<u32>| Keyed {
                key: field.ln_count(&item, &peak.offsets) + misfit,
                item,
            };
            let mut candidates: Vec<_> = neighbours.into_iter().map(with_forecast).collect();
            candidates.retain(|candidate| candidate.key > f64::NEG_INFINITY);
            candidates.sort();
            for candidate in candidates.into_iter().rev().take(MAX_CANDIDATES) {
                seen.insert(candidate.item.clone());
                waiting.push(candidate);
            }
        }
        Ok(())
    }
}

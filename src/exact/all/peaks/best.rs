//! The best class of every peak, for a partial list.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::ascent::{inside, relax};
use super::flood::Flood;
use super::landscape::{Landscape, nearest_class};
use super::mean_field::Sides;
use super::peak::Peak;
use super::proposal::Proposal;
use super::search::{DEPTH, MAX_POPULATIONS, SearchEffort, random_starts};
use super::total::Summed;
use crate::base::error::Result;
use crate::exact::likeliest::{Found, Wanted};
use crate::exact::state::Exact;
use crate::network::State;

/// Equal peaks are listed until the list has this many. Beyond that, one stands for its equals.
const MAX_ROWS: usize = 20_000;
/// The neighbours with the best approximate counts that get an exact one at each step of a climb.
const SHORTLIST: usize = 8;
/// A neighbour whose approximate count is this far below the best, in logarithms, gets none.
const SHORTLIST_DEPTH: f64 = 3.0;
/// A move along a ridge changes one count by up to this, and the others as the ridge demands.
const MAX_RIDGE_STEP: i32 = 4;
/// Up to this many populations, every move of two counts is tried.
const MAX_PAIR_POPULATIONS: usize = 24;
/// A gain in the logarithm below this is rounding.
const MIN_GAIN: f64 = 1e-9;
/// The starts for networks with too many populations for Newton's method.
const RELAXED_STARTS: usize = 64;

impl Exact<'_> {
    /// The class with the highest expected count on each peak.
    pub(crate) fn best_classes(&self, stimuli: &[f64], _: Wanted) -> Result<Found<State>> {
        self.control().begin("searches for peaks", 1);
        if self.network().normal_family().is_some() {
            let flood = Flood {
                exact: self,
                stimuli,
                summed: Summed::All,
            };
            let summits = flood.summits()?;
            let high = summits
                .iter()
                .filter(|summit| summit.ln_count >= summits[0].ln_count - DEPTH);
            let states = high.map(|summit| summit.state.clone());
            return Ok(Found::unproved(states.collect()));
        }
        let landscape = Landscape::new(self, stimuli)?;
        let (classes, _) = if landscape.field.len() > MAX_POPULATIONS {
            (landscape.stable_classes()?, false)
        } else {
            landscape.best_classes()?
        };
        let state = |class| self.network().state_with(class);
        Ok(Found::unproved(
            classes.into_iter().filter_map(state).collect(),
        ))
    }
}

impl Landscape<'_, '_> {
    /// The classes, and whether they stand for all peaks.
    fn best_classes(&self) -> Result<(BTreeSet<Vec<u32>>, bool)> {
        let control = self.exact.control();
        let found = self.peaks(SearchEffort::THOROUGH, &[])?;
        let peaks = &found.peaks;
        let high = peaks.partition_point(|peak| peak.ln_sum >= peaks[0].ln_sum - DEPTH);
        control.begin("peaks", high as u64);
        let climb = |peak: &Peak| {
            let best = self.best_class(peak)?;
            control.advance(1)?;
            Ok(best)
        };
        let mut tops: Vec<Top> = peaks[..high].par_iter().map(climb).collect::<Result<_>>()?;
        tops.retain(|top| top.ln_count > f64::NEG_INFINITY);
        tops.sort_by(|a, b| b.ln_count.total_cmp(&a.ln_count));

        let mut classes: BTreeSet<_> = tops.iter().map(|top| top.class.clone()).collect();
        for top in &tops {
            for class in self.equal_peaks(&top.class) {
                if classes.len() >= MAX_ROWS && !classes.contains(&class) {
                    return Ok((classes, false));
                }
                classes.insert(class);
            }
        }
        Ok((classes, found.is_complete))
    }

    /// The classes near the stable fixed points that some starts reach.
    fn stable_classes(&self) -> Result<BTreeSet<Vec<u32>>> {
        let relaxed = |start: &Vec<f64>| {
            self.exact.control().check()?;
            Ok(nearest_class(&relax(&self.field, start)))
        };
        let starts = random_starts(&self.field, RELAXED_STARTS, 0);
        starts.par_iter().map(relaxed).collect()
    }

    /// A sorted class, with its levels in every arrangement.
    fn equal_peaks(&self, class: &[u32]) -> impl Iterator<Item = Vec<u32>> {
        let counts: Vec<f64> = class.iter().copied().map(f64::from).collect();
        let levels = self.levels(&counts);
        let arrangements = self.equal.arrangements(levels.clone());
        arrangements.map(move |arrangement| {
            // Each population takes the next count of its new level.
            let mut next: Vec<usize> = (0..class.len()).collect();
            let mut arranged = Vec::with_capacity(class.len());
            for level in arrangement {
                while levels[next[level]] != level {
                    next[level] += 1;
                }
                arranged.push(class[next[level]]);
                next[level] += 1;
            }
            arranged
        })
    }

    /// Climbs on exact counts. The approximation chooses the neighbours that are worth one.
    fn best_class(&self, peak: &Peak) -> Result<Top> {
        let moves = self.moves(peak);
        let mut known: FxHashMap<Vec<u32>, f64> = FxHashMap::default();
        let mut top = Top {
            class: nearest_class(&peak.counts),
            ln_count: f64::NEG_INFINITY,
        };
        // On a narrow ridge, rounding each count by itself can land far below the top.
        let proposal = Proposal::new(self, &peak.counts, &peak.offsets, 1.0);
        let mut candidates = vec![top.class.clone()];
        candidates.extend(proposal.draw(&vec![0.5; self.field.len()]));
        let mut is_first = true;
        loop {
            let mut has_moved = false;
            for class in candidates {
                let class = self.equal.sorted(&class);
                if !known.contains_key(&class) {
                    let ln_count = self.exact_count(&class)?.ln;
                    known.insert(class.clone(), ln_count);
                    if ln_count > top.ln_count + MIN_GAIN {
                        top = Top { class, ln_count };
                        has_moved = true;
                    }
                }
            }
            if !has_moved && !is_first {
                return Ok(top);
            }
            is_first = false;
            candidates = self.shortlist(&top.class, &moves, &self.calibrate(&top.class)?);
        }
    }

    /// The neighbours of a class with the highest approximate counts.
    fn shortlist(&self, class: &[u32], moves: &[Vec<i32>], offsets: &[Sides]) -> Vec<Vec<u32>> {
        let lowest = self.field.ln_count(class, offsets) - SHORTLIST_DEPTH;
        let mut seen = BTreeSet::new();
        let mut scored = Vec::new();
        for step in moves {
            let moved = |index: usize| {
                let count = class[index].checked_add_signed(step[index])?;
                (count <= self.field.sizes[index]).then_some(count)
            };
            let Some(neighbour) = (0..class.len()).map(moved).collect::<Option<Vec<_>>>() else {
                continue;
            };
            if seen.insert(self.equal.sorted(&neighbour)) {
                scored.push((self.field.ln_count(&neighbour, offsets), neighbour));
            }
        }
        scored.retain(|(ln_count, _)| *ln_count > lowest);
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        scored.truncate(SHORTLIST);
        scored.into_iter().map(|(_, class)| class).collect()
    }

    /// Changes of one count, of two, and of all along the peak's ridges, in both directions.
    fn moves(&self, peak: &Peak) -> Vec<Vec<i32>> {
        let len = self.field.len();
        let counts = inside(&self.field, &peak.counts);
        let slopes = self.field.slopes(&counts, &peak.offsets);
        let scales = &slopes.binomial_precisions;
        let factors = slopes.precision.damped_factors(scales, &mut 0.0);
        let mut moves = BTreeSet::new();
        for first in 0..len {
            let mut single = vec![0; len];
            single[first] = 1;
            if len <= MAX_PAIR_POPULATIONS {
                for second in first + 1..len {
                    for change in [-1, 1] {
                        let mut pair = single.clone();
                        pair[second] = change;
                        moves.insert(pair);
                    }
                }
            }
            // A column of the covariance says how the other counts follow this one.
            let unit: Vec<f64> = single.iter().copied().map(f64::from).collect();
            let column = factors.solve(&unit);
            for step in 1..=MAX_RIDGE_STEP {
                let scale = f64::from(step) / column[first];
                moves.insert(column.iter().map(|c| (c * scale).round() as i32).collect());
            }
            moves.insert(single);
        }
        let opposite = |step: &Vec<i32>| step.iter().map(|c| c.saturating_neg()).collect();
        moves.iter().map(opposite).chain(moves.clone()).collect()
    }
}

/// The best class that a climb has met.
struct Top {
    class: Vec<u32>,
    ln_count: f64,
}

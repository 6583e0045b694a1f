//! The cycles that a search has weighed, and the climb from the best of them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::CycleTotal;
use super::receiver::Weigher;
use crate::base::error::Result;
use crate::base::math::{Keyed, ln_add, ln_difference};
use crate::exact::likeliest::{Found, Wanted};
use crate::exact::probability::Probability;
use crate::network::{Role, StatePair};

/// No search goes on for cycles with a smaller weight, unless they are asked for by their weight.
pub(super) const NEGLIGIBLE: f64 = 1e-30;
/// Weights that differ by less than this share count as equal.
pub const TIE: f64 = 1e-5;
/// The cost of looking at a row, in about nanoseconds.
const ROW_COST: f64 = 100.0;
/// So many rows have their neighbours weighed together.
const CLIMBERS: usize = 8;
/// A climb moves one neuron, this many, its square and so on.
const STRIDE: u32 = 4;

/// Cycles are held as by [`StatePair::as_cycle`].
pub(super) struct Shortlist<'w, 'a, 'n> {
    pub weigher: &'w Weigher<'a, 'n>,
    wanted: Wanted,
    /// Every class that was weighed. Of single cycles, only those that reached the level then.
    weighed: FxHashMap<StatePair, Probability>,
    /// The wanted ones, with the lightest on top.
    best: BinaryHeap<Reverse<Keyed<StatePair>>>,
    /// The logarithm of a weight that no other weighed cycle exceeds, even with its error.
    ln_rejected: f64,
    /// The logarithms of the sum of all weights, without and with their errors.
    pub ln_sums: [f64; 2],
}

impl<'w, 'a, 'n> Shortlist<'w, 'a, 'n> {
    pub fn new(weigher: &'w Weigher<'a, 'n>, wanted: Wanted) -> Self {
        Self {
            weigher,
            wanted,
            weighed: FxHashMap::default(),
            best: BinaryHeap::new(),
            ln_rejected: f64::NEG_INFINITY,
            ln_sums: [f64::NEG_INFINITY; 2],
        }
    }

    /// The logarithm of the weight that a cycle needs to become one of the wanted.
    pub fn ln_level(&self) -> f64 {
        if self.best.len() < self.wanted.rows() {
            return self.wanted.ln_floor();
        }
        let lightest = self.best.peek();
        lightest.map_or(f64::INFINITY, |Reverse(row)| row.key)
    }

    /// Whether cycles whose weights have at most this logarithm can be left out.
    pub fn is_settled_by(&self, ln_rest: f64) -> bool {
        let least = self.wanted.above.unwrap_or(NEGLIGIBLE).ln();
        ln_rest < least || self.best.len() == self.wanted.rows() && ln_rest <= self.ln_level() + TIE
    }

    /// That sum as a total, for when no other cycle is possible.
    pub fn total(&self) -> CycleTotal {
        let [ln, ln_bound] = self.ln_sums;
        CycleTotal {
            ln,
            ln_error: ln_difference(ln_bound, ln),
            is_exact: true,
        }
    }

    pub fn has(&self, cycle: &StatePair) -> bool {
        self.weighed.contains_key(cycle)
    }

    /// Those that were weighed, each with the logarithm of its weight.
    pub fn weights(&self) -> impl Iterator<Item = Keyed<&StatePair>> {
        (self.weighed.iter()).map(|(cycle, p)| Keyed::new(p.ln() + cycle.ln_cycles(), cycle))
    }

    /// Adds a cycle that it does not have.
    pub fn insert(&mut self, cycle: StatePair, p: Probability) {
        let ln_cycles = cycle.ln_cycles();
        let [ln, ln_bound] = [p.ln(), p.ln_bound()].map(|ln| ln + ln_cycles);
        for (sum, term) in self.ln_sums.iter_mut().zip([ln, ln_bound]) {
            *sum = ln_add(*sum, term);
        }
        let is_wanted = ln > f64::NEG_INFINITY && ln_bound >= self.ln_level();
        if is_wanted {
            self.best.push(Reverse(Keyed::new(ln, cycle.clone())));
        } else {
            self.ln_rejected = self.ln_rejected.max(ln_bound);
        }
        if is_wanted || self.weigher.network().has_classes() {
            self.weighed.insert(cycle, p);
        }
        if self.best.len() > self.wanted.rows()
            && let Some(Reverse(row)) = self.best.pop()
        {
            let ln_bound = self.weighed[&row.item].ln_bound() + row.item.ln_cycles();
            self.ln_rejected = self.ln_rejected.max(ln_bound);
        }
    }

    /// Weighs the new cycles among these pairs, and takes the cost from the budget. If that does not
    /// reach, it weighs the first ones and returns false.
    pub fn weigh(
        &mut self,
        pairs: impl IntoIterator<Item = StatePair>,
        budget: &mut f64,
    ) -> Result<bool> {
        let mut seen = FxHashSet::default();
        let cycles = pairs.into_iter().filter(|pair| !pair.is_diagonal());
        let mut cycles: Vec<StatePair> = cycles
            .map(|pair| pair.as_cycle())
            .filter(|cycle| !self.has(cycle) && seen.insert(cycle.clone()))
            .collect();
        let (count, cost) = self.weigher.affordable(&cycles, *budget);
        let is_whole = count == cycles.len();
        *budget -= cost;
        cycles.truncate(count);
        let probabilities = self.weigher.weigh(&cycles)?;
        for (cycle, p) in cycles.into_iter().zip(probabilities) {
            self.insert(cycle, p);
        }
        Ok(is_whole)
    }

    /// Weighs the neighbours of the wanted cycles, the heaviest first, until none has a better one.
    pub fn climb(&mut self, mut budget: f64) -> Result<()> {
        let mut climbed = FxHashSet::default();
        loop {
            let open = self.best.iter().map(|Reverse(row)| row);
            let mut open: Vec<_> = open.filter(|row| !climbed.contains(&row.item)).collect();
            budget -= ROW_COST * self.best.len() as f64;
            open.sort_by_key(|&row| Reverse(row));
            let climbers: Vec<StatePair> = (open.iter().take(CLIMBERS))
                .map(|row| row.item.clone())
                .collect();
            let Some(first) = climbers.first() else {
                return Ok(());
            };
            // Even writing down the neighbours of a large network would take too long.
            let count = (Role::ALL.len() - 1) * first.splits.len();
            if count as f64 * self.weigher.cost(&climbers[..1]) > CLIMBERS as f64 * budget
                || !self.weigh(climbers.iter().flat_map(neighbours), &mut budget)?
            {
                return Ok(());
            }
            climbed.extend(climbers);
        }
    }

    /// The wanted cycles, given the logarithm of a weight that none exceeds that was not weighed. A
    /// level above all the rows and the floor proves nothing about them.
    pub fn into_found(self, ln_unweighed: Option<f64>) -> Found<(StatePair, Probability)> {
        let ln_heaviest = self.best.iter().map(|Reverse(row)| row.key);
        let ln_useful = ln_heaviest.fold(self.wanted.ln_floor(), f64::max);
        let ln_unweighed = ln_unweighed.filter(|&ln| ln <= ln_useful || self.is_settled_by(ln));
        let mut cycles = Vec::from_iter(self.best.into_iter().map(|Reverse(row)| row.item));
        cycles.sort();
        let with_p = |cycle: StatePair| {
            let p = self.weighed[&cycle];
            (cycle, p)
        };
        Found {
            rows: cycles.into_iter().map(with_p).collect(),
            ln_complete_above: ln_unweighed.map(|ln| ln.max(self.ln_rejected)),
        }
    }
}

/// The pairs in which some neurons of one unit have another role.
fn neighbours(pair: &StatePair) -> Vec<StatePair> {
    let mut neighbours = Vec::new();
    for (unit, split) in pair.splits.iter().enumerate() {
        for (from, count) in split.roles() {
            let strides = (0..=count.ilog(STRIDE)).map(|power| STRIDE.pow(power));
            for stride in strides {
                for to in Role::ALL.into_iter().filter(|&to| to != from) {
                    let mut neighbour = pair.clone();
                    neighbour.splits[unit] = split.moved(stride, from, to);
                    neighbours.push(neighbour);
                }
            }
        }
    }
    neighbours
}

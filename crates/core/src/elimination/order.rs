//! The order in which variables are eliminated.
//!
//! Variables are *neighbours* if a table holds both. Eliminating one makes all its neighbours
//! neighbours of each other, and its *fill* is the number of pairs that this joins. The best order
//! is hard to find, so several greedy ones are tried, for as long as that pays.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;

use crate::base::control::Control;
use crate::base::error::Result;

/// An order is given up at a variable with more neighbours than this.
const MAX_NEIGHBOURS: usize = 32;
const MAX_SHUFFLED_TRIES: u64 = 24;
/// Looking at a pair of neighbours takes about as long as so many entries of the buckets.
const ENTRIES_PER_PAIR: f64 = 2.0;
/// Further tries may take this share of the time that the best order so far would.
const SHARE_FOR_TRIES: f64 = 0.2;
/// No further try is likely to have so many times fewer entries.
const MAX_GAIN: f64 = 100.0;

/// Which variable goes next.
#[derive(Clone, Copy)]
enum Rule {
    /// The one with the least fill, and then with the fewest neighbours.
    LeastFill,
    /// The first. That sweeps along a band or a lattice, where the least fill leaves wide seams.
    AsNumbered,
    /// The least fill, after each is scaled by a random factor from 1 to 1.5.
    Shuffled { seed: u64 },
}

pub(super) struct Order {
    /// Each variable, with its neighbours at the time when it is eliminated.
    pub steps: Vec<(u32, Vec<u32>)>,
    /// Of all buckets together.
    entries: f64,
}

/// The best order that is found, unless its buckets have more than `max_entries`.
pub(super) fn find(
    variables: usize,
    scopes: &[Vec<u32>],
    max_entries: f64,
    control: &Control,
) -> Result<Option<Order>> {
    let graph = Graph::new(variables, scopes);
    let shuffled = (0..MAX_SHUFFLED_TRIES).map(|seed| Rule::Shuffled { seed });
    let rules = [Rule::LeastFill, Rule::AsNumbered]
        .into_iter()
        .chain(shuffled);
    let mut best: Option<Order> = None;
    let mut limit = MAX_GAIN * max_entries;
    let max_pairs = (SHARE_FOR_TRIES * max_entries / ENTRIES_PER_PAIR) as usize;
    let mut spent = 0.0;
    for rule in rules {
        if matches!(rule, Rule::Shuffled { .. }) && best.is_none() {
            break;
        }
        let mut remains = graph.clone();
        if let Some(order) = remains.eliminate_all(rule, limit, max_pairs, control)? {
            limit = order.entries;
            best = Some(order);
        }
        spent += ENTRIES_PER_PAIR * remains.pairs_seen as f64;
        if best.is_some() && spent > SHARE_FOR_TRIES * limit.min(max_entries) {
            break;
        }
    }
    Ok(best.filter(|order| order.entries <= max_entries))
}

#[derive(Clone)]
struct Graph {
    neighbours: Vec<FxHashSet<u32>>,
    /// A measure of the work so far.
    pairs_seen: usize,
}

/// The lowest goes first.
type Priority = (u64, usize);

impl Graph {
    fn new(variables: usize, scopes: &[Vec<u32>]) -> Self {
        let mut neighbours = vec![FxHashSet::default(); variables];
        for scope in scopes {
            for &variable in scope {
                let others = scope.iter().filter(|&&other| other != variable);
                neighbours[variable as usize].extend(others);
            }
        }
        Self {
            neighbours,
            pairs_seen: 0,
        }
    }

    fn of(&self, variable: u32) -> &FxHashSet<u32> {
        &self.neighbours[variable as usize]
    }

    /// `None` if the buckets would have more entries than the limit, or finding out takes too long.
    fn eliminate_all(
        &mut self,
        rule: Rule,
        limit: f64,
        max_pairs: usize,
        control: &Control,
    ) -> Result<Option<Order>> {
        let variables = self.neighbours.len();
        let weights = rule.weights(variables);
        let mut priorities = vec![None; variables];
        let mut queue = BinaryHeap::new();
        let mut changed: Vec<u32> = (0..variables as u32).collect();
        let mut order = Order {
            steps: Vec::with_capacity(variables),
            entries: 0.0,
        };
        while order.steps.len() < variables {
            for variable in changed {
                control.check()?;
                let priority = self.priority(variable, weights[variable as usize]);
                priorities[variable as usize] = priority;
                queue.extend(priority.map(|priority| Reverse((priority, variable))));
            }
            // The queue also holds priorities that are out of date.
            let next = std::iter::from_fn(|| queue.pop()).find(|&Reverse((priority, variable))| {
                priorities[variable as usize] == Some(priority)
            });
            let Some(Reverse((_, variable))) = next else {
                return Ok(None);
            };
            priorities[variable as usize] = None;

            let mut rest = Vec::from_iter(std::mem::take(&mut self.neighbours[variable as usize]));
            rest.sort_unstable();
            order.entries += (2_u64 << rest.len()) as f64;
            if order.entries > limit || self.pairs_seen > max_pairs {
                return Ok(None);
            }
            changed = self.join(variable, &rest);
            order.steps.push((variable, rest));
        }
        Ok(Some(order))
    }

    /// `None` for a variable with too many neighbours.
    fn priority(&mut self, variable: u32, weight: Option<u64>) -> Option<Priority> {
        let neighbours = self.of(variable);
        let degree = neighbours.len();
        if degree > MAX_NEIGHBOURS {
            return None;
        }
        let Some(weight) = weight else {
            return Some((0, 0));
        };
        let mut fill = 0;
        for &a in neighbours {
            let is_apart = |&&b: &&u32| a < b && !self.of(a).contains(&b);
            fill += neighbours.iter().filter(is_apart).count() as u64;
        }
        self.pairs_seen += degree * degree;
        Some((fill * weight, degree))
    }

    /// Joins the neighbours of a variable that is gone. Returns those whose fill may have changed.
    fn join(&mut self, gone: u32, neighbours: &[u32]) -> Vec<u32> {
        let mut changed = neighbours.to_vec();
        for &neighbour in neighbours {
            self.neighbours[neighbour as usize].remove(&gone);
        }
        for (place, &a) in neighbours.iter().enumerate() {
            for &b in &neighbours[..place] {
                if self.neighbours[a as usize].insert(b) {
                    self.neighbours[b as usize].insert(a);
                    changed.extend(self.of(a).intersection(self.of(b)));
                    self.pairs_seen += self.of(a).len().min(self.of(b).len());
                }
            }
        }
        self.pairs_seen += neighbours.len() * neighbours.len();
        changed.sort_unstable();
        changed.dedup();
        changed
    }
}

impl Rule {
    /// What each variable's fill is multiplied by, if it counts.
    fn weights(self, variables: usize) -> Vec<Option<u64>> {
        match self {
            Self::LeastFill => vec![Some(1); variables],
            Self::AsNumbered => vec![None; variables],
            Self::Shuffled { seed } => {
                let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
                let weight = |_| Some(rng.random_range(1000..1500));
                (0..variables).map(weight).collect()
            }
        }
    }
}

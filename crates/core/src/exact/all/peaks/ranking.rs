//! The likeliest of the classes seen so far.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::equal::EqualPopulations;
use super::landscape::Counted;
use crate::exact::likeliest::Wanted;

/// An item of a heap, with the number that orders it.
pub(super) struct Keyed<T> {
    pub key: f64,
    pub item: T,
}

impl<T> Ord for Keyed<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key.total_cmp(&other.key)
    }
}

impl<T> PartialOrd for Keyed<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Keyed<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for Keyed<T> {}

pub(super) struct Ranking {
    wanted: Wanted,
    /// The least likely is on top.
    kept: BinaryHeap<Keyed<Counted>>,
    /// The classes in their orbits.
    rows: usize,
    /// The logarithm of a bound on the count of every class that was not kept.
    ln_left_out: f64,
}

impl Ranking {
    pub fn new(wanted: Wanted) -> Self {
        Self {
            wanted,
            kept: BinaryHeap::new(),
            rows: 0,
            ln_left_out: f64::NEG_INFINITY,
        }
    }

    /// The logarithm of the count that a class must exceed to be wanted.
    pub fn ln_level(&self) -> f64 {
        match self.kept.peek() {
            Some(last) if self.rows >= self.wanted.rows() => -last.key,
            _ => self.wanted.ln_floor(),
        }
    }

    /// Each class may be added only once.
    pub fn add(&mut self, counted: &Counted) {
        let ln = counted.count.ln_bound;
        if ln == f64::NEG_INFINITY || ln < self.ln_level() {
            self.ln_left_out = self.ln_left_out.max(ln);
            return;
        }
        self.rows += rows_of(counted);
        self.kept.push(Keyed {
            key: -ln,
            item: counted.clone(),
        });
        while let Some(last) = self.kept.peek()
            && self.rows - rows_of(&last.item) >= self.wanted.rows()
        {
            self.rows -= rows_of(&last.item);
            self.ln_left_out = self.ln_left_out.max(-last.key);
            self.kept.pop();
        }
    }

    /// The wanted classes, and the logarithm of a bound on all others that were added.
    pub fn finish(self, equal: &EqualPopulations) -> (Vec<Vec<u32>>, f64) {
        let mut classes = Vec::new();
        for Keyed { key, item } in self.kept.into_sorted_vec() {
            for class in equal.orbit(&item.class) {
                if classes.len() == self.wanted.rows() {
                    return (classes, -key);
                }
                classes.push(class);
            }
        }
        (classes, self.ln_left_out)
    }
}

/// The size of an orbit, or more than any list holds.
fn rows_of(counted: &Counted) -> usize {
    (counted.ln_orbit.exp().round() as usize).min(Wanted::MAX_ROWS + 1)
}

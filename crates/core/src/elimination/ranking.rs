//! The assignments with the largest products, one after another.
//!
//! With maxima in place of sums, a bucket tells the best that can follow from either value of its
//! variable, given the variables that are eliminated later. So going through the buckets backwards,
//! and taking the better value in each, gives the best assignment. Every other one follows an
//! earlier one up to some bucket, takes the worse value there, and the better ones from then on
//! (Lawler's method). Each costs one pass, however many tie.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::plan::Plan;
use super::semiring::LnMax;
use super::sum::Tables;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::math::Keyed;

pub struct Ranking<'a> {
    plan: &'a Plan,
    tables: Tables<'a, LnMax>,
    /// The most assignments that will be taken.
    limit: usize,
    taken: Vec<Vec<bool>>,
    /// Keyed by the logarithms of their products.
    detours: BinaryHeap<Keyed<(), Reverse<Detour>>>,
}

/// An assignment that has not been taken yet.
///
/// Among ties, the least has the fewest buckets left, so it is the quickest and has the fewest detours.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Detour {
    /// The bucket at which it leaves an earlier one. The best has the place beyond the last.
    place: usize,
    earlier: usize,
}

impl Plan {
    /// Prepares to take up to `limit` assignments, for a table for each of the plan's scopes.
    pub fn ranking<'a>(
        &'a self,
        factors: &'a [impl AsRef<[LnMax]>],
        limit: usize,
        control: &Control,
    ) -> Result<Ranking<'a>> {
        let tables = self.eliminate(factors, true, control)?;
        let LnMax(ln) = tables.result(self);
        let best = Detour {
            place: self.buckets.len(),
            earlier: 0,
        };
        Ok(Ranking {
            plan: self,
            tables,
            limit,
            taken: Vec::new(),
            detours: BinaryHeap::from([Keyed::tied(ln, Reverse(best), ())]),
        })
    }
}

impl Ranking<'_> {
    /// The logarithm of the largest product that has not been taken.
    pub fn ln_next(&self) -> f64 {
        let next = self.detours.peek();
        next.map_or(f64::NEG_INFINITY, |detour| detour.key)
    }

    /// Takes the next assignment, unless the limit is reached or all other products are 0.
    pub fn take(&mut self) -> Option<&[bool]> {
        if self.taken.len() == self.limit || self.ln_next() == f64::NEG_INFINITY {
            return None;
        }
        let next = self.detours.pop()?;
        let Reverse(detour) = next.tie;
        let buckets = &self.plan.buckets;
        let mut values = vec![false; buckets.len()];
        if let Some(bucket) = buckets.get(detour.place) {
            values.copy_from_slice(&self.taken[detour.earlier]);
            values[bucket.variable as usize] ^= true;
        }
        for place in (0..detour.place).rev() {
            let [if_false, if_true] = self.ln_products(place, &mut values);
            values[buckets[place].variable as usize] = if_true > if_false;
            let loss = (if_true - if_false).abs();
            if loss.is_finite() {
                let earlier = self.taken.len();
                let detour = Reverse(Detour { place, earlier });
                self.detours.push(Keyed::tied(next.key - loss, detour, ()));
            }
        }
        self.taken.push(values);
        self.forget_hopeless();
        self.taken.last().map(Vec::as_slice)
    }

    /// In the order in which they were taken.
    pub fn into_taken(self) -> Vec<Vec<bool>> {
        self.taken
    }

    /// The product of a bucket's tables for both values of its variable, which is left false.
    fn ln_products(&self, place: usize, values: &mut [bool]) -> [f64; 2] {
        let bucket = &self.plan.buckets[place];
        values[bucket.variable as usize] = false;
        let mut products = [0.0; 2];
        for &table in &bucket.tables {
            let mut index = 0;
            let mut stride = 0;
            for (bit, &variable) in self.plan.scopes[table].iter().enumerate() {
                index |= usize::from(values[variable as usize]) << bit;
                stride |= usize::from(variable == bucket.variable) << bit;
            }
            let entries = self.tables.get(table);
            products[0] += entries[index].0;
            products[1] += entries[index + stride].0;
        }
        products
    }

    /// Keeps the detours that can still be taken, and one more for [`Self::ln_next`].
    fn forget_hopeless(&mut self) {
        let needed = (self.limit - self.taken.len()).saturating_add(1);
        if self.detours.len() / 2 > needed {
            let mut detours = std::mem::take(&mut self.detours).into_vec();
            detours.select_nth_unstable_by(needed, |a, b| b.cmp(a));
            detours.truncate(needed);
            self.detours = detours.into();
        }
    }
}

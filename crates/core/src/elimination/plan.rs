//! The buckets of an elimination, and what they cost. One plan serves any tables with its scopes.

use super::order;
use crate::base::control::Control;
use crate::base::error::Result;

/// The most variables that a factor may have.
pub const MAX_WIDTH: usize = 26;

/// The tables are numbered: first the factors, and then the message of each bucket.
#[derive(Debug)]
pub struct Plan {
    pub(super) scopes: Vec<Vec<u32>>,
    /// In the order of elimination.
    pub(super) buckets: Vec<Bucket>,
    /// The tables with no variable, whose product is the result.
    pub(super) constants: Vec<usize>,
}

#[derive(Debug)]
pub(super) struct Bucket {
    pub variable: u32,
    pub tables: Vec<usize>,
}

impl Plan {
    /// A plan for factors with these scopes, unless it takes more than `max_operations`.
    pub fn new(
        variables: usize,
        mut scopes: Vec<Vec<u32>>,
        max_operations: f64,
        control: &Control,
    ) -> Result<Option<Self>> {
        // Each entry of a factor is multiplied at least once.
        let entries = scopes.iter().map(|scope| (scope.len() as f64).exp2());
        if scopes.iter().any(|scope| scope.len() > MAX_WIDTH)
            || entries.sum::<f64>() > max_operations
        {
            return Ok(None);
        }
        // An entry takes at least a multiplication and half an addition.
        let Some(order) = order::find(variables, &scopes, max_operations / 1.5, control)? else {
            return Ok(None);
        };
        let mut places = vec![0; variables];
        let mut buckets = Vec::with_capacity(variables);
        for (place, (variable, rest)) in order.steps.into_iter().enumerate() {
            places[variable as usize] = place;
            scopes.push(rest);
            buckets.push(Bucket {
                variable,
                tables: Vec::new(),
            });
        }
        // With one order in all messages, a bucket reads them from front to back.
        let factors = scopes.len() - variables;
        for scope in &mut scopes[factors..] {
            scope.sort_unstable_by_key(|&variable| places[variable as usize]);
        }

        let mut constants = Vec::new();
        for (table, scope) in scopes.iter().enumerate() {
            match scope
                .iter()
                .map(|&variable| places[variable as usize])
                .min()
            {
                Some(first) => buckets[first].tables.push(table),
                None => constants.push(table),
            }
        }
        let plan = Self {
            scopes,
            buckets,
            constants,
        };
        Ok((plan.operations() <= max_operations).then_some(plan))
    }

    pub(super) fn factors(&self) -> usize {
        self.scopes.len() - self.buckets.len()
    }

    /// The scope of the message of the bucket at this place.
    pub(super) fn message_scope(&self, place: usize) -> &[u32] {
        &self.scopes[self.factors() + place]
    }

    /// Each factor's entry under one assignment.
    pub fn entries_at<'t, T>(
        &self,
        factors: &[&'t [T]],
        values: &[bool],
    ) -> impl Iterator<Item = &'t T> {
        let with_bit =
            |index: usize, &variable: &u32| 2 * index + usize::from(values[variable as usize]);
        let tables = factors.iter().zip(&self.scopes);
        tables.map(move |(table, scope)| &table[scope.iter().rev().fold(0, with_bit)])
    }

    /// The multiplications and additions of one elimination.
    pub fn operations(&self) -> f64 {
        let of_bucket = |(place, bucket): (usize, &Bucket)| {
            let entries = (self.message_scope(place).len() as f64).exp2();
            entries * (2 * bucket.tables.len() + 1) as f64
        };
        self.buckets.iter().enumerate().map(of_bucket).sum()
    }

    /// The entries of all messages, which a [ranking](Self::ranking) holds.
    pub fn all_entries(&self) -> u64 {
        let messages = &self.scopes[self.factors()..];
        messages.iter().map(|scope| 1 << scope.len()).sum()
    }

    /// The most entries of messages that a [sum](Self::sum) holds at once.
    pub fn peak_entries(&self) -> u64 {
        let mut held = 0;
        let mut peak = 0;
        for (place, bucket) in self.buckets.iter().enumerate() {
            held += 1 << self.message_scope(place).len();
            peak = peak.max(held);
            for &table in &bucket.tables {
                if table >= self.factors() {
                    held -= 1 << self.scopes[table].len();
                }
            }
        }
        peak
    }
}

/// Whether so many more bytes are free. The library alone does not ask the system.
pub fn fits_in_memory(bytes: u64) -> bool {
    /// More than this is not taken even where it is free.
    const MAX_BYTES: u64 = 1 << 30;

    bytes <= MAX_BYTES && crate::base::memory::require(bytes, "elimination").is_ok()
}

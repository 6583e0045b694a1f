//! Which realizations a tally has counted.

use std::fmt;
use std::ops::Range;

use crate::base::number::grouped;

/// The most realizations of one run. Counts are exact far beyond it.
pub const MAX_REALIZATIONS: u64 = 1_000_000_000_000;

/// Reads a number of realizations, such as `5000` or `1e6`.
pub fn parse_realizations(text: &str) -> Result<u64, String> {
    let allowed = 1.0..=MAX_REALIZATIONS as f64;
    match text.replace('_', "").parse::<f64>() {
        Ok(count) if count.fract() == 0.0 && allowed.contains(&count) => Ok(count as u64),
        _ => Err(format!(
            "give a whole number from 1 to {}",
            grouped(MAX_REALIZATIONS)
        )),
    }
}

/// A set of realization numbers, as ranges in order that do not touch.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Coverage(Vec<Range<u64>>);

impl Coverage {
    /// In increasing order.
    pub fn ranges(&self) -> &[Range<u64>] {
        &self.0
    }

    /// The number of realizations.
    pub fn len(&self) -> u64 {
        self.0.iter().map(|range| range.end - range.start).sum()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds these realizations.
    pub fn add(&mut self, range: Range<u64>) {
        if range.is_empty() {
            return;
        }
        self.0.push(range);
        self.0.sort_by_key(|range| range.start);
        self.0.dedup_by(|later, kept| {
            let touches = later.start <= kept.end;
            if touches {
                kept.end = kept.end.max(later.end);
            }
            touches
        });
    }

    /// Adds all realizations of another.
    pub fn extend(&mut self, other: &Self) {
        for range in other.ranges() {
            self.add(range.clone());
        }
    }

    /// The realizations of this set that `other` lacks.
    pub fn without(&self, other: &Self) -> Self {
        let mut rest = Self::default();
        for range in &self.0 {
            let mut start = range.start;
            let overlaps = |taken: &&Range<u64>| taken.start < range.end && taken.end > range.start;
            for taken in other.0.iter().filter(overlaps) {
                rest.add(start..taken.start);
                start = taken.end;
            }
            rest.add(start..range.end);
        }
        rest
    }

    /// The realizations in both.
    pub fn common(&self, other: &Self) -> Self {
        self.without(&self.without(other))
    }
}

impl From<Range<u64>> for Coverage {
    fn from(range: Range<u64>) -> Self {
        let mut coverage = Self::default();
        coverage.add(range);
        coverage
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ranges = self
            .0
            .iter()
            .map(|range| format!("{} to {}", grouped(range.start), grouped(range.end - 1)));
        f.write_str(&ranges.collect::<Vec<_>>().join(" and "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_join_and_split() {
        let mut held = Coverage::from(10..20);
        held.add(30..40);
        held.add(20..25);
        assert_eq!(held.ranges(), [10..25, 30..40]);
        assert_eq!(
            Coverage::from(0..35).without(&held).ranges(),
            [0..10, 25..30]
        );
        assert_eq!(held.common(&(24..31).into()).ranges(), [24..25, 30..31]);
    }
}

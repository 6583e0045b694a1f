//! The total variation distance between two distributions, `½ Σ_rows |p − q|`, from paired samples.
//!
//! The distance between the sampled distributions is too large on average, since noise adds to every
//! row. So the sample has two halves. Each half's differences are also added up with the signs of the
//! other's, which is too small on average. The interval reaches from the second sum to the first.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::result::{Effect, Value, widening};
use crate::analysis::saved::checksum::Fnv;
use crate::analysis::saved::{Record, Recorded};
use crate::base::bits::Bits;
use crate::sampling::{Counts, Coverage};

/// The most rows that all trials keep together, and the fewest that one does.
const MAX_ROWS: usize = 1 << 20;
const MIN_ROWS: usize = 16;
/// The normal quantile of a 95% interval, times `√2` for the two halves.
const Z: f64 = 2.772;
/// The 95% bound on the mean of a count that was 0.
const UNSEEN: f64 = 3.0;

/// The shares with a change minus those without it, by a hash of each row.
#[derive(Default)]
pub(super) struct Difference {
    rows: FxHashMap<u64, f64>,
    /// The share in rows that were left out on either side.
    pub unlisted: f64,
}

impl Difference {
    /// Adds some rows times a factor, over all neurons but the `ignored` ones.
    pub fn add<'a>(
        &mut self,
        rows: impl Iterator<Item = (&'a Bits, f64)>,
        factor: f64,
        ignored: &[usize],
    ) {
        for (key, share) in rows {
            let mut key = key.clone();
            ignored.iter().for_each(|&neuron| key.set(neuron, false));
            let mut hash = Fnv::default();
            key.0.iter().for_each(|&word| hash.add_integer(word));
            *self.rows.entry(hash.value()).or_default() += factor * share;
        }
    }

    pub fn distance(&self) -> f64 {
        self.rows
            .values()
            .map(|difference| difference.abs())
            .sum::<f64>()
            / 2.0
    }
}

/// One trial's differences in each half of a sample.
#[derive(Clone, Default)]
struct Halves {
    rows: FxHashMap<u64, [f64; 2]>,
    /// The sizes of the differences that were dropped, which may or may not have cancelled.
    loose: f64,
    /// At least the sum of the squares of the units' own distances.
    squares: f64,
}

#[derive(Clone)]
pub(super) struct ShiftSums {
    pub units: u64,
    /// Whether any share is an average over a simulation's window.
    pub is_windowed: bool,
    trials: Vec<Halves>,
}

impl ShiftSums {
    pub fn new(trials: usize) -> Self {
        Self {
            units: 0,
            is_windowed: false,
            trials: vec![Halves::default(); trials],
        }
    }

    /// Adds the summed difference of so many units to one half.
    pub fn add(&mut self, trial: usize, half: usize, difference: &Difference, units: u64) {
        let halves = &mut self.trials[trial];
        for (&key, &term) in difference.rows.iter().filter(|(_, term)| **term != 0.0) {
            halves.rows.entry(key).or_default()[half] += term;
        }
        halves.loose += difference.unlisted;
        halves.squares += match units {
            1 => (difference.distance() + difference.unlisted / 2.0).powi(2),
            // Differences cancel within a batch, and none exceeds 1.
            _ => units as f64,
        };
    }

    pub fn effects(&self, is_inert: impl Fn(usize) -> bool) -> Vec<Effect> {
        let n = self.units as f64;
        let widening = widening(self.trials.len(), self.units);
        let effect = |(trial, halves): (usize, &Halves)| {
            if is_inert(trial) {
                return Effect::none(Value::within(0.0, 0.0));
            }
            let signed = |term: f64, other: f64| {
                if other == 0.0 {
                    0.0
                } else {
                    term * other.signum()
                }
            };
            let mut rows = Vec::from_iter(halves.rows.iter());
            rows.sort_unstable_by_key(|(key, _)| **key);
            let high = (rows.iter().map(|(_, [a, b])| (a + b).abs()).sum::<f64>() + halves.loose)
                / (2.0 * n);
            let low = rows
                .iter()
                .map(|&(_, &[a, b])| signed(a, b) + signed(b, a))
                .sum::<f64>()
                / (2.0 * n);
            let margin = (Z * halves.squares.sqrt() / n).hypot(UNSEEN / n);
            let value = Value {
                value: high.min(1.0),
                interval: [low - margin, high + margin],
                ln: None,
            }
            .at_most(1.0);
            Effect {
                value,
                change: value,
                is_significant: low > widening * margin,
            }
        };
        self.trials.iter().enumerate().map(effect).collect()
    }
}

impl Counts for ShiftSums {
    fn covered(&self) -> Coverage {
        Coverage::from(0..self.units)
    }

    fn absorb(&mut self, other: &Self) {
        self.units += other.units;
        self.is_windowed |= other.is_windowed;
        let capacity = (MAX_ROWS / self.trials.len() / 2).max(MIN_ROWS);
        for (halves, other) in self.trials.iter_mut().zip(&other.trials) {
            halves.loose += other.loose;
            halves.squares += other.squares;
            for (&key, [a, b]) in &other.rows {
                let sums = halves.rows.entry(key).or_default();
                *sums = [sums[0] + a, sums[1] + b];
            }
            if halves.rows.len() > 2 * capacity {
                let size = |(_, [a, b]): &(u64, [f64; 2])| (a + b).abs();
                let mut rows = Vec::from_iter(halves.rows.drain());
                rows.sort_unstable_by(|a, b| size(b).total_cmp(&size(a)).then(a.0.cmp(&b.0)));
                halves.loose += rows[capacity..].iter().map(size).sum::<f64>();
                halves.rows.extend(rows[..capacity].iter().copied());
            }
        }
    }
}

impl Recorded for ShiftSums {
    fn named_sums(&self) -> BTreeMap<String, Vec<f64>> {
        let totals = self
            .trials
            .iter()
            .flat_map(|halves| [halves.loose, halves.squares]);
        let mut lists = BTreeMap::from([
            ("totals".into(), totals.collect()),
            ("windowed".into(), vec![self.is_windowed.into()]),
        ]);
        for (trial, halves) in self.trials.iter().enumerate() {
            lists.extend(
                halves
                    .rows
                    .iter()
                    .map(|(key, sums)| (format!("{trial} {key:x}"), sums.to_vec())),
            );
        }
        lists
    }

    fn restored(mut self, record: &Record) -> Option<Self> {
        self.units = record.covered.len();
        self.is_windowed = *record.sums.get("windowed")? != [0.0];
        let (totals, _) = record.sums.get("totals")?.as_chunks();
        if totals.len() != self.trials.len() {
            return None;
        }
        for (halves, &[loose, squares]) in self.trials.iter_mut().zip(totals) {
            (halves.loose, halves.squares) = (loose, squares);
        }
        for (name, sums) in &record.sums {
            if let Some((trial, key)) = name.split_once(' ') {
                let halves = self.trials.get_mut(trial.parse::<usize>().ok()?)?;
                halves.rows.insert(
                    u64::from_str_radix(key, 16).ok()?,
                    sums[..].try_into().ok()?,
                );
            }
        }
        Some(self)
    }
}

//! Shares across starts and realizations.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::observer::{Observation, Observer, RowShare, add_scaled};
use crate::base::bits::Bits;
use crate::sampling::{Counts, Coverage, MeanEstimate};

/// The most rows that are kept, and the most words of all their keys.
const MAX_ROWS: usize = 1 << 13;
const MAX_WORDS: usize = 1 << 19;
/// A smaller share of a mean square is the rounding error of its sums.
const ROUNDING: f64 = 1e-12;

/// A share, with what is known of it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Share {
    /// The mean over the starts and the realizations.
    pub value: f64,
    /// At 95%, or as wide as the error of an exact value. The mean field has none.
    pub interval: Option<[f64; 2]>,
    /// Its standard deviation between realizations, where the sample can tell that.
    pub sd: Option<f64>,
}

/// Sums of one value m from each unit of a sample.
#[derive(Debug, Clone, Copy, Default)]
pub struct Moments {
    pub sum: f64,
    pub squares: f64,
    /// Of an unbiased estimate of the square of the unit's true value, of which m is an estimate.
    true_squares: f64,
}

impl Moments {
    pub fn of(value: f64, times: f64) -> Self {
        Self {
            sum: times * value,
            squares: times * value * value,
            true_squares: times * value * value,
        }
    }

    pub fn add(&mut self, other: Self) {
        self.sum += other.sum;
        self.squares += other.squares;
        self.true_squares += other.true_squares;
    }

    /// The one unit that is the mean of these k starts. Two different starts are independent, so
    /// the mean of their products, `((Σx)² − Σx²) / k (k − 1)`, estimates the true square.
    fn averaged(self, starts: f64) -> Self {
        let mut mean = Self::of(self.sum / starts, 1.0);
        if starts > 1.0 {
            mean.true_squares = (self.sum * self.sum - self.squares) / (starts * (starts - 1.0));
        }
        mean
    }

    /// The share after so many units. Its interval is across units.
    pub fn share(self, units: u64) -> Share {
        let estimate = MeanEstimate::of_share(self.sum, self.squares, units);
        let n = units as f64;
        let square_of_mean = (self.sum * self.sum - self.squares) / (n * (n - 1.0));
        let variance = self.true_squares / n - square_of_mean;
        let is_resolved = variance > ROUNDING * square_of_mean;
        Share {
            value: estimate.mean.clamp(0.0, 1.0),
            interval: estimate.interval().or(Some([0.0, 1.0])),
            sd: (units > 1).then(|| if is_resolved { variance.sqrt() } else { 0.0 }),
        }
    }

    fn to_array(self) -> [f64; 3] {
        [self.sum, self.squares, self.true_squares]
    }

    fn from_array([sum, squares, true_squares]: [f64; 3]) -> Self {
        Self {
            sum,
            squares,
            true_squares,
        }
    }
}

#[derive(Clone, Default)]
pub struct RowSums {
    pub moments: Moments,
    /// See [`RowShare::rates`].
    pub rates: Vec<f64>,
}

/// The observations of some units, which are starts or realizations.
#[derive(Clone)]
pub struct ShareSums {
    pub units: u64,
    pub scalars: Vec<Moments>,
    pub rows: FxHashMap<Bits, RowSums>,
    /// The most that any row's sum lacks, since rare rows were dropped on the way.
    pub missed: f64,
    /// The sum of the errors of exact units.
    pub error: f64,
}

impl ShareSums {
    pub fn new(observer: &Observer) -> Self {
        Self {
            units: 0,
            scalars: vec![Moments::default(); observer.scalars()],
            rows: FxHashMap::default(),
            missed: 0.0,
            error: 0.0,
        }
    }

    /// The most rows with keys of so many words.
    pub fn capacity(words: usize) -> usize {
        (MAX_WORDS / words).clamp(16, MAX_ROWS)
    }

    /// Adds so many units that all show the same.
    pub fn add(&mut self, seen: &Observation, units: u64) {
        let times = units as f64;
        self.units += units;
        self.missed += times * seen.missed;
        self.error += times * seen.error;
        for (moments, &value) in self.scalars.iter_mut().zip(&seen.scalars) {
            moments.add(Moments::of(value, times));
        }
        for (key, RowShare { share, rates }) in &seen.rows {
            self.add_row(key, Moments::of(*share, times), times, rates);
        }
        self.drop_rare_rows();
    }

    /// Adds one realization, from the sums over its starts.
    pub fn add_realization(&mut self, starts: &Self) {
        let k = starts.units as f64;
        self.add_sums(starts, 1.0 / k, |moments| moments.averaged(k));
        self.units += 1;
    }

    fn add_sums(&mut self, other: &Self, factor: f64, convert: impl Fn(Moments) -> Moments) {
        self.missed += factor * other.missed;
        self.error += factor * other.error;
        for (moments, &term) in self.scalars.iter_mut().zip(&other.scalars) {
            moments.add(convert(term));
        }
        for (key, row) in &other.rows {
            self.add_row(key, convert(row.moments), factor, &row.rates);
        }
        self.drop_rare_rows();
    }

    fn add_row(&mut self, key: &Bits, moments: Moments, factor: f64, rates: &[f64]) {
        let row = match self.rows.get_mut(key) {
            Some(row) => row,
            None => self.rows.entry(key.clone()).or_default(),
        };
        row.moments.add(moments);
        add_scaled(&mut row.rates, factor, rates);
    }

    /// Keeps the table bounded, as in lossy counting: no row that goes had more than the cut.
    fn drop_rare_rows(&mut self) {
        let words = self.rows.keys().next().map_or(1, |key| key.0.len());
        let capacity = Self::capacity(words);
        if self.rows.len() <= 2 * capacity {
            return;
        }
        let mut order = Vec::from_iter(self.rows.drain());
        order.select_nth_unstable_by(capacity, Self::largest_first);
        self.missed += order[capacity].1.moments.sum;
        order.truncate(capacity);
        self.rows.extend(order);
    }

    fn largest_first<K: Ord, R: std::borrow::Borrow<RowSums>>(
        a: &(K, R),
        b: &(K, R),
    ) -> std::cmp::Ordering {
        let by_sum =
            b.1.borrow()
                .moments
                .sum
                .total_cmp(&a.1.borrow().moments.sum);
        by_sum.then_with(|| a.0.cmp(&b.0))
    }

    /// Each row with the sum of its shares.
    pub fn shares(&self) -> impl Iterator<Item = (&Bits, f64)> {
        self.rows.iter().map(|(key, row)| (key, row.moments.sum))
    }

    /// So many of the rows with the largest sums.
    pub fn first_rows(&self, len: usize) -> Vec<(&Bits, &RowSums)> {
        let mut rows = Vec::from_iter(&self.rows);
        rows.sort_unstable_by(Self::largest_first);
        rows.truncate(len);
        rows
    }

    /// As named lists that add up, which is how a snapshot holds them.
    pub fn to_lists(&self) -> BTreeMap<String, Vec<f64>> {
        let scalars = self.scalars.iter().flat_map(|moments| moments.to_array());
        let mut lists = BTreeMap::from([
            ("errors".into(), vec![self.missed, self.error]),
            ("scalars".into(), scalars.collect()),
        ]);
        for (key, row) in &self.rows {
            let words = Vec::from_iter(key.0.iter().map(|word| format!("{word:x}")));
            let numbers = [&row.moments.to_array()[..], &row.rates].concat();
            lists.insert(format!("row {}", words.join(" ")), numbers);
        }
        lists
    }

    /// Fills empty sums. `None` if these are not lists of the same scalars.
    pub fn with_lists(mut self, units: u64, lists: &BTreeMap<String, Vec<f64>>) -> Option<Self> {
        self.units = units;
        [self.missed, self.error] = lists.get("errors")?[..].try_into().ok()?;
        let (scalars, _) = lists.get("scalars")?.as_chunks();
        if scalars.len() != self.scalars.len() {
            return None;
        }
        self.scalars = scalars.iter().copied().map(Moments::from_array).collect();
        for (name, numbers) in lists {
            let Some(words) = name.strip_prefix("row ") else {
                continue;
            };
            let words = words
                .split(' ')
                .map(|word| u64::from_str_radix(word, 16).ok());
            let (&moments, rates) = numbers.split_first_chunk()?;
            let key = Bits(words.collect::<Option<_>>()?);
            self.add_row(&key, Moments::from_array(moments), 1.0, rates);
        }
        Some(self)
    }
}

impl Counts for ShareSums {
    fn covered(&self) -> Coverage {
        Coverage::from(0..self.units)
    }

    fn absorb(&mut self, other: &Self) {
        self.add_sums(other, 1.0, |moments| moments);
        self.units += other.units;
    }
}

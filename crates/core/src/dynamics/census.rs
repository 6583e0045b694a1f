//! How attractors vary across realizations.

use std::collections::BTreeMap;

use super::found::Attractors;
use crate::sampling::{Frequency, MeanEstimate};
use crate::search::{Count, approximately};

/// Realizations counted by their attractors at fixed stimuli.
///
/// The starts of one realization share its weights, so all intervals are taken across realizations.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Census {
    /// How many were counted.
    pub realizations: u64,
    /// For each period that was found or searched for.
    periods: BTreeMap<u32, PeriodCensus>,
    /// For each number of stationary states, the realizations in which that many were found.
    pub stationary: BTreeMap<Count, u64>,
    /// Of each realization's mean transient.
    transient: Sums,
    /// The starts in all realizations.
    pub starts: u64,
    /// Those that had reached no attractor when they were given up.
    pub unsettled: u64,
    /// The realizations in which every state was a start, and those with only some starts.
    enumerated: u64,
    with_some_starts: u64,
}

/// The attractors of one period.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct PeriodCensus {
    /// The realizations in which any were found.
    hits: u64,
    /// Of the number that were found in each realization.
    sum: f64,
    sum_of_squares: f64,
    /// Of the share of each realization's starts that ended on one.
    share_of_starts: Sums,
    /// The realizations in which a search found all.
    searched: u64,
}

/// The sum of one value from each realization, and the sum of its squares.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Sums {
    values: f64,
    squares: f64,
}

impl Sums {
    /// Of one realization's mean over its starts, which is 0 without any.
    fn per_start(total: u64, arrivals: &Arrivals) -> Self {
        let value = total as f64 / arrivals.starts.max(1) as f64;
        Self {
            values: value,
            squares: value * value,
        }
    }

    fn merge(&mut self, other: Self) {
        self.values += other.values;
        self.squares += other.squares;
    }
}

/// Where the starts of one realization end.
#[derive(Debug, Clone, Default)]
pub(crate) struct Arrivals {
    pub starts: u64,
    pub unsettled: u64,
    pub transient_steps: u64,
    /// How many end on an attractor of each period.
    pub by_period: BTreeMap<u32, u64>,
}

/// Those that were followed to find the attractors.
impl From<&Attractors> for Arrivals {
    fn from(found: &Attractors) -> Self {
        let mut by_period = BTreeMap::new();
        for attractor in &found.list {
            *by_period.entry(attractor.period).or_default() += u64::from(attractor.basin);
        }
        Self {
            starts: found.starts,
            unsettled: found.unsettled,
            transient_steps: found.transient_steps,
            by_period,
        }
    }
}

impl Census {
    /// Counts one realization.
    pub(crate) fn add(&mut self, found: &Attractors, arrivals: &Arrivals) {
        self.realizations += 1;
        self.enumerated += u64::from(found.is_complete);
        self.with_some_starts += u64::from(!found.is_complete && arrivals.starts > 0);
        self.starts += arrivals.starts;
        self.unsettled += arrivals.unsettled;
        self.transient
            .merge(Sums::per_start(arrivals.transient_steps, arrivals));
        for (&period, count) in &found.counts {
            let basin = arrivals.by_period.get(&period).copied().unwrap_or(0);
            let number = approximately(&count.count);
            self.periods.entry(period).or_default().merge(PeriodCensus {
                hits: u64::from(number > 0.0),
                sum: number,
                sum_of_squares: number * number,
                share_of_starts: Sums::per_start(basin, arrivals),
                searched: u64::from(count.is_complete && !found.is_complete),
            });
        }
        if let Some(stationary) = found.counts.get(&1) {
            *self.stationary.entry(stationary.count.clone()).or_default() += 1;
        }
    }

    /// Adds a census of other realizations.
    pub(crate) fn merge(&mut self, other: &Self) {
        self.realizations += other.realizations;
        self.starts += other.starts;
        self.unsettled += other.unsettled;
        self.transient.merge(other.transient);
        self.enumerated += other.enumerated;
        self.with_some_starts += other.with_some_starts;
        for (&period, &counts) in &other.periods {
            self.periods.entry(period).or_default().merge(counts);
        }
        for (states, count) in &other.stationary {
            *self.stationary.entry(states.clone()).or_default() += count;
        }
    }

    /// The periods that were found or searched for, in increasing order.
    pub fn periods(&self) -> impl Iterator<Item = u32> {
        self.periods.keys().copied()
    }

    fn of_period(&self, period: u32) -> PeriodCensus {
        self.periods.get(&period).copied().unwrap_or_default()
    }

    /// The realizations in which an attractor of this period was found.
    pub fn frequency(&self, period: u32) -> Frequency {
        Frequency {
            hits: self.of_period(period).hits,
            trials: self.realizations,
        }
    }

    /// The mean number of attractors of this period that were found.
    pub fn mean_count(&self, period: u32) -> MeanEstimate {
        let counts = self.of_period(period);
        MeanEstimate::of_count(counts.sum, counts.sum_of_squares, self.realizations)
    }

    /// The share of the starts, if there are any, that ends on an attractor of this period. It is a
    /// lower bound if some have not settled.
    pub fn share_of_starts(&self, period: u32) -> Option<MeanEstimate> {
        let sums = self.of_period(period).share_of_starts;
        (self.starts > 0)
            .then(|| MeanEstimate::of_share(sums.values, sums.squares, self.realizations))
    }

    /// The mean number of steps before a start first is on its attractor, with the same caveats.
    pub fn mean_transient(&self) -> Option<MeanEstimate> {
        let sums = self.transient;
        (self.starts > 0)
            .then(|| MeanEstimate::of_count(sums.values, sums.squares, self.realizations))
    }

    /// Whether all attractors of this period were found, in every realization.
    pub fn has_all_of(&self, period: u32) -> bool {
        self.enumerated + self.of_period(period).searched == self.realizations
    }

    /// The same for all periods that were asked for.
    pub fn is_complete(&self) -> bool {
        self.with_some_starts == 0 && self.periods.keys().all(|&period| self.has_all_of(period))
    }
}

/// The census as named lists of numbers that add up over realizations, as snapshots hold it.
impl Census {
    pub(crate) fn to_sums(&self) -> BTreeMap<String, Vec<f64>> {
        let starts = [
            self.starts,
            self.unsettled,
            self.enumerated,
            self.with_some_starts,
        ];
        let mut sums = BTreeMap::from([
            ("starts".into(), starts.map(|count| count as f64).to_vec()),
            (
                "transient".into(),
                vec![self.transient.values, self.transient.squares],
            ),
        ]);
        for (period, counts) in &self.periods {
            let numbers = vec![
                counts.hits as f64,
                counts.searched as f64,
                counts.sum,
                counts.sum_of_squares,
                counts.share_of_starts.values,
                counts.share_of_starts.squares,
            ];
            sums.insert(format!("period {period}"), numbers);
        }
        // A number of states stands in the name, where it keeps all its digits.
        for (states, &realizations) in &self.stationary {
            sums.insert(format!("stationary {states}"), vec![realizations as f64]);
        }
        sums
    }

    /// `None` if these are not the lists of [`Self::to_sums`].
    pub(crate) fn from_sums(realizations: u64, sums: &BTreeMap<String, Vec<f64>>) -> Option<Self> {
        let mut census = Self {
            realizations,
            ..Self::default()
        };
        for (name, numbers) in sums {
            match (
                name.split_once(' ').unwrap_or((name, "")),
                numbers.as_slice(),
            ) {
                (("starts", ""), &[starts, unsettled, enumerated, with_some_starts]) => {
                    census.starts = starts as u64;
                    census.unsettled = unsettled as u64;
                    census.enumerated = enumerated as u64;
                    census.with_some_starts = with_some_starts as u64;
                }
                (("transient", ""), &[values, squares]) => {
                    census.transient = Sums { values, squares }
                }
                (("period", period), &[hits, searched, sum, sum_of_squares, values, squares]) => {
                    let counts = PeriodCensus {
                        hits: hits as u64,
                        searched: searched as u64,
                        sum,
                        sum_of_squares,
                        share_of_starts: Sums { values, squares },
                    };
                    census.periods.insert(period.parse().ok()?, counts);
                }
                (("stationary", states), &[count]) => {
                    census.stationary.insert(states.parse().ok()?, count as u64);
                }
                _ => return None,
            }
        }
        Some(census)
    }
}

impl PeriodCensus {
    fn merge(&mut self, other: Self) {
        self.hits += other.hits;
        self.sum += other.sum;
        self.sum_of_squares += other.sum_of_squares;
        self.share_of_starts.merge(other.share_of_starts);
        self.searched += other.searched;
    }
}

//! Sums over realizations, by name. The names are part of the snapshot format.

use std::collections::BTreeMap;

use crate::analysis::job::sample;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::diagram::MapSums;
use crate::dynamics::Census;
use crate::network::{Network, Rows};
use crate::sampling::{Counts, Coverage, Estimator, Sampler, Tally};

/// Lists of numbers, each of which adds up over realizations.
pub type NamedSums = BTreeMap<String, Vec<f64>>;

/// What has been counted for one network.
#[derive(Debug, Clone, PartialEq)]
pub struct Record {
    /// The realizations that are counted.
    pub covered: Coverage,
    /// Roughly the nanoseconds that one realization takes.
    pub cost: f64,
    /// The states that the sums are for, where a query chooses them.
    pub rows: Option<Rows>,
    /// Each adds up over realizations.
    pub sums: NamedSums,
}

impl Record {
    /// The record of a tally of this network.
    pub fn of_tally(tally: &Tally, network: &Network) -> Self {
        Self {
            covered: tally.covered.clone(),
            cost: Sampler::continuing(network, 0, tally).cost(),
            rows: tally.rows(),
            sums: tally.named_sums(),
        }
    }

    /// The tally that it holds, if it is a record of states, counted at these stimuli.
    pub fn to_tally(&self, stimuli: &[f64]) -> Option<Tally> {
        let empty = Tally::new(self.rows.clone()?, stimuli.to_vec(), self.has_means());
        empty.ok()?.restored(self)
    }

    /// Whether it is a record of states that has the sums of their means.
    pub(crate) fn has_means(&self) -> bool {
        let rows_in_list = match self.rows {
            Some(Rows::All(len)) => len,
            Some(Rows::Chosen(_)) => 1,
            None => return false,
        };
        let first_list = self.sums.values().next();
        first_list.is_some_and(|list| list.len() > Tally::COUNTS * rows_in_list)
    }

    /// Whether it counts all that another record of the same subject does. The means of a long list
    /// are never saved, and so do not matter.
    pub(super) fn has_sums_of(&self, other: &Self) -> bool {
        let (Some(ours), Some(theirs)) = (&self.rows, &other.rows) else {
            return true;
        };
        let has_rows = matches!(ours, Rows::All(_))
            || other.sums.keys().all(|name| self.sums.contains_key(name));
        let saves_means =
            |record: &Self, rows: &Rows| record.has_means() && rows.len() <= Tally::MAX_WITH_MEANS;
        has_rows && (saves_means(self, ours) || !saves_means(other, theirs))
    }

    /// Adds the record of other realizations. `None` if their rows or their lists differ.
    pub(super) fn absorb(&mut self, other: &Self) -> Option<()> {
        if self.rows != other.rows {
            return None;
        }
        for (name, terms) in &other.sums {
            let sums = self
                .sums
                .entry(name.clone())
                .or_insert_with(|| vec![0.0; terms.len()]);
            if sums.len() != terms.len() {
                return None;
            }
            for (sum, term) in sums.iter_mut().zip(terms) {
                *sum += term;
            }
        }
        self.covered.extend(&other.covered);
        Some(())
    }
}

/// Counts that a [`Record`] can hold. This is all that a sampled quantity needs in order to be
/// saved, continued, split into shards and merged.
pub(crate) trait Recorded: Counts + Sized {
    fn named_sums(&self) -> NamedSums;

    /// Fills empty counts. `None` if the record is one of other rows or points.
    fn restored(self, record: &Record) -> Option<Self>;

    /// See [`Record::rows`].
    fn rows(&self) -> Option<Rows> {
        None
    }
}

impl Recorded for Census {
    fn named_sums(&self) -> NamedSums {
        self.to_sums()
    }

    fn restored(self, record: &Record) -> Option<Self> {
        Self::from_sums(record.covered.len(), &record.sums)
    }
}

impl Recorded for MapSums {
    fn named_sums(&self) -> NamedSums {
        NamedSums::from([
            ("cut_short".into(), vec![f64::from(!self.is_complete)]),
            ("sums".into(), self.sums.clone()),
            ("squares".into(), self.squares.clone()),
        ])
    }

    fn restored(self, record: &Record) -> Option<Self> {
        let list = |name: &str| {
            let list = record.sums.get(name)?;
            (list.len() == self.sums.len()).then(|| list.clone())
        };
        Some(Self {
            realizations: record.covered.len(),
            is_complete: *record.sums.get("cut_short")? == [0.0],
            sums: list("sums")?,
            squares: list("squares")?,
        })
    }
}

/// The names of a tally's lists, which hold its numbers row by row: one list for all states, or
/// else one for each state.
fn list_names(tally: &Tally) -> Vec<String> {
    match &tally.rows {
        Rows::All(_) => vec!["rows".into()],
        Rows::Chosen(states) => states
            .iter()
            .map(|state| format!("state {:?}", state.counts()))
            .collect(),
    }
}

/// The row and the column of each number in one of so many lists.
fn list_entries(
    tally: &Tally,
    list: usize,
    lists: usize,
) -> impl Iterator<Item = (usize, usize)> + use<> {
    let rows = tally.rows.len() / lists;
    let columns = tally.columns();
    (list * rows..(list + 1) * rows)
        .flat_map(move |row| (0..columns).map(move |column| (row, column)))
}

impl Recorded for Tally {
    fn rows(&self) -> Option<Rows> {
        Some(self.rows.clone())
    }

    fn named_sums(&self) -> NamedSums {
        let names = list_names(self);
        let lists = names.len();
        let numbers = |list| {
            list_entries(self, list, lists)
                .map(|(row, column)| self.get(row, column))
                .collect()
        };
        names.into_iter().zip((0..lists).map(numbers)).collect()
    }

    fn restored(mut self, record: &Record) -> Option<Self> {
        let names = list_names(&self);
        if record.sums.len() > names.len() {
            return None;
        }
        for (list, name) in names.iter().enumerate() {
            let numbers = record.sums.get(name)?;
            if numbers.len() != self.rows.len() / names.len() * self.columns() {
                return None;
            }
            for ((row, column), &number) in list_entries(&self, list, names.len()).zip(numbers) {
                *self.entry(row, column) = number;
            }
        }
        self.covered = record.covered.clone();
        Some(self)
    }
}

impl Tally {
    /// The same realizations counted again, unless that would take more than a few seconds.
    pub fn recounted(&self, network: &Network, seed: u64) -> Result<Option<Self>> {
        const MAX_NANOSECONDS: f64 = 3e9;
        let sampler = Sampler::continuing(network, seed, self);
        if sampler.cost() * self.realizations() as f64 > MAX_NANOSECONDS {
            return Ok(None);
        }
        let mut total = sampler.empty()?;
        sample(
            &sampler,
            &mut total,
            &self.covered,
            &Control::default(),
            |_| (),
        )?;
        Ok(Some(total))
    }
}

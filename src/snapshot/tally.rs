//! The `[tally]` table of a snapshot.

use std::fmt::{self, Write};

use multistab_core::model::Rows;
use multistab_core::query::MAX_REALIZATIONS;
use multistab_core::saved::{Coverage, Tally, checksum};
use multistab_core::{Network, State};
use serde::Deserialize;

use crate::snapshot::Settings;

const COUNTS_PER_LINE: usize = 16;
const SUMS_PER_LINE: usize = 4;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedTally {
    /// The hash of the network's text, the stimuli and the seed.
    pub fingerprint: String,
    /// Ranges of realizations, each from its first to one past its last.
    covered: Vec<[u64; 2]>,
    /// The rows, unless they are the full list.
    states: Option<Vec<Vec<u32>>>,
    /// Numbers separated by spaces, which for a million rows reads far faster than a TOML array.
    here: String,
    any: String,
    #[serde(default)]
    sums: Vec<String>,
}

/// How many of a tally's columns a snapshot holds. Of a long list it holds only the counts.
pub(super) fn saved_columns(tally: &Tally) -> usize {
    if tally.rows.len() <= Tally::MAX_WITH_MEANS {
        tally.columns()
    } else {
        Tally::COUNTS
    }
}

/// Appends the table to a snapshot's text.
pub(super) fn write(text: &mut String, tally: &Tally, network: &Network, seed: u64) -> fmt::Result {
    let covered: Vec<_> = tally
        .covered
        .ranges()
        .iter()
        .map(|one| [one.start, one.end])
        .collect();
    writeln!(text, "\n[tally]")?;
    writeln!(
        text,
        "fingerprint = \"{}\"",
        checksum::of_job(network, &tally.stimuli, seed)
    )?;
    writeln!(text, "covered = {covered:?}")?;
    if let Rows::Chosen(states) = &tally.rows {
        writeln!(text, "states = [")?;
        for state in states.iter() {
            writeln!(text, "  {:?},", state.counts())?;
        }
        writeln!(text, "]")?;
    }

    writeln!(
        text,
        "# For each row, the realizations in which it is stationary at these stimuli, and at any."
    )?;
    for (key, column) in [("here", Tally::HERE), ("any", Tally::ANY)] {
        write!(text, "{key} = ")?;
        write_column(text, tally, column)?;
        writeln!(text)?;
    }

    if saved_columns(tally) > Tally::COUNTS {
        writeln!(
            text,
            "# For each stimulus, the sums of lower and of upper, and the sums of their squares."
        )?;
        write!(text, "sums = [")?;
        for column in Tally::COUNTS..tally.columns() {
            write_column(text, tally, column)?;
            write!(text, ", ")?;
        }
        writeln!(text, "]")?;
    }
    Ok(())
}

fn write_column(text: &mut String, tally: &Tally, column: usize) -> fmt::Result {
    let is_count = column < Tally::COUNTS;
    let per_line = if is_count {
        COUNTS_PER_LINE
    } else {
        SUMS_PER_LINE
    };
    write!(text, "'''")?;
    for row in 0..tally.rows.len() {
        let gap = if row % per_line == 0 { '\n' } else { ' ' };
        let value = tally.get(row, column);
        if is_count {
            write!(text, "{gap}{}", value as u64)?;
        } else {
            write!(text, "{gap}{value:?}")?;
        }
    }
    write!(text, "\n'''")
}

/// The states with these active counts.
pub(super) fn read_states(network: &Network, counts: Vec<Vec<u32>>) -> Result<Vec<State>, String> {
    let states: Option<_> = counts
        .into_iter()
        .map(|counts| network.state_with(counts))
        .collect();
    states.ok_or_else(|| "`states` holds one that the network lacks".into())
}

impl SavedTally {
    /// Reads the numbers. Whether they belong to this network is for the caller to check.
    pub fn open(self, network: &Network, settings: &Settings) -> Result<Tally, String> {
        let rows = match self.states {
            Some(counts) => Rows::Chosen(read_states(network, counts)?.into()),
            None => Rows::All(network.listed().ok_or("the tally lacks its `states`")?),
        };
        let mut tally = Tally::new(rows, settings.stimuli.clone(), !self.sums.is_empty())
            .map_err(|error| error.to_string())?;
        tally.covered = read_coverage(&self.covered)?;
        if Tally::COUNTS + self.sums.len() != tally.columns() {
            return Err("`sums` has the wrong number of columns".into());
        }
        let columns = [self.here, self.any].into_iter().chain(self.sums);
        for (column, text) in columns.enumerate() {
            read_column(&mut tally, column, &text)?;
        }
        Ok(tally)
    }
}

pub(super) fn read_coverage(ranges: &[[u64; 2]]) -> Result<Coverage, String> {
    let mut covered = Coverage::default();
    for &[start, end] in ranges {
        let overlaps = !covered.common(&Coverage::from(start..end)).is_empty();
        if start >= end || end > MAX_REALIZATIONS || overlaps {
            return Err("`covered` is out of range".into());
        }
        covered.add(start..end);
    }
    Ok(covered)
}

fn read_column(tally: &mut Tally, column: usize, text: &str) -> Result<(), String> {
    let len = tally.rows.len();
    let possible_counts = 0.0..=tally.realizations() as f64;
    let is_valid = |x: &f64| {
        if column < Tally::COUNTS {
            x.fract() == 0.0 && possible_counts.contains(x)
        } else {
            !x.is_nan()
        }
    };
    let words = text.split_ascii_whitespace();
    let values: Option<Vec<f64>> = words
        .map(|word| word.parse().ok().filter(is_valid))
        .collect();
    let Some(values) = values.filter(|values| values.len() == len) else {
        return Err(format!(
            "a column of the tally does not hold {len} valid numbers"
        ));
    };
    for (row, value) in values.into_iter().enumerate() {
        *tally.entry(row, column) = value;
    }
    Ok(())
}

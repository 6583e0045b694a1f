//! Format 1 of the snapshot file. Files that a release has written must open in every later one.

use std::fmt::Write;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Snapshot, View};
use crate::base::error::{Error, Result, refuse};
use crate::exact::{Probability, Probit};
use crate::network::{Network, Rows, State, checked, syntax_error};
use crate::report::{Method, Quantity, Report, Settings, Shard};
use crate::sampling::{MAX_REALIZATIONS, Tally};

const FORMAT: u64 = 1;
const TITLE: &str = "# multistab snapshot. Open it with `multistab FILE`, or give it to any command in place of a network.";
/// The most rows whose results are written out.
const MAX_RESULTS: usize = 256;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: u64,
    kind: String,
    program: String,
    /// The network's name, which its text need not give.
    name: String,
    #[serde(default)]
    edited: bool,
    network: String,
    stimuli: toml::Table,
    settings: SavedSettings,
    #[serde(default)]
    view: View,
    /// A record for people. Opening computes the exact values again.
    results: Option<toml::Table>,
    #[serde(skip_serializing)]
    tally: Option<SavedTally>,
    #[serde(skip_serializing)]
    end: End,
}

#[derive(Deserialize)]
struct End {
    complete: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedSettings {
    seed: Seed,
    realizations: Option<u64>,
    shards: Option<u32>,
    methods: Option<Vec<Method>>,
    quantities: Vec<Quantity>,
    states: Vec<Vec<u32>>,
    top: Option<usize>,
    probit: Probit,
}

/// TOML's integers end at 2⁶³ - 1, so a larger seed is written in quotes.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Seed {
    Small(u64),
    Large(String),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedTally {
    fingerprint: String,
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

/// The first rows of a report, as the snapshot records them.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Results {
    expected_states: Option<f64>,
    rows: Vec<ResultRow>,
}

#[derive(Debug, Clone, Serialize)]
struct ResultRow {
    state: String,
    p_here: Option<f64>,
    log10_p_here: Option<f64>,
    p_any: Option<f64>,
    sampled_p_here: Option<f64>,
}

impl Results {
    /// From each row's state, exact `p_here` and `p_any`, and sampled `p_here`.
    pub fn new(
        network: &Network,
        expected_states: Option<f64>,
        rows: impl Iterator<Item = (State, Option<Probability>, Option<Probability>, Option<f64>)>,
    ) -> Self {
        let row = |(state, p_here, p_any, sampled_p_here): (
            State,
            Option<Probability>,
            Option<Probability>,
            _,
        )| {
            ResultRow {
                state: network.label(&state),
                p_here: p_here.map(Probability::value),
                log10_p_here: p_here.and_then(Probability::log10),
                p_any: p_any.map(Probability::value),
                sampled_p_here,
            }
        };
        Self {
            expected_states,
            rows: rows.take(MAX_RESULTS).map(row).collect(),
        }
    }

    pub fn of(report: &Report) -> Self {
        let rows = report.rows().map(|row| {
            (
                row.state,
                row.p_here,
                row.extent.map(|e| e.p_any),
                row.sampled.map(|s| s.here.value()),
            )
        });
        Self::new(report.network, report.expected(), rows)
    }
}

/// The lines before the network's text.
fn head(source: &str) -> impl Iterator<Item = &str> {
    source
        .lines()
        .map(str::trim)
        .take(200)
        .take_while(|line| !line.starts_with("network") && !line.starts_with('['))
}

pub(super) fn is_snapshot(source: &str) -> bool {
    let is_mark = |line: &str| line.starts_with("kind") && line.contains("snapshot");
    head(source).any(is_mark)
        || source.trim_start().starts_with(&TITLE[..20]) && !source.contains("[[population]]")
}

/// FNV-1a of what a tally was counted for, so that it is never taken for another network's.
fn fingerprint(network: &Network, seed: u64, stimuli: &[f64]) -> String {
    let text = network
        .source()
        .bytes()
        .filter(|byte| !byte.is_ascii_whitespace());
    let numbers = stimuli
        .iter()
        .map(|value| value.to_bits())
        .chain([seed])
        .flat_map(u64::to_le_bytes);
    let hash = text
        .chain(numbers)
        .fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
    format!("{hash:016x}")
}

pub(super) fn write(
    snapshot: &Snapshot,
    tally: Option<&Tally>,
    results: Option<Results>,
) -> Result<String> {
    let Snapshot {
        network, settings, ..
    } = snapshot;
    let failed =
        |cause: toml::ser::Error| Error::failure(format!("cannot write the snapshot: {cause}"));
    let file = File {
        format: FORMAT,
        kind: "snapshot".into(),
        program: concat!("multistab ", env!("CARGO_PKG_VERSION")).into(),
        name: network.name().into(),
        edited: snapshot.is_edited,
        network: network.source().into(),
        stimuli: network
            .stimulus_names()
            .map(String::from)
            .zip(settings.stimuli.iter().map(|&value| value.into()))
            .collect(),
        settings: SavedSettings {
            seed: if i64::try_from(settings.seed).is_ok() {
                Seed::Small(settings.seed)
            } else {
                Seed::Large(settings.seed.to_string())
            },
            realizations: settings.realizations,
            shards: snapshot.shards,
            methods: settings.methods.clone(),
            quantities: settings.quantities.clone(),
            states: settings
                .states
                .iter()
                .map(|state| state.counts().to_vec())
                .collect(),
            top: settings.top.map(|top| top.min(u32::MAX as usize)),
            probit: settings.probit,
        },
        view: snapshot.view.clone(),
        results: results
            .map(toml::Table::try_from)
            .transpose()
            .map_err(failed)?,
        tally: None,
        end: End { complete: true },
    };
    let mut text = format!("{TITLE}\n{}", toml::to_string(&file).map_err(failed)?);
    if let Some(tally) = tally {
        let _ = write_tally(
            &mut text,
            tally,
            &fingerprint(network, settings.seed, &tally.stimuli),
        ); // A string takes anything.
    }
    Ok(text + "\n[end]\ncomplete = true\n")
}

fn write_tally(text: &mut String, tally: &Tally, fingerprint: &str) -> std::fmt::Result {
    let column = |text: &mut String, column: usize| {
        text.push_str("'''");
        for row in 0..tally.rows.len() {
            let value = tally.get(row, column);
            let gap = if row % if column < Tally::COUNTS { 16 } else { 4 } == 0 {
                '\n'
            } else {
                ' '
            };
            if column < Tally::COUNTS {
                write!(text, "{gap}{}", value as u64)
            } else {
                write!(text, "{gap}{value:?}")
            }?;
        }
        write!(text, "\n'''")
    };
    let covered: Vec<_> = tally
        .covered
        .ranges()
        .iter()
        .map(|range| [range.start, range.end])
        .collect();
    writeln!(
        text,
        "\n[tally]\nfingerprint = \"{fingerprint}\"\ncovered = {covered:?}"
    )?;
    if let Rows::Chosen(states) = &tally.rows {
        text.push_str("states = [\n");
        states
            .iter()
            .try_for_each(|state| writeln!(text, "  {:?},", state.counts()))?;
        text.push_str("]\n");
    }
    text.push_str(
        "# For each row, the realizations in which it is stationary at these stimuli, and at any.\nhere = ",
    );
    column(text, Tally::HERE)?;
    text.push_str("\nany = ");
    column(text, Tally::ANY)?;
    if tally.keeps_means() && tally.rows.len() <= Tally::MAX_WITH_MEANS {
        text.push_str(
            "\n# For each stimulus, the sums of lower and of upper, and the sums of their squares.\nsums = [",
        );
        (Tally::COUNTS..tally.columns())
            .try_for_each(|at| column(text, at).and_then(|()| write!(text, ", ")))?;
        text.push(']');
    }
    writeln!(text)
}

pub(super) fn read(source: &str, name: &str) -> Result<Snapshot> {
    let version = head(source)
        .filter_map(|line| {
            toml::from_str::<toml::Table>(line)
                .ok()?
                .get("format")?
                .as_integer()
        })
        .next();
    if let Some(version) = version.filter(|&version| version > FORMAT as i64) {
        refuse!(
            "{name} is a snapshot of format {version}, newer than the format {FORMAT} that this multistab reads; install a newer one"
        );
    }
    let mut last_lines = source
        .lines()
        .rev()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    if !last_lines
        .next()
        .is_some_and(|line| line.starts_with("complete") && line.contains("true"))
    {
        refuse!(
            "{name} is cut off: a snapshot ends with `[end]` and `complete = true`; copy or save it again"
        );
    }
    let file: File = toml::from_str(source)
        .map_err(|error| syntax_error(&error, source, name, "the snapshot is damaged"))?;
    let network =
        Network::parse(&file.network, &format!("the network in {name}"))?.named(&file.name);
    file.open(network)
        .map_err(|cause| Error::input(format!("{name}: the snapshot is damaged: {cause}")))
}

impl File {
    fn open(self, network: Network) -> Result<Snapshot, String> {
        let Self {
            settings: saved, ..
        } = self;
        let require = |holds: bool, what: &str| {
            if holds {
                Ok(())
            } else {
                Err(format!("`{what}` is out of range"))
            }
        };
        require(self.format == FORMAT, "format")?;
        require(self.end.complete, "complete")?;
        require(
            saved
                .realizations
                .is_none_or(|count| (1..=MAX_REALIZATIONS).contains(&count)),
            "realizations",
        )?;
        require(
            saved
                .shards
                .is_none_or(|count| (1..=Shard::MAX).contains(&count)),
            "shards",
        )?;
        require(
            saved
                .methods
                .as_ref()
                .is_none_or(|methods| !methods.is_empty()),
            "methods",
        )?;
        require(self.stimuli.len() == network.stimuli().len(), "stimuli")?;
        let value = |name: &str| {
            let number = self
                .stimuli
                .get(name)
                .and_then(|v| v.as_float().or(v.as_integer().map(|n| n as f64)));
            number
                .and_then(|number| checked(number).ok())
                .ok_or(format!("the stimulus `{name}` has no finite value"))
        };
        let settings = Settings {
            stimuli: network
                .stimulus_names()
                .map(value)
                .collect::<Result<_, _>>()?,
            seed: match saved.seed {
                Seed::Small(seed) => seed,
                Seed::Large(seed) => seed.parse().map_err(|_| "`seed` is no whole number")?,
            },
            realizations: saved.realizations,
            methods: saved.methods,
            quantities: saved.quantities,
            states: states(&network, saved.states)?,
            top: saved.top,
            probit: saved.probit,
        };
        let tally = self
            .tally
            .map(|tally| tally.open(&network, &settings))
            .transpose()?;
        Ok(Snapshot {
            network: Arc::new(network),
            settings,
            view: self.view,
            tally,
            shards: saved.shards,
            is_edited: self.edited,
        })
    }
}

fn states(network: &Network, counts: Vec<Vec<u32>>) -> Result<Vec<State>, String> {
    counts
        .into_iter()
        .map(|counts| {
            network
                .state_with(counts)
                .ok_or("`states` holds one that the network lacks".into())
        })
        .collect()
}

impl SavedTally {
    fn open(self, network: &Network, settings: &Settings) -> Result<Tally, String> {
        if self.fingerprint != fingerprint(network, settings.seed, &settings.stimuli) {
            return Err(
                "its network, stimuli or seed were changed after the tallies were counted; \
                        undo the change, or delete the [tally] table"
                    .into(),
            );
        }
        let rows = match self.states {
            Some(counts) => Rows::Chosen(states(network, counts)?.into()),
            None => Rows::All(network.listed().ok_or("the tally lacks its `states`")?),
        };
        let mut tally = Tally::new(rows, settings.stimuli.clone(), !self.sums.is_empty())
            .map_err(|error| error.to_string())?;
        for [start, end] in self.covered {
            if start >= end
                || end > MAX_REALIZATIONS
                || tally.covered.common(&(start..end).into()).len() > 0
            {
                return Err("`covered` is out of range".into());
            }
            tally.covered.add(start..end);
        }
        let len = tally.rows.len();
        let trials = tally.realizations() as f64;
        if Tally::COUNTS + self.sums.len() != tally.columns() {
            return Err("`sums` has the wrong number of columns".into());
        }
        for (column, text) in [self.here, self.any]
            .into_iter()
            .chain(self.sums)
            .enumerate()
        {
            let is_valid = |x: &f64| {
                if column < Tally::COUNTS {
                    x.fract() == 0.0 && (0.0..=trials).contains(x)
                } else {
                    !x.is_nan()
                }
            };
            let values: Option<Vec<f64>> = text
                .split_ascii_whitespace()
                .map(|word| word.parse().ok().filter(is_valid))
                .collect();
            let values = values.filter(|values| values.len() == len).ok_or(format!(
                "a column of the tally does not hold {len} valid numbers"
            ))?;
            values
                .into_iter()
                .enumerate()
                .for_each(|(row, value)| *tally.entry(row, column) = value);
        }
        Ok(tally)
    }
}

//! Format 1 of the snapshot file. Files that a release has written must open in every later one.

use std::collections::BTreeMap;
use std::sync::Arc;

use multistab_core::model::{Override, syntax_error};
use multistab_core::number::checked;
use multistab_core::query::{MAX_REALIZATIONS, Probit};
use multistab_core::saved::{Record, Sample, Shard, Subject, Tally, checksum};
use multistab_core::{Error, Method, Network, Quantity, Result, Update, refuse};
use serde::{Deserialize, Serialize};

use super::checksums::{CHANGED_JOB, Checksums};
use super::results::Results;
use super::sample::SavedSample;
use super::tally::{self, SavedTally, read_states};
use super::unchecked;
use super::view::View;
use super::work::Snapshot;
use crate::snapshot::Settings;

const FORMAT: u64 = 1;
/// The start of the first line, by which even a file that is cut off there is known.
const MARK: &str = "# multistab snapshot";
const HOW_TO_OPEN: &str =
    "Open it with `multistab FILE`, or give it to any command in place of a network.";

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
    /// Those that are set to another value than the network's text gives.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    parameters: BTreeMap<String, f64>,
    settings: SavedSettings,
    #[serde(default)]
    view: View,
    /// A record for people. Opening computes the exact values again.
    results: Option<toml::Table>,
    #[serde(default, rename = "survey", skip_serializing_if = "Vec::is_empty")]
    samples: Vec<SavedSample>,
    #[serde(skip_serializing)]
    tally: Option<SavedTally>,
    #[serde(skip_serializing)]
    end: End,
}

#[derive(Deserialize)]
struct End {
    #[serde(rename = "seal")]
    checksums: Option<Checksums>,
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
    above: Option<f64>,
    probit: Probit,
    update: Option<Update>,
}

/// TOML's integers end at 2⁶³ - 1, so a larger seed is written in quotes.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Seed {
    Small(u64),
    Large(String),
}

impl Seed {
    pub fn new(seed: u64) -> Self {
        match i64::try_from(seed) {
            Ok(_) => Self::Small(seed),
            Err(_) => Self::Large(seed.to_string()),
        }
    }

    pub fn value(self) -> Result<u64, String> {
        match self {
            Self::Small(seed) => Ok(seed),
            Self::Large(seed) => seed.parse().map_err(|_| "`seed` is no whole number".into()),
        }
    }
}

/// The lines before the network's text.
fn head(source: &str) -> impl Iterator<Item = &str> {
    const MAX_LINES: usize = 200;
    let lines = source.lines().map(str::trim).take(MAX_LINES);
    lines.take_while(|line| !line.starts_with("network") && !line.starts_with('['))
}

pub(super) fn is_snapshot(source: &str) -> bool {
    let has_kind = head(source).any(|line| line.starts_with("kind") && line.contains("snapshot"));
    let is_cut_short = source.trim_start().starts_with(MARK) && !source.contains("[[population]]");
    has_kind || is_cut_short
}

pub(crate) fn write(snapshot: &Snapshot, results: Option<Results>) -> Result<String> {
    let Snapshot {
        network, settings, ..
    } = snapshot;
    let names = network.stimulus_names().map(String::from);
    let values = settings
        .stimuli
        .iter()
        .map(|&value| toml::Value::from(value));
    let results = match results {
        Some(results) => Some(toml::Table::try_from(results).map_err(unwritable)?),
        None => None,
    };
    let counted = snapshot.tally();
    let file = File {
        format: FORMAT,
        kind: "snapshot".into(),
        program: concat!("multistab ", env!("CARGO_PKG_VERSION")).into(),
        name: network.name().into(),
        edited: snapshot.is_edited,
        network: network.source().into(),
        stimuli: names.zip(values).collect(),
        parameters: network
            .overrides()
            .iter()
            .map(|set| (set.name.into(), set.value))
            .collect(),
        settings: SavedSettings::new(settings, counted.and_then(|sample| sample.shards)),
        view: snapshot.view.clone(),
        results,
        samples: snapshot
            .own_samples()
            .filter(|sample| !sample.subject.is_states())
            .map(|sample| SavedSample::new(sample, network))
            .collect(),
        tally: None,
        end: End {
            checksums: None,
            complete: true,
        },
    };
    let mut text = format!("{MARK}. {HOW_TO_OPEN}\n");
    text += &toml::to_string(&file).map_err(unwritable)?;
    let mut end = String::from("\n[end]\n");
    if let Some(tally) = &counted.and_then(Sample::tally) {
        tally::write(&mut text, tally, network, settings.seed).map_err(unwritable)?;
        let checksums = Checksums::new(tally, network, settings.seed);
        let checksums = toml::Value::try_from(checksums).map_err(unwritable)?;
        end += &format!("seal = {checksums}\n");
    }
    Ok(text + &end + "complete = true\n")
}

fn unwritable(cause: impl std::error::Error) -> Error {
    Error::failure(format!("cannot write the snapshot: {cause}"))
}

pub(crate) fn read(source: &str, name: &str) -> Result<Snapshot> {
    if let Some(version) = version(source)
        && version > FORMAT as i64
    {
        refuse!(
            "{name} is a snapshot of format {version}, newer than the format {FORMAT} that this \
             multistab reads; install a newer one"
        );
    }
    if !has_end(source) {
        refuse!(
            "{name} is cut off: a snapshot ends with `[end]` and `complete = true`; copy or save it \
             again"
        );
    }
    let file: File = toml::from_str(source)
        .map_err(|error| syntax_error(&error, source, name, "the snapshot is damaged"))?;
    let checksums = file.end.checksums.as_ref().filter(|_| file.tally.is_some());
    let foreign_table = if checksums.is_some_and(|checksums| !checksums.has_same_sampler()) {
        Some("[tally] table")
    } else if !file.samples.iter().all(SavedSample::has_same_sampler) {
        Some("[[survey]] tables")
    } else {
        None
    };
    if let Some(table) = foreign_table {
        refuse!(
            "{name} was counted by another sampler, in a build of {}, which draws other \
             realizations from the same seed; use that build, or delete the {table}",
            file.program
        );
    }
    let overrides: Vec<_> = file
        .parameters
        .iter()
        .map(|(name, &value)| Override {
            name,
            value,
            replaces: None,
        })
        .collect();
    let network =
        Network::parse_with(&file.network, &format!("the network in {name}"), &overrides)?;
    if network.overrides().len() != overrides.len() {
        refuse!("{name}: the snapshot is damaged: it sets a parameter that its network lacks");
    }
    let network = network.named(&file.name);
    file.open(network)
        .map_err(|cause| Error::input(format!("{name}: the snapshot is damaged: {cause}")))
}

/// The format's number, read without the rest, which a newer format may lay out differently.
fn version(source: &str) -> Option<i64> {
    head_value(source, "format")?.as_integer()
}

/// The name and version of the program that wrote the snapshot.
pub(super) fn program(source: &str) -> Option<String> {
    Some(head_value(source, "program")?.as_str()?.into())
}

fn head_value(source: &str, key: &str) -> Option<toml::Value> {
    head(source).find_map(|line| {
        let mut entry: toml::Table = toml::from_str(line).ok()?;
        entry.remove(key)
    })
}

fn has_end(source: &str) -> bool {
    let mut lines = source.lines().rev().map(str::trim);
    let last = lines.find(|line| !line.is_empty() && !line.starts_with('#'));
    last.is_some_and(|line| line.starts_with("complete") && line.contains("true"))
}

fn require(holds: bool, key: &str) -> Result<(), String> {
    if holds {
        Ok(())
    } else {
        Err(format!("`{key}` is out of range"))
    }
}

impl File {
    fn open(mut self, network: Network) -> Result<Snapshot, String> {
        require(self.format == FORMAT, "format")?;
        require(self.end.complete, "complete")?;
        if self.view.update.take() == Some(Update::Async) {
            self.settings.update = Some(Update::Async);
        }
        let shards = self.settings.shards;
        let settings = self
            .settings
            .open(&network, read_stimuli(&network, &self.stimuli)?)?;
        let tally = match self.tally {
            Some(saved) => {
                let checksums = self.end.checksums.as_ref();
                let results = self.results.as_ref();
                Some(checked_tally(
                    saved, checksums, results, &network, &settings,
                )?)
            }
            None => None,
        };
        let network = Arc::new(network);
        let mut samples = Vec::new();
        if let Some(tally) = tally {
            let subject = Subject::States(settings.stimuli.clone());
            samples.push(Sample {
                shards,
                records: [(0, Arc::new(Record::of_tally(&tally, &network)))].into(),
                ..settings.sample(&network, subject)
            });
        }
        for saved in self.samples {
            samples.push(saved.open(&network)?);
        }
        Ok(Snapshot {
            samples,
            network,
            settings,
            view: self.view,
            is_edited: self.edited,
        })
    }
}

/// Opens a tally, if it is unchanged and was counted for this network and these settings.
fn checked_tally(
    saved: SavedTally,
    checksums: Option<&Checksums>,
    results: Option<&toml::Table>,
    network: &Network,
    settings: &Settings,
) -> Result<Tally, String> {
    let seed = settings.seed;
    let has_same_text = saved.fingerprint == checksum::of_job(network, &settings.stimuli, seed);
    let tally = match saved.open(network, settings) {
        Ok(tally) => tally,
        Err(cause) if has_same_text => return Err(cause),
        // A tally does not fit a network of another size.
        Err(cause) => return Err(format!("{cause}, or {CHANGED_JOB}")),
    };
    let Some(checksums) = checksums else {
        return unchecked::check(tally, has_same_text, network, seed, results);
    };
    checksums.check(&Checksums::new(&tally, network, seed), has_same_text)?;
    Ok(tally)
}

fn read_stimuli(network: &Network, table: &toml::Table) -> Result<Vec<f64>, String> {
    require(table.len() == network.stimuli().len(), "stimuli")?;
    let value = |name: &str| {
        let number = match table.get(name) {
            Some(&toml::Value::Float(number)) => number,
            Some(&toml::Value::Integer(number)) => number as f64,
            _ => f64::NAN,
        };
        checked(number).map_err(|_| format!("the stimulus `{name}` has no finite value"))
    };
    network.stimulus_names().map(value).collect()
}

impl SavedSettings {
    fn new(settings: &Settings, shards: Option<u32>) -> Self {
        Self {
            seed: Seed::new(settings.seed),
            realizations: settings.realizations,
            shards,
            methods: settings.methods.clone(),
            quantities: settings.quantities.clone(),
            states: settings
                .states
                .iter()
                .map(|state| state.counts().to_vec())
                .collect(),
            // No list is longer, and TOML's integers could not hold every `usize`.
            top: settings.top.map(|top| top.min(u32::MAX as usize)),
            above: settings.above,
            probit: settings.probit,
            update: settings.update,
        }
    }

    fn open(self, network: &Network, stimuli: Vec<f64>) -> Result<Settings, String> {
        require(
            matches!(self.realizations, None | Some(1..=MAX_REALIZATIONS)),
            "realizations",
        )?;
        require(matches!(self.shards, None | Some(1..=Shard::MAX)), "shards")?;
        require(!matches!(self.methods.as_deref(), Some([])), "methods")?;
        require(self.above.is_none_or(|above| above > 0.0), "above")?;
        Ok(Settings {
            stimuli,
            seed: self.seed.value()?,
            realizations: self.realizations,
            methods: self.methods,
            quantities: self.quantities,
            states: read_states(network, self.states)?,
            top: self.top,
            above: self.above,
            probit: self.probit,
            update: self.update,
        })
    }
}

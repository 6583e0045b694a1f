//! The `[[survey]]` tables of a snapshot: the sums of a census or of a sampled diagram.

use std::collections::BTreeMap;
use std::sync::Arc;

use multistab_core::query::MAX_REALIZATIONS;
use multistab_core::saved::checksum::Fnv;
use multistab_core::saved::{Record, Records, Sample, Shard, Subject, checksum};
use multistab_core::{Method, Network};
use serde::{Deserialize, Serialize};

use super::format::Seed;
use super::tally::read_coverage;

const NUMBERS_PER_LINE: usize = 12;
const HINT: &str = "undo the change, or delete the [[survey]] tables";

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedSample {
    seed: Seed,
    stimuli: Vec<f64>,
    realizations: Option<u64>,
    methods: Option<Vec<Method>>,
    shards: Option<u32>,
    from_explorer: bool,
    #[serde(rename = "topic")]
    subject: Subject,
    #[serde(rename = "seal")]
    checksums: SampleChecksums,
    slice: Vec<SavedRecord>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedRecord {
    index: usize,
    /// Ranges of realizations, each from its first to one past its last.
    covered: Vec<[u64; 2]>,
    cost: f64,
    /// Numbers separated by spaces, which read far faster than TOML arrays.
    sums: BTreeMap<String, String>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SampleChecksums {
    model: String,
    tally: String,
    sampler: String,
}

impl SampleChecksums {
    fn new(sample: &Sample, network: &Network) -> Self {
        // Only the text says what a network is at other values of its parameters.
        let model = if sample.subject.parameters(network).is_empty() {
            checksum::of_model(network, &sample.stimuli, sample.seed)
        } else {
            checksum::of_job(network, &sample.stimuli, sample.seed)
        };
        Self {
            model,
            tally: hash_of_sums(sample),
            sampler: checksum::of_sampler().into(),
        }
    }
}

/// Of the subject, and of each slice's realizations and sums.
fn hash_of_sums(sample: &Sample) -> String {
    let mut hash = Fnv::default();
    if let Ok(subject) = toml::Value::try_from(&sample.subject) {
        add_value(&mut hash, &subject);
    }
    for (&slice, record) in &sample.records {
        hash.add_integer(slice as u64);
        for range in record.covered.ranges() {
            hash.add_integer(range.start);
            hash.add_integer(range.end);
        }
        for (name, numbers) in &record.sums {
            hash.add_bytes(name.bytes());
            // Text keeps no sign or payload of what is not a number.
            let canonical = |&number: &f64| if number.is_nan() { f64::NAN } else { number };
            hash.add_floats(numbers.iter().map(canonical));
        }
    }
    hash.hex()
}

fn add_value(hash: &mut Fnv, value: &toml::Value) {
    match value {
        toml::Value::String(text) => hash.add_bytes(text.bytes()),
        toml::Value::Integer(integer) => hash.add_integer(*integer as u64),
        toml::Value::Float(float) => hash.add_floats([*float]),
        toml::Value::Boolean(flag) => hash.add_integer((*flag).into()),
        toml::Value::Array(items) => items.iter().for_each(|item| add_value(hash, item)),
        toml::Value::Table(table) => {
            for (key, item) in table {
                hash.add_bytes(key.bytes());
                add_value(hash, item);
            }
        }
        toml::Value::Datetime(_) => {}
    }
}

impl SavedSample {
    pub fn new(sample: &Sample, network: &Network) -> Self {
        let records = sample.records.iter();
        Self {
            seed: Seed::new(sample.seed),
            stimuli: sample.stimuli.clone(),
            realizations: sample.realizations,
            methods: sample.methods.clone(),
            shards: sample.shards,
            from_explorer: sample.is_from_explorer,
            subject: sample.subject.clone(),
            checksums: SampleChecksums::new(sample, network),
            slice: records
                .map(|(&index, record)| SavedRecord::new(index, record))
                .collect(),
        }
    }

    /// Whether this build draws the realizations that it counts.
    pub fn has_same_sampler(&self) -> bool {
        self.checksums.sampler == checksum::of_sampler()
    }

    /// The sample, if it is unchanged and was counted for this network.
    pub fn open(self, network: &Arc<Network>) -> Result<Sample, String> {
        let noun = self.subject.noun();
        let is_in_range = matches!(self.realizations, None | Some(1..=MAX_REALIZATIONS))
            && matches!(self.shards, None | Some(1..=Shard::MAX))
            && !matches!(self.methods.as_deref(), Some([]));
        if !is_in_range {
            return Err(format!(
                "the `realizations`, `shards` or `methods` of its {noun} are out of range"
            ));
        }
        let mut records = Records::new();
        for saved in self.slice {
            records.insert(saved.index, Arc::new(saved.open()?));
        }
        let sample = Sample {
            network: Arc::clone(network),
            subject: self.subject,
            seed: self.seed.value()?,
            stimuli: self.stimuli,
            realizations: self.realizations,
            methods: self.methods,
            shards: self.shards,
            is_from_explorer: self.from_explorer,
            records,
        };
        let found = SampleChecksums::new(&sample, network);
        if found.model != self.checksums.model || sample.stimuli.len() != network.stimuli().len() {
            return Err(format!(
                "its network, stimuli or seed were changed after its {noun} was sampled; {HINT}"
            ));
        }
        if found.tally != self.checksums.tally {
            return Err(format!(
                "its {noun} was changed after it was sampled; {HINT}"
            ));
        }
        Ok(sample)
    }
}

impl SavedRecord {
    fn new(index: usize, record: &Record) -> Self {
        let ranges = record.covered.ranges().iter();
        let sums = record.sums.iter();
        Self {
            index,
            covered: ranges.map(|range| [range.start, range.end]).collect(),
            cost: record.cost,
            sums: sums
                .map(|(name, numbers)| (name.clone(), write_numbers(numbers)))
                .collect(),
        }
    }

    fn open(self) -> Result<Record, String> {
        let mut sums = BTreeMap::new();
        for (name, text) in self.sums {
            let numbers: Result<Vec<f64>, _> =
                text.split_ascii_whitespace().map(str::parse).collect();
            let numbers =
                numbers.map_err(|_| format!("`{name}` holds something that is no number"))?;
            sums.insert(name, numbers);
        }
        Ok(Record {
            covered: read_coverage(&self.covered)?,
            cost: self.cost,
            rows: None,
            sums,
        })
    }
}

/// With the digits that bring each number back to the last bit.
fn write_numbers(numbers: &[f64]) -> String {
    let word = |number: &f64| format!("{number:?}").trim_end_matches(".0").to_owned();
    let line = |numbers: &[f64]| numbers.iter().map(word).collect::<Vec<_>>().join(" ");
    let lines: Vec<_> = numbers.chunks(NUMBERS_PER_LINE).map(line).collect();
    lines.join("\n")
}

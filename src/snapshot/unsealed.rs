//! What can be checked of a tally without a seal, which has only the hash of its network's text.

use std::ops::Range;

use super::fingerprint;
use super::seal::CHANGED_TALLY;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::network::Network;
use crate::sampling::{Estimator, Sampler, Tally};

/// The most text that is hashed in the search for added comments: a fraction of a second.
const MAX_HASHED_BYTES: usize = 1 << 26;
/// The longest that opening a file may spend on counting again, in estimated nanoseconds.
const MAX_RECOUNT_TIME: f64 = 3e9;
/// Far above the rounding of a frequency, and below any change of a count that matters.
const FREQUENCY_TOLERANCE: f64 = 1e-12;

const CHANGED_TEXT: &str = "its network, stimuli or seed were changed after the tallies were \
    counted, and it has no seal by which to tell whether only comments were; undo the change and \
    save it again, which seals it, or delete the [tally] table";

/// The tally, unless there is evidence against it. `text_hash` is the fingerprint that it came
/// with.
pub(super) fn check(
    tally: Tally,
    text_hash: &str,
    network: &Network,
    seed: u64,
    results: Option<&toml::Table>,
) -> Result<Tally, String> {
    if results.is_some_and(|results| contradicts(results, &tally, network)) {
        return Err(CHANGED_TALLY.into());
    }
    let is_original = |text: &str| fingerprint::of_text(text, &tally.stimuli, seed) == text_hash;
    let source = network.source();
    if is_original(source) || without_some_comments(source).any(|text| is_original(&text)) {
        return Ok(tally);
    }
    match recount(&tally, network, seed) {
        Ok(Some(recounted)) if has_same_counts(&recounted, &tally) => Ok(recounted),
        _ => Err(CHANGED_TEXT.into()),
    }
}

/// Whether a frequency in `[results]` differs from the tally's, from which it was computed.
fn contradicts(results: &toml::Table, tally: &Tally, network: &Network) -> bool {
    let difference = |result: &toml::Value| {
        let recorded = result.get("sampled_p_here")?.as_float()?;
        let state = network.state(result.get("state")?.as_str()?).ok()?;
        let row = tally.rows.find(network, &state)?;
        let counted = tally.get(row, Tally::HERE) / tally.realizations() as f64;
        Some((recorded - counted).abs())
    };
    let Some(toml::Value::Array(rows)) = results.get("rows") else {
        return false;
    };
    let mut differences = rows.iter().filter_map(difference);
    differences.any(|difference| difference > FREQUENCY_TOLERANCE)
}

/// What the text may have been before comments were added: it without each run of successive ones.
fn without_some_comments(source: &str) -> impl Iterator<Item = String> {
    let lines = source.lines().enumerate();
    let commented: Vec<usize> = lines
        .filter(|(_, line)| line.contains('#'))
        .map(|(number, _)| number)
        .collect();
    let count = commented.len();
    let runs = (1..=count).flat_map(move |len| (0..=count - len).map(move |first| (first, len)));
    runs.take(MAX_HASHED_BYTES / source.len().max(1))
        .map(move |(first, len)| {
            let last = first + len - 1;
            without_comments(source, commented[first]..commented[last] + 1)
        })
}

/// The text without the comments on these lines.
fn without_comments(source: &str, lines: Range<usize>) -> String {
    let mut text = String::with_capacity(source.len());
    for (number, line) in source.lines().enumerate() {
        match line.split_once('#') {
            Some((code, _)) if lines.contains(&number) => text += code,
            _ => text += line,
        }
        text.push('\n');
    }
    text
}

/// The same realizations counted again, unless that would take long.
fn recount(tally: &Tally, network: &Network, seed: u64) -> Result<Option<Tally>> {
    let sampler = Sampler::continuing(network, seed, tally);
    if sampler.cost() * tally.realizations() as f64 > MAX_RECOUNT_TIME {
        return Ok(None);
    }
    let mut total = sampler.empty()?;
    for mut range in tally.covered.ranges().iter().cloned() {
        while !range.is_empty() {
            range = sampler.count_round(range, &mut total, &Control::default())?;
        }
    }
    Ok(Some(total))
}

fn has_same_counts(first: &Tally, second: &Tally) -> bool {
    fingerprint::of_tally(first, Tally::COUNTS) == fingerprint::of_tally(second, Tally::COUNTS)
}

//! What can be checked of a tally without a seal, which has only the hash of its network's text.

use super::fingerprint;
use super::seal::CHANGED_TALLY;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::network::Network;
use crate::sampling::{Estimator, Sampler, Tally};

/// The longest that opening a file may spend on counting again, in estimated nanoseconds.
const MAX_RECOUNT_TIME: f64 = 3e9;
/// Far above the rounding of a frequency, and below any change of a count that matters.
const FREQUENCY_TOLERANCE: f64 = 1e-12;

const CHANGED_TEXT: &str = "its network, stimuli or seed were changed after the tallies were \
    counted, and it has no seal by which to tell whether only comments were; undo the change and \
    save it again, which seals it, or delete the [tally] table";

/// The tally, unless there is evidence against it.
pub(super) fn check(
    tally: Tally,
    has_same_text: bool,
    network: &Network,
    seed: u64,
    results: Option<&toml::Table>,
) -> Result<Tally, String> {
    if results.is_some_and(|results| contradicts(results, &tally, network)) {
        return Err(CHANGED_TALLY.into());
    }
    if has_same_text {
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

//! What can be checked of a tally without checksums, which has only the hash of its network's text.

use multistab_core::saved::{Tally, checksum};
use multistab_core::{Network, Result};

use super::checksums::CHANGED_TALLY;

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
    match tally.recounted(network, seed) {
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

fn has_same_counts(first: &Tally, second: &Tally) -> bool {
    checksum::of_tally(first, Tally::COUNTS) == checksum::of_tally(second, Tally::COUNTS)
}

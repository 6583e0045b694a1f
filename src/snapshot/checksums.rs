//! Whether a saved tally can be trusted: it is unchanged, and belongs to this network and sampler.

use multistab_core::Network;
use multistab_core::saved::{Tally, checksum};
use serde::{Deserialize, Serialize};

use super::tally;

pub(super) const CHANGED_JOB: &str = "its network, stimuli or seed were changed after the tallies \
    were counted; undo the change, or delete the [tally] table";
pub(super) const CHANGED_TALLY: &str = "its tallies, or the realizations that they cover, were \
    changed after they were counted; undo the change, or delete the [tally] table";

/// The hashes that vouch for a tally. They stand in `[end]`, the one table in which every reader of
/// format 1 passes over keys that it does not know.
#[derive(Serialize, Deserialize)]
pub(super) struct Checksums {
    model: String,
    tally: String,
    sampler: String,
}

impl Checksums {
    pub fn new(tally: &Tally, network: &Network, seed: u64) -> Self {
        Self {
            model: checksum::of_model(network, &tally.stimuli, seed),
            tally: checksum::of_tally(tally, tally::saved_columns(tally)),
            sampler: checksum::of_sampler().into(),
        }
    }

    /// Whether this build draws the realizations that the tally counts.
    pub fn has_same_sampler(&self) -> bool {
        self.sampler == checksum::of_sampler()
    }

    /// Fails if this is not the tally that was saved, or the network's model has changed since.
    pub fn check(&self, found: &Self, has_same_text: bool) -> Result<(), String> {
        if !has_same_text && self.model != found.model {
            return Err(CHANGED_JOB.into());
        }
        if self.tally != found.tally {
            return Err(CHANGED_TALLY.into());
        }
        Ok(())
    }
}

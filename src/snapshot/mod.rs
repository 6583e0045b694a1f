//! Saved work: one TOML file with the network, the settings, the view, the results and the tally.
//! `docs/snapshots.md` describes the format.
//!
//! ```text
//! merge  destination        joining shards; saving without destroying earlier work
//! contents                  which kind of file may replace which
//! files                     opening and saving
//! format                    the file as a whole
//! seal  unsealed            whether its tally can be trusted
//! work  results  tally      what it holds
//! view  survey
//! fingerprint  signature    hashes of a network, of a tally, and of what the sampler draws
//! hash
//! ```

mod contents;
mod destination;
mod files;
mod fingerprint;
mod format;
mod hash;
mod merge;
mod results;
mod seal;
mod signature;
mod survey;
mod tally;
mod unsealed;
mod view;
mod work;

pub(crate) use contents::Contents;
pub(crate) use destination::Destination;
pub(crate) use files::Origin;
pub(crate) use merge::merge;
pub(crate) use results::Results;
pub(crate) use view::{AxisView, Shown, Tab, View};
pub(crate) use work::Snapshot;

#[cfg(test)]
mod tests;

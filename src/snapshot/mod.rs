//! Saved work: one TOML file with the network, the settings, the view, the results and the tally.
//! `docs/snapshots.md` describes the format.
//!
//! ```text
//! merge                     joining shards
//! files                     opening and saving
//! format                    the file as a whole
//! work  results  tally      what it holds
//! view
//! ```

mod files;
mod format;
mod merge;
mod results;
mod tally;
mod view;
mod work;

pub(crate) use files::Origin;
pub(crate) use merge::merge;
pub(crate) use results::Results;
pub(crate) use view::{AxisView, Shown, Tab, View};
pub(crate) use work::Snapshot;

#[cfg(test)]
mod tests;

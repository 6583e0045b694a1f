//! Saved work: one TOML file with the network, the settings, the view, the results and the tally.
//! `docs/snapshots.md` describes the format.
//!
//! ```text
//! merge  destination        joining shards; saving without destroying earlier work
//! contents                  which kind of file may replace which
//! files                     opening and saving
//! format                    the file as a whole
//! checksums  unchecked      whether its tally can be trusted
//! work  settings  view      what it holds
//! results  tally  sample
//! ```

mod checksums;
mod contents;
mod destination;
mod files;
mod format;
mod merge;
mod results;
mod sample;
mod settings;
mod tally;
mod unchecked;
mod view;
mod work;

pub(crate) use contents::Contents;
pub(crate) use destination::Destination;
pub(crate) use files::Origin;
pub(crate) use format::{read, write};
pub(crate) use merge::merge;
pub(crate) use results::Results;
pub(crate) use settings::Settings;
#[cfg(feature = "explorer")]
pub(crate) use view::{AxisView, Shown, Sort, Tab, View};
pub(crate) use work::Snapshot;

#[cfg(test)]
mod tests;

//! Changing a network by changing its text, so that comments and layout stay.
//!
//! An edit is not validated here: [`Draft::finish`] parses the new text like any network file.
//! Each line imports only the lines below it.
//!
//! ```text
//! changes  experiments             the edits that the explorer asks for
//! outline  populations  family     listing the values; edits that affect several keys
//! edges                            the lines of a list of edges
//! field  block                     one value as typed text; the axes of a block's matrices
//! typed                            typed text as TOML values
//! draft  values  document          the TOML tree; its values; the network and its file
//! ```

mod block;
mod changes;
mod document;
mod draft;
mod edges;
mod experiments;
mod family;
mod field;
mod outline;
mod populations;
#[cfg(test)]
mod tests;
mod typed;
mod values;

pub(crate) use document::{Disk, Document};
pub(crate) use draft::{Draft, Section, without_location};
pub(crate) use field::Field;
pub(crate) use outline::Outline;

/// The text that a new network starts from.
pub(crate) const BLANK: &str = r#"name = "New network"

[stimuli]
A = 0

[[population]]
name = "A"
size = 2
threshold = 0
"#;

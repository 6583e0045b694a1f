//! Outcomes as JSON, as tables, and as a figure.

mod figure;
mod json;
mod tables;
mod wording;

#[cfg(feature = "explorer")]
pub(crate) use figure::course_panels;
pub(crate) use figure::figure;
pub(crate) use json::{ProtocolJson, json};
pub(crate) use tables::{table_for_programs, write_text};
pub(crate) use wording::protocol_text;
#[cfg(feature = "explorer")]
pub(crate) use wording::{circumstances, headline, is_diffuse, place_text, share_text};

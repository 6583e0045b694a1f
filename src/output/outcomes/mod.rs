//! Outcomes as JSON, as tables, and as a figure.

mod activity;
mod figure;
mod json;
mod tables;
mod wording;

#[cfg(feature = "explorer")]
pub(crate) use activity::{certain_text, ranked_activity};
#[cfg(feature = "explorer")]
pub(crate) use figure::course_panels;
pub(crate) use figure::{figure, pattern_cells};
pub(crate) use json::{ProtocolJson, json};
pub(crate) use tables::{table_for_programs, write_text};
#[cfg(feature = "explorer")]
pub(crate) use wording::{circumstances, headline, is_diffuse, place_text, share_text};
pub(crate) use wording::{drive_text, protocol_text};

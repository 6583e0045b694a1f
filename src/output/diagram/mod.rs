//! A diagram as JSON, as tables, and as a picture.

mod json;
mod picture;
mod tables;

pub(crate) use json::json;
pub(crate) use picture::{caption, figure, method_label, panels};
pub(crate) use tables::{table, title, write_text};

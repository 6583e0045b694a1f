//! A diagram as JSON, as tables, and as a picture.

mod json;
mod picture;
mod tables;

pub(crate) use json::json;
pub(crate) use picture::Picture;
#[cfg(feature = "explorer")]
pub(crate) use picture::{caption, method_label, method_name};
pub(crate) use tables::{headline, table, title, write_text};

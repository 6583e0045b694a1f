//! The async engine: requests go in, and partial results stream out.
//!
//! The explorer keeps each [`Request`](crate::analysis::Request) in a [`Slot`]. A slot shows only
//! what its current request has found, so a stale number cannot reach the screen.

mod asked;
mod export;
mod focus;
mod runtime;
mod slot;

pub(crate) use asked::Asked;
pub(crate) use export::ExportTask;
pub(crate) use focus::{FocusRequest, Focused};
pub(crate) use runtime::Engine;
pub(crate) use slot::{Activity, Slot};

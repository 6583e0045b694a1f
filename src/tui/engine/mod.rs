//! The async engine: tasks go in, and partial results stream out.
//!
//! The explorer keeps each [`Task`] in a [`Slot`]. A slot shows only
//! what its current task has found, so a stale number cannot reach the screen.

mod focus;
mod runtime;
mod slot;
mod task;

pub(crate) use focus::{FocusTask, Focused};
pub(crate) use runtime::Engine;
pub(crate) use slot::{Activity, Slot};
pub(crate) use task::{Asked, ExportTask, Task};

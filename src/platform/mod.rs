//! What the program needs from the operating system.

#[cfg(feature = "explorer")]
pub(crate) mod editor;
pub(crate) mod files;
#[cfg(feature = "explorer")]
pub(crate) mod job_control;
pub(crate) mod memory;
pub(crate) mod signals;
pub(crate) mod threads;

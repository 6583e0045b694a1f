//! What the program needs from the operating system.

pub(crate) mod files;
pub(crate) mod signals;
pub(crate) mod threads;

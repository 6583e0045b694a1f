//! What the program needs from the operating system.

pub(crate) mod files;

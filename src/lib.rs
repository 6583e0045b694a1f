//! Stationary states of binary neural networks with random, frozen weights.
//!
//! [`Network`] reads a network file, and [`Exact`] gives the statistics of its states. Without its
//! default features the crate is this library alone. `docs/architecture.md` has a map of the code.

#[cfg(feature = "cli")]
pub mod cli;
#[cfg(feature = "explorer")]
mod edit;
#[cfg(feature = "cli")]
mod output;
#[cfg(feature = "cli")]
mod platform;
#[cfg(feature = "cli")]
mod snapshot;
#[cfg(feature = "explorer")]
mod tui;

pub use multistab_core::*;
#[cfg(feature = "cli")]
pub use multistab_import as import;

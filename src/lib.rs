//! Stationary states of binary neural networks with random, frozen weights.
//!
//! This crate is the `multistab` program, and re-exports the library `multistab-core`: a [`Network`],
//! and the [`Ensemble`] that answers queries about it. Without its default features it is that library
//! alone. `docs/library.md` shows it by example.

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

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

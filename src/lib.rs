//! Stationary states of binary neural networks with random, frozen weights.
//!
//! [`Network`] reads a network file, and [`Exact`] gives the statistics of its states. Without its
//! default features the crate is this library alone. `docs/architecture.md` has a map of the code.

// The lower layers also hold what only the commands or the explorer call.
#![cfg_attr(not(feature = "explorer"), allow(dead_code, unused_imports))]

mod base;
mod elimination;
mod exact;
mod network;
pub mod permanent;

#[cfg(feature = "cli")]
mod analysis;
#[cfg(feature = "cli")]
pub mod cli;
#[cfg(feature = "cli")]
mod diagram;
#[cfg(feature = "cli")]
mod dynamics;
#[cfg(feature = "cli")]
mod import;
#[cfg(feature = "cli")]
mod mean_field;
#[cfg(feature = "cli")]
mod output;
#[cfg(feature = "cli")]
mod platform;
#[cfg(feature = "cli")]
mod sampling;
#[cfg(feature = "cli")]
mod search;
#[cfg(feature = "cli")]
mod snapshot;

#[cfg(feature = "explorer")]
mod edit;
#[cfg(feature = "explorer")]
mod tui;

pub use base::error::{Error, ErrorKind, Result};
pub use exact::{Bifurcation, Exact, Probability};
pub use network::{End, Network, State};

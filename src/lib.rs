//! Stationary states of binary neural networks with random, frozen weights.

pub mod cli;
mod control;
mod diagram;
mod dynamics;
mod edit;
mod engine;
mod error;
mod exact;
mod figure;
mod files;
mod import;
mod network;
mod number;
pub mod permanent;
mod report;
mod sampling;
mod simd;
mod snapshot;
mod text;
mod tui;

pub use error::{Error, ErrorKind, Result};
pub use exact::{Bifurcation, End, Exact, Probability};
pub use network::{Network, State};

//! Stationary states of binary neural networks with random, frozen weights.

#![allow(dead_code)]

pub mod cli;
mod control;
mod error;
mod exact;
mod import;
mod network;
mod number;
pub mod permanent;
mod simd;
mod text;

pub use error::{Error, ErrorKind, Result};
pub use exact::{Bifurcation, End, Exact, Probability};
pub use network::{Network, State};

//! Stationary states of binary neural networks with random, frozen weights.

#![allow(dead_code)]

pub mod cli;
mod control;
mod error;
mod import;
pub mod permanent;
mod network;
mod number;
mod text;

pub use error::{Error, ErrorKind, Result};
pub use network::{Network, State};

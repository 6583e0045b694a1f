//! Stationary states of binary neural networks with random, frozen weights.

#![allow(dead_code)]

pub mod cli;
mod control;
mod error;
mod import;
pub mod permanent;
mod text;

pub use error::{Error, ErrorKind, Result};

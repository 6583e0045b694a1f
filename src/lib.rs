//! Stationary states of binary neural networks with random, frozen weights.

#![allow(dead_code)]

mod control;
mod error;
pub mod permanent;
mod text;

pub use error::{Error, ErrorKind, Result};

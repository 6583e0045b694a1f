//! Stationary states of binary neural networks with random, frozen weights.

#![allow(missing_docs)]

pub mod analysis;
pub mod base;
pub mod diagram;
pub mod dynamics;
mod elimination;
pub mod estimate;
pub mod exact;
pub mod mean_field;
pub mod network;
pub mod permanent;
pub mod sampling;
pub mod search;
#[cfg(test)]
mod testing;

pub use base::control::Control;
pub use base::error::{Error, ErrorKind, Result};
pub use exact::{Bifurcation, Exact, Probability};
pub use network::{
    Connections, End, Law, Network, NetworkBuilder, Neurons, Numbers, State, Ties, Update, Weight,
};

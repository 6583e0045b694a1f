//! The rates at which large populations settle. `docs/patterns.md` states the method.
//!
//! `F_a(m)` is the probability that a neuron of population a fires when each of its sources is
//! active with its population's rate. A *pattern* is a fixed point of F. Each module imports only
//! those below it:
//!
//! ```text
//! search        the stable patterns, from many starts
//! fixed_point   one pattern from one start, and its stability
//! firing        F and its Jacobian
//! grid          the law of an input that is far from normal
//! lattice       the points that hold it
//! sources       the moments of an input
//! cells         equal populations at equal rates, which move as one
//! mixture       the law of a weight as a mixture of normal laws
//! ```

mod cells;
mod firing;
mod fixed_point;
mod grid;
mod lattice;
mod mixture;
mod search;
mod sources;

pub use firing::MeanField;
pub(crate) use firing::RateMap;
pub use fixed_point::{FixedPoint, Stability};
pub(crate) use search::{FixedPoints, THOROUGH};

#[cfg(test)]
mod tests;

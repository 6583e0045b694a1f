//! The law of one connection. Laws are negated here, since a weight enters `C = θ − Σ J` with a
//! minus sign. Each module imports only those below it:
//!
//! ```text
//! input         a connection with a continuous weight, as a term of a critical stimulus
//! continuous    a continuous weight: tails, cumulants and characteristic function
//! family        the standard member of each family of distributions
//! polynomial    transforms of piecewise polynomial densities
//! special       normal, gamma and Bessel functions
//! interpolant   Chebyshev series, and a cache for a costly characteristic function
//! selection     how many sources of each kind a fixed in-degree chooses
//! atoms         discrete laws and their sums
//! support       where a sum of connections can lie
//! ```

mod atoms;
mod continuous;
mod family;
mod input;
mod interpolant;
mod polynomial;
mod selection;
mod special;
mod support;

pub(super) use atoms::{Atom, Atoms, MIN_MASS, common_step};
pub use continuous::{weight_quantiles, weight_signs};
pub(super) use input::ContinuousInput;
pub(super) use selection::{Algebra, ChosenCounts, Part, SourceKind};
pub(super) use support::{Interval, Support, meet, reach};

#[cfg(test)]
mod tests;

//! The trapezoid rule for the [integrals](super::integrals): the quick route for sums of continuous
//! weights.
//!
//! On an even grid, the rule converges faster than any power on what is smooth. The jumps, which
//! lie on the thresholds, get Euler-Maclaurin corrections. Sixth differences show what kinks and
//! narrow features add to the error. A state for which no affordable grid is fine enough is left to
//! [`super::quadrature`]. Each module imports only those below it:
//!
//! ```text
//! integrate   the choice of the step and the series, and the error estimate
//! products    the products of the CDFs, and their integrals
//! curves      one neuron's CDF on the grid
//! store       cached rows of numbers that many states share
//! grid        evenly spaced points, in vectors of eight
//! ```

mod curves;
mod grid;
mod integrate;
mod products;
mod store;

pub(super) use integrate::{TrapezoidWorkspace, integrate};

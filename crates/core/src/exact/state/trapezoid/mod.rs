//! The trapezoid rule for the [integrals](super::integrals): the quick route for sums of continuous
//! weights.
//!
//! Each CDF enters without its atom, and without the frequencies that the grid cannot carry. What
//! is left out oscillates about zero, so it changes an integral only where it meets more of its
//! kind, or a jump. Fourth differences show how much that can be. The jumps, which lie on the
//! thresholds, get Euler-Maclaurin corrections. A state for which no affordable grid is fine enough
//! is left to [`super::quadrature`]. Each module imports only those below it:
//!
//! ```text
//! integrate   the choice of the step, and the error estimate
//! products    the products of the CDFs, and their integrals
//! stencils    interpolation and the Euler-Maclaurin correction at a jump
//! curves      one neuron's CDF on the grid
//! periodic    its periodic part, from its spectrum
//! filter      the low-pass filter
//! store       cached rows of numbers that many states share
//! grid        evenly spaced points, in vectors of eight
//! ```

mod curves;
mod filter;
mod grid;
mod integrate;
mod periodic;
mod products;
mod stencils;
mod store;

pub(super) use integrate::{TrapezoidWorkspace, integrate};

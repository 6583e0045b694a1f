//! Pairs of states: cycles of period 2, and both states being stationary at once.
//!
//! Rows of weights are independent, so either probability is a product over neurons. But a neuron's
//! inputs in the two states share the sources that are the same in both. Given that shared sum `S`,
//! the remainders `A` and `B` are independent:
//!
//! ```text
//! P(the neuron gives u in the first state, and v in the second) = E_S[ P(S + A gives u) P(S + B gives v) ]
//! ```
//!
//! With spins `B = −A`, and the product is replaced by the probability of an interval of `A`.
//! Each module imports only those below it:
//!
//! ```text
//! likely/    the likeliest cycles and their total, where they are too many to list
//! products   the probability of one pair, or of all; each stimulus's factor of it
//! table      one neuron's factor for every way in which its sources can be split
//! choices    the sources that a fixed in-degree can choose
//! factors    many factors of one neuron, from the laws that they share
//! mesh       one quadrature rule for all of those laws
//! sources    sets of sources, and their keys
//! ```

mod choices;
mod factors;
mod likely;
mod mesh;
mod products;
mod sources;
mod table;

pub use factors::PairEvent;
pub use likely::{CycleTotal, TIE};
pub use products::SecondMoment;

#[cfg(test)]
mod tests;

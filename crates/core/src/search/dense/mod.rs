//! The search of a small, densely connected component, with a vector lane for each neuron.
//!
//! Sets of neurons are bit masks, and a branch copies its node in place of undoing changes.
//!
//! ```text
//! tree         the depth-first search
//! rules        exact propagation, for all neurons at once
//! surrogate    what follows from the binding conditions together, and the choice of a branch
//! kernel       the component's tables, and a node
//! ```

mod kernel;
mod rules;
mod surrogate;
mod tree;

pub(super) use tree::{solve, suits};

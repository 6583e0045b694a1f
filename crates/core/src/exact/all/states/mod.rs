//! The total and the likeliest of single states that are too many to list.
//!
//! With `q_i` the probability that neuron i keeps its value, `p_here = Π_i q_i`, and each `q_i`
//! depends only on the neuron and its sources. Each module imports only those below it:
//!
//! ```text
//! total            of a sparse network, by elimination: the sum of p_here, and its largest terms
//! graph            the q_i as factors, with the plan and the cost of their elimination
//! condition        one neuron's table of q_i
//! branch           of a dense network: branch and bound
//! joint  bounds    its bounds on several q_i together, and on each
//! climb  flips     where nothing can be proved: a climb from candidates, and what guides it
//! keeping  goal    one q_i; which states a list is to hold
//! ```

mod bounds;
mod branch;
mod climb;
mod condition;
mod flips;
mod goal;
mod graph;
mod joint;
mod keeping;
mod total;

pub use goal::Goal;
pub use graph::FactorGraph;
pub(crate) use keeping::is_normal;
pub use total::ExactTotal;

#[cfg(test)]
mod tests;

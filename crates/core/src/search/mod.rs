//! Every stationary state of one realization, by branch and bound with constraint propagation.
//!
//! ```text
//! query                     what can be asked: the states at a point, or their number over a grid
//! schedule                  the budget, and the sharing of subtrees among threads
//! task  counting            depth-first search of one subtree; a count by variable elimination
//! dense/  components        the vector kernel; independent parts, and the choice of a branch
//! walk  assignment          what a task has spent and put off; partial states and their propagation
//! problem  solutions        each neuron's condition in integers; counts with examples
//! ```
//!
//! # Terms
//!
//! - In a partial state a neuron is *set*, to active or silent, or still *free*.
//! - A neuron's *room* for a value is how much of its best possible input it can lose and still
//!   keep that value. The value is impossible if its room is negative, and *safe* if no choice of
//!   the free neurons can use the room up.
//! - A *step* is the unit of work, about a nanosecond. Steps are counted and never timed, so a
//!   budget ends a search at the same place on every machine and with any number of threads.

mod assignment;
mod components;
mod counting;
mod dense;
mod problem;
mod query;
mod schedule;
mod solutions;
mod task;
mod walk;

pub(crate) use query::{Forecast, MIN_SEARCHED, Search};
pub use schedule::Steps;
pub use solutions::{Count, approximately, ln_count};

pub(crate) use crate::base::math::GridAxis;

#[cfg(test)]
mod tests;

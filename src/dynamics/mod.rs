//! What one realization does in time: trajectories, fixed points and cycles.
//!
//! ```text
//! census                    attractors across realizations
//! attractors  trajectory    where all starts end, and where one goes
//! update                    one step of time
//! ```

mod attractors;
mod census;
mod trajectory;
mod update;

pub(crate) use attractors::{Attractor, Attractors, Cycle, Effort, MAX_ENUMERATED};
pub(crate) use census::Census;
pub(crate) use trajectory::{Recording, Settled, Trajectory};
pub(crate) use update::{Dynamics, Update, bit_string};

#[cfg(test)]
mod tests;

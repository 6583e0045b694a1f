//! What one realization does in time: trajectories, fixed points and cycles.
//!
//! ```text
//! census                    attractors across realizations
//! attractors                the choice among the search, all states and random starts
//! all_states  starts        where every state ends, and where random ones do
//! found  effort             a list of attractors with their counts; how hard to look
//! trajectory                one step of time, and where one start goes
//! ```

mod all_states;
mod attractors;
mod census;
mod effort;
mod found;
mod starts;
mod trajectory;

pub(crate) use all_states::{MAX_ENUMERATED, enumeration_cost};
pub use attractors::Cycle;
pub(crate) use census::Arrivals;
pub use census::Census;
pub use effort::{Effort, Periods};
pub use found::{Attractor, Attractors, PeriodCount};
pub(crate) use trajectory::Dynamics;
pub use trajectory::{Recording, Settled, Trajectory};

#[cfg(test)]
mod tests;

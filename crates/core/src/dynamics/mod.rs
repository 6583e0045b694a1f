//! What one realization does in time: trajectories, fixed points and cycles.
//!
//! ```text
//! census                    attractors across realizations
//! attractors                the choice among the search, all states and random starts
//! all_states  starts        where every state ends, and where random ones do
//! found  trajectory         a list of attractors with their counts; where one start goes
//! update  effort            one step of time; how hard to look
//! ```

mod all_states;
mod attractors;
mod census;
mod effort;
mod found;
mod starts;
mod trajectory;
mod update;

pub use all_states::{MAX_ENUMERATED, enumeration_cost};
pub use attractors::Cycle;
pub use census::{Census, PeriodCensus};
pub use effort::{Effort, Periods};
pub use found::{Attractor, Attractors, PeriodCount};
pub use trajectory::{Recording, Settled, Trajectory};
pub use update::Dynamics;

#[cfg(test)]
mod tests;

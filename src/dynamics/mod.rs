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

pub(crate) use all_states::{MAX_ENUMERATED, enumeration_cost};
pub(crate) use attractors::Cycle;
pub(crate) use census::{Census, PeriodCensus};
pub(crate) use effort::{Effort, Periods};
pub(crate) use found::{Attractor, Attractors, PeriodCount};
pub(crate) use trajectory::{Recording, Settled, Trajectory};
pub(crate) use update::Dynamics;

#[cfg(test)]
mod tests;

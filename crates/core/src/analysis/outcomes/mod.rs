//! Where activity goes: the shares of states and readouts.
//!
//! ```text
//! map       one readout's share over a plane
//! query     the question, and its sample
//! result    the answer
//! route     exact, simulated or in the mean field; what each costs
//! ```

mod map;
mod query;
mod result;
mod route;

pub(super) use map::ShareMapper;
pub use query::OutcomesQuery;
pub use result::{Moment, Outcome, Outcomes, Place, Signal};
pub use route::Route;
pub(super) use route::{Follower, grouping};

//! Every state or class at once. Each module imports only those below it:
//!
//! ```text
//! states/           the total and the likeliest of single states that are too many to list
//! listing           the factors of p_here for the full list, by the route that suits the network
//! pooled            what fixed in-degrees add to the last of these routes
//! classes/          the route for populations of interchangeable neurons
//! meet_in_middle/   the route for up to twenty different neurons
//! ```

mod classes;
mod listing;
mod meet_in_middle;

mod pooled;
mod states;

pub use listing::uniform_states;
pub(crate) use states::is_normal;
pub use states::{ExactTotal, FactorGraph, Goal};

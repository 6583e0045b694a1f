//! Every state or class at once. Each module imports only those below it:
//!
//! ```text
//! search            likely states of a network that has too many to list
//! listing           the factors of p_here for the full list, by the route that suits the network
//! classes/          the route for populations of interchangeable neurons
//! meet_in_middle/   the route for up to twenty different neurons
//! ```

mod classes;
mod climb;
mod flips;
mod listing;
mod meet_in_middle;
mod search;

pub(crate) use climb::LIKELY;
pub(crate) use search::uniform_states;

//! Every state or class at once. Each module imports only those below it:
//!
//! ```text
//! peaks/            the peaks and the total of classes that are too many to list
//! climb             the likeliest states of a network without classes, from candidates
//! flips             the normal approximation that guides it
//! uniform           whole populations on or off
//! listing           the factors of p_here for the full list, by the route that suits the network
//! pooled            what fixed in-degrees add to the last of these routes
//! classes/          the route for populations of interchangeable neurons
//! meet_in_middle/   the route for up to twenty different neurons
//! ```

mod classes;
mod climb;
mod flips;
mod listing;
mod meet_in_middle;
mod peaks;
mod pooled;
mod uniform;

pub(crate) use peaks::{EqualPopulations, Summed, Total, TotalRequest};
pub(crate) use uniform::uniform_states;

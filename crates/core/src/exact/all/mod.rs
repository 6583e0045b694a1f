//! Every state or class at once. Each module imports only those below it:
//!
//! ```text
//! peaks/            the peaks and the total of classes that are too many to list
//! states/           the total and the likeliest of single states that are too many to list
//! uniform           whole populations on or off
//! listing           the factors of p_here for the full list, by the route that suits the network
//! pooled            what fixed in-degrees add to the last of these routes
//! classes/          the route for populations of interchangeable neurons
//! meet_in_middle/   the route for up to twenty different neurons
//! ```

mod classes;
mod listing;
mod meet_in_middle;
mod peaks;
mod pooled;
mod states;
mod uniform;

pub use peaks::{Accuracy, EqualPopulations, PeakSum, Summed, Total, TotalRequest};
pub use states::{ExactTotal, FactorGraph, Goal, Sweep};
pub use uniform::uniform_states;

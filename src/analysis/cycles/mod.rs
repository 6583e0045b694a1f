//! Cycles across realizations, and the variance of the number of stationary states.
//!
//! ```text
//! report       what the command `cycles` shows
//! listing      cycles of period 2 with their exact probabilities, likeliest first
//! candidates   likely cycles, where they are too many to list
//! requests     a sample of some cycles; the variance
//! ```

mod candidates;
mod listing;
mod report;
mod requests;

pub(crate) use report::{CycleReport, CycleRow};
pub(crate) use requests::VarianceRequest;

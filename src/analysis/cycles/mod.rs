//! Cycles across realizations, and the variance of the number of stationary states.
//!
//! ```text
//! report       what the command `cycles` shows
//! order        a catalog, sorted and filtered
//! catalog      a list in which any cycle is quick to find
//! example      a realization that has a given cycle
//! listing      cycles of period 2 with their exact probabilities, likeliest first
//! candidates   cycles to start from where bounds find none
//! requests     a sample of some cycles; the sampled number of all; the variance
//! ```

mod candidates;
mod catalog;
mod example;
mod listing;
mod order;
mod report;
mod requests;

pub(crate) use catalog::{Catalog, CatalogRequest};
pub(crate) use example::{Example, ExampleRequest};
pub(crate) use listing::{CycleListRequest, Proof};
pub(crate) use order::{CycleOrder, CycleOrderRequest, CyclePattern, states_of};
pub(crate) use report::{CycleReport, CycleRow};
pub(crate) use requests::{CycleCountRequest, CycleTallyRequest, VarianceRequest};

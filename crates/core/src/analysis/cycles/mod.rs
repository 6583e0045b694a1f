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

pub use catalog::{Catalog, CatalogRequest};
pub use example::{Example, ExampleRequest};
pub use listing::{CycleListRequest, Proof};
pub use order::{CycleOrder, CycleOrderRequest, CyclePattern, states_of};
pub use report::{CycleReport, CycleRow};
pub use requests::{CycleCountRequest, CycleTallyRequest};

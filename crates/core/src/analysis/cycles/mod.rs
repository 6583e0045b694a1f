//! Cycles across realizations.
//!
//! ```text
//! report       a list of cycles, exact beside sampled
//! example      a realization that has a given cycle
//! listing      cycles of period 2 with their exact probabilities, likeliest first
//! candidates   cycles to start from where bounds find none
//! ```

mod candidates;
mod example;
mod listing;
mod report;

pub use example::{CycleExample, CycleExampleQuery};
pub use listing::Proof;
pub use report::{CycleReport, CycleRow, CyclesQuery};

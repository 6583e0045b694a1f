//! Results that stand beside those of the product formulas. No module imports another:
//!
//! ```text
//! by_permanents   the same numbers by the paper's route, through permanents
//! gumbel          the paper's limit for large networks
//! divergence      how far the inputs of a population's neurons differ in law
//! ```

mod by_permanents;
mod divergence;
mod gumbel;

pub use by_permanents::{ByPermanents, Integrated};
pub use gumbel::{GumbelApproximation, Probit};

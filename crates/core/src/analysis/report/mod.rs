//! A list of states or classes, with each method's numbers side by side.

mod compute;
mod result;
pub(super) mod sampled_total;
mod sampling;

pub use result::{Report, Row};
pub use sampling::Sampling;

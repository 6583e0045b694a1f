//! Each clamp or cut in turn, ranked by its effect on a measure.
//!
//! ```text
//! query          the question, and the choice of how to answer it
//! following      shares and shifts, which follow activity in time
//! stationary     p_here, and the number of stationary states
//! shift          the distance between two distributions, from paired samples
//! result         the answer
//! trials         the changes that are tried
//! ```

mod following;
mod query;
mod result;
mod shift;
mod stationary;
mod trials;

pub use query::{Measure, ScreenQuery};
pub use result::{Effect, Screen, ScreenRow, Value};
pub use trials::Each;

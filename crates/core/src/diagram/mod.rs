//! Maps of the stimulus plane, by every method.
//!
//! ```text
//! realization                 one realization's stationary states and periods
//! boxes  products  sampled    the mean diagram; exact sums of p_here; averages over realizations
//! two_cycles  oscillations    the exact mean number of cycles of period 2; one realization's cycles
//! stable                      the number of stable patterns, by continuation
//! successors                  every state's successor, all over the plane
//! pointwise                   exact sums of p_here, one point at a time
//! totals                      estimated sums of p_here, for classes that are too many to list
//! searched                    one realization's counts, by the complete search
//! regions                     the parts of the mean diagram, and the names of their states
//! frame                       where the diagrams change, for the default axes
//! raster                      from boxes of stimuli to points of the plane
//! kind  plane  axis           what is mapped, and where
//! ```

mod axis;
mod boxes;
mod frame;
mod kind;
mod oscillations;
mod plane;
mod pointwise;
mod products;
mod raster;
mod realization;
mod regions;
mod sampled;
mod searched;
mod stable;
mod successors;
mod totals;
mod two_cycles;

pub use axis::Axis;
pub(crate) use boxes::MeanBoxes;
pub use kind::Kind;
pub(crate) use plane::Map;
pub use plane::Plane;
pub(crate) use products::{expected, gumbel_state, state};
pub use raster::Rectangle;
pub(crate) use realization::{periods, single};
pub use regions::{Region, Regions, StateName, best_rectangles, stability_word};
pub(crate) use sampled::{MapSampler, MapSums, SampleSpec};
pub(crate) use stable::stable;
pub use totals::NEGLIGIBLE_SHARE;
pub(crate) use totals::estimated;
pub(crate) use two_cycles::two_cycles;

#[cfg(test)]
mod tests;

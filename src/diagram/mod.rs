//! Maps of the stimulus plane, by every method.
//!
//! ```text
//! realization                 one realization's stationary states and periods
//! boxes  products  sampled    the mean diagram; exact sums of p_here; averages over realizations
//! pointwise                   exact sums of p_here, one point at a time
//! totals                      estimated sums of p_here, for classes that are too many to list
//! searched                    one realization's counts, by the complete search
//! raster                      from boxes of stimuli to points of the plane
//! kind  plane  axis           what is mapped, and where
//! ```

mod axis;
mod boxes;
mod kind;
mod plane;
mod pointwise;
mod products;
mod raster;
mod realization;
mod sampled;
mod searched;
mod totals;

pub(crate) use axis::Axis;
pub(crate) use boxes::MeanBoxes;
pub(crate) use kind::Kind;
pub(crate) use plane::{Map, Plane};
pub(crate) use products::{expected, gumbel_state, state};
pub(crate) use realization::{periods, single};
pub(crate) use sampled::{MapSampler, MapSums, SampleSpec};
pub(crate) use totals::{NEGLIGIBLE_SHARE, estimated, largest_relative_error};

#[cfg(test)]
mod tests;

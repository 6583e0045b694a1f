//! Monte Carlo estimates from sampled realizations. Nothing here uses the exact engine's numerics.
//!
//! ```text
//! sampler  histogram     estimators: a tally of rows, and the CDFs of one state
//! cycles  neurons        named cycles; how often each neuron of a state stays
//! fixed/                 the sweep in fixed point
//! sweep  states  sums    the boxes of all states, or of chosen ones, in each realization
//! batch                  the weights of eight realizations
//! intervals  boxes       the inner loops of the sweep; which boxes count
//! searched               the stationary states of each realization
//! estimator  tally       counting in blocks; the counts and sums of a list of rows
//! coverage  estimate     which realizations are counted; values with their intervals
//! jumps                  what a small sample can miss
//! ```

mod batch;
mod boxes;
mod coverage;
mod cycles;
mod estimate;
mod estimator;
mod fixed;
mod histogram;
mod intervals;
mod jumps;
mod neurons;
mod sampler;
mod searched;
mod states;
mod sums;
mod sweep;
mod tally;

pub(crate) use boxes::DrawnBox;
pub use coverage::{Coverage, MAX_REALIZATIONS, parse_realizations};
pub use cycles::SampledCycle;
pub(crate) use cycles::{CycleSampler, CycleTally};
pub use estimate::{Frequency, MeanEstimate, ProductEstimate};
pub use estimator::{Counts, Estimator};
pub(crate) use histogram::{CycleHistogramSampler, HistogramSampler};
pub use histogram::{Histogram, Histograms};
pub(crate) use jumps::JumpSizes;
pub(crate) use neurons::{JointSampler, NeuronSampler, NeuronTally};
pub use sampler::Sampler;
pub use states::StateSampler;
pub use sweep::MAX_SWEPT;
pub(crate) use sweep::Sweep;
pub use tally::Tally;

#[cfg(test)]
mod tests;

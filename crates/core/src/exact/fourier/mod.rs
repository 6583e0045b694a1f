//! Fourier numerics that know nothing of networks. Each module imports only those below it:
//!
//! ```text
//! table        a CDF on a grid, from its Fourier series
//! spectrum     a characteristic function at the harmonics of a period
//! sequence     complex sequences, computed in batches
//! transforms   inverse FFTs
//! kernels      vector loops over real numbers
//! scales       the few periods, steps and frequencies that are used
//! ```

mod kernels;
mod scales;
mod sequence;
mod spectrum;
mod table;
mod transforms;

pub(super) use kernels::{add_scaled, multiply_by_power};
pub(super) use scales::{frequency_at, half_octave_below, period_for, power_of_two_below};
pub(super) use sequence::{
    BATCH, Batch, Phasors, Sequence, at_harmonics, integrating_phasors, mapped, phasors,
    until_cancelled,
};
pub(super) use spectrum::Spectrum;
pub(super) use table::Table;
pub(super) use transforms::{ComplexTransforms, RealTransforms};

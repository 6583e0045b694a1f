//! Fourier numerics that know nothing of networks. Each module imports only those below it:
//!
//! ```text
//! table        a CDF on a grid, from its Fourier series; inverse FFTs
//! spectrum     a characteristic function at the harmonics of a period; vector loops
//! sequence     complex sequences, computed in batches; the few periods and frequencies that are used
//! ```

mod sequence;
mod spectrum;
mod table;

pub(crate) use sequence::{
    BATCH, Batch, Phasors, Sequence, at_harmonics, frequency_at, half_octave_below,
    integrating_phasors, mapped, period_for, phasors, power_of_two_below, until_cancelled,
};
pub(crate) use spectrum::{Spectrum, add_scaled, multiply_by_power};
pub(crate) use table::{ComplexTransforms, RealTransforms, Table};

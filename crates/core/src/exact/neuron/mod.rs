//! The law of one critical stimulus. Each module imports only those below it:
//!
//! ```text
//! tail        one tail, with a small relative error however far out it lies
//! heavy       the CDF at one point, for heavy-tailed weights
//! cdf         the whole CDF, with a small absolute error
//! bands       detail too fine for one Fourier series
//! series      the period, length and terms of a Fourier series
//! critical    a critical stimulus as a sum of independent connections
//! pool        the sources that a fixed in-degree chooses, as one term
//! workspace   one thread's cache of results about single connections, and the tilts that key it
//! ```

mod bands;
mod cdf;
mod critical;
mod heavy;
mod pool;
pub(crate) mod series;
pub(crate) mod tail;
mod workspace;

pub(crate) use cdf::{CdfOptions, CriticalCdf, EVERYWHERE, Grid};
pub(crate) use critical::{CriticalStimulus, Shares};
pub(crate) use series::{MAX_TERMS, Series};
pub(crate) use tail::{Allowance, Cut, Tails, tail};
pub(crate) use workspace::{Tilt, Workspace};

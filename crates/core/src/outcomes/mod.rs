//! Where activity goes.
//!
//! A realization, an update rule and the noise make a Markov chain on the states. A state's *share*
//! is the long-run share of time that the chain spends there, averaged over the starts.
//!
//! ```text
//! exact  simulation  rates    the three ways to follow a study: all states, sampled starts, the mean field
//! flow                        where the noiseless chain of all states ends
//! reduction                   the long run of any small chain, without subtraction
//! lanes  runner               one state that is updated in time, in a vector and in general
//! sums  observer              shares across starts and realizations; what is recorded of a state
//! study  circuit              the starts, the stimuli in time and the noise; one realization as lists
//! ```

mod circuit;
mod exact;
mod flow;
mod lanes;
mod observer;
mod rates;
mod reduction;
mod runner;
mod simulation;
mod study;
mod sums;

pub use circuit::Circuit;
pub use observer::{Grouping, Observer, Scalar};
pub use simulation::Starts;
pub use study::Study;
pub use sums::{Moments, Share, ShareSums};

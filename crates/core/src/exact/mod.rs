//! Exact statistics of stationary states. `docs/mathematics.md` states the method.
//!
//! The code is in layers. Each imports only the layers below it:
//!
//! ```text
//! by_permanents.rs the same numbers by the paper's route, through permanents
//! gumbel.rs        the paper's limit for large networks
//! divergence.rs    how far the inputs of a population's neurons differ in law
//! all/             every state or class at once
//! given.rs         a neuron in two steps, far into the tails: what is given, and p_here given that
//! pair/            two states: cycles of period 2, and the variance of the number of states
//! state/           one state: bifurcation points, p_here, p_any and means; the engine, Exact
//! neuron/          one critical stimulus: its CDF and its far tails
//! weight/          one connection: its atoms, tails, cumulants and characteristic function
//! fourier/         spectra, inverse transforms and interpolation tables
//! likeliest.rs     what a partial list is asked for, and what it proves
//! probability.rs   a probability with its error, in logarithms
//! ```
//!
//! To start reading, follow [`Exact::p_here`] from `state/engine.rs` to `neuron/tail.rs`.
//!
//! # Terms
//!
//! - The *critical stimulus* of neuron i is `C = θ_i − Σ_{j active} J_ij`. `F` is its cumulative
//!   distribution function (CDF), and `φ(t) = E exp(itC)` its characteristic function.
//! - `lower` is the largest `C` of a stimulus's active neurons, and `upper` the smallest of its
//!   silent ones. They are the *bifurcation points*, or *ends*, of a state.
//! - An *atom* is a value with positive probability. A *spectrum* is a characteristic function at
//!   the *harmonics* `2πk / period`.
//! - To *tilt* a law is to weight it by `exp(rate × C)` and normalize it again. A *cumulant* is a
//!   value of `K(rate) = ln E exp(rate × C)`.
//! - Values no further apart than a stimulus's *slack* are a tie. A *cutoff* is a stimulus value
//!   moved by the slack, so that a plain comparison puts ties on the right side.

mod all;
mod by_permanents;
mod divergence;
pub(crate) mod fourier;
mod given;
mod gumbel;
mod likeliest;
pub(crate) mod neuron;
mod pair;
mod probability;
mod state;
mod weight;

pub(crate) use all::{ExactTotal, FactorGraph, Goal, is_normal, uniform_states};
pub(crate) use by_permanents::ByPermanents;
pub use by_permanents::Integrated;
pub(crate) use given::KnownRows;
pub use gumbel::{Gumbel, GumbelApproximation, GumbelObstacle, Probit};
pub(crate) use likeliest::Found;
pub use likeliest::Wanted;
pub use pair::{CycleTotal, SecondMoment};
pub(crate) use pair::{PairEvent, TIE};
pub use probability::Probability;
pub use state::{Bifurcation, BoxStatistics, Exact, Means};
pub(crate) use weight::{weight_quantiles, weight_signs};

#[cfg(test)]
mod tests;

use crate::network::Network;

impl Network {
    /// The populations that receive this stimulus.
    fn driven_populations(&self, stimulus: usize) -> impl Iterator<Item = usize> {
        let populations = self.populations();
        (0..populations.len()).filter(move |&at| populations[at].stimulus == stimulus)
    }

    /// The units of a state that receive this stimulus.
    pub(crate) fn units_driven_by(&self, stimulus: usize) -> Vec<usize> {
        let units = 0..self.unit_sizes().len();
        units
            .filter(|&unit| self.stimulus_of(self.first_neuron_of(unit)) == stimulus)
            .collect()
    }
}

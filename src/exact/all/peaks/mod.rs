//! The peaks of the expected count, and its sum, for classes that are too many to list.
//!
//! A class with `k_a` of the `N_a` neurons of each population active has the expected count
//!
//! ```text
//! w(k) = Π_a C(N_a, k_a) × P(an active neuron stays)^k_a × P(a silent one stays)^(N_a − k_a)
//! ```
//!
//! This is nearly a product of binomial probabilities, so it peaks at every mean-field fixed point,
//! stable or not. Each module imports only those below it:
//!
//! ```text
//! total          Σ w(k) with its error: rounds of sampling until that is small enough
//! flood          the peaks and the sum for correlated weights, from exact values alone
//! clusters       many equal populations, summed by their total count
//! correction     from approximate counts of a sample to exact ones, by a subsample
//! mixture        importance sampling of classes from several proposals
//! ridge          the flanks of a narrow peak that its proposals miss
//! component      the proposals around one center
//! best           the best class of every peak
//! proposal       a law of classes that resembles one peak
//! search         every peak, from many starts
//! peak           one peak, by ascents and calibrations in turn
//! ascent         Newton's method on the approximation
//! drift          a calibration that changes linearly across a peak
//! landscape      exact counts, and the calibration of the approximation by them
//! mean_field     a smooth approximation of w
//! inputs         the cumulants of each population's input
//! probit         the probability of firing, from the cumulants of an input
//! power          one coefficient of a power of a polynomial
//! equal  matrix  populations that can be swapped; symmetric matrices
//! ```

mod ascent;
mod best;
mod clusters;
mod component;
mod correction;
mod drift;
mod equal;
mod flood;
mod inputs;
mod landscape;
mod matrix;
mod mean_field;
mod mixture;
mod peak;
mod power;
mod probit;
mod proposal;
mod ridge;
mod search;
mod total;

pub(crate) use equal::EqualPopulations;
pub(crate) use total::{Summed, Total, TotalRequest};

#[cfg(test)]
mod tests;

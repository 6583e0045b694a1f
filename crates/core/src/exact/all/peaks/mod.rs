//! The likeliest classes and the sum over all, for classes that are too many to list.
//!
//! A class with `k_a` of the `N_a` neurons of each population active has the expected count
//!
//! ```text
//! w(k) = Π_a C(N_a, k_a) × P(an active neuron stays)^k_a × P(a silent one stays)^(N_a − k_a)
//! ```
//!
//! This is nearly a product of binomial probabilities, so it peaks at every mean-field fixed point,
//! stable or not. Bounds settle the peaks that hold few classes, and a sample those that hold many.
//! Each module imports only those below it:
//!
//! ```text
//! best           the likeliest classes
//! total          Σ w(k), by the method that suits the peaks
//! correlated     the peaks and the sum for correlated weights, from exact values alone
//!
//! bounded        the sum of the counted classes, with the open bounds as its error
//! branch         branch and bound over boxes of counts
//! bound          an upper bound on w in a box
//!
//! sampled        rounds of sampling until the error is small enough
//! clusters       many equal populations, summed by their total count
//! correction     from approximate counts of a sample to exact ones, by a subsample
//! mixture        importance sampling of classes from several proposals
//! walk           from a peak to its likeliest classes
//! component      the proposals around one center
//! proposal       a law of classes that resembles one peak
//! search         every peak of the approximation, from many starts
//! sums           what a total is asked for, and what is known of it
//! peak           one peak, by ascents and calibrations in turn
//! ascent         Newton's method on the approximation
//! drift          a calibration that changes linearly across a peak
//!
//! ranking        the likeliest of the classes seen so far
//! landscape      exact counts, and the calibration of the approximation by them
//! mean_field     a smooth approximation of w
//! inputs         the cumulants of each population's input
//! probit         the probability of firing, from the cumulants of an input
//! flood  power   a flood fill of classes; one coefficient of a power of a polynomial
//! equal  matrix  populations that can be swapped; Cholesky factors
//! ```

mod ascent;
mod best;
mod bound;
mod bounded;
mod branch;
mod clusters;
mod component;
mod correction;
mod correlated;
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
mod ranking;
mod sampled;
mod search;
mod sums;
mod total;
mod walk;

pub use equal::EqualPopulations;
pub use sums::{Accuracy, PeakSum, Summed, Total, TotalRequest};

#[cfg(test)]
mod tests;

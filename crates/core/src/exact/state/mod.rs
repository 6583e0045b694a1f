//! The statistics of one state. Each module imports only those below it:
//!
//! ```text
//! best          the stimuli at which a state is most probable
//! engine        Exact: p_here, p_any and the means
//! boxes         the route and the accuracy of each stimulus's integrals
//! correlated    p_here for normal weights with one correlation
//! trapezoid/    the integrals on an even grid, for sums of continuous weights
//! lattice       the integrals as sums, for discrete weights on a lattice
//! far_tail      a tiny p_any, in logarithms
//! quadrature    the integrals by adaptive panels, for any laws
//! bifurcation   the CDFs of `lower` and `upper`
//! integrals     the results of either quadrature, and what the supports alone decide
//! ```

mod best;
mod bifurcation;
mod boxes;
mod correlated;
mod engine;
mod far_tail;
mod integrals;
mod lattice;
mod quadrature;
mod trapezoid;

pub use bifurcation::Bifurcation;
pub use boxes::BoxStatistics;
pub use engine::Exact;
pub(super) use engine::factor;
pub use integrals::Means;

#[cfg(test)]
mod tests;

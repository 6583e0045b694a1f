//! One neuron's CDF at one point, for every subset of its sources, by meeting in the middle.
//!
//! The sources are split into two halves, `C = A + B`. For every pair of subsets, `P(A + B ≤ x)`
//! has three parts: the atoms of `B` with all of `A`, the atoms of `A` with the continuous part of
//! `B`, and the two continuous parts together. The last is a Fourier series whose terms factor, so
//! for all pairs it is a matrix product. Each module imports only those below it:
//!
//! ```text
//! subsets   the three parts, and their error
//! half      the sums over every subset of one half
//! pools     the sources among which an in-degree chooses
//! product   the matrix product
//! chunk     a stretch of a spectrum
//! ```

mod chunk;
mod half;
mod pools;
mod product;
mod subsets;

pub(super) use half::Inputs;
pub(super) use pools::SourcePool;
pub(super) use subsets::{SubsetCdfs, cdf_from_tails, subset_cdfs, uncertain};

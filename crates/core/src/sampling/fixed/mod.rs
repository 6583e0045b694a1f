//! The sweep in 32-bit fixed point, which has twice as many states in a vector.
//!
//! Each weight and threshold is rounded to a whole number of quanta, and all sums are then exact. So
//! a critical stimulus with k active sources is off by (k + 1) / 2 quanta at most. Double precision
//! takes over wherever that could matter: for a box near a decision, so that no count changes, and
//! for the means of a state whose spread is not a million times as large.
//!
//! ```text
//! counter   counts and sums, and what is left to double precision
//! totals    a block's counts and sums in whole numbers
//! moments   sums of whole numbers and of their squares
//! tiles     the intervals of 64 neighbouring states
//! scale     from stimuli to quanta
//! ```

mod counter;
mod moments;
mod scale;
mod tiles;
mod totals;

pub(super) use counter::FixedPointCounter;

#[cfg(test)]
mod tests;

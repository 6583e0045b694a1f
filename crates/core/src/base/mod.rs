//! What every layer uses: errors, cancellation, numbers, matrices, text and vector
//! instructions.

pub mod bits;
pub mod control;
mod encoding;
pub mod error;
pub mod hint;
pub mod math;
pub(crate) mod matrix;
pub mod memory;
pub mod method;
pub mod number;
pub(crate) mod parallel;
pub(crate) mod simd;
pub(crate) mod slack;
pub(crate) mod sparse;
pub mod text;

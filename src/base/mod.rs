//! What every layer uses: errors, cancellation, numbers, matrices, text and vector
//! instructions.

pub(crate) mod bits;
pub(crate) mod control;
mod encoding;
pub(crate) mod error;
pub(crate) mod matrix;
pub(crate) mod number;
pub(crate) mod remedy;
pub(crate) mod simd;
pub(crate) mod slack;
pub(crate) mod sparse;
pub(crate) mod text;

//! What every layer uses: errors, cancellation, numbers, text and vector instructions.

pub(crate) mod control;
pub(crate) mod error;
pub(crate) mod number;
pub(crate) mod simd;
pub(crate) mod text;

//! What every layer uses: errors, cancellation, numbers, matrices, text and vector
//! instructions.

pub mod control;
mod encoding;
pub mod error;
pub mod hint;
pub mod math;
pub mod matrix;
pub mod memory;
pub mod method;
pub mod number;
pub mod simd;
pub mod slack;
pub mod sparse;
pub mod text;

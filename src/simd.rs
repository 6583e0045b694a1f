//! The choice of vector instructions, made at run time.
//!
//! Kernels use fixed-width vectors and no fused multiply-add, so every choice gives the same bits.

use std::sync::LazyLock;

use fearless_simd::Level;

/// The best instructions of this processor, or the portable ones under `MULTISTAB_PORTABLE=1`.
pub(crate) fn level() -> Level {
    static LEVEL: LazyLock<Level> = LazyLock::new(|| {
        let portable = std::env::var_os("MULTISTAB_PORTABLE").is_some_and(|value| value == "1");
        if portable { Level::baseline() } else { Level::new() }
    });
    *LEVEL
}

/// Compiles plain loops once for each instruction set, and runs the best.
macro_rules! vectorized {
    ($($body:tt)*) => {
        fearless_simd::dispatch!($crate::simd::level(), _simd => { $($body)* })
    };
}
pub(crate) use vectorized;

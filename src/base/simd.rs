//! The choice of vector instructions, made at run time.
//!
//! Kernels use fixed-width vectors and no fused multiply-add, so every choice gives the same bits.

use std::sync::LazyLock;

use fearless_simd::{Level, f64x8, prelude::*};

/// One vector in memory, aligned so that no load crosses a cache line.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[repr(align(64))]
pub(crate) struct Lanes(pub [f64; 8]);

impl Lanes {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array(simd, self.0)
    }
}

/// The sum of a vector's lanes, in an order that is the same for every instruction set.
#[inline(always)]
pub(crate) fn total<S: Simd>(vector: f64x8<S>) -> f64 {
    let (low, high) = vector.split();
    let four_sums = low + high;
    let (low, high) = four_sums.split();
    let two_sums = low + high;
    two_sums[0] + two_sums[1]
}

/// The best instructions of this processor, or the portable ones under `MULTISTAB_PORTABLE=1`.
pub(crate) fn level() -> Level {
    static LEVEL: LazyLock<Level> = LazyLock::new(|| {
        let portable = std::env::var_os("MULTISTAB_PORTABLE").is_some_and(|value| value == "1");
        if portable {
            Level::baseline()
        } else {
            Level::new()
        }
    });
    *LEVEL
}

/// Compiles plain loops once for each instruction set, and runs the best.
macro_rules! vectorized {
    ($($body:tt)*) => {
        fearless_simd::dispatch!($crate::base::simd::level(), _simd => { $($body)* })
    };
}
pub(crate) use vectorized;

/// An unrolled loop, so that the arrays which it indexes can live in registers.
macro_rules! unrolled {
    (for $index:ident in [$($value:expr),*] $body:block) => {
        $({
            let $index: usize = $value;
            $body
        })*
    };
}
pub(crate) use unrolled;

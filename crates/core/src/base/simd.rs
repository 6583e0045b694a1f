//! The choice of vector instructions, made at run time.
//!
//! Kernels use fixed-width vectors, and fuse a multiply-add only where its product is exact, so every
//! choice gives the same bits.

use std::sync::LazyLock;

use fearless_simd::prelude::*;
use fearless_simd::{Level, f64x8};

/// One vector in memory, aligned so that no load crosses a cache line.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[repr(align(64))]
pub struct Lanes(pub [f64; 8]);

impl Lanes {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array(simd, self.0)
    }
}

/// Adds on the processor's multipliers, as `a × 1 + b`. Fused or not, that has the bits of `a + b`.
///
/// On AMD processors, sums and maxima queue for the same two units while the two multipliers idle.
#[derive(Clone, Copy)]
pub struct SpareAdder<S: Simd> {
    one: f64x8<S>,
}

impl<S: Simd> SpareAdder<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        // A 1 that the compiler can see would turn the multiply-add back into a sum.
        let one = f64x8::splat(simd, std::hint::black_box(1.0));
        Self { one }
    }

    #[inline(always)]
    pub fn add(self, a: f64x8<S>, b: impl SimdInto<f64x8<S>, S>) -> f64x8<S> {
        let b = b.simd_into(a.simd);
        // Narrower instruction sets have no multiply-add, or would need a copy for each.
        let is_avx = S::f64s::LEN >= 4;
        if is_avx {
            a.mul_add(self.one, b)
        } else {
            a + b
        }
    }
}

/// The sum of a vector's lanes, in an order that is the same for every instruction set.
#[inline(always)]
pub fn total<S: Simd>(vector: f64x8<S>) -> f64 {
    let (low, high) = vector.split();
    let four_sums = low + high;
    let (low, high) = four_sums.split();
    let two_sums = low + high;
    two_sums[0] + two_sums[1]
}

/// The best instructions of this processor, or the portable ones under `MULTISTAB_PORTABLE=1`.
pub fn level() -> Level {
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

/// Runs one stage of a kernel as a function of its own, so that it has all registers to itself.
///
/// Stages that are inlined side by side keep each other's values alive, which pushes the running
/// values of their inner loops into memory. Mark `stage` as `#[inline(always)]`.
#[inline(never)]
pub fn apart<S: Simd, T>(simd: S, stage: impl FnOnce() -> T) -> T {
    simd.vectorize(stage)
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

//! Vector loops over slices of real numbers.

use crate::base::simd::vectorized;

/// Smaller factors of a repeated product are set to 0. That avoids subnormal numbers, which are
/// slow on some processors.
pub(super) const FLUSH_BELOW: f64 = 1e-100;
/// The square root of [`FLUSH_BELOW`].
const FLUSH_BEFORE_SQUARING: f64 = 1e-50;

/// `sums[k] += weight × terms[k]`, as far as the shorter slice goes.
pub fn add_scaled(sums: &mut [f64], weight: f64, terms: &[f64]) {
    vectorized! {
        for (sum, term) in sums.iter_mut().zip(terms) {
            *sum += weight * term;
        }
    }
}

/// `products[k] *= factors[k]^power`, by repeated squaring. The factors are overwritten.
pub fn multiply_by_power(products: &mut [f64], factors: &mut [f64], power: u32) {
    vectorized! {
        for bit in 0..=power.ilog2() {
            if bit > 0 {
                for x in factors.iter_mut() {
                    *x = if *x < FLUSH_BEFORE_SQUARING { 0.0 } else { *x * *x };
                }
            }
            if power >> bit & 1 == 1 {
                for (product, x) in products.iter_mut().zip(&*factors) {
                    *product = if *product < FLUSH_BELOW { 0.0 } else { *product * x };
                }
            }
        }
    }
}

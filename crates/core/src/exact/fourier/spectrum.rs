//! Characteristic functions at the harmonics of a period, laid out for vector arithmetic.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f64x8};
use num_complex::Complex64 as Complex;

use super::sequence::{BATCH, Sequence};
use crate::base::simd::{self, vectorized};

/// The values `φ_k = φ(2πk / period)` for `k` = 0, 1, ...
#[derive(Debug, Clone, Default)]
pub struct Spectrum {
    pub re: Vec<f64>,
    pub im: Vec<f64>,
}

impl Spectrum {
    pub fn constant(value: f64, len: usize) -> Self {
        Self {
            re: vec![value; len],
            im: vec![0.0; len],
        }
    }

    pub fn len(&self) -> usize {
        self.re.len()
    }

    pub fn at(&self, k: usize) -> Complex {
        Complex::new(self.re[k], self.im[k])
    }

    /// Appends whole batches until there are at least `len` values.
    pub fn extend_to(&mut self, len: usize, sequence: impl Sequence) {
        let known = self.len();
        let len = len.next_multiple_of(BATCH);
        self.re.reserve_exact(len.saturating_sub(known));
        self.im.reserve_exact(len.saturating_sub(known));
        for first in (known..len).step_by(BATCH) {
            let batch = sequence(first);
            self.re.extend(batch.re);
            self.im.extend(batch.im);
        }
    }

    /// Multiplies by `other`, term by term.
    pub fn multiply(&mut self, other: &Self) {
        self.multiply_affine(0.0, 1.0, other);
    }

    /// Multiplies by `(constant + weight × other)^power`, by repeated squaring.
    pub fn multiply_by_power(&mut self, constant: f64, weight: f64, other: &Self, power: u32) {
        if power == 1 {
            self.multiply_affine(constant, weight, other);
            return;
        }
        let mut base = Self::constant(constant, self.len());
        base.add(weight, other);
        for bit in 0..=power.ilog2() {
            if bit > 0 {
                base.square();
            }
            if power >> bit & 1 == 1 {
                self.multiply(&base);
            }
        }
    }

    /// Multiplies by `constant + weight × other`.
    fn multiply_affine(&mut self, constant: f64, weight: f64, other: &Self) {
        // Slices of one length spare the loop its bounds checks.
        let len = self.len();
        let re = &mut self.re[..len];
        let im = &mut self.im[..len];
        let other_re = &other.re[..len];
        let other_im = &other.im[..len];
        vectorized! {
            for k in 0..len {
                let x = constant + weight * other_re[k];
                let y = weight * other_im[k];
                (re[k], im[k]) = (re[k] * x - im[k] * y, re[k] * y + im[k] * x);
            }
        }
    }

    fn square(&mut self) {
        let flush = |x: f64| if x.abs() < FLUSH_BELOW { 0.0 } else { x };
        let values = self.re.iter_mut().zip(&mut self.im);
        vectorized! {
            for (re, im) in values {
                (*re, *im) = (flush(*re * *re - *im * *im), flush(2.0 * *re * *im));
            }
        }
    }

    /// `Re Σ_k self_k × other_k`. The length is a multiple of eight.
    pub fn real_product(&self, other: &Self) -> f64 {
        let real_parts = vectors(&self.re).zip(vectors(&other.re));
        let imaginary_parts = vectors(&self.im).zip(vectors(&other.im));
        dispatch!(simd::level(), simd => {
            let mut sum = f64x8::splat(simd, 0.0);
            let load = |lanes| f64x8::load_array_ref(simd, lanes);
            for ((re, other_re), (im, other_im)) in real_parts.zip(imaginary_parts) {
                sum += load(re) * load(other_re) - load(im) * load(other_im);
            }
            simd::total(sum)
        })
    }

    /// Adds `weight × other`.
    pub fn add(&mut self, weight: f64, other: &Self) {
        add_scaled(&mut self.re, weight, &other.re);
        add_scaled(&mut self.im, weight, &other.im);
    }

    /// Adds `weight × a × b`.
    pub fn add_product(&mut self, weight: f64, a: &Self, b: &Self) {
        // Slices of one length spare the loop its bounds checks.
        let len = self.len();
        let re = &mut self.re[..len];
        let im = &mut self.im[..len];
        let [a_re, a_im, b_re, b_im] = [&a.re, &a.im, &b.re, &b.im].map(|part| &part[..len]);
        vectorized! {
            for k in 0..len {
                re[k] += weight * (a_re[k] * b_re[k] - a_im[k] * b_im[k]);
                im[k] += weight * (a_re[k] * b_im[k] + a_im[k] * b_re[k]);
            }
        }
    }

    /// `Σ_k |φ_k| k⁷`, overstated by at most 9%.
    pub(super) fn seventh_moment(&self) -> f64 {
        /// Just above `√2 − 1`, so that `max + MINOR_SHARE × min` of the two parts bounds the
        /// modulus without a square root.
        const MINOR_SHARE: f64 = 0.42;
        let values = vectors(&self.re).zip(vectors(&self.im));
        dispatch!(simd::level(), simd => {
            let mut k = f64x8::from_fn(simd, |lane| lane as f64);
            let mut sum = f64x8::splat(simd, 0.0);
            for (re, im) in values {
                let re = f64x8::from_slice(simd, re).abs();
                let im = f64x8::from_slice(simd, im).abs();
                let modulus = re.max(im) + re.min(im) * MINOR_SHARE;
                let cube = k * k * k;
                sum += modulus * cube * cube * k;
                k += 8.0;
            }
            sum.iter().sum()
        })
    }
}

#[inline(always)]
fn vectors(values: &[f64]) -> std::slice::Iter<'_, [f64; 8]> {
    values.as_chunks().0.iter()
}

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

//! A smooth CDF on an evenly spaced grid, from its Fourier series, with Lagrange interpolation.
//!
//! For a law that lies within one period, with `t_k = 2πk / period`,
//!
//! ```text
//! F(x) = mass × (1/2 + (x − mean) / period) − Σ_{k ≥ 1} Im(φ_k exp(−i t_k x)) / πk
//! ```
//!
//! The first term is the *linear part*, and the sum is the *periodic part*.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use num_complex::Complex64 as Complex;
use realfft::{ComplexToReal, RealFftPlanner};
use rustc_hash::FxHashMap;
use rustfft::{Fft, FftPlanner};

use super::sequence::{BATCH, Batch, Phasors, power_of_two_below};
use super::spectrum::Spectrum;
use crate::base::simd::vectorized;

/// Points of the interpolating polynomial.
const STENCIL: usize = 8;
/// The interpolation error for a wave of unit height and one radian a step. It is the remainder of
/// Lagrange's formula in the middle cell, `(0.5 × 1.5 × 2.5 × 3.5)² / 8!`, and grows as the eighth
/// power of the frequency.
const STENCIL_ERROR: f64 = 1.07e-3;
/// A caller's wish for a fine step is followed up to about this many points in a period.
const MAX_WANTED_POINTS: f64 = 4096.0;
/// The tolerance can make the step at most this many times finer than the spectrum needs.
const MAX_OVERSAMPLING: f64 = 16.0;

#[derive(Debug, Clone)]
pub struct Table {
    /// The first point, in steps from zero.
    pub first: f64,
    /// A power of two.
    pub step: f64,
    pub values: Vec<f64>,
    /// The error of interpolation.
    pub error: f64,
}

impl Table {
    /// Tabulates the periodic part from `low` to `high`. The step is fine enough for `tolerance`
    /// and, where that is cheap, at most `wanted_step`.
    pub fn new(
        transforms: &mut RealTransforms,
        spectrum: &Spectrum,
        period: f64,
        (low, high): (f64, f64),
        wanted_step: f64,
        tolerance: f64,
    ) -> Self {
        // Term k has the height |φ_k| / πk, so error = STENCIL_ERROR × Σ_k |φ_k| / πk × (t_k
        // step)⁸.
        let roughness = STENCIL_ERROR * spectrum.seventh_moment() * 2.0 / TAU;
        let error_at = |step: f64| roughness * (TAU * step / period).powi(8);
        let nyquist_step = power_of_two_below(period / (2 * spectrum.len()) as f64);
        let cheap_step = power_of_two_below(period / MAX_WANTED_POINTS);
        let mut step = nyquist_step.min(wanted_step.max(cheap_step));
        while error_at(step) > tolerance && step > nyquist_step / MAX_OVERSAMPLING {
            step /= 2.0;
        }

        let points = (period / step) as usize;
        let one_period = periodic_part(transforms, spectrum, points);

        // The table extends half a stencil beyond the range, and wraps around the period.
        let first = (low / step).floor() - (STENCIL / 2) as f64;
        let len = ((high - low) / step) as usize + STENCIL + 3;
        let mut values = Vec::with_capacity(len);
        let mut start = first.rem_euclid(points as f64) as usize;
        while values.len() < len {
            let end = points.min(start + len - values.len());
            values.extend_from_slice(&one_period[start..end]);
            start = 0;
        }
        Self {
            first,
            step,
            values,
            error: error_at(step),
        }
    }

    /// A table of the periodic part that is right only at `x`, where a direct sum is quicker than a
    /// transform.
    pub fn at_one_point(spectrum: &Spectrum, period: f64, x: f64) -> Self {
        let phasors = Phasors::new(-TAU * (x % period) / period);
        let mut sums = [0.0; BATCH];
        vectorized! {
            let batches = spectrum.re.chunks(BATCH).zip(spectrum.im.chunks(BATCH));
            for (batch, (re, im)) in batches.enumerate() {
                let Batch { re: cos, im: sin } = phasors.batch(batch * BATCH);
                for n in 0..re.len().min(im.len()).min(BATCH) {
                    let k = f64::from((batch * BATCH + n) as i32);
                    // Dividing by infinity drops the term k = 0 without a branch.
                    let divisor = if k > 0.0 { k } else { f64::INFINITY };
                    sums[n] -= (re[n] * sin[n] + im[n] * cos[n]) / divisor;
                }
            }
        }
        let value: f64 = sums.iter().sum();
        let step = power_of_two_below(period);
        Self {
            first: (x / step).floor() - (STENCIL / 2) as f64,
            step,
            values: vec![value / PI; STENCIL],
            error: 0.0,
        }
    }

    /// Drops the values at both ends that are smaller than `negligible`, but for those that
    /// interpolation needs. Returns the range of the others, if there are any.
    pub fn trim(&mut self, negligible: f64) -> Option<(f64, f64)> {
        let matters = |value: &f64| value.abs() >= negligible;
        let first = self.values.iter().position(matters)?;
        let last = self.values.iter().rposition(matters)?;
        let place = |index: usize| (self.first + index as f64) * self.step;
        let range = (place(first), place(last));
        let kept = first.saturating_sub(STENCIL)..self.values.len().min(last + STENCIL + 1);
        self.first += kept.start as f64;
        self.values = self.values[kept].to_vec();
        Some(range)
    }

    /// Adds `mass × (1/2 + (x − mean) / period)`, which completes the CDF.
    pub fn add_linear_part(&mut self, mass: f64, mean: f64, period: f64) {
        let start = mass * (0.5 + (self.first * self.step - mean) / period);
        let slope = mass * self.step / period;
        let values = self.values.iter_mut().zip(0_i32..);
        vectorized! {
            for (value, n) in values {
                *value += start + slope * f64::from(n);
            }
        }
    }

    /// The value at a point within the range, by Lagrange's formula
    /// `Σ_j values_j Π_{m ≠ j} (u − m) / (j − m)`.
    pub fn at(&self, x: f64) -> f64 {
        /// `1 / Π_{m ≠ j} (j − m)`
        const WEIGHTS: [f64; STENCIL] = [
            -1. / 5040.,
            1. / 720.,
            -1. / 240.,
            1. / 144.,
            -1. / 144.,
            1. / 240.,
            -1. / 720.,
            1. / 5040.,
        ];
        let position = x / self.step - self.first;
        let start = (position as usize)
            .saturating_sub(STENCIL / 2 - 1)
            .min(self.values.len() - STENCIL);
        let u = position - start as f64;
        let values = &self.values[start..][..STENCIL];
        // `earlier` is the product over the nodes before j. Those after j multiply the running sum.
        let mut sum = 0.0;
        let mut earlier = 1.0;
        for node in 0..STENCIL {
            let distance = u - node as f64;
            sum = sum * distance + WEIGHTS[node] * values[node] * earlier;
            earlier *= distance;
        }
        sum
    }
}

/// The periodic part at `points` evenly spaced points of one period, from 0 on: the inverse real
/// transform of `−i conj(φ_k) / 2πk`.
fn periodic_part(transforms: &mut RealTransforms, spectrum: &Spectrum, points: usize) -> Vec<f64> {
    let transform = transforms.inverse(points);
    let mut coefficients = transform.make_input_vec();
    let harmonics = spectrum.re[1..].iter().zip(&spectrum.im[1..]);
    let terms = coefficients[1..].iter_mut().zip(harmonics).zip(1_i32..);
    vectorized! {
        for ((coefficient, (re, im)), k) in terms {
            let weight = -1.0 / (TAU * f64::from(k));
            *coefficient = Complex::new(im * weight, re * weight);
        }
    }
    let mut values = transform.make_output_vec();
    transform
        .process(&mut coefficients, &mut values)
        .expect("the buffers come from the plan, and their ends are real");
    values
}

/// Inverse fast Fourier transforms, with a cached plan for each length.
///
/// A planner builds on the plans that it has made before, which changes how a transform rounds. So each
/// length gets a planner of its own, and no digit depends on what a thread has computed earlier.
#[derive(Default)]
pub struct ComplexTransforms {
    plans: FxHashMap<usize, Arc<dyn Fft<f64>>>,
    scratch: Vec<Complex>,
}

impl ComplexTransforms {
    /// Replaces the values `z_k` by `Σ_k z_k exp(2πikn / len)`.
    pub fn invert(&mut self, values: &mut [Complex]) {
        let len = values.len();
        let plan = self
            .plans
            .entry(len)
            .or_insert_with(|| FftPlanner::new().plan_fft_inverse(len));
        let scratch_len = self.scratch.len().max(plan.get_inplace_scratch_len());
        self.scratch.resize(scratch_len, Complex::ZERO);
        plan.process_with_scratch(values, &mut self.scratch);
    }
}

/// The same for real values.
#[derive(Default)]
pub struct RealTransforms {
    plans: FxHashMap<usize, Arc<dyn ComplexToReal<f64>>>,
}

impl RealTransforms {
    /// The inverse transform that gives `len` real values.
    pub fn inverse(&mut self, len: usize) -> &dyn ComplexToReal<f64> {
        let plan = self
            .plans
            .entry(len)
            .or_insert_with(|| RealFftPlanner::new().plan_fft_inverse(len));
        &**plan
    }
}

//! A smooth function on an even grid, from its Fourier series.

use std::f64::consts::{PI, TAU};

use fearless_simd::{dispatch, f64x8, prelude::*};
use num_complex::Complex64 as Complex;

use super::spectrum::{RUN, Spectrum, Turns, power_of_two_below};
use super::workspace::Workspace;
use crate::base::simd::{self, vectorized};

/// Points of the interpolating polynomial.
const STENCIL: usize = 8;
/// The interpolation error for a wave of unit height and one radian a step; it grows as the eighth power.
const STENCIL_ERROR: f64 = 1.07e-3;

#[derive(Debug, Clone)]
pub(super) struct Table {
    /// The first place, in steps from zero.
    pub first: f64,
    /// A power of two.
    pub step: f64,
    pub values: Vec<f64>,
    /// The error of interpolation.
    pub error: f64,
}

impl Table {
    /// Tabulates, over `range`, the periodic part of the distribution function that has this spectrum.
    /// The step is fine enough for `tolerance` and, where that is cheap, at most `wanted_step`.
    pub fn new(
        work: &mut Workspace,
        spectrum: &Spectrum,
        period: f64,
        range: (f64, f64),
        wanted_step: f64,
        tolerance: f64,
    ) -> Self {
        let roughness = STENCIL_ERROR * seventh_moment(spectrum) * 2.0 / TAU;
        let error_at = |step: f64| roughness * (TAU * step / period).powi(8);
        let coarsest = power_of_two_below(period / (2 * spectrum.len()) as f64);
        let mut step = coarsest.min(wanted_step.max(power_of_two_below(period / 4096.0)));
        while error_at(step) > tolerance && step > coarsest / 16.0 {
            step /= 2.0;
        }

        let size = (period / step) as usize;
        let transform = work.transforms.inverse(size);
        let mut coefficients = transform.make_input_vec();
        let terms = coefficients[1..]
            .iter_mut()
            .zip(spectrum.re[1..].iter().zip(&spectrum.im[1..]))
            .zip(1_i32..);
        vectorized! {
            for ((coefficient, (re, im)), k) in terms {
                let weight = -1.0 / (TAU * f64::from(k));
                *coefficient = Complex::new(im * weight, re * weight);
            }
        }
        let mut wave = transform.make_output_vec();
        transform
            .process(&mut coefficients, &mut wave)
            .expect("the buffers come from the plan, and their ends are real");

        let first = (range.0 / step).floor() - (STENCIL / 2) as f64;
        let len = ((range.1 - range.0) / step) as usize + STENCIL + 3;
        let mut values = Vec::with_capacity(len);
        let mut start = first.rem_euclid(size as f64) as usize;
        while values.len() < len {
            values.extend_from_slice(&wave[start..size.min(start + len - values.len())]);
            start = 0;
        }
        Self {
            first,
            step,
            values,
            error: error_at(step),
        }
    }

    /// The same for one place, where a sum is quicker than a transform.
    pub fn at_one_place(spectrum: &Spectrum, period: f64, x: f64) -> Self {
        let turns = Turns::new(-TAU * (x % period) / period);
        let mut sums = [0.0; RUN];
        vectorized! {
            for (run, (re, im)) in spectrum.re.chunks(RUN).zip(spectrum.im.chunks(RUN)).enumerate() {
                let [cos, sin] = turns.run(run * RUN);
                for n in 0..re.len().min(im.len()).min(RUN) {
                    let k = f64::from((run * RUN + n) as i32);
                    sums[n] -= (re[n] * sin[n] + im[n] * cos[n]) / if k > 0.0 { k } else { f64::INFINITY };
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

    /// Adds the straight line that turns the periodic part into the distribution function of this mass and mean.
    pub fn add_line(&mut self, mass: f64, mean: f64, period: f64) {
        let start = mass * (0.5 + (self.first * self.step - mean) / period);
        let slope = mass * self.step / period;
        let values = self.values.iter_mut().zip(0_i32..);
        vectorized! { values.for_each(|(value, n)| *value += start + slope * f64::from(n)) }
    }

    /// The value at a place within the range.
    pub fn at(&self, x: f64) -> f64 {
        /// One over the product of a node's distances to the others.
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
        let place = x / self.step - self.first;
        let start = (place as usize)
            .saturating_sub(STENCIL / 2 - 1)
            .min(self.values.len() - STENCIL);
        let u = place - start as f64;
        let values = &self.values[start..][..STENCIL];
        // Lagrange's formula, with the product over the other nodes built up from both ends.
        let mut sum = 0.0;
        let mut before = 1.0;
        for node in 0..STENCIL {
            let distance = u - node as f64;
            sum = sum * distance + WEIGHTS[node] * values[node] * before;
            before *= distance;
        }
        sum
    }
}

/// `Σ |spectrum_k| k⁷`
fn seventh_moment(spectrum: &Spectrum) -> f64 {
    let chunks = spectrum
        .re
        .as_chunks::<8>()
        .0
        .iter()
        .zip(spectrum.im.as_chunks::<8>().0);
    dispatch!(simd::level(), simd => {
        let mut k = f64x8::from_fn(simd, |lane| lane as f64);
        let mut sum = f64x8::splat(simd, 0.0);
        for (re, im) in chunks {
            let re = f64x8::from_slice(simd, re);
            let im = f64x8::from_slice(simd, im);
            let cube = k * k * k;
            let re = re.abs();
            let im = im.abs();
            sum += (re.max(im) + re.min(im) * 0.42) * cube * cube * k;
            k += 8.0;
        }
        sum.iter().sum()
    })
}

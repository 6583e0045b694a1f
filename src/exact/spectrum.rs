//! Characteristic functions at the harmonics of a period, laid out for vector arithmetic.

use std::f64::consts::TAU;

use fearless_simd::{dispatch, f64x8, prelude::*};
use num_complex::Complex64 as Complex;

use crate::base::simd::{self, vectorized};

/// The values at the frequencies `2πk / period` for `k` = 0, 1, ...
#[derive(Debug, Clone, Default)]
pub(super) struct Spectrum {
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

    /// Appends whole runs until there are at least `len` values.
    pub fn extend_to(&mut self, len: usize, runs: impl Runs) {
        let known = self.len();
        let len = len.next_multiple_of(RUN);
        self.re.reserve_exact(len.saturating_sub(known));
        self.im.reserve_exact(len.saturating_sub(known));
        for [re, im] in (known..len).step_by(RUN).map(runs) {
            self.re.extend(re);
            self.im.extend(im);
        }
    }

    /// Multiplies by `(constant + weight × other)^power`.
    pub fn multiply(&mut self, constant: f64, weight: f64, other: &Self, power: u32) {
        let len = self.len();
        let re = &mut self.re[..len];
        let im = &mut self.im[..len];
        let other_re = &other.re[..len];
        let other_im = &other.im[..len];
        if power == 1 {
            return vectorized! {
                for k in 0..len {
                    let x = constant + weight * other_re[k];
                    let y = weight * other_im[k];
                    (re[k], im[k]) = (re[k] * x - im[k] * y, re[k] * y + im[k] * x);
                }
            };
        }
        let mut base = Self::constant(constant, len);
        base.add(weight, other);
        for bit in 0..=power.ilog2() {
            if bit > 0 {
                base.square();
            }
            if power >> bit & 1 == 1 {
                self.multiply(0.0, 1.0, &base, 1);
            }
        }
    }

    fn square(&mut self) {
        // Flushing keeps high powers away from subnormal numbers, on which some processors crawl.
        let flush = |x: f64| if x.abs() < 1e-100 { 0.0 } else { x };
        let values = self.re.iter_mut().zip(&mut self.im);
        vectorized! { values.for_each(|(re, im)| (*re, *im) = (flush(*re * *re - *im * *im), flush(2.0 * *re * *im))) }
    }

    /// The real part of the sum of the products. The length is a multiple of eight.
    pub fn real_product(&self, other: &Self) -> f64 {
        let [a, b, c, d] =
            [&self.re, &other.re, &self.im, &other.im].map(|part| part.as_chunks::<8>().0.iter());
        dispatch!(simd::level(), simd => {
            let mut sum = f64x8::splat(simd, 0.0);
            let load = |lanes| f64x8::load_array_ref(simd, lanes);
            for ((a, b), (c, d)) in a.zip(b).zip(c.zip(d)) {
                sum += load(a) * load(b) - load(c) * load(d);
            }
            simd::total(sum)
        })
    }

    /// Adds `weight × other`.
    pub fn add(&mut self, weight: f64, other: &Self) {
        add_scaled(&mut self.re, weight, &other.re);
        add_scaled(&mut self.im, weight, &other.im);
    }
}

/// Harmonics that are computed together.
pub(super) const RUN: usize = 32;
/// Their real parts, and their imaginary ones.
pub(super) type Run = [[f64; RUN]; 2];

/// A sequence of complex numbers, as the function that gives the run from a multiple of [`RUN`] on.
pub(super) trait Runs: Fn(usize) -> Run {}

impl<F: Fn(usize) -> Run> Runs for F {}

/// The sequence whose term `k` is `change(k, z)`, where `z` is that of `runs`.
pub(super) fn mapped(runs: impl Runs, change: impl Fn(f64, Complex) -> Complex) -> impl Runs {
    move |first| {
        let [mut re, mut im] = runs(first);
        vectorized! {
            for ((re, im), n) in re.iter_mut().zip(&mut im).zip(0_i32..) {
                Complex { re: *re, im: *im } = change(first as f64 + f64::from(n), Complex::new(*re, *im));
            }
        }
        [re, im]
    }
}

/// A function's values at the frequencies `2πk / period`.
pub(super) fn at_harmonics(period: f64, function: impl Fn(f64) -> Complex) -> impl Runs {
    move |first| {
        let values: [_; RUN] = std::array::from_fn(|n| function(TAU * (first + n) as f64 / period));
        [values.map(|value| value.re), values.map(|value| value.im)]
    }
}

/// `exp(ik × angle)` for whole numbers `k`, at one sine and cosine for each run of them.
pub(super) struct Turns {
    angle: f64,
    first_run: Run,
}

impl Turns {
    pub fn new(angle: f64) -> Self {
        let rotation = Complex::cis(angle);
        let mut next = Complex::ONE;
        let turns: [_; RUN] = std::array::from_fn(|_| {
            let turn = next;
            next *= rotation;
            turn
        });
        Self {
            angle,
            first_run: [turns.map(|turn| turn.re), turns.map(|turn| turn.im)],
        }
    }

    /// The run that starts at `first`.
    #[inline(always)]
    pub fn run(&self, first: usize) -> Run {
        let start = Complex::cis(self.angle * first as f64);
        let [re, im] = &self.first_run;
        let mut run = [[0.0; RUN]; 2];
        for k in 0..RUN {
            (run[0][k], run[1][k]) = (
                start.re * re[k] - start.im * im[k],
                start.re * im[k] + start.im * re[k],
            );
        }
        run
    }
}

/// `exp(ik × angle)`
pub(super) fn turns(angle: f64) -> impl Runs {
    let turns = Turns::new(angle);
    move |first| turns.run(first)
}

/// `i exp(ik × angle) / 2πk`, and 0 for `k` = 0: what turns the terms of a density into those of its integral.
pub(super) fn integrating_turns(angle: f64) -> impl Runs {
    mapped(turns(angle), |k, turn| {
        Complex::new(-turn.im, turn.re) * if k == 0.0 { 0.0 } else { 1.0 / (TAU * k) }
    })
}

pub(super) fn add_scaled(sums: &mut [f64], weight: f64, terms: &[f64]) {
    vectorized! { sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term) }
}

/// Multiplies `products` by the `power` of `factors`, which are overwritten.
pub(super) fn multiply_by_power(products: &mut [f64], factors: &mut [f64], power: u32) {
    vectorized! {
        for bit in 0..=power.ilog2() {
            if bit > 0 {
                factors.iter_mut().for_each(|x| *x = if *x < 1e-50 { 0.0 } else { *x * *x });
            }
            if power >> bit & 1 == 1 {
                products.iter_mut().zip(&*factors).for_each(|(p, x)| *p = if *p < 1e-100 { 0.0 } else { *p * x });
            }
        }
    }
}

/// The shortest period of the form 2ⁿ or 3 × 2ⁿ that is at least `length`. Few periods mean much reuse of spectra.
pub(super) fn period_for(length: f64) -> f64 {
    let power = power_of_two_below(length);
    if length <= 1.5 * power {
        1.5 * power
    } else {
        2.0 * power
    }
}

pub(super) fn power_of_two_below(x: f64) -> f64 {
    f64::from_bits(x.max(f64::MIN_POSITIVE).to_bits() & f64::INFINITY.to_bits())
}

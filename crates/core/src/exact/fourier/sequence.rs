//! Sequences of complex numbers `z_k`, computed in batches for vector arithmetic. Their periods, steps
//! and frequencies are rounded to a few values, so that cached results are reused.

use std::f64::consts::TAU;

use num_complex::Complex64 as Complex;

use crate::base::control::Control;
use crate::base::simd::vectorized;

/// The number of terms that are computed together.
pub const BATCH: usize = 32;

/// Consecutive terms of a sequence.
#[derive(Clone, Copy)]
pub struct Batch {
    pub re: [f64; BATCH],
    pub im: [f64; BATCH],
}

impl Batch {
    pub const ZERO: Self = Self {
        re: [0.0; BATCH],
        im: [0.0; BATCH],
    };

    #[inline(always)]
    fn from_fn(term: impl FnMut(usize) -> Complex) -> Self {
        let terms: [_; BATCH] = std::array::from_fn(term);
        Self {
            re: terms.map(|term| term.re),
            im: terms.map(|term| term.im),
        }
    }

    #[inline(always)]
    pub fn at(&self, n: usize) -> Complex {
        Complex::new(self.re[n], self.im[n])
    }

    #[inline(always)]
    pub fn set(&mut self, n: usize, value: Complex) {
        self.re[n] = value.re;
        self.im[n] = value.im;
    }
}

/// A sequence, as the function that gives the batch that starts at a multiple of [`BATCH`].
pub trait Sequence: Fn(usize) -> Batch {}

impl<F: Fn(usize) -> Batch> Sequence for F {}

/// The sequence `change(k, z_k)`.
pub fn mapped(sequence: impl Sequence, change: impl Fn(f64, Complex) -> Complex) -> impl Sequence {
    move |first| {
        let Batch { mut re, mut im } = sequence(first);
        vectorized! {
            for ((re, im), n) in re.iter_mut().zip(&mut im).zip(0_i32..) {
                let k = first as f64 + f64::from(n);
                let changed = change(k, Complex::new(*re, *im));
                *re = changed.re;
                *im = changed.im;
            }
        }
        Batch { re, im }
    }
}

/// The same sequence, but 0 once the work is cancelled. The next check of the control must discard
/// whatever was made of it.
pub fn until_cancelled(control: &Control, sequence: impl Sequence) -> impl Sequence {
    move |first| {
        if control.is_cancelled() {
            Batch::ZERO
        } else {
            sequence(first)
        }
    }
}

/// The sequence `function(2πk / period)`.
pub fn at_harmonics(period: f64, function: impl Fn(f64) -> Complex) -> impl Sequence {
    move |first| Batch::from_fn(|n| function(TAU * (first + n) as f64 / period))
}

/// `exp(ik × angle)` for whole numbers `k`, at the cost of one sine and cosine for each batch.
pub struct Phasors {
    angle: f64,
    first_batch: Batch,
}

impl Phasors {
    pub fn new(angle: f64) -> Self {
        let rotation = Complex::cis(angle);
        let mut next = Complex::ONE;
        let first_batch = Batch::from_fn(|_| {
            let phasor = next;
            next *= rotation;
            phasor
        });
        Self { angle, first_batch }
    }

    /// The batch that starts at `first`: `exp(i first × angle) × exp(in × angle)`.
    #[inline(always)]
    pub fn batch(&self, first: usize) -> Batch {
        let start = Complex::cis(self.angle * first as f64);
        let Batch { re, im } = &self.first_batch;
        let mut batch = Batch::ZERO;
        for n in 0..BATCH {
            batch.re[n] = start.re * re[n] - start.im * im[n];
            batch.im[n] = start.re * im[n] + start.im * re[n];
        }
        batch
    }
}

/// The sequence `exp(ik × angle)`.
pub fn phasors(angle: f64) -> impl Sequence {
    let phasors = Phasors::new(angle);
    move |first| phasors.batch(first)
}

/// The sequence `i exp(ik × angle) / 2πk`, with 0 for `k` = 0. Multiplying by it turns the Fourier
/// terms of a density into those of its integral.
pub fn integrating_phasors(angle: f64) -> impl Sequence {
    mapped(phasors(angle), |k, phasor| {
        let scale = if k == 0.0 { 0.0 } else { 1.0 / (TAU * k) };
        Complex::new(-phasor.im, phasor.re) * scale
    })
}

/// The shortest period of the form 2ⁿ or 3 × 2ⁿ that is at least `length`.
pub fn period_for(length: f64) -> f64 {
    let power = power_of_two_below(length);
    if length <= 1.5 * power {
        1.5 * power
    } else {
        2.0 * power
    }
}

/// The largest power of two that is at most `x`.
pub fn power_of_two_below(x: f64) -> f64 {
    let exponent_mask = f64::INFINITY.to_bits();
    f64::from_bits(x.max(f64::MIN_POSITIVE).to_bits() & exponent_mask)
}

/// `2^(half_octave / 2)`: the frequencies at which spectra are bounded.
#[inline]
pub fn frequency_at(half_octave: i32) -> f64 {
    (f64::from(half_octave) / 2.0).exp2()
}

/// The inverse of [`frequency_at`], rounded down.
#[inline]
pub fn half_octave_below(frequency: f64) -> i32 {
    (2.0 * frequency.log2()).floor() as i32
}

//! The periodic part of a filtered CDF, from its spectrum.

use std::f64::consts::PI;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use num_complex::Complex64 as Complex;
use rustc_hash::FxHashMap;

use super::grid::GridSeries;
use super::store::{Entry, Store, StoredRow};
use crate::base::control::Control;
use crate::base::simd::Lanes;
use crate::exact::fourier::{ComplexTransforms, Spectrum};
use crate::exact::neuron::CriticalStimulus;

/// Cached rows, and buffers that can be longer than the current series.
#[derive(Default)]
pub(super) struct PeriodicPart {
    store: Store,
    filters: Filters,
    transforms: ComplexTransforms,
    /// `ψ = 1 − p + p φ` for each connection.
    factors: Vec<StoredRow>,
    /// The filtered terms of the CDF's series, conjugated for the inverse transform.
    terms: Spectrum,
    pairs: Vec<Complex>,
}

impl PeriodicPart {
    /// One period, with two consecutive values in each entry. The spectrum is `Π_j ψ_j − atom`,
    /// unless it is given as `pooled`.
    #[inline(always)]
    pub fn compute<S: Simd>(
        &mut self,
        simd: S,
        sum: &CriticalStimulus,
        atom: f64,
        pooled: Option<&Spectrum>,
        series: GridSeries,
        control: &Control,
    ) -> &[Complex] {
        let len = series.terms();
        if self.pairs.len() < len {
            self.pairs.resize(len, Complex::ZERO);
            self.terms = Spectrum::constant(0.0, len + 1);
        }
        let pairs = &mut self.pairs[..len];
        if sum.terms() == 0 {
            pairs.fill(Complex::ZERO);
            return pairs;
        }
        self.store.clear_if_full();
        let phases = self
            .store
            .harmonics(sum, series, &mut self.factors, control);
        let filter = self.filters.of(len);

        let re = self.terms.re.as_chunks_mut::<8>().0;
        let im = self.terms.im.as_chunks_mut::<8>().0;
        for (vector, ((re, im), gains)) in re.iter_mut().zip(im).zip(&filter.gains).enumerate() {
            let entry = |row| ComplexLanes::load(simd, self.store.entry(row, vector));
            let spectrum = match pooled {
                Some(Spectrum { re, im }) => ComplexLanes::from_parts(
                    simd,
                    &re.as_chunks().0[vector],
                    &im.as_chunks().0[vector],
                ),
                None => {
                    let mut product = entry(&self.factors[0]);
                    for factor in &self.factors[1..] {
                        product = product.times(entry(factor));
                    }
                    product.re -= atom;
                    product
                }
            };
            let terms = spectrum.times(entry(&phases));
            *re = (terms.re * gains.load(simd)).to_array();
            *im = (terms.im * -gains.load(simd)).to_array();
        }
        self.terms.re[len] = 0.0;
        self.terms.im[len] = 0.0;

        fold(simd, &self.terms, filter, pairs);
        self.transforms.invert(pairs);
        pairs
    }
}

/// A real transform of the terms X is a complex one of half the size n. With the twiddles T and
/// `Y_k = conj X_{n − k}`, its input is `(X + Y) + T (X − Y)`.
#[inline(always)]
fn fold<S: Simd>(simd: S, terms: &Spectrum, filter: &Filter, input: &mut [Complex]) {
    let len = input.len();
    let vectors = len / 8;
    let input = &mut input.as_chunks_mut::<8>().0[..vectors];
    let twiddles = &filter.twiddles[..vectors];
    let re = &terms.re.as_chunks::<8>().0[..vectors];
    let im = &terms.im.as_chunks::<8>().0[..vectors];
    let later_re = &terms.re[1..].as_chunks::<8>().0[..vectors];
    let later_im = &terms.im[1..].as_chunks::<8>().0[..vectors];
    for vector in 0..vectors {
        let opposite = vectors - 1 - vector;
        let direct = ComplexLanes::from_parts(simd, &re[vector], &im[vector]);
        let mirrored = ComplexLanes::from_parts(simd, &later_re[opposite], &later_im[opposite]);
        let mirrored_re = mirrored.re.reverse();
        let mirrored_im = mirrored.im.reverse();
        let difference = ComplexLanes {
            re: direct.re - mirrored_re,
            im: direct.im + mirrored_im,
        };
        let turned = difference.times(ComplexLanes::load(simd, &twiddles[vector]));
        let sum = ComplexLanes {
            re: direct.re + mirrored_re + turned.re,
            im: direct.im - mirrored_im + turned.im,
        };
        sum.store(&mut input[vector]);
    }
}

/// Eight complex numbers.
#[derive(Clone, Copy)]
struct ComplexLanes<S: Simd> {
    re: f64x8<S>,
    im: f64x8<S>,
}

impl<S: Simd> ComplexLanes<S> {
    #[inline(always)]
    fn load(simd: S, [re, im]: &Entry) -> Self {
        Self {
            re: re.load(simd),
            im: im.load(simd),
        }
    }

    #[inline(always)]
    fn from_parts(simd: S, re: &[f64; 8], im: &[f64; 8]) -> Self {
        Self {
            re: f64x8::load_array(simd, *re),
            im: f64x8::load_array(simd, *im),
        }
    }

    #[inline(always)]
    fn store(self, numbers: &mut [Complex; 8]) {
        let (low, high) = self.re.interleave(self.im);
        for (numbers, parts) in numbers.as_chunks_mut::<4>().0.iter_mut().zip([low, high]) {
            for (number, &[re, im]) in numbers.iter_mut().zip(parts.to_array().as_chunks().0) {
                *number = Complex::new(re, im);
            }
        }
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        Self {
            re: self.re * other.re - self.im * other.im,
            im: self.re * other.im + self.im * other.re,
        }
    }
}

/// The low-pass filter, and the other factors that depend only on a series' length, in vectors.
pub(super) struct Filter {
    /// The [`gain`] of each term.
    pub gains: Vec<Lanes>,
    /// `i exp(iπk / terms)`
    pub twiddles: Vec<Entry>,
}

/// By the number of terms, of which there are a few dozen at most.
#[derive(Default)]
pub(super) struct Filters(FxHashMap<usize, Filter>);

impl Filters {
    pub fn of(&mut self, terms: usize) -> &Filter {
        self.0.entry(terms).or_insert_with(|| Filter::new(terms))
    }
}

impl Filter {
    fn new(terms: usize) -> Self {
        let mut gains = Vec::with_capacity(terms / 8);
        let mut twiddles = Vec::with_capacity(terms / 8);
        for first in (0..terms).step_by(8) {
            let shares: [f64; 8] = std::array::from_fn(|lane| (first + lane) as f64 / terms as f64);
            gains.push(Lanes(shares.map(gain)));
            let re = shares.map(|share| -(PI * share).sin());
            let im = shares.map(|share| (PI * share).cos());
            twiddles.push([Lanes(re), Lanes(im)]);
        }
        Self { gains, twiddles }
    }
}

/// `(1 − u⁸)³`, where `u` is a share of the Nyquist frequency. This filter keeps polynomials up to
/// degree 7, and its ripples die down within a few steps of a kink.
fn gain(u: f64) -> f64 {
    (1.0 - u.powi(8)).powi(3)
}

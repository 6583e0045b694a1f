//! Distribution functions of sums of continuous weights on even grids.

use fearless_simd::{f64x8, prelude::*};
use num_complex::Complex64 as Complex;

use super::Neuron;
use super::grid::{Grid, Series};
use super::store::{Row, Single, Store};
use crate::exact::law::remainder_moments;
use crate::exact::transforms::ComplexTransforms;

/// What is remembered of connections, and buffers that serve one sum after another.
#[derive(Default)]
pub(in crate::exact) struct Curves {
    store: Store,
    transforms: ComplexTransforms,
    /// The factors of a series, each with the weight of its single and its power.
    terms: Vec<(Row, f64, u32)>,
    /// With their shares.
    singles: Vec<(Single, f64)>,
    wave: Vec<Complex>,
    /// For each vector, the shares of the singles that are complete from there on.
    rises: Vec<f64>,
}

impl Curves {
    /// Fills `curve` with the neuron's distribution function without its atom, from a series whose period is
    /// no shorter than its window.
    #[inline(always)]
    pub(super) fn sample<S: Simd>(
        &mut self,
        simd: S,
        neuron: &Neuron,
        series: Series,
        grid: Grid,
        curve: &mut [[f64; 8]],
    ) {
        let Neuron {
            sum,
            shares,
            window,
            ..
        } = neuron;
        let points = series.points;
        self.store.tidy();
        self.singles.clear();
        self.rises.clear();
        self.rises.resize(grid.vectors + 1, 0.0);
        for (single, share) in self.store.singles(sum, shares, grid.step) {
            let end = single.first + i64::from(single.values.len) - grid.first;
            self.rises[end.clamp(0, grid.vectors as i64) as usize] += share;
            self.singles.push((single, share));
        }
        self.series(simd, neuron, series);

        // The periodic part and its straight line, on top of the singles that are already complete.
        let (mass, mean) = remainder_moments(sum, shares);
        let start = mass * (0.5 - grid.place(mean) / points as f64);
        let slope = mass / points as f64;
        let from = grid.place(window.0);
        let to = grid.place(window.1);
        let waves = self.wave.as_chunks::<4>().0;
        let mut phase = grid.first.rem_euclid(waves.len() as i64) as usize;
        let mut level = 0.0;
        let mut places = f64x8::from_fn(simd, |lane| lane as f64);
        for (out, rise) in curve.iter_mut().zip(&self.rises) {
            let [a, b, c, d] = waves[phase];
            let inside = f64x8::load_array(simd, [a.re, a.im, b.re, b.im, c.re, c.im, d.re, d.im])
                + (places * slope + start);
            let begun = places.simd_ge(to).select(f64x8::splat(simd, mass), inside);
            level += rise;
            *out = (places.simd_gt(from).select(begun, f64x8::splat(simd, 0.0)) + level).to_array();
            phase = if phase + 1 == waves.len() {
                0
            } else {
                phase + 1
            };
            places = places + 8.0;
        }
        for &(Single { first, values }, share) in &self.singles {
            let start = (first - grid.first).max(0) as usize;
            let skipped = (grid.first - first).max(0) as usize;
            let values = self.store[values].get(skipped..).unwrap_or_default();
            for (out, below) in curve[start.min(grid.vectors)..].iter_mut().zip(values) {
                *out = (f64x8::load_array(simd, *out) + below.load(simd) * share).to_array();
            }
        }
    }

    /// Fills `wave` with one period of the remainder's periodic part, two values in each entry.
    #[inline(always)]
    fn series<S: Simd>(&mut self, simd: S, neuron: &Neuron, series: Series) {
        let Neuron { sum, shares, .. } = neuron;
        let half = series.points / 2;
        self.wave.clear();
        self.wave.resize(half + 1, Complex::ZERO);
        if sum.terms() < 2 {
            return;
        }
        // Each factor is `absent + present × φ`, so taking out its single takes out some of `none` too.
        let mut constant = -shares.none;
        self.terms.clear();
        let [phases, twiddles] = self.store.harmonics(sum, series, |term, row| {
            let (input, count) = &sum.continuous[term];
            let weight = shares.single[term] / input.probability;
            constant += weight * (1.0 - input.probability);
            self.terms.push((row, weight, *count));
        });
        let phases = self.store[phases].as_chunks::<2>().0;
        let twiddles = self.store[twiddles].as_chunks::<2>().0;

        for (group, (phase, twiddle)) in phases.iter().zip(twiddles).enumerate() {
            let mut re = f64x8::splat(simd, 1.0);
            let mut im = f64x8::splat(simd, 0.0);
            let mut rest_re = f64x8::splat(simd, constant);
            let mut rest_im = im;
            for &(row, weight, count) in &self.terms {
                let [x, y] = &self.store[row].as_chunks().0[group];
                let x = x.load(simd);
                let y = y.load(simd);
                rest_re = rest_re - x * weight;
                rest_im = rest_im - y * weight;
                (re, im) = (re * x - im * y, re * y + im * x);
                for _ in 1..count {
                    (re, im) = (re * x - im * y, re * y + im * x);
                }
            }
            let re = re + rest_re;
            let im = im + rest_im;
            let x = phase[0].load(simd);
            let y = phase[1].load(simd);
            let (re, im) = (re * x - im * y, -(re * y + im * x));
            // A real transform as a complex one of half the size, which the zeros above the series make cheap.
            let x = twiddle[0].load(simd);
            let y = twiddle[1].load(simd);
            let turned_re = re * x - im * y;
            let turned_im = re * y + im * x;
            add(&mut self.wave[8 * group..], re + turned_re, im + turned_im);
            add(
                &mut self.wave[half - 8 * group - 7..],
                (re - turned_re).reverse(),
                (turned_im - im).reverse(),
            );
        }
        self.transforms.invert(&mut self.wave[..half]);
    }
}

/// Adds eight complex numbers to the first eight of `sums`.
#[inline(always)]
fn add<S: Simd>(sums: &mut [Complex], re: f64x8<S>, im: f64x8<S>) {
    let (low, high) = re.interleave(im);
    for (sums, terms) in sums[..8].as_chunks_mut::<4>().0.iter_mut().zip([low, high]) {
        for (sum, &[re, im]) in sums.iter_mut().zip(terms.to_array().as_chunks().0) {
            *sum += Complex::new(re, im);
        }
    }
}

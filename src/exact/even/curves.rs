//! Distribution functions of sums of continuous weights on even grids.

use std::f64::consts::TAU;
use std::ops::Range;

use fearless_simd::{f64x8, prelude::*};
use num_complex::Complex64 as Complex;
use rustc_hash::FxHashMap;
use rustfft::FftPlanner;

use crate::exact::law::remainder_moments;
use crate::exact::spectrum::turns;
use crate::exact::sum::{Shares, Sum};
use crate::exact::workspace::Input;
use crate::simd::Lanes;

/// `8 × vectors` places from `8 × first` steps on.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub step: f64,
    pub first: i64,
    pub vectors: usize,
}

impl Grid {
    /// Where `x` lies, in steps from the first place.
    pub fn place(self, x: f64) -> f64 {
        x / self.step - 8.0 * self.first as f64
    }

    /// The vectors that an interval touches, and one more on either side.
    pub fn span(self, (low, high): (f64, f64)) -> Range<usize> {
        let vector = |x: f64| ((x / self.step / 8.0).floor() as i64).saturating_sub(self.first);
        let [start, end] =
            [vector(low) - 1, vector(high) + 2].map(|end| end.clamp(0, self.vectors as i64) as usize);
        start..end
    }
}

/// Eight harmonics: their real parts, and their imaginary ones.
type Harmonics = [Lanes; 2];

/// What all grids of one period share.
#[derive(Default)]
struct Periodic {
    /// For each connection, its characteristic function, absence included.
    factors: Vec<Vec<Harmonics>>,
    /// For each threshold, its characteristic function, integrated once.
    phases: FxHashMap<u64, Vec<Harmonics>>,
}

/// The distribution function of a threshold less one weight, from vector `first` until it reaches 1.
struct Single {
    threshold: f64,
    first: i64,
    values: Vec<Lanes>,
}

/// What is remembered of connections. Every entry is a pure function of its key.
#[derive(Default)]
pub(in crate::exact) struct Curves {
    pub bytes: usize,
    periods: FxHashMap<u64, Periodic>,
    /// By step and connection.
    singles: FxHashMap<u64, Vec<Vec<Single>>>,
    /// By the number of points `n`: `i exp(2πik / n)`.
    twiddles: FxHashMap<usize, Vec<Harmonics>>,
    planner: Option<FftPlanner<f64>>,
    wave: Vec<Complex>,
    for_transform: Vec<Complex>,
    rises: Vec<f64>,
    curve: Vec<[f64; 8]>,
}

fn entry<T: Default>(list: &mut Vec<T>, at: usize) -> &mut T {
    if list.len() <= at {
        list.resize_with(at + 1, T::default);
    }
    &mut list[at]
}

/// Makes a row `len` groups long, and gives the bytes that this took.
fn extend<I: Iterator<Item = Complex>>(
    row: &mut Vec<Harmonics>,
    len: usize,
    from: impl FnOnce(usize) -> I,
) -> usize {
    if row.len() >= len {
        return 0;
    }
    let (before, mut values) = (row.len(), from(8 * row.len()));
    row.reserve_exact(len.next_multiple_of(4) - before);
    row.resize_with(len.next_multiple_of(4), || {
        let values: [_; 8] = std::array::from_fn(|_| values.next().unwrap_or_default());
        [Lanes(values.map(|value| value.re)), Lanes(values.map(|value| value.im))]
    });
    size_of::<Harmonics>() * (row.len() - before)
}

impl Single {
    fn new(input: &Input, threshold: f64, step: f64) -> Self {
        let [first, last] =
            <[f64; 2]>::from(input.shape.reach).map(|end| ((threshold + end) / step / 8.0).floor() as i64);
        let below = |place: i64| input.shape.below(place as f64 * step - threshold);
        let values =
            (first..=last).map(|vector| Lanes(std::array::from_fn(|lane| below(8 * vector + lane as i64))));
        Self { threshold, first, values: values.collect() }
    }
}

impl Curves {
    /// The sum's distribution function without its atom, from `groups` × 8 terms of
    /// its series. All of the sum lies within `window`, which is no wider than the period.
    #[inline(always)]
    pub(super) fn sample<S: Simd>(
        &mut self,
        simd: S,
        (sum, shares, window): (&Sum, &Shares, (f64, f64)),
        grid: Grid,
        (period, groups): (f64, usize),
    ) -> &[f64] {
        let points = (period / grid.step).round() as usize;
        self.series(simd, sum, shares, (period, points), groups);
        self.curve.resize(self.curve.len().max(grid.vectors), [0.0; 8]);
        let singles = self.singles.entry(grid.step.to_bits()).or_default();
        let present = || sum.continuous.iter().zip(&shares.single).filter(|(_, share)| **share > 1e-14);
        self.rises.clear();
        self.rises.resize(grid.vectors + 1, 0.0);
        for ((input, _), share) in present() {
            let known = entry(singles, input.id.index());
            match known.iter().position(|single| single.threshold == sum.threshold) {
                Some(at) => known.swap(0, at),
                None => {
                    known.insert(0, Single::new(input, sum.threshold, grid.step));
                    self.bytes += 200 + size_of_val(&known[0].values[..]);
                }
            }
            let end = known[0].first + known[0].values.len() as i64 - grid.first;
            self.rises[end.clamp(0, grid.vectors as i64) as usize] += share;
        }

        // The periodic part and its straight line, on top of the singles that are already complete.
        let (curve, (mass, mean)) = (&mut self.curve[..grid.vectors], remainder_moments(sum, shares));
        let (start, slope) = (mass * (0.5 - grid.place(mean) / points as f64), mass / points as f64);
        let (from, to, waves) = (grid.place(window.0), grid.place(window.1), self.wave.as_chunks::<4>().0);
        let (mut phase, mut level) = (grid.first.rem_euclid(waves.len() as i64) as usize, 0.0);
        let mut places = f64x8::from_fn(simd, |lane| lane as f64);
        for (out, rise) in curve.iter_mut().zip(&self.rises) {
            let [a, b, c, d] = waves[phase];
            let inside = f64x8::load_array(simd, [a.re, a.im, b.re, b.im, c.re, c.im, d.re, d.im])
                + (places * slope + start);
            let begun = places.simd_ge(to).select(f64x8::splat(simd, mass), inside);
            level += rise;
            *out = (places.simd_gt(from).select(begun, f64x8::splat(simd, 0.0)) + level).to_array();
            (phase, places) = (if phase + 1 == waves.len() { 0 } else { phase + 1 }, places + 8.0);
        }
        for ((input, _), &share) in present() {
            let Single { first, values, .. } = &singles[input.id.index()][0];
            let [start, skipped] =
                [first - grid.first, grid.first - first].map(|count| count.max(0) as usize);
            for (out, below) in
                curve[start.min(grid.vectors)..].iter_mut().zip(&values[skipped.min(values.len())..])
            {
                *out = (f64x8::load_array(simd, *out) + below.load(simd) * share).to_array();
            }
        }
        curve.as_flattened()
    }

    /// Fills `wave` with one period of the remainder's periodic part, two values in each entry.
    #[inline(always)]
    fn series<S: Simd>(
        &mut self,
        simd: S,
        sum: &Sum,
        shares: &Shares,
        (period, points): (f64, usize),
        groups: usize,
    ) {
        let half = points / 2;
        self.wave.clear();
        self.wave.resize(half + 1, Complex::ZERO);
        if sum.terms() < 2 {
            return;
        }
        let Periodic { factors, phases } = self.periods.entry(period.to_bits()).or_default();
        for (input, _) in &sum.continuous {
            let p = input.probability;
            let from =
                |first| input.shape.harmonics(0.0, period, first).map(move |weight| 1.0 - p + p * weight);
            self.bytes += extend(entry(factors, input.id.index()), groups, from);
        }
        let phases = phases.entry(sum.threshold.to_bits()).or_default();
        self.bytes += extend(phases, groups, |first| {
            let turns = turns(TAU * (sum.threshold % period) / period, first).zip(first..);
            turns.map(|(turn, k)| if k == 0 { Complex::ZERO } else { turn * Complex::I / (TAU * k as f64) })
        });
        let twiddles = self.twiddles.entry(points).or_default();
        extend(twiddles, groups, |first| turns(TAU / points as f64, first).map(|turn| Complex::I * turn));

        // Each factor is `absent + present × φ`, so taking out its single takes out some of `none` too.
        let (mut constant, mut terms) = (-shares.none, Vec::with_capacity(sum.continuous.len()));
        for ((input, count), share) in sum.continuous.iter().zip(&shares.single) {
            constant += share / input.probability * (1.0 - input.probability);
            terms.push((&factors[input.id.index()][..groups], share / input.probability, *count));
        }
        for (group, (phase, twiddle)) in phases[..groups].iter().zip(&*twiddles).enumerate() {
            let (mut re, mut im) = (f64x8::splat(simd, 1.0), f64x8::splat(simd, 0.0));
            let (mut rest_re, mut rest_im) = (f64x8::splat(simd, constant), im);
            for &(row, weight, count) in &terms {
                let (x, y) = (row[group][0].load(simd), row[group][1].load(simd));
                (rest_re, rest_im) = (rest_re - x * weight, rest_im - y * weight);
                for _ in 0..count {
                    (re, im) = (re * x - im * y, re * y + im * x);
                }
            }
            let ((re, im), (x, y)) =
                ((re + rest_re, im + rest_im), (phase[0].load(simd), phase[1].load(simd)));
            let (re, im) = (re * x - im * y, -(re * y + im * x));
            // A real transform as a complex one of half the size, which the zeros above the series make cheap.
            let (x, y) = (twiddle[0].load(simd), twiddle[1].load(simd));
            let (turned_re, turned_im) = (re * x - im * y, re * y + im * x);
            let [sum_re, sum_im, mirror_re, mirror_im] = [
                (re + turned_re).to_array(),
                (im + turned_im).to_array(),
                (re - turned_re).to_array(),
                (turned_im - im).to_array(),
            ];
            for (lane, value) in self.wave[8 * group..][..8].iter_mut().enumerate() {
                *value += Complex::new(sum_re[lane], sum_im[lane]);
            }
            for (lane, value) in self.wave[half - 8 * group - 7..][..8].iter_mut().enumerate() {
                *value += Complex::new(mirror_re[7 - lane], mirror_im[7 - lane]);
            }
        }
        let transform = self.planner.get_or_insert_with(FftPlanner::new).plan_fft_inverse(half);
        self.for_transform
            .resize(self.for_transform.len().max(transform.get_inplace_scratch_len()), Complex::ZERO);
        transform.process_with_scratch(&mut self.wave[..half], &mut self.for_transform);
    }
}

//! The CDFs of sums of continuous weights on even grids.

use fearless_simd::{f64x8, prelude::*};
use num_complex::Complex64 as Complex;

use super::grid::{GridSeries, VectorGrid};
use super::store::{Store, StoredCdf, StoredRow};
use crate::base::simd::Lanes;
use crate::exact::fourier::{ComplexTransforms, Spectrum};
use crate::exact::neuron::{CriticalStimulus, Series, Shares, Tilt, Workspace};
use crate::exact::weight::Interval;
use crate::network::End;

/// A neuron whose weights are all continuous, so that its only atom lies on its threshold.
pub(super) struct GridNeuron {
    /// The end that it sets.
    pub end: End,
    pub sum: CriticalStimulus,
    pub shares: Shares,
    pub window: Interval,
}

impl GridNeuron {
    pub fn width(&self) -> f64 {
        let (low, high) = self.window;
        high - low
    }
}

/// One kind of connection in a series.
struct SeriesFactor {
    /// `ψ = 1 − p + p φ`
    harmonics: StoredRow,
    count: u32,
    /// Its single's share, divided by `p`.
    single_weight: f64,
}

/// Eight complex numbers.
#[derive(Clone, Copy)]
struct ComplexLanes<S: Simd> {
    re: f64x8<S>,
    im: f64x8<S>,
}

impl<S: Simd> ComplexLanes<S> {
    #[inline(always)]
    fn real(simd: S, value: f64) -> Self {
        Self {
            re: f64x8::splat(simd, value),
            im: f64x8::splat(simd, 0.0),
        }
    }

    #[inline(always)]
    fn load(simd: S, [re, im]: &[Lanes; 2]) -> Self {
        Self {
            re: re.load(simd),
            im: im.load(simd),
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

/// Cached rows, and buffers that serve one neuron after another.
#[derive(Default)]
pub(super) struct Curves {
    store: Store,
    transforms: ComplexTransforms,
    factors: Vec<SeriesFactor>,
    /// The remainder's spectrum if the neuron has pools, so that it is no product of stored rows.
    pooled: Option<Spectrum>,
    /// Each with its share.
    singles: Vec<(StoredCdf, f64)>,
    /// One period of the remainder's periodic part, with two consecutive values in each entry.
    periodic: Vec<Complex>,
    /// For each vector, the shares of the singles that reach 1 just before it.
    rises: Vec<f64>,
}

impl Curves {
    /// To be called before [`Self::sample`].
    #[inline(always)]
    pub fn prepare_pools(&mut self, work: &mut Workspace, neuron: &GridNeuron, series: GridSeries) {
        self.pooled = None;
        if neuron.sum.pools.is_empty() {
            return;
        }
        let series = Series {
            tilt: Tilt::NONE,
            has_singles: false,
            window: neuron.window,
            period: series.period,
            len: 8 * series.vectors,
            error: 0.0,
        };
        self.pooled = Some(series.spectrum(work, &neuron.sum, &neuron.shares, 0.0));
    }

    /// Fills `curve` with the neuron's CDF without its atom: `Σ_j single_j G_j(x − θ)` plus the
    /// remainder's linear and periodic parts. The period must be no shorter than the window.
    #[inline(always)]
    pub fn sample<S: Simd>(
        &mut self,
        simd: S,
        neuron: &GridNeuron,
        series: GridSeries,
        grid: VectorGrid,
        curve: &mut [[f64; 8]],
    ) {
        self.store.clear_if_full();
        self.find_singles(neuron, grid);
        self.fill_periodic(simd, neuron, series);
        self.write_remainder(simd, neuron, series, grid, curve);
        self.add_singles(simd, grid, curve);
    }

    /// Fills `singles` and `rises`.
    #[inline(always)]
    fn find_singles(&mut self, neuron: &GridNeuron, grid: VectorGrid) {
        self.singles.clear();
        self.rises.clear();
        self.rises.resize(grid.vectors + 1, 0.0);
        for (cdf, share) in self.store.singles(&neuron.sum, &neuron.shares, grid.step) {
            let end = cdf.first + i64::from(cdf.values.len) - grid.first;
            self.rises[end.clamp(0, grid.vectors as i64) as usize] += share;
            self.singles.push((cdf, share));
        }
    }

    /// Writes the remainder, on top of the singles that have already reached 1.
    #[inline(always)]
    fn write_remainder<S: Simd>(
        &self,
        simd: S,
        neuron: &GridNeuron,
        series: GridSeries,
        grid: VectorGrid,
        curve: &mut [[f64; 8]],
    ) {
        let (mass, mean) = neuron.sum.remainder_moments(&neuron.shares);
        let points = series.points as f64;
        let intercept = mass * (0.5 - grid.position(mean) / points);
        let slope = mass / points;
        let window_start = grid.position(neuron.window.0);
        let window_end = grid.position(neuron.window.1);
        let before_window = f64x8::splat(simd, 0.0);
        let after_window = f64x8::splat(simd, mass);

        let period = self.periodic.as_chunks::<4>().0;
        let mut phase = grid.first.rem_euclid(period.len() as i64) as usize;
        let mut complete_singles = 0.0;
        let mut positions = f64x8::from_fn(simd, |lane| lane as f64);
        for (values, rise) in curve.iter_mut().zip(&self.rises) {
            let [a, b, c, d] = period[phase];
            let periodic =
                f64x8::load_array(simd, [a.re, a.im, b.re, b.im, c.re, c.im, d.re, d.im]);
            let remainder = periodic + (positions * slope + intercept);
            let remainder = positions
                .simd_ge(window_end)
                .select(after_window, remainder);
            let remainder = positions
                .simd_gt(window_start)
                .select(remainder, before_window);
            complete_singles += rise;
            *values = (remainder + complete_singles).to_array();
            phase = if phase + 1 == period.len() {
                0
            } else {
                phase + 1
            };
            positions += 8.0;
        }
    }

    /// Adds each single where it has not yet reached 1.
    #[inline(always)]
    fn add_singles<S: Simd>(&self, simd: S, grid: VectorGrid, curve: &mut [[f64; 8]]) {
        for &(cdf, share) in &self.singles {
            let start = ((cdf.first - grid.first).max(0) as usize).min(grid.vectors);
            let skipped = (grid.first - cdf.first).max(0) as usize;
            let stretch = self.store[cdf.values].get(skipped..).unwrap_or_default();
            for (values, below) in curve[start..].iter_mut().zip(stretch) {
                *values = (f64x8::load_array(simd, *values) + below.load(simd) * share).to_array();
            }
        }
    }

    /// Fills `periodic` from the remainder's spectrum. With `w_j = single_j / p_j`, that is
    ///
    /// ```text
    /// Π_j ψ_j^n_j − none − Σ_j single_j φ_j = Π_j ψ_j^n_j − none + Σ_j w_j (1 − p_j) − Σ_j w_j ψ_j
    /// ```
    #[inline(always)]
    fn fill_periodic<S: Simd>(&mut self, simd: S, neuron: &GridNeuron, series: GridSeries) {
        let GridNeuron { sum, shares, .. } = neuron;
        let half = series.points / 2;
        self.periodic.clear();
        self.periodic.resize(half + 1, Complex::ZERO);
        if sum.terms() < 2 {
            return;
        }
        let mut constant = -shares.none;
        self.factors.clear();
        let rows = self.store.harmonics(sum, series, |term, harmonics| {
            let (input, count) = &sum.continuous[term];
            let single_weight = shares.single[term] / input.probability;
            constant += single_weight * (1.0 - input.probability);
            self.factors.push(SeriesFactor {
                harmonics,
                count: *count,
                single_weight,
            });
        });
        let phases = self.store[rows.phases].as_chunks::<2>().0;
        let twiddles = self.store[rows.twiddles].as_chunks::<2>().0;

        for (vector, (phase, twiddle)) in phases.iter().zip(twiddles).enumerate() {
            let spectrum = self.remainder_spectrum(simd, vector, constant);
            // The terms of the CDF's series, conjugated for the inverse transform.
            let mut terms = spectrum.times(ComplexLanes::load(simd, phase));
            terms.im = -terms.im;
            // A real transform is a complex one of half the size, to which term k contributes at
            // k and at half − k.
            let turned = terms.times(ComplexLanes::load(simd, twiddle));
            let direct = ComplexLanes {
                re: terms.re + turned.re,
                im: terms.im + turned.im,
            };
            let mirrored = ComplexLanes {
                re: (terms.re - turned.re).reverse(),
                im: (turned.im - terms.im).reverse(),
            };
            add_lanes(&mut self.periodic[8 * vector..], direct);
            add_lanes(&mut self.periodic[half - 8 * vector - 7..], mirrored);
        }
        self.transforms.invert(&mut self.periodic[..half]);
    }

    /// Eight harmonics of `Π_j ψ_j^n_j + constant − Σ_j w_j ψ_j`.
    #[inline(always)]
    fn remainder_spectrum<S: Simd>(
        &self,
        simd: S,
        vector: usize,
        constant: f64,
    ) -> ComplexLanes<S> {
        if let Some(spectrum) = &self.pooled {
            return ComplexLanes {
                re: f64x8::from_slice(simd, &spectrum.re[8 * vector..][..8]),
                im: f64x8::from_slice(simd, &spectrum.im[8 * vector..][..8]),
            };
        }
        let mut product = ComplexLanes::real(simd, 1.0);
        let mut rest = ComplexLanes::real(simd, constant);
        for factor in &self.factors {
            let pairs = self.store[factor.harmonics].as_chunks().0;
            let harmonics = ComplexLanes::load(simd, &pairs[vector]);
            rest.re -= harmonics.re * factor.single_weight;
            rest.im -= harmonics.im * factor.single_weight;
            // The usual count is 1, which stays out of the loop.
            product = product.times(harmonics);
            for _ in 1..factor.count {
                product = product.times(harmonics);
            }
        }
        ComplexLanes {
            re: product.re + rest.re,
            im: product.im + rest.im,
        }
    }
}

/// Adds eight complex numbers to the first eight of `sums`.
#[inline(always)]
fn add_lanes<S: Simd>(sums: &mut [Complex], terms: ComplexLanes<S>) {
    let (low, high) = terms.re.interleave(terms.im);
    let halves = sums[..8].as_chunks_mut::<4>().0;
    for (sums, terms) in halves.iter_mut().zip([low, high]) {
        for (sum, &[re, im]) in sums.iter_mut().zip(terms.to_array().as_chunks().0) {
            *sum += Complex::new(re, im);
        }
    }
}

//! The CDFs of sums of continuous weights on even grids, without their atoms and their high
//! frequencies.

use fearless_simd::{f64x8, prelude::*};
use num_complex::Complex64 as Complex;

use super::grid::{GridSeries, VectorGrid};
use super::store::{Entry, Store, StoredRow};
use crate::exact::fourier::{ComplexTransforms, Spectrum};
use crate::exact::neuron::{CriticalStimulus, Series, Shares, Tilt, Workspace};
use crate::exact::weight::Interval;
use crate::network::End;

/// The steps on either side of a window in which the filter's ripples die down.
const MARGIN: f64 = 8.0;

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

    /// The window with its margins. Beyond them, the curve is taken to be constant.
    pub fn reach(&self, step: f64) -> Interval {
        with_margins(self.window, step)
    }

    /// The mass and the mean of its law without the atom.
    fn continuous_moments(&self) -> (f64, f64) {
        let CriticalStimulus {
            threshold, mean, ..
        } = self.sum;
        let mass = 1.0 - self.shares.none;
        let shift = if mass > 0.0 {
            (mean - threshold) / mass
        } else {
            0.0
        };
        (mass, threshold + shift)
    }
}

pub(super) fn with_margins((low, high): Interval, step: f64) -> Interval {
    (low - MARGIN * step, high + MARGIN * step)
}

/// The ripples of a curve at a stimulus value beyond which it is taken to be constant.
pub(super) struct CutOff {
    pub at: f64,
    pub size: f64,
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
    /// `ψ = 1 − p + p φ` for each connection.
    factors: Vec<StoredRow>,
    /// The spectrum if the neuron has pools, so that it is no product of stored rows.
    pooled: Option<Spectrum>,
    /// One period of the CDF's periodic part, with two consecutive values in each entry.
    periodic: Vec<Complex>,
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
            has_singles: true,
            window: neuron.window,
            period: series.period,
            len: series.terms(),
            error: 0.0,
        };
        self.pooled = Some(series.spectrum(work, &neuron.sum, &neuron.shares, 0.0));
    }

    /// Fills `curve` with the filtered CDF of the neuron without its atom, which is the sum of a
    /// linear and a periodic part. The period must be no shorter than the neuron's reach.
    ///
    /// Returns the ripples that are cut off at either end of that reach.
    #[inline(always)]
    pub fn sample<S: Simd>(
        &mut self,
        simd: S,
        neuron: &GridNeuron,
        series: GridSeries,
        grid: VectorGrid,
        curve: &mut [[f64; 8]],
    ) -> [CutOff; 2] {
        self.store.clear_if_full();
        self.fill_periodic(simd, neuron, series);

        let (mass, mean) = neuron.continuous_moments();
        let points = series.points as f64;
        let intercept = mass * (0.5 - grid.position(mean) / points);
        let slope = mass / points;
        let (low, high) = neuron.reach(grid.step);
        let start = grid.position(low);
        let end = grid.position(high);

        let period = self.periodic.as_chunks::<4>().0;
        let first_phase = grid.first.rem_euclid(period.len() as i64) as usize;
        let mut phase = first_phase;
        let mut positions = f64x8::from_fn(simd, |lane| lane as f64);
        for values in curve {
            let [a, b, c, d] = period[phase];
            let periodic =
                f64x8::load_array(simd, [a.re, a.im, b.re, b.im, c.re, c.im, d.re, d.im]);
            let cdf = periodic + (positions * slope + intercept);
            let cdf = positions.simd_ge(end).select(f64x8::splat(simd, mass), cdf);
            let cdf = positions
                .simd_gt(start)
                .select(cdf, f64x8::splat(simd, 0.0));
            *values = cdf.to_array();
            phase = if phase + 1 == period.len() {
                0
            } else {
                phase + 1
            };
            positions += 8.0;
        }

        // Of two neighbouring points, only one can be near a zero of the ripples.
        let ripples = |position: f64, limit: f64| {
            let pair = (position / 2.0).floor();
            let index = (pair as i64 + 4 * first_phase as i64).rem_euclid(series.terms() as i64);
            let Complex { re, im } = self.periodic[index as usize];
            let linear = 2.0 * pair * slope + intercept - limit;
            (re + linear).abs() + (im + linear + slope).abs()
        };
        [
            CutOff {
                at: low,
                size: ripples(start, 0.0),
            },
            CutOff {
                at: high,
                size: ripples(end, mass),
            },
        ]
    }

    /// Fills `periodic` from the spectrum.
    #[inline(always)]
    fn fill_periodic<S: Simd>(&mut self, simd: S, neuron: &GridNeuron, series: GridSeries) {
        let half = series.terms();
        self.periodic.clear();
        self.periodic.resize(half + 1, Complex::ZERO);
        if neuron.sum.terms() == 0 {
            return;
        }
        let rows = self.store.harmonics(&neuron.sum, series, &mut self.factors);
        let gains = &self.store[rows.gains];
        let phases = &self.store[rows.phases];
        let twiddles = &self.store[rows.twiddles];

        for (vector, (phase, twiddle)) in phases.iter().zip(twiddles).enumerate() {
            let spectrum = self.spectrum(simd, vector, neuron.shares.none);
            // The terms of the CDF's series, conjugated for the inverse transform.
            let mut terms = spectrum.times(ComplexLanes::load(simd, phase));
            let gain = gains[vector][0].load(simd);
            terms.re *= gain;
            terms.im *= -gain;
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

    /// Eight harmonics of `Π_j ψ_j − atom`.
    #[inline(always)]
    fn spectrum<S: Simd>(&self, simd: S, vector: usize, atom: f64) -> ComplexLanes<S> {
        if let Some(spectrum) = &self.pooled {
            return ComplexLanes {
                re: f64x8::from_slice(simd, &spectrum.re[8 * vector..][..8]),
                im: f64x8::from_slice(simd, &spectrum.im[8 * vector..][..8]),
            };
        }
        let mut product = ComplexLanes::load(simd, self.store.entry(self.factors[0], vector));
        for &factor in &self.factors[1..] {
            product = product.times(ComplexLanes::load(simd, self.store.entry(factor, vector)));
        }
        product.re -= atom;
        product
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

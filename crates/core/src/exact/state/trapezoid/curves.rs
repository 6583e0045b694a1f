//! The CDFs of sums of continuous weights on even grids, without their atoms and their high
//! frequencies.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use num_complex::Complex64 as Complex;

use super::grid::{GridSeries, VectorGrid, widened};
use super::periodic::PeriodicPart;
use crate::base::control::Control;
use crate::exact::fourier::Spectrum;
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
    /// The probability that no weight is present.
    pub atom: f64,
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

    /// Only the atom is kept in closed form here, so the singles belong to the remainder.
    fn shares(&self) -> Shares {
        Shares {
            none: self.atom,
            single: Vec::new(),
        }
    }
}

pub(super) fn with_margins(window: Interval, step: f64) -> Interval {
    widened(window, MARGIN * step)
}

/// The ripples of a curve at a stimulus value beyond which it is taken to be constant.
pub(super) struct CutOff {
    pub at: f64,
    pub size: f64,
}

/// Cached rows, and buffers that serve one neuron after another.
#[derive(Default)]
pub(super) struct Curves {
    periodic: PeriodicPart,
    /// The spectrum if the neuron has pools, so that it is no product of stored rows.
    pooled: Option<Spectrum>,
}

impl Curves {
    /// To be called before [`Self::sample`].
    #[inline(always)]
    pub(crate) fn prepare_pools(
        &mut self,
        work: &mut Workspace,
        neuron: &GridNeuron,
        series: GridSeries,
    ) {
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
        self.pooled = Some(series.spectrum(work, &neuron.sum, &neuron.shares(), 0.0));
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
        control: &Control,
    ) -> [CutOff; 2] {
        let pairs = self.periodic.compute(
            simd,
            &neuron.sum,
            neuron.atom,
            self.pooled.as_ref(),
            series,
            control,
        );

        let (mass, mean) = neuron.sum.remainder_moments(&neuron.shares());
        let points = series.points as f64;
        let intercept = mass * (0.5 - grid.position(mean) / points);
        let slope = mass / points;
        let (low, high) = neuron.reach(grid.step);
        let start = grid.position(low);
        let end = grid.position(high);

        let period = pairs.as_chunks::<4>().0;
        let first_phase = grid.first.rem_euclid(period.len() as i64) as usize;
        let mut phase = first_phase;
        let mut positions = f64x8::from_fn(simd, |lane| lane as f64);
        for values in curve.iter_mut() {
            let [a, b, c, d] = period[phase];
            let periodic =
                f64x8::load_array(simd, [a.re, a.im, b.re, b.im, c.re, c.im, d.re, d.im]);
            *values = (periodic + (positions * slope + intercept)).to_array();
            phase = if phase + 1 == period.len() {
                0
            } else {
                phase + 1
            };
            positions += 8.0;
        }
        let values = curve.as_flattened_mut();
        let len = values.len();
        let first_from = |position: f64| (position.ceil() as usize).min(len);
        values[..first_from(start)].fill(0.0);
        values[first_from(end)..].fill(mass);

        // Of two neighbouring points, only one can be near a zero of the ripples.
        let ripples = |position: f64, limit: f64| {
            let pair = (position / 2.0).floor();
            let index = (pair as i64 + 4 * first_phase as i64).rem_euclid(series.terms() as i64);
            let Complex { re, im } = pairs[index as usize];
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
}

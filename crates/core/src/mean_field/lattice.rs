//! Evenly spaced points that hold a neuron's input at any rates, and functions of it as spectra.
//!
//! A spectrum has the harmonics up to the middle one, since the others mirror them. One more entry
//! stands for an infinite frequency, at which a characteristic function is the probability of no
//! input at all. That keeps no input apart from a tiny one.

use std::sync::Arc;

use num_complex::Complex64 as Complex;
use rustfft::{Fft, FftPlanner};

use super::mixture::{Normal, NormalMixture};
use super::sources::Sources;
use crate::exact::fourier::Spectrum;
use crate::network::ConnectionId;

/// The points are as many as the first of these that resolves the weights.
const LENGTHS: [usize; 3] = [256, 512, 1024];
/// They do if rounding them adds no more than this share to the input's variance.
const MAX_ADDED_VARIANCE: f64 = 0.03;
/// The points reach so many standard deviations beyond the extreme means. A weight is cut to half
/// of that, so that a sum of two rare ones does not wrap around.
const REACH: f64 = 7.0;
/// A weight is on a point if it is within so many steps of it.
const ROUNDING: f64 = 1e-9;

/// The multiples of a step. The one with the number n has the place `n mod len`.
pub(super) struct Lattice {
    step: f64,
    /// The number of the lowest point.
    first: i64,
    len: usize,
    fit: Fit,
    extent: Extent,
    transform: Arc<dyn Fft<f64>>,
}

/// Which weights lie on the points.
#[derive(Clone, Copy, PartialEq)]
enum Fit {
    All,
    Some,
    None,
}

/// Where an input can lie at any rates, and what it is like at the rate ½.
struct Extent {
    /// Below 0 and above it: the extreme mean, and how far the input can reach beyond that.
    means: [f64; 2],
    reaches: [f64; 2],
    typical: Normal,
    /// The mean number of its terms.
    terms: f64,
}

impl Lattice {
    /// `None` if the inputs are too many to be resolved, or never vary.
    pub fn for_input<'l>(
        sources: &[Sources],
        law: impl Fn(ConnectionId) -> &'l NormalMixture,
    ) -> Option<Self> {
        let [.., most] = LENGTHS;
        let terms: f64 = sources.iter().map(|kind| kind.terms(0.5)).sum();
        if terms > most as f64 / 2.0 {
            return None;
        }
        let extent = Extent::of(sources, terms, &law);
        if extent.typical.variance == 0.0 {
            return None;
        }
        let [below, above] = [0, 1].map(|side| extent.means[side] + extent.reaches[side]);
        let finest = |len: usize| (below + above) / (len - 3) as f64;

        let laws = sources
            .iter()
            .flat_map(Sources::sent)
            .map(|signal| law(signal.id));
        let parts = Vec::from_iter(laws.clone().flat_map(NormalMixture::parts));
        // The sums of discrete weights, and the tiny ones of a wide law, need all points.
        let is_fine = laws.clone().any(NormalMixture::is_wide)
            || parts.iter().any(|part| part.variance == 0.0);
        let (step, fit) = match step_for(&parts, finest(most)) {
            exact @ (_, Fit::All) => exact,
            _ => {
                let lengths = LENGTHS.into_iter().filter(|&len| len == most || !is_fine);
                let mut steps = lengths.map(|len| step_for(&parts, finest(len)));
                steps.find(|&(step, _)| extent.is_resolved_by(step))?
            }
        };
        let first = -(below / step).ceil() as i64;
        let needed = (above / step).ceil() as i64 - first + 1;
        let len = (needed as usize).next_power_of_two().max(16);
        Some(Self {
            step,
            first,
            len,
            fit,
            extent,
            transform: FftPlanner::new().plan_fft_inverse(len),
        })
    }

    /// The length of a spectrum, which is padded to whole vectors.
    pub fn harmonics(&self) -> usize {
        self.len / 2 + 8
    }

    /// The characteristic function, minus 1, of a weight that is present with some probability. Each
    /// value is shared between its two neighbours so that its mean stays.
    pub fn spectrum(&self, presence: f64, law: &NormalMixture) -> Spectrum {
        let [lowest, highest] = self.extent.reaches.map(|reach| reach / 2.0);
        let mut masses = vec![0.0; self.len];
        masses[0] = -presence;
        for (mass, weight) in law.atoms() {
            let steps = weight.clamp(-lowest, highest) / self.step;
            let below = (steps + ROUNDING).floor();
            let upper_share = Some(steps - below).filter(|&share| share > ROUNDING);
            let upper = presence * mass * upper_share.unwrap_or(0.0);
            masses[self.place(below as i64)] += presence * mass - upper;
            masses[self.place(below as i64 + 1)] += upper;
        }
        self.spectrum_of(&masses, -presence)
    }

    /// The factors whose real product with an input's characteristic function φ is the mean of f.
    /// By Parseval's theorem, `Σ_x p(x) f(x) = Σ_k φ_k conj(f̂_k) / len`.
    pub fn factors_of_mean(&self, f: impl Fn(Normal) -> f64) -> Spectrum {
        // Unless ties must be kept, a point stands for the half steps around it.
        let variance = match self.fit {
            Fit::None => self.step * self.step / 12.0,
            _ => 0.0,
        };
        let mut values = vec![0.0; self.len];
        for (place, mean) in self.points() {
            values[place] = f(Normal { mean, variance });
        }
        let mut factors = self.spectrum_of(&values, f(Normal::default()) - values[0]);
        for k in 0..=self.len / 2 {
            factors.re[k] *= self.weight(k);
            factors.im[k] *= -self.weight(k);
        }
        factors
    }

    /// The largest gap between the CDF of the input at the rate ½, and that of a normal law.
    pub fn distance_from_normal(&self, input: &Spectrum) -> f64 {
        let mut masses = vec![Complex::ZERO; self.len];
        for (k, mass) in masses[..=self.len / 2].iter_mut().enumerate() {
            *mass = self.weight(k) * input.at(k).conj();
        }
        self.transform.process(&mut masses);

        let offset = if self.fit == Fit::All {
            0.0
        } else {
            self.step / 2.0
        };
        let mut above = 1.0;
        let mut distance = 0.0_f64;
        for (place, x) in self.points() {
            above -= masses[place].re;
            let beyond = self.extent.typical.plus(Normal::constant(-x - offset));
            distance = distance.max((above - beyond.p_positive()).abs());
        }
        distance
    }

    fn place(&self, number: i64) -> usize {
        number.rem_euclid(self.len as i64) as usize
    }

    /// The place and the value of each, from the lowest up.
    fn points(&self) -> impl Iterator<Item = (usize, f64)> {
        let numbers = self.first..self.first + self.len as i64;
        numbers.map(|number| (self.place(number), number as f64 * self.step))
    }

    /// What harmonic k counts in an inverse transform, with its mirror image.
    fn weight(&self, k: usize) -> f64 {
        let copies = if k == 0 || k == self.len / 2 {
            1.0
        } else {
            2.0
        };
        copies / self.len as f64
    }

    /// `Σ_n value_n exp(2πikn / len)` for each harmonic k, and then the entry `at_infinity`.
    fn spectrum_of(&self, values: &[f64], at_infinity: f64) -> Spectrum {
        let mut all = Vec::from_iter(values.iter().map(Complex::from));
        self.transform.process(&mut all);
        all.truncate(self.len / 2 + 1);
        all.push(at_infinity.into());
        all.resize(self.harmonics(), Complex::ZERO);
        let (re, im) = all.iter().map(|value| (value.re, value.im)).unzip();
        Spectrum { re, im }
    }
}

impl Extent {
    fn of<'l>(
        sources: &[Sources],
        terms: f64,
        law: impl Fn(ConnectionId) -> &'l NormalMixture,
    ) -> Self {
        let mut means = [0.0; 2];
        let mut variances = [0.0; 2];
        for kind in sources {
            for (side, sign) in [-1.0, 1.0].into_iter().enumerate() {
                let (mut mean, mut variance) = (0.0_f64, 0.0_f64);
                for signal in kind.sent() {
                    let number = kind.count * signal.presence;
                    let square = law(signal.id).mean_square_towards(sign);
                    mean = mean.max(sign * number * signal.if_present.mean);
                    // A rare input still needs the room of one.
                    variance = variance.max(number.max(1.0) * square);
                }
                means[side] += mean;
                variances[side] += variance;
            }
        }
        let sums = sources.iter().map(|kind| kind.sum(0.5));
        Self {
            means,
            reaches: variances.map(|variance| REACH * f64::sqrt(variance)),
            typical: sums.fold(Normal::default(), Normal::plus),
            terms,
        }
    }

    /// Rounding a weight to its two neighbours adds about a sixth of the squared step.
    fn is_resolved_by(&self, step: f64) -> bool {
        self.terms * step * step / 6.0 <= MAX_ADDED_VARIANCE * self.typical.variance
    }
}

/// A step of at least `finest` that divides as many constant weights as it can, so that their ties
/// stay ties. If it divides all weights, it need not be fine.
fn step_for(weights: &[Normal], finest: f64) -> (f64, Fit) {
    let mut unit = 0.0;
    let mut divides_all = true;
    for weight in weights {
        let common = common_divisor(unit, weight.mean.abs(), ROUNDING * finest);
        if weight.variance == 0.0 && (common >= finest || weight.mean == 0.0) {
            unit = common;
        } else {
            divides_all = false;
        }
    }
    match unit {
        0.0 => (finest, Fit::None),
        _ if divides_all => (unit, Fit::All),
        _ => (unit / (unit / finest).floor(), Fit::Some),
    }
}

/// Euclid's algorithm, for which a remainder of `negligible` size is 0.
fn common_divisor(mut a: f64, mut b: f64, negligible: f64) -> f64 {
    while b > negligible {
        (a, b) = (b, (a - (a / b).round() * b).abs());
    }
    a
}

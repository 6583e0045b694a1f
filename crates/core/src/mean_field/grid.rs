//! The law of a neuron's input where that is far from normal, as with few inputs or skewed weights.
//!
//! The weights are put on an even grid. With `φ₀` and `φ₁` for the characteristic function of what a
//! silent and an active source send, and n such sources at the rate m, that of the input is
//!
//! ```text
//! φ = Π_sources (φ₀ + m (φ₁ − φ₀))ⁿ
//! ```
//!
//! That is exact if all weights are multiples of one step, and it is smooth in the rates.

use num_complex::Complex64 as Complex;

use super::mixture::{Normal, NormalMixture};
use super::sources::{Signal, Sources};
use crate::exact::fourier::{ComplexTransforms, Spectrum};
use crate::network::ConnectionId;

/// An input counts as normal if its CDF is everywhere this near the normal one, at the rate ½.
const MAX_DISTANCE: f64 = 0.015;
const MAX_POINTS: usize = 1024;
/// Weights whose sizes span decades get so many times more.
const FINER_IF_WIDE: f64 = 8.0;
/// With more kinds of source, a grid would make the search too slow.
const MAX_KINDS: usize = 8;
/// The grid reaches so many standard deviations beyond the extreme means. A weight is cut to half
/// of that, so that a sum of two rare ones does not wrap around.
const REACH: f64 = 8.0;
/// A grid is too coarse if rounding the weights adds a larger share than this to the variance.
const MAX_ADDED_VARIANCE: f64 = 0.05;
/// A weight is on a point if it is within so many steps of it.
const ROUNDING: f64 = 1e-9;

pub(super) struct Grid {
    points: Points,
    kinds: Vec<Kind>,
}

/// The multiples of a step. The one with the number n has the place `n mod len`.
#[derive(Clone, Copy)]
struct Points {
    step: f64,
    /// The number of the lowest.
    first: i64,
    len: usize,
}

/// Some alike sources.
struct Kind {
    from: usize,
    count: u32,
    /// `φ₀ − 1`, and `φ₁ − φ₀`. Without the 1, a rare input keeps its digits in a high power.
    silent: Spectrum,
    gap: Spectrum,
}

/// The probability of firing at each point, as the factors by which φ gives its mean.
pub(super) struct Firing(Spectrum);

impl Grid {
    /// `None` if the normal law serves, or no grid would.
    pub fn if_needed<'l>(
        sources: &[Sources],
        law: impl Fn(ConnectionId) -> &'l NormalMixture,
    ) -> Option<Self> {
        if sources.len() > MAX_KINDS {
            return None;
        }
        let extent = Extent::of(sources);
        let finest = (extent.high - extent.low) / (MAX_POINTS - 2) as f64;
        // Rounding a weight to its two neighbours adds about a sixth of the squared step.
        let added_variance = extent.terms * finest * finest / 6.0;
        let is_fine = added_variance < MAX_ADDED_VARIANCE * extent.typical.variance;
        if !is_fine && extent.terms > MAX_POINTS as f64 {
            return None;
        }

        let signals = sources.iter().flat_map(|kind| kind.signals);
        let sent = signals.filter(|signal| signal.presence > 0.0);
        let is_wide = sent.clone().any(|signal| law(signal.id).is_wide());
        let finest = if is_wide {
            finest / FINER_IF_WIDE
        } else {
            finest
        };
        let parts = sent.flat_map(|signal| law(signal.id).parts());
        let (step, is_exact) = step_for(&Vec::from_iter(parts.map(|&(_, part)| part)), finest);
        if !(is_fine || is_exact) || extent.typical.variance == 0.0 {
            return None;
        }
        let first = (extent.low / step).floor() as i64;
        let needed = (extent.high / step).ceil() as i64 - first;
        let points = Points {
            step,
            first,
            len: (needed as usize).next_power_of_two().max(16),
        };
        let kind = |sources: &Sources| {
            let of_signal =
                |signal: Signal| points.spectrum(signal, law(signal.id), extent.largest);
            let [silent, mut gap] = sources.signals.map(of_signal);
            gap.add(-1.0, &silent);
            Kind {
                from: sources.from,
                count: sources.count as u32,
                silent,
                gap,
            }
        };
        let kinds = sources.iter().map(kind).collect();
        let grid = Self { points, kinds };
        // A rounded point stands for the half steps around it.
        let offset = if is_exact { 0.0 } else { step / 2.0 };
        (grid.distance_from(extent.typical, offset) > MAX_DISTANCE).then_some(grid)
    }

    /// Roughly the nanoseconds of a mean and its slopes.
    pub fn cost(&self) -> f64 {
        (15 * self.points.len * self.kinds.len()) as f64
    }

    /// Prepares the mean of a probability that depends on the input. By Parseval's theorem,
    /// `Σ_x p(x) f(x) = Σ_k φ_k conj(f̂_k) / len`, and the upper half of that sum mirrors the lower.
    pub fn firing(&self, at_input: impl Fn(f64) -> f64) -> Firing {
        let points = self.points;
        let mut values = vec![0.0; points.len];
        for (place, input) in points.in_order() {
            values[place] = at_input(input);
        }
        let mut factors = transform(&values);
        for k in 0..factors.len() {
            factors.re[k] *= points.weight(k);
            factors.im[k] *= -points.weight(k);
        }
        Firing(factors)
    }

    /// The probability of firing at these rates.
    pub fn mean_of(&self, firing: &Firing, rates: &[f64]) -> f64 {
        let input = self.input_without(0, |from| rates[from]);
        input.real_product(&firing.0)
    }

    /// Its derivative by the rate of each kind of source, with the population of that.
    pub fn slopes_of(&self, firing: &Firing, rates: &[f64]) -> Vec<(usize, f64)> {
        let mut shared = self.input_without(1, |from| rates[from]);
        shared.multiply(&firing.0);
        let singles = Vec::from_iter(self.kinds.iter().map(|kind| kind.at(rates[kind.from])));
        let slope = |(index, kind): (usize, &Kind)| {
            let mut product = shared.clone();
            for other in singles[..index].iter().chain(&singles[index + 1..]) {
                product.multiply_by_power(1.0, 1.0, other, 1);
            }
            (
                kind.from,
                f64::from(kind.count) * product.real_product(&kind.gap),
            )
        };
        self.kinds.iter().enumerate().map(slope).collect()
    }

    /// φ, with so many sources of each kind left out.
    fn input_without(&self, left_out: u32, rate: impl Fn(usize) -> f64) -> Spectrum {
        let mut input = Spectrum::constant(0.0, spectrum_len(self.points.len));
        for kind in &self.kinds {
            let mut power = kind.at(rate(kind.from));
            let mut exponent = kind.count - left_out;
            while exponent > 0 {
                if exponent % 2 == 1 {
                    compound(&mut input, &power);
                }
                let factor = power.clone();
                compound(&mut power, &factor);
                exponent /= 2;
            }
        }
        input.re.iter_mut().for_each(|re| *re += 1.0);
        input
    }

    /// The largest gap between the input's CDF at the rate ½, and a normal one `offset` further on.
    fn distance_from(&self, normal: Normal, offset: f64) -> f64 {
        let points = self.points;
        let input = self.input_without(0, |_| 0.5);
        let mut masses = vec![Complex::ZERO; points.len];
        for (k, mass) in masses.iter_mut().enumerate().take(input.len()) {
            *mass = points.weight(k) * input.at(k).conj();
        }
        ComplexTransforms::default().invert(&mut masses);

        let mut above = 1.0;
        let mut distance = 0.0_f64;
        for (place, x) in points.in_order() {
            above -= masses[place].re;
            let normal_above = normal.plus(Normal::constant(-x - offset)).p_positive();
            distance = distance.max((above - normal_above).abs());
        }
        distance
    }
}

impl Kind {
    /// The characteristic function of what one of them sends, minus 1.
    fn at(&self, rate: f64) -> Spectrum {
        let mut single = self.silent.clone();
        single.add(rate, &self.gap);
        single
    }
}

impl Points {
    fn place(self, number: i64) -> usize {
        number.rem_euclid(self.len as i64) as usize
    }

    /// The place and the value of each, from the lowest up.
    fn in_order(self) -> impl Iterator<Item = (usize, f64)> {
        let numbers = self.first..self.first + self.len as i64;
        numbers.map(move |number| (self.place(number), number as f64 * self.step))
    }

    /// What harmonic k counts in an inverse transform of real values, with its mirror image.
    fn weight(self, k: usize) -> f64 {
        let copies = match k {
            _ if k > self.len / 2 => 0.0,
            _ if k == 0 || k == self.len / 2 => 1.0,
            _ => 2.0,
        };
        copies / self.len as f64
    }

    /// The characteristic function of a signal, minus 1. Each weight is cut to the `largest` size, and
    /// shared between its two neighbours so that its mean stays.
    fn spectrum(self, signal: Signal, law: &NormalMixture, largest: f64) -> Spectrum {
        let mut masses = vec![0.0; self.len];
        masses[0] = -signal.presence;
        for (mass, weight) in law.atoms() {
            let steps = weight.clamp(-largest, largest) / self.step;
            let below = (steps + ROUNDING).floor();
            let upper_share = Some(steps - below).filter(|&share| share > ROUNDING);
            let upper = signal.presence * mass * upper_share.unwrap_or(0.0);
            masses[self.place(below as i64)] += signal.presence * mass - upper;
            masses[self.place(below as i64 + 1)] += upper;
        }
        transform(&masses)
    }
}

/// Where an input can lie at any rates, and what it is like at the rate ½.
struct Extent {
    low: f64,
    high: f64,
    /// The size to which weights are cut.
    largest: f64,
    typical: Normal,
    /// The mean number of its terms.
    terms: f64,
}

impl Extent {
    fn of(sources: &[Sources]) -> Self {
        let [mut low, mut high, mut variance, mut terms] = [0.0; 4];
        let mut typical = Normal::default();
        for kind in sources {
            let sent = kind.signals.iter().filter(|signal| signal.presence > 0.0);
            let number = |signal: &Signal| kind.count * signal.presence;
            let means = sent
                .clone()
                .map(|signal| number(signal) * signal.if_present.mean);
            low += means.clone().fold(0.0, f64::min);
            high += means.fold(0.0, f64::max);
            // A rare input still needs the room of one.
            let squares =
                sent.map(|signal| number(signal).max(1.0) * signal.if_present.mean_square());
            variance += squares.fold(0.0, f64::max);
            terms += kind.count * kind.chances(0.5).iter().sum::<f64>();
            typical = typical.plus(kind.sum(0.5));
        }
        let reach = REACH * variance.sqrt();
        Self {
            low: low - reach,
            high: high + reach,
            largest: reach / 2.0,
            typical,
            terms,
        }
    }
}

/// A step of at least `finest` that divides as many constant weights as it can, so that their ties
/// stay ties. Also whether it divides all weights, in which case it need not be fine.
fn step_for(weights: &[Normal], finest: f64) -> (f64, bool) {
    let mut unit = 0.0;
    let mut is_exact = true;
    for weight in weights {
        let common = common_divisor(unit, weight.mean.abs(), ROUNDING * finest);
        if weight.variance == 0.0 && (common >= finest || weight.mean == 0.0) {
            unit = common;
        } else {
            is_exact = false;
        }
    }
    match unit {
        0.0 => (finest, false),
        _ if is_exact => (unit, true),
        _ => (unit / (unit / finest).floor(), false),
    }
}

/// Euclid's algorithm, for which a remainder of `negligible` size is 0.
fn common_divisor(mut a: f64, mut b: f64, negligible: f64) -> f64 {
    while b > negligible {
        (a, b) = (b, (a - (a / b).round() * b).abs());
    }
    a
}

/// Multiplies functions that are held without their 1: `(1 + a)(1 + b) − 1 = a + b + a b`.
fn compound(a: &mut Spectrum, b: &Spectrum) {
    a.multiply_by_power(1.0, 1.0, b, 1);
    a.add(1.0, b);
}

/// The harmonics up to the middle one, padded to whole vectors.
fn spectrum_len(points: usize) -> usize {
    points / 2 + 8
}

/// `Σ_n value_n exp(2πikn / len)` for those harmonics k.
fn transform(values: &[f64]) -> Spectrum {
    let mut all = Vec::from_iter(values.iter().map(Complex::from));
    ComplexTransforms::default().invert(&mut all);
    let kept = all[..spectrum_len(values.len())].iter();
    let (re, im) = kept.map(|value| (value.re, value.im)).unzip();
    Spectrum { re, im }
}

//! A continuous weight: its tails, its characteristic function, and where it is not smooth.

use std::f64::consts::{LN_2, SQRT_2, TAU};

use num_complex::Complex64 as Complex;

use super::family::{Corner, Family};
use super::polynomial::{LOGNORMAL_NEGLECTED, PiecewisePolynomial, lognormal_origin};
use super::special;
use super::support::Interval;
use crate::base::math::{bisect, ln_normal_above};
use crate::base::simd::vectorized;
use crate::exact::fourier::{BATCH, Batch, Phasors, Sequence, at_harmonics};
use crate::network::Weight;

/// Below this, a tail is about to underflow, and its logarithm comes from an asymptotic formula.
const MIN_PLAIN_TAIL: f64 = 1e-300;
/// An argument that is off by fewer standard deviations moves a tail less than its formula's error.
const NEGLIGIBLE_ROUNDING: f64 = 1e-11;
/// From this σ on, a lognormal's characteristic function turns slowly enough to be interpolated.
const MIN_INTERPOLATED_SIGMA: f64 = 0.25;
/// A weight that is at most this many radians wide at some frequency is a single feature there.
const NARROW_RADIANS: f64 = 64.0;
/// A gamma law of a smaller shape, or a lognormal one of a larger σ, is so skewed that its finest
/// detail lies near 0 and not near its mean. Both have a standard deviation of a fifth of the mean.
const SKEWED_GAMMA_SHAPE: f64 = 25.0;
const SKEWED_SIGMA: f64 = 0.2;

/// The law of `X = shift + scale × Z`, where `Z` is the standard member of a family.
#[derive(Debug)]
pub struct ContinuousWeight {
    family: Family,
    shift: f64,
    scale: f64,
    pub mean: f64,
    sd: f64,
    pub support: Interval,
    /// The interval outside which the mass is below rounding.
    pub effective_support: Interval,
}

/// A point at which a density has detail that is finer than some frequency resolves.
#[derive(Debug, Clone, Copy)]
pub struct Feature {
    pub center: f64,
    kind: FeatureKind,
}

#[derive(Debug, Clone, Copy)]
enum FeatureKind {
    /// The density's only feature.
    Whole,
    /// The edge of a semicircle at `Z` = ±1.
    Edge(f64),
    /// A corner of a piecewise linear density, with the changes of its height and of its slope.
    Corner { jump: f64, bend: f64 },
}

impl ContinuousWeight {
    /// The law of minus the weight, which is what a connection adds to a critical stimulus.
    /// `None` for a discrete weight.
    pub fn negated(weight: &Weight) -> Option<Self> {
        let (family, shift, scale) = standard_form(weight)?;
        let (low, high) = weight.support();
        let (first, last) = family.effective_support();
        let first = -shift - scale * first;
        let last = -shift - scale * last;
        Some(Self {
            family,
            shift: -shift,
            scale: -scale,
            mean: -weight.mean(),
            sd: weight.variance().sqrt(),
            support: (-high, -low),
            effective_support: (first.min(last), first.max(last)),
        })
    }

    /// The width of the effective support.
    pub fn width(&self) -> f64 {
        let (low, high) = self.effective_support;
        high - low
    }

    pub fn may_have_several_peaks(&self) -> bool {
        matches!(&self.family, Family::Linear { corners, .. } if corners.len() > 2)
    }

    /// The shortest period with which the density could repeat a pattern four times, each with two
    /// corners. It is infinite for all laws but tables.
    pub fn finest_pattern(&self) -> f64 {
        const REPEATS: usize = 4;
        let Family::Linear { corners, .. } = &self.family else {
            return f64::INFINITY;
        };
        let runs = corners.windows(2 * REPEATS + 1);
        let lengths = runs.map(|run| run[2 * REPEATS].at - run[0].at);
        lengths.fold(f64::INFINITY, f64::min) * self.scale.abs() / REPEATS as f64
    }

    fn standardized(&self, x: f64) -> f64 {
        (x - self.shift) / self.scale
    }

    /// `P(X ≤ x)`, with a small relative error even far out.
    pub fn below(&self, x: f64) -> f64 {
        self.family.tail(self.standardized(x), self.scale < 0.0)
    }

    /// `P(X > x)`, with a small relative error even far out.
    pub fn above(&self, x: f64) -> f64 {
        self.family.tail(self.standardized(x), self.scale > 0.0)
    }

    /// The logarithm of either tail to within 1e-5. Where the tail underflows, that takes a formula
    /// which not every family has.
    pub fn ln_tail(&self, x: f64, upper: bool) -> Option<f64> {
        let z = self.standardized(x);
        let upper_in_z = upper == (self.scale > 0.0);
        let tail = self.family.tail(z, upper_in_z);
        if tail > MIN_PLAIN_TAIL {
            return Some(tail.ln());
        }
        let sign = if upper_in_z { 1.0 } else { -1.0 };
        match self.family {
            Family::Normal => Some(ln_normal_above(sign * z)),
            Family::Laplace => Some(-z.abs() - LN_2),
            Family::Gamma { .. } | Family::Lognormal { .. } if z <= 0.0 => Some(f64::NEG_INFINITY),
            Family::Gamma { shape } => Some(special::ln_far_gamma_tail(shape, z)),
            Family::Lognormal { sigma, .. } => Some(ln_normal_above(sign * z.ln() / sigma)),
            _ => None,
        }
    }

    /// The error that rounding causes in the logarithm of the smaller tail at `x`, which comes from
    /// numbers of this magnitude.
    ///
    /// That logarithm has a slope of about `(1 + z) / sd` at z standard deviations, and of at most
    /// `2 / d` at the distance d from the edge of a bounded law. In an exponential tail it is less,
    /// since no logarithm grows faster than the square of the distance from the mean.
    pub fn tail_rounding(&self, x: f64, magnitude: f64, ln_tail: impl FnOnce() -> f64) -> f64 {
        let rounding = 2.0 * f64::EPSILON * (magnitude + self.mean.abs());
        let (low, high) = self.support;
        if (high - low).is_finite() {
            let to_edge = (x - low).min(high - x).max(rounding);
            return 2.0 * rounding / to_edge;
        }
        if rounding < NEGLIGIBLE_ROUNDING * self.sd {
            return 0.0;
        }
        let z_squared = (-2.0 * ln_tail()).max(0.0);
        let slope = (z_squared.sqrt() / self.sd).min(z_squared / (x - self.mean).abs());
        rounding * (self.sd.recip() + slope)
    }

    /// `ln E exp(rate × X)`, which is infinite where the tail is too heavy.
    pub fn cumulant(&self, rate: f64) -> f64 {
        rate * self.shift + self.family.cumulant(rate * self.scale)
    }

    /// The tilted characteristic function of `X − origin`:
    /// `t ↦ E exp(rate × X + it (X − origin)) / E exp(rate × X)`.
    pub fn characteristic(&self, rate: f64, origin: f64) -> impl Fn(f64) -> Complex {
        let ln_norm = self.family.cumulant(rate * self.scale);
        move |t| {
            let (exponent, factor) = self.family.transform(Complex::new(rate, t) * self.scale);
            let phase = t * (self.shift - origin);
            factor * (exponent + Complex::new(-ln_norm, phase)).exp()
        }
    }

    /// [`Self::characteristic`] at the harmonics of `period`.
    pub fn harmonics(&self, rate: f64, period: f64) -> impl Sequence {
        // Measuring from a multiple of the period near the shift changes no harmonic, and keeps the
        // digits of the phases.
        let origin = self.shift - self.shift % period;
        let characteristic = self.characteristic(rate, origin);
        let fundamental = TAU / period;
        let standard_fundamental = fundamental * self.scale.abs();
        let shift_phasors = Phasors::new(fundamental * (self.shift - origin));
        let scale_phasors = Phasors::new(standard_fundamental);
        let is_untilted = rate == 0.0;
        let by_pieces = self.tilted_lognormal_harmonics(rate, fundamental);
        move |first| {
            if let Some(harmonics) = &by_pieces {
                return harmonics(first);
            }
            if is_untilted && matches!(self.family, Family::Semicircle) {
                return semicircle_harmonics(
                    first,
                    standard_fundamental,
                    &shift_phasors,
                    &scale_phasors,
                );
            }
            if is_untilted
                && first > 0
                && let Some(batch) = self.interpolated(fundamental, first)
            {
                return batch;
            }
            let mut batch = shift_phasors.batch(first);
            let phasors = scale_phasors.batch(first);
            for (n, k) in (first..first + BATCH).enumerate() {
                let x = standard_fundamental * k as f64;
                let elementary = if is_untilted && k > 0 {
                    self.elementary_harmonic(x, batch.at(n), phasors.at(n))
                } else {
                    None
                };
                let value = elementary.unwrap_or_else(|| characteristic(TAU * k as f64 / period));
                batch.set(n, value);
            }
            batch
        }
    }

    /// The harmonics of a tilted lognormal law that is measured from 0, and `None` for all others.
    fn tilted_lognormal_harmonics(&self, rate: f64, fundamental: f64) -> Option<impl Sequence> {
        let Family::Lognormal { sigma, density, .. } = &self.family else {
            return None;
        };
        if rate == 0.0 || self.shift != 0.0 || lognormal_origin(*sigma) != 0.0 {
            return None;
        }
        let rate = rate * self.scale;
        let density = density.get_or_init(|| PiecewisePolynomial::lognormal(*sigma));
        Some(density.harmonics(rate, fundamental * self.scale, self.family.cumulant(rate)))
    }

    /// A harmonic without a tilt, where it has a cheap formula. `x` is its frequency times
    /// `|scale|`, `phasor` is `exp(ix)`, and `phase` is the factor that the shift contributes.
    fn elementary_harmonic(&self, x: f64, phase: Complex, phasor: Complex) -> Option<Complex> {
        match &self.family {
            Family::Normal => Some(phase * (-x * x / 2.0).exp()),
            Family::Laplace => Some(phase / (1.0 + x * x)),
            // Exponential: 1 / (1 − ix).
            Family::Gamma { shape: 1.0 } => {
                Some(phase * Complex::new(1.0, x.copysign(self.scale)) / (1.0 + x * x))
            }
            // Uniform: (exp(ix) − 1) / ix, which cancels for small x.
            Family::Linear { corners, .. } if x >= 1.0 && is_uniform(corners) => {
                let im = (1.0 - phasor.re) * self.scale.signum();
                Some(phase * Complex::new(phasor.im, im) / x)
            }
            _ => None,
        }
    }

    /// A batch of untilted harmonics from the interpolant, if this is a wide lognormal law.
    fn interpolated(&self, fundamental: f64, first: usize) -> Option<Batch> {
        let Family::Lognormal {
            sigma,
            characteristic,
            ..
        } = &self.family
        else {
            return None;
        };
        if *sigma < MIN_INTERPOLATED_SIGMA {
            return None;
        }
        let direct = |t| {
            let (_, factor) = self.family.transform(Complex::new(0.0, t));
            factor
        };
        let frequencies = multiples(fundamental * self.scale.abs(), first);
        let Batch { re, im } = characteristic.batch(frequencies, direct);
        let im = im.map(|im| im * self.scale.signum());
        Some(Batch { re, im })
    }

    /// A bound on the modulus of the tilted characteristic function that does not rise again at
    /// higher frequencies, as the modulus itself does for a density with several peaks.
    pub fn modulus(&self, rate: f64) -> impl Fn(f64) -> f64 {
        let ln_norm = self.family.cumulant(rate * self.scale);
        move |t| {
            let w = Complex::new(rate, t) * self.scale;
            let (exponent, size) = match &self.family {
                Family::Linear { density, .. } => density.modulus_by_peaks(w),
                family => {
                    let (exponent, factor) = family.transform(w);
                    (exponent.re, factor.norm_sqr().sqrt())
                }
            };
            (size * (exponent - ln_norm).exp()).min(1.0)
        }
    }

    /// The mass that transforms leave out.
    pub fn neglected_mass(&self) -> f64 {
        match self.family {
            Family::Lognormal { .. } => LOGNORMAL_NEGLECTED,
            _ => 0.0,
        }
    }

    /// The points that hold all of the density's content above `frequency`, each within some tens
    /// of wavelengths.
    pub fn features(&self, frequency: f64) -> Vec<Feature> {
        let whole = |center| {
            let kind = FeatureKind::Whole;
            vec![Feature { center, kind }]
        };
        let at = |z: f64, kind| Feature {
            center: self.shift + self.scale * z,
            kind,
        };
        let is_narrow = self.width() * frequency <= NARROW_RADIANS;
        match &self.family {
            Family::Gamma { shape } if *shape < SKEWED_GAMMA_SHAPE => whole(0.0),
            Family::Lognormal { sigma, .. } if *sigma > SKEWED_SIGMA => whole(0.0),
            Family::Semicircle if !is_narrow => {
                [-1.0, 1.0].map(|z| at(z, FeatureKind::Edge(z))).into()
            }
            Family::Linear { corners, .. } if !is_narrow => (0..corners.len())
                .map(|index| at(corners[index].at, corner_feature(corners, index)))
                .collect(),
            _ => whole(self.mean),
        }
    }

    /// One feature's share of the characteristic function, with phases measured from its center, at
    /// the harmonics of `period`.
    pub fn feature_harmonics(&self, feature: Feature, period: f64) -> impl Sequence {
        let whole = self.characteristic(0.0, feature.center);
        let direct = at_harmonics(period, move |t| {
            let x = t * self.scale;
            match feature.kind {
                FeatureKind::Whole => whole(t),
                FeatureKind::Edge(side) => special::semicircle_edge(Complex::new(0.0, x * side)),
                // Two integrations by parts give i jump / x − bend / x².
                FeatureKind::Corner { jump, bend } => Complex::new(-bend / (x * x), jump / x),
            }
        });
        move |first| {
            self.interpolated(TAU / period, first)
                .unwrap_or_else(|| direct(first))
        }
    }
}

/// The family, shift and scale for which the weight is `shift + scale × Z`, if it is continuous.
fn standard_form(weight: &Weight) -> Option<(Family, f64, f64)> {
    Some(match *weight {
        Weight::Constant(_) | Weight::Discrete(_) => return None,
        Weight::Normal { mean, sd } => (Family::Normal, mean, sd),
        Weight::Laplace { mean, sd } => (Family::Laplace, mean, sd / SQRT_2),
        Weight::Semicircle { center, radius } => (Family::Semicircle, center, radius),
        Weight::Exponential { mean } => (Family::Gamma { shape: 1.0 }, 0.0, mean),
        Weight::Gamma { mean, sd } => {
            let shape = (mean / sd).powi(2);
            (Family::Gamma { shape }, 0.0, sd * sd / mean)
        }
        Weight::Lognormal { mean, sd } => {
            let sigma_squared = (sd / mean).powi(2).ln_1p();
            let median = mean / (sigma_squared / 2.0).exp();
            (Family::lognormal(sigma_squared.sqrt()), 0.0, median)
        }
        Weight::Uniform { low, high } => {
            (Family::linear(&[(0.0, 1.0), (1.0, 1.0)]), low, high - low)
        }
        Weight::Table(ref corners) => {
            let (low, high) = weight.support();
            let width = high - low;
            let standard: Vec<_> = corners
                .iter()
                .map(|(x, density)| ((x - low) / width, density * width))
                .collect();
            (Family::linear(&standard), low, width)
        }
    })
}

fn is_uniform(corners: &[Corner]) -> bool {
    matches!(corners, [left, right] if left.density == right.density)
}

/// How a piecewise linear density changes at one corner. It jumps only at the first and the last.
fn corner_feature(corners: &[Corner], index: usize) -> FeatureKind {
    let is_first = index == 0;
    let is_last = index + 1 == corners.len();
    let slope = |from: usize| {
        let left = corners[from];
        let right = corners[from + 1];
        (right.density - left.density) / (right.at - left.at)
    };
    let slope_before = if is_first { 0.0 } else { slope(index - 1) };
    let slope_after = if is_last { 0.0 } else { slope(index) };
    FeatureKind::Corner {
        jump: (f64::from(is_first) - f64::from(is_last)) * corners[index].density,
        bend: slope_after - slope_before,
    }
}

/// A batch of the untilted harmonics of a semicircle law: the shift's phasors times `2 J₁(x) / x`,
/// at `x = k × standard_fundamental`. `scale_phasors` are `exp(ix)`.
fn semicircle_harmonics(
    first: usize,
    standard_fundamental: f64,
    shift_phasors: &Phasors,
    scale_phasors: &Phasors,
) -> Batch {
    vectorized! {
        let mut batch = shift_phasors.batch(first);
        let x = multiples(standard_fundamental, first);
        let mut amplitudes = special::semicircle_characteristic(x, || scale_phasors.batch(first));
        amplitudes[0] = if first == 0 { 1.0 } else { amplitudes[0] };
        for (n, amplitude) in amplitudes.iter().enumerate() {
            batch.re[n] *= amplitude;
            batch.im[n] *= amplitude;
        }
        batch
    }
}

/// `k × step` for the batch of whole numbers `k` from `first` on.
#[inline(always)]
fn multiples(step: f64, first: usize) -> [f64; BATCH] {
    let mut values = [0.0; BATCH];
    for (value, n) in values.iter_mut().zip(0_i32..) {
        *value = step * (first as f64 + f64::from(n));
    }
    values
}

impl Weight {
    /// Its mean density over a bin of this width about each place, which is
    /// `P(x − width/2 ≤ J < x + width/2) / width`. `None` for a discrete weight.
    pub fn density(&self, places: &[f64], width: f64) -> Option<Vec<f64>> {
        let negated = ContinuousWeight::negated(self)?;
        let density = |x: &f64| {
            let mass = negated.below(width / 2.0 - x) - negated.below(-width / 2.0 - x);
            mass / width
        };
        Some(places.iter().map(density).collect())
    }
}

/// The `x` with `P(J < x) = level` for each level, by bisection. There are none for a discrete weight.
pub fn weight_quantiles(weight: &Weight, levels: &[f64]) -> Vec<f64> {
    const BISECTIONS: usize = 64;

    let Some(negated) = ContinuousWeight::negated(weight) else {
        return Vec::new();
    };
    let quantile = |&level: &f64| {
        let is_before = |x: f64| negated.above(x) > level;
        let (low, high) = bisect(negated.effective_support, BISECTIONS, is_before);
        -low.midpoint(high)
    };
    levels.iter().map(quantile).collect()
}

/// The probabilities that a weight is positive, and that it is negative.
pub fn weight_signs(weight: &Weight) -> [f64; 2] {
    if let Some(negated) = ContinuousWeight::negated(weight) {
        return [negated.below(0.0), negated.above(0.0)];
    }
    let Weight::Discrete(atoms) = weight else {
        let constant = weight.mean();
        return [f64::from(constant > 0.0), f64::from(constant < 0.0)];
    };
    let mass_with_sign = |sign: f64| {
        let matching = atoms.iter().filter(|(value, _)| sign * value > 0.0);
        matching.map(|(_, mass)| mass).sum()
    };
    [mass_with_sign(1.0), mass_with_sign(-1.0)]
}

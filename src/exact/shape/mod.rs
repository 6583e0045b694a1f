//! A continuous weight as the exact engine needs it: its tails, its transform, and where it is not smooth.

mod chebyshev;
mod panels;
mod pieces;
pub(super) mod special;

use std::f64::consts::{FRAC_1_PI, LN_2, SQRT_2, TAU};
use std::sync::OnceLock;

use num_complex::Complex64 as Complex;

use super::spectrum::{RUN, Run, Runs, Turns, at_harmonics};
use crate::base::simd::vectorized;
use crate::network::Weight;
use panels::Panels;
use pieces::Pieces;
use special::{gamma_tails, normal_above};

/// Standard deviations beyond which a normal law has less than 1e-16 left.
const NORMAL_REACH: f64 = 8.3;
/// The natural logarithm of 1e16.
const EXPONENTIAL_REACH: f64 = 37.0;

/// The law of `shift + scale × Z`, where `Z` is the standard member of a family.
#[derive(Debug)]
pub(super) struct Shape {
    family: Family,
    shift: f64,
    scale: f64,
    pub mean: f64,
    pub support: (f64, f64),
    /// The interval outside which the mass is below rounding.
    pub reach: (f64, f64),
}

#[derive(Debug)]
enum Family {
    Normal,
    Laplace,
    Semicircle,
    Gamma {
        shape: f64,
    },
    Lognormal {
        sigma: f64,
        panels: OnceLock<Panels>,
        /// Of the transform without a tilt.
        pieces: Pieces,
    },
    /// A piecewise linear density, with the mass below and above each corner.
    Linear {
        corners: Vec<Corner>,
        panels: Panels,
    },
}

#[derive(Debug, Clone, Copy)]
struct Corner {
    at: f64,
    density: f64,
    tails: [f64; 2],
}

/// A place where a shape has detail finer than some frequency resolves.
#[derive(Debug, Clone, Copy)]
pub(super) struct Feature {
    pub center: f64,
    kind: FeatureKind,
}

#[derive(Debug, Clone, Copy)]
enum FeatureKind {
    Whole,
    /// The end of a semicircle at `Z` = ±1.
    Rim(f64),
    Corner {
        jump: f64,
        bend: f64,
    },
}

impl Shape {
    /// The law of minus the weight, which is what a connection adds to a critical stimulus.
    /// `None` for a discrete weight.
    pub fn negated(weight: &Weight) -> Option<Self> {
        let (family, shift, scale) = match *weight {
            Weight::Constant(_) | Weight::Discrete(_) => return None,
            Weight::Normal { mean, sd } => (Family::Normal, mean, sd),
            Weight::Laplace { mean, sd } => (Family::Laplace, mean, sd / SQRT_2),
            Weight::Semicircle { center, radius } => (Family::Semicircle, center, radius),
            Weight::Exponential { mean } => (Family::Gamma { shape: 1.0 }, 0.0, mean),
            Weight::Gamma { mean, sd } => (
                Family::Gamma {
                    shape: (mean / sd).powi(2),
                },
                0.0,
                sd * sd / mean,
            ),
            Weight::Lognormal { mean, sd } => {
                let variance = (sd / mean).powi(2).ln_1p();
                (
                    Family::Lognormal {
                        sigma: variance.sqrt(),
                        panels: OnceLock::new(),
                        pieces: Pieces::new(),
                    },
                    0.0,
                    mean / (variance / 2.0).exp(),
                )
            }
            Weight::Uniform { low, high } => {
                (Family::linear(&[(0.0, 1.0), (1.0, 1.0)]), low, high - low)
            }
            Weight::Table(ref corners) => {
                let (low, high) = weight.support();
                let standard: Vec<_> = corners
                    .iter()
                    .map(|(x, y)| ((x - low) / (high - low), y * (high - low)))
                    .collect();
                (Family::linear(&standard), low, high - low)
            }
        };
        let (low, high) = weight.support();
        let (near, far) = family.reach();
        let near = -shift - scale * near;
        let far = -shift - scale * far;
        let reach = (near.min(far), near.max(far));
        Some(Self {
            family,
            shift: -shift,
            scale: -scale,
            mean: -weight.mean(),
            support: (-high, -low),
            reach,
        })
    }

    /// `P(X ≤ x)`, with a small relative error even far out.
    pub fn below(&self, x: f64) -> f64 {
        self.family
            .tail((x - self.shift) / self.scale, self.scale < 0.0)
    }

    /// The same at several places, with a small absolute error only.
    pub fn all_below(&self, places: [f64; RUN]) -> [f64; RUN] {
        match self.family {
            Family::Semicircle => {
                let factor = self.scale.abs().recip();
                vectorized! { special::semicircle_below(places.map(|x| (x - self.shift) * factor)) }
            }
            _ => places.map(|x| self.below(x)),
        }
    }

    /// `P(X > x)`, with a small relative error.
    pub fn above(&self, x: f64) -> f64 {
        self.family
            .tail((x - self.shift) / self.scale, self.scale > 0.0)
    }

    /// The logarithm of either tail to within 1e-5, also where the tail underflows, if the family has a formula.
    pub fn ln_tail(&self, x: f64, upper: bool) -> Option<f64> {
        let z = (x - self.shift) / self.scale;
        let upper = upper == (self.scale > 0.0);
        let tail = self.family.tail(z, upper);
        let sign = if upper { 1.0 } else { -1.0 };
        match self.family {
            _ if tail > 1e-300 => Some(tail.ln()),
            Family::Normal => Some(special::ln_normal_above(sign * z)),
            Family::Laplace => Some(-z.abs() - LN_2),
            Family::Gamma { .. } | Family::Lognormal { .. } if z <= 0.0 => Some(f64::NEG_INFINITY),
            Family::Gamma {
                shape: shape @ ..1e6,
            } => Some(special::ln_far_gamma_tail(shape, z)),
            Family::Lognormal { sigma, .. } => {
                Some(special::ln_normal_above(sign * z.ln() / sigma))
            }
            _ => None,
        }
    }

    /// `ln E exp(tilt × X)`, which is infinite where the tail is too heavy.
    pub fn cumulant(&self, tilt: f64) -> f64 {
        tilt * self.shift + self.family.cumulant(tilt * self.scale)
    }

    /// The characteristic function of `X - origin` under the law tilted by `exp(tilt × X)`.
    pub fn characteristic(&self, tilt: f64, origin: f64) -> impl Fn(f64) -> Complex {
        let norm = self.family.cumulant(tilt * self.scale);
        move |t| {
            let (exponent, factor) = self.family.transform(Complex::new(tilt, t) * self.scale);
            factor * (exponent + Complex::new(-norm, t * (self.shift - origin))).exp()
        }
    }

    /// [`Self::characteristic`] at the harmonics of `period`.
    pub fn harmonics(&self, tilt: f64, period: f64) -> impl Runs {
        let origin = self.origin(period);
        let base = TAU / period;
        let anywhere = self.characteristic(tilt, origin);
        let width = base * self.scale.abs();
        let turns = [base * (self.shift - origin), width].map(Turns::new);
        move |first| {
            if tilt == 0.0 && matches!(self.family, Family::Semicircle) {
                return vectorized! {
                    let mut run = turns[0].run(first);
                    let mut sizes = special::semicircle_waves(multiples(width, first), || turns[1].run(first));
                    sizes[0] = if first == 0 { 1.0 } else { sizes[0] };
                    for n in 0..RUN {
                        (run[0][n], run[1][n]) = (run[0][n] * sizes[n], run[1][n] * sizes[n]);
                    }
                    run
                };
            } else if let Some(run) = (tilt == 0.0 && first > 0)
                .then(|| self.interpolated(base, first))
                .flatten()
            {
                return run;
            }
            let mut run = turns[0].run(first);
            let waves = turns[1].run(first);
            for (n, k) in (first..first + RUN).enumerate() {
                let [phase, wave] =
                    [&run, &waves].map(|parts| Complex::new(parts[0][n], parts[1][n]));
                let quick = (tilt == 0.0 && k > 0)
                    .then(|| self.quick_harmonic(width * k as f64, phase, wave));
                Complex {
                    re: run[0][n],
                    im: run[1][n],
                } = quick
                    .flatten()
                    .unwrap_or_else(|| anywhere(TAU * k as f64 / period));
            }
            run
        }
    }

    /// A harmonic without a tilt, where there is a short cut. `x` is its frequency times the size of the
    /// scale, `wave` is `exp(ix)`, and `phase` is what the shift contributes.
    fn quick_harmonic(&self, x: f64, phase: Complex, wave: Complex) -> Option<Complex> {
        Some(match &self.family {
            Family::Normal => phase * (-x * x / 2.0).exp(),
            Family::Laplace => phase / (1.0 + x * x),
            Family::Gamma { shape: 1.0 } => {
                phase * Complex::new(1.0, x.copysign(self.scale)) / (1.0 + x * x)
            }
            Family::Linear { corners, .. }
                if x >= 1.0 && corners.len() == 2 && corners[0].density == corners[1].density =>
            {
                phase * Complex::new(wave.im, (1.0 - wave.re) * self.scale.signum()) / x
            }
            _ => return None,
        })
    }

    /// A wide lognormal law's characteristic function at a run of the multiples of a frequency.
    fn interpolated(&self, frequency: f64, first: usize) -> Option<Run> {
        let Family::Lognormal {
            sigma: 0.25..,
            pieces,
            ..
        } = &self.family
        else {
            return None;
        };
        let transform = |t| self.family.transform(Complex::new(0.0, t)).1;
        let [re, im] = pieces.run(multiples(frequency * self.scale.abs(), first), transform);
        Some([re, im.map(|im| im * self.scale.signum())])
    }

    /// The multiple of `period` nearest to the shift, from which phases are measured without loss of digits.
    fn origin(&self, period: f64) -> f64 {
        self.shift - self.shift % period
    }

    /// A bound on the modulus of the tilted characteristic function that does not rise again at higher
    /// frequencies, as the modulus itself does for a density with several peaks.
    pub fn modulus(&self, tilt: f64) -> impl Fn(f64) -> f64 {
        let norm = self.family.cumulant(tilt * self.scale);
        move |t| {
            let w = Complex::new(tilt, t) * self.scale;
            let (exponent, size) = match &self.family {
                Family::Linear { panels, .. } => panels.modulus_by_peaks(w),
                family => {
                    let (exponent, factor) = family.transform(w);
                    (exponent.re, factor.norm_sqr().sqrt())
                }
            };
            (size * (exponent - norm).exp()).min(1.0)
        }
    }

    /// The mass that transforms leave out.
    pub fn neglected(&self) -> f64 {
        if matches!(self.family, Family::Lognormal { .. }) {
            panels::LOGNORMAL_NEGLECTED
        } else {
            0.0
        }
    }

    /// The places that hold all of the shape's content above `frequency`, each within some
    /// tens of wavelengths.
    pub fn features(&self, frequency: f64) -> Vec<Feature> {
        const NARROW: f64 = 64.0;
        let whole = |center| {
            vec![Feature {
                center,
                kind: FeatureKind::Whole,
            }]
        };
        let at = |z: f64, kind| Feature {
            center: self.shift + self.scale * z,
            kind,
        };
        let is_narrow = (self.reach.1 - self.reach.0) * frequency <= NARROW;
        match &self.family {
            Family::Gamma { shape } if *shape < 25.0 => whole(0.0),
            Family::Lognormal { sigma, .. } if *sigma > 0.2 => whole(0.0),
            Family::Semicircle if !is_narrow => {
                [-1.0, 1.0].map(|z| at(z, FeatureKind::Rim(z))).into()
            }
            Family::Linear { corners, .. } if !is_narrow => {
                let slope =
                    |from: usize| match corners.get(from..).and_then(|rest| rest.first_chunk()) {
                        Some([a, b]) => (b.density - a.density) / (b.at - a.at),
                        None => 0.0,
                    };
                let corner = |(index, corner): (usize, &Corner)| {
                    let edge = f64::from(index == 0) - f64::from(index + 1 == corners.len());
                    let bend = slope(index) - index.checked_sub(1).map_or(0.0, slope);
                    at(
                        corner.at,
                        FeatureKind::Corner {
                            jump: edge * corner.density,
                            bend,
                        },
                    )
                };
                corners.iter().enumerate().map(corner).collect()
            }
            _ => whole(self.mean),
        }
    }

    /// One feature's share of the characteristic function, with phases measured from its center, at the
    /// harmonics of `period`.
    pub fn feature_harmonics(&self, feature: Feature, period: f64) -> impl Runs {
        let whole = self.characteristic(0.0, feature.center);
        let value = move |t: f64| match (feature.kind, t * self.scale) {
            (FeatureKind::Whole, _) => whole(t),
            (FeatureKind::Rim(side), t) => special::semicircle_rim(Complex::new(0.0, t * side)),
            (FeatureKind::Corner { jump, bend }, t) => Complex::new(-bend / (t * t), jump / t),
        };
        let direct = at_harmonics(period, value);
        move |first| {
            self.interpolated(TAU / period, first)
                .unwrap_or_else(|| direct(first))
        }
    }
}

/// `step` times the numbers of a run.
#[inline(always)]
fn multiples(step: f64, first: usize) -> [f64; RUN] {
    let mut values = [0.0; RUN];
    for (value, n) in values.iter_mut().zip(0_i32..) {
        *value = step * (first as f64 + f64::from(n));
    }
    values
}

impl Family {
    fn linear(points: &[(f64, f64)]) -> Self {
        let mut corners: Vec<_> = points
            .iter()
            .map(|&(at, density)| Corner {
                at,
                density,
                tails: [0.0; 2],
            })
            .collect();
        let mass = |piece: usize| {
            (points[piece + 1].0 - points[piece].0) * points[piece].1.midpoint(points[piece + 1].1)
        };
        for (piece, mirror) in (0..points.len() - 1).zip((0..points.len() - 1).rev()) {
            corners[piece + 1].tails[0] = corners[piece].tails[0] + mass(piece);
            corners[mirror].tails[1] = corners[mirror + 1].tails[1] + mass(mirror);
        }
        Self::Linear {
            corners,
            panels: Panels::linear(points),
        }
    }

    fn reach(&self) -> (f64, f64) {
        match *self {
            Self::Normal => (-NORMAL_REACH, NORMAL_REACH),
            Self::Laplace => (-EXPONENTIAL_REACH, EXPONENTIAL_REACH),
            Self::Semicircle => (-1.0, 1.0),
            Self::Gamma { shape } => {
                let spread = (2.0 * EXPONENTIAL_REACH * shape).sqrt();
                (
                    (shape - spread).max(0.0),
                    shape + spread + EXPONENTIAL_REACH,
                )
            }
            Self::Lognormal { sigma, .. } => {
                ((-NORMAL_REACH * sigma).exp(), (NORMAL_REACH * sigma).exp())
            }
            Self::Linear { .. } => (0.0, 1.0),
        }
    }

    /// `P(Z > z)` if `upper`, and else `P(Z ≤ z)`.
    fn tail(&self, z: f64, upper: bool) -> f64 {
        let outward = if upper { z } else { -z };
        match self {
            Self::Normal => normal_above(outward),
            Self::Laplace if outward >= 0.0 => (-outward).exp() / 2.0,
            Self::Laplace => 1.0 - outward.exp() / 2.0,
            Self::Semicircle if outward.abs() >= 1.0 => f64::from(outward < 0.0),
            Self::Semicircle => match outward.acos() {
                // The two terms below cancel near the rim.
                angle if angle < 0.01 => {
                    angle.powi(3) * (2.0 / 3.0 - angle * angle * 2.0 / 15.0) * FRAC_1_PI
                }
                angle => (angle - outward * ((1.0 - outward) * (1.0 + outward)).sqrt()) * FRAC_1_PI,
            },
            Self::Gamma { .. } | Self::Lognormal { .. } | Self::Linear { .. } if z <= 0.0 => {
                f64::from(upper)
            }
            Self::Gamma { shape } => gamma_tails(*shape, z, upper),
            Self::Lognormal { sigma, .. } => {
                normal_above(z.ln() / if upper { *sigma } else { -sigma })
            }
            Self::Linear { corners, .. } => {
                let next = corners.partition_point(|corner| corner.at <= z);
                let (a, Some(b)) = (&corners[next - 1], corners.get(next)) else {
                    return f64::from(!upper);
                };
                let density = (a.density * (b.at - z) + b.density * (z - a.at)) / (b.at - a.at);
                let end = if upper { b } else { a };
                end.tails[usize::from(upper)] + (end.at - z).abs() * density.midpoint(end.density)
            }
        }
    }

    fn cumulant(&self, tilt: f64) -> f64 {
        match self {
            _ if tilt == 0.0 => 0.0,
            Self::Laplace if tilt.abs() >= 1.0 => f64::INFINITY,
            Self::Gamma { .. } if tilt >= 1.0 => f64::INFINITY,
            _ => {
                let (exponent, factor) = self.transform(tilt.into());
                exponent.re + factor.re.ln()
            }
        }
    }

    /// `E exp(w Z)` as an exponent and a factor, so that neither overflows.
    fn transform(&self, w: Complex) -> (Complex, Complex) {
        let scaled = |(exponent, factor): (f64, Complex)| (exponent.into(), factor);
        match self {
            Self::Normal => (w * w / 2.0, Complex::ONE),
            Self::Laplace => (Complex::ZERO, (1.0 - w * w).inv()),
            Self::Semicircle => scaled((w.re.abs(), special::semicircle_transform(w))),
            Self::Gamma { shape } => (-shape * special::ln_1p(-w), Complex::ONE),
            Self::Lognormal { sigma, panels, .. } => {
                let (exponent, factor) = panels
                    .get_or_init(|| Panels::lognormal(*sigma))
                    .transform(w);
                (exponent + w * panels::lognormal_origin(*sigma), factor)
            }
            Self::Linear { panels, .. } => scaled(panels.transform(w)),
        }
    }
}

#[cfg(test)]
mod tests;

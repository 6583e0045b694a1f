//! The standard member `Z` of each family of continuous weights.

use std::sync::OnceLock;

use num_complex::Complex64 as Complex;

use super::interpolant::Interpolant;
use super::polynomial::{PiecewisePolynomial, lognormal_origin};
use super::special::{self, gamma_tail};
use super::support::Interval;
use crate::base::math::normal_above;

/// Standard deviations beyond which a normal law has less than 1e-16 left.
const NORMAL_REACH: f64 = 8.3;
/// The natural logarithm of 1e16.
const EXPONENTIAL_REACH: f64 = 37.0;

#[derive(Debug)]
pub(super) enum Family {
    Normal,
    /// With the density `exp(−|z|) / 2`.
    Laplace,
    /// On [-1, 1].
    Semicircle,
    /// With the scale 1.
    Gamma {
        shape: f64,
    },
    /// With the median 1.
    Lognormal {
        sigma: f64,
        density: OnceLock<PiecewisePolynomial>,
        /// The characteristic function without a tilt.
        characteristic: Interpolant,
    },
    /// A piecewise linear density on [0, 1].
    Linear {
        corners: Vec<Corner>,
        density: PiecewisePolynomial,
    },
}

/// A point at which a piecewise linear density changes its slope.
#[derive(Debug, Clone, Copy)]
pub(super) struct Corner {
    pub at: f64,
    pub density: f64,
    mass_below: f64,
    mass_above: f64,
}

impl Family {
    pub fn lognormal(sigma: f64) -> Self {
        Self::Lognormal {
            sigma,
            density: OnceLock::new(),
            characteristic: Interpolant::new(),
        }
    }

    /// From pairs of a value and its density.
    pub fn linear(points: &[(f64, f64)]) -> Self {
        let corner = |&(at, density): &(f64, f64)| Corner {
            at,
            density,
            mass_below: 0.0,
            mass_above: 0.0,
        };
        let mut corners: Vec<_> = points.iter().map(corner).collect();
        let mass = |piece: usize| {
            let (start, left) = points[piece];
            let (end, right) = points[piece + 1];
            (end - start) * left.midpoint(right)
        };
        let pieces = 0..points.len() - 1;
        for piece in pieces.clone() {
            corners[piece + 1].mass_below = corners[piece].mass_below + mass(piece);
        }
        for piece in pieces.rev() {
            corners[piece].mass_above = corners[piece + 1].mass_above + mass(piece);
        }
        Self::Linear {
            corners,
            density: PiecewisePolynomial::linear(points),
        }
    }

    /// The interval outside which the mass is below rounding.
    pub fn effective_support(&self) -> Interval {
        match *self {
            Self::Normal => (-NORMAL_REACH, NORMAL_REACH),
            Self::Laplace => (-EXPONENTIAL_REACH, EXPONENTIAL_REACH),
            Self::Semicircle => (-1.0, 1.0),
            Self::Gamma { shape } => {
                // Bernstein's inequality: each of Z < shape − √(2t × shape) and
                // Z > shape + √(2t × shape) + t has a probability of at most exp(−t).
                let spread = (2.0 * EXPONENTIAL_REACH * shape).sqrt();
                let low = (shape - spread).max(0.0);
                (low, shape + spread + EXPONENTIAL_REACH)
            }
            Self::Lognormal { sigma, .. } => {
                ((-NORMAL_REACH * sigma).exp(), (NORMAL_REACH * sigma).exp())
            }
            Self::Linear { .. } => (0.0, 1.0),
        }
    }

    /// `P(Z > z)` if `upper`, and else `P(Z ≤ z)`.
    pub fn tail(&self, z: f64, upper: bool) -> f64 {
        // In a symmetric family, either tail is the upper one at `outward`.
        let outward = if upper { z } else { -z };
        match self {
            Self::Normal => normal_above(outward),
            Self::Laplace if outward >= 0.0 => (-outward).exp() / 2.0,
            Self::Laplace => 1.0 - outward.exp() / 2.0,
            Self::Semicircle => special::semicircle_above(outward),
            Self::Gamma { .. } | Self::Lognormal { .. } | Self::Linear { .. } if z <= 0.0 => {
                f64::from(upper)
            }
            Self::Gamma { shape } => gamma_tail(*shape, z, upper),
            Self::Lognormal { sigma, .. } => {
                let signed_sigma = if upper { *sigma } else { -sigma };
                normal_above(z.ln() / signed_sigma)
            }
            Self::Linear { corners, .. } => linear_tail(corners, z, upper),
        }
    }

    /// `ln E exp(rate × Z)`
    pub fn cumulant(&self, rate: f64) -> f64 {
        match self {
            _ if rate == 0.0 => 0.0,
            Self::Laplace if rate.abs() >= 1.0 => f64::INFINITY,
            Self::Gamma { .. } if rate >= 1.0 => f64::INFINITY,
            _ => {
                let (exponent, factor) = self.transform(rate.into());
                exponent.re + factor.re.ln()
            }
        }
    }

    /// `E exp(wZ) = exp(exponent) × factor`, as the exponent and the factor, so that neither
    /// overflows.
    pub fn transform(&self, w: Complex) -> (Complex, Complex) {
        match self {
            // exp(w² / 2)
            Self::Normal => (w * w / 2.0, Complex::ONE),
            // 1 / (1 − w²)
            Self::Laplace => (Complex::ZERO, (1.0 - w * w).inv()),
            // 2 I₁(w) / w
            Self::Semicircle => (w.re.abs().into(), special::semicircle_transform(w)),
            // (1 − w)^−shape
            Self::Gamma { shape } => (-shape * special::ln_1p(-w), Complex::ONE),
            Self::Lognormal { sigma, density, .. } => {
                let density = density.get_or_init(|| PiecewisePolynomial::lognormal(*sigma));
                let (exponent, factor) = density.transform(w);
                (exponent + w * lognormal_origin(*sigma), factor)
            }
            Self::Linear { density, .. } => {
                let (exponent, factor) = density.transform(w);
                (exponent.into(), factor)
            }
        }
    }
}

/// A tail of a piecewise linear density at `z > 0`: the mass beyond the nearest corner in that
/// direction, plus the trapezoid up to that corner.
fn linear_tail(corners: &[Corner], z: f64, upper: bool) -> f64 {
    let next = corners.partition_point(|corner| corner.at <= z);
    let Some(right) = corners.get(next) else {
        return f64::from(!upper);
    };
    let left = &corners[next - 1];
    let weighted = left.density * (right.at - z) + right.density * (z - left.at);
    let density = weighted / (right.at - left.at);
    let (corner, beyond) = if upper {
        (right, right.mass_above)
    } else {
        (left, left.mass_below)
    };
    beyond + (corner.at - z).abs() * density.midpoint(corner.density)
}

//! Special functions with a small relative error far into their tails.

use std::f64::consts::{FRAC_1_PI, FRAC_2_PI, FRAC_2_SQRT_PI, PI, TAU};
use std::sync::LazyLock;

use num_complex::Complex64 as Complex;
use statrs::function::gamma::{gamma_lr, gamma_ur};

use super::interpolant::Chebyshev;
use crate::base::math::normal_above;
use crate::base::simd::unrolled;
use crate::exact::fourier::{BATCH, Batch};

/// Beyond this shape, the series for the gamma law lose more digits than Temme's expansion.
const LARGE_GAMMA_SHAPE: f64 = 1e4;
/// From here on, sixteen terms of Hankel's series give `J₁` to within rounding.
const HANKEL_FROM: f64 = 25.0;

/// The upper or lower tail of the standard gamma law at `x > 0`.
pub(super) fn gamma_tail(shape: f64, x: f64, upper: bool) -> f64 {
    /// Beyond this many times `shape + 1`, the upper tail underflows.
    const UNDERFLOW_RATIO: f64 = 1e3;
    /// statrs takes tiny arguments for 0, where a small shape still has much of its mass.
    const TINY_ARGUMENT: f64 = 1e-12;
    if x > UNDERFLOW_RATIO * (shape + 1.0) {
        f64::from(!upper)
    } else if shape == 1.0 {
        if upper { (-x).exp() } else { -(-x).exp_m1() }
    } else if shape > LARGE_GAMMA_SHAPE {
        large_gamma_tail(shape, x, upper)
    } else if x < TINY_ARGUMENT {
        // P(X ≤ x) = x^shape / Γ(shape + 1), to first order.
        let ln_below = shape * x.ln() - libm::lgamma(shape + 1.0);
        if upper {
            -ln_below.exp_m1()
        } else {
            ln_below.exp()
        }
    } else if upper {
        gamma_ur(shape, x)
    } else {
        gamma_lr(shape, x)
    }
}

/// Temme's uniform expansion, whose relative error stays small in the tails. With the shape a,
/// `μ = x/a − 1` and `η = ±√(2 (μ − ln(1 + μ)))` of the same sign,
///
/// ```text
/// P(X > x) = P(Z > η √a) + exp(−a η²/2) / √(2πa) × (c₀ + c₁/a)
/// c₀ = 1/μ − 1/η        c₁ = 1/η³ − 1/μ³ − 1/μ² − 1/(12 μ)
/// ```
fn large_gamma_tail(shape: f64, x: f64, upper: bool) -> f64 {
    /// Below this `|η|` the coefficients cancel, and their Taylor series are used.
    const SMALL_ETA: f64 = 0.01;
    let mu = (x - shape) / shape;
    let rate = gamma_rate(shape, x);
    let eta = (2.0 * rate).sqrt().copysign(mu);
    let (c0, c1) = if eta.abs() < SMALL_ETA {
        let c0 = -1.0 / 3.0 + eta / 12.0 - 2.0 * eta.powi(2) / 135.0 + eta.powi(3) / 864.0;
        (c0, -1.0 / 540.0 - eta / 288.0)
    } else {
        let c1 = eta.powi(-3) - mu.powi(-3) - mu.powi(-2) - 1.0 / (12.0 * mu);
        (1.0 / mu - 1.0 / eta, c1)
    };
    let correction = (-shape * rate).exp() / (TAU * shape).sqrt() * (c0 + c1 / shape);
    let sign = if upper { 1.0 } else { -1.0 };
    (normal_above(sign * eta * shape.sqrt()) + sign * correction).max(0.0)
}

/// `μ − ln(1 + μ)` with `μ = x / shape − 1`: how fast a gamma tail falls with the shape.
fn gamma_rate(shape: f64, x: f64) -> f64 {
    /// Below this `|μ|` the two terms cancel, and so many of the series `Σ (−μ)ᵏ / k` are used.
    const SMALL_MU: f64 = 0.1;
    const LAST_TERM: i32 = 17;
    let mu = (x - shape) / shape;
    if mu.abs() >= SMALL_MU {
        return mu - (x / shape).ln();
    }
    let powers = (2..=LAST_TERM).rev();
    mu * mu * powers.fold(0.0, |sum, k| 1.0 / f64::from(k) - mu * sum)
}

/// The logarithm of the smaller [`gamma_tail`] where that underflows, by two terms of Tricomi's
/// expansion: `x^shape exp(−x) / (Γ(shape) d) × (1 − x / d²)`, with `d = |x − shape|`.
pub(super) fn ln_far_gamma_tail(shape: f64, x: f64) -> f64 {
    let ln_factor = if shape > LARGE_GAMMA_SHAPE {
        // By Stirling's series, since the three plain terms cancel.
        (shape / TAU).ln() / 2.0 - shape * gamma_rate(shape, x) - 1.0 / (12.0 * shape)
    } else {
        shape * x.ln() - x - libm::lgamma(shape)
    };
    let distance = (x - shape).abs();
    ln_factor - distance.ln() + (-x / distance / distance).ln_1p()
}

/// `ln(1 + z)`, accurate for small `z`.
pub(super) fn ln_1p(z: Complex) -> Complex {
    let squared = z.norm_sqr();
    // Three forms of ln |1 + z|: one that does not cancel, the plain one, and one that does not
    // overflow.
    let re = if squared < 0.25 {
        (2.0 * z.re + squared).ln_1p() / 2.0
    } else if squared < 1e200 {
        (1.0 + z).norm_sqr().ln() / 2.0
    } else {
        z.norm().ln()
    };
    Complex::new(re, z.im.atan2(1.0 + z.re))
}

/// `P(Z > z) = (α − z √(1 − z²)) / π` with `α = arccos z`, for the semicircle law on [-1, 1].
pub(super) fn semicircle_above(z: f64) -> f64 {
    /// Below this angle the two terms cancel, and their Taylor series is used.
    const SMALL_ANGLE: f64 = 0.01;
    if z.abs() >= 1.0 {
        return f64::from(z < 0.0);
    }
    let angle = z.acos();
    if angle < SMALL_ANGLE {
        angle.powi(3) * (2.0 / 3.0 - angle * angle * 2.0 / 15.0) * FRAC_1_PI
    } else {
        (angle - z * ((1.0 - z) * (1.0 + z)).sqrt()) * FRAC_1_PI
    }
}

/// `E exp(wZ) / exp |Re w|` for the semicircle law on [-1, 1], from `E exp(wZ) = 2 I₁(w) / w`.
pub(super) fn semicircle_transform(w: Complex) -> Complex {
    /// Up to this `|w|`, quadrature with so many nodes is used, and beyond it Hankel's series.
    const QUADRATURE_RADIUS: f64 = 20.0;
    const NODES: u32 = 28;
    if w == Complex::ZERO {
        return Complex::ONE;
    }
    if w.re == 0.0 {
        return (2.0 * libm::j1(w.im) / w.im).into();
    }
    let integrand = |z: f64| (w * z - w.re.abs()).exp();
    if w.norm_sqr() > QUADRATURE_RADIUS * QUADRATURE_RADIUS {
        // On the real axis, the edge that the tilt suppresses is negligible, and its series lies on
        // a branch cut.
        let edge = |z: f64| {
            if w.im == 0.0 && w.re * z < 0.0 {
                Complex::ZERO
            } else {
                integrand(z) * semicircle_edge(w * z)
            }
        };
        return edge(1.0) + edge(-1.0);
    }
    // Gauss-Chebyshev quadrature of the second kind.
    let term = |node: u32| {
        let (sin, cos) = (PI * f64::from(node) / f64::from(NODES + 1)).sin_cos();
        sin * sin * integrand(cos)
    };
    let sum: Complex = (1..=NODES).map(term).sum();
    sum * 2.0 / f64::from(NODES + 1)
}

/// `2 J₁(x) / x`, the semicircle's characteristic function, for rising `x ≥ 0`. `phasors` gives
/// `exp(ix)`, which saves computing sines.
#[inline(always)]
pub(super) fn semicircle_characteristic(
    x: [f64; BATCH],
    phasors: impl FnOnce() -> Batch,
) -> [f64; BATCH] {
    /// As a function of `x²`, up to [`HANKEL_FROM`].
    static NEAR: LazyLock<Chebyshev<32>> = LazyLock::new(|| {
        let value = |u: f64| {
            let x = HANKEL_FROM * u.midpoint(1.0).sqrt();
            semicircle_transform(Complex::new(0.0, x)).re
        };
        Chebyshev::through(Chebyshev::nodes().map(value))
    });
    let mut values = [0.0; BATCH];
    if x[0] < HANKEL_FROM {
        for n in 0..BATCH {
            values[n] = (x[n] * x[n] * (2.0 / (HANKEL_FROM * HANKEL_FROM)) - 1.0).min(1.0);
        }
        values = NEAR.at(values);
    }
    if x[BATCH - 1] >= HANKEL_FROM {
        let phasors = phasors();
        for n in 0..BATCH {
            let far = far_semicircle_characteristic(x[n], phasors.at(n));
            values[n] = if x[n] < HANKEL_FROM { values[n] } else { far };
        }
    }
    values
}

/// `2 J₁(x) / x = 2 (P (sin x − cos x) + Q (sin x + cos x)) / (x √(πx))`, where `P` and `Q` are the
/// even and odd halves of Hankel's series in `1 / x`.
#[inline(always)]
fn far_semicircle_characteristic(x: f64, phasor: Complex) -> f64 {
    const HANKEL: [f64; 16] = {
        let mut terms = [1.0; 16];
        let mut k = 1;
        while k < terms.len() {
            terms[k] = terms[k - 1] * (4.0 - ((2 * k - 1) * (2 * k - 1)) as f64) / (8 * k) as f64;
            k += 1;
        }
        terms
    };
    let inverse = 1.0 / x;
    let mut p = 0.0;
    let mut q = 0.0;
    unrolled!(for n in [14, 12, 10, 8, 6, 4, 2, 0] {
        p = HANKEL[n] - p * (inverse * inverse);
        q = HANKEL[n + 1] - q * (inverse * inverse);
    });
    let Complex { re: cos, im: sin } = phasor;
    let oscillation = p * (sin - cos) + q * inverse * (sin + cos);
    oscillation * FRAC_2_SQRT_PI * inverse * inverse.sqrt()
}

/// The factor of `exp w` in `2 I₁(w) / w` for large `w`, which comes from one edge of the
/// semicircle. It is Hankel's series, summed to its smallest term:
/// `√(2/π) w^−1.5 Σ_k Π_{j = 1..k} ((2j − 1)² − 4) / (8jw)`.
pub(super) fn semicircle_edge(w: Complex) -> Complex {
    /// At `|w|` = 20, the least for which it is used, the terms stop falling about here.
    const MAX_TERMS: u32 = 40;
    /// The square of a term that is below rounding.
    const NEGLIGIBLE_SQUARE: f64 = 1e-34;
    let inverse = w.inv();
    let mut sum = Complex::ONE;
    let mut term = Complex::ONE;
    for k in (1..MAX_TERMS).map(f64::from) {
        let next = term * inverse * (((2.0 * k - 1.0).powi(2) - 4.0) / (8.0 * k));
        if next.norm_sqr() >= term.norm_sqr() || next.norm_sqr() < NEGLIGIBLE_SQUARE {
            break;
        }
        term = next;
        sum += term;
    }
    sum * FRAC_2_PI.sqrt() * inverse / w.sqrt()
}

//! Special functions with a small relative error far into their tails.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_2_SQRT_PI, PI};
use std::sync::LazyLock;

use num_complex::Complex64 as Complex;
use statrs::function::gamma::{gamma_lr, gamma_ur};

use super::chebyshev::Chebyshev;
use crate::base::simd::unrolled;
use crate::exact::spectrum::{RUN, Run};

/// `P(Z > z)` for a standard normal `Z`.
pub(in crate::exact) fn normal_above(z: f64) -> f64 {
    libm::erfc(z * FRAC_1_SQRT_2) / 2.0
}

/// The logarithm of [`normal_above`], which stays finite where that underflows.
pub(in crate::exact) fn ln_normal_above(z: f64) -> f64 {
    if z < 30.0 {
        normal_above(z).ln()
    } else {
        -z * z / 2.0 - (z * (2.0 * PI).sqrt()).ln() - 1.0 / (z * z)
    }
}

/// The upper or lower tail of the standard gamma law at `x > 0`.
pub(super) fn gamma_tails(shape: f64, x: f64, upper: bool) -> f64 {
    if x > 1e3 * (shape + 1.0) {
        f64::from(!upper)
    } else if shape == 1.0 {
        if upper { (-x).exp() } else { -(-x).exp_m1() }
    } else if shape > 1e6 {
        // The series lose more digits here than the Wilson-Hilferty form, which is within 0.005 / shape.
        let z = ((((x - shape) / shape).ln_1p() / 3.0).exp_m1() + 1.0 / (9.0 * shape))
            * 3.0
            * shape.sqrt();
        normal_above(if upper { z } else { -z })
    } else if x < 1e-12 {
        // statrs takes arguments this small for 0, where a small shape still has much of its mass.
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

/// The logarithm of the smaller of [`gamma_tails`] where that underflows: two terms of Tricomi's expansion.
pub(super) fn ln_far_gamma_tail(shape: f64, x: f64) -> f64 {
    let distance = (x - shape).abs();
    shape * x.ln() - x - libm::lgamma(shape) - distance.ln() + (-x / distance / distance).ln_1p()
}

/// `ln(1 + z)`, accurate for small `z`.
pub(super) fn ln_1p(z: Complex) -> Complex {
    let squared = z.norm_sqr();
    let re = if squared < 0.25 {
        (2.0 * z.re + squared).ln_1p() / 2.0
    } else if squared < 1e200 {
        (1.0 + z).norm_sqr().ln() / 2.0
    } else {
        z.norm().ln()
    };
    Complex::new(re, z.im.atan2(1.0 + z.re))
}

/// The distribution function of the semicircle law on [-1, 1], without an arc cosine for each place.
#[inline(always)]
pub(super) fn semicircle_below(places: [f64; RUN]) -> [f64; RUN] {
    /// The tail within a distance of up to 1 from the rim, over that distance to the power 1.5.
    static SMOOTH: LazyLock<Chebyshev<20>> = LazyLock::new(|| {
        // The integral of the density's binomial series, which does not cancel near the rim.
        let of_distance = |distance: f64| {
            let term = |(binomial, sum): (f64, f64), k: f64| {
                (
                    binomial * (k - 0.5) / (k + 1.0) * distance / 2.0,
                    sum + binomial / (k + 1.5),
                )
            };
            (0..50).map(f64::from).fold((1.0, 0.0), term).1 * FRAC_2_PI / FRAC_1_SQRT_2
        };
        Chebyshev::through(Chebyshev::nodes().map(|u: f64| of_distance(u.midpoint(1.0))))
    });
    let distances = places.map(|z| (1.0 - z.abs()).max(0.0));
    let mut values = SMOOTH.at(distances.map(|distance| 2.0 * distance - 1.0));
    for ((value, distance), z) in values.iter_mut().zip(distances).zip(places) {
        let tail = *value * distance * distance.sqrt();
        *value = if z < 0.0 { tail } else { 1.0 - tail };
    }
    values
}

/// `E exp(w Z) / exp |Re w|` for the semicircle law on [-1, 1], from `E exp(w Z) = 2 I₁(w) / w`.
pub(super) fn semicircle_transform(w: Complex) -> Complex {
    const NODES: u32 = 28;
    if w.re == 0.0 {
        return if w.im == 0.0 {
            Complex::ONE
        } else {
            (2.0 * libm::j1(w.im) / w.im).into()
        };
    }
    let term = |z: f64| (w * z - w.re.abs()).exp();
    if w.norm_sqr() > 20.0 * 20.0 {
        // The rim that the tilt turns away from has no weight on the real axis, where its series is cut.
        let rim = |z: f64| {
            if w.im == 0.0 && w.re * z < 0.0 {
                Complex::ZERO
            } else {
                term(z) * semicircle_rim(w * z)
            }
        };
        return rim(1.0) + rim(-1.0);
    }
    // Gauss-Chebyshev quadrature of the second kind.
    let nodes = (1..=NODES).map(|node| (PI * f64::from(node) / f64::from(NODES + 1)).sin_cos());
    nodes
        .map(|(sin, cos)| sin * sin * term(cos))
        .sum::<Complex>()
        * 2.0
        / f64::from(NODES + 1)
}

/// From here on, sixteen terms of Hankel's series give `J₁` to within rounding.
const FAR: f64 = 25.0;

/// [`semicircle_transform`] at `w = ix` for rising `x ≥ 0`. `waves` gives `exp(ix)`, which spares the sines of
/// `2 J₁(x) / x`.
#[inline(always)]
pub(super) fn semicircle_waves(x: [f64; RUN], waves: impl FnOnce() -> Run) -> [f64; RUN] {
    /// In the square of `x`, up to [`FAR`].
    static NEAR: LazyLock<Chebyshev<32>> = LazyLock::new(|| {
        let value =
            |u: f64| semicircle_transform(Complex::new(0.0, FAR * u.midpoint(1.0).sqrt())).re;
        Chebyshev::through(Chebyshev::nodes().map(value))
    });
    let mut values = [0.0; RUN];
    if x[0] < FAR {
        for n in 0..RUN {
            values[n] = (x[n] * x[n] * (2.0 / (FAR * FAR)) - 1.0).min(1.0);
        }
        values = NEAR.at(values);
    }
    if x[RUN - 1] >= FAR {
        let [cos, sin] = waves();
        for n in 0..RUN {
            let far = far_semicircle_wave(x[n], Complex::new(cos[n], sin[n]));
            values[n] = if x[n] < FAR { values[n] } else { far };
        }
    }
    values
}

#[inline(always)]
fn far_semicircle_wave(x: f64, wave: Complex) -> f64 {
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
    (p * (wave.im - wave.re) + q * inverse * (wave.im + wave.re))
        * FRAC_2_SQRT_PI
        * inverse
        * inverse.sqrt()
}

/// The factor of `exp w` in `2 I₁(w) / w` for large `w`: Hankel's series, summed to its smallest term.
pub(super) fn semicircle_rim(w: Complex) -> Complex {
    let inverse = w.inv();
    let mut sum = Complex::ONE;
    let mut term = Complex::ONE;
    for k in (1..40).map(f64::from) {
        let next = term * inverse * (((2.0 * k - 1.0).powi(2) - 4.0) / (8.0 * k));
        if next.norm_sqr() >= term.norm_sqr() || next.norm_sqr() < 1e-34 {
            break;
        }
        term = next;
        sum += term;
    }
    sum * FRAC_2_PI.sqrt() * inverse / w.sqrt()
}

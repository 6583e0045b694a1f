//! Piecewise polynomial densities, whose transform `E exp(wX)` is exact at any complex argument.

use std::f64::consts::TAU;

use num_complex::Complex64 as Complex;

use crate::base::simd::vectorized;
use crate::exact::fourier::{BATCH, Batch, Phasors, Sequence};

/// A lognormal law is cut off at this many σ from its median.
const LOGNORMAL_CUT: f64 = 9.5;
/// The mass beyond the cut, `2 Φ(−9.5)`, rounded up.
pub(super) const LOGNORMAL_NEGLECTED: f64 = 3e-21;
/// The terms of each piece of a lognormal density, and the largest width of a piece in `ln x`, both
/// as such and in units of σ. Together they give about 13 digits.
const LOGNORMAL_TERMS: usize = 16;
const MAX_LN_WIDTH: f64 = 0.3;
const MAX_WIDTH_IN_SIGMAS: f64 = 0.5;
/// A lognormal law with a smaller σ is measured from its median, to keep its digits.
const NARROW_SIGMA: f64 = 0.05;
/// Below this `|v|` the transform of a piece is a Taylor series, since integration by parts would
/// cancel. A linear piece cancels less.
const TAYLOR_RADIUS: f64 = 4.0;
const LINEAR_TAYLOR_RADIUS: f64 = 1.0;
/// Enough for `|v|ᵏ / k!` to fall below rounding within [`TAYLOR_RADIUS`].
const TAYLOR_TERMS: usize = 34;
/// Below this, `exp` underflows to 0.
const LN_UNDERFLOW: f64 = -745.0;
/// A piece with less of the tilted mass than this is left out of the harmonics.
const NEGLIGIBLE_MASS: f64 = 1e-20;

#[derive(Debug)]
pub(super) struct PiecewisePolynomial {
    pieces: Vec<PolynomialPiece>,
    /// The pieces at which the density starts to rise again.
    valleys: Vec<usize>,
}

/// The mass per unit of `u` at `center + half_width × u` is a polynomial `p(u)` on [-1, 1].
#[derive(Debug)]
struct PolynomialPiece {
    center: f64,
    half_width: f64,
    /// `∫ p(u) uᵏ du / k!`
    moments: [f64; TAYLOR_TERMS],
    /// The derivatives of `p`, from order 0 on.
    derivatives: Vec<Derivative>,
}

/// A derivative of a piece at `u` = -1 and at `u` = 1.
#[derive(Debug)]
struct Derivative {
    left: f64,
    right: f64,
}

/// The point from which [`PiecewisePolynomial::lognormal`] measures: 0 or the median, 1.
pub(super) fn lognormal_origin(sigma: f64) -> f64 {
    if sigma < NARROW_SIGMA { 1.0 } else { 0.0 }
}

impl PiecewisePolynomial {
    /// The density that is linear between these pairs of a value and its density.
    pub fn linear(corners: &[(f64, f64)]) -> Self {
        let mut pieces = Vec::new();
        let mut valleys = Vec::new();
        let mut has_fallen = false;
        for &[(start, left), (end, right)] in corners.array_windows() {
            if left + right <= 0.0 {
                continue;
            }
            if right > left && has_fallen {
                valleys.push(pieces.len());
                has_fallen = false;
            } else if right < left {
                has_fallen = true;
            }
            let half_width = (end - start) / 2.0;
            let constant = half_width * left.midpoint(right);
            let slope = half_width * (right - left) / 2.0;
            pieces.push(PolynomialPiece::new(
                start + half_width,
                half_width,
                vec![constant, slope],
            ));
        }
        Self { pieces, valleys }
    }

    /// The lognormal law of median 1, in pieces of equal width in `ln x`.
    pub fn lognormal(sigma: f64) -> Self {
        let max_width_in_sigmas = (MAX_LN_WIDTH / sigma).min(MAX_WIDTH_IN_SIGMAS);
        let count = (2.0 * LOGNORMAL_CUT / max_width_in_sigmas).ceil();
        let ln_width = 2.0 * LOGNORMAL_CUT * sigma / count;
        let piece = |index: usize| {
            let ln_middle = (index as f64 + 0.5) * ln_width - LOGNORMAL_CUT * sigma;
            PolynomialPiece::lognormal(sigma, ln_middle, ln_width)
        };
        Self {
            pieces: (0..count as usize).map(piece).collect(),
            valleys: Vec::new(),
        }
    }

    /// `∫ exp(wx) density(x) dx = exp(exponent) × factor`, as the exponent and the factor.
    pub fn transform(&self, w: Complex) -> (f64, Complex) {
        let exponent = self.largest_exponent(w.re);
        (exponent, transform_of(&self.pieces, w, exponent))
    }

    /// The sequence `∫ exp((rate + ik × fundamental) x − ln_norm) density(x) dx`, where `ln_norm` makes
    /// the first term 1. It is [`Self::transform`] with a whole batch in vector lanes.
    pub fn harmonics(&self, rate: f64, fundamental: f64, ln_norm: f64) -> impl Sequence {
        let tilted = |piece| TiltedPiece::new(piece, rate, fundamental, ln_norm);
        let pieces: Vec<TiltedPiece> = self.pieces.iter().filter_map(tilted).collect();
        move |first| {
            let mut sum = Batch::ZERO;
            vectorized! {
                for piece in &pieces {
                    piece.add_batch(first, &mut sum);
                }
            }
            sum
        }
    }

    /// Like [`Self::transform`], but adds up the moduli that the density's peaks have on their own.
    pub fn modulus_by_peaks(&self, w: Complex) -> (f64, f64) {
        let exponent = self.largest_exponent(w.re);
        let mut modulus = 0.0;
        let mut start = 0;
        for &end in self.valleys.iter().chain(&[self.pieces.len()]) {
            modulus += transform_of(&self.pieces[start..end], w, exponent).norm();
            start = end;
        }
        (exponent, modulus)
    }

    /// The largest `rate × x` on the support.
    fn largest_exponent(&self, rate: f64) -> f64 {
        let outermost = if rate > 0.0 {
            &self.pieces[self.pieces.len() - 1]
        } else {
            &self.pieces[0]
        };
        rate * outermost.center + rate.abs() * outermost.half_width
    }
}

/// `∫ exp(wx − exponent) density(x) dx` over these pieces.
fn transform_of(pieces: &[PolynomialPiece], w: Complex, exponent: f64) -> Complex {
    pieces
        .iter()
        .map(|piece| piece.transform(w, exponent))
        .sum()
}

impl PolynomialPiece {
    /// From the coefficients `a_n` of `p(u) = Σ a_n uⁿ`.
    fn new(center: f64, half_width: f64, mut coefficients: Vec<f64>) -> Self {
        // ∫ uⁿ⁺ᵏ du over [-1, 1] is 2 / (n + k + 1) for an even power, and 0 for an odd one.
        let mut factorial = 1.0;
        let moments = std::array::from_fn(|k| {
            factorial *= k.max(1) as f64;
            let terms = coefficients.iter().enumerate();
            let even_terms = terms.filter(|(n, _)| (n + k) % 2 == 0);
            let integral: f64 = even_terms.map(|(n, a)| 2.0 * a / (n + k + 1) as f64).sum();
            integral / factorial
        });
        let mut derivatives = Vec::new();
        while !coefficients.is_empty() {
            let value_at = |u: f64| coefficients.iter().rfold(0.0, |sum, a| sum * u + a);
            derivatives.push(Derivative {
                left: value_at(-1.0),
                right: value_at(1.0),
            });
            coefficients = (1..coefficients.len())
                .map(|n| n as f64 * coefficients[n])
                .collect();
        }
        Self {
            center,
            half_width,
            moments,
            derivatives,
        }
    }

    /// The Taylor polynomial of the density `exp(−ln²x / 2σ² − ln x) / (σ √2π)`, for `ln x` within
    /// `ln_middle ± ln_width / 2`.
    fn lognormal(sigma: f64, ln_middle: f64, ln_width: f64) -> Self {
        // x = center × (1 + ratio × u), where center = exp(ln_middle) × cosh(ln_width / 2).
        let ratio = (ln_width / 2.0).tanh();
        let ln_center = ln_middle + (2.0 * (ln_width / 4.0).sinh().powi(2)).ln_1p();
        let half_width = ratio * ln_center.exp();

        // Power series in u: of ln x, then of the density's logarithm, then of the density.
        let ln_x: [f64; LOGNORMAL_TERMS] = std::array::from_fn(|n| match n {
            0 => ln_center,
            _ => -(-ratio).powi(n as i32) / n as f64,
        });
        let ln_density: [f64; LOGNORMAL_TERMS] = std::array::from_fn(|n| {
            let square: f64 = (0..=n).map(|m| ln_x[m] * ln_x[n - m]).sum();
            -square / (2.0 * sigma * sigma) - ln_x[n]
        });
        // For f = exp(g), f' = g' f gives n f_n = Σ_{m = 1..n} m g_m f_{n − m}.
        let mut density = vec![half_width * ln_density[0].exp() / (sigma * TAU.sqrt())];
        for n in 1..LOGNORMAL_TERMS {
            let sum: f64 = (1..=n)
                .map(|m| m as f64 * ln_density[m] * density[n - m])
                .sum();
            density.push(sum / n as f64);
        }

        let center = if lognormal_origin(sigma) == 0.0 {
            ln_center.exp()
        } else {
            ln_center.exp_m1()
        };
        Self::new(center, half_width, density)
    }

    /// `exp(w × center − exponent) ∫ p(u) exp(vu) du`, where `v = w × half_width`.
    fn transform(&self, w: Complex, exponent: f64) -> Complex {
        let at_center = w * self.center - exponent;
        let v = w * self.half_width;
        if at_center.re + v.re.abs() < LN_UNDERFLOW {
            return Complex::ZERO;
        }
        let size = v.l1_norm();
        let is_linear = self.derivatives.len() <= 2;
        let radius = if is_linear {
            LINEAR_TAYLOR_RADIUS
        } else {
            TAYLOR_RADIUS
        };
        if size < radius {
            // The integral is Σ_k moments_k vᵏ.
            let moments = self.moments[..taylor_terms(size)].iter();
            return at_center.exp() * moments.rfold(Complex::ZERO, |sum, moment| sum * v + moment);
        }
        // By parts, it is exp(vu) Σ_k (−1)ᵏ p⁽ᵏ⁾(u) / vᵏ⁺¹ between u = -1 and u = 1.
        let inverse = v.inv();
        let mut left = Complex::ZERO;
        let mut right = Complex::ZERO;
        for derivative in self.derivatives.iter().rev() {
            left = (derivative.left - left) * inverse;
            right = (derivative.right - right) * inverse;
        }
        (at_center + v).exp() * right - (at_center - v).exp() * left
    }
}

/// A piece at the arguments `v_k = real + ik × step` of [`PolynomialPiece::transform`].
struct TiltedPiece<'a> {
    piece: &'a PolynomialPiece,
    real: f64,
    step: f64,
    /// `rate × center − ln_norm`
    ln_at_center: f64,
    center_phasors: Phasors,
    edge_phasors: Phasors,
}

impl<'a> TiltedPiece<'a> {
    /// `None` if its tilted mass is negligible.
    fn new(piece: &'a PolynomialPiece, rate: f64, fundamental: f64, ln_norm: f64) -> Option<Self> {
        let real = rate * piece.half_width;
        let step = fundamental * piece.half_width;
        let ln_at_center = rate * piece.center - ln_norm;
        let most_mass = piece.moments[0] * (ln_at_center + real.abs()).exp();
        (most_mass >= NEGLIGIBLE_MASS).then(|| Self {
            piece,
            real,
            step,
            ln_at_center,
            center_phasors: Phasors::new(fundamental * piece.center),
            edge_phasors: Phasors::new(step),
        })
    }

    /// Adds its terms from the harmonic `first` on.
    #[inline(always)]
    fn add_batch(&self, first: usize, sum: &mut Batch) {
        let imaginary: [f64; BATCH] = std::array::from_fn(|n| self.step * (first + n) as f64);
        let size = |imaginary: f64| self.real.abs() + imaginary.abs();
        let near = imaginary.partition_point(|&part| size(part) < TAYLOR_RADIUS);

        let mut integrals = Batch::ZERO;
        if near < BATCH {
            integrals = self.by_parts(first, &imaginary);
        }
        if near > 0 {
            let series = self.taylor_series(&imaginary, size(imaginary[near - 1]));
            integrals.re[..near].copy_from_slice(&series.re[..near]);
            integrals.im[..near].copy_from_slice(&series.im[..near]);
        }
        let phasors = self.center_phasors.batch(first);
        for n in 0..BATCH {
            sum.set(n, sum.at(n) + phasors.at(n) * integrals.at(n));
        }
    }

    #[inline(always)]
    fn taylor_series(&self, imaginary: &[f64; BATCH], size: f64) -> Batch {
        let at_center = self.ln_at_center.exp();
        let mut sums = Batch::ZERO;
        for moment in self.piece.moments[..taylor_terms(size)].iter().rev() {
            for (n, &part) in imaginary.iter().enumerate() {
                sums.set(
                    n,
                    sums.at(n) * Complex::new(self.real, part) + at_center * moment,
                );
            }
        }
        sums
    }

    #[inline(always)]
    fn by_parts(&self, first: usize, imaginary: &[f64; BATCH]) -> Batch {
        let mut inverses = Batch::ZERO;
        for (n, &part) in imaginary.iter().enumerate() {
            inverses.set(n, Complex::new(self.real, part).inv());
        }
        let mut left = Batch::ZERO;
        let mut right = Batch::ZERO;
        for derivative in self.piece.derivatives.iter().rev() {
            for n in 0..BATCH {
                left.set(n, (derivative.left - left.at(n)) * inverses.at(n));
                right.set(n, (derivative.right - right.at(n)) * inverses.at(n));
            }
        }
        let at_left = (self.ln_at_center - self.real).exp();
        let at_right = (self.ln_at_center + self.real).exp();
        let mut integrals = self.edge_phasors.batch(first);
        for n in 0..BATCH {
            let phasor = integrals.at(n);
            let from_right = phasor * right.at(n) * at_right;
            let from_left = phasor.conj() * left.at(n) * at_left;
            integrals.set(n, from_right - from_left);
        }
        integrals
    }
}

/// The number of terms after which `sizeᵏ / k!` is below rounding.
fn taylor_terms(size: f64) -> usize {
    match size {
        ..0.01 => 8,
        ..1.0 => 19,
        _ => TAYLOR_TERMS,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn harmonics_equal_the_transform() {
        let density = PiecewisePolynomial::lognormal(0.9);
        for (rate, fundamental) in [(-3.0, 0.07), (-0.01, -1.3), (0.002, 0.001)] {
            let (exponent, factor) = density.transform(rate.into());
            let ln_norm = exponent + factor.re.ln();
            let harmonics = density.harmonics(rate, fundamental, ln_norm);
            for k in 0..3 * BATCH {
                let w = Complex::new(rate, fundamental * k as f64);
                let expected = density.transform(w).1 * (exponent - ln_norm).exp();
                let found = harmonics(k - k % BATCH).at(k % BATCH);
                assert!(
                    (found - expected).norm() < 1e-13,
                    "{w}: {found} and {expected}"
                );
            }
        }
    }
}

//! Piecewise polynomial densities, whose transform is exact at any complex argument.

use std::f64::consts::TAU;

use num_complex::Complex64 as Complex;

/// A lognormal law is cut off at this many σ from its median.
const LOGNORMAL_CUT: f64 = 9.5;
/// The mass beyond the cut.
pub(super) const LOGNORMAL_NEGLECTED: f64 = 3e-21;
/// Below this `|w|` a panel's transform is a Taylor series, and above it is integrated by parts.
const TAYLOR_RADIUS: f64 = 4.0;
const TAYLOR_TERMS: usize = 34;

#[derive(Debug)]
pub(super) struct Panels {
    panels: Vec<Panel>,
    /// The panels at which the density starts to rise again.
    valleys: Vec<usize>,
}

/// The mass per unit of `u` at `center + half × u` is a polynomial `p(u)` on [-1, 1].
#[derive(Debug)]
struct Panel {
    center: f64,
    half: f64,
    /// `∫ p(u) uᵏ du / k!`
    moments: [f64; TAYLOR_TERMS],
    /// The derivatives of `p`, from order 0 on, at -1 and at 1.
    ends: Vec<[f64; 2]>,
}

/// The point from which [`Panels::lognormal`] measures, which keeps the digits of a narrow law.
pub(super) fn lognormal_origin(sigma: f64) -> f64 {
    f64::from(sigma < 0.05)
}

impl Panels {
    pub fn linear(corners: &[(f64, f64)]) -> Self {
        let mut panels = Vec::new();
        let mut valleys = Vec::new();
        let mut fallen = false;
        for &[(a, p), (b, q)] in corners.array_windows().filter(|[a, b]| a.1 + b.1 > 0.0) {
            if q > p && std::mem::take(&mut fallen) {
                valleys.push(panels.len());
            }
            fallen |= q < p;
            let half = (b - a) / 2.0;
            panels.push(Panel::new(
                a + half,
                half,
                vec![half * p.midpoint(q), half * (q - p) / 2.0],
            ));
        }
        Self { panels, valleys }
    }

    /// The lognormal law of median 1, by Taylor polynomials that are right to about 1e-13.
    pub fn lognormal(sigma: f64) -> Self {
        const TERMS: usize = 16;
        let count = (2.0 * LOGNORMAL_CUT / (0.3 / sigma).min(0.5)).ceil();
        let width = 2.0 * LOGNORMAL_CUT * sigma / count;
        let ratio = (width / 2.0).tanh();
        let panel = |index: usize| {
            let ln_center = (index as f64 + 0.5) * width - LOGNORMAL_CUT * sigma
                + (2.0 * (width / 4.0).sinh().powi(2)).ln_1p();
            // Power series in u: of ln x, then of the density's logarithm, then of the density.
            let ln_x: [f64; TERMS] = std::array::from_fn(|n| {
                if n == 0 {
                    ln_center
                } else {
                    -(-ratio).powi(n as i32) / n as f64
                }
            });
            let square = |n: usize| (0..=n).map(|m| ln_x[m] * ln_x[n - m]).sum::<f64>();
            let ln_density: [f64; TERMS] =
                std::array::from_fn(|n| -square(n) / (2.0 * sigma * sigma) - ln_x[n]);
            let half = ratio * ln_center.exp();
            let mut series = vec![half * ln_density[0].exp() / (sigma * TAU.sqrt())];
            for n in 1..TERMS {
                series.push(
                    (1..=n)
                        .map(|m| m as f64 * ln_density[m] * series[n - m])
                        .sum::<f64>()
                        / n as f64,
                );
            }
            let center = if lognormal_origin(sigma) == 0.0 {
                ln_center.exp()
            } else {
                ln_center.exp_m1()
            };
            Panel::new(center, half, series)
        };
        Self {
            panels: (0..count as usize).map(panel).collect(),
            valleys: Vec::new(),
        }
    }

    /// `∫ exp(w x) density(x) dx` as an exponent and a factor.
    pub fn transform(&self, w: Complex) -> (f64, Complex) {
        let exponent = self.exponent(w.re);
        (
            exponent,
            self.panels
                .iter()
                .map(|panel| panel.transform(w, exponent))
                .sum(),
        )
    }

    /// Like [`Self::transform`], but adds up the moduli that the density's peaks have on their own.
    pub fn modulus_by_peaks(&self, w: Complex) -> (f64, f64) {
        let exponent = self.exponent(w.re);
        let starts = [0].into_iter().chain(self.valleys.iter().copied());
        let ends = self.valleys.iter().copied().chain([self.panels.len()]);
        let peak = |(start, end)| {
            self.panels[start..end]
                .iter()
                .map(|panel: &Panel| panel.transform(w, exponent))
                .sum()
        };
        (
            exponent,
            starts.zip(ends).map(peak).map(Complex::norm).sum(),
        )
    }

    fn exponent(&self, tilt: f64) -> f64 {
        let end = if tilt > 0.0 {
            &self.panels[self.panels.len() - 1]
        } else {
            &self.panels[0]
        };
        tilt * end.center + tilt.abs() * end.half
    }
}

impl Panel {
    fn new(center: f64, half: f64, mut coefficients: Vec<f64>) -> Self {
        let mut factorial = 1.0;
        let moments = std::array::from_fn(|k| {
            factorial *= k.max(1) as f64;
            let even = coefficients
                .iter()
                .enumerate()
                .filter(|(n, _)| (n + k) % 2 == 0);
            even.map(|(n, a)| 2.0 * a / (n + k + 1) as f64).sum::<f64>() / factorial
        });
        let mut ends = Vec::new();
        while !coefficients.is_empty() {
            ends.push([-1.0, 1.0].map(|u| coefficients.iter().rfold(0.0, |sum, a| sum * u + a)));
            coefficients = coefficients
                .iter()
                .enumerate()
                .skip(1)
                .map(|(n, a)| n as f64 * a)
                .collect();
        }
        Self {
            center,
            half,
            moments,
            ends,
        }
    }

    fn transform(&self, w: Complex, exponent: f64) -> Complex {
        let middle = w * self.center - exponent;
        let v = w * self.half;
        let size = v.l1_norm();
        if middle.re + v.re.abs() < -745.0 {
            Complex::ZERO
        } else if size
            < if self.ends.len() <= 2 {
                1.0
            } else {
                TAYLOR_RADIUS
            }
        {
            let terms = if size < 0.01 {
                8
            } else if size < 1.0 {
                19
            } else {
                TAYLOR_TERMS
            };
            middle.exp()
                * self.moments[..terms]
                    .iter()
                    .rfold(Complex::ZERO, |sum, moment| sum * v + moment)
        } else {
            let inverse = v.inv();
            let end = |side: usize| {
                self.ends
                    .iter()
                    .rfold(Complex::ZERO, |sum, end| (end[side] - sum) * inverse)
            };
            (middle + v).exp() * end(1) - (middle - v).exp() * end(0)
        }
    }
}

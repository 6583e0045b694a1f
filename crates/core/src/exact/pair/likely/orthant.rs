//! The bivariate normal distribution function, by Owen's T function.

use std::f64::consts::TAU;

use crate::base::math::normal_above;
use crate::exact::pair::factors::Factor;

/// The positive nodes of the Gauss-Legendre rule with 20, each with its weight.
const RULE: [(f64, f64); 10] = [
    (0.076_526_521_133_497_34, 0.152_753_387_130_725_84),
    (0.227_785_851_141_645_07, 0.149_172_986_472_603_74),
    (0.373_706_088_715_419_55, 0.142_096_109_318_382_04),
    (0.510_867_001_950_827_1, 0.131_688_638_449_176_64),
    (0.636_053_680_726_515, 0.118_194_531_961_518_41),
    (0.746_331_906_460_150_8, 0.101_930_119_817_240_44),
    (0.839_116_971_822_218_8, 0.083_276_741_576_704_75),
    (0.912_234_428_251_326, 0.062_672_048_334_109_07),
    (0.963_971_927_277_913_8, 0.040_601_429_800_386_94),
    (0.993_128_599_185_094_9, 0.017_614_007_139_152_118),
];
/// The absolute error of the rule, with the rounding of the arguments.
const ERROR: f64 = 1e-13;
/// The relative error of one tail, which the rounding of its argument sets.
const TAIL_ERROR: f64 = 1e-12;

/// `P(X ≤ h, Y ≤ k)` for standard normal variables with the correlation ρ. The limits can be infinite.
///
/// Far out, Fréchet's bounds `Φ(h) − Φ(−k) ≤ P ≤ Φ(h)` for `h ≤ k` are closer than the rule's error.
pub(super) fn orthant(h: f64, k: f64, rho: f64) -> Factor {
    let (h, k) = (h.min(k), h.max(k));
    if h.is_infinite() {
        return Factor::new(f64::from(h > 0.0), 0.0);
    }
    let most = normal_above(-h);
    let beyond_k = normal_above(k);
    let least = (most - beyond_k).max(0.0);
    let rounding = TAIL_ERROR * most + f64::MIN_POSITIVE;
    let (value, error) = if rho >= 1.0 {
        (most, 0.0)
    } else if rho <= -1.0 {
        (least, 0.0)
    } else if rho == 0.0 {
        (most * normal_above(-k), 0.0)
    } else if most - least <= ERROR {
        (least, most - least)
    } else {
        let spread = ((1.0 - rho) * (1.0 + rho)).sqrt();
        let value = by_owen(h, k, rho, spread, most.midpoint(1.0 - beyond_k));
        (value.clamp(least, most), ERROR + f64::EPSILON / spread)
    };
    Factor::new(value, error + rounding)
}

/// `(Φ(h) + Φ(k)) / 2 − T(h, (k − ρh) / (h s)) − T(k, (h − ρk) / (k s))` with `s = √(1 − ρ²)`, and a
/// half less if the signs of h and k differ.
fn by_owen(h: f64, k: f64, rho: f64, spread: f64, mean_of_margins: f64) -> f64 {
    if h == 0.0 && k == 0.0 {
        return 0.25 + rho.asin() / TAU;
    }
    let term = |h: f64, k: f64| {
        let height = (k - rho * h) / spread;
        let sign = if (height < 0.0) == (h < 0.0) {
            1.0
        } else {
            -1.0
        };
        sign * owen_t(h.abs(), height.abs())
    };
    let offset = if (h < 0.0) == (k < 0.0) { 0.0 } else { 0.5 };
    mean_of_margins - term(h, k) - term(k, h) - offset
}

/// `T(h, a) = ∫₀ᵃ exp(−h² (1 + x²) / 2) / (1 + x²) dx / 2π`, given h and `height = a h`.
///
/// For `a > 1` it is `(Q(h) + Q(ah)) / 2 − Q(h) Q(ah) − T(ah, 1/a)`, where Q is the normal tail.
fn owen_t(h: f64, height: f64) -> f64 {
    if height > h {
        let (p, q) = (normal_above(h), normal_above(height));
        return p.midpoint(q) - p * q - owen_t(height, h);
    }
    if height == 0.0 {
        return 0.0;
    }
    let a = height / h;
    let at_node = |&(node, weight): &(f64, f64)| {
        let square = 1.0 + (a * node).powi(2);
        weight * (-h * h * square / 2.0).exp() / square
    };
    a * RULE.iter().map(at_node).sum::<f64>() / TAU
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plackett's `Φ(h) Φ(k) + ∫₀^asin ρ exp(−(h² − 2hk sin t + k²) / (2 cos² t)) dt / 2π`, by
    /// Simpson's rule.
    fn by_plackett(h: f64, k: f64, rho: f64) -> f64 {
        const STEPS: u32 = 4000;
        let step = rho.asin() / f64::from(STEPS);
        let at =
            |t: f64| (-(h * h - 2.0 * h * k * t.sin() + k * k) / (2.0 * t.cos().powi(2))).exp();
        let panel = |t: f64| step * (at(t) + 4.0 * at(t + step / 2.0) + at(t + step)) / 6.0;
        let integral: f64 = (0..STEPS).map(|n| panel(f64::from(n) * step)).sum();
        normal_above(-h) * normal_above(-k) + integral / TAU
    }

    #[test]
    fn orthants_agree_with_the_integral_over_the_correlation() {
        let limits = [-8.0, -5.0, -1.3, -0.01, 0.0, 0.4, 1.3, 3.0, 9.0];
        for h in limits {
            for k in limits {
                for rho in [-0.995, -0.6, 0.0, 0.1, 0.8, 0.995] {
                    let found = orthant(h, k, rho);
                    let miss = (found.value - by_plackett(h, k, rho)).abs();
                    assert!(miss <= found.error, "{h} {k} {rho}: {miss}");
                }
            }
        }
    }
}

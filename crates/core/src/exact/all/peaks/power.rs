//! One coefficient of a power of a polynomial whose coefficients are positive, and of any size.
//!
//! Scaling the variable so that the wanted degree is the mean keeps the numbers that matter in range.
//! Products are taken term by term: nothing cancels, so even a coefficient in a deep valley is accurate.

use crate::exact::fourier::add_scaled;

/// A coefficient below this share of the largest is dropped, so that no product is subnormal.
const NEGLIGIBLE: f64 = 1e-140;
/// The search for the scale ends when the ends of the polynomial move by less than this in logarithms.
const SCALE_RESOLUTION: f64 = 1.0;
/// It looks no further than this in the logarithm of the scale.
const MAX_LN_SCALE: f64 = 4096.0;

/// `exp(ln_unit) Σ_k coefficients[k] z^k`
#[derive(Clone)]
struct Polynomial {
    coefficients: Vec<f64>,
    ln_unit: f64,
}

impl Polynomial {
    /// `Σ_k exp(ln_coefficients[k] + k ln_scale) z^k`
    fn scaled(ln_coefficients: &[f64], ln_scale: f64) -> Self {
        let ln_terms = ln_coefficients
            .iter()
            .enumerate()
            .map(|(degree, ln)| ln + degree as f64 * ln_scale);
        let ln_unit = ln_terms.clone().fold(f64::MIN, f64::max);
        let coefficients = ln_terms.map(|ln| (ln - ln_unit).exp()).collect();
        Self::normalized(coefficients, ln_unit)
    }

    fn normalized(mut coefficients: Vec<f64>, ln_unit: f64) -> Self {
        let largest = coefficients.iter().copied().fold(NEGLIGIBLE, f64::max);
        for coefficient in &mut coefficients {
            let share = *coefficient / largest;
            *coefficient = if share < NEGLIGIBLE { 0.0 } else { share };
        }
        Self {
            coefficients,
            ln_unit: ln_unit + largest.ln(),
        }
    }

    /// Whether the mean degree, weighted by the coefficients, exceeds this.
    fn lies_above(&self, degree: f64) -> bool {
        let terms = self.coefficients.iter().enumerate();
        let moment: f64 = terms.map(|(k, weight)| weight * (k as f64 - degree)).sum();
        moment > 0.0
    }

    /// The product, up to this degree.
    fn times(&self, other: &Self, degree: usize) -> Self {
        let len = self.coefficients.len() + other.coefficients.len() - 1;
        let mut product = vec![0.0; len.min(degree + 1)];
        for (shift, &weight) in self.coefficients.iter().enumerate().take(degree + 1) {
            if weight > 0.0 {
                add_scaled(&mut product[shift..], weight, &other.coefficients);
            }
        }
        Self::normalized(product, self.ln_unit + other.ln_unit)
    }

    /// A positive power, up to this degree.
    fn power(&self, exponent: u32, degree: usize) -> Self {
        let mut power = self.clone();
        for bit in (0..exponent.ilog2()).rev() {
            power = power.times(&power, degree);
            if exponent >> bit & 1 == 1 {
                power = self.times(&power, degree);
            }
        }
        power
    }
}

/// `ln [z^degree] (Σ_k exp(ln_coefficients[k]) z^k)^exponent`, for an exponent of at least 2.
pub(super) fn ln_coefficient_of_power(
    ln_coefficients: &[f64],
    exponent: u32,
    degree: usize,
) -> f64 {
    let mean = degree as f64 / f64::from(exponent);
    let mut low = -MAX_LN_SCALE;
    let mut high = MAX_LN_SCALE;
    while (high - low) * ln_coefficients.len() as f64 > SCALE_RESOLUTION {
        let middle = low.midpoint(high);
        if Polynomial::scaled(ln_coefficients, middle).lies_above(mean) {
            high = middle;
        } else {
            low = middle;
        }
    }
    let ln_scale = low.midpoint(high);
    let base = Polynomial::scaled(ln_coefficients, ln_scale);

    // The last product is needed at one degree only.
    let first = base.power(exponent / 2, degree);
    let second = match exponent % 2 {
        0 => first.clone(),
        _ => base.times(&first, degree),
    };
    let term = |(own, weight): (usize, &f64)| {
        Some(weight * second.coefficients.get(degree.checked_sub(own)?)?)
    };
    let sum: f64 = first.coefficients.iter().enumerate().filter_map(term).sum();
    sum.ln() + first.ln_unit + second.ln_unit - degree as f64 * ln_scale
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::all::peaks::probit::ln_choose;

    #[test]
    fn a_power_of_a_binomial_has_binomial_coefficients() {
        // (1 + exp(−30) z)^5, whose last coefficient is exp(−150).
        let ln_coefficient = |n: u32, k: u32| ln_choose(n, k) - 30.0 * f64::from(k);
        let base = Vec::from_iter((0..=5).map(|k| ln_coefficient(5, k)));
        for exponent in [2, 3, 8, 21] {
            for degree in 0..=5 * exponent {
                let found = ln_coefficient_of_power(&base, exponent, degree as usize);
                let wanted = ln_coefficient(5 * exponent, degree);
                assert!(
                    (found - wanted).abs() < 1e-9,
                    "{exponent} {degree}: {found}"
                );
            }
        }
    }

    #[test]
    fn a_valley_keeps_its_relative_accuracy() {
        // In (1 + ε z + z²)^4, the coefficient of z³ is 12 ε + 4 ε³.
        let found = ln_coefficient_of_power(&[0.0, -100.0, 0.0], 4, 3);
        assert!((found - (12.0_f64.ln() - 100.0)).abs() < 1e-12, "{found}");
        let gap = [0.0, f64::NEG_INFINITY, 0.0];
        assert_eq!(ln_coefficient_of_power(&gap, 4, 3), f64::NEG_INFINITY);
    }
}

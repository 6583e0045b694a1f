//! A weight's density, quantiles and signs, for use outside the exact engine.

use super::continuous::ContinuousWeight;
use crate::network::Weight;

/// The mean density of a weight over a bin of this width about each place, which is
/// `P(x − width/2 ≤ J < x + width/2) / width`. `None` for a discrete weight.
pub fn weight_density(weight: &Weight, places: &[f64], width: f64) -> Option<Vec<f64>> {
    let negated = ContinuousWeight::negated(weight)?;
    let density = |x: &f64| {
        let mass = negated.below(width / 2.0 - x) - negated.below(-width / 2.0 - x);
        mass / width
    };
    Some(places.iter().map(density).collect())
}

/// The `x` with `P(J < x) = level` for each level, by bisection. There are none for a discrete weight.
pub fn weight_quantiles(weight: &Weight, levels: &[f64]) -> Vec<f64> {
    const BISECTIONS: usize = 64;

    let Some(negated) = ContinuousWeight::negated(weight) else {
        return Vec::new();
    };
    let quantile = |&level: &f64| {
        let (mut low, mut high) = negated.effective_support;
        for _ in 0..BISECTIONS {
            let middle = low.midpoint(high);
            if negated.above(middle) > level {
                low = middle;
            } else {
                high = middle;
            }
        }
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

//! The tails, transforms and features of continuous weights, against each other.

use std::f64::consts::TAU;

use num_complex::Complex64 as Complex;

use super::continuous::{ContinuousWeight, Feature};
use crate::exact::fourier::Spectrum;
use crate::network::Weight;

fn normal(mean: f64, sd: f64) -> Weight {
    Weight::Normal { mean, sd }
}

fn laplace(mean: f64, sd: f64) -> Weight {
    Weight::Laplace { mean, sd }
}

fn gamma(mean: f64, sd: f64) -> Weight {
    Weight::Gamma { mean, sd }
}

fn lognormal(mean: f64, sd: f64) -> Weight {
    Weight::Lognormal { mean, sd }
}

fn uniform(low: f64, high: f64) -> Weight {
    Weight::Uniform { low, high }
}

fn semicircle(center: f64, radius: f64) -> Weight {
    Weight::Semicircle { center, radius }
}

fn laws() -> Vec<(Weight, ContinuousWeight)> {
    let weights = [
        normal(0.5, 0.3),
        laplace(-0.5, 0.3),
        uniform(-0.2, 0.9),
        semicircle(1.0, 0.7),
        Weight::Exponential { mean: -0.3 },
        gamma(0.8, 0.3),
        gamma(0.8, 0.0005),
        lognormal(-0.9, 0.3),
        lognormal(0.9, 0.001),
        Weight::Table([(0.0, 0.5), (0.5, 0.0), (1.0, 1.5), (1.5, 0.5)].into()),
    ];
    weights
        .into_iter()
        .map(|weight| (weight.clone(), ContinuousWeight::negated(&weight).unwrap()))
        .collect()
}

/// `E f(X)` from the tails alone.
fn expectation(law: &ContinuousWeight, f: impl Fn(f64) -> Complex) -> Complex {
    let cells = 100_000;
    let (low, high) = law.effective_support;
    let step = (high - low) / f64::from(cells);
    let starts = (0..cells).map(|cell| low + f64::from(cell) * step);
    starts
        .map(|x| f(x + step / 2.0) * (law.below(x + step) - law.below(x)))
        .sum()
}

#[test]
fn tails_have_the_moments_of_the_weight() {
    for (weight, law) in laws() {
        let variance = expectation(&law, |x| (x + weight.mean()).powi(2).into()).re;
        assert!(
            (variance / weight.variance() - 1.0).abs() < 1e-6,
            "{weight}"
        );
        assert!(
            (law.below(law.mean) + law.above(law.mean) - 1.0).abs() < 1e-12,
            "{weight}"
        );
    }
}

#[test]
fn transforms_agree_with_the_tails() {
    for (weight, law) in laws() {
        for (tilt, t) in [(0.0, 0.7), (0.0, 45.0), (0.4, 3.0), (-0.8, 40.0)] {
            let norm = law.cumulant(tilt);
            let direct = expectation(&law, |x| (Complex::new(tilt, t) * x - norm).exp());
            assert!(
                (law.characteristic(tilt, 0.0)(t) - direct).norm() < 1e-6,
                "{weight} at {tilt}, {t}"
            );
            assert!(law.modulus(tilt)(t) > direct.norm() - 1e-6, "{weight}");
        }
    }
}

#[test]
fn features_add_up_to_the_whole() {
    for (weight, law) in laws() {
        let t = 320.0;
        let harmonic = |f: Feature| law.feature_harmonics(f, TAU)(t as usize).at(0);
        let part = |f: Feature| harmonic(f) * Complex::cis(t * f.center);
        let sum: Complex = law.features(t).into_iter().map(part).sum();
        assert!(
            (sum - law.characteristic(0.0, 0.0)(t)).norm() < 1e-12,
            "{weight}"
        );
    }
}

#[test]
fn harmonics_are_the_characteristic_function() {
    let weights = [
        semicircle(1.5, 2.0),
        normal(-1.0, 0.01),
        laplace(9.0, 0.3),
        Weight::Exponential { mean: -0.4 },
        Weight::Exponential { mean: 0.4 },
        uniform(-0.2, 0.7),
        lognormal(0.1, 0.026),
        lognormal(-1.0, 5.0),
    ];
    for law in weights.iter().filter_map(ContinuousWeight::negated) {
        let direct = law.characteristic(0.0, 0.0);
        let mut spectrum = Spectrum::default();
        spectrum.extend_to(500, law.harmonics(0.0, 6.0));
        for k in 0..500 {
            assert!(
                (spectrum.at(k) - direct(TAU * k as f64 / 6.0)).norm() < 1e-12,
                "{law:?} {k}"
            );
        }
    }
}

#[test]
fn logarithms_of_tails_go_on_where_the_tails_underflow() {
    // From mpmath, at 40 digits.
    let cases = [
        (normal(1.0, 0.5), 20.0, true, -726.557216),
        (laplace(0.0, 1.0), -600.0, false, -849.221285),
        (Weight::Exponential { mean: 2.0 }, 1400.0, true, -700.000000),
        (gamma(1.0, 2.0), 2800.0, true, -706.202402),
        (gamma(1.0, 0.01), 1.45, true, -789.090760),
        (gamma(1.0, 0.01), 0.65, false, -812.303986),
        (lognormal(1.0, 0.1), 0.01, false, -1068.121968),
    ];
    for (weight, x, upper, wanted) in cases {
        let found = ContinuousWeight::negated(&weight)
            .unwrap()
            .ln_tail(-x, !upper)
            .unwrap();
        assert!((found - wanted).abs() < 1e-5, "{weight} at {x}: {found}");
    }
}

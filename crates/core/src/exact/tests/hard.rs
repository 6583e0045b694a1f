//! Narrow weights, infinite densities, odd units and large networks, against closed forms.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use statrs::function::gamma::gamma_lr;

use super::{dense_network, matrix};
use crate::base::math::normal_above;
use crate::exact::Exact;
use crate::network::End;
use crate::testing::{assert_close, p_any, p_here, parse};

/// `P(gap + Σ_j J_j ≥ 0)` for normal weights that are each present with probability 0.6, as a sum
/// over the subsets of the sources that are present.
fn normal_mixture(gap: f64, sources: &[usize], mean: &[f64], sd: &[f64]) -> f64 {
    let mut total = 0.0;
    for subset in 0..1_usize << sources.len() {
        let bits = (0..sources.len()).filter(|bit| subset >> bit & 1 == 1);
        let present: Vec<usize> = bits.map(|bit| sources[bit]).collect();
        let absent = sources.len() - present.len();
        let chance = 0.6_f64.powi(present.len() as i32) * 0.4_f64.powi(absent as i32);
        let center = gap + present.iter().map(|&j| mean[j]).sum::<f64>();
        let variance: f64 = present.iter().map(|&j| sd[j].powi(2)).sum();
        let tail = if present.is_empty() {
            f64::from(center >= 0.0)
        } else {
            normal_above(-center / variance.sqrt())
        };
        total += chance * tail;
    }
    total
}

#[test]
fn narrow_weights_beside_wide_ones_stay_within_their_errors() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let thresholds = [0.0, 0.5, 0.5, 1.0, 1.5];
    let probability = matrix(5, || 0.6);
    let mean = matrix(5, || f64::from(rng.random_range(-2..=3)) / 2.0);
    let sd = matrix(5, || [1e-7, 1e-4, 1e-2, 3.0][rng.random_range(0..4)]);
    let network = dense_network("normal", &thresholds, &probability, &mean, &sd);
    let exact = Exact::new(&network);
    for state in network.all_states().step_by(3) {
        let active: Vec<usize> = (0..5).filter(|&i| state.counts()[i] == 1).collect();
        for x in [0.0, 0.5, 0.500_000_1, 0.4999] {
            let case = (&state, x);
            let below = |i: usize| normal_mixture(x - thresholds[i], &active, &mean[i], &sd[i]);
            let stays = |i: usize| {
                if active.contains(&i) {
                    below(i)
                } else {
                    1.0 - below(i)
                }
            };

            let p_here = exact.p_here(&state, &[x]).unwrap();
            let wanted = (0..5).map(stays).product();
            assert_close(p_here.value(), wanted, p_here.error() + 1e-12, case);

            let laws = exact.bifurcation(&state, "A").unwrap();
            let wanted = active.iter().map(|&i| below(i)).product();
            assert_close(laws.cdf(End::Lower, x), wanted, laws.error() + 1e-12, case);

            let p_any = exact.p_any(&state).unwrap();
            assert!(p_here.error().max(laws.error()).max(p_any.error()) < 1e-3);
        }
    }
}

#[test]
fn densities_that_are_infinite_at_zero_stay_within_their_errors() {
    // Gamma weights of one scale, here 1, add their shapes.
    for shape in [0.01_f64, 0.1, 0.25, 0.6] {
        // With a shape of 0.01, half of all weights are below 1e-30. The error is then large, but
        // must still cover the true value.
        let may_be_coarse = shape == 0.01;
        let thresholds = [0.0, 0.0, 0.0, 1e-9];
        let probability = matrix(4, || 1.0);
        let mean = matrix(4, || shape);
        let sd = matrix(4, || shape.sqrt());
        let network = dense_network("gamma", &thresholds, &probability, &mean, &sd);
        let exact = Exact::new(&network);
        let state = network.state("1110").unwrap();
        for x in [-1e-12, -1e-6, -1e-3, -0.5] {
            let active_stays = 1.0 - gamma_lr(3.0 * shape, -x);
            let silent_stays = gamma_lr(3.0 * shape, 1e-9 - x);
            let wanted = active_stays.powi(3) * silent_stays;
            let found = exact.p_here(&state, &[x]).unwrap();
            assert_close(found.value(), wanted, found.error() + 1e-9, (shape, x));
            assert!(
                may_be_coarse || found.error() < 1e-3,
                "{shape} {x} {found:?}"
            );
        }

        // Of three equal sums, each is the largest one time in three.
        let head = "[[population]]\nname = 'A'\nsize = 3\n[[connection]]\ndistribution = 'gamma'";
        let text = format!("{head}\nmean = {shape}\nsd = {}", shape.sqrt());
        let p_any = p_any(&parse(&text), "110");
        assert_close(p_any.value(), 1.0 / 3.0, p_any.error(), shape);
        assert!(may_be_coarse || p_any.error() < 1e-3, "{shape} {p_any:?}");
    }
}

#[test]
fn units_change_nothing() {
    let results = |unit: f64, family: &str| {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(2);
        let thresholds = [0.8, 0.8, 0.3, 1.1].map(|threshold| threshold * unit);
        let probability = matrix(4, || 0.7);
        let mean = matrix(4, || f64::from(rng.random_range(1..9)) / 10.0 * unit);
        let sd = matrix(4, || f64::from(rng.random_range(0..3)) / 10.0 * unit);
        let network = dense_network(family, &thresholds, &probability, &mean, &sd);
        let exact = Exact::new(&network);
        let mut results = Vec::new();
        for state in network.all_states() {
            let statistics = exact.box_statistics(&state).unwrap();
            results.push(exact.p_here(&state, &[0.1 * unit]).unwrap().value());
            results.push(statistics.p_any.value());
            results.push(statistics.means[0].lower / unit / 10.0);
        }
        results
    };
    for (family, unit) in [
        ("uniform", 1e-9),
        ("lognormal", 1e-9),
        ("laplace", 1e12),
        ("semicircle", 1e-80),
    ] {
        for (scaled, plain) in results(unit, family).into_iter().zip(results(1.0, family)) {
            assert_close(scaled, plain, 1e-6, (family, unit));
        }
    }
}

#[test]
fn one_state_of_three_hundred_neurons_is_exact() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(3);
    let size = 300;
    let active = 200;
    let probability = matrix(size, || 1.0);
    let mean = matrix(size, || rng.random_range(-0.01..0.01));
    let sd = matrix(size, || rng.random_range(0.01..0.05));
    let thresholds: Vec<f64> = (0..size)
        .map(|i| if i < active { -1.0 } else { 1.2 })
        .collect();
    let network = dense_network("normal", &thresholds, &probability, &mean, &sd);
    let stays = |i: usize| {
        let input: f64 = mean[i][..active].iter().sum();
        let variance: f64 = sd[i][..active].iter().map(|sd| sd * sd).sum();
        let z = (input - thresholds[i]) / variance.sqrt();
        normal_above(if i < active { -z } else { z })
    };
    let found = p_here(&network, "A=200", &[0.0]);
    let wanted = (0..size).map(stays).product();
    assert_close(found.value(), wanted, 1e-6, "p_here");
    assert!(found.value() > 1e-3);
    assert!(network.listed().is_none());
}

#[test]
fn heavy_tails_at_one_point_agree_with_their_whole_cdf() {
    let source = "[[population]]\nname = 'E'\nsize = 60\nthreshold = 1\n[[population]]\nname = 'I'\nsize = 20\nthreshold = 1\n\
        [[connection]]\ndistribution = 'lognormal'\nmean = [[0.5, -2], [0.5, -2]]\nsd = [[1, 4], [1, 4]]";
    let network = parse(source);
    let exact = Exact::new(&network);
    for label in ["E=59,I=19", "E=59,I=3", "E=20,I=0", "E=4,I=2", "E=1,I=12"] {
        let state = network.state(label).unwrap();
        let laws = exact.bifurcation(&state, "I").unwrap();
        for x in [-20.0, 0.3, 1.0, 9.0] {
            let wanted = laws.cdf(End::Lower, x) * (1.0 - laws.cdf(End::Upper, x));
            let found = exact.factor(&state, 1, x).unwrap();
            assert!(
                (found.value() - wanted).abs() <= found.error() + laws.error(),
                "{label} {x}: {found:?} {wanted}"
            );
        }
    }
}

#[test]
fn far_tails_of_narrow_gamma_weights_stay_within_their_errors() {
    // The sd of a weight of mean 1, a value, and log10 of the tail beyond it, by mpmath.
    let cases = [
        (0.0005, 1.01, -87.9853552815006),
        (0.0005, 0.99, -89.1435218906989),
        (0.0005, 1.05, -2104.09923643049),
        (0.0005, 1.0005, -0.799545569080405),
        (0.0011, 1.03, -160.190584785359),
        (0.009, 1.3, -203.712506345867),
        (0.009, 0.75, -203.881682114135),
        (0.009, 0.3, -2704.42093225029),
        (0.011, 1.3, -136.918159641638),
        (1e-6, 1.00002, -88.55893726333),
        (1e-6, 0.9999, -2174.01631855022),
        (1e-10, 1.000000002, -88.5600952272659),
    ];
    for (sd, value, wanted) in cases {
        // An active neuron stays if its autapse is above the value, or below it if both are mirrored.
        let sign = if value > 1.0 { 1.0 } else { -1.0 };
        let network = parse(&format!(
            "[[population]]\nname = 'A'\nsize = 1\nthreshold = 0\n\
             autapse = {{ distribution = 'gamma', mean = {sign:?}, sd = {sd:e} }}"
        ));
        let found = p_here(&network, "1", &[-sign * value]);
        let error = found.log10_error().unwrap();
        assert_close(found.log10().unwrap(), wanted, error, (sd, value));
        assert!(error < 2e-4, "{sd} {value}: {error}");
    }
}

#[test]
fn the_edge_of_a_bounded_law_and_a_remote_tail_have_true_errors() {
    let with_autapse = |law: &str, x: f64| {
        let source = format!("[[population]]\nname = 'A'\nsize = 1\nautapse = {{ {law} }}");
        p_here(&parse(&source), "1", &[x])
    };
    let uniform = "distribution = 'uniform', low = 0, high = 2";
    let at_edge = with_autapse(uniform, -1.999_999_999_9);
    assert_close(at_edge.value(), 5e-11, at_edge.error(), "uniform");
    assert!(at_edge.error() < 1e-14);

    // The logarithm is −x²/2, of which rounding leaves no digit of the probability.
    let remote = with_autapse("distribution = 'normal', mean = 0, sd = 1", -1e15);
    assert!(remote.is_bound());
    assert_close(remote.ln_bound(), -5e29, 1e17, "normal");
}

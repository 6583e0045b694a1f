//! The two quadratures against each other, and against themselves at a finer tolerance.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::boxes::TOLERANCE;
use super::integrals::IntervalStatistics;
use super::{Bifurcation, Exact, far_tail, quadrature, trapezoid};
use crate::base::math::ln_choose;
use crate::exact::tests::{dense_network, matrix};
use crate::network::testing::random_network;
use crate::network::{End, NeuronGroup};
use crate::testing::{assert_close, named, p_any, parse, reference};

/// The trapezoid rule on the first stimulus, if it applies.
fn by_trapezoids(exact: &Exact, groups: &[NeuronGroup]) -> Option<IntervalStatistics> {
    let found = exact.with_workspaces(|work, integral_work| {
        trapezoid::integrate(work, &mut integral_work.trapezoid, groups, 0, 9e-7)
    });
    found.unwrap()
}

/// The adaptive quadrature on the first stimulus.
fn adaptive(exact: &Exact, groups: &[NeuronGroup], tolerance: f64) -> IntervalStatistics {
    let found = exact.with_workspace(|work| {
        let laws = Bifurcation::new(work, groups, 0, tolerance)?;
        quadrature::integrate(work, &laws, tolerance)
    });
    found.unwrap()
}

#[test]
fn error_estimates_cover_the_distance_to_a_much_finer_computation() {
    for seed in 0..16 {
        let network = random_network(seed, seed % 2 == 0);
        let exact = Exact::new(&network);
        for state in network.all_states().step_by(3) {
            let groups = network.neuron_groups(&state);
            let IntervalStatistics { p_ordered, means } = adaptive(&exact, &groups, TOLERANCE);
            let finer = adaptive(&exact, &groups, 2e-8);
            let case = (seed, &state);
            let error = p_ordered.error();
            assert_close(p_ordered.value(), finer.p_ordered.value(), error, case);
            assert!(error <= 1e-6, "{seed} {state:?} {error}");
            for end in End::BOTH {
                let tolerance = means.error().min(1e-5);
                assert_close(means.of(end), finer.means.of(end), tolerance, case);
            }
        }
    }
}

#[test]
fn the_trapezoid_rule_stays_within_its_estimate_of_the_adaptive_quadrature() {
    let families = [
        "semicircle",
        "uniform",
        "normal",
        "laplace",
        "gamma",
        "lognormal",
    ];
    let mut taken = 0;
    for (seed, family) in (0..).zip(families.repeat(2)) {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        // Round numbers put kinks on the grid, on each other and on the thresholds.
        let mut number = |low: f64, high: f64| {
            let value = rng.random_range(low..high);
            if seed < 6 {
                value
            } else {
                (value * 4.0).ceil() / 4.0
            }
        };
        let thresholds: Vec<f64> = (0..6).map(|_| number(0.0, 1.0)).collect();
        let probability = matrix(6, || number(0.2, 1.0));
        let mean = matrix(6, || number(0.6, 2.0));
        let sd = matrix(6, || number(0.1, 0.6));
        let network = dense_network(family, &thresholds, &probability, &mean, &sd);
        let exact = Exact::new(&network);
        for state in network.all_states().skip(1).step_by(3) {
            let groups = network.neuron_groups(&state);
            let found = by_trapezoids(&exact, &groups);
            let Some(IntervalStatistics { p_ordered, means }) = found else {
                continue;
            };
            let finer = adaptive(&exact, &groups, 5e-8);
            let tolerance = p_ordered.error() + finer.p_ordered.error();
            assert_close(
                p_ordered.value(),
                finer.p_ordered.value(),
                tolerance,
                (seed, &groups),
            );
            for end in End::BOTH {
                let tolerance = (means.error() + finer.means.error()).min(1e-5);
                assert_close(means.of(end), finer.means.of(end), tolerance, (seed, end));
            }
            taken += 1;
        }
    }
    assert!(taken > 100, "{taken}");
}

/// A neuron with one input `W`, present with probability p, has the mean `θ − p E W`. Against a
/// fixed threshold c it is ordered with the probability `p P(W > θ − c)`, if c is below θ.
#[test]
fn the_trapezoid_rule_covers_a_kink_at_any_distance_from_a_jump() {
    for distance in [-0.3, -0.02, -0.001, 0.0, 0.001, 0.02, 0.3] {
        let network = parse(&format!(
            "[[population]]\nname = 'A'\nsize = 2\nthreshold = [1, {:?}]\n\
             [[connection]]\ndistribution = 'uniform'\nlow = 0.5\nhigh = 1.5\n\
             probability = [[0.004, 0], [0, 0]]",
            0.5 - distance
        ));
        let groups = network.neuron_groups(&network.state("10").unwrap());
        let found = by_trapezoids(&Exact::new(&network), &groups);
        let IntervalStatistics { p_ordered, means } = found.unwrap();
        let wanted = 0.004 * (1.0 - f64::max(distance, 0.0));
        assert_close(p_ordered.value(), wanted, p_ordered.error(), distance);
        assert_close(means.lower, 0.996, means.error(), distance);
    }
}

/// Holds the trapezoid rule, where it applies, to the adaptive quadrature. Returns how often it did.
fn compare_rules(text: &str, states: &[&str]) -> usize {
    let network = parse(text);
    let exact = Exact::new(&network);
    let mut compared = 0;
    for state in states {
        let groups = network.neuron_groups(&network.state(state).unwrap());
        let found = by_trapezoids(&exact, &groups);
        if let Some(IntervalStatistics { p_ordered, .. }) = found {
            let finer = adaptive(&exact, &groups, 1e-10).p_ordered;
            let tolerance = p_ordered.error() + finer.error();
            assert_close(p_ordered.value(), finer.value(), tolerance, (state, text));
            compared += 1;
        }
    }
    compared
}

#[test]
fn the_trapezoid_rule_covers_a_steep_product_of_many_smooth_factors() {
    let text = "[[population]]\nname = 'A'\nsize = 31\nthreshold = '0.01 * i'\n\
                [[connection]]\ndistribution = 'normal'\nmean = 0\nsd = 1\nprobability = 0.5";
    let states: Vec<String> = (1..8)
        .map(|active| format!("{:0<31}", "1".repeat(active)))
        .collect();
    let states: Vec<&str> = states.iter().map(String::as_str).collect();
    assert_eq!(compare_rules(text, &states), states.len());
}

#[test]
fn the_trapezoid_rule_sees_the_teeth_of_a_table() {
    for teeth in [40, 64, 100] {
        let places = 0..=2 * teeth;
        let x: Vec<f64> = places
            .clone()
            .map(|n| f64::from(n) / f64::from(teeth))
            .collect();
        let density: Vec<i32> = places.map(|n| n % 2).collect();
        let text = format!(
            "[[population]]\nname = 'A'\nsize = 2\nthreshold = [1.0071, 0]\n\
             [[connection]]\ndistribution = 'table'\nx = {x:?}\ndensity = {density:?}\n\
             probability = [[0.01, 0], [0, 0]]"
        );
        assert_eq!(compare_rules(&text, &["10"]), 1);
    }
}

/// Each factor of `p_any` is first found roughly, and must be refined where the others are large.
#[test]
fn the_errors_of_several_stimuli_stay_within_the_tolerance_together() {
    let population =
        |name| format!("[[population]]\nname = '{name}'\nsize = 2\nthreshold = [0, 0.7]\n");
    let text = ["A", "B", "C"].map(population).concat()
        + "[[connection]]\ndistribution = 'semicircle'\nprobability = 0.4\ncenter = 0.4\nradius = 0.3";
    let network = parse(&text);
    let exact = Exact::new(&network);
    for state in network.all_states() {
        let p_any = exact.quick_box_statistics(&state).unwrap().p_any;
        assert!(p_any.error() <= 1e-6, "{state:?} {p_any:?}");
    }
}

#[test]
fn far_tails_of_p_any_have_their_reference_values() {
    let network = named("far-tails");
    for row in reference("far-tails")["rows"].as_array().unwrap() {
        let p_any = p_any(&network, row["state"].as_str().unwrap());
        let miss = p_any.log10().unwrap() - row["log10_p_any"].as_f64().unwrap();
        assert!(
            miss.abs() < 0.002 && p_any.log10_error().unwrap() < 0.005,
            "{row}: {p_any:?}"
        );
    }
}

/// Without connections, the k active neurons must have the k lowest of N thresholds.
#[test]
fn a_tiny_p_any_is_the_chance_of_one_order_for_any_law() {
    for law in [
        "'normal', mean = 0, sd = 1",
        "'uniform', low = 0, high = 1",
        "'lognormal', mean = 1, sd = 2",
    ] {
        let source = format!(
            "[[population]]\nname = 'A'\nsize = 4000\nthreshold = {{ distribution = {law} }}"
        );
        let network = parse(&source);
        for active in [3, 300, 2000, 3990] {
            let p_any = p_any(&network, &format!("A={active}"));
            let miss = (p_any.ln() + ln_choose(4000, active)).abs();
            assert!(
                miss < 0.01 && miss <= p_any.ln_bound() - p_any.ln(),
                "{law} {active}: {miss} {p_any:?}"
            );
        }
    }
}

/// The active neurons have the threshold 0 and the silent ones 1, or 1 and 2, or else 0 and 2. The
/// value √2 in place of 1 takes the same law off the lattice.
#[test]
fn a_tiny_p_any_of_discrete_laws_counts_no_tie() {
    for middle in [1.0, 2_f64.sqrt()] {
        let law = format!(
            "{{ distribution = 'discrete', values = [0, {middle:?}, 2], masses = [0.25, 0.5, 0.25] }}"
        );
        let network = parse(&format!(
            "[[population]]\nname = 'A'\nsize = 1000\nthreshold = {law}"
        ));
        let p_any = p_any(&network, "A=500");
        let wanted = 2_f64.ln() + 500.0 * (0.25_f64 * 0.75).ln();
        assert!(
            (p_any.ln() - wanted).abs() < 1e-6 && p_any.log10().is_some(),
            "{middle}: {p_any:?}"
        );
    }
}

#[test]
fn the_integral_in_logarithms_agrees_with_the_plain_one() {
    let mut resolved = 0;
    for seed in 0..16 {
        let network = random_network(seed, seed % 2 == 0);
        let exact = Exact::new(&network);
        for state in network.all_states().step_by(5) {
            let groups = network.neuron_groups(&state);
            let plain = adaptive(&exact, &groups, TOLERANCE).p_ordered;
            if plain.error() == 0.0 {
                continue;
            }
            let found = exact.with_workspace(|work| {
                let laws = Bifurcation::new(work, &groups, 0, TOLERANCE)?;
                far_tail::integrate(work, &laws)
            });
            let found = found.unwrap();
            let tolerance = found.error() + plain.error();
            assert_close(found.value(), plain.value(), tolerance, (seed, &state));
            resolved += u32::from(found.error() < 0.01 * found.value());
        }
    }
    assert!(resolved > 30, "{resolved}");
}

#[test]
fn a_tiny_p_any_of_heavy_tails_has_the_value_of_a_lattice_convolution() {
    let network = parse(
        "[[population]]\nname = 'E'\nsize = 80\nthreshold = 1\nautapse = false\n\
         [[population]]\nname = 'I'\nsize = 20\nthreshold = 1\nautapse = false\n\
         [[connection]]\ndistribution = 'lognormal'\nprobability = [[0.116, 0.4], [0.4, 0.4]]\n\
         mean = [[0.77, -1], [0.77, -1]]\nsd = [[0.92, 1.2], [0.92, 1.2]]",
    );
    let p_any = p_any(&network, "E=14,I=11");
    assert_close(p_any.value(), 3.651e-21, p_any.error(), p_any);
    assert!(p_any.log10_error().unwrap() < 0.005, "{p_any:?}");
}

use rand::{RngExt, SeedableRng};

use super::layout::Layout;
use super::mixture;
use crate::exact::tests::compare_rows;
use crate::exact::{Exact, Probability};
use crate::network::testing::random_network;
use crate::network::{Generator, Network};
use crate::testing::{assert_close, listed, parse};

/// Compares some rows of the list with the results for single states, in logarithms and within the
/// reported errors.
fn check(network: &Network, rows: impl Iterator<Item = usize>) {
    for [found, alone] in compare_rows(network, rows) {
        if alone.log10().is_some() {
            let what = (found, alone, network.source());
            let margin = found.ln_bound() - found.ln() + alone.ln_bound() - alone.ln();
            assert!(found.log10().is_some(), "{what:?}");
            assert_close(found.ln(), alone.ln(), margin, what);
        }
    }
}

#[test]
fn small_networks_agree_with_single_states() {
    for network in (0..40).map(|seed| random_network(seed, true)) {
        check(&network, 0..network.listed().unwrap());
    }
}

#[test]
fn lines_and_mixtures_agree_with_single_states_far_into_the_tails() {
    const MEAN: &str = "[[0.05, -0.11], [0.06, -0.09]]";
    let own = "{ distribution = 'uniform', low = 0, high = 1, probability = 0.5 }";
    let with_sd = |sd: f64| format!("mean = {MEAN}\nsd = {sd}");
    let bounds = "low = -0.1\nhigh = 0.2";
    let cases = [
        ("normal", with_sd(0.03), 0.9, "false", false),
        ("semicircle", with_sd(0.02), 1.0, own, false),
        ("uniform", bounds.into(), 1.0, "false", false),
        ("exponential", format!("mean = {MEAN}"), 0.1, own, true),
        ("normal", with_sd(0.001), 0.8, "false", true),
        ("constant", format!("value = {MEAN}"), 0.3, "false", true),
    ];
    for (family, parameters, probability, autapse, mixes) in cases {
        let network = parse(&format!(
            "ties = 'keep'\n[stimuli]\nE = 0.7\nI = 0.2\n\
             [[population]]\nname = 'E'\nsize = 200\nthreshold = 1\nautapse = {autapse}\n\
             [[population]]\nname = 'I'\nsize = 60\nthreshold = 1\n\
             [[connection]]\ndistribution = '{family}'\nprobability = {probability}\n{parameters}"
        ));
        let is_faster = mixture::is_faster(&network, &Layout::new(&network, 1));
        assert_eq!(is_faster, mixes, "{family}");
        let classes = network.listed().unwrap();
        let mut rng = Generator::seed_from_u64(1);
        let corners = [0, 60, classes - 61, classes - 1];
        let others = (0..150).map(|_| rng.random_range(0..classes));
        check(&network, corners.into_iter().chain(others));
    }
}

#[test]
fn a_mixture_of_constants_is_the_binomial_tail_beyond_the_range_of_floats() {
    // With all active, a neuron stays so only if all of its 999 connections are present.
    let source = "[[population]]\nname = 'A'\nsize = 1000\nthreshold = 999\nautapse = false\n\
                  [[connection]]\ndistribution = 'constant'\nvalue = 1\nprobability = 0.1";
    let listed = listed(&Exact::new(&parse(source)));
    assert!((listed[1000].log10().unwrap() + 999_000.0).abs() < 1e-6);
    assert_eq!(
        (listed[0], listed[999]),
        (Probability::ONE, Probability::ZERO)
    );
}

#[test]
fn a_lone_weight_whose_tail_underflows_hides_nothing() {
    let source = "[[population]]\nname = 'A'\nsize = 2\nthreshold = 2\n\
                  [[connection]]\ndistribution = 'normal'\nmean = 0.1\nsd = 0.03\nprobability = 0.5";
    // Both weights must be present, and add up to 42.43 standard deviations above their mean.
    let z = 1.8 / (0.03 * std::f64::consts::SQRT_2);
    let ln_tail =
        -z * z / 2.0 - (z * std::f64::consts::TAU.sqrt()).ln() - 1.0 / (z * z) - 4_f64.ln();
    let listed = listed(&Exact::new(&parse(source)));
    assert!(
        listed[2].log10().is_some() && (listed[2].ln() - 2.0 * ln_tail).abs() < 1e-4,
        "{listed:?}"
    );
}

#[test]
fn progress_ends_at_the_effort() {
    for network in (0..8).map(|seed| random_network(seed, true)) {
        let exact = Exact::new(&network);
        let (noun, total) = exact.effort(&[0]);
        exact.control.begin(noun, total);
        exact.all_factors(0, 0.25).unwrap();
        assert_eq!(exact.control.progress().unwrap().done, total);
    }
}

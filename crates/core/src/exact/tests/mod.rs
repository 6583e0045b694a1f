//! Tests of the engine as a whole, and the helpers that the layers' own tests share.

mod hard;
mod models;
mod reference;
mod scales;

use crate::exact::{Exact, Probability};
use crate::network::testing::random_network;
use crate::network::{End, Network, State};

pub(super) type Matrix = Vec<Vec<f64>>;

#[track_caller]
pub(super) fn assert_close(found: f64, wanted: f64, tolerance: f64, what: impl std::fmt::Debug) {
    assert!(
        found == wanted || (found - wanted).abs() <= tolerance,
        "{what:?}: {found} is not {wanted} ± {tolerance}"
    );
}

/// A square matrix, filled row by row.
pub(super) fn matrix(size: usize, mut entry: impl FnMut() -> f64) -> Matrix {
    (0..size)
        .map(|_| (0..size).map(|_| entry()).collect())
        .collect()
}

/// One population, whose weights come from one family with parameters for each pair.
pub(super) fn dense_network(
    family: &str,
    thresholds: &[f64],
    probability: &Matrix,
    mean: &Matrix,
    sd: &Matrix,
) -> Network {
    let size = thresholds.len();
    let population =
        format!("[[population]]\nname = 'A'\nsize = {size}\nthreshold = {thresholds:?}");
    let parameters = format!("probability = {probability:?}\nmean = {mean:?}\nsd = {sd:?}");
    let text = format!("{population}\n[[connection]]\ndistribution = '{family}'\n{parameters}");
    Network::from_toml(&text).unwrap()
}

/// `p_here` of every state or class, computed all at once.
pub(super) fn listed(exact: &Exact) -> Vec<Probability> {
    let values = exact.network.stimulus_values();
    let mut products = exact.all_factors(0, values[0]).unwrap();
    for (stimulus, &x) in values.iter().enumerate().skip(1) {
        let factors = exact.all_factors(stimulus, x).unwrap();
        for (product, factor) in products.iter_mut().zip(factors) {
            *product = *product * factor;
        }
    }
    products
}

#[test]
fn no_digit_depends_on_what_was_computed_before() {
    for (name, stride) in [
        ("four-neurons", 1),
        ("every-distribution", 7),
        ("mixed-12", 101),
        ("shared-stimulus", 37),
    ] {
        let network = Network::bundled(name).unwrap();
        let values = network.stimulus_values();
        let results = |exact: &Exact, state: &State| {
            let laws = exact.bifurcations(state).unwrap();
            let cdfs = End::BOTH.map(|end| laws[0].cdf(end, values[0]));
            let statistics = exact.box_statistics(state).unwrap();
            let p_here = exact.p_here(state, &values).unwrap();
            (statistics, p_here, cdfs)
        };
        let used = Exact::new(&network);
        for state in network.all_states().step_by(stride) {
            let fresh = Exact::new(&network);
            assert_eq!(
                results(&used, &state),
                results(&fresh, &state),
                "{name} {state:?}"
            );
        }
    }
}

#[test]
fn all_states_at_once_agree_with_one_at_a_time() {
    for seed in 0..24 {
        let network = random_network(seed, false);
        let exact = Exact::new(&network);
        for (state, together) in network.all_states().zip(listed(&exact)) {
            let alone = exact.p_here(&state, &network.stimulus_values()).unwrap();
            let tolerance = together.error() + alone.error();
            assert_close(together.value(), alone.value(), tolerance, (seed, &state));
            assert!(together.error() <= 1e-6, "{seed} {state:?}");
            assert!(alone.error() <= 1e-6, "{seed} {state:?}");
            assert_eq!(
                together == Probability::ZERO,
                alone == Probability::ZERO,
                "{seed} {state:?}"
            );
        }
    }
}

//! Tests of the engine as a whole, and the helpers that the layers' own tests share.

mod hard;
mod models;
mod reference;
mod scales;

use crate::exact::{Exact, Probability};
use crate::network::testing::random_network;
use crate::network::{End, Network, State};
use crate::testing::{assert_close, listed, parse};

pub(super) type Matrix = Vec<Vec<f64>>;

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
    parse(&text)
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
        assert_list_agrees(&random_network(seed, false), 1);
    }
}

/// Holds some rows of the full list to their values when computed alone, and returns both.
pub(super) fn compare_rows(
    network: &Network,
    rows: impl Iterator<Item = usize>,
) -> Vec<[Probability; 2]> {
    let exact = Exact::new(network);
    let listed = listed(&exact);
    let compare = |row: usize| {
        let together = listed[row];
        let alone = exact
            .p_here(&network.state_at(row), &network.stimulus_values())
            .unwrap();
        let what = (row, together, alone, network.source());
        let tolerance = together.error() + alone.error();
        assert_close(together.value(), alone.value(), tolerance, what);
        let is_zero = [together, alone].map(|p| p == Probability::ZERO);
        assert_eq!(is_zero[0], is_zero[1], "{what:?}");
        [together, alone]
    };
    rows.map(compare).collect()
}

/// The same for every `stride`-th row, whose errors must be as promised.
fn assert_list_agrees(network: &Network, stride: usize) {
    let rows = (0..network.listed().unwrap()).step_by(stride);
    for p in compare_rows(network, rows).as_flattened() {
        assert!(p.error() <= 1e-6, "{p:?}\n{}", network.source());
    }
}

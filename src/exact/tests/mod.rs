mod hard;

use serde_json::Value;

use super::*;
use crate::network::testing::random_network;

fn assert_close(found: f64, wanted: f64, tolerance: f64, what: impl std::fmt::Debug) {
    assert!(
        found == wanted || (found - wanted).abs() <= tolerance,
        "{what:?}: {found} is not {wanted} ± {tolerance}"
    );
}

/// Holds a bundled network to its reference values.
fn check_case(name: &str) {
    let path = format!("{}/tests/cases/{name}.json", env!("CARGO_MANIFEST_DIR"));
    let case: Value = serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
    let network = Network::bundled(name).unwrap();
    let exact = Exact::new(&network);
    let listed = listed(&exact);
    for row in case["rows"].as_array().unwrap() {
        let label = row["state"].as_str().unwrap();
        let number = |value: &Value| value.as_f64().unwrap();
        let state = network.state(label).unwrap();
        let p_here = exact.p_here(&state, &network.stimulus_values()).unwrap();
        let extent = exact.box_statistics(&state).unwrap();
        for p_here in [p_here, listed[network.index_of(&state)]] {
            assert_close(
                p_here.value(),
                number(&row["p_here"]),
                1e-6,
                (label, "p_here"),
            );
            assert!(p_here.error() <= 1e-6, "{label}: {p_here:?}");
        }
        assert_close(
            extent.p_any.value(),
            number(&row["p_any"]),
            1e-6,
            (label, "p_any"),
        );
        assert!(
            extent.p_any.error() <= 1e-6,
            "{label}: {}",
            extent.p_any.error()
        );
        if let Some(log10) = row["log10_p_here"].as_f64() {
            assert_close(
                p_here.log10().unwrap(),
                log10,
                0.01,
                (label, "log10_p_here"),
            );
        }
        for (stimulus, means) in network.stimulus_names().zip(&extent.means) {
            let laws = exact.bifurcation(&state, stimulus).unwrap();
            for end in End::BOTH {
                let wanted = row[end.name()][stimulus]
                    .as_f64()
                    .unwrap_or(end.unbounded());
                assert_close(means.of(end), wanted, 1e-5, (label, stimulus, end));
                let cdf = row["cdf"][stimulus][end.name()].as_array();
                assert_eq!(cdf.is_some(), laws.is_finite(end));
                for (x, p) in case["cdf_at"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .zip(cdf.into_iter().flatten())
                {
                    assert_close(
                        laws.cdf(end, number(x)),
                        number(p),
                        1e-5,
                        (label, stimulus, end, x),
                    );
                }
            }
        }
    }
}

pub(super) fn listed(exact: &Exact) -> Vec<Probability> {
    let values = exact.network.stimulus_values();
    let factors = values
        .iter()
        .enumerate()
        .map(|(stimulus, &x)| exact.all_factors(stimulus, x).unwrap());
    factors
        .reduce(|a, b| a.into_iter().zip(b).map(|(a, b)| a * b).collect())
        .unwrap()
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
        let all_of = |exact: &Exact, state: &State| {
            let values = network.stimulus_values();
            let laws = exact.bifurcations(state).unwrap();
            let cdfs = End::BOTH.map(|end| laws[0].cdf(end, values[0]));
            (
                exact.box_statistics(state).unwrap(),
                exact.p_here(state, &values).unwrap(),
                cdfs,
            )
        };
        let used = Exact::new(&network);
        for state in network.all_states().step_by(stride) {
            assert_eq!(
                all_of(&used, &state),
                all_of(&Exact::new(&network), &state),
                "{name} {state:?}"
            );
        }
    }
}

#[test]
fn small_networks_have_their_reference_values() {
    [
        "four-neurons",
        "equal-thresholds",
        "decimal-ties",
        "every-distribution",
        "mixed-12",
    ]
    .into_iter()
    .for_each(check_case);
}

#[test]
fn classes_have_their_reference_values() {
    ["shared-stimulus", "large-ei"]
        .into_iter()
        .for_each(check_case);
}

#[test]
fn the_papers_statements_hold() {
    let network = Network::bundled("four-neurons").unwrap();
    let exact = Exact::new(&network);
    let labels = |keep: &dyn Fn(&State) -> bool| {
        network
            .all_states()
            .filter(keep)
            .map(|s| network.label(&s))
            .collect::<Vec<_>>()
    };
    let never = labels(&|state| exact.p_here(state, &[0.0, 4.0]).unwrap() == Probability::ZERO);
    assert_eq!(never, ["0000", "0100", "1000", "1010", "1011", "1100"]);
    assert_eq!(
        labels(&|state| exact.p_any(state).unwrap() == Probability::ONE),
        ["0000", "0011", "1100", "1111"]
    );
    for laws in exact.bifurcations(&network.state("1110").unwrap()).unwrap() {
        assert_eq!(
            laws.jumps(End::Lower)
                .iter()
                .map(|jump| jump.0)
                .collect::<Vec<_>>(),
            [1.0]
        );
    }
}

#[test]
fn all_states_at_once_agree_with_one_at_a_time() {
    for seed in 0..24 {
        let network = random_network(seed, false);
        let exact = Exact::new(&network);
        for (state, together) in network.all_states().zip(listed(&exact)) {
            let alone = exact.p_here(&state, &network.stimulus_values()).unwrap();
            assert_close(
                together.value(),
                alone.value(),
                together.error() + alone.error(),
                (seed, &state),
            );
            assert!(
                together.error() <= 1e-6 && alone.error() <= 1e-6,
                "{seed} {state:?}"
            );
            assert_eq!(
                together == Probability::ZERO,
                alone == Probability::ZERO,
                "{seed} {state:?}"
            );
        }
    }
}

#[test]
fn error_estimates_cover_the_distance_to_a_much_finer_computation() {
    for seed in 0..16 {
        let network = random_network(seed, seed % 2 == 0);
        let exact = Exact::new(&network);
        for state in network.all_states().step_by(3) {
            let groups = network.neuron_groups(&state);
            let integrate = |tolerance| {
                exact
                    .with_workspace(|work| {
                        Bifurcation::new(work, &groups, 0, tolerance)?.integrate(work, tolerance)
                    })
                    .unwrap()
            };
            let (order, means) = integrate(TOLERANCE);
            let (finer_order, finer_means) = integrate(2e-8);
            assert_close(
                order.value(),
                finer_order.value(),
                order.error(),
                (seed, &state),
            );
            assert!(order.error() <= 1e-6, "{seed} {state:?} {}", order.error());
            for end in End::BOTH {
                assert_close(
                    means.of(end),
                    finer_means.of(end),
                    means.error.min(1e-5),
                    (seed, &state),
                );
            }
        }
    }
}

//! The bundled networks against their reference values, and against the paper.

use serde_json::Value;

use super::{assert_close, listed};
use crate::exact::{Exact, Probability};
use crate::network::{End, Network, State};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Compares a bundled network with its file in `tests/cases`.
fn check_case(name: &str) {
    let path = format!("{}/tests/cases/{name}.json", env!("CARGO_MANIFEST_DIR"));
    let text = std::fs::read_to_string(path).unwrap();
    let case: Value = serde_json::from_str(&text).unwrap();
    let network = Network::bundled(name).unwrap();
    let exact = Exact::new(&network);
    let listed = listed(&exact);
    for row in case["rows"].as_array().unwrap() {
        let label = row["state"].as_str().unwrap();
        let state = network.state(label).unwrap();

        let p_here = exact.p_here(&state, &network.stimulus_values()).unwrap();
        for found in [p_here, listed[network.index_of(&state)]] {
            assert_close(
                found.value(),
                number(&row["p_here"]),
                1e-6,
                (label, "p_here"),
            );
            assert!(found.error() <= 1e-6, "{label}: {found:?}");
        }
        if let Some(wanted) = row["log10_p_here"].as_f64() {
            let found = p_here.log10().unwrap();
            assert_close(found, wanted, 0.01, (label, "log10_p_here"));
        }

        let statistics = exact.box_statistics(&state).unwrap();
        let p_any = statistics.p_any;
        assert_close(p_any.value(), number(&row["p_any"]), 1e-6, (label, "p_any"));
        assert!(p_any.error() <= 1e-6, "{label}: {}", p_any.error());

        for (stimulus, means) in network.stimulus_names().zip(&statistics.means) {
            let laws = exact.bifurcation(&state, stimulus).unwrap();
            for end in End::BOTH {
                let mean = row[end.name()][stimulus].as_f64();
                let wanted = mean.unwrap_or(end.unbounded());
                assert_close(means.of(end), wanted, 1e-5, (label, stimulus, end));

                let cdf = row["cdf"][stimulus][end.name()].as_array();
                assert_eq!(cdf.is_some(), laws.is_finite(end));
                let points = case["cdf_at"].as_array().unwrap();
                for (x, wanted) in points.iter().zip(cdf.into_iter().flatten()) {
                    let found = laws.cdf(end, number(x));
                    assert_close(found, number(wanted), 1e-5, (label, stimulus, end, x));
                }
            }
        }
    }
}

#[test]
fn small_networks_have_their_reference_values() {
    check_case("four-neurons");
    check_case("equal-thresholds");
    check_case("decimal-ties");
    check_case("every-distribution");
    check_case("mixed-12");
}

#[test]
fn classes_have_their_reference_values() {
    check_case("shared-stimulus");
    check_case("large-ei");
}

#[test]
fn the_papers_statements_hold() {
    let network = Network::bundled("four-neurons").unwrap();
    let exact = Exact::new(&network);
    let labels = |keep: &dyn Fn(&State) -> bool| -> Vec<_> {
        let states = network.all_states().filter(keep);
        states.map(|state| network.label(&state)).collect()
    };
    let never_here =
        labels(&|state| exact.p_here(state, &[0.0, 4.0]).unwrap() == Probability::ZERO);
    assert_eq!(never_here, ["0000", "0100", "1000", "1010", "1011", "1100"]);
    let always_somewhere = labels(&|state| exact.p_any(state).unwrap() == Probability::ONE);
    assert_eq!(always_somewhere, ["0000", "0011", "1100", "1111"]);
    for laws in exact.bifurcations(&network.state("1110").unwrap()).unwrap() {
        let jumps: Vec<f64> = laws.jumps(End::Lower).iter().map(|&(x, _)| x).collect();
        assert_eq!(jumps, [1.0]);
    }
}

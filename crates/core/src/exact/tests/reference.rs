//! The bundled networks against their reference values, and against the paper.

use serde_json::Value;

use crate::exact::{Exact, Probability};
use crate::network::{End, Network, State};
use crate::testing::{assert_close, listed, named, reference};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Compares a network with its values in `tests/cases`. It is bundled, or lies beside them.
fn check_case(name: &str) {
    let (network, case) = (named(name), reference(name));
    let exact = Exact::new(&network);
    let listed = listed(&exact);
    for row in case["rows"].as_array().unwrap() {
        let label = row["state"].as_str().unwrap();
        let state = network.state(label).unwrap();

        let p_here = exact.p_here(&state, &network.stimulus_values()).unwrap();
        let wanted = number(&row["p_here"]);
        for found in [p_here, listed[network.index_of(&state)]] {
            assert_close(found.value(), wanted, 1e-6, (label, "p_here"));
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
fn spins_have_their_reference_values() {
    check_case("spins");
}

#[test]
fn fixed_indegrees_and_random_thresholds_have_their_reference_values() {
    check_case("fixed-indegree");
}

/// The logarithm of the spin glass's mean number of stationary states.
fn ln_spin_glass_states(neurons: f64, correlation: f64) -> f64 {
    let network = Network::bundled("spin-glass").unwrap();
    let parameters = [("N", neurons), ("eta", correlation)];
    let network = network.with_parameters(&parameters).unwrap();
    let listed = Exact::new(&network).all_p_here(&[0.0]).unwrap();
    let classes = network.all_states().zip(listed);
    let ln_counts = classes.map(|(state, p_here)| network.ln_multiplicity(&state) + p_here.ln());
    ln_counts.map(f64::exp).sum::<f64>().ln()
}

#[test]
fn the_spin_glass_has_its_reference_values() {
    for total in reference("spin-glass")["total"].as_array().unwrap() {
        let found = ln_spin_glass_states(number(&total["set"]["N"]), number(&total["set"]["eta"]));
        assert_close(found, number(&total["states"]).ln(), 1e-6, total);
    }
}

/// Tanaka and Edwards (1980).
#[test]
fn the_spin_glass_has_the_published_growth_rate() {
    let growth = ln_spin_glass_states(2000.0, 1.0) - ln_spin_glass_states(1000.0, 1.0);
    assert_close(growth / 1000.0, 0.1992, 5e-5, "growth rate");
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

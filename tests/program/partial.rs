//! What the commands say of networks that have too many rows to list.

use crate::common::{Folder, assert_contains, number};

const OPTIONS: &str = "--method exact --quantities p_here --top 5";

#[test]
fn a_partial_list_of_classes_has_a_lower_bound_and_a_total() {
    let folder = Folder::new();
    let report = folder.json(&format!("report brunel {OPTIONS}"));
    let error = number(&report["estimated_states_error"]);
    assert!((number(&report["estimated_states"]) - 2.007229).abs() <= error);
    assert!(error < 0.02);
    assert!(report["expected_states"].is_null());
    assert!((number(&report["listed_states"]) - 0.00412).abs() < 1e-5);

    let table = folder.stdout(&format!("report brunel {OPTIONS}"));
    assert_contains(&table, "about 2.0");
    assert_contains(&table, "(about 0.21%)");
}

#[test]
fn a_diagram_of_classes_is_an_estimate_with_its_error() {
    let folder = Folder::new();
    let command = "diagram brunel --kind expected --method exact --x E=25:30:2 --y I=25:30:2";
    let diagram = folder.json(command);
    for (at, truth) in [(0, 2.007229), (1, 2.126609)] {
        let error = number(&diagram["exact_error"][at][at]);
        assert!((number(&diagram["exact"][at][at]) - truth).abs() <= error);
        assert!(error < 0.01 * truth);
    }
}

#[test]
fn constant_weights_have_a_summed_total_and_a_proved_list() {
    let folder = Folder::new();
    let network = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/constant-3.toml");
    let report = folder.json(&format!("report {network} {OPTIONS}"));
    assert_eq!(report["estimated_states_accuracy"], "summed");
    assert_eq!(report["rows"][0]["state"], "P0=66,P1=64,P2=39");
    assert_eq!(number(&report["complete_above"]), 0.0);

    let options = "--kind expected --method exact --x P0=0:1:2 --y P1=-300:-299:2";
    let diagram = folder.json(&format!("diagram {network} {options}"));
    let value = number(&diagram["exact"][0][0]);
    assert!((value / 2.1e58 - 1.0).abs() < 0.04, "{value}");
    assert!(number(&diagram["exact_error"][0][0]) <= 1e-3 * value);
}

#[test]
fn sums_over_a_partial_list_of_states_are_lower_bounds() {
    let folder = Folder::new();
    let report = folder.json(&format!("report ring-30 {OPTIONS}"));
    assert!(number(&report["listed_states"]) > 0.2);
    assert!(report["estimated_states"].is_null());
    let table = folder.stdout(&format!("report ring-30 {OPTIONS}"));
    assert_contains(&table, "at least");
    for kind in ["expected", "mean"] {
        let command = format!("diagram ring-30 --kind {kind} --method exact --x R=0:1:2");
        assert_contains(&folder.stdout(&command), "at least");
    }
}

/// Each latch holds unless the one before it is active and, as half of them do, inhibits it. So the
/// total follows from a recurrence, and the likeliest states are all those without active neighbours.
#[test]
fn a_sparse_network_has_an_exact_total_and_a_proved_list() {
    let mut source = String::from(
        "[[population]]\nname = 'A'\nsize = 60\nthreshold = 0.5\n[[connection]]\n\
         distribution = 'constant'\nedges = '''\nfrom to value probability\n0 0 1 1\n",
    );
    let (mut silent, mut active) = (1.0, 1.0);
    for neuron in 1..60 {
        source += &format!("{neuron} {neuron} 1 1\n{} {neuron} -1 0.5\n", neuron - 1);
        (silent, active) = (silent + active, silent + active / 2.0);
    }
    let total: f64 = silent + active;
    let folder = Folder::with_file("chain.toml", format!("{source}'''"));

    let report = folder.json("report chain.toml --method exact --quantities p_here --top 5");
    assert!((number(&report["expected_states"]) / total - 1.0).abs() < 1e-9);
    assert!(number(&report["expected_states_relative_error"]) < 1e-9);
    assert_eq!(number(&report["complete_above"]), 1.0);
    for row in 0..5 {
        assert_eq!(number(&report["rows"][row]["exact"]["p_here"]), 1.0);
    }

    let command = "diagram chain.toml --kind expected --method exact --x A=0:2:2";
    let diagram = folder.json(command);
    assert_eq!(diagram["complete"], true);
    assert!((number(&diagram["exact"][0][0]) / total - 1.0).abs() < 1e-9);
    assert!((number(&diagram["exact"][0][1]) - 1.0).abs() < 1e-9);
    assert_contains(
        &folder.stdout(&format!("{command} --budget 1000")),
        "at least",
    );
}

/// The values are from a separate program, which sums over all states or along the line.
#[test]
fn sparse_networks_have_the_values_of_direct_sums() {
    let json = |source: &str, command: &str, options: &str| {
        Folder::with_file("net.toml", source).json(&format!("{command} net.toml {options}"))
    };
    let exact = "--method exact --quantities p_here";

    let teams = include_str!("../cases/teams-24-random.toml");
    let report = json(teams, "report", &format!("{exact} --above 0.001"));
    assert_eq!(report["rows"].as_array().unwrap().len(), 862);
    assert!(number(&report["complete_above"]) <= 0.001);
    assert!((number(&report["expected_states"]) - 8.2715709151).abs() < 1e-6);

    let modules = include_str!("../cases/modules-40.toml");
    let report = json(modules, "report", &format!("{exact} --top 20"));
    assert!((number(&report["rows"][19]["exact"]["p_here"]) - 0.003181524).abs() < 1e-6);

    let report = json(
        include_str!("../cases/line-300-random.toml"),
        "report",
        OPTIONS,
    );
    assert!((number(&report["log10_expected_states"]) - 20.0802178005).abs() < 1e-6);

    let line = include_str!("../cases/line-300.toml");
    let counted = &json(line, "dynamics", "--periods 1 --top 1")["periods"][0];
    assert_eq!(counted["complete"], true);
    assert!((number(&counted["log10_count"]) - 17.9894285774).abs() < 1e-9);

    let cycles = json(
        include_str!("../cases/cycles-12.toml"),
        "cycles",
        "--method exact --top 2",
    );
    assert!((number(&cycles["rows"][1]["exact"]["p_here"]) - 0.001497).abs() < 2e-6);
}

#[test]
fn the_default_diagram_takes_the_sample_where_the_exact_sum_is_only_a_bound() {
    let folder = Folder::with_file("net.toml", include_str!("../cases/dense-21.toml"));
    let diagram = folder.json("diagram net.toml --x P0=3:3:1 --y none --realizations 1000");
    assert!(diagram["exact"].is_null());
    let miss = number(&diagram["sampled"][0][0]) - 0.803;
    assert!(miss.abs() < 2.0 * number(&diagram["sampled_margin"][0][0]));
}

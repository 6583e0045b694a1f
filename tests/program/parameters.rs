//! Parameters on the command line and on the axes of diagrams, and networks that are only sampled.

use crate::common::{Folder, assert_contains, number, numbers};

/// One neuron without connections, which is silent while its stimulus is below `theta`.
const LATCH: &str = "[parameters]\ntheta = 1\nhalf = 'theta / 2'\n[stimuli]\nx = 'half'\n\
    [[population]]\nname = 'A'\nsize = 1\nstimulus = 'x'\nthreshold = 'theta'";

const RECIPROCAL: &str = "[parameters]\nr = 0.9\n\
    [[population]]\nname = 'A'\nsize = 5\nthreshold = [0.1, 0.2, 0.3, 0, 0]\n\
    [[connection]]\ndistribution = 'uniform'\nprobability = 0.4\nlow = -1\nhigh = 1\nreciprocity = 'r'";

#[test]
fn a_stimulus_follows_a_parameter_unless_it_is_set() {
    let folder = Folder::with_file("n.toml", LATCH);
    let report = folder.json("report n.toml --set theta=4");
    assert_eq!(number(&report["parameters"]["half"]), 2.0);
    assert_eq!(number(&report["stimuli"]["x"]), 2.0);

    let line = "diagram n.toml --kind state --state 0 --x theta=-1:1:5 --y none --method exact";
    assert_eq!(
        numbers(&folder.json(line)["exact"][0]),
        [0.0, 0.0, 0.0, 1.0, 1.0]
    );
    let held = folder.json(&format!("{line} --set x=0.5"));
    assert_eq!(numbers(&held["exact"][0]), [0.0, 0.0, 0.0, 0.0, 1.0]);
}

#[test]
fn a_plane_of_a_parameter_and_a_stimulus_is_the_same_either_way_round() {
    let folder = Folder::with_file("n.toml", LATCH);
    let plane = |x: &str, y: &str| {
        folder.json(&format!(
            "diagram n.toml --kind state --state 0 --x {x} --y {y}"
        ))
    };
    let across = plane("theta=0:2:3", "x=0:1:2");
    let upward = plane("x=0:1:2", "theta=0:2:3");
    assert_eq!(across["x"]["stimulus"], "theta");
    for method in ["exact", "sampled"] {
        assert_eq!(numbers(&across[method][0]), [0.0, 1.0, 1.0]);
        assert_eq!(numbers(&across[method][1]), [0.0, 0.0, 1.0]);
        assert_eq!(numbers(&upward[method][1]), [1.0, 0.0]);
    }
}

#[test]
fn a_size_is_an_axis_and_an_invalid_one_is_blank() {
    let line = "diagram spin-glass --kind expected --x N=9.5:10:2 --y none --realizations 2000";
    let diagram = Folder::new().json(line);
    assert!(diagram["exact"][0][0].is_null() && diagram["sampled"][0][0].is_null());
    assert_contains(
        diagram["blank"][0]["reason"].as_str().unwrap(),
        "whole number",
    );
    assert!((number(&diagram["exact"][0][1]) - 7.7656823).abs() < 1e-6);
    let miss = number(&diagram["sampled"][0][1]) - 7.7656823;
    assert!(miss.abs() < 2.0 * number(&diagram["sampled_margin"][0][1]));
}

#[test]
fn snapshots_keep_parameters_and_refuse_a_changed_one() {
    let folder = Folder::new();
    let first = folder.json("report spin-glass --set eta=0.5 --realizations 300 --save run.toml");
    assert_eq!(folder.json("report run.toml"), first);
    assert_contains(
        &folder.notes("report run.toml --set eta=1"),
        "another variant of the network",
    );

    folder.write(
        "run.toml",
        folder.read("run.toml").replace("eta = 0.5", "eta = 0.25"),
    );
    assert_contains(&folder.refusal("report run.toml", 2), "were changed");
}

#[test]
fn dependent_weights_are_sampled_and_the_other_methods_say_why_not() {
    let folder = Folder::with_file("n.toml", RECIPROCAL);
    let report = folder.json("report n.toml --method exact,sampled,gumbel,permanent");
    let rows = report["rows"].as_array().unwrap();
    assert!(rows.is_sorted_by_key(|row| -number(&row["sampled"]["p_here"])));
    assert!(report["expected_states"].is_null());
    for method in ["exact", "gumbel", "permanent"] {
        assert!(rows[0][method]["p_here"].is_null());
        assert_contains(
            rows[0][method]["not_applicable"].as_str().unwrap(),
            "does not apply",
        );
    }

    let cdf = folder.json("cdf n.toml --state 11000 --at 100");
    assert!(cdf["exact"]["A"]["lower"].is_null());
    assert_eq!(numbers(&cdf["sampled"]["A"]["lower"]), [1.0]);
    let diagram = folder.json("diagram n.toml --realizations 100");
    assert!(diagram["exact"].is_null() && diagram["sampled"].is_array());
    for command in ["report", "diagram", "cdf --state 11000"] {
        let refusal = folder.refusal(&format!("{command} n.toml --method exact"), 2);
        assert_contains(&refusal, "does not apply");
    }
}

#[test]
fn a_network_is_built_only_at_the_values_that_are_set() {
    let network = "[parameters]\nN = 1e9\n[[population]]\nname = 'A'\nsize = 'N'";
    let folder = Folder::with_file("n.toml", network);
    let report = folder.json("report n.toml --set N=3");
    assert_eq!(report["rows"].as_array().unwrap().len(), 4);
    assert_contains(
        &folder.refusal("report n.toml --set N=0.5", 2),
        "--set N=0.5",
    );
}

#[test]
fn a_diagram_of_too_many_networks_is_refused_at_once() {
    let line = "diagram spin-glass --x eta=0:1:2048 --y N=1:2048:2048";
    for option in ["", "--dry-run"] {
        let refusal = Folder::new().refusal(&format!("{line} {option}"), 2);
        assert_contains(&refusal, "4,194,304 networks");
    }
}

//! Stable patterns in reports and diagrams, and the default diagram.

use serde_json::json;

use crate::common::{Folder, assert_contains, assert_holds, number};

/// A working memory: silence and high activity are stable, and the peak between them is not.
const MEMORY: &str = "
[stimuli]
cue = 0

[[population]]
name = 'A'
size = 2000
stimulus = 'cue'
threshold = { distribution = 'normal', mean = 1, sd = 0.4 }

[[connection]]
distribution = 'normal'
mean = '2 / 2000'
sd = 0.002
";

#[test]
fn stable_patterns_come_first_and_the_peaks_add_up() {
    let folder = Folder::with_file("net.toml", MEMORY);
    let command = "report net.toml --method exact --quantities p_here --top 1";
    let report = folder.json(command);
    assert_eq!(report["stable_patterns"], 2);
    let patterns = report["patterns"].as_array().unwrap();
    let are_stable = patterns.iter().map(|pattern| &pattern["stable"]);
    assert!(are_stable.eq([true, true, false].iter()), "{patterns:?}");
    assert!((number(&patterns[2]["rates"]["A"]) - 0.5).abs() < 1e-6);
    let sum: f64 = patterns.iter().map(|one| number(&one["states"])).sum();
    assert!((sum / number(&report["expected_states"]) - 1.0).abs() < 1e-9);

    let table = folder.stdout(command);
    assert_contains(
        &table,
        "2 stable patterns (mean field, synchronous updates)",
    );
    assert_contains(&table, "A 50%");
}

#[test]
fn the_peaks_of_an_estimated_total_add_up_too() {
    let folder = Folder::with_file("rivals.toml", include_str!("../cases/rivals.toml"));
    let report = folder.json("report rivals.toml --method exact --quantities p_here --top 1");
    assert_eq!(report["stable_patterns"], 22);
    let patterns = report["patterns"].as_array().unwrap();
    let sum: f64 = patterns.iter().map(|one| number(&one["states"])).sum();
    assert!((sum / number(&report["estimated_states"]) - 1.0).abs() < 0.01);
}

#[test]
fn the_update_rule_decides_what_is_stable_and_is_saved() {
    let folder = Folder::new();
    let command = "report brunel --method exact --quantities p_here --state E=0,I=0";
    assert_eq!(folder.json(command)["stable_patterns"], 1);
    let table = folder.stdout(&format!("{command} --update sync --save run.toml"));
    assert_contains(&table, "0 stable patterns");
    assert_contains(&table, "1 if asynchronous");
    let wanted = json!({"update": "sync", "stable_patterns": 0});
    assert_holds(&folder.json("report run.toml"), &wanted, 0.0);
    let refusal = folder.refusal("cycles four-neurons --update async", 2);
    assert_contains(&refusal, "cycles need synchronous updates");
}

#[test]
fn the_default_diagram_agrees_with_the_headline() {
    let folder = Folder::with_file("rivals.toml", include_str!("../cases/rivals.toml"));
    let diagram = folder.json("diagram rivals.toml --x Q=2:6:3 --y C=0:0:1");
    let wanted = json!({"kind": "stable", "exact": [[4, 11, 22]]});
    assert_holds(&diagram, &wanted, 0.0);

    let diagram = folder.json("diagram spin-glass --x field=0:0:1 --method exact");
    let report = folder.json("report spin-glass --method exact --quantities p_here");
    let wanted = json!({"kind": "expected", "exact": [[report["expected_states"]]]});
    assert_holds(&diagram, &wanted, 1e-5);
}

#[test]
fn every_form_of_the_stable_diagram_says_that_it_is_an_approximation() {
    let folder = Folder::new();
    let command = "diagram brunel --x E=25:30:2 --y none";
    let diagram = folder.json(&format!("{command} --output stable.svg"));
    assert_eq!(diagram["approximation"], "mean field");
    assert!(diagram["exact"].is_array());
    assert_contains(&folder.read("stable.svg"), "mean-field approximation");
    let csv = folder.stdout(&format!("{command} --format csv"));
    assert!(csv.starts_with("E,exact,approximation") && csv.contains(",mean field"));
    let table = folder.stdout(command);
    assert!(table.contains("mean-field approximation") && !table.contains("exact"));
}

#[test]
fn the_stable_diagram_is_refused_with_the_reason() {
    let folder = Folder::new();
    let refusal = folder.refusal("diagram yeast --kind stable", 2);
    assert_contains(&refusal, "interchangeable");
    let refusal = folder.refusal("diagram brunel --kind stable --realizations 10", 2);
    assert_contains(&refusal, "is not sampled");
}

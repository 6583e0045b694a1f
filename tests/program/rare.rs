//! Sampling that nobody asked for, and probabilities that are too small to count.

use crate::common::{Folder, number, numbers};

#[test]
fn a_rare_p_here_is_checked_neuron_by_neuron() {
    let folder = Folder::new();
    for line in [
        "large-ei --state E=240,I=80 --realizations 300",
        "four-neurons --state 1110",
    ] {
        let report = folder.json(&format!("report {line} --quantities p_here"));
        let row = &report["rows"][0];
        let exact = number(&row["exact"]["log10_p_here"]);
        let interval = numbers(&row["sampled"]["log10_p_here_interval"]);
        let width = interval[1] - interval[0];
        assert!(
            (number(&row["sampled"]["log10_p_here"]) - exact).abs() < width,
            "{row}"
        );
        assert!(width < 0.1 * exact.abs(), "{row}");
    }
}

#[test]
fn unrequested_sampling_is_brief_and_keeps_its_blocks() {
    let report = Folder::new().json("report microcircuit --top 3");
    assert!((2.0..100.0).contains(&number(&report["realizations"])));
    let row = &report["rows"][0];
    assert_eq!(number(&row["sampled"]["p_here"]), 0.0);
    assert!(row["sampled"]["log10_p_here_interval"].is_array());
    assert!(number(&row["exact"]["log10_p_any"]) < -100.0 && row["exact"]["p_any_below"].is_null());
}

#[test]
fn a_continued_run_estimates_its_neurons_as_a_whole_one_does() {
    let folder = Folder::new();
    folder.stdout("report large-ei --top 3 --realizations 40 --save run.toml");
    let continued = folder.json("report run.toml --realizations 100");
    let whole = folder.json("report large-ei --top 3 --realizations 100");
    for row in 0..3 {
        let estimate = |report: &serde_json::Value| {
            numbers(&report["rows"][row]["sampled"]["log10_p_here_interval"])
        };
        assert_eq!(estimate(&continued), estimate(&whole));
    }
}

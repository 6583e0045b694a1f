//! Large sparse networks keep a compact form, and their neurons are shown by name.

use serde_json::json;

use crate::common::{Folder, assert_contains, number};

const HEAD_MOTOR_PAIR: &str = "LegacyBodyWallMuscles,RMDDR,RMDVL";

#[test]
fn every_output_of_the_worm_names_the_active_neurons() {
    let folder = Folder::new();
    let state = format!("worm --state {HEAD_MOTOR_PAIR} --method exact");
    let report = folder.json(&format!("report {state} --quantities p_here"));
    let names = json!(["LegacyBodyWallMuscles", "RMDDR", "RMDVL"]);
    assert_eq!(report["neurons"].as_array().unwrap().len(), 303);
    assert_eq!(report["rows"][0]["names"], names);
    assert_eq!(report["rows"][0]["state"].as_str().unwrap().len(), 303);
    assert!((number(&report["rows"][0]["exact"]["p_here"]) - 0.692138).abs() < 1e-6);
    assert_eq!(folder.json(&format!("cdf {state}"))["names"], names);

    let csv = folder.stdout(&format!("report {state} --quantities p_here --format csv"));
    assert!(csv.starts_with("state,log10_multiplicity,"));
    assert_contains(&csv, &format!(",\"{HEAD_MOTOR_PAIR}\"\n"));
    for command in ["report --quantities p_here", "cdf", "diagram --kind state"] {
        let table = folder.stdout(&format!("{command} {state} --output figure.svg"));
        for text in [table, folder.read("figure.svg")] {
            assert_contains(&text, HEAD_MOTOR_PAIR);
            assert!(!text.contains(&"0".repeat(40)), "{command}");
        }
    }
}

#[test]
fn a_ring_of_twenty_thousand_stays_sparse_from_import_to_snapshot() {
    const NEURONS: usize = 20_000;
    let mut ring = String::from("source,target,weight\n");
    for neuron in 0..NEURONS {
        ring += &format!("n{neuron},n{},2\n", (neuron + 1) % NEURONS);
    }
    let folder = Folder::with_file("ring.csv", ring);
    let network = folder.stdout("import ring.csv --threshold 1 --spread 0.1");
    assert!(network.len() < 40 * NEURONS);
    folder.write("ring.toml", network);

    // Each neuron stays active with the probability Φ(5).
    let options = "--quantities p_here --realizations 8 --save run.toml";
    let report = folder.json(&format!("report ring.toml --state all {options}"));
    let expected = (1.0 - 2.866_515_719e-7_f64).powi(NEURONS as i32);
    assert!((number(&report["rows"][0]["exact"]["p_here"]) - expected).abs() < 1e-6);
    assert!(folder.read("run.toml").len() < 60 * NEURONS);

    let options = "--from n0 --steps 3 --starts 1 --weights drawn.csv";
    let dynamics = folder.json(&format!("dynamics run.toml {options}"));
    assert_eq!(
        dynamics["trajectory"][3].as_str().unwrap().find('1'),
        Some(3)
    );
    assert_eq!(dynamics["periods"][0]["count"], 2);
    assert_eq!(folder.read("drawn.csv").lines().count(), 1 + NEURONS);
}

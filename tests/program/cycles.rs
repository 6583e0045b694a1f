//! The command `cycles`, and `report --variance`.

use serde_json::Value;

use crate::common::{Folder, assert_contains, number, numbers};

fn case() -> Value {
    serde_json::from_str(include_str!("../cases/four-neurons-cycles.json")).unwrap()
}

#[track_caller]
fn assert_near(found: &Value, wanted: &Value) {
    assert!(
        (number(found) - number(wanted)).abs() < 1e-6,
        "{found} is not {wanted}"
    );
}

#[test]
fn four_neurons_have_their_cycles_and_their_variance() {
    let folder = Folder::new();
    let case = case();
    let found = folder.json("cycles four-neurons");
    assert_eq!(found["complete"], true);
    assert_eq!(found["rows"].as_array().unwrap().len(), 16 * 15 / 2);
    assert_near(&found["expected_two_cycles"], &case["expected_two_cycles"]);
    for (place, wanted) in case["rows"].as_array().unwrap().iter().enumerate() {
        let row = &found["rows"][place];
        assert_eq!(row["states"], wanted["states"]);
        assert_near(&row["exact"]["p_here"], &wanted["p_here"]);
        assert!((number(&row["sampled"]["p_here"]) - number(&wanted["p_here"])).abs() < 0.02);
    }

    let report = folder.json("report four-neurons --variance --method exact");
    assert_near(&report["variance_states"], &case["variance_states"]);
    let mean = number(&case["expected_states"]);
    let at_least = mean * mean / (number(&case["variance_states"]) + mean * mean);
    let bounds = numbers(&report["p_some_bounds"]);
    assert!((bounds[0] - at_least).abs() < 1e-6 && bounds[1] == 1.0);
}

#[test]
fn a_named_cycle_has_one_value_from_either_state() {
    let found = Folder::new().json("cycles four-neurons --cycle 1011/0000 --cycle 0000/1011");
    assert_eq!(found["rows"][0]["states"][0], "1011");
    for row in found["rows"].as_array().unwrap() {
        assert_near(&row["exact"]["p_here"], &case()["rows"][0]["p_here"]);
    }
}

#[test]
fn a_longer_cycle_is_estimated_neuron_by_neuron() {
    // In a ring of 30, each neuron passes a pulse on with probability 1/2.
    let ring = "[[population]]\nname = 'A'\nsize = 30\nthreshold = 0.5\n[[connection]]\n\
        distribution = 'constant'\nvalue = 1\nprobability = '0.5 * max(0, 1 - min(abs(i - j - 1), abs(i - j + 29)))'";
    let state = |phase: usize| {
        (0..30)
            .map(|neuron| if neuron % 3 == phase { '1' } else { '0' })
            .collect::<String>()
    };
    let line = format!(
        "cycles n.toml --cycle {}/{}/{}",
        state(0),
        state(1),
        state(2)
    );
    let folder = Folder::with_file("n.toml", ring);
    let truth = 30.0 * 0.5_f64.log10();
    let mut covering = 0;
    for seed in 0..20 {
        let found = folder.json(&format!("{line} --seed {seed}"));
        let row = &found["rows"][0];
        assert!(row["exact"]["p_here"].is_null());
        let interval = numbers(&row["sampled"]["log10_p_here_interval"]);
        assert!(interval[1] - interval[0] < 0.1, "{interval:?}");
        covering += u32::from(interval[0] < truth && truth < interval[1]);
    }
    // Of twenty 95% intervals, four or more miss with probability 0.016.
    assert!(covering >= 17, "{covering}");
}

#[test]
fn what_is_partial_or_unknown_says_so() {
    let folder = Folder::new();
    let line = "cycles spin-glass --top 2 --realizations 100";
    assert_contains(&folder.notes(line), "the list is partial");
    assert!(folder.json(line)["complete_above"].is_null());

    let partial = folder.json("cycles mixed-12 --top 2 --realizations 100");
    assert!(number(&partial["complete_above"]) <= number(&partial["rows"][1]["exact"]["p_here"]));
    assert!(partial["complete"] == false && partial["expected_two_cycles"].is_null());
    assert!(
        number(&partial["listed_two_cycles"]) >= number(&partial["rows"][0]["exact"]["p_here"])
    );

    let line = "report mixed-12 --variance --top 1 --method exact";
    assert_contains(&folder.notes(line), "too many");
    assert!(folder.json(line)["variance_states"].is_null());
    assert_contains(
        &folder.refusal("cycles spin-glass --method exact", 2),
        "does not apply",
    );
    assert_contains(
        &folder.refusal("cycles four-neurons --cycle 0000/0000", 2),
        "the same",
    );
    assert_contains(
        &folder.refusal("cycles four-neurons --cycle 0000", 2),
        "two or more",
    );
}

#[test]
fn one_neuron_beyond_the_full_list_the_total_and_the_rows_are_still_proved() {
    let folder = Folder::new();
    folder.write(
        "net.toml",
        "[[population]]\nname = 'I'\nsize = 183\nthreshold = -0.5\nautapse = false\n\
         [[connection]]\ndistribution = 'normal'\nmean = '-1 / 183'\nsd = '0.9 / sqrt(183)'",
    );
    let found = folder.json("cycles net.toml --method exact --above 3e-4");
    assert!(found["complete"] == false);
    assert!((number(&found["expected_two_cycles"]) - 1.04).abs() < 0.005);
    assert!(number(&found["estimated_two_cycles_error"]) < 1e-5);
    assert!((2.9e-4..3e-4).contains(&number(&found["complete_above"])));
    let rows = found["rows"].as_array().unwrap();
    assert!(!rows.is_empty());
    for row in rows {
        let log10 = number(&row["exact"]["log10_p_here"]) + number(&row["log10_multiplicity"]);
        assert!(log10 >= 3e-4_f64.log10());
    }
}

#[test]
fn a_network_without_cycles_has_none_and_not_a_rounding_error() {
    let found = Folder::new().json("cycles yeast --method exact");
    assert_eq!(found["rows"].as_array().unwrap().len(), 0);
    for key in [
        "complete_above",
        "expected_two_cycles",
        "expected_two_cycles_error",
    ] {
        assert_eq!(number(&found[key]), 0.0, "{key}");
    }
}

#[test]
fn the_estimated_total_holds_a_peak_at_a_corner() {
    // Nearly every realization alternates between all neurons and some of them, in one cycle.
    let report = Folder::new().json("cycles large-ei --top 1 --method exact");
    let total = number(&report["estimated_two_cycles"]);
    let error = number(&report["estimated_two_cycles_error"]);
    assert!(
        total + error > 0.99 && total - error < 1.05,
        "{total} {error}"
    );
}

#[test]
fn a_sparse_population_lists_two_neurons_that_take_turns() {
    let network = "[[population]]\nname = 'E'\nsize = 150\nthreshold = 1\n\
                   [[connection]]\nindegree = 3\ndistribution = 'constant'\nvalue = 1";
    let folder = Folder::with_file("net.toml", network);
    assert_contains(
        &folder.stdout("cycles net.toml --method exact"),
        "E=1/E=1 (in both: E=0)",
    );
}

//! Every stationary state of networks that are too large to list, and what is made from that.

use serde_json::{Value, json};

use crate::common::{Folder, assert_contains, assert_holds, number, numbers};

fn dense(neurons: usize) -> Folder {
    let source = format!(
        "[stimuli]\nA = -0.01\n[[population]]\nname = 'A'\nsize = {neurons}\nautapse = false\n\
         [[connection]]\ndistribution = 'normal'\nmean = 0\nsd = 1"
    );
    Folder::with_file("net.toml", source)
}

fn latches(neurons: usize) -> Folder {
    let source = format!(
        "[[population]]\nname = 'A'\nsize = {neurons}\nthreshold = 0.5\n\
         autapse = {{ distribution = 'constant', value = 1 }}"
    );
    Folder::with_file("net.toml", source)
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn latches_are_counted_and_not_all_listed() {
    let folder = latches(30);
    let line = "dynamics net.toml --top 3 --realizations 2 --starts 5";
    let found = folder.json(line);
    let wanted = json!({ "period": 1, "count": 1 << 30, "complete": true });
    assert_holds(&found["periods"][0], &wanted, 0.0);
    assert_eq!(found["census"]["stationary"][0]["states"], 1 << 30);
    assert_contains(&folder.stdout(line), "exactly 1,073,741,824 stationary");

    let map = folder.json("diagram net.toml --kind single --x A=-1:1:3");
    assert_eq!(map["sampled"], json!([[1, 1 << 30, 1]]));
    assert_eq!(map["complete"], true);

    let huge = latches(1100).json("dynamics net.toml --periods 1 --top 1");
    let log10 = number(&huge["periods"][0]["log10_count"]);
    assert!((log10 - 1100.0 * 2_f64.log10()).abs() < 1e-9);
}

#[test]
fn the_census_the_report_and_the_diagrams_count_the_same_states() {
    let folder = dense(28);
    let sample = "--realizations 60 --seed 2";
    let census = &folder.json(&format!("dynamics net.toml --periods 1 {sample}"))["census"];
    assert_eq!(census["complete"], true);
    let stationary = &census["periods"][0];
    let mean = number(&stationary["mean_count"]);

    let report = folder.json(&format!("report net.toml --quantities p_here {sample}"));
    assert_eq!(number(&report["sampled_expected_states"]), mean);
    let interval = numbers(&report["sampled_expected_states_interval"]);
    let exact = number(&report["expected_states"]);
    assert!(
        interval[0] < exact && exact < interval[1],
        "{interval:?} {exact}"
    );

    let at_stimulus = |kind: &str| {
        let map = folder.json(&format!(
            "diagram net.toml --kind {kind} --x A=-0.01:-0.5e-2:2 {sample}"
        ));
        assert_eq!(map["complete"], true);
        number(&map["sampled"][0][0])
    };
    assert_eq!(at_stimulus("expected"), mean);
    assert!((at_stimulus("none") + number(&stationary["probability"]) - 1.0).abs() < 1e-12);
    let several = list(&census["stationary"])
        .iter()
        .filter(|entry| number(&entry["states"]) >= 2.0);
    let several: f64 = several.map(|entry| number(&entry["probability"])).sum();
    assert!((at_stimulus("multistable") - several).abs() < 1e-12);
}

#[test]
fn an_attractor_that_no_start_reaches_has_no_basin() {
    let folder = dense(30);
    let mut unreached = 0;
    for realization in 0..6 {
        let line = format!("dynamics net.toml --realization {realization}");
        let states = |found: &Value| {
            let stationary = list(&found["attractors"])
                .iter()
                .filter(|one| one["period"] == 1);
            let mut states: Vec<_> = stationary.map(|one| one["states"].to_string()).collect();
            states.sort();
            states
        };
        let found = folder.json(&format!("{line} --starts 2"));
        assert_eq!(
            states(&found),
            states(&folder.json(&format!("{line} --periods 1")))
        );
        unreached += list(&found["attractors"])
            .iter()
            .filter(|one| one["basin"] == 0)
            .count();
    }
    assert!(unreached > 0);
}

#[test]
fn a_search_that_cannot_finish_gives_bounds_and_says_so() {
    let folder = dense(90);
    let line = "dynamics net.toml --periods 1 --realizations 3 --budget 1e6";
    let found = folder.json(line);
    assert_eq!(found["periods"][0]["complete"], false);
    assert_eq!(found["census"]["complete"], false);
    let text = folder.stdout(line);
    assert_contains(&text, "the search has found none");
    assert!(!text.contains("exactly"), "{text}");
    assert_contains(&folder.notes(line), "budget of 1e6 steps");

    for (kind, bound) in [
        ("none", "at most"),
        ("multistable", "at least"),
        ("single", "at least"),
    ] {
        let line =
            format!("diagram net.toml --kind {kind} --x A=0:1:2 --realizations 2 --budget 1e6");
        assert_eq!(folder.json(&line)["complete"], false);
        assert_contains(&folder.stdout(&format!("{line} --output f.svg")), bound);
        assert_contains(&folder.read("f.svg"), bound);
        assert_contains(&folder.stdout(&format!("{line} --format csv")), bound);
    }
    let report = folder.json("report net.toml --top 1 --realizations 3");
    assert_eq!(report["sampled_expected_states"], Value::Null);
}

#[test]
fn a_census_follows_the_update_rule() {
    let folder = Folder::new();
    let line = "dynamics four-neurons --realizations 20 --update async";
    let found = folder.json(line);
    assert_eq!(found["update"], "async");
    assert_eq!(found["census"]["update"], "async");
    assert_contains(&folder.stdout(line), "under asynchronous updates");
    assert_eq!(folder.notes("dynamics four-neurons --realizations 20"), "");
}

#[test]
fn wrong_periods_are_refused() {
    let folder = dense(4);
    for options in [
        "--periods 0",
        "--periods 65",
        "--periods 1,",
        "--periods 2 --update async",
        "--budget 0",
    ] {
        assert_contains(
            &folder.refusal(&format!("dynamics net.toml {options}"), 2),
            "--",
        );
    }
}

#[test]
fn partial_lists_hold_the_likely_states() {
    let folder = Folder::with_file("hopfield.toml", include_str!("../cases/hopfield-100.toml"));
    let cases = [
        ("hopfield.toml", include_str!("../cases/hopfield-100.json")),
        ("ring-30", include_str!("../cases/ring-30.json")),
    ];
    for (network, case) in cases {
        let report = folder.json(&format!(
            "report {network} --method exact --quantities p_here"
        ));
        let case: Value = serde_json::from_str(case).unwrap();
        for likely in list(&case["likely"]) {
            let row = list(&report["rows"])
                .iter()
                .find(|row| row["state"] == likely["state"]);
            let found = number(&row.expect(network)["exact"]["p_here"]);
            assert!((found - number(&likely["p_here"])).abs() < 1e-6);
        }
    }
}

#[test]
fn an_asynchronous_census_counts_the_stationary_states_that_its_starts_reach() {
    let text = Folder::new().stdout("dynamics clusters-5 --realizations 3");
    assert_contains(&text, "1+ stationary");
    assert!(!text.contains("0 stationary"), "{text}");
}

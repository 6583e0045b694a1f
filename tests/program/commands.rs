//! What the commands have in common: their JSON keys, reproducibility, refusals and pipes.

use std::io::Read;
use std::process::Stdio;

use serde_json::json;

use crate::common::{Folder, assert_contains, assert_holds, number, parse_json};

#[test]
fn each_command_has_its_documented_keys() {
    let folder = Folder::new();

    let report = folder.json("report four-neurons --state 1110 --realizations 500");
    let wanted = json!({
        "stimuli": {"E": 0, "I": 4},
        "realizations": 500,
        "seed": 0,
        "complete": true,
        "expected_states": 1.734927,
        "rows": [{
            "state": "1110",
            "active": {"E": 2, "I": 1},
            "log10_multiplicity": 0,
            "exact": {
                "p_here": 0.117173,
                "log10_p_here": -0.931172,
                "p_any": 0.875978,
                "lower": {"E": 1.428449},
                "upper": {"E": null},
                "error": 0,
            },
        }],
    });
    assert_holds(&report, &wanted, 1e-5);

    let cdf = folder.json("cdf four-neurons --state 1110 --at=-99,99");
    let wanted = json!({
        "at": [-99, 99],
        "exact": {"E": {"lower": [0, 1], "upper": null}},
        "sampled": {"E": {"lower": [0, 1]}},
    });
    assert_holds(&cdf, &wanted, 0.0);

    let diagram = folder.json("diagram four-neurons --kind mean --x E=0:50:2 --y I=4:4:1");
    let wanted = json!({
        "x": {"stimulus": "E", "values": [0, 50]},
        "y": {"stimulus": "I", "values": [4]},
        "exact": [[3, 1]],
        "sampled": [[3, 1]],
    });
    assert_holds(&diagram, &wanted, 0.0);

    let dynamics = folder.json("dynamics yeast --top 1");
    let wanted = json!({
        "complete": true,
        "attractors": [{"states": ["00001000100"], "basin": 1764}],
    });
    assert_holds(&dynamics, &wanted, 0.0);
}

#[test]
fn large_networks_have_their_reference_totals_or_say_that_they_are_partial() {
    let folder = Folder::new();
    let options = "--method exact --quantities p_here --top 1";
    // From a separate program, which inverts each neuron's characteristic function by Gil-Pelaez's
    // formula.
    let totals = [
        ("shared-stimulus", 10.177_192_152),
        ("large-ei", 59.785_008_566),
    ];
    for (name, expected) in totals {
        let report = folder.json(&format!("report {name} {options}"));
        let ratio = number(&report["expected_states"]) / expected;
        assert!((ratio - 1.0).abs() < 1e-4, "{name} {ratio}");
    }

    let report = folder.json(&format!("report microcircuit {options}"));
    let wanted = json!({"complete": false, "expected_states": null});
    assert_holds(&report, &wanted, 0.0);
}

#[test]
fn threads_and_vector_instructions_change_no_digit() {
    let folder = Folder::new();
    for line in [
        "report every-distribution",
        "report yeast-random --top 9",
        "diagram four-neurons --kind none",
    ] {
        let line = format!("{line} --realizations 3000");
        let serial = folder.json(&format!("{line} --threads 1"));
        let mut portable = folder.command(&format!("{line} --threads 3 --format json"));
        portable.env("MULTISTAB_PORTABLE", "1");
        assert_eq!(parse_json(&portable.output().unwrap()), serial);
    }
}

#[test]
fn refusals_name_their_cause() {
    let folder = Folder::new();
    let cases = [
        ("four-neurons", 2, "multistab report"),
        ("report four-neuron", 2, "`four-neurons`"),
        ("report four-neurons --set X=1", 2, "no stimulus `X`"),
        ("report four-neurons --method gumbel", 2, "Gumbel"),
        (
            "report mixed-20 --method sampled --realizations 1e12",
            2,
            "would take about",
        ),
        (
            "diagram four-neurons --x E=0:1:99999 --y I=0:1:99999",
            2,
            "the limit",
        ),
        ("dynamics microcircuit", 2, "GB"),
        (
            "report four-neurons --save no/such/folder.toml",
            1,
            "cannot write",
        ),
    ];
    for (line, status, cause) in cases {
        assert_contains(&folder.refusal(line, status), cause);
    }
}

#[test]
fn a_closed_pipe_ends_the_output_quietly() {
    let folder = Folder::new();
    for format in ["table", "csv", "json"] {
        let mut child = folder
            .command(&format!("report yeast --method exact --format {format}"))
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success(), "{format}");
        assert!(output.stderr.is_empty(), "{format}");
    }
}

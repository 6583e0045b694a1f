//! `--method gumbel` and `--probit`, against the closed forms of docs/mathematics.md.
//!
//! For n normal critical stimuli of mean m and standard deviation s, `lower` has
//!
//! ```text
//! location = m + s q(n)        scale = s (q(e n) − q(n))        mean = location + γ scale
//! P(lower ≤ x) = exp(−exp(−(x − location) / scale))
//! ```
//!
//! and `upper` is its mirror image. The exact probit is `q(n) = Φ⁻¹(1 − 1/n)`, and the asymptotic
//! one is `q(n) = √(L − ln L)` with `L = ln(n² / 2π)`. The expected values come from these formulas,
//! evaluated with Python's `statistics.NormalDist`.

use serde_json::json;

use crate::common::{Folder, assert_contains, assert_holds};

/// With k active neurons, m = 1 − k/4 and s = √k / 2.
const DENSE: &str = r#"
[stimuli]
A = -1

[[population]]
name = "A"
size = 24
threshold = 1

[[connection]]
distribution = "normal"
mean = 0.25
sd = 0.5
"#;

fn folder() -> Folder {
    Folder::with_file("net.toml", DENSE)
}

#[test]
fn a_report_has_the_parameters_means_and_probabilities_of_each_probit() {
    let exact = json!({
        "log10_p_here": null,
        "lower": {"A": 0.60090848},
        "upper": {"A": -5.91802815},
        "parameters": {"A": {
            "lower": {"location": 0.06824109, "scale": 0.92282213},
            "upper": {"location": -5.30069876, "scale": 1.06949522},
        }},
    });
    let asymptotic = json!({
        "log10_p_here": null,
        "lower": {"A": 0.60802925},
        "upper": {"A": -5.97980606},
        "parameters": {"A": {
            "lower": {"location": 0.09644727, "scale": 0.88629262},
            "upper": {"location": -5.43228723, "scale": 0.94855158},
        }},
    });
    let cases = [
        ("", &exact),
        ("--probit exact", &exact),
        ("--probit asymptotic", &asymptotic),
    ];
    for (probit, wanted) in cases {
        let line = format!("report net.toml --state A=16 --method gumbel {probit}");
        let report = folder().json(&line);
        let block = &report["rows"][0]["gumbel"];
        assert_holds(block, wanted, 1e-7);
        // The limit would give 1e-12 or less, which is far too small.
        assert!(block["p_any"].is_null());
        assert_contains(&folder().notes(&line), "the Gumbel limit fails");
    }
}

#[test]
fn cdfs_and_densities_follow_the_gumbel_laws() {
    let exact = json!({
        "gumbel": {"A": {
            "lower": [0, 0, 0.34070064, 0.88401823],
            "upper": [0.40549968, 0.999815, 1, 1],
        }},
        "density": {"gumbel": {"A": {
            "lower": [0, 0, 0.39753032, 0.11809387],
            "upper": [0.28907132, 0.00148676, 0, 0],
        }}},
        "gumbel_parameters": {"A": {
            "lower": {"location": 0.06824109, "scale": 0.92282213, "mean": 0.60090848},
        }},
    });
    let asymptotic = json!({
        "gumbel": {"A": {
            "lower": [0, 0, 0.32792748, 0.88981278],
            "upper": [0.42283828, 0.99999772, 1, 1],
        }},
        "density": {"gumbel": {"A": {
            "lower": [0, 0, 0.41253524, 0.11720788],
            "upper": [0.33443305, 0.00003125, 0, 0],
        }}},
        "gumbel_parameters": {"A": {
            "upper": {"location": -5.43228723, "scale": 0.94855158, "mean": -5.97980606},
        }},
    });
    // The largest gaps to the exact CDFs, Φ¹⁶ and 1 − (1 − Φ)⁸.
    let cases = [
        ("exact", exact, 0.022770, 0.028507),
        ("asymptotic", asymptotic, 0.033106, 0.058935),
    ];
    for (probit, wanted, lower, upper) in cases {
        let result = folder().json(&format!(
            "cdf net.toml --state A=16 --method gumbel --density --at=-6,-3,0,2 --probit {probit}"
        ));
        assert_holds(&result, &wanted, 1e-7);
        let distances = json!({"lower": {"distance": lower}, "upper": {"distance": upper}});
        assert_holds(&result["gumbel_parameters"]["A"], &distances, 2e-5);
    }
}

#[test]
fn the_diagram_of_the_fully_active_state_is_the_cdf_of_its_lower_end() {
    let cases = [
        ("exact", [0.03868929, 0.61468493, 0.92976842]),
        ("asymptotic", [0.03438123, 0.61740315, 0.93332617]),
    ];
    for (probit, wanted) in cases {
        let diagram = folder().json(&format!(
            "diagram net.toml --kind state --state A=24 --x A=-2:2:3 --y none --method gumbel \
             --probit {probit}"
        ));
        assert_holds(&diagram["gumbel"], &json!([wanted]), 1e-7);
    }
}

/// The silent state is stationary below 1. The fully active one joins it above its mean `lower`:
/// −0.2292 exactly, −0.1565 by the asymptotic probit and −0.1506 by the exact one.
#[test]
fn the_mean_diagram_turns_bistable_at_the_gumbel_mean() {
    let cases = [("exact", [1, 1, 1, 2]), ("asymptotic", [1, 1, 2, 2])];
    for (probit, wanted) in cases {
        let diagram = folder().json(&format!(
            "diagram net.toml --x A=-0.253:-0.103:4 --y none --method exact,gumbel \
             --probit {probit}"
        ));
        let wanted = json!({"exact": [[1, 2, 2, 2]], "gumbel": [wanted]});
        assert_holds(&diagram, &wanted, 0.0);
    }
}

#[test]
fn a_row_without_a_limit_says_why() {
    let cases = [
        ("A=1", "at least 2 neurons on a side"),
        ("A=2 --probit asymptotic", "at least 3 neurons on a side"),
        ("A=0", "positive variance"),
    ];
    for (state, reason) in cases {
        let line = format!("report net.toml --method exact,gumbel --state {state}");
        let report = folder().json(&line);
        let block = &report["rows"][0]["gumbel"];
        assert_holds(block, &json!({"p_here": null, "p_any": null}), 0.0);
        assert_contains(block["not_applicable"].as_str().unwrap(), reason);
    }
}

#[test]
fn a_network_without_classes_is_refused() {
    for line in [
        "report four-neurons",
        "cdf four-neurons --state 1110",
        "diagram four-neurons",
    ] {
        let message = Folder::new().refusal(&format!("{line} --method gumbel"), 2);
        assert_contains(&message, "interchangeable neurons");
    }
}

#[test]
fn an_active_neuron_without_an_autapse_has_one_source_fewer() {
    let network = "
        [[population]]
        name = 'P0'
        size = 12
        threshold = 1
        autapse = false
        [[population]]
        name = 'P1'
        size = 8
        threshold = 0.5
        autapse = false
        [[connection]]
        distribution = 'normal'
        mean = [[0.5, -0.3], [0.4, 0.9]]
        sd = [[0.01, 0.02], [0.015, 0.03]]";
    let report = Folder::with_file("net.toml", network)
        .json("report net.toml --state P0=6,P1=4 --method gumbel");
    let wanted = json!({
        "lower": {"P0": -0.24042006, "P1": -4.53304331},
        "upper": {"P0": -0.86098201, "P1": -5.57402340},
    });
    assert_holds(&report["rows"][0]["gumbel"], &wanted, 1e-7);
}

#[test]
fn a_p_here_that_fails_is_left_out_with_the_reason() {
    let line = "report net.toml --state A=16 --method gumbel";
    let block = &folder().json(line)["rows"][0]["gumbel"];
    let wanted = json!({"p_here": null, "expected_count": null, "fails_here": true});
    assert_holds(block, &wanted, 0.0);
    assert_contains(block["not_applicable"].as_str().unwrap(), "far tails");
    assert_contains(&folder().stdout(line), "fails");

    let line = "diagram net.toml --kind state --state A=24 --x A=-8:0:2 --y none --method gumbel";
    assert_holds(
        &folder().json(line)["gumbel"],
        &json!([[null, 0.61468493]]),
        1e-7,
    );
    assert_contains(&folder().notes(line), "left out");
}

#[test]
fn no_underflow_is_written_as_zero() {
    // ln p_here = 24 ln Φ(−25 / √6)
    let line = "report net.toml --state A=24 --set A=-30 --method exact --quantities p_here";
    for format in ["json", "csv"] {
        let text = folder().stdout(&format!("{line} --format {format}"));
        assert_contains(&text, "e-577");
    }
    let line = "diagram net.toml --kind state --state A=24 --x A=-30:0:2 --y none --method exact";
    assert_contains(&folder().stdout(line), "<3e-308");
}

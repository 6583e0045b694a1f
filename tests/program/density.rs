//! `multistab cdf --density`, against closed forms and against the distribution functions.

use serde_json::json;

use crate::common::{Folder, assert_holds, number, numbers};

/// In state 110, each critical stimulus is 1 less a Binomial(2, 1/2) number of N(1, 1) weights:
///
/// ```text
/// F(x) = [x ≥ 1] / 4 + Φ(x) / 2 + Φ((x + 1) / √2) / 4
/// ```
///
/// So `lower` has the CDF F² and the density 2 F F′, and `upper` has F and F′.
const SPARSE: &str = r#"
[[population]]
name = "A"
size = 3
threshold = 1

[[connection]]
distribution = "normal"
probability = 0.5
mean = 1
sd = 1
"#;

#[test]
fn densities_have_their_closed_form() {
    let folder = Folder::with_file("net.toml", SPARSE);
    let result = folder.json(
        "cdf net.toml --state 110 --density --method exact,sampled,permanent --at=-2,0,0.5,2",
    );
    let density = json!({"A": {
        "lower": [0.01168377, 0.22389944, 0.24199989, 0.06778226],
        "upper": [0.08191939, 0.25439505, 0.21621586, 0.03442863],
    }});
    assert_holds(&result["density"]["exact"], &density, 1e-6);
    assert_holds(&result["density"]["permanent"], &density, 1e-6);
    // About three standard errors of a kernel estimate from 10,000 realizations.
    assert_holds(&result["density"]["sampled"], &density, 0.02);

    let jumps = json!({"A": {
        "lower": [{"at": 1, "mass": 0.38800499}],
        "upper": [{"at": 1, "mass": 0.25}],
    }});
    assert_holds(&result["jumps"], &jumps, 1e-6);
}

#[test]
fn a_density_integrates_to_the_rise_of_its_cdf_less_the_jumps() {
    // The midpoint rule on [-4, 3]. The jump at 1 lies between two of its cells.
    const FROM: f64 = -4.0;
    const TO: f64 = 3.0;
    const CELLS: u32 = 140;
    let step = (TO - FROM) / f64::from(CELLS);
    let midpoints: Vec<String> = (0..CELLS)
        .map(|cell| (FROM + step * (f64::from(cell) + 0.5)).to_string())
        .collect();

    let folder = Folder::with_file("net.toml", SPARSE);
    let line = "cdf net.toml --state 110 --method exact,sampled,gumbel,permanent";
    let cdfs = folder.json(&format!("{line} --at={FROM},{TO}"));
    let densities = folder.json(&format!("{line} --density --at={}", midpoints.join(",")));
    assert_eq!(cdfs.get("density"), None);

    let integral = |method: &str, end: &str| {
        let density = numbers(&densities["density"][method]["A"][end]);
        step * density.iter().sum::<f64>()
    };
    let rise = |method: &str, end: &str| {
        let cdf = numbers(&cdfs[method]["A"][end]);
        cdf[1] - cdf[0]
    };
    for (method, tolerance) in [("exact", 1e-4), ("permanent", 1e-4), ("sampled", 0.015)] {
        for end in ["lower", "upper"] {
            let jump = number(&cdfs["jumps"]["A"][end][0]["mass"]);
            let gap = integral(method, end) - (rise(method, end) - jump);
            assert!(gap.abs() < tolerance, "{method} {end} {gap}");
        }
    }

    // A Gumbel law has no jumps, and there is none for the single silent neuron.
    let gap = integral("gumbel", "lower") - rise("gumbel", "lower");
    assert!(gap.abs() < 1e-4, "{gap}");
    let no_upper = json!({"A": {"upper": null}});
    assert_holds(&densities["density"]["gumbel"], &no_upper, 0.0);
}

#[test]
fn csv_has_a_column_for_each_density() {
    let folder = Folder::with_file("net.toml", SPARSE);
    let csv =
        folder.stdout("cdf net.toml --state 110 --density --method exact --at=0 --format csv");
    let (header, row) = csv.trim_end().split_once('\n').unwrap();
    assert_eq!(
        header,
        "x,exact_lower_A,exact_density_lower_A,exact_upper_A,exact_density_upper_A"
    );
    let row: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
    let wanted = json!([0, 0.19365503, 0.22389944, 0.44006248, 0.25439505]);
    assert_holds(&json!(row), &wanted, 1e-6);
}

//! What a seed draws is part of the snapshot format, so these values must never change.

use serde_json::json;

use crate::common::{Folder, assert_holds, number};

fn population(size: usize) -> String {
    format!("[[population]]\nname = 'A'\nsize = {size}\n")
}

/// Asserts the sampled means of one class's bifurcation points.
#[track_caller]
fn assert_means(size: usize, active: usize, connection: &str, wanted: [f64; 2]) {
    let source = format!("{}[[connection]]\n{connection}", population(size));
    let report = Folder::with_file("net.toml", source).json(&format!(
        "report net.toml --state A={active} --method sampled --realizations 20 --seed 3"
    ));
    let sampled = &report["rows"][0]["sampled"];
    for (key, wanted) in ["lower", "upper"].into_iter().zip(wanted) {
        let found = number(&sampled[key]["A"]);
        assert!((found / wanted - 1.0).abs() < 1e-12, "{key}: {found}");
    }
}

#[test]
fn binomial_counts_of_sources() {
    let discrete = "distribution = 'discrete'\nvalues = [-1, 0.5, 2]\nmasses = [0.5, 0.49, 0.01]";
    assert_means(
        400,
        300,
        &format!("{discrete}\nprobability = 0.6"),
        [72.5, 15.125],
    );
    let laplace = "distribution = 'laplace'\nmean = 1\nsd = 2\nprobability = 0.01";
    assert_means(400, 300, laplace, [8.267474438106241, -14.844261676053842]);
    let uniform = "distribution = 'uniform'\nmean = 1\nsd = 2\nprobability = 0.1";
    assert_means(400, 300, uniform, [2.004699625445301, -64.27589179335354]);
}

#[test]
fn gamma_shapes_below_one() {
    let summed = "distribution = 'gamma'\nmean = 1\nsd = 4\nprobability = 0.02";
    assert_means(
        400,
        300,
        summed,
        [-1.9368138468465457e-10, -59.26443708103242],
    );
    let single = "distribution = 'gamma'\nmean = 1\nsd = 2";
    assert_means(3, 2, single, [-0.6958437217548377, -2.257085973532754]);
}

/// Unconnected neurons that keep their state at a tie stay wherever they start.
#[test]
fn random_starts() {
    let folder = Folder::with_file("net.toml", format!("ties = 'keep'\n{}", population(40)));
    let found = folder.json("dynamics net.toml --starts 2 --seed 3 --realization 5");
    let attractors = found["attractors"].as_array().unwrap().iter();
    let reached: Vec<_> = attractors
        .filter(|attractor| attractor["basin"] == 1)
        .map(|attractor| attractor["states"][0].as_str().unwrap())
        .collect();
    let wanted = [
        "0110011100011010011111011001001100010101",
        "1101011111011001011110001110110100011011",
    ];
    assert_eq!(reached, wanted);
}

/// Each of these neurons turns on when it is first updated.
#[test]
fn the_order_of_asynchronous_updates() {
    let folder = Folder::with_file("net.toml", population(5));
    let found =
        folder.json("dynamics net.toml --from 00000 --update async --seed 3 --realization 5");
    let states = [
        "00000", "01000", "01010", "01010", "01011", "01011", "01011", "01111", "11111",
    ];
    assert_holds(&found, &json!({ "trajectory": states }), 0.0);
}

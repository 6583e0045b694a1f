//! Every command on networks whose numbers range from 1e-100 to 1e100.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;

use crate::common::{Folder, assert_holds};

/// Each `?` stands for a number of either sign, and each `+` for a positive one.
const TEMPLATE: &str = "[stimuli]\nx = ?\n\
    [[population]]\nname = 'A'\nstimulus = 'x'\nthreshold = ?\n\
    [[population]]\nname = 'B'\nsize = 2\nstimulus = 'x'\nthreshold = ?\n\
    [[connection]]\ndistribution = 'FAMILY'\nprobability = 0.8\n\
    mean = [[?, ?], [?, ?]]\nsd = [[+, +], [+, +]]";

const COMMANDS: [&str; 10] = [
    "report --realizations 100 --variance",
    "cdf --state 110 --realizations 100",
    "cycles --realizations 100",
    "diagram --kind mean --x x --realizations 100",
    "diagram --kind expected --x x --method exact",
    "diagram --kind stable",
    "diagram --kind single",
    "diagram --kind none --realizations 100",
    "dynamics --from 101",
    "graph",
];

/// A third of its numbers are huge or tiny.
fn mixed_network(seed: u64) -> String {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let exponents = [-100, -40, -17, -9, 9, 15, 17, 20, 40, 100];
    let mut number = |signs: &[&str]| {
        let sign = signs.choose(rng).unwrap();
        if rng.random_ratio(1, 3) {
            format!("{sign}1e{}", exponents.choose(rng).unwrap())
        } else {
            format!("{sign}{:.1}", rng.random_range(0.1..2.0))
        }
    };
    let filled = TEMPLATE.chars().map(|c| match c {
        '?' => number(&["", "-"]),
        '+' => number(&[""]),
        _ => c.to_string(),
    });
    let family = ["normal", "uniform", "laplace", "semicircle"][seed as usize % 4];
    filled.collect::<String>().replace("FAMILY", family)
}

#[test]
fn every_command_gives_numbers() {
    for seed in 0..8 {
        let network = mixed_network(seed);
        let folder = Folder::with_file("n.toml", &network);
        for command in COMMANDS {
            let output = folder.run(&format!("{command} n.toml --output figure.svg"));
            let context = format!("{command}\n{network}\n{}", crate::common::stderr(&output));
            assert!(output.status.success(), "{context}");
            let text = crate::common::stdout(&output) + &folder.read("figure.svg");
            assert!(!text.contains("NaN"), "{context}");
        }
    }
}

#[test]
fn a_weight_that_is_narrow_beside_its_mean_is_drawn() {
    let network = "[[population]]\nname = 'A'\n\
                   [[connection]]\ndistribution = 'uniform'\nmean = -1e15\nsd = 0.5";
    let folder = Folder::with_file("n.toml", network);
    folder.stdout("graph n.toml --output figure.svg");
    assert!(!folder.read("figure.svg").contains("NaN"));
}

#[test]
fn a_huge_threshold_leaves_the_mean_box_of_its_neighbour() {
    let network = "[[population]]\nname = 'A'\nsize = 2\nthreshold = [-1e15, 1]\n\
                   [[connection]]\ndistribution = 'normal'\nmean = 0\nsd = 1";
    let folder = Folder::with_file("n.toml", network);
    // 10 lies below A = 1, and 11 above it.
    let report = folder.json("report n.toml --state 10 --method exact");
    assert_holds(
        &report["rows"][0]["exact"],
        &json!({"upper": {"A": 1}}),
        1e-5,
    );
    let diagram = folder.json("diagram n.toml --kind mean --x A=0.95:1.05:2 --method exact");
    assert_holds(&diagram["exact"], &json!([[1, 1]]), 0.0);
}

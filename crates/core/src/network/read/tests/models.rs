//! Parameters, fixed in-degrees and coupled pairs: what is refused, and what is drawn.

use crate::network::{Network, Realization, RealizationId};

const NORMAL: &str = "distribution = 'normal'\nmean = 0\nsd = 1\n";

/// One population, with the parameters `N` and `g`. The block starts on line 8.
fn source(neurons: usize, block: &str) -> String {
    format!(
        "[parameters]\nN = {neurons}\ng = 0.5\n\
         [[population]]\nname = 'A'\nsize = 'N'\n[[connection]]\n{block}"
    )
}

fn refusal(text: &str) -> String {
    Network::from_toml(text).unwrap_err().to_string()
}

/// The weights `J_ij` and `J_ji` of each pair in one realization.
fn pairs(network: &Network) -> Vec<[f64; 2]> {
    let realization = Realization::new(network, RealizationId { seed: 1, number: 2 }).unwrap();
    let pairs = (0..network.neurons()).flat_map(|i| (0..i).map(move |j| (i, j)));
    pairs
        .map(|(i, j)| [realization.weight(i, j), realization.weight(j, i)])
        .collect()
}

#[test]
fn faults_name_their_cause_and_the_allowed_range() {
    let normal = |rest: &str| source(4, &format!("{NORMAL}{rest}"));
    let cases = [
        (normal("correlation = 1.5"), "between -1 and 1"),
        (
            normal("correlation = 'g'").replace("normal", "laplace"),
            "must be 0 or 1",
        ),
        (
            normal("probability = 0.8\nreciprocity = 0.5"),
            "between 0.75",
        ),
        (normal("indegree = 4"), "between 0 and 3"),
        (normal("indegree = 'N / 3'"), "whole"),
        (
            normal("indegree = 2\nprobability = 0.5"),
            "keep one of the two",
        ),
        (
            normal("indegree = 2\nreciprocity = 0.5"),
            "keep one of the two",
        ),
        (normal("").replace("'N'", "'N / 8'"), "`size` is 0.5"),
        (
            normal("").replace("g = 0.5", "A = 1"),
            "also the name of a stimulus",
        ),
        (
            normal("").replace("g = 0.5", "pi = 3"),
            "already has a meaning",
        ),
        (
            normal("").replace("N = 4", "N = '8 * g'"),
            "no earlier parameter",
        ),
        (
            normal("probability = '1 / (i - j)'"),
            "where i = 0 and j = 0",
        ),
    ];
    for (text, wanted) in cases {
        let message = refusal(&text);
        assert!(message.contains(wanted), "{message}");
    }
}

#[test]
fn an_error_underlines_its_part_of_the_expression() {
    let message = refusal(&source(
        4,
        "distribution = 'constant'\nvalue = '2 * gain + 1'",
    ));
    assert!(message.contains("line 9"), "{message}");
    let column = |mark: &str| message.lines().rev().find_map(|line| line.find(mark));
    assert_eq!(column("^"), column("gain + 1"), "{message}");
    assert_eq!(message.matches('^').count(), "gain".len(), "{message}");
}

#[test]
fn sizes_are_whole_to_within_rounding() {
    let text = source(2, NORMAL).replace("'N'", "'sqrt(N)^2 * 7 / 2'");
    assert_eq!(Network::from_toml(&text).unwrap().neurons(), 7);
}

#[test]
fn each_target_has_its_indegree_and_no_autapse() {
    let network = Network::from_toml(&source(9, &format!("{NORMAL}indegree = 5"))).unwrap();
    for number in 0..50 {
        let realization = Realization::new(&network, RealizationId { seed: 0, number }).unwrap();
        for target in 0..9 {
            let sources = (0..9).filter(|&source| realization.weight(target, source) != 0.0);
            assert_eq!(sources.count(), 5);
            assert_eq!(realization.weight(target, target), 0.0);
        }
    }
}

#[test]
fn pairs_have_their_reciprocity_and_correlation() {
    for (reciprocity, correlation) in [(0.9, -0.6), (0.2, 0.5)] {
        let keys = format!("reciprocity = {reciprocity}\ncorrelation = {correlation}");
        let text = source(400, &format!("{NORMAL}probability = 0.4\n{keys}"));
        let pairs = pairs(&Network::from_toml(&text).unwrap());
        let mean = |of: &dyn Fn(f64, f64) -> f64| {
            pairs.iter().map(|&[a, b]| of(a, b)).sum::<f64>() / pairs.len() as f64
        };
        let both = 0.4 * reciprocity;
        let moments = [
            (mean(&|a, _| f64::from(a != 0.0)), 0.4),
            (mean(&|_, b| f64::from(b != 0.0)), 0.4),
            (mean(&|a, b| f64::from(a * b != 0.0)), both),
            (mean(&|a, b| a * b), both * correlation),
            (mean(&|a, _| a * a / 2.0), 0.2),
        ];
        // No term has a standard deviation above 0.75.
        let allowed = 5.0 * 0.75 / (pairs.len() as f64).sqrt();
        for (found, wanted) in moments {
            assert!((found - wanted).abs() < allowed, "{moments:?}");
        }
    }
}

#[test]
fn nudging_a_weights_parameter_keeps_the_random_numbers() {
    for block in [
        "distribution = 'normal'\nmean = 'g'\nsd = '2 * g'\nprobability = 0.5",
        "distribution = 'laplace'\nmean = '-g'\nsd = 'g'\nindegree = 3",
        "distribution = 'normal'\nmean = 0\nsd = 1\ncorrelation = 'g'",
        "distribution = 'normal'\nmean = 0\nsd = 1\ncorrelation = 'g - 0.5'\nprobability = 0.5",
    ] {
        let network = Network::from_toml(&source(8, block)).unwrap();
        let nudged = network.with_parameters(&[("g", 0.501)]).unwrap();
        let [before, after] = [&network, &nudged].map(pairs);
        assert_ne!(before, after);
        for (a, b) in before.as_flattened().iter().zip(after.as_flattened()) {
            assert!((a - b).abs() < 0.01, "{block}: {a} {b}");
        }
    }
}

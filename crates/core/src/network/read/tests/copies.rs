//! A file with copies is the file that writes them out.

use crate::network::{Network, Realization, RealizationId, Update};

const WEAK: &str = "distribution = 'normal'\nmean = -1\nsd = 1\n";
const STRONG: &str = "distribution = 'normal'\nmean = 'i - j + 5'\nsd = 2\n";
const BODY: &str = "size = 3\nthreshold = 'i / 2'\nautapse = false\n";

fn population(name: &str, keys: &str) -> String {
    format!("[[population]]\nname = '{name}'\n{BODY}{keys}\n")
}

fn block(keys: &str, law: &str) -> String {
    format!("[[connection]]\n{keys}\n{law}")
}

/// Two copies each of E and I, and X.
fn with_copies(blocks: &str) -> String {
    let e = population("E", "copies = 'Q'\nstimulus = 'E'");
    let i = population("I", "copies = 'Q'");
    format!("[parameters]\nQ = 2\n{e}{i}{}{blocks}", population("X", ""))
}

fn written_out(blocks: &str) -> String {
    let e = ["E0", "E1"].map(|name| population(name, "stimulus = 'E'"));
    let rest = ["I0", "I1", "X"].map(|name| population(name, ""));
    format!("[stimuli]\nE = 0\n{}{}{blocks}", e.concat(), rest.concat())
}

#[test]
fn copies_draw_what_the_populations_written_out_draw() {
    let each_copy = |keys: &str| {
        let of_number = |number| block(&keys.replace('#', number), STRONG);
        ["0", "1"].map(of_number).concat()
    };
    let within = "from = ['E#', 'I#']\nto = ['E#', 'I#']";
    let constant = |keys: &str| block(keys, "distribution = 'constant'\n");
    let cases = [
        (block("same_copy = true", STRONG), each_copy(within)),
        (block("same_copy = false", STRONG), block("", STRONG)),
        (
            block("same_copy = true\ncorrelation = 0.5", STRONG),
            each_copy(&format!("{within}\ncorrelation = 0.5")),
        ),
        (
            block(
                "same_copy = true\nfrom = 'E'\nto = 'I'\nindegree = 2",
                STRONG,
            ),
            each_copy("from = 'E#'\nto = 'I#'\nindegree = 2"),
        ),
        (
            block("same_copy = true\nfrom = 'E1'", STRONG),
            block("from = 'E1'\nto = ['E1', 'I1']", STRONG),
        ),
        (
            constant("from = ['X', 'E']\nto = ['I1', 'E']\nvalue = [[1, 2], [3, 4]]"),
            constant(
                "from = ['X', 'E0', 'E1']\nto = ['I1', 'E0', 'E1']\n\
                 value = [[1, 2, 2], [3, 4, 4], [3, 4, 4]]",
            ),
        ),
        (
            constant("from = 'E'\nto = 'X'\nvalue = [[1, 2]]"),
            constant("from = ['E0', 'E1']\nto = 'X'\nvalue = [[1, 2]]"),
        ),
    ];
    // Each block replaces part of an earlier one, whose pairs are coupled.
    let earlier = block("correlation = -0.3", WEAK);
    for (short, long) in cases {
        let short = Network::from_toml(&with_copies(&(earlier.clone() + &short))).unwrap();
        let long = Network::from_toml(&written_out(&(earlier.clone() + &long))).unwrap();
        assert!(short.same_model(&long), "{}", short.source());

        let id = RealizationId { seed: 3, number: 1 };
        let [a, b] = [&short, &long].map(|network| Realization::new(network, id).unwrap());
        let mut pairs = (0..15).flat_map(|i| (0..15).map(move |j| (i, j)));
        assert!(pairs.all(|(i, j)| a.weight(i, j) == b.weight(i, j)));
    }
}

#[test]
fn moved_stimuli_keep_their_names_when_the_copies_change() {
    let network = Network::from_toml(&with_copies("")).unwrap();
    let variable = |name| network.variable_index(name).unwrap();
    let assignments = [
        (variable("Q"), 1.0),
        (variable("X"), 7.0),
        (variable("I1"), 5.0),
    ];
    let (assigned, stimuli) = network.assigned(&assignments, &[None; 4]).unwrap();
    let assigned = assigned.unwrap();
    assert!(assigned.stimulus_names().eq(["E", "I0", "X"]));
    assert_eq!(stimuli, [0.0, 0.0, 7.0]);
    assert!(assigned.parameters()[0].is_whole);
}

#[test]
fn faults_of_copies_name_their_cause() {
    let and = |name: &str, keys: &str| with_copies(&population(name, keys));
    let with_block = |keys: &str| with_copies(&block(keys, WEAK));
    let same_copy = block("same_copy = true", WEAK);
    let large = "[[population]]\nname = 'L'\nsize = 20000\n";
    let cases = [
        (and("Y", "copies = 0"), "at least one copy"),
        (and("Y", "copies = 1.5"), "whole number"),
        (and("Y", "copies = 1e30"), "limit of 1000 populations"),
        (format!("{large}copies = 501"), "limit of 10000000 neurons"),
        (
            large.replace("20000", "5000") + "copies = 3\n" + &block("", STRONG),
            "each of 225,000,000 pairs",
        ),
        (and("E", ""), "repeats the population `E`"),
        (and("E1", ""), "repeats the population `E1`"),
        (and("E1", "copies = 1"), "repeats the population `E1`"),
        (
            and("Y", "copies = 2\nneurons = ['a', 'b', 'c']"),
            "would repeat the names",
        ),
        (with_copies("[stimuli]\nI = 1"), "with stimulus = \"I\""),
        (with_block("from = ['E', 'E1']"), "names `E1` twice"),
        (with_block("from = 'E2'"), "not a population"),
        (with_block("same_copy = 1"), "true or false"),
        (
            with_block("same_copy = true\nto = 'X'"),
            "`X` has no `copies`",
        ),
        (
            with_block("same_copy = true\nfrom = 'E0'\nto = 'I1'"),
            "leaves no pair",
        ),
        (
            with_block("same_copy = true\nedges = '''\nfrom to\nE0[0] E1[0]'''"),
            "joins `E0` to `E1`",
        ),
        (and("Y", "copies = 3") + &same_copy, "`Y0` one of 3"),
        (written_out(&same_copy), "no population has `copies`"),
    ];
    for (text, cause) in cases {
        let error = Network::from_toml(&text).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_file_gives_its_update_rule() {
    let read = |line: &str| Network::from_toml(&format!("{line}\n{}", population("A", "")));
    assert_eq!(read("").unwrap().update(), Update::Sync);
    assert_eq!(read("update = 'async'").unwrap().update(), Update::Async);
    let error = read("update = 'asink'").unwrap_err().to_string();
    assert!(error.contains("`async`"), "{error}");
}

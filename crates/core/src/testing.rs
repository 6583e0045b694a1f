//! What the tests of several engines share.

use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

use crate::exact::{Exact, Probability};
use crate::network::{Network, Realization, RealizationId};

#[track_caller]
pub fn assert_close(found: f64, wanted: f64, tolerance: f64, what: impl std::fmt::Debug) {
    assert!(
        found == wanted || (found - wanted).abs() <= tolerance,
        "{what:?}: {found} is not {wanted} ± {tolerance}"
    );
}

/// For a property test that tries the same cases in every run, and writes no files.
pub fn cases(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..Config::default()
    }
}

pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
    pool.build().unwrap().install(work)
}

#[track_caller]
pub fn parse(text: &str) -> Network {
    Network::from_toml(text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn case_file(file: &str) -> String {
    let path = format!("{}/../../tests/cases/{file}", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(path).unwrap()
}

/// A network that is bundled, or lies in `tests/cases`.
pub fn named(name: &str) -> Network {
    Network::bundled(name).unwrap_or_else(|_| parse(&case_file(&format!("{name}.toml"))))
}

/// Its reference values.
pub fn reference(name: &str) -> Value {
    serde_json::from_str(&case_file(&format!("{name}.json"))).unwrap()
}

pub fn realization(network: &Network, seed: u64, number: u64) -> Realization {
    Realization::new(network, RealizationId { seed, number }).unwrap()
}

/// Every state of so many neurons, with neuron i as bit i of its place.
pub fn all_patterns(neurons: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1_usize << neurons).map(move |bits| (0..neurons).map(|bit| bits >> bit & 1 == 1).collect())
}

/// `p_here` of the state with this label, computed alone.
pub fn p_here(network: &Network, label: &str, stimuli: &[f64]) -> Probability {
    let state = network.state(label).unwrap();
    Exact::new(network).p_here(&state, stimuli).unwrap()
}

pub fn p_any(network: &Network, label: &str) -> Probability {
    let state = network.state(label).unwrap();
    Exact::new(network).p_any(&state).unwrap()
}

/// `p_here` of every state or class, computed all at once.
pub fn listed(exact: &Exact) -> Vec<Probability> {
    let stimuli = exact.network().stimulus_values();
    if !exact.network().has_product_formulas() {
        return exact.all_p_here(&stimuli).unwrap();
    }
    let mut products = exact.all_factors(0, stimuli[0]).unwrap();
    for (stimulus, &x) in stimuli.iter().enumerate().skip(1) {
        let factors = exact.all_factors(stimulus, x).unwrap();
        for (product, factor) in products.iter_mut().zip(factors) {
            *product = *product * factor;
        }
    }
    products
}

//! F against draws, and the search against plain small steps from many starts.

use rand::{RngExt, SeedableRng};
use statrs::distribution::{Binomial, DiscreteCDF};

use super::{FixedPoints, MeanField, RateMap, Stability, THOROUGH};
use crate::base::control::Control;
use crate::diagram::{self, Axis, Plane};
use crate::dynamics::Dynamics;
use crate::network::{Generator, Network, Update};
use crate::testing::{named, parse, realization};

fn search(network: &Network) -> FixedPoints {
    let field = MeanField::new(network).unwrap();
    let map = field.at(&network.stimulus_values());
    map.search(THOROUGH, 0, &Control::default()).unwrap()
}

fn one_population(top: &str, population: &str, connection: &str) -> Network {
    parse(&format!(
        "{top}\n[[population]]\nname = 'A'\n{population}\n[[connection]]\n{connection}"
    ))
}

/// Populations that excite themselves, with random weights between them. With `are_equal`, all but
/// the last can be swapped.
fn random_populations(seed: u64, are_equal: bool) -> Network {
    let rng = &mut Generator::seed_from_u64(seed);
    let count = rng.random_range(2..=5);
    let sets: Vec<usize> = (0..count)
        .map(|index| {
            if are_equal {
                index / (count - 1)
            } else {
                index
            }
        })
        .collect();
    let mut draw = |low, high| -> Vec<f64> {
        (0..count * count)
            .map(|_| rng.random_range(low..high))
            .collect()
    };
    let (own, between, thresholds) = (draw(-1.0, 4.0), draw(-1.5, 0.5), draw(-0.5, 1.5));
    let mut text = String::from("[stimuli]\nx = 0\n");
    let mut means = Vec::new();
    for (to, &set) in sets.iter().enumerate() {
        text += &format!(
            "[[population]]\nname = 'P{to}'\nsize = 400\nstimulus = 'x'\n\
             threshold = {{ distribution = 'normal', mean = {}, sd = 0.3 }}\n",
            thresholds[set]
        );
        let mean = |from: usize| match from == to {
            true => own[set] / 400.0,
            false => between[set * count + sets[from]] / 400.0,
        };
        means.push((0..count).map(mean).collect::<Vec<_>>());
    }
    text += &format!("[[connection]]\ndistribution = 'normal'\nsd = 0.01\nmean = {means:?}");
    parse(&text)
}

/// Where plain steps `m += share × (F(m) − m)` come to rest, if they do.
fn iterate(map: &RateMap, mut rates: Vec<f64>, share: f64) -> Option<Vec<f64>> {
    for _ in 0..3000 {
        let next: Vec<f64> = (0..rates.len()).map(|to| map.firing(to, &rates)).collect();
        if next.iter().zip(&rates).all(|(a, b)| (a - b).abs() < 1e-8) {
            return Some(rates);
        }
        for (rate, next) in rates.iter_mut().zip(next) {
            *rate += share * (next - *rate);
        }
    }
    None
}

#[test]
fn the_search_finds_every_pattern_that_small_steps_reach_with_its_copies() {
    let mut all_patterns = 0;
    for seed in 0..48 {
        let mut network = random_populations(seed, seed % 2 == 0);
        if seed >= 30 {
            network = network.with_mixed_scales(seed);
        }
        let field = MeanField::new(&network).unwrap();
        let map = field.at(&[0.0]);
        let found = search(&network);
        let rng = &mut Generator::seed_from_u64(seed);
        for (update, share) in [(Update::Async, 0.15), (Update::Sync, 1.0)] {
            let stable: Vec<_> = (found.list.iter())
                .filter(|point| point.stability.holds_under(update))
                .collect();
            let is_same = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-4);
            for _ in 0..60 {
                let start = (0..field.populations()).map(|_| rng.random()).collect();
                let Some(end) = iterate(&map, start, share) else {
                    continue;
                };
                let end = field.equal.sorted(&end);
                let is_found = stable.iter().any(|point| is_same(&point.rates, &end));
                assert!(is_found, "{seed} {update:?}: {end:?} is not in {found:?}");
            }
            for point in stable {
                let nudge = |rate: &f64| rate + (0.5 - rate) * 1e-3 * rng.random::<f64>();
                let end = iterate(&map, point.rates.iter().map(nudge).collect(), share);
                let returns = end.is_some_and(|end| is_same(&end, &point.rates));
                assert!(returns, "{seed} {update:?}: {point:?}");
                all_patterns += 1;
            }
        }
    }
    assert!(all_patterns > 100, "{all_patterns}");
}

#[test]
fn a_diagram_has_at_each_point_what_a_search_finds_there() {
    let axis = |variable, reach: f64, points| Axis {
        variable,
        from: -reach,
        to: reach,
        points,
    };
    let curves = (0..6).map(|seed| {
        (
            random_populations(seed, seed % 2 == 0),
            axis(0, 3.0, 80),
            None,
        )
    });
    let clusters = Network::bundled("clusters-5").unwrap();
    let plane = (clusters, axis(0, 2.0, 19), Some(axis(1, 2.0, 12)));
    for (network, x, y) in curves.chain([plane]) {
        let plane = Plane::new(x, y, &network.stimulus_values()).unwrap();
        let control = Control::default();
        let (map, _) = diagram::stable(&network, &plane, Update::Async, &control).unwrap();
        let field = MeanField::new(&network).unwrap();
        for (point, &count) in map.values.iter().enumerate() {
            let stimuli = plane.stimuli_at(point);
            let found = field.at(&stimuli).search(64, 0, &control).unwrap();
            assert_eq!(count, found.stable_count(Update::Async), "{stimuli:?}");
        }
    }
}

#[test]
fn six_rivals_have_22_patterns() {
    let found = search(&named("rivals"));
    let mut copies: Vec<f64> = found.list.iter().map(|point| point.copies).collect();
    copies.sort_by(f64::total_cmp);
    assert_eq!(copies, [1.0, 6.0, 15.0]);
    assert_eq!(found.stable_count(Update::Sync), 22.0);
}

#[test]
fn strong_inhibition_is_stable_only_under_asynchronous_updates() {
    let found = search(&Network::bundled("brunel").unwrap());
    let [point] = &found.list[..] else {
        panic!("{found:?}");
    };
    assert_eq!(point.stability, Stability::OnlyAsynchronous);
}

#[test]
fn silence_is_unstable_where_one_spike_causes_more_than_one() {
    // Each neuron has 20 targets, and a weight exceeds the threshold t with the probability e^−t.
    for (threshold, is_stable) in [(2.9, false), (3.1, true)] {
        let network = one_population(
            "",
            &format!("size = 2000\nthreshold = {threshold}"),
            "distribution = 'exponential'\nmean = 1\nprobability = 0.01",
        );
        let field = MeanField::new(&network).unwrap();
        let silence = field.at(&[0.0]).nearest(&[0.0]).unwrap();
        assert_eq!(silence.stability == Stability::Stable, is_stable);
    }
}

#[test]
fn firing_matches_a_step_of_a_realization_and_its_slopes_match_differences() {
    let normal = "distribution = 'normal'\nmean = 0.02\nsd = 0.1\nprobability = 0.1";
    let skewed = "threshold = { distribution = 'lognormal', mean = 2, sd = 4 }";
    let two_valued =
        "threshold = { distribution = 'discrete', values = [0, 5], masses = [0.5, 0.5] }";
    let sparse = "distribution = 'constant'\nvalue = 1\nprobability = 0.0002";
    for (top, population, connection) in [
        ("", "threshold = 1", normal),
        ("spins = true", "threshold = -2", normal),
        ("", skewed, normal),
        ("", two_valued, normal),
        (
            "",
            "threshold = 1",
            "distribution = 'laplace'\nmean = 0.02\nsd = 0.1\nindegree = 200",
        ),
        (
            "ties = 'keep'",
            "threshold = 0",
            &sparse.replace("= 1", "= -1"),
        ),
        ("ties = 'silent'", "threshold = 0", sparse),
    ] {
        let network = one_population(top, &format!("size = 3000\n{population}"), connection);
        let field = MeanField::new(&network).unwrap();
        let map = field.at(&[0.0]);
        let state: Vec<bool> = (0..3000).map(|neuron| neuron % 10 < 3).collect();
        let realization = realization(&network, 1, 0);
        let next = Dynamics::new(&network, &realization, &[0.0]).step(&state);
        let share = next.iter().filter(|&&active| active).count() as f64 / 3000.0;
        let firing = map.firing(0, &[0.3]);
        assert!(
            (share - firing).abs() < 0.03,
            "{population}: {share}, {firing}"
        );

        let slope = map.slopes(0, &[0.3])[0];
        let difference = map.finite_differences(0, &[0.3])[0];
        assert!((slope - difference).abs() < 1e-4, "{slope}, {difference}");
    }
}

#[test]
fn few_inputs_give_the_binomial_tail_with_its_ties() {
    // Of 999 sources, each sends 0.1 with the probability 0.004 m.
    for (ties, threshold, needed) in [("fire", 0.3, 3), ("silent", 0.3, 4), ("fire", 0.25, 3)] {
        let network = one_population(
            &format!("ties = '{ties}'"),
            &format!("size = 1000\nautapse = false\nthreshold = {threshold}"),
            "distribution = 'constant'\nvalue = 0.1\nprobability = 0.004",
        );
        let field = MeanField::new(&network).unwrap();
        for rate in [0.0, 0.01, 0.5, 1.0] {
            let tail = Binomial::new(0.004 * rate, 999).unwrap().sf(needed - 1);
            let firing = field.at(&[0.0]).firing(0, &[rate]);
            assert!((firing - tail).abs() < 1e-10, "{rate}: {firing}, {tail}");
        }
    }
}

#[test]
fn firing_matches_draws_where_inputs_are_few_or_skewed() {
    const SIZE: usize = 20_000;
    let rng = &mut Generator::seed_from_u64(5);
    let laws = [
        "distribution = 'constant'\nvalue = W",
        "distribution = 'normal'\nmean = W\nsd = 0.1",
        "distribution = 'lognormal'\nmean = W\nsd = 5",
        "distribution = 'exponential'\nmean = W",
        "distribution = 'discrete'\nvalues = [W, -1]\nmasses = [0.7, 0.3]",
    ];
    for case in 0..40 {
        let top = ["", "spins = true", "ties = 'keep'", "ties = 'silent'"][case % 4];
        let mut text = format!("{top}\n[stimuli]\nx = 0\n");
        for name in ["E", "I"] {
            let threshold = rng.random_range(-1..4);
            text += &format!(
                "[[population]]\nname = '{name}'\nsize = {SIZE}\nstimulus = 'x'\nthreshold = {threshold}\n"
            );
        }
        for (from, weight) in [("E", "1"), ("I", ["-2", "-1.4142"][case / 20])] {
            let inputs = rng.random_range(1..8);
            let wiring = match rng.random() {
                true => format!("indegree = {inputs}"),
                false => format!("probability = {}", f64::from(inputs) / SIZE as f64),
            };
            let law = laws[case % 5].replace('W', weight);
            text += &format!("[[connection]]\nfrom = '{from}'\n{wiring}\n{law}\n");
        }
        let network = parse(&text);
        let tenths = [rng.random_range(1..10), rng.random_range(1..10)];
        let state = Vec::from_iter((0..2 * SIZE).map(|neuron| neuron % 10 < tenths[neuron / SIZE]));
        let next = Dynamics::new(&network, &realization(&network, 1, 0), &[0.0]).step(&state);

        let field = MeanField::new(&network).unwrap();
        let map = field.at(&[0.0]);
        let rates = tenths.map(|tenths| tenths as f64 / 10.0);
        for (to, next) in next.chunks(SIZE).enumerate() {
            let share = next.iter().filter(|&&active| active).count() as f64 / SIZE as f64;
            let firing = map.firing(to, &rates);
            assert!((share - firing).abs() < 0.025, "{share}, {firing}: {text}");
            for (slope, difference) in map
                .slopes(to, &rates)
                .iter()
                .zip(map.finite_differences(to, &rates))
            {
                assert!(
                    (slope - difference).abs() < 1e-4,
                    "{slope}, {difference}: {text}"
                );
            }
        }
    }
}

#[test]
fn sparse_and_skewed_networks_have_the_patterns_that_simulations_reach() {
    let rates = |size: u32, threshold: u32, connection: &str| {
        let network = one_population(
            "",
            &format!("size = {size}\nthreshold = {threshold}"),
            connection,
        );
        let percents = search(&network)
            .list
            .into_iter()
            .map(|point| (100.0 * point.rates[0]).round());
        Vec::from_iter(percents)
    };
    for size in [1000, 1_000_000] {
        let probability = 4.0 / f64::from(size);
        let sparse = format!("distribution = 'constant'\nvalue = 1\nprobability = {probability}");
        assert_eq!(rates(size, 2, &sparse), [0.0, 86.0]);
    }
    assert_eq!(
        rates(
            1000,
            1,
            "distribution = 'lognormal'\nmean = 0.1\nsd = 0.5\nprobability = 0.02"
        ),
        [0.0]
    );
}

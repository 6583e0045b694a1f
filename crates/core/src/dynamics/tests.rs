use std::collections::BTreeSet;

use super::*;
use crate::base::control::Control;
use crate::network::testing::{Variety, random_model, random_network};
use crate::network::{Ends, Network, Realization, RealizationId, Rows, bit_string};
use crate::sampling::{Estimator, Sampler};

fn attractors(dynamics: &Dynamics) -> Vec<(Vec<String>, u32)> {
    let found = dynamics
        .attractors(
            Effort::for_size(dynamics.cutoffs.len()),
            &Control::default(),
        )
        .unwrap();
    let named = |&attractor: &Attractor| {
        dynamics
            .cycle(&found, attractor)
            .states
            .iter()
            .map(|state| bit_string(state))
            .collect()
    };
    found
        .list
        .iter()
        .map(|attractor| (named(attractor), attractor.basin))
        .collect()
}

#[test]
fn yeast_has_its_published_fixed_points() {
    let case: serde_json::Value =
        serde_json::from_str(include_str!("../../../../tests/cases/yeast.json")).unwrap();
    let published = case["attractors"].as_array().unwrap().iter();
    let published: Vec<_> = published
        .map(|a| {
            (
                vec![a["states"][0].as_str().unwrap().to_owned()],
                a["basin"].as_u64().unwrap() as u32,
            )
        })
        .collect();
    let network = Network::bundled("yeast").unwrap();
    let realization = Realization::new(&network, RealizationId { seed: 0, number: 0 }).unwrap();
    assert_eq!(
        attractors(&Dynamics::new(&network, &realization, &[0.0])),
        published
    );
}

/// The paper's two ways to count stationarity, and its claim that the kind of update does not
/// matter. The random networks take turns with the tie rules.
#[test]
fn boxes_and_both_kinds_of_update_give_the_same_fixed_points() {
    let mut total = 0;
    for (seed, number) in (0..24).flat_map(|seed| (0..12).map(move |number| (seed, number))) {
        let network = random_network(seed, false);
        let stimuli = network.stimulus_values();
        let realization = Realization::new(&network, RealizationId { seed, number }).unwrap();
        let dynamics = Dynamics::new(&network, &realization, &stimuli);
        let sampler = Sampler::new(
            &network,
            seed,
            Rows::All(network.listed().unwrap()),
            &stimuli,
            false,
        );
        let tally = sampler
            .count(number..number + 1, &Control::default())
            .unwrap();
        let those = |keep: &dyn Fn(usize, &[bool]) -> bool| {
            let states = network
                .all_states()
                .map(|state| network.neurons_of(&state))
                .enumerate();
            states
                .filter(|(row, state)| keep(*row, state))
                .map(|(_, state)| bit_string(&state))
                .collect::<BTreeSet<_>>()
        };
        let is_calm = |state: &[bool], neuron| {
            let mut next = state.to_vec();
            dynamics.update(&mut next, neuron);
            next == state
        };
        let in_box = those(&|row, _| tally.here(row).hits == 1);
        assert_eq!(in_box, those(&|_, state| dynamics.step(state) == state));
        assert_eq!(
            in_box,
            those(&|_, state| (0..state.len()).all(|neuron| is_calm(state, neuron)))
        );
        let fixed = attractors(&dynamics)
            .into_iter()
            .filter(|(states, _)| states.len() == 1);
        assert_eq!(in_box, fixed.flat_map(|(states, _)| states).collect());
        total += in_box.len();
    }
    assert!(total > 200, "{total}");
}

/// Each neuron copies the one before it.
fn ring(neurons: usize) -> Network {
    let rows: Vec<Vec<u8>> = (0..neurons)
        .map(|i| {
            (0..neurons)
                .map(|j| u8::from((j + 1) % neurons == i))
                .collect()
        })
        .collect();
    let population = format!("[[population]]\nname = 'A'\nsize = {neurons}\nthreshold = 0.5");
    Network::from_toml(&format!(
        "{population}\n[[connection]]\ndistribution = 'constant'\nvalue = {rows:?}"
    ))
    .unwrap()
}

#[test]
fn a_ring_has_one_cycle_for_each_necklace() {
    let network = ring(12);
    let realization = Realization::new(&network, RealizationId { seed: 0, number: 0 }).unwrap();
    let dynamics = Dynamics::new(&network, &realization, &[0.0]);
    let found = attractors(&dynamics);
    assert_eq!(
        (found.len(), &found[0].0[..2]),
        (352, &["000000000001".to_owned(), "100000000000".into()][..])
    );
    let all = dynamics
        .attractors(Effort::for_size(12), &Control::default())
        .unwrap();
    assert_eq!(
        dynamics.cycle(&all, all.list[0]).ends,
        [Ends {
            lower: -0.5,
            upper: 0.5
        }]
    );
    let mut census = Census::default();
    for _ in 0..3 {
        census.add(&all, &(&all).into());
    }
    let hits = census
        .periods()
        .map(|period| (period, census.frequency(period).hits));
    assert!(hits.eq([1, 2, 3, 4, 6, 12].map(|period| (period, 3))));
    assert_eq!(census.stationary, [(2_u8.into(), 3)].into());
}

#[test]
fn sampled_starts_are_marked_as_incomplete() {
    let network = ring(31);
    let realization = Realization::new(&network, RealizationId { seed: 0, number: 0 }).unwrap();
    let dynamics = Dynamics::new(&network, &realization, &[0.0]);
    let look = |steps| {
        let effort = Effort {
            starts: 20,
            steps,
            ..Effort::for_size(31)
        };
        dynamics.attractors(effort, &Control::default()).unwrap()
    };
    let found = look(100);
    assert!(!found.is_complete && !found.counts[&31].is_complete);
    // No start reaches the two stationary states, which the search finds.
    let wanted = [(31, 1); 20].into_iter().chain([(1, 0); 2]);
    assert!(found.list.iter().map(|a| (a.period, a.basin)).eq(wanted));
    assert!(found.counts[&1].is_complete);
    assert_eq!(look(20).unsettled, 20);
}

/// A ring of 30 has the binary necklaces of each length that divides 30, and no other cycle.
#[test]
fn a_search_counts_the_cycles_of_each_period() {
    let network = ring(30);
    let realization = Realization::new(&network, RealizationId { seed: 0, number: 0 }).unwrap();
    let dynamics = Dynamics::new(&network, &realization, &[0.0]);
    let effort = Effort {
        periods: "2,4,6,30".parse().ok(),
        listed: 100,
        ..Effort::for_size(30)
    };
    let found = dynamics.attractors(effort, &Control::default()).unwrap();
    assert!(found.counts.values().all(|count| count.is_complete));
    let counts = found.counts.values().map(|count| count.count.to_string());
    assert!(counts.eq(["1", "0", "9", "35790267"]), "{:?}", found.counts);
    assert_eq!(found.counts[&6].listed, 9);
}

#[test]
fn chosen_periods_are_those_that_following_all_states_finds() {
    for seed in 0..60 {
        let network = random_network(seed, false);
        let realization = Realization::new(&network, RealizationId { seed, number: 0 }).unwrap();
        let dynamics = Dynamics::new(&network, &realization, &network.stimulus_values());
        let effort = Effort::for_size(network.neurons());
        let cycles = |periods| {
            let found = dynamics
                .attractors(Effort { periods, ..effort }, &Control::default())
                .unwrap();
            let short = found.list.iter().filter(|attractor| attractor.period <= 4);
            BTreeSet::from_iter(short.map(|&attractor| dynamics.cycle(&found, attractor).states))
        };
        assert_eq!(cycles("1,2,3,4".parse().ok()), cycles(None), "{seed}");
    }
}

#[test]
fn every_model_has_the_cycles_of_its_definition() {
    let mut total = 0;
    for seed in 0..90 {
        let variety = [Variety::Neurons, Variety::CoupledPairs][seed as usize / 45];
        let network = random_model(seed, [5, 4], variety);
        let realization = Realization::new(&network, RealizationId { seed, number: 0 }).unwrap();
        let dynamics = Dynamics::new(&network, &realization, &network.stimulus_values());
        let step = |state: &[bool]| network.step_by_definition(&realization, state);

        let mut wanted = BTreeSet::new();
        for state in network.all_states() {
            let state = network.neurons_of(&state);
            let next = step(&state);
            assert_eq!(dynamics.step(&state), next, "{seed}");
            let mut updated = state.clone();
            dynamics.update(&mut updated, 3);
            assert_eq!(updated[3], next[3], "{seed}");
            if step(&next) == state {
                wanted.insert(state);
            }
        }
        total += wanted.len();

        // By following all states, and by the complete search.
        for periods in [None, "1,2".parse().ok()] {
            let effort = Effort {
                periods,
                ..Effort::for_size(network.neurons())
            };
            let found = dynamics.attractors(effort, &Control::default()).unwrap();
            let short = found.list.iter().filter(|attractor| attractor.period <= 2);
            let states = short.flat_map(|&attractor| dynamics.cycle(&found, attractor).states);
            assert_eq!(BTreeSet::from_iter(states), wanted, "{seed}");
        }
    }
    assert!(total > 100, "{total}");
}

/// Each neuron copies the one before it, and the first falls silent, or else the first two swap.
fn chain(neurons: usize, has_swap: bool) -> Network {
    let weight = |i: usize, j: usize| u8::from(j + 1 == i || (has_swap && (i, j) == (0, 1)));
    let row = |i| Vec::from_iter((0..neurons).map(|j| weight(i, j)));
    let rows = Vec::from_iter((0..neurons).map(row));
    Network::from_toml(&format!(
        "[[population]]\nname = 'A'\nsize = {neurons}\nthreshold = 0.5\n\
         [[connection]]\ndistribution = 'constant'\nvalue = {rows:?}"
    ))
    .unwrap()
}

fn census_of(network: &Network, effort: Effort) -> Census {
    let mut census = Census::default();
    for number in 0..2 {
        let realization = Realization::new(network, RealizationId { seed: 0, number }).unwrap();
        let dynamics = Dynamics::new(network, &realization, &[0.0]);
        let mut one = Census::default();
        let found = dynamics.attractors(effort, &Control::default()).unwrap();
        one.add(&found, &(&found).into());
        census.merge(&one);
    }
    census
}

#[test]
fn the_census_has_the_transients_and_shares_of_a_chain() {
    // Four starts take three steps to fall silent, two take two, and one takes one.
    let census = census_of(&chain(3, false), Effort::for_size(3));
    assert_eq!(census.mean_transient().unwrap().mean, 17.0 / 8.0);
    assert_eq!(census.share_of_starts(1).unwrap().mean, 1.0);

    // The first two neurons differ in half of the starts. The third is right at once in half.
    let census = census_of(&chain(3, true), Effort::for_size(3));
    assert_eq!(census.mean_transient().unwrap().mean, 0.5);
    assert_eq!(
        [1, 2].map(|period| census.share_of_starts(period).unwrap().mean),
        [0.5; 2]
    );

    let by_search = Effort {
        periods: Some(Periods::TWO),
        ..Effort::for_size(3)
    };
    let census = census_of(&chain(3, true), by_search);
    assert_eq!(
        (census.mean_transient(), census.share_of_starts(2)),
        (None, None)
    );
}

#[test]
fn sampled_starts_have_the_transients_of_their_trajectories() {
    // A start whose first active neuron is k takes 30 − k steps, which is 29 on average.
    let census = census_of(&chain(30, false), Effort::for_size(30));
    assert!((census.mean_transient().unwrap().mean - 29.0).abs() < 0.13);
    assert_eq!((census.starts, census.unsettled), (2000, 0));

    // Every state of a ring is on a cycle, even if it is given up before it returns.
    for (steps, unsettled) in [(20, 2000), (100, 0)] {
        let census = census_of(
            &ring(31),
            Effort {
                steps,
                ..Effort::for_size(31)
            },
        );
        assert_eq!(census.mean_transient().unwrap().mean, 0.0);
        assert_eq!(census.unsettled, unsettled);
    }
}

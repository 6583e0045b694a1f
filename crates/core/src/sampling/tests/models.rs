//! Spins, fixed in-degrees, random thresholds and coupled pairs.

use super::*;
use crate::network::testing::{Variety, normal_model, random_model};
use crate::testing::listed;

/// Holds the whole list of `p_here`, and the boxes of every `stride`-th row, to a sample.
fn assert_engines_agree(network: &Network, stride: usize) {
    let exact = Exact::new(network);
    let tally = sample(network, all(network), 0..10_000);
    let listed = listed(&exact);
    for (row, state) in network.all_states().enumerate() {
        let what = (&state, network.source());
        assert_likely(tally.here(row), listed[row].value(), what);
        if row % stride == 0 {
            assert_box_agrees(&exact, &state, &tally, row);
        }
    }
}

#[test]
fn the_two_engines_agree_on_classes() {
    for seed in 0..30 {
        assert_engines_agree(&random_model(seed, [4, 3], Variety::Classes), 1);
    }
}

#[test]
fn the_two_engines_agree_on_few_neurons() {
    for seed in 30..60 {
        assert_engines_agree(&random_model(seed, [3, 3], Variety::Neurons), 3);
    }
}

#[test]
fn the_two_engines_agree_where_the_list_meets_in_the_middle() {
    for seed in 60..78 {
        assert_engines_agree(&random_model(seed, [5, 4], Variety::Neurons), 101);
    }
}

#[test]
fn the_two_engines_agree_on_the_normal_family() {
    for seed in 0..36 {
        let network = normal_model(seed, [[1, 1], [2, 1], [3, 2]][seed as usize / 12]);
        let tally = sample(&network, all(&network), 0..40_000);
        let listed = Exact::new(&network).all_p_here(&tally.stimuli).unwrap();
        for (row, p_here) in listed.into_iter().enumerate() {
            assert_likely(tally.here(row), p_here.value(), (row, network.source()));
        }
    }
}

#[test]
fn direct_sums_agree_with_the_exact_engine() {
    for seed in 0..20 {
        let network = random_model(seed, [50, 20], Variety::Classes);
        assert!(StateSampler::draws_sums(&network));
        let states = ["A=1,B=19", "A=30,B=8"].map(|label| network.state(label).unwrap());
        let tally = sample(&network, Rows::Chosen(states.to_vec().into()), 0..2000);
        for (row, state) in states.iter().enumerate() {
            assert_box_agrees(&Exact::new(&network), state, &tally, row);
        }
    }
}

/// Independent rows would give a probability that is several times smaller.
#[test]
fn large_networks_keep_their_correlations() {
    let network = parse(
        "[[population]]\nname = 'A'\nsize = 70\nthreshold = 1.01\n\
         autapse = { distribution = 'constant', value = 1 }\n\
         [[connection]]\ndistribution = 'normal'\nmean = 0\nsd = 0.01\ncorrelation = 1",
    );
    let state = network.state("A=2").unwrap();
    let tally = sample(&network, Rows::Chosen([state.clone()].into()), 0..2000);
    let p_here = Exact::new(&network).p_here(&state, &tally.stimuli).unwrap();
    // The two active neurons hold if their one shared weight exceeds its standard deviation.
    assert!((p_here.value() - 0.158_655_254).abs() < 1e-8, "{p_here:?}");
    assert_likely(tally.here(0), p_here.value(), "a pair");

    let reciprocal = random_model(0, [50, 20], Variety::CoupledPairs);
    assert!(!StateSampler::draws_sums(&reciprocal));
}

#[test]
fn the_sweep_counts_what_the_definition_counts() {
    for seed in 0..30 {
        let variety = [Variety::Neurons, Variety::CoupledPairs][seed as usize / 15];
        let network = random_model(seed, [4, 3], variety);
        let mut wanted = vec![0; 1 << network.neurons()];
        for number in 0..20 {
            let realization = realization(&network, 7, number);
            for (row, state) in network.all_states().enumerate() {
                let state = network.neurons_of(&state);
                wanted[row] += u64::from(network.step_by_definition(&realization, &state) == state);
            }
        }
        for rows in [all(&network), one_by_one(&network)] {
            let tally = sample(&network, rows, 0..20);
            let found = Vec::from_iter((0..wanted.len()).map(|row| tally.here(row).hits));
            assert_eq!(found, wanted, "{seed}");
        }
    }
}

/// The sizes give short and long lists of neurons, and the range ends within a batch.
#[test]
fn tiles_count_what_single_states_count() {
    for (seed, sizes) in (0..).zip([[2, 2], [3, 2], [2, 5], [9, 2], [2, 9]]) {
        assert_sweep_counts_alike(&random_model(seed, sizes, Variety::Neurons), 3..30);
    }
}

/// Snapshots continue from their seeds, so these numbers must never change.
#[test]
fn seeds_keep_their_meaning_in_every_model() {
    let mean = |network: Network| {
        let state = network.state("A=3,B=2").unwrap();
        let tally = sample(&network, Rows::Chosen([state].into()), 0..10);
        let lower = |stimulus| tally.means(0, stimulus).unwrap().lower.mean;
        lower(0) + 2.0 * lower(1)
    };
    let model = |size: usize, keys: &str| {
        let threshold = "threshold = { distribution = 'uniform', low = 0, high = 1 }";
        let text = format!(
            "spins = true\n[[population]]\nname = 'A'\nsize = {size}\n{threshold}\n\
             [[population]]\nname = 'B'\nsize = 5\n\
             [[connection]]\ndistribution = 'normal'\nmean = 0.2\nsd = 1\n{keys}"
        );
        parse(&text)
    };
    let found = [
        model(6, "probability = 0.5"),
        model(6, "indegree = 3"),
        model(
            6,
            "probability = 0.5\nreciprocity = 0.8\ncorrelation = -0.4",
        ),
        model(90, "probability = 0.5"),
        model(90, "indegree = 3"),
    ]
    .map(mean);
    let wanted = [
        7.905536616195221,
        5.540673090046138,
        6.824416572114179,
        37.578515190501534,
        6.495674789183976,
    ];
    let mut pairs = found.iter().zip(wanted);
    assert!(pairs.all(|(a, b)| (a / b - 1.0).abs() < 1e-12), "{found:?}");
}

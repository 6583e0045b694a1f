use std::collections::BTreeSet;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::condition::{Resolution, Route};
use super::*;
use crate::base::control::Control;
use crate::base::math::{GridAxis, ln_sum};
use crate::exact::{Exact, Found, Probability, Wanted};
use crate::network::testing::{Variety, normal_model, random_model, random_network};
use crate::network::{Generator, Network, Ties};
use crate::testing::{assert_close, parse};

/// Different neurons with laws of one family. With means in tenths, ties are common. The seeds take
/// turns with the families, the tie rules and spins.
fn listed_network(seed: u64, neurons: usize, density: f64) -> Network {
    const LAWS: [(&str, &str); 7] = [
        ("distribution = 'normal'\nsd = 0.1", "mean"),
        ("distribution = 'constant'", "value"),
        ("distribution = 'normal'\nsd = 0.002", "mean"),
        ("distribution = 'constant'\nprobability = 0.7", "value"),
        (
            "distribution = 'normal'\nsd = 0.1\nprobability = 0.8",
            "mean",
        ),
        ("distribution = 'laplace'\nsd = 0.1", "mean"),
        ("distribution = 'gamma'\nsd = 0.04", "mean"),
    ];
    let rng = &mut Generator::seed_from_u64(seed);
    let ties = Ties::ALL[seed as usize % 3].name();
    let mut text = format!("ties = '{ties}'\nspins = {}\n", seed % 2 == 1);
    for (name, members) in [("A", 0..neurons / 2), ("B", neurons / 2..neurons)] {
        let names = Vec::from_iter(members.map(|neuron| format!("n{neuron}")));
        text += &format!("[[population]]\nname = '{name}'\nneurons = {names:?}\n");
        text += match name {
            "B" if rng.random() => {
                "threshold = { distribution = 'normal', mean = 0.1, sd = 0.05 }\n"
            }
            _ => "threshold = '0.1 * (i - 1)'\n",
        };
    }
    let (law, key) = LAWS[seed as usize % LAWS.len()];
    text += &format!("[[connection]]\n{law}\nedges = '''\nfrom to {key}\nn0 n1 0.2\n");
    for (from, to) in (0..neurons).flat_map(|from| (0..neurons).map(move |to| (from, to))) {
        if (from, to) != (0, 1) && rng.random_bool(density) {
            let mean = [-0.4, -0.3, -0.1, 0.1, 0.2, 0.3, 0.5].choose(rng).unwrap();
            text += &format!("n{from} n{to} {mean}\n");
        }
    }
    parse(&format!("{text}'''"))
}

/// With every family of weights, pools, autapses, random thresholds and mixed scales, and some with
/// classes.
fn small_networks(each: u64) -> impl Iterator<Item = Network> {
    (0..each).flat_map(|seed| {
        let variety = [Variety::Neurons, Variety::Classes][seed as usize / 2 % 2];
        let all = [
            random_network(seed, false),
            random_model(seed, [3, 2], variety),
            listed_network(seed, 7, 0.35),
            random_network(seed, false).with_mixed_scales(seed),
        ];
        all.into_iter().filter(Network::has_product_formulas)
    })
}

fn graph(network: &Network) -> FactorGraph {
    FactorGraph::new(network, &Control::default())
        .unwrap()
        .unwrap()
}

/// Every state, each computed on its own.
fn all_p_here(network: &Network, stimuli: &[f64]) -> Vec<(Vec<bool>, Probability)> {
    let flat = network.without_classes();
    let exact = Exact::new(&flat);
    let row = |state| {
        (
            flat.neurons_of(&state),
            exact.p_here(&state, stimuli).unwrap(),
        )
    };
    flat.all_states().map(row).collect()
}

/// Holds the total at these stimuli to the sum over all states, and returns those.
fn assert_is_sum(network: &Network, stimuli: &[f64]) -> Vec<(Vec<bool>, Probability)> {
    let total = Exact::new(network)
        .sparse_total(&graph(network), stimuli)
        .unwrap();
    let all = all_p_here(network, stimuli);
    let wanted = ln_sum(all.iter().map(|(_, p)| p.ln())).exp();
    let own_error: f64 = all.iter().map(|(_, p)| p.error()).sum();
    let what = (total, network.source());
    assert_close(
        total.value(),
        wanted,
        total.error() + own_error + 1e-14,
        what,
    );
    assert!(total.error() < 1e-4 * total.value().max(1.0), "{what:?}");
    all
}

#[test]
fn a_grid_has_the_totals_of_its_points() {
    let tenths = |from: i32, to: i32| Vec::from_iter((from..=to).map(|x| f64::from(x) / 10.0));
    let axes = [(1, tenths(-2, 4)), (0, tenths(0, 1))]
        .map(|(stimulus, values)| GridAxis { stimulus, values });
    for network in small_networks(7) {
        let (exact, graph) = (Exact::new(&network), graph(&network));
        let totals = exact.sparse_totals(&graph, &[0.0; 2], &axes).unwrap();
        for point in [1, 4, 9, 13] {
            let stimuli = [axes[1].values[point / 7], axes[0].values[point % 7]];
            let alone = exact.sparse_total(&graph, &stimuli).unwrap();
            let tolerance = (totals[point].error() + alone.error()).min(1e-5_f64.next_down());
            assert_close(
                totals[point].value(),
                alone.value(),
                tolerance,
                network.source(),
            );
        }
    }
}

#[test]
fn neurons_with_many_sources_are_summed_by_meeting_in_the_middle() {
    for seed in [3, 4, 5, 11] {
        let network = listed_network(seed, 8, 0.9);
        let graph = graph(&network);
        let mut routes = graph
            .conditions
            .iter()
            .map(|one| one.route(&network, 1, Resolution::Absolute).0);
        assert!(routes.any(|route| route == Route::MeetInMiddle));
        assert_is_sum(&network, &[0.1, 0.0]);
    }
}

/// A negative loop of three is frustrated, so one of them must defy its source. The last has many
/// more sources, whose quickest table cannot resolve that.
#[test]
fn a_tiny_total_keeps_its_digits() {
    let mut text = String::from(
        "spins = true\n[[population]]\nname = 'A'\nsize = 10\n\
         threshold = [0, 0, 0, 9, 9, 9, 9, 9, 9, 9]\n\
         [[connection]]\ndistribution = 'laplace'\nsd = 0.02\n\
         edges = '''\nfrom to mean\n0 1 -3\n1 2 -3\n2 0 -1\n",
    );
    for source in 3..10 {
        text += &format!("{source} 0 0.00{source}\n");
    }
    let network = parse(&format!("{text}'''"));
    let (exact, graph) = (Exact::new(&network), graph(&network));
    let all = all_p_here(&network, &[0.0]);
    let wanted = ln_sum(all.iter().map(|(_, p)| p.ln()));
    let total = exact.sparse_total(&graph, &[0.0]).unwrap();
    assert!(
        wanted < -40.0 && (total.ln - wanted).abs() < 1e-4,
        "{total:?} {wanted}"
    );

    let wanted = Wanted::top(1);
    let found = exact.ranked_states(&graph, &[0.0], Goal::new(&network, wanted));
    assert_is_proved(&found.unwrap(), &all, wanted, "");
}

#[test]
fn unconnected_latches_multiply_beyond_the_range_of_a_double() {
    let source = "[[population]]\nname = 'A'\nsize = 5000\nthreshold = 1\n\
                  autapse = { distribution = 'uniform', mean = 1, sd = 0.2 }";
    let network = parse(source);
    let total = Exact::new(&network)
        .sparse_total(&graph(&network), &[0.0])
        .unwrap();
    assert!((total.ln - 5000.0 * 1.5_f64.ln()).abs() < 1e-8, "{total:?}");
}

#[test]
fn correlated_or_dense_networks_have_no_graph() {
    let dense = Network::bundled("ring-30").unwrap();
    for network in [normal_model(0, [2, 2]), dense] {
        assert!(
            FactorGraph::new(&network, &Control::default())
                .unwrap()
                .is_none()
        );
    }
}

const WANTED: [(Option<usize>, Option<f64>); 5] = [
    (Some(1), None),
    (Some(6), None),
    (None, Some(0.01)),
    (Some(3), Some(0.2)),
    (None, None),
];

/// No missing state lies above the level, and the level lies no higher than the wanted rows need.
fn assert_is_proved(
    found: &Found<Vec<bool>>,
    all: &[(Vec<bool>, Probability)],
    wanted: Wanted,
    context: &str,
) {
    const LN_ERROR: f64 = 1e-3;
    let rows = BTreeSet::from_iter(&found.rows);
    assert_eq!(rows.len(), found.rows.len(), "{context}");
    let ln_level = found.ln_complete_above.unwrap();
    for (state, p) in all.iter().filter(|(state, _)| !rows.contains(state)) {
        let is_below = p.is_bound() || p.ln() <= ln_level + LN_ERROR;
        assert!(is_below, "{state:?} {p:?} {ln_level}\n{context}");
    }

    let mut bounds = Vec::from_iter(all.iter().map(|(_, p)| p.ln_bound()));
    bounds.sort_by(|a, b| b.total_cmp(a));
    let last = bounds.get(wanted.rows() - 1).copied();
    let needed = last.unwrap_or(f64::NEG_INFINITY).max(wanted.ln_floor());
    // Far out, the engine gives only bounds, which differ from route to route.
    let is_low_enough = ln_level <= needed + LN_ERROR || (needed < -25.0 && ln_level < -25.0);
    assert!(is_low_enough, "{ln_level} {needed} {wanted:?}\n{context}");
}

#[test]
fn elimination_sums_all_states_and_proves_the_likeliest() {
    for network in small_networks(21) {
        let stimuli = network.stimulus_values();
        let all = assert_is_sum(&network, &stimuli);
        let (exact, graph) = (Exact::new(&network), graph(&network));
        for wanted in WANTED.map(|(top, above)| Wanted { top, above }) {
            let found = exact.ranked_states(&graph, &stimuli, Goal::new(&network, wanted));
            assert_is_proved(&found.unwrap(), &all, wanted, network.source());
        }
    }
}

#[test]
fn branch_and_bound_proves_the_likeliest_states() {
    let dense = (0..7).map(|seed| listed_network(seed, 8, 0.8));
    let networks = small_networks(14).chain(dense);
    for (number, network) in networks.filter(|one| !one.has_indegrees()).enumerate() {
        let network = network.without_classes();
        let stimuli = network.stimulus_values();
        let all = all_p_here(&network, &stimuli);
        let exact = Exact::new(&network);
        let (top, above) = WANTED[number % 4];
        let wanted = Wanted { top, above };
        let goal = Goal::new(&network, wanted);

        // Every third state stands for what a climb has found.
        let mut known = Vec::from_iter(all.iter().step_by(3).map(|(_, p)| p.ln()));
        known.sort_by(|a, b| b.total_cmp(a));
        let short = exact.bounded_states(&stimuli, goal).unwrap();
        let long = exact.bounded_states_beside(&known, &stimuli, goal).unwrap();
        for bounded in [short, long] {
            assert!(bounded.meets_goal, "{}", network.source());
            assert_is_proved(&bounded.found, &all, wanted, network.source());
        }
    }
}

/// Holds branch and bound to elimination. It starts from what that has found if it is helped.
fn assert_proofs_agree(network: &Network, rows: usize, is_helped: bool) {
    let (exact, goal) = (Exact::new(network), Goal::new(network, Wanted::top(rows)));
    let stimuli = &[0.0; 2];
    let ln = |state: &Vec<bool>| {
        exact
            .p_here(&network.state_of(state), stimuli)
            .unwrap()
            .ln()
    };
    let ranked = exact.ranked_states(&graph(network), stimuli, goal).unwrap();
    let known = Vec::from_iter(ranked.rows.iter().map(ln));
    let bounded = match is_helped {
        true => exact.bounded_states_beside(&known, stimuli, goal).unwrap(),
        false => exact.bounded_states(stimuli, goal).unwrap(),
    };
    let source = network.source();
    assert!(bounded.meets_goal, "{source}");
    assert_eq!(bounded.found.rows.len(), known.len(), "{source}");
    for (state, wanted) in bounded.found.rows.iter().zip(known) {
        assert!((ln(state) - wanted).abs() < 1e-3, "{source}");
    }
}

#[test]
fn both_proofs_agree_beyond_the_full_list() {
    for seed in [0, 7, 14, 21] {
        assert_proofs_agree(&listed_network(seed, 26, 0.13), 30, false);
    }
}

/// Dense enough for the joint bound to decide most branches, and narrow enough for elimination.
#[test]
fn both_proofs_agree_on_dense_networks() {
    for seed in 0..14 {
        assert_proofs_agree(&listed_network(seed, 12, 0.8), 12, true);
    }
}

#[test]
fn a_vast_number_of_ties_costs_nothing() {
    let source = "[[population]]\nname = 'A'\nsize = 100\nthreshold = '0.5 + i / 1000'\n\
                  autapse = { distribution = 'constant', value = 1 }";
    let network = parse(source);
    let wanted = Wanted::top(20);
    let (exact, goal) = (Exact::new(&network), Goal::new(&network, wanted));
    let ranked = exact.ranked_states(&graph(&network), &[0.0], goal).unwrap();
    assert_eq!(
        (ranked.rows.len(), ranked.ln_complete_above),
        (20, Some(0.0))
    );
}

//! Numbers from 1e-100 to 1e100 side by side.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};

use crate::exact::pair::PairEvent;
use crate::exact::{BoxStatistics, Exact, Probability};
use crate::network::testing::{any_size, law_of_any_size};
use crate::network::{End, Ends, Generator, Network, Realization};
use crate::testing::{all_patterns, assert_close, listed, p_here, parse, realization};

const NEURONS: usize = 3;
const SEEDS: u64 = 60;
const DRAWS: u64 = 2000;
/// The standard errors by which a sample may miss.
const MARGIN: f64 = 5.0;

/// Neurons on one stimulus, of whose numbers about a third are huge or tiny.
fn mixed_network(seed: u64) -> Network {
    let rng = &mut Generator::seed_from_u64(seed);
    let mut text = format!("[stimuli]\nx = {:e}\n", any_size(rng, 0.2));
    for neuron in 0..NEURONS {
        text += &format!("[[population]]\nname = 'N{neuron}'\nstimulus = 'x'\n");
        text += &format!("threshold = {:e}\n", any_size(rng, 0.3));
    }
    for to in 0..NEURONS {
        for from in 0..NEURONS {
            text += &format!("[[connection]]\nto = 'N{to}'\nfrom = 'N{from}'\n");
            let share = if rng.random() { 0.5 } else { 0.0 };
            text += &law_of_any_size(rng, share);
        }
    }
    parse(&text)
}

/// Those in which no huge terms can cancel, and no tiny threshold ties with 0.
fn untied_networks() -> impl Iterator<Item = Network> {
    (0..SEEDS).map(mixed_network).filter(|network| {
        let is_sharp = |neuron| {
            network.slack(neuron).at(0.0) < 1e-9 * network.threshold(neuron).abs().min(1.0)
        };
        (0..NEURONS).all(is_sharp)
    })
}

/// The critical stimuli in a state, straight from the weights of each draw.
fn criticals(network: &Network, draws: &[Realization], state: &[bool]) -> Vec<[f64; NEURONS]> {
    let of_draw = |draw: &Realization| {
        std::array::from_fn(|to| {
            let active = (0..NEURONS).filter(|&from| state[from]);
            network.threshold(to) - active.map(|from| draw.weight(to, from)).sum::<f64>()
        })
    };
    draws.iter().map(of_draw).collect()
}

fn draws(network: &Network) -> Vec<Realization> {
    (0..DRAWS)
        .map(|number| realization(network, 0, number))
        .collect()
}

#[track_caller]
fn assert_share(p: Probability, hits: usize, what: impl std::fmt::Debug) {
    let n = DRAWS as f64;
    let margin = MARGIN * (p.value() * (1.0 - p.value()) / n).sqrt() + 2.0 / n;
    assert_close(hits as f64 / n, p.value(), margin, &what);
    assert!(p.error() < 1e-4, "{p:?} {what:?}");
}

#[test]
fn states_agree_with_draws() {
    for network in untied_networks() {
        let (exact, draws) = (Exact::new(&network), draws(&network));
        let x = network.stimulus_values()[0];
        for (state, together) in network.all_states().zip(listed(&exact)) {
            let active = network.neurons_of(&state);
            let interval = |critical: &[f64; NEURONS]| {
                let mut ends = [Ends::UNBOUNDED];
                network.stimulus_box(&active, critical, &mut ends);
                ends[0]
            };
            let boxes = Vec::from_iter(criticals(&network, &draws, &active).iter().map(interval));
            let case = |what| (what, &active, network.source());

            let here = boxes
                .iter()
                .filter(|ends| ends.lower <= x && x < ends.upper)
                .count();
            assert_share(exact.p_here(&state, &[x]).unwrap(), here, case("p_here"));
            assert_share(together, here, case("all p_here"));
            let statistics = exact.box_statistics(&state).unwrap();
            let open = boxes.iter().filter(|ends| ends.lower < ends.upper).count();
            assert_share(statistics.p_any, open, case("p_any"));

            let means = statistics.means[0];
            for end in End::BOTH
                .into_iter()
                .filter(|&end| boxes[0][end].is_finite())
            {
                let n = DRAWS as f64;
                let mean = boxes.iter().map(|ends| ends[end]).sum::<f64>() / n;
                let squares: f64 = boxes.iter().map(|ends| (ends[end] - mean).powi(2)).sum();
                let margin = MARGIN * squares.sqrt() / n + 1e-12 * mean.abs();
                let error = means.errors[end];
                assert_close(means.of(end), mean, margin + error, case(end.name()));
                assert!(
                    error < margin + 1e-3 * mean.abs(),
                    "{means:?} {:?}",
                    case(end.name())
                );
            }
        }
    }
}

#[test]
fn cycles_agree_with_draws() {
    for network in untied_networks() {
        let draws = draws(&network);
        let x = network.stimulus_values()[0];
        // For each state, its successor in each draw.
        let successors = |state: Vec<bool>| {
            let all = criticals(&network, &draws, &state).into_iter();
            (
                state,
                Vec::from_iter(all.map(|critical| critical.map(|c| c <= x))),
            )
        };
        let after = BTreeMap::from_iter(all_patterns(NEURONS).map(successors));
        let pairs = network.all_pairs().unwrap();
        let all = Exact::new(&network).all_p_pair(&pairs, PairEvent::Cycle, &[x]);
        for (row, p) in all.unwrap().into_iter().enumerate() {
            let [a, b] = pairs.at(row).neurons();
            let both = after[&a].iter().zip(&after[&b]);
            let hits = both
                .filter(|&(there, back)| b == there && a == back)
                .count();
            assert_share(p, hits, (&a, &b, network.source()));
        }
    }
}

/// Of a state of three neurons whose weights are standard normal if they are present.
fn statistics(thresholds: [f64; 3], state: &str) -> BoxStatistics {
    let text = format!(
        "[[population]]\nname = 'A'\nsize = 3\nthreshold = {thresholds:?}\n\
         [[connection]]\ndistribution = 'normal'\nprobability = 0.7\nmean = 0\nsd = 1"
    );
    let network = parse(&text);
    let state = network.state(state).unwrap();
    Exact::new(&network).box_statistics(&state).unwrap()
}

#[test]
fn a_common_threshold_only_moves_the_boxes() {
    let wanted = statistics([0.0; 3], "110");
    for threshold in [1e9, -1e20, 1e100] {
        let found = statistics([threshold; 3], "110");
        assert_close(found.p_any.value(), wanted.p_any.value(), 2e-6, threshold);
        let lower = threshold + wanted.means[0].lower;
        assert_close(found.means[0].lower, lower, 1e-5, threshold);
    }
}

#[test]
fn a_silenced_neuron_changes_nothing_for_the_others() {
    let statistics = |third, state| statistics([0.3, 1.0, third], state);
    for threshold in [1e9, 1e15, 1e20, 1e100] {
        for state in ["100", "010"] {
            let (found, wanted) = (statistics(threshold, state), statistics(40.0, state));
            assert_close(found.p_any.value(), wanted.p_any.value(), 2e-6, threshold);
            assert!(found.p_any.error() < 1e-6 && found.means[0].error() < 1e-5);
            let (found, wanted) = (found.means[0], wanted.means[0]);
            for end in End::BOTH {
                assert_close(found.of(end), wanted.of(end), 1e-5, threshold);
            }
        }
        let (found, wanted) = (statistics(threshold, "110"), statistics(40.0, "110"));
        assert_close(found.p_any.value(), 1.0, 1e-12, threshold);
        assert_close(found.means[0].lower, wanted.means[0].lower, 1e-5, threshold);
        assert_close(found.means[0].upper / threshold, 1.0, 1e-12, threshold);
    }
}

#[test]
fn a_silenced_neuron_with_exponential_tails_is_never_active() {
    let text = "[[population]]\nname = 'A'\nsize = 2\nthreshold = 1e60\n\
                [[connection]]\ndistribution = 'laplace'\nmean = 0\nsd = 1";
    let network = parse(text);
    for state in ["10", "11"] {
        assert!(
            p_here(&network, state, &[0.0]).ln_bound() < -1e59,
            "{state}"
        );
    }
}

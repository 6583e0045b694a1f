//! Pairs of states against closed forms, against single states, and against a census.

use super::PairEvent;
use crate::exact::{Exact, Probability};
use crate::network::testing::{Variety, random_model, random_network};
use crate::network::{Network, StatePair};
use crate::testing::{all_patterns, parse, realization};

fn dense_normal(neurons: u32, spins: bool) -> Network {
    parse(&format!(
        "spins = {spins}\n[[population]]\nname = 'A'\nsize = {neurons}\nautapse = false\n\
         [[connection]]\ndistribution = 'normal'\nmean = 0\nsd = 1"
    ))
}

/// Every row of the list of pairs, with the probability of an event.
pub(super) fn all_pairs(
    network: &Network,
    event: PairEvent,
) -> impl Iterator<Item = (StatePair, Probability)> {
    let pairs = network.all_pairs().unwrap();
    let all = Exact::new(network).all_p_pair(&pairs, event, &network.stimulus_values());
    (0..pairs.len())
        .map(move |row| pairs.at(row))
        .zip(all.unwrap())
}

fn expected_cycles(network: &Network) -> f64 {
    let cycles = all_pairs(network, PairEvent::Cycle).filter(|(pair, _)| !pair.is_diagonal());
    cycles
        .map(|(pair, p)| (pair.ln_multiplicity() + p.ln()).exp() / 2.0)
        .sum()
}

#[test]
fn dense_normal_networks_have_the_closed_forms() {
    for (neurons, wanted) in [
        (6, 0.210968),
        (10, 0.299074),
        (20, 0.426988),
        (40, 0.556638),
    ] {
        let found = expected_cycles(&dense_normal(neurons, false));
        assert!((found - wanted).abs() < 1e-6, "{neurons}: {found}");
    }
    for (neurons, wanted) in [
        (6, 0.700928),
        (10, 0.893456),
        (20, 1.143702),
        (100, 1.265390),
    ] {
        let network = dense_normal(neurons, true);
        let found = expected_cycles(&network);
        assert!((found - wanted).abs() < 1e-6, "{neurons} spins: {found}");
        let moment = Exact::new(&network)
            .second_moment(&network.all_pairs().unwrap(), &[0.0])
            .unwrap();
        assert!(
            (moment.variance - 2.0 * found).abs() < 1e-6,
            "{neurons}: {moment:?}"
        );
    }
}

#[test]
fn a_state_with_itself_has_its_p_here_and_one_pair_has_its_value_in_the_list() {
    for seed in 0..8 {
        let network = random_network(seed, seed % 2 == 0);
        let exact = Exact::new(&network);
        let stimuli = network.stimulus_values();
        for (row, (pair, listed)) in all_pairs(&network, PairEvent::BothStationary).enumerate() {
            assert!(
                listed.error() <= 1e-6,
                "{seed} {pair:?}: {}",
                listed.error()
            );
            let other = if pair.is_diagonal() {
                exact.p_here(&network.state_of(&pair.neurons()[0]), &stimuli)
            } else if row % 101 == 0 {
                exact.p_pair(&pair, PairEvent::BothStationary, &stimuli)
            } else {
                continue;
            };
            let other = other.unwrap();
            let miss = (listed.value() - other.value()).abs();
            assert!(
                miss <= listed.error() + other.error(),
                "{seed} {pair:?}: {miss}"
            );
        }
    }
}

/// For each row of the list of pairs, how often a realization has one as a cycle, and as two
/// stationary states. Every state of every realization is followed by the definition of the model.
fn census(network: &Network, realizations: u64) -> Vec<[f64; 2]> {
    let pairs = network.all_pairs().unwrap();
    let rows: std::collections::BTreeMap<_, _> =
        (0..pairs.len()).map(|row| (pairs.at(row), row)).collect();
    let states = Vec::from_iter(all_patterns(network.neurons()));

    let rows_from = |first: &Vec<bool>| {
        Vec::from_iter(
            states
                .iter()
                .map(|second| rows[&network.pair_of(first, second)]),
        )
    };
    let row_of = Vec::from_iter(states.iter().map(rows_from));

    let mut counts = vec![[0.0; 2]; pairs.len()];
    for number in 0..realizations {
        let realization = realization(network, 5, number);
        let step = |state: &Vec<bool>| {
            let next = network.step_by_definition(&realization, state);
            states.iter().position(|state| *state == next).unwrap()
        };
        let successors = Vec::from_iter(states.iter().map(step));
        let mut stationary = Vec::new();
        for (state, &next) in successors.iter().enumerate() {
            if successors[next] == state {
                counts[row_of[state][next]][0] += 1.0;
            }
            if next == state {
                stationary.push(state);
            }
        }
        for &first in &stationary {
            for &second in &stationary {
                counts[row_of[first][second]][1] += 1.0;
            }
        }
    }
    counts
}

#[test]
fn every_pair_agrees_with_a_census_of_random_networks() {
    const REALIZATIONS: u64 = 3000;
    let plain = (0..6).map(|seed| random_network(4 * seed + 3 * (seed % 2), seed % 3 == 0));
    let variety = |seed: u64| [Variety::Classes, Variety::Neurons][seed as usize / 2 % 2];
    let others = (0..24).map(|seed| random_model(seed, [3, 2], variety(seed)));
    for (index, network) in plain.chain(others).enumerate() {
        let counts = census(&network, REALIZATIONS);
        for (column, event) in [(0, PairEvent::Cycle), (1, PairEvent::BothStationary)] {
            for (row, (pair, p)) in all_pairs(&network, event).enumerate() {
                // A realization has at most all m pairs of a class, so the variance is below m × the mean.
                let size = pair.ln_multiplicity().exp();
                let wanted = p.value() * size * REALIZATIONS as f64;
                let found = counts[row][column];
                let allowed = 5.0 * (size * wanted).sqrt() + 4.0 * size;
                assert!(
                    (found - wanted).abs() <= allowed,
                    "{index} {event:?} {row}: {found} for {wanted}"
                );
                assert!(
                    found == 0.0 || p.error() > 0.0 || p.value() == 1.0,
                    "{index} {row} is no exact 0"
                );
                assert!(p.error() <= 1e-6, "{index} {row}: {}", p.error());
            }
        }
    }
}

#[test]
fn the_probability_of_any_state_is_at_least_that_of_one() {
    // The silent state is always stationary, and a rare gate adds hundreds of others.
    let network = parse(
        "[[population]]\nname = 'G'\nthreshold = 0.5\n\
         autapse = { probability = 0.002, distribution = 'constant', value = 1 }\n\
         [[population]]\nname = 'L'\nsize = 8\nthreshold = 1.5\n\
         autapse = { distribution = 'constant', value = 1 }\n\
         [[connection]]\nfrom = 'G'\nto = 'L'\ndistribution = 'constant'\nvalue = 1",
    );
    let moment = Exact::new(&network).second_moment(&network.all_pairs().unwrap(), &[0.0, 0.0]);
    assert_eq!(moment.unwrap().p_some, [1.0, 1.0]);
}

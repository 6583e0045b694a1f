//! Pairs of states against closed forms, against single states, and against each other.

use super::PairEvent;
use crate::exact::Exact;
use crate::network::Network;
use crate::network::testing::random_network;

fn dense_normal(neurons: u32, spins: bool) -> Network {
    Network::from_toml(&format!(
        "spins = {spins}\n[[population]]\nname = 'A'\nsize = {neurons}\nautapse = false\n\
         [[connection]]\ndistribution = 'normal'\nmean = 0\nsd = 1"
    ))
    .unwrap()
}

fn expected_cycles(network: &Network) -> f64 {
    let pairs = network.all_pairs().unwrap();
    let p = Exact::new(network)
        .all_p_pair(&pairs, PairEvent::Cycle, &network.stimulus_values())
        .unwrap();
    let rows = (0..pairs.len()).map(|row| (pairs.at(row), p[row]));
    let cycles = rows.filter(|(pair, _)| !pair.is_diagonal());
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
        let pairs = network.all_pairs().unwrap();
        let listed = exact
            .all_p_pair(&pairs, PairEvent::BothStationary, &stimuli)
            .unwrap();
        for (row, listed) in listed.into_iter().enumerate() {
            let pair = pairs.at(row);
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

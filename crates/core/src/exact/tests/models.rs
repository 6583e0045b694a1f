//! Spins, fixed in-degrees and random thresholds: the routes against each other, and far tails.

use statrs::function::factorial::ln_binomial;

use super::assert_list_agrees;
use crate::base::math::{ln_normal_above, ln_sum};
use crate::exact::Exact;
use crate::network::testing::{Variety, random_model};
use crate::testing::{assert_close, listed, parse};

#[test]
fn lists_of_classes_agree_with_single_classes() {
    for seed in 0..30 {
        assert_list_agrees(&random_model(seed, [5, 4], Variety::Classes), 1);
    }
    for seed in 30..45 {
        assert_list_agrees(&random_model(seed, [40, 12], Variety::Classes), 13);
    }
}

#[test]
fn meeting_in_the_middle_agrees_with_single_states() {
    for seed in 0..30 {
        assert_list_agrees(&random_model(seed, [5, 4], Variety::Neurons), 11);
    }
    // Among spins, with a pool in both halves.
    for seed in (31..71).step_by(2) {
        let sizes = if seed % 4 == 1 { [8, 3] } else { [3, 7] };
        assert_list_agrees(&random_model(seed, sizes, Variety::Neurons), 67);
    }
}

#[test]
fn a_class_has_the_values_of_its_states() {
    for seed in 0..15 {
        let network = random_model(seed, [5, 4], Variety::Classes);
        let classes = listed(&Exact::new(&network));
        let unfolded = network.without_classes();
        for (state, found) in unfolded.all_states().zip(listed(&Exact::new(&unfolded))) {
            let class = network.state_of(&unfolded.neurons_of(&state));
            let wanted = classes[network.index_of(&class)];
            let tolerance = found.error() + wanted.error();
            assert_close(found.value(), wanted.value(), tolerance, (seed, &state));
        }
    }
}

/// Given how many of its sources are active, a neuron's input is normal.
#[test]
fn far_tails_of_a_fixed_indegree_are_hypergeometric_mixtures() {
    for (spins, size, indegree) in [
        (false, 30, 8),
        (true, 30, 8),
        (false, 900, 200),
        (true, 900, 200),
    ] {
        let network = parse(&format!(
            "spins = {spins}\n[[population]]\nname = 'A'\nsize = {size}\n\
             [[population]]\nname = 'T'\n\
             [[connection]]\nfrom = 'A'\nto = 'T'\nindegree = {indegree}\n\
             distribution = 'normal'\nmean = 0.3\nsd = 0.5\n\
             [[connection]]\nfrom = 'A'\nto = 'A'\nindegree = 0\n\
             distribution = 'constant'\nvalue = 1"
        ));
        let exact = Exact::new(&network);
        for active in [2, size / 2, size - 1] {
            let state = network.state(&format!("A={active},T=1")).unwrap();
            for x in [-1.0, -10.0, -40.0, -150.0] {
                let ln_term = |on: u64| {
                    let off = indegree - on;
                    let ln_mass = ln_binomial(active, on) + ln_binomial(size - active, off)
                        - ln_binomial(size, indegree);
                    let against = if spins { off as f64 } else { 0.0 };
                    let mean = 0.3 * (on as f64 - against);
                    let sd = 0.5 * (on as f64 + against).sqrt();
                    ln_mass + ln_normal_above(-(x + mean) / sd)
                };
                let counts = u64::from(!spins)..=indegree;
                let wanted = ln_sum(counts.map(ln_term));
                let found = exact.factor(&state, 1, x).unwrap();
                let what = (spins, size, active, x, found);
                assert_close(found.value(), wanted.exp(), found.error() + 1e-12, what);
                assert_close(found.ln(), wanted, 0.01, what);
            }
        }
    }
}

#[test]
fn coupled_pairs_outside_the_normal_family_are_refused() {
    let network = random_model(2, [3, 2], Variety::CoupledPairs);
    let exact = Exact::new(&network);
    let state = network.state_at(5);
    let errors = [
        exact.p_here(&state, &[0.0; 2]).err(),
        exact.p_any(&state).err(),
        exact.all_factors(0, 0.0).err(),
    ];
    for error in errors {
        assert!(error.unwrap().to_string().contains("does not apply"));
    }
}

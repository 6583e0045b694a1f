use super::FixedPointCounter;
use crate::base::control::Control;
use crate::network::testing::{Variety, random_model};
use crate::network::{Network, Rows};
use crate::sampling::batch::Batch;
use crate::sampling::boxes::BoxTest;
use crate::sampling::sweep::Sweep;
use crate::sampling::tests::{ENDS, all};
use crate::sampling::{Estimator, Sampler, Tally};
use crate::testing::{assert_close, parse};

const SEED: u64 = 3;
/// Twelve whole batches, and part of another.
const REALIZATIONS: u64 = 100;

/// Neurons with different thresholds, each pair of which has this law.
fn network(size: usize, law: &str) -> Network {
    let text = format!(
        "[stimuli]\nA = 0.1\nB = 0.2\n\
         [[population]]\nname = 'A'\nsize = {}\nthreshold = '0.1 * i'\n\
         [[population]]\nname = 'B'\nsize = 4\nthreshold = 0.2\n\
         [[connection]]\n{law}",
        size - 4
    );
    parse(&text)
}

fn normal_network(size: usize) -> Network {
    network(
        size,
        "distribution = 'normal'\nprobability = 0.5\nmean = 0.1\nsd = 1",
    )
}

fn tally(network: &Network, rows: Rows, stimuli: &[f64], keeps_means: bool) -> Tally {
    let sampler = Sampler::new(network, SEED, rows, stimuli, keeps_means);
    sampler.count(0..REALIZATIONS, &Control::default()).unwrap()
}

/// The number of batches that are counted in fixed point, for the first 4,096 states.
fn rounded_batches(network: &Network) -> usize {
    let stimuli = network.stimulus_values();
    let sweep = Sweep::new(network, SEED).unwrap();
    let Some(counter) = FixedPointCounter::new(&sweep, &BoxTest::all(network, &stimuli)) else {
        return 0;
    };
    let batches: Vec<Batch> = sweep.batches(0..REALIZATIONS).collect();
    let mut tally = Tally::new(all(network), stimuli, true).unwrap();
    let left = counter.count(
        &sweep,
        &batches,
        &mut tally.parts(4096)[0],
        &Control::default(),
    );
    batches.len() - left.unwrap().len()
}

/// Holds every `stride`-th state of the sweep to the same state sampled alone, in double precision.
fn assert_sweep_is_precise(network: &Network, stimuli: &[f64], stride: usize) {
    let swept = tally(network, all(network), stimuli, true);
    let counted = tally(network, all(network), stimuli, false);
    let states = network.all_states().step_by(stride).collect();
    let alone = tally(network, Rows::Chosen(states), stimuli, true);
    for (place, row) in (0..swept.rows.len()).step_by(stride).enumerate() {
        let case = (row, network.source());
        let counts = (alone.here(place), alone.any(place));
        assert_eq!((swept.here(row), swept.any(row)), counts, "{case:?}");
        assert_eq!((counted.here(row), counted.any(row)), counts, "{case:?}");
        for (stimulus, end) in ENDS {
            let found = swept.means(row, stimulus).unwrap()[end];
            let wanted = alone.means(place, stimulus).unwrap()[end];
            if wanted.mean.is_infinite() {
                assert_eq!(found.mean, wanted.mean, "{case:?}");
                continue;
            }
            let tolerance = 1e-6 * wanted.sd + 1e-13;
            assert_close(found.mean, wanted.mean, tolerance, case);
            assert_close(found.sd, wanted.sd, tolerance, case);
        }
    }
}

#[test]
fn counts_stay_and_means_are_within_a_millionth_of_their_spread() {
    let mut rounded = 0;
    for seed in 0..24 {
        let variety = [Variety::Neurons, Variety::CoupledPairs][seed as usize / 12];
        let network = random_model(seed, [5, 4], variety);
        assert_sweep_is_precise(&network, &network.stimulus_values(), 1);
        rounded += usize::from(rounded_batches(&network) > 0);
    }
    assert!(rounded >= 6, "{rounded}");
}

#[test]
fn a_sweep_in_several_parts_is_precise_at_any_stimuli() {
    let network = normal_network(14);
    assert_eq!(rounded_batches(&network), 12);
    for stimuli in [[0.1, 0.2], [1e9, -1e9], [-1e9, 1e9]] {
        assert_sweep_is_precise(&network, &stimuli, 43);
    }
    for stimulus in [-1e9, 1e9] {
        assert_sweep_is_precise(&normal_network(9), &[stimulus; 2], 1);
    }
}

#[test]
fn differences_far_below_a_quantum_decide_as_in_double_precision() {
    let network = normal_network(9);
    assert!(rounded_batches(&network) > 0);
    for offset in [-1e-11, 1e-11] {
        assert_sweep_is_precise(&network, &[offset, 0.2 + offset], 1);
        assert_sweep_is_precise(&network, &[-offset, 0.2 + offset], 1);
    }
}

#[test]
fn batches_beyond_the_range_take_double_precision() {
    let network = normal_network(9);
    // One batch of the twelve reaches much further than the first.
    assert_eq!(rounded_batches(&network), 11);
    assert_sweep_is_precise(&network, &network.stimulus_values(), 1);
}

#[test]
fn narrow_weights_take_double_precision() {
    let network = network(9, "distribution = 'normal'\nmean = 1\nsd = 0.001");
    assert_eq!(rounded_batches(&network), 0);
    assert_sweep_is_precise(&network, &network.stimulus_values(), 1);
}

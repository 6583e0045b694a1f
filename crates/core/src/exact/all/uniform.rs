//! The states in which every population is all on or all off; the paper's reduction.

use crate::network::{Network, State};

/// Up to this many populations, every combination of all-on and all-off ones is listed.
const MAX_COMBINED: usize = 10;
/// Of more, each of this many is listed as the one that differs from the rest.
const MAX_ODD_ONES: usize = 20;

pub fn uniform_states(network: &Network) -> Vec<State> {
    let count = network.populations().len();
    let mut states = Vec::new();
    if count <= MAX_COMBINED {
        for bits in 0..1_usize << count {
            states.push(network.state_by_population(&|population| bits >> population & 1 == 1));
        }
        return states;
    }
    for is_rest_on in [false, true] {
        states.push(network.state_by_population(&|_| is_rest_on));
        for odd in 0..count.min(MAX_ODD_ONES) {
            states
                .push(network.state_by_population(&|population| (population == odd) != is_rest_on));
        }
    }
    states
}

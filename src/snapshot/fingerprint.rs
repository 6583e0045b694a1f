//! Hashes that tie a tally to what it was counted for. How each is formed is part of the format.

use super::hash::Fnv;
use crate::network::{Block, Network, Rows};
use crate::sampling::Tally;

/// Of a network's text without its white space, the parameters that are set, the stimuli and the
/// seed.
pub(super) fn of_job(network: &Network, stimuli: &[f64], seed: u64) -> String {
    let mut hash = Fnv::new();
    let mut add_text = |text: &str| {
        hash.add_bytes(text.bytes().filter(|byte| !byte.is_ascii_whitespace()));
    };
    add_text(network.source());
    for set in network.overrides() {
        add_text(&format!("{}={:?}", set.name, set.value));
    }
    hash.add_floats(stimuli.iter().copied());
    hash.add_integer(seed);
    hash.hex()
}

/// Of the neurons and connections, however they are written or named, the stimuli and the seed.
pub(super) fn of_model(network: &Network, stimuli: &[f64], seed: u64) -> String {
    let mut hash = Fnv::new();
    hash.add_bytes(network.ties().name().bytes());
    add_populations(&mut hash, network);
    add_connections(&mut hash, network);
    if !network.is_plain() {
        add_other_models(&mut hash, network);
    }
    hash.add_floats(stimuli.iter().copied());
    hash.add_integer(seed);
    hash.hex()
}

fn add_populations(hash: &mut Fnv, network: &Network) {
    for population in network.populations() {
        hash.add_integer(population.size() as u64);
        hash.add_integer(population.stimulus as u64);
        if let Some(threshold) = population.common_threshold() {
            hash.add_floats([threshold]);
        } else {
            let neurons = population.neurons.clone();
            hash.add_floats(neurons.map(|neuron| population.threshold(neuron)));
        }
    }
}

fn add_connections(hash: &mut Fnv, network: &Network) {
    for connection in network.connections() {
        hash.add_bytes(connection.weight.family().bytes());
        hash.add_floats(connection.weight.parameters());
        hash.add_floats([connection.probability]);
    }
    let populations = network.populations().len();
    for to in 0..populations {
        for from in 0..populations {
            match network.block(to, from) {
                Block::Uniform { others, own } => {
                    for integer in [2, others.index(), own.index()] {
                        hash.add_integer(integer as u64);
                    }
                }
                Block::PerPair => hash.add_integer(0),
            }
        }
    }
    for target in 0..network.neurons() {
        for (source, id) in network.listed_inputs(target) {
            for integer in [target, source, id.index()] {
                hash.add_integer(integer as u64);
            }
        }
    }
}

fn add_other_models(hash: &mut Fnv, network: &Network) {
    hash.add_integer(network.has_spins().into());
    for to in 0..network.populations().len() {
        for id in network.threshold_inputs(to) {
            hash.add_integer(to as u64);
            hash.add_integer(id.index() as u64);
        }
        for (from, indegree) in network.indegrees(to) {
            for integer in [to as u64, from as u64, indegree.into()] {
                hash.add_integer(integer);
            }
        }
    }
    for (populations, coupling) in network.couplings() {
        hash.add_floats(populations.map(|population| population as f64));
        hash.add_floats([coupling.correlation, coupling.reciprocity.unwrap_or(-1.0)]);
    }
}

/// Of a tally's realizations, its rows, and the numbers in its first columns.
pub(super) fn of_tally(tally: &Tally, columns: usize) -> String {
    let mut hash = Fnv::new();
    for range in tally.covered.ranges() {
        hash.add_integer(range.start);
        hash.add_integer(range.end);
    }
    if let Rows::Chosen(states) = &tally.rows {
        for &count in states.iter().flat_map(|state| state.counts()) {
            hash.add_integer(count.into());
        }
    }
    for column in 0..columns {
        hash.add_floats((0..tally.rows.len()).map(|row| tally.get(row, column)));
    }
    hash.hex()
}

//! Hashes that tie saved sums to what they were counted for. How each is formed is part of the
//! snapshot format. They reveal slips and hand edits, and are no defence against forgery.

use std::sync::OnceLock;

use crate::base::control::Control;
use crate::base::error::Result;
use crate::network::{Block, Network, Rows};
use crate::sampling::{StateSampler, Tally};

const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
const PRIME: u64 = 0x100_0000_01b3;

/// The FNV-1a hash, of 64 bits.
pub struct Fnv(u64);

impl Default for Fnv {
    fn default() -> Self {
        Self(OFFSET_BASIS)
    }
}

impl Fnv {
    /// Adds some bytes.
    pub fn add_bytes(&mut self, bytes: impl IntoIterator<Item = u8>) {
        for byte in bytes {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(PRIME);
        }
    }

    /// Adds its bytes, the lowest first.
    pub fn add_integer(&mut self, integer: u64) {
        self.add_bytes(integer.to_le_bytes());
    }

    /// Adds the bits of each.
    pub fn add_floats(&mut self, floats: impl IntoIterator<Item = f64>) {
        for float in floats {
            self.add_integer(float.to_bits());
        }
    }

    pub(crate) fn value(self) -> u64 {
        self.0
    }

    /// The hash, in 16 digits.
    pub fn hex(self) -> String {
        format!("{:016x}", self.0)
    }
}

/// Of a network's text without its white space, the parameters that are set, the stimuli and the
/// seed.
pub fn of_job(network: &Network, stimuli: &[f64], seed: u64) -> String {
    let mut hash = Fnv::default();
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
pub fn of_model(network: &Network, stimuli: &[f64], seed: u64) -> String {
    let mut hash = Fnv::default();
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
    for step in network
        .conditions()
        .iter()
        .flat_map(|conditions| &conditions.steps.list)
    {
        hash.add_bytes(
            step.from
                .iter()
                .chain(&step.to)
                .map(|&active| u8::from(active)),
        );
        hash.add_floats(step.stimuli.iter().copied());
    }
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
pub fn of_tally(tally: &Tally, columns: usize) -> String {
    let mut hash = Fnv::default();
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

/// A law for each algorithm that draws. The gamma law has one for shapes below 1, and one above.
const LAWS: [&str; 10] = [
    "distribution = 'discrete'\nvalues = [-1.1, 0.3, 2.7]\nmasses = [0.05, 0.45, 0.5]",
    "distribution = 'normal'\nmean = 1\nsd = 1",
    "distribution = 'laplace'\nmean = 1\nsd = 1",
    "distribution = 'uniform'\nlow = 0\nhigh = 1",
    "distribution = 'semicircle'\ncenter = 1\nradius = 1",
    "distribution = 'exponential'\nmean = 1",
    "distribution = 'gamma'\nmean = 1\nsd = 0.5",
    "distribution = 'gamma'\nmean = 1\nsd = 2",
    "distribution = 'lognormal'\nmean = 1\nsd = 1",
    "distribution = 'table'\nx = [0, 1, 3]\ndensity = [0, 1, 0]",
];
/// The small network is drawn weight by weight, and the large one as summed inputs.
const SIZES: [u32; 2] = [6, 70];
const SEED: u64 = 1;
/// Few enough to take a millisecond or two in all.
const REALIZATIONS: u64 = 4;

/// Of what this build really draws from a fixed seed. A version number would not do, since the draws
/// also depend on the libraries of a build.
pub fn of_sampler() -> &'static str {
    static SIGNATURE: OnceLock<String> = OnceLock::new();
    SIGNATURE.get_or_init(|| {
        let mut hash = Fnv::default();
        for law in LAWS {
            for size in SIZES {
                add_draws(&mut hash, law, size).expect("the probes are valid networks");
            }
        }
        hash.hex()
    })
}

/// Adds the lower bifurcation points of the state in which every neuron is active.
fn add_draws(hash: &mut Fnv, law: &str, size: u32) -> Result<()> {
    let network = Network::from_toml(&format!(
        "[[population]]\nname = 'A'\nsize = {size}\n[[connection]]\nprobability = 0.9\n{law}"
    ))?;
    let all_active = network.state(&format!("A={size}"))?;
    let sampler = StateSampler::new(&network, SEED, vec![all_active]);
    sampler.for_each_box(0..REALIZATIONS, &Control::default(), |_, drawn| {
        // Single precision leaves out the last bits, in which systems may round differently.
        hash.add_bytes((drawn.ends[0].lower as f32).to_le_bytes());
    })
}

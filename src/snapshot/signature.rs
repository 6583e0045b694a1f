//! The sampler's signature: a hash of what this build really draws from a fixed seed.
//!
//! A version number would not do, since the draws also depend on the libraries of a build. The
//! probes below are part of the format.

use std::sync::OnceLock;

use super::hash::Fnv;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::network::Network;
use crate::sampling::StateSampler;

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

pub(super) fn of_sampler() -> &'static str {
    static SIGNATURE: OnceLock<String> = OnceLock::new();
    SIGNATURE.get_or_init(|| {
        let mut hash = Fnv::new();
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

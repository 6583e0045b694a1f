//! Asynchronous updates without noise, for up to 32 neurons with whole weights, as gene networks have.
//!
//! The inputs of all neurons are the lanes of one vector, so a flip is one addition and one
//! comparison. It takes the same random numbers as the general runner, and so ends where that does.

use fearless_simd::prelude::*;
use fearless_simd::{Simd, i16x32};

use super::circuit::Circuit;
use super::runner::{any_of, mean_wait};
use super::study::Drive;
use crate::network::Generator;

const LANES: usize = 32;
/// No sum of a neuron's effects reaches this, so neither it nor its distance from a cutoff overflows.
const MAX_INPUT: f64 = 8000.0;
/// Roughly the nanoseconds of a flip.
const FLIP_COST: u64 = 12;

type Vector = [i16; LANES];

/// A neuron fires next if its lane is at least 0.
pub(super) struct Lanes {
    /// While all neurons are silent.
    resting: Vector,
    /// For each neuron: what it adds by becoming active, what it adds by becoming silent, and nothing.
    columns: Box<[[Vector; 3]; LANES]>,
    neurons: usize,
}

impl Lanes {
    pub fn new(circuit: &Circuit, drive: &Drive) -> Option<Self> {
        let neurons = circuit.neurons();
        if neurons > LANES {
            return None;
        }
        let is_small_and_whole = |target: usize| {
            let mut effects = circuit.inputs.row(target).map(|(_, effect)| effect);
            effects.clone().map(f64::abs).sum::<f64>() < MAX_INPUT
                && effects.all(|effect| effect.fract() == 0.0)
        };
        if !(0..neurons).all(is_small_and_whole) {
            return None;
        }
        let mut lanes = Self {
            resting: [-1; LANES],
            columns: Box::new([[[0; LANES]; 3]; LANES]),
            neurons,
        };
        for target in 0..neurons {
            // The least input at which it fires, while it is silent and while it is active.
            let [silent, active] = [false, true].map(|is_active| {
                let least = match circuit.held[target] {
                    None => circuit.resting[target] - drive.neurons[target].cutoffs.of(is_active),
                    Some(true) => f64::NEG_INFINITY,
                    Some(false) => f64::INFINITY,
                };
                least.ceil().clamp(-MAX_INPUT, MAX_INPUT) as i16
            });
            lanes.resting[target] = -silent;
            let effects = circuit
                .inputs
                .row(target)
                .map(|(source, effect)| (source, effect as i16));
            for (source, effect) in effects.chain([(target, silent - active)]) {
                lanes.columns[source][0][target] += effect;
                lanes.columns[source][1][target] -= effect;
            }
        }
        Some(lanes)
    }

    /// Flips unstable neurons until there is none, or for about so much time. Returns the time,
    /// and whether the state is stationary.
    #[inline(always)]
    pub fn relax<S: Simd>(
        &self,
        simd: S,
        state: &mut u64,
        limit: f64,
        rng: &mut Generator,
        work: &mut u64,
    ) -> (f64, bool) {
        let load = |vector: &Vector| i16x32::from_slice(simd, vector);
        let mut bits = *state;
        let mut inputs = load(&self.resting);
        for (neuron, columns) in self.columns[..self.neurons].iter().enumerate() {
            inputs += load(&columns[2 * (!bits >> neuron & 1) as usize]);
        }
        let mut time = 0.0;
        let mut flips = 0;
        loop {
            let unstable = inputs.simd_ge(0).to_bitmask() ^ bits;
            if unstable == 0 || time >= limit {
                *state = bits;
                *work += FLIP_COST * flips;
                return (time, unstable == 0);
            }
            time += mean_wait(unstable.count_ones() as usize);
            let neuron = any_of(&(unstable & u64::from(u32::MAX)), rng);
            inputs += load(&self.columns[neuron % LANES][(bits >> neuron & 1) as usize]);
            bits ^= 1 << neuron;
            flips += 1;
        }
    }
}

//! Every attractor of a small network, by following every state.

use rayon::prelude::*;

use super::found::{Attractor, Attractors};
use super::trajectory::Dynamics;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::memory;
use crate::base::simd::vectorized;

/// The most neurons for which every state is followed. That takes eight bytes a state: 540 MB.
pub(crate) const MAX_ENUMERATED: usize = 26;
/// The neurons whose summed weights come from a table when all states are followed.
const TABLE_BITS: usize = 10;

/// Roughly the nanoseconds that following every state takes.
pub(crate) fn enumeration_cost(neurons: usize) -> f64 {
    3000.0 + 10.0 * (neurons as f64).exp2()
}

impl Dynamics<'_> {
    /// For each pattern of the last `bits` neurons, what they send to `target`.
    fn subset_sums(&self, target: usize, bits: usize) -> Vec<f64> {
        let mut sums = vec![0.0];
        for source in (self.neurons() - bits..self.neurons()).rev() {
            let without = sums.len();
            sums.extend_from_within(..);
            for sum in &mut sums[without..] {
                *sum += self.realization.effect(target, source);
            }
        }
        sums
    }

    /// The index of every state's successor.
    fn successors(&self, control: &Control) -> Result<Vec<u32>> {
        let neurons = self.neurons();
        let bit_of = |neuron: usize| 1_u32 << (neurons - 1 - neuron);
        let low_bits = neurons.min(TABLE_BITS);
        let tables: Vec<_> = (0..neurons)
            .map(|target| self.subset_sums(target, low_bits))
            .collect();

        let fill_chunk = |(chunk, successors): (usize, &mut [u32])| {
            let first = (chunk << low_bits) as u32;
            let state = Vec::from_iter((0..neurons).map(|neuron| first & bit_of(neuron) != 0));
            let mut criticals = vec![0.0; neurons];
            self.realization.criticals(&state, &mut criticals);
            for (neuron, sums) in tables.iter().enumerate() {
                let bit = bit_of(neuron);
                let cutoffs = self.cutoffs[neuron];
                let critical = criticals[neuron];
                vectorized! {
                    for ((next, sum), state) in successors.iter_mut().zip(sums).zip(first..) {
                        let fires = cutoffs.fires(state & bit != 0, critical - sum);
                        *next |= if fires { bit } else { 0 };
                    }
                }
            }
            control.check()
        };
        let mut successors = vec![0_u32; 1 << neurons];
        let chunks = successors.par_chunks_mut(1 << low_bits).enumerate();
        chunks.with_min_len(16).try_for_each(fill_chunk)?;
        Ok(successors)
    }

    /// Labels the graph of all states: each path runs until it meets a label, or itself. A labelled
    /// state's successor is not needed again, so its transient takes that place in the table.
    pub(super) fn follow_all_states(&self, control: &Control) -> Result<Attractors> {
        const UNSEEN: u32 = 0;
        const ON_PATH: u32 = 1;
        const FIRST_LABEL: u32 = 2;
        let bytes = (2 * size_of::<u32>() as u64) << self.neurons();
        let _memory = memory::reserve(bytes, "following every state")?;
        let mut successors = self.successors(control)?;
        let mut labels = vec![UNSEEN; successors.len()];
        let mut list = Vec::<Attractor>::new();
        let mut path = Vec::new();
        let mut transient_steps = 0;
        for start in 0..successors.len() as u32 {
            if start % (1 << 16) == 0 {
                control.check()?;
            }
            let mut state = start;
            while labels[state as usize] == UNSEEN {
                labels[state as usize] = ON_PATH;
                path.push(state);
                state = successors[state as usize];
            }
            let mut label = labels[state as usize];
            let mut on_cycle = 0;
            let mut transient = successors[state as usize];
            if label == ON_PATH {
                let mut cycle = Attractor {
                    first: state,
                    period: 1,
                    basin: 0,
                };
                for &other in path.iter().rev().take_while(|&&other| other != state) {
                    cycle.first = cycle.first.min(other);
                    cycle.period += 1;
                }
                label = FIRST_LABEL + list.len() as u32;
                list.push(cycle);
                on_cycle = cycle.period as usize;
                transient = 0;
            }
            list[(label - FIRST_LABEL) as usize].basin += path.len() as u32;
            for (from_end, state) in path.drain(..).rev().enumerate() {
                transient += u32::from(from_end >= on_cycle);
                labels[state as usize] = label;
                successors[state as usize] = transient;
                transient_steps += u64::from(transient);
            }
        }
        let mut found = Attractors::all(list, successors.len() as u64);
        found.transient_steps = transient_steps;
        Ok(found)
    }
}

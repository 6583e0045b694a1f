//! Fixed points and synchronous cycles, with their basins.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rand::RngExt;
use rayon::prelude::*;

use super::update::{Dynamics, Update};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::simd::vectorized;
use crate::network::{Ends, Stream, tidy};

/// The most neurons for which every state is followed. That takes eight bytes a state: 540 MB.
pub(crate) const MAX_ENUMERATED: usize = 26;
/// The neurons whose summed weights come from a table when all states are followed.
const TABLE_BITS: usize = 10;

/// How hard to look where not every state can be followed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Effort {
    /// The number of random starts.
    pub starts: usize,
    /// Steps after which a start is given up.
    pub steps: usize,
}

impl Effort {
    /// At most a few seconds. A step takes time in proportion to the number of weights.
    pub fn for_size(neurons: usize) -> Self {
        Self {
            starts: (20_000_000 / (neurons * neurons)).clamp(8, 1000),
            steps: if neurons > 1000 { 200 } else { 2000 },
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Attractor {
    /// Its least state: the state's index, or its place in [`Attractors::firsts`] if there are any.
    first: u32,
    pub period: u32,
    /// The starts that end here.
    pub basin: u32,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Attractors {
    /// Largest basin first.
    pub list: Vec<Attractor>,
    /// Whether every state was a start.
    pub is_complete: bool,
    pub starts: u64,
    /// Starts that had reached no attractor when they were given up.
    pub unsettled: u64,
    firsts: Vec<Vec<bool>>,
}

impl Attractors {
    /// The attractor's least state.
    pub fn first(&self, attractor: Attractor, neurons: usize) -> Vec<bool> {
        match self.firsts.get(attractor.first as usize) {
            Some(state) => state.clone(),
            None => (0..neurons)
                .rev()
                .map(|bit| attractor.first >> bit & 1 == 1)
                .collect(),
        }
    }

    /// Those that hold under this update. Asynchronous updates keep the fixed points and no cycle.
    pub fn under(&self, update: Update) -> impl Iterator<Item = Attractor> + Clone {
        let all = self.list.iter().copied();
        all.filter(move |attractor| update == Update::Sync || attractor.period == 1)
    }
}

/// An attractor written out.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Cycle {
    /// In order of time.
    pub states: Vec<Vec<bool>>,
    /// For each stimulus, the interval in which the states follow each other.
    pub ends: Vec<Ends>,
}

/// The attractor that one start has reached.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Reached {
    least: Vec<bool>,
    period: u32,
}

impl Dynamics<'_> {
    pub fn attractors(&self, effort: Effort, control: &Control) -> Result<Attractors> {
        let mut found = if self.neurons() <= MAX_ENUMERATED {
            self.follow_all_states(control)?
        } else {
            self.follow_random_starts(effort, control)?
        };
        found
            .list
            .sort_unstable_by_key(|attractor| (Reverse(attractor.basin), attractor.first));
        Ok(found)
    }

    /// The attractor's states, and its box: the intersection of the boxes of its steps.
    pub fn cycle(&self, attractors: &Attractors, attractor: Attractor) -> Cycle {
        let stimuli = self.network.stimuli();
        let mut states = Vec::new();
        let mut ends = vec![Ends::UNBOUNDED; stimuli.len()];
        let mut step_ends = ends.clone();
        let mut state = attractors.first(attractor, self.neurons());
        for _ in 0..attractor.period {
            let next = self.step(&state);
            self.network
                .stimulus_box(&next, &self.criticals(&state), &mut step_ends);
            for (ends, step) in ends.iter_mut().zip(&step_ends) {
                ends.lower = ends.lower.max(step.lower);
                ends.upper = ends.upper.min(step.upper);
            }
            states.push(std::mem::replace(&mut state, next));
        }
        for (ends, stimulus) in ends.iter_mut().zip(stimuli) {
            *ends = ends.map(|x| tidy(x, stimulus.slack));
        }
        Cycle { states, ends }
    }

    /// For each pattern of the last `bits` neurons, what they send to `target`.
    fn subset_sums(&self, target: usize, bits: usize) -> Vec<f64> {
        let mut sums = vec![0.0];
        for source in (self.neurons() - bits..self.neurons()).rev() {
            let without = sums.len();
            sums.extend_from_within(..);
            for sum in &mut sums[without..] {
                *sum += self.realization.weight(target, source);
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
            let active = (0..neurons).filter(|&neuron| first & bit_of(neuron) != 0);
            let mut criticals = vec![0.0; neurons];
            self.realization.criticals(active, &mut criticals);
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

    /// Labels the graph of all states: each path runs until it meets a label, or itself.
    fn follow_all_states(&self, control: &Control) -> Result<Attractors> {
        const UNSEEN: u32 = 0;
        const ON_PATH: u32 = 1;
        const FIRST_LABEL: u32 = 2;
        let successors = self.successors(control)?;
        let mut labels = vec![UNSEEN; successors.len()];
        let mut list = Vec::<Attractor>::new();
        let mut path = Vec::new();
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
            }
            list[(label - FIRST_LABEL) as usize].basin += path.len() as u32;
            for state in path.drain(..) {
                labels[state as usize] = label;
            }
        }
        Ok(Attractors {
            list,
            is_complete: true,
            starts: successors.len() as u64,
            unsettled: 0,
            firsts: Vec::new(),
        })
    }

    fn follow_random_starts(&self, effort: Effort, control: &Control) -> Result<Attractors> {
        let mut rng = self.realization.id.generator(Stream::Starts);
        let mut random_state = || (0..self.neurons()).map(|_| rng.random()).collect();
        let starts: Vec<Vec<bool>> = (0..effort.starts).map(|_| random_state()).collect();
        let outcomes: Vec<Option<Reached>> = starts
            .into_par_iter()
            .map(|start| self.settle(start, effort.steps, control))
            .collect::<Result<_>>()?;

        let mut found = Attractors {
            list: Vec::new(),
            is_complete: false,
            starts: effort.starts as u64,
            unsettled: outcomes.iter().filter(|outcome| outcome.is_none()).count() as u64,
            firsts: Vec::new(),
        };
        let mut basins = BTreeMap::new();
        for reached in outcomes.into_iter().flatten() {
            *basins.entry(reached).or_insert(0) += 1;
        }
        for (first, (Reached { least, period }, basin)) in (0..).zip(basins) {
            found.list.push(Attractor {
                first,
                period,
                basin,
            });
            found.firsts.push(least);
        }
        Ok(found)
    }

    /// The attractor that a start reaches within `steps`, by Brent's cycle detection: the state is
    /// compared with an anchor that moves up to it at every power of two.
    fn settle(
        &self,
        mut state: Vec<bool>,
        steps: usize,
        control: &Control,
    ) -> Result<Option<Reached>> {
        let mut anchor = state.clone();
        let mut least = state.clone();
        let mut period = 0;
        for step in 1..=steps {
            control.check()?;
            state = self.step(&state);
            period += 1;
            if state == anchor {
                return Ok(Some(Reached { least, period }));
            }
            if step.is_power_of_two() {
                anchor.clone_from(&state);
                least.clone_from(&state);
                period = 0;
            } else if state < least {
                least.clone_from(&state);
            }
        }
        Ok(None)
    }
}

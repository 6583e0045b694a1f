//! Fixed points and synchronous cycles, with their basins.

use std::collections::BTreeMap;

use rand::RngExt;
use rayon::prelude::*;

use super::Dynamics;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::simd::vectorized;
use crate::network::Stream;

/// The most neurons for which every state is followed. That takes eight bytes a state: 540 MB.
pub(crate) const MAX_ENUMERATED: usize = 26;

/// How hard to look where not every state can be followed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Effort {
    pub starts: usize,
    /// Steps after which a start is given up.
    pub steps: usize,
}

impl Effort {
    /// At most a few seconds.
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
        let from_index = || {
            (0..neurons)
                .rev()
                .map(|bit| attractor.first >> bit & 1 == 1)
                .collect()
        };
        self.firsts
            .get(attractor.first as usize)
            .cloned()
            .unwrap_or_else(from_index)
    }
}

impl Dynamics<'_> {
    pub fn attractors(&self, effort: Effort, control: &Control) -> Result<Attractors> {
        let mut found = if self.cutoffs.len() <= MAX_ENUMERATED {
            self.enumerate(control)?
        } else {
            self.explore(effort, control)?
        };
        found.list.sort_unstable_by_key(|attractor| {
            (std::cmp::Reverse(attractor.basin), attractor.first)
        });
        Ok(found)
    }

    /// The attractor's states in order of time.
    pub fn states(&self, attractors: &Attractors, attractor: Attractor) -> Vec<Vec<bool>> {
        let first = attractors.first(attractor, self.cutoffs.len());
        std::iter::successors(Some(first), |state| Some(self.step(state)))
            .take(attractor.period as usize)
            .collect()
    }

    /// The index of every state's successor.
    fn successors(&self, control: &Control) -> Result<Vec<u32>> {
        let neurons = self.cutoffs.len();
        let low_bits = neurons.min(10);
        // For each neuron and each pattern of the last neurons: what they send.
        let table = |target: usize| {
            let mut sums = vec![0.0];
            for source in (neurons - low_bits..neurons).rev() {
                sums.extend_from_within(..);
                let half = sums.len() / 2;
                sums[half..]
                    .iter_mut()
                    .for_each(|sum| *sum += self.realization.weight(target, source));
            }
            sums
        };
        let tables: Vec<Vec<f64>> = (0..neurons).map(table).collect();
        let mut successors = vec![0_u32; 1 << neurons];
        successors.par_chunks_mut(1 << low_bits).enumerate().with_min_len(16).try_for_each(
            |(high, next)| {
                let first = (high << low_bits) as u32;
                let mut critical = vec![0.0; neurons];
                self.realization
                    .criticals((0..neurons).filter(|n| first >> (neurons - 1 - n) & 1 == 1), &mut critical);
                for (neuron, ((critical, cutoffs), sums)) in
                    critical.into_iter().zip(&self.cutoffs).zip(&tables).enumerate()
                {
                    let bit = 1_u32 << (neurons - 1 - neuron);
                    vectorized! {
                        for ((next, sum), state) in next.iter_mut().zip(sums).zip(first..) {
                            *next |= if cutoffs.fires(state & bit != 0, critical - sum) { bit } else { 0 };
                        }
                    }
                }
                control.check()
            },
        )?;
        Ok(successors)
    }

    fn enumerate(&self, control: &Control) -> Result<Attractors> {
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
                let before = path.iter().rev().take_while(|&&earlier| earlier != state);
                let (first, period) = before.fold((state, 1), |(least, period), &other| {
                    (other.min(least), period + 1)
                });
                label = FIRST_LABEL + list.len() as u32;
                list.push(Attractor {
                    first,
                    period,
                    basin: 0,
                });
            }
            list[(label - FIRST_LABEL) as usize].basin += path.len() as u32;
            path.drain(..)
                .for_each(|state| labels[state as usize] = label);
        }
        Ok(Attractors {
            list,
            is_complete: true,
            starts: successors.len() as u64,
            unsettled: 0,
            firsts: Vec::new(),
        })
    }

    fn explore(&self, effort: Effort, control: &Control) -> Result<Attractors> {
        let rng = &mut self.realization.id.generator(Stream::Starts);
        let starts: Vec<Vec<bool>> = (0..effort.starts)
            .map(|_| self.cutoffs.iter().map(|_| rng.random()).collect())
            .collect();
        let ends = starts
            .into_par_iter()
            .map(|start| self.settle(start, effort.steps, control))
            .collect::<Result<Vec<_>>>()?;
        let mut basins = BTreeMap::new();
        ends.iter()
            .flatten()
            .for_each(|cycle| *basins.entry(cycle).or_insert(0) += 1);
        Ok(Attractors {
            list: (0..)
                .zip(&basins)
                .map(|(first, (cycle, &basin))| Attractor {
                    first,
                    period: cycle.1,
                    basin,
                })
                .collect(),
            is_complete: false,
            starts: effort.starts as u64,
            unsettled: ends.iter().filter(|end| end.is_none()).count() as u64,
            firsts: basins.into_keys().map(|cycle| cycle.0.clone()).collect(),
        })
    }

    /// The least state and the period of the cycle that a start leads to, by Brent's method.
    fn settle(
        &self,
        mut state: Vec<bool>,
        steps: usize,
        control: &Control,
    ) -> Result<Option<(Vec<bool>, u32)>> {
        let mut anchor = state.clone();
        let mut least = state.clone();
        let mut since = 0;
        for step in 1..=steps {
            control.check()?;
            state = self.step(&state);
            since = since + 1;
            if state == anchor {
                return Ok(Some((least, since)));
            } else if step.is_power_of_two() {
                anchor = state.clone();
                least = state.clone();
                since = 0;
            } else if state < least {
                least.clone_from(&state);
            }
        }
        Ok(None)
    }
}

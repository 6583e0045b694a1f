//! The shares of one realization from all its states at once, with no sampled start.
//!
//! Bit k of a state's number is the value of the k-th neuron that is not clamped.

use rayon::prelude::*;

use super::circuit::Circuit;
use super::flow;
use super::observer::{Grouping, Observation, Scalar};
use super::reduction::Chain;
use super::study::{Drive, Study};
use super::sums::ShareSums;
use crate::base::bits::Bits;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::math::{ln_sum, set_bits};
use crate::base::memory;
use crate::base::simd::vectorized;
use crate::network::{Noise, Update};

/// The most free neurons without noise, and with it.
const MAX_NOISELESS: usize = 26;
const MAX_NOISY: usize = 13;
/// A state has its mask and its mass, and its place in a search for closed sets.
const BYTES_PER_STATE: u64 = 48;
/// The neurons whose summed effects come from a table.
const TABLE_BITS: usize = 8;
/// The error that rounding leaves in any share.
const ROUNDING: f64 = 1e-12;

/// What each state does under one drive.
enum Rules {
    /// The mask of its unstable neurons.
    Noiseless(Vec<u32>),
    /// For each of its neurons in turn, the logarithms of the probabilities of staying and flipping.
    Noisy(Vec<[f64; 2]>),
}

/// The states of one circuit.
struct States<'a> {
    study: &'a Study<'a>,
    circuit: &'a Circuit,
    free: Vec<usize>,
    /// State 0.
    silent: Bits,
    control: &'a Control,
}

impl Study<'_> {
    /// Roughly the nanoseconds of [`Self::exact`] with so many free neurons, if it is in reach.
    pub fn exact_cost(&self, free: usize) -> Option<f64> {
        let most = if self.has_noise() {
            MAX_NOISY
        } else {
            MAX_NOISELESS
        };
        let n = free as f64;
        let states = n.exp2();
        let (long_run, update) = match (self.has_noise(), self.update) {
            (false, Update::Sync) => (states * (n + 30.0), 3.0 * states),
            (false, Update::Async) => (states * 100.0 * n, states * n),
            (true, Update::Sync) => (Chain::cost(states), 2.0 * states * states),
            (true, Update::Async) => (Chain::cost(states) / 4.0, 8.0 * states * n),
        };
        let recording = self.observer.times as f64 * states * 4.0 * n;
        let legs = self.updates_of_legs() as f64 * update + self.drives.len() as f64 * states * n;
        (free <= most).then_some(2000.0 + long_run + legs + recording)
    }

    /// The mean over all starts.
    pub fn exact(&self, circuit: &Circuit, control: &Control) -> Result<Observation> {
        let mut silent = Bits::silent(circuit.neurons());
        circuit.hold(&mut silent);
        let states = States {
            study: self,
            circuit,
            free: circuit.free(),
            silent,
            control,
        };
        let _memory = memory::reserve(
            BYTES_PER_STATE << states.free.len(),
            "following every state",
        )?;
        let mut seen = self.observer.blank();
        let mut mass = states.starts();
        states.record(0, &mass, &mut seen);
        let mut drive = 0;
        let mut rules = states.rules(&self.drives[drive]);
        for leg in &self.legs {
            if std::mem::replace(&mut drive, leg.drive) != leg.drive {
                rules = states.rules(&self.drives[drive]);
            }
            for _ in 0..leg.updates {
                control.check()?;
                mass = states.updated(&rules, &mass);
            }
            if let Some(time) = leg.recorded {
                states.record(time, &mass, &mut seen);
            }
        }
        if drive != 0 {
            rules = states.rules(&self.drives[0]);
        }
        seen.error = ROUNDING + states.reach_long_run(&rules, &mut mass)?;
        states.observe(&rules, &mass, &mut seen);
        Ok(seen)
    }
}

impl States<'_> {
    fn len(&self) -> usize {
        1 << self.free.len()
    }

    fn write(&self, number: usize, state: &mut Bits) {
        state.0.copy_from_slice(&self.silent.0);
        set_bits(number).for_each(|bit| state.flip(self.free[bit]));
    }

    /// Visits each state that has any mass.
    fn for_each(&self, mass: &[f64], mut visit: impl FnMut(usize, &Bits, f64)) {
        let mut state = self.silent.clone();
        for (number, &mass) in mass.iter().enumerate().filter(|(_, mass)| **mass > 0.0) {
            self.write(number, &mut state);
            visit(number, &state, mass);
        }
    }

    fn starts(&self) -> Vec<f64> {
        let chances = self.free.iter().map(|&neuron| self.study.p_start(neuron));
        table(1.0, chances.map(|p| [1.0 - p, p]), |a, b| a * b)
    }

    fn rules(&self, drive: &Drive) -> Rules {
        if !self.study.has_noise() {
            return Rules::Noiseless(self.unstable(drive));
        }
        let swing = self.study.network.swing();
        let mut state = self.silent.clone();
        let mut chances = Vec::with_capacity(self.len() * self.free.len());
        for number in 0..self.len() {
            self.write(number, &mut state);
            for &neuron in &self.free {
                let active = state.get(neuron);
                let urge =
                    drive.neurons[neuron].urge(active, self.circuit.critical(&state, neuron));
                let noise = self.study.noise[neuron].unwrap_or(Noise::Flip(0.0));
                chances.push([active, !active].map(|next| noise.ln_chance(next, urge, swing)));
            }
        }
        Rules::Noisy(chances)
    }

    /// Each state's mask. Within a chunk, only the first few neurons differ.
    fn unstable(&self, drive: &Drive) -> Vec<u32> {
        let varying = &self.free[..self.free.len().min(TABLE_BITS)];
        let sums_for = |&target: &usize| {
            let effects = varying
                .iter()
                .map(|&source| [0.0, self.circuit.effect(target, source)]);
            table(0.0, effects, |a, b| a + b)
        };
        let tables = Vec::from_iter(self.free.iter().map(sums_for));
        let mut masks = vec![0_u32; self.len()];
        let chunks = masks
            .par_chunks_mut(1 << varying.len())
            .with_min_len(64)
            .enumerate();
        chunks.for_each(|(chunk, masks)| {
            let first = chunk << varying.len();
            let mut state = self.silent.clone();
            self.write(first, &mut state);
            for (bit, (&neuron, sums)) in self.free.iter().zip(&tables).enumerate() {
                let bit = 1_u32 << bit;
                let critical = self.circuit.critical(&state, neuron);
                let cutoffs = drive.neurons[neuron].cutoffs;
                vectorized! {
                    for ((mask, sum), number) in masks.iter_mut().zip(sums).zip(first as u32..) {
                        let active = number & bit != 0;
                        *mask |= if cutoffs.fires(active, critical - sum) == active { 0 } else { bit };
                    }
                }
            }
        });
        masks
    }

    fn chances_of<'c>(&self, chances: &'c [[f64; 2]], state: usize) -> &'c [[f64; 2]] {
        &chances[state * self.free.len()..][..self.free.len()]
    }

    /// The distribution after one update.
    fn updated(&self, rules: &Rules, mass: &[f64]) -> Vec<f64> {
        let mut next = vec![0.0; mass.len()];
        let neurons = self.circuit.neurons();
        for (state, &mass) in mass.iter().enumerate().filter(|(_, mass)| **mass > 0.0) {
            let part = mass / neurons as f64;
            match (rules, self.study.update) {
                (Rules::Noiseless(masks), Update::Sync) => {
                    next[state ^ masks[state] as usize] += mass
                }
                (Rules::Noiseless(masks), Update::Async) => {
                    set_bits(masks[state] as usize).for_each(|bit| next[state ^ 1 << bit] += part);
                    next[state] += part * f64::from(neurons as u32 - masks[state].count_ones());
                }
                (Rules::Noisy(chances), Update::Sync) => {
                    let chances = self
                        .chances_of(chances, state)
                        .iter()
                        .map(|lns| lns.map(f64::exp));
                    for (flips, part) in table(mass, chances, |a, b| a * b).into_iter().enumerate()
                    {
                        next[state ^ flips] += part;
                    }
                }
                (Rules::Noisy(chances), Update::Async) => {
                    let mut staying = neurons as f64;
                    for (bit, [_, ln_flip]) in self.chances_of(chances, state).iter().enumerate() {
                        let flip = ln_flip.exp();
                        next[state ^ 1 << bit] += part * flip;
                        staying -= flip;
                    }
                    next[state] += part * staying.max(0.0);
                }
            }
        }
        next
    }

    /// Turns a distribution into its long-run shares, and returns their error.
    fn reach_long_run(&self, rules: &Rules, mass: &mut [f64]) -> Result<f64> {
        match (rules, self.study.update) {
            (Rules::Noiseless(masks), Update::Sync) => {
                flow::synchronous(masks, mass);
                Ok(0.0)
            }
            (Rules::Noiseless(masks), Update::Async) => {
                flow::asynchronous(masks, mass, self.control)
            }
            (Rules::Noisy(chances), _) => self.reduce(chances, mass),
        }
    }

    /// The long run under noise. States go by their number of active neurons, which an asynchronous
    /// update changes by one at most.
    fn reduce(&self, chances: &[[f64; 2]], mass: &mut [f64]) -> Result<f64> {
        let mut order = Vec::from_iter(0..self.len());
        order.sort_by_key(|state| state.count_ones());
        let mut places = vec![0; self.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(place, &state)| places[state] = place);
        let transitions = |place: usize, take: &mut dyn FnMut(usize, f64)| {
            let state = order[place];
            let chances = self.chances_of(chances, state).iter().copied();
            match self.study.update {
                Update::Async => {
                    for (bit, [_, ln_flip]) in chances.enumerate() {
                        take(places[state ^ 1 << bit], ln_flip);
                    }
                }
                Update::Sync => {
                    for (flips, ln) in table(0.0, chances, |a, b| a + b).into_iter().enumerate() {
                        take(places[state ^ flips], ln);
                    }
                }
            }
        };
        // Where every neuron can always flip, no path needs to flip one twice.
        let is_irreducible = chances.as_flattened().iter().all(|ln| ln.is_finite());
        let ln_least_of = |bit: usize| {
            let own = chances.iter().skip(bit).step_by(self.free.len()).flatten();
            own.copied().filter(|ln| ln.is_finite()).fold(0.0, f64::min)
                - (self.free.len() as f64).ln()
        };
        let ln_least_step: f64 = (0..self.free.len()).map(ln_least_of).sum();
        let chain = Chain {
            states: self.len(),
            transitions: &transitions,
            ln_least_path: ln_least_step
                * if is_irreducible {
                    1.0
                } else {
                    self.len() as f64
                },
        };
        let ln_shares = if is_irreducible {
            chain.stationary(self.control)?
        } else {
            let starts = Vec::from_iter(order.iter().map(|&state| mass[state]));
            chain.long_run(&starts, self.control)?
        };
        for (&state, ln_share) in order.iter().zip(&ln_shares) {
            mass[state] = ln_share.exp();
        }
        Ok(rounding_error(&ln_shares, chain.ln_least_path))
    }

    fn record(&self, time: usize, mass: &[f64], seen: &mut Observation) {
        let observer = &self.study.observer;
        if time < observer.times {
            self.for_each(mass, |_, state, mass| {
                observer.record(time, state, mass, seen)
            });
        }
    }

    fn observe(&self, rules: &Rules, mass: &[f64], seen: &mut Observation) {
        let observer = &self.study.observer;
        if let Some(Grouping::States) = observer.grouping {
            seen.missed = largest_left_out(mass, ShareSums::capacity(self.silent.0.len()));
        }
        self.for_each(mass, |number, state, share| {
            observer.visit_signals(state, share, seen);
            if share >= seen.missed {
                observer.visit_row(state, share, seen);
            }
            if matches!(rules, Rules::Noiseless(masks) if masks[number] == 0) {
                seen.scalars[observer.place(Scalar::Settled)] += share;
            }
        });
    }
}

/// For each number, `first` combined with one of each pair, as the number's bits choose.
fn table(
    first: f64,
    pairs: impl Iterator<Item = [f64; 2]>,
    combine: impl Fn(f64, f64) -> f64,
) -> Vec<f64> {
    let mut entries = Vec::with_capacity(1 << pairs.size_hint().0);
    entries.push(first);
    for [without, with] in pairs {
        let len = entries.len();
        entries.extend_from_within(..);
        let (lower, upper) = entries.split_at_mut(len);
        lower
            .iter_mut()
            .for_each(|entry| *entry = combine(*entry, without));
        upper
            .iter_mut()
            .for_each(|entry| *entry = combine(*entry, with));
    }
    entries
}

/// The largest mass that is not among so many largest, or 0.
fn largest_left_out(mass: &[f64], kept: usize) -> f64 {
    let mut positive = Vec::from_iter(mass.iter().copied().filter(|&mass| mass > 0.0));
    if positive.len() <= kept {
        return 0.0;
    }
    *positive
        .select_nth_unstable_by(kept, |a, b| b.total_cmp(a))
        .1
}

/// Rounding moves the logarithm of any ratio of shares by up to `δ ≈ 16 ε |ln path|`. So no share
/// moves by more than `(e^δ − 1)` times the sum of all but the largest.
fn rounding_error(ln_shares: &[f64], ln_least_path: f64) -> f64 {
    let delta = -16.0 * f64::EPSILON * ln_least_path;
    let mut sorted = ln_shares.to_vec();
    sorted.sort_by(f64::total_cmp);
    let ln_rest = ln_sum(sorted.iter().rev().skip(1).copied());
    (ln_rest + delta + (-(-delta).exp_m1()).ln()).exp().min(1.0)
}

//! The likeliest cycles of a few different neurons, by bounds from the probabilities of single steps.
//!
//! If a neuron takes its step from a with the probability u, and that from b with v, its factor is at
//! most `min(u, v)`. Without spins it is at most `u v` where it fires in just one of them, since the
//! shared input favours one step as it hinders the other. A cycle above a level therefore starts with
//! a step above that level, and each state has few of those. The level is lowered until the wanted
//! cycles lie above it.

use rayon::prelude::*;

use super::receiver::Receiver;
use super::shortlist::{Shortlist, TIE};
use crate::base::error::Result;
use crate::base::math::{Keyed, normal_above};
use crate::base::parallel;
use crate::exact::neuron::{CriticalStimulus, Cut, Tails, tail};
use crate::network::{ConnectionId, Role, Split, StatePair, merge_equal};

/// The table of steps takes 8 bytes for each neuron in each state: 75 MB.
const MAX_NEURONS: usize = 19;
/// Costs, in about nanoseconds: a normal tail, any other, and one neuron's value in one successor.
const NORMAL_TAIL_COST: f64 = 100.0;
const TAIL_COST: f64 = 1e4;
const NODE_COST: f64 = 10.0;
/// Each level is this share of the one before.
const DESCENT: f64 = 0.125;
/// The states whose successors are followed, and the cycles that are weighed, between two looks at
/// the budget.
const STATES_PER_BATCH: usize = 1024;
const CYCLES_PER_BATCH: usize = 8192;

/// A state, with neuron i as bit i.
type Bits = u32;

struct Steps {
    neurons: usize,
    has_spins: bool,
    /// For each state and neuron, upper bounds on the probabilities of being silent next, and active.
    next: Vec<[f32; 2]>,
}

/// The bits on which a neuron's next value depends.
fn scope(receiver: &Receiver) -> Bits {
    let sources = receiver.inputs.iter().map(|(unit, _)| unit);
    sources.fold(1 << receiver.unit, |bits, unit| bits | 1 << unit)
}

/// Upper bounds on the probabilities that a neuron is silent after this state, and that it is active.
fn next_values(receiver: &Receiver, state: Bits) -> Result<[f32; 2]> {
    let network = receiver.network();
    let neuron = &receiver.neuron;
    let is_on = |unit: usize| state >> unit & 1 == 1;
    let sent = receiver.inputs.iter().copied();
    let sent = sent.chain([(receiver.unit, receiver.autapse)]);
    let delivered = sent.map(|(unit, input)| network.delivered(input.id, is_on(unit)));
    let ids = delivered.chain([receiver.bias.id]);
    let active = is_on(receiver.unit);
    let bounds = if receiver.is_normal {
        let laws = ids.map(|id| network.connection(id));
        let (mean, variance) = laws.fold((0.0, 0.0), |(mean, variance), law| {
            (mean + law.mean(), variance + law.variance())
        });
        let z = receiver.score(active, mean, variance);
        [z, -z].map(normal_above)
    } else {
        let present = ids.filter(|&id| id != ConnectionId::ABSENT);
        let mut inputs: Vec<_> = present.map(|id| (id, 1)).collect();
        merge_equal(&mut inputs);
        let cut = Cut {
            x: neuron.x,
            edge: neuron.cutoffs.of(active),
        };
        neuron.exact.with_workspace(|work| {
            let sum = CriticalStimulus::new(work, 0.0, &inputs, neuron.slack);
            let is_upper = cut.x > sum.mean;
            let tails = Tails::from_side(is_upper, tail(work, &sum, cut, is_upper, 1)?);
            Ok([tails.above, tails.below].map(|side| side.ln_bound().exp()))
        })?
    };
    Ok(bounds.map(|p| {
        if p > 0.0 {
            (p as f32).next_up().min(1.0)
        } else {
            0.0
        }
    }))
}

impl Steps {
    fn cost(receivers: &[Receiver]) -> f64 {
        let of_one = |receiver: &Receiver| {
            let each = if receiver.is_normal {
                NORMAL_TAIL_COST
            } else {
                TAIL_COST
            };
            each * f64::from(1 << scope(receiver).count_ones())
        };
        receivers.iter().map(of_one).sum()
    }

    fn new(receivers: &[Receiver]) -> Result<Self> {
        let neurons = receivers.len();
        let mut next = vec![[0.0; 2]; neurons << neurons];
        for receiver in receivers {
            receiver.neuron.exact.control().check()?;
            let scope = scope(receiver);
            let within_scope = |state: Bits| match state & !scope {
                0 => next_values(receiver, state),
                _ => Ok([0.0; 2]),
            };
            let states = (0..1 << neurons).into_par_iter();
            let values: Vec<_> = states.map(within_scope).collect::<Result<_>>()?;
            for (state, row) in next.chunks_mut(neurons).enumerate() {
                row[receiver.unit] = values[state & scope as usize];
            }
        }
        Ok(Self {
            neurons,
            has_spins: receivers[0].network().has_spins(),
            next,
        })
    }

    fn after(&self, state: Bits) -> &[[f32; 2]] {
        &self.next[state as usize * self.neurons..][..self.neurons]
    }

    fn bound(&self, [a, b]: [Bits; 2]) -> f64 {
        let of_neuron = |(neuron, (after_a, after_b)): (usize, (&[f32; 2], &[f32; 2]))| {
            let [in_a, in_b] = [a, b].map(|state| (state >> neuron & 1) as usize);
            let (u, v) = (f64::from(after_a[in_b]), f64::from(after_b[in_a]));
            if in_a == in_b || self.has_spins {
                u.min(v)
            } else {
                u * v
            }
        };
        let rows = self.after(a).iter().zip(self.after(b));
        rows.enumerate().map(of_neuron).product()
    }

    /// The cycles from `first` to a higher state whose bounds reach `low` and lie below `high`, and
    /// the cost of finding them.
    fn candidates(&self, first: Bits, [low, high]: [f64; 2]) -> (Vec<Keyed<[Bits; 2]>>, f64) {
        let after = self.after(first);
        // The likeliest values of the neurons below each.
        let mut best_of_rest = [1.0; MAX_NEURONS + 1];
        for (neuron, [silent, active]) in after.iter().enumerate() {
            best_of_rest[neuron + 1] = best_of_rest[neuron] * f64::from(silent.max(*active));
        }
        let mut found = Vec::new();
        let mut nodes = 0;
        let mut open = vec![(self.neurons, 0, 1.0)];
        while let Some((free, second, p)) = open.pop() {
            nodes += 1;
            if p * best_of_rest[free] < low || second >> free < first >> free {
                continue;
            }
            if let Some(neuron) = free.checked_sub(1) {
                let [silent, active] = after[neuron].map(f64::from);
                open.push((neuron, second, p * silent));
                open.push((neuron, second | 1 << neuron, p * active));
            } else if second != first {
                let states = [first, second];
                let bound = self.bound(states);
                if (low..high).contains(&bound) {
                    found.push(Keyed::new(bound, states));
                }
            }
        }
        (found, NODE_COST * f64::from(nodes))
    }
}

/// Returns the logarithm of a probability that no cycle exceeds that was not weighed, unless the
/// network is too large.
pub(super) fn search(shortlist: &mut Shortlist, mut budget: f64) -> Result<Option<f64>> {
    let receivers = &shortlist.weigher.receivers[..];
    let neurons = receivers.len();
    if neurons > MAX_NEURONS || Steps::cost(receivers) > budget / 2.0 {
        return Ok(None);
    }
    budget -= Steps::cost(receivers);
    let steps = Steps::new(receivers)?;
    let control = shortlist.weigher.exact.control();
    let states = Vec::from_iter(0..1 << neurons);

    let mut high = f64::INFINITY;
    while !shortlist.is_settled_by(high.ln()) {
        let low = DESCENT * high.min(1.0);
        let low = low.max(shortlist.ln_level().exp() * (1.0 - TIE));
        let mut candidates = Vec::new();
        for batch in states.chunks(STATES_PER_BATCH) {
            control.check()?;
            if budget < 0.0 {
                return Ok(Some(high.ln()));
            }
            let from = |&first: &Bits| steps.candidates(first, [low, high]);
            for (found, cost) in parallel::map(batch.iter(), from) {
                candidates.extend(found);
                budget -= cost;
            }
        }
        candidates.sort_by(|a, b| b.cmp(a));
        for batch in candidates.chunks(CYCLES_PER_BATCH) {
            let ln_bound = batch[0].key.ln();
            let pairs = batch.iter().map(|one| pair_of(neurons, one.item));
            if shortlist.is_settled_by(ln_bound) || !shortlist.weigh(pairs, &mut budget)? {
                return Ok(Some(ln_bound));
            }
        }
        high = low;
    }
    Ok(Some(high.ln()))
}

fn pair_of(neurons: usize, states: [Bits; 2]) -> StatePair {
    let split = |neuron: usize| {
        let [first, second] = states.map(|state| state >> neuron & 1 == 1);
        Split::of_one(Role::of(first, second))
    };
    StatePair {
        splits: (0..neurons).map(split).collect(),
    }
}

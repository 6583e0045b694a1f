//! Where a distribution over all states ends without noise.
//!
//! States are numbered by their bits, and each has a mask of its unstable neurons.

use super::reduction::Chain;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::math::set_bits;

/// Pushing ends when so little is still on its way.
const TOLERANCE: f64 = 1e-10;
/// A sweep passes over the states that hold less than this share of the mean of what is left.
const SKIPPED_SHARE: f64 = 0.5;
/// If a round leaves more than this share of what was left, some of it may never settle.
const STALLED: f64 = 0.9;
/// The most visits of states in an iteration. What it has not reached by then is the error.
const MAX_VISITS: usize = 1 << 30;
/// A closed set of up to so many states is solved directly.
const MAX_REDUCED: usize = 400;
/// An iteration leaves this share of a state's mass in place, so that it cannot oscillate.
const LAZINESS: f64 = 0.1;

/// Turns the starts into the shares under synchronous updates. Each state that nothing leads to any
/// more hands its mass on. The states that are left lie on cycles, which share theirs evenly.
pub fn synchronous(unstable: &[u32], mass: &mut [f64]) {
    const DONE: u32 = u32::MAX;
    let next = |state: usize| state ^ unstable[state] as usize;
    let mut sources = vec![0_u32; mass.len()];
    (0..mass.len()).for_each(|state| sources[next(state)] += 1);
    for first in 0..mass.len() {
        let mut state = first;
        while sources[state] == 0 {
            sources[state] = DONE;
            mass[next(state)] += std::mem::take(&mut mass[state]);
            state = next(state);
            sources[state] -= 1;
        }
    }
    for first in 0..mass.len() {
        if sources[first] == DONE {
            continue;
        }
        let successor = |&state: &usize| Some(next(state)).filter(|&next| next != first);
        let cycle = Vec::from_iter(std::iter::successors(Some(first), successor));
        let share = cycle.iter().map(|&state| mass[state]).sum::<f64>() / cycle.len() as f64;
        for state in cycle {
            mass[state] = share;
            sources[state] = DONE;
        }
    }
}

/// The same under asynchronous updates, where each unstable neuron is as likely to flip next.
/// Returns the error of any share.
pub fn asynchronous(unstable: &[u32], mass: &mut [f64], control: &Control) -> Result<f64> {
    let mut left = push(unstable, mass, STALLED, control)?;
    let mut masks = std::borrow::Cow::from(unstable);
    let mut closed = Vec::new();
    if left > TOLERANCE {
        closed = closed_sets(unstable, mass, control)?;
        for &state in closed.iter().flatten() {
            masks.to_mut()[state as usize] = 0;
        }
        left = push(&masks, mass, f64::INFINITY, control)?;
    }
    for (mass, &mask) in mass.iter_mut().zip(&*masks) {
        *mass *= f64::from(mask == 0);
    }
    let mut error = left;
    for set in &closed {
        let total: f64 = set.iter().map(|&state| mass[state as usize]).sum();
        let (shares, own_error) = stationary(unstable, set, control)?;
        for (&state, share) in set.iter().zip(shares) {
            mass[state as usize] = total * share;
        }
        error += total * own_error;
    }
    // What was dropped is too little to matter, and without it a sure outcome has the share 1.
    let total: f64 = mass.iter().sum();
    if total > 0.0 {
        mass.iter_mut().for_each(|mass| *mass /= total);
    }
    Ok(error)
}

/// Hands on the mass of unstable states, in sweeps up and down, until a round leaves more than the
/// share `stalled`. A sweep up finishes all paths that only switch neurons on. Returns what is left.
fn push(unstable: &[u32], mass: &mut [f64], stalled: f64, control: &Control) -> Result<f64> {
    let on_its_way = |mass: &[f64]| -> f64 {
        let terms = mass.iter().zip(unstable);
        terms
            .map(|(&mass, &mask)| if mask == 0 { 0.0 } else { mass })
            .sum()
    };
    let mut left = on_its_way(mass);
    for _ in 0..MAX_VISITS / mass.len().max(1 << 12) {
        control.check()?;
        if left <= TOLERANCE {
            break;
        }
        let least = SKIPPED_SHARE * left / mass.len() as f64;
        hand_on_above(least, unstable, mass);
        let before = std::mem::replace(&mut left, on_its_way(mass));
        if left > stalled * before {
            break;
        }
    }
    Ok(left)
}

/// Sweeps up and down over the states that hold more than `least`, which are marked as they get it.
/// It goes on while few are, since that is far quicker than a look at all.
fn hand_on_above(least: f64, unstable: &[u32], mass: &mut [f64]) {
    const WORD: usize = u64::BITS as usize;
    let marks_of = |(mass, masks): (&[f64], &[u32])| {
        let is_due = |(&mass, &mask): (&f64, &u32)| u64::from((mass > least) & (mask != 0));
        let due = mass.iter().zip(masks).map(is_due).enumerate();
        due.fold(0, |marks, (bit, is_due)| marks | is_due << bit)
    };
    let mut marks: Vec<u64> = mass
        .chunks(WORD)
        .zip(unstable.chunks(WORD))
        .map(marks_of)
        .collect();
    let mut work = 0;
    while work < mass.len().div_ceil(4) {
        let before = work;
        for word in (0..marks.len()).chain((0..marks.len()).rev()) {
            for bit in set_bits(std::mem::take(&mut marks[word]) as usize) {
                let state = word * WORD + bit;
                let mask = unstable[state];
                if mask == 0 {
                    continue;
                }
                let part = std::mem::take(&mut mass[state]) / f64::from(mask.count_ones());
                for next in set_bits(mask as usize).map(|neuron| state ^ 1 << neuron) {
                    mass[next] += part;
                    marks[next / WORD] |= u64::from(mass[next] > least) << (next % WORD);
                }
                work += 1;
            }
        }
        if work == before {
            return;
        }
        work += marks.len() / 4;
    }
}

/// The sets of two or more states that the mass can reach and never leaves, each in order. They are
/// the strongly connected components without an exit, by Tarjan's algorithm.
fn closed_sets(unstable: &[u32], mass: &[f64], control: &Control) -> Result<Vec<Vec<u32>>> {
    const UNSEEN: u32 = 0;
    const FINISHED: u32 = u32::MAX;
    struct Visit {
        state: usize,
        untried: u32,
        lowest: u32,
        has_exit: bool,
    }
    // While a state is on the stack, its height there, from 1.
    let mut heights = vec![UNSEEN; mass.len()];
    let mut stack = Vec::new();
    let mut path = Vec::<Visit>::new();
    let mut sets = Vec::new();
    for root in (0..mass.len()).filter(|&state| mass[state] > 0.0) {
        control.check()?;
        let mut entered = (heights[root] == UNSEEN).then_some(root);
        loop {
            if let Some(state) = entered.take() {
                stack.push(state as u32);
                heights[state] = stack.len() as u32;
                path.push(Visit {
                    state,
                    untried: unstable[state],
                    lowest: heights[state],
                    has_exit: false,
                });
            }
            let Some(visit) = path.last_mut() else { break };
            if visit.untried != 0 {
                let next = visit.state ^ 1 << visit.untried.trailing_zeros();
                visit.untried &= visit.untried - 1;
                match heights[next] {
                    UNSEEN => entered = Some(next),
                    FINISHED => visit.has_exit = true,
                    height => visit.lowest = visit.lowest.min(height),
                }
                continue;
            }
            let Visit {
                state,
                lowest,
                has_exit,
                ..
            } = *visit;
            path.pop();
            let is_root = lowest == heights[state];
            if is_root {
                let component = &mut stack[lowest as usize - 1..];
                component
                    .iter()
                    .for_each(|&member| heights[member as usize] = FINISHED);
                if !has_exit && component.len() > 1 {
                    component.sort_unstable();
                    sets.push(component.to_vec());
                }
                stack.truncate(lowest as usize - 1);
            }
            if let Some(parent) = path.last_mut() {
                parent.has_exit |= has_exit || is_root;
                parent.lowest = parent.lowest.min(lowest);
            }
        }
    }
    Ok(sets)
}

/// The shares of time within a closed set, and their error.
fn stationary(unstable: &[u32], set: &[u32], control: &Control) -> Result<(Vec<f64>, f64)> {
    if set.len() > MAX_REDUCED {
        return iterate(unstable, set, control);
    }
    let transitions = |from: usize, take: &mut dyn FnMut(usize, f64)| {
        for neuron in set_bits(unstable[set[from] as usize] as usize) {
            let next = set[from] ^ 1 << neuron;
            take(set.partition_point(|&state| state < next), 0.0);
        }
    };
    let ln_exits = set
        .iter()
        .map(|&state| f64::from(unstable[state as usize].count_ones()).ln());
    let chain = Chain {
        states: set.len(),
        transitions: &transitions,
        ln_least_path: -ln_exits.sum::<f64>(),
    };
    let ln_shares = chain.stationary(control)?;
    Ok((ln_shares.into_iter().map(f64::exp).collect(), 0.0))
}

/// The same by pushing. In the end, what a state hands to each successor in a sweep is proportional
/// to its share. One run starts from all states and one from a single one, so a bottleneck shows as
/// a difference between them, which is the error.
fn iterate(unstable: &[u32], set: &[u32], control: &Control) -> Result<(Vec<f64>, f64)> {
    let mut mass = vec![[0.0; 2]; unstable.len()];
    for &state in set {
        mass[state as usize][0] = 1.0 / set.len() as f64;
    }
    mass[set[0] as usize][1] = 1.0;
    let mut parts = vec![[0.0; 2]; set.len()];
    let mut totals = [1.0; 2];
    let mut error = 1.0;
    for _ in 0..MAX_VISITS / 8 / set.len() {
        control.check()?;
        for (&state, part) in set.iter().zip(&mut parts) {
            let state = state as usize;
            let factor = (1.0 - LAZINESS) / f64::from(unstable[state].count_ones());
            *part = mass[state].map(|mass| factor * mass);
            mass[state] = mass[state].map(|mass| LAZINESS * mass);
            for neuron in set_bits(unstable[state] as usize) {
                let next = &mut mass[state ^ 1 << neuron];
                *next = [next[0] + part[0], next[1] + part[1]];
            }
        }
        totals = [0, 1].map(|run| parts.iter().map(|part| part[run]).sum());
        error = parts
            .iter()
            .map(|[a, b]| (a / totals[0] - b / totals[1]).abs())
            .sum();
        if error <= TOLERANCE {
            break;
        }
    }
    Ok((
        parts.iter().map(|[part, _]| part / totals[0]).collect(),
        error,
    ))
}

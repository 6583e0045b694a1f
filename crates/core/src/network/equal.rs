//! Populations that can be swapped without changing the network. Classes that differ only by such
//! swaps form an *orbit*, and have the same statistics.

use super::Network;
use crate::base::math::ln_choose;

#[derive(Debug, Clone)]
pub struct EqualPopulations {
    /// The groups of two or more, each in increasing order.
    groups: Vec<Vec<usize>>,
}

impl EqualPopulations {
    /// None are equal in a network without classes.
    pub fn new(network: &Network) -> Self {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        if !network.has_classes() {
            return Self { groups };
        }
        for population in 0..network.populations().len() {
            let is_own = |group: &&mut Vec<usize>| can_swap(network, group[0], population);
            match groups.iter_mut().find(is_own) {
                Some(group) => group.push(population),
                None => groups.push(vec![population]),
            }
        }
        groups.retain(|group| group.len() > 1);
        Self { groups }
    }

    /// The groups of two or more.
    pub fn groups(&self) -> &[Vec<usize>] {
        &self.groups
    }

    /// An earlier population that equals this one and has the same count, and so the same inputs.
    pub(crate) fn twin(&self, class: &[u32], population: usize) -> Option<usize> {
        let group = self
            .groups
            .iter()
            .find(|group| group.contains(&population))?;
        let mut earlier = group
            .iter()
            .copied()
            .take_while(|&other| other < population);
        earlier.find(|&other| class[other] == class[population])
    }

    /// The member that stands for an orbit: in each group, the counts fall.
    pub fn sorted<T: Copy + Into<f64>>(&self, counts: &[T]) -> Vec<T> {
        let mut sorted = counts.to_vec();
        for group in &self.groups {
            let mut values: Vec<T> = group.iter().map(|&member| counts[member]).collect();
            values.sort_unstable_by(|&a, &b| b.into().total_cmp(&a.into()));
            for (&member, value) in group.iter().zip(values) {
                sorted[member] = value;
            }
        }
        sorted
    }

    /// The member of a sorted one's orbit whose values are in the order of some `others`.
    pub(crate) fn arranged_like(&self, sorted: &[f64], others: &[f64]) -> Vec<f64> {
        let mut arranged = sorted.to_vec();
        for group in &self.groups {
            let mut falling = group.clone();
            falling.sort_by(|&a, &b| others[b].total_cmp(&others[a]));
            for (member, &rank) in falling.into_iter().zip(group) {
                arranged[member] = sorted[rank];
            }
        }
        arranged
    }

    /// The logarithm of the number of ways to arrange labels within the groups. Equal labels must
    /// be adjacent. For a group of `n`, with runs of `n_1, n_2, …`, there are `n! / Π n_i!`.
    pub(crate) fn ln_arrangements<T: PartialEq>(&self, label: impl Fn(usize) -> T) -> f64 {
        let mut ln = 0.0;
        for group in &self.groups {
            let mut placed = 0;
            for run in group.chunk_by(|&a, &b| label(a) == label(b)) {
                placed += run.len() as u32;
                ln += ln_choose(placed, run.len() as u32);
            }
        }
        ln
    }

    /// The logarithm of the number of classes that a sorted one stands for.
    pub(crate) fn ln_orbit(&self, class: &[u32]) -> f64 {
        self.ln_arrangements(|index| class[index])
    }

    /// The classes that a sorted one stands for, starting with itself.
    pub(crate) fn orbit(&self, class: &[u32]) -> impl Iterator<Item = Vec<u32>> {
        std::iter::successors(Some(class.to_vec()), |class| {
            let mut next = class.clone();
            // Like an odometer: a group that starts anew moves the next one on.
            let has_next = self.groups.iter().any(|group| permute(&mut next, group));
            has_next.then_some(next)
        })
    }
}

/// Puts the counts of a group in the previous lexicographic order. After the first, it puts them in
/// the last and returns false.
fn permute(class: &mut [u32], group: &[usize]) -> bool {
    let mut own: Vec<u32> = group.iter().map(|&member| class[member]).collect();
    let last_fall = own.windows(2).rposition(|pair| pair[0] > pair[1]);
    match last_fall {
        Some(fall) => {
            let smaller = own.iter().rposition(|&count| count < own[fall]);
            own.swap(fall, smaller.unwrap_or(fall));
            own[fall + 1..].reverse();
        }
        None => own.reverse(),
    }
    for (&member, count) in group.iter().zip(own) {
        class[member] = count;
    }
    last_fall.is_some()
}

fn can_swap(network: &Network, a: usize, b: usize) -> bool {
    let populations = network.populations();
    let traits = |index: usize| {
        let population = &populations[index];
        let threshold = population.common_threshold();
        (
            population.size(),
            population.stimulus,
            threshold,
            network.threshold_inputs(index),
        )
    };
    let swapped = |index: usize| match index {
        _ if index == a => b,
        _ if index == b => a,
        _ => index,
    };
    let link = |to: usize, from: usize| {
        (
            network.block(to, from),
            network.indegree(to, from),
            network.coupling(to, from),
        )
    };
    let keeps_blocks = |other: usize| {
        link(a, other) == link(b, swapped(other)) && link(other, a) == link(swapped(other), b)
    };
    traits(a) == traits(b) && (0..populations.len()).all(keeps_blocks)
}

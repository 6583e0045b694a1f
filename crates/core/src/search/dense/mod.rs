//! The search of a small, densely connected component, with a vector lane for each neuron.
//!
//! Sets of neurons are bit masks, and a branch copies its node in place of undoing changes.
//!
//! ```text
//! rules        exact propagation, for all neurons at once
//! surrogate    what follows from the binding conditions together, and the choice of a branch
//! kernel       the component's tables, and a node
//! ```

mod kernel;
mod rules;
mod surrogate;

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use self::kernel::{Kernel, MAX_LANES, Mask, Node};
use self::rules::Verdict;
use crate::base::math::set_bits;
use crate::base::simd;
use crate::search::assignment::Assignment;
use crate::search::components::Component;
use crate::search::solutions::{Literal, Solutions};
use crate::search::walk::{SOLUTION_STEPS, Walk};

/// With fewer free neurons or fewer edges for each, the tables are not worth making.
const MIN_FREE: usize = 12;
const MIN_EDGES_PER_NEURON: usize = 6;

pub(super) fn suits(component: &Component) -> bool {
    let free = component.free.len();
    component.len() <= MAX_LANES
        && free >= MIN_FREE
        && component.edges >= MIN_EDGES_PER_NEURON * free
}

pub(super) fn solve(assignment: &Assignment, component: &Component, walk: &mut Walk) -> Solutions {
    match component.len() {
        0..=16 => solve_in_lanes::<16>(assignment, component, walk),
        17..=32 => solve_in_lanes::<32>(assignment, component, walk),
        33..=48 => solve_in_lanes::<48>(assignment, component, walk),
        _ => solve_in_lanes::<64>(assignment, component, walk),
    }
}

fn solve_in_lanes<const N: usize>(
    assignment: &Assignment,
    component: &Component,
    walk: &mut Walk,
) -> Solutions {
    let kernel = Kernel::<N>::new(assignment, component);
    let root = kernel.root(assignment);
    walk.spent += 4 * (N * component.len()) as u64;
    dispatch!(simd::level(), simd => kernel.search(simd, root, walk))
}

impl<const N: usize> Kernel<'_, N> {
    #[inline(always)]
    fn search<S: Simd>(&self, simd: S, mut node: Node<N>, walk: &mut Walk) -> Solutions {
        let mut sum = Solutions::default();
        let mut stack: Vec<Node<N>> = Vec::with_capacity(self.losses.len());
        loop {
            match self.propagate(simd, &mut node, &mut walk.spent) {
                Verdict::Branch(lane) => {
                    node.decided |= 1 << lane;
                    node.set(1 << lane, 0);
                    stack.push(Node {
                        active: node.active | 1 << lane,
                        ..node
                    });
                    continue;
                }
                Verdict::Solved => self.record(&node, &mut sum, walk),
                Verdict::Contradiction => {}
            }
            if walk.must_stop() {
                for node in stack.drain(..) {
                    walk.skip(&self.literals(&node, node.decided));
                }
            }
            match stack.pop() {
                Some(next) => node = next,
                None => return sum,
            }
        }
    }

    fn literal(&self, lane: usize, active: bool) -> Literal {
        Literal::new(self.neurons[lane], active)
    }

    fn literals(&self, node: &Node<N>, lanes: Mask) -> Vec<Literal> {
        set_bits(lanes)
            .map(|lane| self.literal(lane, node.active >> lane & 1 == 1))
            .collect()
    }

    /// Adds a solved node, with both values of each neuron that is still free.
    #[cold]
    fn record(&self, node: &Node<N>, sum: &mut Solutions, walk: &mut Walk) {
        let limit = walk.limit - sum.examples.len();
        let mut found = Solutions::one(node.region, limit);
        if limit > 0 {
            // The decisions alone would not do, since plain propagation knows no surrogate.
            found = found.after(&self.literals(node, self.used & !node.free));
        }
        for lane in set_bits(node.free) {
            let if_active = found.clone().after(&[self.literal(lane, true)]);
            found = found.after(&[self.literal(lane, false)]);
            found.add(if_active, limit);
        }
        walk.spent += SOLUTION_STEPS * u64::from(1 + node.free.count_ones());
        walk.add(sum, found);
    }
}

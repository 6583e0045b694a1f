//! Depth-first search of one subtree, which multiplies the solutions of independent components.

use super::assignment::Assignment;
use super::components::{Component, Splitter};
use super::dense;
use super::solutions::{Literal, Solutions};
use super::walk::{SOLUTION_STEPS, Walk};

/// Looking for components costs more than a branch, and pays where solutions are many. Until one is
/// found, it is done at every so many levels.
const LEVELS_PER_SPLIT: usize = 4;
/// Deeper recursion could overflow a thread's stack, so it is left to another task.
const MAX_DEPTH: usize = 1000;
/// A task that is put off solves the smaller components again. So the largest gets this many times
/// their steps before that happens.
const STEPS_PER_REPEATED_STEP: u64 = 16;

pub(super) struct Task<'a> {
    assignment: Assignment<'a>,
    splitter: Splitter,
    pub walk: Walk<'a>,
    depth: usize,
    has_found_any: bool,
}

impl<'a> Task<'a> {
    pub fn new(root: &Assignment<'a>, walk: Walk<'a>) -> Self {
        Self {
            assignment: root.clone(),
            splitter: Splitter::new(root.problem.len()),
            walk,
            depth: 0,
            has_found_any: false,
        }
    }

    /// The solutions of a component within a subtree, apart from those that it puts off.
    pub fn run(&mut self, component: &Component, subtree: &[Literal]) -> Solutions {
        let checkpoint = self.assignment.checkpoint();
        self.walk.path = subtree.to_vec();
        let mut solutions = Solutions::default();
        if subtree
            .iter()
            .all(|&literal| self.assignment.decide(literal))
        {
            solutions = self.solve_by_components(component).after(subtree);
        }
        self.assignment.undo(checkpoint);
        self.walk.spent += self.assignment.take_steps();
        solutions
    }

    fn solve(&mut self, component: &Component) -> Solutions {
        let is_split_due = self.has_found_any || self.depth.is_multiple_of(LEVELS_PER_SPLIT);
        if !is_split_due
            && let Some(neuron) = self
                .splitter
                .most_constrained(&mut self.assignment, component)
        {
            return self.branch(component, neuron);
        }
        self.solve_by_components(component)
    }

    fn solve_by_components(&mut self, whole: &Component) -> Solutions {
        let mut components = self.splitter.split(&mut self.assignment, whole);
        let Some(largest) = components.pop() else {
            self.has_found_any = true;
            self.walk.spent += SOLUTION_STEPS;
            return Solutions::one(self.assignment.region, self.walk.limit);
        };
        if components.is_empty() {
            return self.solve_connected(&largest);
        }

        let spent_before = self.walk.spent;
        let may_defer = std::mem::replace(&mut self.walk.may_defer, false);
        let mut product = Solutions::one(self.assignment.region, self.walk.limit);
        for component in &components {
            if !product.is_empty() {
                let solutions = self.solve_connected(component);
                self.walk.multiply(&mut product, &solutions);
            }
        }
        self.walk.may_defer = may_defer;
        if may_defer {
            self.walk.deadline += STEPS_PER_REPEATED_STEP * (self.walk.spent - spent_before);
        }

        if !product.is_empty() {
            let solutions = self.solve_connected(&largest);
            self.walk.multiply(&mut product, &solutions);
        }
        product
    }

    fn solve_connected(&mut self, component: &Component) -> Solutions {
        if dense::suits(component) {
            return dense::solve(&self.assignment, component, &mut self.walk);
        }
        let neuron = match self
            .splitter
            .most_constrained(&mut self.assignment, component)
        {
            Some(neuron) => neuron,
            None => self
                .splitter
                .most_influential(&mut self.assignment, component),
        };
        self.branch(component, neuron)
    }

    fn branch(&mut self, component: &Component, neuron: u32) -> Solutions {
        let mut sum = Solutions::default();
        for active in [false, true] {
            let literal = Literal { neuron, active };
            self.walk.spent += self.assignment.take_steps();
            if self.walk.must_stop() || self.depth == MAX_DEPTH {
                self.walk.skip(&[literal]);
                continue;
            }
            let checkpoint = self.assignment.checkpoint();
            if self.assignment.decide(literal) {
                self.depth += 1;
                self.walk.path.push(literal);
                let solutions = self.solve(component).after(&[literal]);
                self.walk.add(&mut sum, solutions);
                self.walk.path.pop();
                self.depth -= 1;
            }
            self.assignment.undo(checkpoint);
        }
        sum
    }
}

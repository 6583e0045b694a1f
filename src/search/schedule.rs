//! The budget of a search, and the sharing of its subtrees among threads.
//!
//! A task searches one subtree for a while, and puts off what it has not reached. Those subtrees
//! are searched in waves, the largest first. What a wave holds depends only on the steps that have
//! been counted, so nothing depends on the threads, not even in a search that is cut short.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::assignment::Assignment;
use super::components::{Component, Splitter};
use super::solutions::Solutions;
use super::task::Task;
use super::walk::{Subtree, Walk};
use crate::base::control::Control;
use crate::base::error::Result;

/// A budget, in steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Steps(pub u64);

impl Steps {
    /// About ten seconds of one core.
    pub const USUAL: Self = Self(10_000_000_000);
    /// More than any search of up to 26 neurons can take.
    pub const UNLIMITED: Self = Self(1 << 60);

    /// The steps that a search with this budget spends, if it would take about `projected`.
    pub(super) fn spent_on(self, projected: f64) -> f64 {
        let budget = self.0 as f64;
        if projected > HOPELESS_BUDGETS * budget {
            return budget / TRIAL_SHARE as f64;
        }
        projected.min(budget)
    }
}

/// A task's steps before it puts off the rest: enough to be worth its start, and a small share of
/// the steps so far, so that the threads stay evenly busy.
const MIN_TASK_STEPS: u64 = 500_000;
const TASK_SHARE: u64 = 32;
const MAX_TASK_STEPS: u64 = 20_000_000;
const MAX_WAVE: usize = 256;
/// A task that cannot put off its work gives up after this share of the budget.
const MAX_TASK_SHARE: u64 = 8;
/// A search is given up early if, after this share of the budget, ...
const TRIAL_SHARE: u64 = 500;
/// ... the part of the tree that is done suggests that it needs this many budgets.
const HOPELESS_BUDGETS: f64 = 1e4;

/// What a search has found, and what it took.
#[derive(Default)]
pub(super) struct Outcome {
    pub solutions: Solutions,
    pub is_complete: bool,
    pub spent: u64,
    /// The steps that it would take in all, as far as the part that is done suggests.
    pub projected: f64,
}

pub(super) struct Schedule<'a> {
    pub budget: Steps,
    /// The steps after which it stops: the budget, or fewer in a trial.
    pub cap: Steps,
    /// The most examples that are kept.
    pub limit: usize,
    pub control: &'a Control,
}

impl Schedule<'_> {
    /// Solves the components one after another, smallest first, and multiplies their solutions.
    pub fn solve(&self, root: &mut Assignment) -> Result<Outcome> {
        let neurons = root.problem.len();
        let components = Splitter::new(neurons).split(root, &Component::everything(neurons));
        let mut walk = self.walk(0);
        walk.spent = root.take_steps();
        let mut product = Solutions::one(root.region, self.limit);
        let mut is_complete = true;
        let mut projected = 0.0;
        for component in &components {
            let left = self.cap.0.saturating_sub(walk.spent);
            let outcome = self.solve_component(root, component, left)?;
            walk.spent += outcome.spent;
            projected += outcome.projected;
            walk.multiply(&mut product, &outcome.solutions);
            is_complete &= outcome.is_complete && !walk.has_given_up;
            // A component that surely has no solution settles the question alone.
            is_complete |= outcome.is_complete && outcome.solutions.is_empty();
            if product.is_empty() {
                break;
            }
        }
        Ok(Outcome {
            solutions: product,
            is_complete,
            spent: walk.spent,
            projected,
        })
    }

    fn walk(&self, deadline: u64) -> Walk<'_> {
        let max_steps = (self.budget.0 / MAX_TASK_SHARE)
            .max(2 * deadline)
            .min(self.cap.0);
        Walk::new(self.control, self.limit, deadline, max_steps)
    }

    fn solve_component(
        &self,
        root: &Assignment,
        component: &Component,
        left: u64,
    ) -> Result<Outcome> {
        let mut total = self.walk(0);
        let mut solutions = Solutions::default();
        let mut open = vec![Subtree::new()];
        let mut projected = 0.0;
        while !open.is_empty() && !total.has_given_up && total.spent < left {
            let deadline = (total.spent / TASK_SHARE).clamp(MIN_TASK_STEPS, MAX_TASK_STEPS);
            // A wave at most doubles the steps, so that a hopeless search ends soon after its
            // trial.
            let allowed = (left - total.spent).min(total.spent.max(self.budget.0 / TRIAL_SHARE));
            let affordable = (allowed / deadline).max(1) as usize;
            open.sort_by_key(|subtree| Reverse(subtree.len()));
            let wave = open.split_off(open.len().saturating_sub(MAX_WAVE.min(affordable)));
            let search = |subtree: &Subtree| {
                let mut task = Task::new(root, self.walk(deadline));
                (task.run(component, subtree), task.walk)
            };
            // Most searches end within their first task, which needs no other thread.
            let results: Vec<_> = match &wave[..] {
                [only] => vec![search(only)],
                _ => wave.par_iter().with_max_len(1).map(search).collect(),
            };
            for (found, walk) in results {
                self.control.advance(walk.spent)?;
                total.add(&mut solutions, found);
                total.spent += walk.spent;
                total.has_given_up |= walk.has_given_up;
                open.extend(walk.deferred);
            }

            projected = total.spent as f64 / done_share(&open);
            let is_tried = total.spent > self.budget.0 / TRIAL_SHARE;
            total.has_given_up |= is_tried && projected > HOPELESS_BUDGETS * self.budget.0 as f64;
        }
        let is_complete = open.is_empty() && !total.has_given_up;
        Ok(Outcome {
            solutions,
            is_complete,
            spent: total.spent,
            projected,
        })
    }
}

/// The share of a binary tree that lies outside these subtrees: `1 − Σ 2^(−depth)`.
fn done_share(open: &[Subtree]) -> f64 {
    let shares = open
        .iter()
        .map(|subtree| libm::scalbn(1.0, -(subtree.len() as i32)));
    (1.0 - shares.sum::<f64>()).max(f64::EPSILON)
}

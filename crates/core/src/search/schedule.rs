//! The budget of a search, and the sharing of its subtrees among threads.
//!
//! A task searches one subtree for a while, and puts off what it has not reached. Those subtrees
//! are searched in waves, the largest first. What a wave holds depends only on the steps that have
//! been counted, so nothing depends on the threads, not even in a search that is cut short.
//!
//! Nobody knows beforehand how long a search takes, but an elimination has a known cost. So a
//! component is searched in ever longer stages, until it is done or an elimination costs no more than
//! the next stage.

use std::cmp::Reverse;

use super::assignment::Assignment;
use super::components::{Component, Splitter};
use super::counting::Conditions;
use super::solutions::Solutions;
use super::task::Task;
use super::walk::{Subtree, Walk};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::parallel;

/// A budget, in steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Steps(pub u64);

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

/// Each stage ends after so many times the steps of the one before.
const STAGE_GROWTH: u64 = 4;
/// The first stage is no longer than this.
const MAX_FIRST_STAGE: u64 = 50_000_000;
/// A task starts by copying every neuron of the network, in so many steps each.
const COPY_STEPS: u64 = 10;

/// What a search has found, and what it took.
#[derive(Default)]
pub(super) struct Outcome {
    pub solutions: Solutions,
    pub is_complete: bool,
    pub spent: u64,
    /// The steps that it would take in all, as far as the part that is done suggests.
    pub projected: f64,
}

/// The search of one component, as far as it has come.
struct Progress<'a> {
    total: Walk<'a>,
    solutions: Solutions,
    open: Vec<Subtree>,
    projected: f64,
}

impl Progress<'_> {
    fn is_complete(&self) -> bool {
        self.open.is_empty() && !self.total.has_given_up
    }

    fn into_outcome(self) -> Outcome {
        Outcome {
            is_complete: self.is_complete(),
            solutions: self.solutions,
            spent: self.total.spent,
            projected: self.projected,
        }
    }
}

/// How far a search is to go on.
#[derive(Clone, Copy)]
struct Stage {
    /// The steps of the component after which it ends.
    end: u64,
    /// If not, a task that cannot put off its work is tried again in the next.
    is_last: bool,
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
        let mut progress = Progress {
            total: self.walk(0),
            solutions: Solutions::default(),
            open: vec![Subtree::new()],
            projected: 0.0,
        };
        let Some(conditions) = Conditions::of(root, component) else {
            self.search(root, component, &mut progress, Stage::within(left, left))?;
            return Ok(progress.into_outcome());
        };

        let mut end = conditions.setup_steps().min(MAX_FIRST_STAGE);
        loop {
            let stage = Stage::within(end, left);
            // A small part of a huge network is counted sooner than a task could start.
            let is_worth_a_task = stage.is_last || end > COPY_STEPS * root.problem.len() as u64;
            if is_worth_a_task {
                self.search(root, component, &mut progress, stage)?;
            }
            if progress.is_complete() {
                return Ok(progress.into_outcome());
            }

            end *= STAGE_GROWTH;
            let is_over = stage.is_last || progress.total.has_given_up;
            let ends_soon = is_worth_a_task && progress.projected < end as f64;
            if is_over || (!ends_soon && end > conditions.setup_steps()) {
                let worth = if is_over { self.budget.0 } else { end };
                self.eliminate(conditions, &mut progress, worth, left)?;
            }
            if is_over || progress.is_complete() {
                return Ok(progress.into_outcome());
            }
        }
    }

    /// Completes a component by elimination, if that takes at most `worth` steps, and no more than
    /// the component has left.
    fn eliminate(
        &self,
        conditions: Conditions,
        progress: &mut Progress,
        worth: u64,
        left: u64,
    ) -> Result<()> {
        let Some(elimination) = conditions.plan(worth, self.control)? else {
            return Ok(());
        };
        let left = left.saturating_sub(progress.total.spent);
        if elimination.steps() > left {
            // With more steps than a trial has, the stages before it would take about as long.
            progress.projected = progress.projected.min(2.0 * elimination.steps() as f64);
            return Ok(());
        }
        let beyond_cap = self.budget.0 - self.cap.0;
        let Some((solutions, steps)) =
            elimination.solve(self.limit, left + beyond_cap, self.control)?
        else {
            progress.total.spent += elimination.steps();
            return Ok(());
        };
        progress.solutions = solutions;
        progress.open.clear();
        progress.total.has_given_up = false;
        progress.total.spent += steps;
        progress.projected = progress.total.spent as f64;
        self.control.advance(steps)
    }

    fn search(
        &self,
        root: &Assignment,
        component: &Component,
        progress: &mut Progress,
        stage: Stage,
    ) -> Result<()> {
        let Progress {
            total,
            solutions,
            open,
            projected,
        } = progress;
        while !open.is_empty() && !total.has_given_up && total.spent < stage.end {
            let deadline = (total.spent / TASK_SHARE).clamp(MIN_TASK_STEPS, MAX_TASK_STEPS);
            // A wave at most doubles the steps, so that a hopeless search ends soon after its
            // trial.
            let allowed =
                (stage.end - total.spent).min(total.spent.max(self.budget.0 / TRIAL_SHARE));
            let affordable = (allowed / deadline).max(1) as usize;
            open.sort_by_key(|subtree| Reverse(subtree.len()));
            let wave = open.split_off(open.len().saturating_sub(MAX_WAVE.min(affordable)));
            let search = |subtree: &Subtree| {
                let walk = if stage.is_last {
                    self.walk(deadline)
                } else {
                    Walk::new(
                        self.control,
                        self.limit,
                        deadline.min(stage.end / 2),
                        stage.end,
                    )
                };
                let mut task = Task::new(root, walk);
                (task.run(component, subtree), task.walk)
            };
            // Most searches end within their first task, which needs no other thread.
            let results: Vec<_> = match &wave[..] {
                [only] => vec![search(only)],
                _ => parallel::map(wave.iter(), search),
            };
            for (subtree, (found, walk)) in wave.into_iter().zip(results) {
                self.control.advance(walk.spent)?;
                total.spent += walk.spent;
                if walk.has_given_up && !stage.is_last {
                    open.push(subtree);
                    continue;
                }
                total.add(solutions, found);
                total.has_given_up |= walk.has_given_up;
                open.extend(walk.deferred);
            }

            *projected = total.spent as f64 / done_share(open);
            let is_tried = total.spent > self.budget.0 / TRIAL_SHARE;
            total.has_given_up |= is_tried && *projected > HOPELESS_BUDGETS * self.budget.0 as f64;
        }
        Ok(())
    }
}

impl Stage {
    fn within(end: u64, left: u64) -> Self {
        Self {
            end: end.min(left),
            is_last: end >= left,
        }
    }
}

/// The share of a binary tree that lies outside these subtrees: `1 − Σ 2^(−depth)`.
fn done_share(open: &[Subtree]) -> f64 {
    let shares = open
        .iter()
        .map(|subtree| libm::scalbn(1.0, -(subtree.len() as i32)));
    (1.0 - shares.sum::<f64>()).max(f64::EPSILON)
}

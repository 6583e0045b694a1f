//! One task's way through the search tree: where it is, what it has spent, and what it puts off.

use super::solutions::{Literal, Solutions};
use crate::base::control::Control;

/// The steps for recording one solution, or for combining two.
pub(super) const SOLUTION_STEPS: u64 = 150;
/// Solutions that hold in more different regions than this would take over 100 MB.
const MAX_REGIONS: usize = 1 << 20;

/// A subtree, named by the decisions that lead to it.
pub(super) type Subtree = Vec<Literal>;

pub(super) struct Walk<'c> {
    control: &'c Control,
    /// The most examples that are kept.
    pub limit: usize,
    pub spent: u64,
    /// After this many steps, the subtrees that are left are put off for other tasks.
    pub deadline: u64,
    /// After this many steps it gives up, even where nothing can be put off.
    max_steps: u64,
    /// False while other components wait to be multiplied with the current one.
    pub may_defer: bool,
    pub path: Subtree,
    pub deferred: Vec<Subtree>,
    pub has_given_up: bool,
}

impl<'c> Walk<'c> {
    pub fn new(control: &'c Control, limit: usize, deadline: u64, max_steps: u64) -> Self {
        Self {
            control,
            limit,
            spent: 0,
            deadline,
            max_steps,
            may_defer: true,
            path: Vec::new(),
            deferred: Vec::new(),
            has_given_up: false,
        }
    }

    /// Whether to enter no further subtree.
    pub fn must_stop(&mut self) -> bool {
        self.has_given_up |= self.spent > self.max_steps || self.control.is_cancelled();
        self.has_given_up || (self.may_defer && self.spent > self.deadline)
    }

    /// Leaves the subtree below the path and these further decisions unsearched.
    pub fn skip(&mut self, decisions: &[Literal]) {
        if self.may_defer {
            self.deferred.push([&self.path[..], decisions].concat());
        } else {
            self.has_given_up = true;
        }
    }

    /// Adds the solutions of another branch.
    pub fn add(&mut self, sum: &mut Solutions, other: Solutions) {
        if other.is_empty() {
            return;
        }
        self.spent += SOLUTION_STEPS * sum.counts.len().min(other.counts.len()) as u64;
        sum.add(other, self.limit);
        self.has_given_up |= sum.counts.len() > MAX_REGIONS;
    }

    /// Multiplies by the solutions of another component, unless that would take too long.
    pub fn multiply(&mut self, product: &mut Solutions, other: &Solutions) {
        let steps = SOLUTION_STEPS * product.pairs(other);
        if steps > self.max_steps {
            self.has_given_up = true;
            *product = Solutions::default();
            return;
        }
        self.spent += steps;
        product.multiply(other, self.limit);
    }
}

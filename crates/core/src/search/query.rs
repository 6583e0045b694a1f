//! What can be asked of the search.

use super::assignment::Assignment;
use super::problem::{Problem, Statement};
use super::schedule::{Outcome, Schedule, Steps};
use super::solutions::{Count, Literal, Region};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::math::GridAxis;
use crate::base::memory;
use crate::network::{Network, Realization};

/// With fewer neurons than this, visiting all states is quicker.
pub const MIN_SEARCHED: usize = 15;

/// The steps for bringing one connection, or one neuron, into a [`Problem`].
const SETUP_STEPS: u64 = 30;
/// The steps for each unit of [`Realization::drawing_work`].
const DRAWING_STEPS: f64 = 6.0;
/// The steps of a forecast.
const TRIAL: Steps = Steps(20_000_000);
/// The most connections in all copies of a network. Their lists take 400 MB.
const MAX_EDGES: usize = 1 << 23;
/// An edge is in three lists while a [`Problem`] is made, and one of them grows by doubling.
const BYTES_PER_EDGE: usize = 64;

/// The search of one realization.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub network: &'a Network,
    pub realization: &'a Realization,
    pub stimuli: &'a [f64],
    pub budget: Steps,
    pub control: &'a Control,
}

/// The states that a search has found.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Recurrent {
    /// Their number in each region of the grid, in a fixed order. Regions can overlap.
    pub regions: Vec<(Region, Count)>,
    /// Some of them, each followed by its successors for as long as the period.
    pub listed: Vec<Vec<bool>>,
    /// If not, there can be more.
    pub is_complete: bool,
    /// The steps that it took.
    pub spent: u64,
    /// A rough estimate of the steps that a complete search takes.
    pub projected: f64,
}

/// What searches like one that was tried will take.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Forecast {
    /// For drawing a realization and searching it.
    pub steps: f64,
    /// Whether they are likely to be complete.
    pub is_in_reach: bool,
}

impl Recurrent {
    pub fn count(&self) -> Count {
        self.regions.iter().map(|(_, count)| count).sum()
    }
}

impl Search<'_> {
    /// Counts the stationary states, and lists up to `limit` of them.
    pub fn stationary(self, limit: usize) -> Result<Recurrent> {
        self.recurrent(1, limit)
    }

    /// The same for the states that recur after `period` synchronous steps, and perhaps sooner.
    pub fn recurrent(self, period: usize, limit: usize) -> Result<Recurrent> {
        self.run(&[], period, limit, self.budget)
    }

    /// Counts the states that recur after `period` steps all over a grid of one or two stimuli, in
    /// one search.
    pub fn over_grid(self, grid: &[GridAxis], period: usize) -> Result<Recurrent> {
        self.run(grid, period, 0, self.budget)
    }

    /// Estimates a search over any `grid` from a brief trial. `limit` is the most states to list.
    pub fn forecast(self, grid: &[GridAxis], period: usize, limit: usize) -> Result<Forecast> {
        let control = &self.control.for_part();
        let trial = Search { control, ..self }.run(grid, period, limit, TRIAL.min(self.budget))?;
        let drawing = DRAWING_STEPS * Realization::drawing_work(self.network);
        let searching = self
            .budget
            .spent_on(trial.projected)
            .max(trial.spent as f64);
        Ok(Forecast {
            steps: drawing + searching,
            is_in_reach: trial.is_complete || trial.projected < self.budget.0 as f64,
        })
    }

    pub(super) fn run(
        self,
        grid: &[GridAxis],
        period: usize,
        limit: usize,
        cap: Steps,
    ) -> Result<Recurrent> {
        self.control.check()?;

        // In all copies of the network, with a neuron counted as four.
        let edges = self.realization.connections() + 4 * self.realization.neurons();
        let edges = edges.saturating_mul(period);
        if edges > MAX_EDGES {
            return Ok(Recurrent {
                projected: f64::INFINITY,
                ..Recurrent::default()
            });
        }
        let reservation = memory::reserve((BYTES_PER_EDGE * edges) as u64, "the search")?;
        let problem = Problem::new(Statement {
            network: self.network,
            realization: self.realization,
            stimuli: self.stimuli,
            grid,
            period,
        });
        drop(reservation);
        let setup = SETUP_STEPS * (problem.edges() + 4 * problem.len()) as u64;

        let mut listed = Vec::new();
        let mut outcome = Outcome {
            is_complete: true,
            ..Outcome::default()
        };
        if let Some(mut root) = Assignment::root(&problem) {
            let schedule = Schedule {
                budget: self.budget,
                cap,
                limit,
                control: self.control,
            };
            outcome = schedule.solve(&mut root)?;
            for decisions in &outcome.solutions.examples {
                self.control.check()?;
                listed.push(replay(&mut root, decisions));
            }
            outcome.spent += root.take_steps();
        }
        let mut regions = Vec::from_iter(outcome.solutions.counts);
        regions.sort_unstable();
        Ok(Recurrent {
            regions,
            listed,
            is_complete: outcome.is_complete,
            spent: setup + outcome.spent,
            projected: setup as f64 + outcome.projected,
        })
    }
}

/// The state that follows from the decisions of a solution.
fn replay(root: &mut Assignment, decisions: &[Literal]) -> Vec<bool> {
    let checkpoint = root.checkpoint();
    for &decision in decisions {
        let is_consistent = root.decide(decision);
        debug_assert!(is_consistent);
    }
    let neurons = 0..root.problem.len() as u32;
    debug_assert!(neurons.clone().all(|neuron| !root.is_free(neuron)));
    let state = neurons
        .map(|neuron| root.value(neuron) == Some(true))
        .collect();
    root.undo(checkpoint);
    state
}

//! Counting a component's states by variable elimination.
//!
//! Each binding condition is a table of zeros and ones over its free neurons, and the count is the
//! sum of their product. That takes as long for 1e18 states as for one.

use std::num::Saturating;

use rustc_hash::FxHashMap;

use super::assignment::Assignment;
use super::components::Component;
use super::problem::Edge;
use super::solutions::{Count, Literal, Solutions};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::elimination::{LnMax, MAX_WIDTH, Plan, Semiring, fits_in_memory};

/// The steps for planning and starting on a neuron, for an entry of a table, and for one
/// multiplication or addition.
const NEURON_STEPS: u64 = 4000;
const ENTRY_STEPS: u64 = 4;
const OPERATION_STEPS: f64 = 1.5;
/// An operation on counts beyond 64 bits takes so many steps, and one more for so many neurons.
const LONG_OPERATION_STEPS: f64 = 30.0;
const NEURONS_PER_LONG_STEP: f64 = 256.0;

impl Semiring for Count {
    fn one() -> Self {
        Self::from(1_u8)
    }

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn multiply(&mut self, other: &Self) {
        *self *= other;
    }
}

/// The conditions of a component, of which none has too many free neurons for a table.
#[derive(Clone, Copy)]
pub(super) struct Conditions<'a> {
    root: &'a Assignment<'a>,
    component: &'a Component,
    /// Of all their tables.
    entries: u64,
}

/// A count that is ready to be taken.
pub(super) struct Elimination<'a> {
    conditions: Conditions<'a>,
    plan: Plan,
}

impl<'a> Conditions<'a> {
    /// `None` also over a grid, where each state has its own region.
    pub fn of(root: &'a Assignment<'a>, component: &'a Component) -> Option<Self> {
        if root
            .problem
            .axes
            .iter()
            .any(|axis| !axis.neurons.is_empty())
        {
            return None;
        }
        let mut conditions = Self {
            root,
            component,
            entries: 0,
        };
        for neuron in conditions.binding() {
            let width = conditions.scope(neuron).count();
            if width > MAX_WIDTH {
                return None;
            }
            conditions.entries += 1 << width;
        }
        Some(conditions)
    }

    fn binding(self) -> impl Iterator<Item = u32> {
        let neurons = self.component.neurons();
        neurons.filter(move |&neuron| self.root.is_binding(neuron))
    }

    fn free_sources(self, neuron: u32) -> impl Iterator<Item = &'a Edge> {
        let sources = self.root.problem.sources[neuron].iter();
        sources.filter(move |edge| self.root.is_free(edge.neuron))
    }

    /// The free sources, and last the neuron itself if it is free.
    fn scope(self, neuron: u32) -> impl Iterator<Item = u32> {
        let sources = self.free_sources(neuron).map(|edge| edge.neuron);
        sources.chain(self.root.is_free(neuron).then_some(neuron))
    }

    /// For each state of its scope, whether the neuron has room for its value.
    fn table(self, neuron: u32) -> Vec<bool> {
        let mut table = Vec::new();
        for active in [false, true] {
            if self.root.value(neuron) == Some(!active) {
                continue;
            }
            let mut rooms = vec![self.root.room(neuron, active)];
            for edge in self.free_sources(neuron) {
                let half = rooms.len();
                rooms.extend_from_within(..);
                let (if_silent, if_active) = rooms.split_at_mut(half);
                let losing = if edge.opposes(true) == active {
                    if_active
                } else {
                    if_silent
                };
                for room in losing {
                    *room -= edge.weight.abs();
                }
            }
            table.extend(rooms.iter().map(|&room| room >= 0));
        }
        table
    }

    /// The steps before the elimination itself, which is the least that a count takes.
    pub fn setup_steps(self) -> u64 {
        NEURON_STEPS * self.component.len() as u64 + ENTRY_STEPS * self.entries
    }

    /// `None` if the elimination would take more than so many steps, or too much memory.
    pub fn plan(self, max_steps: u64, control: &Control) -> Result<Option<Elimination<'a>>> {
        let free = &self.component.free;
        let variables: FxHashMap<u32, u32> = free.iter().copied().zip(0..).collect();
        let scope = |neuron| self.scope(neuron).map(|one| variables[&one]).collect();
        let scopes = self.binding().map(scope).collect();
        let max_operations = max_steps as f64 / OPERATION_STEPS;
        let plan = Plan::new(free.len(), scopes, max_operations, control)?;
        // Listing states keeps all messages.
        let fits = |plan: &Plan| {
            fits_in_memory(size_of::<LnMax>() as u64 * (2 * self.entries + plan.all_entries()))
        };
        Ok(plan.filter(fits).map(|plan| Elimination {
            conditions: self,
            plan,
        }))
    }
}

impl Elimination<'_> {
    /// For a count of up to 64 bits.
    pub fn steps(&self) -> u64 {
        self.conditions.setup_steps() + (OPERATION_STEPS * self.plan.operations()) as u64
    }

    /// The count with up to `limit` examples, and the steps that it took. It is `None` if the count
    /// is so large that it needs more than `max_steps`, or too much memory.
    pub fn solve(
        &self,
        limit: usize,
        max_steps: u64,
        control: &Control,
    ) -> Result<Option<(Solutions, u64)>> {
        let conditions = self.conditions;
        let tables = Vec::from_iter(conditions.binding().map(|neuron| conditions.table(neuron)));
        let mut steps = self.steps();
        let short_tables = converted(&tables, |holds| Saturating(u64::from(holds)));
        let Saturating(short) = self.plan.sum(&short_tables, control)?;
        drop(short_tables);
        let mut count = Count::from(short);
        if short == u64::MAX {
            let neurons = conditions.component.free.len();
            let each = LONG_OPERATION_STEPS + neurons as f64 / NEURONS_PER_LONG_STEP;
            steps += (each * self.plan.operations()) as u64;
            let short_bytes = 2 * size_of::<Count>() as u64;
            let bytes = short_bytes * conditions.entries
                + (short_bytes + neurons as u64 / 8) * self.plan.peak_entries();
            if steps > max_steps || !fits_in_memory(bytes) {
                return Ok(None);
            }
            count = self.plan.sum(&converted(&tables, Count::from), control)?;
        }

        let mut solutions = Solutions::default();
        if short > 0 {
            solutions.counts.insert(conditions.root.region, count);
            solutions.examples = self.examples(&tables, limit, control)?;
        }
        Ok(Some((solutions, steps)))
    }

    fn examples(
        &self,
        tables: &[Vec<bool>],
        limit: usize,
        control: &Control,
    ) -> Result<Vec<Vec<Literal>>> {
        let mut examples = Vec::new();
        if limit == 0 {
            return Ok(examples);
        }
        let tables = converted(tables, |holds| {
            LnMax(if holds { 0.0 } else { f64::NEG_INFINITY })
        });
        let mut ranking = self.plan.ranking(&tables, limit, control)?;
        while let Some(values) = ranking.take() {
            control.check()?;
            let free = self.conditions.component.free.iter().zip(values);
            examples.push(
                free.map(|(&neuron, &active)| Literal { neuron, active })
                    .collect(),
            );
        }
        Ok(examples)
    }
}

fn converted<T>(tables: &[Vec<bool>], number: fn(bool) -> T) -> Vec<Vec<T>> {
    let convert = |table: &Vec<bool>| table.iter().copied().map(number).collect();
    tables.iter().map(convert).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::super::components::Splitter;
    use super::super::problem::{Problem, Statement};
    use super::super::task::Task;
    use super::super::walk::Walk;
    use super::super::{Search, Steps};
    use super::*;
    use crate::network::testing::{Variety, random_model};
    use crate::network::{Realization, RealizationId};
    use crate::testing::{parse, realization};

    /// The value of every neuron that follows from each example.
    fn states(root: &Assignment, solutions: &Solutions) -> BTreeSet<Vec<Option<bool>>> {
        let state = |example: &Vec<Literal>| {
            let mut state = root.clone();
            assert!(example.iter().all(|&literal| state.decide(literal)));
            Vec::from_iter((0..root.problem.len() as u32).map(|neuron| state.value(neuron)))
        };
        solutions.examples.iter().map(state).collect()
    }

    #[test]
    fn it_finds_what_the_search_finds() {
        let control = &Control::default();
        let mut total = 0;
        for seed in 0..240 {
            let period = 1 + seed as usize / 120;
            let network = &random_model(seed, [[8, 5], [4, 3]][period - 1], Variety::Neurons);
            let problem = Problem::new(Statement {
                network,
                realization: &realization(network, seed, 0),
                stimuli: &network.stimulus_values(),
                grid: &[],
                period,
            });
            let Some(mut root) = Assignment::root(&problem) else {
                continue;
            };
            let everything = Component::everything(problem.len());
            for component in Splitter::new(problem.len()).split(&mut root, &everything) {
                let walk = Walk::new(control, usize::MAX, u64::MAX / 2, u64::MAX);
                let searched = Task::new(&root, walk).run(&component, &[]);
                let conditions = Conditions::of(&root, &component).unwrap();
                let elimination = conditions.plan(1 << 30, control).unwrap().unwrap();
                let (counted, _) = elimination
                    .solve(usize::MAX, 1 << 30, control)
                    .unwrap()
                    .unwrap();
                assert_eq!(counted.counts, searched.counts, "{seed}");
                assert_eq!(states(&root, &counted), states(&root, &searched), "{seed}");
                total += counted.examples.len();
            }
        }
        assert!(total > 200, "{total}");
    }

    /// Each latch holds unless the one before it is active, so no two neighbours are active, and the
    /// count is a Fibonacci number.
    #[test]
    fn a_long_chain_of_latches_is_counted_exactly() {
        for neurons in [80, 2000] {
            let mut source = format!(
                "[[population]]\nname = 'A'\nsize = {neurons}\nthreshold = 0.5\n\
                 [[connection]]\ndistribution = 'constant'\nedges = '''\nfrom to value\n0 0 1\n"
            );
            let (mut count, mut before) = (Count::from(2_u8), Count::from(1_u8));
            for neuron in 1..neurons {
                source += &format!("{neuron} {neuron} 1\n{} {neuron} -1\n", neuron - 1);
                (count, before) = (&count + before, count);
            }
            let network = &parse(&format!("{source}'''"));
            let search = Search {
                network,
                realization: &Realization::new(network, RealizationId::TRIAL).unwrap(),
                stimuli: &[0.0],
                budget: Steps::USUAL,
                control: &Control::default(),
            };
            let found = search.stationary(10).unwrap();
            assert!(
                found.is_complete && found.spent < 100_000 * neurons,
                "{}",
                found.spent
            );
            assert_eq!(found.count(), count);
            let listed = BTreeSet::from_iter(found.listed);
            assert_eq!(listed.len(), 10);
            assert!(
                listed
                    .iter()
                    .all(|state| !state.windows(2).any(|pair| pair == [true; 2]))
            );
            assert!(search.forecast(&[], 1, 0).unwrap().is_in_reach);
        }
    }
}

//! The cycles that the list can show, sorted and filtered.

use multistab_core::answer::{CycleReport, Shared};
use multistab_core::model::{Pattern, Role, StatePair};
use multistab_core::{Ensemble, Job, Network, Probability, Result, State, refuse};
use rayon::prelude::*;

use crate::snapshot::Sort;
use crate::tui::engine::Task;

/// A [`Pattern`] for each of a cycle's two states, in either order.
#[derive(Clone, Default, PartialEq)]
pub(super) struct CyclePattern([Pattern; 2]);

impl CyclePattern {
    /// Reads `A/B`, or `A` alone, which leaves the other state free.
    pub fn parse(network: &Network, text: &str) -> Result<Self> {
        let (one, other) = text.split_once('/').unwrap_or((text, ""));
        if other.contains('/') {
            refuse!("these cycles have two states, so write A or A/B");
        }
        Ok(Self([
            Pattern::parse(network, one)?,
            Pattern::parse(network, other)?,
        ]))
    }

    fn matches(&self, network: &Network, [first, second]: &[State; 2]) -> bool {
        let [one, other] = &self.0;
        let in_order = |a, b| one.matches(network, a) && other.matches(network, b);
        in_order(first, second) || in_order(second, first)
    }
}

/// Whether one of a cycle's states breaks a symmetry.
pub(super) fn breaks_symmetry(ensemble: &Ensemble, states: &[State; 2]) -> bool {
    states.iter().any(|state| ensemble.breaks_symmetry(state))
}

/// The rows of a report, and after them the typed and pinned cycles that it lacks.
#[derive(Clone, PartialEq)]
pub(super) struct Catalog {
    pub list: Shared<CycleReport>,
    pub added: Vec<(StatePair, Option<Probability>)>,
}

impl Catalog {
    pub fn len(&self) -> usize {
        self.list.len() + self.added.len()
    }

    pub fn pair(&self, row: usize) -> StatePair {
        match row.checked_sub(self.list.len()) {
            Some(index) => self.added[index].0.clone(),
            None => self
                .list
                .pair(row)
                .expect("a list has only cycles of period 2"),
        }
    }

    pub fn p_here(&self, row: usize) -> Option<Probability> {
        match row.checked_sub(self.list.len()) {
            Some(index) => self.added[index].1,
            None => self.list.p_here(row),
        }
    }

    pub fn find(&self, pair: &StatePair) -> Option<usize> {
        let added = self.added.iter().position(|(other, _)| other == pair);
        added
            .map(|index| self.list.len() + index)
            .or_else(|| self.list.find(pair))
    }

    /// Cycles have no exact `p_any`, so that order is the one by expected count.
    fn sorted(&self, sort: Sort) -> Vec<u32> {
        let pair = |&row: &u32| self.pair(row as usize);
        let ln_p_here = |&row: &u32| {
            self.p_here(row as usize)
                .map_or(f64::NEG_INFINITY, Probability::ln)
        };
        let ln_expected = |row: &u32| ln_p_here(row) + pair(row).ln_cycles();
        let mut rows = Vec::from_iter(0..self.len() as u32);
        match sort {
            Sort::State if self.list.is_complete() => {
                let sizes = self.list.ensemble.network().unit_sizes();
                rows.par_sort_by_cached_key(|row| number(&sizes, &pair(row)));
            }
            Sort::State => rows.sort_by_cached_key(|row| pair(row).neurons()),
            Sort::PHere => rows.par_sort_by(|a, b| ln_p_here(b).total_cmp(&ln_p_here(a))),
            Sort::Expected | Sort::PAny if self.added.is_empty() => {}
            Sort::Expected | Sort::PAny => {
                rows.sort_by(|a, b| ln_expected(b).total_cmp(&ln_expected(a)))
            }
        }
        rows
    }
}

/// The active counts of the first state, of the second and of both, as the digits of one number.
/// Where all pairs can be listed, it is below 2^46.
fn number(unit_sizes: &[u32], pair: &StatePair) -> u64 {
    let mut number = 0;
    for alone in [Some(Role::First), Some(Role::Second), None] {
        for (split, &size) in pair.splits.iter().zip(unit_sizes) {
            let active = split.count(Role::Both) + alone.map_or(0, |role| split.count(role));
            number = number * u64::from(size + 1) + u64::from(active);
        }
    }
    number
}

#[derive(Clone, PartialEq)]
pub(super) struct OrderTask {
    pub catalog: Catalog,
    pub sort: Sort,
    pub pattern: CyclePattern,
    /// Whether to keep only cycles with a state that breaks a symmetry.
    pub only_broken: bool,
}

pub(super) struct Order {
    pub catalog: Catalog,
    /// The catalog's row at each position.
    pub rows: Vec<u32>,
}

impl Task for OrderTask {
    type Output = Order;
    const IS_BULKY: bool = true;

    fn run(&self, job: &mut Job<Order>) -> Result<Order> {
        let catalog = self.catalog.clone();
        let ensemble = &catalog.list.ensemble;
        let control = &job.control;
        let mut rows = catalog.sorted(self.sort);
        if self.only_broken || self.pattern != CyclePattern::default() {
            let passes = |&row: &u32| {
                let states = catalog.pair(row as usize).states();
                self.pattern.matches(ensemble.network(), &states)
                    && (!self.only_broken || breaks_symmetry(ensemble, &states))
            };
            let until_cancelled = rows
                .into_par_iter()
                .take_any_while(|_| !control.is_cancelled());
            rows = until_cancelled.filter(passes).collect();
        }
        control.check()?;
        Ok(Order { catalog, rows })
    }

    /// The old rows stay until the new ones arrive, so the list does not flicker.
    fn follows(&self, earlier: &Self, _: &Self::Output) -> bool {
        let ensemble = &self.catalog.list.ensemble;
        ensemble.shares_network(&earlier.catalog.list.ensemble)
    }
}

//! A catalog of cycles, sorted and filtered.

use rayon::prelude::*;

use super::catalog::Catalog;
use crate::analysis::Sort;
use crate::analysis::job::{Job, Request};
use crate::analysis::listing::rank;
use crate::analysis::model::{Model, Shared};
use crate::base::error::{Result, refuse};
use crate::network::{Network, Pattern, Role, State, StatePair};

/// A [`Pattern`] for each of a cycle's two states, in either order.
#[derive(Clone, Default, PartialEq)]
pub struct CyclePattern([Pattern; 2]);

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

/// The two states of a cycle, or their classes.
pub fn states_of(pair: &StatePair) -> [State; 2] {
    [Role::First, Role::Second].map(|alone| pair.state_of(&[alone, Role::Both]))
}

#[derive(Clone, PartialEq)]
pub struct CycleOrderRequest {
    pub model: Shared<Model>,
    pub catalog: Shared<Catalog>,
    /// Cycles have no exact `p_any`, so that order is the one by expected count.
    pub sort: Sort,
    pub pattern: CyclePattern,
    /// Whether to keep only cycles with a state that breaks a symmetry.
    pub only_broken: bool,
}

pub struct CycleOrder {
    pub catalog: Shared<Catalog>,
    /// The place in the catalog of each row.
    pub places: Vec<u32>,
}

impl Request for CycleOrderRequest {
    type Output = CycleOrder;
    const IS_BULKY: bool = true;

    fn run(&self, job: &mut Job<CycleOrder>) -> Result<CycleOrder> {
        let network = &*self.model.network;
        let control = &job.control;
        let list = &self.catalog.list;
        let ln_p_here = |place| list.p_here(place).map_or(f64::NEG_INFINITY, |p| p.ln());
        let mut places = match self.sort {
            Sort::State => self.catalog.by_state(),
            Sort::PHere => rank(list.len(), None, ln_p_here),
            Sort::Expected | Sort::PAny => rank(list.len(), None, |place| {
                ln_p_here(place) + list.ln_multiplicity(place)
            }),
        };

        if self.only_broken || self.pattern != CyclePattern::default() {
            let passes = |&place: &u32| {
                let states = states_of(&self.catalog.pair(network, place as usize));
                let is_broken = || states.iter().any(|state| self.model.breaks_symmetry(state));
                self.pattern.matches(network, &states) && (!self.only_broken || is_broken())
            };
            let until_cancelled = places
                .into_par_iter()
                .take_any_while(|_| control.check().is_ok());
            places = until_cancelled.filter(passes).collect();
        }
        control.check()?;
        Ok(CycleOrder {
            catalog: self.catalog.clone(),
            places,
        })
    }

    /// The old rows stay until the new ones arrive, so the list does not flicker.
    fn follows(&self, earlier: &Self) -> bool {
        self.model == earlier.model
    }
}

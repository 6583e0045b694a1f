//! The probabilities of many chosen cycles at once, and what they cost.

use super::receiver::Receiver;
use crate::base::error::Result;
use crate::exact::probability::Probability;
use crate::exact::state::Exact;
use crate::network::{Network, Role, Split, StatePair};

/// Beyond so many inputs of all units together, they are not held in memory.
const MAX_INPUTS: f64 = 2e6;

pub(super) struct Weigher<'a, 'n> {
    pub exact: &'a Exact<'n>,
    /// One for each unit.
    pub receivers: Vec<Receiver<'a, 'n>>,
}

/// Each role that a unit has in each of the cycles.
fn situations(cycles: &[StatePair], unit: usize) -> Vec<(&[Split], Role)> {
    let mut situations = Vec::new();
    for cycle in cycles {
        let roles = cycle.splits[unit].roles();
        situations.extend(roles.map(|(role, _)| (&cycle.splits[..], role)));
    }
    situations
}

impl<'a, 'n> Weigher<'a, 'n> {
    /// `None` for fixed in-degrees, and for too many inputs.
    pub fn new(exact: &'a Exact<'n>, stimuli: &[f64]) -> Option<Self> {
        let network = exact.network();
        let fits = network.has_classes() || network.possible_connections() <= MAX_INPUTS;
        let units = 0..network.unit_sizes().len();
        (fits && !network.has_indegrees()).then(|| Self {
            exact,
            receivers: units
                .map(|unit| Receiver::new(exact, unit, stimuli))
                .collect(),
        })
    }

    pub fn network(&self) -> &'n Network {
        self.exact.network()
    }

    pub fn weigh(&self, cycles: &[StatePair]) -> Result<Vec<Probability>> {
        let mut products = vec![Probability::ONE; cycles.len()];
        for receiver in &self.receivers {
            let factors = receiver.factors(&situations(cycles, receiver.unit))?;
            let mut factors = factors.into_iter();
            for (product, cycle) in products.iter_mut().zip(cycles) {
                for ((_, count), factor) in cycle.splits[receiver.unit].roles().zip(&mut factors) {
                    *product = *product * factor.pow(count);
                }
            }
        }
        Ok(products)
    }

    /// That of [`Self::weigh`], in about nanoseconds.
    pub fn cost(&self, cycles: &[StatePair]) -> f64 {
        let of_one = |receiver: &Receiver| receiver.cost(&situations(cycles, receiver.unit));
        self.receivers.iter().map(of_one).sum()
    }

    /// How many of the first cycles fit a budget, by halving their number, and their cost.
    pub fn affordable(&self, cycles: &[StatePair], budget: f64) -> (usize, f64) {
        let mut count = cycles.len();
        loop {
            let cost = self.cost(&cycles[..count]);
            if cost <= budget || count == 0 {
                return (count, cost);
            }
            count /= 2;
        }
    }
}

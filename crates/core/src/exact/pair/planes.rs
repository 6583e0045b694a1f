//! The probability of a cycle of period 2 as one factor for each stimulus, as diagrams need it.

use rayon::prelude::*;

use super::factors::PairEvent;
use super::table::Table;
use crate::base::error::Result;
use crate::exact::state::Exact;
use crate::network::{Guarantee, Network, Role, StatePair};

impl Network {
    /// The units of a state that receive this stimulus.
    pub fn units_driven_by(&self, stimulus: usize) -> Vec<usize> {
        let units = 0..self.unit_sizes().len();
        units
            .filter(|&unit| self.stimulus_of(self.first_neuron_of(unit)) == stimulus)
            .collect()
    }
}

impl Exact<'_> {
    /// For each cycle, the probability that the neurons of one stimulus take both its steps when that
    /// stimulus is `x`. The network's pairs must be few enough to list.
    pub fn cycle_factors(&self, cycles: &[StatePair], stimulus: usize, x: f64) -> Result<Vec<f64>> {
        let network = self.network();
        network.require(
            &Guarantee::PRODUCT_FORMULAS,
            "the exact method for pairs of states",
        )?;
        let stimuli = vec![x; network.stimuli().len()];
        let mut products = vec![1.0; cycles.len()];
        for unit in network.units_driven_by(stimulus) {
            let table = Table::new(self, unit, None, PairEvent::Cycle, &stimuli)?;
            let multiply = |(product, cycle): (&mut f64, &StatePair)| {
                for role in Role::ALL {
                    let count = cycle.splits[unit].count(role);
                    if count > 0 {
                        *product *= table.factor(cycle, role).value.powi(count as i32);
                    }
                }
            };
            products
                .par_iter_mut()
                .zip(cycles)
                .with_min_len(1024)
                .for_each(multiply);
        }
        Ok(products)
    }
}

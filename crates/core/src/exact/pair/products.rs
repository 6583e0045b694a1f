//! The probability of a pair of states, as a product over neurons, and sums over all pairs.

use rayon::prelude::*;

use super::factors::PairEvent;
use super::table::Table;
use crate::base::error::Result;
use crate::base::math::ln_sum;
use crate::base::parallel;
use crate::exact::probability::Probability;
use crate::exact::state::Exact;
use crate::network::{AllPairs, Guarantee, Role, StatePair};

/// The first two moments of the number Z of stationary states.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SecondMoment {
    /// `E[Z²] − E[Z]²`
    pub variance: f64,
    /// An estimate of its error.
    pub error: f64,
    /// Bounds on the probability of having any. It is at least `E[Z]² / E[Z²]` and the largest
    /// `p_here`, and at most `E[Z]`.
    pub p_some: [f64; 2],
}

impl Exact<'_> {
    pub(super) fn require_independent_rows(&self) -> Result<()> {
        self.network().require(
            &Guarantee::PRODUCT_FORMULAS,
            "the exact method for pairs of states",
        )
    }

    /// The probability of an event for one pair, at any size.
    pub(crate) fn p_pair(
        &self,
        pair: &StatePair,
        event: PairEvent,
        stimuli: &[f64],
    ) -> Result<Probability> {
        self.require_independent_rows()?;
        let of_unit = |unit: usize| -> Result<Probability> {
            let of_role = |(role, count)| {
                Ok(Table::new(self, unit, Some((pair, role)), event, stimuli)?
                    .factor(pair, role)
                    .pow(count))
            };
            pair.splits[unit].roles().map(of_role).product()
        };
        let factors = parallel::try_map(0..pair.splits.len(), of_unit)?;
        Ok(factors.into_iter().product())
    }

    /// The same for every row of the full list.
    pub(crate) fn all_p_pair(
        &self,
        pairs: &AllPairs,
        event: PairEvent,
        stimuli: &[f64],
    ) -> Result<Vec<Probability>> {
        self.require_independent_rows()?;
        let units = self.network().unit_sizes().len();
        self.control().begin("tables of pairs", units as u64);
        let table = |unit: usize| {
            let table = Table::new(self, unit, None, event, stimuli)?;
            self.control().advance(1)?;
            Ok(table)
        };
        // A few at a time, since a table's laws take much memory while it is made.
        let mut tables: Vec<Table> = Vec::new();
        for first in (0..units).step_by(2) {
            tables.extend(parallel::try_map(first..units.min(first + 2), table)?);
        }

        let of_row = |row: usize| {
            let pair = pairs.at(row);
            let mut product = Probability::ONE;
            for (unit, table) in tables.iter().enumerate() {
                for (role, count) in pair.splits[unit].roles() {
                    product = product * table.factor(&pair, role).pow(count);
                }
            }
            product
        };
        Ok((0..pairs.len()).into_par_iter().map(of_row).collect())
    }

    /// `E[Z²] = Σ_{a, b} P(a and b are both stationary)`, of which the diagonal is `E[Z]`.
    pub(crate) fn second_moment(&self, pairs: &AllPairs, stimuli: &[f64]) -> Result<SecondMoment> {
        let both = self.all_p_pair(pairs, PairEvent::BothStationary, stimuli)?;
        let row = |row: usize| {
            let pair = pairs.at(row);
            (pair.ln_multiplicity(), pair.is_diagonal())
        };
        let rows: Vec<(f64, bool)> = (0..pairs.len()).into_par_iter().map(row).collect();
        let sum = |only_diagonal: bool, ln: fn(Probability) -> f64| {
            let terms = rows
                .iter()
                .zip(&both)
                .filter(|((_, is_diagonal), _)| *is_diagonal || !only_diagonal);
            ln_sum(terms.map(|((ln_pairs, _), &p)| ln_pairs + ln(p))).exp()
        };

        let mean = sum(true, Probability::ln);
        let square = sum(false, Probability::ln);
        let mean_error = sum(true, Probability::ln_bound) - mean;
        let square_error = sum(false, Probability::ln_bound) - square;
        let by_moments = if square > 0.0 {
            mean * mean / square
        } else {
            0.0
        };
        let states = rows
            .iter()
            .zip(&both)
            .filter(|((_, is_diagonal), _)| *is_diagonal);
        let at_least = states.map(|(_, p)| p.value()).fold(by_moments, f64::max);
        Ok(SecondMoment {
            variance: (square - mean * mean).max(0.0),
            error: square_error + 2.0 * mean * mean_error + SUM_ROUNDING * square,
            p_some: [at_least.min(mean).min(1.0), mean.min(1.0)],
        })
    }
}

/// The relative error of a sum over all pairs, from the logarithms of their multiplicities.
const SUM_ROUNDING: f64 = 1e-12;

impl Exact<'_> {
    /// For each cycle, the probability that the neurons of one stimulus take both its steps when that
    /// stimulus is `x`. The network's pairs must be few enough to list.
    pub(crate) fn cycle_factors(
        &self,
        cycles: &[StatePair],
        stimulus: usize,
        x: f64,
    ) -> Result<Vec<f64>> {
        let network = self.network();
        self.require_independent_rows()?;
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

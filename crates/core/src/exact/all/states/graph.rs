//! `p_here` as a product of tables, one for each neuron, with the plan and the cost of eliminating
//! the neurons. Costs are in steps of about a nanosecond, and are estimated and never measured.

use rustc_hash::FxHashMap;

use super::condition::{Condition, Resolution};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::math::GridAxis;
use crate::base::parallel;
use crate::elimination::{MAX_WIDTH, Plan, Wide, fits_in_memory};
use crate::exact::probability::Probability;
use crate::exact::state::Exact;
use crate::network::Network;

/// An elimination at one point may take so many steps, and so many more for each neuron of a
/// network without classes. That is less than the rows of its list take for it.
const MAX_STEPS: f64 = 2.5e9;
const MAX_STEPS_PER_NEURON: f64 = 3e5;
/// The steps for one multiplication or addition of a value with its bound, and for starting on a
/// bucket.
const OPERATION_STEPS: f64 = 4.0;
const BUCKET_STEPS: f64 = 300.0;
/// The steps for finding a neuron's place in the order.
const ORDERING_STEPS: f64 = 5000.0;
/// The bytes of a value with its bound, and of the scopes, buckets and neighbours of a neuron.
pub(super) const ENTRY_BYTES: u64 = size_of::<[Wide; 2]>() as u64;
const NEURON_BYTES: u64 = 800;

/// A network that is sparse enough for elimination.
#[derive(Debug)]
pub struct FactorGraph {
    pub(super) plan: Plan,
    /// The distinct ones.
    pub(super) conditions: Vec<Condition>,
    /// Each neuron's place among those.
    places: Vec<usize>,
    /// Whether tables of [`Resolution::Relative`] are other than the quickest, and within the budget.
    can_sharpen: bool,
}

impl FactorGraph {
    /// `None` if `p_here` is no product, or an elimination would take too long or too much memory.
    /// That is quick to find out for a network with a neuron that has many sources.
    pub fn new(network: &Network, control: &Control) -> Result<Option<Self>> {
        let neurons = network.neurons();
        let mut budget = MAX_STEPS - ORDERING_STEPS * neurons as f64;
        if !network.has_classes() {
            budget += MAX_STEPS_PER_NEURON * neurons as f64;
        }
        let is_dense = network.possible_connections() > (MAX_WIDTH * neurons) as f64;
        if is_dense
            || budget < 0.0
            || !network.has_product_formulas()
            || !fits_in_memory(NEURON_BYTES * neurons as u64)
        {
            return Ok(None);
        }

        let mut known = FxHashMap::default();
        let mut conditions = Vec::new();
        let mut places = Vec::with_capacity(neurons);
        let mut scopes = Vec::with_capacity(neurons);
        for neuron in 0..neurons {
            control.check()?;
            let Some((condition, scope)) = Condition::of(network, neuron, MAX_WIDTH) else {
                return Ok(None);
            };
            places.push(*known.entry(condition).or_insert_with_key(|new| {
                conditions.push(new.clone());
                conditions.len() - 1
            }));
            scopes.push(scope);
        }

        let [absolute, relative] = [Resolution::Absolute, Resolution::Relative]
            .map(|resolution| table_steps(network, &conditions, &[], resolution));
        if absolute > budget {
            return Ok(None);
        }
        let max_operations = (budget - absolute) / OPERATION_STEPS;
        let Some(plan) = Plan::new(neurons, scopes, max_operations, control)? else {
            return Ok(None);
        };
        let graph = Self {
            plan,
            conditions,
            places,
            can_sharpen: absolute < relative && relative <= budget,
        };
        Ok(fits_in_memory(graph.bytes()).then_some(graph))
    }

    /// What is left to try at one point, where the quickest tables give too large an error.
    pub(super) fn best_resolution(&self) -> Resolution {
        if self.can_sharpen {
            Resolution::Relative
        } else {
            Resolution::Absolute
        }
    }

    /// The most that a total or a ranking holds at one point.
    pub(super) fn bytes(&self) -> u64 {
        let for_sum = ENTRY_BYTES * self.plan.peak_entries();
        let for_ranking = size_of::<f64>() as u64 * self.plan.all_entries();
        self.table_bytes(&[]) + for_sum.max(for_ranking)
    }

    /// Of the tables for all values of these stimuli.
    pub(super) fn table_bytes(&self, axes: &[GridAxis]) -> u64 {
        let entries = |condition: &Condition| condition.entries() * value_count(condition, axes);
        ENTRY_BYTES * self.conditions.iter().map(entries).sum::<usize>() as u64
    }

    pub(super) fn table_steps(&self, network: &Network, axes: &[GridAxis]) -> f64 {
        table_steps(network, &self.conditions, axes, Resolution::Absolute)
    }

    /// Of one sum, once its tables are there.
    pub(super) fn elimination_steps(&self) -> f64 {
        OPERATION_STEPS * self.plan.operations() + BUCKET_STEPS * self.places.len() as f64
    }

    /// Each neuron's table, from that of each distinct condition.
    pub(super) fn factors<'t, T>(&self, table_of: impl Fn(usize) -> &'t [T]) -> Vec<&'t [T]> {
        self.places.iter().copied().map(table_of).collect()
    }
}

fn value_count(condition: &Condition, axes: &[GridAxis]) -> usize {
    let axis = axes.iter().find(|one| one.stimulus == condition.stimulus);
    axis.map_or(1, |axis| axis.values.len())
}

fn table_steps(
    network: &Network,
    conditions: &[Condition],
    axes: &[GridAxis],
    resolution: Resolution,
) -> f64 {
    let steps = |one: &Condition| one.route(network, value_count(one, axes), resolution).1;
    conditions.iter().map(steps).sum()
}

impl Exact<'_> {
    /// For each distinct condition, its table at each value of its stimulus.
    pub(super) fn condition_tables<T: Send>(
        &self,
        graph: &FactorGraph,
        stimuli: &[f64],
        axes: &[GridAxis],
        resolution: Resolution,
        convert: impl Fn(Probability) -> T + Sync,
    ) -> Result<Vec<Vec<Vec<T>>>> {
        let tables_of = |condition: &Condition| {
            let axis = axes.iter().find(|one| one.stimulus == condition.stimulus);
            let fixed = [stimuli[condition.stimulus]];
            let values = axis.map_or(&fixed[..], |axis| &axis.values);
            self.with_workspace(|work| condition.tables(work, values, resolution, &convert))
        };
        parallel::try_map(&graph.conditions, tables_of)
    }
}

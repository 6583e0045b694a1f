//! The neurons of one unit as the targets of their inputs, and their factors in chosen cycles.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::orthant::orthant;
use crate::base::error::Result;
use crate::exact::is_normal;
use crate::exact::pair::factors::{Factor, Neuron, PairEvent};
use crate::exact::pair::sources::{Keys, Sources};
use crate::exact::pair::table::distinct_factors;
use crate::exact::probability::Probability;
use crate::exact::state::Exact;
use crate::network::{ConnectionId, Network, Role, Split, StatePair};

/// Costs, in about nanoseconds: a normal factor, each of its inputs, any other factor, and each law
/// that those need.
const NORMAL_COST: f64 = 400.0;
const INPUT_COST: f64 = 10.0;
const CASE_COST: f64 = 3e3;
const LAW_COST: f64 = 1.5e5;

#[derive(Debug, Clone, Copy)]
pub(super) struct Input {
    pub id: ConnectionId,
    pub mean: f64,
    pub variance: f64,
}

impl Input {
    fn new(network: &Network, id: ConnectionId) -> Self {
        let connection = network.connection(id);
        Self {
            id,
            mean: connection.mean(),
            variance: connection.variance(),
        }
    }
}

/// One neuron's place in a pair of states.
pub(super) trait Situation: Sync {
    fn role(&self) -> Role;
    /// The roles of a unit's neurons, with that neuron among them.
    fn split(&self, unit: usize) -> Split;
}

impl Situation for (&[Split], Role) {
    fn role(&self) -> Role {
        self.1
    }

    fn split(&self, unit: usize) -> Split {
        self.0[unit]
    }
}

/// Its inputs count as independent, so it does not serve for fixed in-degrees.
pub(super) struct Receiver<'a, 'n> {
    pub neuron: Neuron<'a, 'n>,
    pub unit: usize,
    /// From other neurons, by their units.
    pub inputs: Vec<(usize, Input)>,
    pub autapse: Input,
    /// Minus a random threshold.
    pub bias: Input,
    /// Whether every input is normal or constant, and always present.
    pub is_normal: bool,
}

impl<'a, 'n> Receiver<'a, 'n> {
    pub fn new(exact: &'a Exact<'n>, unit: usize, stimuli: &[f64]) -> Self {
        let network = exact.network();
        let target = network.first_neuron_of(unit);
        let to = network.population_of(target);
        let inputs = if network.has_classes() {
            let projections = network.projections(to).iter();
            projections.map(|one| (one.from, one.others)).collect()
        } else {
            let mut inputs = network.inputs_of(target);
            inputs.retain(|&(source, _)| source != target);
            inputs
        };
        let autapse = network.between(target, target);
        let bias = network.threshold_input(to, target);

        let mut ids = inputs.iter().map(|&(_, id)| id).chain([autapse, bias]);
        Self {
            neuron: Neuron::new(exact, target, PairEvent::Cycle, stimuli),
            unit,
            is_normal: ids.all(|id| is_normal(network.connection(id))),
            inputs: (inputs.iter().filter(|(_, id)| *id != ConnectionId::ABSENT))
                .map(|&(unit, id)| (unit, Input::new(network, id)))
                .collect(),
            autapse: Input::new(network, autapse),
            bias: Input::new(network, bias),
        }
    }

    pub fn network(&self) -> &'n Network {
        self.neuron.exact.network()
    }

    /// Each input with the roles of the sources that send it.
    fn received(&self, situation: &impl Situation) -> impl Iterator<Item = (Input, Split)> {
        let own = situation.role();
        let from_unit = move |&(unit, input): &(usize, Input)| {
            let split = situation.split(unit);
            let is_own = unit == self.unit;
            (input, if is_own { split.without(own) } else { split })
        };
        let rest = [
            (self.autapse, Split::of_one(own)),
            (self.bias, Split::of_one(Role::Both)),
        ];
        self.inputs.iter().map(from_unit).chain(rest)
    }

    fn sources(&self, situation: &impl Situation) -> Vec<Sources> {
        let by_role = |(input, split): (Input, Split)| Sources::of_split(input.id, split);
        self.received(situation).flat_map(by_role).collect()
    }

    /// By how many standard deviations an input exceeds what makes the neuron fire, if it is now
    /// `active`. Without a variance that is ±∞, by the rule for ties.
    pub fn score(&self, active: bool, mean: f64, variance: f64) -> f64 {
        if variance > 0.0 {
            (mean + self.neuron.x) / variance.sqrt()
        } else if self.neuron.cutoffs.fires(active, -mean) {
            f64::INFINITY
        } else {
            f64::NEG_INFINITY
        }
    }

    /// The factor if the inputs in the two states are normal, with their true moments.
    pub fn as_normal(&self, situation: &impl Situation) -> Factor {
        let silent = if self.network().has_spins() {
            -1.0
        } else {
            0.0
        };
        let mut means = [0.0; 2];
        let mut variances = [0.0; 2];
        let mut covariance = 0.0;
        for (input, split) in self.received(situation) {
            let [neither, second, first, both] = split.counts().map(f64::from);
            let sides = [
                (both + first, neither + second),
                (both + second, neither + first),
            ];
            for (state, (on, off)) in sides.into_iter().enumerate() {
                means[state] += input.mean * (on + silent * off);
                variances[state] += input.variance * (on + silent * silent * off);
            }
            covariance += input.variance * (both + silent * (first + second - neither));
        }

        let now = situation.role().values();
        // The neuron takes the value that it has in the other state.
        let signs = [now[1], now[0]].map(|fires| if fires { 1.0 } else { -1.0 });
        let [h, k] = [0, 1]
            .map(|state| signs[state] * self.score(now[state], means[state], variances[state]));
        orthant(
            h,
            k,
            signs[0] * signs[1] * correlation(covariance, variances),
        )
    }

    /// The factor in each situation.
    pub fn factors(&self, situations: &[impl Situation]) -> Result<Vec<Factor>> {
        self.neuron.exact.control().check()?;
        if self.is_normal {
            let all = situations.par_iter().with_min_len(256);
            return Ok(all.map(|situation| self.as_normal(situation)).collect());
        }
        let keys = situations.iter().map(|situation| self.keys(situation));
        let role = |entry: usize| situations[entry].role();
        let sources = |entry: usize| self.sources(&situations[entry]);
        distinct_factors(&self.neuron, keys.collect(), role, sources)
    }

    fn keys(&self, situation: &impl Situation) -> Keys {
        Keys::of(self.network(), &self.sources(situation))
    }

    /// The cost of [`Self::as_normal`].
    pub fn normal_cost(&self) -> f64 {
        NORMAL_COST + INPUT_COST * self.inputs.len() as f64
    }

    /// The cost of [`Self::factors`].
    pub fn cost(&self, situations: &[impl Situation]) -> f64 {
        let count = situations.len() as f64;
        if self.is_normal {
            return count * self.normal_cost();
        }
        let laws_of = |keys: Keys| keys.terms.map(|term| (keys.differing, term));
        let keys = situations.iter().map(|situation| self.keys(situation));
        let laws: FxHashSet<_> = keys.flat_map(laws_of).collect();
        count * (CASE_COST + self.normal_cost()) + laws.len() as f64 * LAW_COST
    }
}

/// It is exactly ±1 where the covariance equals both variances, and 0 without a variance.
pub(super) fn correlation(covariance: f64, variances: [f64; 2]) -> f64 {
    if covariance == 0.0 {
        return 0.0;
    }
    let square = (covariance / variances[0]) * (covariance / variances[1]);
    square.sqrt().copysign(covariance)
}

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

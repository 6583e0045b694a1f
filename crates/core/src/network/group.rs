//! The neurons of a state, grouped by the law of their critical stimulus.

use super::wiring::drop_absent;
use super::{Block, ConnectionId, Network, State};
use crate::base::slack::Slack;

/// Neurons whose critical stimuli have the same law in some state.
#[derive(Debug, Clone, PartialEq)]
pub struct NeuronGroup {
    pub stimulus: usize,
    pub active: bool,
    /// The number of neurons in the group.
    pub count: u32,
    pub threshold: f64,
    pub slack: Slack,
    /// The laws of a neuron's independent inputs, each with how often it occurs.
    pub inputs: Vec<(ConnectionId, u32)>,
    /// Its other inputs, which are independent of those and of each other.
    pub pools: Vec<Pool>,
}

/// The sources among which a fixed in-degree chooses.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Pool {
    /// How many are chosen.
    pub draws: u32,
    /// What a source delivers if it is chosen, each with the number of such sources. There are two
    /// or more kinds, of which the first can be the absent connection.
    pub kinds: Vec<(ConnectionId, u32)>,
}

impl Pool {
    pub fn candidates(&self) -> u32 {
        self.kinds.iter().map(|(_, count)| count).sum()
    }
}

impl NeuronGroup {
    /// A pool of one kind, or one that is chosen whole, leaves nothing to chance, and gives ordinary
    /// inputs.
    pub fn add_pool(&mut self, draws: u32, mut kinds: Vec<(ConnectionId, u32)>) {
        if draws == 0 {
            return;
        }
        kinds.retain(|&(_, count)| count > 0);
        merge_equal(&mut kinds);
        let candidates: u32 = kinds.iter().map(|(_, count)| count).sum();
        match kinds[..] {
            _ if draws == candidates => self.inputs.extend(kinds),
            [(id, _)] => self.inputs.push((id, draws)),
            _ => self.pools.push(Pool { draws, kinds }),
        }
    }
}

impl Network {
    /// The mean and the variance of the critical stimulus `C = θ − Σ_j J_j` of a group's neuron:
    ///
    /// ```text
    /// E C = θ − Σ_j E J_j        Var C = Σ_j Var J_j
    /// ```
    pub(crate) fn moments(&self, group: &NeuronGroup) -> (f64, f64) {
        let mut mean = group.threshold;
        let mut variance = 0.0;
        for &(id, count) in &group.inputs {
            let connection = self.connection(id);
            mean -= f64::from(count) * connection.mean();
            variance += f64::from(count) * connection.variance();
        }
        for pool in &group.pools {
            let (pool_mean, pool_variance) = self.pool_moments(pool);
            mean -= pool_mean;
            variance += pool_variance;
        }
        (mean, variance)
    }

    /// The mean and the variance of the sum of K sources, drawn from n without replacement. With
    /// averages over the n means μ and variances σ²:
    ///
    /// ```text
    /// mean = K avg μ        variance = K avg σ² + K (n − K) / (n − 1) × avg (μ − avg μ)²
    /// ```
    pub(crate) fn pool_moments(&self, pool: &Pool) -> (f64, f64) {
        let n = f64::from(pool.candidates());
        let draws = f64::from(pool.draws);
        let average = |of: &dyn Fn(ConnectionId) -> f64| {
            let terms = pool.kinds.iter();
            let sum: f64 = terms.map(|&(id, count)| f64::from(count) * of(id)).sum();
            sum / n
        };
        let mean = average(&|id| self.connection(id).mean());
        let within = average(&|id| self.connection(id).variance());
        let between = average(&|id| (self.connection(id).mean() - mean).powi(2));
        let variance = draws * (within + (n - draws) / (n - 1.0) * between);
        (draws * mean, variance)
    }

    /// The state's neurons, grouped where their critical stimuli have the same law. In a class, the
    /// groups are the active and the silent neurons of each population. Otherwise they are single
    /// neurons.
    pub(crate) fn neuron_groups(&self, state: &State) -> Vec<NeuronGroup> {
        let active_counts = self.active_counts(state);
        let mut groups = Vec::with_capacity(state.counts.len());
        for (to, population) in self.populations.iter().enumerate() {
            if self.has_classes {
                let sides =
                    [true, false].map(|active| self.class_group(&active_counts, to, active));
                groups.extend(sides.into_iter().filter(|group| group.count > 0));
                continue;
            }
            for neuron in population.neurons.clone() {
                let active = state.counts[neuron] == 1;
                groups.push(self.group(&state.counts, &active_counts, to, neuron, active));
            }
        }
        groups
    }

    /// The `active` or the silent neurons of a population in a class. If there are none, it has the
    /// law that one would have.
    pub(crate) fn class_group(&self, class: &[u32], to: usize, active: bool) -> NeuronGroup {
        let population = &self.populations[to];
        let count = if active {
            class[to]
        } else {
            population.size() as u32 - class[to]
        };
        NeuronGroup {
            count,
            ..self.group(&[], class, to, population.neurons.start, active)
        }
    }

    /// One neuron of a network without classes.
    pub(crate) fn neuron_alone(&self, state: &State, neuron: usize) -> NeuronGroup {
        let to = self.population_of(neuron);
        let active = state.counts[neuron] == 1;
        self.group(
            &state.counts,
            &self.active_counts(state),
            to,
            neuron,
            active,
        )
    }

    /// Some neurons, each alone, in a pattern of active ones.
    pub(crate) fn single_neurons(&self, active: &[bool], neurons: &[usize]) -> Vec<NeuronGroup> {
        let bits = Vec::from_iter(active.iter().copied().map(u32::from));
        let counts = Vec::from_iter(
            self.populations
                .iter()
                .map(|one| bits[one.neurons.clone()].iter().sum()),
        );
        let group = |&neuron: &usize| {
            self.group(
                &bits,
                &counts,
                self.population_of(neuron),
                neuron,
                active[neuron],
            )
        };
        neurons.iter().map(group).collect()
    }

    /// One neuron, without an in-degree, whose sources are active, silent or cut off.
    pub(crate) fn neuron_hearing(
        &self,
        target: usize,
        active: bool,
        source_is: impl Fn(usize) -> Option<bool>,
    ) -> NeuronGroup {
        let to = self.population_of(target);
        let delivered = |(source, id)| Some((self.delivered(id, source_is(source)?), 1));
        let mut inputs = Vec::from_iter(self.inputs_of(target).into_iter().filter_map(delivered));
        inputs.push((self.threshold_input(to, target), 1));
        drop_absent(&mut inputs);
        merge_equal(&mut inputs);
        NeuronGroup {
            stimulus: self.populations[to].stimulus,
            active,
            count: 1,
            threshold: self.threshold(target),
            slack: self.slack(target),
            inputs,
            pools: Vec::new(),
        }
    }

    /// The neuron `target` of population `to`. Only listed connections need each neuron's `bits`.
    fn group(
        &self,
        bits: &[u32],
        active_counts: &[u32],
        to: usize,
        target: usize,
        active: bool,
    ) -> NeuronGroup {
        let population = &self.populations[to];
        let projections = self.projections(to);
        let listed = self.listed_inputs(target);
        let mut group = NeuronGroup {
            stimulus: population.stimulus,
            active,
            count: 1,
            threshold: population.threshold(target),
            slack: population.slack(target),
            inputs: Vec::with_capacity(3 * projections.len() + listed.len() + 1),
            pools: Vec::new(),
        };
        group.inputs.push((self.threshold_input(to, target), 1));
        for projection in projections {
            let from = projection.from;
            let candidates = self.candidates(to, from);
            let itself = u32::from(active && to == from);
            let on = active_counts[from].saturating_sub(itself).min(candidates);
            let kinds = |id| [(id, on), (self.delivered(id, false), candidates - on)];
            match self.indegree(to, from) {
                Some(draws) => {
                    group.add_pool(draws, kinds(self.when_chosen(projection.others)).into())
                }
                None => group.inputs.extend(kinds(projection.others)),
            }
            group
                .inputs
                .push((self.delivered(projection.own, active), 1));
        }

        let delivered = |source: usize, id| (self.delivered(id, bits[source] == 1), 1);
        let has_pools = self.has_indegrees();
        for (source, id) in listed {
            if !(has_pools && self.is_in_pool(target, source)) {
                group.inputs.push(delivered(source, id));
            }
        }
        if has_pools {
            for (from, draws) in self.indegrees(to) {
                if self.block(to, from) != Block::PerPair {
                    continue;
                }
                let others = self.listed_inputs_from(target, from);
                let mut kinds: Vec<_> = others
                    .filter(|&(source, _)| source != target)
                    .map(|(source, id)| delivered(source, self.when_chosen(id)))
                    .collect();
                let without_weight = self.candidates(to, from) - kinds.len() as u32;
                kinds.push((ConnectionId::ABSENT, without_weight));
                group.add_pool(draws, kinds);
            }
        }
        drop_absent(&mut group.inputs);
        merge_equal(&mut group.inputs);
        group
    }

    /// Whether a fixed in-degree decides if this connection is present.
    pub(crate) fn is_in_pool(&self, target: usize, source: usize) -> bool {
        let indegree = self.indegree(self.population_of(target), self.population_of(source));
        target != source && indegree.is_some()
    }
}

/// Sorts the inputs, and adds up the counts of equal connections.
pub fn merge_equal(inputs: &mut Vec<(ConnectionId, u32)>) {
    inputs.sort_unstable();
    inputs.dedup_by(|(id, count), (kept_id, kept_count)| {
        let is_duplicate = id == kept_id;
        if is_duplicate {
            *kept_count += *count;
        }
        is_duplicate
    });
}

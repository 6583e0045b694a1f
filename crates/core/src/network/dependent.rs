//! Drawing the weights of a network with fixed in-degrees or coupled pairs.
//!
//! Rows are drawn in order, as in [`super::draw`], so a pair's second direction is drawn given its
//! first. A correlation only transforms an independent draw. So it takes the same random numbers at
//! every value, and one realization can be followed as it changes.

use rand::RngExt;

use super::draw::{Run, Synapse};
use super::{
    Connection, ConnectionId, Coupling, Generator, Network, RealizationId, Stream, Weight,
};
use crate::base::sparse::SparseRows;

pub(super) struct DependentDraw<'n> {
    network: &'n Network,
    rng: [Generator; 1],
    /// The first directions of the coupled pairs, whose source comes after their target.
    first_directions: SparseRows<f64>,
    /// The sources that fixed in-degrees have chosen for the current target, in order.
    chosen: Vec<usize>,
    is_chosen: Vec<bool>,
    /// The synapses of the current run.
    drawn: Vec<Synapse>,
}

impl Network {
    pub(super) fn draw_dependent_weights(&self, id: RealizationId, store: &mut dyn FnMut(Synapse)) {
        if let Some(changes) = &self.changes {
            return self.draw_changed_weights(changes, id, store);
        }
        if let Some(conditions) = self.conditions() {
            let is_weight = |synapse: &Synapse| synapse.source < self.neurons();
            return self.draw_given(conditions, id, &mut |synapse| {
                if is_weight(&synapse) {
                    store(synapse);
                }
            });
        }
        let mut draw = DependentDraw::new(self, id);
        let mut runs = Vec::new();
        let mut row = Vec::new();
        for (to, targets) in self.populations.iter().enumerate() {
            for target in targets.neurons.clone() {
                self.collect_runs(to, target, &mut runs);
                draw.draw_row(target, &runs, &mut row);
                row.iter().copied().for_each(&mut *store);
            }
        }
    }
}

impl<'n> DependentDraw<'n> {
    pub fn new(network: &'n Network, id: RealizationId) -> Self {
        let choices = if network.has_indegrees() {
            network.neurons()
        } else {
            0
        };
        Self {
            network,
            rng: [id.generator(Stream::Weights)],
            first_directions: SparseRows::with_capacity(0),
            chosen: Vec::new(),
            is_chosen: vec![false; choices],
            drawn: Vec::new(),
        }
    }

    pub fn rng(&mut self) -> &mut Generator {
        &mut self.rng[0]
    }

    /// Replaces `row` by the synapses of one target, from its runs.
    #[inline]
    pub fn draw_row(&mut self, target: usize, runs: &[Run], row: &mut Vec<Synapse>) {
        let network = self.network;
        row.clear();
        if !network.has_indegrees() && network.couplings().len() == 0 {
            let skips = network.skips_absent();
            for run in runs {
                run.draw(skips, &mut self.rng, &mut |_, synapse| row.push(synapse));
            }
            return;
        }
        let to = network.population_of(target);
        self.choose_sources(to, target);
        for run in runs {
            self.draw_run(to, run);
            row.append(&mut self.drawn);
        }
    }

    /// Minus a random threshold, as the weight of a source after the last neuron.
    #[inline]
    pub fn draw_threshold(&mut self, target: usize) -> Option<Synapse> {
        let network = self.network;
        let input = network.threshold_input(network.population_of(target), target);
        (input != ConnectionId::ABSENT).then(|| Synapse {
            target,
            source: network.neurons(),
            weight: network.connection(input).weight.draw(self.rng()),
        })
    }

    /// By Floyd's algorithm, which takes one random number for each source that is chosen.
    fn choose_sources(&mut self, to: usize, target: usize) {
        for source in self.chosen.drain(..) {
            self.is_chosen[source] = false;
        }
        for (from, indegree) in self.network.indegrees(to) {
            let candidates = self.network.candidates(to, from);
            let first = self.network.populations[from].neurons.start;
            let neuron = |candidate: u32| {
                let source = first + candidate as usize;
                source + usize::from(from == to && source >= target)
            };
            for last in candidates - indegree..candidates {
                let mut source = neuron(self.rng[0].random_range(0..=last));
                if self.is_chosen[source] {
                    source = neuron(last);
                }
                self.is_chosen[source] = true;
                self.chosen.push(source);
            }
        }
        self.chosen.sort_unstable();
    }

    fn draw_run(&mut self, to: usize, run: &Run) {
        let network = self.network;
        let from = network.population_of(run.sources.start);
        let is_autapse = run.sources.start == run.target;
        let is_second_direction = run.sources.start < run.target;
        let coupling = if is_autapse {
            Coupling::default()
        } else {
            network.coupling(to, from)
        };

        if !is_autapse && network.indegree(to, from).is_some() {
            let place = |bound: usize| self.chosen.partition_point(|&source| source < bound);
            for &source in &self.chosen[place(run.sources.start)..place(run.sources.end)] {
                self.drawn.push(run.draw_synapse(source, &mut self.rng[0]));
            }
        } else if is_second_direction && let Some(reciprocity) = coupling.reciprocity {
            self.draw_reciprocally(run, reciprocity);
        } else {
            let mut keep = |_, synapse| self.drawn.push(synapse);
            run.draw(network.skips_absent(), &mut self.rng, &mut keep);
        }

        if coupling == Coupling::default() {
            return;
        }
        for Synapse {
            target,
            source,
            weight,
        } in &mut self.drawn
        {
            if !is_second_direction {
                self.first_directions.push(*target, *source, *weight);
            } else if let Some(first) = self.first_directions.get(*source, *target) {
                let opposite = network.connection(network.between(*source, *target));
                let laws = [opposite, run.connection];
                *weight = correlated(laws, [first, *weight], coupling.correlation);
            }
        }
    }

    /// With the probabilities q and p of the first and the second direction, both are present with
    /// `b = r (p + q) / 2`. So the second has `b / q` if the first is, and else `(p − b) / (1 − q)`.
    fn draw_reciprocally(&mut self, run: &Run, reciprocity: f64) {
        let network = self.network;
        let rng = &mut self.rng[0];
        let p = run.connection.probability;
        for source in run.sources.clone() {
            let q = network
                .connection(network.between(source, run.target))
                .probability;
            let both = reciprocity * p.midpoint(q);
            let probability = match self.first_directions.get(source, run.target) {
                Some(_) => both / q,
                None if q == 0.0 => p,
                None => (p - both) / (1.0 - q),
            };
            if p == 1.0 || rng.random::<f64>() < probability {
                self.drawn.push(run.draw_synapse(source, rng));
            }
        }
    }
}

/// The second of two independent weights, made to have this correlation η with the first. In
/// standard units, it is `η z₁ + √(1 − η²) z₂`.
fn correlated(laws: [&Connection; 2], [first, second]: [f64; 2], correlation: f64) -> f64 {
    match laws.map(|law| &law.weight) {
        [a, b] if correlation == 1.0 && a == b => first,
        [
            &Weight::Normal {
                mean: first_mean,
                sd: first_sd,
            },
            &Weight::Normal { mean, sd },
        ] => {
            let shared = correlation * sd * (first - first_mean) / first_sd;
            let own = (1.0 - correlation * correlation).sqrt() * (second - mean);
            mean + shared + own
        }
        _ => second,
    }
}

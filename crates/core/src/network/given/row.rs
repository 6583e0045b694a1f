//! One neuron's possible inputs, and what the steps demand of them.

use super::steps::{Demand, Steps};
use crate::network::dependent::DependentDraw;
use crate::network::draw::{Run, Synapse};
use crate::network::{ConnectionId, Network};

/// The law of one kind of row, as its first neuron has it.
#[derive(Clone, Copy)]
pub struct RowLaw<'a> {
    pub(super) network: &'a Network,
    pub(super) steps: &'a Steps,
    pub(super) target: usize,
    pub(super) demands: &'a [Demand],
}

/// One source that a row can have.
#[derive(Debug, Clone, Copy)]
pub(super) struct Term {
    pub source: usize,
    pub id: ConnectionId,
    /// The source's population, if a fixed in-degree chooses among that.
    pub pool: Option<usize>,
}

/// What drawing rows needs room for.
#[derive(Default)]
pub(super) struct Workspace<'n> {
    /// The connections that are present, in the order of their sources.
    pub row: Vec<Synapse>,
    runs: Vec<Run<'n>>,
    inputs: Vec<f64>,
}

impl<'a> RowLaw<'a> {
    pub fn new(network: &'a Network, steps: &'a Steps, kind: usize) -> Self {
        Self {
            network,
            steps,
            target: steps.kinds[kind].first,
            demands: &steps.kinds[kind].demands,
        }
    }

    /// In the order of their sources, and a random threshold last.
    pub(super) fn terms(&self) -> Vec<Term> {
        let Self {
            network, target, ..
        } = *self;
        let to = network.population_of(target);
        let term = |(source, id)| Term {
            source,
            id,
            pool: None,
        };
        let inputs = network.inputs_of(target).into_iter();
        let mut terms = Vec::from_iter(
            inputs
                .filter(|&(source, _)| !network.is_in_pool(target, source))
                .map(term),
        );
        for (from, _) in network.indegrees(to) {
            let candidates = network.populations()[from]
                .neurons
                .clone()
                .filter(|&source| source != target);
            terms.extend(candidates.map(|source| Term {
                source,
                id: network.between(target, source),
                pool: Some(from),
            }));
        }
        terms.sort_unstable_by_key(|term| term.source);
        let threshold = network.threshold_input(to, target);
        terms.extend(
            (threshold != ConnectionId::ABSENT).then(|| term((network.neurons(), threshold))),
        );
        terms
    }

    /// Roughly the number of weights that drawing one row takes.
    pub(super) fn drawing_work(&self) -> f64 {
        let network = self.network;
        let drawn = |&(id, count): &(ConnectionId, u32)| {
            let share = if network.skips_absent() {
                network.connection(id).probability
            } else {
                1.0
            };
            share * f64::from(count)
        };
        let weights: f64 = network.all_sources(self.target).iter().map(drawn).sum();
        (2.0 + weights) * (1.0 + self.demands.len() as f64 / 16.0)
    }

    /// Adds what a weight gives in each step.
    #[inline(always)]
    pub(super) fn add(&self, inputs: &mut [f64], source: usize, weight: f64) {
        for (input, sent) in inputs.iter_mut().zip(self.steps.sent_by(source)) {
            *input += weight * sent;
        }
    }

    /// How far these inputs are from meeting all demands together.
    #[inline(always)]
    pub(super) fn shortfall(&self, inputs: &[f64]) -> f64 {
        let each = self.demands.iter().zip(inputs);
        each.map(|(demand, &input)| demand.shortfall(input)).sum()
    }

    /// Readies the workspace for rows of a neuron of this kind.
    pub(super) fn prepare(&self, target: usize, work: &mut Workspace<'a>) {
        self.network
            .collect_runs(self.network.population_of(target), target, &mut work.runs);
        work.inputs.resize(self.demands.len(), 0.0);
    }

    /// Draws that neuron's row without any condition, and returns whether it fits.
    #[inline]
    pub(super) fn try_row(
        &self,
        target: usize,
        draw: &mut DependentDraw,
        work: &mut Workspace,
    ) -> bool {
        draw.draw_row(target, &work.runs, &mut work.row);
        work.row.extend(draw.draw_threshold(target));
        work.inputs.fill(0.0);
        for synapse in &work.row {
            self.add(&mut work.inputs, synapse.source, synapse.weight);
        }
        self.shortfall(&work.inputs) == 0.0
    }
}

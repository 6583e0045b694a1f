//! What the observations say about the weights.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::{Ensemble, Job, Plan, Query};
use crate::base::control::Control;
use crate::base::error::{Result, refuse, too_large};
use crate::base::method::Method;
use crate::base::number::grouped;
use crate::base::sparse::SparseRows;
use crate::diagram::MapSums;
use crate::exact::weight_signs;
use crate::network::{ConnectionId, Likelihood, Network, Realization, RealizationId};
use crate::sampling::{Estimator, MeanEstimate};

/// The most rows of an answer.
const MAX_ROWS: usize = 2_000_000;
/// Each row has the sums of its weight, of its presence, and of its being positive.
const SUMS: usize = 3;

/// Asks for each connection's law under what is given. The answer is [`Weights`].
#[derive(Debug, Clone, Default, PartialEq)]
pub struct WeightsQuery {
    /// The sample.
    pub plan: Plan,
}

/// The answer to a [`WeightsQuery`]. A partial one is that of a smaller sample.
#[derive(Debug, Clone)]
pub struct Weights {
    /// What was asked.
    pub ensemble: Ensemble,
    /// The question.
    pub query: WeightsQuery,
    /// The probability of what is given.
    pub likelihood: Likelihood,
    /// The size of the sample.
    pub realizations: u64,
    /// The neurons that rows are between: each alone, or with those that are interchangeable with it.
    pub groups: Arc<[NeuronSet]>,
    /// Those whose mean has moved most come first.
    pub rows: Vec<WeightRow>,
}

/// Some neurons of one population.
#[derive(Debug, Clone)]
pub struct NeuronSet {
    /// As [`Network::select`] reads it.
    pub name: String,
    /// In order.
    pub neurons: Vec<usize>,
}

/// One connection, or a block of interchangeable ones.
#[derive(Debug, Clone, Copy)]
pub struct WeightRow {
    /// A place among the groups.
    pub from: usize,
    /// Another.
    pub to: usize,
    /// Whether these are the connections of neurons to themselves.
    pub is_autapse: bool,
    /// How many connections it stands for.
    pub pairs: u64,
    /// Given what was observed. In the mean, an absent connection counts as 0.
    pub given: Summary<MeanEstimate>,
    /// Without that.
    pub prior: Summary<f64>,
    /// How far the mean has moved, in standard deviations of the prior.
    pub shift: f64,
}

/// What is said of a connection.
#[derive(Debug, Clone, Copy)]
pub struct Summary<T> {
    /// Its mean.
    pub mean: T,
    /// The probability that it is present.
    pub p_present: T,
    /// The probability that it is present and positive.
    pub p_positive: T,
}

/// A row before any sample.
struct Block {
    from: usize,
    to: usize,
    is_autapse: bool,
    pairs: u64,
    id: ConnectionId,
}

struct WeightSampler<'a> {
    network: &'a Network,
    seed: u64,
    groups: Arc<[NeuronSet]>,
    group_of: Vec<usize>,
    blocks: Vec<Block>,
    /// The place of each block, by its target and its source. Autapses come after all sources.
    places: SparseRows<u32>,
}

impl Query for WeightsQuery {
    type Answer = Weights;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<Weights>) -> Result<Weights> {
        let network = ensemble.network();
        self.plan.check()?;
        if !self.plan.uses(Method::Sampled) {
            refuse!("the laws of the weights are always sampled");
        }
        let Some(likelihood) = network.likelihood(&job.control)? else {
            refuse!("nothing is given, so each weight has the law of the network file");
        };
        Realization::check_size(network)?;
        let sampler = WeightSampler::new(network, self.plan.seed)?;
        let mut plan = self.plan.sample_plan(false);
        if plan.budget == Budget::BATCH {
            plan.budget = Budget::OUTCOMES;
        }
        job.sample_and_keep(&sampler, None, plan, |sums| Weights {
            ensemble: ensemble.clone(),
            query: self.clone(),
            likelihood,
            realizations: sums.realizations,
            groups: Arc::clone(&sampler.groups),
            rows: sampler.rows(sums),
        })
    }
}

/// Named neurons stand alone, and so do all where any have connections of their own.
fn groups(network: &Network) -> Vec<NeuronSet> {
    let kinds = network
        .conditions()
        .map_or(&[][..], |conditions| &conditions.steps.kind_of);
    let is_alone = network.has_neuron_names() || network.listed_connections() > 0;
    let mut groups = Vec::<Vec<usize>>::new();
    let mut places = FxHashMap::default();
    for (neuron, &kind) in kinds.iter().enumerate() {
        let place = *places
            .entry((kind, is_alone.then_some(neuron)))
            .or_insert(groups.len());
        groups.resize(groups.len().max(place + 1), Vec::new());
        groups[place].push(neuron);
    }
    let named = |neurons: Vec<usize>| NeuronSet {
        name: network.selection_text(&neurons),
        neurons,
    };
    groups.into_iter().map(named).collect()
}

impl<'a> WeightSampler<'a> {
    fn new(network: &'a Network, seed: u64) -> Result<Self> {
        let groups: Arc<[NeuronSet]> = groups(network).into();
        let mut group_of = vec![0; network.neurons()];
        for (place, group) in groups.iter().enumerate() {
            group
                .neurons
                .iter()
                .for_each(|&neuron| group_of[neuron] = place);
        }
        let mut blocks = Vec::new();
        let mut places = SparseRows::with_capacity(0);
        for (to, targets) in groups.iter().enumerate() {
            let target = targets.neurons[0];
            let column = |source: usize| {
                if source == target {
                    groups.len()
                } else {
                    group_of[source]
                }
            };
            let mut sources = Vec::from_iter(
                network
                    .inputs_of(target)
                    .into_iter()
                    .map(|(source, id)| (column(source), id)),
            );
            sources.sort_unstable();
            for same in sources.chunk_by(|a, b| a.0 == b.0) {
                let (column, id) = same[0];
                places.push(to, column, blocks.len() as u32);
                blocks.push(Block {
                    from: if column == groups.len() { to } else { column },
                    to,
                    is_autapse: column == groups.len(),
                    pairs: (same.len() * targets.neurons.len()) as u64,
                    id,
                });
            }
            if blocks.len() > MAX_ROWS {
                too_large!(
                    "the laws of more than {} connections are too many to list",
                    grouped(MAX_ROWS)
                );
            }
        }
        Ok(Self {
            network,
            seed,
            groups,
            group_of,
            blocks,
            places,
        })
    }

    fn rows(&self, sums: &MapSums) -> Vec<WeightRow> {
        let row = |(place, block): (usize, &Block)| {
            let connection = self.network.connection(block.id);
            let sd = connection.variance().sqrt();
            let [mean, present, positive] = [0, 1, 2].map(|sum| {
                (
                    sums.sums[SUMS * place + sum],
                    sums.squares[SUMS * place + sum],
                )
            });
            // The sums are of the distance from the prior mean, which keeps their digits.
            let moved = MeanEstimate::new(mean.0, mean.1, sums.realizations)
                .allowing_jumps(sd / (block.pairs as f64).sqrt());
            let share = |(sum, squares), prior: f64| match prior {
                0.0 | 1.0 => MeanEstimate::new(sum, squares, sums.realizations),
                _ => MeanEstimate::of_share(sum, squares, sums.realizations),
            };
            let prior = Summary {
                mean: connection.mean(),
                p_present: connection.probability,
                p_positive: connection.probability * weight_signs(&connection.weight)[0],
            };
            WeightRow {
                from: block.from,
                to: block.to,
                is_autapse: block.is_autapse,
                pairs: block.pairs,
                given: Summary {
                    mean: moved.shifted(prior.mean),
                    p_present: share(present, prior.p_present),
                    p_positive: share(positive, prior.p_positive),
                },
                prior,
                shift: if sd > 0.0 { moved.mean / sd } else { 0.0 },
            }
        };
        let mut rows = Vec::from_iter(self.blocks.iter().enumerate().map(row));
        rows.sort_by(|a, b| b.shift.abs().total_cmp(&a.shift.abs()));
        rows
    }
}

impl Estimator for WeightSampler<'_> {
    type Counts = MapSums;

    fn cost(&self) -> f64 {
        200.0
            + 8.0 * self.network.conditioning_work()
            + 10.0 * (self.network.mean_connections() + self.blocks.len() as f64)
    }

    fn empty(&self) -> Result<MapSums> {
        Ok(MapSums::zero(SUMS * self.blocks.len()))
    }

    fn count(&self, numbers: Range<u64>, control: &Control) -> Result<MapSums> {
        let mut sums = self.empty()?;
        let mut totals = vec![[0.0; SUMS]; self.blocks.len()];
        let priors = Vec::from_iter(
            self.blocks
                .iter()
                .map(|block| self.network.connection(block.id).mean()),
        );
        for number in numbers {
            control.check()?;
            self.network.draw_weights(
                [RealizationId {
                    seed: self.seed,
                    number,
                }],
                |_, synapse| {
                    let column = if synapse.source == synapse.target {
                        self.groups.len()
                    } else {
                        self.group_of[synapse.source]
                    };
                    if let Some(place) = self.places.get(self.group_of[synapse.target], column) {
                        let [weight, present, positive] = &mut totals[place as usize];
                        *weight += synapse.weight;
                        *present += 1.0;
                        *positive += f64::from(synapse.weight > 0.0);
                    }
                },
            );
            for (place, ((total, block), prior)) in
                totals.iter_mut().zip(&self.blocks).zip(&priors).enumerate()
            {
                let [weight, present, positive] =
                    std::mem::take(total).map(|sum| sum / block.pairs as f64);
                for (sum, value) in [weight - prior, present, positive].into_iter().enumerate() {
                    sums.add(SUMS * place + sum, value);
                }
            }
            sums.realizations += 1;
        }
        Ok(sums)
    }
}

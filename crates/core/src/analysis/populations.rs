//! Whether each population is homogeneous, and obeys Dale's principle.

use super::job::{Job, Request};
use super::model::{Model, Shared};
use crate::base::error::Result;
use crate::exact::{Exact, weight_signs};
use crate::network::{Dale, Network};

#[derive(Clone, PartialEq)]
pub struct FactsRequest(pub Shared<Model>);

#[derive(Clone)]
pub struct PopulationFacts {
    pub is_homogeneous: bool,
    pub dale: Dale,
    /// The expected share of its outgoing weights that have the rarer sign.
    pub contrary: f64,
    /// The largest Kullback-Leibler divergence between two neurons' inputs, once it is known.
    pub divergence: Option<Result<f64>>,
}

impl Request for FactsRequest {
    type Output = Vec<PopulationFacts>;

    fn run(&self, job: &mut Job<Self::Output>) -> Result<Self::Output> {
        let network = &*self.0.network;
        let without_divergence = |population| PopulationFacts {
            is_homogeneous: network.is_homogeneous(population),
            dale: network.dale(population),
            contrary: contrary_share(network, population),
            divergence: None,
        };
        let mut facts: Vec<_> = (0..network.populations().len())
            .map(without_divergence)
            .collect();

        let exact = Exact::controlled(network, job.control.clone());
        for population in 0..facts.len() {
            job.show(|| facts.clone());
            facts[population].divergence = Some(exact.divergence(population));
        }
        job.control.check()?;
        Ok(facts)
    }
}

/// `min(n₊, n₋) / (n₊ + n₋)`, for the expected numbers of positive and negative outgoing weights.
fn contrary_share(network: &Network, population: usize) -> f64 {
    let mut positive = 0.0;
    let mut negative = 0.0;
    for (connection, count) in network.outputs(population) {
        let [p_positive, p_negative] = weight_signs(&connection.weight);
        positive += p_positive * connection.probability * count;
        negative += p_negative * connection.probability * count;
    }
    positive.min(negative) / (positive + negative)
}

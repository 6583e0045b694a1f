//! Whether each population is homogeneous, and obeys Dale's principle.

use super::ensemble::Ensemble;
use super::job::{Job, Query};
use crate::base::error::Result;
use crate::exact::{Exact, weight_signs};
use crate::network::{Dale, Network};

/// Asks for the [`PopulationFacts`] of each population. They depend on no stimulus.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct PopulationsQuery;

/// How alike the neurons of one population are, and which signs they send.
#[derive(Debug, Clone)]
pub struct PopulationFacts {
    /// Whether its neurons share their threshold, and the mean and variance of their input.
    pub is_homogeneous: bool,
    /// The signs of its outgoing weights.
    pub dale: Dale,
    /// The expected share of its outgoing weights that have the rarer sign.
    pub contrary: f64,
    /// The largest Kullback-Leibler divergence between two neurons' inputs, once it is known.
    pub divergence: Option<Result<f64>>,
}

impl Query for PopulationsQuery {
    type Answer = Vec<PopulationFacts>;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<Self::Answer>) -> Result<Self::Answer> {
        let network = ensemble.network();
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

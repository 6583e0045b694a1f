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
    /// The expected share of its outgoing weights that have the rarer sign of their own neuron.
    pub contrary: f64,
    /// That of those which are positive.
    pub positive: f64,
    /// The largest Kullback-Leibler divergence between two neurons' inputs, once it is known.
    pub divergence: Option<Result<f64>>,
}

impl Query for PopulationsQuery {
    type Answer = Vec<PopulationFacts>;

    fn run(&self, ensemble: &Ensemble, job: &mut Job<Self::Answer>) -> Result<Self::Answer> {
        let network = ensemble.network();
        let without_divergence = |population| {
            let [contrary, positive] = sign_shares(network, population);
            PopulationFacts {
                is_homogeneous: network.is_homogeneous(population),
                dale: network.dale(population),
                contrary,
                positive,
                divergence: None,
            }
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

/// `Σ min(n₊, n₋)` and `Σ n₊` as shares of `Σ (n₊ + n₋)`, over the neurons' expected numbers of positive
/// and negative outputs.
fn sign_shares(network: &Network, population: usize) -> [f64; 2] {
    let mut all_positive = 0.0;
    let mut contrary = 0.0;
    let mut all = 0.0;
    for source in network.distinct_sources(population) {
        let mut positive = 0.0;
        let mut negative = 0.0;
        for (connection, count) in network.counted_outputs(source) {
            let [p_positive, p_negative] = weight_signs(&connection.weight);
            positive += p_positive * connection.probability * count;
            negative += p_negative * connection.probability * count;
        }
        contrary += f64::min(positive, negative);
        all_positive += positive;
        all += positive + negative;
    }
    [contrary / all, all_positive / all]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dales_law_is_about_single_neurons() {
        let with_weights = |weights: &str| {
            let source = format!(
                "[[population]]\nname = 'A'\nsize = 2\n[[connection]]\ndistribution = 'constant'\nvalue = {weights}"
            );
            Network::from_toml(&source).unwrap()
        };
        let by_neuron = with_weights("[[1, -1], [2, -3]]");
        assert_eq!(
            (by_neuron.dale(0), sign_shares(&by_neuron, 0)),
            (Dale::ByNeuron, [0.0, 0.5])
        );
        let mixed = with_weights("[[1, 1], [2, -3]]");
        assert_eq!(
            (mixed.dale(0), sign_shares(&mixed, 0)),
            (Dale::Violated, [0.25, 0.75])
        );
    }
}

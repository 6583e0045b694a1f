//! What a network guarantees about its weights. A formula or short cut that is right only under
//! one of these guarantees asks for it first.

use super::{Block, Connection, ConnectionId, Network, Weight};
use crate::base::error::{Error, Obstacle, Result};

/// A property of the joint law of a network's weights.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Guarantee {
    /// The inputs of different neurons are independent and nothing is given, so `p_here` is a
    /// product over neurons of what the file's laws say.
    IndependentRows,
    /// The inputs of one neuron are independent, so the law of their sum is a convolution.
    IndependentWeights,
    /// The weights among which an in-degree chooses are all discrete or all continuous, so a
    /// neuron's discrete inputs are independent of its continuous ones.
    UnmixedPools,
    /// Swapping two neurons of a population changes nothing, so states fall into classes.
    InterchangeableNeurons,
}

impl Guarantee {
    /// What the product formulas rely on.
    pub const PRODUCT_FORMULAS: [Self; 2] = [Self::IndependentRows, Self::UnmixedPools];

    fn description(self) -> &'static str {
        match self {
            Self::IndependentRows => "that the inputs of different neurons are independent",
            Self::UnmixedPools => {
                "that an in-degree chooses among weights of one kind, discrete or continuous"
            }
            Self::IndependentWeights => "that the inputs of each neuron are independent",
            Self::InterchangeableNeurons => "that each population's neurons are interchangeable",
        }
    }
}

/// The one correlated family whose `p_here` is known: normal weights that are always present, with
/// any means, one standard deviation and one positive correlation. Autapses and random thresholds
/// must be normal or constant.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct NormalFamily {
    pub sd: f64,
    pub correlation: f64,
}

/// What takes a pass over all connections to find out.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Structure {
    has_mixed_pools: bool,
    normal_family: Option<NormalFamily>,
}

impl Structure {
    pub fn of(network: &Network) -> Self {
        Self {
            has_mixed_pools: has_mixed_pools(network),
            normal_family: normal_family(network),
        }
    }
}

fn has_mixed_pools(network: &Network) -> bool {
    let is_mixed = |target: usize, from: usize| {
        let others = network.listed_inputs_from(target, from);
        let mut kinds = others
            .filter(|&(source, _)| source != target)
            .map(|(_, id)| network.connection(id).weight.is_discrete());
        let first = kinds.next();
        kinds.any(|is_discrete| Some(is_discrete) != first)
    };
    (0..network.populations.len()).any(|to| {
        let mut pools = network.indegrees(to);
        pools.any(|(from, _)| {
            network
                .distinct_targets(to)
                .any(|target| is_mixed(target, from))
        })
    })
}

fn normal_family(network: &Network) -> Option<NormalFamily> {
    let (_, &coupling) = network.couplings().next()?;
    let mut between_neurons = Vec::new();
    let mut own = Vec::new();
    for (to, population) in network.populations.iter().enumerate() {
        own.extend_from_slice(network.threshold_inputs(to));
        for from in 0..network.populations.len() {
            let candidates = network.candidates(to, from);
            if candidates > 0 && network.coupling(to, from) != coupling {
                return None;
            }
            if let Block::Uniform {
                others,
                own: autapse,
            } = network.block(to, from)
            {
                between_neurons.extend((candidates > 0).then_some(others));
                own.push(autapse);
                continue;
            }
            for target in population.neurons.clone() {
                let before = between_neurons.len();
                for (source, id) in network.listed_inputs_from(target, from) {
                    if source == target {
                        own.push(id);
                    } else {
                        between_neurons.push(id);
                    }
                }
                if between_neurons.len() - before < candidates as usize {
                    return None;
                }
            }
        }
    }
    let sd_of = |&id: &ConnectionId| match *network.connection(id) {
        Connection {
            probability: 1.0,
            weight: Weight::Normal { sd, .. },
        } => Some(sd),
        Connection {
            probability: 0.0 | 1.0,
            weight: Weight::Constant(_),
        } => Some(0.0),
        _ => None,
    };
    let sd = sd_of(between_neurons.first()?)?;
    let is_member = coupling.correlation > 0.0
        && between_neurons.iter().all(|id| sd_of(id) == Some(sd))
        && own.iter().all(|id| sd_of(id).is_some());
    is_member.then_some(NormalFamily {
        sd,
        correlation: coupling.correlation,
    })
}

impl Network {
    /// Whether the exact engine has every quantity.
    pub fn has_product_formulas(&self) -> bool {
        let mut needed = Guarantee::PRODUCT_FORMULAS.into_iter();
        needed.all(|guarantee| self.guarantees(guarantee))
    }

    /// Whether it is the paper's model: independent weights, fixed thresholds, and neurons that send
    /// nothing while they are silent.
    pub(crate) fn is_plain(&self) -> bool {
        self.guarantees(Guarantee::IndependentRows)
            && !self.has_indegrees()
            && !self.has_spins()
            && !self.has_random_thresholds()
    }

    pub(crate) fn normal_family(&self) -> Option<NormalFamily> {
        self.structure.normal_family
    }

    /// Whether the probability that a state is stationary has a formula.
    pub fn has_exact_p_here(&self) -> bool {
        self.has_product_formulas() || self.normal_family().is_some()
    }

    /// Whether the inputs of different neurons are independent, which they stay whatever is given.
    pub fn has_independent_rows(&self) -> bool {
        self.couplings().len() == 0
    }

    pub(crate) fn guarantees(&self, guarantee: Guarantee) -> bool {
        match guarantee {
            Guarantee::IndependentRows => self.has_independent_rows() && !self.is_conditioned(),
            Guarantee::IndependentWeights => !self.has_indegrees() && !self.is_conditioned(),
            Guarantee::UnmixedPools => !self.structure.has_mixed_pools,
            Guarantee::InterchangeableNeurons => self.has_classes,
        }
    }

    /// Fails, with the reason, unless the network gives every guarantee that `method` needs.
    pub(crate) fn require(&self, needed: &[Guarantee], method: &str) -> Result<()> {
        for &guarantee in needed {
            if !self.guarantees(guarantee) && self.is_conditioned() {
                return Err(Obstacle::Given(method.into()).into());
            }
            if !self.guarantees(guarantee) {
                return Err(Error::from(Obstacle::Assumption {
                    subject: method.into(),
                    assumption: guarantee.description(),
                }));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_guarantee_is_named() {
        let needed = [
            Guarantee::IndependentRows,
            Guarantee::InterchangeableNeurons,
        ];
        let populations = Network::bundled("large-ei").unwrap();
        assert_eq!(populations.require(&needed, "the limit"), Ok(()));

        let matrix = Network::bundled("yeast").unwrap();
        let reason = matrix
            .require(&needed, "the limit")
            .unwrap_err()
            .to_string();
        assert!(reason.starts_with("the limit does not apply"), "{reason}");
        assert!(reason.contains("interchangeable"), "{reason}");
    }
}

//! What a network guarantees about its weights. A formula or short cut that is right only under
//! one of these guarantees asks for it first.

use super::Network;
use crate::base::error::{Result, refuse};

/// A property of the joint law of a network's weights.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Guarantee {
    /// The inputs of different neurons are independent, so `p_here` is a product over neurons.
    IndependentRows,
    /// The inputs of one neuron are independent, so the law of their sum is a convolution.
    IndependentWeights,
    /// Swapping two neurons of a population changes nothing, so states fall into classes.
    InterchangeableNeurons,
}

impl Guarantee {
    /// What the product formulas, and the drawing of summed inputs, rely on.
    pub const INDEPENDENCE: [Self; 2] = [Self::IndependentRows, Self::IndependentWeights];

    fn description(self) -> &'static str {
        match self {
            Self::IndependentRows => "that the inputs of different neurons are independent",
            Self::IndependentWeights => "that the inputs of each neuron are independent",
            Self::InterchangeableNeurons => "that each population's neurons are interchangeable",
        }
    }
}

impl Network {
    pub(crate) fn guarantees(&self, guarantee: Guarantee) -> bool {
        match guarantee {
            // A network file gives each weight a law of its own, and cannot couple two of them.
            Guarantee::IndependentRows | Guarantee::IndependentWeights => true,
            Guarantee::InterchangeableNeurons => self.has_classes,
        }
    }

    /// Fails, with the reason, unless the network gives every guarantee that `method` needs.
    pub(crate) fn require(&self, needed: &[Guarantee], method: &str) -> Result<()> {
        for &guarantee in needed {
            if !self.guarantees(guarantee) {
                refuse!(
                    "{method} does not apply: it assumes {}, which this network does not guarantee",
                    guarantee.description()
                );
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
